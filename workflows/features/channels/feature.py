"""What is reported of coolant channels, steady or in time."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, override

import numpy as np

from coolfem.analytic.channel.hydraulics import bulk_state
from coolfem.histories import value_at
from coolfem.hydraulics.passages import Circuits, CoolantState
from coolfem.hydraulics.steady import first_guess
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.solvers.heat import CoolantChannels
from coolfem.units import Measure
from coolfem.workflows.case.coolant import Coolant
from coolfem.workflows.case.schedules import Schedule, schedules
from coolfem.workflows.features.channels.schema import ChannelKeys
from coolfem.workflows.features.keys import PartKeys
from coolfem.workflows.model.feature import Feature, ResultName
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot, joined

if TYPE_CHECKING:
    from coolfem.solvers.heat.record import Monitor
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System

_FIGURES = {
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
_LARGEST_MARGIN = 1e3  # stands in a history for the infinite margin of a wall that takes no heat
_IN_TIME = (
    "In time, the coolant stores heat, and its pressure drop and film coefficient are those of a steady flow at "
    "each moment. A coolant that has stopped only conducts: it does not circulate by buoyancy, and no flow is "
    "driven by its expansion: what it expels leaves the model. The tube's wall stores no heat."
)


class Channels(Feature[PartKeys]):
    """Gives the figures of the case's coolant as a whole; and of each channel, if there are several.

    The kind, or a subclass, puts the CoolantChannels term in the model.
    """

    def __init__(self, case: PartKeys, coolant: Coolant, channels: Sequence[ChannelKeys]) -> None:
        super().__init__(case)
        self.coolant = coolant
        self.channels = channels

    @override
    def results(self) -> Iterator[ResultName]:
        owners = {"coolant": ""}
        if len(self.channels) > 1:
            owners |= {channel.name: f"channels.{channel.name}" for channel in self.channels}
        flow = getattr(self.coolant, self.coolant.flow_key)
        stops = isinstance(flow, Schedule) and flow.history.extremes[0] <= 0
        for name, owner in owners.items():
            for figure, measure in _FIGURES.items():
                # Nothing leaves the outlet of a coolant that has stopped, so its temperature calls for no finer mesh.
                watched = not (stops and figure == "outlet_temperature")
                yield ResultName(f"{name}_{figure}", measure, owner, watched=watched)

    @property
    @override
    def changes(self) -> Sequence[str]:
        varying = [*schedules(self.coolant, "coolant"), *schedules(tuple(self.channels), "channels")]
        return [key for key, _ in varying]

    @override
    def describe(self, model: ThermalModel) -> dict[str, str]:
        return describe_circuits(_circuits(model))

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor":
        circuits = _circuits(model)
        latest: dict[str, float] = {}
        if model.time_span:
            with suppress_warnings():
                latest = channel_values(circuits, first_guess(circuits), 0.0)

        def read(state: "HeatSolution") -> dict[str, float]:
            assert state.coolant
            figures = channel_values(circuits, state.coolant, state.time if model.time_span else None)
            # Every step has the figures of the supply, even if the coolant has since lost its saturation line.
            latest.update({name: figures[name] for name in latest or figures if name in figures})
            return dict(latest)

        return read

    @override
    def report(self, analysis: Analysis) -> Outcome:
        assert analysis.state.coolant
        circuits = _circuits(analysis.model)
        transient = analysis.transient
        outcome = channel_profiles(circuits, analysis.state.coolant, ", at the end" if transient else "")
        if not transient:
            return outcome
        margins = {
            name: series.min()
            for name, series in transient.series.items()
            if name.endswith("_dry_out_margin")
        }
        texts = [_IN_TIME]
        if margins:
            texts.append("A dry-out margin is the least of the run.")
        if any(len(circuit.branches) > 1 for circuit in circuits.circuits):
            texts.append("Parallel channels keep the shares of the flow that they start with.")
        plots = [
            Plot(column, title, "history", "time", [Curve(column, label)], "Time", label)
            for column, title, label in (
                ("coolant_heat", "Heat that the coolant takes", "Heat"),
                ("coolant_mass_flow", "Flow of the coolant", "Mass flow"),
            )
            if np.ptp(transient.series[column]) > 1e-6 * np.abs(transient.series[column]).max()
        ]
        return joined(outcome, Outcome(margins, plots=plots, assumptions=texts))


def _circuits(model: ThermalModel) -> Circuits:
    (term,) = model.terms_of(CoolantChannels)
    return term.circuits


def describe_circuits(circuits: Circuits) -> dict[str, str]:
    """The supplies and the channels in words, for `check`."""
    facts = {}
    for circuit in circuits.circuits:
        supply = circuit.supply
        inlet = supply.stream()
        label = "coolant" if circuit.key == "coolant" else f"coolant of {circuit.branches[0][0].name}"
        where = ", out at" if supply.at_outlet else " and"
        facts[label] = (
            f"{1e3 * inlet.mass_flow:.4g} g/s of {inlet.fluid.name}{' at most' if callable(supply.flow) else ''}, "
            f"in at {supply.temperature:.5g} K{where} {inlet.pressure / 1e5:.4g} bar"
        )
        for branch in circuit.branches:
            for index, passage in enumerate(branch):
                duct = passage.channel
                after = f", after {branch[index - 1].name}" if index else ""
                facts[f"channel {passage.name}{after}"] = (
                    f"{duct.ends[-1]:.4g} m long, {1e3 * duct.diameter:.4g} mm hydraulic diameter, "
                    f"{duct.heated_share:.0%} of its perimeter heated"
                )
    return facts


def channel_values(circuits: Circuits, state: CoolantState, time: float | None = None) -> dict[str, float]:
    """The results of a steady coolant, or of one at `time`, in s."""
    groups = {
        "coolant": (
            circuits.circuits[0],
            [[p.name for p in branch] for branch in circuits.circuits[0].branches],
        )
    }
    for circuit in circuits.circuits if len(circuits.passages) > 1 else ():
        groups |= {
            passage.name: (circuit, [[passage.name]]) for branch in circuit.branches for passage in branch
        }
    values: dict[str, float] = {}
    for name, (circuit, branches) in groups.items():
        figures = _figures(circuits, branches, state)
        margin = figures.pop("dry_out_margin")
        if time is None and np.isfinite(margin):
            figures["dry_out_margin"] = margin
        elif time is not None and "outlet_quality" in figures:
            margins = [_margin_in_time(state, passage) for branch in branches for passage in branch]
            figures["dry_out_margin"] = min(*margins, _LARGEST_MARGIN)
        if time is not None and value_at(circuit.supply.flow, time) <= 0:
            figures["mass_flow"] = 0.0  # the march had a trickle
        values |= {f"{name}_{figure}": float(value) for figure, value in figures.items()}
    return values


def _margin_in_time(state: CoolantState, passage: str) -> float:
    """A passage's least margin to dry-out.

    The correlations take a steady flow, which would boil away any heat once it has stopped. But a wall cannot dry
    out before it reaches the boiling point, so the factor by which its flux may rise until then is a margin too.
    """
    marched = state.marches[passage]
    boiling = state.inlets[passage].fluid.saturation_temperature(float(marched.pressure.min()))
    if boiling is None:
        return float(marched.margin.min())
    subcooling = boiling - marched.bulk_temperature
    lead = marched.wall_temperature - marched.bulk_temperature
    until_boiling = np.divide(
        subcooling, lead, out=np.zeros_like(lead), where=(lead > 0) & (lead < subcooling)
    )
    return float(np.maximum(marched.margin, until_boiling).min())


def channel_profiles(circuits: Circuits, state: CoolantState, when: str = "") -> Outcome:
    """The tables and plots along each channel, and the assumptions. `when` ends the title of each plot."""
    tables, plots = {}, []
    for number, name in enumerate(circuits.passages, 1):
        tables[f"channel_{name}"] = table = _table(circuits, state, name)
        for label, curves in _curves(table).items():
            file = f"channel_{number}_{label.lower().replace(' ', '_')}"
            title = f'{label} along the channel "{name}"{when}'
            plots.append(
                Plot(file, title, f"channel_{name}", "position", curves, "Distance from the inlet", label)
            )
    texts = [
        "The coolant has one bulk state and one film coefficient at each place along its channel. The tube's wall "
        "conducts only through its thickness."
    ]
    models = [
        marched.boiling_model for marched in state.marches.values() if np.isin(marched.regime, _BOILING).any()
    ]
    texts += [f"The correlations are {name}." for name in dict.fromkeys(models)]
    if any(circuit.supply.film is not None for circuit in circuits.circuits):
        texts.append(
            "The film coefficient that is given replaces the correlations, even where they find dry-out."
        )
    return Outcome({}, tables, plots=plots, assumptions=texts)


def _figures(circuits: Circuits, branches: Sequence[Sequence[str]], state: CoolantState) -> dict[str, float]:
    """Of parallel branches, whose outlets mix."""
    names = [name for branch in branches for name in branch]
    inlet = state.inlets[names[0]]
    outlets = [state.marches[branch[-1]].outlet for branch in branches]
    flow = sum(outlet.mass_flow for outlet in outlets)
    enthalpy = sum(outlet.mass_flow * outlet.enthalpy for outlet in outlets) / flow
    entering = bulk_state(inlet.fluid, inlet.enthalpy, inlet.pressure)
    leaving = bulk_state(inlet.fluid, enthalpy, outlets[0].pressure)
    figures = {
        "outlet_temperature": leaving.temperature,
        "temperature_rise": leaving.temperature - entering.temperature,
        "pressure_drop": inlet.pressure - leaving.pressure,
        "mass_flow": flow,
        "heat": sum(state.heat[circuits.segments[name]].sum() for name in names),
        "dry_out_margin": min(state.marches[name].margin.min() for name in names),
    }
    if leaving.saturation and entering.saturation:
        figures["outlet_quality"] = leaving.quality
        figures["saturation_temperature_drop"] = (
            entering.saturation.temperature - leaving.saturation.temperature
        )
    return figures


def _table(circuits: Circuits, state: CoolantState, name: str) -> dict[str, Column]:
    """A row for the middle of each segment."""
    marched = state.marches[name]
    segments = circuits.segments[name]
    rows = slice(1, -1)
    film = state.film[segments]
    bulk = marched.bulk_temperature[rows]
    flux = marched.heat_flux[rows]
    excess = np.divide(flux, film, out=np.zeros_like(flux), where=film > 0)
    return {
        "position": Column(marched.position[rows], Measure.LENGTH),
        "wall_temperature": Column(bulk + excess, Measure.TEMPERATURE),
        "bulk_temperature": Column(bulk, Measure.TEMPERATURE),
        "quality": Column(marched.quality[rows], Measure.NUMBER),
        "regime": Column(np.where(state.dry[segments], "film", marched.regime[rows])),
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
        curves["Quality"] = [Curve("quality", "Quality")]
        pressure = np.asarray(table["pressure"].values)
        if np.ptp(pressure) > 1e-7 * pressure.max():
            curves["Pressure"] = [Curve("pressure", "Static")]
    return curves
