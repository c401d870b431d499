"""The keys of a pulsed-conductor case, and the cooling that they imply."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Annotated, ClassVar, NamedTuple, Self, override

import numpy as np
from pydantic import model_validator

from coolfem.analytic.channel import BoilingCurve, Channel, Stream, boiling_curve
from coolfem.analytic.channel.hydraulics import Bulk, bulk_state
from coolfem.errors import InputError, locate_error
from coolfem.histories import KnownHistory
from coolfem.materials.solids import Material
from coolfem.units import Measure
from coolfem.workflows.case.coolant import Coolant
from coolfem.workflows.case.materials import FluidInput, StoringMaterialKeys
from coolfem.workflows.case.quantities import Length, Number, Temperature, Typed
from coolfem.workflows.case.schedules import Schedule, schedules
from coolfem.workflows.case.schema import default
from coolfem.workflows.case.varying import Scheduled, Varying, VaryingTemperature, peak
from coolfem.workflows.features.local_limits import CoolantLimits
from coolfem.workflows.features.thermal_case import ThermalCase
from coolfem.workflows.model.feature import Feature

_MAX_PULSES = 100


class RadialLayer(NamedTuple):
    """The strand or its insulation, with where it lies."""

    name: str
    table: StoringMaterialKeys
    inner_radius: float  # m
    outer_radius: float  # m


class Strand(StoringMaterialKeys):
    """The round conductor. Of three conductivities, the third is the radial one."""

    radius: Length
    """The radius of the strand."""
    power_density: Annotated[float | Schedule, Varying(Measure.POWER_DENSITY, "non-negative")]
    """The loss per volume, as pulses, points or a formula that repeat with a period."""

    @model_validator(mode="after")
    def _check_pulses(self) -> Self:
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


class Insulation(StoringMaterialKeys):
    """The coat around the strand. Of three conductivities, the third is the radial one."""

    thickness: Length
    """The thickness of the coat."""


class LocalCoolant(Coolant):
    """The coolant at the one place that is studied, where its inlet and its outlet are the same."""

    NEEDS_PRESSURE: ClassVar[bool] = True

    fluid: FluidInput = default("helium")
    """The name of a fluid, or a table of its constant properties."""
    quality: Number | None = None
    """The same as inlet_quality."""
    temperature: VaryingTemperature | None = None
    """The same as inlet_temperature."""
    channel_diameter: Length
    """The hydraulic diameter of the coolant's passage."""
    channel_length: Length = default("100 mm")
    """How far along that passage the place is."""
    wetted_fraction: Annotated[float, Typed(Measure.FRACTION)] = default("100 %")
    """The share of the strand's surface that the coolant touches."""

    @model_validator(mode="after")
    def _check_local_state(self) -> Self:
        if self.wetted_fraction > 1:
            raise InputError("must be at most 100 %.", "wetted_fraction")
        for key, _ in schedules(self):
            if key == self.flow_key and self.film_coefficient:
                raise InputError("varies in time, but the film coefficient is given. Vary that instead.", key)
            if not self.film_coefficient or key == "saturation_temperature":
                raise InputError(
                    "varies in time, but the boiling curve is that of one steady state of the coolant. Give one "
                    "value; or give a film_coefficient, and vary that and the temperature.",
                    key,
                )
        return self

    @property
    @override
    def state_key(self) -> str:
        """The key that sets its state."""
        return self.one_of("quality", "temperature", "inlet_quality", "inlet_temperature")

    @property
    @override
    def given_temperature(self) -> Scheduled | None:
        """Its temperature, in K, if that is how its state is given."""
        return self.temperature or self.inlet_temperature

    @property
    @override
    def given_quality(self) -> float | None:
        """Its quality, if that is how its state is given."""
        return self.inlet_quality if self.quality is None else self.quality

    @cached_property
    def channel(self) -> Channel:
        """Its passage."""
        return Channel(self.channel_length, self.channel_diameter)

    @cached_property
    def stream(self) -> Stream:
        """Its flow and state before the run."""
        return self.supply(self.channel.flow_area).stream()

    @cached_property
    def bulk(self) -> Bulk:
        """Its properties before the run."""
        return bulk_state(self.fluid, self.stream.enthalpy, self.stream.pressure)

    @property
    def speed(self) -> float:
        """Its mean velocity, in m/s."""
        return self.stream.mass_flow * self.bulk.volume / self.channel.flow_area

    def curve(self) -> BoilingCurve:
        """The heat flux into the coolant, in W/m^2, against the temperature of the wetted surface, in K."""
        if self.film_coefficient:
            superheats = np.array([0.0, 1.0])
            return BoilingCurve(self.bulk.temperature + superheats, peak(self.film_coefficient) * superheats)
        with locate_error("coolant"):
            return boiling_curve(self.channel, self.stream)


class PulsedConductor(ThermalCase):
    """One metre of an insulated strand under a train of pulses. A point is its radius alone."""

    ROUND: ClassVar[bool] = True
    MESHES_WETTED_WALLS: ClassVar[bool] = False
    MONITORED: ClassVar[tuple[str, ...]] = ("surface_max_temperature",)

    critical_temperature: Temperature
    """The temperature above which the strand stops superconducting, at the worst field and current of a pulse."""
    strand: Strand
    """The conductor and its loss."""
    insulation: Insulation | None = None
    """A coat around the strand."""
    coolant: LocalCoolant
    """The coolant around the strand. A film_coefficient takes the place of its boiling curve."""

    @property
    @override
    def solids(self) -> Mapping[str, Material]:
        """The material of each layer, with its radial conductivity along every axis."""
        solids = {}
        for layer in self.layers:
            radial = layer.table.solid.conductivity[2]
            solids[layer.name] = replace(layer.table.solid, conductivity=(radial, radial, radial))
        return solids

    @override
    def material_table(self, region: str) -> str:
        """Each layer has a table of its name."""
        return region

    @property
    @override
    def duration(self) -> float:
        """The longest that it is followed, in s: as [transient] says, or else until the pulses repeat."""
        return float(self.transient.duration) if self.transient else self.pulse_count * self.period

    @model_validator(mode="after")
    def _check_conductor(self) -> Self:
        for key, _ in schedules(self.coolant, "coolant"):
            if not self.transient:
                raise InputError("varies in time, so the pulses never repeat. Add a [transient] table.", key)
        if self.insulation and not 1e-4 < self.insulation.thickness / self.strand.radius < 1e4:
            raise InputError(
                "is out of all proportion to the radius. Check the units.", "insulation.thickness"
            )
        return self

    @property
    def layers(self) -> list[RadialLayer]:
        """The strand, and then its insulation if it has any."""
        radius = float(self.strand.radius)
        layers = [RadialLayer("strand", self.strand, 0.0, radius)]
        if self.insulation:
            outer_radius = radius + self.insulation.thickness
            layers.append(RadialLayer("insulation", self.insulation, radius, outer_radius))
        return layers

    @property
    def train(self) -> Schedule:
        """The pulses, as they were typed."""
        assert isinstance(self.strand.power_density, Schedule)
        return self.strand.power_density

    @property
    def history(self) -> KnownHistory:
        """The loss, in W/m^3, as a function of time."""
        return self.train.history

    @property
    def period(self) -> float:
        """The period of the pulses, in s."""
        return float(self.train.period or 0.0)

    @property
    def pulse_count(self) -> int:
        """The greatest number of pulses that are followed."""
        return min(self.train.count or _MAX_PULSES, _MAX_PULSES)

    @property
    def strand_area(self) -> float:
        """The cross-section of the strand, in m^2."""
        return math.pi * self.strand.radius**2

    @override
    def own_features(self) -> Sequence[Feature]:
        """The coolant's local limits."""
        return [CoolantLimits(self)]

    @property
    def wetted_perimeter(self) -> float:
        """The part of the outer perimeter that the coolant touches, in m."""
        return 2 * math.pi * self.layers[-1].outer_radius * self.coolant.wetted_fraction
