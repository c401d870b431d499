"""The heat that a cooler takes out: what all capacities share, and the curve of a single stage.

Beyond its data a capacity goes on along a straight line, so that an iteration can find its way. `beyond` says
whether a state lies there, and such a state is refused.
"""

from abc import ABC, abstractmethod
from typing import override

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.errors import InputError, warn

SLACK = 1e-3  # of a temperature: a time step may overshoot the end of the data by this much
LEAST_SLOPE = 1e-6  # of the typical one: a level capacity would leave Newton's method without a direction


class Capacity(ABC):
    """`temperatures` (K) and `powers` (W) have a row for each point and a column for each stage."""

    def __init__(self, temperatures: Floats, powers: Floats) -> None:
        if temperatures.min() <= 0:
            raise InputError("a temperature is not above absolute zero. Check the sign and the unit.")
        if powers.min() < 0:
            raise InputError("a power is negative. Give the heat that the cooler takes out, from zero up.")
        if not powers.max(axis=0).all():
            raise InputError("the power is zero throughout, so it would cool nothing.")
        self.temperatures = temperatures
        self.powers = powers
        self.lowest: Floats = temperatures.min(axis=0)
        """Each stage's lowest temperature, in K."""
        self.highest: Floats = temperatures.max(axis=0)
        if (self.lowest == self.highest).any():
            raise InputError("it needs points at two or more temperatures.")
        rising = np.ptp(powers, axis=0) / (self.highest - self.lowest)
        self.slopes: Floats = np.maximum(rising, powers.max(axis=0) / self.highest)
        """Each stage's typical slope, in W/K."""

    @property
    def steepest(self) -> Floats:
        """For each stage, the steepest slope (W/K) from its lowest temperature and least power to any point."""
        warmer = self.temperatures - self.lowest
        gained = self.powers - self.powers.min(axis=0)
        chords = np.divide(gained, warmer, out=np.zeros_like(warmer), where=warmer > SLACK * self.lowest)
        return np.maximum(chords.max(axis=0), self.slopes)

    @property
    def warmest_unloaded(self) -> float:
        """The highest temperature, in K, at which a stage may rest with its least load."""
        return float(self.temperatures[self.powers == self.powers.min(axis=0)].max())

    @abstractmethod
    def __call__(self, temperatures: Floats) -> tuple[Floats, Floats]:
        """Each stage's capacity, in W, at the stages' temperatures in K; and the matrix of its slopes, in W/K."""

    @abstractmethod
    def beyond(self, temperatures: Floats) -> str | None:
        """How these temperatures (K) lie beyond the data, and what to do; or None, if they lie within."""


class CapacityCurve(Capacity):
    """One stage: straight lines between points of a temperature (K) and a power (W), given in any order.

    >>> curve = CapacityCurve([30.0, 50.0], [0.0, 40.0])
    >>> float(curve(np.array([35.0]))[0][0]), curve.beyond(np.array([35.0]))
    (10.0, None)
    """

    def __init__(self, temperatures: ArrayLike, powers: ArrayLike) -> None:
        points = np.unique(np.column_stack([temperatures, powers]).astype(float), axis=0)
        at, values = points.T
        if (twice := at[1:][np.diff(at) == 0]).size:
            raise InputError(f"the temperature {twice[0]:g} K is given twice. Keep one power for it.")
        super().__init__(at[:, None], values[:, None])
        if (falls := np.flatnonzero(np.diff(values) < 0)).size:
            warn(
                f"A cooler's capacity falls as it warms from {at[falls[0]]:g} to {at[falls[0] + 1]:g} K, so it may "
                "have more than one steady state. Check its points."
            )
        self._at, self._values = at, values
        self._gradients = np.concatenate([self.slopes, np.diff(values) / np.diff(at), self.slopes])

    @override
    def __call__(self, temperatures: Floats) -> tuple[Floats, Floats]:
        piece = int(np.searchsorted(self._at, temperatures[0], side="right"))
        start = max(piece - 1, 0)
        gradient = self._gradients[piece]
        power = self._values[start] + gradient * (temperatures - self._at[start])
        return power, np.array([[max(gradient, LEAST_SLOPE * self.slopes[0])]])

    @override
    def beyond(self, temperatures: Floats) -> str | None:
        at, values = self._at, self._values
        if temperatures[0] > at[-1] * (1 + SLACK):
            return (
                f"is beyond its capacity curve, which ends at {values[-1]:.4g} W and {at[-1]:.4g} K. Lower its "
                "load, or extend the curve. A cool-down needs it up to its start."
            )
        if temperatures[0] >= at[0] * (1 - SLACK):
            return None
        advice = advice_when_colder(values[0])
        return (
            f"is beyond the cold end of its capacity curve, at {values[0]:.4g} W and {at[0]:.4g} K. {advice}"
        )


def advice_when_colder(least: float) -> str:
    """What to do about a stage that is colder than its data, whose `least` load is in W."""
    return (
        "Add the points of no load."
        if least
        else "Something else keeps that stage colder than the cooler can."
    )
