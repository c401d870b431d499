"""Laminar flow that enters an annulus with a flat profile, by the boundary-layer equations.

    u du/dz + v du/dr = -dP/dz + (nu / r) d/dr (r du/dr),   d(r v)/dr + r du/dz = 0

P is the pressure over the density, and depends on z alone. The march is second order in both directions.
It is small, so every rank does all of it.
"""

import math
from dataclasses import dataclass

import numpy as np

from coolfem.arrays import Floats
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.fem.lines import products
from coolfem.solvers.numerics.newton import NotConverged, below, newton

interpolate = lazy_import("scipy.interpolate")
linalg = lazy_import("scipy.linalg")

_FIRST_STEP = 1e-7  # of D Re
_MAX_ITERATIONS = 30
_TOLERANCE = 1e-5  # of the mean velocity; the next Newton step would be its square


@dataclass(frozen=True, eq=False)
class DevelopingFlow:
    """`velocity` (m/s) has a row for each of `radii` (m) and a column for each of `positions` (m).

    `drop` is the fall in pressure from the inlet, over the density, in m^2/s^2.
    """

    radii: Floats
    positions: Floats
    velocity: Floats
    drop: Floats

    def at(self, radii: Floats, positions: Floats, slope: bool = False) -> Floats:
        """The axial velocity (m/s), or its slope across the gap (1/s), on a grid."""
        at_radii = interpolate.CubicSpline(self.radii, self.velocity)(radii, int(slope))
        return interpolate.CubicSpline(np.sqrt(self.positions), at_radii, axis=1)(np.sqrt(positions))

    def gradient(self, positions: Floats) -> Floats:
        """The slope of `drop` (m/s^2), which is infinite at the inlet itself."""
        root = np.sqrt(self.positions)
        slope_by_root = np.interp(np.sqrt(positions), root, np.gradient(self.drop, root))
        return slope_by_root / (2 * np.sqrt(positions))

    @property
    def dissipation(self) -> float:
        """The work of the pressure, less the kinetic energy that the profile gains, in J/kg."""
        entering = self._kinetic_energy(self.velocity[:, 0])
        leaving = self._kinetic_energy(self.velocity[:, -1])
        return float(self.drop[-1] + entering - leaving)

    def _kinetic_energy(self, profile: Floats) -> float:
        """Per mass of the fluid that passes."""
        r = self.radii
        return float(np.trapezoid(profile**3 * r, r) / np.trapezoid(2 * profile * r, r))


def solve_developing_flow(
    inner: float, outer: float, length: float, viscosity: float, mean_velocity: float, level: int = 1
) -> DevelopingFlow:
    """March from the inlet of an annulus with these radii and this length (m). Each level halves the steps.

    `viscosity` is kinematic, in m^2/s, and `mean_velocity` is in m/s.
    """
    gap = outer - inner
    fineness = 2**level
    axial_scale = mean_velocity * gap**2 / viscosity  # of z; that of r is the gap
    # Graded to both walls in the logarithm of the radius, so that a thin rod is resolved too.
    grading = np.sin(np.linspace(0, np.pi / 2, round(48 * fineness) + 1)) ** 2
    r = inner / gap * (outer / inner) ** grading
    end = length / axial_scale
    first = min(4 * _FIRST_STEP, end / 1000)
    count = math.ceil(5 * fineness * math.log(1 + end / first))
    z = first * np.expm1(np.linspace(0, math.log1p(end / first), count + 1))

    # A state is the velocities off the walls, and then the drop.
    volumes = r[1:-1] * (r[2:] - r[:-2]) / 2
    inlet_velocity = (r[-1] ** 2 - r[0] ** 2) / (2 * volumes.sum())
    states = [np.append(np.full(len(volumes), inlet_velocity), 0.0)]
    for station in range(1, len(z)):
        rate, history = _backward_difference(z[: station + 1], states)
        states.append(_next_station(r, volumes, states[-1], rate, history))
    solved = np.array(states).T
    velocity = mean_velocity * _with_walls(solved[:-1])
    return DevelopingFlow(gap * r, axial_scale * z, velocity, mean_velocity**2 * solved[-1])


def solenoidal(across: Floats, along: Floats, axial: Floats, mean_velocity: float) -> tuple[Floats, Floats]:
    """The radial and axial velocity (m/s) at the nodes of quadratic cells, from the axial one sampled there.

    `across` and `along` are the grid lines (m). The divergence of the result vanishes against every basis
    function, so the heat solver conserves energy to rounding.
    """
    mass = products(across, radial=True)
    radial_divergence = (products(across, slope=True, radial=True) + products(across))[:, 1:-1]
    u = axial[1:-1] * mean_velocity * mass.sum() / (mass.sum(axis=0)[1:-1] @ axial[1:-1])

    # Two moments of the axial velocity are beyond the radial one's reach, and must not change downstream:
    # the flow, and a ripple from node to node. The least change off the walls makes it so.
    left_null_space = np.linalg.svd(radial_divergence)[0][:, -2:]
    moments = (left_null_space.T @ mass)[:, 1:-1]
    directions = np.linalg.solve(mass[1:-1, 1:-1], moments.T)
    u += directions @ np.linalg.solve(moments @ directions, moments @ (u[:, -1:] - u))

    du_dz = np.linalg.solve(products(along), products(along, slope=True) @ (u - u[:, -1:]).T).T
    v = np.linalg.lstsq(radial_divergence, -mass[:, 1:-1] @ du_dz)[0]
    return _with_walls(v), _with_walls(u)


def _with_walls(velocity: Floats) -> Floats:
    return np.pad(velocity, ((1, 1), (0, 0)))


def _next_station(r: Floats, volumes: Floats, guess: Floats, rate: float, history: Floats) -> Floats:
    """The state one step downstream, where its slope along z is `rate` times itself, plus `history`.

    The unknowns of the banded Jacobian alternate: u at a node, then r v at the face outside it. So do its
    equations: momentum, then continuity.
    """
    links = (r[1:] + r[:-1]) / (2 * np.diff(r))
    to_inside = links[:-1] / volumes
    to_outside = links[1:] / volumes
    span = r[2:] - r[:-2]
    # Continuity is linear, so its rows never change.
    bands = np.zeros((5, 2 * len(volumes)))
    bands[2, 1::2] = 1
    bands[3, ::2] = rate * volumes
    bands[4, 1:-2:2] = -1
    # Two right-hand sides: the residual, and the push of a unit drop.
    right = np.zeros((2 * len(volumes), 2))
    right[::2, 1] = rate

    def step(state: Floats, _update_jacobian: bool) -> Floats:
        u = state[:-1]
        slope = rate * state + history
        du_dz, pressure_gradient = slope[:-1], slope[-1]
        inside = np.append(0, u[:-1])
        outside = np.append(u[1:], 0)
        displaced = volumes * du_dz
        v = (displaced / 2 - np.cumsum(displaced)) / r[1:-1]
        shear = (outside - inside) / span
        friction = to_inside * (u - inside) + to_outside * (u - outside)
        right[::2, 0] = pressure_gradient - u * du_dz - v * shear - friction
        bands[0, 2::2] = (v / span - to_outside)[:-1]
        bands[1, 1::2] = shear / (2 * r[1:-1])
        bands[2, ::2] = du_dz + rate * u + to_inside + to_outside
        bands[3, 1:-2:2] = bands[1, 3::2]
        bands[4, :-2:2] = (-v / span - to_inside)[1:]
        # Combine the two solutions so that the flow stays the same.
        at_fixed_drop, per_unit_drop = linalg.solve_banded((2, 2), bands, right, check_finite=False)[::2].T
        drop_change = -(volumes @ at_fixed_drop) / (volumes @ per_unit_drop)
        return np.append(at_fixed_drop + drop_change * per_unit_drop, drop_change)

    def size(_state: Floats, change: Floats) -> float:
        return float(np.abs(change[:-1]).max())

    try:
        return newton(guess, step, size, converged=below(_TOLERANCE), max_iterations=_MAX_ITERATIONS)
    except NotConverged as error:
        raise NotConverged(f"the developing flow was not found: {error}") from None


def _backward_difference(z: Floats, states: list[Floats]) -> tuple[float, Floats]:
    """The slope at the last of `z` is the first of these times the new state, plus the second."""
    step = z[-1] - z[-2]
    if len(states) < 3:  # the flat profile is no part of a smooth history
        return 1 / step, -states[-1] / step
    ratio = step / (z[-2] - z[-3])
    history = ratio**2 / (1 + ratio) * states[-2] - (1 + ratio) * states[-1]
    return (1 + 2 * ratio) / (1 + ratio) / step, history / step
