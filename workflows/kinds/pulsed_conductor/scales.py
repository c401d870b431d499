"""The time constants of Arp, Giarratano, Hess and Jones, NBSIR 74-363, section 1.2, and those of the load."""

import numpy as np

from coolfem.analytic.channel.hydraulics import friction_factor
from coolfem.errors import warn
from coolfem.histories import stops
from coolfem.materials.solids import Material
from coolfem.validity import warn_outside
from coolfem.workflows.kinds.pulsed_conductor.schema import PulsedConductor


def diffusivity(solid: Material, temperature: float) -> float:
    """Across the strand, along the material's third axis."""
    assert solid.density and solid.specific_heat
    return float(solid.conductivity[2](temperature) / (solid.density * solid.specific_heat(temperature)))


def time_constants(case: PulsedConductor) -> dict[str, float]:
    """x^2/alpha for each solid, and three of the flow, all at the coolant's temperature. f is Fanning's."""
    coolant, bulk = case.coolant, case.coolant.bulk
    constants = {
        f"{name}_diffusion_time": (outer - inner) ** 2 / diffusivity(case.materials[name], bulk.temperature)
        for name, _, inner, outer in case.layers
    }
    reynolds = coolant.speed * coolant.channel_diameter / (bulk.volume * bulk.properties.viscosity)
    warn_outside("The estimate of the flow's time constants", "Reynolds numbers", reynolds, 4000)
    passage, friction = (
        coolant.channel_diameter / coolant.speed,
        friction_factor(coolant.channel, reynolds) / 4,
    )
    return constants | {
        "boundary_layer_time": 100 * passage / (friction * bulk.properties.prandtl * reynolds),
        "thermal_development_time": 10 * passage,
        "flow_equilibrium_time": passage / (4 * friction),
    }


def pulse_energy(case: PulsedConductor) -> float:
    """Per volume of strand, in one period."""
    ends = stops(case.period, [case.history], np.linspace(0, case.period, 65))
    return float(np.diff(ends) @ [case.history(time) for time in (ends[1:] + ends[:-1]) / 2])


def pulse_width(case: PulsedConductor) -> float:
    """That of a square pulse with the same peak and energy."""
    return pulse_energy(case) / case.history.extremes[1]


def check_steady_cooling(case: PulsedConductor, constants: dict[str, float]) -> None:
    width, settling = pulse_width(case), constants["thermal_development_time"]
    if (
        not case.coolant.film_coefficient
        and max(width, constants.get("insulation_diffusion_time", 0)) < settling
    ):
        warn(
            f"A pulse lasts {1e3 * width:.3g} ms, and the flow needs about {1e3 * settling:.3g} ms to reach steady "
            "heat transfer. The steady boiling curve is an assumption here."
        )
