"""Check that there is material all round a bore: between it and the part's faces, and between its copies."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import combinations

import numpy as np

from coolfem.errors import InputError, warn
from coolfem.geometry.io.cad.model import Drawn, Model, Named
from coolfem.geometry.io.cad.shapes import Entity, boundary, bounded_by, box_of, boxes_meet, measure_of
from coolfem.geometry.mesh import Points
from coolfem.geometry.primitives.centre_line import Bend, CentreLine, unit
from coolfem.geometry.primitives.forms import SIDE, Ball, Prism, Tube
from coolfem.geometry.primitives.primitive import Copy, Primitive

_THINNEST = 1e-4  # of the radius. A thinner cover counts as none
# Where a bore leaves a part, the edge runs round it. An edge within this angle of its axis runs along it.
_LENGTHWISE = math.radians(25)
_SAMPLES = 33  # on each edge


def require_cover(model: Model, primitive: Primitive, bodies: Sequence[Named], reach: float) -> None:
    """Refuse a round shape that would just touch a face of these bodies from within. No mesh can follow that."""
    form, gmsh = primitive.form, model.gmsh
    if isinstance(form, Prism):
        return
    radius = form.radius / model.scale
    thinnest = max(_THINNEST * radius, reach)
    faces = {
        (solid, face, body.name): box_of(gmsh, face)
        for body in bodies
        for solid in body.entities
        for face in boundary(gmsh, [solid])
    }
    for copy in primitive.copies:
        with _skeleton(model, form, copy) as skeleton:
            for entity, extent in skeleton.items():
                for (solid, face, name), box in faces.items():
                    if not boxes_meet(extent, box, radius + thinnest):
                        continue
                    distance, *ends = gmsh.model.occ.getDistance(*entity, *face)
                    if abs(distance - radius) > thinnest:
                        continue
                    centre, point = np.reshape(ends, (2, 3))
                    outward = unit(point - centre)
                    names = primitive.faces_through(
                        copy, point * model.scale, outward, 2 * thinnest * model.scale
                    )
                    within, beyond = (point + sense * 10 * thinnest * outward for sense in (-1, 1))
                    if SIDE in names and _holds(model, solid, within) and not _holds(model, solid, beyond):
                        raise InputError(
                            f'"{copy.name}" just touches a face of "{name}" at {model.place(point.round(6) + 0)}, so '
                            "its cover there has no thickness. Move it further in, or make it smaller.",
                            primitive.key,
                        )


def _holds(model: Model, solid: Entity, point: Points) -> bool:
    return bool(model.gmsh.model.isInside(*solid, point))


@contextmanager
def _skeleton(model: Model, form: Tube | Ball, copy: Copy) -> Iterator[dict[Entity, Points]]:
    """The centre of a ball, or the pieces of a tube's centre line, in the model for the block. Each has its box."""
    occ = model.gmsh.model.occ
    groups = [np.array([form.centre])] if isinstance(form, Ball) else []
    for piece in form.line.pieces if isinstance(form, Tube) else ():
        groups.append(piece.at(np.linspace(0, piece.length, 3 if isinstance(piece, Bend) else 2)))
    corners: list[Entity] = []
    entities = []
    for points in groups:
        tags = [occ.addPoint(*point) for point in copy.placed(points) / model.scale]
        corners += [(0, tag) for tag in tags]
        if len(tags) == 1:
            entities.append(corners[-1])
        elif len(tags) == 2:
            entities.append((1, occ.addLine(*tags)))
        else:
            entities.append((1, occ.addCircleArc(*tags, center=False)))
    try:
        yield {entity: np.reshape(occ.getBoundingBox(*entity), (2, 3)) for entity in entities}
    finally:
        occ.remove([entity for entity in entities if entity[0]])
        occ.remove(corners)


def require_apart(model: Model, primitive: Primitive, tools: Sequence[Entity], reach: float) -> None:
    """Check that a wall is left between the copies of a subtracted shape. `tools` are their solids."""
    form = primitive.form
    boxes = [box_of(model.gmsh, tool) for tool in tools]
    for one, other in combinations(range(len(tools)), 2):
        if not boxes_meet(boxes[one], boxes[other], reach):
            continue
        if model.gmsh.model.occ.getDistance(*tools[one], *tools[other])[0] > reach:
            continue
        first, second = primitive.copies[one], primitive.copies[other]
        key = f"{primitive.key}.repeat"
        text = f'"{first.name}" and "{second.name}" leave no wall between them. Move them apart, or make them smaller.'
        if primitive.is_wetted or (not isinstance(form, Prism) and _just_touch(form, first, second)):
            raise InputError(text, key)
        if not primitive.is_open:
            warn(f"{key}: {text} If they are meant to be one cavity, add open = true.")
            return


def _just_touch(form: Tube | Ball, first: Copy, second: Copy) -> bool:
    if isinstance(form, Ball):
        distance = math.dist(*(copy.placed(np.array(form.centre)) for copy in (first, second)))
    else:
        one, other = (CentreLine(copy.placed(form.line.points), form.bend_radius) for copy in (first, second))
        distance = one.distance_to(other)
    return abs(distance - 2 * form.radius) <= _THINNEST * form.radius


def check_enclosed(model: Model, sides: Mapping[Drawn, Sequence[Entity]]) -> None:
    """Warn of a bore that breaks out of the joined part, or refuse it if it carries a coolant.

    `sides` has the faces that lie on the side of each copy of each shape.
    """
    bores = {
        drawn: faces
        for drawn, faces in sides.items()
        if drawn.primitive.subtract_from and not isinstance(drawn.primitive.form, Prism)
    }
    round_faces = {face for faces in bores.values() for face in faces}
    warned = set()
    for drawn, faces in bores.items():
        primitive = drawn.primitive
        if primitive.is_open or primitive in warned:
            continue
        point = _opening(model, drawn, faces, round_faces)
        if point is None:
            continue
        text = (
            f'"{drawn.copy.name}" breaks through the material round it, at {model.place(point.round(6) + 0)}: its '
            "cover there is negative. Move it further in, or make it smaller. If it is meant to be open, as a "
            "groove is, add open = true."
        )
        if primitive.is_wetted:
            raise InputError(text, primitive.key)
        warn(f"{primitive.key}: {text}")
        warned.add(primitive)


def _opening(model: Model, drawn: Drawn, faces: Sequence[Entity], round_faces: set[Entity]) -> Points | None:
    """A point at which the bare side of a bore ends lengthwise, if there is one. A sphere may be a dimple."""
    gmsh, form = model.gmsh, drawn.primitive.form
    bare = [face for face in faces if len(bounded_by(gmsh, face)) == 1]
    for edge in boundary(gmsh, bare):
        beside = set(bounded_by(gmsh, edge))
        others = beside.difference(faces)
        if not others or len(beside - others) > 1:
            continue
        if isinstance(form, Ball):
            is_hole = form.dimension == 2 and not form.is_half
            return np.array(gmsh.model.getValue(*edge, [])) if is_hole else None
        assert isinstance(form, Tube)
        meets_bore_crosswise = others <= round_faces and gmsh.model.getType(*edge) != "Line"
        if meets_bore_crosswise or not measure_of(gmsh, [edge]):
            continue
        (low,), (high,) = gmsh.model.getParametrizationBounds(*edge)
        at = np.linspace(low, high, _SAMPLES + 2)[1:-1]
        points = np.reshape(gmsh.model.getValue(*edge, at), (-1, 3))
        tangents = drawn.copy.unturned(np.reshape(gmsh.model.getDerivative(*edge, at), (-1, 3)))
        axes = form.line.directions(form.line.locate(drawn.copy.unplaced(points * model.scale)))
        along = np.abs((tangents * axes).sum(axis=1))
        lengthwise = points[along > math.cos(_LENGTHWISE) * np.linalg.norm(tangents, axis=1)]
        if len(lengthwise):
            return np.asarray(lengthwise[len(lengthwise) // 2])
    return None
