"""The parts of a sweep as rows of text, shared by the terminal and the report."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from coolfem.workflows.results import glossary
from coolfem.workflows.results.formatting import margin_text, requirement
from coolfem.workflows.results.headlines import choose, is_imbalance
from coolfem.workflows.results.lead import Card
from coolfem.workflows.studies import statistics
from coolfem.workflows.studies.result import Search, Sweep

MOST_ROWS = 40
SPREAD_HEADER = ("result", "least", "5 %", "median", "95 %", "greatest", "largest error")
LIMIT_HEADER = ("limit", "required", "met", "missed", "runaway", "no answer", "share met", "least margin")
BETWEEN_WARNINGS = " | "
MEANINGS = {
    statistics.RUNAWAY: "thermal runaway",
    statistics.NEVER: "the event never happens in the run",
    statistics.NOT_GIVEN: "the result does not apply",
    statistics.NO_ANSWER: "refused or failed",
}
"""Each cause for which a point may not give a result, in words."""
_MOST_GROUPS = 20
_NUMBER = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?")


def headline_groups(sweep: Sweep) -> list[list[str]]:
    """The results that lead, chosen as a single report's are among those that change. Each has its twins with it.

    The target of a search, or the objective of an optimisation, comes first; and the time of every event is there.
    """
    layout = sweep.layout
    typed = [layout.standard_name(name) for name in layout.metadata.get("headlines", ())]
    aim = [layout.standard_name(layout.search["result"])] if layout.search else []
    aim += [layout.metadata["optimisation"]["objective"]] if "optimisation" in layout.metadata else []
    names = [name for name in sweep.standard_names if not is_imbalance(name)]
    limited = [layout.standard_name(limit["result"]) for limit in layout.limits.values()]
    events = [name for name in names if layout.is_event(name)]
    if aim:
        typed = [*aim, *(typed or ([] if layout.search else [*limited, *events]))]
    changing = [
        name for name in names if statistics.result_changes(sweep, name) and not _is_varied(sweep, name)
    ]
    groups = choose(
        {name: layout.results[name] for name in changing or names},
        [name for name in typed if name in sweep.values],
        [*limited, *events],
        partial(statistics.is_same_result, sweep),
    )
    leading = [name for group in groups for name in group]
    return groups + [[name] for name in events if name not in leading and not typed]


def _is_varied(sweep: Sweep, name: str) -> bool:
    """Whether a result only repeats an input that is varied, at every point that gives it."""
    values = sweep.values[name]
    is_given = np.isfinite(values)
    return any(
        measure is sweep.layout.results[name]
        and np.allclose(values[is_given], sweep.inputs[key][is_given], rtol=1e-6, atol=0)
        for key, measure in sweep.layout.inputs.items()
    )


def headlines(sweep: Sweep) -> list[str]:
    """The results to draw, and to list for each point."""
    return [group[0] for group in headline_groups(sweep)]


def cards(sweep: Sweep) -> list[Card]:
    """The range of each headline, with the number of points that miss each limit on it, or that do not give it."""
    layout = sweep.layout
    found = []
    for names in headline_groups(sweep):
        name = names[0]
        values = statistics.solved_values(sweep, name)
        ends = (values.min(), values.max()) if len(values) else ()
        figure = " to ".join(dict.fromkeys(value_text(sweep, name, end) for end in ends))
        unit = f" {layout.display.label(layout.results[name])} to "
        labels = [
            key for key, limit in layout.limits.items() if layout.standard_name(limit["result"]) in names
        ]
        missed = {label: int((sweep.margins[label] < 0).sum()) for label in labels}
        remarks = [
            f"Limit: {limit_words(sweep, label)[1]}; "
            + (f"MISSED at {count} of {len(sweep)} points" if count else "met wherever there is an answer")
            for label, count in missed.items()
        ]
        remarks += [
            f"{MEANINGS[cause].capitalize()}: {points.sum()} of {len(sweep)} points"
            for cause, points in statistics.absences(sweep, name).items()
        ]
        figure = figure.replace(unit, " to ") or (
            statistics.NEVER if layout.is_event(name) else statistics.NOT_GIVEN
        )
        found.append(Card(names, figure, remarks, any(missed.values()), glossary.meaning(name)))
    return found


def value_text(sweep: Sweep, name: str, value: float) -> str:
    """An SI value of a result, rounded to the error of the point that is nearest to it."""
    return sweep.layout.display.rounded(value, sweep.layout.results[name], _error_near(sweep, name, value))


def _error_near(sweep: Sweep, name: str, value: float) -> float:
    return _error_at(sweep, name, int(np.nanargmin(np.abs(sweep.values[name] - value))))


def _error_at(sweep: Sweep, name: str, point: int) -> float:
    return float(np.nan_to_num(sweep.errors[name][point])) if name in sweep.errors else 0.0


def input_text(sweep: Sweep, key: str, value: Any, digits: int = 6) -> str:
    """A value of an input, given in SI or as text, in the unit that it was typed in."""
    display = sweep.layout.display
    measure = sweep.layout.inputs[key]
    if measure is None:
        return str(value)
    return f"{display.convert(value, measure):.{digits}g} {display.label(measure)}".strip()


def point_rows(sweep: Sweep) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of the first points, with their inputs and their main results."""
    names = headlines(sweep)
    runaway = sweep.runaway
    rows = []
    for point in range(min(len(sweep), MOST_ROWS)):
        inputs = [input_text(sweep, key, values[point]) for key, values in sweep.inputs.items()]
        results = [_result_text(sweep, name, point) for name in names]
        missed = any(margin[point] < 0 for margin in sweep.margins.values())
        status = "MISSED" if missed else "RUNAWAY" if runaway[point] else sweep.table["status"][point]
        rows.append([str(point), *inputs, *results, status])
    return ["point", *sweep.inputs, *names, "status"], rows


def found_rows(found: Search) -> list[tuple[str, str]]:
    """Each result at the point that a search found, with its error. The headlines come first."""
    sweep = found.sweep
    point = int(np.abs(sweep.inputs[found.key] - found.value).argmin())
    names = dict.fromkeys([*headlines(sweep), *sweep.standard_names])
    return [
        (name, _result_text(sweep, name, point))
        for name in names
        if name in found.values and not is_imbalance(name)
    ]


def _result_text(sweep: Sweep, name: str, point: int) -> str:
    value = sweep.values[name][point]
    if np.isnan(value):
        return statistics.NEVER if sweep.layout.is_event(name) and sweep.ok[point] else ""
    return sweep.layout.display.format(value, sweep.layout.results[name], _error_at(sweep, name, point))


def spread_rows(sweep: Sweep, names: Iterable[str]) -> list[list[str]]:
    """The cells under `SPREAD_HEADER`, for each of these results that some point gives."""
    display = sweep.layout.display
    rows = []
    for name in names:
        values = statistics.solved_values(sweep, name)
        if not len(values) or is_imbalance(name):
            continue
        measure = sweep.layout.results[name]
        percentiles = [value_text(sweep, name, x) for x in np.percentile(values, [0, 5, 50, 95, 100])]
        error_text = ""
        if name in sweep.errors:
            largest_error = float(np.nanmax(sweep.errors[name]))
            error_text = display.difference(largest_error, measure, largest_error)
        rows.append([name, *percentiles, error_text])
    return rows


def limit_words(sweep: Sweep, label: str) -> tuple[str, str]:
    """The name of a limit, and what it requires."""
    layout = sweep.layout
    limit = layout.limits[label]
    unnamed = limit["name"] == limit["result"]
    level = "a value that is varied"
    if limit["limit"] is not None:
        level = layout.display.exact(limit["limit"], layout.results[limit["result"]])
    name = layout.standard_name(limit["result"]) if unnamed else limit["name"]
    return name, requirement(limit["side"], level)


def limit_rows(sweep: Sweep) -> list[list[str]]:
    """The cells under `LIMIT_HEADER`. The share is of all points: one with no answer has not met the limit."""
    layout = sweep.layout
    rows = []
    for label, limit in layout.limits.items():
        margin = sweep.margins[label]
        measure = layout.results[limit["result"]]
        worst = int(np.nanargmin(margin))
        met = int((margin >= 0).sum())
        missed = int((margin < 0).sum())
        runaway = int(sweep.runaway.sum())
        percent_met = 1000 * met // len(sweep) / 10  # rounded down, so that 100 % means all
        rows.append(
            [
                *limit_words(sweep, label),
                str(met),
                str(missed),
                str(runaway),
                str(len(sweep) - met - missed - runaway),
                f"{percent_met:g} %",
                margin_text(margin[worst], measure, layout.display, _error_at(sweep, limit["result"], worst)),
            ]
        )
    return rows


def grouped(texts: Iterable[str]) -> list[tuple[str, str, str]]:
    """Messages that differ only in their numbers: how many, the first point, and its message."""
    counts: Counter[str] = Counter()
    first_seen: dict[str, tuple[str, str]] = {}
    for point, joined in enumerate(texts):
        for text in filter(None, joined.split(BETWEEN_WARNINGS)):
            pattern = _NUMBER.sub("#", text)
            counts[pattern] += 1
            first_seen.setdefault(pattern, (str(point), text))
    return [(str(count), *first_seen[pattern]) for pattern, count in counts.most_common(_MOST_GROUPS)]


def messages(sweep: Sweep) -> dict[str, list[tuple[str, str, str]]]:
    """Under a heading each, the grouped reasons for runaway, those for other failures, and the warnings."""
    reasons = sweep.table["reason"]
    return {
        "Points that run away": grouped(np.where(sweep.runaway, reasons, "")),
        "Points with no answer": grouped(np.where(sweep.runaway, "", reasons)),
        "Warnings at the points": grouped(sweep.table["warnings"]),
    }


def tally(sweep: Sweep) -> list[str]:
    """Sentences that count the points with an answer, those that run away, and those at which an event never came."""
    sentences = [f"{sweep.ok.sum()} of {len(sweep)} points have an answer."]
    if sweep.runaway.any():
        sentences.append(f"{sweep.runaway.sum()} run away.")
    for name in filter(sweep.layout.is_event, sweep.values):
        never = statistics.absences(sweep, name).get(statistics.NEVER)
        if never is not None:
            sentences.append(
                f'At {never.sum()} the event "{name.removesuffix("_time")}" never happens in the run.'
            )
    return sentences


def overall_warnings(sweep: Sweep) -> list[str]:
    """The warnings of a sweep as a whole, with a count of the points that ran away, failed or have their own."""
    texts = list(sweep.warnings)
    has_warnings = sweep.table["warnings"] != ""
    for affected, column, what in (
        (sweep.runaway, "reason", "no answer, because they run away"),
        (~sweep.ok & ~sweep.runaway, "reason", "no answer"),
        (has_warnings, "warnings", "warnings"),
    ):
        if affected.any():
            first = int(affected.argmax())
            example = sweep.table[column][first]
            texts.append(f"{affected.sum()} of {len(sweep)} points have {what}. Point {first}: {example}")
    return texts
