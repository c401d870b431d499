"""A ladder's own results: its figure of merit, its axial profile, and its temperature drops."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import CoolfemError, warn
from coolfem.geometry.shapes.ladder import midpoint, overlap
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.solvers.heat.channels.walls import wall_name
from coolfem.units import Measure
from coolfem.workflows.case.varying import peak
from coolfem.workflows.features.leakage.margins import MARGINS
from coolfem.workflows.kinds.ladder import tubes
from coolfem.workflows.kinds.ladder.description import assumptions
from coolfem.workflows.kinds.ladder.drops import NO_HEAT, temperature_drops
from coolfem.workflows.kinds.ladder.network import Network
from coolfem.workflows.kinds.ladder.runaway import LumpedSensor
from coolfem.workflows.kinds.ladder.schema import Ladder
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.demand import tables_wanted
from coolfem.workflows.results.outcome import Column, Comparison, Curve, Outcome, Plot, View, joined

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution

AMBIENT = "ambient"
"""The name of the ambient's heat in the budget."""
NETWORK = "resistance network"
"""The name of the estimate, in comparisons and legends."""

_NOTABLE_SHARE = 0.05  # of the coolant's heat


def results(case: Ladder) -> dict[str, Measure]:
    """The headline results, and those that no feature gives.

    - `<layer>_max_temperature` [K]: The hottest point of a layer or of the `core`, over all its pieces and both
      faces.
    - `<layer>_mean_temperature` [K]: Its mean temperature.
    - `max_temperature` [K]: The temperature of the hottest point.
    - `figure_of_merit` [K*m^2/W]: The sensor's peak less the coolant's mean temperature, over the coolant's heat per
      area of sensor. The sensor is the first layer that leaks, or else the one named `sensor`, or else the last. A
      transient has none.
    - `leakage_power` [W]: The leakage heat of all the sensors. It is zero without `[leakage]`.
    - `coolant_heat` [W]: The heat that the coolant takes. A flowing coolant adds the results of coolant channels.
    - `table axial` [various]: At each `position`, the sensor's `max_temperature`, `mean_temperature` and
      `min_temperature` across its width. Where the estimate applies, its `network_temperature` is beside them.
    - `table drops` [various]: The `temperature_drop` and the `share` of each `layer`, and then of the tube's wall,
      the film and the coolant's warming. It is left out of a transient, and where boundaries take over 5 % as much
      heat as the coolant.
    """
    layer = case.key_layer
    headlines = [f"{layer}_max_temperature", f"{layer}_mean_temperature", "max_temperature"]
    names = dict.fromkeys(headlines, Measure.TEMPERATURE)
    if case.leakage and case.leakage.runaway:
        names |= MARGINS
    if not case.transient:
        names["figure_of_merit"] = Measure.AREA_RESISTANCE
    return names | {"leakage_power": Measure.POWER, "coolant_heat": Measure.POWER}


def fixed_coolant_figures(case: Ladder, state: "HeatSolution") -> dict[str, float]:
    """The heat that a coolant of fixed temperature takes, in W, with its hottest wall and its peak flux."""
    hottest = state.maximum_on(tubes.tube_boundary(case, 1))
    wall_temperature, flux = tubes.wetted_wall(case, hottest, state.time)
    return {
        "coolant_heat": 0.0 - state.budget[tubes.COOLANT],  # negation would give -0.0
        "coolant_max_wall_temperature": wall_temperature,
        "coolant_peak_heat_flux": flux,
    }


def report(case: Ladder, analysis: Analysis, outcome: Outcome) -> Outcome:
    """The features' outcome, with the ladder's own results, and the network's beside them."""
    values = {"leakage_power": 0.0} | dict(outcome.values)
    if not case.transient:
        state = analysis.state
        coolant_terms = [tubes.COOLANT, *(wall_name(route.name) for route in case.routes)]
        coolant_heat = -sum(state.budget.get(name, 0.0) for name in coolant_terms)
        bulk_temperature = state.coolant.mean_temperature if state.coolant else case.coolant_temperature
        peak_temperature = values[f"{case.key_layer}_max_temperature"]
        values |= figure_of_merit(case, peak_temperature, bulk_temperature, coolant_heat)
        if "figure_of_merit" in values and _has_second_sink(case, values):
            warn(
                "Boundaries take a notable share of the heat. The figure of merit counts only the coolant's heat, so "
                "it overstates the stack's resistance. The table of drops is left out."
            )
    assumed = [*assumptions(case), *outcome.assumptions]
    outcome = replace(outcome, values=values, assumptions=assumed, views=_views(case))
    if not (analysis.reported and tables_wanted()):
        return outcome

    network = _comparable_network(case)
    axial = _axial(case, analysis, outcome, network)
    if case.transient or _has_second_sink(case, values):
        outcome = joined(outcome, axial)
    else:
        added = joined(axial, temperature_drops(case, analysis))
        own_plots_first = [*added.plots, *outcome.plots]
        outcome = replace(joined(outcome, added), plots=own_plots_first)
    if network and case.leakage and case.leakage.runaway:
        with suppress(CoolfemError), suppress_warnings():
            outcome = LumpedSensor.from_network(network).add_comparison(outcome)
    return outcome


def _has_second_sink(case: Ladder, values: Mapping[str, float]) -> bool:
    """Whether boundaries take so much heat that figures which assume the coolant takes it all would mislead."""
    lost = sum(max(values[f"{boundary.name}_heat_flow"], 0.0) for boundary in case.boundaries)
    return lost > max(_NOTABLE_SHARE * abs(values["coolant_heat"]), NO_HEAT)


def figure_of_merit(
    case: Ladder, peak_temperature: float, coolant_temperature: float, coolant_heat: float
) -> dict[str, float]:
    """The thermal figure of merit by its result name, in K m^2/W; or nothing, if the coolant takes no heat.

    It is the sensor's peak temperature less the coolant's, both in K, over the coolant's heat (W) per area of sensor.
    """
    if not coolant_heat > NO_HEAT:
        return {}
    area = case.sensor_area or case.sensor_areas[case.key_layer]
    return {"figure_of_merit": (peak_temperature - coolant_temperature) * area / coolant_heat}


def axial_plot(layer: str, curves: list[Curve], title_suffix: str = "") -> Plot:
    """The plot of the table `axial`."""
    return Plot(
        name="axial",
        title=f'Layer "{layer}" along the ladder{title_suffix}',
        table="axial",
        x="position",
        curves=curves,
        x_label="Position x",
        y_label="Temperature",
    )


def _comparable_network(case: Ladder) -> Network | None:
    """The resistance network, unless it cannot describe this case."""
    if case.beyond_estimate:
        return None
    try:
        return Network(case)
    except CoolfemError:
        return None


def _axial(case: Ladder, analysis: Analysis, outcome: Outcome, network: Network | None) -> Outcome:
    """The table and the plot of the key layer along the ladder, with the network's profile if there is one."""
    layer = case.key_layer
    table = _axial_profile(case, analysis)
    curves = [
        Curve("max_temperature", "hottest across the width"),
        Curve("mean_temperature", "mean across the width"),
        Curve("min_temperature", "coldest across the width"),
    ]
    comparisons = []
    if network:
        # The network has no sideways paths, and may run away a little before the finite elements do.
        with suppress(CoolfemError), suppress_warnings():
            temperatures = network.solve().temperatures
            positions = np.asarray(table["position"].values, dtype=float)
            profile = np.interp(positions, *network.profile(temperatures, layer))
            table["network_temperature"] = Column(profile, Measure.TEMPERATURE)
            curves.append(Curve("network_temperature", f"{NETWORK} (mean)", "analytic"))
            comparisons = _network_comparisons(outcome, network, temperatures, layer)
    plot = axial_plot(layer, curves, ", at the end" if case.transient else "")
    return Outcome({}, {"axial": table}, comparisons, plots=[plot])


def _network_comparisons(
    outcome: Outcome, network: Network, temperatures: Floats, layer: str
) -> list[Comparison]:
    """A layer's peak and mean, beside those of the network's `temperatures`."""

    def comparison(name: str, reference: float, note: str = "") -> Comparison:
        return Comparison(name, outcome.values[name], reference, NETWORK, Measure.TEMPERATURE, note)

    peak_note = "The network averages across the width, so it misses the peak over each heater."
    return [
        comparison(f"{layer}_max_temperature", network.peak(temperatures, layer), peak_note),
        comparison(f"{layer}_mean_temperature", network.mean(temperatures, layer)),
    ]


def _axial_profile(case: Ladder, analysis: Analysis) -> dict[str, Column]:
    """The key layer at mid-thickness: the hottest, the mean and the coldest across its width and faces."""
    layer = case.key_layer
    mirrors = analysis.model.symmetry.mirrors
    pieces = case.pieces(layer)
    if 2 in mirrors:  # only the top face is meshed
        pieces = [slab for slab in pieces if slab.face > 0]
    spans = sorted({slab.x for slab in pieces})
    points_per_span = max(80 // len(spans), 24) + 1
    x = np.concatenate([np.linspace(*span, points_per_span) for span in spans])
    y_min, y_max = pieces[0].y
    y = np.linspace(0.0, y_max, 13) if 1 in mirrors else np.linspace(y_min, y_max, 25)

    points = []
    for slab in pieces:
        z = slab.face * midpoint(slab.z)
        grid = np.meshgrid(np.linspace(*slab.x, points_per_span), y, [z], indexing="ij")
        points.append(np.stack(grid, axis=-1).reshape(-1, 3))
    sampled = analysis.state.at(np.concatenate(points), layer)
    sampled = sampled.reshape(-1, len(x), len(y))  # by face, x and y
    mean = np.trapezoid(sampled, y).mean(axis=0) / (y[-1] - y[0])
    return {
        "position": Column(x, Measure.LENGTH),
        "max_temperature": Column(sampled.max(axis=(0, 2)), Measure.TEMPERATURE),
        "mean_temperature": Column(mean, Measure.TEMPERATURE),
        "min_temperature": Column(sampled.min(axis=(0, 2)), Measure.TEMPERATURE),
    }


def _views(case: Ladder) -> list[View]:
    """The whole ladder, its key layer, and a section across it."""
    layer = case.key_layer
    array = "peak_temperature" if case.transient else "temperature"
    quantity = "Peak temperature" if case.transient else "Temperature"
    on_top = any(slab.face > 0 for slab in case.pieces(layer))
    layer_title = f'{quantity} of the layer "{layer}", from {"above" if on_top else "below"}'
    return [
        View("field", f"{quantity} of the ladder", array),
        View("layer", layer_title, array, regions=[layer], camera="top" if on_top else "bottom"),
        View("section", "Section across the ladder", array, cut=("x", _section_position(case))),
    ]


def _section_position(case: Ladder) -> float:
    """The x of the section, in m: under the strongest heater along the key layer, or else the strongest of all."""
    if not case.heaters:
        return case.length / 2
    pieces = case.pieces(case.key_layer)
    along_key_layer = []
    for heater in case.heaters:
        first_footprint = case.footprints(heater)[0]
        if any(overlap(first_footprint.x, slab.x) for slab in pieces):
            along_key_layer.append(heater)
    strongest = max(along_key_layer or case.heaters, key=lambda heater: peak(heater.power))
    return midpoint(case.footprints(strongest)[0].x)
