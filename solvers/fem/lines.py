"""Quadratic elements on a line, as small NumPy arrays: the factors of a mesh that is a product of lines."""

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats, Indices

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(5)


def nodes(lines: Floats) -> Floats:
    """The grid lines with the midpoints between them."""
    return np.interp(np.arange(2 * len(lines) - 1) / 2, np.arange(len(lines)), lines)


def nearest(positions: Floats, x: ArrayLike) -> Indices:
    """The index of the nearest of these rising positions."""
    return np.searchsorted((positions[1:] + positions[:-1]) / 2, x)


def gauss(lines: Floats) -> tuple[Floats, Floats]:
    """Quadrature points and weights, exact to the ninth degree on each cell."""
    half = np.diff(lines)[:, None] / 2
    points = lines[:-1, None] + half * (1 + _GAUSS_POINTS)
    weights = half * _GAUSS_WEIGHTS
    return points.ravel(), weights.ravel()


def shapes(lines: Floats, x: Floats, slope: bool = False) -> tuple[Indices, Floats]:
    """For each of `x`, the three nodes of its cell, and the values or slopes of their basis functions."""
    cell = np.clip(np.searchsorted(lines, x) - 1, 0, len(lines) - 2)
    size = np.diff(lines)[cell]
    s = (x - lines[cell]) / size
    if slope:
        values = np.array([4 * s - 3, 4 - 8 * s, 4 * s - 1]) / size
    else:
        values = np.array([(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1)])
    return 2 * cell[:, None] + np.arange(3), values.T


def basis(lines: Floats, x: Floats, slope: bool = False) -> Floats:
    """The matrix that takes values at the nodes to values, or slopes, at `x`.

    >>> (basis(np.array([0.0, 2.0]), np.array([0.5])) @ [0, 1, 4]).tolist()
    [0.25]
    """
    matrix = np.zeros((len(x), 2 * len(lines) - 1))
    columns, values = shapes(lines, x, slope)
    np.put_along_axis(matrix, columns, values, axis=1)
    return matrix


def highest(values: Floats) -> float:
    """The largest value, at a node or between two, of functions that have these values at the nodes (the last axis).

    >>> highest(np.array([0.0, 8.0, 8.0]))
    9.0
    """
    start, middle, end = values[..., :-1:2], values[..., 1::2], values[..., 2::2]
    slope, bulge = (end - start) / 2, 2 * middle - start - end  # over half of the cell
    has_crest = np.abs(slope) < bulge
    crests = middle[has_crest] + slope[has_crest] ** 2 / (2 * bulge[has_crest])
    return float(crests.max(initial=values.max()))


def products(lines: Floats, slope: bool = False, radial: bool = False) -> Floats:
    """The integrals of each basis function (rows) times each one or its slope, and times x if `radial`."""
    x, weights = gauss(lines)
    if radial:
        weights = weights * x
    return basis(lines, x).T @ (weights[:, None] * basis(lines, x, slope))
