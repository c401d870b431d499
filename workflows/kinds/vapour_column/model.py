"""The neck as a buoyant-flow problem: its mesh, its boundary conditions and its solved flow."""

import math
from contextlib import suppress
from functools import lru_cache

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import SolveError
from coolfem.geometry.mesh import Mesh, Profile
from coolfem.geometry.shapes.column import Neck, neck_mesh
from coolfem.runtime import parallel
from coolfem.runtime.seeds import seeded
from coolfem.solvers import flow
from coolfem.solvers.flow.buoyant import BuoyantProblem, FixedTemperature, Inflow, Opening, Solid, WallFlux
from coolfem.solvers.flow.buoyant.problem import Condition
from coolfem.workflows.kinds.vapour_column.axial import (
    AxialBalance,
    axial_balance,
    decay_length,
    local_flows,
    stations,
)
from coolfem.workflows.kinds.vapour_column.boil_off import nominal
from coolfem.workflows.kinds.vapour_column.refusals import check_highest
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn

_DEAD_BAND = 3e-4  # of the liquid's temperature


@lru_cache(maxsize=8)
def neck(case: VapourColumn) -> Neck:
    """The neck of a case that gives its boil-off, with cell sizes from the wall layer of the Bessel solution."""
    balance = axial_balance(case)
    check_highest(case, balance.temperature.max())
    heights = stations(case)
    rayleigh = local_flows(case, 1)["rayleigh"][:-1]
    wall_layer = math.sqrt(2) * case.radius / np.maximum(rayleigh**0.25, 8)

    def cell_size(height: float, share: float, reach: float = 0.015) -> float:
        """A share of the thinnest wall layer nearby, as a power of the root of two: like cases share a mesh."""
        nearby = np.abs(heights - height) < reach * case.height
        thinnest = min(wall_layer[nearby].min(), case.height / 50)
        return 2.0 ** (math.floor(2 * math.log2(share * thinnest)) / 2)

    kinks = [] if case.wall_temperatures is None else case.wall_temperatures[0, 1:-1].tolist()
    shares = [(0.0, 1.0), (case.height, 0.5)]
    shares += [(edge, 1.0) for edge in case.collar_span or ()]
    shares += [(kink, 4.0) for kink in kinks]
    anchors = [(height, cell_size(height, share)) for height, share in shares]
    return Neck(
        case.radius,
        case.height,
        wall_size=cell_size(0, 0.6, reach=1),
        anchors=(*anchors, *_front_anchors(case)),
        thickness=case.thickness,
        collar=case.collar_span,
        kinks=tuple(kinks),
    )


def mesh(case: VapourColumn, level: int) -> Mesh:
    """The axisymmetric mesh of the vapour and the tube. Each level halves the cells."""
    return neck_mesh(neck(nominal(case)), level)


def problem(
    case: VapourColumn, level: int, neck_flow: float | None = None, balance: AxialBalance | None = None
) -> BuoyantProblem:
    """The case on its mesh of a level, perhaps with another `neck_flow`, in kg/s.

    `balance`, by default the case's own, is the guess, and gives the radiation that the wall absorbs.
    """
    with seeded(0):  # the problems of every seed share one mesh
        balance = balance or axial_balance(case)
        shape = neck(case)
        band = dead_band(case)
    return BuoyantProblem(
        parallel.on_root(lambda: neck_mesh(shape, level)),
        "vapour",
        case.medium,
        _conditions(case, neck_flow or case.neck_flow),
        solids=[Solid("tube", case.tube_conductivity)] if case.tube else [],
        dead_band=band,
        absorbed=[("bore", _radiant_flux(case, shape.heights(level), balance))] if balance.radiant else [],
        guess=lambda x: balance.temperature_at(x[:, 1]),
    )


def dead_band(case: VapourColumn) -> float:
    """The rise (K) above the liquid within which the vapour is given no buoyancy.

    Under a front the vapour is all at one temperature, and a mesh's ripple of microkelvins would convect.
    """
    return _DEAD_BAND * case.cold if _front_anchors(case) else 0.0


@lru_cache(maxsize=2)
def solve_flow(case: VapourColumn, level: int) -> "flow.BuoyantSolution":
    """The steady flow. Each level starts from the one before, which a run has usually just solved."""
    coarser = None
    if level:
        with suppress(SolveError):
            coarser = solve_flow(case, level - 1)
    return flow.solve_buoyant(problem(case, level), coarser)


def _radiant_flux(case: VapourColumn, lines: Floats, balance: AxialBalance) -> Profile:
    """The net radiation into the bore, in W/m^2, on a mesh whose grid `lines` are at these heights (m).

    The mesh's cells are longer than the balance's. So each node takes the mean flux over the length that it
    stands for by Simpson's rule, and none of the heat is lost.
    """
    assert balance.radiant
    z = balance.heights
    edges = np.concatenate([z[:1], (z[1:] + z[:-1]) / 2, z[-1:]])
    below = np.append(0, np.cumsum(balance.radiant.heats))
    sixths = (lines[:-1, None] + np.diff(lines)[:, None] * [1 / 6, 5 / 6]).ravel()
    ends = np.concatenate([lines[:1], sixths, lines[-1:]])
    flux = np.diff(np.interp(ends, edges, below)) / (math.pi * case.diameter * np.diff(ends))
    return lambda x: flux[np.searchsorted(sixths, x[:, 1])]


def _conditions(case: VapourColumn, neck_flow: float) -> list[Condition]:
    conditions: list[Condition] = [
        FixedTemperature("surface", case.cold),
        Inflow("surface", neck_flow),
        Opening("mouth", case.outside_temperature),
    ]
    if case.tube:
        conditions.append(FixedTemperature("foot", case.cold))
        if case.tube.top_temperature:
            conditions.append(FixedTemperature("rim", case.tube.top_temperature))
    if case.collar:
        conditions.append(FixedTemperature("collar", case.collar.temperature))
    given = case.wall_temperatures
    if given is not None:
        conditions.append(FixedTemperature("wall", lambda x: np.interp(x[:, 1], *given)))
    elif case.wall:
        outer_flux = case.flux * (case.radius / (case.radius + case.thickness))
        conditions.append(WallFlux("wall", outer_flux.coef.tolist()))
    return conditions


def _front_anchors(case: VapourColumn) -> list[tuple[float, float]]:
    """Anchors where a fast boil-off, having risen unwarmed, first meets the heat conducted down to it."""
    balance = axial_balance(case)
    decay = decay_length(case)
    warming = decay * balance.gradient_at(balance.heights) > 0.02 * case.cold
    front = float(balance.heights[np.argmax(warming)])
    if front < 6 * decay or decay > case.height / 50 or case.wall_temperatures is not None:
        return []
    size = 2.0 ** math.floor(math.log2(1.4 * decay))
    return [(size * round(height / size), size) for height in (front - 4 * decay, front)]
