"""A pulsed-conductor case in words."""

from coolfem.workflows.kinds.pulsed_conductor.scales import (
    mean_heat_flux,
    pulse_energy,
    pulse_width,
    time_constants,
)
from coolfem.workflows.kinds.pulsed_conductor.schema import PulsedConductor


def describe(case: PulsedConductor) -> dict[str, str]:
    """The coolant, the pulse and the time constants."""
    energy = f"{1e-3 * pulse_energy(case):.4g} mJ/cm^3"
    facts = {
        "coolant": f"{case.coolant.fluid.name} at {case.coolant.bulk.temperature:.4g} K",
        "pulse": f"{energy} in {1e3 * pulse_width(case):.4g} ms, every {1e3 * case.period:.4g} ms",
        "mean heat flux": f"{mean_heat_flux(case):.4g} W/m^2",
    }
    for name, time in time_constants(case).items():
        facts[name.replace("_", " ")] = f"{1e3 * time:.3g} ms"
    return facts
