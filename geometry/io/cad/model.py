"""The bodies, faces and groups of a loaded file, followed through every change to their shapes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from coolfem.errors import InputError
from coolfem.geometry.io.cad.shapes import (
    EVERYTHING,
    Entity,
    boundary,
    bounded_by,
    box_of,
    diagonal_of,
    loose_faces,
)
from coolfem.geometry.io.omitting import matching
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.formatting import place_of
from coolfem.geometry.meshing.raw import Aliases
from coolfem.geometry.primitives.primitive import Copy, Primitive

type Pieces = Mapping[Entity, Sequence[Entity]]
"""What takes the place of each entity. It is empty for one that is gone."""


@dataclass(eq=False)
class Named:
    """A body or a group. A body that a change has cut in two has several `entities`."""

    name: str
    entities: list[Entity]


@dataclass(frozen=True, eq=False)
class Drawn:
    """One copy of a case's own shape, with the `bodies` that its faces may bound and the `box` round it.

    Cutting may have moved a face off it by up to `reach`. The box and the reach are in the model's unit.
    """

    primitive: Primitive
    copy: Copy
    bodies: list[Named]
    box: Points
    reach: float = 0.0


class Model:
    """A Gmsh model of dimension `top`, whose unit of length is `scale` metres.

    Gmsh renumbers whatever a change touches. `bodies` and `faces` keep the order of the file, and say which
    entities each has become. `absent` has a reason for each part that the file lists without a shape.
    """

    def __init__(
        self, gmsh: Any, scale: float, faces: Sequence[Sequence[int]] | None = None, top: int | None = None
    ) -> None:
        """`faces` has the tags that make up each face, if they are not the model's own. An empty model needs `top`."""
        model = gmsh.model
        self.gmsh = gmsh
        self.scale = scale
        self.top: int = top or model.getDimension()
        self._groups = {
            (dim, number): Named(
                model.getPhysicalName(dim, number),
                [(dim, abs(int(tag))) for tag in model.getEntitiesForPhysicalGroup(dim, number)],
            )
            for dim, number in model.getPhysicalGroups(self.top) + model.getPhysicalGroups(self.top - 1)
        }
        first_group = {
            solid: name for name, members in reversed(self.groups(self.top).items()) for solid in members
        }
        solids = model.getEntities(self.top)
        self.bodies = [Named(first_group.get(solid, f"solid_{solid[1]}"), [solid]) for solid in solids]
        tags = faces or [[tag] for _, tag in model.getEntities(self.top - 1)]
        self.faces = [[(self.top - 1, tag) for tag in face] for face in tags]
        self.is_occ = set(solids) <= set(model.occ.getEntities(self.top))
        self.is_meshed = len(model.mesh.getElementTypes(self.top)) > 0
        self.aliases: dict[int, Aliases] = {}
        self.absent: dict[str, str] = {}
        self.patch_of: dict[int, int] = {}  # for each piece of an imprinted face, the tag that the face had
        self.slack = 0.0  # how far closing gaps has moved an edge off its face
        self.notes: list[str] = []
        self.drawn: list[Drawn] = []
        self._patches = loose_faces(gmsh, self.top - 1)  # that a script draws on other faces

    @property
    def can_cut(self) -> bool:
        """Whether the shapes can be changed. Gmsh's built-in kernel cannot cut, and a mesh would be lost."""
        return self.is_occ and not self.is_meshed

    @property
    def has_moved_faces(self) -> bool:
        """Whether closing gaps has moved any by more than rounding."""
        return self.slack > 1e-6 * diagonal_of(self.gmsh, EVERYTHING)

    @property
    def solids(self) -> list[Entity]:
        """The entities of all the bodies."""
        return [solid for body in self.bodies for solid in body.entities]

    def reach(self, tolerance: float) -> float:
        """A tolerance in metres, in the model's unit. It is widened to take in a gap of just that size."""
        return 1.01 * tolerance / self.scale

    def groups(self, dimension: int) -> dict[str, list[Entity]]:
        """The entities of each group, under its name or else its number."""
        found: dict[str, list[Entity]] = {}
        for (dim, number), group in self._groups.items():
            if dim == dimension:
                found.setdefault(group.name.strip() or str(number), []).extend(group.entities)
        return found

    def add_group(self, dimension: int, name: str, entities: list[Entity]) -> None:
        """Add a group that goes by its name alone. The file's own groups still go by their numbers too."""
        if dimension not in self.aliases:
            self.aliases[dimension] = self._numbers(dimension)
        number = 1 + max((n for _, n in self._groups), default=0)
        self._groups[dimension, number] = Named(name, entities)
        self.gmsh.model.addPhysicalGroup(dimension, sorted(tag for _, tag in entities), number, name)

    def _numbers(self, dimension: int) -> Aliases:
        """The name of each group, by its number."""
        groups = self._groups.items()
        return {str(n): (each.name.strip() or str(n),) for (dim, n), each in groups if dim == dimension}

    def named(self, pattern: str) -> tuple[list[Named], list[str]]:
        """The bodies that a name or a pattern stands for, and the absent parts. One that takes neither is refused."""
        owners = {solid: body for body in self.bodies for solid in body.entities}
        own = {body.name: [body] for body in self.bodies}
        own |= {name: [owners[solid] for solid in members] for name, members in self.groups(self.top).items()}
        aliases = self.aliases.get(self.top, self._numbers(self.top))
        found = matching(pattern, [*own, *self.absent], aliases)
        names = [name for each in found for name in ([each] if each in own else aliases.get(each, ()))]
        bodies = dict.fromkeys(body for name in names for body in own[name])
        return list(bodies), [name for name in found if name in self.absent]

    def outer_faces(self) -> list[Entity]:
        """The faces that bound one solid only."""
        faces = boundary(self.gmsh, self.solids)
        return [face for face in faces if len(bounded_by(self.gmsh, face)) == 1]

    def bodies_at(self, entity: Entity) -> list[Named]:
        """The bodies that a solid is part of, or that a face bounds."""
        solids = [entity] if entity[0] == self.top else bounded_by(self.gmsh, entity)
        return [body for body in self.bodies if any(solid in body.entities for solid in solids)]

    def replace(self, pieces: Pieces) -> None:
        """Put the pieces in the place of the entities, in the model and in every body, face and group."""
        model = self.gmsh.model
        kept = {piece for each in pieces.values() for piece in each}
        model.removePhysicalGroups()
        self._patches = [piece for face in self._patches for piece in pieces.get(face, [face])]
        self._remove([entity for entity in pieces if entity[0] == self.top and entity not in kept])
        existing = set(model.getEntities())

        def now(entities: Iterable[Entity]) -> list[Entity]:
            found = (piece for entity in entities for piece in pieces.get(entity, [entity]))
            return [piece for piece in dict.fromkeys(found) if piece in existing]

        for named in (*self.bodies, *self._groups.values()):
            named.entities = now(named.entities)
        self.faces = [now(face) for face in self.faces]
        for (dim, number), group in self._groups.items():
            if group.entities:
                model.addPhysicalGroup(dim, sorted(tag for _, tag in group.entities), number, group.name)

    def discard(self, made: Iterable[Entity]) -> None:
        """Remove what an operation made, where it is not in use."""
        self._remove(sorted({entity for entity in made if entity[0] == self.top}.difference(self.solids)))

    def synchronise(self) -> None:
        """Bring what OpenCASCADE has built into Gmsh's own model."""
        self._remove([])

    def _remove(self, solids: list[Entity]) -> None:
        """Take these solids out of Gmsh's model, and then every face that is on no solid. Bring in what is new.

        OpenCASCADE keeps the faces, since its time to remove one grows with the size of the model. So each
        synchronisation brings them back, and they are all taken out again.
        """
        model = self.gmsh.model
        if self.can_cut:
            model.occ.remove(solids)
            model.occ.synchronize()
        elif solids:
            model.removeEntities(solids)
        loose = set(loose_faces(self.gmsh, self.top - 1)).difference(self._patches)
        model.removeEntities(sorted(loose), recursive=True)

    def place(self, point: Points | Sequence[float]) -> str:
        """A point of the model, in metres, for a message. A part in the XY plane has two coordinates."""
        metres = np.multiply(point, self.scale)
        return place_of(metres if self.top == 3 or metres[2] else metres[:2])

    def title(self, entity: Entity) -> str:
        """A solid or a face, for a message: the bodies' names, and the number that `coolfem inspect` gives a face."""
        names = " and ".join(f'"{body.name}"' for body in self.bodies_at(entity))
        if entity[0] == self.top:
            return names
        number = next((number for number, face in enumerate(self.faces, 1) if entity in face), None)
        face = f"face {number}" if number else "a face"
        return f"{face} of {names}" if names else face

    def locate(self, entity: Entity, point: Points | None = None) -> str:
        """Its title and its place, which by default is its middle."""
        place = self.place(box_of(self.gmsh, entity).mean(axis=0) if point is None else point)
        return f"{self.title(entity)}, around {place}"

    def require_cuts(self, key: str) -> None:
        """Refuse a key of the case that needs the shapes changed, if they cannot be."""
        if not self.can_cut:
            raise InputError(
                'needs a script that uses SetFactory("OpenCASCADE") and does not mesh by itself. Remove it.',
                key,
            )
