"""The cells that the temperature under a load needs, from the shape of the load alone.

A load on a half-space raises the temperature by the sum of P / (2 pi k r) over its parts. A subcell in which the load
is far from linear needs smaller cells if its own heat makes more than a small share of that rise. So a spot gets
cells of about its own size, and its tails, a ripple or a load that is nearly even get none.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points, Profile
from coolfem.geometry.mesh.measure import cell_volumes, diagonal, side_areas
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.loads.parts import (
    Parts,
    distances_to,
    even_part,
    joined,
    own_rise,
    parts_of,
    peak_rise,
    spreading,
    strongest,
)
from coolfem.solvers.loads.profiles import shaped
from coolfem.solvers.loads.subcells import Patch

spatial = lazy_import("scipy.spatial")

# Of the rise, by the mesh's dimension: cells are cheap in the lower ones.
_SHARE = {1: 1e-3, 2: 5e-3, 3: 0.05}
_ROUGH = 0.1  # a load that is this far from linear counts in full
_EVEN = 0.1  # the least that the uneven part of a load is taken to be, as a share of its rise
_GROWTH = {1: 0.5, 2: 0.7, 3: 1.0}  # of the cell size, with the distance from where it is needed
# Hexahedra are halved in whole layers, which is dear; and each holds more nodes than a tetrahedron of its length.
_HEXAHEDRA_LONGER = 1.5
_HEXAHEDRA_GROWTH = 2.5
_MOST_CUTS = 30_000
_MOST_ROUNDS = 200
_NEARLY = 1.5  # times the size that is needed: such a mesh is left as it is
_TOO_COARSE = 2.5  # times the size that is needed: the errors of a run may then miss a part of the peak


class ShapedLoad(NamedTuple):
    """A load that the mesh should follow. Its profile, in W/m^3 or W/m^2, is times `factor` at its highest.

    With a `power`, the profile is first scaled to that heat in the mesh, in W. A load with a `reach` is not all
    absorbed at the surface: it falls by a factor of e along that vector, in m.
    """

    patch: Patch
    profile: Profile
    factor: float = 1.0
    power: float | None = None
    reach: Points | None = None


@dataclass(frozen=True, eq=False)
class Needs:
    """Places, in m, where a load needs cells of at most these `sizes`, in m."""

    load: ShapedLoad
    points: Points
    sizes: Floats
    parts: Parts  # that make up the load
    growth: float

    def longest(self, mesh: Mesh) -> Floats:
        """The longest edge that each cell of the load's mesh, or of a finer one, may have, in m."""
        corners = mesh.points[mesh.cells[:, : len(mesh.reference.corners)]]
        centres = corners.mean(axis=1)
        radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
        longest = np.full(len(centres), np.inf)
        for tree, size in self._by_size():
            rows = np.flatnonzero(2 * radii > size)
            distances = tree.query(centres[rows], eps=0.05)[0]
            beyond = np.maximum(distances - 0.6 * radii[rows], 0.0)
            longest[rows] = np.minimum(longest[rows], size + self.growth * beyond)
        return longest

    def _by_size(self) -> list[tuple[Any, float]]:
        """The places as search trees, each for sizes within a factor of the root of 2; and the least of them."""
        classes = np.floor(2 * np.log2(self.sizes))
        groups = [classes == each for each in np.unique(classes)]
        return [(spatial.KDTree(self.points[rows]), float(self.sizes[rows].min())) for rows in groups]

    def are_met(self) -> bool:
        """Whether the load's own mesh is nearly as fine as it needs."""
        if not len(self.sizes):
            return True
        has, needed = self._under_load()
        return bool((has <= _NEARLY * needed).all())

    def _under_load(self) -> tuple[Floats, Floats]:
        """For each part of the load, the size of the cell or the facet that it is in, and the size that it needs."""
        needed = np.full(len(self.parts.sizes), np.inf)
        for tree, size in self._by_size():
            needed = np.minimum(needed, size + self.growth * tree.query(self.parts.centres)[0])
        return self.parts.owner_sizes, needed

    def shortfall(self) -> "Shortfall | None":
        """What the load's own mesh misses of its peaks, if it is far too coarse for them."""
        if not len(self.sizes):
            return None
        mesh, parts = self.load.patch.mesh, self.parts
        has, needed = self._under_load()
        coarse = np.flatnonzero((has > _TOO_COARSE * needed) & (parts.uneven > 0))
        if not len(coarse):
            return None
        targets = coarse[strongest(mesh, parts[coarse], parts.uneven[coarse], 64)]
        rises = [self._missed_rise(row, has[row]) for row in targets]
        worst = targets[np.argmax(rises)]
        scale = abs(self.load.factor)
        if self.load.power is not None:
            scale *= abs(self.load.power / parts.watts.sum())
        cells = np.unique(parts.cells[coarse])
        return Shortfall(cells, parts.centres[worst], has[worst], needed[worst], scale * max(rises))

    def _missed_rise(self, row: int, size: float) -> float:
        """The rise, times the conductivity, from the heat that lies too near a part for a cell of this size to see."""
        patch, parts = self.load.patch, self.parts
        mesh = patch.mesh
        seen = size / 3
        distances = np.minimum(distances_to(parts, parts.centres[[row]])[0], seen)
        rise = parts.uneven @ (spreading(mesh, distances, size) - spreading(mesh, seen, size))
        if patch.on_sides and mesh.dimension == 3:  # in a thin wall the heat spreads in two dimensions
            cell = parts.cells[row]
            sides = cell * len(mesh.reference.faces) + np.arange(len(mesh.reference.faces))
            one = Mesh(mesh.points, mesh.cells[[cell]], mesh.cell_type)
            height = cell_volumes(one)[0] / side_areas(mesh, sides).max()
            thickness = max(height * (3 if mesh.reference.shape == "tetrahedron" else 1), _wall(mesh) / 2)
            rise += parts.uneven @ np.log(seen / distances) / (2 * np.pi * thickness)
        if self.load.reach is not None:
            rise *= -np.expm1(-size / np.linalg.norm(self.load.reach))
        return 1.5 * float(rise)


class Shortfall(NamedTuple):
    """Cells that are far too large for a load. The worst is at `point`, and has a `size` that should be `needed`."""

    cells: Indices
    point: Points  # m
    size: float  # m
    needed: float  # m
    rise: float  # W/m: the most that a peak temperature may be out by, times the conductivity


def needs_of(load: ShapedLoad, level: int = 0) -> Needs:
    """The cells that a load needs. Each `level` halves them."""
    patch, profile = load.patch, shaped(load.profile)
    mesh = patch.mesh
    share, rough = _SHARE[mesh.dimension] / 2**level, _ROUGH / 4**level
    sets = patch.subcells()
    background = even_part(sets, profile)
    leaves = [parts_of(subcells, profile, background, rough) for subcells in sets]
    halved, cuts, least = [], 0, 0.0
    for _ in range(_MOST_ROUNDS):
        parts = joined(leaves)
        least = share * max(peak_rise(mesh, parts, parts.uneven), _EVEN * peak_rise(mesh, parts, parts.heats))
        promises = [(each.rough + each.hidden) * own_rise(mesh, each.sizes) for each in leaves]
        # Until a narrow peak has been found the rise is not known, so parts that promise far less must wait.
        bar = max(least, max(promise.max() for promise in promises) / 30)
        if cuts > _MOST_CUTS or all((promise <= bar).all() for promise in promises):
            break
        for number, promise in enumerate(promises):
            if (is_halved := promise > bar).any():
                halves = sets[number][is_halved].halves()
                halved.append(leaves[number][is_halved])
                sets[number] = sets[number][~is_halved] + halves
                leaves[number] = joined(
                    [leaves[number][~is_halved], parts_of(halves, profile, background, rough)]
                )
                cuts += int(is_halved.sum())
    parts = joined(leaves)
    visited = joined([*halved, parts])
    important = visited[visited.rough * own_rise(mesh, visited.sizes) > least]
    points, sizes = _crowded(mesh, parts[parts.is_cut], least)
    points, sizes = np.vstack([important.centres, points]), 0.95 * np.append(important.sizes, sizes)
    if load.reach is not None:
        points, sizes = _along(points, sizes, load.reach, mesh)
    if mesh.reference.shape == "hexahedron":
        return Needs(load, points, _HEXAHEDRA_LONGER * sizes, parts, _HEXAHEDRA_GROWTH / 2**level)
    return Needs(load, points, sizes, parts, _GROWTH[mesh.dimension] / 2**level)


def _crowded(mesh: Mesh, parts: Parts, least: float) -> tuple[Points, Floats]:
    """Where many small parts together make more than the `least` rise, as in the light from a pinhole; and how wide."""
    points, sizes = [np.zeros((0, mesh.dimension))], [np.zeros(0)]
    size = diagonal(mesh)
    while len((parts := parts[(parts.sizes < 2 * size) & (parts.uneven > 0)]).sizes):
        _, firsts, boxes = np.unique(parts.centres // size, axis=0, return_index=True, return_inverse=True)
        is_crowded = np.bincount(boxes, parts.uneven) * own_rise(mesh, size) > 2 * least
        points.append(parts.centres[firsts[is_crowded]])
        sizes.append(np.full(is_crowded.sum(), 1.4 * size))
        size /= 2
    return np.vstack(points), np.concatenate(sizes)


def _along(points: Points, sizes: Floats, reach: Points, mesh: Mesh) -> tuple[Points, Floats]:
    """The same needs along each ray, for as far as much of its heat is left. Heat in a volume needs fewer cells."""
    length = float(np.linalg.norm(reach))
    sizes = sizes * (1 + length / (length + sizes))
    low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
    found = [(points, sizes)]
    depths = np.zeros(len(sizes))
    while len(sizes) and len(found) < 2000:
        depths = depths + sizes * np.exp(depths / (2 * length)) / 2
        reached = points + np.outer(depths / length, reach)
        goes_on = (depths < 3 * length) & (np.maximum(low - reached, reached - high).max(axis=1) < sizes)
        points, sizes, depths = points[goes_on], sizes[goes_on], depths[goes_on]
        found.append((reached[goes_on], sizes * np.exp(depths / (2 * length))))
    return np.vstack([each for each, _ in found]), np.concatenate([each for _, each in found])


def _wall(mesh: Mesh) -> float:
    """The typical thickness of a 3-D part, in m."""
    return 2 * float(cell_volumes(mesh).sum() / side_areas(mesh, mesh.exterior).sum())
