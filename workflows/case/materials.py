"""Case keys that several kinds share: fluids and solid materials."""

import re
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self, override

from pydantic import PlainValidator, Tag, model_validator

from coolfem.constants import ROOM_TEMPERATURE
from coolfem.errors import InputError, locate_error
from coolfem.materials.fluids import ConstantFluid, Fluid, Properties, fluid
from coolfem.materials.solids import Elasticity, Law, Material, load_material, material, wiedemann_franz
from coolfem.units import Measure
from coolfem.workflows.case.elastic_keys import ElasticKeys
from coolfem.workflows.case.properties import (
    Property,
    SolidConductivity,
    SolidDensity,
    SolidSpecificHeat,
    as_law,
)
from coolfem.workflows.case.quantities import Conductivity, Density, SpecificHeat, Typed, Viscosity
from coolfem.workflows.case.schema import ONE_OR_LIST, InputFile, Section


class FluidTable(Section):
    """A fluid of constant properties."""

    density: Density
    """The fluid's density."""
    viscosity: Viscosity
    """The fluid's dynamic viscosity."""
    conductivity: Conductivity
    """The fluid's thermal conductivity."""
    specific_heat: SpecificHeat
    """The fluid's specific heat at constant pressure."""
    expansion: Annotated[float, Typed(Measure.EXPANSION, "any")] | None = None
    """The fluid's volumetric coefficient of thermal expansion."""


def _fluid(typed: Any) -> Fluid:
    if isinstance(typed, str):
        return fluid(typed)
    if not isinstance(typed, dict):
        raise InputError('must be a name such as "water", or a table of constant properties.')
    table = FluidTable.model_validate(typed)
    properties = Properties(
        table.density, table.viscosity, table.conductivity, table.specific_heat, table.expansion
    )
    return ConstantFluid(properties)


FluidInput = Annotated[Fluid, PlainValidator(_fluid, json_schema_input_type=str | FluidTable)]
"""A fluid's name, or a table of its constant properties."""

Conductivities = Annotated[
    Annotated[SolidConductivity, Tag("one")]
    | Annotated[tuple[SolidConductivity, SolidConductivity, SolidConductivity], Tag("list")],
    ONE_OR_LIST,
]
"""One conductivity, or a list of three along the principal axes."""


def _named_material(typed: Any) -> Material:
    if not isinstance(typed, str):
        raise InputError('must be a name such as "silicon". A CSV file goes under material_file.')
    return material(typed)


MaterialInput = Annotated[Material, PlainValidator(_named_material, json_schema_input_type=str)]
"""The name of a material in the library."""


class MaterialKeys(Section):
    """A table that says what something is made of. A property that is typed overrules the material's."""

    REQUIRED: ClassVar[bool] = True
    """Whether the table must give a conductivity in some way."""

    conductivity: Conductivities | None = None
    """The thermal conductivity: one, or three along the principal axes. It may use T, and overrules the material's."""
    material: MaterialInput | None = None
    """The name of a material in the library, whose properties follow temperature."""
    material_file: InputFile | None = None
    """A CSV file of the material's properties against temperature."""

    @model_validator(mode="after")
    def _check_material(self) -> Self:
        if self.material and self.material_file:
            self.one_of("material", "material_file")
        if self.REQUIRED and not self.gives_conductivity:
            self.one_of("conductivity", "material", "material_file")
        with locate_error("material_file"):
            self._base_material  # noqa: B018 - reads the file now, so that its errors are found with the others
        return self

    @property
    def gives_conductivity(self) -> bool:
        """Whether it has a conductivity, typed or of a material."""
        return any(given is not None for given in (self.conductivity, self.material, self.material_file))

    @property
    def conductivity_key(self) -> str:
        """The key that the conductivity comes from, for errors."""
        if self.conductivity:
            return "conductivity"
        return "material" if self.material else "material_file"

    @cached_property
    def solid(self) -> Material:
        """The material, with the typed properties in."""
        assert self.gives_conductivity
        placeholder = Law.of(1.0)  # always replaced, by the material's conductivity or the typed one
        return self.applied_to(Material("the given solid", (placeholder, placeholder, placeholder)))

    def applied_to(self, solid: Material) -> Material:
        """Another solid, with whatever this table gives in place of its own."""
        solid = self._base_material or solid
        if self.conductivity is None:
            return solid
        if isinstance(self.conductivity, tuple):
            x, y, z = self.conductivity
        else:
            x = y = z = self.conductivity
        return replace(solid, conductivity=(as_law(x), as_law(y), as_law(z)))

    def conductivities_at(self, temperature: float) -> tuple[float, float, float]:
        """The conductivities (W/m/K) along the three axes at `temperature` (K), for estimates and mesh sizes."""
        x, y, z = (float(law(temperature)) for law in self.solid.conductivity)
        return x, y, z

    @cached_property
    def _base_material(self) -> Material | None:
        """The material from the library or the file, before any typed property overrules it."""
        return load_material(self.material_file) if self.material_file else self.material


class StoringMaterialKeys(ElasticKeys, MaterialKeys):
    """The material of a part, which may also store heat and be strained."""

    density: SolidDensity | None = None
    """The density, for a transient. It may use T, and overrules the material's."""
    specific_heat: SolidSpecificHeat | None = None
    """The specific heat, for a transient. It may use T, and overrules the material's."""

    @model_validator(mode="after")
    def _check_elasticity(self) -> Self:
        if self.gives_conductivity:  # or else it amends another table, and is checked with that
            self.elasticity_over(self._base_material.elasticity if self._base_material else Elasticity())
        return self

    @override
    def applied_to(self, solid: Material) -> Material:
        solid = super().applied_to(solid)
        if isinstance(self.density, Law):
            solid = replace(solid, density=float(self.density(ROOM_TEMPERATURE)), density_law=self.density)
        elif self.density:
            solid = replace(solid, density=self.density, density_law=None)
        specific_heat = as_law(self.specific_heat) if self.specific_heat else solid.specific_heat
        return replace(solid, specific_heat=specific_heat, elasticity=self.elasticity_over(solid.elasticity))


INSULATING = ("insulator", "insulating", "insulated")
"""The words for something that carries no current."""

type _Resistivity = float | Law | Literal["material", "wiedemann-franz", "insulator"]


def _resistivity(typed: Any) -> _Resistivity:
    is_word = isinstance(typed, str) and typed.strip()[:1].isalpha()
    if not is_word:
        given = Property(Measure.RESISTIVITY)(typed)
        return as_law(given) if isinstance(given, tuple) else given
    word = re.sub(r"\W|_", "", typed.casefold())
    if word == "wiedemannfranz":
        return "wiedemann-franz"
    if word in INSULATING:
        return "insulator"
    if word == "material":
        return "material"
    try:
        named = material(typed)
    except InputError as error:
        raise InputError(
            f'must be a value such as "1.7e-8 ohm*m", "wiedemann-franz", "material" or a material, but {error.message}'
        ) from None
    if named.resistivity is None:
        raise InputError(
            f'the library has no resistivity for {named.name}. Give a value, such as "1.7e-8 ohm*m".'
        )
    return named.resistivity


ResistivityInput = Annotated[
    _Resistivity, PlainValidator(_resistivity, json_schema_input_type=str | list[tuple[str, str]])
]
"""A value, rows of a temperature and a value, a material's name, "material", "wiedemann-franz" or "insulator"."""


class ConductingMaterialKeys(StoringMaterialKeys):
    """A material that may also carry an electric current."""

    resistivity: ResistivityInput | None = None
    """The electrical resistivity: a value, a formula in T, rows of [temperature, value] joined by straight lines, the
    name of a material, or "wiedemann-franz" for L0 T / k with L0 = 2.44e-8 W Ω/K². By default, and as "material", it
    is the material's own law. An "insulator" carries no current."""

    @model_validator(mode="after")
    def _check_resistivity(self) -> Self:
        if self.gives_conductivity and isinstance(self.resistivity, str):
            self.solid  # noqa: B018 - refuses a law that the material cannot give, under this table's key
        return self

    @override
    def applied_to(self, solid: Material) -> Material:
        solid = super().applied_to(solid)
        given = self.resistivity
        if given == "insulator":
            return replace(solid, resistivity=None)
        if given == "material" and solid.resistivity is None:
            raise InputError(
                f'{solid.name} has no resistivity of its own. Give a value, or "wiedemann-franz".',
                "resistivity",
            )
        if given == "wiedemann-franz":
            if len(set(solid.conductivity)) > 1:
                raise InputError(
                    "needs one conductivity, since a resistivity is the same along every axis. Give a value.",
                    "resistivity",
                )
            given = wiedemann_franz(solid.conductivity[0])
        if isinstance(given, float):
            given = Law.of(given)
        return replace(solid, resistivity=given) if isinstance(given, Law) else solid
