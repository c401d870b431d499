"""A single-phase coolant that is modelled with constant properties: which ones, and whether that holds."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Self

from pydantic import model_validator

from coolfem.errors import InputError, locate_error, warn
from coolfem.materials.fluids import ConstantFluid, Fluid, Properties
from coolfem.workflows.case.materials import FluidInput
from coolfem.workflows.case.quantities import MassFlow, Pressure, Temperature, Velocity, VolumeFlow
from coolfem.workflows.case.schema import Section, default

_LARGEST_CHANGE = 0.3
_DENSEST_GAS = 50.0  # kg/m^3: every liquid is denser
_VARYING = ("viscosity", "density", "conductivity", "specific_heat")


@dataclass(frozen=True)
class Stream:
    """A heated flow, with the properties of its mean temperature."""

    fluid: Fluid
    pressure: float
    inlet_temperature: float
    outlet_temperature: float
    mass_flow: float
    velocity: float  # the mean over the section
    properties: Properties

    @property
    def rise(self) -> float:
        return self.outlet_temperature - self.inlet_temperature

    @property
    def expansion_number(self) -> float | None:
        """beta T at the inlet: the share of the pressure's work that expansion takes back. An ideal gas has 1."""
        expansion = self.fluid.at(self.inlet_temperature, self.pressure).expansion
        return None if expansion is None else expansion * self.inlet_temperature

    @property
    def gaseous(self) -> bool:
        return self.properties.density < _DENSEST_GAS or (self.expansion_number or 0) > 0.9

    @property
    def sound_speed(self) -> float | None:
        """The fluid's own. A gas whose properties were typed is taken as ideal."""
        fluid = self.properties
        constant = self.pressure / (fluid.density * self.inlet_temperature)
        if fluid.sound_speed or not self.gaseous or constant >= fluid.specific_heat:
            return fluid.sound_speed
        return math.sqrt(self.pressure / fluid.density / (1 - constant / fluid.specific_heat))

    @property
    def mach(self) -> float | None:
        return self.sound_speed and self.velocity / self.sound_speed

    def reynolds(self, diameter: float) -> float:
        return self.properties.density * self.velocity * diameter / self.properties.viscosity

    def change_from(self, other: "Stream") -> float:
        """The largest relative difference between the properties of two streams."""
        return max(_changes(other.properties, self.properties).values())

    def boils_at(self, wall_temperature: float) -> bool:
        boiling = self.fluid.saturation_temperature(self.pressure)
        return boiling is not None and self.inlet_temperature < boiling <= wall_temperature

    def doubt_cold_wall(self, wall_temperature: float) -> None:
        """Warn where the coldest wetted wall would freeze or condense the coolant."""
        boiling = self.fluid.saturation_temperature(self.pressure) or 0.0
        lowest = boiling if boiling < self.inlet_temperature else 0.0
        if wall_temperature < (lowest := max(lowest, self.fluid.temperature_range(self.pressure)[0])):
            warn(
                f"The wall falls to {wall_temperature:.1f} K, and below {lowest:.1f} K the coolant freezes or "
                "condenses. Neither is modelled."
            )

    def doubt(self, wall_temperature: float, pressure_drop: float) -> None:
        """Warn where the hottest wetted wall, or the drop, strains constant single-phase properties."""
        if self.boils_at(wall_temperature):
            boiling = self.fluid.saturation_temperature(self.pressure)
            warn(
                f"The wall reaches {wall_temperature:.1f} K, above the boiling point of {boiling:.1f} K at "
                f"{self.pressure / 1e5:.4g} bar. Boiling is not modelled. Raise coolant.pressure or the flow."
            )
            return
        try:
            cold, hot = (self.fluid.at(t, self.pressure) for t in (self.inlet_temperature, wall_temperature))
            upstream = self.fluid.at(self.inlet_temperature, self.pressure + pressure_drop)
        except InputError as error:
            warn(f"The coolant leaves the range of its properties: {error.message}")
            return
        changes, squeeze = _changes(cold, hot), upstream.density / cold.density - 1
        if isinstance(self.fluid, ConstantFluid):  # its density is fixed, but it may say how it would vary
            expansion = cold.expansion or (1 / self.inlet_temperature if self.gaseous else 0.0)
            changes["density"] = 1 - 1 / (1 + abs(expansion * (wall_temperature - self.inlet_temperature)))
            softness = (
                self.sound_speed or math.inf
            ) ** -2 + expansion**2 * self.inlet_temperature / cold.specific_heat
            squeeze = softness * pressure_drop / cold.density
        if changes[worst := max(changes, key=changes.__getitem__)] > _LARGEST_CHANGE:
            warn(
                f"The coolant's {worst} changes by {changes[worst]:.0%} from the inlet to the hottest wall, "
                "but the model holds it at its value for the mean bulk temperature."
            )
        if squeeze > _LARGEST_CHANGE / 3:
            warn(
                f"The pressure drop changes the coolant's density by {squeeze:.0%}, which the model leaves out."
            )


def _changes(before: Properties, after: Properties) -> dict[str, float]:
    return {
        name.replace("_", " "): abs(getattr(after, name) / getattr(before, name) - 1) for name in _VARYING
    }


class FlowingCoolant(Section):
    """`velocity` and `volume_flow` are taken at the inlet's temperature. `pressure` is the outlet's."""

    fluid: FluidInput
    velocity: Velocity | None = None
    mass_flow: MassFlow | None = None
    volume_flow: VolumeFlow | None = None
    inlet_temperature: Temperature
    pressure: Pressure = default("1 atm")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.one_of("mass_flow", "velocity", "volume_flow")
        with locate_error("fluid"):
            self.fluid.at(self.inlet_temperature, self.pressure)
        return self

    def stream(self, area: float, power: float) -> Stream:
        """The flow through `area` as it takes up `power`. Its specific heat makes the rise exact."""
        fluid, cold, pressure = self.fluid, self.inlet_temperature, self.pressure
        with locate_error("coolant"):
            flow = self.mass_flow or fluid.at(cold, pressure).density * (
                self.volume_flow or area * (self.velocity or 0)
            )
            entering = fluid.enthalpy(cold, pressure)
            leaving = entering + power / flow
            saturation = fluid.saturation(pressure)
            if saturation and entering < saturation.liquid_enthalpy <= leaving:
                raise InputError(
                    f"{fluid.name} would boil, at {saturation.temperature:.1f} K, and this kind models one phase. "
                    "Raise the flow or coolant.pressure, or lower the power."
                )
            if saturation and leaving <= saturation.enthalpy(1) < entering:
                raise InputError(
                    f"{fluid.name} would condense, at {saturation.temperature:.1f} K, and this kind models one "
                    "phase. Raise the flow or the inlet temperature, or lower coolant.pressure."
                )
            warm = fluid.state(leaving, pressure)[0]
            mean = fluid.at((cold + warm) / 2, pressure)
        if abs(warm - cold) > 0.01:
            mean = dataclasses.replace(mean, specific_heat=power / (flow * (warm - cold)))
        outlet = cold + power / (flow * mean.specific_heat)
        return Stream(fluid, pressure, cold, outlet, flow, flow / (mean.density * area), mean)
