"""The developing flow together with its boil-off and its radiation.

Both depend on the flow, which is costly to solve. So both are taken from the axial balance, and the balance is
corrected by how far it is from the latest flow. That is defect correction, and not Newton's method: the balance
stands in for a Jacobian that the flow solver does not have. What it converges to does not depend on the balance.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import SolveError
from coolfem.runtime.progress import announce
from coolfem.runtime.seeds import cached_by_seed, current_seed, seeded
from coolfem.solvers import flow
from coolfem.workflows.kinds.vapour_column import model
from coolfem.workflows.kinds.vapour_column.axial import AxialBalance, AxialGrid, axial_grid
from coolfem.workflows.kinds.vapour_column.boil_off import Correction, balanced, nominal
from coolfem.workflows.kinds.vapour_column.radiation import Radiant
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn

TOLERANCE = 1e-4
"""How nearly the boil-off, and the radiation on the wall, must agree with the flow that they gave."""

_MOST_ITERATIONS = 20
# The largest ratio of the two models' heats. Beyond it one is next to nothing, and the difference serves.
_LARGEST_FACTOR = 10.0


@dataclass(frozen=True, eq=False)
class DevelopingColumn:
    """A solved column. `case` gives the boil-off, and `radiant` is the radiation of the solved wall."""

    case: VapourColumn
    solution: "flow.BuoyantSolution"
    radiant: Radiant | None = None

    @property
    def to_liquid(self) -> float:
        """The heat that is conducted to the liquid, in W."""
        return 0.0 - self.solution.heat["surface"] - self.solution.heat.get("foot", 0.0)


@cached_by_seed(maxsize=3)
def solve_column(case: VapourColumn, level: int) -> DevelopingColumn:
    """The steady column. Each level, and each other seed, starts from a like one that a run has just solved."""
    if case.boil_off is not None and not case.radiation:
        return DevelopingColumn(case, model.solve_flow(case, level))
    column = None
    with suppress(SolveError):
        if current_seed():
            with seeded(0):
                column = solve_column(case, level)
        elif level:
            column = solve_column(case, level - 1)

    grid = axial_grid(case, level)
    correction = Correction()
    if column:
        _, balance = balanced(column.case, grid, correction)
        correction = _correction(column, balance, _wall_temperatures(column, grid))
    for iteration in range(1, _MOST_ITERATIONS + 1):
        given, balance = balanced(
            case, grid, correction, (column.case if column else nominal(case)).evaporation
        )
        announce(f"Balancing the boil-off and the radiation: iteration {iteration}")
        problem = model.problem(nominal(case), level, given.neck_flow, balance)
        column = DevelopingColumn(given, flow.solve_buoyant(problem, column.solution if column else None))
        wall = _wall_temperatures(column, grid)
        column = DevelopingColumn(given, column.solution, grid.radiation.at(wall) if grid.radiation else None)
        if _disagreement(case, column, balance) < TOLERANCE:
            return column
        correction = _correction(column, balance, wall)
    raise SolveError("the boil-off, the radiation and the flow did not settle on one another.")


def _wall_temperatures(column: DevelopingColumn, grid: AxialGrid) -> Floats:
    points = np.column_stack([np.full_like(grid.heights, column.case.radius), grid.heights])
    return np.maximum(column.solution.at(points)[2], column.case.cold)


def _correction(column: DevelopingColumn, balance: AxialBalance, wall: Floats) -> Correction:
    """What would have made `balance` give the column's heat, and its `wall`'s temperatures (K)."""
    wall_excess = wall - balance.temperature
    if balance.to_liquid / _LARGEST_FACTOR < column.to_liquid < balance.to_liquid * _LARGEST_FACTOR:
        return Correction(factor=column.to_liquid / balance.to_liquid, wall_excess=wall_excess)
    return Correction(offset=column.to_liquid - balance.to_liquid, wall_excess=wall_excess)


def _disagreement(case: VapourColumn, column: DevelopingColumn, balance: AxialBalance) -> float:
    """How far the boil-off and the radiation that a column was given are from its own, as a share of them."""
    shares = [0.0]
    if column.radiant and balance.radiant:
        # Conduction evens out the heat along the wall, so it is what has gone in below each height that matters.
        misplaced = np.abs(np.cumsum(column.radiant.heats - balance.radiant.heats)).max()
        put_in = sum(heat for heat in column.solution.heat.values() if heat > 0)
        shares.append(misplaced / (put_in + np.abs(column.radiant.heats).sum()))
    if case.boil_off is None and case.saturation:
        heat = column.to_liquid + (column.radiant.to_liquid if column.radiant else 0.0) + case.bath_heat
        shares.append(abs(heat / (column.case.evaporation * case.saturation.latent_heat) - 1))
    return float(max(shares))
