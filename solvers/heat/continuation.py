"""Follow the steady states of a system with a growing source, round the point where they turn back.

The dial cannot lead, since no state lies beyond the turn. So each step raises a mean temperature of the
source, and solves for the dial. The mean is weighted to where the last step warmed most: pseudo-arclength
in a norm that finds the one module of a stave that runs away first.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from coolfem.errors import InputError
from coolfem.hydraulics.circuits import CoolantState
from coolfem.runtime.progress import announce
from coolfem.solvers.fem.space import Floats
from coolfem.solvers.heat.channels import CoupledSystem, Dial
from coolfem.solvers.heat.coupled import CoupledSolver, DriedOut
from coolfem.solvers.heat.steady import NoSteadyState

# In units of the rise that makes the source grow e-fold.
_STEP, _LONGEST, _SHORTEST = 0.3, 1.0, 0.01
_MOST_POINTS = 150


@dataclass(frozen=True, eq=False)
class State:
    value: float  # of the dial
    u: Floats
    coolant: CoolantState | None


@dataclass(frozen=True)
class Branch:
    """States in order along the curve. Those up to `states[turn]` are stable.

    `end` says what limits them: the turning point, the coolant's drying out, or the value asked for.
    `frozen` tells why the coolant's properties were held for the last part of the way, if they were.
    """

    states: list[State]
    turn: int
    end: Literal["turn", "dry-out", "reached"]
    frozen: str = ""

    @property
    def critical(self) -> State:
        return self.states[self.turn]


def e_folding(system: CoupledSystem, u: Floats) -> float:
    """The rise over which the growing source grows e-fold."""
    heat, slope = map(system.space.total, system.growth(u))
    return heat / slope if slope > 0 else np.inf


def restore(system: CoupledSystem, dial: Dial, state: State) -> None:
    system.dials[dial] = state.value
    if state.coolant:
        system.adopt(state.coolant)


def trace(solver: CoupledSolver, dial: Dial, u: Floats, beyond: int = 0, until: float = np.inf) -> Branch:
    """From the stable state `u`, raise a dial to the turn or past `until`. Go `beyond` more steps after a turn.

    The system is left as it was found.
    """
    system, was_frozen = solver.system, solver.frozen
    start = State(system.dials[dial], u, system.coolant)
    try:
        return _Tracer(solver, dial, start).run(beyond, until)
    finally:
        solver.frozen = was_frozen
        restore(system, dial, start)


class _Tracer:
    def __init__(self, solver: CoupledSolver, dial: Dial, start: State) -> None:
        self.solver, self.system, self.dial = solver, solver.system, dial
        self.states = [start]
        self.wet = not (start.coolant and start.coolant.dry.any())

    def run(self, beyond: int, until: float) -> Branch:
        system, states, total = self.system, self.states, self.system.space.total
        du, dp = -self.solver.solve(states[0].u, system.sensitivity(states[0].u, self.dial))[0], 1.0
        step, frozen, top = _STEP, "", None
        while top is None or len(states) - 2 - states.index(top) < beyond:
            if len(states) > _MOST_POINTS:
                raise NoSteadyState(f"the steady states do not turn back within {_MOST_POINTS} steps.")
            announce(f"Following the steady states towards runaway: step {len(states)}")
            last = states[-1]
            control, fold = self._control(last.u, du), e_folding(system, last.u)
            length = step * fold / total(control @ du)
            guess = State(last.value + length * dp, last.u + length * du, last.coolant)
            try:
                new = self._correct(guess, control)
            except (NoSteadyState, InputError) as error:
                if top and (step < _STEP or isinstance(error, DriedOut | InputError)):
                    break
                if step > _SHORTEST:
                    step /= 3
                elif isinstance(error, DriedOut):
                    return Branch(states, len(states) - 1, "dry-out", frozen)
                elif last.coolant and not self.solver.frozen:
                    self.solver.frozen, frozen, step = True, getattr(error, "message", str(error)), _STEP
                else:
                    raise
                continue
            if len(states) == 1 and new.value < last.value:  # the turn lies within the first step
                if step > 1e-4:
                    step /= 4
                    continue
                top = last
            states.append(new)
            du, dp = new.u - last.u, new.value - last.value
            if top is None and new.value > until:
                return Branch(states, len(states) - 1, "reached", frozen)
            if top is None and dp < 0:
                top = self._refine()
            straight = abs(new.value - guess.value) < 0.1 * abs(dp) and top is None
            step = min(2 * step, _LONGEST if straight else _STEP)
        assert top
        return Branch(states, states.index(top), "turn", frozen)

    def _control(self, u: Floats, du: Floats) -> Floats:
        space, heat = self.system.space, np.maximum(self.system.growth(u)[0], 0)
        weights = heat * np.maximum(du / space.largest(du[heat > 0]), 0) ** 4
        return weights / space.total(weights)

    def _correct(self, guess: State, control: Floats) -> State:
        restore(self.system, self.dial, guess)
        u = self.solver.hold(guess.u, self.dial, control, e_folding(self.system, guess.u), self.wet)
        return State(self.system.dials[self.dial], u, self.system.coolant)

    def _refine(self) -> State:
        """Find the top between the last three states, by parabolas, and put it in the middle one's place."""
        three, total = self.states[-3:], self.system.space.total
        control = self._control(three[1].u, three[2].u - three[0].u)
        fold = e_folding(self.system, three[1].u)
        given, reach = three[1], 1.0
        for _ in range(10):
            at = np.array([total(control @ state.u) for state in three])
            at, values = at - at[1], np.array([state.value for state in three])
            basis = np.linalg.inv(np.vander(at))
            curve, slope, _ = basis @ values
            if not (at[0] < 0 < at[2] and curve < 0):
                break
            peak = -slope / (2 * curve)
            if abs(peak) < 2e-3 * fold:
                if at[2] - at[0] < 0.1 * fold:
                    break
                peak = 0.02 * fold * np.sign(at[0] + at[2] or 1.0)  # a wide parabola may be right by chance
            peak *= reach
            weights = np.array([peak**2, peak, 1]) @ basis
            guess = State(
                weights @ values, weights @ np.array([state.u for state in three]), three[1].coolant
            )
            try:
                new = self._correct(guess, control)
            except (NoSteadyState, InputError):
                if reach < 0.1:
                    break
                reach /= 3
                continue
            four = [*three[: 1 + int(peak > 0)], new, *three[1 + int(peak > 0) :]]
            three = four[:3] if four[1].value > four[2].value else four[1:]
        if three[1] is not given:
            after = total(control @ (three[1].u - given.u)) > 0
            self.states.insert(len(self.states) - (1 if after else 2), three[1])
        return three[1]
