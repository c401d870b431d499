"""Smaller cells in some solids and on some faces: those that the case asks for, and those that mend a mesh."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from coolfem.errors import InputError
from coolfem.geometry.io.cad.model import Model, Named
from coolfem.geometry.io.cad.placed import PlacedShape, place_shape
from coolfem.geometry.io.cad.shapes import Entity, closure, measure_of
from coolfem.geometry.meshing.preparation import SPOT_GROWTH, LocalSize, Spot
from coolfem.runtime.memory import require_memory

_GROWTH = 0.5  # of the cell size, with the distance from a shape


class LocalSizes:
    """The largest cell on each entity, in the model's unit and before any refinement.

    They are set through a callback. A field would be overruled by Gmsh's least size, which must stay for the
    curvature, and would displace a script's own field.
    """

    def __init__(self, model: Model, spots: Sequence[Spot] = ()) -> None:
        self._model = model
        self._spots = np.reshape(spots, (-1, 4)).T / model.scale
        self._limits: dict[Entity, list[tuple[float, PlacedShape | None]]] = defaultdict(list)

    def limit(self, entities: Iterable[Entity], size: float, shape: PlacedShape | None = None) -> None:
        """Limit the cells of these entities and of all that bounds them; with a shape, only those near it."""
        for entity in closure(self._model.gmsh, entities):
            self._limits[entity].append((size, shape))

    def add_requested(self, sizes: Sequence[LocalSize], axisymmetric: bool, refinement: float) -> None:
        """Those of the case. One that would not fit in the memory is refused."""
        model = self._model
        outer = set(model.outer_faces()) if sizes else set()
        for local in sizes:
            size = local.size / model.scale
            solids = [
                solid for each in local.solids for body in self._bodies(each) for solid in body.entities
            ]
            faces = [face for face in self._faces(local.faces) if face in outer]
            if local.shape is not None:
                if shape := place_shape(model, local.shape, axisymmetric):
                    self.limit([*solids, *faces], size, shape)
                continue
            self.limit([*solids, *faces], size)
            if model.is_occ and model.top > 1:
                cells = [
                    measure_of(model.gmsh, [each]) / (size / refinement) ** each[0]
                    for each in (*solids, *faces)
                ]
                require_memory(5 * sum(cells), "tetrahedron" if model.top == 3 else "triangle")

    def _faces(self, choices: Sequence[int | str] | None) -> list[Entity]:
        model = self._model
        if choices is None:
            return model.outer_faces()
        groups = model.groups(model.top - 1)
        # The boundary that names a face which is gone is refused itself.
        pieces = [
            model.faces[each - 1] if isinstance(each, int) else groups.get(each, []) for each in choices
        ]
        return list(dict.fromkeys(piece for own in pieces for piece in own))

    def _bodies(self, choice: str | int) -> list[Named]:
        if isinstance(choice, int):
            return [[body for body in self._model.bodies if body.entities][choice]]
        with suppress(InputError):  # the region that gives an unknown name is refused itself
            return self._model.named(choice)[0]
        return []

    def apply(self, floor: float) -> None:
        """`floor` is the least size that curvature may ask for."""
        gmsh = self._model.gmsh
        limits = dict(self._limits)
        least = min((size for own in limits.values() for size, _ in own), default=floor)
        spot_x, spot_y, spot_z, spot_sizes = self._spots
        gmsh.option.setNumber("Mesh.MeshSizeMin", float(spot_sizes.min(initial=min(floor, least))))
        if not limits and not len(spot_sizes):
            return
        entities = gmsh.model.getEntities()
        straight = {
            each for each in entities if each[0] == 3 or gmsh.model.getType(*each) in ("Plane", "Line")
        }

        def size_at(dimension: int, tag: int, x: float, y: float, z: float, size: float) -> float:
            if size < floor and (dimension, tag) not in straight:
                size = floor
            for limit, shape in limits.get((dimension, tag), ()):
                size = min(size, limit + _GROWTH * max(shape.distance((x, y, z)), 0) if shape else limit)
            if len(spot_sizes):
                distances = np.hypot(np.hypot(spot_x - x, spot_y - y), spot_z - z)
                size = min(size, float((spot_sizes + SPOT_GROWTH * distances).min()))
            return size

        gmsh.model.mesh.setSizeCallback(size_at)
