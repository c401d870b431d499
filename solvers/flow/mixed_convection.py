"""Developed mixed convection in a heated vertical tube, in dimensionless form.

    laplacian(U) + 2 Ra phi = -8 C,   laplacian(phi) = U / 2,   U = phi = 0 on the wall,   mean of U = 1

Both fields are solved together. A cross-section is small, so every rank solves all of it.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.errors import SolveError
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.field import Field
from coolfem.solvers.fem import sampling
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.space import Space, shared_space
from coolfem.solvers.numerics.factors import Factors
from coolfem.units import Measure


@dataclass(frozen=True, eq=False)
class MixedConvection:
    """U and phi at the nodes of `space`. `imbalance` compares the wall's heat with that carried away."""

    space: Space
    velocity: Floats
    temperature: Floats
    pressure_parameter: float
    nusselt: float
    imbalance: float

    @property
    def peak_velocity(self) -> float:
        """The largest U."""
        return sampling.peak(self.space, self.velocity, self.space.cells())[0]

    @property
    def peak_reverse_velocity(self) -> float:
        """The most negative U, or 0 if the flow rises everywhere."""
        reverse = sampling.peak(self.space, -self.velocity, self.space.cells())[0]
        return -reverse if reverse > 1e-12 else 0.0

    def at(self, points: ArrayLike) -> tuple[Floats, Floats]:
        """U and phi at points of the cross-section."""
        probes = sampling.Probes(self.space, points)
        return probes(self.velocity), probes(self.temperature)

    def field(self) -> Field | None:
        """U and phi on the mesh, as the arrays "velocity" and "phi"."""
        arrays = {"velocity": (self.velocity, Measure.NUMBER), "phi": (self.temperature, Measure.NUMBER)}
        return sampling.gather(self.space, arrays)


def solve_mixed_convection(
    section: Mesh, rayleigh: float, wall: str = "wall", degree: int = 2
) -> MixedConvection:
    """The developed flow on a section of unit radius. `rayleigh` is on the radius and the axial gradient."""
    space = shared_space(section, degree, alone=True)
    cells = space.cells()
    count = space.owned
    stiffness = space.matrix("stiffness", cells)
    mass = space.matrix("mass", cells)
    weights = space.weights(cells)
    wall_nodes = space.nodes(space.sides(section.boundary(wall)))

    # Solve for C = 1 and rescale. The second unknown is `scale` phi, which evens out the two couplings.
    scale = 2 * math.sqrt(max(rayleigh, 1.0))
    blocks = [[stiffness, mass * (-2 * rayleigh / scale)], [mass * (scale / 2), stiffness]]
    matrix = PETSc.Mat().createNest(blocks, comm=space.comm).convert("aij")
    wall_rows = np.append(wall_nodes, wall_nodes + count).astype(PETSc.IntType)
    matrix.zeroRowsColumns(wall_rows, stiffness.getDiagonal().max()[1])
    solution, right = matrix.createVecs()
    right.array[:] = np.append(8 * weights, np.zeros(count))
    right.array[wall_rows] = 0
    solution.array[:] = Factors(matrix).solve(right.array)
    residual = (matrix * solution - right).norm()
    rounding = 1e-13 * (matrix.getDiagonal() * solution).norm()
    if not residual <= 1e-9 * right.norm() + rounding:
        raise SolveError(f"the velocity and temperature could not be solved for at Ra = {rayleigh:g}.")

    area = weights.sum()
    pressure_parameter = area / (weights @ solution.array[:count])
    velocity = pressure_parameter * solution.array[:count]
    temperature = pressure_parameter * solution.array[count:] / scale
    flow_weights = space.apply(mass, velocity)
    wall_heat = (space.apply(stiffness, temperature) + flow_weights / 2)[wall_nodes].sum()
    bulk_temperature = flow_weights @ temperature / area
    return MixedConvection(
        space,
        velocity,
        temperature,
        pressure_parameter=float(pressure_parameter),
        nusselt=float(-1 / (2 * bulk_temperature)),
        imbalance=float(abs(wall_heat / (area / 2) - 1)),
    )
