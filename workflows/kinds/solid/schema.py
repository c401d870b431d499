"""The keys of a solid case."""

from functools import cached_property
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainValidator, StrictBool, StrictInt, model_validator

from coolfem.errors import InputError, locate_error, suggest
from coolfem.materials.solids import Law
from coolfem.units import Measure, Quantity, parse_quantity, parse_unit
from coolfem.workflows.case.materials import StoringSubstance, Substance
from coolfem.workflows.case.quantities import Angle, FilmCoefficient, Length, Temperature, Typed
from coolfem.workflows.case.schedules import (
    Schedule,
    Transient,
    VaryingHeatFlux,
    VaryingPower,
    VaryingPowerDensity,
    VaryingTemperature,
    require_timed,
)
from coolfem.workflows.case.schema import Case, InputFile, Name, Section, require_unique
from coolfem.workflows.features.channels.paths import PathChannel
from coolfem.workflows.features.channels.schema import Supply, chains
from coolfem.workflows.kinds.solid.load_map import LoadMap, read_load_map
from coolfem.workflows.kinds.solid.places import Direction, Placed, Point


def _unit_of_length(typed: Any) -> Quantity:
    if not isinstance(typed, str) or not typed.strip():
        raise InputError('must be a unit of length, such as "mm".')
    parse_unit(typed, Measure.LENGTH)
    return parse_quantity(f"1 {typed}", Measure.LENGTH)


class MeshKeys(Section):
    file: InputFile
    unit: Annotated[float, PlainValidator(_unit_of_length, json_schema_input_type=str)] | None = None
    size: Length | None = None
    axisymmetric: StrictBool = False
    depth: Length | None = None
    area: Annotated[float, Typed(Measure.AREA)] | None = None

    @model_validator(mode="after")
    def _readable(self) -> Self:
        from coolfem.geometry.io import can_remesh, input_files
        from coolfem.geometry.io.files import scale_of

        with locate_error("file"):
            input_files(self.file)
        with locate_error("unit"):
            scale_of(self.file, self.unit)
        if self.size and not can_remesh(self.file):
            raise InputError("cannot change a finished mesh. Remove it, or give the CAD file.", "size")
        return self


class Orientation(Section):
    """A turn about z by `angle`; or the first principal axis, the third, or both."""

    angle: Angle | None = None
    along: Annotated[Direction, Field(min_length=3)] | None = None
    normal: Annotated[Direction, Field(min_length=3)] | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if (self.angle is None) == (self.along is None and self.normal is None):
            raise InputError("give either angle, or one or both of along and normal.", "angle")
        for key in ("along", "normal"):
            if getattr(self, key) is not None and not any(getattr(self, key)):
                raise InputError("must not be zero.", key)
        if self.along and self.normal and abs(_unit(self.along) @ _unit(self.normal)) > 0.01:
            raise InputError("must be at right angles to along. Correct one of them.", "normal")
        return self

    @property
    def axes(self) -> NDArray[np.float64]:
        """The principal directions, as rows. One that is left free is chosen at will."""
        if self.angle is not None:
            cos, sin = np.cos(self.angle), np.sin(self.angle)
            return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        given = _unit(self.along or self.normal)
        other = _unit(self.normal) if self.along and self.normal else np.eye(3)[np.abs(given).argmin()]
        other = _unit(other - (other @ given) * given)
        first, third = (given, other) if self.along else (other, given)
        return np.array([first, np.cross(third, first), third])


def _unit(vector: Any) -> NDArray[np.float64]:
    return np.array(vector, dtype=float) / np.linalg.norm(vector)


class Heated(Placed):
    """A place that may be given a total power, a density of it, or a table of the density."""

    DENSITY: ClassVar[Measure]
    power: VaryingPower | None = None
    load_file: InputFile | None = None

    @property
    def load_density(self) -> float | Schedule | None:
        return getattr(self, self.DENSITY.key)

    @property
    def heated(self) -> bool:
        return any(given is not None for given in (self.power, self.load_density, self.load_file))

    @cached_property
    def load_map(self) -> LoadMap | None:
        return read_load_map(self.load_file, self.DENSITY) if self.load_file else None

    @model_validator(mode="after")
    def _heated_once(self) -> Self:
        key = self.DENSITY.key
        if self.power is not None and self.load_density is not None:
            self.one_of("power", key)
        with locate_error("load_file"):
            table = self.load_map
        if table and table.absolute and self.load_density is not None:
            raise InputError("is given by load_file too. Remove it, or head that column `factor`.", key)
        if table and not table.absolute and self.power is None and self.load_density is None:
            raise InputError(f"holds only factors. Add the power or the {key} that they shape.", "load_file")
        return self


class SolidRegion(Heated, StoringSubstance):
    DENSITY: ClassVar[Measure] = Measure.POWER_DENSITY
    orientation: Orientation | None = None
    power_density: VaryingPowerDensity | None = None

    @model_validator(mode="after")
    def _oriented(self) -> Self:
        (x, y, z), turn = self.solid.conductivity, self.orientation
        if turn and turn.angle is None:
            if turn.along is None and x != y:
                raise InputError("missing. The first two conductivities differ.", "orientation.along")
            if turn.normal is None and y != z:
                raise InputError("missing. The last two conductivities differ.", "orientation.normal")
        return self


class SolidBoundary(Heated):
    DENSITY: ClassVar[Measure] = Measure.HEAT_FLUX
    on: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    temperature: VaryingTemperature | None = None
    film_coefficient: FilmCoefficient | None = None
    ambient_temperature: VaryingTemperature | None = None
    emissivity: Annotated[float, Typed(Measure.FRACTION, "non-negative")] | None = None
    radiation_temperature: Temperature | None = None
    heat_flux: VaryingHeatFlux | None = None

    @property
    def acts(self) -> bool:
        """Whether it has a condition, and is not only measured."""
        return self.heated or any(
            v is not None for v in (self.temperature, self.film_coefficient, self.emissivity)
        )

    @property
    def surroundings(self) -> float:
        """The temperature that it radiates to."""
        known = self.radiation_temperature or self.ambient_temperature
        assert isinstance(known, float)
        return known

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        others = ("film_coefficient", "emissivity", "ambient_temperature", "heat_flux", "power", "load_file")
        for key in others if self.temperature is not None else ():
            if getattr(self, key) is not None:
                raise InputError("does nothing on a face that is held at a temperature. Remove one.", key)
        if self.emissivity is not None and self.emissivity > 1:
            raise InputError("must be from 0 to 1.", "emissivity")
        if self.radiation_temperature is not None and self.emissivity is None:
            raise InputError("does nothing without an emissivity. Add one.", "radiation_temperature")
        radiates_to_ambient = self.emissivity is not None and self.radiation_temperature is None
        if (self.film_coefficient is not None or radiates_to_ambient) != (
            self.ambient_temperature is not None
        ):
            raise InputError(
                "missing. Give the temperature that the face loses heat to."
                if self.ambient_temperature is None
                else "does nothing here. Add a film_coefficient or an emissivity, or hold the face at a temperature.",
                "ambient_temperature",
            )
        if radiates_to_ambient and isinstance(self.ambient_temperature, Schedule):
            raise InputError(
                "missing. Radiation needs surroundings that stay the same.", "radiation_temperature"
            )
        return self


class SolidContact(Substance):
    """A conductance, a resistance, or a thin layer that is not in the mesh."""

    name: Name
    between: tuple[Name, Name]
    conductance: Annotated[float, Typed(Measure.FILM_COEFFICIENT)] | None = None
    resistance: Annotated[float, Typed(Measure.AREA_RESISTANCE)] | None = None
    thickness: Length | None = None

    @model_validator(mode="after")
    def _made_of_one_thing(self) -> Self:
        substance = ("conductivity", "material", "material_file")
        if self.one_of("conductance", "resistance", "thickness") == "thickness":
            with locate_error(self.one_of(*substance)):
                self.solid  # noqa: B018 - reads the file now
        elif stray := [key for key in substance if getattr(self, key) is not None]:
            raise InputError("needs a thickness in place of the conductance or resistance.", stray[0])
        return self

    @property
    def coupling(self) -> tuple[float, Law | None]:
        """The conductance per area; or, for a layer, one over its thickness, and the conductivity across it."""
        if self.thickness:
            return 1 / self.thickness, self.solid.conductivity[2]
        return self.conductance or 1 / (self.resistance or 0), None


class Probe(Section):
    name: Name
    at: Point
    region: Name | None = None


class Line(Section):
    name: Name
    start: Point
    end: Point
    points: Annotated[StrictInt, Field(ge=2, le=10_000)] = 101

    @model_validator(mode="after")
    def _a_line(self) -> Self:
        if len(self.start) != len(self.end) or self.start == self.end:
            raise InputError("must be another point than start, with as many coordinates.", "end")
        return self


class Solid(Case):
    mesh: MeshKeys
    regions: Annotated[tuple[SolidRegion, ...], Field(min_length=1)]
    boundaries: tuple[SolidBoundary, ...] = ()
    contacts: tuple[SolidContact, ...] = ()
    probes: tuple[Probe, ...] = ()
    lines: tuple[Line, ...] = ()
    coolant: Supply | None = None
    channels: tuple[PathChannel, ...] = ()
    transient: Transient | None = None

    @model_validator(mode="after")
    def _plumbed(self) -> Self:
        if bool(self.coolant) != bool(self.channels):
            cure = "missing. A [coolant] flows through [[channels]]: give both, or neither."
            raise InputError(cure, "channels" if self.coolant else "coolant")
        if self.channels and self.transient:
            raise InputError("are steady only. Remove [transient], or give the wall a film.", "channels")
        if self.channels:
            chains(self.channels)
        boundaries = {boundary.name: boundary for boundary in self.boundaries}
        cooled: dict[str, str] = {}
        for channel in self.channels:
            key, name = f"channels.{channel.name}.boundary", channel.boundary
            if name not in boundaries:
                raise InputError(
                    f'there is no boundary "{name}" in the case. {suggest(name, boundaries)}', key
                )
            if boundaries[name].temperature is not None or boundaries[name].film_coefficient is not None:
                raise InputError(f'"{name}" has a temperature or a film of its own. Remove that.', key)
            if (other := cooled.setdefault(name, channel.name)) != channel.name:
                raise InputError(f'"{name}" is cooled by "{other}" already. Give each its own faces.', key)
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in ("regions", "boundaries", "contacts", "probes", "lines"):
            require_unique(key, (item.name for item in getattr(self, key)))
        named = [(f"contacts.{c.name}.between", name) for c in self.contacts for name in c.between]
        named += [(f"boundaries.{b.name}.on", name) for b in self.boundaries for name in b.on or ()]
        named += [(f"probes.{probe.name}.region", probe.region) for probe in self.probes if probe.region]
        regions = [region.name for region in self.regions]
        for key, name in named:
            if name not in regions:
                raise InputError(f'there is no region "{name}" in the case. {suggest(name, regions)}', key)
        pairs: dict[frozenset[str], str] = {}
        for contact in self.contacts:
            if (other := pairs.setdefault(frozenset(contact.between), contact.name)) != contact.name:
                raise InputError(
                    f'"{other}" joins the same regions. Keep one, with the sum of the resistances.',
                    f"contacts.{contact.name}.between",
                )
        require_timed(self, self.transient)
        for region in self.regions if self.transient else ():
            region.require_capacity(f"regions.{region.name}")
        return self
