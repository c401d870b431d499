"""A single-phase coolant that is modelled with constant properties: which ones, and whether that holds."""

import math
from dataclasses import dataclass, replace

from coolfem.errors import InputError, locate_error, warn
from coolfem.hydraulics.supply import Supply
from coolfem.materials.fluids import ConstantFluid, Fluid, Properties

_LARGEST_CHANGE = 0.3
_DENSEST_GAS = 50.0  # kg/m^3: every liquid is denser
_VARYING = ("viscosity", "density", "conductivity", "specific_heat")


@dataclass(frozen=True)
class HeatedStream:
    """A heated flow, in SI, with the properties of its mean temperature and its given pressure."""

    fluid: Fluid
    pressure: float
    inlet_temperature: float
    outlet_temperature: float
    mass_flow: float
    velocity: float  # the mean over the section
    properties: Properties
    at_outlet: bool = True  # whether `pressure` is the outlet's, and not the inlet's

    @property
    def rise(self) -> float:
        """The warming from inlet to outlet, in K."""
        return self.outlet_temperature - self.inlet_temperature

    @property
    def mean_temperature(self) -> float:
        """Half way from the inlet's temperature to the outlet's, in K."""
        return self.inlet_temperature + self.rise / 2

    @property
    def heat_capacity(self) -> float:
        """Per volume, in J/m^3/K."""
        return self.properties.density * self.properties.specific_heat

    @property
    def capacity_rate(self) -> float:
        """The mass flow times the specific heat, in W/K."""
        return self.mass_flow * self.properties.specific_heat

    @property
    def volume_flow(self) -> float:
        """In m^3/s."""
        return self.mass_flow / self.properties.density

    @property
    def dynamic_head(self) -> float:
        """Half the density times the square of the mean velocity, in Pa."""
        return self.properties.density * self.velocity**2 / 2

    @property
    def expansion_number(self) -> float | None:
        """beta T at the inlet: the share of the pressure's work that expansion takes back. An ideal gas has 1."""
        expansion = self.fluid.at(self.inlet_temperature, self.pressure).expansion
        return None if expansion is None else expansion * self.inlet_temperature

    @property
    def gaseous(self) -> bool:
        """Whether it is a gas."""
        return self.properties.density < _DENSEST_GAS or (self.expansion_number or 0) > 0.9

    @property
    def sound_speed(self) -> float | None:
        """The fluid's own, in m/s. A gas whose properties were typed is taken as ideal."""
        fluid = self.properties
        gas_constant = self.pressure / (fluid.density * self.inlet_temperature)
        if fluid.sound_speed or not self.gaseous or gas_constant >= fluid.specific_heat:
            return fluid.sound_speed
        return math.sqrt(self.pressure / fluid.density / (1 - gas_constant / fluid.specific_heat))

    @property
    def mach(self) -> float | None:
        """The Mach number, if the speed of sound is known."""
        return self.velocity / self.sound_speed if self.sound_speed else None

    def reynolds(self, diameter: float) -> float:
        """The Reynolds number on a `diameter`, in m."""
        return self.properties.density * self.velocity * diameter / self.properties.viscosity

    def change_from(self, other: "HeatedStream") -> float:
        """The largest relative difference between the properties of two streams."""
        return max(_changes(other.properties, self.properties).values())

    def outlet_pressure(self, pressure_drop: float) -> float:
        """The pressure at the outlet, in Pa, after this drop."""
        if self.at_outlet:
            return self.pressure
        if pressure_drop >= self.pressure:
            raise InputError(
                f"is less than the pressure drop, {pressure_drop / 1e5:.4g} bar. Raise it, or lower the flow.",
                "coolant.inlet_pressure",
            )
        return self.pressure - pressure_drop

    def boiling_point(self, pressure_drop: float = 0.0) -> float | None:
        """In K, at the outlet's pressure, which is the lowest. None for a gas, or for a fluid that has none."""
        boiling = self.fluid.saturation_temperature(self.pressure)
        if boiling is None or self.inlet_temperature >= boiling:
            return None
        return self.fluid.saturation_temperature(self.outlet_pressure(pressure_drop))

    def boils_at(self, wall_temperature: float, pressure_drop: float = 0.0) -> bool:
        """Whether a wall at this temperature, in K, is at or above the boiling point."""
        boiling = self.boiling_point(pressure_drop)
        return boiling is not None and boiling <= wall_temperature

    def check_cold_wall(self, wall_temperature: float) -> None:
        """Warn where the coldest wetted wall, in K, would freeze or condense the coolant."""
        boiling = self.fluid.saturation_temperature(self.pressure) or 0.0
        condensing = boiling if boiling < self.inlet_temperature else 0.0
        lowest = max(condensing, self.fluid.temperature_range(self.pressure)[0])
        if wall_temperature < lowest:
            warn(
                f"The wall falls to {wall_temperature:.1f} K, and below {lowest:.1f} K the coolant freezes or "
                "condenses. Neither is modelled."
            )

    def check(self, wall_temperature: float, pressure_drop: float) -> None:
        """Warn where the hottest wetted wall (K), or the drop (Pa), strains constant single-phase properties."""
        outlet = self.outlet_pressure(pressure_drop)
        if self.boils_at(wall_temperature, pressure_drop):
            warn(
                f"The wall reaches {wall_temperature:.1f} K, above the boiling point of "
                f"{self.boiling_point(pressure_drop):.1f} K at {outlet / 1e5:.4g} bar. Boiling is not modelled. "
                "Raise the coolant's pressure or its flow."
            )
            return
        try:
            cold = self.fluid.at(self.inlet_temperature, outlet)
            hot = self.fluid.at(wall_temperature, outlet)
            upstream = self.fluid.at(self.inlet_temperature, outlet + pressure_drop)
        except InputError as error:
            warn(f"The coolant leaves the range of its properties: {error.message}")
            return
        changes = _changes(cold, hot)
        compression = upstream.density / cold.density - 1
        if isinstance(self.fluid, ConstantFluid):  # its density is fixed, but it may say how it would vary
            expansion = cold.expansion or (1 / self.inlet_temperature if self.gaseous else 0.0)
            changes["density"] = 1 - 1 / (1 + abs(expansion * (wall_temperature - self.inlet_temperature)))
            adiabatic = (self.sound_speed or math.inf) ** -2  # d(density)/d(pressure)
            isothermal = adiabatic + expansion**2 * self.inlet_temperature / cold.specific_heat
            compression = isothermal * pressure_drop / cold.density
        worst = max(changes, key=changes.__getitem__)
        if changes[worst] > _LARGEST_CHANGE:
            warn(
                f"The coolant's {worst} changes by {changes[worst]:.0%} from the inlet to the hottest wall, "
                "but the model keeps it at its value for the mean bulk temperature."
            )
        if compression > _LARGEST_CHANGE / 3:
            warn(
                f"The pressure drop changes the coolant's density by {compression:.0%}, which the model leaves out."
            )


def heated_stream(supply: Supply, area: float, power: float) -> HeatedStream:
    """A supply through `area` (m^2) as it takes up `power` (W). Its specific heat makes the rise exact."""
    fluid = supply.fluid
    with locate_error("coolant"):
        inlet = supply.stream()
        leaving = inlet.enthalpy + power / inlet.mass_flow
        saturation = fluid.saturation(inlet.pressure)
        if saturation and inlet.enthalpy < saturation.liquid_enthalpy <= leaving:
            raise InputError(
                f"{fluid.name} would boil, at {saturation.temperature:.1f} K, and this kind models one phase. "
                "Raise the coolant's flow or its pressure, or lower the power."
            )
        if saturation and leaving <= saturation.enthalpy(1) < inlet.enthalpy:
            raise InputError(
                f"{fluid.name} would condense, at {saturation.temperature:.1f} K, and this kind models one "
                "phase. Raise the flow or the inlet temperature, or lower the coolant's pressure."
            )
        cold = supply.temperature
        warm = fluid.state(leaving, inlet.pressure)[0]
        mean = fluid.at((cold + warm) / 2, inlet.pressure)
    flow = inlet.mass_flow
    if abs(warm - cold) > 0.01:
        mean = replace(mean, specific_heat=power / (flow * (warm - cold)))
    outlet = cold + power / (flow * mean.specific_heat)
    return HeatedStream(
        fluid, inlet.pressure, cold, outlet, flow, flow / (mean.density * area), mean, supply.at_outlet
    )


def _changes(before: Properties, after: Properties) -> dict[str, float]:
    return {
        name.replace("_", " "): abs(getattr(after, name) / getattr(before, name) - 1) for name in _VARYING
    }
