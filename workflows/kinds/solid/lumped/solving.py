"""The temperatures of lumped regions, steady and in time."""

from collections.abc import Sequence

import numpy as np

from coolfem.analytic.lumped import follow
from coolfem.arrays import Floats
from coolfem.errors import RunawayError, SolveError
from coolfem.histories import stops
from coolfem.solvers.heat import NonlinearSource
from coolfem.solvers.heat.formulas import FormulaLoad, FormulaTerm
from coolfem.solvers.heat.study import TimeSpan
from coolfem.solvers.numerics.newton import NotConverged, below, newton
from coolfem.workflows.kinds.solid.lumped.part import LumpedPart

_MAX_BREAKS = 2000  # in the histories of a transient
_COLD_GUESS = 100.0  # K: so cold that no sensor leaks
_ROOM_TEMPERATURE_GUESS = 300.0  # K
RELATIVE_STEP = 1e-6  # of the finite differences in temperature


def conductance_matrix(part: LumpedPart, temperatures: Floats) -> Floats:
    """The derivative of each region's heat loss by each temperature, in W/K, from central differences."""
    steps = RELATIVE_STEP * temperatures
    columns = []
    for step in np.diag(steps):
        when_colder = part.net_heat(temperatures - step, 0.0)
        when_warmer = part.net_heat(temperatures + step, 0.0)
        columns.append(when_colder - when_warmer)
    return np.column_stack(columns) / (2 * steps)


def solve_steady(part: LumpedPart) -> Floats:
    """The steady temperatures, in K. Newton's method from below stays under the stable state of a growing source."""
    nonlinear_sources = part.problem.terms_of(NonlinearSource)
    leaks = any(not source.is_sink for source in nonlinear_sources)
    formulas = [term for term in part.problem.terms if isinstance(term, FormulaTerm) and term.in_temperature]
    can_run_away = leaks or any(isinstance(term, FormulaLoad) for term in formulas)

    def step(temperatures: Floats, _update_jacobian: bool) -> Floats:
        conductances = conductance_matrix(part, temperatures)
        if can_run_away and np.linalg.eigvals(conductances).real.min() < 0:
            raise RunawayError(
                f"thermal runaway in the lumped balance: {'the leakage' if leaks else 'a load'} outgrows the cooling. "
                "`coolfem run` gives the critical values."
            )
        if formulas and not conductances.diagonal().all():
            raise NotConverged
        return np.linalg.lstsq(conductances, part.net_heat(temperatures, 0.0), rcond=1e-14)[0]

    def relative_size(temperatures: Floats, change: Floats) -> float:
        return float(np.abs(change / temperatures).max())

    def limited_advance(temperatures: Floats, change: Floats) -> Floats:
        return np.clip(temperatures + change, temperatures / 1.5, temperatures * 1.5)

    guess = np.full(len(part.names), _starting_temperature(formulas, can_run_away))
    try:
        return newton(
            guess, step, relative_size, converged=below(1e-9), advance=limited_advance, max_iterations=200
        )
    except NotConverged:
        raise SolveError(
            "the lumped balance has no steady state. Look for more heat drawn out than can flow in."
        ) from None


def _starting_temperature(formulas: Sequence[FormulaTerm], can_run_away: bool) -> float:
    """Where Newton's method starts, in K. A formula may pass no heat, or be undefined, far from its own range."""
    sinks = [term for term in formulas if term.is_sink]
    if not sinks:
        return _COLD_GUESS if can_run_away else _ROOM_TEMPERATURE_GUESS
    warmest = max(term.working_temperature for term in sinks)
    if warmest < _COLD_GUESS and all(term.conductance(_COLD_GUESS) > 0 for term in sinks):
        return _COLD_GUESS  # radiation is lost in rounding near 0 K
    return warmest


def solve_transient(span: TimeSpan, part: LumpedPart) -> tuple[Floats, Floats]:
    """The times, in s, and the temperatures, in K, by region and time."""
    breaks = stops(span.duration, part.problem.histories)
    if len(breaks) > _MAX_BREAKS:
        raise SolveError(f"the estimate follows at most {_MAX_BREAKS} breaks in time. Shorten the run.")
    start = solve_steady(part) if span.initial is None else part.regions.means(span.initial)

    def warming_rates(time: float, temperatures: Floats) -> Floats:
        return part.net_heat(temperatures, time) / part.heat_capacities(temperatures)

    return follow(
        warming_rates,
        start,
        breaks,
        is_possible=lambda temperatures: bool(temperatures.min() > 0),
        failure="the lumped balance cannot be followed in time. Look for an extreme load.",
        rtol=1e-8,
    )
