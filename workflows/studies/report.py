"""The figures and `report.html` of a sweep."""

import tomllib
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from coolfem.errors import InputError, suggest
from coolfem.workflows.report.figures import png, styled
from coolfem.workflows.report.page import render, write_page
from coolfem.workflows.report.ticks import space_ticks
from coolfem.workflows.results.drawing import Picture, warn_on_failure
from coolfem.workflows.results.inputs import as_typed, shown_inputs
from coolfem.workflows.results.storage import CASE_FILE, file_stem
from coolfem.workflows.studies import formatting, statistics
from coolfem.workflows.studies.charts import maps, responses, tornadoes
from coolfem.workflows.studies.result import Sweep

_MOST_VALUES_LISTED = 8
# The charts, in the order of the report, with what each needs.
_NEEDS = {
    "map": "exactly two inputs that change",
    "response": "a point that gives it",
    "tornado": "two or more inputs that change, on a grid or at enough points for a fit",
    "distribution": "a sample, drawn from distributions, in which it changes",
}


def page(sweep: Sweep, folder: Path | None, drawing_warnings: list[str]) -> str:
    """The report of a sweep, as `study_page` gives it. A notebook has the charts of the first headline alone."""
    names = formatting.headlines(sweep)[: None if folder else 1]
    pictures = {name: _pictures(sweep, name, drawing_warnings) for name in names}
    values = {
        "verdict": _verdict(sweep),
        "varied": [(key, _values_text(sweep, key)) for key in sweep.inputs],
        "pictures": pictures,
        "formatting": formatting,
    }
    return study_page("sweep.html.jinja", sweep, folder, chain(*pictures.values()), drawing_warnings, values)


def study_page(
    template: str,
    sweep: Sweep,
    folder: Path | None,
    pictures: Iterable[Picture],
    drawing_warnings: list[str],
    values: Mapping[str, Any],
) -> str:
    """The page of any study of many points. `values` are those of its own template.

    It is written with its pictures into `folder`, which holds the case. With no folder, it is a fragment for a
    notebook. `drawing_warnings` note the figures that failed.
    """
    text = render(
        template,
        "coolfem.workflows.studies",
        inline=folder is None,
        title=sweep.title or sweep.kind,
        sweep=sweep,
        metadata=sweep.layout.metadata,
        fixed=_fixed_inputs(sweep, folder) if folder else [],
        drawing_warnings=drawing_warnings,
        sweep_formatting=formatting,
        **values,
    )
    if folder:
        write_page(text, pictures, folder)
    return text


def plot(sweep: Sweep, name: str | None, chart: str) -> Figure:
    """What `Sweep.plot` gives."""
    standard_name = sweep.layout.standard_name(name) if name else next(iter(formatting.headlines(sweep)), "")
    if standard_name not in sweep.values:
        raise InputError(
            f'this sweep has no result "{name}". {suggest(str(name), sweep.standard_names)}', "name"
        )
    if chart not in _NEEDS:
        raise InputError(f'there is no chart "{chart}". {suggest(str(chart), _NEEDS)}', "chart")
    with styled():
        drawn = _chart(sweep, standard_name, chart)
        if drawn is None:
            raise InputError(f"a {chart} chart of {standard_name} needs {_NEEDS[chart]}.", "chart")
        space_ticks(drawn[0])
    return drawn[0]


def _chart(sweep: Sweep, name: str, chart: str) -> tuple[Figure, str] | None:
    """One chart of a result, with its caption; or None, if the sweep lacks what that chart needs."""
    inputs = len(statistics.changing_inputs(sweep))
    has_points = (
        len(statistics.solved_values(sweep, name)) or sweep.runaway.any() or sweep.layout.is_event(name)
    )
    if chart == "map" and inputs == 2:
        return maps.design_map(sweep, name)
    if chart == "response" and has_points:
        return responses.response(sweep, name)
    if chart == "tornado" and inputs > 1 and (tornado := statistics.tornado(sweep, name)):
        return tornadoes.chart(sweep, name, tornado)
    is_spread = len(statistics.solved_values(sweep, name)) and statistics.result_changes(sweep, name)
    if chart == "distribution" and sweep.layout.sample and is_spread:
        return responses.distribution(sweep, name)
    return None


def _pictures(sweep: Sweep, name: str, drawing_warnings: list[str]) -> list[Picture]:
    pictures = []
    # Scripts find a figure by its file name, so a result that has an older name keeps it there.
    older_names = {standard: older for older, standard in sweep.layout.aliases.items()}
    with styled(), warn_on_failure(f"A figure of {name}", drawing_warnings):
        for chart in _NEEDS:
            if drawn := _chart(sweep, name, chart):
                figure, caption = drawn
                stem = file_stem(f"{chart}-{older_names.get(name, name)}")
                pictures.append(Picture(stem, f"{name}: {chart}", png(figure), caption))
    return pictures


def _verdict(sweep: Sweep) -> tuple[str, str]:
    """A grade, for the colour, and a sentence."""
    search = sweep.layout.search
    if search:
        if search["value"] is None:
            return "bad", f"No answer: {search['conclusion']}"
        grade = "warned" if sweep.warnings else "good"
        return grade, search["conclusion"]
    solved = int(sweep.ok.sum())
    sentences = formatting.tally(sweep)
    acceptable = solved
    if sweep.margins:
        acceptable = int(np.nansum(sweep.table["limits_met"]))
        sentences.insert(0, f"{acceptable} of {len(sweep)} points meet every limit.")
    warned = int((sweep.table["warnings"] != "").sum())
    if warned:
        sentences.append(f"{warned} carry warnings.")
    if acceptable < len(sweep):
        grade = "bad"
    elif warned or sweep.warnings:
        grade = "warned"
    else:
        grade = "good"
    return grade, " ".join(sentences)


def _values_text(sweep: Sweep, key: str) -> str:
    """What an input was varied over: its distribution, its values, or their number and range."""
    sample = sweep.layout.sample
    if sample and key in sample["distributions"]:
        return sample["distributions"][key]
    values = sweep.inputs[key]
    levels = np.unique(values)
    if len(levels) <= _MOST_VALUES_LISTED:
        return "; ".join(formatting.input_text(sweep, key, value)[:200] for value in dict.fromkeys(values))
    if sweep.layout.inputs[key] is None:
        return f"{len(levels)} values"
    low = formatting.input_text(sweep, key, levels[0])
    high = formatting.input_text(sweep, key, levels[-1])
    return f"{len(levels)} values from {low} to {high}"


def _fixed_inputs(sweep: Sweep, folder: Path) -> list[tuple[str, str]]:
    """The keys that are not varied, with their values as typed, from the case that is stored in `folder`."""
    case_file = folder / CASE_FILE
    case = tomllib.loads(case_file.read_text("utf-8")) if case_file.exists() else {}
    rows = []
    for key, value in shown_inputs(case).items():
        is_varied = any(key == varied or key.startswith(f"{varied}.") for varied in sweep.inputs)
        if key not in ("title", "kind", "format") and not is_varied:
            rows.append((key, as_typed(value)))
    return rows
