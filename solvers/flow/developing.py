"""Laminar flow that enters an annulus with a flat profile, by the boundary-layer equations.

    u du/dz + v du/dr = -dP/dz + (nu / r) d/dr (r du/dr),   d(r v)/dr + r du/dz = 0

P is the pressure over the density, and depends on z alone. The march is second order in both directions.
It is small, so every rank does all of it.
"""

import math
from dataclasses import dataclass

import numpy as np

from coolfem.errors import SolveError
from coolfem.solvers.fem.lines import Floats, products

_FIRST_STEP = 1e-7  # of D Re
_MOST_STEPS = 30


@dataclass(frozen=True, eq=False)
class DevelopingFlow:
    """`velocity` has a row for each of `radii` and a column for each of `positions`.

    `drop` is the fall in pressure from the inlet, over the density.
    """

    radii: Floats
    positions: Floats
    velocity: Floats
    drop: Floats

    def at(self, radii: Floats, positions: Floats, slope: bool = False) -> Floats:
        """The axial velocity, or its slope across the gap, on a grid."""
        from scipy.interpolate import CubicSpline

        across = CubicSpline(self.radii, self.velocity)(radii, int(slope))
        return CubicSpline(np.sqrt(self.positions), across, axis=1)(np.sqrt(positions))

    def gradient(self, positions: Floats) -> Floats:
        """The slope of `drop`, which is infinite at the inlet itself."""
        root = np.sqrt(self.positions)
        return np.interp(np.sqrt(positions), root, np.gradient(self.drop, root)) / (2 * np.sqrt(positions))

    @property
    def dissipation(self) -> float:
        """Per mass of fluid: the work of the pressure, less the kinetic energy that the profile gains."""
        u, r = self.velocity[:, [0, -1]].T, self.radii
        entering, leaving = (np.trapezoid(end**3 * r, r) / np.trapezoid(2 * end * r, r) for end in u)
        return float(self.drop[-1] + entering - leaving)


def solve_developing_flow(
    inner: float, outer: float, length: float, viscosity: float, mean_velocity: float, level: int = 1
) -> DevelopingFlow:
    """March from the inlet. The viscosity is kinematic. Each level halves the steps."""
    gap, fineness = outer - inner, 2**level
    scale = mean_velocity * gap**2 / viscosity  # of z; that of r is the gap
    # Even in the logarithm, so that a thin rod is resolved too.
    r = inner / gap * (outer / inner) ** (np.sin(np.linspace(0, np.pi / 2, 48 * fineness + 1)) ** 2)
    end = length / scale
    first = min(4 * _FIRST_STEP, end / 1000)
    count = math.ceil(5 * fineness * math.log(1 + end / first))
    z = first * np.expm1(np.linspace(0, math.log1p(end / first), count + 1))

    # A state is the velocities off the walls, and then the drop.
    volumes = r[1:-1] * (r[2:] - r[:-2]) / 2
    states = [np.append(np.full(len(volumes), (r[-1] ** 2 - r[0] ** 2) / (2 * volumes.sum())), 0.0)]
    for step in range(1, len(z)):
        states.append(_advance(r, volumes, states[-1], *_backward_difference(z[: step + 1], states)))
    solved = np.array(states).T
    velocity = mean_velocity * np.pad(solved[:-1], ((1, 1), (0, 0)))
    return DevelopingFlow(gap * r, scale * z, velocity, mean_velocity**2 * solved[-1])


def solenoidal(across: Floats, along: Floats, axial: Floats, mean_velocity: float) -> tuple[Floats, Floats]:
    """The radial and axial velocity at the nodes of quadratic cells, from the axial one sampled there.

    Their divergence vanishes against every basis function, so the heat solver conserves energy to rounding.
    """
    mass = products(across, radial=True)
    spreading = (products(across, slope=True, radial=True) + products(across))[:, 1:-1]
    # Two moments of the axial velocity are beyond the radial one's reach, and must not change downstream:
    # the flow, and a ripple from node to node. The least change off the walls makes it so.
    moments = (np.linalg.svd(spreading)[0][:, -2:].T @ mass)[:, 1:-1]
    u = axial[1:-1] * mean_velocity * mass.sum() / (mass.sum(axis=0)[1:-1] @ axial[1:-1])
    directions = np.linalg.solve(mass[1:-1, 1:-1], moments.T)
    u += directions @ np.linalg.solve(moments @ directions, moments @ (u[:, -1:] - u))
    growth = np.linalg.solve(products(along), products(along, slope=True) @ (u - u[:, -1:]).T).T
    v = np.linalg.lstsq(spreading, -mass[:, 1:-1] @ growth)[0]
    return np.pad(v, ((1, 1), (0, 0))), np.pad(u, ((1, 1), (0, 0)))


def _advance(r: Floats, volumes: Floats, state: Floats, rate: float, past: Floats) -> Floats:
    """One step, by Newton's method. The unknowns alternate: u at a node, then r v at the face outside it."""
    from scipy.linalg import solve_banded

    links = (r[1:] + r[:-1]) / (2 * np.diff(r))
    below, above, span = links[:-1] / volumes, links[1:] / volumes, r[2:] - r[:-2]
    bands, right = np.zeros((5, 2 * len(volumes))), np.zeros((2 * len(volumes), 2))
    bands[2, 1::2], bands[3, ::2], bands[4, 1:-2:2], right[::2, 1] = 1, rate * volumes, -1, rate
    for _ in range(_MOST_STEPS):
        u, change = state[:-1], rate * state + past
        inside, outside = np.append(0, u[:-1]), np.append(u[1:], 0)
        growth = volumes * change[:-1]
        v, shear = (growth / 2 - np.cumsum(growth)) / r[1:-1], (outside - inside) / span
        friction = below * (u - inside) + above * (u - outside)
        right[::2, 0] = change[-1] - u * change[:-1] - v * shear - friction
        bands[0, 2::2], bands[4, :-2:2] = (v / span - above)[:-1], (-v / span - below)[1:]
        bands[2, ::2] = change[:-1] + rate * u + below + above
        bands[1, 1::2] = shear / (2 * r[1:-1])
        bands[3, 1:-2:2] = bands[1, 3::2]
        # The update at a fixed drop, and per unit of drop: mix them to keep the flow.
        update, response = solve_banded((2, 2), bands, right, check_finite=False)[::2].T
        rise = -(volumes @ update) / (volumes @ response)
        update = update + rise * response
        state = state + np.append(update, rise)
        if np.abs(update).max() < 1e-5:  # the next would be its square
            return state
    raise SolveError(f"the developing flow did not settle in {_MOST_STEPS} iterations.")


def _backward_difference(z: Floats, states: list[Floats]) -> tuple[float, Floats]:
    """The slope at the last of `z` is the first of these times the new state, plus the second."""
    step = z[-1] - z[-2]
    if len(states) < 3:  # the flat profile is no part of a smooth history
        return 1 / step, -states[-1] / step
    ratio = step / (z[-2] - z[-3])
    past = ratio**2 / (1 + ratio) * states[-2] - (1 + ratio) * states[-1]
    return (1 + 2 * ratio) / (1 + ratio) / step, past / step
