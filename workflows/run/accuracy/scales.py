"""What the error of a result is relative to. A result that may be zero cannot be judged by its own size."""

from collections.abc import Mapping

from coolfem.units import Measure
from coolfem.workflows.results.outcome import Outcome

_LEAST_SHARE = 0.01  # of its natural size: a smaller result is judged as if it were this large
_ROUNDING = 1e-9  # of its natural size
_NOISY = 10.0  # a value that may be zero is no more than this many times its error


class Scales:
    """The sizes, in SI, of the results of one outcome."""

    def __init__(self, outcome: Outcome, measures: Mapping[str, Measure]) -> None:
        self._values = outcome.values
        self._measures = measures
        self._stated = outcome.scales

        # Unless more is known, a result that may be zero is set beside the largest of its measure.
        self._largest: dict[Measure, float] = {}
        for name, measure in measures.items():
            self._largest[measure] = max(self._largest.get(measure, 0.0), abs(self._values.get(name, 0.0)))
        self._largest |= {Measure.NUMBER: 1.0, Measure.FRACTION: 1.0}
        if outcome.duration:
            self._largest[Measure.TIME] = outcome.duration

        self._span = outcome.temperature_span or self._largest.get(Measure.TEMPERATURE_DIFFERENCE, 0.0)
        heat_flow = max([self._stated.get(Measure.POWER, 0.0), 1e-10, *map(abs, outcome.budget.values())])
        self._natural = {
            Measure.POWER: heat_flow,
            Measure.ENERGY: heat_flow * outcome.duration,
            Measure.TEMPERATURE_DIFFERENCE: max(self._span, 1e-7),
        }

    def of(self, name: str, error: float = 0.0) -> float:
        """What a result's `error` is relative to. For a temperature that is its rise above the coldest sink.

        It is zero only for a result that is exactly zero, and that has nothing to be set beside.
        """
        value = self._values[name]
        if self._measures[name] is Measure.TEMPERATURE:
            hottest = self._values.get("max_temperature", value)
            return max(value - hottest + self._span, self._span / 10, 1e-6 * value)
        return max(abs(value), _LEAST_SHARE * self._natural_size(name, error))

    def is_rounding(self, name: str, error: float) -> bool:
        """Whether a result is zero but for rounding. One that is tiny, but alike at every level, is not."""
        size = abs(self._values[name])
        return size <= _NOISY * error and max(size, error) <= _ROUNDING * self._natural_size(name, error)

    def _natural_size(self, name: str, error: float) -> float:
        measure = self._measures[name]
        known = max(self._stated.get(measure, 0.0), self._natural.get(measure, 0.0))
        known = self._stated.get(name, known)
        may_be_zero = abs(self._values[name]) <= _NOISY * error
        return known or (self._largest[measure] if may_be_zero else 0.0)
