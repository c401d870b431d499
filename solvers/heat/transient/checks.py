"""What a transient must pass before it is believed, and the errors that end one."""

import math
from collections import deque
from collections.abc import Callable, Mapping

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, RunawayError, SolveError, warn
from coolfem.solvers.heat.laws import MOLTEN
from coolfem.solvers.heat.places import Region
from coolfem.solvers.heat.solution import HeatSolution, check_temperatures
from coolfem.solvers.heat.study import WORST_IMBALANCE_IN_TIME
from coolfem.solvers.heat.system import System
from coolfem.solvers.heat.transient.record import Record, TransientSolution
from coolfem.solvers.heat.transient.stepper import Stepper

_FAILED_STEPS = 100
_HEADWAY = 1e-3  # of the time that is left: the least that a run must gain during so many failed steps
_RUN_AWAY = 900.0  # K: no sensor or glue survives this, and a growing source is not followed beyond it
_STOP_SOONER = "To end the run sooner, shorten transient.duration, or add an event with stop = true."
_OVERSHOOT = (
    "before heat has crossed one cell, and elements overshoot then. Ramp the change, or use thinner cells at that "
    'face. If the change is at the start, initial_temperature = "steady" avoids it.'
)


def bounds(system: System, initial: Floats) -> tuple[float, float]:
    """The maximum principle, in K: with no heat put in, nothing grows hotter than the start and the sinks."""
    known = [*system.space.extremes(initial + system.datum)]
    for term in system.problem.terms:
        known += term.temperature_bounds(system)
    return float(min(known)), float(max(known))


def require_no_runaway(state: HeatSolution, events: Callable[[], Mapping[str, float]]) -> None:
    """End a run in which a growing source or a lead has run away, or a cooler or a formula has left its range.

    `events` gives the times of the events so far.
    """
    system = state.system
    if state.network:
        state.network.require_valid()
    currents = system.currents
    if (
        currents
        and currents.follows_temperature
        and system.datum + system.space.largest(state.u[currents.nodes]) > MOLTEN
    ):
        raise RunawayError(
            f"thermal runaway: the Joule heat takes the conductor past {MOLTEN:g} K at {state.time:.4g} s."
            f"{_listed(events())} {_STOP_SOONER}",
            time=state.time,
        )
    for source in system.growing_sources:
        if system.datum + system.space.largest(state.u[source.nodes]) > _RUN_AWAY:
            raise RunawayError(
                f"thermal runaway: the leaking part passes {_RUN_AWAY:g} K at {state.time:.4g} s."
                f"{_listed(events())} {_STOP_SOONER}",
                time=state.time,
            )
    if system.feedbacks and system.datum + system.space.largest(state.u) > MOLTEN:
        cause = f"takes the part past {MOLTEN:g} K"
        if error := _runaway_by_formula(system, state.u, state.time, cause, events()):
            raise error
    system.require_valid(state.u, state.time, state.bounds)


def _runaway_by_formula(
    system: System, u: Floats, time: float, cause: str, events: Mapping[str, float]
) -> RunawayError | None:
    """The error for a run that has to end at `time`, in s, if a load is then growing with the temperature."""
    keys = " and ".join(feedback.formula.key for feedback in system.growing(u, time) if feedback.is_load)
    text = f"thermal runaway: {keys} grows with the temperature, and {cause} at {time:.4g} s."
    return RunawayError(f"{text}{_listed(events)} {_STOP_SOONER}", time=time) if keys else None


class Chatter:
    """Ends a run that is caught at the switch of a formula, as an ideal thermostat is: no step is then in balance."""

    def __init__(self, system: System) -> None:
        self._keys = [each.formula.key for each in system.feedbacks if each.formula.jumps_with_temperature]
        self._times: deque[float] = deque(maxlen=_FAILED_STEPS)

    def note_failure(self, time: float, end: float) -> None:
        """Count a step from `time` whose iteration failed, on the way to `end`. Both are in s."""
        self._times.append(time)
        if (
            self._keys
            and len(self._times) == _FAILED_STEPS
            and time - self._times[0] < _HEADWAY * (end - time)
        ):
            raise SolveError(
                f"at {time:.4g} s the steps are caught at the switch in {' and '.join(self._keys)}, which turns on and "
                "off without end. Let it change over a range of temperature, as (1 - tanh((T - T0) / 0.1[K])) / 2 does."
            )


def out_of_range(error: InputError, time: float, events: Mapping[str, float]) -> InputError:
    """The error for a coolant that leaves the range of its properties at `time`, in s."""
    return InputError(f"at {time:.4g} s: {error.message}{_listed(events)} {_STOP_SOONER}", error.key)


def stalled(system: System, record: Record) -> SolveError:
    """The error for steps that fail however short they are."""
    low, high = system.space.extremes(record.u + system.datum)
    cause = f"from {high:.4g} K heats the part too fast to follow"
    return _runaway_by_formula(system, record.u, record.time, cause, {}) or SolveError(
        f"the steps shrink to nothing at {record.time:.6g} s, with temperatures from {low:.4g} to {high:.4g} K. "
        "Look for a load that runs away, or for an input far outside its usual size."
    )


def require_trusted(solution: TransientSolution, stepper: Stepper) -> None:
    """Refuse a run whose energy does not balance, or that left its materials' ranges at any step."""
    system, record = solution.system, solution.record
    if not solution.imbalance <= WORST_IMBALANCE_IN_TIME:
        raise SolveError(
            f"the heat put in differs from that taken out and stored by {solution.imbalance:.1e} of itself, so the "
            "answer cannot be trusted. Look for properties or sizes that are many orders of magnitude apart."
        )
    lowest, highest = (
        np.clip(u + system.datum, *solution.final.bounds) for u in (record.lowest, record.highest)
    )
    check_temperatures(system, lowest)
    check_temperatures(system, highest)
    for conductor in system.problem.conductors:
        nodes = system.nodes(Region(conductor.region))
        low, high = system.space.extremes(np.append(lowest[nodes], highest[nodes]))
        conductor.material.check_storage(low, high, conductor.region)
    _warn_of_overshoot(solution, stepper)


def _warn_of_overshoot(solution: TransientSolution, stepper: Stepper) -> None:
    """Name the extremes that a sudden change has pushed too far."""
    record = solution.record
    peaks = {each.region: solution.peak_overshoot(each.region) for each in solution.system.problem.conductors}
    if names := ", ".join(f'"{name}"' for name, overshoot in peaks.items() if overshoot):
        warn(
            f"The peak temperature of {names} may be up to {max(peaks.values()):.2g} K too high. It comes just after "
            f"a sudden cooling, {_OVERSHOOT}"
        )
    elif record.jumps and math.isinf(solution.final.bounds[1]):
        since = record.peak_times[:, None] - np.array(record.jumps)
        if ((since > 0) & (since < stepper.response_time(record.u))).any():
            warn(
                "A peak comes just after a fixed temperature falls suddenly, before heat has crossed one cell. "
                "Elements overshoot then, so the peak may be too high. Ramp the temperature, or start from "
                'initial_temperature = "steady".'
            )
    if overshoot := solution.minimum_overshoot():
        warn(
            f"The minimum temperature may be up to {overshoot:.2g} K too low. It comes just after a sudden heating, "
            f"{_OVERSHOOT}"
        )


def _listed(events: Mapping[str, float]) -> str:
    return "".join(f' The event "{name}" came at about {time:.3g} s.' for name, time in events.items())
