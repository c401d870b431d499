"""The keys of a flowing coolant and of its channels, and the circuits that they make."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, Self

from numpy.typing import ArrayLike
from pydantic import model_validator

from coolfem.analytic.channel import Channel, Stream
from coolfem.analytic.sections import laminar_constants
from coolfem.errors import InputError, locate_error, suggest
from coolfem.hydraulics.circuits import Circuit, Circuits, Passage
from coolfem.materials.fluids import Fluid
from coolfem.materials.fluids.base import ATMOSPHERE, in_words
from coolfem.units import Measure
from coolfem.workflows.case.materials import FluidInput, Substance
from coolfem.workflows.case.quantities import (
    Length,
    MassFlow,
    Number,
    Pressure,
    Temperature,
    Typed,
    VolumeFlow,
)
from coolfem.workflows.case.schema import Name, Section, default, require_unique
from coolfem.workflows.kinds.plumbing.schema import Tube as Bore

_EVAPORATOR = 10.0  # an inlet within this many kelvin below boiling is an evaporator's

Loss = Annotated[float, Typed(Measure.NUMBER, "non-negative")]


class Sheet(Substance):
    name: Name
    thickness: Length


class Supply(Section):
    """A coolant as it enters. `volume_flow` and `pressure` are the inlet's."""

    fluid: FluidInput | None = None
    mass_flow: MassFlow | None = None
    volume_flow: VolumeFlow | None = None
    inlet_temperature: Temperature | None = None
    inlet_quality: Number | None = None
    pressure: Pressure | None = None
    saturation_temperature: Temperature | None = None
    film_coefficient: Annotated[float, Typed(Measure.FILM_COEFFICIENT)] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.require_flow()
        return self

    def require_flow(self) -> None:
        if self.fluid is None:
            raise InputError('missing. Name the coolant, such as "water".', "fluid")
        self.one_of("mass_flow", "volume_flow")
        state = self.one_of("inlet_temperature", "inlet_quality")
        if state == "inlet_quality" or self.saturation_temperature:
            self.one_of("saturation_temperature", "pressure")
        with locate_error(state):
            self.inlet  # noqa: B018 - refuses a state that the fluid does not have

    @cached_property
    def inlet(self) -> Stream:
        assert self.fluid
        fluid, pressure = self.fluid, self.pressure or ATMOSPHERE
        if self.saturation_temperature:
            with locate_error("saturation_temperature"):
                pressure = boiling_pressure(fluid, self.saturation_temperature)
        if self.inlet_temperature:
            density = fluid.at(self.inlet_temperature, pressure).density
            flow = self.mass_flow or density * (self.volume_flow or 0.0)
            return Stream.at_temperature(fluid, flow, pressure, self.inlet_temperature)
        if self.mass_flow is None:
            raise InputError("is ambiguous for a boiling coolant. Give mass_flow.", "volume_flow")
        return Stream.at_quality(fluid, self.mass_flow, pressure, self.inlet_quality or 0.0)

    @cached_property
    def entry_temperature(self) -> float:
        from coolfem.analytic.channel.hydraulics import bulk_state

        inlet = self.inlet
        return self.inlet_temperature or bulk_state(inlet.fluid, inlet.enthalpy, inlet.pressure).temperature

    def warmer(self, shift: float) -> Stream:
        """The inlet, warmer by `shift` at the same mass flow. An evaporator's boiling point moves with it."""
        inlet = self.inlet
        if not shift:
            return inlet
        fluid, pressure = inlet.fluid, inlet.pressure
        boiling = fluid.saturation(pressure)
        if boiling and (
            self.inlet_quality is not None or 0 <= boiling.temperature - self.entry_temperature < _EVAPORATOR
        ):
            pressure = boiling_pressure(fluid, boiling.temperature + shift)
        if self.inlet_quality is not None:
            return Stream.at_quality(fluid, inlet.mass_flow, pressure, self.inlet_quality)
        return Stream.at_temperature(fluid, inlet.mass_flow, pressure, self.entry_temperature + shift)


class ChannelKeys(Section):
    """What every channel has. It is fed by `after`, by its own `coolant`, or else by the case's."""

    name: Name
    after: Name | None = None
    coolant: Supply | None = None
    inlet_loss: Loss = default(0)
    bend_loss: Loss = default(0)

    @model_validator(mode="after")
    def _fed_once(self) -> Self:
        if self.after and self.coolant:
            raise InputError(f'does nothing, as the channel is fed by "{self.after}". Remove one.', "coolant")
        if self.name == "coolant":
            raise InputError("is taken by the results of all channels together. Choose another.", "name")
        return self


def boiling_pressure(fluid: Fluid, temperature: float) -> float:
    """The pressure at which a fluid boils at this temperature."""
    low, high = 1e2, 3e7
    for _ in range(48):
        middle = math.sqrt(low * high)
        boils = fluid.saturation_temperature(middle)
        too_high = fluid.is_supercritical(middle) if boils is None else boils > temperature
        low, high = (low, middle) if too_high else (middle, high)
    found = fluid.saturation(low)
    if found is None or abs(found.temperature - temperature) > 1e-4:
        raise InputError(
            f"{fluid.name} has no known boiling at {in_words(temperature)}. Choose a temperature between its "
            "triple point and its critical point."
        )
    return low


def chains[C: ChannelKeys](channels: Sequence[C]) -> list[list[C]]:
    """The channels in series, in the order of the flow. Refuses a fork, a loop or an unknown name."""
    require_unique("channels", (channel.name for channel in channels))
    names = [channel.name for channel in channels]
    following: dict[str, C] = {}
    for channel in channels:
        key = f"channels.{channel.name}.after"
        if channel.after and channel.after not in names:
            raise InputError(f'there is no channel "{channel.after}". {suggest(channel.after, names)}', key)
        if channel.after and following.setdefault(channel.after, channel) is not channel:
            other = following[channel.after].name
            raise InputError(f'"{channel.after}" feeds "{other}" already. Put this one after that.', key)
    found = [[channel] for channel in channels if not channel.after]
    for chain in found:
        while chain[-1].name in following:
            chain.append(following[chain[-1].name])
    fed = {channel.name for chain in found for channel in chain}
    if looped := [name for name in names if name not in fed]:
        raise InputError(
            "closes a loop that nothing feeds. Remove one `after`.", f"channels.{looped[0]}.after"
        )
    if all(chain[0].coolant for chain in found):
        raise InputError("feeds no channel, as each has its own. Move one channel's coolant here.", "coolant")
    return found


def circuits(supply: Supply, channels: Sequence[ChannelKeys], passages: Mapping[str, Passage]) -> Circuits:
    """The case's coolant in the first circuit, then each channel's own."""
    shared, own = [], []
    for chain in chains(channels):
        branch, first = [passages[channel.name] for channel in chain], chain[0]
        if first.coolant:
            key = f"channels.{first.name}.coolant"
            own.append(Circuit(key, first.coolant.warmer, [branch], first.coolant.film_coefficient))
        else:
            shared.append(branch)
    return Circuits([Circuit("coolant", supply.warmer, shared, supply.film_coefficient), *own])


def duct(
    bore: Bore,
    lengths: ArrayLike,
    heated_perimeter: float,
    losses: ArrayLike,
    mixed_at: Sequence[float],
    slope: ArrayLike = 0.0,
) -> Channel:
    """A channel of this bore, with the laminar constants of its true section."""
    section = bore.section
    friction, nusselt = Channel.laminar_friction, Channel.laminar_nusselt
    if bore.diameter is None:
        laminar = laminar_constants(section)
        friction, nusselt = laminar.friction_reynolds, laminar.nusselt
    diameter, heated = section.hydraulic_diameter, min(heated_perimeter, section.perimeter)
    roughness = min(bore.roughness, diameter / 10)
    return Channel(
        lengths, diameter, section.area, heated, slope, losses, roughness, friction, nusselt, mixed_at
    )


def wall_resistances(
    wall: Sequence[Sheet], temperature: float, perimeter: float | None = None
) -> dict[str, float]:
    """Of each sheet, per area of the solid's face. They are flat, or else wrap a bore of this perimeter.

    They are listed from the solid inward.
    """
    outer = outside = (perimeter or 0.0) + 2 * math.pi * sum(sheet.thickness for sheet in wall)
    found = {}
    for sheet in wall:
        sheet.solid.conductivity[2].check(temperature, temperature, f'the conductivity of "{sheet.name}"')
        inside = outside - 2 * math.pi * sheet.thickness
        depth = outer / (2 * math.pi) * math.log(outside / inside) if perimeter else sheet.thickness
        found[sheet.name], outside = depth / sheet.conductivities_at(temperature)[2], inside
    return found
