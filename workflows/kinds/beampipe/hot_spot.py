"""How much hotter a shaped load makes the wall than an even one, if the wall is a thin fin."""

import math
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats
from coolfem.workflows.case.spreads import Spread
from coolfem.workflows.kinds.beampipe.schema import Beampipe

_CELLS = 512


class PeakFactors(NamedTuple):
    """Temperature differences under a shaped load, each divided by its value under an even load."""

    max_wall_to_bulk: float
    outlet_wall_to_bulk: float
    coolant_rise: float  # at the angle that takes the most heat


def peak_factors(case: Beampipe, film_coefficient: float) -> PeakFactors:
    """The factors for the case's load, under a film coefficient in W/m^2/K.

    Solves k t laplacian(T) = h T - q by Fourier series. The coolant does not mix around the pipe.
    """
    load = case.load
    if load.uniform:
        return PeakFactors(1.0, 1.0, 1.0)
    along = _cell_means(load.along.spread(case.length), 0, case.length)
    around = np.ones(1) if load.axisymmetric else _cell_means(load.around.spread, -math.pi, math.pi)

    # Reflected in the outlet, the pipe is periodic along as well as around.
    reflected = np.append(along, along[::-1])
    load_spectrum = np.fft.fft(around)[:, None] * np.fft.rfft(reflected)
    axial_wavenumbers = np.pi * np.arange(_CELLS + 1) / case.length
    hoop_wavenumbers = np.fft.fftfreq(len(around), 1 / len(around))[:, None] / case.radius

    _, k_axial, k_hoop = case.walls.conductivities_at(case.coolant.entry_temperature)
    conduction = case.walls.inner_thickness * (k_axial * axial_wavenumbers**2 + k_hoop * hoop_wavenumbers**2)
    wall_spectrum = load_spectrum * film_coefficient / (film_coefficient + conduction)
    shaped = np.fft.irfft2(wall_spectrum, (len(around), len(reflected)))[:, :_CELLS]

    factors = 1 - load.share + load.share * shaped  # by angle and position
    return PeakFactors(
        max_wall_to_bulk=float(factors.max()),
        outlet_wall_to_bulk=float(factors[:, -1].max()),
        coolant_rise=float(factors.mean(axis=1).max()),
    )


def _cell_means(spread: Spread, start: float, end: float) -> Floats:
    """The load in each of a row of equal cells, over its mean."""
    edges = np.linspace(start, end, _CELLS + 1)
    points, loads = spread.quadrature(edges)
    cell_loads, _ = np.histogram(points, edges, weights=loads)
    return cell_loads * _CELLS / loads.sum()
