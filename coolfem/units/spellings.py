"""Engineers' spellings of units, rewritten in Pint's syntax.

A spelling may have several readings, such as mK. The dimension that is expected then picks one.
"""

import itertools
import re
import unicodedata

from coolfem.constants import ZERO_CELSIUS
from coolfem.errors import InputError

_MOST_TOKENS = 20
_MOST_READINGS = 64
_TOKEN = re.compile(
    r"(?P<name>[^\W\d]+|%)(?:\^?(?P<power>[+-]?\d(?:\.\d{1,9})?)(?!\d))?|\)(?:\^[+-]?\d)?|[(/*]|1(?=/)| "
)

# Names that Pint lacks, or gives another meaning: its mil is an angle, and its gr a grain.
_SPELLINGS = {
    "mil": "thou",
    "mils": "thou",
    **{prefix + name: f"{prefix}g" for prefix in ("", "m", "k") for name in ("gr", "grs", "gm", "gms")},
    "lbm": "lb",
    "mBar": "mbar",
    "mTorr": "mtorr",
    "Mpa": "MPa",
    "Gpa": "GPa",
    **{f"{prefix}Ohm": f"{prefix}ohm" for prefix in "numk"},
    "Pas": "(Pa*s)",
    "mPas": "(mPa*s)",
}
# Names whose letter case decides nothing, by their lower case. None could take the prefix m for M.
_IN_ANY_CASE = {
    "lpm": "(liter/minute)",
    "lps": "(liter/second)",
    "ltr": "liter",
    "lph": "(liter/hour)",
    "gpm": "(gallon/minute)",
    "gph": "(gallon/hour)",
    "cfm": "(foot^3/minute)",
    "k": "kelvin",
    "w": "W",
    "kw": "kW",
    "kj": "kJ",
    "kg": "kg",
    "pa": "Pa",
    "kpa": "kPa",
    "cp": "cP",
    "hz": "Hz",
    "amp": "ampere",
    "amps": "ampere",
    "ohm": "ohm",
    "ohms": "ohm",
    "btu": "Btu",
    "ksi": "ksi",
    "msi": "Mpsi",
    "ppm": "ppm",
    "microstrain": "ppm",
    "ustrain": "ppm",
    **{name: name for name in ("kelvin", "bar", "psi", "torr", "atm", "min", "sec", "hr", "watt", "watts")},
}
# Pint reads these, as a unit that the user is most unlikely to mean.
_AMBIGUOUS = {
    **dict.fromkeys(
        ["ton", "tons", "kton", "ktons", "mt"], '"tonne" for 1000 kg, or "short_ton" for 2000 lb'
    ),
    **dict.fromkeys(["ML", "Ml"], '"ml" for millilitres, or "megaliter"'),
    "Mm": '"mm" for millimetres, or "megameter"',
    "Mbar": '"mbar" for millibars, or "megabar"',
    "Ms": '"ms" for milliseconds, or "megasecond"',
}
SCALES = {
    **dict.fromkeys(["degc", "c", "celsius", "centigrade"], ("kelvin", ZERO_CELSIUS)),
    **dict.fromkeys(["degf", "f", "fahrenheit"], ("degR", 459.67 / 1.8)),
}
"""By a temperature scale's name in lower case: its degree, and its zero in kelvin."""

_TIMES_KELVIN = re.compile(r"(m|cm|mm|[kK]g|gr?)(K|degC|C)")  # the mK of W/mK
_KELVIN_TIMES = re.compile(r"K([cm]?m)")  # the Km of W/Km
# Two units run together, of which the second has a power, as in Wm-2 and Kcm2. Kg is never kelvin times gram.
_BEFORE_A_POWER = [
    re.compile(r"([umkM]?W|K|deg[CF]|k?g)([cm]?m|in|ft)"),
    re.compile(r"(W|J)(K)"),
    re.compile(r"(C)(cm|mm|in)"),
    re.compile(r"(k?J)(k?g)"),
    re.compile(r"(k?g|[cm]?m|m?[lL])(s|min|h)"),
]
_PRESSURE_DATUM = re.compile(
    r"(?P<unit>m?bar|[hkM]?Pa|(?i:bar|psi|kpa)) ?[-_(\[]?(?i:(?P<gauge>g|gauge)|a|abs|absolute)[)\]]?"
)


def in_keyboard_signs(text: str) -> str:
    """The text with typographic signs in their keyboard form."""
    text = re.sub(r"(?<=\d)(?=[⁰¹²³⁴⁵⁶⁷⁸⁹⁻])", "^", text)  # or 10² would fold to 102
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    return text.translate(str.maketrans("−–·⋅×μ", "--***u"))


def with_plain_degrees(unit: str) -> str:
    """The unit with one spelling for each kind of degree.

    >>> with_plain_degrees("W/m/° c"), with_plain_degrees("degrees F"), with_plain_degrees("°")
    ('W/m/degC', 'degF', 'deg')
    """
    degree = r"(?i)(?:°|deg(?:\.|rees?)?|\bo(?=[CF]\b)) ?(?=([CFK]))(?:celsius|fahrenheit|kelvin|[CFK])\b"
    unit = re.sub(degree, lambda found: f"deg{found[1].upper()}", unit)
    return unit.replace("degK", "K").replace("°", "deg")


def without_pressure_datum(unit: str) -> tuple[str, bool]:
    """The unit without a mark for gauge or absolute pressure, and whether it is gauge.

    >>> without_pressure_datum("bar(g)"), without_pressure_datum("psia")
    (('bar', True), ('psi', False))
    """
    marked = _PRESSURE_DATUM.fullmatch(unit)
    return (marked["unit"], bool(marked["gauge"])) if marked else (unit, False)


def readings(unit: str) -> list[str]:
    """What the unit may mean, in Pint's syntax. No two readings share a dimension and differ in size."""
    unit = re.sub(r"^(?:layers?)? ?(?:/|per )", "1/", unit)  # a count per something
    unit = unit.replace(" per ", "/")
    unit = re.sub(r"\b(m|cm|mm|in|ft) ?H2O\b", r"(\1*kgf/liter)", unit)
    unit = re.sub(r"(?<=\w)[-.](?=[^\W\d])", "*", unit.replace("**", "^"))
    unit = re.sub(r"\^\(([+-]?\d)\)", r"^\1", unit)
    tokens = list(_TOKEN.finditer(unit))
    if "".join(token.group() for token in tokens) != unit or len(tokens) > _MOST_TOKENS:
        return []
    choices = [_meanings(token) for token in tokens if token.group() != " "]
    found = []
    for parts in itertools.islice(itertools.product(*choices), _MOST_READINGS):
        strict = re.sub(r"(?<=[\w)%]) (?=[\w(%])", "*", " ".join(parts)).replace(" ", "")
        found.append(strict)
        top, slash, bottom = strict.partition("/")
        if slash and top.count("(") == top.count(")"):  # W/m K means W/(m K)
            found.append(f"{top}/({bottom.replace('/', '*')})")
    return found


def _meanings(token: re.Match[str]) -> list[str]:
    name = token["name"]
    if name is None:
        return [token.group()]
    if name in _AMBIGUOUS:
        raise InputError(f'"{name}" has more than one meaning. Write {_AMBIGUOUS[name]}.')
    power = f"^{token['power']}" if token["power"] else ""
    meanings = [_for_pint(name) + power]
    is_under_a_bar = "/" in token.string[: token.start()]
    if power:
        pairs = filter(None, (pattern.fullmatch(name) for pattern in _BEFORE_A_POWER))
        meanings += [f"({_for_pint(pair[1])}*{pair[2]}{power})" for pair in pairs]
    elif pair := _TIMES_KELVIN.fullmatch(re.sub("k$", "K", name) if is_under_a_bar else name):
        product = f"({_for_pint(pair[1])}*kelvin)"
        # Under a fraction bar, mK is never a millikelvin.
        meanings = [product] if is_under_a_bar else [*meanings, product]
    elif is_under_a_bar and (pair := _KELVIN_TIMES.fullmatch(name)):
        meanings = [f"(kelvin*{pair[1]})"]
    return meanings


def _for_pint(name: str) -> str:
    """One unit's name, as Pint knows it. A temperature scale stands for its degree."""
    if name.lower() in SCALES:
        return SCALES[name.lower()][0]
    if name == "pA":  # a picoampere
        return name
    return _SPELLINGS.get(name) or _IN_ANY_CASE.get(name.lower(), name)
