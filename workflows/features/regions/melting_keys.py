"""The keys of a material that melts."""

from dataclasses import replace
from typing import Annotated, Any, Self, override

from pydantic import PlainValidator, model_validator

from coolfem.errors import InputError
from coolfem.materials.solids import Material
from coolfem.materials.solids.melting import Melting
from coolfem.units import Measure, Quantity
from coolfem.workflows.case.materials import StoringMaterialKeys
from coolfem.workflows.case.properties import SolidConductivity, SolidSpecificHeat, as_law
from coolfem.workflows.case.quantities import Typed

MELTING_KEYS = ("latent_heat", "melting_temperature", "liquid_conductivity", "liquid_specific_heat")


def _latent_heat(typed: Any) -> Quantity:
    try:
        return Typed(Measure.SPECIFIC_ENTHALPY, "non-negative")(typed)
    except InputError as per_mass:
        try:
            return Typed(Measure.ENERGY_DENSITY, "non-negative")(typed)
        except InputError:
            raise per_mass from None


def _melting_temperature(typed: Any) -> float | tuple[float, ...]:
    if not isinstance(typed, list | tuple):
        return Typed(Measure.TEMPERATURE)(typed)
    temperatures = tuple(map(Typed(Measure.TEMPERATURE), typed))
    if len(temperatures) not in (1, 2) or temperatures[0] > temperatures[-1]:
        raise InputError("must be one temperature; or two, the solidus and then the liquidus.")
    return temperatures


class MeltingMaterialKeys(StoringMaterialKeys):
    """A material that may melt and freeze."""

    latent_heat: Annotated[Quantity, PlainValidator(_latent_heat, json_schema_input_type=str)] | None = None
    """The heat that melting takes, per mass or per volume, as in "200 kJ/kg"."""
    melting_temperature: (
        Annotated[
            float | tuple[float, ...],
            PlainValidator(_melting_temperature, json_schema_input_type=str | list[str]),
        ]
        | None
    ) = None
    """One temperature, for a sharp front; or the solidus and the liquidus, between which it melts evenly."""
    liquid_conductivity: SolidConductivity | None = None
    """The conductivity of the melt. By default the material's own serves both phases."""
    liquid_specific_heat: SolidSpecificHeat | None = None
    """The specific heat of the melt. By default the material's own serves both phases."""

    @model_validator(mode="after")
    def _check_melting(self) -> Self:
        given = [key for key in MELTING_KEYS if getattr(self, key) is not None]
        for key in ("latent_heat", "melting_temperature"):
            if given and key not in given:
                raise InputError(f"missing. A material with a {given[0]} needs it.", key)
        return self

    @override
    def applied_to(self, solid: Material) -> Material:
        solid = super().applied_to(solid)
        if self.latent_heat is None or self.melting_temperature is None:
            return solid
        latent_heat = float(self.latent_heat)
        given = self.melting_temperature
        solidus, liquidus = (given[0], given[-1]) if isinstance(given, tuple) else (given, given)
        # Only a transient must have a density.
        density = float(solid.density_law((solidus + liquidus) / 2)) if solid.density_law else solid.density
        if self.latent_heat.measure is Measure.ENERGY_DENSITY and density:
            latent_heat /= density
        melting = Melting(latent_heat, float(solidus), float(liquidus))
        if melting.is_sharp:
            melting = Melting.at(latent_heat, (solidus + liquidus) / 2)
        solid = replace(solid, melting=melting)
        if self.liquid_conductivity:
            x, y, z = (melting.blended(law, as_law(self.liquid_conductivity)) for law in solid.conductivity)
            solid = replace(solid, conductivity=(x, y, z))
        if self.liquid_specific_heat and solid.specific_heat:
            solid = replace(
                solid, specific_heat=melting.blended(solid.specific_heat, as_law(self.liquid_specific_heat))
            )
        return solid
