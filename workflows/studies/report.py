"""The figures and `report.html` of a sweep. Trouble with them is a warning, and never a failure."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from coolfem.workflows.report import excusing
from coolfem.workflows.results.storage import CASE_FILE, REPORT_FILE, file_stem
from coolfem.workflows.studies import formatting as wording
from coolfem.workflows.studies import statistics
from coolfem.workflows.studies.result import Sweep

if TYPE_CHECKING:
    from coolfem.workflows.report.page import Picture


def write_report(sweep: Sweep, folder: Path) -> list[str]:
    """Draw a sweep into `folder`, which holds its case. Returns what went wrong."""
    trouble: list[str] = []
    with excusing("The report", trouble):
        from coolfem.workflows.report import content
        from coolfem.workflows.report.page import render

        pictures = {name: _pictures(sweep, name, trouble) for name in wording.headlines(sweep)}
        for picture in (picture for group in pictures.values() for picture in group):
            (folder / f"{picture.name}.png").write_bytes(picture.png)
        case = tomllib.loads((folder / CASE_FILE).read_text("utf-8")) if (folder / CASE_FILE).exists() else {}
        fixed = [
            (key, content.as_typed(value))
            for key, value in content.inputs(case).items()
            if key != "title" and not any(f"{key}.".startswith(f"{varied}.") for varied in sweep.inputs)
        ]
        page = render(
            "sweep.html.jinja",
            title=sweep.title or sweep.kind,
            sweep=sweep,
            about=sweep.layout.about,
            verdict=_verdict(sweep),
            varied=list(_varied(sweep)),
            fixed=fixed,
            pictures=pictures,
            trouble=trouble,
            wording=wording,
        )
        (folder / REPORT_FILE).write_text(page, encoding="utf-8")
    return trouble


def _pictures(sweep: Sweep, name: str, trouble: list[str]) -> list["Picture"]:
    from coolfem.workflows.report.figures import png, styled
    from coolfem.workflows.report.page import Picture
    from coolfem.workflows.studies import charts

    pictures = []

    def add(chart: str, drawn: tuple[Any, str]) -> None:
        pictures.append(Picture(file_stem(f"{chart}-{name}"), f"{name}: {chart}", png(drawn[0]), drawn[1]))

    values = sweep.values[name][np.isfinite(sweep.values[name])]
    with styled(), excusing(f"A figure of {name}", trouble):
        if len(values):
            add("response", charts.response(sweep, name))
        if len(statistics.changing(sweep)) > 1 and (found := statistics.tornado(sweep, name)):
            add("tornado", charts.tornado(sweep, name, found))
        if sweep.layout.about["sample"] and len(values) > 1 and np.ptp(values) > 1e-12 * abs(values[0]):
            add("distribution", charts.distribution(sweep, name))
    return pictures


def _verdict(sweep: Sweep) -> tuple[str, str]:
    """A grade, for the colour, and a sentence."""
    if search := sweep.layout.about["search"]:
        told = search["conclusion"]
        if search["value"] is None:
            return "bad", f"No answer: {told}"
        return "doubt" if sweep.warnings else "good", told
    solved, warned = int(sweep.ok.sum()), int((sweep.table["warnings"] != "").sum())
    sentences = [f"{solved} of {len(sweep)} points have an answer."]
    met = int(np.nansum(sweep.table["limits_met"])) if sweep.margins else solved
    sentences += [f"{met} meet every limit."] * bool(sweep.margins)
    sentences += [f"{warned} carry warnings."] * bool(warned)
    grade = "bad" if met < len(sweep) else "doubt" if warned or sweep.warnings else "good"
    return grade, " ".join(sentences)


def _varied(sweep: Sweep) -> Iterator[tuple[str, str]]:
    sample = sweep.layout.about["sample"]
    for key, values in sweep.inputs.items():
        levels = np.unique(values)
        if sample and key in sample["distributions"]:
            yield key, sample["distributions"][key]
        elif len(levels) <= 8:
            yield (
                key,
                "; ".join(wording.input_text(sweep, key, value)[:200] for value in dict.fromkeys(values)),
            )
        elif sweep.layout.inputs[key]:
            low, high = (wording.input_text(sweep, key, levels[end]) for end in (0, -1))
            yield key, f"{len(levels)} values from {low} to {high}"
        else:
            yield key, f"{len(levels)} values"
