"""Mend the second-order cells that a curved surface turns inside out."""

from dataclasses import replace

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError, warn
from coolfem.geometry.mesh import ImportedMesh, Mesh, Points
from coolfem.geometry.mesh.formatting import place_of
from coolfem.geometry.mesh.measure import (
    basis,
    cell_volumes,
    determinant,
    jacobians,
    lattice,
    side_frames,
    side_nodes,
)
from coolfem.geometry.mesh.true_shape import on_lattice
from coolfem.runtime.lazy import lazy_import

optimize = lazy_import("scipy.optimize")

_LEAST_JACOBIAN = 0.01  # of the straight cell's Jacobian: the margin for the places between the samples
_TARGET_JACOBIAN = 0.15
_FLAT = 1e-8  # of a facet's size: how far its nodes may lie off a plane
_ROUNDS_OF_SLIDING = 3  # each frees the nodes of the cells that the last left inside out


def untangle[M: Mesh](mesh: M) -> M:
    """Bend the inner edges of such cells to follow the surface, and then those within flat faces.

    Where that fails, flatten the surface.
    """
    if mesh.reference.order == 1:
        return mesh
    bad = _inverted(mesh, np.arange(len(mesh.cells)))
    if not len(bad):
        return mesh
    if mesh.dimension > 1:
        mesh = replace(mesh, points=_bend(mesh, bad))
    if mesh.reference.shape == "tetrahedron" and (mended := _mended_by_sliding(mesh, bad)):
        return mended
    bent = mesh  # whose surfaces are still the original ones
    corners = len(mesh.reference.corners)
    for attempt in range(50):
        bad = _inverted(mesh, _around(mesh, bad))
        if not len(bad):
            _report(bent, mesh)
            return mesh
        points = mesh.points.copy()
        cells = mesh.cells[bad]
        curvature_kept = 0.7 if attempt < 8 else 0.0
        for column, group in enumerate(mesh.reference.centres, corners):
            straight = points[cells[:, group]].mean(axis=1)
            nodes = cells[:, column]
            points[nodes] = straight + curvature_kept * (mesh.points[nodes] - straight)
        mesh = replace(mesh, points=points)
    raise InputError(
        f"its curved cells are inside out at {place_of(mesh.cell_centres()[bad[0]])}. Set order = 1."
    )


def _around(mesh: Mesh, cells: Indices) -> Indices:
    """These cells, and all that share a mid-side node with one."""
    middles = mesh.cells[:, len(mesh.reference.corners) :]
    return np.flatnonzero(np.isin(middles, middles[cells]).any(axis=1))


def _inverted(mesh: Mesh, cells: Indices) -> Indices:
    """Those of `cells` that are inside out, and would not be with straight edges."""
    patch = Mesh(mesh.points, mesh.cells[cells], mesh.cell_type)
    at = lattice(mesh.reference)
    straight = jacobians(patch, at, straight=True)
    inverted = (jacobians(patch, at) <= _LEAST_JACOBIAN * straight).any(axis=1)
    valid_if_straight = (straight > 0).all(axis=1)
    return cells[inverted & valid_if_straight]


def _surface(mesh: Mesh) -> Indices:
    """The sides that are outer, named or between two regions. A facet is listed from one of its sides only."""
    surfaces = [mesh.exterior, *mesh.boundaries.values()]
    sides = np.flatnonzero(mesh.opposite >= 0)
    for cells in mesh.regions.values():
        in_region = np.isin(np.arange(len(mesh.cells)), cells)
        leaves_region = in_region[mesh.side_cells(sides)] & ~in_region[mesh.side_cells(mesh.opposite[sides])]
        surfaces.append(sides[leaves_region])
    sides = np.concatenate(surfaces)
    return np.unique(np.maximum(sides, mesh.opposite[sides]))


def _mended_by_sliding[M: Mesh](mesh: M, bad: Indices) -> M | None:
    """The mesh with no cell around the `bad` ones inside out; or None, if to bend edges within faces is not enough."""
    left = _inverted(mesh, _around(mesh, bad))
    for _ in range(_ROUNDS_OF_SLIDING):
        if len(left):
            mesh = _slid(mesh, left)
            left = _inverted(mesh, _around(mesh, left))
    return None if len(left) else mesh


def _slid[M: Mesh](mesh: M, bad: Indices) -> M:
    """The mesh with the edges within flat faces bent too, as they must be to follow a narrow ledge round a pin."""
    slid = replace(mesh, points=_bend(mesh, bad, _sliding_normals(mesh)))
    if shape := mesh.true_shape:  # its lattice slides with the nodes, and so stays on the faces
        points = shape.points + on_lattice(slid, shape.sides) - on_lattice(mesh, shape.sides)
        slid = replace(slid, true_shape=replace(shape, points=points))
    return slid


def _sliding_normals(mesh: Mesh) -> Points:
    """For each node of tetrahedra, the normal of the flat face that its edge lies within; or else zeros.

    An edge between two named faces does not count, as to bend it would change their areas.
    """
    sides = _surface(mesh)
    nodes, normals = side_nodes(mesh, sides), side_frames(mesh, sides)[1]
    middles = nodes[:, 3:].ravel()
    order = np.argsort(middles, kind="stable")
    pairs = order[np.bincount(middles)[middles[order]] == 2].reshape(-1, 2)  # edges with just two facets
    first, second = pairs.T // 3
    offsets = mesh.points[np.hstack([nodes[first], nodes[second]])] - mesh.points[nodes[first, :1]]
    heights = np.abs(offsets @ normals[first, :, None]).max(axis=(1, 2))
    is_within = heights <= _FLAT * np.abs(offsets).max(axis=(1, 2))
    of_cad = [*mesh.faces, *mesh.patches] if isinstance(mesh, ImportedMesh) else []
    for face in (*mesh.boundaries.values(), *of_cad):
        is_on_it = np.isin(sides, np.append(face, mesh.opposite[face]))
        is_within &= is_on_it[first] == is_on_it[second]
    found = np.zeros_like(mesh.points)
    found[middles[pairs[is_within, 0]]] = normals[first[is_within]]
    return found


def _bend(mesh: Mesh, bad: Indices, normals: Points | None = None) -> Points:
    """Move the mid-side nodes that lie on no surface, to bring every Jacobian nearby up to the aim.

    Those that have `normals` move too, at right angles to them.
    """
    normals = np.zeros_like(mesh.points) if normals is None else normals
    on_surface = side_nodes(mesh, _surface(mesh))
    middles = mesh.cells[bad, len(mesh.reference.corners) :]
    free = np.setdiff1d(middles, on_surface[~normals.any(axis=1)[on_surface]])
    if not len(free):
        return mesh.points
    patch = Mesh(mesh.points, mesh.cells[np.isin(mesh.cells, free).any(axis=1)], mesh.cell_type)
    # Edges that slide bend sharply, and may turn a cell inside out between its nodes.
    at = lattice(mesh.reference) if normals.any() else mesh.reference.nodes
    gradients = basis(mesh.reference, at)[1]
    straight = np.abs(jacobians(patch, at, straight=True)).mean(axis=1, keepdims=True)
    # Each node moves in units of its smallest cell, so that one search suits cells of every size.
    lengths = np.full(len(mesh.points), np.inf)
    np.minimum.at(lengths, patch.cells, straight ** (1 / mesh.dimension))
    step = 0.1 * lengths[free, None]
    points = mesh.points.copy()

    def allowed(moves: Floats) -> Floats:
        return moves - normals[free] * (normals[free] * moves).sum(axis=1, keepdims=True)

    def shortfall(moves: Floats) -> tuple[float, Floats]:
        points[free] = mesh.points[free] + step * allowed(moves.reshape(len(free), -1))
        matrices = np.tensordot(points[patch.cells], gradients, axes=(1, 1)).transpose(0, 2, 1, 3)
        ratios = determinant(matrices.transpose(2, 3, 0, 1)) / straight
        cell, point = np.nonzero(ratios < _TARGET_JACOBIAN)
        lack = _TARGET_JACOBIAN - ratios[cell, point]
        pulls = gradients[point] @ _cofactors(matrices[cell, point]).transpose(0, 2, 1)
        slope = np.zeros_like(points)
        np.add.at(slope, patch.cells[cell], -2 * (lack / straight[cell, 0])[:, None, None] * pulls)
        return float((lack**2).sum()), (step * allowed(slope[free])).ravel()

    start = np.zeros(len(free) * mesh.dimension)
    options = {"maxiter": 60, "maxfun": 100}
    optimum = optimize.minimize(shortfall, start, jac=True, method="L-BFGS-B", options=options)
    shortfall(optimum.x)  # leaves `points` at the optimum
    return points


def _cofactors(matrices: Floats) -> Floats:
    """The derivative of the determinant with respect to each entry."""
    if matrices.shape[-1] == 2:
        return matrices[..., ::-1, ::-1] * [[1, -1], [-1, 1]]
    return np.stack([np.cross(matrices[..., k - 2], matrices[..., k - 1]) for k in range(3)], axis=-1)


def _report(before: Mesh, after: Mesh) -> None:
    old, new = cell_volumes(before), cell_volumes(after)
    for name, cells in (before.regions or {"the part": np.arange(len(old))}).items():
        change = new[cells].sum() / old[cells].sum() - 1
        if abs(change) > 1e-3:
            warn(
                f'Curved cells of "{name}" were inside out, and flattening them changed its volume by '
                f"{change:+.1%}. A finer mesh follows the surface better."
            )
