"""Current leads that are cooled by conduction alone."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.materials.solids import Law
from coolfem.validity import require_positive

_INTERVALS = 4000


@dataclass(frozen=True, eq=False)
class Stretch:
    """A stretch of a lead along which the temperature falls, cut into intervals of constant resistivity.

    Heats are per ampere, and so in V. Along the stretch, d((Q / I)^2) = -2 rho k dT.
    """

    conducted: Floats
    """The integral of k dT over each interval, in W/m."""
    gained: Floats
    """At each edge of an interval, what (Q / I)^2 has gained since the warm end, in V^2."""

    @classmethod
    def below(cls, conductivity: Law, resistivity: Law, warm: float, fall: float, intervals: int) -> Self:
        """The stretch from `warm` (K) down to `warm` exp(-`fall`). A tiny fall loses no precision."""
        drops = -warm * np.expm1(-fall * _shares(intervals))
        points = warm - drops
        k = conductivity(points)
        conducted = (k[:-1:2] + 4 * k[1::2] + k[2::2]) / 6 * (drops[2::2] - drops[:-1:2])  # Simpson's rule
        gained = np.zeros(intervals + 1)
        gained[1:] = 2 * np.cumsum(resistivity(points[1::2]) * conducted)
        return cls(conducted, gained)

    def shape(self, entering: float) -> float:
        """The current times the length over area, in A/m, if `entering` (V) enters at the warm end."""
        if not self.gained[-1]:
            return 0.0
        heats = np.sqrt(entering**2 + self.gained)
        return float(2 * np.sum(self.conducted / (heats[1:] + heats[:-1])))

    def leaving(self, entering: float) -> float:
        """What leaves at the cold end, in V, if `entering` (V) enters at the warm end."""
        return math.sqrt(entering**2 + self.gained[-1])


@cache
def _shares(intervals: int) -> Floats:
    """The edges and the middles of the intervals, from 0 to 1.

    Q may vanish as the square root of (warm - T). Points that crowd towards both ends follow that, and the laws.
    """
    edges = np.sin(np.linspace(0, np.pi / 2, intervals + 1)) ** 2
    return np.interp(np.arange(2 * intervals + 1) / 2, np.arange(intervals + 1), edges)


@dataclass(frozen=True)
class OptimalLead:
    """The lead that brings the least heat to its cold end, at one current."""

    length_over_area: float
    """In 1/m. For a lead of varying section, the integral of dx / A."""
    heat: float
    """Into the cold end, in W."""
    voltage: float
    """Between the ends, in V."""


def optimal_lead(
    conductivity: Law, resistivity: Law, *, current: float, cold: float, warm: float
) -> OptimalLead:
    """The best length over area for a lead that carries `current` (A) between `cold` and `warm` (K).

    The laws are in W/m/K and ohm m. Along a lead with no side cooling, d(Q^2)/dT = -2 I^2 rho k. The heat at the
    cold end is least when none enters at the warm end, and then

        Q(T) = I sqrt(2 int_T^warm rho k dT),   L / A = int_cold^warm k dT / Q(T)

    The lead that is returned has that `length_over_area` (1/m), the `heat` into its cold end (W) and its `voltage` (V).
    With a Wiedemann-Franz resistivity the heat is I sqrt(L0 (warm^2 - cold^2)), whatever the metal.

    >>> from coolfem.materials.solids import wiedemann_franz
    >>> k = Law.of(400.0)
    >>> lead = optimal_lead(k, wiedemann_franz(k), current=1000.0, cold=4.2, warm=300.0)
    >>> round(lead.heat, 2), round(lead.length_over_area)
    (46.86, 3987)
    """
    require_positive(current=abs(current), cold=cold, warm=warm)
    if cold >= warm:
        raise InputError(f"cold must be below warm, and {cold:g} K is not below {warm:g} K.")
    stretch = Stretch.below(conductivity, resistivity, warm, math.log(warm / cold), _INTERVALS)
    voltage = stretch.leaving(0.0)
    return OptimalLead(stretch.shape(0.0) / abs(current), abs(current) * voltage, voltage)
