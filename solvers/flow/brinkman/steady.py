"""The steady state of a Brinkman-Forchheimer problem, by Newton's method with the inertia raised in steps."""

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.errors import SolveError
from coolfem.runtime.progress import announce
from coolfem.solvers.fem.sampling import Probes
from coolfem.solvers.fem.space import Space
from coolfem.solvers.flow.brinkman.problem import BrinkmanProblem
from coolfem.solvers.flow.brinkman.system import System
from coolfem.solvers.numerics.continuation import Continuation, Point
from coolfem.solvers.numerics.newton import NotConverged, below, newton, shrinking

_MAX_ITERATIONS = 40
_TOLERANCE = 1e-7  # of the largest velocity
_PATH_TOLERANCE = 3e-2  # the same, for a solution that only leads to the next
_PATH_STEPS = 30
_SHORTEST_STEP = 4e-3  # of the inertia


@dataclass(frozen=True, eq=False)
class BrinkmanFlow:
    """The velocity (m/s), as rows, and the pressure above the outlet's (Pa), at the nodes of `space`."""

    space: Space
    velocity: Floats
    pressure: Floats

    def at(self, points: ArrayLike) -> Floats:
        """The velocities (m/s) at points (m), as rows."""
        probes = Probes(self.space, points)
        return np.column_stack([probes(component) for component in self.velocity.T])

    def pressure_at(self, points: ArrayLike) -> Floats:
        """The pressure above the outlet's (Pa) at points (m)."""
        return Probes(self.space, points)(self.pressure)

    def mean_pressure(self, boundary: str) -> float:
        """The pressure (Pa), averaged over the area of a boundary."""
        weights = self.space.weights(self.space.sides(self.space.mesh.boundary(boundary)))
        return float(weights @ self.pressure / weights.sum())


def solve_brinkman(
    problem: BrinkmanProblem, guess: BrinkmanFlow | None = None, creeping: bool = False
) -> BrinkmanFlow:
    """The steady flow, or a SolveError. `creeping` flow has drag, but no inertia.

    `guess` is the same flow on a coarser mesh, if it is known.
    """
    system = System(problem)
    points = system.space.points
    state = None
    if guess:
        start = system.state(guess.at(points), guess.pressure_at(points))
        with suppress(NotConverged):
            state = _solve_at(system, start, 0.0 if creeping else 1.0, _TOLERANCE)
    if state is None and creeping:
        state = _creeping_flow(system, _TOLERANCE)
    elif state is None:
        state = _raise_inertia(system, _creeping_flow(system, _PATH_TOLERANCE))
    return BrinkmanFlow(system.space, state[system.velocities], system.pressure(state))


def _creeping_flow(system: System, tolerance: float) -> Floats:
    """The state without inertia, found from a plug flow."""
    count = len(system.space.points)
    plug = system.state(np.tile([0.0, system.problem.mean_velocity], (count, 1)), np.zeros(count))
    try:
        return _solve_at(system, plug, 0.0, tolerance)
    except NotConverged:
        raise SolveError(
            "the flow did not converge, even without inertia. Look for an extreme input."
        ) from None


def _raise_inertia(system: System, creeping: Floats) -> Floats:
    """The state with all of the inertia, by continuation from that with none."""

    def correct(prediction: Point) -> Point:
        # The flow changes fastest at low inertia, so the secant overshoots: the last solution is a better guess.
        guess = path.point.state
        if math.isclose(prediction.parameter, 1.0):
            return Point(1.0, _solve_at(system, guess, 1.0, _TOLERANCE))
        inertia = prediction.parameter
        return Point(inertia, _solve_at(system, guess, inertia, _PATH_TOLERANCE))

    path = Continuation(
        point=Point(0.0, creeping),
        direction=Point(1.0, np.zeros_like(creeping)),
        step=1.0,
        shortest=_SHORTEST_STEP,
        shrink=1 / 4,
    )
    with suppress(NotConverged):
        for _ in range(_PATH_STEPS):
            path.advance(correct)
            if path.point.parameter == 1:
                return path.point.state
            path.step = min(1.5 * path.step, 1 - path.point.parameter)
    raise SolveError(
        f"no steady flow was found beyond {path.point.parameter:.0%} of the Reynolds number. A jet or a wake "
        "is probably unsteady at this flow. Lower it."
    )


def _solve_at(system: System, guess: Floats, inertia: float, tolerance: float) -> Floats:
    """The state at a share of the inertia, by Newton's method."""
    numbers = itertools.count(1)

    def step(state: Floats, update_jacobian: bool) -> Floats:
        announce(
            f"Solving for {len(state):,} velocities and pressures: {inertia:.0%} of the inertia, "
            f"step {next(numbers)}"
        )
        return system.step(state, inertia, update_jacobian)

    def size(state: Floats, change: Floats) -> float:
        return float(np.abs(change[system.velocities]).max() / np.abs(state[system.velocities]).max())

    def diverging(sizes: Sequence[float]) -> bool:
        # Without inertia a long step is no bad sign: the first one starts from a plug flow.
        too_long = inertia > 0 and sizes[-1] >= 2
        increases = sum(later > earlier for earlier, later in itertools.pairwise(sizes))
        return too_long or increases > 2

    return newton(
        guess,
        step,
        size,
        converged=below(tolerance),
        max_iterations=_MAX_ITERATIONS,
        diverging=diverging,
        keep_jacobian=shrinking(0.4, largest=0.02),
    )
