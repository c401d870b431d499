"""The steady temperatures that a uniform velocity would give, in an endless tube that the insert fills."""

import math
from dataclasses import dataclass

import numpy as np

from coolfem.analytic import porous
from coolfem.analytic.porous.response import FilledTube, wall_response
from coolfem.arrays import Floats, Indices
from coolfem.workflows.kinds.porous_tube.results import mean_bulk_temperature, positions
from coolfem.workflows.kinds.porous_tube.schema import PorousTube

ANGLES = np.linspace(-math.pi, math.pi, 145)
"""The angles around the tube, in radians, at which temperatures are tabulated."""

_HARMONICS = 64
_HEATED_SAMPLES = 1000  # for the wall's mean temperature over the heated length


@dataclass(frozen=True)
class SlugFlow:
    """The temperatures of slug flow, and the film coefficient that they imply."""

    wall_temperature: Floats  # K, wetted: a row for each of `positions` and a column for each of `ANGLES`
    film_coefficient: float  # W/m^2/K, the mean over the heated length
    max_wall_temperature: float  # K, wetted
    max_temperature: float  # K, on the outside of the wall if there is one
    peak_heat_flux: float  # W/m^2, into the insert

    @property
    def hottest_line(self) -> Floats:
        """The wetted wall's temperature along the tube, in K, at the angle of its peak."""
        hottest_angle = self.wall_temperature.max(axis=0).argmax()
        return self.wall_temperature[:, hottest_angle]


def slug_flow(case: PorousTube) -> SlugFlow:
    """Slug flow's steady state at the peak power.

    A bare tube with an even load and an isotropic insert has a series solution. Others need a transform.
    """
    x = positions(case)
    medium = case.filling.medium
    isotropic = medium.axial_conductivity == medium.radial_conductivity
    if isotropic and case.heating.uniform and not case.meshed_thickness:
        return _by_series(case, x)
    return _by_transform(case, x)


def _by_series(case: PorousTube, x: Floats) -> SlugFlow:
    tube = {
        "diameter": case.diameter,
        "conductivity": case.filling.radial_conductivity,
        "peclet": case.diameter / case.filling.diffusion_length,
    }
    start, end = case.heated
    wall_to_bulk = porous.slug_flow_wall_to_bulk(x, heat_flux=case.heat_flux, start=start, end=end, **tube)
    wall = case.bulk_temperature(x) + wall_to_bulk
    return SlugFlow(
        wall_temperature=np.repeat(wall[:, None], len(ANGLES), axis=1),
        film_coefficient=porous.slug_flow_mean_film_coefficient(heated_length=end - start, **tube),
        max_wall_temperature=wall.max(),
        max_temperature=wall.max(),
        peak_heat_flux=case.heat_flux,
    )


def _by_transform(case: PorousTube, x: Floats) -> SlugFlow:
    orders, harmonics = _load_harmonics(case)
    heated_samples = (
        case.heated[0] + case.heated_length * (np.arange(_HEATED_SAMPLES) + 0.5) / _HEATED_SAMPLES
    )

    tube = FilledTube(
        case.diameter,
        case.stream.capacity_rate,
        case.filling.medium,
        case.thickness,
        case.wall_conductivity or 0.0,
    )

    def response(stations: Floats, cumulative_share: Floats, orders: Indices) -> Floats:
        """The rises of the wetted wall and of its outside, in K, and the flux, in W/m^2, by order and position."""
        at = np.append(x, heated_samples)
        return np.array(wall_response(tube, at, stations, case.power * cumulative_share, orders))

    shaped_share = case.heating.share
    stations, cumulative = case.cumulative_load
    rises = response(stations, shaped_share * cumulative, orders)
    if shaped_share < 1:  # the rest of the load is even, so it adds to order 0 alone
        rises[:, :1] += response(np.array(case.heated), np.array([0, 1 - shaped_share]), orders[:1])

    inlet_temperature = case.stream.inlet_temperature
    *faces, flux = rises.transpose(0, 2, 1) @ harmonics
    wetted, outside = inlet_temperature + np.array(faces)
    mean_wetted = inlet_temperature + rises[0, 0, len(x) :].mean()
    return SlugFlow(
        wall_temperature=wetted[: len(x)],
        film_coefficient=case.heat_flux / (mean_wetted - mean_bulk_temperature(case)),
        max_wall_temperature=wetted.max(),
        max_temperature=outside.max(),
        peak_heat_flux=flux.max() if case.wall else case.peak_load_flux,
    )


def _load_harmonics(case: PorousTube) -> tuple[Indices, Floats]:
    """The orders that matter in the Fourier series of the load around the tube, and each one's term at `ANGLES`."""
    edges = np.linspace(-math.pi, math.pi, 4 * _HARMONICS + 1)
    angles, loads = case.heating.around.spread.quadrature(edges)
    all_orders = np.arange(_HARMONICS + 1)
    coefficients = np.exp(-1j * all_orders[:, None] * angles) @ loads / loads.sum()
    coefficients[1:] *= 2  # each stands for its negative order too
    orders = np.flatnonzero(np.abs(coefficients) > 1e-5)
    terms = coefficients[orders, None] * np.exp(1j * orders[:, None] * ANGLES)
    return orders, terms.real
