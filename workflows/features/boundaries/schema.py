"""The keys of a boundary."""

from collections.abc import Collection
from typing import Annotated, ClassVar, Literal, Self, override

from pydantic import Field, model_validator

from coolfem.errors import InputError
from coolfem.expressions import Formula
from coolfem.geometry.mesh import Mesh
from coolfem.solvers.heat import Boundary
from coolfem.units import Measure
from coolfem.workflows.case.formulas import Emissivity
from coolfem.workflows.case.schedules import Schedule
from coolfem.workflows.case.schema import Name, require_unique
from coolfem.workflows.case.varying import (
    Local,
    LocalFilmCoefficient,
    LocalHeatFlux,
    LocalTemperature,
    Varying,
)
from coolfem.workflows.features.boundaries.beam_keys import BeamTable
from coolfem.workflows.features.boundaries.natural_convection_keys import NaturalConvectionTable
from coolfem.workflows.features.keys import PartKeys
from coolfem.workflows.features.loads.schema import LoadKeys
from coolfem.workflows.features.mli import MliTable
from coolfem.workflows.features.selections import Selection

RENAMED = " (boundary)"
"""Follows a boundary's name in the mesh, if the kind has given that name to other faces."""

_NOT_WITH_A_FIXED_TEMPERATURE = (
    "film_coefficient",
    "natural_convection",
    "ambient_temperature",
    "heat_flux",
    "power",
    "load_file",
)


class BoundaryTable(LoadKeys, Selection):
    """Outer faces of the part, with their conditions. Faces with none are only measured."""

    DENSITY: ClassVar[Measure] = Measure.HEAT_FLUX

    on: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    """Take only the faces of these regions. With nothing else to select them, take all their outer faces, except those
    that a built-in part's coolant wets."""
    temperature: LocalTemperature | None = None
    """A fixed temperature. It may use position and t. It excludes a film and a load on the surface; and an emissivity
    or mli too, unless the boundary is in an enclosure."""
    film_coefficient: LocalFilmCoefficient | None = None
    """The film coefficient of convection to ambient_temperature. It may use position, t and T."""
    natural_convection: NaturalConvectionTable | None = None
    """Natural convection to ambient_temperature, in place of a film_coefficient."""
    ambient_temperature: LocalTemperature | None = None
    """The temperature that the faces lose heat to. It may use position and t."""
    emissivity: Emissivity | None = None
    """The emissivity, from 0 to 1, for grey radiation to large surroundings or within the enclosure that lists the
    boundary. It may use T."""
    mli: MliTable | None = None
    """Multilayer insulation between the faces and those surroundings. An emissivity is then its outer layer's. It
    excludes a film."""
    radiation_temperature: LocalTemperature | None = None
    """The temperature of those surroundings. By default, ambient_temperature."""
    heat_flux: LocalHeatFlux | None = None
    """The heat put in per area, in place of a power. It may use position, t and T."""
    beam: BeamTable | None = None
    """A beam that strikes the faces."""
    voltage: Annotated[float | Schedule, Varying(Measure.VOLTAGE, "any")] | None = None
    """Makes the faces an electrode at this potential. It goes with any thermal condition."""
    current: Annotated[float | Schedule, Varying(Measure.CURRENT, "any")] | None = None
    """Makes the faces an electrode, at one potential, by which this current enters the part."""
    support: Literal["fixed", "sliding"] | None = None
    """In a [structure], the faces cannot move; or, if they are sliding, they cannot move along their normal."""
    pressure: Annotated[float | Schedule, Varying(Measure.PRESSURE_DIFFERENCE, "any")] | None = None
    """In a [structure], a load that pushes on the faces along their normal. A negative one pulls. It excludes a
    support."""

    @property
    def key(self) -> str:
        """Its key in the case."""
        return f"boundaries.{self.name}"

    @property
    def takes_all(self) -> bool:
        """Whether it takes faces in bulk: all that remain, or all those of some regions."""
        return bool(self.remaining or (self.on and self.select is None))

    @property
    @override
    def varies_around(self) -> bool:
        return super().varies_around or bool(self.beam and self.beam.varies_around)

    @property
    def is_structural(self) -> bool:
        """Whether it has a support or a pressure."""
        return self.support is not None or self.pressure is not None

    @property
    def is_electrode(self) -> bool:
        """Whether it has a voltage or a current."""
        return self.voltage is not None or self.current is not None

    @property
    def has_film(self) -> bool:
        """Whether it has a film coefficient, given or of natural convection."""
        return self.film_coefficient is not None or self.natural_convection is not None

    @property
    def acts(self) -> bool:
        """Whether it has a condition, and is not only measured."""
        return self.heated or self.beam is not None or self.cools or self.radiates

    @property
    def radiates(self) -> bool:
        """Whether it exchanges radiation, bare or through a blanket."""
        return self.emissivity is not None or self.mli is not None

    @property
    def cools(self) -> bool:
        """Whether it has a fixed temperature or a film."""
        return self.temperature is not None or self.has_film

    @property
    def surroundings(self) -> Local:
        """The temperature that it radiates to, in K."""
        known = self.radiation_temperature or self.ambient_temperature
        assert known is not None
        return known

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        if self.support and self.pressure is not None:
            raise InputError(
                "does nothing on a face that has a support, which takes it. Remove one.", "pressure"
            )
        if self.is_electrode:
            self.one_of("voltage", "current")
        if self.has_film:
            self.one_of("film_coefficient", "natural_convection")
        if self.mli and self.has_film:
            raise InputError("needs a vacuum, in which there is no film. Remove one.", "mli")
        if self.temperature is not None:
            idle = [key for key in _NOT_WITH_A_FIXED_TEMPERATURE if getattr(self, key) is not None]
            if self.beam and not self.beam.absorption_length:
                idle.append("beam")
            if idle:
                raise InputError("does nothing on a face that has a fixed temperature. Remove one.", idle[0])
        if self.mli and isinstance(self.emissivity, Formula):
            raise InputError("is that of the blanket's outer layer, which takes one value.", "emissivity")
        if self.natural_convection and isinstance(self.ambient_temperature, Formula):
            raise InputError(
                "can use only t with natural_convection, whose correlations are for a fluid of one temperature.",
                "ambient_temperature",
            )
        if self.radiation_temperature is not None and not self.radiates:
            raise InputError("does nothing without an emissivity. Add one.", "radiation_temperature")
        return self

    def check_surroundings(self, enclosed: bool) -> None:
        """Refuse a missing or a needless ambient. What a boundary radiates to depends on whether it is `enclosed`."""

        def error(key: str, message: str) -> InputError:
            return InputError(message, f"{self.key}.{key}")

        if enclosed and not self.radiates:
            raise error("emissivity", "missing. A boundary in an enclosure needs one.")
        by_enclosure = (
            "does nothing here, as the boundary is in an enclosure. Give an open enclosure its own."
        )
        if enclosed and self.radiation_temperature is not None:
            raise error("radiation_temperature", by_enclosure)
        if self.radiates and self.temperature is not None and not enclosed:
            raise error(
                "mli" if self.mli else "emissivity",
                "does nothing on a face that has a fixed temperature. Remove one, or list it in an enclosure.",
            )
        radiates_to_ambient = self.radiates and self.radiation_temperature is None and not enclosed
        needs_ambient = self.has_film or radiates_to_ambient
        if needs_ambient and self.ambient_temperature is None:
            raise error("ambient_temperature", "missing. Give the temperature that the face loses heat to.")
        if not needs_ambient and self.ambient_temperature is not None:
            advice = (
                "does nothing here. Add a film_coefficient or an emissivity, or give a fixed temperature."
            )
            raise error("ambient_temperature", by_enclosure if enclosed else advice)
        if self.mli and not enclosed and not isinstance(self.surroundings, float):
            raise error(
                "radiation_temperature", "must be one value. MLI needs surroundings that stay the same."
            )


class BoundaryKeys(PartKeys):
    """A case that has `[[boundaries]]`."""

    boundaries: tuple[BoundaryTable, ...] = ()
    """Conditions on outer faces, besides any that the kind has of its own. Other faces are adiabatic."""

    @property
    def enclosed(self) -> Collection[str]:
        """The names of the boundaries that radiate within an enclosure, and not to large surroundings."""
        return ()

    @property
    def linked(self) -> Collection[str]:
        """The names of the boundaries on which a link or a cooler ends."""
        return ()

    def boundary_places(self, mesh: Mesh) -> dict[str, Boundary]:
        """Each boundary in a mesh that the feature has extended, by its name in the case."""
        places = {}
        for boundary in self.boundaries:
            renamed = boundary.name + RENAMED
            places[boundary.name] = Boundary(renamed if renamed in mesh.boundaries else boundary.name)
        return places

    def check_surroundings(self) -> None:
        """Refuse a boundary that has nothing to lose its heat to."""
        for boundary in self.boundaries:
            boundary.check_surroundings(boundary.name in self.enclosed)

    @model_validator(mode="after")
    def _boundaries_fit(self) -> Self:
        require_unique("boundaries", (boundary.name for boundary in self.boundaries))
        for boundary in self.boundaries:
            for region in boundary.on or ():
                self.require_region(region, f"{boundary.key}.on")
        self.check_surroundings()
        return self
