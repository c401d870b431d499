"""Uniform flow through an endless tube with a thick wall, under any load along it and around it.

A load exp(s x) cos(n theta) gives temperatures of the same form, times I_n in the insert and I_n and K_n in
the wall. The load is split into these by a Fourier transform. Its s has a small real part, because the
coolant's temperature does not die away downstream.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic.arrays import finite, non_negative, positive
from coolfem.analytic.porous.media import Complexes, Medium, OneTemperature, growing
from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.runtime.lazy import lazy_import

optimize = lazy_import("scipy.optimize")
special = lazy_import("scipy.special")

TEST_LENGTH = 21.3
"""The heated length of Kuzay's tubes, in diameters."""

_DAMPING = 14.0  # over one period, so that a millionth wraps round
_MOST_POINTS = 2**17
_HEATED_SAMPLES = 1000


@dataclass(frozen=True)
class FilledTube:
    """An endless tube with an insert, and the flow through it."""

    diameter: float  # m
    capacity_rate: float  # W/K
    medium: Medium
    wall_thickness: float = 0.0  # m
    wall_conductivity: float = 0.0  # W/m/K


def slug_flow_response(
    x: ArrayLike,
    *,
    positions: ArrayLike,
    heat: ArrayLike,
    diameter: float,
    capacity_rate: float,
    conductivity: float,
    axial_conductivity: float | None = None,
    wall_thickness: float = 0.0,
    wall_conductivity: float | None = None,
    contact_conductance: float | None = None,
    orders: ArrayLike = 0,
) -> tuple[Floats, Floats]:
    """The rise above the inlet of the wall's inner and outer face at `x`, in K, with a row for each order.

    Lengths are in m, `heat` in W, `capacity_rate` in W/K, conductivities in W/m/K and `contact_conductance`
    in W/m^2/K.

    `heat` is the power put in on the outside up to each of the rising `positions`, and is linear between
    them. The row of order n is for that flux times cos(n theta), at theta = 0. `capacity_rate` is the mass
    flow times the specific heat. The insert's `conductivity` is radial; its axial one is the same unless
    given. This solves Kuzay's Eqs. 4 and 7 for uniform velocity, to about 0.1 % away from a jump in the flux.

    Far along a bare tube, a flux q cos(theta) lifts the wall by q R / k:

    >>> inner, _ = slug_flow_response([50.0], positions=[0, 100], heat=[0, 200 * np.pi], diameter=2.0,
    ...                               capacity_rate=10.0, conductivity=4.0, orders=1)
    >>> inner.round(4).tolist()
    [[0.25]]
    """
    at, stations, cumulative_heat = (np.atleast_1d(a) for a in finite(x=x, positions=positions, heat=heat))
    along = conductivity if axial_conductivity is None else axial_conductivity
    positive(
        diameter=diameter, capacity_rate=capacity_rate, conductivity=conductivity, axial_conductivity=along
    )
    harmonics, _ = non_negative(orders=orders, wall_thickness=wall_thickness)
    if stations.shape != cumulative_heat.shape or len(stations) < 2 or np.any(np.diff(stations) <= 0):
        raise InputError("positions must be two or more, rising, with one value of heat for each.")
    if wall_thickness and wall_conductivity is None:
        raise InputError("wall_conductivity is needed with a wall_thickness.")
    metal_conductivity = 0.0
    if wall_conductivity is not None:
        positive(wall_conductivity=wall_conductivity)
        metal_conductivity = float(wall_conductivity)
    if contact_conductance is not None:
        positive(contact_conductance=contact_conductance)
    medium = OneTemperature(conductivity, along, contact_conductance or math.inf)
    tube = FilledTube(diameter, capacity_rate, medium, wall_thickness, metal_conductivity)
    inner, outside, _ = wall_response(tube, at, stations, cumulative_heat, harmonics)
    return inner, outside


def mean_film_coefficient(tube: FilledTube, heated_length: float) -> float:
    """A uniform flux over its heated length's mean of wetted wall minus bulk, in W/m^2/K. The length is in m."""
    x = heated_length * (np.arange(_HEATED_SAMPLES) + 0.5) / _HEATED_SAMPLES
    wall, _, _ = wall_response(tube, x, np.array([0, heated_length]), np.array([0.0, 1.0]), np.zeros(1))
    wall_to_bulk = wall.mean() - 0.5 / tube.capacity_rate
    return float(1 / (math.pi * tube.diameter * heated_length * wall_to_bulk))


def with_film_scaled(tube: FilledTube, factor: float) -> Medium:
    """The tube's medium, with all its conductances scaled alike, to give `factor` times the film in Kuzay's test."""
    medium = tube.medium
    if factor == 1:
        return medium

    def scaled(log_scale: float) -> Medium:
        return replace(medium, **{name: math.exp(log_scale) * each for name, each in vars(medium).items()})

    def film(log_scale: float) -> float:
        return mean_film_coefficient(replace(tube, medium=scaled(log_scale)), TEST_LENGTH * tube.diameter)

    wanted = factor * film(0.0)
    # The film grows as a power of the scale, from 1/2 in a thin thermal layer to 1 in developed flow.
    return scaled(optimize.brentq(lambda at: film(at) / wanted - 1, 0.0, 3 * math.log(factor), xtol=1e-4))


def wall_response(
    tube: FilledTube, at: Floats, stations: Floats, cumulative_heat: Floats, orders: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """The two rises of `slug_flow_response`, in K, and the flux into the insert, in W/m^2."""
    n = np.reshape(orders, (-1, 1)).astype(float)
    diameter = tube.diameter
    radius = diameter / 2
    outer = radius + tube.wall_thickness
    capacity_flux = tube.capacity_rate / (math.pi * radius**2)
    wall_axial_conductance = tube.wall_conductivity * math.pi * (outer**2 - radius**2)
    # How far upstream the heat is conducted, by the insert and by the wall as a fin.
    upstream = tube.medium.reach(radius, capacity_flux) + wall_axial_conductance / tube.capacity_rate
    upstream += math.sqrt(wall_axial_conductance * tube.medium.resistance(radius) / (math.pi * diameter))
    start = min(at.min(), stations[0])
    period = max(4 * (max(at.max(), stations[-1]) - start), 2.5 * _DAMPING * upstream)
    finest = min(np.ptp(stations) / 2000, np.diff(stations).min())
    count = min(2 ** math.ceil(math.log2(period / finest)), _MOST_POINTS)
    step = period / count
    damping = _DAMPING / period
    grid = step * (np.arange(count) - 2)
    cell_edges = start + np.append(grid, grid[-1] + step) - step / 2
    flux = np.diff(np.interp(cell_edges, stations, cumulative_heat))
    flux /= step * math.pi * diameter
    waves = np.arange(count // 2 + 1)
    load = np.fft.rfft(flux * np.exp(-damping * grid)) * np.cos(math.pi * waves / count) ** 2

    # The response is smooth in the wave number, so a few hundred are computed and the rest interpolated.
    sampled_waves = np.unique(np.append(0, np.geomspace(1, waves[-1], 400).round()))
    s = damping + 2j * math.pi * sampled_waves / period
    impedance = tube.medium.impedance(n, s, radius, capacity_flux)
    faces = (impedance, impedance)
    if tube.wall_thickness:
        faces = _through_wall(n, -1j * s * radius, outer / radius, tube.wall_conductivity / radius, impedance)

    def synthesised(response: Complexes) -> Floats:
        rise = np.fft.irfft(load * np.interp(waves, sampled_waves, response), count) * np.exp(damping * grid)
        return np.interp(at - start, grid, rise)

    responses = (*faces, faces[0] / impedance)
    inner, outside, drawn = (np.array([synthesised(row) for row in each]) for each in responses)
    return inner, outside, drawn


def _through_wall(
    n: Floats, z: Complexes, ratio: float, conductance: float, impedance: Complexes
) -> tuple[Complexes, Complexes]:
    """Both faces' temperatures, for a unit flux on the bore's area. `z` is the wave number times the radius."""
    first, up_in = growing(n, z)
    last, up_out = growing(n, ratio * z)
    with np.errstate(all="ignore"):
        near, far = special.kve(n, z), special.kve(n, ratio * z)
        down_in = -n - z * special.kve(n - 1, z) / near
        down_out = -n - ratio * z * special.kve(n - 1, ratio * z) / far
        inward = first / last * np.exp(-(ratio - 1) * z.real)
        outward = far / near * np.exp(-(ratio - 1) * z)
        representable = np.isfinite(inward * outward * down_in * down_out)
    inward, outward = (np.where(representable, share, ratio**-n) for share in (inward, outward))
    down_in, down_out = (np.where(representable, slope, -n) for slope in (down_in, down_out))
    # T = I_n(r) / I_n(outside) + mix K_n(r) / K_n(bore), of which the bore's own condition sets `mix`.
    drawn = 1 / (impedance * conductance)
    mix = inward * (up_in - drawn) / (drawn - down_in)
    size = 1 / (conductance * (up_out + mix * outward * down_out))
    return size * (inward + mix), size * (1 + mix * outward)
