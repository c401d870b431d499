"""The faces that each boundary takes, and the refusal of conditions that would count one thing twice."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from coolfem.errors import InputError, locate_error, warn
from coolfem.expressions import Formula
from coolfem.geometry.mesh import Indices, Mesh
from coolfem.geometry.mesh.clipping import area_inside
from coolfem.geometry.mesh.core import members
from coolfem.geometry.mesh.footprints import Extent, Footprint, footprint, of_sides, remainder, share_area
from coolfem.geometry.mesh.measure import side_frames
from coolfem.geometry.mesh.proximity import coincident, patch_labels
from coolfem.geometry.mesh.shapes import Round, rounding_of
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat import (
    Advection,
    Boundary,
    FixedTemperature,
    NonlinearSource,
    Term,
)
from coolfem.solvers.heat.terms.sources import Load
from coolfem.workflows.case.varying import local
from coolfem.workflows.features.boundaries.closed_faces import without_voids
from coolfem.workflows.features.boundaries.schema import BoundaryKeys, BoundaryTable
from coolfem.workflows.model.thermal_model import ThermalModel

if TYPE_CHECKING:
    from coolfem.solvers.heat import formulas
else:  # a case without formulas starts sooner without it
    formulas = lazy_import("coolfem.solvers.heat.formulas")

_MOST_MISSED = 0.01  # of a box's area


def select_faces(case: BoundaryKeys, model: ThermalModel, flat_boxes_clip: bool) -> dict[str, Footprint]:
    """The footprint of each boundary, by name. `model` is the kind's, before any of them is in it."""
    mesh, built_in = model.mesh, case.BUILT_IN
    # The planes of symmetry are no faces, and where the coolant enters and leaves there is nothing to act on.
    outer = model.symmetry.outer_sides(mesh)
    no_faces = np.setdiff1d(mesh.exterior, outer) if model.symmetry.mirrors else outer[:0]
    no_faces = np.append(no_faces, _sides_of(model.terms_of(Advection), mesh))
    # A user's part has no boundaries of its own but the walls of its channels, whose terms come later.
    walls = [] if built_in else list(mesh.boundaries.values())
    wetted = np.concatenate([_sides_of([term for term in model.terms if _is_coolant(term)], mesh), *walls])
    taken = np.concatenate([_sides_of(model.terms, mesh), *walls])

    selected: dict[str, Footprint] = {}
    for boundary in sorted(case.boundaries, key=lambda boundary: (bool(boundary.remaining), not boundary.on)):
        acts = boundary.acts or boundary.name in case.linked
        with locate_error(f"boundaries.{boundary.name}.{boundary.selection_key}"):
            if built_in and any(shape.faces for shape in boundary.shapes):
                raise InputError("a built-in part has no numbered faces. Use select.near, or a shape.")
            cells = np.concatenate([mesh.region(name) for name in boundary.on]) if boundary.on else None
            allowed = outer if cells is None else outer[np.isin(mesh.side_cells(outer), cells)]
            is_unspecific = boundary.remaining or (boundary.on and boundary.select is None)
            if boundary.remaining:
                extent = remainder(np.setdiff1d(allowed, taken), list(selected.values()))
            elif is_unspecific:
                extent = Extent(np.setdiff1d(allowed, wetted))
            else:
                extent = boundary.extent(
                    model.groups or mesh, allowed[:0] if built_in else allowed, flat_boxes_clip
                )
            sides = extent.sides
            if cells is not None:
                on_axis = np.setdiff1d(mesh.exterior, outer)
                sides = sides[np.isin(mesh.side_cells(sides), cells) & ~np.isin(sides, on_axis)]
            if len(sides) and np.isin(sides, no_faces).all():
                raise InputError(
                    "it takes only the coolant's inlet or outlet, where no wall is. Select other faces."
                )
            extent = replace(extent, sides=sides[~np.isin(sides, no_faces)])
            # An enclosed boundary exchanges radiation with other faces, as the wall of a void may well do.
            sweeps = is_unspecific or _cools_a_volume(boundary)
            if sweeps and not built_in and mesh.dimension > 1 and boundary.name not in case.enclosed:
                extent = without_voids(boundary, acts, extent, mesh, list(selected.values()))
            found = footprint(mesh, extent)
            if not (len(found.sides) or is_unspecific):
                found = _in_joint(boundary, acts, extent, mesh)
            if not len(found.sides):
                raise InputError("it takes no faces. Remove the boundary, or select others.")
            if acts or boundary.is_structural:
                _check_far_side(boundary, found, mesh)
            if built_in:
                matters = acts or boundary.is_structural
                _check_boxes(boundary, matters, found, np.setdiff1d(allowed, no_faces), mesh, flat_boxes_clip)
        selected[boundary.name] = found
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


def check_shared_faces(boundaries: Sequence[BoundaryTable], taken: dict[str, Footprint], mesh: Mesh) -> None:
    """Faces may be shared, so that a heater lies on a cooled face, but not so as to count one thing twice."""
    for first, second in combinations(boundaries, 2):
        both = (first, second)
        if any(boundary.is_structural and not boundary.acts for boundary in both):
            continue
        fixed = [boundary.temperature is not None for boundary in both]
        if not share_area(mesh, taken[first.name], taken[second.name]):
            if all(fixed) and _may_differ(first, second, taken, mesh):
                _check_meeting(first.name, second.name, taken[first.name], taken[second.name], mesh)
            continue
        if first.has_film and second.has_film:
            raise _counted_twice(second, first.name, "both give them a film_coefficient")
        if first.emissivity is not None and second.emissivity is not None:
            raise _counted_twice(second, first.name, "both give them an emissivity")
        if (first.mli and second.radiates) or (second.mli and first.radiates):
            raise _counted_twice(second, first.name, "a face under MLI takes no other radiation")
        if any(fixed) and first.acts and second.acts:
            raise _counted_twice(second, first.name, "a face at a fixed temperature takes no other condition")
        warn(
            f'The boundaries "{first.name}" and "{second.name}" share faces. Both act there, and the heat flow '
            "of each counts its own conditions alone."
        )


def check_against_kind(boundary: BoundaryTable, taken: Footprint, model: ThermalModel) -> None:
    """The same, between a boundary and the terms of the kind's own `model`."""
    if boundary.is_structural and not boundary.acts:
        return
    for term in model.terms:
        theirs = _sides_of([term], model.mesh)
        if not np.isin(taken.sides, theirs).any():
            if isinstance(term, FixedTemperature) and boundary.temperature not in (None, term.temperature):
                _check_meeting(term.name, boundary.name, of_sides(theirs), taken, model.mesh)
            continue
        if not boundary.acts:
            warn(
                f'The boundary "{boundary.name}" has no condition of its own, so its heat flow is zero but for '
                f'any link or cooler on it. What "{term.name}" passes through its faces is in the energy balance.'
            )
        radiates = isinstance(term, NonlinearSource) and not _is_coolant(term)
        radiates |= isinstance(term, formulas.FormulaFilm) and term.radiates
        if boundary.temperature is not None or (isinstance(term, FixedTemperature) and boundary.acts):
            raise _counted_twice(
                boundary, term.name, "a face at a fixed temperature takes no other condition"
            )
        if boundary.has_film and not (radiates or isinstance(term, Load)):
            raise _counted_twice(boundary, term.name, "both give them a film_coefficient")
        if boundary.radiates and radiates:
            raise _counted_twice(boundary, term.name, "both give them an emissivity")


def _may_differ(first: BoundaryTable, second: BoundaryTable, taken: dict[str, Footprint], mesh: Mesh) -> bool:
    """Whether two fixed temperatures may differ where they meet. Formulas are compared there, at several times."""
    assert first.temperature is not None and second.temperature is not None
    given = [local(first.temperature), local(second.temperature)]
    durations = [each.duration for each in given if isinstance(each, Formula)]
    if first.temperature == second.temperature or not durations:
        return first.temperature != second.temperature
    corners, others = (mesh.side_corners(taken[each.name].whole) for each in (first, second))
    shared = mesh.points[np.intersect1d(corners, others)]
    if not len(shared):
        return True
    placed = [
        each.on_mesh(mesh.dimension, mesh.axisymmetric) if isinstance(each, Formula) else each
        for each in given
    ]
    times = np.linspace(0, durations[0], 8).tolist()
    ours, theirs = ([formulas.read(each, shared, time)[0] for time in times] for each in placed)
    return not np.allclose(ours, theirs, rtol=1e-6, atol=0)


def _is_coolant(term: Term) -> bool:
    """A pulsed conductor's coolant is a plain boiling curve, and is known by its name in the budget."""
    return term.is_coolant or term.name == "coolant"


def _sides_of(terms: Sequence[Term], mesh: Mesh) -> Indices:
    sides = [
        mesh.boundary(place.name) for term in terms for place in term.places if isinstance(place, Boundary)
    ]
    return np.concatenate([np.zeros(0, dtype=np.int64), *sides])


def _counted_twice(boundary: BoundaryTable, other: str, reason: str) -> InputError:
    return InputError(
        f'shares faces with "{other}", and {reason}. Select them once; `remaining = true` takes only the faces '
        "that are left.",
        f"boundaries.{boundary.name}",
    )


def _check_meeting(
    first: str, second: str, first_faces: Footprint, second_faces: Footprint, mesh: Mesh
) -> None:
    meet = np.isin(mesh.side_corners(first_faces.whole), mesh.side_corners(second_faces.whole)).any()
    if len(first_faces.cut) or len(second_faces.cut):
        corners, others = (
            faces.patches(mesh).reshape(-1, mesh.dimension) for faces in (first_faces, second_faces)
        )
        places = coincident(np.vstack([corners, others]), rounding_of(mesh))
        meet = np.isin(places[: len(corners)], places[len(corners) :]).any()
    if meet:
        warn(
            f'"{first}" and "{second}" are fixed at different temperatures and meet, so the heat flow '
            "between them grows without limit as the mesh is refined. Give one a film_coefficient instead."
        )
