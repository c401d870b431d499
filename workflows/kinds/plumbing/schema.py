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
    """The bore of the hose."""

    length: Length
    """The length of one hose."""


class Manifold(Section):
    """The round supply and return pipes, with a branch every `pitch`."""

    diameter: Length
    """The bore of the supply pipe and of the return pipe."""

    pitch: Length
    """The distance between neighbouring branches."""

    layout: Literal["U", "Z"] = "U"
    """"U" if the return leaves beside the supply, or "Z" if it leaves at the far end."""


class Chain(Section):
    """`count` parallel branches, each of `ladders` in series. The other keys are those of one ladder."""

    name: Name
    """The name that the chain's results start with."""

    count: Annotated[StrictInt, Field(ge=1, le=100_000)] = 1
    """The number of identical branches in parallel."""

    ladders: Annotated[StrictInt, Field(ge=1, le=100)] = 1
    """The number of ladders in series in each branch."""

    length: Length
    """The length of the tube in one ladder, out and back."""

    power: Power
    """The heat of one ladder."""

    loss_coefficient: Annotated[float, Typed(Measure.NUMBER, "non-negative")] = default(0)
    """The dynamic heads that are lost in one ladder's bends and fittings."""

    @property
    def total_power(self) -> float:
        """The heat (W) of all the ladders of all the branches."""
        return self.count * self.ladders * self.power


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
    """Cooled ladders: in series in a chain, and chains in parallel."""

    method: Literal["section", "derylo"] = "section"
    """"section" uses the true laminar friction and film coefficient of the tube's section. "derylo" is the
    paper's model, with a round tube's 64/Re."""

    tube: Tube
    """The inside of the cooling tube, which all the ladders share."""

    jumper: Jumper | None = None
    """The hose between two ladders of a chain. Without it they are joined with no loss."""

    manifold: Manifold | None = None
    """The supply and return pipes. Without them every branch sees the same pressure drop."""

    chains: Annotated[tuple[Chain, ...], Field(min_length=1)]
    """The groups of parallel branches, in their order along the manifold."""

    coolant: Coolant
    """The coolant, its state at the inlet, and the pressure drop or total flow that drives it."""

    @model_validator(mode="after")
    def _check_network(self) -> Self:
        require_unique("chains", (chain.name for chain in self.chains))
        try:
            self.network  # noqa: B018 - built now, so that its errors are found with the others
        except InputError as error:
            if error.key == "roughness":
                error.key = "tube.roughness"
            raise
        return self

    @cached_property
    def network(self) -> plumbing.Network:
        """The chains, hoses and manifolds, as the network solver takes them."""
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
