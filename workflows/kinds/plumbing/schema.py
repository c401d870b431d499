"""The keys of a plumbing case."""

from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, StrictInt, model_validator

from coolfem.analytic import plumbing
from coolfem.analytic.sections import RoundedRectangle
from coolfem.errors import InputError, locate_error
from coolfem.units import Measure
from coolfem.workflows.case.materials import FluidInput
from coolfem.workflows.case.quantities import (
    Length,
    MassFlow,
    Power,
    Pressure,
    PressureDrop,
    Temperature,
    Typed,
    VolumeFlow,
)
from coolfem.workflows.case.schema import Case, Name, Section, default, require_unique

_Size = Annotated[float, Typed(Measure.LENGTH, "non-negative")]
_FLATTEST = 1000


class Tube(Section):
    """The inside of the cooling tube: a diameter, or a width and a height."""

    diameter: Length | None = None
    width: Length | None = None
    height: Length | None = None
    corner_radius: _Size | None = None
    roughness: _Size = default("0.001524 mm")

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.one_of("diameter", "width") == "diameter":
            self.one_of("diameter", "height", "corner_radius")
        elif self.height is None:
            raise InputError("missing. A tube with a width needs a height.", "height")
        with locate_error("corner_radius"):
            if self.section.aspect_ratio < 1 / _FLATTEST:
                raise InputError(
                    f"width and height differ over {_FLATTEST}-fold. Check their units.", "width"
                )
        return self

    @cached_property
    def section(self) -> RoundedRectangle:
        if self.diameter is not None:
            return RoundedRectangle(float(self.diameter), float(self.diameter), self.diameter / 2)
        assert self.width is not None and self.height is not None
        return RoundedRectangle(float(self.width), float(self.height), float(self.corner_radius or 0))


class Jumper(Section):
    """The round hose between neighbouring ladders of a chain."""

    diameter: Length
    length: Length


class Manifold(Section):
    """The round supply and return pipes, with a branch every `pitch`."""

    diameter: Length
    pitch: Length
    layout: Literal["U", "Z"] = "U"


class Chain(Section):
    """`count` parallel branches, each of `ladders` in series. The other keys are those of one ladder."""

    name: Name
    count: Annotated[StrictInt, Field(ge=1, le=100_000)] = 1
    ladders: Annotated[StrictInt, Field(ge=1, le=100)] = 1
    length: Length
    power: Power
    loss_coefficient: Annotated[float, Typed(Measure.NUMBER, "non-negative")] = default(0)


class Coolant(Section):
    fluid: FluidInput
    inlet_temperature: Temperature
    pressure: Pressure = default("1 atm")
    pressure_drop: PressureDrop | None = None
    volume_flow: VolumeFlow | None = None
    mass_flow: MassFlow | None = None

    @model_validator(mode="after")
    def _driven_and_fluid(self) -> Self:
        self.one_of("pressure_drop", "volume_flow", "mass_flow")
        with locate_error("inlet_temperature"):
            self.fluid.at(self.inlet_temperature, self.pressure)
        return self

    @property
    def drive(self) -> str:
        """The key that sets the flow."""
        return self.one_of("pressure_drop", "volume_flow", "mass_flow")

    @property
    def given_mass_flow(self) -> float | None:
        if self.volume_flow is None:
            return self.mass_flow
        return self.volume_flow * self.fluid.at(self.inlet_temperature, self.pressure).density


class PlumbingCase(Case):
    method: Literal["section", "derylo"] = "section"
    tube: Tube
    jumper: Jumper | None = None
    manifold: Manifold | None = None
    chains: Annotated[tuple[Chain, ...], Field(min_length=1)]
    coolant: Coolant

    @model_validator(mode="after")
    def _connected(self) -> Self:
        require_unique("chains", (chain.name for chain in self.chains))
        try:
            self.network  # noqa: B018 - built now, so that its faults are found with the others
        except InputError as error:
            error.key = "tube.roughness" if error.key == "roughness" else error.key
            raise
        return self

    @cached_property
    def network(self) -> plumbing.Network:
        jumper, manifold = self.jumper, self.manifold
        return plumbing.Network(
            self.tube.section,
            [
                plumbing.Chain(c.name, c.length, c.power, c.ladders, c.count, c.loss_coefficient)
                for c in self.chains
            ],
            jumper=plumbing.Pipe(jumper.diameter, jumper.length) if jumper else None,
            manifold=plumbing.Pipe(manifold.diameter, manifold.pitch) if manifold else None,
            layout=manifold.layout if manifold else "U",
            roughness=self.tube.roughness,
        )
