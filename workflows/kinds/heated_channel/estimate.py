"""March the coolant along a heated channel. There is no mesh, so this is also the result of `run`."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from coolfem.analytic.channel import March, boiling_curve, march
from coolfem.analytic.channel.hydraulics import bulk_state
from coolfem.analytic.channel.marching import march_heats
from coolfem.analytic.channel.regimes import choose
from coolfem.errors import InputError
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.units import Measure
from coolfem.workflows.kinds.heated_channel import checks, pictures, results
from coolfem.workflows.kinds.heated_channel.schema import HeatedChannel
from coolfem.workflows.results.outcome import Comparison, Outcome

_TABLE_INTERVALS = 20  # between the stations, unless the case lists them


def estimate(case: HeatedChannel) -> Outcome:
    """The results, tables and plots of one march from the inlet to the outlet."""
    segments = case.segments
    channel = case.channel(segments)
    inlet = case.inlet
    # The march is read at the ends of its segments, and then at the stations of the table.
    stations = np.array(case.stations) if case.stations else channel.ends[:: segments // _TABLE_INTERVALS]
    watts = np.full(segments, case.heat / segments)
    fluxes = watts / (np.diff(channel.ends) * channel.perimeter)
    positions = np.r_[channel.ends, stations]
    outlet = case.coolant.outlet_pressure
    marched = march_heats(channel, inlet, watts, fluxes, positions, case.correlation, back_pressure=outlet)
    at_ends = slice(segments + 1)
    at_stations = slice(segments + 1, None)
    values = results.values(case, marched, at_ends)
    checks.check_laminar_constants(case, marched)
    checks.check_boiling(case, marched, values)

    tables = {"axial": results.table(marched, at_stations), "profile": results.table(marched, at_ends)}
    boils = bool(np.isin(marched.regime, ("nucleate", "film")).any())
    if boils and inlet.fluid.name == "helium" and marched.quality[segments] < 1:
        # The curve reaches far beyond the case, to states whose warnings and errors are not the case's.
        with suppress_warnings(), suppress(InputError):
            curve = boiling_curve(channel, marched.outlet, choose(channel, inlet, case.correlation).key)
            tables["boiling_curve"] = results.curve_table(curve, 2 * marched.heat_flux[0])
    return Outcome(
        values=values,
        tables=tables,
        comparisons=_comparisons(case, marched, values),
        budget={"wall": case.heat, "coolant": -inlet.mass_flow * (marched.outlet.enthalpy - inlet.enthalpy)},
        plots=pictures.plots(tables, boils, marched.enters_subcooled),
        assumptions=results.assumptions(marched, values),
        unprinted=["outlet_quality", "saturation_temperature_drop"] if marched.never_saturates else [],
    )


def _comparisons(case: HeatedChannel, marched: March, values: Mapping[str, float]) -> list[Comparison]:
    channel = case.channel(1)
    inlet = case.inlet
    comparisons = []
    if case.heat and np.all(marched.regime == "single-phase"):
        state = bulk_state(inlet.fluid, inlet.enthalpy, inlet.pressure)
        comparisons.append(
            Comparison(
                "bulk_temperature_rise",
                values["bulk_temperature_rise"],
                case.heat / (inlet.mass_flow * state.properties.specific_heat),
                "Q / (m c_p), with the inlet's c_p and no change of pressure",
                Measure.TEMPERATURE_DIFFERENCE,
            )
        )
    if "critical_heat_flux" in values and choose(channel, inlet, case.correlation).key == "fit":
        with suppress_warnings():
            by_the_report = march(channel, inlet, 0.0, case.length, "arp-1974")
        comparisons.append(
            Comparison(
                "critical_heat_flux",
                values["critical_heat_flux"],
                by_the_report.critical_heat_flux[0],
                "NBSIR 74-363, Equation 5",
                Measure.HEAT_FLUX,
                "Its standard deviation is 22 %.",
            )
        )
    return comparisons
