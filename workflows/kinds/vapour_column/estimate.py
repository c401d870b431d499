"""The thesis's Bessel model: the Kelvin solution at each height, with that height's properties and gradient."""

from coolfem.analytic import vapour
from coolfem.geometry.meshing.spacing import graded_lines
from coolfem.units import Measure
from coolfem.workflows.kinds.vapour_column import checks, results
from coolfem.workflows.kinds.vapour_column.axial import axial_balance, local_flows, stations
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn
from coolfem.workflows.results.outcome import Column, Outcome


def describe(case: VapourColumn) -> dict[str, str]:
    """Derived facts that help to spot a wrong input, by label."""
    values = estimate(case).values
    boiled = f", as {case.boil_off * case.saturation.latent_heat:.3g} W would boil" if case.saturation else ""
    return {
        "vapour": f"{case.fluid.name} from {case.cold:.5g} K to about {values['outlet_temperature']:.4g} K",
        "boil-off": f"{1e3 * case.boil_off:.4g} g/s{boiled}; Re = {case.reynolds:.3g} at the liquid",
        "flow": f"Ra = {values['rayleigh']:.3g} and a wall layer of {1e3 * values['wall_layer_thickness']:.3g} mm, "
        f"{1e3 * case.profile_at:.4g} mm above the liquid",
    }


def estimate(case: VapourColumn, level: int = 1) -> Outcome:
    """The Bessel model's results. Each level halves the cells of the axial balance."""
    balance = axial_balance(case, level)
    hottest = balance.temperature.max()
    case.check_temperatures(hottest)
    checks.check_stability(case, balance.temperature)
    checks.check_boil_off(case, balance.to_liquid)

    heights = stations(case)
    flows = local_flows(case, level)
    at_stations = {name: column[:-1].copy() for name, column in flows.items()}
    at_profile = {name: float(column[-1]) for name, column in flows.items()}
    values = {
        **results.liquid_values(case, balance.to_liquid),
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
    return Outcome(
        values,
        {"axial": axial, "radial": radial},
        plots=results.plots(case, at_profile["wall_layer_thickness"], solved=False),
        assumptions=results.BESSEL_ASSUMPTIONS,
        temperature_span=hottest - case.cold,
    )


def _radial_table(case: VapourColumn, rayleigh: float, mean_velocity: float) -> dict[str, Column]:
    wall_layer = case.radius / max(rayleigh**0.25, 2.0)
    anchors = [(case.radius, wall_layer / 10)]
    radii = graded_lines([0, case.radius], anchors, growth=0.04, largest=case.radius / 50)
    velocity = mean_velocity * vapour.velocity_profile(radii / case.radius, rayleigh)
    return {"radius": Column(radii, Measure.LENGTH), "kelvin_velocity": Column(velocity, Measure.VELOCITY)}
