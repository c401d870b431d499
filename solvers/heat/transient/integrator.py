"""Follow a heat problem in time. Steps adapt to a tolerance, and land on every break of every history."""

import hashlib
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, SolveError, warn
from coolfem.histories import FINEST, stops
from coolfem.runtime.checkpoints import Checkpoint
from coolfem.runtime.progress import Notice, announce
from coolfem.runtime.warning_log import collect_warnings
from coolfem.solvers.heat.events import find_events, has_happened_at_start
from coolfem.solvers.heat.solution import HeatSolution
from coolfem.solvers.heat.study import FIRST_STEP, Leg, TimeSpan, error_scale
from coolfem.solvers.heat.system import System
from coolfem.solvers.heat.terms.base import extremes_of
from coolfem.solvers.heat.transient import checks
from coolfem.solvers.heat.transient.channel_stepper import ChannelStepper
from coolfem.solvers.heat.transient.linear_stepper import LinearStepper, suits_subspace
from coolfem.solvers.heat.transient.network_stepper import ChannelNetworkStepper, NetworkStepper
from coolfem.solvers.heat.transient.overshoot import Overshoots
from coolfem.solvers.heat.transient.record import Monitor, Record, TransientSolution
from coolfem.solvers.heat.transient.stepper import Step, Stepper
from coolfem.solvers.numerics.newton import NotConverged
from coolfem.solvers.numerics.stepping import State, next_span

# Of the range of temperatures: what the lag of a coolant's coefficients may do to the mean, in a step at level 0.
_LAG_TOLERANCE = 1e-3
_UNCHANGED = 1e-12  # of the temperature: a smaller range is rounding
_MOST_STEPS = 5_000_000
_RECORD_FORMAT = 2  # a checkpoint of another is never opened


def _lead_over_coolant(system: System, u: Floats) -> float:
    """The largest difference, in K, between the part and a cooler's coldest, or a channel's inlet at any time."""
    circuits = system.channels.circuits.circuits if system.channels else ()
    coolers = system.network.solver.equations.network.coolers if system.network else ()
    inlets = [circuit.supply.temperature for circuit in circuits]
    inlets += [lowest for cooler in coolers for lowest in cooler.law.lowest.tolist()]
    for given in (circuit.supply.inlet_temperature for circuit in circuits):
        inlets += (
            [value for value in extremes_of(given, 0.0) if math.isfinite(value)] if callable(given) else []
        )
    return max((system.space.largest(np.abs(u + system.datum - inlet)) for inlet in inlets), default=0.0)


class Integrator:
    """One run of a system over a `span`, from the unknowns `start` or from its checkpoint."""

    def __init__(self, system: System, start: Floats, span: TimeSpan, monitor: Monitor) -> None:
        self.system = system
        self.span = span
        self._monitor = monitor
        self._bounds = checks.bounds(system, start)
        self._tolerance = span.tolerance
        self._chatter = checks.Chatter(system)
        self._least_scale = _lead_over_coolant(system, start)
        self.stepper = self._stepper(start)

        self._near = FINEST * span.duration
        self._frames = np.linspace(0, span.duration, span.frames + 1)[1:]
        cycles = math.floor(span.duration / span.cycle + 1e-9) if span.cycle else 0
        self._cycles = np.arange(1, cycles + 1, dtype=np.float64) * (span.cycle or 0.0)
        breaks = stops(span.duration, system.problem.histories)
        self._stops = stops(span.duration, (), breaks, self._frames, self._cycles)

        self._checkpoint = Checkpoint(self._identity(), system.space.comm)
        saved = self._checkpoint.load()
        if saved:
            record = Record.from_arrays(saved)
            resuming = f"Resuming from {record.time:.6g} s"
            announce(resuming if record.done else Notice(resuming))
        else:
            record = Record.first(
                system, span, start, self.stepper.stored(start), FIRST_STEP * self._stops[1]
            )
        self.record = record
        self._forecast = span.forecast(
            f"{system.space.size:,} temperatures", system.budget_names, record.time
        )

        self._state = self.stepper.state(record.u, record.stored, record.memory, record.time)
        if saved:
            heats = record.rows[-1][1 : 1 + len(system.budget_names)]
        else:
            heats = self.stepper.heats(self._state.x, self._state.residual, 0.0)[0]
        self._latest = self._solution(self._state, heats, record.time)
        self._figures = monitor(self._latest)
        if not saved:
            if self._latest.network:
                self._latest.network.require_valid()
            record.note(self._latest, self._figures)
            self._note_first_events()
        self._overshoots = Overshoots(system, self.stepper.storage, record)

    def run(self) -> TransientSolution:
        """Step to the end. The answer is still to be checked."""
        record, system = self.record, self.system
        with self._checkpoint.listening():
            while not record.done:
                self._leg(int(np.searchsorted(self._stops, record.time, side="right")))

        for text in record.warnings:
            warn(str(text))
        if not self.span.frames:
            record.frames, record.frame_times = [], []
        columns = iter(np.array(record.rows).T)
        times = next(columns)
        self._forecast.finish(times)
        return TransientSolution(
            final=self._latest,
            record=record,
            times=times,
            heats={name: next(columns) for name in system.budget_names},
            series=dict(zip(self._figures, columns, strict=True)),
            events=self._events_so_far(),
            stored_energy=self.stepper.stored_energy(self._state) - record.first_stored,
            periodic=record.repeats(self._tolerance),
        )

    # Setting out

    def _stepper(self, start: Floats) -> Stepper:
        system, coldest = self.system, self._bounds[0]
        common = (system, self._allowed, coldest)
        if suits_subspace(system):
            return LinearStepper(*common)
        if not system.channels:
            return NetworkStepper(*common, tolerance=self._tolerance) if system.network else Stepper(*common)
        temperature = system.datum + system.space.total(start) / system.space.size
        allowance = _LAG_TOLERANCE / 4**self.span.level / self._tolerance
        if system.network:
            return ChannelNetworkStepper(*common, temperature, allowance, tolerance=self._tolerance)
        return ChannelStepper(*common, temperature, allowance)

    def _identity(self) -> str:
        """A name for the checkpoint. A state fits only the same problem, on the same nodes of the same ranks."""
        system, span = self.system, self.span
        space = system.space
        nodes = space.points[: space.owned].tobytes()
        diagonal = system.matrix.getDiagonal().array.astype(np.float32).tobytes()
        shares = space.comm.allgather(hashlib.sha256(nodes + diagonal).hexdigest())
        run = (float(span.duration), span.level, span.frames, span.cycle)
        identity = repr((_RECORD_FORMAT, shares, run, system.budget_names))
        return hashlib.sha256(identity.encode()).hexdigest()[:24]

    # Stepping

    def _allowed(self, u: Floats) -> Floats:
        """The error, in K, that a step may make at each node."""
        temperature = np.abs(u + self.system.datum)
        change = self.system.space.largest(np.abs(u - self.record.frames[0]))
        scale = max(self.record.scale, change, self._least_scale)
        return self._tolerance * error_scale(temperature, scale) + 1e-10 * temperature + 1e-30

    def _leg(self, index: int) -> None:
        """Step to the stop of this index. Inputs are read just inside the leg, where they are smooth."""
        record = self.record
        leg = Leg(self.span, *self._stops[index - 1 : index + 1])
        self._after_break(leg.inside(record.time))
        self._look_ahead(leg)
        while record.time < leg.end and not record.done:
            record.span = min(record.span, leg.longest)
            span, reached = leg.next_step(record.time, record.span)
            take = partial(self.stepper.step, self._state, record.time, inside=leg.inside)
            step = self._attempt(take, span)
            if step is None:
                self._chatter.note_failure(record.time, leg.end)
            record.span = next_span(record.span, span, step.error if step else math.inf)
            is_kept = step and step.error <= 1 and self._accept(step, reached, take)
            if not is_kept and self.span.is_stalled(record.time, record.span):
                raise checks.stalled(self.system, record)

    def _look_ahead(self, leg: Leg) -> None:
        """Before anything has changed, take the range of temperatures from a trial step.

        Otherwise the first microkelvins would be followed as closely as the whole rise, in a third of all the steps.
        The trial of a nonlinear problem may go astray, and an event may come at a far smaller change than the trial's.
        """
        record, system = self.record, self.system
        if self.stepper.is_linear and not self.span.events and record.scale <= _UNCHANGED * system.datum:
            with suppress(NotConverged):
                reached = self.stepper.step(self._state, record.time, leg.glimpse, leg.inside).state.x
                record.scale = max(record.scale, system.space.largest(np.abs(reached - record.u)))

    def _attempt(self, take: Callable[[float], Step], span: float) -> Step | None:
        try:
            return take(span)
        except NotConverged:
            return None
        except InputError as error:  # the coolant leaves its range, perhaps only because the step is too long
            if span > 1e-3 * self.record.time + 1e-6 * self.span.duration:
                return None
            raise checks.out_of_range(error, self.record.time, self._events_so_far()) from None

    def _after_break(self, time: float) -> None:
        """Take up the inputs as they are just after a break, where a fixed temperature may have jumped."""
        record, system, stepper = self.record, self.system, self.stepper
        self._state = stepper.state(record.u, record.stored, record.memory, time)
        if not system.fixed:
            return
        change = system.fixed.impose(record.u, time) - record.u
        if system.space.largest(np.abs(change) - 1e-3 * self._allowed(record.u)) <= 0:
            return
        record.scale = max(record.scale, system.space.largest(np.abs(change)))
        record.span = min(record.span, 0.01 * stepper.response_time(record.u))
        try:
            self._state, energies = stepper.jump(self._state, time, 1e-7 * record.span)
        except NotConverged:
            raise checks.stalled(system, record) from None
        if system.space.largest(-change) > 0.01 * record.scale:
            record.jumps.append(record.time)
        record.energies = record.energies + energies

    def _accept(self, step: Step, time: float, take: Callable[[float], Step]) -> bool:
        """Keep a step that ends at `time`; or only its part up to an event that ends the run.

        An event is sought by taking parts of the step. If one of those fails, nothing is kept, and it returns False.
        """
        record, stepper, space = self.record, self.stepper, self.system.space
        latest = self._solution(step.state, step.heats, time)
        figures = self._monitor(latest)
        known_times = record.event_times.copy()
        try:
            stop = self._find_events(figures, time, take)
            step = step if stop is None else take(stop)
        except NotConverged:
            record.event_times, record.span = known_times, (time - record.time) / 4
            return False
        if stop is not None:
            time = record.time + stop
            latest = self._solution(step.state, step.heats, time)
            figures = self._monitor(latest)

        self._state, self._latest, self._figures = step.state, latest, figures
        record.u = latest.u
        record.stored = stepper.nodal(step.state.stored)
        record.memory = stepper.memory(step.state)
        record.time = float(time)
        record.energies = record.energies + step.energies
        record.gross_energy += step.gross_energy
        record.add_warnings(step.warnings)
        record.note(latest, figures)
        self._overshoots.note()
        if stop is not None or _among(self._frames, time, self._near):
            record.frames.append(record.u)
            record.frame_times.append(time)
        if _among(self._cycles, time, self._near):
            record.drifts.append(space.largest(np.abs(record.u - record.cycle)))
            record.cycle = record.u
        record.done = bool(stop is not None or time >= self.span.duration or record.repeats(self._tolerance))

        checks.require_no_runaway(latest, self._events_so_far)
        if len(record.rows) > _MOST_STEPS:
            raise SolveError(f"{_MOST_STEPS:,} steps reached only {time:.4g} s. Shorten the run.")
        self._forecast.note(time)
        self._checkpoint.offer(record.arrays, f"at {time:.6g} of {self.span.duration:.6g} s", record.done)
        return True

    def _solution(self, state: State, heats: Floats, time: float) -> HeatSolution:
        budget = dict(zip(self.system.budget_names, heats.tolist(), strict=True))
        u = self.stepper.nodal(state.x)
        coolant, network = self.stepper.coolant(state), self.stepper.network(state)
        return HeatSolution(self.system, u, budget, coolant, float(time), self._bounds, network=network)

    # Events

    def _events_so_far(self) -> dict[str, float]:
        return self.span.happened(self.record.event_times)

    def _note_first_events(self) -> None:
        with collect_warnings() as warnings:
            for index, event in enumerate(self.span.events):
                if has_happened_at_start(event, self._figures):
                    self.record.event_times[index] = 0.0
        self.record.warnings += warnings

    def _find_events(
        self, figures: Mapping[str, float], time: float, take: Callable[[float], Step]
    ) -> float | None:
        """Record the events within the step that led to `figures`. Returns the span to one that ends the run."""
        record = self.record

        def figures_after(part: float) -> Mapping[str, float]:
            step = take(part)
            return self._monitor(self._solution(step.state, step.heats, record.time + part))

        ends = (self._figures, figures)
        return find_events(self.span.events, record.event_times, (record.time, time), ends, figures_after)


def _among(times: Floats, time: float, near: float) -> bool:
    index = np.searchsorted(times, time - 1.5 * near)
    return bool(index < len(times) and times[index] <= time + 1.5 * near)
