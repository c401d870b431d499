"""A solved conductor's own results and tables."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from coolfem.analytic.channel import BoilingCurve
from coolfem.solvers.heat import Boundary
from coolfem.units import Measure
from coolfem.workflows.features.transient import with_own_history
from coolfem.workflows.kinds.pulsed_conductor.cycles import assumptions, train_results
from coolfem.workflows.kinds.pulsed_conductor.pictures import PLOTS
from coolfem.workflows.kinds.pulsed_conductor.schema import PulsedConductor
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Column, Outcome, joined

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution


def monitor(case: PulsedConductor, state: "HeatSolution") -> dict[str, float]:
    """The temperature of the cooled surface, in K, and the coolant's local limits there."""
    surface = state.hottest_node(Boundary("surface"))
    figures = {
        "surface_max_temperature": surface,
        "coolant_max_wall_temperature": surface,
        "coolant_peak_heat_flux": 0.0 - state.budget["coolant"] / case.wetted_perimeter,
    }
    bulk = case.coolant.bulk
    if bulk.saturation and bulk.quality < 0:
        figures["coolant_saturation_margin"] = bulk.saturation.temperature - surface
    return figures


def report(case: PulsedConductor, curve: BoilingCurve, analysis: Analysis, outcome: Outcome) -> Outcome:
    """The features' outcome, with the results, tables and plots of the train."""
    transient = analysis.transient
    assert transient
    strand = transient.series["strand_max_temperature"]
    surface = transient.series["surface_max_temperature"]
    heat_flux = -transient.heats["coolant"] / case.wetted_perimeter
    stopped_by_event = any(event.stop and event.name in transient.events for event in case.events)
    cut_short = bool(case.transient) or stopped_by_event
    values = train_results(case, curve, transient.times, strand, surface, transient.periodic, cut_short)
    values["max_heat_flux"] = heat_flux.max()
    if case.beyond_estimate:  # then the pulses alone do not set it
        last_period = transient.times >= transient.times[-1] - case.period * (1 + 1e-9)
        last_period[-2:] = True
        times = transient.times[last_period]
        values["mean_heat_flux"] = np.trapezoid(heat_flux[last_period], times) / np.ptp(times)
    values["max_temperature"] = max(values["max_temperature"], transient.series["max_temperature"].max())

    history = {
        "strand_temperature": Column(strand, Measure.TEMPERATURE),
        "surface_temperature": Column(surface, Measure.TEMPERATURE),
        "critical_temperature": Column(np.full_like(strand, case.critical_temperature), Measure.TEMPERATURE),
        "heat_flux": Column(heat_flux, Measure.HEAT_FLUX),
    }
    radii_by_layer = [np.linspace(layer.inner_radius, layer.outer_radius, 41)[1:] for layer in case.layers]
    radii = np.concatenate([[0.0], *radii_by_layer])
    profile = {
        "radius": Column(radii, Measure.LENGTH),
        "temperature": Column(transient.at_peak("strand").at(radii[:, None]), Measure.TEMPERATURE),
    }
    outcome = joined(with_own_history(outcome, history), Outcome(values, {"radial": profile}, plots=PLOTS))
    texts = [
        *assumptions(case),
        *outcome.assumptions,
        "Heat flows and energies are those of one metre of strand.",
    ]
    # The radial plot shows the whole field, so it is stored only where [transient] asks for its frames.
    field = outcome.field if case.transient else None
    return replace(outcome, assumptions=texts, views=[], field=field)
