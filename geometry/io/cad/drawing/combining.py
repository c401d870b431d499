"""Add a case's shapes to a model as bodies, and cut those that are subtracted out of its bodies."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coolfem.errors import InputError, locate_error, warn
from coolfem.geometry.io.cad.drawing.building import build
from coolfem.geometry.io.cad.drawing.covers import require_apart, require_cover
from coolfem.geometry.io.cad.model import Drawn, Model, Named
from coolfem.geometry.io.cad.preparing.joining import JoiningError, reach_of, share_volume, subtract
from coolfem.geometry.io.cad.shapes import EVERYTHING, Entity, boundary, box_of, boxes_meet
from coolfem.geometry.mesh import Points
from coolfem.geometry.meshing.raw import Request
from coolfem.geometry.primitives.primitive import Primitive
from coolfem.runtime.progress import announce


def add_shapes(model: Model, request: Request) -> None:
    """All that are bodies come first, and then the subtractions in order. The file's faces keep their numbers."""
    primitives = request.preparation.primitives
    announce("Building the shapes")
    _require_fit(model, primitives)
    for primitive in primitives:
        if not primitive.subtract_from:
            _add(model, primitive, request.axisymmetric)
    for primitive in primitives:
        if primitive.subtract_from:
            _subtract(model, primitive, request.preparation.merge_tolerance)
    numbered = {piece for face in model.faces for piece in face}
    model.faces += [[face] for face in boundary(model.gmsh, model.solids) if face not in numbered]


def _require_fit(model: Model, primitives: Sequence[Primitive]) -> None:
    """Refuse shapes that do not go with the file that is loaded."""
    if not model.bodies:
        return
    model.require_cuts("shapes")
    first = primitives[0]
    if first.form.dimension != model.top:
        raise InputError(
            f"it is {first.form.dimension}-D, and the part in mesh.file is {model.top}-D.", first.key
        )
    extent = box_of(model.gmsh, EVERYTHING)
    if model.top == 2 and np.abs(extent[:, 2]).max() > 1e-6 * (1 + np.ptp(extent, axis=0).max()):
        raise InputError("it lies at z = 0, and the part in mesh.file does not. Move that there.", first.key)
    taken = {body.name for body in model.bodies}
    for dimension in (model.top, model.top - 1):
        taken |= {*model.groups(dimension), *model.aliases.get(dimension, ())}
    for primitive in primitives:
        if clashes := taken.intersection([*primitive.names, *primitive.groups()]):
            raise InputError(
                f'mesh.file has a body or a group "{min(clashes)}" too. Rename the shape.',
                f"{primitive.key}.name",
            )


def _add(model: Model, primitive: Primitive, axisymmetric: bool) -> None:
    solids = build(model, primitive)
    model.synchronise()
    for copy, solid in zip(primitive.copies, solids, strict=True):
        box = box_of(model.gmsh, solid)
        if axisymmetric and box[0, 0] < -1e-6 * (1 + np.ptp(box[:, 0])):
            raise InputError(
                f'"{copy.name}" reaches x = {box[0, 0] * model.scale:.4g} m, and x is the radius of an '
                "axisymmetric part. Draw half of the section, at x >= 0.",
                primitive.key,
            )
        body = Named(copy.name, [solid])
        model.bodies.append(body)
        model.add_group(model.top, copy.name, [solid])
        model.drawn.append(Drawn(primitive, copy, [body], box))
    if primitive.names[1:]:
        model.aliases[model.top][primitive.name] = tuple(copy.name for copy in primitive.copies)


def _subtract(model: Model, primitive: Primitive, tolerance: float) -> None:
    """Faces within `tolerance` m of each other are merged."""
    gmsh = model.gmsh
    key = f"{primitive.key}.subtract_from"
    with locate_error(key):
        chosen = {pattern: model.named(pattern)[0] for pattern in primitive.subtract_from}
    listed = list(dict.fromkeys(body for bodies in chosen.values() for body in bodies))
    tools = build(model, primitive)
    model.synchronise()
    boxes = [box_of(gmsh, tool) for tool in tools]
    reach = reach_of(model, tolerance, tools[:1])
    require_apart(model, primitive, tools, reach)
    require_cover(model, primitive, listed, reach)

    pieces: dict[Entity, Sequence[Entity]] = {}
    lining, reduced = [], []
    for body in model.bodies:
        near = [
            tool
            for tool, box in zip(tools, boxes, strict=True)
            if any(boxes_meet(box, box_of(gmsh, solid), reach) for solid in body.entities)
        ]
        if not near:
            continue
        try:
            overlaps = share_volume(model, body.entities, near, reach)
            # A body that only lies against it, as a lid does on a slot, is a wall of the cavity too.
            if body in listed or not overlaps:
                pieces |= subtract(model, body.entities, near, reach)
                lining.append(body)
        except JoiningError:
            raise InputError(f'it cannot be cut against "{body.name}". Move it a little.', key) from None
        if body in listed and overlaps:
            _check_remains(body, [piece for solid in body.entities for piece in pieces[solid]], key)
            reduced.append(body)
    _check_removed(model, primitive, chosen, reduced, np.concatenate(boxes))
    gmsh.model.occ.remove(tools, recursive=True)
    model.replace(pieces)
    # A shape that has been cut may have faces that were merged with its own.
    model.drawn = [replace(each, reach=max(each.reach, reach)) for each in model.drawn]
    model.drawn += [
        Drawn(primitive, copy, lining, box, reach) for copy, box in zip(primitive.copies, boxes, strict=True)
    ]


def _check_remains(body: Named, remains: list[Entity], key: str) -> None:
    if not remains:
        raise InputError(
            f'it leaves nothing of "{body.name}". Check the sizes of both, and their units.', key
        )
    if len(remains) > len(body.entities):
        warn(f'{key}: it cuts "{body.name}" into {len(remains)} pieces. Check that this is meant.')


def _check_removed(
    model: Model,
    primitive: Primitive,
    chosen: dict[str, list[Named]],
    reduced: list[Named],
    corners: Points,
) -> None:
    """Refuse a subtraction that removes nothing, and warn of each name in its list that loses nothing."""
    untouched = [pattern for pattern, bodies in chosen.items() if not set(bodies).intersection(reduced)]
    if not untouched:
        return
    key = f"{primitive.key}.subtract_from"
    names = " or ".join(f'"{pattern}"' for pattern in untouched)
    span = (
        f"{model.place(corners.min(axis=0).round(5) + 0)} to {model.place(corners.max(axis=0).round(5) + 0)}"
    )
    text = f"it removes nothing from {names}. The shape spans {span}: check its place and its units."
    if not reduced:
        raise InputError(text, key)
    warn(f"{key}: {text}")
