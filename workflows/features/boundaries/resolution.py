"""Finer cells along the edge of a footprint or a joint that the mesh does not follow, and at the rim of a support.

Such an edge is integrated exactly on any mesh. But a footprint that is smaller than its cells is spread over them,
and neither of two levels would see its true peak. So those cells are halved until they are small beside it, and each
level halves them once more. In 2-D, where it is cheap, a level halves them twice at the singular edge of a fixed
temperature.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import warn
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.angles import SHARP, outer_angles
from coolfem.geometry.mesh.core import members
from coolfem.geometry.mesh.footprints import Footprint, footprint_of
from coolfem.geometry.mesh.formatting import place_of
from coolfem.geometry.mesh.joints import crossed_sides
from coolfem.geometry.mesh.measure import is_simplex
from coolfem.geometry.mesh.pieces import Pieces, together, whole
from coolfem.geometry.mesh.proximity import patch_labels
from coolfem.runtime import parallel
from coolfem.runtime.lazy import lazy_import
from coolfem.workflows.model.refining import refinement_for, with_refinement
from coolfem.workflows.model.thermal_model import ThermalModel

if TYPE_CHECKING:
    from coolfem.solvers.fem import refinement
    from coolfem.solvers.fem.refinement import Refinement
else:
    refinement = lazy_import("coolfem.solvers.fem.refinement")

_CELLS_ACROSS = 2.0  # across a patch, at the first level
_HALVINGS_AT_A_RIM = {2: 4, 3: 2}  # by dimension
_CHEAP_AT_A_RIM = 2_000  # cells that may always be added. A larger mesh may gain half as many as it has


@dataclass(frozen=True)
class _Edge:
    """The edge of one patch, which is `width` metres across: the sides that it crosses, and how long they may be."""

    title: str
    sides: Indices
    width: float
    longest: float
    is_fixed: bool = False


def resolved(model: ThermalModel, fixed: Mapping[str, bool]) -> ThermalModel:
    """The model, refined along the edges of its joints and of the boundaries in `fixed`; or a warning that it is not.

    `fixed` says of each boundary whether it fixes the temperature.
    """
    mesh, level = model.mesh, model.mesh_level
    edges = _joint_edges(mesh, level)
    for name, is_fixed in fixed.items():
        if name in mesh.footprints and mesh.footprints[name].extent.within:
            steps = 2 * level if is_fixed and mesh.dimension == 2 else level
            by_kind = 0 if model.by_degree else level  # the halvings that the kind's own mesh has had
            halvings = steps - by_kind if is_fixed else 0
            edges += _footprint_edges(mesh, f'"{name}"', mesh.footprints[name], steps, is_fixed, halvings)
    if not edges:
        return model
    finer = refinement_for(model, partial(_wanted_lengths, edges))
    lengths = [float(_lengths(finer.mesh, sides).max(initial=0)) for sides in _crossed(edges, finer)]
    coarse = [
        edge
        for edge, length in zip(edges, lengths, strict=True)
        if length > max(edge.longest, edge.width / (2 if edge.is_fixed else 1))
    ]
    for title, edge in {edge.title: edge for edge in reversed(coarse)}.items():
        warn(
            f"The cells are too large for the edge of {title} near {place_of(mesh.side_centres(edge.sides[:1])[0])}, "
            f"where it is only {edge.width:.2g} m across. The temperatures there may be further out than their stated "
            "errors. Give a finer mesh there, or raise accuracy.refinement."
        )
    return with_refinement(model, finer)


def graded_to_supports(model: ThermalModel, fixed: Sequence[str], sliding: Sequence[str]) -> ThermalModel:
    """The model with cells that shrink towards the rims of its `fixed` boundaries, and towards its inner corners.

    The stress is singular there. Coarse cells make them too stiff as hinges, which shifts and tilts all that they
    carry. The corners are left out if they would take too many cells, and a finished mesh stays as it is. Call it on
    every rank.
    """
    mesh = model.mesh
    is_meshed_here = model.by_degree and model.locally_refinable and not model.keeps_mesh
    if not (fixed and is_meshed_here and mesh.dimension > 1 and is_simplex(mesh.reference)):
        return model
    halve = refinement.halve  # every rank must load PETSc, or none
    most = len(mesh.cells) + max(len(mesh.cells) // 2, _CHEAP_AT_A_RIM)

    def halved(coarse: Mesh) -> "Refinement | None":
        rims = _rim_nodes(coarse, fixed, sliding)
        _, _, cosines, is_concave, shared = outer_angles(coarse)
        with_corners = np.union1d(rims, shared[is_concave & (cosines < SHARP)])
        ends = coarse.cells[:, list(combinations(range(coarse.dimension + 1), 2))]
        for nodes in (with_corners, rims) if len(with_corners) > len(rims) else (rims,):
            # Only the edges that leave a singular one are halved. Along it, the field is smooth.
            leaving = ends[np.isin(ends, nodes).sum(axis=2) == 1]
            may_fit = 0 < len(leaving) <= most - len(coarse.cells)  # each adds a cell at least
            if may_fit and len((further := halve(coarse, leaving)).mesh.cells) <= most:
                return further
        return None

    def graded() -> "Refinement":
        finer = refinement.Refinement.none(mesh)
        for _ in range(_HALVINGS_AT_A_RIM[mesh.dimension]):
            if (further := halved(finer.mesh)) is None:
                break
            finer = finer.then(further)
        return finer

    return with_refinement(model, parallel.on_root(graded))


def _rim_nodes(mesh: Mesh, fixed: Sequence[str], sliding: Sequence[str]) -> Indices:
    """The nodes at which fixed faces meet free ones."""
    sides = [footprint_of(mesh, name).sides for name in (*fixed, *sliding)]
    free = np.setdiff1d(mesh.outer, np.concatenate(sides))
    return np.intersect1d(mesh.side_corners(np.concatenate(sides[: len(fixed)])), mesh.side_corners(free))


def _crossed(edges: list[_Edge], finer: "Refinement") -> list[Indices]:
    """The sides of a finer mesh that each edge crosses."""
    mesh = finer.mesh
    cut = [each.cut for each in mesh.footprints.values()]
    cut += [mesh.joints.exposed.sides] if mesh.joints else []
    cut_sides = np.unique(np.concatenate([finer.parents[:0], *cut]))
    return [cut_sides[np.isin(finer.parent_sides[cut_sides], edge.sides)] for edge in edges]


def _wanted_lengths(edges: list[_Edge], finer: "Refinement") -> Floats:
    """The longest edge, in m, of each cell that has too long a side on one of the edges; else infinity."""
    mesh = finer.mesh
    longest = np.full(len(mesh.cells), np.inf)
    for edge, sides in zip(edges, _crossed(edges, finer), strict=True):
        np.minimum.at(longest, mesh.side_cells(sides[_lengths(mesh, sides) > edge.longest]), edge.longest)
    return longest


def _footprint_edges(
    mesh: Mesh, title: str, footprint: Footprint, steps: int, is_fixed: bool, halvings: int
) -> list[_Edge]:
    """The edge of each separate patch of a footprint.

    Its cells are to be `steps` halvings finer than the patch needs, and `halvings` finer than they are at least.
    """
    pieces = together([whole(mesh, footprint.whole), footprint.pieces])
    edges = []
    for rows in members(patch_labels(mesh, pieces.sides)):
        patch = pieces[rows]
        crossed = np.intersect1d(patch.sides, footprint.cut)
        if len(crossed):
            width = _width(patch.positions(mesh), patch.areas(mesh).sum())
            halved = 1.2 * np.median(_lengths(mesh, crossed)) / 2**halvings if halvings else np.inf
            longest = min(width / _CELLS_ACROSS / 2**steps, halved)
            edges.append(_Edge(title, crossed, width, longest, is_fixed))
    return edges


def _joint_edges(mesh: Mesh, level: int) -> list[_Edge]:
    """The edge of each separate joint, where it ends within the facets of its other side."""
    joints, partly_covered = mesh.joints, crossed_sides(mesh)
    if joints is None or not len(partly_covered):
        return []
    segments = joints.segments
    corners = segments.match(mesh, np.eye(mesh.dimension, mesh.dimension - 1)).first
    overlaps = Pieces(joints.pairs[segments.owners, 0], corners)
    edges = []
    for rows in members(patch_labels(mesh, overlaps.sides)):
        crossed = np.intersect1d(joints.pairs[segments.owners[rows]], partly_covered)
        if len(crossed):
            width = _width(overlaps[rows].positions(mesh), overlaps[rows].areas(mesh).sum())
            edges.append(_Edge("a joint", crossed, width, width / _CELLS_ACROSS / 2**level))
    return edges


def _width(corners: Floats, area: float) -> float:
    """How far it is across a patch with these corners (m) and this area (m^2): of a strip, the short way."""
    span = float(np.linalg.norm(np.ptp(corners, axis=(0, 1))))
    return span if corners.shape[2] == 2 else min(area / span, span)


def _lengths(mesh: Mesh, sides: Indices) -> Floats:
    """The longest edge of each side."""
    corners = mesh.points[mesh.side_corners(sides)]
    return np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
