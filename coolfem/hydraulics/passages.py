"""The layout of coolant circuits: passages in series and in parallel, cut into segments.

The segments of all passages are numbered in one row. So are the stations: each passage's inlet, the middles of
its segments, and its outlet.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from coolfem.analytic.channel import Channel, March, Stream
from coolfem.hydraulics.supply import Supply

type Floats = NDArray[np.float64]

_NO_FILM = 1e-12  # W/m^2/K, in place of a film coefficient of zero


@dataclass(frozen=True, eq=False)
class Passage:
    """A channel behind a face of the solid.

    `wall_resistance` (K m^2/W) and `wetted_share`, the area of film, are per area of that face.
    """

    name: str
    channel: Channel
    wall_resistance: float = 0.0
    wetted_share: float = 1.0

    @cached_property
    def stations(self) -> Floats:
        """The distances from the inlet, in m, of the inlet, the middle of each segment and the outlet."""
        ends = self.channel.ends
        return np.concatenate([[0.0], (ends[1:] + ends[:-1]) / 2, ends[-1:]])

    def interpolation(self, positions: Floats) -> Floats:
        """The matrix that interpolates from the stations to `positions`, in m from the inlet."""
        units = np.eye(len(self.stations))
        return np.column_stack([np.interp(positions, self.stations, unit) for unit in units])


type Branch = Sequence[Passage]
"""Passages in series, in the order of the flow."""


@dataclass(frozen=True, eq=False)
class Circuit:
    """Parallel branches that share a supply. `key` is the supply's in the case, for errors."""

    key: str
    supply: Supply
    branches: Sequence[Branch]


@dataclass(frozen=True, eq=False)
class CoolantState:
    """The coolant in all passages at one moment. `inlets` and `marches` are by the name of the passage."""

    inlets: Mapping[str, Stream]
    marches: Mapping[str, March]
    heat: Floats  # W, into each segment
    film: Floats  # W/m^2/K, by segment
    conductance: Floats  # W/m^2/K, by segment, from the solid's face to the bulk
    dry: NDArray[np.bool_]  # by segment
    bulk: Floats  # K, by station

    @property
    def mean_temperature(self) -> float:
        """The bulk temperature, in K, averaged over the length of all passages."""
        marches = self.marches.values()
        integral = sum(np.trapezoid(march.bulk_temperature, march.position) for march in marches)
        return float(integral / sum(march.position[-1] for march in marches))


@dataclass(frozen=True, eq=False)
class Circuits:
    """All circuits of a part, with one numbering of their segments and stations."""

    circuits: Sequence[Circuit]

    @cached_property
    def passages(self) -> dict[str, Passage]:
        """Every passage by name, in the order of the numbering."""
        branches = [branch for circuit in self.circuits for branch in circuit.branches]
        return {passage.name: passage for branch in branches for passage in branch}

    @cached_property
    def segments(self) -> dict[str, slice]:
        """The numbers of each passage's segments."""
        return self._numbered([len(passage.stations) - 2 for passage in self.passages.values()])

    @cached_property
    def stations(self) -> dict[str, slice]:
        """The numbers of each passage's stations."""
        return self._numbered([len(passage.stations) for passage in self.passages.values()])

    @property
    def segment_count(self) -> int:
        """The number of segments in all passages."""
        return max(rows.stop for rows in self.segments.values())

    @property
    def station_count(self) -> int:
        """The number of stations in all passages."""
        return max(rows.stop for rows in self.stations.values())

    def at(self, time: float) -> "Circuits":
        """The same circuits with steady supplies, as these are at `time`, in s."""
        return Circuits([replace(circuit, supply=circuit.supply.at(time)) for circuit in self.circuits])

    def conductance(self, film: Floats) -> Floats:
        """From the solid's face to the bulk, in W/m^2/K, through the wall and each segment's `film`."""
        film = np.maximum(film, _NO_FILM)
        resistances = [
            passage.wall_resistance + 1 / (passage.wetted_share * film[self.segments[name]])
            for name, passage in self.passages.items()
        ]
        return 1 / np.concatenate(resistances)

    def _numbered(self, counts: Sequence[int]) -> dict[str, slice]:
        stops = np.cumsum([0, *counts]).tolist()
        return dict(zip(self.passages, map(slice, stops, stops[1:]), strict=True))
