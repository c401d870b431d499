"""Cell sizes for CAD: fine enough for its curves and thin parts, and graded away from them."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

PER_TURN = 12  # cells around a circle; second-order ones then hold its area to 0.02 %


def choose_sizes(gmsh: Any, top: int, size: float | None, caution: float) -> None:
    """Set sizes up to `size` or a tenth of the model. A `caution` above 1 follows curves more closely."""
    model, field = gmsh.model, gmsh.model.mesh.field
    largest = size or _diagonal(model.getBoundingBox(-1, -1)) / 10
    # Curvature alone would ask for cells without end at the tip of a cone or along a hairline fillet.
    smallest = largest / 20
    limits: dict[tuple[int, float], list[int]] = defaultdict(list)
    for solid in model.getEntities(top):
        faces = model.getBoundary([solid], oriented=False)
        skin = sum(model.occ.getMass(*face) for face in faces)
        thickness = 2 * abs(model.occ.getMass(*solid)) / skin
        affordable = (skin / 500) ** (1 / (top - 1))  # about a thousand triangles on a foil
        local = min(largest, _diagonal(model.getBoundingBox(*solid)) / 3, max(8 * thickness, affordable))
        limits[top, _rounded(local)].append(solid[1])
        smallest = min(smallest, local / 2)
        for face in faces:
            radius, turn = _bend(gmsh, face)
            if turn > 2:  # a hole, a wire or a tube, rather than a fillet
                smallest = min(smallest, 0.7 * radius)
            # A flat facet must sag by much less than the wall behind it is thick.
            chord = math.sqrt(2 * radius * thickness) / caution
            if thickness < radius / 2 and chord < local:
                limits[top - 1, _rounded(chord)].append(face[1])
                smallest = min(smallest, _rounded(chord))

    fields = []
    for (dimension, limit), tags in limits.items():
        fields.append(field.add("Constant"))
        field.setNumbers(fields[-1], ("CurvesList", "SurfacesList", "VolumesList")[dimension - 1], tags)
        field.setNumber(fields[-1], "VIn", limit)
    # Left to itself, Gmsh fills a whole face with the size of the fillets around it.
    fields.append(field.add("Extend"))
    for dimension, name in ((1, "CurvesList"), (2, "SurfacesList"))[: top - 1]:
        field.setNumbers(fields[-1], name, [tag for _, tag in model.getEntities(dimension)])
    for name, value in {"SizeMax": largest, "DistMax": 1.2 * largest, "Power": 1}.items():
        field.setNumber(fields[-1], name, value)
    least = field.add("Min")
    field.setNumbers(least, "FieldsList", fields)
    field.setAsBackgroundMesh(least)
    options = {
        "MeshSizeMax": largest,
        "MeshSizeMin": smallest / caution**2,
        "MeshSizeFromCurvature": round(PER_TURN * caution),
        "MeshSizeExtendFromBoundary": 0,
    }
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)


def _bend(gmsh: Any, face: tuple[int, int]) -> tuple[float, float]:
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
    angular = kind in ("Circle", "Cylinder", "Cone", "Sphere", "Torus")
    return 1 / curvature, (high - low)[-1 if kind == "Torus" else 0] if angular else 0.0


def _rounded(size: float) -> float:
    """To one of eight steps in each doubling, so that a thousand solids need only a few fields."""
    return 2 ** (round(8 * math.log2(size)) / 8)


def _diagonal(box: tuple[float, ...]) -> float:
    return math.dist(box[:3], box[3:])
