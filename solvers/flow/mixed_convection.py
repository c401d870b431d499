"""Developed mixed convection in a heated vertical tube, in dimensionless form.

    laplacian(U) + 2 Ra phi = -8 C,   laplacian(phi) = U / 2,   U = phi = 0 on the wall,   mean of U = 1

Both fields are solved together. A cross-section is small, so every rank solves all of it.
"""

import math
from dataclasses import dataclass

import numpy as np

from coolfem.errors import SolveError
from coolfem.geometry.mesh import Mesh
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.space import Floats, Space, shared_space
from coolfem.solvers.numerics.linear import configured_ksp, direct_options


@dataclass(frozen=True, eq=False)
class MixedConvection:
    """U and phi at the nodes of `space`. `imbalance` compares the wall's heat with that carried away."""

    space: Space
    velocity: Floats
    temperature: Floats
    pressure_parameter: float
    nusselt: float
    imbalance: float


def solve_mixed_convection(
    section: Mesh, rayleigh: float, wall: str = "wall", degree: int = 2
) -> MixedConvection:
    space = shared_space(section, degree, alone=True)
    cells, count = space.cells(), space.owned
    stiffness, mass, weights = (
        space.matrix("stiffness", cells),
        space.matrix("mass", cells),
        space.weights(cells),
    )
    held = space.nodes(space.sides(section.boundary(wall)))

    # Solve for C = 1 and rescale. The second unknown is `scale` phi, which evens out the two couplings.
    scale = 2 * math.sqrt(max(rayleigh, 1.0))
    blocks = [[stiffness, mass * (-2 * rayleigh / scale)], [mass * (scale / 2), stiffness]]
    matrix = PETSc.Mat().createNest(blocks, comm=space.comm).convert("aij")
    rows = np.append(held, held + count).astype(PETSc.IntType)
    matrix.zeroRowsColumns(rows, stiffness.getDiagonal().max()[1])
    answer, right = matrix.createVecs()
    right.array[:] = np.append(8 * weights, np.zeros(count))
    right.array[rows] = 0
    ksp = configured_ksp(matrix, {"ksp_type": "preonly", **direct_options()})
    ksp.solve(right, answer)
    noise = (matrix.getDiagonal() * answer).norm()
    if (
        ksp.getConvergedReason() <= 0
        or not (matrix * answer - right).norm() <= 1e-9 * right.norm() + 1e-13 * noise
    ):
        raise SolveError(f"the velocity and temperature could not be solved for at Ra = {rayleigh:g}.")

    area = weights.sum()
    pressure = area / (weights @ answer.array[:count])
    velocity, temperature = pressure * answer.array[:count], pressure * answer.array[count:] / scale
    carried = space.apply(mass, velocity)
    from_wall = (space.apply(stiffness, temperature) + carried / 2)[held].sum()
    bulk = carried @ temperature / area
    imbalance = abs(from_wall / (area / 2) - 1)
    return MixedConvection(
        space, velocity, temperature, float(pressure), float(-1 / (2 * bulk)), float(imbalance)
    )
