"""Where descents start: from the best of a few points across the box, and again from any that lie beyond a ridge."""

from collections.abc import Sequence

import numpy as np

from coolfem.arrays import Floats
from coolfem.workflows.studies.optimisation.descent import Descent
from coolfem.workflows.studies.optimisation.terrain import End, Sample, Stop, Terrain

_MOST_DESCENTS = 3
_AWAY = 0.2  # the cosine by which the way down from a point must lead away from an optimum


def minimise(terrain: Terrain, first: Sequence[Floats], further: Sequence[Floats]) -> End | None:
    """The best end of a few descents; or None, if no point has an answer.

    The `first` positions are solved side by side. So are the `further` ones, unless the first lead to a feasible end.
    """
    ends: list[End] = []
    for positions in (first, further):
        starts = [each for each in terrain.explore(positions[: max(terrain.solves_left, 0)]) if each]
        for _ in range(_MOST_DESCENTS):
            untried = [each for each in starts if all(_leads_away(each, end.sample) for end in ends)]
            if not untried or (ends and terrain.solves_left <= 0):
                break
            start = best_of(untried, terrain)
            starts.remove(start)
            ends.append(Descent(terrain, start).run())
        if any(end.sample.feasible for end in ends):
            break
    if not ends:
        return None
    sample = best_of([end.sample for end in ends], terrain)
    end = next(end for end in ends if end.sample is sample)
    best = best_of(terrain.samples, terrain)
    if _is_clearly_better(best, sample):
        end = Descent(terrain, best).run()
    if _is_clearly_better(best, end.sample):
        stop = Stop.JUMP if end.stop is Stop.CONVERGED else end.stop
        return End(best, stop, [False] * len(end.active))
    return end


def best_of(samples: Sequence[Sample], terrain: Terrain) -> Sample:
    """The feasible sample with the lowest objective; or else the one that misses least.

    Misses of different limits are compared as shares of how much each varies over the points.
    """
    feasible = [each for each in samples if each.feasible]
    if feasible:
        return min(feasible, key=lambda each: each.values[0])
    spreads = np.ptp([each.values[1:] for each in terrain.samples], axis=0)
    spreads[spreads == 0] = np.inf
    return min(samples, key=lambda each: (np.maximum(each.values[1:], 0) / spreads).max())


def _leads_away(start: Sample, end: Sample) -> bool:
    """Whether a descent from `start` may find another end: at first it does not head for this one."""
    if start.feasible and not end.feasible:
        return True
    towards = end.position - start.position
    for slope in start.slopes[:1] if start.feasible else start.slopes[1:][start.values[1:] > 0]:
        if slope @ towards > _AWAY * np.linalg.norm(slope) * np.linalg.norm(towards):
            return True
    return False


def _is_clearly_better(other: Sample, sample: Sample) -> bool:
    """Whether `other` is better by more than its errors, and than what a descent gives up to stay inside a limit."""
    if not (other.feasible and sample.feasible):
        return other.feasible
    along_slopes = 2 * np.abs(sample.slopes[0]) @ np.minimum(np.abs(other.position - sample.position), 0.01)
    return bool(sample.values[0] - other.values[0] > sample.errors[0] + other.errors[0] + along_slopes)
