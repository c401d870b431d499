"""A channel that follows a path through any mesh."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError, locate_error
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.footprints import boundary_area, footprint_of
from coolfem.geometry.mesh.formatting import place_of
from coolfem.geometry.primitives.centre_line import CentreLine
from coolfem.hydraulics.passages import Passage
from coolfem.workflows.case.bore import Bore
from coolfem.workflows.case.quantities import Number, Position
from coolfem.workflows.case.schema import Name, require_unique
from coolfem.workflows.features.channels.schema import ChannelKeys, WallLayer, duct, wall_resistances

_SEGMENTS = 48  # at level 0
_MIXING_TURN = math.radians(80)  # a sharper turn mixes the coolant, so its boundary layers start again
_SLACK = 1.1  # for flat facets on a round wall, and for the bends of a path


CentrePoints = Annotated[
    tuple[Annotated[tuple[Position, ...], Field(min_length=2, max_length=3)], ...],
    Field(min_length=2, max_length=500),
]


def require_path(path: Sequence[Sequence[float]]) -> None:
    """Refuse, at the key `path`, points that make no line."""
    if len({len(point) for point in path}) > 1:
        raise InputError(
            "mixes points of two and three coordinates. Give all as many as the mesh has.", "path"
        )
    lengths = np.linalg.norm(np.diff(path, axis=0), axis=1)
    if lengths.min() <= 1e-9 * lengths.sum():
        raise InputError("has the same point twice in a row. Remove one.", "path")


class RoutedKeys(ChannelKeys):
    """What a channel in a part has, besides its route and its bore."""

    wall: tuple[WallLayer, ...] = ()
    """Layers between the faces and the coolant that are not in the mesh, from the part inward."""
    up: Annotated[tuple[Number, ...], Field(min_length=2, max_length=3)] | None = None
    """The upward direction, for the weight of the coolant. By default the channel is level."""


class PathChannel(RoutedKeys):
    """A channel behind some faces of the part."""

    boundary: Name
    """The boundary whose faces the channel cools."""
    path: CentrePoints
    """The points of its centre line, from the inlet."""
    bore: Bore
    """The inside of the channel."""

    @model_validator(mode="after")
    def _check_path(self) -> Self:
        self.require_route()
        return self

    def require_route(self) -> None:
        """Refuse a path, a wall or an upward direction that cannot be, with a key within the channel's table."""
        require_unique("wall", (layer.name for layer in self.wall))
        require_path(self.path)
        if self.up and (len(self.up) != len(self.path[0]) or not any(self.up)):
            raise InputError("must be a direction, with as many coordinates as the path.", "up")

    @cached_property
    def line(self) -> CentreLine:
        """The centre line."""
        return CentreLine(np.array(self.path, dtype=float))

    def passage(self, mesh: Mesh, depth: float, level: int, temperature: float) -> Passage:
        """The channel behind its boundary in this mesh, at a level of resolution.

        `depth` multiplies the mesh's areas, as in `Space`. The wall's conductivity is taken at `temperature` (K).
        """
        line = self.line
        inner_perimeter = self.bore.section.perimeter
        outer_perimeter = inner_perimeter + 2 * math.pi * sum(layer.thickness for layer in self.wall)
        width = self._width(mesh, depth, outer_perimeter)

        # Each piece is cut into equal segments. Its first one takes the loss of the inlet or of a sharp corner, and
        # those of a bend share its loss.
        counts = np.ceil(_SEGMENTS * 2**level * line.lengths / line.lengths.sum() - 1e-9).astype(int)
        first_segments = np.cumsum(counts) - counts
        turns = np.repeat([piece.turn for piece in line.pieces] / counts, counts)
        turns[first_segments[1:]] += line.sharp_turns
        losses = self.bend_loss * turns / math.pi
        losses[0] += self.inlet_loss

        segment_lengths = np.repeat(line.lengths / counts, counts)
        heated_perimeter = width * inner_perimeter / outer_perimeter
        bend_positions = np.cumsum(line.lengths)[:-1]
        mixed_at = list(bend_positions[line.sharp_turns > _MIXING_TURN])
        inclinations = self._inclinations(counts)
        channel = duct(self.bore, segment_lengths, heated_perimeter, losses, mixed_at, inclinations)
        with locate_error(f"{self.key}.wall"):
            resistance = sum(wall_resistances(self.wall, temperature, inner_perimeter).values())
        return Passage(self.name, channel, resistance, inner_perimeter / outer_perimeter)

    def _inclinations(self, counts: Indices) -> Floats:
        """The angle of each segment above the horizontal, in rad. Each piece has one of the `counts` of them."""
        if not self.up:
            return np.zeros(counts.sum())
        sines = []
        for piece, count in zip(self.line.pieces, counts, strict=True):
            heights = piece.at(np.linspace(0, piece.length, count + 1)) @ self.up / np.linalg.norm(self.up)
            sines.append(np.diff(heights) * count / piece.length)
        return np.arcsin(np.clip(np.concatenate(sines), -1, 1))

    def _width(self, mesh: Mesh, depth: float, perimeter: float) -> float:
        """The boundary's area per length of the path that it lines, in m.

        It refuses a boundary that cannot belong to a channel of this outer `perimeter` (m).
        """
        key = self.key
        if len(self.path[0]) != mesh.dimension:
            raise InputError(f"needs points of {mesh.dimension} coordinate(s) in this mesh.", f"{key}.path")
        patches = footprint_of(mesh, self.boundary).patches(mesh)
        corners = patches.reshape(-1, mesh.dimension)
        along, away = self.line.nearest(corners)
        if away.max() > _SLACK * perimeter / 2:
            raise InputError(
                f'passes {1e3 * away.max():.4g} mm from "{self.boundary}" at '
                f"{place_of(corners[away.argmax()])}, too far for this bore. "
                "Make it follow the middle of the channel from end to end.",
                f"{key}.path",
            )
        along_by_side = along.reshape(len(patches), -1)
        lined_length = _covered_length(along_by_side.min(axis=1), along_by_side.max(axis=1))
        area = depth * boundary_area(mesh, self.boundary)
        if area > _SLACK * perimeter * lined_length:
            raise InputError(
                f'has a perimeter of {1e3 * perimeter:.4g} mm with its wall, too small for "{self.boundary}", which '
                f"has {1e6 * area:.4g} mm^2 along {1e3 * lined_length:.4g} mm of the path. Check the bore, and "
                "that the path runs the whole length of those faces.",
                f"{key}.bore",
            )
        return float(area / lined_length)


def _covered_length(starts: Floats, ends: Floats) -> float:
    """The length of the union of intervals that lie at or beyond 0.

    >>> _covered_length(np.array([4.0, 0.0, 1.0]), np.array([5.0, 2.0, 3.0]))
    4.0
    """
    order = np.argsort(starts)
    starts = starts[order]
    ends = ends[order]
    covered_up_to = np.append(0, np.maximum.accumulate(ends)[:-1])
    added_lengths = np.maximum(ends - np.maximum(starts, covered_up_to), 0)
    return float(added_lengths.sum())
