"""Footprints: boundaries that take only a part of some of their facets.

A shape may clip a boundary, another boundary may take a part of it, and so may a joint. The mesh's boundary then
lists every side that it touches, and its `Footprint` holds the exact part of those that are cut.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh.clipping import clip
from coolfem.geometry.mesh.core import Mesh
from coolfem.geometry.mesh.joints import exposed_pieces, exposed_sides
from coolfem.geometry.mesh.measure import side_areas, total_area
from coolfem.geometry.mesh.pieces import Pieces, together, whole
from coolfem.geometry.mesh.shapes import Solid
from coolfem.geometry.mesh.voids import find_voids

__all__ = [
    "Clip",
    "Extent",
    "Footprint",
    "boundary_area",
    "boundary_areas",
    "require_whole_facets",
    "share_area",
]


@dataclass(frozen=True, eq=False)
class Clip:
    """What lies inside a shape, on some sides."""

    shape: Solid
    sides: Indices


@dataclass(frozen=True, eq=False)
class Extent:
    """What a boundary takes of its `sides`, in a form that holds on a finer mesh too.

    Of a side that has clips `within`, it takes what is inside any of them. It leaves out what is inside any clip
    `without`, and what a joint covers unless it acts `in_joints`. Of the sides `open_only`, it leaves out what
    lines a closed void.
    """

    sides: Indices
    within: tuple[Clip, ...] = ()
    without: tuple[Clip, ...] = ()
    open_only: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    in_joints: bool = False

    def mapped(self, renumber: Callable[[Indices], Indices]) -> "Extent":
        """The same, with each of its sets of sides passed through a function."""
        within, without = (
            tuple(Clip(each.shape, renumber(each.sides)) for each in clips)
            for clips in (self.within, self.without)
        )
        return Extent(renumber(self.sides), within, without, renumber(self.open_only), self.in_joints)

    def applied_to(self, mesh: Mesh, pieces: Pieces) -> Pieces:
        """What its clips leave of some pieces of its sides."""
        is_clipped = np.isin(pieces.sides, _sides_of(self.within))
        taken, rest = [pieces[~is_clipped]], pieces[is_clipped]
        for each in self.within:
            inside, rest = _clipped(mesh, rest, each)
            taken.append(inside)
        pieces = together(taken)
        for each in self.without:
            pieces = _clipped(mesh, pieces, each)[1]
        return pieces


@dataclass(frozen=True, eq=False)
class Footprint:
    """An extent on one mesh. `cut` holds the sides that it takes a part of, in order, and `pieces` those parts.

    `areas` are those of the parts, by side, in m^2. Its `extent` lists only the sides that it touches,
    and only the clips of those that are cut.
    """

    extent: Extent
    cut: Indices
    pieces: Pieces
    areas: Floats

    @property
    def sides(self) -> Indices:
        """Every side that it touches."""
        return self.extent.sides

    @property
    def whole(self) -> Indices:
        """The sides that it takes all of."""
        return np.setdiff1d(self.sides, self.cut)

    def area(self, mesh: Mesh) -> float:
        """Its area, in m^2."""
        return total_area(mesh, self.whole) + float(self.areas.sum())

    def without(self, sides: Indices) -> "Footprint":
        """The footprint less whatever it takes of these sides."""
        is_kept = ~np.isin(self.cut, sides)
        cut = self.cut[is_kept]
        extent = self.extent.mapped(lambda some: np.setdiff1d(some, sides))
        return Footprint(extent, cut, self.pieces.on(cut), self.areas[is_kept])

    def patches(self, mesh: Mesh) -> Floats:
        """The corners of its sides; or if it cuts any, those of triangles or chords that fill it. In metres."""
        if not len(self.cut):
            return mesh.points[mesh.side_corners(self.sides)]
        return together([whole(mesh, self.whole), self.pieces]).positions(mesh)


def of_sides(sides: Indices) -> Footprint:
    """The footprint that takes all of these sides."""
    return Footprint(
        Extent(sides, in_joints=True), sides[:0], Pieces(sides[:0], np.zeros((0, 0, 0))), np.zeros(0)
    )


def footprint(mesh: Mesh, extent: Extent) -> Footprint:
    """Work out what an extent takes of each side."""
    sides = extent.sides
    doubtful = np.append(_sides_of([*extent.within, *extent.without]), extent.open_only)
    if mesh.joints is not None and not extent.in_joints:
        sides = exposed_sides(mesh, sides)
        doubtful = np.append(doubtful, mesh.joints.exposed.sides)
    doubtful = np.intersect1d(doubtful, sides)
    if not len(doubtful):
        return of_sides(sides)
    pieces = extent.applied_to(mesh, _reached(mesh, doubtful, extent))

    areas, full = pieces.sum_by(doubtful, pieces.areas(mesh)), side_areas(mesh, doubtful)
    is_lost = areas <= 1e-8 * np.minimum(full, areas.sum() + total_area(mesh, np.setdiff1d(sides, doubtful)))
    cut = doubtful[~is_lost & (pieces.shares(mesh, doubtful) < 1 - 1e-10)]
    on_cut = extent.mapped(lambda some: np.intersect1d(some, cut))
    return Footprint(
        replace(on_cut, sides=np.setdiff1d(sides, doubtful[is_lost])),
        cut,
        pieces.on(cut),
        areas[np.isin(doubtful, cut)],
    )


def remainder(sides: Indices, others: Sequence[Footprint]) -> Extent:
    """What other footprints, none of which leaves out a shape, do not take of some sides."""
    without = tuple(each for other in others for each in other.extent.within)
    for other in others:
        sides = np.setdiff1d(sides, np.setdiff1d(other.sides, _sides_of(other.extent.within)))
    return Extent(sides, without=without)


def footprint_of(mesh: Mesh, name: str) -> Footprint:
    """The footprint of any boundary of a mesh, whether or not it cuts a side."""
    return mesh.footprints.get(name) or of_sides(mesh.boundary(name))


def with_footprints(mesh: Mesh, added: dict[str, Footprint]) -> Mesh:
    """The mesh with more boundaries."""
    boundaries = {**mesh.boundaries, **{name: each.sides for name, each in added.items()}}
    kept = {name: each for name, each in {**mesh.footprints, **added}.items() if len(each.cut)}
    return mesh.with_sets(mesh.regions, boundaries, kept)


def boundary_areas(mesh: Mesh, name: str) -> Floats:
    """The area that a boundary takes of each of its sides, in m^2."""
    sides = mesh.boundary(name)
    areas = side_areas(mesh, sides)
    if found := mesh.footprints.get(name):
        areas[np.searchsorted(sides, found.cut)] = found.areas
    return areas


def boundary_area(mesh: Mesh, name: str) -> float:
    """The area of a boundary, in m^2."""
    return footprint_of(mesh, name).area(mesh)


def share_area(mesh: Mesh, first: Footprint, second: Footprint) -> bool:
    """Whether two footprints overlap, by more than the rounding of an edge that they have in common."""
    common = np.intersect1d(first.sides, second.sides)
    if not len(common) or not (np.isin(common, first.cut) & np.isin(common, second.cut)).all():
        return bool(len(common))
    if _leaves_out(first, second) or _leaves_out(second, first):
        return False
    both = second.extent.applied_to(mesh, first.pieces.on(common))
    return bool(both.areas(mesh).sum() > 1e-4 * min(first.area(mesh), second.area(mesh)))


def require_whole_facets(mesh: Mesh, name: str, user: str) -> None:
    """Refuse a boundary that cuts through facets, where `user`, such as "an enclosure", can take only whole ones."""
    if name in mesh.footprints:
        raise InputError(
            f"it takes only a part of some facets of the mesh, as a clip or a joint cuts them, and {user} takes whole "
            "ones. Select whole faces, with clip = false; or give the CAD file, on which a clip's outline is imprinted."
        )


def _leaves_out(first: Footprint, second: Footprint) -> bool:
    """Whether the first was made to leave out every shape that the second takes."""
    left_out = [each.shape for each in first.extent.without]
    return bool(second.extent.within) and all(each.shape in left_out for each in second.extent.within)


def _reached(mesh: Mesh, sides: Indices, extent: Extent) -> Pieces:
    """The parts of some sides that an extent may take, before its clips."""
    pieces = whole(mesh, sides) if extent.in_joints else exposed_pieces(mesh, sides)
    open_only = np.intersect1d(sides, extent.open_only)
    if not len(open_only):
        return pieces
    return together([pieces.on(np.setdiff1d(sides, open_only)), find_voids(mesh).open.on(open_only)])


def _clipped(mesh: Mesh, pieces: Pieces, by: Clip) -> tuple[Pieces, Pieces]:
    """The parts of the pieces that a clip takes, and all the rest."""
    applies = np.isin(pieces.sides, by.sides)
    inside, outside = clip(mesh, pieces[applies], by.shape)
    return inside, together([pieces[~applies], outside])


def _sides_of(clips: Sequence[Clip]) -> Indices:
    return np.concatenate([np.zeros(0, dtype=np.int64), *(each.sides for each in clips)])
