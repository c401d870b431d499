"""The ladder as a resistance network: each layer of each face is a fin along x, averaged across the width."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coolfem.analytic._fins import Fins
from coolfem.analytic.ladder import strip_resistance
from coolfem.errors import SolveError
from coolfem.geometry.meshing.grid import Interval
from coolfem.geometry.meshing.spacing import distinct, graded_lines
from coolfem.geometry.shapes.ladder import CORE, Slab, overlap
from coolfem.hydraulics.steady import CoolantIteration, SteadyCoolant, first_guess
from coolfem.solvers.numerics.newton import NotConverged, newton
from coolfem.workflows.case.schedules import initial, peak
from coolfem.workflows.kinds.ladder import loads, tubes
from coolfem.workflows.kinds.ladder.schema import Ladder

type Array = NDArray[np.float64]


class NetworkRunaway(SolveError):
    """The network has no stable state."""


@dataclass(frozen=True, eq=False)
class NetworkState:
    """Mid-thickness temperatures, by slice and fin, and the heat that each segment of coolant takes."""

    temperatures: Array
    heat: Array
    coolant: SteadyCoolant | None
    leakage_power: float = 0.0


class Network:
    """Arrays are by slice, then by fin, then by tube. `areas` is zero where a fin is absent."""

    def __init__(self, case: Ladder) -> None:
        self.case = case
        self.fins = list(dict.fromkeys((slab.name, slab.face) for slab in case.slabs))
        edges = [x for slab in case.slabs for x in slab.x]
        edges += [x for heater in case.heaters for span, *_ in case.footprints(heater) for x in span]
        finest = min(case.length / 300, 1e-3)
        self._lines = graded_lines(
            edges, [(x, finest) for x in distinct(edges)], growth=0.25, largest=case.length / 24
        )
        self.positions = (self._lines[1:] + self._lines[:-1]) / 2
        self.circuits = tubes.circuits(case, 0) if case.routes else None
        self._link()
        self._load()
        self._lay_tubes()

    def share(self, *layers: str) -> Array:
        """The areas of these layers alone."""
        return self.areas * [name in layers for name, _ in self.fins]

    def mean(self, temperatures: Array, *layers: str) -> float:
        """The mean of the fins' `temperatures` over these layers, in K."""
        return float(np.average(temperatures, weights=self.share(*layers)))

    def peak(self, temperatures: Array, layer: str) -> float:
        """The highest of the fins' `temperatures` in a layer, in K."""
        return float(temperatures[self.share(layer) > 0].max())

    def profile(self, temperatures: Array, layer: str) -> tuple[Array, Array]:
        """Where the layer is, and its temperature there, averaged over its faces."""
        areas = self.share(layer)
        present = areas.any(axis=1)
        return self.positions[present], np.average(temperatures[present], axis=1, weights=areas[present])

    def solve(self, leaking: bool = True) -> NetworkState:
        """Newton's method from cold, which stays below the stable state if there is one."""
        case, circuits = self.case, self.circuits
        leakage = case.leakage if leaking else None
        sensor = self.share(*leakage.regions) if leakage else 0 * self.areas
        coolant = iteration = None
        if circuits:
            lengths = self._segments.sum(axis=(0, 1))
            coolant = first_guess(circuits, loads.heater_power(case) * lengths / lengths.sum())
            iteration = CoolantIteration(circuits)
        found: list[NetworkState] = []

        def step(temperatures: Array, _: bool) -> Array:
            nonlocal coolant
            if found and iteration and coolant:
                coolant = iteration.next(coolant, found[-1].heat)
            flux, slope = loads.leakage_flux(case, temperatures) if leakage else (sensor, sensor)
            heat = sensor * (flux - slope * (temperatures - case.coolant_temperature))
            state = self.linear(coolant, heat, sensor * slope)
            if not (state.temperatures.min() > 0 and state.stable):
                raise NetworkRunaway("thermal runaway in the resistance network")
            found.append(NetworkState(state.temperatures, state.heat, coolant, float((sensor * flux).sum())))
            return state.temperatures - temperatures

        def converged(sizes: Sequence[float]) -> bool:
            if not (circuits or (leakage and leakage.follows)):
                return True  # it is linear
            return len(sizes) > 1 and sizes[-1] < 1e-6 and not (iteration and iteration.refusals)

        def size(_: Array, change: Array) -> float:
            return float(np.abs(change[self.areas > 0]).max())

        try:
            newton(
                np.full_like(self.areas, case.coolant_temperature),
                step,
                size,
                converged=converged,
                max_iterations=100,
            )
        except NotConverged:
            raise SolveError(
                "the resistance network does not settle: the coolant may dry out. Use `coolfem run`."
            ) from None
        return found[-1]

    def linear(
        self, coolant: SteadyCoolant | None, heat: Array, slope: Array | float = 0.0, shift: float = 0.0
    ) -> "_Linear":
        """With more `heat`, which grows by `slope` per kelvin of rise, and a coolant warmer by `shift`."""
        case, cold = self.case, self.case.coolant_temperature
        if coolant:
            contact = self._segments @ coolant.conductance
        else:
            contact = np.full(
                self._stations.shape[:2], tubes.conductance(case, peak(case.coolant.film_coefficient or 1))
            )
        to_tubes = self._touching / (
            1 / (contact[:, None] * case.tubes.face_width) + self._gathering[:, None]
        )
        fins = Fins(self._along, self._between, to_tubes.sum(axis=2) + self._to_ambient - slope)
        # The columns are the loads, a push for the test of stability, and a kelvin at each station.
        pushed = np.broadcast_to(slope, heat.shape)
        rises = fins.solve(np.dstack([self._heat + heat, pushed, to_tubes @ self._stations]))
        taken = np.einsum("sft,sfk->stk", to_tubes, rises)
        taken[..., 2:] -= to_tubes.sum(axis=1)[..., None] * self._stations
        taken = np.tensordot(self._segments, taken, axes=([0, 1], [0, 1]))
        bulk = np.array([[shift, 0.0]])
        if coolant:
            given = coolant.response @ taken[:, :2]
            given[:, 0] += coolant.bulk - coolant.response @ coolant.heat + shift - cold
            bulk = np.linalg.solve(np.eye(len(given)) - coolant.response @ taken[:, 2:], given)
        rise, response = np.moveaxis(rises[..., :2] + rises[..., 2:] @ bulk, 2, 0)
        return _Linear(
            cold + rise, taken[:, 0] + taken[:, 2:] @ bulk[:, 0], bool((response[pushed > 0] > 0).all())
        )

    def _lengths(self, span: Interval) -> Array:
        return np.diff(self._lines) * ((self.positions > span[0]) & (self.positions < span[1]))

    def _fin(self, slab: Slab) -> int:
        return self.fins.index((slab.name, slab.face))

    def _width(self, span: Interval, *slabs: Slab) -> float:
        """Of a span across these slabs, less the flat tubes if one is the core."""
        case = self.case
        hollow = case.core and case.tubes.contact_width and any(slab.name == CORE for slab in slabs)
        cut = sum(overlap(span, strip) for strip in case.tubes.strips) if hollow else 0.0
        return max(span[1] - span[0] - cut, 1e-9 * case.width)

    def _link(self) -> None:
        case, count = self.case, len(self.fins)
        self.areas, sections = np.zeros((2, len(self.positions), count))
        self._half = np.zeros(count)
        for slab in case.slabs:
            (k_x, _, k_z), i, width = (
                case.conductivities[slab.name],
                self._fin(slab),
                self._width(slab.y, slab),
            )
            self.areas[:, i] += self._lengths(slab.x) * width
            sections[self._lengths(slab.x) > 0, i] = k_x * (slab.z[1] - slab.z[0]) * width
            self._half[i] = (slab.z[1] - slab.z[0]) / (2 * k_z)
        self._along = np.minimum(sections[1:], sections[:-1]) / np.diff(self.positions)[:, None]
        self._between, self._exposed = np.zeros((*self.areas.shape, count)), self.areas.copy()
        pairs = [(lower, upper) for lower in case.slabs for upper in filter(lower.carries, case.slabs)]
        for lower, upper in pairs + ([tuple(case.pieces(CORE))] if case.core else []):
            i, j = self._fin(lower), self._fin(upper)
            across = self._width((max(lower.y[0], upper.y[0]), min(lower.y[1], upper.y[1])), lower)
            shared = np.minimum(self._lengths(lower.x), self._lengths(upper.x)) * across
            self._exposed[:, i] -= shared * (lower.face == upper.face)
            self._between[:, [i, j], [j, i]] += shared[:, None] / (self._half[i] + self._half[j])

    def _load(self) -> None:
        case, ambient = self.case, self.case.ambient
        film = peak(ambient.film_coefficient) if ambient else 0.0
        self._to_ambient = self._exposed * film / (1 + film * self._half)
        self._heat = self._to_ambient * (
            initial(ambient.temperature) - case.coolant_temperature if ambient else 0.0
        )
        for heater in case.heaters:
            for span, _, face in case.footprints(heater):
                lengths = self._lengths(span)
                self._heat[:, self.fins.index((heater.on, face))] += (
                    peak(heater.power) * lengths / lengths.sum()
                )

    def _lay_tubes(self) -> None:
        case, circuits, centres = self.case, self.circuits, np.array(self.case.tubes.centres)
        self._touching = np.zeros((*self.areas.shape, len(centres)))
        self._gathering = np.zeros(len(self.fins))
        for base in case.cooled:
            under, i = (base.y[0] < centres) & (centres < base.y[1]), self._fin(base)
            self._touching[:, i] += self._lengths(base.x)[:, None] * under
            if under.any() and not self._gathering[i]:
                self._gathering[i] = under.sum() * self._gather(base, centres[under])
        cooled, linked = self._touching.any(axis=(0, 2)), self._between.any(axis=0)
        for _ in self.fins:
            cooled = cooled | linked[:, cooled].any(axis=1)
        if not cooled.all():
            raise SolveError(
                "the resistance network has no path from one of the layers to a tube. Use `coolfem run`."
            )

        # How each slice of each tube is shared among the segments, and reads the stations.
        size, passages = (circuits.segment_count, len(circuits.passages)) if circuits else (1, 0)
        self._segments = np.full((len(self.positions), len(centres), size), 0.0 if circuits else 1.0)
        self._stations = np.full((*self._segments.shape[:2], size + 2 * passages), 0.0 if circuits else 1.0)
        for route in case.routes:
            assert circuits
            passage = circuits.passages[route.name]
            for leg, number in enumerate(route.tubes):
                at = tubes.distance(case, route, leg, self._lines)
                low, high = np.minimum(at[1:], at[:-1])[:, None], np.maximum(at[1:], at[:-1])[:, None]
                reached = np.clip((passage.channel.ends - low) / (high - low), 0, 1)
                self._segments[:, number - 1, circuits.segments[route.name]] = np.diff(reached)
                self._stations[:, number - 1, circuits.stations[route.name]] = passage.interpolation(
                    (low + high)[:, 0] / 2
                )

    def _gather(self, base: Slab, centres: Array) -> float:
        """The resistance, times length, from the middle of a cooled layer to the faces of its tubes."""
        case, width = self.case, base.y[1] - base.y[0]
        covering: dict[str, float] = {}
        for slab in case.slabs:
            if slab.face == base.face and slab.z[0] >= base.z[0]:
                covered = overlap(slab.x, base.x) * overlap(slab.y, base.y)
                covering[slab.name] = covering.get(slab.name, 0.0) + covered
        spreaders = [
            (case.pieces(name)[0].z[1] - case.pieces(name)[0].z[0], *case.conductivities[name][1:])
            for name, covered in covering.items()
            if covered > base.area / 2
        ]
        spreading = strip_resistance(width, centres - sum(base.y) / 2, case.tubes.face_width, spreaders)
        return float(spreading + self._half[self._fin(base)] / width)


@dataclass(frozen=True, eq=False)
class _Linear:
    temperatures: Array
    heat: Array
    stable: bool
