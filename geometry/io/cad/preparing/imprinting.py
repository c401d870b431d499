"""Split outer faces where they enter a shape, so that the cells follow the edge of a footprint.

A selection clips any mesh exactly. So a shape that cannot be imprinted is passed over, at a cost in accuracy only.
"""

import math
from collections.abc import Sequence

import numpy as np

from coolfem.geometry.io.cad.model import Model
from coolfem.geometry.io.cad.placed import PlacedShape, place_shape
from coolfem.geometry.io.cad.preparing.joining import JoiningError, fragment, require_whole
from coolfem.geometry.io.cad.shapes import EVERYTHING, Entity, boundary, box_of, diagonal_of, measure_of
from coolfem.geometry.mesh.shapes import Solid

_SLIVER = 1e-5  # of a face's area


def imprint(model: Model, shapes: Sequence[Solid], axisymmetric: bool) -> None:
    """Split the model's outer faces along the surfaces of these shapes."""
    if not model.can_cut or model.top < 2:
        return
    gmsh = model.gmsh
    placed = [each for shape in shapes if (each := place_shape(model, shape, axisymmetric))]
    footprints = [piece for shape in placed for piece in _footprints(model, shape)]
    if not footprints:
        return
    corners = gmsh.model.getEntities(0)
    sizes = {
        tuple(gmsh.model.getValue(*corner, [])): size
        for corner in corners
        if (size := gmsh.model.mesh.getSizes([corner])[0])
    }
    pieces = fragment(model, footprints, model.slack)
    require_whole(model, pieces, model.slack)
    for face in boundary(gmsh, model.solids):
        model.patch_of |= {tag: face[1] for _, tag in pieces[face]}
    model.replace({entity: own for entity, own in pieces.items() if entity not in footprints})
    model.discard([*footprints, *(piece for footprint in footprints for piece in pieces[footprint])])
    if sizes:  # A script's sizes at its points must hold at the new points too.
        for corner in gmsh.model.getEntities(0):
            if not gmsh.model.mesh.getSizes([corner])[0]:
                point = gmsh.model.getValue(*corner, [])
                gmsh.model.mesh.setSize([corner], sizes[min(sizes, key=lambda old: math.dist(old, point))])


def _footprints(model: Model, shape: PlacedShape) -> list[Entity]:
    """New faces, for the parts inside the shape of the outer faces that its surface cuts."""
    gmsh = model.gmsh
    occ = gmsh.model.occ
    tolerance = 1e-6 * diagonal_of(gmsh, EVERYTHING) + 3 * model.slack  # closed gaps widen the boxes
    faces = [face for face in model.outer_faces() if shape.may_cut(box_of(gmsh, face), tolerance)]
    if not faces:
        return []
    tool = shape.add_solid(occ, box_of(gmsh, EVERYTHING))
    try:
        results, made = occ.intersect(faces, [tool], removeObject=False, removeTool=False)
    except Exception as error:
        raise JoiningError(f"a selection cannot be imprinted: {error}.") from None
    footprints = []
    for face, pieces in zip(faces, made, strict=False):
        share = measure_of(gmsh, pieces) / max(measure_of(gmsh, [face]), np.finfo(float).tiny)
        if abs(share - 1) > _SLIVER and share > _SLIVER**2:
            footprints += pieces
    occ.remove([tool], recursive=True)  # for good, as Gmsh would take its extent for the model's
    model.discard(set(results) - set(footprints))
    return footprints
