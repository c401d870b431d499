"""The bodies and faces of a user's file as a case sees them, in one form for finished meshes and for CAD."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import InputError, warn
from coolfem.geometry.io import import_mesh, survey_cad
from coolfem.geometry.io.files import format_of
from coolfem.geometry.io.formats.element_types import IsAxisymmetric
from coolfem.geometry.io.survey import Misfit, Survey, SurveyedBody, SurveyedFace, Vector
from coolfem.geometry.mesh import ImportedMesh, Mesh, Points
from coolfem.geometry.mesh.audit import near_contacts
from coolfem.geometry.mesh.core import members
from coolfem.geometry.mesh.faces import numbered_faces
from coolfem.geometry.mesh.fitting import Fit, fit_surface
from coolfem.geometry.mesh.measure import cell_volumes, facet_type, side_areas, side_frames, side_nodes
from coolfem.geometry.meshing.preparation import Preparation
from coolfem.runtime.progress import announce

# The flat pieces between the nodes of a facet, by the number of its corners and of its nodes.
_PIECES = {
    (2, 2): [[0, 1]],
    (2, 3): [[0, 2], [2, 1]],
    (3, 3): [[0, 1, 2]],
    (3, 6): [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]],
    (4, 4): [[0, 1, 2], [0, 2, 3]],
    (4, 9): [[corner, 4 + corner, 8] for corner in range(4)] + [[4 + k, (k + 1) % 4, 8] for k in range(4)],
}


def import_as_saved(path: Path, unit: float | None, name: str | None) -> ImportedMesh:
    """As `import_mesh`, but a file that says it is axisymmetric is taken to be so."""
    if name is not None and format_of(path) != "med":
        raise InputError("is for a MED file that holds several meshes. Remove it.", "--name")
    try:
        return import_mesh(path, unit=unit, name=name)
    except IsAxisymmetric:
        return import_mesh(path, unit=unit, name=name, axisymmetric=True)


def survey_in_case_axes(
    path: Path | None, unit: float | None, preparation: Preparation | None = None
) -> Survey:
    """As `survey_cad`, but a flat part's two axes are x and y, as they are once it is meshed."""
    survey = survey_cad(path, unit=unit, preparation=preparation)
    extent = np.ptp([corner for body in survey.bodies for corner in (body.lower, body.upper)], axis=0)
    by_extent = np.argsort(-extent, kind="stable").tolist()
    axes = sorted(by_extent[: survey.dimension]) + sorted(by_extent[survey.dimension :])
    if axes == [0, 1, 2]:
        return survey
    names = " and ".join("xyz"[axis] for axis in axes[: survey.dimension])
    warn(f"The part lies along {names}, which the case must call {' and '.join('xy'[: survey.dimension])}.")

    def turned(item: Any, *keys: str) -> Any:
        vectors = {key: getattr(item, key) for key in keys if getattr(item, key) is not None}
        return replace(item, **{key: tuple(vector[axis] for axis in axes) for key, vector in vectors.items()})

    faces = (turned(face, "centre", "normal", "axis", "point") for face in survey.faces)
    return Survey(
        survey.dimension,
        tuple(turned(body, "centre", "lower", "upper") for body in survey.bodies),
        tuple(replace(face, points=face.points[:, axes]) for face in faces),
        tuple(turned(gap, "at") for gap in survey.gaps),
        tuple(turned(overlap, "at") for overlap in survey.overlaps),
    )


def disjoint_regions(mesh: Mesh) -> tuple[list[str], Indices]:
    """The regions that share no cells, in the mesh's order; and the cells that they leave.

    Where regions overlap, the smaller ones are taken.
    """
    is_taken = np.zeros(len(mesh.cells), dtype=bool)
    chosen = set()
    for name, cells in sorted(mesh.regions.items(), key=lambda group: len(group[1])):
        if len(cells) and not is_taken[cells].any():
            is_taken[cells] = True
            chosen.add(name)
    return [name for name in mesh.regions if name in chosen], np.flatnonzero(~is_taken)


def surveyed_body(mesh: Mesh, name: str, cells: Indices) -> SurveyedBody:
    """The size and the place of some cells. An axisymmetric volume is a whole turn's, and its centre the section's."""
    section = Mesh(mesh.points, mesh.cells[cells], mesh.cell_type)
    weights = cell_volumes(section)
    volumes = cell_volumes(replace(section, axisymmetric=True)) if mesh.axisymmetric else weights
    points = mesh.points[np.unique(section.cells)]
    centre = np.average(mesh.points[section.cells].mean(axis=1), axis=0, weights=weights)
    return SurveyedBody(
        name, float(volumes.sum()), *map(_vector, (centre, points.min(axis=0), points.max(axis=0)))
    )


def survey_mesh(mesh: Mesh) -> tuple[Survey, list[SurveyedFace]]:
    """The survey; and the surfaces along which its bodies are bonded, which are no faces and have the number 0.

    A body is a connected piece of one of the `disjoint_regions`, or of the cells that they leave.
    """
    names, rest = disjoint_regions(mesh)
    groups = [(name, mesh.regions[name]) for name in names] + [("(the rest)", rest)] * bool(len(rest))
    bodies: list[SurveyedBody] = []
    owners = np.empty(len(mesh.cells), dtype=np.int64)
    for name, cells in groups:
        pieces = members(np.unique(mesh.bodies[cells], return_inverse=True)[1])
        for number, rows in enumerate(pieces, 1):
            owners[cells[rows]] = len(bodies)
            bodies.append(
                surveyed_body(mesh, f"{name} (piece {number})" if pieces[1:] else name, cells[rows])
            )

    def owners_of(sides: Indices) -> tuple[str, ...]:
        return tuple(bodies[owner].name for owner in np.unique(owners[mesh.side_cells(sides)]))

    outer = numbered_faces(mesh)
    faces = [
        _face(mesh, sides, number, owners_of(sides), titles)
        for number, (sides, titles) in enumerate(zip(outer, _covering_groups(mesh, outer), strict=True), 1)
    ]
    inner = np.flatnonzero(mesh.opposite >= 0)
    near, far = (owners[mesh.side_cells(sides)] for sides in (inner, mesh.opposite[inner]))
    pairs = np.unique((near * len(bodies) + far)[near < far], return_inverse=True)[1]
    joints = [inner[near < far][rows] for rows in members(pairs)] if len(pairs) else []
    bonds = [_face(mesh, sides, 0, owners_of(np.append(sides, mesh.opposite[sides])), ()) for sides in joints]
    gaps = tuple(
        Misfit(_title(contact.first, names), _title(contact.second, names), contact.gap, _vector(contact.at))
        for contact in near_contacts(mesh)
    )
    return Survey(mesh.dimension, tuple(bodies), tuple(faces), gaps), bonds


def _title(regions: tuple[str, ...], preferred: list[str]) -> str:
    return next((name for name in regions if name in preferred), "(the rest)")


def _covering_groups(mesh: Mesh, faces: Sequence[Indices]) -> list[tuple[str, ...]]:
    """For each face, the boundaries that cover all of it, the smallest first."""
    face_of = np.full(len(mesh.opposite), len(faces))
    for number, sides in enumerate(faces):
        face_of[sides] = number
    sizes = np.array([len(sides) for sides in faces])
    names: list[tuple[str, ...]] = [()] * len(faces)
    for name, sides in sorted(mesh.boundaries.items(), key=lambda group: len(group[1])):
        covered = np.bincount(face_of[sides], minlength=len(faces))[: len(faces)]
        for number in np.flatnonzero(covered == sizes).tolist():
            names[number] += (name,)
    return names


def _face(
    mesh: Mesh, sides: Indices, number: int, bodies: tuple[str, ...], names: tuple[str, ...]
) -> SurveyedFace:
    announce(f"Measuring face {number}" if number else "Drawing the bonds")
    used, facets = np.unique(_flat_pieces(mesh, sides), return_inverse=True)
    middles, normals = side_frames(mesh, sides)
    fit = fit_surface(mesh.points[used], normals) if number else Fit("bond")
    weights = side_areas(Mesh(mesh.points, mesh.cells, mesh.cell_type), sides)
    normal, axis, point = (
        None if each is None else _vector(each) for each in (fit.normal, fit.axis, fit.point)
    )
    return SurveyedFace(
        number=number,
        bodies=bodies,
        names=names,
        kind=fit.kind,
        area=float(side_areas(mesh, sides).sum()),
        centre=_vector(np.average(middles, axis=0, weights=weights)),
        points=np.pad(mesh.points[used], ((0, 0), (0, 3 - mesh.dimension))),
        facets=facets.reshape(-1, mesh.dimension),
        normal=normal,
        axis=axis,
        point=point,
        radius=fit.radius,
    )


def _flat_pieces(mesh: Mesh, sides: Indices) -> Indices:
    """The nodes of the triangles, segments or points that stand for some sides. Straight sides need few."""
    nodes = side_nodes(mesh, sides)
    if mesh.dimension == 1:
        return nodes
    facet = facet_type(mesh)
    corners = len(facet.corners)
    size = np.ptp(mesh.points[nodes], axis=1).max(axis=1)
    is_curved = False
    for column, group in enumerate(facet.centres, corners):
        bulge = mesh.points[nodes[:, column]] - mesh.points[nodes[:, group]].mean(axis=1)
        is_curved |= bool((np.linalg.norm(bulge, axis=1) > 1e-3 * size).any())
    return nodes[:, _PIECES[corners, nodes.shape[1] if is_curved else corners]].reshape(-1, mesh.dimension)


def _vector(point: Points | Vector) -> Vector:
    """With three coordinates, whatever the mesh's dimension."""
    return (*map(float, point), 0.0, 0.0)[:3]
