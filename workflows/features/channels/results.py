"""What is reported of coolant channels."""

from collections.abc import Sequence

import numpy as np

from coolfem.analytic.channel.hydraulics import bulk_state
from coolfem.hydraulics.circuits import Circuits, CoolantState
from coolfem.units import Measure
from coolfem.workflows.features.channels.schema import ChannelKeys, Supply, chains
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot

_EACH = {
    "outlet_temperature": Measure.TEMPERATURE,
    "temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
    "pressure_drop": Measure.PRESSURE_DIFFERENCE,
    "outlet_quality": Measure.NUMBER,
    "saturation_temperature_drop": Measure.TEMPERATURE_DIFFERENCE,
    "dry_out_margin": Measure.NUMBER,
    "mass_flow": Measure.MASS_FLOW,
    "heat": Measure.POWER,
}
_BOILING = ("nucleate", "film", "condensing")


def channel_results(channels: Sequence[ChannelKeys]) -> dict[str, Measure]:
    """Those of the case's coolant as a whole; and of each channel, if there are several."""
    names = ["coolant", *(channel.name for channel in channels if len(channels) > 1)] if channels else []
    return {f"{name}_{figure}": measure for name in names for figure, measure in _EACH.items()}


def describe_channels(supply: Supply, channels: Sequence[ChannelKeys], circuits: Circuits) -> dict[str, str]:
    facts = {}
    for chain in chains(channels):
        own = chain[0].coolant
        inlet, cold = (own or supply).inlet, (own or supply).entry_temperature
        facts[f"coolant of {chain[0].name}" if own else "coolant"] = (
            f"{1e3 * inlet.mass_flow:.4g} g/s of {inlet.fluid.name}, in at {cold:.5g} K "
            f"and {inlet.pressure / 1e5:.4g} bar"
        )
        for channel in chain:
            duct = circuits.passages[channel.name].channel
            facts[f"channel {channel.name}" + (f", after {channel.after}" if channel.after else "")] = (
                f"{duct.ends[-1]:.4g} m long, {1e3 * duct.diameter:.4g} mm hydraulic diameter, "
                f"{duct.heated_share:.0%} of its perimeter heated"
            )
    return facts


def channel_outcome(circuits: Circuits, state: CoolantState) -> Outcome:
    """The values, tables, plots and assumptions that channels add to a result."""
    branches = [[passage.name for passage in branch] for branch in circuits.circuits[0].branches]
    groups = {"coolant": branches} | {
        name: [[name]] for name in circuits.passages if len(circuits.passages) > 1
    }
    values = {
        f"{name}_{figure}": value
        for name, group in groups.items()
        for figure, value in _figures(group, state).items()
    }
    tables, plots = {}, []
    for number, name in enumerate(circuits.passages, 1):
        tables[f"channel_{name}"] = table = _table(circuits, state, name)
        for label, curves in _curves(table).items():
            file = f"channel_{number}_{label.lower().replace(' ', '_')}"
            title = f'{label} along the channel "{name}"'
            plots.append(
                Plot(file, title, f"channel_{name}", "position", curves, "Distance from the inlet", label)
            )
    said = [
        "The coolant has one bulk state and one film coefficient at each place along its channel. The tube's wall "
        "conducts only through its thickness."
    ]
    boiling = [marched for marched in state.marches.values() if np.isin(marched.regime, _BOILING).any()]
    said += [f"The correlations are {name}." for name in dict.fromkeys(m.boiling_model for m in boiling)]
    if any(circuit.film_coefficient for circuit in circuits.circuits):
        said.append(
            "The film coefficient that is given replaces the correlations, even where they find dry-out."
        )
    return Outcome(values, tables, plots=plots, assumptions=said)


def _figures(branches: Sequence[Sequence[str]], state: CoolantState) -> dict[str, float]:
    """Of parallel branches, whose outlets mix."""
    inlet, outlets = state.inlets[branches[0][0]], [state.marches[branch[-1]].outlet for branch in branches]
    marches = [state.marches[name] for branch in branches for name in branch]
    flow = sum(outlet.mass_flow for outlet in outlets)
    gained = sum(outlet.mass_flow * (outlet.enthalpy - inlet.enthalpy) for outlet in outlets)
    mixed = bulk_state(inlet.fluid, inlet.enthalpy + gained / flow, outlets[0].pressure)
    figures = {
        "outlet_temperature": mixed.temperature,
        "temperature_rise": mixed.temperature - marches[0].bulk_temperature[0],
        "pressure_drop": inlet.pressure - mixed.pressure,
        "mass_flow": flow,
        "heat": gained,
    }
    if mixed.saturation and (entering := inlet.fluid.saturation(inlet.pressure)):
        figures["outlet_quality"] = mixed.quality
        figures["saturation_temperature_drop"] = entering.temperature - mixed.saturation.temperature
    if np.isfinite(margin := min(marched.margin.min() for marched in marches)):
        figures["dry_out_margin"] = margin
    return figures


def _table(circuits: Circuits, state: CoolantState, name: str) -> dict[str, Column]:
    """A row for the middle of each segment."""
    marched, film, rows = state.marches[name], state.film[circuits.segments[name]], slice(1, -1)
    bulk, flux = marched.bulk_temperature[rows], marched.heat_flux[rows]
    return {
        "position": Column(marched.position[rows], Measure.LENGTH),
        "wall_temperature": Column(bulk + flux / film, Measure.TEMPERATURE),
        "bulk_temperature": Column(bulk, Measure.TEMPERATURE),
        "quality": Column(marched.quality[rows], Measure.NUMBER),
        "regime": Column(marched.regime[rows]),
        "pressure": Column(marched.pressure[rows], Measure.PRESSURE),
        "film_coefficient": Column(film, Measure.FILM_COEFFICIENT),
        "heat_flux": Column(flux, Measure.HEAT_FLUX),
    }


def _curves(table: dict[str, Column]) -> dict[str, list[Curve]]:
    curves = {
        "Temperature": [Curve("wall_temperature", "Wetted wall"), Curve("bulk_temperature", "Bulk")],
        "Film coefficient": [Curve("film_coefficient", "Local")],
    }
    if np.isin(table["regime"].values, _BOILING).any():
        curves |= {"Quality": [Curve("quality", "Quality")], "Pressure": [Curve("pressure", "Static")]}
    return curves
