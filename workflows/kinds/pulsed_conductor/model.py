"""A strand and its insulation as a radial heat problem, one metre long."""

import dataclasses
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from coolfem.analytic.channel import BoilingCurve
from coolfem.errors import locate_error
from coolfem.geometry.mesh import Mesh, Points
from coolfem.solvers.heat import Boundary, Conductor, Exchange, HeatProblem, Load, Region
from coolfem.units import Measure
from coolfem.workflows.features.transient import BALANCE_NOTE, CAUTION, history_table, mean_budget
from coolfem.workflows.kinds.pulsed_conductor.cycles import Floats, assumptions, figures
from coolfem.workflows.kinds.pulsed_conductor.scales import diffusivity, pulse_width
from coolfem.workflows.kinds.pulsed_conductor.schema import PulsedConductor
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot

if TYPE_CHECKING:
    from coolfem.solvers.heat.system import System

_HOT = Measure.TEMPERATURE


def radial_mesh(case: PulsedConductor, level: int) -> Mesh:
    """Four cells or more across a layer, and about three across the depth that heat reaches in a pulse."""
    radii, regions, width = [0.0], {}, pulse_width(case)
    for name, layer, inner, outer in case.layers:
        reach = math.sqrt(diffusivity(layer, case.coolant.bulk.temperature) * width)
        count = min(4 * math.ceil(0.75 * (outer - inner) / reach), 200) * 2**level
        regions[name] = len(radii) - 1 + np.arange(count)
        radii += np.linspace(inner, outer, count + 1)[1:].tolist()
    cells = np.arange(len(radii) - 1)[:, None] + np.arange(2)
    return Mesh(
        np.array(radii)[:, None], cells, "line", regions, {"surface": np.array([cells.size - 1])}, True
    )


def solve(case: PulsedConductor, level: int) -> Outcome:
    from coolfem.solvers.heat.transient import TimeSpan, solve_transient

    curve, cold = case.coolant.curve(), case.coolant.bulk.temperature
    conductors = [
        Conductor(name, dataclasses.replace(layer.stuff, conductivity=3 * layer.stuff.conductivity[2:]))
        for name, layer, _, _ in case.layers
    ]
    loss = Load("pulses", Region("strand"), history=case.history)
    cooling = Exchange("coolant", Boundary("surface"), _cooling(curve, case.coolant.wetted_fraction), cold)
    problem = HeatProblem(radial_mesh(case, level), conductors, [loss, cooling])
    with locate_error("strand.power_density"):
        span = TimeSpan(case.pulses * case.period, cold, level, cycle=case.period)
        solution = solve_transient(problem, span, _gauge, alone=True)

    strand, surface = solution.maxima["strand"], solution.readings["surface"]
    values = figures(case, curve, solution.times, strand, surface, solution.periodic)
    series = {
        "strand_temperature": strand,
        "surface_temperature": surface,
        "critical_temperature": np.full_like(strand, case.critical_temperature),
        "heat_flux": -solution.heats["coolant"] / case.wetted_perimeter,
    }
    radii = np.concatenate(
        [np.linspace(inner, outer, 41)[bool(inner) :] for _, _, inner, outer in case.layers]
    )
    profile = {
        "radius": Column(radii, Measure.LENGTH),
        "temperature": Column(solution.at_peak("strand").at(radii[:, None]), _HOT),
    }
    measures = dict.fromkeys(series, _HOT) | {"heat_flux": Measure.HEAT_FLUX}
    return Outcome(
        values | {"max_heat_flux": series["heat_flux"].max(), "energy_imbalance": solution.imbalance},
        {"history": history_table(solution, series, measures), "radial": profile},
        budget=mean_budget(solution),
        caution=CAUTION,
        plots=_PLOTS,
        assumptions=[*assumptions(case), f"{BALANCE_NOTE} It is for one metre of strand."],
        unknowns=solution.final.unknowns,
        temperature_span=solution.span,
    )


def _cooling(curve: BoilingCurve, wetted: float) -> Callable[[Floats, Points], tuple[Floats, Floats]]:
    def law(temperature: Floats, _: Points) -> tuple[Floats, Floats]:
        at = np.maximum(temperature, 1e-3)  # an iterate may stray
        flux, above = np.asarray(curve(np.stack([at, at * (1 + 1e-7)])))
        return -wetted * flux, -wetted * (above - flux) / (1e-7 * at)

    return law


def _gauge(system: "System") -> Callable[[Floats], dict[str, float]]:
    outermost = system.space.points[:, 0].argmax()
    return lambda u: {"surface": system.datum + u[outermost]}


_PLOTS = (
    Plot(
        "history",
        "Temperature in time",
        "history",
        "time",
        [
            Curve("strand_temperature", "strand"),
            Curve("surface_temperature", "cooled surface"),
            Curve("critical_temperature", "critical", "analytic"),
        ],
        "Time",
        "Temperature",
    ),
    Plot(
        "heat_flux",
        "Heat flux into the coolant",
        "history",
        "time",
        [Curve("heat_flux", "flux")],
        "Time",
        "Heat flux",
    ),
    Plot(
        "radial",
        "Profile at the peak",
        "radial",
        "radius",
        [Curve("temperature", "at the peak")],
        "Radius",
        "Temperature",
    ),
)
