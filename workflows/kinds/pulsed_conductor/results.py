"""A pulsed conductor's own results, tables and plots."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from coolfem.analytic.channel import BoilingCurve
from coolfem.solvers.heat import Boundary
from coolfem.units import Measure
from coolfem.workflows.kinds.pulsed_conductor.cycles import assumptions, figures
from coolfem.workflows.kinds.pulsed_conductor.scales import pulse_energy, pulse_width, time_constants
from coolfem.workflows.kinds.pulsed_conductor.schema import PulsedConductor
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot, joined

if TYPE_CHECKING:
    from coolfem.solvers.heat.record import Monitor
    from coolfem.solvers.heat.system import System

_PLOTS = (
    Plot(
        "history",
        "Temperature in time",
        "history",
        "time",
        [
            Curve("strand_temperature", "strand"),
            Curve("surface_temperature", "cooled surface"),
            Curve("critical_temperature", "critical", "analytic"),
        ],
        "Time",
        "Temperature",
    ),
    Plot(
        "heat_flux",
        "Heat flux into the coolant",
        "history",
        "time",
        [Curve("heat_flux", "flux")],
        "Time",
        "Heat flux",
    ),
    Plot(
        "radial",
        "Profile at the peak",
        "radial",
        "radius",
        [Curve("temperature", "at the peak")],
        "Radius",
        "Temperature",
    ),
)


def results(case: PulsedConductor) -> dict[str, Measure]:
    """The temperatures of the train, its heat fluxes and its time constants."""
    temperatures = ("periodic_max", "periodic_mean", "periodic_min", "first_peak", "surface_max")
    times = [f"{name}_diffusion" for name, *_ in case.layers]
    times += ["boundary_layer", "thermal_development", "flow_equilibrium"]
    return {
        "max_temperature": Measure.TEMPERATURE,
        **{f"{name}_temperature": Measure.TEMPERATURE for name in temperatures[:2]},
        "temperature_margin": Measure.TEMPERATURE_DIFFERENCE,
        **{f"{name}_temperature": Measure.TEMPERATURE for name in temperatures[2:]},
        **{f"{name}_heat_flux": Measure.HEAT_FLUX for name in ("max", "mean", "critical")},
        **{f"{name}_time": Measure.TIME for name in times},
    }


def describe(case: PulsedConductor) -> dict[str, str]:
    """The coolant, the pulse and the time constants."""
    energy = pulse_energy(case)
    return {
        "coolant": f"{case.coolant.fluid.name} at {case.coolant.bulk.temperature:.4g} K",
        "pulse": f"{1e-3 * energy:.4g} mJ/cm^3 in {1e3 * pulse_width(case):.4g} ms, every {1e3 * case.period:.4g} ms",
        "mean heat flux": f"{energy * case.section / (case.period * case.wetted_perimeter):.4g} W/m^2",
        **{name.replace("_", " "): f"{1e3 * time:.3g} ms" for name, time in time_constants(case).items()},
    }


def surface_monitor(_: "System") -> "Monitor":
    """Reads the temperature of the cooled surface."""
    return lambda state: {"surface_max_temperature": state.hottest_node(Boundary("surface"))}


def report(case: PulsedConductor, curve: BoilingCurve, analysis: Analysis, outcome: Outcome) -> Outcome:
    """The features' outcome, with the figures of the train."""
    transient = analysis.transient
    assert transient
    strand = transient.series["strand_max_temperature"]
    surface = transient.series["surface_max_temperature"]
    heat_flux = -transient.heats["coolant"] / case.wetted_perimeter
    cut_short = bool(case.transient) or any(
        event.stop and event.name in transient.events for event in case.events
    )
    values = figures(case, curve, transient.times, strand, surface, transient.periodic, cut_short)
    values["max_heat_flux"] = heat_flux.max()
    values["max_temperature"] = max(values["max_temperature"], transient.series["max_temperature"].max())

    history = {
        "strand_temperature": Column(strand, Measure.TEMPERATURE),
        "surface_temperature": Column(surface, Measure.TEMPERATURE),
        "critical_temperature": Column(np.full_like(strand, case.critical_temperature), Measure.TEMPERATURE),
        "heat_flux": Column(heat_flux, Measure.HEAT_FLUX),
    }
    outer_radii = [np.linspace(inner, outer, 41)[1:] for _, _, inner, outer in case.layers]
    radii = np.concatenate([[0.0], *outer_radii])
    profile = {
        "radius": Column(radii, Measure.LENGTH),
        "temperature": Column(transient.at_peak("strand").at(radii[:, None]), Measure.TEMPERATURE),
    }
    outcome = joined(outcome, Outcome(values, {"history": history, "radial": profile}, plots=_PLOTS))
    texts = [
        *assumptions(case),
        *outcome.assumptions,
        "Heat flows and energies are those of one metre of strand.",
    ]
    # The radial plot shows the whole field, so it is stored only where [transient] asks for its frames.
    return replace(outcome, assumptions=texts, views=[], field=outcome.field if case.transient else None)
