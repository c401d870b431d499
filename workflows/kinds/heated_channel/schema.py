"""The keys of a heated-channel case."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import model_validator

from coolfem.analytic.channel import Channel, Stream
from coolfem.analytic.channel.regimes import choose
from coolfem.errors import InputError, locate_error
from coolfem.units import Measure
from coolfem.workflows.case.materials import FluidInput
from coolfem.workflows.case.quantities import (
    Angle,
    HeatFlux,
    Length,
    MassFlow,
    Number,
    PositiveNumber,
    Power,
    Pressure,
    Temperature,
    Typed,
)
from coolfem.workflows.case.schema import Case, Section, default

Distance = Annotated[float, Typed(Measure.LENGTH, "non-negative")]


class Coolant(Section):
    fluid: FluidInput
    pressure: Pressure
    mass_flux: Annotated[float, Typed(Measure.MASS_FLUX)] | None = None
    mass_flow: MassFlow | None = None
    inlet_quality: Number | None = None
    inlet_temperature: Temperature | None = None

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        self.one_of("mass_flux", "mass_flow")
        self.one_of("inlet_quality", "inlet_temperature")
        return self


class HeatedChannel(Case):
    """A uniformly heated channel, whose coolant may boil, dry out or be supercritical."""

    diameter: Length
    """The hydraulic diameter of the channel."""

    length: Length
    """The heated length."""

    heat_flux: HeatFlux | None = None
    """The uniform heat flux on the heated perimeter. Give this or power."""

    power: Power | None = None
    """The whole heat load, spread evenly. Give this or heat_flux."""

    stations: tuple[Distance, ...] | None = None
    """The distances from the inlet that the table `axial` lists. By default there are 21, evenly spaced."""

    area: Annotated[float, Typed(Measure.AREA)] | None = None
    """The flow area. By default it is that of a circle of this diameter."""

    heated_perimeter: Length | None = None
    """The part of the perimeter that is heated. By default it is the whole wetted perimeter."""

    slope: Angle = default("0 deg")
    """The angle of the flow above the horizontal, from -90 deg (downward) to 90 deg (upward)."""

    roughness: Distance = default("0 mm")
    """The absolute roughness of the wall."""

    laminar_friction: PositiveNumber | None = None
    """Darcy's friction factor times the Reynolds number, in developed laminar flow. By default it is a round
    tube's 64."""

    laminar_nusselt: PositiveNumber | None = None
    """The Nusselt number of developed laminar flow. By default it is a round tube's 48/11."""

    correlation: Literal["auto", "fit", "arp-1974"] = "auto"
    """The boiling correlations for helium: "fit" to the measured runs, or the report's "arp-1974". "auto"
    takes the fit within the range of its data."""

    coolant: Coolant
    """The coolant, its flow and its state at the inlet."""

    @model_validator(mode="after")
    def _check_case(self) -> Self:
        self.one_of("heat_flux", "power")
        if self.stations == ():
            raise InputError("is empty. List some positions, or leave it out.", "stations")
        if self.stations and max(self.stations) > self.length * (1 + 1e-9):
            raise InputError(
                f"{max(self.stations):.6g} m is beyond the channel's end, {self.length:.6g} m. Move it.",
                "stations",
            )
        if abs(self.slope) > math.pi / 2 + 1e-9:
            raise InputError("must be from -90 deg (downward) to 90 deg (upward).", "slope")
        if self.roughness > self.diameter / 10:
            raise InputError("must be under a tenth of the diameter. Check its unit.", "roughness")
        choose(self.channel(1), self.inlet, self.correlation)
        return self

    def channel(self, segments: int) -> Channel:
        """The channel, cut into this many equal segments."""
        return Channel(
            [self.length / segments] * segments,
            self.diameter,
            self.area,
            self.heated_perimeter,
            self.slope,
            roughness=self.roughness,
            laminar_friction=self.laminar_friction or Channel.laminar_friction,
            laminar_nusselt=self.laminar_nusselt or Channel.laminar_nusselt,
        )

    @property
    def heat(self) -> float:
        """The whole load, in watts."""
        if self.heat_flux is None:
            return self.power or 0.0
        return self.heat_flux * self.channel(1).perimeter * self.length

    @cached_property
    def inlet(self) -> Stream:
        """The coolant's mass flow, pressure and enthalpy at the inlet."""
        coolant = self.coolant
        flow = coolant.mass_flow or (coolant.mass_flux or 0.0) * self.channel(1).flow_area
        if coolant.inlet_temperature is not None:
            with locate_error("coolant.inlet_temperature"):
                coolant.fluid.at(coolant.inlet_temperature, coolant.pressure)
                return Stream.at_temperature(coolant.fluid, flow, coolant.pressure, coolant.inlet_temperature)
        with locate_error("coolant.inlet_quality"):
            return Stream.at_quality(coolant.fluid, flow, coolant.pressure, coolant.inlet_quality or 0.0)
