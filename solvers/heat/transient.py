"""A heat problem in time. Steps adapt to a tolerance, and land on every break of every history."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from coolfem.errors import SolveError
from coolfem.geometry.mesh import Profile
from coolfem.histories import FINEST, stops
from coolfem.runtime.checkpoints import Checkpoint
from coolfem.runtime.progress import announce
from coolfem.solvers.fem.space import Floats
from coolfem.solvers.heat import transient_checks
from coolfem.solvers.heat.posedness import require_well_posed
from coolfem.solvers.heat.problem import HeatProblem, Region
from coolfem.solvers.heat.record import Gauge, Record, TransientSolution
from coolfem.solvers.heat.solution import HeatSolution
from coolfem.solvers.heat.steady import accepted, newton
from coolfem.solvers.heat.stepping import State, Step, Stepper
from coolfem.solvers.heat.system import System
from coolfem.solvers.numerics.linear import LinearSolver, Method

_TOLERANCE = 2e-4  # of the range of temperatures, in one step, at level 0
_FEWEST_STEPS = 20
_MOST_STEPS = 5_000_000


@dataclass(frozen=True)
class TimeSpan:
    """From 0 to `duration`, with `frames` evenly spaced fields kept after the first.

    An `initial` of None is the steady state before time 0. Each `level` halves the steps. With a `cycle`,
    the period of loads that start at time 0, the run ends early once the temperatures repeat.
    """

    duration: float
    initial: Profile | None
    level: int = 0
    frames: int = 0
    cycle: float | None = None


def solve_transient(
    problem: HeatProblem,
    span: TimeSpan,
    gauges: Callable[[System], Gauge] | None = None,
    method: Method = "auto",
    alone: bool = False,
) -> TransientSolution:
    """Every conductor needs a density and a specific heat; that of a flow has the fluid's and the matrix's.

    Give histories from `coolfem.histories`: any other function of time is taken to be smooth. `gauges` makes
    the function that is read at every step. Within `checkpoints.checkpointing`, the solve saves and resumes.
    """
    require_well_posed(problem, steady=span.initial is None)
    start = np.asarray(span.initial(problem.mesh.points)).mean() if callable(span.initial) else span.initial
    system = System(problem, alone, float(start or 0.0))
    march = _March(system, span, gauges(system) if gauges else lambda _: {}, method)
    march.run()
    solution = march.solution()
    transient_checks.require_trusted(solution, march.stepper)
    return solution


class _March:
    def __init__(self, system: System, span: TimeSpan, gauge: Gauge, method: Method) -> None:
        self.system, self.span, self._gauge, space = system, span, gauge, system.space
        start = _initial(system, span, method)
        self._bounds = transient_checks.bounds(system, start)
        self.stepper = Stepper(system, self._allowed, method, self._bounds[0])
        self._tolerance = _TOLERANCE / 8**span.level
        self._names = list(dict.fromkeys(condition.name for condition in system.problem.conditions))
        self._nodes = {
            c.region: space.nodes(system.part(Region(c.region))) for c in system.problem.conductors
        }
        self._near = FINEST * span.duration
        self._frames = np.linspace(0, span.duration, span.frames + 1)[1:]
        cycles = math.floor(span.duration / span.cycle + 1e-9) if span.cycle else 0
        self._cycles = np.arange(1, cycles + 1, dtype=np.float64) * (span.cycle or 0.0)
        histories = [getattr(condition, "history", None) for condition in system.problem.conditions]
        self._stops = stops(span.duration, (), stops(span.duration, histories), self._frames, self._cycles)

        # A state fits only the same nodes on the same ranks.
        shares = space.comm.allgather(hashlib.sha256(space.points[: space.owned].tobytes()).hexdigest())
        identity = repr((shares, float(span.duration), span.level, span.frames, span.cycle, self._names))
        self._checkpoint = Checkpoint(hashlib.sha256(identity.encode()).hexdigest()[:24], space.comm)
        if saved := self._checkpoint.load():
            self.record = Record.from_arrays(saved)
            announce(f"Resuming from {self.record.time:.6g} s")
        else:
            self.record = self._first_record(start)

    def run(self) -> None:
        record = self.record
        with self._checkpoint.listening():
            while not record.done:
                self._leg(int(np.searchsorted(self._stops, record.time, side="right")))

    def solution(self) -> TransientSolution:
        record, system = self.record, self.system
        columns = iter(np.array(record.rows).T)
        times, bounds = next(columns), self._bounds
        maxima = {name: np.minimum(next(columns) + system.datum, bounds[1]) for name in self._nodes}
        heats = {name: next(columns) for name in self._names}
        readings = dict(zip(self._gauge(record.u), columns, strict=True))
        stored = system.space.total(self.stepper.stored(record.u)) - record.first_stored
        if not self.span.frames:
            record.frames, record.frame_times = [], []
        return TransientSolution(
            system, record, times, maxima, heats, readings, stored, bounds, self._repeats()
        )

    def _first_record(self, u: Floats) -> Record:
        system, space = self.system, self.system.space
        stored, count = self.stepper.stored(u), len(self._nodes)
        self.record = Record(
            u=u,
            stored=stored,
            first_stored=space.total(stored),
            energies=np.zeros(len(self._names)),
            highest=u,
            lowest=u,
            peaks=[u] * count,
            peak_rises=np.full(count, -np.inf),
            peak_times=np.zeros(count),
            rows=[],
            frames=[u],
            frame_times=[0.0],
            jumps=[],
            cycle=u,
            drifts=[],
            span=1e-3 * self._stops[1],
        )
        self._note(np.array(list(system.heats(u, system.residual(u))[0].values())))
        return self.record

    def _allowed(self, u: Floats) -> Floats:
        """A share of the range so far; of the temperature itself, at a node that is colder than that."""
        temperature = np.abs(u + self.system.datum)
        scale = max(self.record.scale, self.system.space.largest(np.abs(u - self.record.frames[0])))
        return (
            self._tolerance * np.minimum(scale, np.maximum(temperature, 1e-3 * scale))
            + 1e-10 * temperature
            + 1e-30
        )

    def _leg(self, index: int) -> None:
        """March to the stop of this index. Inputs are read just inside the leg, where they are smooth."""
        record, (start, end) = self.record, self._stops[index - 1 : index + 1]

        def inside(time: float) -> float:
            return float(min(max(time, start + self._near / 4), end - self._near / 4))

        state = self._after_break(inside(record.time))
        whole = self.span.cycle or self.span.duration
        # Whole steps to a leg, so that each level truly halves them where the stops are close together.
        fewest = math.ceil((end - start) * _FEWEST_STEPS / whole * (1 - 1e-9))
        longest = (end - start) / fewest / 2**self.span.level
        while record.time < end:
            record.span = min(record.span, longest)
            # Equal steps to the end of the leg, so that one matrix serves them all.
            count = math.ceil((end - record.time) / record.span * (1 - 1e-9))
            span = (end - record.time) / count if count <= 4 else record.span
            step = self.stepper.step(state, record.time, span, inside)
            fit = 0.85 * max(step.error, 1e-9) ** (-1 / 3) if step and math.isfinite(step.error) else 0.25
            if step is None or not step.error <= 1:
                record.span = span * min(max(fit, 0.1), 0.6)
                if record.span < 1e-15 * max(record.time, self._near):
                    raise transient_checks.stalled(self.system, record)
                continue
            if fit > 1.5 or fit < 0.95:
                record.span = max(span * min(fit, 5.0), record.span if fit > 1 else 0.0)
            state = step.state
            self._accept(step, end if count == 1 else record.time + span, count == 1)

    def _after_break(self, time: float) -> State:
        record, system = self.record, self.system
        state = State(record.u, record.stored, system.residual(record.u, time))
        change = system.impose(record.u, time) - record.u
        if not system.holds or system.space.largest(np.abs(change) - 1e-3 * self._allowed(record.u)) <= 0:
            return state
        record.scale = max(record.scale, system.space.largest(np.abs(change)))
        record.span = min(record.span, 0.01 * self.stepper.response_time(record.u))
        if (jumped := self.stepper.jump(state, time, 1e-7 * record.span)) is None:
            raise transient_checks.stalled(system, record)
        if system.space.largest(-change) > 0.01 * record.scale:
            record.jumps.append(record.time)
        record.energies = record.energies + jumped[1]
        return jumped[0]

    def _accept(self, step: Step, time: float, at_stop: bool) -> None:
        record, space = self.record, self.system.space
        record.u, record.stored, record.time = step.state.u, step.state.stored, float(time)
        record.energies, record.gross = record.energies + step.energies, record.gross + step.gross
        self._note(step.heats)
        if at_stop and _among(self._frames, time, self._near):
            record.frames.append(record.u)
            record.frame_times.append(time)
        if at_stop and _among(self._cycles, time, self._near):
            record.drifts.append(space.largest(np.abs(record.u - record.cycle)))
            record.cycle = record.u
        record.done = bool(time >= self.span.duration or self._repeats())
        if len(record.rows) > _MOST_STEPS:
            raise SolveError(f"{_MOST_STEPS:,} steps reached only {time:.4g} s. Shorten the run.")
        if len(record.rows) % 20 == 2:
            announce(f"Marching {space.size:,} temperatures: {time:.4g} of {self.span.duration:.4g} s")
        self._checkpoint.offer(record.arrays, f"at {time:.6g} of {self.span.duration:.6g} s", record.done)

    def _note(self, heats: Floats) -> None:
        record, space, u = self.record, self.system.space, self.record.u
        mine = [u[nodes].max(initial=-np.inf) for nodes in self._nodes.values()]
        *rises, depth = np.max(space.comm.allgather([*mine, -u.min(initial=np.inf)]), axis=0)
        for index in np.flatnonzero(rises > record.peak_rises):
            record.peaks[index], record.peak_rises[index], record.peak_times[index] = (
                u,
                rises[index],
                record.time,
            )
        record.highest, record.lowest = np.maximum(record.highest, u), np.minimum(record.lowest, u)
        record.scale = max(record.scale, max(rises) + depth, space.largest(np.abs(u - record.frames[0])))
        record.rows.append(np.array([record.time, *rises, *heats, *self._gauge(u).values()]))

    def _repeats(self) -> bool:
        """Whether all the drift still to come, if it goes on dying away as it has, is within the tolerance."""
        drifts, limit = self.record.drifts[-3:], 2 * self._tolerance * self.record.scale
        if len(drifts) < 3:
            return len(drifts) == 2 and max(drifts) <= 1e-3 * limit
        ratio = max(later / (earlier or math.inf) for earlier, later in pairwise(drifts))
        # Once it has died away, what is left is the noise of the steps, which does not shrink.
        noise = 1e-2 if drifts[-1] < 0.01 * self.record.drifts[0] else 1e-3
        return bool(drifts[-1] <= limit * max(1 - ratio, noise))


def _initial(system: System, span: TimeSpan, method: Method) -> Floats:
    space = system.space
    if span.initial is not None:
        return space.sample(span.initial, space.cells()) - system.datum
    solver = LinearSolver(space, system.symmetric, method)
    return accepted(HeatSolution(system, newton(system, solver, system.impose(np.zeros(space.owned))))).u


def _among(times: Floats, time: float, near: float) -> bool:
    index = np.searchsorted(times, time - 1.5 * near)
    return bool(index < len(times) and times[index] <= time + 1.5 * near)
