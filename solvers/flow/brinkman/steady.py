"""The steady state of a Brinkman-Forchheimer problem, by Newton's method with the inertia raised in steps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coolfem.errors import SolveError
from coolfem.runtime.progress import announce
from coolfem.solvers.fem.sampling import Probes
from coolfem.solvers.fem.space import Floats, Space
from coolfem.solvers.flow.brinkman.problem import BrinkmanProblem
from coolfem.solvers.flow.brinkman.system import System

_MOST_STEPS, _MOST_TRIES = 40, 30
_TOLERANCE, _ON_THE_WAY = 1e-7, 3e-2  # of the largest velocity


@dataclass(frozen=True, eq=False)
class BrinkmanFlow:
    """The velocity, as rows, and the pressure above the outlet's, at the nodes of `space`."""

    space: Space
    velocity: Floats
    pressure: Floats

    def at(self, points: ArrayLike) -> Floats:
        """The velocities at points, as rows."""
        read = Probes(self.space, points)
        return np.column_stack([read(component) for component in self.velocity.T])

    def pressure_at(self, points: ArrayLike) -> Floats:
        return Probes(self.space, points)(self.pressure)

    def mean_pressure(self, boundary: str) -> float:
        weights = self.space.weights(self.space.sides(self.space.mesh.boundary(boundary)))
        return float(weights @ self.pressure / weights.sum())


def solve_brinkman(
    problem: BrinkmanProblem, guess: BrinkmanFlow | None = None, creeping: bool = False
) -> BrinkmanFlow:
    """`guess` is the same flow on a coarser mesh, if it is known. `creeping` flow has drag, but no inertia."""
    system = System(problem)
    points, state = system.space.points, None
    if guess:
        start = system.state(guess.at(points), guess.pressure_at(points))
        state = _newton(system, start, float(not creeping), _TOLERANCE)
    if state is None:
        plug = system.state(np.tile([0.0, problem.mean_velocity], (len(points), 1)), np.zeros(len(points)))
        if (state := _newton(system, plug, 0.0, _TOLERANCE if creeping else _ON_THE_WAY)) is None:
            raise SolveError("the flow did not settle, even without inertia. Look for an extreme input.")
        state = state if creeping else _continued(system, state)
    return BrinkmanFlow(system.space, state[system.velocities], system.pressure(state))


def _continued(system: System, state: Floats) -> Floats:
    reached, stride = 0.0, 1.0
    for _ in range(_MOST_TRIES):
        if stride < 1e-3:
            break
        wanted = min(reached + stride, 1.0)
        found = _newton(system, state, wanted, _TOLERANCE if wanted == 1 else _ON_THE_WAY)
        if found is None:
            stride = (wanted - reached) / 4
        elif wanted == 1:
            return found
        else:
            state, reached, stride = found, wanted, 1.5 * stride
    raise SolveError(
        f"no steady flow was found beyond {reached:.0%} of the Reynolds number. A jet or a wake is probably "
        "unsteady at this flow. Lower it."
    )


def _newton(system: System, state: Floats, inertia: float, tolerance: float) -> Floats | None:
    """None if it strays. Near the answer, one factorisation serves while the changes shrink fast."""
    last, refresh, rises = np.inf, True, 0
    for step in range(1, _MOST_STEPS + 1):
        announce(
            f"Solving for {len(state):,} velocities and pressures: {inertia:.0%} of the inertia, step {step}"
        )
        change = system.step(state, inertia, refresh)
        size = np.abs(change[system.velocities]).max() / np.abs(state[system.velocities]).max()
        rises += size > last
        if not size < (2 if inertia else np.inf) or rises > 2:
            return None
        state = state + change
        if size < tolerance:
            return state
        last, refresh = size, size > 0.02 or size > 0.4 * last
    return None
