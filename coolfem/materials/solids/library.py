"""The named solids."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from coolfem.errors import InputError, suggest
from coolfem.materials.solids.copper import NIST_FITS, copper_conductivity
from coolfem.materials.solids.fits import join, sample
from coolfem.materials.solids.law import Law
from coolfem.materials.solids.solid import Material

# The papers state no range for their constants. This one keeps them out of cryostats.
_ROOM = (233.15, 353.15)
_COPPER = re.compile(r"(?:ofhc)?(?:copper|cu|ofhc)(?:ofhc)?(?:rrr(?P<rrr>[\d.,]{1,9}))?")


def material_names() -> tuple[str, ...]:
    """The names that `material` knows. Copper also takes any RRR between those listed."""
    return (*(f"copper-rrr{rrr}" for rrr in NIST_FITS), *(name for name in _entries() if name != "copper"))


def material(name: str) -> Material:
    """The named solid. Letter case, spaces and hyphens do not matter.

    >>> steel = material("Stainless 304").conductivity[0]
    >>> round(float(steel.integral(300.0) - steel.integral(4.0)))
    3031
    """
    key = _key(name)
    if copper := _COPPER.fullmatch(key):
        return _copper(_rrr(copper["rrr"]))
    for known, entry in _entries().items():
        if key in map(_key, [known, *entry.get("aliases", ())]):
            return _listed(known)
    raise InputError(f'there is no material "{name}". {suggest(name, material_names())}')


def _key(name: str) -> str:
    return re.sub(r"[\s_=()‐–−-]", "", name.casefold())


def _rrr(typed: str | None) -> int:
    low, high = min(NIST_FITS), max(NIST_FITS)
    if typed is None:
        raise InputError(
            "copper's conductivity at 4 K grows in proportion to its residual resistivity ratio (RRR). "
            f'Name one from {low} to {high}, as in "copper-rrr100". '
            "Near room temperature they all agree within 3 %."
        )
    if not (typed.isdecimal() and low <= int(typed) <= high):
        raise InputError(
            f"the sources for copper cover a whole-number RRR from {low} to {high}, not {typed}. "
            "Choose one of those, or give a table of your own."
        )
    return int(typed)


@cache
def _entries() -> dict[str, dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def _listed(name: str) -> Material:
    entry = _entries()[name]
    along = _law(entry["conductivity"])
    across = _law(entry["normal_conductivity"]) if "normal_conductivity" in entry else along
    return _material(name, (along, along, across), entry, entry["source"])


@cache
def _copper(rrr: int) -> Material:
    entry = _entries()["copper"]
    law = copper_conductivity(rrr)
    source = entry["source"]
    if rrr not in NIST_FITS:
        source = (
            "Conductivity: the equation of NBSIR 84-3007. "
            "Specific heat: NIST cryogenic fit to 300 K; above, Incropera's Table A.1"
        )
    return _material(f"copper-rrr{rrr}", (law, law, law), entry, source)


def _material(name: str, conductivity: tuple[Law, Law, Law], entry: dict[str, Any], source: str) -> Material:
    specific_heat = _law(entry["specific_heat"]) if "specific_heat" in entry else None
    density = float(entry["density"]) if "density" in entry else None
    return Material(name, conductivity, specific_heat, density, source)


def _law(given: float | list[dict[str, Any]]) -> Law:
    return join(map(sample, given)) if isinstance(given, list) else Law.from_table(_ROOM, [given, given])
