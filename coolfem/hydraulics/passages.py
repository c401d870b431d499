"""The layout of coolant circuits: passages in series and in parallel, cut into segments.

The segments of all passages are numbered in one row. So are the stations: each passage's inlet, the middles of
its segments, and its outlet.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from coolfem.analytic.channel import Channel, Stream
from coolfem.analytic.channel.film_law import FilmLaw
from coolfem.analytic.channel.marching import Marched
from coolfem.arrays import Floats
from coolfem.hydraulics.faces import WettedFaces
from coolfem.hydraulics.supply import Supply

_NO_FILM = 1e-12  # W/m^2/K, in place of a film coefficient of zero
_LEAST_LINING = 0.02  # of the widest segment's. Less is too little of the mesh to give a heat flux


@dataclass(frozen=True, eq=False)
class Passage:
    """A channel behind a face of the solid.

    `wall_resistance` (K m^2/W) and `wetted_share`, the area of film, are per area of that face. `face_areas`,
    in m^2, are those of the solid behind each segment. By default the heated perimeter is lined all along.
    """

    name: str
    channel: Channel
    wall_resistance: float = 0.0
    wetted_share: float = 1.0
    face_areas: Floats | None = None

    @cached_property
    def stations(self) -> Floats:
        """The distances from the inlet, in m, of the inlet, the middle of each segment and the outlet."""
        ends = self.channel.ends
        return np.concatenate([[0.0], (ends[1:] + ends[:-1]) / 2, ends[-1:]])

    @cached_property
    def is_lined(self) -> NDArray[np.bool_]:
        """Which segments have the solid behind them."""
        lengths = np.diff(self.channel.ends)
        widths = np.ones_like(lengths) if self.face_areas is None else self.face_areas / lengths
        return np.asarray(widths >= _LEAST_LINING * widths.max())

    @cached_property
    def wetted_areas(self) -> Floats:
        """The area of film, in m^2, that each segment's heat crosses. One that is not lined has a lined one's."""
        heated_areas = self.channel.perimeter * np.diff(self.channel.ends)
        if self.face_areas is None or not self.face_areas.any():
            return heated_areas
        return np.where(self.is_lined, self.wetted_share * self.face_areas, heated_areas)

    def conductance(self, film: Floats) -> Floats:
        """From the solid's face to the coolant, in W/m^2/K, through the wall and a `film` coefficient."""
        return 1 / (self.wall_resistance + 1 / (self.wetted_share * np.maximum(film, _NO_FILM)))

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


@dataclass(frozen=True, eq=False, kw_only=True)
class CoolantState:
    """The coolant in all passages at one moment. `inlets` and `marches` are by the name of the passage.

    A segment's wall is above its bulk by flux / `film` + `memory` @ `heat`. That is for a flux that is even round
    the bore; `law` gives any other. `faces` is there once a solid has been solved against this coolant.
    """

    inlets: Mapping[str, Stream]
    marches: Mapping[str, Marched]
    heat: Floats  # W, into each segment
    bulk: Floats  # K, by station
    film: Floats  # W/m^2/K, by segment
    law: FilmLaw  # by segment
    memory: Floats  # K/W, of each segment's laminar film to the heat of each segment
    dry: NDArray[np.bool_]  # by segment
    faces: WettedFaces | None = None

    def dried(self, dry: NDArray[np.bool_], film: Floats) -> Self:
        """The same coolant, with the segments that are `dry` at this `film` coefficient, in W/m^2/K."""
        return replace(
            self,
            film=np.where(dry, film, self.film),
            law=self.law.constant_at(dry, film),
            memory=self.memory * ~dry[:, None],
            dry=self.dry | dry,
        )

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
    def branches(self) -> list[tuple[Circuit, Branch]]:
        """Every branch, after its circuit."""
        return [(circuit, branch) for circuit in self.circuits for branch in circuit.branches]

    @cached_property
    def passages(self) -> dict[str, Passage]:
        """Every passage by name, in the order of the numbering."""
        return {passage.name: passage for _, branch in self.branches for passage in branch}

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

    @cached_property
    def middles(self) -> NDArray[np.intp]:
        """The number of the station in the middle of each segment."""
        return np.concatenate([np.arange(rows.start + 1, rows.stop - 1) for rows in self.stations.values()])

    @cached_property
    def is_lined(self) -> NDArray[np.bool_]:
        """Which segments have the solid behind them."""
        return np.concatenate([passage.is_lined for passage in self.passages.values()])

    @cached_property
    def wetted_areas(self) -> Floats:
        """The area of film of each segment, in m^2."""
        return np.concatenate([passage.wetted_areas for passage in self.passages.values()])

    def segments_of(self, branch: Branch) -> NDArray[np.intp]:
        """The numbers of a branch's segments, in the order of the flow."""
        return np.arange(self.segments[branch[0].name].start, self.segments[branch[-1].name].stop)

    def lined(self, face_areas: Floats) -> "Circuits":
        """The same circuits, with this area of the solid's face, in m^2, behind each segment."""

        def branch_of(passages: Branch) -> Branch:
            return [replace(each, face_areas=face_areas[self.segments[each.name]]) for each in passages]

        return Circuits(
            [replace(each, branches=list(map(branch_of, each.branches))) for each in self.circuits]
        )

    def at_stations(self, by_segment: Floats) -> Floats:
        """Rows for the segments as rows for the stations: each takes that of the nearest lined segment."""
        return by_segment[self._nearest_lined]

    def at(self, time: float) -> "Circuits":
        """The same circuits with steady supplies, as these are at `time`, in s."""
        return Circuits([replace(circuit, supply=circuit.supply.at(time)) for circuit in self.circuits])

    def conductance(self, film: Floats) -> Floats:
        """From the solid's face to the bulk, in W/m^2/K, through the wall and each segment's `film`."""
        return np.concatenate(
            [passage.conductance(film[self.segments[name]]) for name, passage in self.passages.items()]
        )

    @cached_property
    def _nearest_lined(self) -> NDArray[np.intp]:
        nearest = []
        for name, passage in self.passages.items():
            distances = np.abs(passage.stations[:, None] - passage.stations[1:-1])
            distances[:, ~passage.is_lined] = np.inf
            nearest.append(self.segments[name].start + distances.argmin(axis=1))
        return np.concatenate(nearest)

    def _numbered(self, counts: Sequence[int]) -> dict[str, slice]:
        stops = np.cumsum([0, *counts]).tolist()
        return dict(zip(self.passages, map(slice, stops, stops[1:]), strict=True))


def marched_state(
    circuits: Circuits, inlets: Mapping[str, Stream], marches: Mapping[str, Marched], heat: Floats
) -> CoolantState:
    """The coolant whose passages were marched at their stations, under the `heat` (W) of each segment.

    The supplies of `circuits` are steady. A film coefficient that one gives takes the place of the correlations.
    """
    count = circuits.segment_count
    film = np.zeros(count)
    dry = np.zeros(count, dtype=bool)
    memory = np.zeros((count, count))
    laws = []
    for circuit, branch in circuits.branches:
        for passage in branch:
            segments = circuits.segments[passage.name]
            wall = marches[passage.name].wall
            if circuit.supply.film is not None:
                film[segments] = max(circuit.supply.film, _NO_FILM)
                laws.append(FilmLaw.constant(film[segments]))
                continue
            film[segments] = wall.film[1:-1]
            dry[segments] = wall.regime[1:-1] == "film"
            laws.append(wall.law[1:-1])
            if wall.memory is not None:
                memory[segments, segments] = wall.memory[1:-1] / passage.wetted_areas * ~dry[segments, None]
    return CoolantState(
        inlets=inlets,
        marches=marches,
        heat=heat,
        bulk=np.concatenate([marches[name].bulk_temperature for name in circuits.passages]),
        film=film,
        law=FilmLaw.joined(laws),
        memory=memory,
        dry=dry,
    )


def faces_of(circuits: Circuits, state: CoolantState) -> WettedFaces:
    """The wetted faces of a coolant: those of its solid, or else those of a flux that is even round the bore."""
    if state.faces:
        return state.faces
    flux = state.heat / circuits.wetted_areas
    excess = np.where(circuits.is_lined, flux / state.film + state.memory @ state.heat, 0.0)
    wall = state.bulk[circuits.middles] + excess
    boiling_point = np.concatenate(
        [state.marches[name].wall.boiling_point[1:-1] for name in circuits.passages]
    )
    return WettedFaces(excess, wall, flux, boiling_point - wall)
