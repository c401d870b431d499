"""OpenCASCADE shapes in the current Gmsh model: importing, copying through a file, and looking at them."""

import math
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from coolfem.geometry.mesh import Points

type Entity = tuple[int, int]
"""The dimension and the tag of a point, a curve, a face or a solid."""

EVERYTHING = (-1, -1)
"""Stands for the whole model, where a box or a diagonal is asked for."""


@contextmanager
def options(gmsh: Any, values: Mapping[str, float]) -> Iterator[None]:
    """Set some of Gmsh's options for the block."""
    before = {name: gmsh.option.getNumber(name) for name in values}
    for name, value in values.items():
        gmsh.option.setNumber(name, value)
    try:
        yield
    finally:
        for name, value in before.items():
            gmsh.option.setNumber(name, value)


@contextmanager
def scratch_model(gmsh: Any) -> Iterator[Any]:
    """An empty model for the block. The current one is left as it is."""
    current = gmsh.model.getCurrent()
    gmsh.model.add("scratch")
    try:
        yield gmsh.model
    finally:
        gmsh.model.remove()
        gmsh.model.setCurrent(current)


def import_text(gmsh: Any, text: str, form: str) -> None:
    """Add the shapes of a file's text to the model. `form` is "step" or "brep"."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"shapes.{form}")
        file.write_text(text, encoding="utf-8")
        import_file(gmsh, file, form)


def import_file(gmsh: Any, path: Path, form: str) -> None:
    """Add all the shapes of a file to the model."""
    gmsh.model.occ.importShapes(str(path), highestDimOnly=False, format=form)
    gmsh.model.occ.synchronize()


def mended_copy(gmsh: Any, entities: Sequence[Entity], tolerance: float, *repairs: str) -> list[Entity]:
    """Copies of some entities, after OpenCASCADE's `repairs`, such as "SewFaces". No other entity changes.

    Gmsh's own `healShapes` would renumber the whole model, and would sew touching bodies to each other.
    """
    model = gmsh.model
    model.setVisibility(model.getEntities(), 0)
    model.setVisibility(entities, 1)
    chosen = {f"Geometry.OCC{repair}": 1.0 for repair in repairs}
    chosen |= {"Geometry.OCCExportOnlyVisible": 1, "Geometry.Tolerance": tolerance}
    with tempfile.TemporaryDirectory() as folder, options(gmsh, chosen):
        gmsh.write(str(Path(folder, "copy.brep")))
        copies: list[Entity] = model.occ.importShapes(str(Path(folder, "copy.brep")))
    model.occ.synchronize()
    model.setVisibility(model.getEntities(), 1)
    return copies


def boundary(gmsh: Any, entities: Iterable[Entity]) -> list[Entity]:
    """What bounds any of the entities, once each."""
    below = ((dim - 1, int(tag)) for dim, own in entities for tag in gmsh.model.getAdjacencies(dim, own)[1])
    return list(dict.fromkeys(below))


def bounded_by(gmsh: Any, entity: Entity) -> list[Entity]:
    """The solids that a face bounds, or the faces that meet at an edge."""
    return [(entity[0] + 1, int(tag)) for tag in gmsh.model.getAdjacencies(*entity)[0]]


def loose_faces(gmsh: Any, dimension: int = 2) -> list[Entity]:
    """The entities of a dimension that bound nothing."""
    return [face for face in gmsh.model.getEntities(dimension) if not bounded_by(gmsh, face)]


def loops_of(gmsh: Any, entity: Entity) -> list[list[Entity]]:
    """The faces of each shell of a solid, or the edges of each loop of a face. It need not be in Gmsh's own model."""
    dimension, tag = entity
    find = gmsh.model.occ.getSurfaceLoops if dimension == 3 else gmsh.model.occ.getCurveLoops
    return [[(dimension - 1, abs(int(member))) for member in loop] for loop in find(tag)[1]]


def closure(gmsh: Any, entities: Iterable[Entity]) -> set[Entity]:
    """The entities, with their faces, curves and points."""
    found = set(entities)
    level = list(found)
    while level := boundary(gmsh, level):
        found.update(level)
    return found


def box_of(gmsh: Any, entity: Entity) -> Points:
    """The lower and the upper corner of a box round an entity."""
    return np.reshape(gmsh.model.getBoundingBox(*entity), (2, 3))


def boxes_meet(first: Points, second: Points, reach: float) -> bool:
    """Whether two such boxes overlap, or miss each other by no more than `reach` along each axis."""
    return bool((first[0] <= second[1] + reach).all() and (second[0] <= first[1] + reach).all())


def diagonal_of(gmsh: Any, entity: Entity) -> float:
    """The diagonal of that box."""
    return math.dist(*box_of(gmsh, entity))


def measure_of(gmsh: Any, entities: Iterable[Entity]) -> float:
    """The total volume, area or length."""
    return float(sum(abs(gmsh.model.occ.getMass(*entity)) for entity in entities))


def thickness_of(gmsh: Any, entity: Entity) -> float:
    """Twice the volume over the area of a solid: the thickness of a plate. Likewise, the width of a face."""
    return 2 * measure_of(gmsh, [entity]) / max(measure_of(gmsh, boundary(gmsh, [entity])), 1e-300)


def points_along(gmsh: Any, curves: Iterable[Entity], count: int = 5) -> Points:
    """Some points on each curve, with its ends."""
    found = []
    for curve in curves:
        (low,), (high,) = gmsh.model.getParametrizationBounds(*curve)
        found.append(gmsh.model.getValue(*curve, np.linspace(low, high, count)))
    return np.reshape(found, (-1, 3))


def point_on(gmsh: Any, face: Entity) -> Points:
    """A point within a face. For a sliver that no sample hits, it is a point of the outline."""
    low, high = gmsh.model.getParametrizationBounds(*face)
    for step in range(1, 400):
        # Steps by the plastic number's powers fill a square evenly, however many are taken.
        at = low + (high - low) * ((0.5 + step * np.array([0.7548776662, 0.5698402910])) % 1)
        if gmsh.model.isInside(*face, at, parametric=True):
            return np.array(gmsh.model.getValue(*face, at))
    outline: Points = points_along(gmsh, boundary(gmsh, [face])[:1], 3)[1]
    return outline


def successors(
    gmsh: Any, old: Sequence[Entity], new: Sequence[Entity], reach: float
) -> dict[Entity, list[Entity]]:
    """The faces among `new` that take the place of each of the `old`, where OpenCASCADE keeps no history.

    Two faces match if a point within either lies within `reach` of the other.
    """
    kept = set(old) & set(new)
    gone = [face for face in old if face not in kept]
    made = [face for face in new if face not in kept]
    found = {face: faces_at(gmsh, point_on(gmsh, face), made, reach) for face in gone}
    for face in made:
        for source in faces_at(gmsh, point_on(gmsh, face), gone, reach):
            if face not in found[source]:
                found[source].append(face)
    return found


def faces_at(gmsh: Any, point: Points, faces: Sequence[Entity], reach: float) -> list[Entity]:
    """Those of the faces that a point lies on, or within `reach` in front of."""
    found = []
    for face in faces:
        lower, upper = box_of(gmsh, face)
        if (point >= lower - reach).all() and (point <= upper + reach).all():
            nearest, at = gmsh.model.getClosestPoint(*face, point)
            if math.dist(nearest, point) <= reach and gmsh.model.isInside(*face, at, parametric=True):
                found.append(face)
    return found
