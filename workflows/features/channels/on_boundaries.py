"""Channels that follow paths behind the faces of a case's boundaries."""

from collections.abc import Collection, Sequence
from typing import override

from coolfem.errors import InputError, suggest
from coolfem.geometry.mesh.footprints import footprint_of, share_area
from coolfem.geometry.mesh.true_shape import fitted
from coolfem.solvers.heat import CoolantChannels
from coolfem.workflows.case.coolant import Coolant
from coolfem.workflows.features.boundaries.schema import BoundaryKeys, BoundaryTable
from coolfem.workflows.features.channels.feature import Channels
from coolfem.workflows.features.channels.paths import PathChannel
from coolfem.workflows.features.channels.schema import chains, circuits
from coolfem.workflows.model.thermal_model import ThermalModel


def require_plumbed(
    coolant: Coolant | None,
    channels: Sequence[PathChannel],
    boundaries: Sequence[BoundaryTable],
    walls: Collection[str],
) -> None:
    """Refuse channels that have no coolant, or that do not each cool a boundary of their own or one of `walls`."""
    if bool(coolant) != bool(channels):
        advice = "missing. A [coolant] flows through [[channels]]: give both, or neither."
        raise InputError(advice, "channels" if coolant else "coolant")
    if channels:
        chains(channels)
    by_name = {boundary.name: boundary for boundary in boundaries}
    cooled: dict[str, str] = {}
    for channel in channels:
        key = f"{channel.key}.boundary"
        name = channel.boundary
        if name in walls:
            continue
        if name not in by_name:
            raise InputError(f'there is no boundary "{name}" in the case. {suggest(name, by_name)}', key)
        if by_name[name].cools:
            raise InputError(f'"{name}" has a temperature or a film of its own. Remove that.', key)
        other = cooled.setdefault(name, channel.name)
        if other != channel.name:
            raise InputError(f'"{name}" is cooled by "{other}" already. Give each its own faces.', key)


def with_channels(
    model: ThermalModel, coolant: Coolant, channels: Sequence[PathChannel], level: int
) -> ThermalModel:
    """The model with these channels behind its boundaries, at a level of resolution."""
    passages = {}
    solved = fitted(model.mesh)  # a heated perimeter is that of the faces as they will be solved
    for chain in chains(channels):
        temperature = (chain[0].coolant or coolant).entry_temperature
        for channel in chain:
            passages[channel.name] = channel.passage(solved, model.weight, level, temperature)
    walls = {channel.name: (channel.boundary, channel.line.locate) for channel in channels}
    return model.with_terms(CoolantChannels("channels", circuits(coolant, channels, passages), walls))


class ChannelsOnBoundaries(Channels):
    """Puts the channels in a model whose boundaries are in place."""

    case: BoundaryKeys
    channels: Sequence[PathChannel]

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        self._require_own_faces(model)
        return with_channels(model, self.coolant, self.channels, model.level)

    def _require_own_faces(self, model: ThermalModel) -> None:
        cooled = [boundary.name for boundary in self.case.boundaries if boundary.cools]
        for channel in self.channels:
            for other in cooled:
                if share_area(
                    model.mesh, *(footprint_of(model.mesh, name) for name in (channel.boundary, other))
                ):
                    raise InputError(
                        f'"{channel.boundary}" shares faces with "{other}", which cools them too. Select them once.',
                        f"{channel.key}.boundary",
                    )
            cooled.append(channel.boundary)
