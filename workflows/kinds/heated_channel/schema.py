"""The keys of a heated-channel case."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from coolfem.analytic.channel import Channel, Stream
from coolfem.analytic.channel.hydraulics import follow
from coolfem.analytic.channel.regimes import choose
from coolfem.analytic.pipe import DRAWN_TUBE_ROUGHNESS
from coolfem.errors import InputError, locate_error
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.workflows.case.coolant import Coolant
from coolfem.workflows.case.quantities import (
    Angle,
    Area,
    Distance,
    HeatFlux,
    Length,
    PositiveNumber,
    Power,
)
from coolfem.workflows.case.schedules import require_steady
from coolfem.workflows.case.schema import Case, default
from coolfem.workflows.features import without_features

_SEGMENTS = 60


class ChannelCoolant(Coolant):
    """The coolant of a heated channel."""

    NEEDS_PRESSURE: ClassVar[bool] = True
    UNSUPPORTED: ClassVar[Mapping[str, str]] = {
        "film_coefficient": "is what this kind works out, from its correlations. Remove it."
    }


class HeatedChannel(Case):
    """A uniformly heated channel, whose coolant may boil, dry out or be supercritical."""

    UNSUPPORTED: ClassVar[Mapping[str, str]] = without_features(
        "a heated channel is a steady march of the coolant alone, under a known heat flux, so it has no solid to "
        "conduct or store heat. Put the channel in a `solid` or a `ladder`."
    )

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

    area: Area | None = None
    """The flow area. By default it is that of a circle of this diameter."""

    heated_perimeter: Length | None = None
    """The part of the perimeter that is heated. By default it is the whole wetted perimeter."""

    slope: Angle = default("0 deg")
    """The angle of the flow above the horizontal, from -90 deg (downward) to 90 deg (upward)."""

    roughness: Distance = default("0.001524 mm")
    """The absolute roughness of the wall. The default is that of drawn tubing."""

    laminar_friction: PositiveNumber | None = None
    """Darcy's friction factor times the Reynolds number, in developed laminar flow. By default it is a round
    tube's 64."""

    laminar_nusselt: PositiveNumber | None = None
    """The Nusselt number of developed laminar flow. By default it is a round tube's 48/11."""

    correlation: Literal["auto", "fit", "arp-1974"] = "auto"
    """The boiling correlations for helium: "fit" to the measured runs, or the report's "arp-1974". "auto"
    takes the fit within the range of its data."""

    coolant: ChannelCoolant
    """The coolant, its flow and its state at the inlet. It needs a pressure or a saturation temperature."""

    @model_validator(mode="after")
    def _check_case(self) -> Self:
        self.one_of("heat_flux", "power")
        require_steady(
            self, "but a heated channel is a steady march. Put the channel in a `solid` or a `ladder`."
        )
        if self.stations == ():
            raise InputError("is empty. List some positions, or leave it out.", "stations")
        if self.stations and max(self.stations) > self.length * (1 + 1e-9):
            raise InputError(
                f"{max(self.stations):.6g} m is beyond the channel's end, {self.length:.6g} m. Move it.",
                "stations",
            )
        if abs(self.slope) > math.pi / 2 + 1e-9:
            raise InputError("must be from -90 deg (downward) to 90 deg (upward).", "slope")
        if self.roughness > max(self.diameter / 10, 1.001 * DRAWN_TUBE_ROUGHNESS):
            raise InputError("must be under a tenth of the diameter. Check its unit.", "roughness")
        choose(self.channel(1), self.inlet, self.correlation)
        return self

    @property
    def segments(self) -> int:
        """How many segments the march has."""
        return _SEGMENTS * 2**self.accuracy.refinement

    def channel(self, segments: int) -> Channel:
        """The channel, cut into this many equal segments."""
        return Channel(
            [self.length / segments] * segments,
            self.diameter,
            self.area,
            self.heated_perimeter,
            self.slope,
            roughness=min(self.roughness, self.diameter / 10),
            laminar_friction=self.laminar_friction or Channel.laminar_friction,
            laminar_nusselt=self.laminar_nusselt or Channel.laminar_nusselt,
            developed=False,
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

        def pressure_drop(inlet: Stream) -> float:
            enthalpies = inlet.enthalpy + np.linspace(0, self.heat / inlet.mass_flow, self.segments + 1)
            with suppress_warnings():
                return float(follow(self.channel(self.segments), inlet, enthalpies)[1].sum())

        with locate_error("coolant"):
            return self.coolant.supply(self.channel(1).flow_area).inlet(pressure_drop, may_choke=True)
