"""The parts of an optimum as rows of text, shared by the terminal and the report."""

from typing import Any

from coolfem.workflows.results.formatting import requirement
from coolfem.workflows.results.headlines import is_imbalance
from coolfem.workflows.studies.optimisation.result import Optimum

INPUT_HEADER = ("input", "value", "range", "")
_ENDS = {"low": "at the low end of its range", "high": "at the high end of its range"}


def input_rows(found: Optimum) -> list[tuple[str, ...]]:
    """The cells under `INPUT_HEADER`."""
    return [
        (key, str(found.settings[key]), " to ".join(ends), _ENDS.get(found.active_bounds.get(key, ""), ""))
        for key, ends in _entry(found)["ranges"].items()
    ]


def limit_table(found: Optimum) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of the limits. One that is active holds the design back."""
    layout = found.sweep.layout
    entry = _entry(found)
    finer = entry["finer"]
    rows = []
    for index, verdict in enumerate(found.limits):
        measure = layout.results[verdict.result]
        name = layout.standard_name(verdict.result) if verdict.name == verdict.result else verdict.name
        row = [
            name,
            requirement(verdict.side, layout.display.exact(verdict.limit, measure)),
            _limited_text(found, entry["design"], index),
            "MISSED" if not verdict.met else "met, and active" if index in entry["active"] else "met",
        ]
        if finer:
            row += [_limited_text(found, finer, index), "met" if finer["limits"][index]["met"] else "MISSED"]
        rows.append(row)
    return [
        "limit",
        "required",
        "found",
        "verdict",
        *(("on the finer mesh", "verdict") if finer else ()),
    ], rows


def _limited_text(found: Optimum, figures: dict[str, Any], index: int) -> str:
    """The value that a limit was judged on. For an event that never happens, that is the end of the run."""
    verdict = figures["limits"][index]
    layout = found.sweep.layout
    name = verdict["result"]
    text = layout.display.format(verdict["value"], layout.results[name], figures["errors"].get(name))
    return text if name in figures["values"] else f"over {text}"


def result_table(found: Optimum) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of the design's results, with the objective first."""
    entry = _entry(found)
    layout = found.sweep.layout
    columns = {"value": entry["design"]} | ({"on the finer mesh": entry["finer"]} if entry["finer"] else {})
    rows = []
    for name in dict.fromkeys([found.objective, *found.sweep.standard_names]):
        if name in found.values and not is_imbalance(name):
            texts = [
                layout.display.format(each["values"][name], layout.results[name], each["errors"].get(name))
                if name in each["values"]
                else ""
                for each in columns.values()
            ]
            rows.append([name, *texts])
    return ["result", *columns], rows


def remarks(found: Optimum) -> list[str]:
    """Sentences on whether it converged, on what holds the design back, and on the finer mesh."""
    if not found.feasible:
        return []
    entry = _entry(found)
    texts = [f"It did not converge, in {len(found.sweep)} points."]
    if found.converged:
        texts = [
            f"It converged to {100 * entry['tolerance']:g} % of each input, in {len(found.sweep)} points."
        ]
    holds = [f'the limit "{name}"' for name in found.active_limits]
    holds += [f"the {end} end of the range of {key}" for key, end in found.active_bounds.items()]
    texts.append(
        f"It is held by {' and by '.join(holds)}." if holds else "No limit and no end of a range is active."
    )
    if finer := entry["finer"]:
        size = f"{finer['unknowns']:,} unknowns against {entry['design']['unknowns']:,}"
        mesh = f"A finer mesh ({size})" if finer["unknowns"] else "A finer resolution"
        if found.confirmed:
            texts.append(
                f"{mesh} confirms it{', and every limit still holds there' if found.limits else ''}."
            )
        else:
            texts.append(f"{mesh} does not confirm it: see the warnings.")
    else:
        texts.append("It was not solved on a finer mesh.")
    return texts


def misses_when_finer(found: Optimum) -> bool:
    """Whether the design was solved on a finer mesh, and misses a limit there."""
    finer = _entry(found)["finer"]
    return bool(finer) and not all(verdict["met"] for verdict in finer["limits"])


def _entry(found: Optimum) -> dict[str, Any]:
    entry: dict[str, Any] = found.sweep.layout.metadata["optimisation"]
    return entry
