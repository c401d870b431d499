"""The stable state of a part with formulas in T; or the share of its loads at which it runs away.

A formula may grow in any way. Its states may turn back, as a leaking sensor's do; rise without bound, as under a load
that is linear in T; or go on in a hotter branch, as on a boiling curve. So here the heat itself leads, and each state
must pass the test of stability.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import CoolfemError, InputError, RunawayError, SolveError, warn
from coolfem.runtime.progress import announce
from coolfem.solvers.heat.laws import Feedback
from coolfem.solvers.heat.steady.solver import SteadySolver
from coolfem.solvers.heat.steady.stability import is_stable
from coolfem.solvers.heat.system import System
from coolfem.solvers.numerics.continuation import Continuation, Point
from coolfem.solvers.numerics.newton import NotConverged

_SMALLEST_SHARE = 1e-9
_MOST_STEPS = 100
_NEAR_A_TURN = 3.0  # the warming that the formulas add to each kelvin
_PATIENCE = 0.3  # of the hottest temperature: Newton's method gives up at a step that grows beyond this
# Shares of the way between two states.
_BETWEEN = np.union1d(np.geomspace(1e-3, 0.1, 24), np.linspace(0.1, 0.95, 18))
_HUMP = 1.5  # times the gain at both ends of that way
_SAME = 1e-3  # of the rise: two states that differ by less are one
_FAILURES = (SolveError, InputError)


class Unstable(NotConverged):
    """The steady state that was found is not stable."""


class _Reached(NamedTuple):
    """The last stable state as some heat is raised, and its share of that heat. `turns` if it was about to run away."""

    share: float
    state: Floats
    turns: bool


def settled_state(solver: SteadySolver, cold: Floats) -> Floats:
    """The unknowns of the coldest stable state, without the leakage and the Joule heat that are raised after this."""
    system = solver.system
    with _without_other_growth(system), np.errstate(over="ignore", invalid="ignore"):
        first = solver.point("load_scale", cold)
        try:
            u = _stable(solver, cold, hasty=False)
        except _FAILURES as error:
            failure = _explained(solver, error)
        else:
            return _coldest(solver, first, u) if _passes_a_hump(system, cold, u) else u
        solver.restore("load_scale", first)
        if any(feedback.is_load for feedback in system.feedbacks) and (
            reached := _raised_loads(solver, cold)
        ):
            if reached.share == 1:
                return reached.state
            if reached.turns:
                raise RunawayError(
                    f"thermal runaway: {_named(system.growing(reached.state))} grows with the temperature faster than "
                    f"the cooling does. The steady state is lost at about {100 * reached.share:.3g} % of the loads "
                    "that follow the temperature. Lower them, or improve the cooling."
                )
        solver.restore("load_scale", first)
        reached = _raised_heat(solver, cold)
        if reached.share == 1:
            return reached.state
        raise failure


def require_stable(solver: SteadySolver, u: Floats) -> None:
    """Refuse a steady state that the formulas in T make unstable."""
    if not is_stable(solver, u):
        raise _explained(solver, Unstable())


def _explained(solver: SteadySolver, error: CoolfemError) -> CoolfemError:
    """The error of a solve that failed, with what its formulas have to do with that."""
    system, u = solver.system, solver.latest
    if u is None or not isinstance(error, SolveError):
        return error
    if isinstance(error, Unstable):
        return RunawayError(
            f"thermal runaway: by {_named(system.growing(u))}, the part gains heat as it warms, and the only steady "
            "state that was found is unstable. Improve the cooling, or follow the part in a [transient]."
        )
    try:
        system.require_valid(u)
    except InputError as fault:
        return InputError(f"{fault.message} No steady state was found in which it is allowed.", fault.key)
    jumping = [feedback for feedback in system.feedbacks if feedback.formula.jumps_with_temperature]
    if jumping and isinstance(error, NotConverged):
        return NotConverged(
            f"{error} At its switch, {_named(jumping)} may leave no state in balance. Let it change over a range "
            "of temperature, as with tanh."
        )
    return error


def _stable(solver: SteadySolver, guess: Floats, hasty: bool) -> Floats:
    hottest = solver.system.datum + max(solver.system.space.largest(guess), 0.0)
    u = solver.solve(guess, _PATIENCE * hottest if hasty else np.inf, hasty)
    if not is_stable(solver, u):
        raise Unstable
    return u


def _passes_a_hump(system: System, first: Floats, second: Floats) -> bool:
    """Whether the formulas' gain is far higher between two states than in either. They may then be of two branches."""

    def gain(share: float) -> float:
        u = first + share * (second - first)
        return sum(system.space.total(feedback.gain(u, 0.0)) for feedback in system.feedbacks)

    at_ends = max(gain(0.0), gain(1.0))
    return any(gain(share) > _HUMP * at_ends for share in _BETWEEN.tolist())


def _coldest(solver: SteadySolver, cold: Point, found: Floats) -> Floats:
    """The state that the part reaches as it is warmed slowly from `cold`, given one that was `found` beyond a hump."""
    system = solver.system
    beyond = solver.point("load_scale", found)
    solver.restore("load_scale", cold)
    reached = _raised_heat(solver, cold.state)
    names = _named(system.feedbacks)
    if reached.share == 1:
        if system.space.largest(np.abs(found - reached.state)) > _SAME * system.space.largest(np.abs(found)):
            warn(
                f"By {names}, the part has more than one stable state. This is the one that it reaches from cold. "
                f"Another peaks at {system.datum + system.space.largest(found):.5g} K."
            )
        return reached.state
    warn(
        f"By {names}, the steady states that lead on from cold end at about {100 * reached.share:.3g} % of the part's "
        "heat. The state that is given lies beyond that jump, so with less heat the part may run much colder."
    )
    solver.restore("load_scale", beyond)
    return found


def _raised_loads(solver: SteadySolver, cold: Floats) -> _Reached | None:
    """Raise the loads that follow the temperature from nothing, if the part has a stable state without them."""
    parameters = solver.system.parameters
    parameters["load_scale"] = 0.0
    try:
        with suppress(*_FAILURES):
            unloaded = _stable(solver, cold, hasty=False)
            return _raised(solver, unloaded, lambda share: parameters.update({"load_scale": share}))
        return None
    finally:
        parameters["load_scale"] = 1.0


def _raised_heat(solver: SteadySolver, cold: Floats) -> _Reached:
    """Raise from nothing all the heat that the part gains while it is `cold`, whatever that comes from."""
    system = solver.system
    leaving = system.residual(cold)

    def set_share(share: float) -> None:
        system.withheld = (share - 1) * leaving

    try:
        return _raised(solver, cold, set_share)
    finally:
        system.withheld = 0.0


def _raised(solver: SteadySolver, start: Floats, set_share: Callable[[float], None]) -> _Reached:
    """Follow the stable states from `start`, at a share of 0, towards a share of 1."""
    feedback = 0.0

    def correct(guess: Point) -> Point:
        nonlocal feedback
        announce(f"Raising the heat: {100 * guess.parameter:.4g} %")
        solver.restore("load_scale", Point(1.0, guess.state, guess.context))
        set_share(guess.parameter)
        u = _stable(solver, guess.state, hasty=True)
        if _passes_a_hump(solver.system, guess.state, u):
            raise NotConverged("the step is too long.")
        feedback = solver.feedback
        return Point(guess.parameter, u, solver.coolant)

    level = Point(1.0, np.zeros_like(start))
    path = Continuation(Point(0.0, start, solver.coolant), level, 0.5, _SMALLEST_SHARE, failures=_FAILURES)
    with suppress(*_FAILURES):
        if path.ramp(correct, _MOST_STEPS):
            return _Reached(1.0, path.point.state, False)
    return _Reached(path.point.parameter, path.point.state, feedback > _NEAR_A_TURN)


@contextmanager
def _without_other_growth(system: System) -> Iterator[None]:
    before = dict(system.parameters)
    system.parameters["source_scale"] = 0.0
    if system.currents and system.currents.follows_temperature:
        system.parameters["current_scale"] = 0.0
    try:
        yield
    finally:
        system.parameters.update(before)


def _named(feedbacks: list[Feedback]) -> str:
    return " and ".join(feedback.formula.key for feedback in feedbacks) or "a formula"
