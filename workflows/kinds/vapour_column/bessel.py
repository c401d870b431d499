"""The thesis's fidelity: the Kelvin solution at each height, with that height's properties and gradient."""

import math
from dataclasses import fields

import numpy as np

from coolfem.analytic import vapour
from coolfem.errors import warn
from coolfem.geometry.meshing.spacing import distinct, graded_lines
from coolfem.runtime.warning_log import collect_warnings
from coolfem.units import Measure
from coolfem.workflows.kinds.vapour_column import presentation
from coolfem.workflows.kinds.vapour_column.axial import Axial, Floats, axial_balance
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn
from coolfem.workflows.results.outcome import Column, Outcome

_STATIONS = 100
_TURBULENT = 1200  # Re of the boil-off at which the thesis's whole column was turbulent
_WAVY = 870  # and the highest at which it photographed the column


def stations(case: VapourColumn) -> Floats:
    """The heights of the table `axial`. They keep off the two ends, where a wall layer has no meaning."""
    even = (np.arange(_STATIONS) + 0.5) / _STATIONS * case.height
    if not case.collar:
        return even
    start, end = case.collar.z
    near = start + (np.arange(-8, 16) + 0.5) / 8 * (end - start)
    return distinct([*even, *near[(near > even[0]) & (near < even[-1])]])


def local_flows(case: VapourColumn, axial: Axial, heights: Floats) -> dict[str, Floats]:
    """The fields of `vapour.LocalFlow` at some heights. Where the column cools upward, it is taken as level."""
    flows = []
    with collect_warnings():  # `doubt` speaks once for the whole column
        for temperature, gradient in zip(*axial.at(heights), strict=True):
            gas = case.vapour(temperature)
            taken = case.boil_off * gas.specific_heat * max(gradient, 0) / (math.pi * case.diameter)
            flows.append(
                vapour.local_flow(gas, diameter=case.diameter, mass_flow=case.boil_off, heat_flux=taken)
            )
    return {key.name: np.array([getattr(flow, key.name) for flow in flows]) for key in fields(flows[0])}


def answer(case: VapourColumn, level: int = 1) -> Outcome:
    axial, z = axial_balance(case, level), stations(case)
    case.check_temperatures(axial.temperature.max())
    along = local_flows(case, axial, np.append(z, case.profile_at))
    here = {name: float(column[-1]) for name, column in along.items()}
    values = {
        "heat_to_liquid": axial.to_liquid,
        "profile_downflow": here["peak_downflow"],
        "wall_layer_thickness": here["wall_layer_thickness"],
        "peak_downflow": along["peak_downflow"].min(),
        "peak_upflow": along["peak_upflow"].max(),
        "max_temperature": axial.temperature.max(),
        "outlet_temperature": axial.temperature[-1],
        "rayleigh": here["rayleigh"],
        "reynolds": case.reynolds,
    }
    if case.collar:
        values["collar_heat"] = axial.to_collar
    layer = case.radius / max(here["rayleigh"] ** 0.25, 2.0)
    r = graded_lines([0, case.radius], [(case.radius, layer / 10)], growth=0.04, largest=case.radius / 50)
    kelvin = here["mean_velocity"] * vapour.velocity_profile(r / case.radius, here["rayleigh"])
    tables = {
        "axial": {
            "height": Column(z, Measure.LENGTH),
            "bessel_temperature": Column(axial.at(z)[0], Measure.TEMPERATURE),
            "bessel_wall_layer_thickness": Column(along["wall_layer_thickness"][:-1], Measure.LENGTH),
            "bessel_peak_downflow": Column(along["peak_downflow"][:-1], Measure.VELOCITY),
            "bessel_peak_upflow": Column(along["peak_upflow"][:-1], Measure.VELOCITY),
        },
        "radial": {"radius": Column(r, Measure.LENGTH), "kelvin_velocity": Column(kelvin, Measure.VELOCITY)},
    }
    doubt(case, axial.temperature)
    return Outcome(
        values | boiling(case, axial.to_liquid),
        tables,
        plots=presentation.plots(case, here["wall_layer_thickness"], solved=False),
        assumptions=presentation.BESSEL,
        temperature_span=axial.temperature.max() - case.cold,
    )


def boiling(case: VapourColumn, heat: float) -> dict[str, float]:
    """The boil-off that this heat alone would cause, where the latent heat is known."""
    if not case.saturation:
        return {}
    caused = heat / case.saturation.latent_heat
    if caused > 1.02 * case.boil_off:
        warn(
            f"The heat that reaches the liquid would boil {caused / case.boil_off:.3g} times boil_off, so a real "
            "dewar would boil faster and its neck be colder. Raise boil_off until neck_boil_off is under it."
        )
    return {"neck_boil_off": caused}


def doubt(case: VapourColumn, temperatures: Floats) -> None:
    """Warn of a column that is unlikely to be steady. `temperatures` run up its axis."""
    if case.reynolds > _WAVY:
        warn(
            f"The boil-off has Re = {case.reynolds:.0f}. The thesis saw its column turbulent throughout by "
            f"Re = {_TURBULENT}, and waves on the wall layer before that. A laminar answer may not hold."
        )
    fall = (np.maximum.accumulate(temperatures) - temperatures).max()
    if fall > 0.01 * (temperatures.max() - case.cold):
        warn(
            f"The vapour cools upward by {fall:.3g} K, so cold gas lies over warm. The real column will "
            "overturn there and carry more heat than this answer does."
        )
