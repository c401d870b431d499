"""Measure and triangulate the bodies and faces of a CAD file, for `survey_cad`."""

from collections.abc import Sequence

import numpy as np

from coolfem.arrays import Indices
from coolfem.geometry.io.cad.drawing.face_names import name_faces
from coolfem.geometry.io.cad.forms import Form, form_of
from coolfem.geometry.io.cad.model import Model, Named
from coolfem.geometry.io.cad.preparing.misfits import find_misfits
from coolfem.geometry.io.cad.reading.loading import load, warn_of_absent
from coolfem.geometry.io.cad.shapes import (
    EVERYTHING,
    Entity,
    boundary,
    bounded_by,
    box_of,
    diagonal_of,
    measure_of,
    options,
)
from coolfem.geometry.io.survey import Survey, SurveyedBody, SurveyedFace, Vector
from coolfem.geometry.mesh import Points
from coolfem.geometry.meshing.raw import Request
from coolfem.geometry.meshing.session import gmsh_session
from coolfem.runtime.progress import announce


def read(request: Request) -> Survey:
    """The file as it was saved, with the case's own shapes: nothing is joined or left out."""
    with gmsh_session() as gmsh:
        model = load(gmsh, request)
        warn_of_absent(model)
        name_faces(model)
        # A subtraction may have cut a body in two.
        model.bodies = [Named(body.name, [solid]) for body in model.bodies for solid in body.entities]
        announce("Measuring the faces")
        # Once a solid is drawn, OpenCASCADE widens its box by the sag of the facets.
        boxes = [box_of(gmsh, body.entities[0]) for body in model.bodies]
        drawing = _Drawing(model, faces_look_out=request.form != "geo" and not model.drawn)
        bodies = tuple(_body(model, drawing, *each) for each in zip(model.bodies, boxes, strict=True))
        names = model.groups(model.top - 1)
        numbers = [number for number, pieces in enumerate(model.faces, 1) if pieces]
        faces = tuple(_face(model, drawing, number, names) for number in numbers)
        gaps, overlaps = find_misfits(model)
        return Survey(model.top, bodies, faces, gaps, overlaps)


class _Drawing:
    """Flat facets on each face, in the model's unit. They measure the shapes that have no exact integrals."""

    def __init__(self, model: Model, faces_look_out: bool) -> None:
        """The faces of an exported solid look out of it. One that is swept here keeps its first face as it was."""
        gmsh = model.gmsh
        mesh = gmsh.model.mesh
        self._model = model
        self._faces_look_out = faces_look_out and model.can_cut
        if model.can_cut and model.top == 3:
            # OpenCASCADE's own triangulation takes faces that Gmsh cannot mesh.
            fineness = {
                "Mesh.StlLinearDeflection": 2e-3 * diagonal_of(gmsh, EVERYTHING),
                "Mesh.StlLinearDeflectionRelative": 0,
                "Mesh.StlAngularDeflection": 0.5,
            }
            with options(gmsh, fineness):
                mesh.importStl()
        elif not model.is_meshed:
            fine_curves = {
                "Mesh.MinimumCurveNodes": 16,
                "Mesh.MinimumCircleNodes": 64,
                "Mesh.ElementOrder": 1,
            }
            with options(gmsh, fine_curves):
                mesh.generate(max(model.top - 1, 1))
        labels, coordinates, _ = mesh.getNodes()
        self.points = np.zeros((int(labels.max(initial=0)) + 1, 3))
        self.points[labels] = coordinates.reshape(-1, 3)
        self._facets = {face: self._read(face) for face in gmsh.model.getEntities(model.top - 1)}
        self._outward: dict[Entity, dict[Entity, Indices]] = {}

    def _read(self, face: Entity) -> Indices:
        mesh = self._model.gmsh.model.mesh
        if face[0] == 0:
            return np.array(mesh.getNodes(*face)[0], dtype=np.int64).reshape(-1, 1)
        rows = [np.empty((0, face[0] + 1), dtype=np.int64)]
        kinds, _, nodes = mesh.getElements(*face)
        for kind, own in zip(kinds, nodes, strict=True):
            *_, count, _, corners = mesh.getElementProperties(kind)
            cells = own.astype(np.int64).reshape(-1, count)
            rows += [cells[:, [0, 1, 2]], cells[:, [0, 2, 3]]] if corners == 4 else [cells[:, :corners]]
        return np.concatenate(rows)

    def facets(self, face: Entity) -> Indices:
        """Those of a face, facing out of its first solid."""
        solids = bounded_by(self._model.gmsh, face)
        return self.outward(solids[0])[face] if solids else self._facets[face]

    def outward(self, solid: Entity) -> dict[Entity, Indices]:
        """The facets of each face of a solid, facing out of it."""
        if solid not in self._outward:
            self._outward[solid] = self._turned_outward(solid)
        return self._outward[solid]

    def _turned_outward(self, solid: Entity) -> dict[Entity, Indices]:
        gmsh = self._model.gmsh
        own = {face: self._facets[face] for face in boundary(gmsh, [solid])}
        shares_faces = any(len(bounded_by(gmsh, face)) > 1 for face in own)
        if solid[0] == 1 or (self._faces_look_out and solid[0] == 3 and not shares_faces):
            return own
        walls = self.walls(np.concatenate(list(own.values())))
        return {
            face: facets[:, ::-1] if len(facets) and _faces_in(walls, self.walls(facets[:1])[0]) else facets
            for face, facets in own.items()
        }

    def walls(self, facets: Indices) -> Points:
        """The corners of triangles. The segments of a flat part are drawn out into walls, two triangles each."""
        corners = self.points[facets]
        if facets.shape[1] == 3:
            return corners
        start, end = corners.transpose(1, 0, 2)
        up = np.eye(3)[np.ptp(self.points[1:], axis=0).argmin()] * np.ptp(self.points[1:], axis=0).max()
        return np.concatenate(
            [np.stack([start, end, end + up], axis=1), np.stack([start, end + up, start + up], axis=1)]
        )

    def measure(self, entity: Entity) -> tuple[float, Points]:
        """The volume, area or length of a solid or a face, and its centroid."""
        model = self._model
        if model.is_occ and entity[0]:
            return measure_of(model.gmsh, [entity]), np.array(model.gmsh.model.occ.getCenterOfMass(*entity))
        is_solid = entity[0] == model.top
        corners = self.points[
            np.concatenate(list(self.outward(entity).values())) if is_solid else self._facets[entity]
        ]
        if entity[0] == 0 or (is_solid and model.top == 1):
            return float(np.linalg.norm(np.ptp(corners, axis=0))) or 1.0, corners.mean(axis=(0, 1))
        if is_solid:  # cones from one of its points to every facet
            corners = np.concatenate(
                [np.broadcast_to(corners[:1, :1], (len(corners), 1, 3)), corners], axis=1
            )
        spans = corners[:, 1:] - corners[:, :1]
        if entity[0] == 3:
            sizes = np.linalg.det(spans) / 6
        else:
            vectors = np.cross(spans[:, 0], spans[:, 1]) / 2 if entity[0] == 2 else spans[:, 0]
            total = vectors.sum(axis=0)
            sizes = vectors @ total / np.linalg.norm(total) if is_solid else np.linalg.norm(vectors, axis=1)
        return abs(float(sizes.sum())), sizes @ corners.mean(axis=1) / sizes.sum()


def _faces_in(walls: Points, facet: Points) -> bool:
    """Whether a ray that leaves a triangle on its front crosses a closed surface an odd number of times."""
    normal = np.cross(facet[1] - facet[0], facet[2] - facet[0])
    start = np.array([0.31, 0.33, 0.36]) @ facet
    first, second = (walls[:, 1:] - walls[:, :1]).transpose(1, 0, 2)
    systems = np.stack(
        [first, second, np.broadcast_to(-normal / np.linalg.norm(normal), first.shape)], axis=2
    )
    scales = np.linalg.norm(np.cross(first, second), axis=1)
    solvable = np.abs(np.linalg.det(systems)) > 1e-9 * scales
    u, v, along = np.linalg.solve(systems[solvable], (start - walls[solvable, 0])[:, :, None])[:, :, 0].T
    return bool(((u >= 0) & (v >= 0) & (u + v < 1) & (along > 1e-9 * np.sqrt(scales.max()))).sum() % 2)


def _measure(drawing: _Drawing, entities: Sequence[Entity]) -> tuple[float, Points]:
    sizes, centres = zip(*map(drawing.measure, entities), strict=True)
    return sum(sizes), np.average(centres, axis=0, weights=sizes if sum(sizes) else None)


def _body(model: Model, drawing: _Drawing, body: Named, box: Points) -> SurveyedBody:
    (solid,) = body.entities
    volume, centre = drawing.measure(solid)
    nodes = drawing.points[np.concatenate([facets.ravel() for facets in drawing.outward(solid).values()])]
    # OpenCASCADE's box is exact for most solids, but far too large for some that have splines.
    if len(nodes):
        drawn = np.array([nodes.min(axis=0), nodes.max(axis=0)])
        miss = np.abs(box - drawn)
        box = np.where((miss > 1e-5) & (miss < 0.02 * np.ptp(drawn, axis=0).max()), box, drawn)
    lower, upper = (_vector(corner * model.scale) for corner in box)
    return SurveyedBody(
        body.name, volume * model.scale**model.top, _vector(centre * model.scale), lower, upper
    )


def _face(model: Model, drawing: _Drawing, number: int, names: dict[str, list[Entity]]) -> SurveyedFace:
    pieces = model.faces[number - 1]
    scale = model.scale
    area, centre = _measure(drawing, pieces)
    facets = np.concatenate([drawing.facets(piece) for piece in pieces])
    form = form_of(model.gmsh, pieces[0]) if len(pieces) == 1 and model.top > 1 else Form("surface")
    normal = None
    if form.kind in ("plane", "line") and len(facets):
        walls = drawing.walls(facets)
        total = np.cross(walls[:, 1] - walls[:, 0], walls[:, 2] - walls[:, 0]).sum(axis=0)
        normal = _vector(total / np.linalg.norm(total)) if total.any() else None
    used, rows = np.unique(facets, return_inverse=True)
    return SurveyedFace(
        number,
        tuple(body.name for body in model.bodies_at(pieces[0])),
        tuple(name for name, members in names.items() if pieces[0] in members),
        "surface" if form.kind == "plane" and normal is None else form.kind,
        area * scale ** (model.top - 1),
        _vector(centre * scale),
        drawing.points[used] * scale,
        rows.reshape(facets.shape),
        normal,
        _vector(form.direction) if form.kind == "cylinder" and form.direction is not None else None,
        None if form.point is None else _vector(form.point * scale),
        form.radius * scale if form.radius and form.point is not None else None,
    )


def _vector(values: Points) -> Vector:
    """Without the noise of rounding, so that a zero is a zero."""
    return tuple((np.round(values, 13) + 0.0).tolist())
