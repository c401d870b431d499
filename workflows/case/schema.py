"""What all case files share: strict tables, names, files, and the keys of every kind."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, ClassVar, Literal, Self, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainValidator,
    StrictInt,
    ValidationInfo,
    model_validator,
)

from coolfem.errors import InputError, locate_error, suggest
from coolfem.expressions import ExpressionText
from coolfem.runtime.input_files import file_hash
from coolfem.units import Measure, Quantity
from coolfem.units.dimensions import DIMENSIONLESS
from coolfem.workflows.case.parameters import ParameterTable, Threshold, as_whole_number
from coolfem.workflows.case.quantities import Position, Typed
from coolfem.workflows.case.tolerances import ToleranceTable
from coolfem.workflows.case.toml_text import BACKSLASH_ADVICE

FORMAT = 1


class Section(BaseModel):
    """A table of a case file. It is frozen, and refuses keys that it does not know.

    A validator raises InputError, with a key relative to its own table if one key is at fault.
    A default is written as a user would type it, through `default`. The docstring under a field is its
    description in the JSON Schema.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True, defer_build=True)

    UNSUPPORTED: ClassVar[Mapping[str, str]] = {}
    """Keys that other cases have and that this table refuses, each with the physical reason."""

    @classmethod
    def key_order(cls) -> list[str]:
        """The keys that the table takes, in the order in which a user would write them."""
        return [key for key in cls.model_fields if key not in cls.UNSUPPORTED]

    @model_validator(mode="before")
    @classmethod
    def _check_known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        fields = cls.model_fields
        for key in data:
            if key in cls.UNSUPPORTED:
                raise InputError(cls.UNSUPPORTED[key], key)
            if key not in fields:
                raise InputError(f"unknown key. {suggest(str(key), cls.key_order())}", str(key))
        read = {}
        for key, value in data.items():
            if isinstance(value, str):
                value = _choices(cls, key).get(value.strip().lower(), value)
            if isinstance(value, ExpressionText | list):
                with locate_error(key):
                    value = as_whole_number(value, fields[key].annotation)
            read[key] = value
        return read

    def one_of(self, *keys: str) -> str:
        """The one of `keys` that is given. None, or several, is an error."""
        given = [key for key in keys if getattr(self, key) is not None]
        advice = f"Give exactly one of: {', '.join(keys)}."
        if not given:
            raise InputError(f"missing. {advice}", keys[0])
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} are both given. {advice}", given[0])
        return given[0]


@cache
def _choices(section: type[Section], key: str) -> dict[str, Any]:
    """The fixed choices of a key, by their spelling in lower case."""
    annotation = section.model_fields[key].annotation
    literals = [option for option in (annotation, *get_args(annotation)) if get_origin(option) is Literal]
    words = [word for literal in literals for word in get_args(literal)]
    return {str(word).lower(): word for word in reversed(words)}


@cache
def keys_of(section: type[Section]) -> tuple[str, ...]:
    """A table's `key_order`, which is worked out once."""
    return tuple(section.key_order())


def default(typed: Any) -> Any:
    """A field's default, as it would be typed: `pressure: Pressure = default("1 atm")`."""
    return Field(default=typed)


def as_list(typed: Any) -> Any:
    """For a `BeforeValidator`: one value, where a list is wanted, is a list of one."""
    return typed if isinstance(typed, list | tuple) else [typed]


ONE_OR_LIST = Discriminator(lambda typed: "list" if isinstance(typed, list | tuple) else "one")
"""Chooses between two forms of a key, tagged "one" and "list", so that an error is only of the form that is typed."""


def leaves(value: Any, typed_only: bool = False, without: Collection[str] = ()) -> Iterator[Any]:
    """Every value under a section, depth first, but for the keys `without`; with `typed_only`, but for defaults."""
    pending = [value]
    while pending:
        value = pending.pop()
        if value is None or isinstance(value, float | str):  # most are, and the test for a Section is slow
            yield value
        elif isinstance(value, tuple | list):
            pending += reversed(value)
        elif not isinstance(value, Section):
            yield value
        else:
            keys = keys_of(type(value))
            given = value.model_fields_set if typed_only else keys
            pending += [getattr(value, key) for key in reversed(keys) if key in given and key not in without]


def _name(text: str) -> str:
    text = text.strip()
    if not 0 < len(text) <= 200 or not text.isprintable():
        raise InputError("a name must be one line of 1 to 200 characters.")
    return text


def _input_file(typed: Any, info: ValidationInfo) -> Path:
    if not isinstance(typed, str) or not typed.strip() or "\0" in typed:
        raise InputError("must be a file's path, in quotes.")
    context = info.context or {}
    folder = context.get("folder", ".")
    spellings = dict.fromkeys([typed, typed.replace("\\", "/")])  # the second is for a path typed on Windows
    paths = [Path(folder, os.path.expanduser(spelling)).absolute() for spelling in spellings]  # noqa: PTH111 - never raises
    found = next(filter(_is_file, paths), None)
    if found is None and not typed.isprintable():
        raise InputError(f"the path {typed!r} holds a control code. {BACKSLASH_ADVICE}")
    if found is None and PureWindowsPath(typed).drive:
        raise InputError(f"{typed} is a path on a Windows machine. Give the file's path from the case file.")
    if found is None:
        raise InputError(f"there is no file {paths[-1]}. A path is relative to the case file.")
    if "hashes" in context:  # before anything reads the file
        context["hashes"].setdefault(found, file_hash(found))
    return found


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


Name = Annotated[str, AfterValidator(_name)]
InputFile = Annotated[Path, PlainValidator(_input_file, json_schema_input_type=str)]


def require_unique(key: str, names: Iterable[str]) -> None:
    """Refuse a list of tables in which two share a name."""
    seen: set[str] = set()
    for name in names:
        if name in seen:
            name_key = f"{key}.{name}.name".lstrip(".")
            raise InputError(f'two are named "{name}". Give each its own name.', name_key)
        seen.add(name)


def _tolerance(typed: Any) -> Quantity:
    in_degrees = isinstance(typed, str) and typed.rstrip().endswith(("K", "C", "F"))
    if isinstance(typed, ExpressionText):
        in_degrees = typed.expression.dimension != DIMENSIONLESS
    measure = Measure.TEMPERATURE_DIFFERENCE if in_degrees else Measure.FRACTION
    tolerance = Typed(measure)(typed)
    if not in_degrees and not 1e-9 <= tolerance < 1:
        raise InputError('must be from 1e-9 to under 1. Write a share such as "0.1 %", or kelvin: "0.02 K".')
    return tolerance


_Tolerance = Annotated[Quantity, PlainValidator(_tolerance, json_schema_input_type=str | float)]


class Accuracy(Section):
    """How finely a case is solved."""

    refinement: Annotated[StrictInt, Field(ge=0, le=4)] = 0
    """How many levels finer to start, up to 4. A level halves the cell size; on a finished mesh, it adds a degree."""
    tolerance: _Tolerance | None = None
    """Refine until the errors are below this: a share of every result, such as "0.1 %"; or a bound on the
    temperatures alone, such as "0.02 K"."""
    results: tuple[str, ...] = ()
    """The results that must meet the tolerance. By default, all but a built-in part's min_temperature, the outlet
    temperature of a coolant that stops, and a pulse train's peak_time."""
    max_unknowns: Annotated[int, Field(ge=1)] = 1_000_000
    """Refining towards a tolerance stops before a mesh with more unknowns than this."""
    memory: Annotated[float, Typed(Measure.MEMORY)] | None = None
    """The most memory that a solve may need, on all ranks together. By default, the least of the machine's, the
    container's and the Slurm job's."""
    scatter: bool | None = None
    """Whether a report solves the case again within the scatter of each correlation. By default, a large model
    has only as many such solves as its size allows. With true there is no such bound."""


class Limit(Section):
    """A design limit on a result: a lowest value, a highest, or both."""

    name: Name | None = None
    """What the limit is called in the report. By default, the result's name."""
    result: str
    """The name of the result that is limited."""
    min: Threshold | None = None
    """The lowest value that is allowed, with its unit."""
    max: Threshold | None = None
    """The highest value that is allowed, with its unit."""

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        if self.min is None and self.max is None:
            raise InputError("missing. Give max, min or both.", "max")
        return self


class Pictures(Section):
    """How the pictures are drawn. Nothing here changes a result."""

    colour_scale: Literal["linear", "logarithmic", "log"] = "linear"
    """The scale of the colours of a field. A logarithmic one shows temperatures in kelvin."""
    up: Literal["x", "y", "z", "-x", "-y", "-z"] | None = None
    """The axis that points up. The part is then drawn upright, with gravity marked. An axis of revolution is z."""
    liquid_level: Position | None = None
    """The position of a liquid's surface along that axis, to be marked."""

    @property
    def is_logarithmic(self) -> bool:
        """Whether the colour scale is."""
        return self.colour_scale != "linear"

    @model_validator(mode="after")
    def _check_liquid(self) -> Self:
        if self.liquid_level is not None and self.up is None:
            raise InputError('missing. A liquid_level needs the axis that points up, such as "z".', "up")
        return self


class Case(Section):
    """The keys that every kind of case has."""

    format: int = FORMAT
    """The version of the case format."""
    kind: str
    """The kind of case, which decides what other keys it has."""
    title: str = ""
    """The title of the report."""
    notes: tuple[str, ...] = ()
    """Remarks that the report lists among its assumptions."""
    parameters: ParameterTable | None = None
    """Named values, for use in any quantity that starts with "=", as in "= cover + 4[mm]"."""
    accuracy: Accuracy = default({})
    """How finely the case is solved."""
    limits: tuple[Limit, ...] = ()
    """Design limits, against which the results are judged."""
    headlines: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    """The results that lead the report. By default, those with limits, the events, and the kind's main ones."""
    pictures: Pictures | None = None
    """How the pictures are drawn."""
    tolerances: ToleranceTable | None = None
    """How far inputs may lie from their values, by dotted key: "10 %", "0.5 K" or a distribution. For `sensitivity`."""
