"""Solve a vapour profile by finite elements, and set it beside the Kelvin solution."""

import numpy as np

from coolfem.arrays import Floats
from coolfem.solvers import flow
from coolfem.units import Measure
from coolfem.workflows.kinds.vapour_profile import model, pictures, results
from coolfem.workflows.kinds.vapour_profile.estimate import kelvin_table, kelvin_values
from coolfem.workflows.kinds.vapour_profile.schema import VapourProfile
from coolfem.workflows.results.outcome import Column, Comparison, Outcome, Trace

_NEAR_PEAK = 0.05  # of its height


def solve(case: VapourProfile, level: int) -> Outcome:
    """The results at a level of resolution."""
    solution = flow.solve_mixed_convection(model.mesh(case, level), case.rayleigh)
    values = {
        "nusselt": solution.nusselt,
        "peak_velocity": solution.peak_velocity,
        "peak_reverse_velocity": solution.peak_reverse_velocity,
        "pressure_parameter": solution.pressure_parameter,
        "energy_imbalance": solution.imbalance,
    }
    kelvin = kelvin_table(case)
    radius = kelvin.pop("radius")
    radii = np.asarray(radius.values)
    velocity, phi = solution.at(radii)
    radial = {
        "radius": radius,
        "velocity": Column(velocity, Measure.NUMBER),
        "phi": Column(phi, Measure.NUMBER),
        **kelvin,
    }
    return Outcome(
        values,
        {"radial": radial},
        plots=pictures.plots(case, solved=True),
        assumptions=results.ASSUMPTIONS,
        unknowns=2 * solution.space.size,
        field=solution.field,
        has_coarser=True,
        traces={
            "peak_velocity": _around_peak(radii, velocity, velocity),
            "peak_reverse_velocity": _around_peak(radii, velocity, -velocity),
        },
    )


def _around_peak(radii: Floats, velocity: Floats, height: Floats) -> Trace:
    """The profile of the velocity, around where `height` is highest."""
    near = radii[height >= height.max() - _NEAR_PEAK * abs(height.max())]
    return Trace(radii, velocity, (near[0], near[-1]))


def compare(case: VapourProfile, outcome: Outcome) -> list[Comparison]:
    """Each result beside its exact value."""
    return [
        Comparison(name, outcome.values[name], exact, results.KELVIN)
        for name, exact in kelvin_values(case).items()
    ]
