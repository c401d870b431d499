"""The column in one dimension: wall and vapour share a temperature at each height.

    m dh/dz = d/dz((k A + k_tube A_tube) dT/dz) + pi D q(T)

Without the conduction this is the thesis's balance. With it, it is the usual model of a vapour-cooled neck.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from coolfem.errors import SolveError
from coolfem.geometry.meshing.spacing import graded_lines
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn

type Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Axial:
    """The temperature against height, and the heat that the liquid and the collar take."""

    heights: Floats
    temperature: Floats
    to_liquid: float
    to_collar: float

    def at(self, heights: Floats) -> tuple[Floats, Floats]:
        """The temperature and its gradient."""
        z, t = self.heights, self.temperature
        return np.interp(heights, z, t), np.interp(heights, (z[1:] + z[:-1]) / 2, np.diff(t) / np.diff(z))


@lru_cache(maxsize=8)
def axial_balance(case: VapourColumn, level: int = 1) -> Axial:
    """By finite volumes, whose fluxes are exact for constant properties at any Peclet number."""
    given = case.wall_temperatures
    marks = [0, case.height, *(case.collar_span or ()), *(() if given is None else given[0])]
    anchors = [(mark, 1e-5 * case.height) for mark in marks]
    z = graded_lines(marks, anchors, growth=0.1, largest=case.height / 400, level=level)
    if given is not None:
        t = np.interp(z, *given)
        return Axial(z, t, float(_conductance(case, t[:1])[0] * (t[1] - t[0]) / z[1]), 0.0)

    t, held = np.full_like(z, case.cold), z == 0
    bare = np.diff(z)
    clamped = np.zeros_like(held)
    if case.collar:
        clamped = (z >= case.collar.z[0]) & (z <= case.collar.z[1])
        t[clamped], bare = case.collar.temperature, bare * ~(clamped[1:] & clamped[:-1])
    if case.tube and case.tube.top_temperature:
        t[-1], held[-1] = case.tube.top_temperature, True
    held |= clamped
    area = math.pi * case.diameter * (np.append(bare, 0) + np.append(0, bare)) / 2
    t = _relax(case, z, np.interp(z, z[held], t[held]), held, area)
    gained = _gain(case, z, t, area)[0]
    return Axial(z, t, float(gained[0]), float(gained[clamped].sum()))


def decay_length(case: VapourColumn) -> float:
    """The distance in which heat conducted down against the coldest vapour falls by a factor of e."""
    cold = np.array([case.cold])
    return float((_conductance(case, cold) / (case.boil_off * _specific_heat(case, cold)))[0])


def _relax(case: VapourColumn, z: Floats, t: Floats, held: NDArray[np.bool_], area: Floats) -> Floats:
    """Newton's method on the flux and the enthalpy, with the conductances a step behind."""
    from scipy.linalg import solve_banded

    for _ in range(500):
        gained, conductance = _gain(case, z, t, area)
        carried = case.boil_off * _specific_heat(case, t)
        below, above = np.append(0, conductance), np.append(conductance, 0)
        diagonal = below + above + carried - area * np.minimum(case.flux.deriv()(t), 0)
        bands = np.array([-below * np.roll(~held, 1), diagonal, -(above + carried) * np.roll(~held, -1)])
        step = solve_banded((1, 1), bands, np.where(held, 0, gained))
        t = np.maximum(t + 0.7 * np.clip(step, -t / 2, t), case.cold)
        if np.abs(step).max() <= 1e-9 * t.max():
            return t
    raise SolveError("the heat balance along the column did not converge. Look for an extreme input.")


def _gain(case: VapourColumn, z: Floats, t: Floats, area: Floats) -> tuple[Floats, Floats]:
    """The net heat into each node's volume, and the conductance between neighbours."""
    mean = (t[1:] + t[:-1]) / 2
    capacity = case.boil_off * _specific_heat(case, mean)
    conductance = capacity / np.expm1(np.minimum(capacity * np.diff(z) / _conductance(case, mean), 500))
    upward = case.boil_off * case.medium.enthalpy(t) - np.append(conductance * np.diff(t), 0)
    return np.append(0, upward[:-1]) - upward + area * case.flux(t), conductance


def _specific_heat(case: VapourColumn, t: Floats) -> Floats:
    return (case.medium.enthalpy(t * (1 + 1e-5)) - case.medium.enthalpy(t)) / (1e-5 * t)


def _conductance(case: VapourColumn, t: Floats) -> Floats:
    """Conductivity times area, of the vapour and the tube together."""
    total = math.pi * case.radius**2 * case.medium.conductivity(t)
    if tube := case.tube:
        total = total + math.pi * (case.diameter + tube.thickness) * tube.thickness * case.tube_conductivity[
            1
        ](t)
    return total
