"""Solve a network case, steady or in time."""

from dataclasses import replace
from functools import partial

import numpy as np

from coolfem.errors import locate_error
from coolfem.solvers.heat.network.alone import NetworkSolution, solve_network
from coolfem.solvers.heat.network.equations import TOLERANCE
from coolfem.solvers.heat.study import TimeSpan
from coolfem.units import Measure
from coolfem.workflows.features.events import Events
from coolfem.workflows.features.network import readings
from coolfem.workflows.features.network.marks import network_marks
from coolfem.workflows.features.network.stages import node_stages, stage_outcome
from coolfem.workflows.kinds.network.schema import NetworkCase
from coolfem.workflows.model.thermal_model import SECOND_ORDER_FACTOR
from coolfem.workflows.results.outcome import Column, Outcome, joined
from coolfem.workflows.results.sketch import Sketch

_LUMPED = "Each node has one temperature throughout. The errors leave out what that simplification costs."
_IN_TIME = (
    "The errors compare two runs, the second with half the time steps. Maxima are over all steps; other results "
    "are at the end. The energy balance is the mean over the whole run, with the heat that is stored."
)


def solve(case: NetworkCase, level: int) -> Outcome:
    """The results at a level. Each level halves the time steps, and the intervals along each lead."""
    network = case.network({}, level)
    measures = {result.name: result.measure for feature in case.features for result in feature.results()}
    events = Events(case)
    span = None
    if case.duration:
        span = TimeSpan(case.duration, case.start_temperature, level, events=events.thresholds(measures))
    solution = solve_network(network, span, readings.figures)
    with locate_error("links"):
        readings.check_ranges(network, solution.series, {}, bool(span))
    readings.warn_of_heavy_links(case, solution.series)

    values = {name: float(series[-1]) for name, series in solution.series.items()}
    # Those of the nodes, and the peaks inside leads.
    temperatures = np.concatenate(
        [series for name, series in solution.series.items() if measures.get(name) is Measure.TEMPERATURE]
    )
    outcome = joined(
        Outcome(
            values | {"energy_imbalance": solution.imbalance},
            budget=solution.budget,
            assumptions=[_LUMPED],
            safety_factor=SECOND_ORDER_FACTOR,  # the intervals along a lead are of second order
            sketch=partial(sketch, case, level),
            temperature_span=float(np.ptp(temperatures)),
        ),
        readings.outcome(solution.final, solution.series, bool(span)),
        stage_outcome(list(node_stages(solution.final)), bool(span)),
    )
    if span:
        timed = events.outcome(span.events, measures, solution.times, solution.series, solution.events)
        outcome = replace(
            joined(outcome, _history(solution, measures), timed), duration=float(solution.times[-1])
        )
    return replace(
        outcome, least_errors={name: TOLERANCE * abs(value) for name, value in outcome.values.items()}
    )


def estimate(case: NetworkCase) -> Outcome:
    """A network is its own handbook estimate: this is its first level, with no errors."""
    return solve(case, case.accuracy.refinement)


def describe(case: NetworkCase) -> dict[str, str]:
    """Derived facts that help to spot a wrong input, by label."""
    return readings.describe(case.network({}, 0))


def sketch(case: NetworkCase, _: int) -> Sketch:
    """The nodes, the links and the coolers, which are the same at every level."""
    return Sketch(list(network_marks(case)))


def _history(solution: NetworkSolution, measures: dict[str, Measure]) -> Outcome:
    table = {"time": Column(solution.times, Measure.TIME)}
    table |= {
        name: Column(solution.series[name], measures[name]) for name in measures if name in solution.series
    }
    return Outcome(
        {"stored_energy": -solution.budget["stored"] * solution.times[-1]},
        {"history": table},
        assumptions=[_IN_TIME],
        safety_factor=SECOND_ORDER_FACTOR,
    )
