"""The full fidelity: the developing axisymmetric flow, with its tube."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from coolfem.errors import InputError, SolveError, warn
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.shapes.column import Neck, neck_mesh
from coolfem.runtime import parallel
from coolfem.runtime.warning_log import collect_warnings
from coolfem.solvers.flow.buoyant import BuoyantProblem, FixedTemperature, Inflow, Opening, Solid, WallFlux
from coolfem.solvers.flow.buoyant.problem import Condition
from coolfem.units import Measure
from coolfem.workflows.kinds.vapour_column import bessel, presentation
from coolfem.workflows.kinds.vapour_column.axial import Floats, axial_balance, decay_length
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn
from coolfem.workflows.results.outcome import Column, Outcome

if TYPE_CHECKING:
    from coolfem.solvers.flow.buoyant.solution import BuoyantSolution

_MOST_CELLS = 60_000  # about a million unknowns, to be factorised whole
_SAMPLES = 16  # of a radial profile, in each cell
_DEAD_BAND = 3e-4
_DIP = 0.95  # of the wall layer's peak: a shallower minimum does not end the layer
_STILL = 1e-6  # of the upflow: a slower downflow is rounding


@lru_cache(maxsize=8)
def shape(case: VapourColumn) -> Neck:
    """The neck, with cell sizes from the wall layer that the Bessel solution expects."""
    axial, z = axial_balance(case), bessel.stations(case)
    case.check_temperatures(axial.temperature.max())
    rayleigh = bessel.local_flows(case, axial, z)["rayleigh"]
    layer = math.sqrt(2) * case.radius / np.maximum(rayleigh**0.25, 8)

    def size(near: float, share: float, reach: float = 0.015) -> float:
        """Powers of the root of two, so that nearby cases share a mesh."""
        thinnest = min(layer[np.abs(z - near) < reach * case.height].min(), case.height / 50)
        return 2.0 ** (math.floor(2 * math.log2(share * thinnest)) / 2)

    kinks = [] if case.wall_temperatures is None else case.wall_temperatures[0, 1:-1].tolist()
    shares = [(0.0, 1.0), (case.height, 0.5), *((at, 1.0) for at in case.collar_span or ())]
    anchors = tuple((at, size(at, share)) for at, share in shares + [(at, 4.0) for at in kinks])
    anchors += _front(case)
    thickness = case.tube.thickness if case.tube else 0.0
    return Neck(
        case.radius, case.height, size(0, 0.6, reach=1), anchors, thickness, case.collar_span, tuple(kinks)
    )


def _front(case: VapourColumn) -> tuple[tuple[float, float], ...]:
    """Anchors where a fast boil-off, having risen unwarmed, first meets the heat conducted down to it."""
    axial, decay = axial_balance(case), decay_length(case)
    toe = float(axial.heights[np.argmax(decay * axial.at(axial.heights)[1] > 0.02 * case.cold)])
    if toe < 6 * decay or decay > case.height / 50 or case.wall_temperatures is not None:
        return ()
    size = 2.0 ** math.floor(math.log2(1.4 * decay))
    return tuple((size * round(at / size), size) for at in (toe - 4 * decay, toe))


def mesh(case: VapourColumn, level: int) -> Mesh:
    return neck_mesh(shape(case), level)


def check(case: VapourColumn) -> None:
    if case.model == "developing":
        neck, level = shape(case), case.accuracy.refinement + 1
        if (cells := len(neck.radii(level)) * len(neck.heights(level))) > _MOST_CELLS:
            raise InputError(
                f"the fine mesh would have {cells} cells, over the limit of {_MOST_CELLS}. Lower it, or set "
                'model = "bessel".',
                "accuracy.refinement",
            )


def problem(case: VapourColumn, level: int) -> BuoyantProblem:
    conditions: list[Condition] = [
        FixedTemperature("surface", case.cold),
        Inflow("surface", case.boil_off),
        Opening("mouth", case.inflow_temperature),
    ]
    solids, outside = [], case.radius
    if tube := case.tube:
        solids, outside = [Solid("tube", case.tube_conductivity)], case.radius + tube.thickness
        conditions.append(FixedTemperature("foot", case.cold))
        if tube.top_temperature:
            conditions.append(FixedTemperature("rim", tube.top_temperature))
    if case.collar:
        conditions.append(FixedTemperature("collar", case.collar.temperature))
    if (given := case.wall_temperatures) is not None:
        conditions.append(FixedTemperature("wall", lambda x: np.interp(x[:, 1], *given)))
    elif case.wall:
        conditions.append(WallFlux("wall", (case.flux * (case.radius / outside)).coef.tolist()))
    grid, axial = parallel.on_root(lambda: mesh(case, level)), axial_balance(case)
    return BuoyantProblem(
        grid,
        "vapour",
        case.medium,
        conditions,
        solids,
        dead_band=dead_band(case),
        guess=lambda x: axial.at(x[:, 1])[0],
    )


def dead_band(case: VapourColumn) -> float:
    """Under a front the vapour is all at one temperature, and a mesh's ripple of microkelvins would convect."""
    return _DEAD_BAND * case.cold if _front(case) else 0.0


@lru_cache(maxsize=2)
def flow(case: VapourColumn, level: int) -> "BuoyantSolution":
    """Each level starts from the one before, which a run has usually just solved."""
    from coolfem.solvers.flow.buoyant.steady import solve_buoyant

    try:
        start = flow(case, level - 1) if level else None
    except SolveError:
        start = None
    return solve_buoyant(problem(case, level), start)


def answer(case: VapourColumn, level: int) -> Outcome:
    with collect_warnings():  # its doubts are of its own answer
        handbook = bessel.answer(case)
    try:
        solution = flow(case, level)
    except SolveError as error:
        raise SolveError(f"{error} {_advice(case, handbook)}") from None
    coldest, hottest = solution.extremes(solution.temperature)
    if case.cold - coldest > 0.01 * min(case.cold, hottest - case.cold):
        warn(
            f"The field dips {case.cold - coldest:.2g} K under the liquid's temperature. Raise accuracy.refinement."
        )
    case.check_temperatures(hottest)

    z = np.append(bessel.stations(case), [case.height, case.profile_at])
    r, rising, temperature = _profiles(solution, shape(case).radii(level), z)
    upflow = rising.max(axis=1)
    downflow = np.where(rising.min(axis=1) < -_STILL * upflow, rising.min(axis=1), 0.0)
    layer = np.array([_wall_layer(r, row) for row in rising])
    down, up = solution.extremes(solution.velocity[1], "vapour")
    leaving = 2 * math.pi * r * case.medium.density(temperature[-2]) * rising[-2]
    out = np.maximum(leaving, 0)
    outlet = float(np.trapezoid(out * temperature[-2], r) / np.trapezoid(out, r))
    bessel.doubt(case, np.append(temperature[:-2, 0], temperature[-2, 0]))
    drawn = float(np.trapezoid(out - leaving, r))
    if drawn > 0.25 * case.boil_off:
        warn(
            f"The mouth draws in {drawn / case.boil_off:.2g} times the boil-off, so the flow near it depends on "
            "inflow_temperature and on what lies above. Vary that key to see how much."
        )

    rounding = 1e-10 * max(solution.heat.values())
    heat = {name: watts if abs(watts) > rounding else 0.0 for name, watts in solution.heat.items()}
    to_liquid = 0.0 - heat["surface"] - heat.get("foot", 0.0)
    values = {
        "heat_to_liquid": to_liquid,
        "profile_downflow": downflow[-1],
        "wall_layer_thickness": layer[-1],
        "peak_downflow": down if down < -_STILL * up else 0.0,
        "peak_upflow": up,
        "max_temperature": hottest,
        "outlet_temperature": outlet,
        "drawn_in_flow": drawn,
        "rayleigh": handbook.values["rayleigh"],
        "reynolds": case.reynolds,
        "energy_imbalance": solution.imbalance,
        "mass_imbalance": solution.mass_imbalance,
    }
    if case.collar:
        values["collar_heat"] = -heat["collar"]
    axial = {
        "axis_temperature": Column(temperature[:-2, 0], Measure.TEMPERATURE),
        "wall_temperature": Column(temperature[:-2, -1], Measure.TEMPERATURE),
        "wall_layer_thickness": Column(layer[:-2], Measure.LENGTH),
        "peak_downflow": Column(downflow[:-2], Measure.VELOCITY),
        "peak_upflow": Column(upflow[:-2], Measure.VELOCITY),
    }
    radii = np.asarray(handbook.tables["radial"]["radius"].values)
    radial = {
        "velocity": Column(np.interp(radii, r, rising[-1]), Measure.VELOCITY),
        "temperature": Column(np.interp(radii, r, temperature[-1]), Measure.TEMPERATURE),
    }
    return Outcome(
        values | bessel.boiling(case, to_liquid),
        {"axial": {**handbook.tables["axial"], **axial}, "radial": {**handbook.tables["radial"], **radial}},
        budget={presentation.BUDGET[name]: watts for name, watts in heat.items()},
        plots=presentation.plots(case, handbook.values["wall_layer_thickness"], solved=True),
        views=presentation.VIEWS,
        assumptions=presentation.developing_assumptions(case, dead_band(case)),
        unknowns=solution.unknowns,
        temperature_span=hottest - case.cold,
        caution=2.5,  # the corner where the wall meets the liquid is singular
        field=solution.field,
    )


def _advice(case: VapourColumn, handbook: Outcome) -> str:
    outlet, temperatures = handbook.values["outlet_temperature"], axial_balance(case).temperature
    if case.inflow_temperature < outlet:
        cause = (
            f"The vapour leaves at about {outlet:.4g} K, so gas at inflow_temperature would sink into it. "
        )
    elif temperatures.max() > 1.01 * temperatures[-1] or np.diff(temperatures).min() < -1e-6 * outlet:
        cause = "Part of the wall is colder than the vapour below it. "
    else:
        cause = ""
    return f'{cause}Try a higher accuracy.refinement; model = "bessel" gives an estimate.'


def _profiles(solution: "BuoyantSolution", lines: Floats, heights: Floats) -> tuple[Floats, Floats, Floats]:
    """Close radii, and at them the upward velocity and the temperature: a row for each height.

    Both are parabolas across a cell, so three readings in each give all the rest.
    """
    cells = len(lines) - 1
    nodes, dense = (
        np.interp(np.linspace(0, cells, n * cells + 1), np.arange(cells + 1), lines) for n in (2, _SAMPLES)
    )
    _, rising, temperature = solution.at(np.stack(np.meshgrid(nodes, heights), axis=-1).reshape(-1, 2))
    s = np.arange(_SAMPLES) / _SAMPLES

    def filled(readings: Floats) -> Floats:
        v = readings.reshape(len(heights), -1, 1)
        inside = (
            v[:, :-1:2] * (1 - s) * (1 - 2 * s) + v[:, 1::2] * 4 * s * (1 - s) + v[:, 2::2] * s * (2 * s - 1)
        )
        return np.hstack([inside.reshape(len(heights), -1), v[:, -1]])

    return dense, filled(rising), filled(temperature)


def _wall_layer(r: Floats, rising: Floats) -> float:
    """From the wall to where the flow first reverses or, if that comes sooner, is slowest. Else the radius."""
    depth, u = r[-1] - r[::-1], np.sign(rising[-2]) * rising[::-1]
    slope = np.diff(u)
    ends = (u[1:-1] < 0) | (
        (slope[:-1] < 0) & (slope[1:] > 0) & (u[1:-1] < _DIP * np.maximum.accumulate(u)[1:-1])
    )
    if not ends.any():
        return float(r[-1])
    i = ends.argmax() + 1
    return float(np.interp(0, u[[i, i - 1]], depth[[i, i - 1]]))
