"""The keys that say which cells or faces a table means, and their look-up in a mesh."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    StrictBool,
    StrictInt,
    ValidationInfo,
    model_validator,
)

from coolfem.arrays import Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.footprints import Clip, Extent
from coolfem.geometry.mesh.imported import union
from coolfem.geometry.mesh.selectors import (
    Box,
    Cylinder,
    Faces,
    Near,
    Plane,
    Selector,
    Solid,
    Sphere,
    select_boundary,
    select_footprint,
    select_region,
)
from coolfem.workflows.case.quantities import Direction, Length, Point
from coolfem.workflows.case.schema import Name, Section, as_list


class PlaneKeys(Section):
    """A plane. It picks the faces that lie on it, or the cells on the side that its normal points to."""

    point: Point
    """Any point on the plane."""
    normal: Direction
    """The direction of its normal."""


class CylinderKeys(Section):
    """An endless cylinder. It picks the faces that lie on it, or the cells within it."""

    radius: Length
    """The radius of the cylinder."""
    point: Point | None = None
    """Any point on its axis. By default, the origin."""
    axis: Direction | None = None
    """The direction of its axis. A 3-D mesh needs it."""


class SphereKeys(Section):
    """A sphere. It picks the faces that lie on it, or the cells within it."""

    radius: Length
    """The radius of the sphere."""
    centre: Point | None = None
    """Its centre. By default, the origin."""


class Shape(Section):
    """A shape that picks cells or faces by where they lie, or the numbers of some faces."""

    box: tuple[Point, Point] | None = None
    """Two opposite corners of a box, which may be flat. It picks what lies within it."""
    plane: PlaneKeys | None = None
    """A plane."""
    cylinder: CylinderKeys | None = None
    """An endless cylinder."""
    sphere: SphereKeys | None = None
    """A sphere."""
    near: Point | None = None
    """A point. It picks the outer face that lies nearest."""
    faces: (
        Annotated[
            tuple[Annotated[StrictInt, Field(ge=1)], ...], Field(min_length=1), BeforeValidator(as_list)
        ]
        | None
    ) = None
    """Faces, by the numbers that `coolfem inspect` gives them."""
    clip: StrictBool | None = None
    """Take exactly the part of each face that lies inside the shape. By default, only a flat box does."""
    tolerance: Length | None = None
    """How far from the shape something may lie and still be picked. By default, a millionth of the part."""

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        given = self.one_of("box", "plane", "cylinder", "sphere", "near", "faces")
        for key in ("clip", "tolerance"):
            if given in ("near", "faces") and getattr(self, key):
                raise InputError(f"does not go with {given}, which takes whole faces. Remove it.", key)
        return self

    @property
    def selector(self) -> Selector:
        """What it stands for in the mesh."""
        if self.near is not None:
            return Near(self.near)
        return Faces(self.faces) if self.faces else self.solid

    @property
    def solid(self) -> Solid:
        """Its box, plane, cylinder or sphere."""
        if self.plane:
            return Plane(self.plane.point, self.plane.normal, self.tolerance)
        if self.cylinder:
            return Cylinder(self.cylinder.radius, self.cylinder.point, self.cylinder.axis, self.tolerance)
        if self.sphere:
            return Sphere(self.sphere.radius, self.sphere.centre, self.tolerance)
        assert self.box is not None
        return Box(*self.box, self.tolerance)

    @property
    def clips(self) -> bool:
        """Whether it takes parts of faces."""
        if self.clip is not None or self.box is None:
            return bool(self.clip)
        extents = [abs(upper - lower) for lower, upper in zip(*self.box, strict=False)]
        return min(extents) <= 1e-9 * max(extents) and len(extents) > 1


type Choice = str | int | Shape


def _read_choice(typed: Any, info: ValidationInfo) -> Choice:
    if isinstance(typed, dict):
        return Shape.model_validate(typed, context=info.context)
    if not isinstance(typed, str) and type(typed) is not int:
        raise InputError(
            "must be a group's name or number, a table such as { box = ... } or { near = ... }, or a list."
        )
    return typed


def _read_choices(typed: Any, info: ValidationInfo) -> Choice | tuple[Choice, ...]:
    if not isinstance(typed, list):
        return _read_choice(typed, info)
    if not typed:
        raise InputError("is empty. List some groups or shapes, or leave it out.")
    return tuple(_read_choice(item, info) for item in typed)


Choices = Annotated[
    Choice | tuple[Choice, ...],
    PlainValidator(
        _read_choices, json_schema_input_type=Choice | Annotated[list[Choice], Field(min_length=1)]
    ),
]
"""One group or shape, or a list of them."""


class Selection(Section):
    """The group of the table's own name; or what `select` picks; or what the other tables leave."""

    name: Name
    """Its name, which begins the names of its results. With no selection, it takes the mesh's group of this name."""
    select: Choices | None = None
    """What it takes: a group's name (* matches) or number, a table with a shape, `near` or `faces`, or a list."""
    remaining: StrictBool | None = None
    """Take whatever no other table takes."""

    @model_validator(mode="after")
    def _check_selection(self) -> Self:
        if self.remaining and self.select is not None:
            raise InputError("does not go with select. Remove one of them.", "remaining")
        return self

    @property
    def selection_key(self) -> str:
        """The key that selects, for errors."""
        if self.remaining:
            return "remaining"
        return "name" if self.select is None else "select"

    @property
    def by_position(self) -> bool:
        """Whether a shape takes part in the selection."""
        return bool(self.shapes)

    @property
    def shapes(self) -> list[Shape]:
        """The shapes that take part in the selection."""
        return [choice for choice in self._choices if isinstance(choice, Shape)]

    @property
    def names(self) -> list[str]:
        """The names, patterns and numbers of the groups that take part in the selection."""
        return [str(choice) for choice in self._choices if not isinstance(choice, Shape)]

    @property
    def clip_shapes(self) -> list[Solid]:
        """The shapes that take parts of faces, in metres."""
        return [shape.solid for shape in self.shapes if shape.clips]

    @property
    def _choices(self) -> tuple[Choice, ...]:
        chosen = self.name if self.select is None else self.select
        return chosen if isinstance(chosen, tuple) else (chosen,)

    def cells(self, mesh: Mesh) -> Indices:
        """The cells that its name or `select` picks."""
        if any(shape.clip for shape in self.shapes):
            raise InputError("`clip` takes parts of faces, and a region takes whole cells. Remove it.")
        selectors = [selector for choice in self._choices for selector in _selectors(choice, mesh.regions)]
        return union([select_region(mesh, selector) for selector in selectors])

    def extent(self, mesh: Mesh, wanted: Indices, flat_boxes_clip: bool = True) -> Extent:
        """The sides, and the parts of sides, that its name or `select` picks.

        A box warns of the `wanted` sides that it covers and leaves out.
        """
        whole = [np.zeros(0, dtype=np.int64)]
        clips = []
        for choice in sorted(
            self._choices, key=lambda choice: isinstance(choice, Shape) and bool(choice.box)
        ):
            if isinstance(choice, Shape) and (choice.clips if flat_boxes_clip else choice.clip):
                found = select_footprint(mesh, choice.solid)
                whole.append(found.whole)
                clips.append(Clip(choice.solid, found.cut))
                continue
            wanted = np.setdiff1d(wanted, np.concatenate(whole))
            whole += [
                select_boundary(mesh, each, wanted=wanted) for each in _selectors(choice, mesh.boundaries)
            ]
        sides = np.concatenate(whole)
        within = tuple(Clip(each.shape, np.setdiff1d(each.sides, sides)) for each in clips)
        return Extent(np.unique(np.concatenate([sides, *(each.sides for each in within)])), within)


def groups_matching(pattern: str, groups: Iterable[str]) -> list[str]:
    """The groups that a name stands for. In it, * matches any letters."""
    wild = pattern.replace("[", "[[]")  # a bracket in a name is not a wildcard
    return [name for name in groups if name == pattern or ("*" in pattern and fnmatchcase(name, wild))]


def _selectors(choice: Choice, groups: Iterable[str]) -> list[Selector]:
    """The mesh selectors that one choice stands for. `groups` are the names that a pattern may match."""
    if isinstance(choice, str) and choice not in groups and "*" in choice:
        matches: list[Selector] = [*groups_matching(choice, groups)]
        return matches or [choice]  # the look-up refuses a pattern that matches nothing
    return [choice.selector if isinstance(choice, Shape) else choice]
