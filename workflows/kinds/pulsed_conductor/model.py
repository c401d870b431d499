"""A strand and its insulation as a radial thermal model, one metre long."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from coolfem.analytic.channel import BoilingCurve
from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh, Points
from coolfem.solvers.heat import Boundary, Conductor, HeatSource, NonlinearSource, Region, Term
from coolfem.solvers.heat.study import TimeSpan
from coolfem.workflows.case.schedules import schedules
from coolfem.workflows.features.boundaries.terms import convection
from coolfem.workflows.kinds.pulsed_conductor.report import monitor, report
from coolfem.workflows.kinds.pulsed_conductor.scales import diffusivity, pulse_width
from coolfem.workflows.kinds.pulsed_conductor.schema import PulsedConductor
from coolfem.workflows.model.thermal_model import ThermalModel

_MOST_CELLS = 200  # across a layer, at level 0
_RELATIVE_STEP = 1e-7  # of the finite difference in temperature


def build(case: PulsedConductor, level: int) -> ThermalModel:
    """The model, which starts at the coolant's temperature and runs until its pulses repeat."""
    curve = case.coolant.curve()
    # Another input that varies would spoil the repeat, so the whole train is then followed.
    only_pulses = len(list(schedules(case))) == 1
    return ThermalModel(
        mesh(case, level),
        [Conductor(name, material) for name, material in case.solids.items()],
        [HeatSource("pulses", Region("strand"), history=case.history), _cooling(case, curve)],
        time_span=TimeSpan(
            case.duration, case.coolant.bulk.temperature, cycle=case.period if only_pulses else None
        ),
        monitor=lambda _: partial(monitor, case),
        report=partial(report, case, curve),
        materials_key="strand.power_density",
        safety_factor=1.0,
        alone=True,
    )


def mesh(case: PulsedConductor, level: int) -> Mesh:
    """Four cells or more across a layer, and about three across the depth that heat reaches in a pulse."""
    width = pulse_width(case)
    radii = [0.0]
    regions = {}
    for name, _, inner, outer in case.layers:
        reach = math.sqrt(diffusivity(case.materials[name], case.coolant.bulk.temperature) * width)
        count = min(4 * math.ceil(0.75 * (outer - inner) / reach), _MOST_CELLS) * 2**level
        regions[name] = len(radii) - 1 + np.arange(count)
        radii += np.linspace(inner, outer, count + 1)[1:].tolist()
    cells = np.arange(len(radii) - 1)[:, None] + np.arange(2)
    outermost_side = np.array([cells.size - 1])
    return Mesh(
        np.array(radii)[:, None], cells, "line", regions, {"surface": outermost_side}, axisymmetric=True
    )


def _cooling(case: PulsedConductor, curve: BoilingCurve) -> Term:
    """The boiling curve; or convection, if the film coefficient or the coolant varies in time."""
    coolant = case.coolant
    cold = coolant.bulk.temperature
    if coolant.film_coefficient and any(schedules(coolant)):
        film = convection("coolant", "surface", coolant.film_coefficient, coolant.given_temperature or cold)
        assert not callable(film.film_coefficient)
        return replace(film, film_coefficient=coolant.wetted_fraction * film.film_coefficient)
    return NonlinearSource("coolant", Boundary("surface"), _boiling_law(curve, coolant.wetted_fraction), cold)


def _boiling_law(curve: BoilingCurve, wetted: float) -> Callable[[Floats, Points], tuple[Floats, Floats]]:
    """The heat flux into the surface, in W/m^2, and its slope, if this share of it is `wetted`."""

    def law(temperature: Floats, _: Points) -> tuple[Floats, Floats]:
        at = np.maximum(temperature, 1e-3)  # an iterate may stray
        flux, above = np.asarray(curve(np.stack([at, at * (1 + _RELATIVE_STEP)])))
        return -wetted * flux, -wetted * (above - flux) / (_RELATIVE_STEP * at)

    return law
