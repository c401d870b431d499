"""A beampipe cooled through the thin gap between two walls.

Equation numbers are those of H. Yamamoto, "An Analytical Study of IR Beampipe Cooling". Its Nu of 4.26 for a
round tube is a misprint for 48/11.

Its Tables 2 to 7 ship as `coolfem/data/beampipe_tables.csv`. They were computed with a radius of 21 mm, though the text
says 20, with Re and Pr from the dynamic viscosity, and with Eq. 15 for nitrogen.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.arrays import Values, between, finite, non_negative, plain, positive
from coolfem.analytic.ducts import annulus_pressure_gradient, annulus_velocity, dittus_boelter
from coolfem.arrays import Floats
from coolfem.constants import GRAVITY, STEFAN_BOLTZMANN
from coolfem.errors import InputError, suggest, warn
from coolfem.validity import warn_outside

if TYPE_CHECKING:
    from coolfem.materials.fluids import Properties

__all__ = [
    "TRANSITION_REYNOLDS",
    "BeampipeAnalysis",
    "analyse",
    "annulus_pressure_gradient",
    "annulus_velocity",
    "development_length",
    "end_conduction",
    "entrance_factor",
    "radiation_loss",
    "rayleigh",
    "sound_speed",
    "turbulent_friction",
]

TRANSITION_REYNOLDS = 2500
"""The Reynolds number above which the flow is taken as turbulent."""

type FrictionLaw = Literal["prandtl-tietjens", "blasius", "fraas"]

# Each law is offset + factor Re^-power.
_FRICTION_LAWS = {
    "prandtl-tietjens": (0.00714, 0.6104, 0.35),
    "blasius": (0.0, 0.316, 0.25),
    "fraas": (0.0, 0.2, 0.2),
}


@dataclass(frozen=True)
class BeampipeAnalysis:
    """The handbook estimate, in SI. Each field is a number, or an array if an argument was one."""

    volume_flow: Values
    reynolds: Values
    turbulent: Values
    entrance_factor: Values  # applied to laminar flow only
    bulk_temperature_rise: Values
    dynamic_head: Values
    viscous_drop: Values
    film_coefficient: Values
    wall_to_bulk: Values  # at the outlet, where it is largest
    dissipation: Values

    @property
    def total_drop(self) -> Values:
        """Dynamic head plus viscous drop (Eq. 18), in Pa."""
        return self.dynamic_head + self.viscous_drop


def analyse(
    fluid: Properties,
    *,
    radius: ArrayLike,
    gap: ArrayLike,
    length: ArrayLike,
    power: ArrayLike,
    velocity: ArrayLike,
    friction: FrictionLaw = "prandtl-tietjens",
    laminar_nusselt: float = 8.2,
) -> BeampipeAnalysis:
    """Yamamoto's estimate for `power` spread over a pipe whose coolant gap is centred on `radius`.

    The gap is taken as two plates, so D = 2 gap and Re = rho v D / mu (Eqs. 1 to 5). Up to Re = 2500 the
    viscous drop is 12 mu L v / gap^2 (Eq. 11) and Nu = f(q) `laminar_nusselt` (Eq. 22). Above it they are
    lambda (L/D) rho v^2 / 2 (Eq. 14) and Dittus-Boelter (Eq. 26). Dissipation is drop times flow (Eq. 28).

    The paper's 8.2 is for two heated walls and is optimistic: one heated wall has 5.385.

    Warns for Re from 2000 to 3000, Mach over 0.3, a laminar gap Rayleigh number over 1500, dissipation
    over a tenth of `power`, a gap over a fifth of the radius, and a turbulent channel under 20 D long.
    The Mach and Rayleigh checks need the fluid's `sound_speed` and `expansion`.

    Lengths are in m, `power` in W and the mean `velocity` in m/s.

    >>> from coolfem.materials.fluids import Properties
    >>> water = Properties(998.0, 1.0e-3, 0.62, 4200.0)
    >>> pipe = analyse(water, radius=0.021, gap=0.5e-3, length=0.1, power=200, velocity=1)
    >>> round(pipe.bulk_temperature_rise, 2), round(pipe.wall_to_bulk, 2), round(pipe.viscous_drop)
    (0.72, 2.06, 4800)
    """
    positive(laminar_nusselt=laminar_nusselt)
    r, b, span, v, heat = np.broadcast_arrays(
        *positive(radius=radius, gap=gap, length=length, velocity=velocity), *non_negative(power=power)
    )
    if np.any(b >= 2 * r):
        raise InputError("gap must be under twice the radius, which is measured to the middle of the gap.")
    diameter = 2 * b
    flow = 2 * np.pi * r * b * v
    re = np.asarray(fluid.density * v * diameter / fluid.viscosity)
    turbulent = re > TRANSITION_REYNOLDS
    head = fluid.density * v**2 / 2
    factor = np.asarray(entrance_factor(span / (diameter * re * fluid.prandtl)))

    drop = np.array(12 * fluid.viscosity * span * v / b**2)
    nusselt = np.array(laminar_nusselt * factor)
    drop[turbulent] = (
        turbulent_friction(re[turbulent], friction) * np.asarray(span / diameter * head)[turbulent]
    )
    if turbulent.any():
        nusselt[turbulent] = dittus_boelter(re[turbulent], fluid.prandtl)
    film = nusselt * fluid.conductivity / diameter

    result = BeampipeAnalysis(
        volume_flow=plain(flow),
        reynolds=plain(re),
        turbulent=plain(turbulent),
        entrance_factor=plain(factor),
        bulk_temperature_rise=plain(heat / (fluid.density * fluid.specific_heat * flow)),
        dynamic_head=plain(head),
        viscous_drop=plain(drop),
        film_coefficient=plain(film),
        wall_to_bulk=plain(heat / (2 * np.pi * r * span * film)),
        dissipation=plain(drop * flow),
    )
    warn_outside("The flat-plate model of the gap", "gap over radius", b / r, high=0.2)
    warn_outside("Developed turbulent flow", "L/D", np.asarray(span / diameter)[turbulent], low=20)
    _check_validity(fluid, result, b, v, heat)
    return result


def _check_validity(
    fluid: Properties, pipe: BeampipeAnalysis, gap: Floats, velocity: Floats, power: Floats
) -> None:
    re = np.asarray(pipe.reynolds)
    transitional = re[(re >= 2000) & (re <= 3000)]
    if transitional.size:
        warn(
            f"Re = {transitional[0]:.0f} is in transition (2000 to 3000), where the flow may swing between "
            "laminar and turbulent and neither estimate can be trusted. Change the velocity or the gap."
        )
    mach = np.max(velocity, initial=0) / fluid.sound_speed if fluid.sound_speed else 0.0
    if mach > 0.3:
        warn(f"The Mach number reaches {mach:.2f}. Above 0.3 the coolant is not incompressible, as assumed.")
    if fluid.expansion:
        buoyancy = np.where(pipe.turbulent, 0, np.abs(rayleigh(fluid, gap, pipe.wall_to_bulk)))
        worst = np.max(buoyancy, initial=0)
        if worst > 1500:
            warn(
                f"The gap's Rayleigh number reaches {worst:.3g}. Above 1500 buoyancy, "
                "which is left out, stirs a laminar flow."
            )
    dissipated = np.asarray(pipe.dissipation)[(pipe.dissipation > 0.1 * power) & (power > 0)]
    if dissipated.size:
        warn(
            f"Friction dissipates up to {dissipated.max():.3g} W in the coolant, over a tenth of the heat load. "
            "The temperature rises leave it out."
        )


def entrance_factor(reduced_length: ArrayLike) -> Values:
    """Laminar Nu over its developed value, 0.0544 q^-0.534 + 0.93, at q = x / (D Re Pr).

    Eq. 23, after Fraas. The paper states no range. Beyond q = 0.62 the fit sinks to 7 % below the true
    limit of 1, which errs on the safe side.

    >>> round(entrance_factor(0.0148), 2)
    1.45
    """
    (q,) = positive(reduced_length=reduced_length)
    return plain(0.0544 * q**-0.534 + 0.93)


def turbulent_friction(reynolds: ArrayLike, law: FrictionLaw = "prandtl-tietjens") -> Values:
    """Darcy friction factor of a smooth duct, for Re from 2500 to 2.3e5.

    "prandtl-tietjens" is 0.00714 + 0.6104 Re^-0.35 (Eq. 17), "blasius" 0.316 Re^-0.25 (Eq. 16) and
    "fraas" 0.2 Re^-0.2 (Eq. 15).

    >>> round(turbulent_friction(1e4), 4), round(turbulent_friction(1e4, "blasius"), 4)
    (0.0314, 0.0316)
    """
    if law not in _FRICTION_LAWS:
        raise InputError(f'There is no friction law "{law}". {suggest(law, _FRICTION_LAWS)}')
    (re,) = positive(reynolds=reynolds)
    warn_outside(f'The friction law "{law}"', "Re", re, TRANSITION_REYNOLDS, 2.3e5)
    offset, factor, power = _FRICTION_LAWS[law]
    return plain(offset + factor * re**-power)


def development_length(diameter: ArrayLike, reynolds: ArrayLike) -> Values:
    """Length over which a laminar velocity profile develops, 0.13 D Re (Eq. 13), in m. For Re up to 2500.

    The hydraulic `diameter` is in m.

    >>> round(development_length(1e-3, 1000), 2)
    0.13
    """
    d, re = positive(diameter=diameter, reynolds=reynolds)
    warn_outside("The laminar development length", "Re", re, high=TRANSITION_REYNOLDS)
    return plain(0.13 * d * re)


def rayleigh(fluid: Properties, height: ArrayLike, temperature_difference: ArrayLike) -> Values:
    """Rayleigh number, beta g h^3 dT / (nu chi) (Eqs. 7 and 8). Buoyancy matters from about 1500 up.

    `height` is in m and `temperature_difference` in K.

    >>> from coolfem.materials.fluids import Properties
    >>> round(rayleigh(Properties(998.0, 1.0e-3, 0.62, 4200.0, expansion=2.1e-4), 1e-3, 10))
    139
    """
    if fluid.expansion is None:
        raise InputError("The Rayleigh number needs the fluid's expansion coefficient. Give `expansion`.")
    (h,) = positive(height=height)
    (dt,) = finite(temperature_difference=temperature_difference)
    diffusivities = fluid.viscosity * fluid.conductivity / (fluid.density**2 * fluid.specific_heat)
    return plain(fluid.expansion * GRAVITY * h**3 * dt / diffusivities)


def sound_speed(heat_capacity_ratio: ArrayLike, pressure: ArrayLike, density: ArrayLike) -> Values:
    """Speed of sound in an ideal gas, sqrt((c_p / c_v) p / rho) (Eq. 27), in m/s.

    `pressure` is in Pa and `density` in kg/m^3.

    >>> round(sound_speed(1.66, 101325, 0.178))
    972
    """
    (gamma,) = between(1, np.inf, heat_capacity_ratio=heat_capacity_ratio)
    p, rho = positive(pressure=pressure, density=density)
    return plain(np.sqrt(gamma * p / rho))


def end_conduction(
    *,
    radius: ArrayLike,
    thickness: ArrayLike,
    conductivity: ArrayLike,
    length: ArrayLike,
    temperature_difference: ArrayLike,
) -> Values:
    """Heat that one wall of mean `radius` conducts over `length`, 2 pi r t k dT / L (Eq. 29), in W.

    The paper guesses 30 mm for the length, so take the result as an order of magnitude.

    Lengths are in m, `conductivity` in W/m/K and `temperature_difference` in K.

    >>> round(end_conduction(radius=0.02, thickness=5e-4, conductivity=200, length=0.03,
    ...                      temperature_difference=1), 2)
    0.42
    """
    r, t, k, span = positive(radius=radius, thickness=thickness, conductivity=conductivity, length=length)
    (dt,) = finite(temperature_difference=temperature_difference)
    if np.any(t > 2 * r):
        raise InputError("thickness must not exceed twice the radius, which is the wall's mean radius.")
    return plain(2 * np.pi * r * t * k * dt / span)


def radiation_loss(
    *, area: ArrayLike, emissivity: ArrayLike, temperature: ArrayLike, ambient: ArrayLike
) -> Values:
    """Net heat that a grey surface radiates, e sigma A (T^4 - T0^4) (Eqs. 31 to 34), in W.

    `area` is in m^2 and temperatures are in K. The surroundings are taken to reflect nothing back.

    >>> round(radiation_loss(area=0.0126, emissivity=0.25, temperature=320, ambient=300), 2)
    0.43
    """
    (a,) = positive(area=area)
    (e,) = between(0, 1, emissivity=emissivity)
    hot, cold = non_negative(temperature=temperature, ambient=ambient)
    return plain(e * STEFAN_BOLTZMANN * a * (hot**4 - cold**4))
