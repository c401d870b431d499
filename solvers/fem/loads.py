"""Put a load that has been integrated on subcells on the nodes of a space. Every function is collective."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points, Profile
from coolfem.geometry.mesh.measure import lattice, side_areas
from coolfem.geometry.mesh.pieces import mapped
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.progress import timing
from coolfem.solvers.fem.space import Space
from coolfem.solvers.fem.traces import Entries, Trace
from coolfem.solvers.loads.integration import Deposit, revolved, suited_to
from coolfem.solvers.loads.subcells import Patch, element_of, gauss_rule

sparse = lazy_import("scipy.sparse")

_RULE_TOLERANCE = 1e-5  # a rule is used again and again, so it is kept small


@timing("assembly")
def nodal_heat(space: Space, deposit: Deposit) -> Floats:
    """The heat that a deposit puts into each of this rank's nodes, in W for the whole part."""
    mesh = space.mesh
    is_mine = np.isin(deposit.cells(mesh), space.mesh_cells)
    owners, heats = deposit.owners[is_mine], space.depth * deposit.heats[is_mine]
    is_point = deposit.on_sides and mesh.dimension == 1
    points = np.zeros((1, 0)) if is_point else lattice(element_of(mesh, deposit.on_sides))
    nodes = _nodes(space, deposit.on_sides, owners)
    loads = np.zeros(nodes.shape)
    faces = owners % len(mesh.reference.faces) if deposit.on_sides else np.zeros_like(owners)
    for face in np.unique(faces):  # owners that are the same face of their cells share one table
        rows = faces == face
        loads[rows] = heats[rows] @ _shapes(space, deposit.on_sides, owners[rows][:1], points[None])[0]
    return space.at_owners(np.bincount(nodes.ravel(), loads.ravel(), len(space.points)))


class LoadRule:
    """Gauss points on this rank's share of a patch, close enough together to integrate each of some profiles.

    It serves a density that changes with the time or the temperature, and that those profiles are samples of.

    Attributes:
        points: Where they are, in m.
        weights: The volume or the area of the whole part that each stands for.
    """

    def __init__(self, space: Space, patch: Patch, profiles: Sequence[Profile]) -> None:
        self._space = space
        mesh = space.mesh
        blocks = []
        if not patch.dimension:
            sides = patch.whole
            at = np.zeros((len(sides), 1, 0))
            blocks.append((sides, at, mesh.side_centres(sides)[:, None], side_areas(mesh, sides)[:, None]))
        for subcells in suited_to(patch, profiles, _RULE_TOLERANCE) if patch.dimension else ():
            count = max(space.degree + 1, {1: 7, 2: 4, 3: 3}[patch.dimension])
            points, weights = gauss_rule(subcells.shape, count)
            for chunk in subcells.chunks():
                positions, scales, _ = chunk.geometry(points)
                measures = scales * weights * revolved(mesh, positions)
                blocks.append((chunk.owners, mapped(chunk.corners, points), positions, measures))
        owners, at, positions, measures = (np.concatenate(column) for column in zip(*blocks, strict=True))
        is_mine = np.isin(mesh.side_cells(owners) if patch.on_sides else owners, space.mesh_cells)
        self.points: Points = positions[is_mine].reshape(-1, mesh.dimension)
        self.weights: Floats = space.depth * measures[is_mine].ravel()
        shapes = _shapes(space, patch.on_sides, owners[is_mine], at[is_mine])
        nodes = np.broadcast_to(_nodes(space, patch.on_sides, owners[is_mine])[:, None], shapes.shape)
        starts = shapes.shape[2] * np.arange(len(self.points) + 1)
        self._shapes = sparse.csr_array(
            (shapes.ravel(), nodes.ravel(), starts), shape=(len(self.points), len(space.points))
        )

    def values(self, function: Floats) -> Floats:
        """A function of the space, at the points."""
        return self._shapes @ self._space.with_ghosts(function)

    def load(self, densities: Floats) -> Floats:
        """The heat, in W, that densities at the points put into each of this rank's nodes."""
        return self._space.at_owners((self.weights * densities) @ self._shapes)

    def mass(self, densities: Floats) -> Any:
        """The PETSc matrix of the integral of f T v, where f has these values at the points."""
        local = (self._shapes.T @ self._shapes.multiply((self.weights * densities)[:, None])).tocoo()
        numbers = self._space.global_numbers
        entries = Entries(self._space)
        entries.add(numbers[local.row, None], numbers[local.col, None], local.data[:, None, None])
        return entries.matrix()


def _nodes(space: Space, on_sides: bool, owners: Indices) -> Any:
    """The local nodes of each of this rank's sides or cells, which may repeat."""
    if on_sides:
        return space.node_table(space.sides(owners))
    order = np.argsort(space.mesh_cells)
    return space.V.dofmap.list[order[np.searchsorted(space.mesh_cells, owners, sorter=order)]]


def _shapes(space: Space, on_sides: bool, owners: Indices, at: Floats) -> Floats:
    """The shape functions of those nodes (owner, point, node), at points on the unit facet or cell of each owner."""
    if on_sides:
        return Trace(space, owners, at).values
    element = space.element.basix_element
    table = element.tabulate(0, np.ascontiguousarray(at.reshape(-1, at.shape[2])))
    return table.reshape(*at.shape[:2], element.dim)
