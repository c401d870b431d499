"""Developed flow along a duct, empty or filled with a porous matrix.

    G = a u + b |u| u - div(mu grad u),   u = 0 on the wall

on a cross-section: a radial line, or a planar shape. The pressure gradient G is found from the mean
velocity. A cross-section is small, so every rank solves all of it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh, Points, Profile
from coolfem.solvers.fem import sampling
from coolfem.solvers.fem.space import Space, shared_space
from coolfem.solvers.numerics.linear import LinearSolver
from coolfem.solvers.numerics.newton import NotConverged, below, newton

_MAX_ITERATIONS = 40
_TOLERANCE = 1e-9  # of the largest velocity


@dataclass(frozen=True, eq=False)
class DuctFlow:
    """The velocity (m/s) at the nodes of `space`, the fall in pressure (Pa/m) and the flow area (m^2)."""

    space: Space
    velocity: Floats
    pressure_gradient: float
    area: float

    def at(self, points: ArrayLike) -> Floats:
        """The velocity (m/s) at points (m) of the cross-section."""
        return sampling.Probes(self.space, points)(self.velocity)

    def along_axis(self, points: Points) -> Floats:
        """The velocity vectors (m/s) at points (m) of the duct, whose last coordinate runs along it."""
        across, inverse = np.unique(points[:, :-1], axis=0, return_inverse=True)
        vectors = np.zeros_like(points)
        vectors[:, -1] = self.at(across)[inverse.ravel()]
        return vectors

    @property
    def flow_weights(self) -> Floats:
        """The volume flow (m^3/s) that each node stands for: the weights of a bulk mean."""
        return self.space.apply(self.space.matrix("mass", self.space.cells()), self.velocity)

    @property
    def peak_velocity(self) -> float:
        """The largest velocity (m/s), which may lie between nodes."""
        return sampling.peak(self.space, self.velocity, self.space.cells())[0]


def solve_duct_flow(
    section: Mesh,
    *,
    viscosity: Profile,
    mean_velocity: float,
    linear_drag: float = 0.0,
    quadratic_drag: float = 0.0,
    wall: str = "wall",
    body_force: Profile = 0.0,
    degree: int = 2,
) -> DuctFlow:
    """The developed flow that has this `mean_velocity` (m/s), by Newton's method.

    `viscosity` is in Pa s, `linear_drag` in kg/m^3/s and `quadratic_drag` in kg/m^4. `body_force` (N/m^3)
    acts along the duct, beside the pressure gradient.
    """
    space = shared_space(section, degree, alone=True)
    cells = space.cells()
    stiffness = space.matrix("stiffness", cells, f=viscosity)
    mass = space.matrix("mass", cells)
    weights = space.weights(cells)
    force = space.weights(cells, body_force)
    area = float(weights.sum())
    free = 1 - space.sample(1.0, space.sides(section.boundary(wall)))
    solver = LinearSolver(space, method="direct")

    # A state is the velocity at each node, and then the pressure gradient.
    def step(state: Floats, _update_jacobian: bool) -> Floats:
        u, gradient = state[:-1], state[-1]
        drag = (linear_drag + quadratic_drag * np.abs(u)) * u
        residual = space.apply(stiffness, u) + space.apply(mass, drag) - gradient * weights - force
        jacobian = mass.copy()
        jacobian.diagonalScale(R=space.vector(linear_drag + 2 * quadratic_drag * np.abs(u)))
        jacobian.axpy(1, stiffness)
        space.fix_nodes(jacobian, free == 0)
        solver.use(jacobian)
        # Combine two solutions so that the mean velocity is met.
        at_fixed_gradient = -solver.solve(residual * free)
        per_unit_gradient = solver.solve(weights * free)
        missing_flow = mean_velocity * area - weights @ (u + at_fixed_gradient)
        gradient_change = missing_flow / (weights @ per_unit_gradient)
        return np.append(at_fixed_gradient + gradient_change * per_unit_gradient, gradient_change)

    def size(state: Floats, change: Floats) -> float:
        largest_velocity = np.abs(state + change)[:-1].max()
        return float(np.abs(change[:-1]).max() / largest_velocity) if largest_velocity else 0.0

    guess = np.append(mean_velocity * free, 0.0)
    if quadratic_drag:
        try:
            solved = newton(guess, step, size, converged=below(_TOLERANCE), max_iterations=_MAX_ITERATIONS)
        except NotConverged as error:
            raise NotConverged(f"the velocity profile was not found: {error}") from None
    else:
        solved = guess + step(guess, True)  # the equation is linear
    return DuctFlow(space, solved[:-1], float(solved[-1]), area)
