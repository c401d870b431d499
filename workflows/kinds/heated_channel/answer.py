"""March the case, and say what matters about it."""

from contextlib import suppress

import numpy as np

from coolfem.analytic.channel import March, boiling_curve, march
from coolfem.analytic.channel.hydraulics import LAMINAR, bulk_state
from coolfem.analytic.channel.regimes import choose
from coolfem.errors import InputError, warn
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.units import Measure
from coolfem.workflows.kinds.heated_channel.presentation import curve_table, plots, table
from coolfem.workflows.kinds.heated_channel.schema import HeatedChannel
from coolfem.workflows.results.outcome import Comparison, Outcome

_SEGMENTS = 60

RESULTS = {
    "max_wall_temperature": Measure.TEMPERATURE,
    "critical_heat_flux": Measure.HEAT_FLUX,
    "critical_flux_margin": Measure.NUMBER,
    "conservative_heat_flux": Measure.HEAT_FLUX,
    "critical_quality": Measure.NUMBER,
    "dry_out_position": Measure.LENGTH,
    "deterioration": Measure.NUMBER,
    "outlet_temperature": Measure.TEMPERATURE,
    "bulk_temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
    "outlet_quality": Measure.NUMBER,
    "pressure_drop": Measure.PRESSURE_DIFFERENCE,
    "saturation_temperature_drop": Measure.TEMPERATURE_DIFFERENCE,
    "min_film_coefficient": Measure.FILM_COEFFICIENT,
    "power": Measure.POWER,
}


def describe(case: HeatedChannel) -> dict[str, str]:
    channel, inlet = case.channel(1), case.inlet
    state = bulk_state(inlet.fluid, inlet.enthalpy, inlet.pressure)
    g = inlet.mass_flow / channel.flow_area
    facts = {
        "coolant": f"{inlet.fluid.name}, in at {state.temperature:.5g} K and {g * state.volume:.3g} m/s",
        "flow": f"{1e3 * inlet.mass_flow:.4g} g/s, or {g:.4g} kg/m^2/s",
        "Reynolds number": f"{g * case.diameter / state.properties.viscosity:.4g}",
        "heat": f"{case.heat:.4g} W, or {case.heat / (channel.perimeter * case.length):.4g} W/m^2",
        "length": f"{case.length / case.diameter:.4g} diameters",
    }
    if saturation := state.saturation:
        leaving = saturation.quality(inlet.enthalpy + case.heat / inlet.mass_flow)
        facts["boiling point"] = f"{saturation.temperature:.5g} K"
        facts["quality"] = f"{state.quality:.3g} in, about {leaving:.3g} out"
        facts["correlations"] = choose(channel, inlet, case.correlation).name
    return facts


def estimate(case: HeatedChannel) -> Outcome:
    segments = _SEGMENTS * 2**case.accuracy.refinement
    channel, inlet = case.channel(segments), case.inlet
    rows = np.array(case.stations) if case.stations else channel.ends[:: segments // 20]
    whole = march(channel, inlet, case.heat / segments, np.r_[channel.ends, rows], case.correlation)
    along, listed = slice(segments + 1), slice(segments + 1, None)
    values = {
        "max_wall_temperature": whole.wall_temperature.max(),
        "outlet_temperature": whole.outlet_temperature,
        "bulk_temperature_rise": whole.outlet_temperature - whole.bulk_temperature[0],
        "pressure_drop": whole.pressure_drop,
        "min_film_coefficient": whole.film_coefficient.min(),
        "power": case.heat,
        **_boiling_values(case, whole, along),
    }
    if whole.deterioration is not None:
        values["deterioration"] = whole.deterioration
    if case.area and whole.reynolds.min() < LAMINAR and not (case.laminar_friction and case.laminar_nusselt):
        warn(
            "Laminar flow depends on the shape of the section, and a round tube's numbers are used. "
            "Give laminar_friction and laminar_nusselt."
        )

    tables = {"axial": table(whole, listed), "profile": table(whole, along)}
    boils = bool(np.isin(whole.regime, ("nucleate", "film")).any())
    if boils and inlet.fluid.name == "helium" and whole.quality[segments] < 1:
        # The curve reaches far beyond the case, to states whose doubts and refusals are not the case's.
        with suppress_warnings(), suppress(InputError):
            curve = boiling_curve(channel, whole.outlet, choose(channel, inlet, case.correlation).key)
            tables["boiling_curve"] = curve_table(curve, 2 * whole.heat_flux[0])
    return Outcome(
        values=values,
        tables=tables,
        comparisons=_comparisons(case, whole, values),
        budget={"wall": case.heat, "coolant": -inlet.mass_flow * (whole.outlet.enthalpy - inlet.enthalpy)},
        plots=plots(tables, boils),
        assumptions=_assumptions(whole, "critical_heat_flux" in values, "outlet_quality" in values),
    )


def _boiling_values(case: HeatedChannel, whole: March, along: slice) -> dict[str, float]:
    fluid, values = case.inlet.fluid, {}
    first, last = fluid.saturation(case.inlet.pressure), fluid.saturation(whole.outlet.pressure)
    if last:
        values["outlet_quality"] = last.quality(whole.outlet.enthalpy)
    if first and last and np.any(whole.regime != "single-phase"):
        values["saturation_temperature_drop"] = first.temperature - last.temperature
    position, critical, flux = whole.position[along], whole.critical_heat_flux[along], whole.heat_flux[0]
    tightest = int(np.argmin(critical))
    if np.isinf(critical[tightest]) or not (there := fluid.saturation(whole.pressure[tightest])):
        return values
    gained = critical[tightest] * case.channel(1).perimeter * position[tightest] / case.inlet.mass_flow
    values["critical_heat_flux"] = critical[tightest]
    values["conservative_heat_flux"] = whole.conservative_heat_flux.min()
    values["critical_quality"] = there.quality(case.inlet.enthalpy + gained)
    if flux > 0:
        values["critical_flux_margin"] = whole.margin.min()
    if flux > critical[tightest]:
        dry = int(np.argmax(flux > critical))
        pair = [dry, max(dry - 1, 0)]
        values["dry_out_position"] = float(np.interp(flux, critical[pair], position[pair]))
    return values


def _comparisons(case: HeatedChannel, whole: March, values: dict[str, float]) -> list[Comparison]:
    channel, inlet = case.channel(1), case.inlet
    state = bulk_state(inlet.fluid, inlet.enthalpy, inlet.pressure)
    if case.heat and np.all(whole.regime == "single-phase"):
        rise = case.heat / (inlet.mass_flow * state.properties.specific_heat)
        source, measure = (
            "Q / (m c_p), with the inlet's c_p and no change of pressure",
            Measure.TEMPERATURE_DIFFERENCE,
        )
        found = [Comparison("bulk_temperature_rise", values["bulk_temperature_rise"], rise, source, measure)]
    else:
        found = []
    if "critical_heat_flux" in values and choose(channel, inlet, case.correlation).key == "fit":
        with suppress_warnings():
            reported = march(channel, inlet, 0.0, case.length, "arp-1974").critical_heat_flux[0]
        source, note = "NBSIR 74-363, Equation 5", "Its standard deviation is 22 %."
        found.append(
            Comparison(
                "critical_heat_flux", values["critical_heat_flux"], reported, source, Measure.HEAT_FLUX, note
            )
        )
    return found


def _assumptions(whole: March, can_dry: bool, has_quality: bool) -> list[str]:
    said = ["The flow is steady and the flux uniform. The wall temperature is the wetted surface's."]
    if can_dry:
        said += [
            f"The correlations are {whole.boiling_model}.",
            "The critical heat flux is the uniform flux that first dries the wall, at this run's pressures. "
            "The margin is its conservative bound over the applied flux: keep it above 1.",
        ]
    if not has_quality:
        said.append("This coolant has no boiling point here, or none is known: its quality is shown as 0.")
    return said
