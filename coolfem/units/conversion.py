"""The conversion of a unit to SI, by Pint.

Pint takes a second to start, so each unit that it has resolved is remembered on disk.
"""

import json
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from coolfem.constants import ATMOSPHERE
from coolfem.errors import InputError
from coolfem.runtime.cache import cache_folder, write_version
from coolfem.runtime.lazy import lazy_import
from coolfem.units import spellings
from coolfem.units.dimensions import BASE_UNITS, DIMENSIONLESS, Dimension
from coolfem.units.measures import Measure

pint = lazy_import("pint")


class Unit(NamedTuple):
    """A unit as typed, and the line that takes it to SI: si = scale * typed + offset."""

    text: str
    scale: float = 1.0
    offset: float = 0.0


def parse_unit(text: str, measure: Measure) -> Unit:
    """The conversion from the unit `text` to the SI unit of `measure`."""
    text = text.strip()
    if text == measure.si:
        return Unit(text)
    return Unit(text, *_remembered(f"{measure.key} {measure.si} {text}", lambda: _resolve(text, measure)))


def parse_any_unit(text: str) -> tuple[Unit, Dimension]:
    """The conversion to SI, and the dimension, of a unit that no key expects. A lone degC is absolute."""
    text = text.strip()
    if text == "1":
        return Unit(text), DIMENSIONLESS
    scale, offset, *powers = _remembered(f"any {text}", lambda: _resolve_any(text))
    return Unit(text, scale, offset), Dimension(tuple(powers))


@cache
def dimension_of(measure: Measure) -> Dimension | None:
    """The dimension of a measure; or None for memory, which has no physical one."""
    return None if measure is Measure.MEMORY else parse_any_unit(measure.si)[1]


def measure_of(dimension: Dimension) -> Measure | None:
    """The first measure that has this dimension, if any has."""
    return next((measure for measure in Measure if dimension_of(measure) == dimension), None)


def describe_dimension(dimension: Dimension) -> str:
    """A dimension in words, with its article: "a length"."""
    if dimension == DIMENSIONLESS:
        return "a pure number"
    measure = measure_of(dimension)
    return measure.noun if measure else f"a value in [{dimension}]"


def example_of(measure: Measure) -> str:
    """The advice to give when a quantity of this measure is mistyped."""
    return f'Write {measure.noun} such as "{measure.example}".'


def _remembered(key: str, resolve: Callable[[], tuple[float, ...]]) -> tuple[float, ...]:
    known = _cached_units()
    if key not in known:
        known[key] = resolve()
        write_version(_cache_file(), json.dumps(known).encode())
    return known[key]


def _resolve(text: str, measure: Measure) -> tuple[float, float]:
    """The scale and the offset of a unit of this measure."""
    example = example_of(measure)
    unit, is_gauge = _without_datum(text)
    offset = ATMOSPHERE if is_gauge and measure is Measure.PRESSURE else 0.0
    if measure is Measure.TEMPERATURE:
        if not unit.isalpha():
            raise InputError(f'"{text}" is not a unit of temperature. {example}')
        offset = _zero_of_scale(unit)
    wanted = _registry().Quantity(1, measure.si).to_base_units()
    for found in _in_base_units(unit, text, example):
        if found is not None and found.units == wanted.units:
            return _rounded(found.magnitude / wanted.magnitude), offset
    raise InputError(f'"{text}" is not a unit of {measure.noun.split(" ", 1)[1]}. {example}')


def _resolve_any(text: str) -> tuple[float, ...]:
    """The scale, the offset and the powers of a unit. Of several readings, it is the one that has a measure."""
    example = "Write one such as mm or W/m^2/K."
    unit, is_gauge = _without_datum(text)
    scales: dict[Dimension, float] = {}
    for found in _in_base_units(unit, text, example):
        powers = dict(found.unit_items()) if found is not None else {"": 1}
        if powers.keys() <= BASE_UNITS.keys():
            dimension = Dimension(tuple(float(powers.get(base, 0)) for base in BASE_UNITS))
            scales.setdefault(dimension, _rounded(found.magnitude))
    if not scales:
        raise InputError(f'"{text}" is not a unit that can be calculated with. {example}')
    dimensions = list(scales) if len(scales) == 1 else list(filter(measure_of, scales))
    if len(dimensions) != 1:
        raise InputError(
            f'"{text}" can be read in more than one way. Write it with * and brackets, as in W/(m*K).'
        )
    offset = ATMOSPHERE if is_gauge else _zero_of_scale(unit)
    return scales[dimensions[0]], offset, *dimensions[0].powers


def _without_datum(text: str) -> tuple[str, bool]:
    """A unit in keyboard signs and with no mark for gauge or absolute, and whether it is gauge."""
    return spellings.without_pressure_datum(spellings.with_plain_degrees(spellings.in_keyboard_signs(text)))


def _zero_of_scale(unit: str) -> float:
    """The temperature, in K, at which a scale such as degC reads zero."""
    return spellings.SCALES.get(unit.lower(), ("", 0.0))[1]


def _rounded(scale: float) -> float:
    return float(f"{scale:.15g}")


def _in_base_units(unit: str, text: str, example: str) -> list[Any]:
    """One of the unit, as a Pint quantity, for each reading. It is None for a scale whose zero we do not know."""
    registry = _registry()
    found = []
    for reading in spellings.readings(unit):
        try:
            one = registry.Quantity(1, reading).to_base_units()
        except Exception:  # Pint's parser raises many kinds
            continue
        is_proportional = registry.Quantity(0, reading).to_base_units().magnitude == 0
        found.append(one if is_proportional else None)
    if not found:
        raise InputError(f'"{text}" is not a known unit (letter case matters). {example}')
    return found


@cache
def _registry() -> Any:
    return pint.UnitRegistry()


@cache
def _cache_file() -> Path:
    # Named after the source of the rules, so that a change to them forgets what they gave.
    rules = Path(__file__).read_bytes() + Path(spellings.__file__).read_bytes()
    return cache_folder() / f"units-{zlib.crc32(rules):08x}.json"


@cache
def _cached_units() -> dict[str, tuple[float, ...]]:
    try:
        stored = json.loads(_cache_file().read_bytes())
        return {
            key: (float(scale), float(offset), *map(float, rest))
            for key, (scale, offset, *rest) in stored.items()
        }
    except (OSError, ValueError, TypeError, AttributeError):
        return {}
