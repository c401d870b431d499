"""The keys of a flowing coolant and of its channels, and the circuits that they make."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Self

from numpy.typing import ArrayLike
from pydantic import model_validator

from coolfem.analytic.channel import Channel
from coolfem.analytic.sections import laminar_constants
from coolfem.errors import InputError, suggest
from coolfem.hydraulics.passages import Circuit, Circuits, Passage
from coolfem.units import Measure
from coolfem.workflows.case.bore import Bore
from coolfem.workflows.case.coolant import Coolant
from coolfem.workflows.case.materials import MaterialKeys
from coolfem.workflows.case.quantities import Length, Typed
from coolfem.workflows.case.schema import Name, Section, default, require_unique

Loss = Annotated[float, Typed(Measure.NUMBER, "non-negative")]


class WallLayer(MaterialKeys):
    """A layer between the solid and the coolant, such as the tube or its glue. It conducts only through itself."""

    name: Name
    """The name of the layer."""
    thickness: Length
    """Its thickness."""


class ChannelKeys(Section):
    """What every channel has. It is fed by `after`, by its own `coolant`, or else by the case's."""

    name: Name
    """The name of the channel, which may be any but "coolant". Where there are several, it begins the names of its
    results."""
    after: Name | None = None
    """The channel whose outlet feeds this one, with no loss between them. Channels without it or a coolant of their
    own are in parallel."""
    coolant: Coolant | None = None
    """A supply of its own, in place of the case's. It has the same keys as [coolant]."""
    inlet_loss: Loss = default(0)
    """The pressure lost at the inlet, in dynamic heads. The cost of forming the velocity profile is added to it."""
    bend_loss: Loss = default(0)
    """The pressure lost in each turn of 180 degrees, in dynamic heads."""

    @property
    def key(self) -> str:
        """The key of its table in the case, for errors."""
        return f"channels.{self.name}"

    @model_validator(mode="after")
    def _fed_once(self) -> Self:
        if self.after and self.coolant:
            raise InputError(f'does nothing, as the channel is fed by "{self.after}". Remove one.', "coolant")
        if self.name == "coolant":
            raise InputError("is taken by the results of all channels together. Choose another.", "name")
        return self


def chains[C: ChannelKeys](channels: Sequence[C]) -> list[list[C]]:
    """The channels in series, in the order of the flow. Refuses a fork, a loop or an unknown name."""
    require_unique("channels", (channel.name for channel in channels))
    names = [channel.name for channel in channels]
    following: dict[str, C] = {}
    for channel in channels:
        key = f"channels.{channel.name}.after"
        if channel.after and channel.after not in names:
            raise InputError(f'there is no channel "{channel.after}". {suggest(channel.after, names)}', key)
        if channel.after and following.setdefault(channel.after, channel) is not channel:
            other = following[channel.after].name
            raise InputError(f'"{channel.after}" feeds "{other}" already. Put this one after that.', key)
    found = [[channel] for channel in channels if not channel.after]
    for chain in found:
        while chain[-1].name in following:
            chain.append(following[chain[-1].name])
    fed = {channel.name for chain in found for channel in chain}
    if looped := [name for name in names if name not in fed]:
        raise InputError(
            "closes a loop that nothing feeds. Remove one `after`.", f"channels.{looped[0]}.after"
        )
    if all(chain[0].coolant for chain in found):
        raise InputError("feeds no channel, as each has its own. Move one channel's coolant here.", "coolant")
    return found


def circuits(coolant: Coolant, channels: Sequence[ChannelKeys], passages: Mapping[str, Passage]) -> Circuits:
    """The case's coolant in the first circuit, then each channel's own, which its parallel branches share."""
    fed: dict[str, tuple[Coolant, list[list[Passage]]]] = {"coolant": (coolant, [])}
    for chain in chains(channels):
        first = chain[0]
        key = f"{first.key}.coolant" if first.coolant else "coolant"
        _, branches = fed.setdefault(key, (first.coolant or coolant, []))
        branches.append([passages[channel.name] for channel in chain])
    return Circuits(
        [
            Circuit(key, keys.supply(sum(branch[0].channel.flow_area for branch in branches)), branches)
            for key, (keys, branches) in fed.items()
        ]
    )


def duct(
    bore: Bore,
    lengths: ArrayLike,
    heated_perimeter: float,
    losses: ArrayLike,
    mixed_at: Sequence[float],
    slope: ArrayLike = 0.0,
) -> Channel:
    """A `Channel` of this bore, with an entrance, and its section's own laminar constants. See it for the arguments."""
    section = bore.section
    friction, nusselt = Channel.laminar_friction, Channel.laminar_nusselt
    if bore.diameter is None:
        laminar = laminar_constants(section)
        friction, nusselt = laminar.friction_reynolds, laminar.nusselt
    diameter = section.hydraulic_diameter
    return Channel(
        lengths,
        diameter,
        area=section.area,
        heated_perimeter=min(heated_perimeter, section.perimeter),
        slope=slope,
        losses=losses,
        roughness=min(bore.roughness, diameter / 10),
        laminar_friction=friction,
        laminar_nusselt=nusselt,
        mixed_at=mixed_at,
        developed=False,
    )


def wall_resistances(
    wall: Sequence[WallLayer], temperature: float, perimeter: float | None = None
) -> dict[str, float]:
    """The resistance of each layer at `temperature` (K), in K m^2/W of the solid's face, from the solid inward.

    The layers are flat, or else they wrap a bore of this `perimeter`, in m.
    """
    outermost = (perimeter or 0.0) + 2 * math.pi * sum(layer.thickness for layer in wall)
    outside = outermost
    resistances = {}
    for layer in wall:
        layer.solid.conductivity[2].check(temperature, temperature, f'the conductivity of "{layer.name}"')
        inside = outside - 2 * math.pi * layer.thickness
        depth = outermost / (2 * math.pi) * math.log(outside / inside) if perimeter else layer.thickness
        resistances[layer.name] = depth / layer.conductivities_at(temperature)[2]
        outside = inside
    return resistances
