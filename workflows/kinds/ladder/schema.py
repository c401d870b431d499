"""The keys of a ladder case, and where they put each layer."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Annotated, ClassVar, NamedTuple, override

from pydantic import Field, field_validator

from coolfem.geometry.meshing.grid import Interval
from coolfem.geometry.shapes.ladder import CORE, Slab, midpoint, overlap, stack_heights
from coolfem.materials.solids import Material
from coolfem.workflows.case.quantities import Length
from coolfem.workflows.case.schema import require_unique
from coolfem.workflows.features.channels.feature import Channels
from coolfem.workflows.features.local_limits import CoolantLimits
from coolfem.workflows.features.thermal_case import ThermalCase
from coolfem.workflows.kinds.ladder.parts import (
    Ambient,
    Core,
    Heater,
    LadderChannel,
    LadderCoolant,
    Layer,
    Placed,
    Repeat,
    Tubes,
)
from coolfem.workflows.model.feature import Feature

_FACES = {"top": (1,), "bottom": (-1,), "both": (1, -1)}


class Footprint(NamedTuple):
    """A rectangle that a heater covers."""

    x: Interval  # m
    y: Interval  # m
    face: int  # 1 for the top, and -1 for the bottom


class Ladder(ThermalCase):
    """A bonded stack of layers on cooling tubes. x runs along it, y across from its centre line, and z up."""

    ESTIMATED: ClassVar[tuple[str, ...]] = ("leakage",)
    MONITORED: ClassVar[tuple[str, ...]] = ("coolant_heat",)
    NOT_IN_STRUCTURE: ClassVar[str] = (
        "The ladder's tubes are not in its mesh, so the stress and the bow leave out their stiffness, their "
        "contraction and the coolant's pressure in them. If they are bonded to it, draw the part as a `solid`."
    )
    MESHES_WETTED_WALLS: ClassVar[bool] = False

    length: Length
    """The length of the ladder, along the tubes."""
    width: Length
    """The width of the ladder."""
    modules: Repeat | None = None
    """The count and the pitch of whatever has `repeat = true`."""
    core: Core | None = None
    """A core, which makes it a stave with two faces."""
    layers: Annotated[tuple[Layer, ...], Field(min_length=1, max_length=100)]
    """The layers, from the tubes outward. Each rests on the highest one under it."""
    heaters: Annotated[tuple[Heater, ...], Field(max_length=200)] = ()
    """The chips and other sources of known power."""
    tubes: Tubes
    """The cooling tubes."""
    coolant: LadderCoolant
    """The coolant in the tubes."""
    channels: tuple[LadderChannel, ...] = ()
    """How a flowing coolant passes through the tubes. By default, through all of them in turn."""
    ambient: Ambient | None = None
    """Convection from the outward faces, heaters included."""

    @field_validator("layers")
    @classmethod
    def _check_unique_names(cls, layers: tuple[Layer, ...]) -> tuple[Layer, ...]:
        """Refuse a repeated name here, before the features look the layers up by name."""
        require_unique("", (layer.name for layer in layers))
        return layers

    @cached_property
    def material_tables(self) -> dict[str, Core | Layer]:
        """The core, if there is one, and the layers, by name."""
        core: dict[str, Core | Layer] = {CORE: self.core} if self.core else {}
        return core | {layer.name: layer for layer in self.layers}

    @cached_property
    @override
    def solids(self) -> Mapping[str, Material]:
        """The material of the core and of each layer."""
        return {name: table.solid for name, table in self.material_tables.items()}

    @override
    def material_table(self, region: str) -> str:
        """The key of a layer's table, or the core's."""
        return CORE if self.core and region == CORE else f"layers.{region}"

    @cached_property
    @override
    def sensor_areas(self) -> Mapping[str, float]:
        """The area of each layer, in m^2: of all its pieces, on both faces."""
        return {name: sum(slab.area for slab in self.pieces(name)) for name in self.solids}

    @property
    @override
    def coolant_temperature(self) -> float:
        """The coolant's fixed temperature, or its inlet's, in K."""
        return self.coolant.entry_temperature

    @override
    def own_features(self) -> Sequence[Feature]:
        """Channels, if the coolant flows; and otherwise its local limits alone."""
        return [Channels(self, self.coolant, self.routes)] if self.routes else [CoolantLimits(self)]

    @property
    @override
    def mirror_axes(self) -> str:
        """Across the ladder; and through a stave."""
        return "yz" if self.core else "y"

    @property
    def outline(self) -> tuple[Interval, Interval]:
        """Its two ends along x, and its two edges along y, in m."""
        return (0.0, self.length), (-self.width / 2, self.width / 2)

    @cached_property
    def conductivities(self) -> dict[str, tuple[float, float, float]]:
        """The conductivities of each layer along x, y and z, in W/m/K, at the coolant's temperature."""
        return {
            name: table.conductivities_at(self.coolant_temperature)
            for name, table in self.material_tables.items()
        }

    @property
    def key_layer(self) -> str:
        """The layer that the designer watches: the one that leaks, or else a sensor, or else the last."""
        if self.leakage:
            return self.leakage.regions[0]
        return "sensor" if "sensor" in self.solids else self.layers[-1].name

    @cached_property
    def routes(self) -> tuple[LadderChannel, ...]:
        """The channels. A flowing coolant without any passes through all tubes in turn."""
        if self.channels or not self.coolant.fluid:
            return self.channels
        all_tubes = tuple(range(1, len(self.tubes.centres) + 1))
        return (LadderChannel(name="tube", tubes=all_tubes),)

    def layer(self, name: str) -> Layer:
        """The layer of this name."""
        return next(layer for layer in self.layers if layer.name == name)

    def faces(self, placed: Placed) -> tuple[int, ...]:
        """The faces that something is on: 1 for the top, and -1 for the bottom."""
        if isinstance(placed, Heater) and placed.face is None:
            return self.faces(self.layer(placed.on))
        default = "both" if self.core else "top"
        return _FACES[placed.face or default]

    def _repeat(self, placed: Placed) -> Repeat | None:
        """The count and the pitch with which something repeats, if it does."""
        if placed.repeat is True:
            return self.modules
        return placed.repeat or None

    def offsets(self, placed: Placed) -> list[float]:
        """How far each piece of something lies along x from its first, in m."""
        repeat = self._repeat(placed)
        if not repeat:
            return [0.0]
        return [number * repeat.pitch for number in range(repeat.count)]

    def spans(self, layer: Layer) -> list[Interval]:
        """The two ends of each piece of a layer along x, in m. A repeated layer without an x fills its pitch."""
        repeat = self._repeat(layer)
        default_length = repeat.pitch if repeat else self.length
        low, high = layer.x or (0.0, default_length)
        return [(low + offset, high + offset) for offset in self.offsets(layer)]

    @cached_property
    def slabs(self) -> tuple[Slab, ...]:
        """Where each piece of each layer lies. Each face has half of the core as its first."""
        faces = (1, -1) if self.core else (1,)
        return tuple(slab for face in faces for slab in self._slabs_on(face))

    def _slabs_on(self, face: int) -> list[Slab]:
        whole_x, whole_y = self.outline
        slabs = []
        floor = 0.0  # the height at which the layers start
        if self.core:
            floor = self.core.thickness / 2
            slabs.append(Slab(CORE, whole_x, self.core.y or whole_y, (0.0, floor), face))

        layers = [layer for layer in self.layers if face in self.faces(layer)]
        pieces = [(layer, x) for layer in layers for x in self.spans(layer)]
        rectangles = [(x, layer.y or whole_y) for layer, x in pieces]
        heights = stack_heights(rectangles, [layer.thickness for layer, _ in pieces])
        for (layer, _), (x, y), (bottom, top) in zip(pieces, rectangles, heights, strict=True):
            slabs.append(Slab(layer.name, x, y, (floor + bottom, floor + top), face))
        return slabs

    def pieces(self, *names: str) -> list[Slab]:
        """The slabs of these layers."""
        return [slab for slab in self.slabs if slab.name in names]

    @property
    def cooled_slabs(self) -> list[Slab]:
        """The slabs at the level of the tubes: the core around round pipes, or else the lowest layers."""
        floor = self.core.thickness / 2 if self.core and not self.tubes.radius else 0.0
        return [slab for slab in self.slabs if slab.z[0] == floor]

    def footprints(self, heater: Heater) -> list[Footprint]:
        """The rectangles that a heater covers, with every repeat and on each of its faces."""
        faces = self.faces(heater)
        if heater.size is None or heater.centres is None:
            pieces = [slab for slab in self.pieces(heater.on) if slab.face in faces]
            return [Footprint(slab.x, slab.y, slab.face) for slab in pieces]

        half_length = heater.size[0] / 2
        half_width = heater.size[1] / 2
        footprints = []
        for face, offset, (x, y) in product(faces, self.offsets(heater), heater.centres):
            along = (x + offset - half_length, x + offset + half_length)
            across = (y - half_width, y + half_width)
            footprints.append(Footprint(along, across, face))
        return footprints

    def slab_under(self, heater: Heater, footprint: Footprint) -> Slab:
        """The piece of the heater's layer that is nearest to one of its footprints."""
        pieces = (slab for slab in self.pieces(heater.on) if slab.face == footprint.face)
        return min(pieces, key=lambda slab: abs(midpoint(slab.x) - midpoint(footprint.x)))

    def is_buried(self, heater: Heater) -> bool:
        """Whether another layer covers any of a heater's footprints. Its heat then enters its layer's volume."""
        return self.covered_share(heater) > 0

    def covered_share(self, heater: Heater) -> float:
        """The share of a heater's area that other layers lie on."""
        covered = total = 0.0
        for footprint in self.footprints(heater):
            base = self.slab_under(heater, footprint)
            heated = Slab(base.name, footprint.x, footprint.y, base.z, footprint.face)
            total += heated.area
            for cover in filter(heated.carries, self.slabs):
                covered += overlap(cover.x, heated.x) * overlap(cover.y, heated.y)
        return covered / total
