"""What is reported of coolant channels, steady or in time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, override

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh, Points
from coolfem.hydraulics.hot_side import check_hot_side
from coolfem.hydraulics.passages import Circuits, CoolantState
from coolfem.hydraulics.steady import first_guess
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.solvers.heat import Boundary, CoolantChannels
from coolfem.workflows.case.coolant import Coolant
from coolfem.workflows.case.schedules import Schedule, schedules
from coolfem.workflows.features.channels import figures
from coolfem.workflows.features.channels.paths import PathChannel
from coolfem.workflows.features.channels.profiles import channel_profiles, channel_traces
from coolfem.workflows.features.channels.schema import ChannelKeys
from coolfem.workflows.features.channels.spreading import errors_of_spreading
from coolfem.workflows.features.keys import PartKeys
from coolfem.workflows.features.local_limits import LOCAL_LIMITS, limit_readings, worst_of_run
from coolfem.workflows.model.feature import Feature, Reading, ResultName
from coolfem.workflows.model.marks import mark_on
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Curve, Outcome, joined, plot_in_time
from coolfem.workflows.results.sketch import Mark

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor

_WORST_OF_RUN = ("dry_out_margin", *LOCAL_LIMITS)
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
        """Coolant channels.

        - `<channel>_outlet_temperature` [K]: The bulk temperature at the outlet. For `<channel>`, the name `coolant`
          gives all that `[coolant]` feeds, with its outlets mixed. If there are several channels, each also has these
          results under its own name. In a transient they are those of the end, unless they say otherwise.
        - `<channel>_temperature_rise` [K]: The outlet's temperature less the inlet's. It is negative for a boiling
          coolant, whose pressure falls.
        - `<channel>_pressure_drop` [Pa]: The inlet's pressure less the outlet's.
        - `<channel>_mass_flow` [kg/s]: The mass flow.
        - `<channel>_heat` [W]: The heat that the coolant takes from the wall.
        - `<channel>_outlet_quality` [1]: The quality at the outlet, which is negative for subcooled liquid. If the
          bulk never saturates, this and the next are stored but not printed.
        - `<channel>_saturation_temperature_drop` [K]: The fall of the boiling point from the inlet to the outlet.
        - `<channel>_dry_out_margin` [1]: The least ratio of the conservative critical heat flux to the peak flux
          round the bore. Keep it above 1. In a transient, this and the next three are the worst of the run.
        - `<channel>_saturation_margin` [K]: For a liquid that enters subcooled, the least of the local boiling point
          less the wall's temperature. Below zero, the wall boils.
        - `<channel>_max_wall_temperature` [K]: The hottest wetted point.
        - `<channel>_peak_heat_flux` [W/m^2]: The highest heat flux into the coolant.
        - `table channel_<channel>` [various]: A row for each segment, with `position`, `wall_temperature`,
          `bulk_temperature`, `quality`, `regime`, `pressure`, `film_coefficient` and `heat_flux`. The wall and the
          flux are means round the bore, and `max_wall_temperature` and `peak_heat_flux` are their peaks. A coolant
          with a boiling point adds `saturation_temperature`. The `regime` is `nucleate` if any part of the segment
          boils.
        """
        owners = {"coolant": ""}
        if len(self.channels) > 1:
            owners |= {channel.name: f"channels.{channel.name}" for channel in self.channels}
        flow = getattr(self.coolant, self.coolant.flow_key)
        stops = isinstance(flow, Schedule) and flow.history.extremes[0] <= 0
        for name, owner in owners.items():
            readings = limit_readings(name)
            readings[f"{name}_saturation_temperature_drop"] = Reading(follows=f"{name}_pressure_drop")
            for figure, measure in figures.FIGURES.items():
                # Nothing leaves the outlet of a coolant that has stopped, so its temperature calls for no finer mesh.
                watched = not (stops and figure == "outlet_temperature")
                reading = readings.get(f"{name}_{figure}", Reading())
                yield ResultName(f"{name}_{figure}", measure, owner, watched=watched, reading=reading)

    @property
    @override
    def changes(self) -> Sequence[str]:
        varying = [*schedules(self.coolant, "coolant"), *schedules(tuple(self.channels), "channels")]
        return [key for key, _ in varying]

    @override
    def describe(self, model: ThermalModel) -> dict[str, str]:
        return describe_circuits(_circuits(model))

    @override
    def marks(self, model: ThermalModel) -> Iterator[Mark]:
        (term,) = model.terms_of(CoolantChannels)
        for channel in self.channels:
            boundary, distance = term.walls[channel.name]
            supply = (channel.coolant or self.coolant).stated_supply
            if channel.after:
                supply = f"after {channel.after}"
            elif sum(not (each.after or each.coolant) for each in self.channels) > 1 and not channel.coolant:
                supply = f"in parallel; all together: {supply}"
            mark = mark_on(model, Boundary(boundary), "coolant", channel.name, f"channel, {supply}")
            if isinstance(channel, PathChannel):
                yield replace(mark, points=channel.line.chords)
            else:
                yield replace(mark, points=_middle_of_wall(model.mesh, boundary, distance))

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor":
        assert system.channels
        circuits = system.channels.circuits
        latest: dict[str, float] = {}
        subcooled = None
        if model.time_span:
            with suppress_warnings():
                unheated = first_guess(circuits)
                latest = figures.channel_values(circuits, unheated, 0.0)
            subcooled = figures.subcooled_passages(unheated)

        def read(state: "HeatSolution") -> dict[str, float]:
            assert state.coolant
            time = state.time if model.time_span else None
            values = figures.channel_values(circuits, state.coolant, time, subcooled)
            # Every step has the figures of the supply, even if the coolant has since lost its saturation line.
            latest.update({name: values[name] for name in latest or values if name in values})
            return dict(latest)

        return read

    @override
    def report(self, analysis: Analysis) -> Outcome:
        outcome = self._outcome(analysis)
        if not (analysis.model.by_degree and analysis.reported):
            return outcome
        return joined(outcome, Outcome({}, least_errors=errors_of_spreading(analysis, outcome.values)))

    def _outcome(self, analysis: Analysis) -> Outcome:
        coolant, walls = analysis.state.coolant, analysis.state.system.channels
        assert coolant and walls
        circuits = walls.circuits
        transient = analysis.transient
        if not transient:
            return steady_channels(circuits, coolant)
        names = [f"{group}_{figure}" for group in figures.groups(circuits) for figure in _WORST_OF_RUN]
        worst = worst_of_run(transient.series, names)
        figures.check_boiling(circuits, coolant, worst, transient.series)
        check_hot_side(circuits, coolant)
        texts = [_IN_TIME, "The hottest wall, the peak heat flux and the margins are the worst of the run."]
        if any(len(circuit.branches) > 1 for circuit in circuits.circuits):
            texts.append("Parallel channels keep the shares of the flow that they start with.")
        plots = [
            plot_in_time(column, title, [Curve(column, label)], label)
            for column, title, label in (
                ("coolant_heat", "Heat that the coolant takes", "Heat"),
                ("coolant_mass_flow", "Flow of the coolant", "Mass flow"),
            )
            if np.ptp(transient.series[column]) > 1e-6 * np.abs(transient.series[column]).max()
        ]
        unprinted = figures.quality_results(circuits, coolant, transient.series)
        in_time = Outcome(worst, plots=plots, assumptions=texts, unprinted=unprinted)
        return joined(channel_profiles(circuits, coolant, ", at the end"), in_time)


def steady_channels(circuits: Circuits, coolant: CoolantState) -> Outcome:
    """The results, tables and plots of a steady coolant. It warns of boiling, and of a laminar hot side."""
    values = figures.channel_values(circuits, coolant)
    figures.check_boiling(circuits, coolant, values, {})
    check_hot_side(circuits, coolant)
    unprinted = figures.quality_results(circuits, coolant, {})
    results = Outcome(values, unprinted=unprinted, traces=channel_traces(circuits, coolant))
    return joined(results, channel_profiles(circuits, coolant))


def _middle_of_wall(mesh: Mesh, boundary: str, distance: Callable[[Points], Floats]) -> Points:
    """The middle of each ring of nodes on the wall of a channel in an extruded mesh, from the inlet on, in m."""
    points = mesh.points[np.unique(mesh.side_corners(mesh.boundary(boundary)))]
    rings, ring = np.unique(distance(points).round(9), return_inverse=True)
    low, high = np.full((len(rings), mesh.dimension), np.inf), np.full((len(rings), mesh.dimension), -np.inf)
    np.minimum.at(low, ring, points)
    np.maximum.at(high, ring, points)
    return (low + high) / 2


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
