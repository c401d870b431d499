"""Read "0.5 mm" or "900 W/m2K" as an SI number.

Engineers' spellings are rewritten for Pint, and the expected dimension picks among their readings.
Pint takes a second to start, so each unit that it has resolved is remembered on disk.
"""

import itertools
import json
import math
import re
import unicodedata
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Self

from coolfem.errors import InputError
from coolfem.runtime.cache import cache_folder, write_atomically
from coolfem.runtime.lazy import lazy_import
from coolfem.units.measures import Measure

pint = lazy_import("pint")

_ATMOSPHERE = 101325.0
_LONGEST_TEXT = 100
_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|(?i:inf(?:inity)?|nan)\b)")
_TOKEN = re.compile(r"(?P<name>[^\W\d]+|%)(?:\^?(?P<power>[+-]?\d)(?!\d))?|\)(?:\^[+-]?\d)?|[(/*]|1(?=/)| ")
_SPELLINGS = {
    "mil": "thou",  # Pint's mil is an angle
    "mils": "thou",
    "lpm": "(liter/minute)",
    "LPM": "(liter/minute)",
    "gpm": "(gallon/minute)",
    "psia": "psi",
    "bara": "bar",
    "Torr": "torr",
    "Pas": "(Pa*s)",
    "mPas": "(mPa*s)",
    "cp": "cP",
}
_GAUGES = {"psig": "psi", "barg": "bar"}
# Each scale's degree, and its zero in kelvin.
_SCALES = {
    **dict.fromkeys(["degC", "C", "celsius", "Celsius"], ("kelvin", 273.15)),
    **dict.fromkeys(["degF", "F", "fahrenheit", "Fahrenheit"], ("degR", 459.67 / 1.8)),
}
_RUN_TOGETHER = re.compile(r"(m|cm|mm|kg|g)(K|degC|C)")  # the mK of W/mK


class Unit(NamedTuple):
    """A unit as typed, and the line that takes it to SI: si = scale * typed + offset."""

    text: str
    scale: float = 1.0
    offset: float = 0.0


class Quantity(float):
    """An SI number that remembers how it was typed."""

    text: str
    unit: Unit
    measure: Measure

    @classmethod
    def typed(cls, value: float, text: str, unit: Unit, measure: Measure) -> Self:
        """An SI `value` of this measure, with the text and the unit that it was typed in."""
        quantity = cls(value)
        quantity.text = text
        quantity.unit = unit
        quantity.measure = measure
        return quantity


def parse_quantity(typed: object, measure: Measure) -> Quantity:
    """Convert a number with its unit to SI. Only a dimensionless measure may go without a unit.

    >>> parse_quantity("-15 degC", Measure.TEMPERATURE)
    258.15
    """
    if isinstance(typed, Quantity) and typed.measure is measure:
        return typed
    example = f'Write {measure.noun} such as "{measure.example}".'
    if isinstance(typed, bool) or not isinstance(typed, str | int | float):
        raise InputError(f"{typed!r} is not a quantity. {example}")
    text = str(typed).strip()
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"the text has over {_LONGEST_TEXT} characters. {example}")
    plain = _plain(text)
    number = _NUMBER.match(plain)
    if number is None:
        raise InputError(f'"{text}" does not start with a number. {example}')
    rest = plain[number.end() :].strip()
    if rest.startswith(","):
        raise InputError(
            f'the comma in "{text}" could mark decimals or thousands. '
            "Use a point for decimals and nothing for thousands."
        )
    if not rest and measure.si != "1":
        raise InputError(f"{text} has no unit. {example}")
    unit = parse_unit(rest, measure) if rest else Unit("")
    value = float(number.group()) * unit.scale + unit.offset
    if not math.isfinite(value):
        raise InputError(f'"{text}" is not finite. {example}')
    return Quantity.typed(value, text, unit, measure)


def parse_unit(text: str, measure: Measure) -> Unit:
    """The conversion from the unit `text` to the SI unit of `measure`."""
    text = text.strip()
    if text == measure.si:
        return Unit(text)
    known = _cached_units()
    key = f"{measure.key} {measure.si} {text}"
    if key not in known:
        known[key] = _resolve(text, measure)
        with suppress(OSError):
            write_atomically(_cache_file(), json.dumps(known).encode())
    return Unit(text, *known[key])


def _plain(text: str) -> str:
    """The text with typographic signs in their keyboard form."""
    text = re.sub(r"(?<=\d)(?=[⁰¹²³⁴⁵⁶⁷⁸⁹⁻])", "^", text)  # or 10² would fold to 102
    text = unicodedata.normalize("NFKC", text.replace("º", "°"))
    return text.translate(str.maketrans("−–·⋅×μ", "--***u"))


def _resolve(text: str, measure: Measure) -> tuple[float, float]:
    example = f'Write {measure.noun} such as "{measure.example}".'
    unit = re.sub(r"(?:°|deg(?:rees?)?) ?(?=[CFK]\b)", "deg", _plain(text)).replace("degK", "K")
    unit = unit.replace("°", "deg")
    offset = 0.0
    if measure is Measure.TEMPERATURE:
        if not unit.isalpha():
            raise InputError(f'"{text}" is not a unit of temperature. {example}')
        offset = _SCALES[unit][1] if unit in _SCALES else 0.0
    if unit in _GAUGES:
        unit = _GAUGES[unit]
        offset = _ATMOSPHERE if measure is Measure.PRESSURE else 0.0
    registry = _registry()
    wanted = registry.Quantity(1, measure.si).to_root_units()
    understood = False
    for reading in _interpretations(unit):
        try:
            found = registry.Quantity(1, reading).to_root_units()
        except Exception:  # Pint's parser raises many kinds
            continue
        understood = True
        # A scale with its own zero is safe only where `offset` accounts for it.
        proportional = registry.Quantity(0, reading).to_root_units().magnitude == 0
        if found.units == wanted.units and proportional:
            return float(f"{found.magnitude / wanted.magnitude:.15g}"), offset
    if understood:
        raise InputError(f'"{text}" is not a unit of {measure.noun.split(" ", 1)[1]}. {example}')
    raise InputError(f'"{text}" is not a known unit (letter case matters). {example}')


def _interpretations(unit: str) -> list[str]:
    """What the unit may mean, in Pint's syntax. No two readings share a dimension and differ in size."""
    unit = re.sub(r"(?<=\w)[-.](?=[^\W\d])", "*", unit.replace("**", "^"))
    unit = re.sub(r"\^\(([+-]?\d)\)", r"^\1", unit)
    tokens = list(_TOKEN.finditer(unit))
    if "".join(token.group() for token in tokens) != unit or len(tokens) > 20:
        return []
    choices = [_meanings(token) for token in tokens if token.group() != " "]
    readings = []
    for parts in itertools.product(*choices):
        strict = re.sub(r"(?<=[\w)%]) (?=[\w(%])", "*", " ".join(parts)).replace(" ", "")
        readings.append(strict)
        top, slash, bottom = strict.partition("/")
        if slash and top.count("(") == top.count(")"):  # W/m K means W/(m K)
            readings.append(f"{top}/({bottom.replace('/', '*')})")
    return readings


def _meanings(token: re.Match[str]) -> list[str]:
    name = token["name"]
    if name is None:
        return [token.group()]
    power = f"^{token['power']}" if token["power"] else ""
    spelling = _SCALES[name][0] if name in _SCALES else _SPELLINGS.get(name, name)
    meaning = spelling + power
    pair = _RUN_TOGETHER.fullmatch(name)
    if pair and not power:
        product = f"({pair[1]}*kelvin)"
        # Under a fraction bar, mK is never a millikelvin.
        return [product] if "/" in token.string[: token.start()] else [meaning, product]
    return [meaning]


@cache
def _registry() -> Any:
    return pint.UnitRegistry()


@cache
def _cache_file() -> Path:
    # Named after this file's content, so that a change to the rules forgets what they gave.
    return cache_folder() / f"units-{zlib.crc32(Path(__file__).read_bytes()):08x}.json"


@cache
def _cached_units() -> dict[str, tuple[float, float]]:
    try:
        stored = json.loads(_cache_file().read_bytes())
        return {key: (float(scale), float(offset)) for key, (scale, offset) in stored.items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}
