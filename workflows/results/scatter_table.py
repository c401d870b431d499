"""How far the results move within the scatter of the correlations, as text for the terminal and the report."""

from collections.abc import Callable, Sequence

from coolfem.analytic.scatter import Scatter
from coolfem.units import Measure
from coolfem.workflows.results import headlines
from coolfem.workflows.results.result import Result
from coolfem.workflows.results.rounding import Rounding
from coolfem.workflows.results.scatter import Effect, Variant

HEADER = ("correlation", "scatter", "result", "change at its low end", "at its high end")
NO_ANSWER = "no answer"

_NOT_SOLVED = "not solved"
_TO_SOLVE_ALL = "Set accuracy.scatter = true, in a run that draws its report, to solve for all."


def rows_and_notes(
    result: Result, label: Callable[[str], str] = str
) -> tuple[list[tuple[str, ...]], list[str]]:
    """The cells under `HEADER`, and the notes that they refer to by number. `label` words the name of a result.

    The correlation that moves the first headline most comes first.
    """
    groups = headlines.of_result(result)
    limited = [result.presentation.standard_name(each.result) for each in result.limits]
    other_limited = [name for name in limited if not any(name in group for group in groups)]
    leading = list(dict.fromkeys([*(group[0] for group in groups), *other_limited]))

    def rank(effect: Effect) -> list[float]:
        return [-_largest_shift(effect, name) for name in leading]

    rows: list[tuple[str, ...]] = []
    notes: dict[str, int] = {}
    for effect in sorted(result.presentation.effects, key=rank):
        if not effect.variants:
            continue
        scatter = effect.scatter
        failures = dict.fromkeys(variant.failure for variant in effect.variants if variant.failure)
        note = " ".join([scatter.basis, *(f"With {NO_ANSWER}: {text}" for text in failures)])
        number = notes.setdefault(note, len(notes) + 1)
        labels = [
            f"{scatter.correlation}: {scatter.gives}\N{NO-BREAK SPACE}[{number}]",
            size_in_words(scatter),
        ]
        for name in _moved(result, effect, leading):
            ends = {each.factor > 1: _shift_text(result, name, each) for each in effect.variants}
            rows.append((*labels, label(name), ends.get(False, _NOT_SOLVED), ends.get(True, _NOT_SOLVED)))
            labels = ["", ""]
    return rows, list(notes)


def explanation(result: Result) -> str:
    """How to read the rows."""
    text = (
        "The case is solved again with one correlation at a time moved to each end of its scatter. Measurements can "
        "lie further out still. A headline that is not listed beside a correlation hardly moves with it."
    )
    if any(len(effect.variants) == 1 for effect in result.presentation.effects):
        text += " To save time, some are moved only the way that usually harms a design."
    return text


def unsolved(result: Result) -> str:
    """A remark on the correlations whose effect was not solved for, if there are any."""
    scatters = [effect.scatter for effect in result.presentation.effects if not effect.variants]
    if not scatters:
        return ""
    listed = "; ".join(f"{each.correlation} ({each.gives}, {size_in_words(each)})" for each in scatters)
    if len(scatters) < len(result.presentation.effects):
        return f"These are used too, but solving for their scatter would take long: {listed}. {_TO_SOLVE_ALL}"
    return f"The solve used these correlations: {listed}. Their scatter was not solved for. {_TO_SOLVE_ALL}"


def _largest_shift(effect: Effect, name: str) -> float:
    """In SI. A result that comes or goes has moved further than any other."""
    if any(name in each.gained or name in each.lost or each.failure for each in effect.variants):
        return float("inf")
    return max((abs(each.shifts.get(name, 0.0)) for each in effect.variants), default=0.0)


def _moved(result: Result, effect: Effect, leading: Sequence[str]) -> list[str]:
    """The `leading` results that a correlation moves; or if there are none, the one that it moves most."""
    others = [name for each in effect.variants for name in (*each.shifts, *each.lost, *each.gained)]
    others.sort(key=lambda name: name in result.presentation.unprinted)
    return [name for name in leading if _largest_shift(effect, name)] or others[:1]


def size_in_words(scatter: Scatter) -> str:
    """The size of a scatter in words: "±20 %, assumed"."""
    size = f"a factor of {1 + scatter.share:.2g}" if scatter.is_ratio else f"±{100 * scatter.share:.3g} %"
    return f"{size}, assumed" if scatter.assumed else size


def _shift_text(result: Result, name: str, variant: Variant) -> str:
    """A shift to two digits, with its sign and its unit."""
    display = Rounding.of(result).display_of(name)
    is_event = name in headlines.event_times(result.case)
    if variant.failure:
        return NO_ANSWER
    if name in variant.gained:
        time = variant.gained[name]
        return f"at {display.rounded(time, Measure.TIME, time)}" if is_event else "is given"
    if name in variant.lost or name not in result.values:
        return "not within the run" if is_event else "not given"
    if name not in variant.shifts:
        return "negligible"
    shift = variant.shifts[name]
    sign = "+" if shift > 0 else ""
    return sign + display.difference(shift, result.presentation.measures[name], abs(shift))
