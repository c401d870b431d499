"""Refuse conditions that would count one thing twice on the same faces, and warn of those that meet."""

from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from coolfem.errors import InputError, warn
from coolfem.expressions import Formula
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.footprints import Footprint, of_sides, share_area
from coolfem.geometry.mesh.proximity import coincident
from coolfem.geometry.mesh.shapes import rounding_of
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat import FixedTemperature, NonlinearSource
from coolfem.solvers.heat.terms.sources import Load
from coolfem.workflows.case.varying import local
from coolfem.workflows.features.boundaries.faces import is_coolant, sides_of
from coolfem.workflows.features.boundaries.schema import BoundaryTable
from coolfem.workflows.model.thermal_model import ThermalModel

if TYPE_CHECKING:
    from coolfem.solvers.heat import formulas
else:  # a case without formulas starts sooner without it
    formulas = lazy_import("coolfem.solvers.heat.formulas")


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
        theirs = sides_of([term], model.mesh)
        if not np.isin(taken.sides, theirs).any():
            if isinstance(term, FixedTemperature) and boundary.temperature not in (None, term.temperature):
                _check_meeting(term.name, boundary.name, of_sides(theirs), taken, model.mesh)
            continue
        if not boundary.acts:
            warn(
                f'The boundary "{boundary.name}" has no condition of its own, so its heat flow is zero but for '
                f'any link or cooler on it. What "{term.name}" passes through its faces is in the energy balance.'
            )
        radiates = isinstance(term, NonlinearSource) and not is_coolant(term)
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


def _counted_twice(boundary: BoundaryTable, other: str, reason: str) -> InputError:
    return InputError(
        f'shares faces with "{other}", and {reason}. Select them once; `remaining = true` takes only the faces '
        "that are left.",
        boundary.key,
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
