"""Developed flow along a duct, empty or filled with a porous matrix.

    G = a u + b |u| u - div(mu grad u),   u = 0 on the wall

on a cross-section: a radial line, or a planar shape. The pressure gradient G is found from the mean
velocity. A cross-section is small, so every rank solves all of it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coolfem.errors import SolveError
from coolfem.geometry.mesh import Mesh, Points, Profile
from coolfem.solvers.fem import sampling
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.space import Floats, Space, shared_space
from coolfem.solvers.numerics.linear import LinearSolver

_MOST_STEPS = 40


@dataclass(frozen=True, eq=False)
class DuctFlow:
    """The velocity at the nodes of `space`, and the fall in pressure per length."""

    space: Space
    velocity: Floats
    pressure_gradient: float
    area: float

    def at(self, points: ArrayLike) -> Floats:
        """The velocity at points of the cross-section."""
        return sampling.Probes(self.space, points)(self.velocity)

    def along_axis(self, points: Points) -> Floats:
        """The velocity vectors at points of the duct, whose last coordinate runs along it."""
        across, back = np.unique(points[:, :-1], axis=0, return_inverse=True)
        vectors = np.zeros_like(points)
        vectors[:, -1] = self.at(across)[back.ravel()]
        return vectors

    @property
    def flow_weights(self) -> Floats:
        """The volume flow that each node stands for: the weights of a bulk mean."""
        return self.space.apply(self.space.matrix("mass", self.space.cells()), self.velocity)

    @property
    def peak_velocity(self) -> float:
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
    """Solve by Newton's method. `body_force` acts along the duct, beside the pressure gradient."""
    space = shared_space(section, degree, alone=True)
    cells = space.cells()
    stiffness, mass = space.matrix("stiffness", cells, f=viscosity), space.matrix("mass", cells)
    weights, force = space.weights(cells), space.weights(cells, body_force)
    area = float(weights.sum())
    held = space.nodes(space.sides(section.boundary(wall)))
    free = np.ones(space.owned)
    free[held] = 0

    solver = LinearSolver(space, method="direct")
    u, gradient = mean_velocity * free, 0.0
    for _ in range(_MOST_STEPS):
        drag = (linear_drag + quadratic_drag * np.abs(u)) * u
        residual = space.apply(stiffness, u) + space.apply(mass, drag) - gradient * weights - force
        jacobian = mass.copy()
        jacobian.diagonalScale(R=space.vector(linear_drag + 2 * quadratic_drag * np.abs(u)))
        jacobian.axpy(1, stiffness)
        jacobian.zeroRowsColumns(held.astype(PETSc.IntType), stiffness.getDiagonal().max()[1])
        solver.use(jacobian)
        # The change at a fixed gradient, and per unit of gradient: mix them to keep the mean velocity.
        change, response = -solver.solve(residual * free), solver.solve(weights * free)
        rise = float((mean_velocity * area - weights @ (u + change)) / (weights @ response))
        change += rise * response
        u, gradient = u + change, gradient + rise
        if not quadratic_drag or np.abs(change).max() <= 1e-9 * np.abs(u).max():
            return DuctFlow(space, u, float(gradient), area)
    raise SolveError(f"the velocity profile did not settle in {_MOST_STEPS} iterations.")
