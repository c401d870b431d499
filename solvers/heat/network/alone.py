"""A network with no faces, steady or in time. It needs no DOLFINx."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import SolveError
from coolfem.histories import stops
from coolfem.solvers.heat.events import find_events, has_happened_at_start
from coolfem.solvers.heat.network.balance import Balance, budget_names
from coolfem.solvers.heat.network.elements import Network
from coolfem.solvers.heat.network.solver import NetworkSolver, NodeState, NodeStep
from coolfem.solvers.heat.study import FIRST_STEP, WORST_IMBALANCE_IN_TIME, Leg, TimeSpan
from coolfem.solvers.numerics.newton import NotConverged
from coolfem.solvers.numerics.stepping import Memory, State, next_span

_NOTHING = np.zeros(0)

type Reader = Callable[[Balance], Mapping[str, float]]
"""Reads named figures from a balance. It gives the same names every time."""


@dataclass(frozen=True, eq=False)
class NetworkSolution:
    """A steady state, which has the one time 0; or a transient. The series have a value for each of `times`."""

    final: Balance
    times: Floats  # s
    series: Mapping[str, Floats]
    budget: Mapping[str, float]  # W put in, by name; of a transient, the mean, with stored heat as taken out
    events: Mapping[str, float]  # s: the time of each event that happened

    @property
    def imbalance(self) -> float:
        """What the budget fails to close by, as a fraction of the heat put in; or of the least that rounding allows."""
        heats = np.array(list(self.budget.values()))
        put_in = max(heats[heats > 0].sum(), 1e-6 * np.abs(self.final.slopes).sum())
        if duration := self.times[-1]:
            put_in = max(put_in, 1e-7 * self.final.equations.stored(self.final.temperatures).sum() / duration)
        return float(abs(heats.sum()) / put_in) if put_in else 0.0


def solve_network(network: Network, span: TimeSpan | None, read: Reader) -> NetworkSolution:
    """The steady state, or the transient of `span`. One that does not balance, or that is not valid, is refused."""
    known = [*network.sink_temperatures, *(node.initial for node in network.nodes if node.initial)]
    solver = NetworkSolver(network, min(known))
    if span is None or span.initial is None:
        try:
            steady = solver.update(_NOTHING, 0.0)
        except NotConverged as error:
            raise solver.explained(NotConverged(f"the temperatures did not settle: {error}")) from None
        steady.require_valid()
        series = {name: np.array([value]) for name, value in read(steady).items()}
        solution = NetworkSolution(steady, np.zeros(1), series, steady.budget, {})
    if span:
        solution = _Run(solver, span, read).finish()
    if not solution.imbalance <= WORST_IMBALANCE_IN_TIME:
        raise SolveError(
            f"the heat in and the heat out differ by {solution.imbalance:.1e} of the heat put in, so the answer "
            "cannot be trusted. Look for conductances or heat capacities that are many orders of magnitude apart."
        )
    return solution


class _Run:
    """A transient. Its steps adapt to a tolerance, and land on every break of every history."""

    def __init__(self, solver: NetworkSolver, span: TimeSpan, read: Reader) -> None:
        self._solver, self._span, self._read = solver, span, read
        self._names = budget_names(solver.equations.network)
        self._state = self._state_of(solver.first_memory(), 0.0)
        self._state.balance.require_valid()
        self._times = [0.0]
        self._figures = [read(self._state.balance)]
        self._energies = np.zeros(len(self._names))
        at_start = [has_happened_at_start(event, self._figures[0]) for event in span.events]
        self._event_times = np.where(at_start, 0.0, np.nan)
        self._stopped = False
        self._forecast = span.forecast("the network", self._names)

    def finish(self) -> NetworkSolution:
        span, solver = self._span, self._solver
        breaks = stops(span.duration, solver.equations.network.histories)
        planned = FIRST_STEP * breaks[1]
        for start, end in pairwise(breaks):
            if not self._stopped:
                planned = self._follow(Leg(span, start, end), planned)
        self._forecast.finish(self._times)
        energies = dict(zip(self._names, self._energies.tolist(), strict=True))
        energies["stored"] = -solver.stored_energy(self._state)
        return NetworkSolution(
            self._state.balance,
            np.array(self._times),
            {name: np.array([figures[name] for figures in self._figures]) for name in self._figures[0]},
            {name: energy / self._times[-1] for name, energy in energies.items()},
            span.happened(self._event_times),
        )

    def _follow(self, leg: Leg, planned: float) -> float:
        """Step to the end of a leg, starting with steps of the `planned` length (s). Returns the last plan."""
        self._state = self._state_of(self._solver.memory(self._state), leg.inside(leg.start))
        while (now := self._times[-1]) < leg.end and not self._stopped:
            planned = min(planned, leg.longest)
            length, time = leg.next_step(now, planned)
            take = partial(self._step, leg, now)
            try:
                step = take(length)
                error = step.error(self._span.tolerance)
            except NotConverged:
                error = math.inf
            planned = next_span(planned, length, error)
            if error <= 1:
                self._accept(step, time, take)
            elif self._span.is_stalled(now, planned):
                raise self._solver.explained(
                    NotConverged(
                        f"the steps shrink to nothing at {now:.6g} s. Look for a load that runs away, or for an "
                        "input far outside its usual size."
                    )
                )
        return planned

    def _accept(self, step: NodeStep, time: float, take: Callable[[float], NodeStep]) -> None:
        """Keep a step that ends at `time`; or only its part up to an event that ends the run."""
        now = self._times[-1]
        figures = self._read(step.state.balance)
        stop = find_events(
            self._span.events,
            self._event_times,
            (now, time),
            (self._figures[-1], figures),
            lambda part: self._read(take(part).state.balance),
        )
        if stop is not None:
            step, time = take(stop), now + stop
            figures = self._read(step.state.balance)
            self._stopped = True
        step.state.balance.require_valid()
        self._state = step.state
        self._times.append(time)
        self._figures.append(figures)
        self._energies += step.energies
        self._forecast.note(time)

    def _state_of(self, memory: Memory, time: float) -> NodeState:
        return self._solver.state(memory, lambda: self._solver.update(_NOTHING, time))

    def _step(self, leg: Leg, now: float, length: float) -> NodeStep:
        solver = self._solver
        return solver.step(
            self._state,
            State(_NOTHING, _NOTHING, _NOTHING),
            now,
            length,
            solve=lambda *_: _NOTHING,
            residual=lambda *_: _NOTHING,
            settle=solver.update,
            inside=leg.inside,
        )[1]
