"""The exact solution of a vapour profile, in Kelvin functions."""

from coolfem.analytic import vapour
from coolfem.geometry.meshing.spacing import graded_lines
from coolfem.units import Measure
from coolfem.workflows.kinds.vapour_profile import pictures, results
from coolfem.workflows.kinds.vapour_profile.schema import VapourProfile
from coolfem.workflows.results.outcome import Column, Outcome


def estimate(case: VapourProfile) -> Outcome:
    """The Kelvin solution's results, table and plots."""
    return Outcome(
        kelvin_values(case),
        {"radial": kelvin_table(case)},
        plots=pictures.plots(case, solved=False),
        assumptions=results.ASSUMPTIONS,
    )


def kelvin_values(case: VapourProfile) -> dict[str, float]:
    """The exact value of each result, by name."""
    return {
        "nusselt": float(vapour.nusselt(case.rayleigh)),
        "peak_velocity": float(vapour.peak_velocity(case.rayleigh)),
        "peak_reverse_velocity": float(vapour.peak_reverse_velocity(case.rayleigh)),
        "pressure_parameter": float(vapour.pressure_parameter(case.rayleigh)),
    }


def kelvin_table(case: VapourProfile) -> dict[str, Column]:
    """The exact velocity and temperature, at radii that are graded to the wall layer."""
    radius = graded_lines([0, 1], [(1.0, case.wall_layer / 12)], growth=0.03, largest=0.01)
    return {
        "radius": Column(radius, Measure.NUMBER),
        "kelvin_velocity": Column(vapour.velocity_profile(radius, case.rayleigh), Measure.NUMBER),
        "kelvin_phi": Column(vapour.temperature_profile(radius, case.rayleigh), Measure.NUMBER),
    }
