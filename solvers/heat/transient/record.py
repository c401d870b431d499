"""What a transient keeps of its steps: enough for its answer, and to go on from a checkpoint."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.field import Field
from coolfem.solvers.fem import sampling
from coolfem.solvers.heat.places import Region
from coolfem.solvers.heat.solution import HeatSolution
from coolfem.solvers.heat.study import TimeSpan
from coolfem.solvers.heat.system import System
from coolfem.solvers.numerics.stepping import Memory
from coolfem.units import Measure

_MEMORY = "memory."  # begins the names of the stepper's arrays in a checkpoint
_LEAST_OVERSHOOT = 2e-3  # of the range of temperatures: the last of a real rise may look like a smaller one

type Monitor = Callable[[HeatSolution], Mapping[str, float]]
"""Reads named figures from a state. It gives the same names every time, and the same values on every rank."""


@dataclass
class Record:
    """Fields are this rank's `u`. Lists have an item for each step, region, frame or cycle."""

    u: Floats
    stored: Floats  # J, at each node
    memory: Memory  # the stepper's
    first_stored: float  # J
    energies: Floats  # J put in so far, by term
    highest: Floats  # at each node, so far
    lowest: Floats
    peaks: list[Floats]  # the field when each region was hottest
    peak_rises: Floats  # K above the datum
    peak_times: Floats  # s
    frames: list[Floats]
    frame_times: list[float]
    event_times: Floats  # s; NaN for an event that has not happened
    cycle: Floats  # the field at the end of the last cycle
    span: float  # s, of the next step
    rows: list[Floats] = field(default_factory=list)  # the time, each term's heat, then the monitor's figures
    jumps: list[float] = field(default_factory=list)  # when a fixed temperature fell suddenly
    # K, for each region's peak and then the minimum: how much may be overshoot, and how much of that was seen to be
    doubts: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    drifts: list[float] = field(default_factory=list)  # K: how far the field moved in each cycle
    warnings: list[str] = field(default_factory=list)
    time: float = 0.0  # s
    scale: float = 0.0  # K: the range of temperatures so far
    gross_energy: float = 0.0  # J
    done: bool = False

    @classmethod
    def first(cls, system: System, run: TimeSpan, u: Floats, stored: Floats, span: float) -> Self:
        """That of time 0, with the heat `stored` at each node in J, and the `span` of the first step in s."""
        regions = len(system.problem.conductors)
        return cls(
            u=u,
            stored=stored,
            memory={},
            first_stored=system.space.total(stored),
            energies=np.zeros(len(system.budget_names)),
            highest=u,
            lowest=u,
            peaks=[u] * regions,
            peak_rises=np.full(regions, -np.inf),
            peak_times=np.zeros(regions),
            frames=[u],
            frame_times=[0.0],
            event_times=np.full(len(run.events), np.nan),
            cycle=u,
            span=span,
            # The heat of an uneven start moves about within the part, and may sum to nothing.
            gross_energy=system.space.total(np.abs(stored)) if callable(run.initial) else 0.0,
        )

    def note(self, state: HeatSolution, figures: Mapping[str, float]) -> None:
        """Add the latest state to the extremes, and its heats and the monitor's `figures` to the rows."""
        system, space, u = state.system, state.system.space, state.u
        regions = (system.nodes(Region(conductor.region)) for conductor in system.problem.conductors)
        mine = [u[nodes].max(initial=-np.inf) for nodes in regions]
        *rises, depth = np.max(space.comm.allgather([*mine, -u.min(initial=np.inf)]), axis=0)
        for index in np.flatnonzero(rises > self.peak_rises):
            self.peaks[index] = u
            self.peak_rises[index] = rises[index]
            self.peak_times[index] = self.time
        self.highest = np.maximum(self.highest, u)
        self.lowest = np.minimum(self.lowest, u)
        self.scale = max(self.scale, max(rises) + depth, space.largest(np.abs(u - self.frames[0])))
        self.rows.append(np.array([self.time, *state.budget.values(), *figures.values()]))

    def add_warnings(self, texts: Iterable[str]) -> None:
        """Keep those that differ from the earlier ones by more than their numbers."""
        known = {_without_numbers(text) for text in self.warnings}
        self.warnings += [text for text in texts if _without_numbers(text) not in known]

    def repeats(self, tolerance: float) -> bool:
        """Whether all the drift still to come, if it goes on dying away as it has, is within a step's `tolerance`."""
        drifts = self.drifts[-3:]
        limit = 2 * tolerance * self.scale
        if len(drifts) < 3:
            return len(drifts) == 2 and max(drifts) <= 1e-3 * limit
        ratio = max(later / (earlier or math.inf) for earlier, later in pairwise(drifts))
        # Once it has died away, what is left is the noise of the steps, which does not shrink.
        noise = 1e-2 if drifts[-1] < 0.01 * self.drifts[0] else 1e-3
        return bool(drifts[-1] <= limit * max(1 - ratio, noise))

    def arrays(self) -> dict[str, NDArray[Any]]:
        """The record as a checkpoint stores it."""
        values = {item.name: getattr(self, item.name) for item in fields(self) if item.name != "memory"}
        values |= {_MEMORY + name: array for name, array in self.memory.items()}
        return {name: np.asarray(value) for name, value in values.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        """The record that `arrays` made."""
        values: dict[str, Any] = {"memory": {}}
        for name, array in arrays.items():
            if name.startswith(_MEMORY):
                values["memory"][name.removeprefix(_MEMORY)] = array
            else:
                values[name] = array if array.ndim else array.item()
        for name in ("peaks", "rows", "frames", "frame_times", "jumps", "drifts", "warnings"):
            values[name] = list(values[name])
        return cls(**values)


def _without_numbers(text: str) -> str:
    return re.sub(r"[-+.e]*\d+", "", text)


@dataclass(frozen=True, eq=False)
class TransientSolution:
    """Every figure is that of the whole part. The series hold one value for each of `times`, the ends of the steps."""

    final: HeatSolution
    record: Record
    times: Floats  # s
    heats: Mapping[str, Floats]  # W, put in by each term
    series: Mapping[str, Floats]  # of the monitor's figures
    events: Mapping[str, float]  # s: the time of each event that happened
    stored_energy: float  # J, since the start
    periodic: bool  # whether it stopped because its cycles repeat

    @property
    def system(self) -> System:
        """The system that was stepped."""
        return self.final.system

    @property
    def energies(self) -> dict[str, float]:
        """What each term has put in, in J."""
        return dict(zip(self.heats, self.record.energies.tolist(), strict=True))

    @property
    def budget(self) -> dict[str, float]:
        """The mean heat of each term over the whole run, in W. Heat that is stored counts as taken out."""
        energies = self.energies | {"stored": -self.stored_energy}
        return {name: energy / self.times[-1] for name, energy in energies.items()}

    @property
    def imbalance(self) -> float:
        """The heat put in, less that taken out and that stored, as a fraction of the heat put in."""
        record = self.record
        items = np.append(record.energies, -self.stored_energy)
        # Heat may only move about within a part that is cooled nowhere; rounding then sets the scale.
        put_in = max(items[items > 0].sum(), 1e-3 * record.gross_energy, 1e-6 * abs(record.first_stored))
        put_in = max(put_in, self.final.system.least_heat() * record.time)
        return float(abs(items.sum()) / put_in) if put_in else 0.0

    @property
    def span(self) -> float:
        """From the coldest node at any step to the peak, in K."""
        return self.hottest()[0] - self.final.with_unknowns(self.record.lowest).nodal_extremes()[0]

    def minimum(self, region: str | None = None) -> float:
        """The lowest temperature over all steps, in K, which may lie between nodes."""
        return self.final.with_unknowns(self.record.lowest).minimum(region)

    def hottest(self, region: str | None = None) -> tuple[float, float, Points]:
        """The peak temperature over all steps in K, with its time in s and its place in m."""
        index = self._peak_index(region)
        state = self.at_peak(region)
        peak, where = state.hottest(self.system.problem.conductors[index].region)
        return peak, state.time, where

    def peak_overshoot(self, region: str | None = None) -> float:
        """How much of the peak of a region, or of the part, may be the elements' overshoot, in K."""
        record, index = self.record, self._peak_index(region)
        sure = record.peak_rises - record.doubts[:-1, 0] + self.system.datum
        if not record.doubts[index, 0]:
            return 0.0
        return self._notable(self.hottest(region)[0] - (sure[index] if region else sure.max()))

    def minimum_overshoot(self) -> float:
        """How far the minimum may be too low by the elements' overshoot, in K."""
        doubt = self.record.doubts[-1, 0]
        if not doubt:
            return 0.0
        coldest = self.system.datum - self.system.space.largest(-self.record.lowest)
        return self._notable(coldest + doubt - self.minimum())

    def _notable(self, overshoot: float) -> float:
        return float(overshoot) if overshoot > _LEAST_OVERSHOOT * self.record.scale else 0.0

    def at_peak(self, region: str | None = None) -> HeatSolution:
        """The field at the step when a region, or the part, was hottest. It has no budget and no coolant."""
        index = self._peak_index(region)
        return self.final.with_unknowns(self.record.peaks[index], float(self.record.peak_times[index]))

    def field(self) -> Field | None:
        """The last temperature, each node's peak, and the frames, over the whole part. On the first rank."""
        record, system = self.record, self.system
        arrays = {
            "temperature": record.u + system.datum,
            "peak_temperature": np.minimum(record.highest + system.datum, self.final.bounds[1]),
        }
        frames = {str(index): frame + system.datum for index, frame in enumerate(record.frames)}
        named = {name: (values, Measure.TEMPERATURE) for name, values in (arrays | frames).items()}
        gathered = sampling.gather(system.space, named)
        if gathered is None:
            return None
        in_time = Field(
            gathered.mesh,
            {name: gathered.arrays[name] for name in arrays},
            dict.fromkeys(arrays, Measure.TEMPERATURE),
            [
                (float(time), {"temperature": gathered.arrays[name]})
                for time, name in zip(record.frame_times, frames, strict=True)
            ],
        )
        return system.problem.symmetry.unfold(in_time)

    def _peak_index(self, region: str | None) -> int:
        if region is None:
            return int(self.record.peak_rises.argmax())
        return [conductor.region for conductor in self.system.problem.conductors].index(region)
