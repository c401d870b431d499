"""A ladder's own results: its figure of merit, its axial profile, and where its temperature is lost."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from coolfem.errors import CoolfemError
from coolfem.geometry.shapes.ladder import overlap
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.solvers.heat.walls import wall_name
from coolfem.units import Measure
from coolfem.workflows.case.schedules import peak
from coolfem.workflows.features.leakage.margins import MARGINS
from coolfem.workflows.kinds.ladder.description import assumptions
from coolfem.workflows.kinds.ladder.drops import temperature_drops
from coolfem.workflows.kinds.ladder.network import Network
from coolfem.workflows.kinds.ladder.runaway import Lumped
from coolfem.workflows.kinds.ladder.schema import Ladder
from coolfem.workflows.kinds.ladder.tubes import COOLANT
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Column, Comparison, Curve, Outcome, Plot, View, joined

if TYPE_CHECKING:
    from coolfem.solvers.heat.record import Monitor
    from coolfem.solvers.heat.system import System

NETWORK = "resistance network"
_NO_HEAT = 1e-12  # W
# A strip between two close edges has one cell at both levels, so their difference misses its error. That came
# to at most this share of the range of temperatures at level 1, and to a third as much at each further level.
_UNSEEN = 8e-4


def results(case: Ladder) -> dict[str, Measure]:
    """The results that lead, and those that no feature gives."""
    key = case.key_layer
    headlines = [f"{key}_max_temperature", f"{key}_mean_temperature", "max_temperature"]
    names = dict.fromkeys(headlines, Measure.TEMPERATURE)
    if case.leakage and case.leakage.runaway:
        names |= MARGINS
    if not case.transient:
        names["figure_of_merit"] = Measure.AREA_RESISTANCE
    return names | {"leakage_power": Measure.POWER, "coolant_heat": Measure.POWER}


def coolant_monitor(_: "System") -> "Monitor":
    """Reads the heat that a coolant of fixed temperature takes."""
    return lambda state: {"coolant_heat": 0.0 - state.budget[COOLANT]}


def report(case: Ladder, analysis: Analysis, outcome: Outcome) -> Outcome:
    """The features' outcome, with the ladder's own figures, and the network's beside them."""
    state = analysis.state
    values = {"leakage_power": 0.0} | dict(outcome.values)
    if not case.transient:
        names = (COOLANT, *(wall_name(route.name) for route in case.routes))
        heat = -sum(state.budget.get(name, 0.0) for name in names)
        bulk = state.coolant.mean_temperature if state.coolant else case.coolant_temperature
        values |= figure_of_merit(case, values[f"{case.key_layer}_max_temperature"], bulk, heat)
    outcome = replace(outcome, values=values, assumptions=[*assumptions(case), *outcome.assumptions])
    outcome = replace(outcome, views=_views(case), least_errors=_least_errors(case, analysis, outcome))
    if not analysis.reported:
        return outcome

    network = None
    if not case.beyond_estimate:
        with suppress(CoolfemError):
            network = Network(case)
    own = _axial(case, analysis, outcome, network)
    if case.transient:
        outcome = joined(outcome, own)
    else:
        own = joined(own, temperature_drops(case, analysis))
        outcome = replace(joined(outcome, own), plots=[*own.plots, *outcome.plots])
    if network and case.leakage and case.leakage.runaway:
        with suppress(CoolfemError), suppress_warnings():
            outcome = Lumped.of(network).beside(outcome)
    return outcome


def figure_of_merit(case: Ladder, hottest: float, coolant: float, heat: float) -> dict[str, float]:
    """The sensor's peak over the coolant, both in K, per `heat` (W) that the coolant takes from each area of sensor."""
    area = case.sensor_area or case.sensor_areas[case.key_layer]
    return {"figure_of_merit": (hottest - coolant) * area / heat} if heat > _NO_HEAT else {}


def axial_plot(layer: str, curves: list[Curve], when: str = "") -> Plot:
    """The plot of the table `axial`."""
    title = f'Layer "{layer}" along the ladder{when}'
    return Plot("axial", title, "axial", "position", curves, "Position x", "Temperature")


def _least_errors(case: Ladder, analysis: Analysis, outcome: Outcome) -> dict[str, float]:
    share = _UNSEEN / 3 ** (analysis.model.level - 1)
    span = outcome.temperature_span
    measures = analysis.model.results
    of_coolant = ("_outlet_temperature", "critical_coolant_temperature")
    least = {
        name: share * span
        for name in outcome.values
        if measures[name] is Measure.TEMPERATURE and not name.endswith(of_coolant)
    }
    for name in ("figure_of_merit", *(f"{event.name}_time" for event in case.events)):
        least[name] = share * abs(outcome.values.get(name, 0.0))
    if case.ambient:
        least["coolant_heat"] = share * span * peak(case.ambient.film_coefficient) * case.length * case.width
    return least


def _axial(case: Ladder, analysis: Analysis, outcome: Outcome, network: Network | None) -> Outcome:
    key = case.key_layer
    table = _profile(case, analysis)
    curves = [
        Curve("max_temperature", "hottest across the width"),
        Curve("mean_temperature", "mean across the width"),
        Curve("min_temperature", "coldest across the width"),
    ]
    comparisons = []
    # The network knows no sideways paths, and may run away a little before the field does.
    with suppress(CoolfemError), suppress_warnings():
        if network:
            temperatures = network.solve().temperatures
            positions = np.asarray(table["position"].values, dtype=float)
            along = np.interp(positions, *network.profile(temperatures, key))
            table["network_temperature"] = Column(along, Measure.TEMPERATURE)
            curves.append(Curve("network_temperature", f"{NETWORK} (mean)", "analytic"))
            note = "The network averages across the width, so it misses the peak over each heater."
            comparisons = [
                Comparison(name, outcome.values[name], reference, NETWORK, Measure.TEMPERATURE, why)
                for name, reference, why in (
                    (f"{key}_max_temperature", network.peak(temperatures, key), note),
                    (f"{key}_mean_temperature", network.mean(temperatures, key), ""),
                )
            ]
    plot = axial_plot(key, curves, ", at the end" if case.transient else "")
    return Outcome({}, {"axial": table}, comparisons, plots=[plot])


def _profile(case: Ladder, analysis: Analysis) -> dict[str, Column]:
    """The key layer at mid-thickness: the hottest, the mean and the coldest across its width and faces."""
    name = case.key_layer
    mirrors = analysis.model.symmetry.mirrors
    pieces = [slab for slab in case.pieces(name) if slab.face > 0 or 2 not in mirrors]
    spans = sorted({slab.x for slab in pieces})
    count = max(80 // len(spans), 24) + 1
    low, high = pieces[0].y
    y = np.linspace(0.0, high, 13) if 1 in mirrors else np.linspace(low, high, 25)
    grids = [
        np.meshgrid(np.linspace(*slab.x, count), y, [slab.face * sum(slab.z) / 2], indexing="ij")
        for slab in pieces
    ]
    points = np.concatenate([np.stack(grid, axis=-1).reshape(-1, 3) for grid in grids])
    sampled = analysis.state.at(points, name).reshape(-1, len(spans) * count, len(y))
    mean = np.trapezoid(sampled, y).mean(axis=0) / (y[-1] - y[0])
    return {
        "position": Column(np.concatenate([np.linspace(*span, count) for span in spans]), Measure.LENGTH),
        "max_temperature": Column(sampled.max(axis=(0, 2)), Measure.TEMPERATURE),
        "mean_temperature": Column(mean, Measure.TEMPERATURE),
        "min_temperature": Column(sampled.min(axis=(0, 2)), Measure.TEMPERATURE),
    }


def _views(case: Ladder) -> list[View]:
    """The whole ladder, its key layer, and the section under the strongest heater along that layer."""
    key = case.key_layer
    along_key = [
        heater
        for heater in case.heaters
        if any(overlap(case.footprints(heater)[0][0], slab.x) for slab in case.pieces(key))
    ]
    strongest = max(along_key or case.heaters, key=lambda heater: peak(heater.power), default=None)
    cut = sum(case.footprints(strongest)[0][0]) / 2 if strongest else case.length / 2
    above = any(slab.face > 0 for slab in case.pieces(key))
    array, what = (
        ("peak_temperature", "Peak temperature") if case.transient else ("temperature", "Temperature")
    )
    title = f'{what} of the layer "{key}", from {"above" if above else "below"}'
    return [
        View("field", f"{what} of the ladder", array),
        View("layer", title, array, regions=[key], camera="top" if above else "bottom"),
        View("section", "Section across the ladder", array, cut=("x", cut)),
    ]
