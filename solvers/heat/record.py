"""What a transient keeps of its steps: enough for its answer, and to go on from a checkpoint."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.field import Field
from coolfem.solvers.fem import sampling
from coolfem.solvers.fem.space import Floats
from coolfem.solvers.heat.solution import HeatSolution
from coolfem.solvers.heat.system import System
from coolfem.units import Measure

type Gauge = Callable[[Floats], Mapping[str, float]]
"""Reads named figures from `u`, the same on every rank."""


@dataclass
class Record:
    """Fields are this rank's `u`. Lists have a row for each step, region, frame or cycle."""

    u: Floats
    stored: Floats
    first_stored: float
    energies: Floats  # put in so far, by condition
    highest: Floats  # at each node, so far
    lowest: Floats
    peaks: list[Floats]  # the field when each region was hottest
    peak_rises: Floats
    peak_times: Floats
    rows: list[Floats]  # time, each region's hottest node, each condition's heat, then the gauges
    frames: list[Floats]
    frame_times: list[float]
    jumps: list[float]  # when a held temperature fell suddenly
    cycle: Floats  # the field at the end of the last cycle
    drifts: list[float]  # how far it moved in each cycle
    time: float = 0.0
    span: float = 0.0  # of the next step
    scale: float = 0.0  # the range of temperatures so far
    gross: float = 0.0
    done: bool = False

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {field.name: np.asarray(getattr(self, field.name)) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        lists = ("peaks", "rows", "frames", "frame_times", "jumps", "drifts")
        values: dict[str, Any] = {
            name: list(array) if name in lists else array if array.ndim else array.item()
            for name, array in arrays.items()
        }
        return cls(**values)


@dataclass(frozen=True, eq=False)
class TransientSolution:
    """Every figure is that of all ranks. The series hold one value for each of `times`, the ends of the steps.

    `bounds` are the temperatures that the maximum principle allows. Elements overshoot for a moment after a
    sudden change at a face, so extremes are held to them.
    """

    system: System
    record: Record
    times: Floats
    maxima: Mapping[str, Floats]  # the hottest node of each region
    heats: Mapping[str, Floats]  # put in by each condition
    readings: Mapping[str, Floats]  # of the gauge
    stored_energy: float  # since the start
    bounds: tuple[float, float]
    periodic: bool  # whether it stopped because its cycles repeat

    @property
    def final(self) -> HeatSolution:
        """The last field. Its own budget, which leaves out stored heat, has no meaning."""
        return HeatSolution(self.system, self.record.u)

    @property
    def energies(self) -> dict[str, float]:
        """What each condition has put in, in joules."""
        return dict(zip(self.heats, self.record.energies.tolist(), strict=True))

    @property
    def imbalance(self) -> float:
        """The heat put in, less that taken out and that stored, as a fraction of the heat put in."""
        items = np.append(self.record.energies, -self.stored_energy)
        # Heat may only move about within a part that is cooled nowhere; rounding then sets the scale.
        put_in = max(items[items > 0].sum(), 1e-3 * self.record.gross, 1e-6 * abs(self.record.first_stored))
        return float(abs(items.sum()) / put_in) if put_in else 0.0

    @property
    def span(self) -> float:
        return self.hottest()[0] - self.minimum

    @property
    def minimum(self) -> float:
        """The coldest node at any step."""
        return max(self.system.datum - self.system.space.largest(-self.record.lowest), self.bounds[0])

    def hottest(self, region: str | None = None) -> tuple[float, float, Points]:
        """The peak temperature over all steps, with its time and its place."""
        names = list(self.maxima)
        index = int(self.record.peak_rises.argmax()) if region is None else names.index(region)
        peak, where = self.at_peak(names[index]).hottest(names[index])
        return min(peak, self.bounds[1]), float(self.record.peak_times[index]), where

    def at_peak(self, region: str) -> HeatSolution:
        """The field at the step when a region was hottest."""
        return HeatSolution(self.system, self.record.peaks[list(self.maxima).index(region)])

    def field(self) -> Field | None:
        """The last temperature, each node's peak, and the frames, on the first rank."""
        record, datum = self.record, self.system.datum
        arrays = {
            "temperature": record.u + datum,
            "peak_temperature": np.minimum(record.highest + datum, self.bounds[1]),
        }
        frames = {str(index): frame + datum for index, frame in enumerate(record.frames)}
        named = {name: (values, Measure.TEMPERATURE) for name, values in (arrays | frames).items()}
        if (whole := sampling.gather(self.system.space, named)) is None:
            return None
        return Field(
            whole.mesh,
            {name: whole.arrays[name] for name in arrays},
            dict.fromkeys(arrays, Measure.TEMPERATURE),
            [
                (float(time), {"temperature": whole.arrays[name]})
                for time, name in zip(record.frame_times, frames, strict=True)
            ],
        )
