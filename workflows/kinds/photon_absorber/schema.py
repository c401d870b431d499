"""The keys of a photon absorber, and what follows from them."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, ClassVar, Literal, Self, override

import numpy as np
from pydantic import Field, StrictInt, model_validator

from coolfem.errors import InputError, warn
from coolfem.materials.solids import Material
from coolfem.solvers.beams import beam as beams
from coolfem.units import Measure
from coolfem.workflows.case.bore import Bore
from coolfem.workflows.case.materials import StoringMaterialKeys
from coolfem.workflows.case.quantities import Distance, Length, Position, Typed
from coolfem.workflows.case.schedules import Schedule
from coolfem.workflows.case.schema import Section, default
from coolfem.workflows.case.spreads import Spread, gaussian, stripe
from coolfem.workflows.case.varying import Varying, mean, peak
from coolfem.workflows.features.channels import feature as channel_feature
from coolfem.workflows.features.channels.paths import PathChannel
from coolfem.workflows.features.flow import CooledByFlow, ResolvedCoolant
from coolfem.workflows.features.inserts.filling import Filling
from coolfem.workflows.features.inserts.schema import Matrix
from coolfem.workflows.features.inserts.two_temperatures import Wire, require_two_temperatures_fit
from coolfem.workflows.features.local_limits import COOLANT_LIMITS
from coolfem.workflows.model.feature import Feature

_THINNEST_METAL = 0.01  # of the channels' diameter
_NARROWEST_FOOTPRINT = 1e-4  # of the face


class Block(StoringMaterialKeys):
    """The metal block. Three conductivities are along x, y and z."""

    length: Length
    """Its size along the channels."""
    width: Length
    """Its size across the channels."""
    thickness: Length
    """Its size from the face to the back."""


class Channels(Section):
    """A row of equal round channels under the face."""

    count: Annotated[StrictInt, Field(ge=1, le=40)]
    """How many channels there are, from 1 to 40. The row is centred under the face."""
    diameter: Length
    """The diameter of each."""
    pitch: Length | None = None
    """The distance between the axes of neighbouring channels. Two or more channels need it."""
    cover: Length
    """The metal between the face and the top of each channel."""
    roughness: Distance | None = None
    """The absolute roughness of a plain bore. The default is that of drawn tubing."""

    @model_validator(mode="after")
    def _check_spacing(self) -> Self:
        if self.count > 1 and self.pitch is None:
            raise InputError("missing. Give the distance between the axes of neighbouring channels.", "pitch")
        if self.count > 1 and (self.pitch or 0) < (1 + _THINNEST_METAL) * self.diameter:
            raise InputError("leaves no metal between the channels. It is from axis to axis.", "pitch")
        if self.cover < _THINNEST_METAL * self.diameter:
            raise InputError("leaves next to no metal over the channels. Check the unit.", "cover")
        return self

    @property
    def centres(self) -> tuple[float, ...]:
        """The y of each channel, in m."""
        pitch = self.pitch or 0.0
        middle = (self.count - 1) / 2
        return tuple((index - middle) * pitch for index in range(self.count))


class Beam(Section):
    """The sizes are across the beam itself: full widths, at half height for a Gaussian."""

    power: Annotated[float | Schedule, Varying(Measure.POWER)]
    """The whole power of the beam, including any that misses the face."""
    profile: Literal["gaussian", "flat"] = "gaussian"
    """The shape of the beam's section."""
    width: Length
    """The beam's size across the channels."""
    height: Length
    """The beam's other size, which the grazing angle draws out along the channels."""
    grazing_angle: Annotated[float, Typed(Measure.ANGLE)]
    """The angle between the beam and the face, up to 90 deg."""
    x: Position | None = None
    """Where the middle of the beam strikes, along the channels. By default, half way."""
    y: Position = default("0 mm")
    """Where the middle of the beam strikes, from the centre line."""
    absorption_length: Length | None = None
    """The distance along a ray in which its power falls by a factor of e, in the block and in any insert. Without it,
    the surface takes all. The estimate leaves it out."""

    @model_validator(mode="after")
    def _check_angle(self) -> Self:
        if self.grazing_angle > math.pi / 2 * (1 + 1e-9):
            raise InputError("is from the face, so it is at most 90 deg. Check the unit.", "grazing_angle")
        return self

    @property
    def footprint(self) -> tuple[float, float]:
        """The beam's size on the face, in m, along the channels and across them."""
        return self.height / math.sin(self.grazing_angle), float(self.width)

    @property
    def peak_flux(self) -> float:
        """The highest heat flux on the face, in W/m^2."""
        return peak(self.power) * math.sin(self.grazing_angle) / self.rays((0.0, 0.0)).area()

    def rays(self, spot: tuple[float, float]) -> beams.Beam:
        """The beam that travels along x and strikes the face at this x and y, in m."""
        sine, cosine = math.sin(self.grazing_angle), math.cos(self.grazing_angle)
        axes = np.array([[0, 1, 0], [sine, 0, cosine], [cosine, 0, -sine]])
        sizes = np.array([self.width, self.height]) / (beams.FWHM if self.profile == "gaussian" else 2)
        return beams.Beam(np.array([*spot, 0.0]), axes, sizes, self.profile)


class AbsorberCoolant(ResolvedCoolant):
    """The absorber's coolant. Only plain bores take a boiling one, or a film coefficient."""

    UNSUPPORTED: ClassVar[Mapping[str, str]] = {}


class PhotonAbsorber(CooledByFlow):
    """A block with channels, under a beam. x runs along them, y across, and z up from the face at z = 0."""

    MONITORED: ClassVar[tuple[str, ...]] = tuple(COOLANT_LIMITS)

    block: Block
    """The metal block."""
    channels: Channels
    """The channels under its face."""
    insert: Matrix | None = None
    """The wire mesh that fills each channel. Without it, the channels are plain bores."""
    beam: Beam
    """The beam on its face."""
    coolant: AbsorberCoolant
    """The coolant, which the channels share. In an insert, its velocity is the superficial one."""

    @property
    @override
    def solids(self) -> Mapping[str, Material]:
        """The material of the block, which is the only solid."""
        return {"block": self.block.solid}

    @property
    @override
    def fluids(self) -> tuple[str, ...]:
        """The inserts, if there are any, as one region."""
        return ("insert",) if self.insert else ()

    @override
    def material_table(self, region: str) -> str:
        """The case's table that gives a region's material."""
        return "block"

    @override
    def own_features(self) -> Sequence[Feature]:
        """The coolant's, and the wire's if it has its own temperature."""
        if not self.insert:
            return [channel_feature.Channels(self, self.coolant, self.bores)]
        return [*super().own_features(), *([Wire(self)] if self.insert.two_temperatures else [])]

    @property
    def spot(self) -> tuple[float, float]:
        """The x and y of the middle of the footprint, in m."""
        x = self.block.length / 2 if self.beam.x is None else self.beam.x
        return float(x), float(self.beam.y)

    @property
    def heated_length(self) -> float:
        """The length of channel, in m, that the beam's heat reaches after spreading through the cover."""
        return min(self.beam.footprint[0] + 2 * self.channels.cover, self.block.length)

    @property
    def face(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The lowest and the highest x of the face, and the same in y, in m."""
        return (0.0, float(self.block.length)), (-self.block.width / 2, self.block.width / 2)

    @cached_property
    def spreads(self) -> list[Spread]:
        """The flux over its peak, along the channels and across them."""
        shape = gaussian if self.beam.profile == "gaussian" else stripe
        return [shape(at, size) for at, size in zip(self.spot, self.beam.footprint, strict=True)]

    @cached_property
    def power(self) -> float:
        """The power that falls on the face, in W, at the beam's peak."""
        effective_sizes = [spread.total(*span) for spread, span in zip(self.spreads, self.face, strict=True)]
        effective_area = float(np.prod(effective_sizes))
        return min(self.beam.peak_flux * effective_area, peak(self.beam.power))

    @property
    def symmetric(self) -> bool:
        """Whether the half at y > 0 is enough to mesh. Plain bores each have their own coolant, so all are meshed."""
        return bool(self.insert) and self.beam.y == 0 and self.keeps_symmetry

    @property
    @override
    def own_heat(self) -> float:
        """The load that the part absorbs, in W; in a transient, its mean over the run."""
        duty = mean(self.beam.power, self.duration) / peak(self.beam.power)
        return duty * self.power

    @property
    @override
    def flow_area(self) -> float:
        """The section that the coolant flows through, in m^2, with no allowance for the wire."""
        return self.channels.count * math.pi * self.channels.diameter**2 / 4

    @cached_property
    def filling(self) -> Filling:
        """The insert's drag and effective conductivities, with this coolant."""
        assert self.insert
        return self.insert.filling(self.channels.diameter, self.stream)

    @cached_property
    def bores(self) -> list[PathChannel]:
        """The channels as plain bores in parallel, `bore_1` at the lowest y."""
        channels = self.channels
        sizes = {"diameter": channels.diameter, "roughness": channels.roughness}
        bore = Bore.model_validate({key: size for key, size in sizes.items() if size is not None})
        z = -channels.cover - channels.diameter / 2
        return [
            PathChannel.model_validate(
                {
                    "name": f"bore_{number}",
                    "boundary": f"wetted {number}",
                    "path": [[f"{float(at)!r} m" for at in (x, y, z)] for x in (0, self.block.length)],
                    "bore": bore,
                }
            )
            for number, y in enumerate(channels.centres, 1)
        ]

    @model_validator(mode="after")
    def _check_absorber(self) -> Self:
        self._check_block()
        self._check_footprint()
        if self.insert:
            self._check_insert(self.insert)
        return self

    def _check_insert(self, insert: Matrix) -> None:
        for key, reason in ResolvedCoolant.UNSUPPORTED.items():
            if getattr(self.coolant, key) is not None:
                raise InputError(reason, f"coolant.{key}")
        if self.channels.roughness is not None:
            raise InputError(
                "does nothing beside an insert, whose drag is far greater.", "channels.roughness"
            )
        self.filling  # noqa: B018 - refuses or warns now, if the insert is outside its laws
        if insert.two_temperatures:
            require_two_temperatures_fit(self)
        if self.transient:
            insert.heat_capacity(self.stream)  # refuses now, if the wire has no density or specific heat

    def _check_block(self) -> None:
        channels = self.channels
        metal = _THINNEST_METAL * channels.diameter
        minimum_sizes = {
            "width": 2 * (channels.centres[-1] + metal) + channels.diameter,
            "thickness": channels.cover + channels.diameter + metal,
            "length": channels.diameter,
        }
        for key, minimum in minimum_sizes.items():
            size = getattr(self.block, key)
            if size < minimum:
                raise InputError(
                    f"is too small for the channels, which need {1e3 * minimum:.4g} mm.", f"block.{key}"
                )
            if key != "length" and size > 30 * minimum:
                raise InputError("is out of all proportion to the channels. Check the units.", f"block.{key}")

    def _check_footprint(self) -> None:
        keys_by_axis = [("beam.x", "beam.height"), ("beam.y", "beam.width")]
        for axis, (position_key, size_key) in enumerate(keys_by_axis):
            low, high = self.face[axis]
            if not low <= self.spot[axis] <= high:
                raise InputError(f"is off the face, {1e3 * low:.6g} to {1e3 * high:.6g} mm.", position_key)
            if self.beam.footprint[axis] < _NARROWEST_FOOTPRINT * (high - low):
                raise InputError("is too narrow to mesh. Check the unit, or widen it.", size_key)
        missed = 1 - self.power / peak(self.beam.power)
        if missed > 0.01:
            warn(
                f"{missed:.1%} of the beam misses the face, and is left out. Its footprint is "
                f"{1e3 * self.beam.footprint[0]:.4g} by {1e3 * self.beam.width:.4g} mm. A real beam that overshoots "
                "the leading edge strikes the end of the block head on."
            )
