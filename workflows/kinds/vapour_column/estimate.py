"""The thesis's Bessel model: the Kelvin solution at each height, with that height's properties and gradient."""

from dataclasses import replace
from functools import partial

import numpy as np

from coolfem.analytic import vapour
from coolfem.geometry.mesh.field import Field
from coolfem.geometry.meshing.spacing import graded_lines
from coolfem.geometry.shapes.column import baffled_mesh
from coolfem.runtime import parallel
from coolfem.units import Measure
from coolfem.workflows.kinds.vapour_column import checks, marks, pictures, results
from coolfem.workflows.kinds.vapour_column.axial import AxialBalance, axial_balance, local_flows, stations
from coolfem.workflows.kinds.vapour_column.boil_off import settled
from coolfem.workflows.kinds.vapour_column.refusals import check_highest
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn
from coolfem.workflows.model.thermal_model import SECOND_ORDER_FACTOR
from coolfem.workflows.results.outcome import Column, Outcome


def estimate(asked: VapourColumn, level: int = 1) -> Outcome:
    """The Bessel model's results. Each level halves the cells of the axial balance."""
    case = settled(asked, level)
    balance = axial_balance(case, level)
    hottest = balance.temperature.max()
    check_highest(case, hottest)
    checks.check_stability(case, balance.temperature)
    checks.check_boil_off(case, balance.to_liquid + balance.radiated_to_liquid)
    checks.check_one_temperature(asked)

    heights = stations(case)
    flows = local_flows(case, level)
    at_stations = {name: column[:-1].copy() for name, column in flows.items()}
    at_profile = {name: float(column[-1]) for name, column in flows.items()}
    values = {
        **results.liquid_values(asked, case, balance.to_liquid, balance.radiant),
        "profile_downflow": at_profile["peak_downflow"],
        "wall_layer_thickness": at_profile["wall_layer_thickness"],
        "peak_downflow": flows["peak_downflow"].min(),
        "peak_upflow": flows["peak_upflow"].max(),
        "max_temperature": hottest,
        "outlet_temperature": balance.temperature[-1],
        "rayleigh": at_profile["rayleigh"],
        "reynolds": case.reynolds,
    }
    if case.collar:
        values["collar_heat"] = balance.to_collar
    axial = {
        "height": Column(heights, Measure.LENGTH),
        "bessel_temperature": Column(balance.temperature_at(heights), Measure.TEMPERATURE),
        "bessel_wall_layer_thickness": Column(at_stations["wall_layer_thickness"], Measure.LENGTH),
        "bessel_peak_downflow": Column(at_stations["peak_downflow"], Measure.VELOCITY),
        "bessel_peak_upflow": Column(at_stations["peak_upflow"], Measure.VELOCITY),
    }
    radial = _radial_table(case, at_profile["rayleigh"], at_profile["mean_velocity"])
    outcome = Outcome(
        values,
        {"axial": axial, "radial": radial},
        budget=results.budget(balance.entering, balance.radiant) if balance.entering else {},
        plots=pictures.plots(case, at_profile["wall_layer_thickness"], solved=False),
        assumptions=results.bessel_assumptions(asked),
        temperature_span=hottest - case.cold,
        least_errors=results.fitting_errors(asked, values),
        safety_factor=SECOND_ORDER_FACTOR,  # the axial balance is of second order
        sampled=bool(case.radiation),
        sketch=partial(marks.sketch, asked, level) if asked.model == "bessel" else None,
    )
    if case.baffles:
        outcome = _with_baffles(case, balance, outcome)
    return outcome


def _with_baffles(case: VapourColumn, balance: AxialBalance, outcome: Outcome) -> Outcome:
    """The outcome with a table and a picture of the baffles, and without the figures of a flow that they break up."""
    heights = np.array([height for height, _ in case.discs])
    table = {
        "height": Column(heights, Measure.LENGTH),
        "temperature": Column(balance.temperature_at(heights), Measure.TEMPERATURE),
    }

    def field() -> Field | None:
        if not parallel.is_root():
            return None
        mesh = baffled_mesh(case.radius, case.height, case.thickness, case.discs)
        temperature = balance.temperature_at(mesh.points[:, 1])
        return Field(mesh, {"temperature": temperature}, {"temperature": Measure.TEMPERATURE})

    return replace(
        outcome,
        tables={**outcome.tables, "baffles": table},
        plots=outcome.plots[:1],
        views=pictures.VIEWS[:1],
        field=field,
        unprinted=results.OF_THE_WALL_LAYER,
    )


def _radial_table(case: VapourColumn, rayleigh: float, mean_velocity: float) -> dict[str, Column]:
    wall_layer = case.radius / max(rayleigh**0.25, 2.0)
    anchors = [(case.radius, wall_layer / 10)]
    radii = graded_lines([0, case.radius], anchors, growth=0.04, largest=case.radius / 50)
    velocity = mean_velocity * vapour.velocity_profile(radii / case.radius, rayleigh)
    return {"radius": Column(radii, Measure.LENGTH), "kelvin_velocity": Column(velocity, Measure.VELOCITY)}
