"""Find the boil-off at which the heat to the liquid is what evaporates it: m L = Q_neck(m) + bath_heat.

The vapour cools the neck, so Q_neck falls as m rises. In helium it falls so steeply that substitution diverges.
The root is therefore bracketed, in ln m.
"""

import math
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from coolfem.analytic import vapour
from coolfem.arrays import Floats
from coolfem.errors import SolveError
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.seeds import cached_by_seed, seeded
from coolfem.workflows.kinds.vapour_column.axial import (
    AxialBalance,
    AxialGrid,
    axial_grid,
    decay_length,
    local_flows,
    solve_balance,
    stations,
)
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn

optimize = lazy_import("scipy.optimize")

_FIRST_STEP = 0.1  # in ln m, while the root is being bracketed. Each step is twice the last
_MOST_STEPS = 8
_TOLERANCE = 1e-8  # in ln m


@dataclass(frozen=True, eq=False)
class Correction:
    """What makes the axial balance agree with the developing flow.

    The heat that is conducted to the liquid is multiplied by `factor`, and `offset` (W) is added. The wall radiates
    as if it were warmer by `wall_excess` (K), at each node.
    """

    factor: float = 1.0
    offset: float = 0.0
    wall_excess: Floats | float = 0.0


@cached_by_seed(maxsize=8)
def settled(case: VapourColumn, level: int = 1) -> VapourColumn:
    """The case with its boil-off given: as it is, or with that of the axial balance at a level."""
    if case.boil_off is not None:
        return case
    return balanced(case, axial_grid(case, level), Correction())[0]


def nominal(case: VapourColumn) -> VapourColumn:
    """The same at the usual level and seed, for what must not change with those, such as the mesh."""
    with seeded(0):
        return settled(case, 1)


@lru_cache(maxsize=8)
def shortfall(case: VapourColumn) -> float:
    """Roughly the share by which the balance's boil-off is too low, since wall and vapour share one temperature.

    The boil-off is found again with the Kelvin solution's film between the two.
    """
    with seeded(0):
        given, grid = settled(case, 0), axial_grid(case, 0)
        middles = (grid.heights[1:] + grid.heights[:-1]) / 2
        nusselt = np.interp(middles, stations(given), vapour.nusselt(local_flows(given, 0)["rayleigh"][:-1]))
        with_film, _ = balanced(case, replace(grid, nusselt=nusselt), Correction(), given.evaporation)
    return with_film.evaporation / given.evaporation - 1


def balanced(
    case: VapourColumn, grid: AxialGrid, correction: Correction, guess: float | None = None
) -> tuple[VapourColumn, AxialBalance]:
    """The case with its boil-off given, and its balance. The search starts from `guess`, in kg/s."""
    if case.boil_off is not None:
        return case, solve_balance(case, grid, wall_excess=correction.wall_excess)
    assert case.saturation
    latent_heat = case.saturation.latent_heat
    latest: AxialBalance | None = None

    @cache
    def balance_at(log_flow: float) -> AxialBalance:
        nonlocal latest
        latest = solve_balance(case.with_boil_off(math.exp(log_flow)), grid, latest, correction.wall_excess)
        return latest

    def excess(log_flow: float) -> float:
        """The heat to the liquid over what this boil-off needs, less 1."""
        balance = balance_at(log_flow)
        conducted = correction.factor * balance.to_liquid + correction.offset
        heat = conducted + balance.radiated_to_liquid + case.bath_heat
        return heat / (math.exp(log_flow) * latent_heat) - 1

    near = math.log(guess or max(case.bath_heat / latent_heat, _self_sustained(case)))
    step = math.copysign(_FIRST_STEP, excess(near))
    for _ in range(_MOST_STEPS):
        far = near + step
        if excess(far) * step <= 0:
            root = optimize.brentq(excess, near, far, xtol=_TOLERANCE)
            return case.with_boil_off(math.exp(root)), balance_at(root)
        near, step = far, 2 * step
    raise SolveError("no boil-off balances the heat that reaches the liquid. Look for an extreme input.")


def _self_sustained(case: VapourColumn) -> float:
    """A boil-off (kg/s) of the size that the neck alone causes, at which the vapour takes most of what is conducted."""
    return 10 * decay_length(case.with_boil_off(1.0)) / case.height
