"""Channels in series and in parallel, marched at given heats and made linear about them.

The segments of all passages are numbered in one row. So are the stations: each passage's inlet, the
middles of its segments, and its outlet.
"""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from coolfem.analytic._arrays import Array
from coolfem.analytic.channel import Channel, March, Stream, march
from coolfem.analytic.channel.hydraulics import bulk_state
from coolfem.errors import InputError, SolveError, locate_error, warn
from coolfem.runtime.warning_log import suppress_warnings


@dataclass(frozen=True, eq=False)
class Passage:
    """A channel behind a face of the solid. `wall_resistance` and `wetted_share` are per area of that face."""

    name: str
    channel: Channel
    wall_resistance: float = 0.0
    wetted_share: float = 1.0

    @cached_property
    def stations(self) -> Array:
        ends = self.channel.ends
        return np.concatenate([[0.0], (ends[1:] + ends[:-1]) / 2, ends[-1:]])

    def reading(self, positions: Array) -> Array:
        """The matrix that interpolates from the stations to these positions."""
        return np.column_stack(
            [np.interp(positions, self.stations, unit) for unit in np.eye(len(self.stations))]
        )


@dataclass(frozen=True, eq=False)
class Circuit:
    """Parallel branches, each of passages in series. `supply` gives the inlet, made warmer by some kelvin."""

    key: str  # of the case, for errors
    supply: Callable[[float], Stream]
    branches: Sequence[Sequence[Passage]]
    film_coefficient: float | None = None  # in place of the correlations'


@dataclass(frozen=True, eq=False)
class CoolantState:
    """The coolant at one set of heats. Near them, bulk = `bulk` + `response` @ (heats - `heat`)."""

    heat: Array  # by segment
    shift: float
    inlets: Mapping[str, Stream]
    marches: Mapping[str, March]
    film: Array  # by segment
    conductance: Array  # by segment, from the solid's face to the bulk
    dry: NDArray[np.bool_]  # by segment
    bulk: Array  # by station
    response: Array
    probed: Array  # the heats at which the exponents were found
    exponents: Array  # by segment: n in h ~ q^n

    @property
    def mean_temperature(self) -> float:
        """Of the bulk, over the length of all passages."""
        along = [
            (np.trapezoid(m.bulk_temperature, m.position), m.position[-1]) for m in self.marches.values()
        ]
        return float(np.divide(*np.sum(along, axis=0)))


@dataclass(frozen=True, eq=False)
class Circuits:
    circuits: Sequence[Circuit]

    @cached_property
    def passages(self) -> dict[str, Passage]:
        return {p.name: p for circuit in self.circuits for branch in circuit.branches for p in branch}

    @cached_property
    def segments(self) -> dict[str, slice]:
        return self._rows(-2)

    @cached_property
    def stations(self) -> dict[str, slice]:
        return self._rows(0)

    @property
    def size(self) -> int:
        """The number of segments."""
        return max(rows.stop for rows in self.segments.values())

    def state(self, heat: Array, shift: float = 0.0, near: CoolantState | None = None) -> CoolantState:
        """March every passage. The split between branches is sought from that of `near`."""
        inlets, marches = {}, {}
        film, dry = np.zeros(self.size), np.zeros(self.size, dtype=bool)
        bulk = np.zeros(self.size + 2 * len(self.passages))
        response = np.zeros((len(bulk), self.size))
        # The exponents change slowly, and cost a march.
        kept = near and np.linalg.norm(heat - near.probed) < 0.2 * np.linalg.norm(heat)
        probed, exponents = (near.probed, near.exponents) if near and kept else (heat, np.zeros(self.size))
        for circuit, upstream, passage, inlet, marched in self._marches(heat, shift, near):
            own, rows, ends = self.segments[passage.name], self.stations[passage.name], passage.channel.ends
            inlets[passage.name], marches[passage.name] = inlet, marched
            film[own] = circuit.film_coefficient or marched.film_coefficient[1:-1]
            bulk[rows] = marched.bulk_temperature
            for earlier in upstream:
                response[rows, self.segments[earlier.name]] = 1
            response[rows, own] = np.clip((passage.stations[:, None] - ends[:-1]) / np.diff(ends), 0, 1)
            response[rows] *= _warming(inlet, marched)[:, None]
            if not circuit.film_coefficient:
                dry[own] = marched.regime[1:-1] == "film"
                if not kept:
                    exponents[own] = _exponents(passage, inlet, heat[own], marched)
                # A film that improves with the flux acts as a coolant that cools with it.
                easing = np.diag(exponents[own] / (film[own] * passage.channel.perimeter * np.diff(ends)))
                response[rows, own] -= np.pad(easing, ((1, 1), (0, 0)), "edge")
        conductance = self.conductance(film)
        return CoolantState(
            heat, shift, inlets, marches, film, conductance, dry, bulk, response, probed, exponents
        )

    def conductance(self, film: Array) -> Array:
        """From the solid's face to the bulk, through the wall and these film coefficients."""
        resistances = [
            passage.wall_resistance + 1 / (passage.wetted_share * film[self.segments[name]])
            for name, passage in self.passages.items()
        ]
        return 1 / np.concatenate(resistances)

    def approach(
        self, heat: Array, shift: float, near: CoolantState
    ) -> tuple[CoolantState, InputError | None]:
        """The silent state at `heat`; or, with the reason, one part of the way there that the fluid can reach."""
        refusal = None
        for share in 0.5 ** np.arange(6):
            try:
                with suppress_warnings():
                    return self.state(near.heat + share * (heat - near.heat), shift, near), refusal
            except InputError as error:
                refusal = refusal or error
        assert refusal
        raise refusal

    def first_state(self, heat: Array) -> CoolantState:
        """The silent state at a guess of the heats, or at none if the fluid cannot take those."""
        with suppress_warnings():
            with suppress(InputError):
                return self.state(heat)
            return self.state(0 * heat)

    def doubt_split(self, state: CoolantState) -> None:
        """Warn of a boiling branch whose pressure drop falls as its flow rises (Ledinegg's instability)."""
        for circuit in self.circuits:
            for branch in circuit.branches if len(circuit.branches) > 1 else ():
                if not any(np.isin(state.marches[p.name].regime, ("nucleate", "film")).any() for p in branch):
                    continue
                inlet, drops = state.inlets[branch[0].name], []
                for factor in (0.5, 0.7, 0.9, 1.0, 1.1, 1.4, 2.0):
                    with suppress_warnings(), suppress(InputError):
                        drops.append(self._drop(branch, inlet, factor * inlet.mass_flow, state.heat))
                if np.any(np.diff(drops) <= 0):
                    warn(
                        f'The coolant boils in "{branch[0].name}", and its pressure drop falls with rising flow '
                        "within a factor of two of this flow. The split between parallel channels is unstable, and "
                        "one may starve and dry out. Throttle each inlet, with inlet_loss."
                    )

    def _rows(self, extra: int) -> dict[str, slice]:
        stops = np.cumsum([0, *(len(p.stations) + extra for p in self.passages.values())]).tolist()
        return dict(zip(self.passages, map(slice, stops, stops[1:]), strict=True))

    def _marches(
        self, heat: Array, shift: float, near: CoolantState | None
    ) -> Iterator[tuple[Circuit, Sequence[Passage], Passage, Stream, March]]:
        """Each passage, after its circuit and the passages upstream of it."""
        for circuit in self.circuits:
            with locate_error(circuit.key):
                supply = circuit.supply(shift)
                for branch, flow in zip(
                    circuit.branches, self._split(circuit, supply, heat, near), strict=True
                ):
                    for index, marched in enumerate(self._along(branch, supply, flow, heat, whole=True)):
                        yield circuit, branch[:index], *marched

    def _along(
        self, branch: Sequence[Passage], supply: Stream, flow: float, heat: Array, whole: bool = False
    ) -> Iterator[tuple[Passage, Stream, March]]:
        inlet = dataclasses.replace(supply, mass_flow=flow)
        for passage in branch:
            stations = passage.stations if whole else [0.0]
            marched = march(passage.channel, inlet, heat[self.segments[passage.name]], stations)
            yield passage, inlet, marched
            inlet = marched.outlet

    def _drop(self, branch: Sequence[Passage], supply: Stream, flow: float, heat: Array) -> float:
        return sum(marched.pressure_drop for *_, marched in self._along(branch, supply, flow, heat))

    def _split(self, circuit: Circuit, supply: Stream, heat: Array, near: CoolantState | None) -> list[float]:
        """The flows that give all branches one pressure drop."""
        branches = circuit.branches
        if len(branches) == 1:
            return [supply.mass_flow]
        flows = np.array(
            [near.inlets[b[0].name].mass_flow if near else b[0].channel.flow_area for b in branches]
        )

        def drops(flows: Array) -> Array:
            with suppress_warnings():
                return np.array(
                    [self._drop(b, supply, m, heat) for b, m in zip(branches, flows, strict=True)]
                )

        for _ in range(60):
            flows *= supply.mass_flow / flows.sum()
            now = drops(flows)
            if np.ptp(now) <= 1e-7 * np.abs(now).max():
                return list(map(float, flows))
            # On a falling part of its curve a branch moves as the real one would: away from it.
            slopes = np.maximum((drops(1.001 * flows) - now) / 0.001, 0.05 * np.abs(now).max()) / flows
            change = (np.average(now, weights=1 / slopes) - now) / slopes
            flows += change / max(1.0, 3 * np.abs(change / flows).max())
        raise SolveError(
            "no split of the flow gives the parallel channels one pressure drop: boiling or buoyancy starves "
            f'"{branches[int(flows.argmin())][0].name}". Throttle each inlet with inlet_loss, or raise the flow.'
        )


def _exponents(passage: Passage, inlet: Stream, heat: Array, marched: March) -> Array:
    """How steeply a boiling film coefficient rises with the local flux. Alternate nudges keep the quality."""
    boiling = (marched.regime[1:-1] == "nucleate") & (heat > 0)
    if boiling.any():
        nudge = 0.01 * (-1.0) ** np.arange(len(heat))
        with suppress_warnings(), suppress(InputError):
            other = march(passage.channel, inlet, heat * np.exp(nudge))
            slopes = np.log(other.film_coefficient / marched.film_coefficient[1:-1]) / nudge
            return np.clip(slopes, 0, 0.8) * (boiling & (other.regime == "nucleate"))
    return np.zeros(len(heat))


def _warming(inlet: Stream, marched: March) -> Array:
    """The rise of the bulk temperature per watt, at each station. A boiling coolant has none."""
    states = (
        bulk_state(inlet.fluid, h, p) if not 0 < x < 1 else None
        for h, p, x in zip(marched.enthalpy.tolist(), marched.pressure.tolist(), marched.quality, strict=True)
    )
    return np.array(
        [1 / (inlet.mass_flow * s.properties.specific_heat) if s and not s.two_phase else 0.0 for s in states]
    )


class Anderson:
    """Speeds up the iteration x = g(x) by mixing its last few steps."""

    def __init__(self, depth: int = 4) -> None:
        self._depth = depth
        self._steps: list[tuple[Array, Array]] = []

    def __call__(self, x: Array, g: Array) -> Array:
        if self._steps and np.linalg.norm(g - x) > np.linalg.norm(self._steps[-1][1]):
            self._steps = []  # it is not yet in the range where it acts as a linear one
        self._steps = [*self._steps[-self._depth :], (g, g - x)]
        if len(self._steps) == 1:
            return g
        values, misses = np.diff(self._steps, axis=0).transpose(1, 2, 0)
        return np.asarray(g - values @ np.linalg.lstsq(misses, g - x, rcond=1e-8)[0])
