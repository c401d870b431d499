"""Build a case's primitives with OpenCASCADE, in the model's unit."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from coolfem.errors import InputError
from coolfem.geometry.io.cad.model import Model
from coolfem.geometry.io.cad.shapes import Entity
from coolfem.geometry.mesh import Points
from coolfem.geometry.primitives.centre_line import ROUNDING, Bend, angle_between
from coolfem.geometry.primitives.forms import Ball, Form, Prism, Tube
from coolfem.geometry.primitives.primitive import Primitive


def build(model: Model, primitive: Primitive) -> list[Entity]:
    """A solid for each of its copies; or a surface, if it is flat. Gmsh's own model is not yet synchronised."""
    occ = model.gmsh.model.occ
    try:
        original = _form(occ, primitive.form, model.scale)
    except Exception as error:  # Gmsh raises bare exceptions
        raise InputError(
            f"it cannot be built: {error}. Check its sizes and their units.", primitive.key
        ) from None
    solids = [original, *(occ.copy([original])[0] for _ in primitive.copies[1:])]
    for solid, copy in zip(solids, primitive.copies, strict=True):
        for move in copy.moves:
            if move.angle:
                occ.rotate([solid], *np.divide(move.point, model.scale), *move.axis, move.angle)
            if any(move.step):
                occ.translate([solid], *np.divide(move.step, model.scale))
    return solids


def _form(occ: Any, form: Form, scale: float) -> Entity:
    if isinstance(form, Prism):
        return _prism(occ, form, scale)

    def full(radius: float) -> Entity:
        return _tube(occ, form, radius, scale) if isinstance(form, Tube) else _ball(occ, form, radius, scale)

    solid = full(form.radius)
    return _single(occ.cut([solid], [full(form.inner_radius)])[0]) if form.inner_radius else solid


def _single(entities: list[Entity]) -> Entity:
    if len(entities) != 1:
        raise ValueError(f"it comes out in {len(entities)} pieces")
    return entities[0]


def _prism(occ: Any, prism: Prism, scale: float) -> Entity:
    corners = [occ.addPoint(*np.divide(corner, scale)) for corner in prism.corners]
    edges = [occ.addLine(start, end) for start, end in pairwise([*corners, corners[0]])]
    surface = 2, occ.addPlaneSurface([occ.addCurveLoop(edges)])
    if prism.sweep is None:
        return surface
    return _single([made for made in occ.extrude([surface], *np.divide(prism.sweep, scale)) if made[0] == 3])


def _ball(occ: Any, ball: Ball, radius: float, scale: float) -> Entity:
    x, y, z = np.divide(ball.centre, scale)
    radius /= scale
    if ball.dimension == 3:
        return 3, occ.addSphere(x, y, z, radius)
    disc = 2, occ.addDisk(x, y, z, radius, radius)
    if not ball.is_half:
        return disc
    return _single(occ.intersect([disc], [(2, occ.addRectangle(0, y - 2 * radius, z, *[4 * radius] * 2))])[0])


def _tube(occ: Any, tube: Tube, radius: float, scale: float) -> Entity:
    """The tube with this radius, and no hole."""
    parts = (_bent_pieces if tube.bend_radius else _mitred_pieces)(occ, tube, radius / scale, scale)
    return _single(occ.fuse(parts[:1], parts[1:])[0]) if parts[1:] else parts[0]


def _bent_pieces(occ: Any, tube: Tube, radius: float, scale: float) -> list[Entity]:
    """Each piece is swept from the last face of the one before, so that they fit exactly."""
    pieces = tube.line.pieces
    first_bend = next(piece for piece in pieces if isinstance(piece, Bend))
    # The seam runs along the top of the bends, and not along their inner side, where it would be short.
    axes = {"zAxis": list(pieces[0].direction(0)), "xAxis": list(first_bend.axis)}
    section = 2, occ.addDisk(*pieces[0].start / scale, radius, radius, **axes)
    solids = []
    for piece in pieces:
        if isinstance(piece, Bend):
            section, solid, *_ = occ.revolve([section], *piece.centre / scale, *piece.axis, piece.turn)
        else:
            section, solid, *_ = occ.extrude([section], *(piece.end - piece.start) / scale)
        solids.append(solid)
    return solids


def _mitred_pieces(occ: Any, tube: Tube, radius: float, scale: float) -> list[Entity]:
    solids = []
    for piece, normals in zip(tube.line.pieces, pairwise(tube.section_normals), strict=True):
        direction = piece.direction(0)
        ends = [piece.start / scale, piece.end / scale]
        slants = [angle_between(direction, normal) for normal in normals]
        before, beyond = (2 * radius * math.tan(slant) * (slant > ROUNDING) for slant in slants)
        length = before + piece.length / scale + beyond
        solid = 3, occ.addCylinder(*ends[0] - before * direction, *length * direction, radius)
        for end, normal, slant, sense in zip(ends, normals, slants, (-1, 1), strict=True):
            if slant > ROUNDING:
                solid = _cut_off(occ, solid, end, sense * normal, 4 * radius / math.cos(slant))
        solids.append(solid)
    return solids


def _cut_off(occ: Any, solid: Entity, point: Points, normal: Points, reach: float) -> Entity:
    """The solid without its part in front of a plane, which lies within `reach` of the point."""
    return _single(occ.cut([solid], [(3, occ.addCylinder(*point, *reach * normal, reach))])[0])
