"""The keys of an enclosure."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Self, override

from pydantic import Field, model_validator

from coolfem.errors import InputError, suggest
from coolfem.units import Measure, Quantity, parse_quantity
from coolfem.workflows.case.schedules import Schedule
from coolfem.workflows.case.schema import Name, Section, require_unique
from coolfem.workflows.case.varying import Varying
from coolfem.workflows.features.boundaries.schema import BoundaryKeys, BoundaryTable


@dataclass(frozen=True)
class _Background(Varying):
    """A temperature that may be absolute zero, since a background that sends nothing back is a usual idealisation."""

    @override
    def __call__(self, typed: object) -> Quantity:
        value = parse_quantity(typed, self.measure)
        return value if value == 0 else super().__call__(typed)


class EnclosureTable(Section):
    """Boundaries that exchange radiation, with all reflections and shadows."""

    name: Name
    """The name of the enclosure. Its table is view_factors_NAME."""
    boundaries: Annotated[tuple[Name, ...], Field(min_length=1)]
    """The names of its boundaries. Each has an emissivity or mli, and is in no other enclosure."""
    ambient_temperature: Annotated[float | Schedule, _Background(Measure.TEMPERATURE)] | None = None
    """The temperature of the black surroundings that an open enclosure sees. It may be "0 K". Without it the enclosure
    is closed."""

    @property
    def key(self) -> str:
        """Its key in the case."""
        return f"enclosures.{self.name}"


class EnclosureKeys(BoundaryKeys):
    """A case that has `[[enclosures]]`."""

    enclosures: tuple[EnclosureTable, ...] = ()
    """Sets of boundaries that radiate to one another."""

    @property
    @override
    def enclosed(self) -> Collection[str]:
        return {name for enclosure in self.enclosures for name in enclosure.boundaries}

    def boundaries_of(self, enclosure: EnclosureTable) -> list[BoundaryTable]:
        """The tables of an enclosure's boundaries, in its order."""
        tables = {boundary.name: boundary for boundary in self.boundaries}
        return [tables[name] for name in enclosure.boundaries]

    @override
    def check_surroundings(self) -> None:
        """A misspelt name is refused first, since it leaves the boundary that was meant with nothing to radiate to."""
        names = [boundary.name for boundary in self.boundaries]
        owners: dict[str, str] = {}
        for enclosure in self.enclosures:
            key = f"{enclosure.key}.boundaries"
            for name in enclosure.boundaries:
                if name not in names:
                    raise InputError(
                        f'there is no boundary "{name}" under [[boundaries]]. {suggest(name, names)}', key
                    )
                if name in owners:
                    raise InputError(
                        f'"{name}" is in the enclosure "{owners[name]}" already, and would radiate twice. List '
                        "it once. One enclosure may hold several cavities.",
                        key,
                    )
                owners[name] = enclosure.name
        super().check_surroundings()

    @model_validator(mode="after")
    def _enclosures_fit(self) -> Self:
        require_unique("enclosures", (enclosure.name for enclosure in self.enclosures))
        return self
