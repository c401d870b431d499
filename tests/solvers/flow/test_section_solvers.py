"""Developed duct flow and mixed convection: closed forms and orders of convergence."""

import numpy as np
import pytest
from boxes import box

from coolfem.analytic import vapour
from coolfem.solvers.fem.sampling import Probes
from coolfem.solvers.flow.duct import solve_duct_flow
from coolfem.solvers.flow.mixed_convection import solve_mixed_convection

RADII = np.random.default_rng(3).random(500)


def test_poiseuille_flow_is_exact():
    flow = solve_duct_flow(box([3], [0.01], axisymmetric=True), viscosity=2e-3, mean_velocity=0.5, wall="x1")
    assert flow.pressure_gradient == pytest.approx(8 * 2e-3 * 0.5 / 0.01**2)
    assert flow.at(0.01 * RADII) == pytest.approx(1 - RADII**2)


def test_brinkman_forchheimer_converges_at_third_order():
    def exact(r):
        return np.cos(np.pi * r**2 / 2)

    def force(x):
        r = x[:, 0]
        laplacian = -2 * np.pi * np.sin(np.pi * r**2 / 2) - np.pi**2 * r**2 * exact(r)
        return 3 * exact(r) + 20 * exact(r) ** 2 - 0.5 * laplacian - 11  # the gradient is 11

    errors = []
    for count in (16, 32):
        flow = solve_duct_flow(
            box([count], axisymmetric=True),
            viscosity=0.5,
            mean_velocity=2 / np.pi,
            linear_drag=3,
            quadratic_drag=20,
            wall="x1",
            body_force=force,
        )
        errors.append([np.std(flow.at(RADII) - exact(RADII)), abs(flow.pressure_gradient - 11)])
    assert np.log2(np.divide(*errors)) == pytest.approx([3, 4], abs=0.25)


def test_mixed_convection_converges_at_third_order():
    errors = []
    for count in (16, 32):
        flow = solve_mixed_convection(box([count], axisymmetric=True), 1e3, wall="x1")
        read = Probes(flow.space, RADII)
        velocity = np.std(read(flow.velocity) - vapour.velocity_profile(RADII, 1e3))
        temperature = np.std(read(flow.temperature) - vapour.temperature_profile(RADII, 1e3))
        errors.append([velocity, temperature, abs(flow.nusselt - vapour.nusselt(1e3))])
    assert np.log2(np.divide(*errors)) == pytest.approx([3, 3, 4], abs=0.25)
