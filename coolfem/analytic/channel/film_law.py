"""The heat flux of a wetted wall at any temperature: by convection, and above the boiling point by boiling too."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats

_MOST_STEPS = 50


@dataclass(frozen=True, eq=False)
class FilmLaw:
    """One entry for each place. With the wall a `rise` above the coolant, and dT above the boiling point,

        q = h rise                                        up to the boiling point
        q^2 = (h (rise - dT) + c dT)^2 + (B dT^n)^2       above it

    The coolant's temperature, `reference`, is the bulk's, plus what a laminar film remembers from upstream.
    """

    film: Floats  # h, W/m^2/K
    convection: Floats  # c, W/m^2/K
    nucleate: Floats  # B
    exponent: Floats  # n
    boiling_point: Floats  # K; infinite where the film is h alone
    ceiling: Floats  # W/m^2: a flux that is surely past the critical one

    @classmethod
    def constant(cls, film: Floats) -> Self:
        """The law of a `film` coefficient, in W/m^2/K, that does not depend on the wall's temperature."""
        never = np.full_like(film, np.inf)
        return cls(film.copy(), film.copy(), np.zeros_like(film), np.ones_like(film), never, never.copy())

    @classmethod
    def joined(cls, laws: Sequence[Self]) -> Self:
        """The places of all these laws, in one row."""
        return cls(*map(np.concatenate, zip(*(vars(law).values() for law in laws), strict=True)))

    def __getitem__(self, places: Any) -> Self:
        return type(self)(*(values[places] for values in vars(self).values()))

    @property
    def can_boil(self) -> NDArray[np.bool_]:
        """Where the law has a boiling point."""
        return np.isfinite(self.boiling_point)

    def constant_at(self, places: NDArray[np.bool_], film: Floats) -> Self:
        """The same law, but with this `film` coefficient (W/m^2/K) alone at some places, as on a dry wall."""
        pairs = zip(vars(self.constant(film)).values(), vars(self).values(), strict=True)
        return type(self)(*(np.where(places, new, old) for new, old in pairs))

    def at_flux(self, reference: Floats, flux: Floats) -> tuple[Floats, Floats]:
        """The rise in K at which the wall passes a `flux` in W/m^2, and the slope of the flux there."""
        rise, _, slope = self._solve(reference, flux, 0.0, 1.0)
        return rise, slope

    def behind(
        self, reference: Floats, resistance: float, temperature: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The rise, the flux and its slope, for a `temperature` (K) behind a `resistance` in K m^2/W."""
        return self._solve(reference, temperature - reference, 1.0, resistance)

    def _solve(
        self, reference: Floats, target: Floats, per_kelvin: float, per_flux: float
    ) -> tuple[Floats, Floats, Floats]:
        """The rise, the flux and its slope at which `per_kelvin` rise + `per_flux` q = `target`."""
        rise = target / (per_kelvin + per_flux * self.film)
        flux = self.film * rise
        slope = self.film.copy()
        subcooling = np.maximum(self.boiling_point - reference, 0.0)
        boils = np.flatnonzero(rise > subcooling)
        if not boils.size:
            return rise, flux, slope

        law = self[boils]
        subcooling = subcooling[boils]
        at_onset = law.film * subcooling
        rest = target[boils] - per_kelvin * subcooling
        # Convection alone, or boiling alone, bounds the superheat. From above, Newton's method cannot overshoot
        # this convex law, so whole arrays are solved in a few steps.
        superheat = np.maximum(rest - per_flux * at_onset, 1e-100) / (per_kelvin + per_flux * law.convection)
        if per_flux:
            with np.errstate(divide="ignore"):
                superheat = np.minimum(superheat, (rest / (per_flux * law.nucleate)) ** (1 / law.exponent))
        for _ in range(_MOST_STEPS):
            convected = at_onset + law.convection * superheat
            boiled = law.nucleate * superheat**law.exponent
            total = np.hypot(convected, boiled)
            growth = (convected * law.convection + law.exponent * boiled**2 / superheat) / total
            change = (per_kelvin * superheat + per_flux * total - rest) / (per_kelvin + per_flux * growth)
            if np.all(change <= 1e-12 * (subcooling + superheat)):
                break
            superheat = np.maximum(superheat - change, superheat / 10)
        rise[boils] = subcooling + superheat
        flux[boils] = total
        slope[boils] = growth
        return rise, flux, slope
