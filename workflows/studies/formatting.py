"""The parts of a sweep as rows of text, shared by the terminal and the report."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from coolfem.workflows.studies.result import Sweep

MOST_ROWS = 40
SPREAD_HEADER = ("result", "least", "5 %", "median", "95 %", "greatest", "largest error")
LIMIT_HEADER = ("limit", "required", "met", "missed", "no answer", "share met", "least margin")
BETWEEN_WARNINGS = " | "
_HEADLINES, _MOST_GROUPS = 3, 20


def headlines(sweep: Sweep) -> list[str]:
    """The results to draw: a search's own, or else those with limits and the first few that change."""
    if search := sweep.layout.about["search"]:
        return [search["result"]] if search["result"] in sweep.values else []
    given = {
        name: values[np.isfinite(values)]
        for name, values in sweep.values.items()
        if name != "energy_imbalance"
    }
    moving = [
        name for name, values in given.items() if len(values) and np.ptp(values) > 1e-12 * abs(values[0])
    ]
    limited = [limit["result"] for limit in sweep.layout.limits.values()]
    return list(dict.fromkeys([*(moving or list(given))[:_HEADLINES], *limited]))[: 2 * _HEADLINES]


def input_text(sweep: Sweep, key: str, value: Any, digits: int = 6) -> str:
    display, measure = sweep.layout.display, sweep.layout.inputs[key]
    return (
        f"{display.convert(value, measure):.{digits}g} {display.label(measure)}".strip()
        if measure
        else str(value)
    )


def point_rows(sweep: Sweep) -> tuple[list[str], list[list[str]]]:
    """The first points, with their inputs and their main results."""
    names, layout, rows = headlines(sweep), sweep.layout, []
    for point in range(min(len(sweep), MOST_ROWS)):
        row = [str(point), *(input_text(sweep, key, values[point]) for key, values in sweep.inputs.items())]
        for name in names:
            value, error = (
                sweep.values[name][point],
                sweep.errors[name][point] if name in sweep.errors else 0.0,
            )
            row.append(
                ""
                if np.isnan(value)
                else layout.display.format(value, layout.results[name], np.nan_to_num(error))
            )
        missed = any(margin[point] < 0 for margin in sweep.margins.values())
        rows.append([*row, "MISSED" if missed else sweep.table["status"][point]])
    return ["point", *sweep.inputs, *names, "status"], rows


def spread_rows(sweep: Sweep, names: Iterable[str]) -> list[list[str]]:
    rows, display = [], sweep.layout.display
    for name in names:
        values, measure = sweep.values[name][np.isfinite(sweep.values[name])], sweep.layout.results[name]
        if len(values):
            figures = [display.format(x, measure) for x in np.percentile(values, [0, 5, 50, 95, 100])]
            largest = float(f"{np.nanmax(sweep.errors[name]):.2g}") if name in sweep.errors else None
            rows.append(
                [name, *figures, "" if largest is None else display.format(largest, measure.difference)]
            )
    return rows


def limit_rows(sweep: Sweep) -> list[list[str]]:
    """The share is of all points: one with no answer has not met the limit."""
    rows, display = [], sweep.layout.display
    for label, limit in sweep.layout.limits.items():
        margin, measure = sweep.margins[label], sweep.layout.results[limit["result"]]
        met, missed = int((margin >= 0).sum()), int((margin < 0).sum())
        level = (
            "a value that is varied" if limit["limit"] is None else display.format(limit["limit"], measure)
        )
        rows.append(
            [
                limit["name"],
                f"{'at most' if limit['side'] == 'max' else 'at least'} {level}",
                *map(str, (met, missed, len(sweep) - met - missed)),
                f"{1000 * met // len(sweep) / 10:g} %",  # rounded down, so that 100 % means all
                display.format(np.nanmin(margin), measure.difference),
            ]
        )
    return rows


def grouped(texts: Iterable[str]) -> list[tuple[str, str, str]]:
    """Messages that differ only in their numbers: how many, the first point, and its message."""
    groups: dict[str, list[Any]] = {}
    for point, joined in enumerate(texts):
        for text in filter(None, joined.split(BETWEEN_WARNINGS)):
            groups.setdefault(re.sub(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", "#", text), [0, point, text])[0] += 1
    commonest = sorted(groups.values(), key=lambda group: -group[0])[:_MOST_GROUPS]
    return [(str(count), str(point), text) for count, point, text in commonest]
