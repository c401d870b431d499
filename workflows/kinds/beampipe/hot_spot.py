"""How much hotter a shaped load makes the wall than an even one, if the wall is a thin fin."""

import math

import numpy as np

from coolfem.solvers.fem.lines import Floats
from coolfem.workflows.case.spreads import Spread
from coolfem.workflows.kinds.beampipe.schema import Beampipe

_CELLS = 512


def peak_factors(case: Beampipe, film: float) -> tuple[float, float, float]:
    """Over an even load's: the wall's excess at its peak and at the outlet, and the hottest streak's rise.

    Solves k t laplacian(T) = h T - q by Fourier series. The coolant does not mix around the pipe.
    """
    load = case.load
    if load.uniform:
        return 1.0, 1.0, 1.0
    along = _cell_means(load.along.spread(case.length), 0, case.length)
    around = np.ones(1) if load.axisymmetric else _cell_means(load.around.spread, -math.pi, math.pi)
    _, axial, hoop = case.walls.conductivities_at(case.coolant.entry_temperature)
    # Reflected in the outlet, the pipe is periodic along as well as around.
    waves = np.pi * np.arange(_CELLS + 1) / case.length
    turns = np.fft.fftfreq(len(around), 1 / len(around))[:, None] / case.radius
    stiffness = case.walls.inner_thickness * (axial * waves**2 + hoop * turns**2)
    spectrum = np.fft.fft(around)[:, None] * np.fft.rfft(np.append(along, along[::-1]))
    shaped = np.fft.irfft2(spectrum * film / (film + stiffness), (len(around), 2 * _CELLS))[:, :_CELLS]
    excess = 1 - load.share + load.share * shaped
    return float(excess.max()), float(excess[:, -1].max()), float(excess.mean(axis=1).max())


def _cell_means(spread: Spread, start: float, end: float) -> Floats:
    lines = np.linspace(start, end, _CELLS + 1)
    points, loads = spread.quadrature(lines)
    return np.histogram(points, lines, weights=loads)[0] * _CELLS / loads.sum()
