"""The keys of a pulsed-conductor case, and the cooling that they imply."""

import math
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from coolfem.analytic.channel import BoilingCurve, Channel, Stream, boiling_curve
from coolfem.analytic.channel.hydraulics import Bulk, bulk_state
from coolfem.errors import InputError, locate_error
from coolfem.histories import Piecewise, Sine
from coolfem.units import Measure
from coolfem.workflows.case.materials import FluidInput, StoringSubstance
from coolfem.workflows.case.quantities import Length, Number, Pressure, Temperature, Typed, Velocity
from coolfem.workflows.case.schedules import Schedule, Varying
from coolfem.workflows.case.schema import Case, Section, default

MOST_PULSES = 100


class Strand(StoringSubstance):
    radius: Length
    power_density: Annotated[float | Schedule, Varying(Measure.POWER_DENSITY, "non-negative")]

    @model_validator(mode="after")
    def _pulsed(self) -> Self:
        if not isinstance(self.power_density, Schedule) or self.power_density.period is None:
            raise InputError(
                'must repeat. Write, say, { peak = "20 W/cm^3", width = "2 ms", period = "10 ms" }.',
                "power_density",
            )
        if self.power_density.start:
            raise InputError("does not apply: the train starts at time 0. Remove it.", "power_density.start")
        if not self.power_density.history.extremes[1] > 0:
            raise InputError("is zero throughout. Give the loss during a pulse.", "power_density")
        return self


class Insulation(StoringSubstance):
    thickness: Length


class Coolant(Section):
    """The state at the place that is studied. A `film_coefficient` takes the boiling curve's place."""

    fluid: FluidInput = default("helium")
    pressure: Pressure
    quality: Number | None = None
    temperature: Temperature | None = None
    velocity: Velocity
    channel_diameter: Length
    channel_length: Length = default("100 mm")
    wetted_fraction: Annotated[float, Typed(Measure.FRACTION)] = default("100 %")
    film_coefficient: Annotated[float, Typed(Measure.FILM_COEFFICIENT)] | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        with locate_error(self.one_of("quality", "temperature")):
            self.bulk  # noqa: B018 - refuses an impossible state now
        if self.wetted_fraction > 1:
            raise InputError("must be at most 100 %.", "wetted_fraction")
        return self

    @cached_property
    def bulk(self) -> Bulk:
        if self.temperature is None:
            stream = Stream.at_quality(self.fluid, 1.0, self.pressure, self.quality or 0.0)
        else:
            self.fluid.at(self.temperature, self.pressure)
            stream = Stream.at_temperature(self.fluid, 1.0, self.pressure, self.temperature)
        return bulk_state(self.fluid, stream.enthalpy, self.pressure)

    @property
    def channel(self) -> Channel:
        return Channel(self.channel_length, self.channel_diameter)

    def curve(self) -> BoilingCurve:
        """The flux into the coolant against the temperature of the wetted surface."""
        bulk = self.bulk
        if self.film_coefficient:
            return BoilingCurve(
                bulk.temperature + np.array([0.0, 1.0]), np.array([0.0, self.film_coefficient])
            )
        flow = self.velocity * self.channel.flow_area / bulk.volume
        with locate_error("coolant"):
            return boiling_curve(self.channel, Stream(self.fluid, flow, self.pressure, bulk.enthalpy))


class PulsedConductor(Case):
    critical_temperature: Temperature
    strand: Strand
    insulation: Insulation | None = None
    coolant: Coolant

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for name, layer, _, _ in self.layers:
            layer.require_capacity(name)
        if self.insulation and not 1e-4 < self.insulation.thickness / self.strand.radius < 1e4:
            raise InputError(
                "is out of all proportion to the radius. Check the units.", "insulation.thickness"
            )
        with locate_error("strand.power_density"):
            self.history.breaks(self.pulses * self.period)
        return self

    @property
    def layers(self) -> list[tuple[str, StoringSubstance, float, float]]:
        """Each with its inner and outer radius."""
        radius = float(self.strand.radius)
        coat = (
            [("insulation", self.insulation, radius, radius + self.insulation.thickness)]
            if self.insulation
            else []
        )
        return [("strand", self.strand, 0.0, radius), *coat]

    @property
    def train(self) -> Schedule:
        assert isinstance(self.strand.power_density, Schedule)
        return self.strand.power_density

    @property
    def history(self) -> Piecewise | Sine:
        return self.train.history

    @property
    def period(self) -> float:
        return float(self.train.period or 0.0)

    @property
    def pulses(self) -> int:
        """The most that are followed."""
        return min(self.train.count or MOST_PULSES, MOST_PULSES)

    @property
    def section(self) -> float:
        return math.pi * self.strand.radius**2

    @property
    def wetted_perimeter(self) -> float:
        return 2 * math.pi * self.layers[-1][3] * self.coolant.wetted_fraction
