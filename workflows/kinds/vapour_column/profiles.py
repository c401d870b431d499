"""Radial profiles of a solved column, and what is measured on them."""

import math
from dataclasses import dataclass

import numpy as np

from coolfem.arrays import Floats
from coolfem.solvers import flow
from coolfem.solvers.fem.lines import basis, nodes
from coolfem.solvers.flow.buoyant import Medium

_SAMPLES = 16  # in each cell
_DIP = 0.95  # of the wall layer's peak: a shallower minimum does not end the layer
_STILL = 1e-6  # of the upflow: a slower downflow is rounding


@dataclass(frozen=True, eq=False)
class RadialProfile:
    """The upward velocity (m/s) and the temperature (K) at one height, at close `radii` (m) from the axis."""

    radii: Floats
    velocity: Floats
    temperature: Floats

    @property
    def peak_upflow(self) -> float:
        """The largest upward velocity (m/s)."""
        return float(self.velocity.max())

    @property
    def peak_downflow(self) -> float:
        """The most negative velocity (m/s), or 0 if the flow rises everywhere."""
        return downflow(float(self.velocity.min()), self.peak_upflow)

    @property
    def wall_layer_thickness(self) -> float:
        """The distance (m) from the wall to where the flow first reverses or, if sooner, is slowest.

        With neither, it is the radius.
        """
        # From the wall inward, with the sign that makes the flow beside the wall positive.
        depth = self.radii[-1] - self.radii[::-1]
        u = np.sign(self.velocity[-2]) * self.velocity[::-1]
        slope = np.diff(u)
        reverses = u[1:-1] < 0
        is_minimum = (slope[:-1] < 0) & (slope[1:] > 0)
        is_deep = u[1:-1] < _DIP * np.maximum.accumulate(u)[1:-1]
        ends = reverses | (is_minimum & is_deep)
        if not ends.any():
            return float(self.radii[-1])
        end = ends.argmax() + 1
        pair = [end, end - 1]
        return float(np.interp(0, u[pair], depth[pair]))

    def outflow_temperature(self, medium: Medium) -> float:
        """The flow-weighted mean temperature (K) of the gas that rises."""
        rising = np.maximum(self._mass_flow_per_radius(medium), 0)
        return float(np.trapezoid(rising * self.temperature, self.radii) / np.trapezoid(rising, self.radii))

    def sinking_flow(self, medium: Medium) -> float:
        """The mass flow (kg/s) of the gas that sinks."""
        return float(np.trapezoid(self.sinking_flow_per_radius(medium), self.radii))

    def sinking_flow_per_radius(self, medium: Medium) -> Floats:
        """The same at each of the radii, in kg/s per metre of radius."""
        return np.maximum(-self._mass_flow_per_radius(medium), 0)

    def _mass_flow_per_radius(self, medium: Medium) -> Floats:
        return 2 * math.pi * self.radii * medium.density(self.temperature) * self.velocity


def downflow(least_velocity: float, greatest_velocity: float) -> float:
    """The least upward velocity (m/s) if it is negative by more than rounding, and otherwise 0."""
    return least_velocity if least_velocity < -_STILL * greatest_velocity else 0.0


def radial_profiles(solution: "flow.BuoyantSolution", lines: Floats, heights: Floats) -> list[RadialProfile]:
    """The profile at each of `heights` (m), on a mesh with these radial grid `lines` (m).

    Velocity and temperature are parabolas across a cell, so three points in each give all the rest.
    """
    cells = len(lines) - 1
    radii = np.interp(np.linspace(0, cells, _SAMPLES * cells + 1), np.arange(cells + 1), lines)
    points = np.stack(np.meshgrid(nodes(lines), heights), axis=-1).reshape(-1, 2)
    _, velocity, temperature = solution.at(points)
    to_radii = basis(lines, radii).T
    velocities = velocity.reshape(len(heights), -1) @ to_radii
    temperatures = temperature.reshape(len(heights), -1) @ to_radii
    return [RadialProfile(radii, *rows) for rows in zip(velocities, temperatures, strict=True)]
