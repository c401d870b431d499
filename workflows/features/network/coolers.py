"""The keys of a cooler, and the files of its capacity."""

from functools import cached_property
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, Tag, model_validator

from coolfem import tables
from coolfem.errors import InputError, locate_error
from coolfem.solvers.heat.network.capacity_map import CapacityMap
from coolfem.solvers.heat.network.coolers import Capacity, CapacityCurve
from coolfem.solvers.heat.network.elements import Cooler
from coolfem.tables.headers import fold
from coolfem.units import Measure
from coolfem.workflows.case.quantities import Power, Temperature
from coolfem.workflows.case.schema import ONE_OR_LIST, InputFile, Name, Section

STAGES = ("first", "second")

_HEADINGS = {
    "temperature": ("t", "temp"),
    "power": ("q", "p", "capacity", "load", "heat load", "cooling power"),
}
_MEASURES = {"temperature": Measure.TEMPERATURE, "power": Measure.POWER}
_CURVE_ALIASES = {alias: name for name, aliases in _HEADINGS.items() for alias in aliases}
_MAP_COLUMNS = {f"{stage} stage {name}": measure for name, measure in _MEASURES.items() for stage in STAGES}
_MAP_ALIASES = {
    heading: f"{stage} stage {name}"
    for name, aliases in _HEADINGS.items()
    for word in (name, *aliases)
    for stage, number, ordinal in zip(STAGES, "12", ("1st", "2nd"), strict=True)
    for label in (number, stage, f"{stage} stage", f"stage {number}", f"{ordinal} stage")
    for heading in (f"{word} {label}", f"{label} {word}")
}


class CoolerTable(Section):
    """A cryocooler, or anything else that takes out heat according to its temperature."""

    name: Name
    """The name of the cooler, which begins the names of its results."""
    on: Annotated[
        Annotated[Name, Tag("one")]
        | Annotated[tuple[Name, ...], Field(min_length=1, max_length=2), Tag("list")],
        ONE_OR_LIST,
    ]
    """The node or the boundary that it cools. For a two-stage map, two: the first stage's, then the second's."""
    capacity: Annotated[tuple[tuple[Temperature, Power], ...], Field(min_length=2)] | None = None
    """Pairs of a temperature and the heat taken out there, joined by straight lines."""
    capacity_file: InputFile | None = None
    """In place of capacity: a table with the columns temperature and power. Or a two-stage map, with the columns first
    stage temperature, second stage temperature, first stage power and second stage power. Headings such as Q1, T2 and
    2nd stage load work too."""

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        key = self.one_of("capacity", "capacity_file")
        if len(set(self.ends)) < len(self.ends):
            raise InputError("puts both stages in one place. Name two.", "on")
        if self.capacity and len(self.ends) == 2:
            raise InputError(
                "names two stages, and a capacity curve is of one. Give a two-stage map as capacity_file, or "
                "make each stage a cooler of its own.",
                "on",
            )
        with locate_error(key):
            self.law  # noqa: B018 - reads the file now, so that its errors are found with the others
        return self

    @property
    def key(self) -> str:
        """Its key in the case."""
        return f"coolers.{self.name}"

    @property
    def ends(self) -> tuple[str, ...]:
        """What each stage cools."""
        return (self.on,) if isinstance(self.on, str) else self.on

    @cached_property
    def law(self) -> Capacity:
        """Its capacity."""
        if self.capacity:
            return CapacityCurve(*np.array(self.capacity).T)
        assert self.capacity_file
        return _read_map(self.capacity_file) if len(self.ends) == 2 else _read_curve(self.capacity_file)

    @property
    def cooler(self) -> Cooler:
        """The cooler, for the solver."""
        return Cooler(self.name, self.ends, self.law)


def _read_curve(path: Path) -> CapacityCurve:
    staged = {fold(heading): name for heading, name in _MAP_ALIASES.items()}
    headings = tables.read_table(path, {*staged, *map(fold, [*_MEASURES, *_CURVE_ALIASES])}).names
    if len({staged[fold(heading)] for heading in headings if fold(heading) in staged}) > 2:
        raise InputError(
            f'names one place, and {path.name} is a two-stage map. Name both, as in on = ["shield", "cold_plate"].',
            "on",
        )
    columns = tables.read_columns(path, _MEASURES, aliases=_CURVE_ALIASES).values
    return CapacityCurve(columns["temperature"], columns["power"])


def _read_map(path: Path) -> CapacityMap:
    columns = tables.read_columns(path, _MAP_COLUMNS, aliases=_MAP_ALIASES).values
    temperatures, powers = (
        np.column_stack([columns[f"{stage} stage {name}"] for stage in STAGES]) for name in _MEASURES
    )
    first, second = temperatures.min(axis=0)
    if first < second:
        raise InputError(
            f"its first stage reaches {first:.4g} K, and its second only {second:.4g} K. The first stage is the "
            "warmer one: swap the headings."
        )
    return CapacityMap(temperatures, powers)
