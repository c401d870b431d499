"""The keys of a beampipe case, and what follows from them without a solve."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, StrictBool, StrictInt, model_validator

from coolfem.errors import InputError, locate_error
from coolfem.units import Measure
from coolfem.workflows.case.coolant import FlowingCoolant, Stream
from coolfem.workflows.case.load_shape import LoadShape, Share
from coolfem.workflows.case.materials import FluidInput, Substance
from coolfem.workflows.case.quantities import Length, Power, Pressure, Temperature, Typed, Velocity
from coolfem.workflows.case.schema import Case, Name, Section, default, require_unique

type Regime = Literal["laminar", "turbulent"]

TRANSITION = (2000, 4000)
"""The Reynolds numbers between which the flow may be of either regime."""

BOUNDED = ("max_temperature", "wall_to_bulk", "pressure_drop")
"""The results that are given for both regimes in transition."""

_Conductance = Annotated[float, Typed(Measure.FILM_COEFFICIENT)]


class Walls(Substance):
    """A list of three conductivities is radial, axial and around the pipe."""

    inner_thickness: Length
    outer_thickness: Length


class FlowModel(Section):
    regime: Literal["auto", "laminar", "turbulent"] = "auto"
    developing: StrictBool = False
    dissipation: StrictBool = False


class Ends(Section):
    """The walls' end faces are held at `temperature`, or reach it through more wall or through a joint."""

    temperature: Temperature
    at: Literal["both", "inlet", "outlet"] = "both"
    length: Length | None = None
    conductance: _Conductance | None = None

    @property
    def cooled(self) -> tuple[str, ...]:
        return ("inlet", "outlet") if self.at == "both" else (self.at,)


class Surroundings(Section):
    temperature: Temperature
    emissivity: Share | None = None
    film_coefficient: _Conductance | None = None

    @model_validator(mode="after")
    def _exchanges(self) -> Self:
        if self.emissivity is None and self.film_coefficient is None:
            raise InputError("missing. Give emissivity, film_coefficient or both.", "emissivity")
        if (self.emissivity or 0) > 1:
            raise InputError("must be from 0 to 1.", "emissivity")
        return self


class Candidate(Section):
    """A coolant of a survey. What it leaves out is the case's own."""

    name: Name | None = None
    fluid: FluidInput
    gap: Length | None = None
    pressure: Pressure | None = None
    inlet_temperature: Temperature | None = None

    @property
    def label(self) -> str:
        return self.name or self.fluid.name


class Survey(Section):
    velocity_range: tuple[Velocity, Velocity]
    points: Annotated[StrictInt, Field(ge=2, le=200)] = 10
    spacing: Literal["even", "logarithmic"] = "even"
    coolants: Annotated[tuple[Candidate, ...], Field(max_length=12)] = ()

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.velocity_range[0] >= self.velocity_range[1]:
            raise InputError("must run from a lower velocity to a higher one.", "velocity_range")
        require_unique("coolants", (coolant.label for coolant in self.coolants))
        return self


class Beampipe(Case):
    radius: Length
    gap: Length
    length: Length
    power: Power
    walls: Walls
    coolant: FlowingCoolant
    flow: FlowModel = default({})
    load: LoadShape = default({})
    ends: Ends | None = None
    surroundings: Surroundings | None = None
    survey: Survey | None = None

    @property
    def radii(self) -> tuple[float, float, float, float]:
        """The four surfaces, from the inside."""
        inner, outer = self.radius - self.gap / 2, self.radius + self.gap / 2
        return inner - self.walls.inner_thickness, inner, outer, outer + self.walls.outer_thickness

    @property
    def flow_area(self) -> float:
        return 2 * math.pi * self.radius * self.gap

    @property
    def flow_key(self) -> str:
        return f"coolant.{self.coolant.one_of('mass_flow', 'velocity', 'volume_flow')}"

    @cached_property
    def stream(self) -> Stream:
        """The coolant, if it takes up just the power."""
        return self.coolant.stream(self.flow_area, self.power)

    @property
    def reynolds(self) -> float:
        return self.stream.reynolds(2 * self.gap)

    @property
    def regimes(self) -> tuple[Regime, ...]:
        if self.flow.regime != "auto":
            return (self.flow.regime,)
        if self.reynolds < TRANSITION[0]:
            return ("laminar",)
        return ("turbulent",) if self.reynolds > TRANSITION[1] else ("laminar", "turbulent")

    @property
    def end_resistance(self) -> float:
        """From the walls' end faces to `ends.temperature`, times their area."""
        assert self.ends is not None
        between = np.linspace(self.ends.temperature, self.coolant.inlet_temperature, 101)
        conductivity = float(np.mean(self.walls.solid.conductivity[1](between)))
        return (self.ends.length or 0) / conductivity + 1 / (self.ends.conductance or math.inf)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.radii[1] <= 0:
            raise InputError("must be under twice the radius, which runs to the middle of the gap.", "gap")
        if self.radii[0] <= 1e-6 * self.radius:
            message = f"leaves no bore. Keep it under radius - gap/2, which is {1e3 * self.radii[1]:.5g} mm."
            raise InputError(message, "walls.inner_thickness")
        keys = ("walls.inner_thickness", "gap", "walls.outer_thickness", "length")
        for key, size in zip(keys, (*np.diff(self.radii), self.length), strict=True):
            if size < 1e-6 * self.radii[3]:
                raise InputError(
                    "is under a millionth of the outer radius, too fine to mesh. Check the units.", key
                )
        self.load.require_within(self.length)
        self.stream  # noqa: B018 - a coolant that would boil is refused now
        if self.flow.regime == "turbulent" and self.reynolds < TRANSITION[0]:
            raise InputError(
                f"turbulence dies out below Re = {TRANSITION[0]}, and Re is {self.reynolds:.0f}. "
                "Remove this key, or raise the flow.",
                "flow.regime",
            )
        for index, candidate in enumerate(self.survey.coolants if self.survey else ()):
            key = f"survey.coolants.{candidate.name or index}"
            if (candidate.gap or 0) >= 2 * (self.radius - self.walls.inner_thickness):
                raise InputError("leaves no bore at this radius. Make it smaller.", f"{key}.gap")
            with locate_error(f"{key}.fluid"):
                candidate.fluid.at(
                    candidate.inlet_temperature or self.coolant.inlet_temperature,
                    candidate.pressure or self.coolant.pressure,
                )
        return self
