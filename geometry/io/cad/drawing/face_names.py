"""Name the faces that lie on a case's shapes.

They are recognised by where they lie once every cut is made, so no record of OpenCASCADE's has to be trusted.
"""

from collections import defaultdict
from functools import cache

import numpy as np

from coolfem.errors import warn
from coolfem.geometry.io.cad.model import Drawn, Model
from coolfem.geometry.io.cad.shapes import Entity, boundary, box_of, boxes_meet, point_on
from coolfem.geometry.mesh import Points
from coolfem.geometry.primitives.forms import SIDE

_PRECISION = 1e-6  # in the model's unit: ten times OpenCASCADE's


def name_faces(model: Model) -> dict[Drawn, list[Entity]]:
    """Put the faces in groups such as "bore.side" and "bore_2.side". Returns those on the side of each copy."""
    gmsh = model.gmsh
    sample = cache(lambda face: _sample(model, face))
    box = cache(lambda face: box_of(gmsh, face))
    groups: dict[str, list[Entity]] = defaultdict(list)
    sides: dict[Drawn, list[Entity]] = defaultdict(list)
    idle: dict[str, list[str]] = defaultdict(list)
    for drawn in model.drawn:
        primitive, copy = drawn.primitive, drawn.copy
        reach = _PRECISION + drawn.reach + model.slack
        has_faces = False
        for face in boundary(gmsh, [solid for body in drawn.bodies for solid in body.entities]):
            if not boxes_meet(drawn.box, box(face), reach):
                continue
            names = primitive.faces_through(copy, *sample(face), reach * model.scale)
            has_faces |= bool(names)
            for owner in dict.fromkeys([primitive.name, copy.name]):
                for name in names:
                    groups[f"{owner}.{name}"].append(face)
            if SIDE in names:
                sides[drawn].append(face)
        if primitive.subtract_from and primitive.names[1:] and not has_faces:
            idle[primitive.key].append(copy.name)
    for name, faces in groups.items():
        model.add_group(model.top - 1, name, list(dict.fromkeys(faces)))
    for key, copies in idle.items():
        warn(
            f'{key}.repeat: {len(copies)} of its copies leave no mark on the part, of which "{copies[0]}" is the '
            "first. Check the count and the step."
        )
    return sides


def _sample(model: Model, face: Entity) -> tuple[Points, Points]:
    """A point within a face, in m, and the normal there. The faces of a flat part are its edges."""
    geometry = model.gmsh.model
    if face[0] == 1:
        middle = np.mean(geometry.getParametrizationBounds(*face), axis=0)
        normal = np.cross(geometry.getDerivative(*face, middle), [0, 0, 1])
        return np.multiply(geometry.getValue(*face, middle), model.scale), normal
    point = point_on(model.gmsh, face)
    normal = geometry.getNormal(face[1], geometry.getParametrization(*face, point))
    return point * model.scale, np.array(normal)
