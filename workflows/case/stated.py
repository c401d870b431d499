"""The values of a case in a few words each, in the units that they were typed in, for the legend of a picture."""

from pathlib import Path
from typing import Any

from coolfem.expressions import Formula
from coolfem.materials.fluids import ConstantFluid
from coolfem.materials.solids import Law
from coolfem.units import Display, Measure, Quantity
from coolfem.workflows.case.schedules import Schedule
from coolfem.workflows.case.schema import Section


def stated(value: Any, measure: Measure | None = None) -> str:
    """The value of any key. A plain number is in the SI unit of `measure`.

    >>> stated((2.5, 4e4), Measure.HEAT_FLUX)
    '(2.5 W/m², 40000 W/m²)'
    """
    match value:
        case Quantity():
            return _number(value, value.measure, Display({value.measure: value.unit}))
        case float():
            return _number(value, measure or Measure.NUMBER, Display())
        case Formula():
            return value.text.removeprefix("=").strip()
        case Law():
            return value.origin.text.removeprefix("=").strip() if value.origin else "a function of T"
        case Schedule():
            return _in_time(value)
        case Section():
            return stated_keys(value)
        case tuple() | list():
            return f"({', '.join(stated(item, measure) for item in value)})"
        case ConstantFluid():
            return "a fluid of constant properties"
        case Path():
            return value.name
    return str(getattr(value, "name", value))


def stated_keys(section: Section, *keys: str) -> str:
    """Those of these keys that have a value, each before it: "power 5 W, size 3 mm". By default, all that are typed."""
    keys = keys or tuple(key for key in section.key_order() if key in section.model_fields_set)
    given = {key: getattr(section, key, None) for key in keys}
    return ", ".join(
        f"{key.replace('_', ' ')} {stated(value)}" for key, value in given.items() if value not in (None, ())
    )


def listed(*phrases: str | None) -> str:
    """Those of the phrases that are not empty, in one line."""
    return "; ".join(filter(None, phrases))


def _number(value: float, measure: Measure, display: Display) -> str:
    return f"{display.convert(float(value), measure):z.6g} {display.label(measure)}".strip()


def _in_time(schedule: Schedule) -> str:
    if schedule.formula:
        return stated(schedule.formula)
    if schedule.file:
        return f"in time as in {schedule.file.name}"
    if schedule.peak is not None:
        every = f" every {stated(schedule.period)}" if schedule.period else ""
        return f"{stated(schedule.peak)} for {stated(schedule.width)}{every}"
    if schedule.amplitude is not None:
        return f"{stated(schedule.mean)} ± {stated(schedule.amplitude)} with a period of {stated(schedule.period)}"
    values = [value for _, value in schedule.points or ()]
    return f"varying between {stated(min(values))} and {stated(max(values))}"
