"""The tables of a ladder case: its layers, heaters, tubes and coolant."""

import math
from typing import Annotated, Literal, Self, override

from pydantic import Discriminator, Field, StrictBool, StrictInt, Tag, model_validator

from coolfem.errors import InputError
from coolfem.geometry.meshing.grid import Interval
from coolfem.workflows.case.bore import Bore
from coolfem.workflows.case.coolant import Coolant
from coolfem.workflows.case.materials import FluidInput, StoringMaterialKeys
from coolfem.workflows.case.quantities import Length, Position, Span
from coolfem.workflows.case.schema import Name, Section
from coolfem.workflows.case.varying import (
    LocalFilmCoefficient,
    LocalLoad,
    LocalTemperature,
    VaryingTemperature,
    initial,
)
from coolfem.workflows.features.channels.schema import ChannelKeys, WallLayer


class Repeat(Section):
    """Equal pieces at equal steps along the ladder."""

    count: Annotated[StrictInt, Field(ge=1, le=200)]
    """How many pieces there are."""
    pitch: Length
    """The distance from the start of one piece to the start of the next."""


_Repeats = Annotated[
    Annotated[StrictBool, Tag("one")] | Annotated[Repeat, Tag("many")],
    Discriminator(lambda typed: "many" if isinstance(typed, dict) else "one"),
]


class Placed(Section):
    """Something on one or both faces, which may repeat along x."""

    face: Literal["top", "bottom", "both"] | None = None
    """The face of a stave that it is on. By default a layer is on both, and a heater is wherever its layer is.
    Without a core there is only the top."""
    repeat: _Repeats | None = None
    """True, to repeat as [modules] do; or a count and a pitch of its own."""


class Layer(Placed, StoringMaterialKeys):
    """A flat layer of the stack. Three conductivities are along the ladder, across it, and through the layer."""

    name: Name
    """The name of the layer, and of its region."""
    thickness: Length
    """The thickness of the layer."""
    x: Span | None = None
    """Its two ends along the ladder; or those of its first piece, if it repeats. By default it is as long as the
    ladder, or as its pitch."""
    y: Span | None = None
    """Its two edges across the ladder, from the centre line. By default it is as wide as the ladder."""


class Core(StoringMaterialKeys):
    """The core of a stave, which holds the tubes and has a stack on each face."""

    thickness: Length
    """The whole thickness of the core."""
    y: Span | None = None
    """Its two edges across the stave. By default it is as wide as the stave."""


class Heater(Placed):
    """Equal rectangles on a layer, or else all of each piece of it."""

    name: Name
    """The name of the heater."""
    on: Name
    """The layer that it heats: at its outer face or, if another layer covers it, through its thickness."""
    power: LocalLoad
    """The power of each rectangle, or of each piece of the layer, on each face. It may use t and T."""
    size: tuple[Length, Length] | None = None
    """The size of each rectangle, along the ladder and across it."""
    centres: Annotated[tuple[tuple[Position, Position], ...], Field(min_length=1, max_length=1000)] | None = (
        None
    )
    """The x and y of the middle of each rectangle."""

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if (self.size is None) != (self.centres is None):
            missing_key = "centres" if self.size else "size"
            raise InputError(
                "missing. Give size and centres, or neither to heat the whole layer.", missing_key
            )
        if self.size is None and self.repeat is not None:
            raise InputError("does nothing, as every piece of the layer is heated. Remove it.", "repeat")
        return self


class Tubes(Section):
    """Strips of contact; or, in a core and without a `contact_width`, round pipes."""

    centres: Annotated[tuple[Position, ...], Field(min_length=1, max_length=200)]
    """The y of each tube. They run the whole length of the ladder."""
    contact_width: Length | None = None
    """The width over which each tube touches the stack. In a core, it makes a flat tube that fills the core's height
    and cools both faces."""
    bore: Bore | None = None
    """The inside of each tube. A flowing coolant needs it. In a core, a diameter without a contact_width makes round
    pipes in the mid-plane."""
    wall: tuple[WallLayer, ...] = ()
    """The layers between the stack and the coolant, from the stack inward."""

    @property
    def radius(self) -> float:
        """The outer radius of a round pipe with its wall, in m. It is zero for strips."""
        if self.contact_width or not (self.bore and self.bore.diameter):
            return 0.0
        return self.bore.diameter / 2 + sum(layer.thickness for layer in self.wall)

    @property
    def face_width(self) -> float:
        """The width over which each tube cools one face, in m."""
        return self.contact_width or math.pi * self.radius

    @property
    def strips(self) -> list[Interval]:
        """The two edges of each tube across the ladder, in m."""
        half_width = self.radius or self.face_width / 2
        return [(y - half_width, y + half_width) for y in self.centres]


class LadderCoolant(Coolant):
    """A flow; or else, with no fluid, one temperature and one film coefficient."""

    fluid: FluidInput | None = None  # type: ignore[assignment]
    """The name of a fluid, or a table of its constant properties. Leave it out for a coolant of one temperature."""
    temperature: VaryingTemperature | None = None
    """The temperature of a coolant that does not warm along the ladder."""

    @override
    def require_complete(self) -> None:
        """Refuse a table that is neither a whole flow nor a temperature and a film."""
        flow_keys = sorted(self.model_fields_set - {"temperature", "film_coefficient"})
        if self.fluid and self.temperature:
            raise InputError(
                "is for a coolant without a fluid. Give inlet_temperature instead.", "temperature"
            )
        if self.fluid:
            super().require_complete()
        elif flow_keys and self.temperature is None:
            raise InputError('missing. Name the coolant, such as "water".', "fluid")
        elif flow_keys:
            raise InputError(
                "does nothing for a coolant of fixed temperature. Remove it, or give a fluid.", flow_keys[0]
            )
        elif not (self.temperature and self.film_coefficient):
            missing_key = "film_coefficient" if self.temperature else "temperature"
            raise InputError(
                "missing. Give temperature and film_coefficient, or a fluid and its flow.", missing_key
            )

    @property
    @override
    def entry_temperature(self) -> float:
        """The fixed temperature, or the inlet's, before the run. In K."""
        return initial(self.temperature) if self.temperature else super().entry_temperature


class LadderChannel(ChannelKeys):
    """A flow through some of the tubes in turn. It turns round at the end of each."""

    tubes: Annotated[tuple[StrictInt, ...], Field(min_length=1)]
    """The tubes that it passes through, numbered from 1 in the order of tubes.centres."""
    inlet: Literal["start", "end"] = "start"
    """The end of the ladder at which it enters."""


class Ambient(Section):
    """The gas around the ladder, which its outward faces exchange heat with."""

    temperature: LocalTemperature
    """The temperature of the gas. It may use position and t."""
    film_coefficient: LocalFilmCoefficient
    """The film coefficient between the faces and the gas. It may use position, t and T."""
