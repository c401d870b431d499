"""The keys that say which cells or faces a table means, and their look-up in a mesh."""

from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator, StrictBool, ValidationInfo, model_validator

from coolfem.errors import InputError
from coolfem.geometry.mesh import Indices, Mesh
from coolfem.workflows.case.quantities import Length, Number, Position
from coolfem.workflows.case.schema import Name, Section

Point = Annotated[tuple[Position, ...], Field(min_length=1, max_length=3)]
Direction = Annotated[tuple[Number, ...], Field(min_length=1, max_length=3)]


class PlaneKeys(Section):
    point: Point
    normal: Direction


class CylinderKeys(Section):
    radius: Length
    point: Point | None = None
    axis: Direction | None = None


class Shape(Section):
    box: tuple[Point, Point] | None = None
    plane: PlaneKeys | None = None
    cylinder: CylinderKeys | None = None
    tolerance: Length | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        self.one_of("box", "plane", "cylinder")
        return self


type Choice = str | int | Shape


def _choices(typed: Any, info: ValidationInfo) -> Choice | tuple[Choice, ...]:
    def one(item: Any) -> Choice:
        if isinstance(item, dict):
            return Shape.model_validate(item, context=info.context)
        if type(item) not in (str, int):
            raise InputError(
                "must be a group's name or number, a table with a box, plane or cylinder, or a list."
            )
        return item

    if typed == []:
        raise InputError("is empty. List some groups or shapes, or leave it out.")
    return tuple(map(one, typed)) if isinstance(typed, list) else one(typed)


Choices = Annotated[
    Choice | tuple[Choice, ...],
    PlainValidator(_choices, json_schema_input_type=str | int | Shape | list[Any]),
]


class Placed(Section):
    """The group of the table's own name; or what `select` picks; or what the other tables leave."""

    name: Name
    select: Choices | None = None
    remaining: StrictBool | None = None

    @model_validator(mode="after")
    def _placed_once(self) -> Self:
        if self.remaining and self.select is not None:
            raise InputError("does not go with select. Remove one of them.", "remaining")
        return self

    @property
    def place_key(self) -> str:
        return "remaining" if self.remaining else "name" if self.select is None else "select"

    def cells(self, mesh: Mesh) -> Indices:
        from coolfem.geometry.mesh.selectors import select_region

        return self._picked(mesh.regions, lambda selector: select_region(mesh, selector))

    def sides(self, mesh: Mesh) -> Indices:
        from coolfem.geometry.mesh.selectors import select_boundary

        return self._picked(mesh.boundaries, lambda selector: select_boundary(mesh, selector))

    def _picked(self, groups: Iterable[str], pick: Callable[[Any], Indices]) -> Indices:
        chosen = self.name if self.select is None else self.select
        selectors = [
            selector
            for choice in (chosen if isinstance(chosen, tuple) else (chosen,))
            for selector in _selectors(choice, list(groups))
        ]
        return np.unique(np.concatenate([pick(selector) for selector in selectors]))


def _selectors(choice: Choice, groups: list[str]) -> list[Any]:
    from coolfem.geometry.mesh.selectors import Box, Cylinder, Plane

    if isinstance(choice, str) and choice not in groups and "*" in choice:
        return [name for name in groups if fnmatchcase(name, choice.replace("[", "[[]"))] or [choice]
    if not isinstance(choice, Shape):
        return [choice]
    if choice.plane:
        return [Plane(choice.plane.point, choice.plane.normal, choice.tolerance)]
    if round_ := choice.cylinder:
        return [Cylinder(round_.radius, round_.point, round_.axis, choice.tolerance)]
    assert choice.box is not None
    return [Box(*choice.box, choice.tolerance)]
