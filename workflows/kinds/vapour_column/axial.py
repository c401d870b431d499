"""The column in one dimension: wall and vapour share a temperature at each height.

    m dh/dz = d/dz((k A + k_tube A_tube) dT/dz) + pi D q(T)

Without the conduction this is the thesis's balance. With it, it is the usual model of a vapour-cooled neck.
The Bessel model applies the developed (Kelvin) flow at each height of this balance.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from coolfem.analytic import vapour
from coolfem.geometry.meshing.spacing import distinct, graded_lines
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.solvers.numerics.newton import Floats, NotConverged, below, newton
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn

linalg = lazy_import("scipy.linalg")

_STATIONS = 100
_MAX_ITERATIONS = 500
_TOLERANCE = 1e-9  # of the highest temperature
_RELAXATION = 0.7


@dataclass(frozen=True, eq=False)
class AxialBalance:
    """The temperature (K) against height (m), and the heat (W) that the liquid and the collar take."""

    heights: Floats
    temperature: Floats
    to_liquid: float
    to_collar: float

    def temperature_at(self, heights: Floats) -> Floats:
        """The temperature (K) at heights (m) above the liquid."""
        return np.interp(heights, self.heights, self.temperature)

    def gradient_at(self, heights: Floats) -> Floats:
        """The temperature gradient (K/m) at heights (m) above the liquid."""
        middles = (self.heights[1:] + self.heights[:-1]) / 2
        return np.interp(heights, middles, np.diff(self.temperature) / np.diff(self.heights))


@lru_cache(maxsize=8)
def axial_balance(case: VapourColumn, level: int = 1) -> AxialBalance:
    """Solve the balance by finite volumes, whose fluxes are exact for constant properties at any Peclet number."""
    given = case.wall_temperatures
    breaks = [0, case.height, *(case.collar_span or ())]
    if given is not None:
        breaks.extend(given[0])
    anchors = [(height, 1e-5 * case.height) for height in breaks]
    z = graded_lines(breaks, anchors, growth=0.1, largest=case.height / 400, level=level)
    if given is not None:
        t = np.interp(z, *given)
        to_liquid = _axial_conductance(case, t[:1])[0] * (t[1] - t[0]) / z[1]
        return AxialBalance(z, t, float(to_liquid), 0.0)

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
    guess = np.interp(z, z[fixed], t[fixed])
    t = _solve_temperatures(case, z, guess, fixed, heated_area)
    heat, _ = _net_heat(case, z, t, heated_area)
    return AxialBalance(z, t, float(heat[0]), float(heat[under_collar].sum()))


def decay_length(case: VapourColumn) -> float:
    """The distance (m) in which heat conducted down against the coldest vapour falls by a factor of e."""
    cold = np.array([case.cold])
    return float((_axial_conductance(case, cold) / (case.boil_off * _specific_heat(case, cold)))[0])


def stations(case: VapourColumn) -> Floats:
    """The heights (m) of the table `axial`. They keep off the two ends, where a wall layer has no meaning."""
    even = (np.arange(_STATIONS) + 0.5) / _STATIONS * case.height
    if not case.collar:
        return even
    start, end = case.collar.z
    near_collar = start + (np.arange(-8, 16) + 0.5) / 8 * (end - start)
    within = (near_collar > even[0]) & (near_collar < even[-1])
    return distinct([*even, *near_collar[within]])


@lru_cache(maxsize=8)
def local_flows(case: VapourColumn, level: int) -> Mapping[str, Floats]:
    """The fields of `vapour.LocalFlow` at each of the stations, and then at the height of the profile.

    Where the column cools upward, it is taken as level.
    """
    balance = axial_balance(case, level)
    heights = np.append(stations(case), case.profile_at)
    flows = []
    states = zip(balance.temperature_at(heights), balance.gradient_at(heights), strict=True)
    with suppress_warnings():  # the checks warn once for the whole column
        for temperature, gradient in states:
            gas = case.vapour(temperature)
            flux = case.boil_off * gas.specific_heat * max(gradient, 0) / (math.pi * case.diameter)
            flows.append(
                vapour.local_flow(gas, diameter=case.diameter, mass_flow=case.boil_off, heat_flux=flux)
            )
    names = [field.name for field in fields(flows[0])]
    return {name: np.array([getattr(flow, name) for flow in flows]) for name in names}


def _solve_temperatures(
    case: VapourColumn, z: Floats, guess: Floats, fixed: NDArray[np.bool_], heated_area: Floats
) -> Floats:
    """Newton's method on the wall flux and the enthalpy. The Jacobian takes the conductances as constant."""

    def step(t: Floats, _update_jacobian: bool) -> Floats:
        heat, conductance = _net_heat(case, z, t, heated_area)
        capacity_rate = case.boil_off * _specific_heat(case, t)
        downward = np.append(0, conductance)
        upward = np.append(conductance, 0)
        upper = -downward * np.roll(~fixed, 1)
        diagonal = downward + upward + capacity_rate - heated_area * np.minimum(case.flux.deriv()(t), 0)
        lower = -(upward + capacity_rate) * np.roll(~fixed, -1)
        return linalg.solve_banded((1, 1), np.array([upper, diagonal, lower]), np.where(fixed, 0, heat))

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


def _net_heat(case: VapourColumn, z: Floats, t: Floats, heated_area: Floats) -> tuple[Floats, Floats]:
    """The net heat into each node's volume, and the conductance between neighbours."""
    mean = (t[1:] + t[:-1]) / 2
    capacity_rate = case.boil_off * _specific_heat(case, mean)
    peclet = capacity_rate * np.diff(z) / _axial_conductance(case, mean)
    conductance = capacity_rate / np.expm1(np.minimum(peclet, 500))
    upward = case.boil_off * case.medium.enthalpy(t) - np.append(conductance * np.diff(t), 0)
    return np.append(0, upward[:-1]) - upward + heated_area * case.flux(t), conductance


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
