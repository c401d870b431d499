"""Mend the second-order cells that a curved surface turns inside out."""

from dataclasses import replace

import numpy as np

from coolfem.errors import InputError, warn
from coolfem.geometry.mesh import Indices, Mesh, Points
from coolfem.geometry.mesh.formatting import place_of
from coolfem.geometry.mesh.measure import (
    Values,
    basis,
    cell_volumes,
    determinant,
    jacobians,
    lattice,
    side_nodes,
)
from coolfem.runtime.lazy import lazy_import

optimize = lazy_import("scipy.optimize")

_LEAST_JACOBIAN = 0.01  # of the straight cell's Jacobian: the margin for the places between the samples
_TARGET_JACOBIAN = 0.15


def untangle[M: Mesh](mesh: M) -> M:
    """Bend the inner edges of such cells to follow the surface. Where that fails, flatten the surface."""
    if mesh.reference.order == 1:
        return mesh
    bad = _inverted(mesh, np.arange(len(mesh.cells)))
    if not len(bad):
        return mesh
    if mesh.dimension > 1:
        mesh = replace(mesh, points=_bend(mesh, bad))
    bent = mesh  # whose surfaces are still the original ones
    corners = len(mesh.reference.corners)
    for attempt in range(50):
        moved = np.isin(mesh.cells[:, corners:], mesh.cells[bad, corners:]).any(axis=1)
        bad = _inverted(mesh, np.flatnonzero(moved))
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


def _inverted(mesh: Mesh, cells: Indices) -> Indices:
    """Those of `cells` that are inside out, and would not be with straight edges."""
    patch = Mesh(mesh.points, mesh.cells[cells], mesh.cell_type)
    at = lattice(mesh.reference)
    straight = jacobians(patch, at, straight=True)
    inverted = (jacobians(patch, at) <= _LEAST_JACOBIAN * straight).any(axis=1)
    valid_if_straight = (straight > 0).all(axis=1)
    return cells[inverted & valid_if_straight]


def _bend(mesh: Mesh, bad: Indices) -> Points:
    """Move the mid-side nodes that lie on no surface, to bring every Jacobian nearby up to the aim."""
    surfaces = [mesh.exterior, *mesh.boundaries.values()]
    sides = np.flatnonzero(mesh.opposite >= 0)
    for cells in mesh.regions.values():
        in_region = np.isin(np.arange(len(mesh.cells)), cells)
        leaves_region = in_region[mesh.side_cells(sides)] & ~in_region[mesh.side_cells(mesh.opposite[sides])]
        surfaces.append(sides[leaves_region])
    middles = mesh.cells[bad, len(mesh.reference.corners) :]
    free = np.setdiff1d(middles, side_nodes(mesh, np.concatenate(surfaces)))
    if not len(free):
        return mesh.points
    patch = Mesh(mesh.points, mesh.cells[np.isin(mesh.cells, free).any(axis=1)], mesh.cell_type)
    at = mesh.reference.nodes
    gradients = basis(mesh.reference, at)[1]
    straight = np.abs(jacobians(patch, at, straight=True)).mean(axis=1, keepdims=True)
    # Each node moves in units of its smallest cell, so that one search suits cells of every size.
    lengths = np.full(len(mesh.points), np.inf)
    np.minimum.at(lengths, patch.cells, straight ** (1 / mesh.dimension))
    step = 0.1 * lengths[free, None]
    points = mesh.points.copy()

    def shortfall(moves: Values) -> tuple[float, Values]:
        points[free] = mesh.points[free] + step * moves.reshape(len(free), -1)
        matrices = np.tensordot(points[patch.cells], gradients, axes=(1, 1)).transpose(0, 2, 1, 3)
        ratios = determinant(matrices.transpose(2, 3, 0, 1)) / straight
        cell, point = np.nonzero(ratios < _TARGET_JACOBIAN)
        lack = _TARGET_JACOBIAN - ratios[cell, point]
        pulls = gradients[point] @ _cofactors(matrices[cell, point]).transpose(0, 2, 1)
        slope = np.zeros_like(points)
        np.add.at(slope, patch.cells[cell], -2 * (lack / straight[cell, 0])[:, None, None] * pulls)
        return float((lack**2).sum()), (step * slope[free]).ravel()

    start = np.zeros(len(free) * mesh.dimension)
    options = {"maxiter": 60, "maxfun": 100}
    optimum = optimize.minimize(shortfall, start, jac=True, method="L-BFGS-B", options=options)
    shortfall(optimum.x)  # leaves `points` at the optimum
    return points


def _cofactors(matrices: Values) -> Values:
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
