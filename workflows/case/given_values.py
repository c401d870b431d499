"""The values that a case gives. A result that only repeats one of them tells its reader nothing."""

from collections import defaultdict
from functools import cached_property

from coolfem.units import Measure, Quantity
from coolfem.workflows.case.schedules import schedules
from coolfem.workflows.case.schema import Case, leaves

_ROUND_OFF = 1e-9
_NEAR = 1e-4  # of a value: a result that is further from it is its own figure, however wide its error


class GivenValues:
    """The quantities that are typed in a case, and the crests and troughs of its sines."""

    def __init__(self, case: Case) -> None:
        self._case = case

    def repeats(self, name: str, value: float, error: float | None, measure: Measure) -> bool:
        """Whether a result is one of them, within its error. Both are in SI. A margin can be so only by chance."""
        if measure.si == "1" or name.endswith(("_margin", "_headroom")):
            return False
        reach = min(max(error or 0.0, _ROUND_OFF * abs(value)), _NEAR * abs(value))
        return any(abs(value - given) <= reach for given in self._by_measure.get(measure, ()))

    @cached_property
    def _by_measure(self) -> dict[Measure, list[float]]:
        found: dict[Measure, list[float]] = defaultdict(list)
        for leaf in leaves(self._case, typed_only=True, without=("accuracy",)):
            if isinstance(leaf, Quantity):
                found[leaf.measure].append(leaf)
        for _, schedule in schedules(self._case):
            if isinstance(schedule.mean, Quantity):
                found[schedule.mean.measure] += schedule.history.extremes
        return found
