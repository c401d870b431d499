"""Find the outer facets that should be joined: those that touch, that a file ties, or that a contact bridges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.errors import warn
from coolfem.geometry.mesh.core import Mesh, matches
from coolfem.geometry.mesh.faces import facet_error, smooth_labels
from coolfem.geometry.mesh.formatting import title_of
from coolfem.geometry.mesh.imported import Tie
from coolfem.geometry.mesh.joints import exposed_sides, facing_sides, joined
from coolfem.geometry.mesh.measure import diagonal, shortest_edge, side_depths, side_frames, side_nodes
from coolfem.geometry.mesh.mortar import Segments, segments
from coolfem.geometry.mesh.outlines import barycentric, outlines
from coolfem.geometry.mesh.pieces import sizes, surface, unit
from coolfem.geometry.mesh.proximity import facing, nearby, thin_gap, tolerance_of
from coolfem.geometry.mesh.split import interface

__all__ = ["bond", "bridge"]

# The cosine between the normals of facets that face each other; a chamfer of 45 degrees does not.
_OPPOSED = -0.8
_SLOW_TILT = 0.15  # rad, between the two faces of one gap; a rounded edge soon exceeds it
_TIE_REACH = 0.1  # of the size of its facets, for a tie that states none
_WIDEST_GAP = 0.05  # of the part's diagonal, for a contact that states none


@dataclass(frozen=True, eq=False)
class _Overlaps:
    """Pairs of facets that overlap, with the area (m^2) and the mean, least and greatest gap (m) of each.

    `slack` is how far the facets of a pair may stray from the curved faces that they stand for, and `tilts` is about
    the angle between them, in rad.
    """

    segments: Segments
    areas: Floats
    gaps: Floats
    least: Floats
    greatest: Floats
    slack: Floats
    tilts: Floats

    @property
    def pairs(self) -> Indices:
        return self.segments.pairs

    def within(self, reach: float) -> NDArray[np.bool_]:
        """Which pairs are no further apart than `reach`, and cross by no more."""
        return np.abs(self.gaps) <= reach * (1 + 1e-6) + self.slack


def bond[M: Mesh](
    mesh: M, tolerance: float, ties: Sequence[Tie] = (), from_cad: bool = False, has_open_gaps: bool = False
) -> M:
    """The mesh with joints where its file ties two boundaries, and where outer faces lie within `tolerance` metres.

    A mesh from CAD that is all one body is searched only if it `has_open_gaps`.
    """
    if mesh.dimension == 1:
        return mesh
    tied = [_tied(mesh, tie, tolerance) for tie in ties]
    pairs = np.concatenate([np.zeros((0, 2), dtype=np.int64), *tied])
    touching, areas = _touching(mesh, tolerance, from_cad, has_open_gaps)
    is_untied = ~np.isin(touching, pairs).all(axis=1)
    if is_untied.any():
        warn(
            f"Faces of {title_of(mesh, mesh.side_cells(touching[is_untied].ravel()))} touch with meshes that do not "
            f"match, over {areas[is_untied].sum():.3g} m². They are joined, so that heat crosses there."
        )
    return joined(mesh, np.concatenate([pairs, touching[is_untied]]))


def bridge[M: Mesh](mesh: M, first: str, second: str, reach: float | None, layer: float = 0.0) -> M:
    """The mesh with joints across the gap between two regions.

    `reach` is the widest gap to bridge, in metres. Without it, regions that touch are left as they are, and others are
    joined across their narrowest gap, if that is thin or could hold a `layer` of this thickness.
    """
    touch = len(interface(mesh, first, second)) or len(facing_sides(mesh, first, second)[0])
    if mesh.dimension == 1 or first == second or (touch and reach is None):
        return mesh
    outer = mesh.exterior
    own, other = (outer[np.isin(mesh.side_cells(outer), mesh.region(name))] for name in (first, second))
    own = exposed_sides(mesh, own)
    reach = reach or _reach_for(mesh, own, other, max(_WIDEST_GAP * diagonal(mesh), 2 * layer))
    near = _overlaps(mesh, _candidates(mesh, own, other, reach))
    # Any face may stand in the way, and not only those of the two regions.
    found = _overlaps(mesh, _candidates(mesh, np.unique(near.pairs[:, 0]), outer, reach))
    kept = found.within(reach) & np.isin(found.pairs[:, 1], other) & ~_hidden(mesh, found)
    if not kept.any():
        return mesh
    pairs = (
        found.pairs[kept] if mesh.joints is None else np.concatenate([found.pairs[kept], mesh.joints.pairs])
    )
    return joined(mesh, pairs)


def _reach_for(mesh: Mesh, own: Indices, other: Indices, widest: float) -> float:
    """A reach that takes in all of the narrowest gap between two sets of sides, if that is no wider than `widest`."""
    reach = thin_gap(mesh)
    while True:
        found = _overlaps(mesh, _candidates(mesh, own, other, reach))
        near = found.within(reach)
        if near.any():
            break
        if reach >= widest:
            return reach
        reach = min(2 * reach, widest)
    gaps = np.abs(found.gaps[near])
    reach = 2.5 * float(np.quantile(gaps, 0.5, weights=found.areas[near], method="inverted_cdf"))
    reach = _rounded_up(mesh, reach)
    # A gap that widens slowly, as round a pin that lies against one side of its hole, is followed to its end.
    while reach < widest:
        found = _overlaps(mesh, _candidates(mesh, own, other, reach))
        widens = (found.least <= reach + found.slack) & (found.greatest > reach + found.slack)
        widens &= found.tilts < _SLOW_TILT + 3 * found.slack / _radii(mesh, found.pairs[:, 0])
        if not widens.any():
            break
        reach = max(2 * reach, float(found.greatest[widens].max()))
    return reach


def _tied(mesh: Mesh, tie: Tie, tolerance: float) -> Indices:
    """The pairs of a tie. The surface with the smaller facets comes first."""
    given = [mesh.boundary(name) for name in (tie.first, tie.second)]
    surfaces = [sides[mesh.opposite[sides] < 0] for sides in given]
    pairs = np.zeros((0, 2), dtype=np.int64)
    if all(map(len, surfaces)):
        (_, fine), (size, coarse) = sorted(
            ((_radii(mesh, s).mean(), s) for s in surfaces), key=lambda item: item[0]
        )
        reach = max(2 * _TIE_REACH * size if tie.reach is None else tie.reach, _rounded_up(mesh, tolerance))
        found = _overlaps(mesh, _candidates(mesh, fine, coarse, reach))
        pairs = found.pairs[found.within(reach) & ~_hidden(mesh, found)]
    shares_facets = np.isin(mesh.opposite[given[0]], given[1]).any()
    if not len(pairs) and not shares_facets:
        warn(
            f'The tie "{tie.name}" joins nothing, as "{tie.first}" and "{tie.second}" do not face each other '
            "closely. Check the two surfaces, or raise its position tolerance."
        )
    return pairs


def _touching(mesh: Mesh, tolerance: float, from_cad: bool, has_open_gaps: bool) -> tuple[Indices, Floats]:
    """The pairs of outer sides that lie within `tolerance` of each other, and their areas."""
    outer = mesh.exterior
    reach = _rounded_up(mesh, tolerance)
    if not (mesh.bodies.any() or has_open_gaps) and (from_cad or not len(facing(mesh, outer, reach)[0])):
        return np.zeros((0, 2), dtype=np.int64), np.zeros(0)
    # The face with the smaller facets comes first in all its pairs.
    faces = smooth_labels(mesh, outer)
    fineness = (np.bincount(faces, _radii(mesh, outer)) / np.bincount(faces))[faces]
    rank = np.zeros(len(mesh.opposite), dtype=np.int64)
    rank[outer[np.lexsort((faces, fineness))]] = np.arange(len(outer))
    # CAD has the true gap between curved faces, and no allowance is made for its facets.
    pairs, slack = _candidates(mesh, outer, outer, reach, 0 if from_cad else 4)
    is_forward = rank[pairs[:, 0]] < rank[pairs[:, 1]]
    found = _overlaps(mesh, (pairs[is_forward], slack[is_forward]))
    kept = (found.least >= -reach) & (found.greatest <= reach)
    if not from_cad and len(kept):
        kept |= _fitting(found, faces[np.searchsorted(outer, found.pairs)], reach, kept)
    return found.pairs[kept], found.areas[kept]


def _fitting(found: _Overlaps, faces: Indices, reach: float, exact: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The pairs on curved faces that touch all over, as closely as their facets can tell.

    The facets of such faces cross each other again and again. Faces with a real clearance do not cross, and
    faces that only graze each other soon part by more than their facets' error.
    """
    group = np.unique(faces, axis=0, return_inverse=True)[1]
    is_near = found.within(reach) & ~exact
    touches = np.isin(found.pairs, found.pairs[found.least <= reach]).any(axis=1)

    def area_of(chosen: NDArray[np.bool_]) -> Floats:
        return np.bincount(group, found.areas * chosen)

    in_sight = np.abs(found.gaps) <= reach + 4 * found.slack
    fits = (area_of(is_near | exact) >= 0.9 * area_of(in_sight)) & (
        area_of(is_near & touches) >= 0.7 * area_of(is_near)
    )
    return is_near & fits[group]


def _rounded_up(mesh: Mesh, tolerance: float) -> float:
    """The tolerance, with room for the rounding of the nodes."""
    return tolerance + tolerance_of(mesh.points, shortest_edge(mesh))


def _radii(mesh: Mesh, sides: Indices) -> Floats:
    """The distance from the middle of each side to its farthest node."""
    offsets = mesh.points[side_nodes(mesh, sides)] - side_frames(mesh, sides)[0][:, None]
    return np.linalg.norm(offsets, axis=2).max(axis=1)


def _candidates(
    mesh: Mesh, first: Indices, second: Indices, reach: float, slacks: float = 1
) -> tuple[Indices, Floats]:
    """Pairs of outer sides that may overlap within `reach` plus so many times their slack; and that slack."""
    outer = mesh.exterior
    middles, normals = side_frames(mesh, outer)
    errors = facet_error(mesh, outer)
    radii = 1.05 * _radii(mesh, outer) + slacks * errors
    depths = side_depths(mesh, outer, middles, normals)
    nodes = mesh.points[side_nodes(mesh, outer)]
    bulges = np.abs(((nodes - middles[:, None]) * normals[:, None]).sum(axis=2)).max(axis=1)
    first, second = np.searchsorted(outer, first), np.searchsorted(outer, second)
    found = [(np.zeros((0, 2), dtype=np.int64), np.zeros(0))]
    for own, other in nearby(middles[first], radii[first], middles[second], radii[second], reach):
        own, other = first[own], second[other]
        is_opposed = (normals[own] * normals[other]).sum(axis=1) < _OPPOSED
        own, other = own[is_opposed], other[is_opposed]
        # A flat face fits no curved one.
        slack = (errors[own] + errors[other]) * (errors[own] > 0) * (errors[other] > 0)
        heights = ((nodes[other] - middles[own, None]) * normals[own, None]).sum(axis=2)
        ceiling = reach * (1 + 1e-6) + slacks * slack
        # Any deeper, a facet would see the far side of its own thin wall.
        floor = -np.minimum(ceiling, 0.9 * np.maximum(depths[own] + depths[other], 0))
        bulge = bulges[own] + bulges[other]
        is_near = (heights.min(axis=1) <= ceiling + bulge) & (heights.max(axis=1) >= floor - bulge)
        found.append((outer[np.column_stack([own, other])[is_near]], slack[is_near]))
    pairs, slack = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.lexsort(pairs.T[::-1])
    return pairs[order], slack[order]


def _overlaps(mesh: Mesh, candidates: tuple[Indices, Floats]) -> _Overlaps:
    """Measure the candidates, which are in order. Those that do not overlap, or lie back to back, are left out."""
    pairs, slack = candidates
    found = segments(outlines(mesh, pairs), pairs)
    dimension = mesh.dimension - 1
    middle_and_corners = np.vstack(
        [np.full(dimension, 1 / mesh.dimension), np.eye(mesh.dimension, dimension)]
    )
    matched = found.match(mesh, middle_and_corners)
    gaps = found.gaps(mesh, matched)
    weights = sizes(found.corners) * matched.density[:, 0]
    areas = found.totals(weights)
    means = found.totals(weights * gaps[:, 0]) / np.maximum(areas, np.finfo(float).tiny)
    least, greatest = found.totals(gaps.min(axis=1), np.minimum), found.totals(gaps.max(axis=1), np.maximum)
    first, second = found.pairs[found.owners].T
    _, first_normals = surface(mesh, first, matched.first[:, :1])
    _, second_normals = surface(mesh, second, matched.second[:, :1])
    misalignment = unit(first_normals[:, 0]) + unit(second_normals[:, 0])
    tilts = found.totals(np.linalg.norm(misalignment, axis=1), np.minimum)
    keys = [len(mesh.opposite), 1]
    slack = slack[np.searchsorted(pairs @ keys, found.pairs @ keys)]

    sides = found.pairs.ravel()
    depths = side_depths(mesh, sides, *side_frames(mesh, sides))
    kept = means >= -0.9 * np.maximum(depths.reshape(-1, 2).sum(axis=1), 0)
    return _Overlaps(
        found.of(kept), areas[kept], means[kept], least[kept], greatest[kept], slack[kept], tilts[kept]
    )


def _hidden(mesh: Mesh, found: _Overlaps) -> NDArray[np.bool_]:
    """The pairs between which another face lies."""
    pairs, owners, corners = found.pairs, found.segments.owners, found.segments.corners
    hidden = np.zeros(len(pairs), dtype=bool)
    partners = np.unique(pairs[:, 1])
    faces = smooth_labels(mesh, partners)[np.searchsorted(partners, pairs[:, 1])]
    seen = np.unique(np.column_stack([pairs[:, 0], faces]), axis=0)[:, 0]
    in_doubt = np.flatnonzero(np.isin(pairs[:, 0], seen[1:][np.diff(seen) == 0]))
    weights = sizes(corners)
    middles = (
        found.segments.totals(weights[:, None] * corners.mean(axis=1))
        / found.segments.totals(weights)[:, None]
    )
    for start in range(0, len(in_doubt), 2000):
        rows, others = matches(pairs[in_doubt[start : start + 2000], 0], pairs[owners, 0])
        rows = in_doubt[start + rows]
        is_nearer = (faces[owners[others]] != faces[rows]) & (found.gaps[owners[others]] < found.gaps[rows])
        rows, others = rows[is_nearer], others[is_nearer]
        hidden[rows[barycentric(corners[others], middles[rows, None]).min(axis=(1, 2)) > -1e-9]] = True
    return hidden
