"""A costly function on the unit box: what is known of it, and where a descent on it ends."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from coolfem.arrays import Floats


class Stop(StrEnum):
    """Why a descent ended."""

    CONVERGED = "converged"
    BLOCKED = "blocked"  # by points that have no answer
    JUMP = "jump"  # of a result
    SOLVES = "solves"  # were used up


@dataclass(frozen=True, eq=False)
class Sample:
    """A solved point. The first row of each array is the objective's. Each other is a limit's excess, or miss."""

    position: Floats
    values: Floats
    slopes: Floats  # by the position
    middles: Floats  # each slope is a difference, and so is truly the one this far along its own coordinate
    errors: Floats
    feasible: bool


@dataclass
class Terrain:
    """The function, and all that has been learnt of it.

    `probe` solves positions side by side. `sizes` gives, at a position, what a change of each coordinate is measured
    against, and `tolerance` is a share of that. At most `most_solves` points are tried.
    """

    probe: Callable[[Sequence[Floats]], list[Sample | None]]
    sizes: Callable[[Floats], Floats]
    tolerance: float
    most_solves: int
    samples: list[Sample] = field(default_factory=list)
    failures: list[Floats] = field(default_factory=list)
    noise: Floats | float = 0.0  # of each function: the most by which its values have contradicted its slopes

    @property
    def solves_left(self) -> int:
        """How many more points may be tried."""
        return self.most_solves - len(self.samples) - len(self.failures)

    def explore(self, positions: Sequence[Floats]) -> list[Sample | None]:
        """The sample at each position, or None where there is no answer. The probe may round a position."""
        found = self.probe(positions)
        for position, sample in zip(positions, found, strict=True):
            if sample is None:
                self.failures.append(position)
            elif sample not in self.samples:
                self.samples.append(sample)
        return found


@dataclass(frozen=True)
class End:
    """Where a descent ended, why, and which limits hold it there."""

    sample: Sample
    stop: Stop
    active: list[bool]
