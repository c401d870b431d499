"""Cell sizes for CAD: fine enough for its curves and thin parts, and graded away from them."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from coolfem.geometry.io.cad.shapes import EVERYTHING, Entity, diagonal_of

PER_TURN = 12  # cells around a circle; second-order ones then hold its area to 0.02 %
_LEAST_PER_TURN = 5  # and these to 0.5 %
_ENTITY_LISTS = {1: "CurvesList", 2: "SurfacesList", 3: "VolumesList"}


def choose_sizes(gmsh: Any, top: int, size: float | None, curve_refinement: float) -> None:
    """Set cell sizes up to `size`, in the model's unit, or else up to a tenth of the model.

    `top` is the dimension of the cells. A `curve_refinement` above 1 follows curves more closely. A `size` above
    the default makes the cells of small solids and of curves larger too, as far as they can still follow the shape.
    """
    model = gmsh.model
    default = diagonal_of(gmsh, EVERYTHING) / 10
    largest = size or default
    coarsening = max(largest / default, 1.0)
    per_turn = max(PER_TURN / coarsening, _LEAST_PER_TURN)
    # Curvature alone would ask for cells without end at the tip of a cone or along a hairline fillet.
    smallest = largest / 20
    limits: dict[tuple[int, float], list[int]] = defaultdict(list)
    for solid in model.getEntities(top):
        faces = model.getBoundary([solid], oriented=False)
        surface_area = sum(model.occ.getMass(*face) for face in faces)
        thickness = 2 * abs(model.occ.getMass(*solid)) / surface_area
        affordable = (surface_area / 500) ** (1 / (top - 1))  # about a thousand triangles on a foil
        local = min(largest, coarsening * min(diagonal_of(gmsh, solid) / 3, max(8 * thickness, affordable)))
        limits[top, _rounded(local)].append(solid[1])
        smallest = min(smallest, local / 2)
        for face in faces:
            radius, turn = _bend(gmsh, face)
            if turn > 2:  # a hole, a wire or a tube, rather than a fillet
                smallest = min(smallest, 0.7 * radius * PER_TURN / per_turn)
            # A flat facet must sag by much less than the wall behind it is thick.
            chord = math.sqrt(2 * radius * thickness) / curve_refinement
            if thickness < radius / 2 and chord < local:
                limits[top - 1, _rounded(chord)].append(face[1])
                smallest = min(smallest, _rounded(chord))

    _set_field(gmsh, top, limits, largest)
    options = {
        "MeshSizeMax": largest,
        "MeshSizeMin": smallest / curve_refinement**2,
        "MeshSizeFromCurvature": round(per_turn * curve_refinement),
        "MinimumCircleNodes": min(round(per_turn), 7),
        "MeshSizeExtendFromBoundary": 0,
        "MaxRetries": 6,  # halvings of two edges that cross. If they truly do, more would never end
        "LcIntegrationPrecision": 1e-5,  # of the spacing along a curve. Gmsh's 1e-9 takes longer than the faces
    }
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)


def _set_field(gmsh: Any, top: int, limits: Mapping[tuple[int, float], list[int]], largest: float) -> None:
    """`limits` has the tags of the entities of each dimension and size. Cells grow away from the edges to `largest`."""
    model, field = gmsh.model, gmsh.model.mesh.field
    for number in field.list():
        field.remove(number)
    fields = []
    for (dimension, limit), tags in limits.items():
        constant = field.add("Constant")
        field.setNumbers(constant, _ENTITY_LISTS[dimension], tags)
        field.setNumber(constant, "VIn", limit)
        fields.append(constant)
    # Left to itself, Gmsh fills a whole face with the size of the fillets around it.
    grading = field.add("Extend")
    for dimension in range(1, top):
        field.setNumbers(grading, _ENTITY_LISTS[dimension], [tag for _, tag in model.getEntities(dimension)])
    for name, value in {"SizeMax": largest, "DistMax": 1.2 * largest, "Power": 1}.items():
        field.setNumber(grading, name, value)
    fields.append(grading)
    least = field.add("Min")
    field.setNumbers(least, "FieldsList", fields)
    field.setAsBackgroundMesh(least)


def _bend(gmsh: Any, face: Entity) -> tuple[float, float]:
    """The typical radius of a face or a curve, and about how far it turns, in radians."""
    model = gmsh.model
    kind = model.getType(*face)
    if kind in ("Plane", "Line"):
        return math.inf, 0.0
    low, high = model.getParametrizationBounds(*face)
    at = np.linspace(low, high, 7)[1:-1]
    curvature = float(np.median(model.getCurvature(*face, at.ravel())))
    if not curvature > 1e-12:
        return math.inf, 0.0
    radius = 1 / curvature
    if kind not in ("Circle", "Cylinder", "Cone", "Sphere", "Torus"):  # its parameter is no angle
        return radius, 0.0
    spans = high - low
    return radius, spans[-1] if kind == "Torus" else spans[0]


def _rounded(size: float) -> float:
    """To one of eight steps in each doubling, so that a thousand solids need only a few fields."""
    return 2 ** (round(8 * math.log2(size)) / 8)
