"""What every kind shows of a transient: its span of time, its history table and its energy balance."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from coolfem.units import Measure
from coolfem.workflows.case.schedules import Transient
from coolfem.workflows.results.outcome import Column

if TYPE_CHECKING:
    from coolfem.solvers.heat.record import TransientSolution
    from coolfem.solvers.heat.transient import TimeSpan

BALANCE_NOTE = "The energy balance is the mean over the whole run, with the heat that is stored."
CAUTION = 2.5  # for `Outcome`: steps are of second order, and the adaptive ones do not halve exactly


def time_span(transient: Transient, level: int) -> "TimeSpan":
    from coolfem.solvers.heat.transient import TimeSpan

    start = transient.initial_temperature
    return TimeSpan(
        float(transient.duration), None if start == "steady" else float(start), level, transient.frames
    )


def mean_budget(solution: "TransientSolution") -> dict[str, float]:
    """In watts, over the whole run. Heat that is stored counts as taken out."""
    energies = solution.energies | {"stored": -solution.stored_energy}
    return {name: energy / solution.times[-1] for name, energy in energies.items()}


def history_table(
    solution: "TransientSolution", series: Mapping[str, NDArray[np.float64]], measures: Mapping[str, Measure]
) -> dict[str, Column]:
    """A row for each step."""
    columns = {name: Column(values, measures[name]) for name, values in series.items()}
    return {"time": Column(solution.times, Measure.TIME), **columns}
