"""The field types of keys that may vary in time, position or temperature, and the ways to read their values."""

from dataclasses import dataclass
from typing import Annotated, Any, override

from pydantic import (
    ValidationInfo,
)
from pydantic_core import core_schema

from coolfem.constants import ROOM_TEMPERATURE
from coolfem.expressions import Formula
from coolfem.histories import KnownHistory, mean_value, peak_value, value_at
from coolfem.units import Measure
from coolfem.workflows.case.formulas import is_formula, read_formula, run_duration
from coolfem.workflows.case.quantities import LARGEST, Typed
from coolfem.workflows.case.schedules import Schedule


@dataclass(frozen=True)
class Varying(Typed):
    """Annotates a `float | Schedule` field: one value, a formula in t, or a table that says how it varies in time.

    If it may use other `variables` too, the field may also hold a Formula.
    """

    variables: str = "t"

    def _read(self, typed: Any, info: ValidationInfo) -> float | Schedule | Formula:
        if is_formula(typed):
            formula = read_formula(typed, self, self.variables, info.context)
            if "t" in formula.variables:
                run_duration(info.context)
            if formula.variables != {"t"}:
                return formula
            typed = {"formula": typed}
        if not isinstance(typed, dict):
            return self(typed)
        context = {**(info.context or {}), "quantity": self}
        return Schedule.model_validate(typed, context=context)

    @override
    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(self._read)

    @override
    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        constant = super().__get_pydantic_json_schema__(schema, handler)
        # Built here rather than in the core schema, which every run would pay for.
        Schedule.model_rebuild()
        # Pydantic defines a table once, and refers to it, only where it is nested in another schema.
        schedule = handler(core_schema.union_schema([Schedule.__pydantic_core_schema__]))
        return {"anyOf": [constant, schedule]}


VaryingTemperature = Annotated[float | Schedule, Varying(Measure.TEMPERATURE)]
VaryingPower = Annotated[float | Schedule, Varying(Measure.POWER, "any")]
VaryingLoad = Annotated[float | Schedule, Varying(Measure.POWER, "non-negative")]
VaryingPositiveFilm = Annotated[float | Schedule, Varying(Measure.FILM_COEFFICIENT)]

type Scheduled = float | Schedule
type Local = float | Schedule | Formula
"""A value that may also be a formula in position or temperature."""

LocalTemperature = Annotated[Local, Varying(Measure.TEMPERATURE, variables="xyzrt")]
LocalHeatFlux = Annotated[Local, Varying(Measure.HEAT_FLUX, "any", "xyzrtT")]
LocalPowerDensity = Annotated[Local, Varying(Measure.POWER_DENSITY, "any", "xyzrtT")]
LocalFilmCoefficient = Annotated[Local, Varying(Measure.FILM_COEFFICIENT, "non-negative", "xyzrtT")]
LocalPositiveFilm = Annotated[Local, Varying(Measure.FILM_COEFFICIENT, variables="xyzrtT")]
LocalPower = Annotated[Local, Varying(Measure.POWER, "any", "tT")]
LocalLoad = Annotated[Local, Varying(Measure.POWER, "non-negative", "tT")]


def varying(given: Scheduled) -> float | KnownHistory:
    """A key's value in SI: a number, or a function of time."""
    return given.history if isinstance(given, Schedule) else float(given)


def local(given: Local) -> float | KnownHistory | Formula:
    """A key's value in SI: a number, a function of time, or a formula in position or temperature."""
    return given if isinstance(given, Formula) else varying(given)


def peak(given: Local) -> float:
    """The value that is furthest from zero, in SI. It stands for a flow or a film in a steady estimate."""
    return _typical(given) if isinstance(given, Formula) else peak_value(varying(given))


def initial(given: Local) -> float:
    """The value before the run, in SI. It stands for a temperature in a steady estimate."""
    return _typical(given) if isinstance(given, Formula) else value_at(varying(given), 0.0)


def _typical(formula: Formula) -> float:
    """A formula at the origin and at time 0. It serves only an estimate that says that it leaves the formula out."""
    value = float(formula.expression(dict.fromkeys("xyzrt", 0.0) | {"T": ROOM_TEMPERATURE}))
    if formula.limits[0] <= value <= min(formula.limits[1], LARGEST):
        return value
    return ROOM_TEMPERATURE if formula.measure is Measure.TEMPERATURE else 0.0


def mean(given: Scheduled, duration: float | None) -> float:
    """The mean, in SI, over a run of `duration` seconds. It stands for a load in a steady formula."""
    if not isinstance(given, Schedule):
        return float(given)
    assert duration is not None
    return mean_value(given.history, duration)


def as_factor(given: Scheduled) -> tuple[float, KnownHistory | None]:
    """A size in SI, and the history that multiplies it."""
    return (1.0, given.history) if isinstance(given, Schedule) else (float(given), None)


def as_offset(given: Scheduled) -> tuple[float, KnownHistory | None]:
    """A temperature in K, and the history that is added to it."""
    return (0.0, given.history) if isinstance(given, Schedule) else (float(given), None)
