"""What all case files share: strict tables, names, files, and the keys of every kind."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    StrictInt,
    ValidationInfo,
    model_validator,
)

from coolfem.errors import InputError, suggest
from coolfem.units import Measure, Quantity
from coolfem.workflows.case.quantities import Typed

FORMAT = 1


class Section(BaseModel):
    """A table of a case file. It is frozen, and refuses keys that it does not know.

    A validator raises InputError, with a key relative to its own table if one key is at fault.
    A default is written as a user would type it, through `default`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        for key in data:
            if key not in cls.model_fields:
                raise InputError(f"unknown key. {suggest(str(key), cls.model_fields)}", str(key))
        return {key: _as_listed(value, cls.model_fields[key].annotation) for key, value in data.items()}

    def one_of(self, *keys: str) -> str:
        """The one of `keys` that is given. None, or several, is an error."""
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) != 1:
            fault = f"{' and '.join(given)} are both given" if given else "missing"
            raise InputError(f"{fault}. Give exactly one of: {', '.join(keys)}.", (given or keys)[0])
        return given[0]


def _as_listed(value: Any, annotation: Any) -> Any:
    """The word among a field's fixed choices that `value` is, letter case and outer spaces aside."""
    if isinstance(value, str):
        for option in (annotation, *get_args(annotation)):
            for word in get_args(option) if get_origin(option) is Literal else ():
                if str(word).lower() == value.strip().lower():
                    return word
    return value


def default(typed: Any) -> Any:
    """A field's default, as it would be typed: `pressure: Pressure = default("1 atm")`."""
    return Field(default=typed)


def leaves(value: Any, typed_only: bool = False) -> Iterator[Any]:
    """Every value under a section, depth first; with `typed_only`, without the defaults."""
    if isinstance(value, Section):
        for key in type(value).model_fields:
            if not typed_only or key in value.model_fields_set:
                yield from leaves(getattr(value, key), typed_only)
    elif isinstance(value, tuple | list):
        for item in value:
            yield from leaves(item, typed_only)
    else:
        yield value


def _name(text: str) -> str:
    text = text.strip()
    if not 0 < len(text) <= 200 or not text.isprintable():
        raise InputError("a name must be one line of 1 to 200 characters.")
    return text


def _input_file(typed: Any, info: ValidationInfo) -> Path:
    if not isinstance(typed, str) or not typed.strip() or "\0" in typed:
        raise InputError("must be a file's path, in quotes.")
    path = Path((info.context or {}).get("folder", "."), Path(typed).expanduser()).absolute()
    try:
        found = path.is_file()
    except OSError:
        found = False
    if not found:
        raise InputError(f"there is no file {path}. A path is relative to the case file.")
    return path


Name = Annotated[str, AfterValidator(_name)]
InputFile = Annotated[Path, PlainValidator(_input_file, json_schema_input_type=str)]


def require_unique(key: str, names: Iterable[str]) -> None:
    """Refuse a list of tables in which two share a name."""
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise InputError(f'two are named "{name}". Give each its own name.', f"{key}.{name}.name")
        seen.add(name)


def _tolerance(typed: Any) -> Quantity:
    in_degrees = isinstance(typed, str) and typed.rstrip().endswith(("K", "C", "F"))
    tolerance = Typed(Measure.TEMPERATURE_DIFFERENCE if in_degrees else Measure.FRACTION)(typed)
    if not in_degrees and not 1e-9 <= tolerance < 1:
        raise InputError('must be from 1e-9 to under 1. Write a share such as "0.1 %", or kelvin: "0.02 K".')
    return tolerance


class Accuracy(Section):
    """`tolerance` is a share of every result or, in kelvin, a bound on the temperatures alone."""

    refinement: Annotated[StrictInt, Field(ge=0, le=4)] = 0
    tolerance: Annotated[Quantity, PlainValidator(_tolerance, json_schema_input_type=str | float)] | None = (
        None
    )
    results: tuple[str, ...] = ()
    max_unknowns: Annotated[int, Field(ge=1)] = 1_000_000
    memory: Annotated[float, Typed(Measure.MEMORY)] | None = None


class Limit(Section):
    """A design limit on a result. Its bounds are read once the result's measure is known."""

    name: Name | None = None
    result: str
    min: str | float | None = None
    max: str | float | None = None

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.min is None and self.max is None:
            raise InputError("missing. Give max, min or both.", "max")
        return self


class Case(Section):
    """The keys that every kind of case has."""

    format: int = FORMAT
    kind: str
    title: str = ""
    notes: tuple[str, ...] = ()
    accuracy: Accuracy = default({})
    limits: tuple[Limit, ...] = ()
