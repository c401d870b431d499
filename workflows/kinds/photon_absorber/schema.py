"""The keys of a photon absorber, and what follows from them."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, StrictInt, model_validator

from coolfem.errors import InputError, warn
from coolfem.units import Measure
from coolfem.workflows.case.coolant import FlowingCoolant, Stream
from coolfem.workflows.case.materials import Substance
from coolfem.workflows.case.quantities import Length, Position, PositivePower, Typed
from coolfem.workflows.case.schema import Case, Section, default
from coolfem.workflows.case.spreads import Spread, gaussian, stripe
from coolfem.workflows.features.inserts import Filling, Matrix

_THINNEST = 0.01  # metal, over the channels' diameter
_NARROWEST = 1e-4  # footprint, over the face


class Block(Substance):
    length: Length
    width: Length
    thickness: Length


class Channels(Section):
    count: Annotated[StrictInt, Field(ge=1, le=40)]
    diameter: Length
    pitch: Length | None = None
    cover: Length

    @model_validator(mode="after")
    def _apart(self) -> Self:
        if self.count > 1 and self.pitch is None:
            raise InputError("missing. Give the distance between the axes of neighbouring channels.", "pitch")
        if self.count > 1 and (self.pitch or 0) < (1 + _THINNEST) * self.diameter:
            raise InputError("leaves no metal between the channels. It is from axis to axis.", "pitch")
        if self.cover < _THINNEST * self.diameter:
            raise InputError("leaves next to no metal over the channels. Check the unit.", "cover")
        return self

    @property
    def centres(self) -> tuple[float, ...]:
        return tuple((index - (self.count - 1) / 2) * (self.pitch or 0.0) for index in range(self.count))


class Beam(Section):
    """The sizes are across the beam itself: full widths, at half height for a Gaussian."""

    power: PositivePower
    profile: Literal["gaussian", "flat"] = "gaussian"
    width: Length
    height: Length
    grazing_angle: Annotated[float, Typed(Measure.ANGLE)]
    x: Position | None = None
    y: Position = default("0 mm")

    @model_validator(mode="after")
    def _from_above(self) -> Self:
        if self.grazing_angle > math.pi / 2 * (1 + 1e-9):
            raise InputError("is from the face, so it is at most 90 deg. Check the unit.", "grazing_angle")
        return self

    @property
    def footprint(self) -> tuple[float, float]:
        """Its size on the face, along the channels and across them."""
        return self.height / math.sin(self.grazing_angle), float(self.width)

    @property
    def peak_flux(self) -> float:
        """On the face."""
        return (
            self.power
            / math.prod(self.footprint)
            * (4 * math.log(2) / math.pi) ** (self.profile == "gaussian")
        )


class PhotonAbsorber(Case):
    block: Block
    channels: Channels
    insert: Matrix
    beam: Beam
    coolant: FlowingCoolant

    @property
    def spot(self) -> tuple[float, float]:
        """The middle of the footprint."""
        return float(self.block.length / 2 if self.beam.x is None else self.beam.x), float(self.beam.y)

    @property
    def face(self) -> tuple[tuple[float, float], tuple[float, float]]:
        return (0.0, float(self.block.length)), (-self.block.width / 2, self.block.width / 2)

    @cached_property
    def spreads(self) -> list[Spread]:
        """The flux over its peak, along the channels and across them."""
        shape = gaussian if self.beam.profile == "gaussian" else stripe
        return [shape(at, size) for at, size in zip(self.spot, self.beam.footprint, strict=True)]

    @cached_property
    def power(self) -> float:
        """What falls on the face."""
        totals = [spread.total(*span) for spread, span in zip(self.spreads, self.face, strict=True)]
        return min(self.beam.peak_flux * float(np.prod(totals)), self.beam.power)

    @property
    def symmetric(self) -> bool:
        return self.beam.y == 0

    @cached_property
    def stream(self) -> Stream:
        """Through all the channels."""
        return self.coolant.stream(self.channels.count * math.pi * self.channels.diameter**2 / 4, self.power)

    @cached_property
    def filling(self) -> Filling:
        return self.insert.filling(self.channels.diameter, self.stream)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        block, channels = self.block, self.channels
        metal = _THINNEST * channels.diameter
        needs = {
            "width": 2 * (channels.centres[-1] + metal) + channels.diameter,
            "thickness": channels.cover + channels.diameter + metal,
            "length": channels.diameter,
        }
        for key, least in needs.items():
            if getattr(block, key) < least:
                raise InputError(
                    f"is too small for the channels, which need {1e3 * least:.4g} mm.", f"block.{key}"
                )
            if key != "length" and getattr(block, key) > 30 * least:
                raise InputError("is out of all proportion to the channels. Check the units.", f"block.{key}")
        sizes = zip(("x", "y"), ("height", "width"), self.spot, self.beam.footprint, self.face, strict=True)
        for key, size_key, at, size, (low, high) in sizes:
            if not low <= at <= high:
                raise InputError(f"is off the face, {1e3 * low:.6g} to {1e3 * high:.6g} mm.", f"beam.{key}")
            if size < _NARROWEST * (high - low):
                raise InputError("is too narrow to mesh. Check the unit, or widen it.", f"beam.{size_key}")
        if (missed := 1 - self.power / self.beam.power) > 0.01:
            warn(
                f"{missed:.1%} of the beam misses the face, and is left out. Its footprint is "
                f"{1e3 * self.beam.footprint[0]:.4g} by {1e3 * self.beam.width:.4g} mm. A real beam that overshoots "
                "the leading edge strikes the end of the block head on."
            )
        self.filling  # noqa: B018 - refuses or warns now, if the insert is outside its laws
        return self
