"""What the report says, as text and rows for its template."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePath

from coolfem.workflows.report import tables
from coolfem.workflows.results import formatting, glossary, headlines
from coolfem.workflows.results.inputs import as_typed, shown_inputs
from coolfem.workflows.results.result import Result
from coolfem.workflows.results.storage import table_file

_LONGEST_WHOLE_TABLE = 40
_SAMPLED_ROWS = 11
_FEW_ROWS = 5
_CONVERGENCE = "convergence"
_STATED_ELSEWHERE = ("title", "notes", "kind", "format")
_NOT_OF_THE_PART = ("limits.", "accuracy.", "pictures.")
_SIGNS = (
    "The heat flow of a boundary is positive out of the part. That of a link or a contact is positive from its first "
    "side to its second."
)


@dataclass(frozen=True)
class Excerpt:
    """A table, or some of its rows or columns. One that `is_folded` opens on a click, and is printed only then."""

    title: str
    file: str
    header: list[str]
    rows: list[tuple[str, ...]]
    numeric: list[int]
    remark: str
    is_folded: bool


def comparisons(result: Result) -> tuple[list[tuple[str, ...]], list[str]]:
    """The rows, each with the number of its note, and the notes."""
    notes = list(dict.fromkeys(row.note for row in result.comparisons if row.note))
    rows = []
    for row, (quantity, *cells, _) in zip(
        result.comparisons, formatting.comparison_rows(result), strict=True
    ):
        source = f"{row.source} [{notes.index(row.note) + 1}]" if row.note else row.source
        rows.append((formatting.in_words(quantity), *cells, source))
    return rows, notes


def listed_results(result: Result) -> list[list[str]]:
    """The names of the results that apply to the case. Those of one figure are listed together.

    Such are "max_temperature" and "sensor_max_temperature", if the sensor is the hottest part.
    """
    groups: list[list[str]] = []
    for name in result.standard_names:
        if name in result.presentation.unprinted:
            continue
        twin = next((group for group in groups if _repeats(result, name, group[0])), None)
        if twin:
            twin.append(name)
        else:
            groups.append([name])
    return groups


def _repeats(result: Result, one: str, other: str) -> bool:
    """Whether one name only narrows the other, and both read alike."""
    words, other_words = set(one.split("_")), set(other.split("_"))
    return (words < other_words or other_words < words) and result.format(one) == result.format(other)


def notes_on_results(result: Result) -> list[str]:
    """The terms that no headline explains, the sign of a heat flow, and the results that are not listed."""
    names = [name for group in listed_results(result) for name in group]
    leading = [group[0] for group in headlines.of_result(result)]
    notes = [f"{term}: {meaning}" for term, meaning in glossary.terms(names, leading).items()]
    if any(name.endswith("_heat_flow") and result.values[name] < 0 for name in names):
        notes.append(_SIGNS)
    if left_out := [name for name in result.standard_names if name not in names]:
        notes.append(f"Stored, but not listed here: {', '.join(left_out)}.")
    return notes


def excerpts(result: Result) -> Iterator[Excerpt]:
    """Each table of a result, in the units of its case."""
    return (_excerpt(result, name) for name in result.tables)


def _excerpt(result: Result, name: str) -> Excerpt:
    """A table that is long, or that a plot shows, is folded. One of a few rows stays open, and is turned if wide."""
    count = len(next(iter(result.tables[name].values()), ()))
    plots = [plot for plot in result.presentation.plots if plot.table == name]
    is_loads = any(plot.flows for plot in plots)  # a sample of those would not add up
    is_sampled = count > _LONGEST_WHOLE_TABLE and not is_loads
    chosen, only, remark = None, [], ""
    if is_sampled:
        chosen = [round(i * (count - 1) / (_SAMPLED_ROWS - 1)) for i in range(_SAMPLED_ROWS)]
        remark = f"{_SAMPLED_ROWS} of {count} rows."
    if name == _CONVERGENCE:
        only = ["unknowns", *(group[0] for group in headlines.of_result(result))]
        remark = "The main results at each resolution that was solved."
    header, rows = formatting.table_rows(result, name, chosen, only)
    measures = formatting.shown_columns(result, name, only).values()
    numeric = [index for index, measure in enumerate(measures) if measure]
    if 0 < count <= _FEW_ROWS and len(tables.blocks(header, rows, numeric)) > 1:
        first, *rows = zip(header, *rows, strict=True)
        header, numeric = list(first), list(range(1, count + 1))
    title = formatting.in_words(name)
    is_folded = is_sampled or (count > _FEW_ROWS and bool(plots) and not is_loads and name != _CONVERGENCE)
    return Excerpt(title[:1].upper() + title[1:], table_file(name), header, rows, numeric, remark, is_folded)


def input_groups(result: Result) -> dict[str, list[tuple[str, str]]]:
    """The inputs under the table that holds them. Those of no table come first, and a file goes by its name."""
    inputs = sorted(shown_inputs(result.case).items(), key=lambda item: item[0].startswith(_NOT_OF_THE_PART))
    groups: dict[str, list[tuple[str, str]]] = {"": []}
    for key, value in inputs:
        if key not in _STATED_ELSEWHERE:
            table, _, name = key.rpartition(".")
            groups.setdefault(table, []).append((name, as_typed(value)))
    return {table: rows for table, rows in groups.items() if rows}


def provenance(result: Result) -> list[str]:
    """What produced the result, in sentences."""
    facts = result.provenance
    how = ""
    if facts.get("unknowns"):
        how += f" for {facts['unknowns']:,} unknowns"
    if facts.get("times"):
        how += f" in {facts['times']['solve']:,.1f} s"
    if facts.get("ranks", 1) > 1:
        how += f" on {facts['ranks']} processes"
    files = [
        f"{PurePath(file).name} has a SHA-256 hash that begins {digest[:16]}."
        for file, digest in facts.get("inputs", {}).items()
    ]
    return [f"Solved{how} with {as_typed(facts['versions'])}.", *files]
