"""Find the faces that each boundary takes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import InputError, locate_error, warn
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.clipping import area_inside
from coolfem.geometry.mesh.core import members
from coolfem.geometry.mesh.footprints import Extent, Footprint, footprint, remainder
from coolfem.geometry.mesh.measure import side_frames
from coolfem.geometry.mesh.proximity import patch_labels
from coolfem.geometry.mesh.shapes import Round
from coolfem.solvers.heat import (
    Advection,
    Boundary,
    Term,
)
from coolfem.workflows.features.boundaries.closed_faces import without_voids
from coolfem.workflows.features.boundaries.schema import BoundaryKeys, BoundaryTable
from coolfem.workflows.model.thermal_model import ThermalModel

_MOST_MISSED = 0.01  # of a box's area


class _Selector:
    """Finds the faces of one boundary after another, in the kind's `model`, before any of them is in it."""

    def __init__(self, case: BoundaryKeys, model: ThermalModel, flat_boxes_clip: bool) -> None:
        self._case = case
        self._model = model
        self._flat_boxes_clip = flat_boxes_clip
        mesh = model.mesh
        self._outer = model.symmetry.outer_sides(mesh)
        # The planes of symmetry are no faces, and where the coolant enters and leaves there is nothing to act on.
        mirrored = np.setdiff1d(mesh.exterior, self._outer) if model.symmetry.mirrors else self._outer[:0]
        self._no_faces = np.append(mirrored, sides_of(model.terms_of(Advection), mesh))
        # A user's part has no boundaries of its own but the walls of its channels, whose terms come later.
        walls = [] if case.BUILT_IN else list(mesh.boundaries.values())
        coolants = [term for term in model.terms if is_coolant(term)]
        self._wetted = np.concatenate([sides_of(coolants, mesh), *walls])
        self._taken_by_kind = np.concatenate([sides_of(model.terms, mesh), *walls])

    def footprint(self, boundary: BoundaryTable, others: list[Footprint]) -> Footprint:
        """That of a boundary, given those of the `others` that have chosen before it."""
        case, mesh = self._case, self._model.mesh
        if case.BUILT_IN and any(shape.faces for shape in boundary.shapes):
            raise InputError("a built-in part has no numbered faces. Use select.near, or a shape.")
        allowed = self._on_its_regions(boundary, self._outer)
        extent = self._on_walls(boundary, self._selected(boundary, allowed, others))
        acts = boundary.acts or boundary.name in case.linked
        # An enclosed boundary exchanges radiation with other faces, as the wall of a void may well do.
        may_skip_voids = not case.BUILT_IN and mesh.dimension > 1 and boundary.name not in case.enclosed
        if may_skip_voids and (boundary.takes_all or _cools_a_volume(boundary)):
            extent = without_voids(boundary, acts, extent, mesh, others)
        found = footprint(mesh, extent)
        if not (len(found.sides) or boundary.takes_all):
            found = _in_joint(boundary, acts, extent, mesh)
        if not len(found.sides):
            raise InputError("it takes no faces. Remove the boundary, or select others.")
        matters = acts or boundary.is_structural
        if matters:
            _check_far_side(boundary, found, mesh)
        if case.BUILT_IN:
            walls = np.setdiff1d(allowed, self._no_faces)
            _check_boxes(boundary, matters, found, walls, mesh, self._flat_boxes_clip)
        return found

    def _selected(self, boundary: BoundaryTable, allowed: Indices, others: list[Footprint]) -> Extent:
        """What its keys pick. `allowed` are the outer sides of the regions that it is on."""
        if boundary.remaining:
            return remainder(np.setdiff1d(allowed, self._taken_by_kind), others)
        if boundary.takes_all:
            return Extent(np.setdiff1d(allowed, self._wetted))
        wanted = allowed[:0] if self._case.BUILT_IN else allowed
        return boundary.extent(self._model.groups or self._model.mesh, wanted, self._flat_boxes_clip)

    def _on_walls(self, boundary: BoundaryTable, extent: Extent) -> Extent:
        """The extent, less what lies on other regions or is no face."""
        sides = self._on_its_regions(boundary, extent.sides)
        if boundary.on:
            on_axis = np.setdiff1d(self._model.mesh.exterior, self._outer)
            sides = sides[~np.isin(sides, on_axis)]
        is_face = ~np.isin(sides, self._no_faces)
        if len(sides) and not is_face.any():
            raise InputError(
                "it takes only the coolant's inlet or outlet, where no wall is. Select other faces."
            )
        return replace(extent, sides=sides[is_face])

    def _on_its_regions(self, boundary: BoundaryTable, sides: Indices) -> Indices:
        if not boundary.on:
            return sides
        mesh = self._model.mesh
        cells = np.concatenate([mesh.region(name) for name in boundary.on])
        return sides[np.isin(mesh.side_cells(sides), cells)]


def select_faces(case: BoundaryKeys, model: ThermalModel, flat_boxes_clip: bool) -> dict[str, Footprint]:
    """The footprint of each boundary, by name. `model` is the kind's, before any of them is in it."""
    selector = _Selector(case, model, flat_boxes_clip)
    selected: dict[str, Footprint] = {}
    for boundary in sorted(case.boundaries, key=lambda boundary: (bool(boundary.remaining), not boundary.on)):
        with locate_error(f"{boundary.key}.{boundary.selection_key}"):
            selected[boundary.name] = selector.footprint(boundary, list(selected.values()))
    return selected


def _cools_a_volume(boundary: BoundaryTable) -> bool:
    """Whether it gives surroundings to every face in a volume, which may hold a void unseen."""
    takes_volume = any(shape.clip or (shape.box and not shape.clips) for shape in boundary.shapes)
    return takes_volume and (boundary.has_film or boundary.radiates)


def _check_far_side(boundary: BoundaryTable, found: Footprint, mesh: Mesh) -> None:
    """Warn if the cylinder or sphere of a spot goes through a wall, and so marks its back too."""
    shapes = boundary.clip_shapes
    if len(shapes) != 1 or len(boundary.shapes) != 1 or not isinstance(shapes[0], Round):
        return
    normals = side_frames(mesh, found.sides)[1]
    facing = np.array([normals[rows].mean(axis=0) for rows in members(patch_labels(mesh, found.sides))])
    if (facing @ facing.T).min() < -0.5:
        warn(
            f'The boundary "{boundary.name}" takes a patch on each side of a wall, as its shape reaches through. For '
            "one side alone, use a sphere whose centre lies far enough in front of that side."
        )


def _in_joint(boundary: BoundaryTable, acts: bool, extent: Extent, mesh: Mesh) -> Footprint:
    """The footprint of a boundary that selects only what a joint covers. It acts there, since it was told to."""
    found = footprint(mesh, replace(extent, in_joints=True))
    if len(found.sides) and acts:
        warn(
            f'The boundary "{boundary.name}" lies wholly within a joint. It acts there, on each side that it takes.'
        )
    return found


def _check_boxes(
    boundary: BoundaryTable, acts: bool, found: Footprint, allowed: Indices, mesh: Mesh, flat_boxes_clip: bool
) -> None:
    """A built-in part's mesh does not follow a box. Each level may miss the same part of it, which no error shows."""
    boxes = [
        shape
        for shape in boundary.shapes
        if shape.box and not (shape.clips if flat_boxes_clip else shape.clip)
    ]
    if not boxes:
        return
    missed = max(area_inside(mesh, np.setdiff1d(allowed, found.sides), box.solid) for box in boxes)
    taken = found.area(mesh)
    text = f"covers {taken + missed:.4g} m^2, but the whole facets of this shape's mesh within it are {taken:.4g} m^2"
    if acts and missed > _MOST_MISSED * taken:
        raise InputError(
            f"the box {text}. To take exactly what it covers, add clip = true. Or put its sides on edges of the "
            "part, or beyond them."
        )
    if missed > _MOST_MISSED / 20 * taken:
        warn(
            f'The box of the boundary "{boundary.name}" {text}. The rest is left out, unless it has clip = true.'
        )


def is_coolant(term: Term) -> bool:
    """A pulsed conductor's coolant is a plain boiling curve, and is known by its name in the budget."""
    return term.is_coolant or term.name == "coolant"


def sides_of(terms: Sequence[Term], mesh: Mesh) -> Indices:
    """The sides of the boundaries that these terms act on."""
    sides = [
        mesh.boundary(place.name) for term in terms for place in term.places if isinstance(place, Boundary)
    ]
    return np.concatenate([np.zeros(0, dtype=np.int64), *sides])
