"""A beam that is absorbed along its way through the part, by the Beer-Lambert law.

Rays start from Gauss points of the lit faces, and are followed from cell to cell. Each cell takes exactly what the
ray loses in it, so the heat is conserved however short or long the absorption length is.
"""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.cells import CELL_TYPES, CellType, cell_type_name
from coolfem.geometry.mesh.measure import basis, diagonal, is_simplex
from coolfem.geometry.mesh.pieces import mapped
from coolfem.solvers.beams.beam import Beam
from coolfem.solvers.beams.shadows import View
from coolfem.solvers.loads.integration import Deposit, PointLoads, divide, revolved
from coolfem.solvers.loads.subcells import Patch, gauss_rule

_FEWEST_BUNDLES = {1: 200, 2: 1000}  # of rays, by the dimension of the faces
_RAYS_ACROSS = {1: 5, 2: 3}  # a bundle
_SPENT = 1e-9  # of the strongest ray: what is left of a weaker one goes where that ray is
_LONGEST_STEP = 0.25  # of a cell that is not affine
_MOST_STEPS = 20_000


@dataclass(frozen=True, eq=False)
class _Rays:
    """Each ray is at `positions`. That is `at` a point of its unit cell, but for a small drift in a curved one."""

    cells: Indices
    at: Points
    positions: Points  # m
    powers: Floats  # W
    entered: Floats  # m: the distance along the beam at which it last entered the part

    def __getitem__(self, rows: Any) -> "_Rays":
        return _Rays(*(getattr(self, each.name)[rows] for each in fields(self)))

    def __add__(self, other: "_Rays") -> "_Rays":
        names = [each.name for each in fields(self)]
        return _Rays(*(np.concatenate([getattr(self, name), getattr(other, name)]) for name in names))


def absorb(lit: Patch, beam: Beam, length: float, view: View) -> tuple[Deposit, float]:
    """The heat that a beam leaves in the cells behind its `lit` faces; and the power that lands on those, in W.

    Its power falls by a factor of e in each `length` (m) of any region. A ray that leaves the part may enter it again.
    """
    mesh = lit.mesh
    rays, error = _entering(lit, beam)
    landed, spent = float(rays.powers.sum()), _SPENT * rays.powers.max(initial=0.0)
    loads = PointLoads(mesh, on_sides=False)
    is_bent = _is_bent(mesh)
    for step in range(_MOST_STEPS):
        if not len(rays.cells):
            break
        at, rates = _heading(mesh, rays, beam.direction, is_bent)
        distances, faces = _to_next_face(mesh.reference, at, rates)
        speeds = np.abs(rates).max(axis=1)
        longest = np.where(is_bent[rays.cells], _LONGEST_STEP / speeds, np.inf)
        beyond = mesh.opposite[rays.cells * len(mesh.reference.faces) + faces]
        # The way out of a bent cell is known well only from close by.
        is_far_exit = (beyond < 0) & (distances > longest / 10)
        longest[is_far_exit] = np.minimum(longest, distances - longest / 20)[is_far_exit]
        crosses = distances <= longest
        # A ray along an edge must not go round it for ever.
        distances = np.clip(distances, 1e-9 / speeds, longest)

        left = rays.powers * np.exp(-distances / length)
        goes_on = (left > spent) & (step < _MOST_STEPS - 1)
        depths, shares = _decay_rule(distances / length)
        points = at[:, None] + length * depths[..., None] * rates[:, None]
        loads.add(rays.cells, points, (rays.powers - left * goes_on)[:, None] * shares)

        at = at + distances[:, None] * rates
        rays = _Rays(rays.cells, at, rays.positions + np.outer(distances, beam.direction), left, rays.entered)
        passing, leaving = goes_on & crosses & (beyond >= 0), goes_on & crosses & (beyond < 0)
        moved = _into_neighbours(mesh, rays[passing], mesh.side_cells(beyond[passing]))
        rays = rays[goes_on & ~crosses] + moved + _entering_again(mesh, rays[leaving], beam, view)
    return loads.deposit((0.0, beam.peak / length), error), landed


def _entering(lit: Patch, beam: Beam) -> tuple[_Rays, float]:
    """The rays that enter the lit faces; and the error of their total power, in W."""
    mesh = lit.mesh
    nothing = np.zeros((0, mesh.dimension))
    rays, error = _Rays(np.zeros(0, dtype=np.int64), nothing, nothing, np.zeros(0), np.zeros(0)), 0.0
    for subcells, heats, _, own_error in divide(lit, beam):
        error += own_error
        totals = heats.sum(axis=1)
        subcells, totals = subcells[totals > 0], totals[totals > 0]
        origins = np.arange(len(totals))
        # The cells further on may be smaller than the faces, and each must be met by many rays.
        shares = totals / totals.sum()
        while (is_halved := shares > 2 / _FEWEST_BUNDLES[lit.dimension]).any():
            subcells = subcells[~is_halved] + subcells[is_halved].halves()
            origins = np.append(origins[~is_halved], np.tile(origins[is_halved], 2))
            shares = np.append(shares[~is_halved], np.tile(shares[is_halved] / 2, 2))
        if not len(subcells):
            continue
        points, weights = gauss_rule(subcells.shape, _RAYS_ACROSS[lit.dimension])
        positions, scales, normals = subcells.geometry(points)
        assert normals is not None
        weights = weights * scales * revolved(mesh, positions)
        fluxes = beam(positions.reshape(-1, mesh.dimension)).reshape(weights.shape) * beam.exposure(normals)
        powers = weights * (fluxes + 1e-100 * beam.peak)
        powers *= (totals / np.bincount(origins, powers.sum(axis=1)))[origins, None]
        sides, positions = np.repeat(subcells.owners, len(points)), positions.reshape(-1, mesh.dimension)
        at = _on_cells(mesh, sides, mapped(subcells.corners, points).reshape(len(sides), -1))
        rays += _Rays(mesh.side_cells(sides), at, positions, powers.ravel(), beam.seen(positions)[:, -1])
    return rays, error


def _entering_again(mesh: Mesh, rays: _Rays, beam: Beam, view: View) -> _Rays:
    """Those of some rays that have left the part which strike it again, beyond a gap or a joint."""
    if not len(rays.cells):
        return rays
    seen = beam.seen(rays.positions)
    rounding = 1e-6 * diagonal(mesh)
    # The two sides of a joint may overlap a little, so the search starts before the ray has left.
    overlap = rounding + mesh.slack + (mesh.joints is not None) * (seen[:, -1] - rays.entered) / 20
    hits = view.strike(seen[:, :-1], np.maximum(seen[:, -1] - overlap, rays.entered + rounding))
    is_new = hits.depths > rays.entered[hits.rows] + rounding / 10
    rows, sides, at, depths = hits.rows[is_new], hits.sides[is_new], hits.at[is_new], hits.depths[is_new]
    positions = rays.positions[rows] + np.outer(depths - seen[rows, -1], beam.direction)
    return _Rays(mesh.side_cells(sides), _on_cells(mesh, sides, at), positions, rays.powers[rows], depths)


def _on_cells(mesh: Mesh, sides: Indices, at: Points) -> Points:
    """Points of the unit facets of some sides, on the unit cell."""
    corners = mesh.reference.nodes[np.array(mesh.reference.faces)][sides % len(mesh.reference.faces)]
    axes = corners[:, [1, -1][: mesh.dimension - 1]] - corners[:, :1]
    return corners[:, 0] + (at[:, None] @ axes)[:, 0]


def _linear(mesh: Mesh) -> CellType:
    return CELL_TYPES[cell_type_name(mesh.reference.shape, 1)]


def _is_bent(mesh: Mesh) -> Any:
    """Whether each cell is other than an affine image of the unit cell."""
    nodes = mesh.points[mesh.cells]
    affine = np.column_stack([np.ones(len(mesh.reference.nodes)), mesh.reference.nodes])
    offsets = nodes - nodes[:, :1]
    misfits = offsets - affine @ np.linalg.pinv(affine) @ offsets
    return np.abs(misfits).max(axis=(1, 2)) > 1e-9 * np.abs(offsets).max(axis=(1, 2))


def _heading(mesh: Mesh, rays: _Rays, direction: Points, is_bent: Any) -> tuple[Points, Points]:
    """Where the rays truly are on the unit cell, by a step of Newton's; and how far they move on it for each metre."""
    cell = mesh.reference if is_bent[rays.cells].any() else _linear(mesh)
    nodes = mesh.points[mesh.cells[rays.cells, : len(cell.nodes)]].transpose(0, 2, 1)
    values, gradients = basis(cell, rays.at)
    drifts = rays.positions - (nodes @ values[..., None])[..., 0]
    steps = np.linalg.solve(
        nodes @ gradients, np.stack([drifts, np.broadcast_to(direction, drifts.shape)], axis=2)
    )
    return rays.at + np.clip(steps[..., 0], -0.1, 0.1), steps[..., 1]


def _to_next_face(cell: CellType, at: Points, rates: Points) -> tuple[Floats, Indices]:
    """The distance to the face by which each ray leaves its cell, in m; and the number of that face."""
    middles = cell.nodes[np.array(cell.faces)].mean(axis=1)
    normals = (middles == 1).astype(float) - (middles == 0)
    if is_simplex(cell):
        normals[~normals.any(axis=1)] = 1.0
    gaps = (normals * middles).sum(axis=1) - at @ normals.T
    closing = rates @ normals.T
    is_ahead = closing > 1e-10 * np.abs(rates).max(axis=1, keepdims=True)
    distances = np.where(is_ahead, gaps / np.where(is_ahead, closing, 1.0), np.inf)
    return distances.min(axis=1), distances.argmin(axis=1)


def _into_neighbours(mesh: Mesh, rays: _Rays, neighbours: Indices) -> _Rays:
    """Rays that are on a face, in the cells beyond it. The corners that the two cells share weigh the same in each."""
    linear = _linear(mesh)
    count = len(linear.corners)
    is_same = mesh.cells[rays.cells, :count, None] == mesh.cells[neighbours, None, :count]
    weights = (basis(linear, rays.at)[0][:, None] @ is_same)[:, 0]
    return replace(rays, cells=neighbours, at=weights @ linear.nodes / weights.sum(axis=1, keepdims=True))


def _decay_rule(lengths: Floats) -> tuple[Floats, Floats]:
    """Gauss's two points for the weight exp(-s) from 0 to each length, and their shares (length, point)."""
    points, weights = gauss_rule("interval", 14)
    spans = np.minimum(lengths, 24.0)[:, None]
    weights = weights * np.exp(-spans * points.T)
    weights /= weights.sum(axis=1, keepdims=True)
    mean = weights @ points
    offsets = points.T - mean
    variance = (weights * offsets * offsets).sum(axis=1, keepdims=True)
    lean = (weights * offsets * offsets * offsets).sum(axis=1, keepdims=True) / (2 * variance)
    half = np.sqrt(variance + lean**2)
    sides = np.array([-1.0, 1.0])
    return spans * (mean + lean + sides * half), (1 - sides * lean / half) / 2
