"""The conducted flux at points of some sides, from the gradient in the cells behind them."""

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats, Indices
from coolfem.solvers.fem.backend import basix
from coolfem.solvers.fem.forms import lagrange
from coolfem.solvers.fem.space import Space

_GAUSS = 3**-0.5  # of the way from a side's centre to its corners


class SideFlux:
    """Reads the flux into the cells behind `sides`, whose conductivity is `tensor`, in W/m/K.

    It is read at the centre of each side and part of the way to each corner, since the gradient at a corner may be
    singular. That is accurate where the cells are thin, as in a wall layer.
    """

    def __init__(self, space: Space, sides: Indices, tensor: ArrayLike) -> None:
        mesh = space.mesh
        part = space.sides(sides)
        self._space = space
        self._count = len(sides)
        self._own = np.isin(mesh.side_cells(sides), space.mesh_cells)
        self._nodes = space.V.dofmap.list[part.cells]

        shape = basix.CellType[mesh.reference.shape]
        corners = basix.geometry(shape)[np.array(basix.topology(shape)[mesh.dimension - 1])]
        centres = corners.mean(axis=1, keepdims=True)
        points = np.concatenate([centres, centres + _GAUSS * (corners - centres)], axis=1)

        def gradients(degree: int) -> Floats:
            """In the reference cell, by side, point, direction and basis function."""
            element = lagrange(mesh.cell_type, degree).basix_element
            table = element.tabulate(1, points.reshape(-1, mesh.dimension))[1:, :, :, 0]
            return np.moveaxis(table, 0, 1).reshape(*points.shape, -1)[part.facets]

        geometry = space.domain.geometry
        cell_points = geometry.x[geometry.dofmaps[0][part.cells], : mesh.dimension]
        to_physical = np.linalg.inv(gradients(mesh.reference.order) @ cell_points[:, None])
        reference_normals = basix.cell.facet_outward_normals(shape)[part.facets]
        normals = np.einsum("spxd,sd->spx", to_physical, reference_normals)
        normals /= np.linalg.norm(normals, axis=2, keepdims=True)
        directions = np.einsum("spx,xy,spyd->spd", normals, np.asarray(tensor), to_physical)
        self._weights = np.einsum("spd,spdn->spn", directions, gradients(space.degree))

    def __call__(self, values: Floats) -> Floats:
        """In W/m^2, for these nodal temperatures: a row for each side, on every rank."""
        flux = np.zeros((self._count, self._weights.shape[1]))
        flux[self._own] = np.einsum("spn,sn->sp", self._weights, self._space.with_ghosts(values)[self._nodes])
        return self._space.summed(flux)
