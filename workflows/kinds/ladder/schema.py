"""The keys of a ladder case, and where they put each layer."""

import math
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, StrictBool, StrictInt, Tag, model_validator

from coolfem.analytic.ladder import ELECTRONVOLT
from coolfem.errors import InputError
from coolfem.geometry.meshing.grid import Interval
from coolfem.geometry.shapes.ladder import CORE, Slab, settle
from coolfem.units import Measure
from coolfem.workflows.case.materials import Substance
from coolfem.workflows.case.quantities import (
    FilmCoefficient,
    HeatFlux,
    Length,
    Position,
    Power,
    Span,
    Temperature,
    Typed,
)
from coolfem.workflows.case.schema import Case, Name, Section
from coolfem.workflows.features.channels.schema import Bore, ChannelKeys, Sheet, Supply

_FACES = {"top": (1,), "bottom": (-1,), "both": (1, -1)}
_LEAKAGE_KEYS = {
    "cdf-run2b": ("radius", "bias"),
    "standard": ("power_density", "reference_temperature", "activation_energy"),
}


class Repeat(Section):
    count: Annotated[StrictInt, Field(ge=1, le=200)]
    pitch: Length


def _either(other: type | tuple[type, ...]) -> Discriminator:
    return Discriminator(lambda typed: "many" if isinstance(typed, other) else "one")


class Placed(Section):
    """Something on one or both faces, which may repeat along x: as `[modules]` do, or in its own way."""

    face: Literal["top", "bottom", "both"] | None = None
    repeat: (
        Annotated[Annotated[StrictBool, Tag("one")] | Annotated[Repeat, Tag("many")], _either(dict)] | None
    ) = None


class Layer(Placed, Sheet):
    x: Span | None = None
    y: Span | None = None


class Core(Substance):
    thickness: Length
    y: Span | None = None


class Heater(Placed):
    """Equal rectangles on a layer, or else all of each piece of it. `power` is that of each."""

    name: Name
    on: Name
    power: Power
    size: tuple[Length, Length] | None = None
    centres: Annotated[tuple[tuple[Position, Position], ...], Field(min_length=1, max_length=1000)] | None = (
        None
    )

    @model_validator(mode="after")
    def _shaped(self) -> Self:
        if (self.size is None) != (self.centres is None):
            cure = "missing. Give size and centres, or neither to heat the whole layer."
            raise InputError(cure, "centres" if self.size else "size")
        if self.size is None and self.repeat is not None:
            raise InputError("does nothing, as every piece of the layer is heated. Remove it.", "repeat")
        return self


class Leakage(Section):
    layer: Annotated[
        Annotated[Name, Tag("one")] | Annotated[tuple[Name, ...], Field(min_length=1), Tag("many")],
        _either((list, tuple)),
    ]
    model: Literal["cdf-run2b", "standard"]
    radius: Length | None = None
    bias: Annotated[float, Typed(Measure.VOLTAGE, "non-negative")] | None = None
    power_density: HeatFlux | None = None
    reference_temperature: Temperature | None = None
    activation_energy: Annotated[float, Typed(Measure.ENERGY)] | None = None
    temperature: Temperature | None = None
    runaway: StrictBool | None = None

    @property
    def layers(self) -> tuple[str, ...]:
        return (self.layer,) if isinstance(self.layer, str) else tuple(dict.fromkeys(self.layer))

    @property
    def follows(self) -> bool:
        """Whether there is leakage that grows with the sensor's temperature."""
        return self.temperature is None and bool(self.bias or self.power_density)

    @model_validator(mode="after")
    def _of_one_model(self) -> Self:
        for model, keys in _LEAKAGE_KEYS.items():
            for key in keys:
                if model != self.model and getattr(self, key) is not None:
                    raise InputError(f'belongs to the model "{model}". Remove it, or change the model.', key)
        for key in _LEAKAGE_KEYS[self.model][:2]:
            if getattr(self, key) is None:
                raise InputError(f'missing. The model "{self.model}" needs it.', key)
        if self.activation_energy and not 0.1 <= self.activation_energy / ELECTRONVOLT <= 6:
            raise InputError('must be from 0.1 to 6 eV. Silicon\'s is "1.21 eV".', "activation_energy")
        if self.reference_temperature and self.reference_temperature < 150:
            raise InputError(
                "is below 150 K, where no sensor leaks. Check the unit.", "reference_temperature"
            )
        if self.runaway and not self.follows:
            cure = "Remove leakage.temperature." if self.temperature else "Give a leakage above zero."
            raise InputError(f"needs leakage that follows the sensor's temperature. {cure}", "runaway")
        return self


class Tubes(Section):
    """Strips of contact; or, in a core and without a `contact_width`, round pipes."""

    centres: Annotated[tuple[Position, ...], Field(min_length=1, max_length=200)]
    contact_width: Length | None = None
    bore: Bore | None = None
    wall: tuple[Sheet, ...] = ()

    @property
    def radius(self) -> float:
        """Of the hole that a round pipe fills, with its wall; zero for strips."""
        if self.contact_width or not (self.bore and self.bore.diameter):
            return 0.0
        return self.bore.diameter / 2 + sum(sheet.thickness for sheet in self.wall)

    @property
    def face_width(self) -> float:
        """The width over which each tube cools one face."""
        return self.contact_width or math.pi * self.radius

    @property
    def strips(self) -> list[Interval]:
        half = self.radius or self.face_width / 2
        return [(y - half, y + half) for y in self.centres]


class Coolant(Supply):
    """A flow, or else one temperature and one film coefficient."""

    temperature: Temperature | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.fluid and self.temperature:
            raise InputError(
                "is for a coolant without a fluid. Give inlet_temperature instead.", "temperature"
            )
        if self.fluid or (self.temperature is None and self.model_fields_set - {"film_coefficient"}):
            self.require_flow()
        elif stray := sorted(self.model_fields_set - {"temperature", "film_coefficient"}):
            raise InputError(
                "does nothing for a coolant of fixed temperature. Remove it, or give a fluid.", stray[0]
            )
        elif not (self.temperature and self.film_coefficient):
            cure = "missing. Give temperature and film_coefficient, or a fluid and its flow."
            raise InputError(cure, "film_coefficient" if self.temperature else "temperature")
        return self

    @property
    def cold(self) -> float:
        """The fixed temperature, or the inlet's."""
        return self.temperature or self.entry_temperature


class LadderChannel(ChannelKeys):
    """A flow through `tubes`, numbered from 1, in turn. It turns round at the end of each."""

    tubes: Annotated[tuple[StrictInt, ...], Field(min_length=1)]
    inlet: Literal["start", "end"] = "start"


class Ambient(Section):
    temperature: Temperature
    film_coefficient: FilmCoefficient


class Ladder(Case):
    length: Length
    width: Length
    modules: Repeat | None = None
    core: Core | None = None
    layers: Annotated[tuple[Layer, ...], Field(min_length=1, max_length=100)]
    heaters: Annotated[tuple[Heater, ...], Field(max_length=200)] = ()
    leakage: Leakage | None = None
    tubes: Tubes
    coolant: Coolant
    channels: tuple[LadderChannel, ...] = ()
    ambient: Ambient | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        from coolfem.workflows.kinds.ladder.faults import faults

        for key, message in faults(self):
            raise InputError(message, key)
        return self

    @property
    def outline(self) -> tuple[Interval, Interval]:
        return (0.0, self.length), (-self.width / 2, self.width / 2)

    @cached_property
    def substances(self) -> dict[str, Any]:
        """The core, if there is one, and the layers, by name."""
        return ({CORE: self.core} if self.core else {}) | {layer.name: layer for layer in self.layers}

    @cached_property
    def conductivities(self) -> dict[str, tuple[float, float, float]]:
        """Of each layer, at the coolant's temperature."""
        return {name: made.conductivities_at(self.coolant.cold) for name, made in self.substances.items()}

    @property
    def key_layer(self) -> str:
        """The layer that the designer watches: the one that leaks, or else a sensor, or else the last."""
        if self.leakage:
            return self.leakage.layers[0]
        return "sensor" if "sensor" in self.substances else self.layers[-1].name

    @cached_property
    def routes(self) -> tuple[LadderChannel, ...]:
        """The channels. A flowing coolant without any passes through all tubes in turn."""
        if self.channels or not self.coolant.fluid:
            return self.channels
        return (LadderChannel(name="tube", tubes=tuple(range(1, len(self.tubes.centres) + 1))),)

    def faces(self, placed: Placed) -> tuple[int, ...]:
        if isinstance(placed, Heater) and placed.face is None:
            return self.faces(self.substances[placed.on])
        return _FACES[placed.face or ("both" if self.core else "top")]

    def offsets(self, placed: Placed) -> list[float]:
        repeat = self.modules if placed.repeat is True else placed.repeat
        return [number * repeat.pitch for number in range(repeat.count)] if repeat else [0.0]

    def spans(self, layer: Layer) -> list[Interval]:
        """Along x, of each piece. A repeated layer without an x fills its pitch."""
        repeat = self.modules if layer.repeat is True else layer.repeat
        low, high = layer.x or (0.0, repeat.pitch if repeat else self.length)
        return [(low + offset, high + offset) for offset in self.offsets(layer)]

    @cached_property
    def slabs(self) -> tuple[Slab, ...]:
        """Where each piece of each layer lies. Each face has half of the core as its first."""
        slabs: list[Slab] = []
        for face in (1, -1) if self.core else (1,):
            laid = [
                (layer.name, x, layer.y or self.outline[1], layer.thickness)
                for layer in self.layers
                if face in self.faces(layer)
                for x in self.spans(layer)
            ]
            heights = settle([(x, y) for _, x, y, _ in laid], [thickness for *_, thickness in laid])
            floor = self.core.thickness / 2 if self.core else 0.0
            if self.core:
                slabs.append(Slab(CORE, self.outline[0], self.core.y or self.outline[1], (0.0, floor), face))
            slabs += [
                Slab(name, x, y, (floor + z[0], floor + z[1]), face)
                for (name, x, y, _), z in zip(laid, heights, strict=True)
            ]
        return tuple(slabs)

    def pieces(self, *names: str) -> list[Slab]:
        return [slab for slab in self.slabs if slab.name in names]

    @property
    def cooled(self) -> list[Slab]:
        """The slabs at the level of the tubes."""
        floor = self.core.thickness / 2 if self.core and not self.tubes.radius else 0.0
        return [slab for slab in self.slabs if slab.z[0] == floor]

    def footprints(self, heater: Heater) -> list[tuple[Interval, Interval, int]]:
        """Along x, across, and on which face."""
        faces = self.faces(heater)
        if heater.size is None or heater.centres is None:
            return [(slab.x, slab.y, slab.face) for slab in self.pieces(heater.on) if slab.face in faces]
        dx, dy = heater.size[0] / 2, heater.size[1] / 2
        return [
            ((x + offset - dx, x + offset + dx), (y - dy, y + dy), face)
            for face in faces
            for offset in self.offsets(heater)
            for x, y in heater.centres
        ]

    def under(self, heater: Heater, x: Interval, face: int) -> Slab:
        """The piece of the heater's layer that is nearest to a footprint."""
        pieces = (slab for slab in self.pieces(heater.on) if slab.face == face)
        return min(pieces, key=lambda slab: abs(sum(slab.x) - sum(x)))
