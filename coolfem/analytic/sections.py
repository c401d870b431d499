"""Developed laminar flow in a duct whose section is a rounded rectangle: square, slot, oval or circle."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebint, chebval, chebvander
from numpy.polynomial.legendre import leggauss

from coolfem.analytic.arrays import non_negative, positive
from coolfem.arrays import Floats
from coolfem.errors import InputError

__all__ = ["LaminarConstants", "RoundedRectangle", "laminar_constants"]

# Beyond this width over height the ends no longer feel each other, and the rest is flow between plates.
_WIDEST = 6.0
_DEGREE = 60


@dataclass(frozen=True)
class RoundedRectangle:
    """The inside of a duct, in metres. A corner radius of half the side makes an oval or a circle.

    >>> section = RoundedRectangle(5.797e-3, 1.676e-3, 0.584e-3)
    >>> round(section.area * 1e6, 3), round(section.hydraulic_diameter * 1e3, 3)
    (9.423, 2.703)
    """

    width: float
    height: float
    corner_radius: float = 0.0

    def __post_init__(self) -> None:
        positive(width=self.width, height=self.height)
        non_negative(corner_radius=self.corner_radius)
        largest = min(self.width, self.height) / 2
        if self.corner_radius > largest * (1 + 1e-9):
            raise InputError(f"corner_radius can be at most half the shorter side, {largest * 1e3:.6g} mm.")

    @property
    def area(self) -> float:
        """The flow area, in m^2."""
        return self.width * self.height - (4 - math.pi) * self.corner_radius**2

    @property
    def perimeter(self) -> float:
        """The wetted perimeter, in m."""
        return 2 * (self.width + self.height) - (8 - 2 * math.pi) * self.corner_radius

    @property
    def hydraulic_diameter(self) -> float:
        """Four times the area over the perimeter, in m."""
        return 4 * self.area / self.perimeter

    @property
    def aspect_ratio(self) -> float:
        """The shorter side over the longer."""
        return min(self.width, self.height) / max(self.width, self.height)


@dataclass(frozen=True)
class LaminarConstants:
    """Darcy's f Re, and Nu for a uniform heat input along a wall that is isothermal around (H1)."""

    friction_reynolds: float
    nusselt: float


ROUND = LaminarConstants(64.0, 48 / 11)
"""A round tube's."""


def laminar_constants(section: RoundedRectangle) -> LaminarConstants:
    """f Re and Nu of developed laminar flow, on the hydraulic diameter, without a mesh.

    Solves laplacian(u) = -1 and laplacian(T) = -u, both zero on the wall, by series of harmonic polynomials
    fitted to the wall. Then f Re = 2 D^2 / mean(u) and Nu = D^2 mean(u)^2 / (4 mean(u T)). Good to 1e-5 for
    any proportions.

    >>> constants = laminar_constants(RoundedRectangle(5.797e-3, 1.676e-3, 0.584e-3))
    >>> round(constants.friction_reynolds, 2), round(constants.nusselt, 3)
    (75.53, 5.535)
    """
    half = min(section.width, section.height) / 2
    length = 1 / section.aspect_ratio
    kept = min(length, _WIDEST)
    flow, heat = _quarter_integrals(kept, min(section.corner_radius / half, 1))
    flow += (length - kept) / 3
    heat += (length - kept) * 17 / 315
    area = section.area / (4 * half**2)
    diameter = section.hydraulic_diameter / half
    return LaminarConstants(2 * diameter**2 * area / flow, diameter**2 * flow**2 / (4 * area * heat))


def _quarter_integrals(length: float, radius: float) -> tuple[float, float]:
    """The integrals of u and u T over the quarter that is `length` wide and 1 high."""
    t, weights = leggauss(80)
    t = (t + 1) / 2
    weights = weights / 2
    straight = (length - radius) * t
    turn = np.pi / 2 * t
    x = np.append(straight, length - radius + radius * np.sin(turn))
    top = np.append(np.ones_like(t), 1 - radius + radius * np.cos(turn))
    dx = np.append((length - radius) * weights, radius * np.cos(turn) * np.pi / 2 * weights)
    wall = np.append(x + 1j * top, length + 1j * (1 - radius) * t)
    inside = x[:, None] + 1j * top[:, None] * t[None, :]
    areas = (dx * top)[:, None] * weights

    # Chebyshev polynomials about the foci of the inscribed ellipse keep the fit well conditioned.
    focus = math.sqrt(max(length**2 - 1, 0.01))
    basis = chebvander(wall / focus, _DEGREE)[:, ::2].real
    norms = np.linalg.norm(basis, axis=0)

    def harmonic(values: Floats) -> Floats:
        """The coefficients of the even polynomial whose real part takes these values on the wall."""
        coefficients = np.zeros(_DEGREE + 1)
        coefficients[::2] = np.linalg.lstsq(basis / norms, values, rcond=1e-13)[0] / norms
        return coefficients

    f = harmonic(wall.imag**2 / 2)
    primitive = focus * chebint(f)

    def particular(z: Floats) -> Floats:
        """A function whose Laplacian is -u."""
        return np.asarray(z.imag**4 / 24 - (z.conj() * chebval(z / focus, primitive)).real / 4)

    u = chebval(inside / focus, f).real - inside.imag**2 / 2
    temperature = particular(inside) - chebval(inside / focus, harmonic(particular(wall))).real
    return float(np.sum(areas * u)), float(np.sum(areas * u * temperature))
