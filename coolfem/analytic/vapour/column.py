"""A real column: the developed solution applied level by level, and the climb of temperature with height."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.arrays import Values, non_negative, plain, positive
from coolfem.analytic.vapour import developed
from coolfem.arrays import Floats
from coolfem.constants import GRAVITY
from coolfem.errors import InputError, suggest
from coolfem.roots import bisect
from coolfem.validity import warn_outside

if TYPE_CHECKING:
    from coolfem.materials.fluids import Properties

type RadiationLaw = Literal["parabolic", "fourth-power"]


@dataclass(frozen=True)
class LocalFlow:
    """The flow at one level of a column, in SI. Velocities are upward, so `peak_downflow` is 0 or less."""

    temperature_gradient: Values
    rayleigh: Values
    reynolds: Values
    mean_velocity: Values
    wall_layer_thickness: Values  # of the rising layer; the whole radius if nothing flows down
    peak_upflow: Values
    peak_downflow: Values
    downflow_radius: Values
    film_coefficient: Values


def buoyancy(fluid: Properties) -> float:
    """g beta, in m/s^2/K, of a fluid that rises when warmed."""
    if fluid.expansion is None or not np.all((fluid.expansion > 0) & (fluid.expansion < np.inf)):
        raise InputError("Buoyant flow needs a fluid that expands when warmed. Give a positive `expansion`.")
    return GRAVITY * fluid.expansion


def diffusivities(fluid: Properties) -> tuple[float, float]:
    """The kinematic viscosity and the thermal diffusivity, in m^2/s."""
    return fluid.viscosity / fluid.density, fluid.conductivity / (fluid.density * fluid.specific_heat)


def rayleigh_number(fluid: Properties, diameter: ArrayLike, temperature_gradient: ArrayLike) -> Values:
    """The column's Rayleigh number, rho^2 g beta c_p D^4 (dT/dz) / (16 mu k).

    `diameter` is in m and `temperature_gradient` in K/m.

    >>> from coolfem.materials.fluids import Properties
    >>> nitrogen = Properties(3.48, 6.96e-6, 9.38e-3, 1072.0, expansion=0.0107)
    >>> f"{rayleigh_number(nitrogen, 0.0762, 700):.3g}"
    '3.08e+07'
    """
    (d,) = positive(diameter=diameter)
    (gradient,) = non_negative(temperature_gradient=temperature_gradient)
    nu, alpha = diffusivities(fluid)
    return plain(buoyancy(fluid) * gradient * d**4 / (16 * nu * alpha))


def local_flow(
    fluid: Properties, *, diameter: ArrayLike, mass_flow: ArrayLike, heat_flux: ArrayLike
) -> LocalFlow:
    """The Kelvin solution at one level, with `fluid` at that level's temperature (Boardman, chapter 4).

    The axial gradient is pi D q / (m c_p). The thesis saw its column turn turbulent at 0.4 g/s in 76.2 mm,
    which is Re = 1200, so we warn above that. Its measured downflow was about 1.5 times this one's.

    `diameter` is in m, `mass_flow` in kg/s and the wall's `heat_flux` in W/m^2.

    >>> from coolfem.materials.fluids import Properties
    >>> nitrogen = Properties(3.48, 6.96e-6, 9.38e-3, 1072.0, expansion=0.0107)
    >>> level = local_flow(nitrogen, diameter=0.0762, mass_flow=0.078e-3, heat_flux=250)
    >>> round(level.wall_layer_thickness, 4), round(level.peak_downflow, 4)
    (0.0023, -0.0038)
    """
    d, m, q = np.broadcast_arrays(
        *positive(diameter=diameter, mass_flow=mass_flow), *non_negative(heat_flux=heat_flux)
    )
    gradient = np.pi * d * q / (m * fluid.specific_heat)
    ra = rayleigh_number(fluid, d, gradient)
    re = 4 * m / (np.pi * d * fluid.viscosity)
    warn_outside("Laminar flow in a vapour column", "Re", re, high=1200)
    mean = 4 * m / (np.pi * d**2 * fluid.density)
    return LocalFlow(
        temperature_gradient=plain(gradient),
        rayleigh=ra,
        reynolds=plain(re),
        mean_velocity=plain(mean),
        wall_layer_thickness=plain(d / 2 * (1 - developed.first_zero(ra))),
        peak_upflow=plain(mean * developed.peak_velocity(ra)),
        peak_downflow=plain(mean * developed.peak_reverse_velocity(ra)),
        downflow_radius=plain(d / 2 * developed.extremum(ra, 2)),
        film_coefficient=plain(developed.nusselt(ra) * fluid.conductivity / d),
    )


def radiation_flux(
    temperature: ArrayLike,
    *,
    cold_flux: ArrayLike,
    cold: ArrayLike = 77.0,
    warm: ArrayLike = 300.0,
    law: RadiationLaw = "parabolic",
) -> Values:
    """Flux from a jacket at `warm` to a wall at `temperature`, in W/m^2; `cold_flux` is that at `cold`.

    "parabolic" is Boardman's q0 (1 - ((T - cold) / (warm - cold))^2), and "fourth-power" the law that it
    stands for, q0 (warm^4 - T^4) / (warm^4 - cold^4). For temperatures from `cold` to `warm`.

    Temperatures are in K.

    >>> [round(radiation_flux(200, cold_flux=250, law=law)) for law in ("parabolic", "fourth-power")]
    [174, 201]
    """
    (t,) = positive(temperature=temperature)
    (q,) = non_negative(cold_flux=cold_flux)
    low, high = _limits(cold, warm, law)
    share = (t - low) / (high - low)
    warn_outside("The wall's radiation flux", "(T - cold) / (warm - cold)", share, 0, 1)
    return plain(q * (1 - share**2 if law == "parabolic" else (high**4 - t**4) / (high**4 - low**4)))


def radiation_heated_temperature(
    height: ArrayLike,
    *,
    diameter: ArrayLike,
    mass_flow: ArrayLike,
    specific_heat: ArrayLike,
    cold_flux: ArrayLike,
    cold: ArrayLike = 77.0,
    warm: ArrayLike = 300.0,
    law: RadiationLaw = "parabolic",
) -> Values:
    """Temperature of vapour that leaves its liquid at `cold` and is warmed by `radiation_flux`, in K.

    "parabolic" is Boardman's cold + A (x - x^3 / (3 L^2)) with A = pi D q0 / (m c_p). It reaches `warm` at
    L = 1.5 (warm - cold) / A and stays there. "fourth-power" integrates m c_p dT/dx = pi D q(T) exactly.
    Both take the wall to be at the vapour's temperature, and leave out conduction along it.

    Lengths are in m, `mass_flow` in kg/s, `specific_heat` in J/kg/K and `cold_flux` in W/m^2.

    >>> round(radiation_heated_temperature(0.2, diameter=0.0762, mass_flow=0.078e-3, specific_heat=1040,
    ...                                    cold_flux=250), 1)
    215.0
    """
    d, m, cp = positive(diameter=diameter, mass_flow=mass_flow, specific_heat=specific_heat)
    x, q = non_negative(height=height, cold_flux=cold_flux)
    low, high = _limits(cold, warm, law)
    linear = np.pi * d * q / (m * cp) * x
    if law == "parabolic":
        reach = np.minimum(linear / (1.5 * (high - low)), 1)
        return plain(low + (high - low) * (3 * reach - reach**3) / 2)

    def integral(ratio: Floats) -> Floats:
        """Twice the integral of 1 / (1 - ratio^4), where ratio is T / warm."""
        with np.errstate(divide="ignore"):
            return np.asarray(np.arctanh(ratio) + np.arctan(ratio))

    start = low / high
    target = integral(start) + 2 * linear / (high * (1 - start**4))
    ratio = bisect(lambda trial: integral(trial) < target, 0, 1)
    return plain(np.maximum(high * ratio, low))


def _limits(cold: ArrayLike, warm: ArrayLike, law: str) -> tuple[Floats, Floats]:
    laws = ("parabolic", "fourth-power")
    if law not in laws:
        raise InputError(f'There is no radiation law "{law}". {suggest(law, laws)}')
    low, high = positive(cold=cold, warm=warm)
    if np.any(high <= low):
        raise InputError("warm must be above cold. Both are in kelvin.")
    return low, high
