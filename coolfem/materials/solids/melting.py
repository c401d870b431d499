"""A change of phase: its latent heat, and the properties on either side of it."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.materials.solids.law import Law

_SHARP = 1e-5  # of the melting temperature: the range over which a sharp front releases its heat
_EDGE = 1e-3  # of the range: the specific heat rises to its peak, and falls from it, within this
_PEAKED = 30.0  # a specific heat that changes faster than this power of the temperature has a peak
_NEAR_A_GAP = 1.1  # within this factor of where a formula falls to zero, it is steep with no peak
_HOTTEST = 1e7  # K: the end of a law that holds at any temperature


@dataclass(frozen=True)
class Melting:
    """`latent_heat`, in J/kg, is taken up evenly from the `solidus` to the `liquidus`, in K."""

    latent_heat: float
    solidus: float
    liquidus: float

    @classmethod
    def at(cls, latent_heat: float, temperature: float) -> Self:
        """A sharp front at a temperature in K."""
        return cls(latent_heat, temperature * (1 - _SHARP / 2), temperature * (1 + _SHARP / 2))

    @property
    def is_sharp(self) -> bool:
        """Whether it melts at one temperature."""
        return self.liquidus - self.solidus < 1.01 * _SHARP * self.liquidus

    def liquid_fraction(self, temperature: ArrayLike) -> Floats:
        """The share that has melted, at temperatures in K."""
        return np.interp(np.asarray(temperature, dtype=float), [self.solidus, self.liquidus], [0.0, 1.0])

    def blended(self, solid: Law, liquid: Law) -> Law:
        """A property that is the `solid`'s up to the solidus, and the `liquid`'s from the liquidus on."""
        at = solid.temperatures
        at = np.append(at[at < self.solidus * (1 - 1e-9)], self.solidus)
        molten = liquid.temperatures
        molten = np.concatenate([[self.liquidus], molten[molten > self.liquidus * (1 + 1e-9)], [_HOTTEST]])
        law = Law.from_table([*at, *molten], [*solid(at), *liquid(molten)])
        law = law.made_from(_between(solid, 0.0, self.solidus), _between(liquid, self.liquidus, _HOTTEST))
        for start, end, text in solid.remarks:
            law = law.with_remark(start, end, text)
        if solid.range[1] < self.solidus:
            law = law.with_remark(solid.range[1], self.solidus, "is not known, and keeps its last value")
        return law

    def apparent(self, specific_heat: Law) -> Law:
        """A specific heat with the latent heat added as a peak, so that its integral is the enthalpy."""
        edge = _EDGE * (self.liquidus - self.solidus)
        corners = np.array([self.solidus, self.solidus + edge, self.liquidus - edge, self.liquidus])
        height = self.latent_heat / (self.liquidus - self.solidus - edge)
        own = specific_heat.temperatures
        ends = [] if math.isfinite(specific_heat.range[1]) else [_HOTTEST]
        apart = np.abs(own[:, None] - corners).min(axis=1) > edge / 10
        # The law is level beyond its ends, which must therefore lie outside the peak.
        at = np.sort(np.concatenate([own[apart], corners, ends]))
        values = specific_heat(at) + np.interp(at, corners, [0.0, height, height, 0.0])
        return Law.from_table(at, values).made_from(specific_heat)


def _between(law: Law, low: float, high: float) -> Law:
    """A law with only those of its formula's gaps that lie between two temperatures, in K."""
    if not law.origin:
        return law
    gaps = tuple(
        (max(start, low), min(end, high)) for start, end in law.origin.gaps if start < high and end > low
    )
    return replace(law, origin=replace(law.origin, gaps=gaps))


@dataclass(frozen=True)
class Peak:
    """A peak or a step in a specific heat, from `start` to `end` in K.

    `rise`, in K, is the heat within the peak over the specific heat beside it.
    """

    start: float
    end: float
    rise: float

    @classmethod
    def of(cls, specific_heat: Law) -> Self | None:
        """The span of all the steep parts of a law, if it has any."""
        at = specific_heat.temperatures
        values = specific_heat(at)
        is_steep = np.abs(np.diff(np.log(values))) * at[1:] > _PEAKED * np.diff(at)
        for start, end in specific_heat.origin.gaps if specific_heat.origin else ():
            is_steep &= (at[1:] < start / _NEAR_A_GAP) | (at[1:] > end * _NEAR_A_GAP)
        steep = np.flatnonzero(is_steep)
        if not len(steep):
            return None
        first, last = steep[0], steep[-1] + 1
        heat = np.diff(specific_heat.integral(at[[first, last]]))[0]
        return cls(at[first], at[last], max(heat / values[[first, last]].max() - (at[last] - at[first]), 0.0))
