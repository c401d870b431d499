"""Case keys for quantities that vary in time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator, PrivateAttr, StrictInt, ValidationInfo, model_validator
from pydantic_core import core_schema

from coolfem.errors import InputError, locate_error
from coolfem.histories import Piecewise, Sine, peak_value, stops, value_at
from coolfem.tables import read_columns
from coolfem.units import Measure
from coolfem.workflows.case.quantities import Duration, Typed
from coolfem.workflows.case.schema import InputFile, Section

Instant = Annotated[float, Typed(Measure.TIME, "non-negative")]


def _level(typed: Any, info: ValidationInfo) -> float:
    """One value of a schedule. A flow or a film, which is above zero when steady, may fall to zero in time."""
    level: Typed = (info.context or {})["level"]
    return Typed(level.measure, "any" if level.sign == "any" else "non-negative")(typed)


def _swing(typed: Any, info: ValidationInfo) -> float:
    return Typed((info.context or {})["level"].measure.difference, "any")(typed)


_Level = Annotated[float, PlainValidator(_level, json_schema_input_type=str)]

# Each shape's own key, then the keys that it needs and those that it may have.
_SHAPES = {
    "peak": (("width",), ("period", "base", "start", "count", "ramp")),
    "points": ((), ("period", "start", "count")),
    "file": ((), ("period", "start", "count")),
    "amplitude": (("mean", "period"), ()),
}


class Schedule(Section):
    """A quantity in time: pulses, a table of points, a CSV file, or a sine."""

    peak: _Level | None = None
    """The value during a pulse."""
    base: _Level | None = None
    """The value between pulses. By default, zero."""
    width: Duration | None = None
    """The length of a pulse, at half height."""
    ramp: Duration | None = None
    """The time that a pulse takes to rise, and to fall."""
    points: Annotated[tuple[tuple[Instant, _Level], ...], Field(min_length=2)] | None = None
    """Pairs of a time and a value, joined by straight lines. A time that is given twice is a jump."""
    file: InputFile | None = None
    """A CSV file of times and values."""
    mean: _Level | None = None
    """The mean of a sine."""
    amplitude: Annotated[float, PlainValidator(_swing, json_schema_input_type=str)] | None = None
    """The amplitude of a sine."""
    period: Duration | None = None
    """The time after which the pulse, the points or the sine repeat."""
    start: Instant | None = None
    """The time at which the first pulse, or the points, begin."""
    count: Annotated[StrictInt, Field(ge=1)] | None = None
    """How many periods there are. By default they go on for ever."""
    _typed: Typed = PrivateAttr()

    @model_validator(mode="after")
    def _one_shape(self, info: ValidationInfo) -> Self:
        self._typed = (info.context or {}).get("level") or self._typed
        shape = self.one_of(*_SHAPES)
        needed, allowed = _SHAPES[shape]
        if shape == "peak" and self._typed.measure is Measure.TEMPERATURE:
            needed += ("base",)
        if self.count is not None:
            needed += ("period",)
        for key in sorted(self.model_fields_set - {shape, *needed, *allowed}):
            raise InputError(f"does not go with {shape}. Remove it.", key)
        for key in needed:
            if getattr(self, key) is None:
                raise InputError(f"missing. It is needed with {shape} here.", key)
        with locate_error(shape):
            lowest = self.history.extremes[0]
            if self._typed.measure is Measure.TEMPERATURE and lowest <= 0:
                raise InputError(f"it falls to {lowest:.4g} K, not above absolute zero. Check the units.")
            if self._typed.sign != "any" and lowest < 0:
                raise InputError("it falls below zero. Keep it at zero or above.")
            if self._typed.sign == "positive" and not self.history.extremes[1] > 0:
                raise InputError("it is zero throughout. Give it a value above zero at some time.")
        return self

    @cached_property
    def history(self) -> Piecewise | Sine:
        """The quantity, in SI, as a function of time."""
        if self.amplitude is not None:
            assert self.mean is not None and self.period is not None
            return Sine(float(self.mean), float(self.amplitude), float(self.period))
        points = self._pulse() if self.peak is not None else self.points or self._rows()
        times, values = (tuple(map(float, column)) for column in zip(*points, strict=True))
        for earlier, later in pairwise(times):
            if later < earlier:
                raise InputError(f"{later:g} s follows {earlier:g} s. Put the times in rising order.")
        for first, third in zip(times, times[2:], strict=False):
            if first == third:
                raise InputError(f"{first:g} s is given three times. A jump takes two.")
        if self.period and times[-1] > self.period * (1 + 1e-12):
            raise InputError(
                f"is shorter than the {times[-1]:g} s that are to repeat. Lengthen it.", "period"
            )
        period = float(self.period) if self.period else None
        return Piecewise(times, values, period, float(self.start or 0), self.count)

    def _pulse(self) -> list[tuple[float, float]]:
        """The width is taken at half height, so a ramp leaves the pulse's energy as it is."""
        assert self.peak is not None and self.width is not None
        base = self.base or 0.0
        ramp = self.ramp or 0.0
        if ramp > self.width:
            raise InputError("is longer than the width, so the peak is never reached. Shorten it.", "ramp")
        return [(0.0, base), (ramp, self.peak), (self.width, self.peak), (self.width + ramp, base)]

    def _rows(self) -> list[tuple[float, float]]:
        assert self.file is not None
        name = self._typed.measure.key.replace("_", " ")
        wanted = {"time": Measure.TIME, name: self._typed.measure}
        table = read_columns(self.file, wanted, aliases={"t": "time", "value": name})
        if len(table.lines) < 2:
            raise InputError("a history needs two rows or more.", file=table.file)
        if table.values["time"].min() < 0:
            raise table.error_at(
                int(table.values["time"].argmin()), "the time is negative. A run starts at 0."
            )
        return list(zip(table.values["time"], table.values[name], strict=True))


@dataclass(frozen=True)
class Varying(Typed):
    """Annotates a `float | Schedule` field: one value, or a table that says how it varies in time."""

    def _read(self, typed: Any, info: ValidationInfo) -> float | Schedule:
        if isinstance(typed, dict):
            return Schedule.model_validate(typed, context={**(info.context or {}), "level": self})
        return self(typed)

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(self._read)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"type": ["string", "object"], "examples": [self.measure.example]}


VaryingTemperature = Annotated[float | Schedule, Varying(Measure.TEMPERATURE)]
VaryingPower = Annotated[float | Schedule, Varying(Measure.POWER, "any")]
VaryingHeatFlux = Annotated[float | Schedule, Varying(Measure.HEAT_FLUX, "any")]
VaryingPowerDensity = Annotated[float | Schedule, Varying(Measure.POWER_DENSITY, "any")]
VaryingLoad = Annotated[float | Schedule, Varying(Measure.POWER, "non-negative")]
VaryingFilmCoefficient = Annotated[float | Schedule, Varying(Measure.FILM_COEFFICIENT, "non-negative")]
VaryingPositiveFilm = Annotated[float | Schedule, Varying(Measure.FILM_COEFFICIENT)]


type Scheduled = float | Schedule


def varying(given: Scheduled) -> float | Piecewise | Sine:
    """A key's value in SI: a number, or a function of time."""
    return given.history if isinstance(given, Schedule) else float(given)


def peak(given: Scheduled) -> float:
    """The value that is furthest from zero, in SI. It stands for a flow or a film in a steady formula."""
    return peak_value(varying(given))


def initial(given: Scheduled) -> float:
    """The value before the run, in SI. It stands for a temperature in a steady formula."""
    return value_at(varying(given), 0.0)


def mean(given: Scheduled, duration: float | None) -> float:
    """The mean, in SI, over a run of `duration` seconds. It stands for a load in a steady formula."""
    if not isinstance(given, Schedule):
        return float(given)
    assert duration is not None
    times = stops(duration, [given.history], np.linspace(0, duration, 201))
    values = [given.history(time) for time in (times[1:] + times[:-1]) / 2]
    return float(np.average(values, weights=np.diff(times)))


def as_factor(given: Scheduled) -> tuple[float, Piecewise | Sine | None]:
    """A size in SI, and the history that multiplies it."""
    return (1.0, given.history) if isinstance(given, Schedule) else (float(given), None)


def as_offset(given: Scheduled) -> tuple[float, Piecewise | Sine | None]:
    """A temperature in K, and the history that is added to it."""
    return (0.0, given.history) if isinstance(given, Schedule) else (float(given), None)


def schedules(value: Any, key: str = "") -> Iterator[tuple[str, Schedule]]:
    """Every schedule under a section, with its dotted key."""
    if isinstance(value, Schedule):
        yield key, value
    elif isinstance(value, Section):
        for name in value.key_order():
            yield from schedules(getattr(value, name), f"{key}.{name}".lstrip("."))
    elif isinstance(value, tuple):
        for index, item in enumerate(value):
            yield from schedules(item, f"{key}.{getattr(item, 'name', None) or index}")


def require_steady(section: Section, reason: str) -> None:
    """Refuse any quantity under `section` that varies in time. `reason` says why it may not."""
    for key, _ in schedules(section):
        raise InputError(f"varies in time, {reason}", key)
