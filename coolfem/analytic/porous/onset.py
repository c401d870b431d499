"""The onset of boiling in a plain tube, which the inserts are measured against."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.arrays import Values, non_negative, plain, positive
from coolfem.analytic.ducts import sieder_tate
from coolfem.errors import InputError

if TYPE_CHECKING:
    from coolfem.materials.fluids import Properties, Saturation


def plain_tube_onset_flux(
    liquid: Properties,
    saturation: Saturation,
    *,
    diameter: ArrayLike,
    heated_length: ArrayLike,
    mass_flow: ArrayLike,
    inlet_temperature: ArrayLike,
) -> Values:
    """The uniform flux at which a subcooled liquid first boils, `heated_length` along a tube, in W/m^2.

    The wall, at T_in + q (pi D x / (m c_p) + 1/h) with h from Sieder-Tate, must pass saturation by
    sqrt(8 sigma T_sat q / (k L rho_v)), the least superheat that lets a bubble grow on a wall with cavities
    of all sizes. Kuzay's nitrogen data lie between this flux at the start of the heater and at its end.
    Holds for turbulent flow, Re from 1e4 up. Copper mesh raised the measured flux 3 times, or 4 if brazed.

    Lengths are in m, `mass_flow` in kg/s and `inlet_temperature` in K.

    >>> from coolfem.materials.fluids import fluid
    >>> liquid, saturation = fluid("nitrogen").at(80, 6.7e5), fluid("nitrogen").saturation(6.7e5)
    >>> round(plain_tube_onset_flux(liquid, saturation, diameter=9.53e-3, heated_length=0.203,
    ...                             mass_flow=1 / 60, inlet_temperature=80), -3)
    17000.0
    """
    d, m, inlet = positive(diameter=diameter, mass_flow=mass_flow, inlet_temperature=inlet_temperature)
    (x,) = non_negative(heated_length=heated_length)
    subcooling = saturation.temperature - inlet
    if np.any(subcooling < 0):
        raise InputError(
            f"inlet_temperature must not exceed the boiling point, {saturation.temperature:.5g} K."
        )
    film = sieder_tate(4 * m / (np.pi * d * liquid.viscosity), liquid.prandtl) * liquid.conductivity / d
    warming = np.pi * d * x / (m * liquid.specific_heat)
    resistance = warming + 1 / film
    bubble = (
        8
        * saturation.surface_tension
        * saturation.temperature
        / (saturation.liquid.conductivity * saturation.latent_heat * saturation.vapour.density)
    )
    # resistance q - sqrt(bubble q) = subcooling is a quadratic in sqrt(q).
    root = (np.sqrt(bubble) + np.sqrt(bubble + 4 * resistance * subcooling)) / (2 * resistance)
    return plain(root**2)
