"""The steady state that a part reaches as its current is raised from nothing; or the current at which it runs away.

A leaking sensor's states always turn back, and `branches` follows them round the turn. A conductor's may instead rise
without bound towards a critical current, or jump to a hotter branch, so here the current itself leads.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, SolveError, warn
from coolfem.runtime.progress import announce
from coolfem.solvers.heat.laws import MOLTEN, Parameter
from coolfem.solvers.heat.steady.solver import SteadySolver
from coolfem.solvers.numerics.continuation import Continuation, Point
from coolfem.solvers.numerics.newton import NotConverged

_SCALE: Parameter = "current_scale"
_SMALLEST_SCALE = 1e-12
_MOST_STEPS = 200
_MOST_WARMINGS = 40
_NEAR_A_TURN = 5.0  # times the warming that the same heat would give with no feedback


def ramped_state(solver: SteadySolver, cold: Floats) -> Floats:
    """The unknowns of the stable state at the full current, with no growing source; or a RunawayError."""
    parameters = solver.system.parameters
    source_scale = parameters["source_scale"]
    parameters["source_scale"] = parameters[_SCALE] = 0.0
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            return _Ramp(solver, solver.solve(cold)).run()
    finally:
        parameters["source_scale"], parameters[_SCALE] = source_scale, 1.0


class _Ramp:
    def __init__(self, solver: SteadySolver, unheated: Floats) -> None:
        assert solver.system.currents
        self._solver = solver
        self._space = solver.system.space
        self._currents = solver.system.currents
        self._tangent = self._warming(unheated)
        start = solver.point(_SCALE, unheated)
        self._path = Continuation(
            start, Point(1.0, self._tangent), 1.0, _SMALLEST_SCALE, failures=(SolveError, InputError)
        )

    def run(self) -> Floats:
        try:
            if self._path.ramp(self._correct, _MOST_STEPS):
                return self._path.point.state
        except SolveError as error:
            return self._beyond(self._path.point, error)
        raise NotConverged(f"the full current was not reached in {_MOST_STEPS} steps.")

    def _correct(self, guess: Point) -> Point:
        """The stable state at the guess's parameter."""
        solver, space = self._solver, self._space
        announce(f"Raising the current: {100 * guess.parameter**0.5:.4g} %")
        solver.restore(_SCALE, guess)
        # One linear solve shows most steps that are too long, where Newton's method would wander for a long time.
        if self._warms(self._tangent) and not self._warms(self._warming(guess.state), 0.5):
            raise NotConverged("the state is unstable.")
        expected = (guess.parameter - self._path.point.parameter) * self._tangent
        patience = max(
            space.largest(np.abs(expected)), 0.1 * space.largest(guess.state + solver.system.datum)
        )
        u = solver.solve(guess.state, patience, hasty=True)
        tangent = self._warming(u)
        # More current warms a stable state everywhere, unless it also moves the current to another path. Then the
        # step must be short enough to show that this is still the same branch.
        follows = space.norm(u - guess.state - expected) <= 0.3 * space.norm(expected)
        if not (self._warms(tangent) or (follows and space.total(tangent @ self._tangent) > 0)):
            raise NotConverged("the state is unstable.")
        self._tangent = tangent
        return solver.point(_SCALE, u)

    def _beyond(self, last: Point, error: SolveError) -> Floats:
        """A hotter stable state at the full current, when those that lead on from the cold one end at `last`."""
        solver, space = self._solver, self._space
        solver.restore(_SCALE, last)
        self._currents.frozen = last.state
        unaided = self._warming(last.state)
        self._currents.frozen = None
        runs_away = space.largest(self._tangent) > _NEAR_A_TURN * space.largest(unaided)

        # Heat the part with the resistivity of its last temperatures, again and again, as it would heat up in time.
        solver.restore(_SCALE, replace(last, parameter=1.0))
        u, change = last.state, 0.0
        for _ in range(_MOST_WARMINGS):
            if space.largest(u[self._currents.nodes]) + solver.system.datum > MOLTEN:
                raise self._currents.runaway(last.parameter) from None
            before, earlier = u, change
            try:
                self._currents.frozen = before
                u = solver.solve(before)
            except (SolveError, InputError):
                break
            finally:
                self._currents.frozen = None
            change = space.largest(np.abs(u - before))
            if change < earlier and (hot := self._stable_near(u, change)) is not None:
                warn(
                    f"At {100 * last.parameter**0.5:.3g} % of the case's current the conductor runs away to a "
                    "hotter steady state, which is the one given. A slightly lower current may run much colder."
                )
                return hot
        raise self._currents.runaway(last.parameter) if runs_away else error

    def _stable_near(self, u: Floats, patience: float) -> Floats | None:
        found = self._solver.point(_SCALE, u)
        with suppress(SolveError, InputError):
            hot = self._solver.solve(u, patience)
            if self._warms(self._warming(hot)):
                return hot
        self._solver.restore(_SCALE, found)
        return None

    def _warming(self, u: Floats) -> Floats:
        """The derivative of a steady state by the scale, in K."""
        return -self._solver.solve_jacobian(u, self._solver.sensitivity(u, _SCALE))

    def _warms(self, tangent: Floats, allowed: float = 0.02) -> bool:
        """Whether no node cools by more than the `allowed` share of the largest change."""
        return self._space.largest(-tangent) <= allowed * self._space.largest(np.abs(tangent))
