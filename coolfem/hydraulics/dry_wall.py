"""The memory of a wall that has dried out in a transient, and how the liquid quenches it again."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats

_QUENCH_SHARE = 0.5  # of the conservative critical heat flux
_FASTEST_QUENCH = 1.3  # the most that a dry wall's film coefficient grows by in a step
_RECOVERED = 4.0  # the margin to dry-out from which a wall that was dry boils node by node again


@dataclass(frozen=True, eq=False)
class DryWall:
    """For each segment that has dried out, its film coefficient and the mass flow at which it dried.

    A dry wall passes less heat, so a criterion on the heat flux alone would wet it again at once. It stays dry
    until the wall is no hotter than the coolant, or until the flow rises. The liquid then quenches it, but at no
    more than half of the conservative critical heat flux.

    Parts of a wall that has just been quenched are still too hot to boil by their own temperature. So its passage
    takes each segment's mean film for as long as any of them is `recovering`.
    """

    film: Floats  # W/m^2/K; infinite where the wall is wet
    flow: Floats  # kg/s
    recovering: Floats  # 1 from when a segment dries until it is wet and far from drying again; otherwise 0

    @classmethod
    def wet(cls, count: int) -> "DryWall":
        """The record of so many segments, none of which has dried."""
        return cls(np.full(count, np.inf), np.zeros(count), np.zeros(count))

    def advanced(
        self, film: Floats, dries: NDArray[np.bool_], flow: Floats, heat: Floats, margin: Floats
    ) -> tuple[Floats, "DryWall"]:
        """The film coefficients to use, and the next record.

        `film`, `dries` and `margin` (to dry-out) are by the correlations, at this `flow` (kg/s) and `heat` (W).
        """
        was_dry = np.isfinite(self.film) & (heat > 0)
        has_more_flow = flow > 1.001 * self.flow
        recovery = np.where(has_more_flow, np.clip(_QUENCH_SHARE * margin, 1.0, _FASTEST_QUENCH), 1.0)
        most = np.where(was_dry, self.film * recovery, np.inf)
        dry = dries | (was_dry & ~has_more_flow) | (most < film)
        film = np.where(dries & has_more_flow, film, np.minimum(film, most))
        recovering = np.where(dry, 1.0, self.recovering * (margin < _RECOVERED))
        return film, DryWall(
            np.where(dry, film, np.inf), np.where(was_dry & ~dries, self.flow, flow), recovering
        )
