"""What is asked of a transient. Like the problem itself, this needs no DOLFINx."""

from collections.abc import Sequence
from dataclasses import dataclass

from coolfem.geometry.mesh import Profile


@dataclass(frozen=True)
class Event:
    """The first moment at which one of the monitor's figures is above, or below, a threshold in SI."""

    name: str
    figure: str
    threshold: float
    rising: bool
    stops: bool = False  # whether the run ends there

    def excess(self, value: float) -> float:
        """How far a value is beyond the threshold; negative if the event has not happened."""
        return value - self.threshold if self.rising else self.threshold - value


@dataclass(frozen=True)
class TimeSpan:
    """From 0 to `duration`, with `frames` evenly spaced fields kept after the first.

    An `initial` temperature of None is the steady state before time 0. Each `level` halves the steps. With a
    `cycle`, the period of loads that start at time 0, the run ends early once the temperatures repeat.
    """

    duration: float  # s
    initial: Profile | None  # K
    level: int = 0
    frames: int = 0
    cycle: float | None = None  # s
    events: Sequence[Event] = ()
