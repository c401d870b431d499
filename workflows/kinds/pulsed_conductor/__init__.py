"""The `pulsed-conductor` kind: an insulated strand under a train of pulses, cooled by flowing helium."""

from contextlib import suppress

from coolfem.errors import CoolfemError
from coolfem.runtime.warning_log import collect_warnings
from coolfem.units import Measure
from coolfem.workflows.kinds.pulsed_conductor.estimate import estimate
from coolfem.workflows.kinds.pulsed_conductor.model import radial_mesh, solve
from coolfem.workflows.kinds.pulsed_conductor.scales import pulse_energy, pulse_width, time_constants
from coolfem.workflows.kinds.pulsed_conductor.schema import PulsedConductor
from coolfem.workflows.model.kind import Kind
from coolfem.workflows.results.outcome import Comparison, Outcome


def results(case: PulsedConductor) -> dict[str, Measure]:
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
        "energy_imbalance": Measure.FRACTION,
    }


def describe(case: PulsedConductor) -> dict[str, str]:
    energy = pulse_energy(case)
    return {
        "coolant": f"{case.coolant.fluid.name} at {case.coolant.bulk.temperature:.4g} K",
        "pulse": f"{1e-3 * energy:.4g} mJ/cm^3 in {1e3 * pulse_width(case):.4g} ms, every {1e3 * case.period:.4g} ms",
        "mean heat flux": f"{energy * case.section / (case.period * case.wetted_perimeter):.4g} W/m^2",
        **{name.replace("_", " "): f"{1e3 * time:.3g} ms" for name, time in time_constants(case).items()},
    }


def compare(case: PulsedConductor, outcome: Outcome) -> list[Comparison]:
    note = "The lumped model holds when a pulse is much longer than the insulation's diffusion time."
    with suppress(CoolfemError), collect_warnings():
        lumped = estimate(case).values
        return [
            Comparison(name, outcome.values[name], lumped[name], "lumped strand", Measure.TEMPERATURE, note)
            for name in ("max_temperature", "periodic_mean_temperature")
            if name in lumped and name in outcome.values
        ]
    return []


KIND = Kind(PulsedConductor, results, describe, estimate, solve, compare, mesh=radial_mesh)
