"""The column in one dimension: wall and vapour share a temperature at each height.

    m dh/dz = d/dz((k A + k_tube A_tube) dT/dz) + pi D q(T) + radiation

Without the conduction this is the thesis's balance. With it, it is the usual model of a vapour-cooled neck.
The Bessel model applies the developed (Kelvin) flow at each height of this balance.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coolfem.analytic import vapour
from coolfem.arrays import Floats
from coolfem.geometry.meshing.spacing import distinct, graded_lines
from coolfem.materials.fluids import Properties
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.seeds import cached_by_seed
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.solvers.numerics.newton import NotConverged, below, newton
from coolfem.workflows.kinds.vapour_column.radiation import NeckRadiation, Radiant
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn

krylov = lazy_import("scipy.sparse.linalg")
linalg = lazy_import("scipy.linalg")

_STATIONS = 100
_MAX_ITERATIONS = 500
_TOLERANCE = 1e-9  # of the highest temperature
_RELAXATION = 0.7  # of each Newton step, since the Jacobian is not exact


@dataclass(frozen=True, eq=False)
class AxialBalance:
    """The temperature (K) against height (m), and the heat (W) that the liquid and the collar take.

    `to_liquid` is what is conducted to it. `radiant` is the radiation inside the neck, if there is any.
    """

    heights: Floats
    temperature: Floats
    to_liquid: float
    to_collar: float
    radiant: Radiant | None = None
    entering: Mapping[str, float] = field(default_factory=dict)  # W, by each boundary that the balance has

    @property
    def radiated_to_liquid(self) -> float:
        """The radiation that the liquid absorbs, in W."""
        return self.radiant.to_liquid if self.radiant else 0.0

    def temperature_at(self, heights: Floats) -> Floats:
        """The temperature (K) at heights (m) above the liquid."""
        return np.interp(heights, self.heights, self.temperature)

    def gradient_at(self, heights: Floats) -> Floats:
        """The temperature gradient (K/m) at heights (m) above the liquid."""
        middles = (self.heights[1:] + self.heights[:-1]) / 2
        return np.interp(heights, middles, np.diff(self.temperature) / np.diff(self.heights))


@cached_by_seed(maxsize=8)
def axial_balance(case: VapourColumn, level: int = 1) -> AxialBalance:
    """The balance of a case that gives its boil-off. Each level halves the cells."""
    return solve_balance(case, axial_grid(case, level))


@dataclass(frozen=True, eq=False)
class AxialGrid:
    """The heights (m) of the nodes, and the radiation between them. Neither depends on the boil-off.

    With `nusselt`, of each cell, the balance allows for a film between the wall and the vapour.
    """

    heights: Floats
    radiation: NeckRadiation | None
    nusselt: Floats | None = None


def axial_grid(case: VapourColumn, level: int) -> AxialGrid:
    """The grid of a level, which closes up wherever something changes."""
    breaks = [0, case.height, *(case.collar_span or ())]
    if case.wall_temperatures is not None:
        breaks.extend(case.wall_temperatures[0])
    anchors = [(height, 1e-5 * case.height) for height in breaks]
    breaks.extend(baffle.z for baffle in case.baffles)
    z = graded_lines(breaks, anchors, growth=0.1, largest=case.height / 400, level=level)
    return AxialGrid(z, NeckRadiation(case, z, level) if case.radiation else None)


def solve_balance(
    case: VapourColumn, grid: AxialGrid, start: AxialBalance | None = None, wall_excess: Floats | float = 0.0
) -> AxialBalance:
    """Solve the balance by finite volumes, whose fluxes are exact for constant properties at any Peclet number.

    `start` is a like balance on the same grid. The wall radiates as if it were warmer by `wall_excess` (K).
    """
    z, radiation = grid.heights, grid.radiation

    def radiant(t: Floats) -> Radiant | None:
        return radiation.at(np.maximum(t + wall_excess, case.cold)) if radiation else None

    given = case.wall_temperatures
    if given is not None:
        t = np.interp(z, *given)
        to_liquid = _axial_conductance(case, t[:1])[0] * (t[1] - t[0]) / z[1]
        return AxialBalance(z, t, float(to_liquid), 0.0, radiant(t))

    t = np.full_like(z, case.cold)
    fixed = z == 0
    under_collar = np.zeros_like(fixed)
    if case.collar:
        under_collar = (z >= case.collar.z[0]) & (z <= case.collar.z[1])
        t[under_collar] = case.collar.temperature
        fixed |= under_collar
    if case.tube and case.tube.top_temperature:
        t[-1] = case.tube.top_temperature
        fixed[-1] = True
    heated_lengths = np.where(under_collar[1:] & under_collar[:-1], 0.0, np.diff(z))
    heated_area = math.pi * case.diameter * (np.append(heated_lengths, 0) + np.append(0, heated_lengths)) / 2
    guess = start.temperature if start else np.interp(z, z[fixed], t[fixed])
    t = _solve_temperatures(case, grid, guess, fixed, heated_area, radiant)
    heat, _ = _net_heat(case, grid, t, heated_area)
    if final := radiant(t):
        heat += final.heats
    to_liquid, to_collar = float(heat[0]), float(heat[under_collar].sum())
    entering = {
        "wall": float(heated_area @ case.flux(t)),
        "rim": -float(heat[-1]) if fixed[-1] else 0.0,
        "collar": -to_collar,
        "mouth": -case.neck_flow * float(case.medium.enthalpy(t[-1])),
        "liquid": -to_liquid,
    }
    return AxialBalance(z, t, to_liquid, to_collar, final, {name: q for name, q in entering.items() if q})


def decay_length(case: VapourColumn) -> float:
    """The distance (m) in which heat conducted down against the coldest vapour falls by a factor of e."""
    cold = np.array([case.cold])
    return float((_axial_conductance(case, cold) / (case.neck_flow * _specific_heat(case, cold)))[0])


def stations(case: VapourColumn) -> Floats:
    """The heights (m) of the table `axial`. They keep off the two ends, where a wall layer has no meaning."""
    even = (np.arange(_STATIONS) + 0.5) / _STATIONS * case.height
    if not case.collar:
        return even
    start, end = case.collar.z
    near_collar = start + (np.arange(-8, 16) + 0.5) / 8 * (end - start)
    within = (near_collar > even[0]) & (near_collar < even[-1])
    return distinct([*even, *near_collar[within]])


@cached_by_seed(maxsize=8)
def local_flows(case: VapourColumn, level: int) -> Mapping[str, Floats]:
    """The fields of `vapour.LocalFlow` at each of the stations, and then at the height of the profile.

    Where the column cools upward, it is taken as level.
    """
    balance = axial_balance(case, level)
    heights = np.append(stations(case), case.profile_at)
    states = [case.vapour(temperature) for temperature in balance.temperature_at(heights).tolist()]
    # One state whose properties are arrays, so that all the stations are solved at once.
    columns: dict[str, Any] = {
        item.name: np.array([getattr(state, item.name) for state in states]) for item in fields(Properties)
    }
    gas = Properties(**columns)
    gradient = np.maximum(balance.gradient_at(heights), 0)
    flux = case.neck_flow * gas.specific_heat * gradient / (math.pi * case.diameter)
    with suppress_warnings():  # the checks warn once for the whole column
        flow = vapour.local_flow(gas, diameter=case.diameter, mass_flow=case.neck_flow, heat_flux=flux)
    return {item.name: np.asarray(getattr(flow, item.name)) for item in fields(flow)}


def _solve_temperatures(
    case: VapourColumn,
    grid: AxialGrid,
    guess: Floats,
    fixed: NDArray[np.bool_],
    heated_area: Floats,
    radiant: Callable[[Floats], Radiant | None],
) -> Floats:
    """Newton's method on the wall flux and the enthalpy. The Jacobian takes the conductances as constant."""

    def step(t: Floats, _update_jacobian: bool) -> Floats:
        heat, conductance = _net_heat(case, grid, t, heated_area)
        capacity_rate = case.neck_flow * _specific_heat(case, t)
        downward = np.append(0, conductance)
        upward = np.append(conductance, 0)
        upper = -downward * np.roll(~fixed, 1)
        diagonal = downward + upward + capacity_rate - heated_area * np.minimum(case.flux.deriv()(t), 0)
        lower = -(upward + capacity_rate) * np.roll(~fixed, -1)
        radiation = radiant(t)
        bands = np.array([upper, diagonal + (radiation.emission_slopes if radiation else 0.0), lower])

        def solve_nearby(right: Floats) -> Floats:
            return linalg.solve_banded((1, 1), bands, np.where(fixed, 0, right))

        if not radiation:
            return solve_nearby(heat)
        # What one node emits, distant ones absorb. The bands precondition that dense part.
        operator = krylov.LinearOperator(
            2 * t.shape, lambda change: change - solve_nearby(radiation.absorbed_change(change)), dtype=float
        )
        return krylov.gmres(
            operator, solve_nearby(heat + radiation.heats), rtol=1e-2, restart=200, maxiter=1
        )[0]

    def size(t: Floats, change: Floats) -> float:
        return float(np.abs(change).max() / t.max())

    def damped(t: Floats, change: Floats) -> Floats:
        return np.maximum(t + _RELAXATION * np.clip(change, -t / 2, t), case.cold)

    try:
        t = newton(
            guess, step, size, converged=below(_TOLERANCE), max_iterations=_MAX_ITERATIONS, advance=damped
        )
    except NotConverged:
        raise NotConverged(
            "the heat balance along the column did not converge. Look for an extreme input."
        ) from None
    return np.maximum(t, case.cold)


def _net_heat(case: VapourColumn, grid: AxialGrid, t: Floats, heated_area: Floats) -> tuple[Floats, Floats]:
    """The net heat into each node's volume, and the conductance between neighbours."""
    mean = (t[1:] + t[:-1]) / 2
    capacity_rate = case.neck_flow * _specific_heat(case, mean)
    peclet = capacity_rate * np.diff(grid.heights) / _axial_conductance(case, mean)
    if grid.nusselt is not None:
        peclet /= _film_factor(case, mean, grid.nusselt)
    conductance = capacity_rate / np.expm1(np.minimum(peclet, 500))
    upward = case.neck_flow * case.medium.enthalpy(t) - np.append(conductance * np.diff(t), 0)
    return np.append(0, upward[:-1]) - upward + heated_area * case.flux(t), conductance


def _film_factor(case: VapourColumn, t: Floats, nusselt: Floats) -> Floats:
    """How many times better the neck seems to conduct, because a film keeps its wall warmer than its vapour.

    With an axial conductance K, a film of G per length and a capacity rate C, the temperature varies as exp(a z),
    where K C a^2 + K G a = G C. With no film a is C / K, so the factor is C / (K a).
    """
    conductivity = case.medium.conductivity(t)
    conductance = _axial_conductance(case, t)
    tube_share = 1 - math.pi * case.radius**2 * conductivity / conductance  # only its heat crosses the film
    capacity_rate = tube_share * case.neck_flow * _specific_heat(case, t)
    return (1 + np.sqrt(1 + 4 * capacity_rate**2 / (math.pi * nusselt * conductivity * conductance))) / 2


def _specific_heat(case: VapourColumn, t: Floats) -> Floats:
    return (case.medium.enthalpy(t * (1 + 1e-5)) - case.medium.enthalpy(t)) / (1e-5 * t)


def _axial_conductance(case: VapourColumn, t: Floats) -> Floats:
    """Conductivity times area, of the vapour and the tube together."""
    of_vapour = math.pi * case.radius**2 * case.medium.conductivity(t)
    if not case.tube:
        return of_vapour
    tube_area = math.pi * (case.diameter + case.tube.thickness) * case.tube.thickness
    _, along = case.tube_conductivity
    return of_vapour + tube_area * along(t)
