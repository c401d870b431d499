"""The table of a quantity that varies in time, and the search for such tables in a case."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import (
    ConfigDict,
    Field,
    PlainValidator,
    PrivateAttr,
    StrictInt,
    ValidationInfo,
    model_validator,
)

from coolfem.errors import InputError, locate_error
from coolfem.expressions import Formula
from coolfem.histories import KnownHistory, Piecewise, Sine, TimeFormula
from coolfem.tables import read_columns
from coolfem.units import Measure
from coolfem.workflows.case.formulas import is_formula, read_formula, run_duration
from coolfem.workflows.case.quantities import Duration, Typed
from coolfem.workflows.case.schema import InputFile, Section, keys_of

Instant = Annotated[float, Typed(Measure.TIME, "non-negative")]


def _read_value(typed: Any, info: ValidationInfo) -> float:
    """One value of a schedule. A flow or a film, which is above zero when steady, may fall to zero in time."""
    quantity: Typed = (info.context or {})["quantity"]
    read = Typed(quantity.measure, "any" if quantity.sign == "any" else "non-negative")
    return read(typed)


def _read_amplitude(typed: Any, info: ValidationInfo) -> float:
    """The amplitude of a sine. It is a difference, so "5 degC" is 5 K."""
    quantity: Typed = (info.context or {})["quantity"]
    read = Typed(quantity.measure.difference, "any")
    return read(typed)


def _read_time_formula(typed: Any, info: ValidationInfo) -> Formula:
    if not is_formula(typed):
        raise InputError('must be a formula in t, such as "= 5[W] * exp(-t / 2[ms])".')
    return read_formula(typed, (info.context or {})["quantity"], "t")


_Formula = Annotated[Formula, PlainValidator(_read_time_formula, json_schema_input_type=str)]
_Value = Annotated[float, PlainValidator(_read_value, json_schema_input_type=str)]
_Amplitude = Annotated[float, PlainValidator(_read_amplitude, json_schema_input_type=str)]

# Each shape's own key, then the keys that it needs and those that it may have.
_SHAPES = {
    "peak": (("width",), ("period", "base", "start", "count", "ramp")),
    "points": ((), ("period", "start", "count")),
    "file": ((), ("period", "start", "count")),
    "amplitude": (("mean", "period"), ()),
    "formula": ((), ("period", "count")),
}


def _describe_shapes(schema: dict[str, Any]) -> None:
    """Add to the JSON Schema of a schedule which keys go together."""
    schema["oneOf"] = [
        {"required": [shape, *needed], "propertyNames": {"enum": [shape, *needed, *allowed]}}
        for shape, (needed, allowed) in _SHAPES.items()
    ]
    schema["dependentRequired"] = {"count": ["period"]}


class Schedule(Section):
    """A quantity that varies in time: pulses (peak), a list of points, a CSV file, a sine (amplitude) or a formula.

    Its values take the units of the key that it stands for.
    """

    model_config = ConfigDict(json_schema_extra=_describe_shapes)

    peak: _Value | None = None
    """The value during a pulse."""
    base: _Value | None = None
    """The value between pulses. By default, zero; a temperature needs it."""
    width: Duration | None = None
    """The length of a pulse at half height, so that a ramp does not change its energy."""
    ramp: Duration | None = None
    """The time that a pulse takes to rise, and to fall."""
    points: Annotated[tuple[tuple[Instant, _Value], ...], Field(min_length=2)] | None = None
    """Pairs of a time and a value, joined by straight lines. A time that is given twice is a jump. The first and last
    values hold beyond them."""
    file: InputFile | None = None
    """A CSV file of such points, with the columns `time [s]` and, for example, `value [W]`. The second may also be
    headed by its quantity, such as power, heat flux, power density or temperature."""
    mean: _Value | None = None
    """The mean of a sine."""
    amplitude: _Amplitude | None = None
    """The amplitude of a sine."""
    formula: _Formula | None = None
    """A formula in t. With a period, t starts again from 0 in each."""
    period: Duration | None = None
    """The time after which the pulse, the points, the sine or the formula repeat. Without it there is one pulse."""
    start: Instant | None = None
    """The time at which the first pulse, or the points, begin."""
    count: Annotated[StrictInt, Field(ge=1)] | None = None
    """How many periods there are. By default they go on for ever. A sine takes no count."""
    _quantity: Typed = PrivateAttr()  # the measure and the sign of the key that it stands for
    _span: float = PrivateAttr()  # s: the range of t in a formula

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        context = info.context or {}
        if "quantity" in context:
            self._quantity = context["quantity"]
        shape = self.one_of(*_SHAPES)
        self._check_keys(shape)
        if self.formula is None:
            with locate_error(shape):
                self._check_range()
            return self
        if not hasattr(self, "_span"):
            self._span = float(self.period or run_duration(context))
        try:
            self._check_range()
        except InputError as error:  # its key is whole already
            raise InputError(error.message) from None
        return self

    def _check_keys(self, shape: str) -> None:
        needed, allowed = _SHAPES[shape]
        if shape == "peak" and self._quantity.measure is Measure.TEMPERATURE:
            needed += ("base",)
        if self.count is not None:
            needed += ("period",)
        unexpected = sorted(self.model_fields_set - {shape, *needed, *allowed})
        if unexpected:
            raise InputError(f"does not go with {shape}. Remove it.", unexpected[0])
        for key in needed:
            if getattr(self, key) is None:
                raise InputError(f"missing. It is needed with {shape} here.", key)

    def _check_range(self) -> None:
        lowest, highest = self.history.extremes
        if self._quantity.measure is Measure.TEMPERATURE and lowest <= 0:
            raise InputError(f"it falls to {lowest:.4g} K, not above absolute zero. Check the units.")
        if self._quantity.sign != "any" and lowest < 0:
            raise InputError("it falls below zero. Keep it at zero or above.")
        if self._quantity.sign == "positive" and not highest > 0:
            raise InputError("it is zero throughout. Give it a value above zero at some time.")

    @cached_property
    def history(self) -> KnownHistory:
        """The quantity, in SI, as a function of the time in s."""
        if self.formula:
            return TimeFormula(self.formula, self._span, bool(self.period), self.count)
        if self.amplitude is not None:
            assert self.mean is not None and self.period is not None
            return Sine(float(self.mean), float(self.amplitude), float(self.period))
        points = self._corners()
        times = tuple(float(time) for time, _ in points)
        values = tuple(float(value) for _, value in points)
        self._check_times(times)
        period = float(self.period) if self.period else None
        return Piecewise(times, values, period, float(self.start or 0), self.count)

    def _check_times(self, times: Sequence[float]) -> None:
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

    def _corners(self) -> Sequence[tuple[float, float]]:
        """The times (s) and values (SI) of any shape but a sine."""
        if self.peak is not None:
            return self._pulse()
        return self.points or self._rows()

    def _pulse(self) -> list[tuple[float, float]]:
        """The corners of one pulse. The width is taken at half height, so a ramp does not change its energy."""
        assert self.peak is not None and self.width is not None
        base = self.base or 0.0
        ramp = self.ramp or 0.0
        if ramp > self.width:
            raise InputError("is longer than the width, so the peak is never reached. Shorten it.", "ramp")
        return [(0.0, base), (ramp, self.peak), (self.width, self.peak), (self.width + ramp, base)]

    def _rows(self) -> list[tuple[float, float]]:
        """The times (s) and values (SI) in the file."""
        assert self.file is not None
        name = self._quantity.measure.key.replace("_", " ")
        wanted = {"time": Measure.TIME, name: self._quantity.measure}
        table = read_columns(self.file, wanted, aliases={"t": "time", "value": name})
        if len(table.lines) < 2:
            raise InputError("a history needs two rows or more.", file=table.file)
        times = table.values["time"]
        if times.min() < 0:
            raise table.error_at(int(times.argmin()), "the time is negative. A run starts at 0.")
        return list(zip(times, table.values[name], strict=True))


def schedules(value: Any, key: str = "") -> Iterator[tuple[str, Schedule]]:
    """Every schedule under a section, with its dotted key."""
    if isinstance(value, Schedule):
        yield key, value
    elif isinstance(value, Section):
        for name in keys_of(type(value)):
            item = getattr(value, name)
            if item is not None and not isinstance(item, float | str):
                yield from schedules(item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, tuple):
        for index, item in enumerate(value):
            label = getattr(item, "name", None) or index
            yield from schedules(item, f"{key}.{label}")


def require_schedules_fit(section: Section, duration: float | None) -> None:
    """Refuse a quantity under `section` that cannot be followed for `duration` (s); or with None, that varies."""
    for key, schedule in schedules(section):
        with locate_error(key):
            if duration is None:
                raise InputError(
                    "varies in time, in a steady case. Add a [transient] table, or give one value."
                )
            schedule.history.breaks(duration)


def require_steady(section: Section, reason: str) -> None:
    """Refuse any quantity under `section` that varies in time. `reason` says why it may not."""
    keys = [key for key, _ in schedules(section)]
    if keys:
        raise InputError(f"varies in time, {reason}", keys[0])
