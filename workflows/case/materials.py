"""Case keys that several kinds share: fluids and solid materials."""

from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import Discriminator, PlainValidator, Tag, model_validator

from coolfem.errors import InputError, locate_error
from coolfem.materials.fluids import ConstantFluid, Fluid, Properties, fluid
from coolfem.materials.solids import Law, Material, material
from coolfem.units import Measure
from coolfem.workflows.case.quantities import Conductivity, Density, SpecificHeat, Typed, Viscosity
from coolfem.workflows.case.schema import InputFile, Section


class FluidTable(Section):
    """Constant properties, typed out."""

    density: Density
    viscosity: Viscosity
    conductivity: Conductivity
    specific_heat: SpecificHeat
    expansion: Annotated[float, Typed(Measure.EXPANSION, "any")] | None = None


def _fluid(typed: Any) -> Fluid:
    if isinstance(typed, str):
        return fluid(typed)
    if not isinstance(typed, dict):
        raise InputError('must be a name such as "water", or a table of constant properties.')
    table = FluidTable.model_validate(typed)
    return ConstantFluid(
        Properties(table.density, table.viscosity, table.conductivity, table.specific_heat, table.expansion)
    )


FluidInput = Annotated[Fluid, PlainValidator(_fluid, json_schema_input_type=str | FluidTable)]
"""A fluid's name, or a table of its constant properties."""

Conductivities = Annotated[
    Annotated[Conductivity, Tag("one")]
    | Annotated[tuple[Conductivity, Conductivity, Conductivity], Tag("three")],
    Discriminator(lambda typed: "three" if isinstance(typed, list | tuple) else "one"),
]
"""One conductivity, or a list of three along the principal axes."""


def _named_material(typed: Any) -> Material:
    if not isinstance(typed, str):
        raise InputError('must be a name such as "silicon". A CSV file goes under material_file.')
    return material(typed)


MaterialInput = Annotated[Material, PlainValidator(_named_material, json_schema_input_type=str)]
"""The name of a material in the library."""


class Substance(Section):
    """A table that says what something is made of: a conductivity, a named material, or a CSV file."""

    conductivity: Conductivities | None = None
    material: MaterialInput | None = None
    material_file: InputFile | None = None

    @model_validator(mode="after")
    def _made_of_one_thing(self) -> Self:
        with locate_error(self.one_of("conductivity", "material", "material_file")):
            self.solid  # noqa: B018 - reads the file now, so that its faults are found with the others
        return self

    @cached_property
    def solid(self) -> Material:
        if self.material_file:
            from coolfem.materials.solids import load_material

            return load_material(self.material_file)
        if self.material:
            return self.material
        assert self.conductivity is not None
        x, y, z = self.conductivity if isinstance(self.conductivity, tuple) else 3 * (self.conductivity,)
        return Material("the given solid", (Law.of(x), Law.of(y), Law.of(z)))

    def conductivities_at(self, temperature: float) -> tuple[float, float, float]:
        """Along the three axes: for handbook estimates and for sizing meshes."""
        x, y, z = (float(law(temperature)) for law in self.solid.conductivity)
        return x, y, z


class StoringSubstance(Substance):
    """A substance that may also store heat. A density or specific heat that is typed overrules the material's."""

    density: Density | None = None
    specific_heat: SpecificHeat | None = None

    @cached_property
    def stuff(self) -> Material:
        """The solid, with the typed values in."""
        capacity = Law.of(self.specific_heat) if self.specific_heat else self.solid.specific_heat
        return replace(self.solid, specific_heat=capacity, density=self.density or self.solid.density)

    def require_capacity(self, table: str) -> None:
        for key in ("density", "specific_heat"):
            if getattr(self.stuff, key) is None:
                raise InputError(
                    f"missing. A transient needs it, and {self.solid.name} has none.", f"{table}.{key}"
                )
