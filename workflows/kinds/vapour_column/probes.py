"""Probes and lines in the field of a vapour column."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.errors import InputError, locate_error
from coolfem.geometry.meshing.revolve import tube_points
from coolfem.workflows.features.probes import line_profiles, outside_error
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn
from coolfem.workflows.results.outcome import Outcome

if TYPE_CHECKING:
    from coolfem.solvers.flow.buoyant.solution import BuoyantSolution


def read_probes(case: VapourColumn, solution: "BuoyantSolution") -> Outcome:
    """The temperature at each probe, and the table and the plot of each line."""

    def temperature_at(points: ArrayLike) -> Floats:
        return solution.at(tube_points(None, np.atleast_2d(np.array(points, dtype=float))))[2]

    def outside() -> InputError:
        return outside_error(solution.problem.mesh)

    values = {}
    for probe in case.probes:
        with locate_error(f"probes.{probe.name}.at"):
            (temperature,) = temperature_at(probe.at)
            if np.isnan(temperature):
                raise outside()
        values[f"{probe.name}_temperature"] = temperature
    tables, plots = line_profiles(case.lines, temperature_at, outside)
    return Outcome(values, tables, plots=plots)
