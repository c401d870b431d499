"""Results in the terminal. Users' text is never read as markup."""

import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from coolfem.runtime import parallel
from coolfem.runtime.lazy import lazy_import
from coolfem.units import Display
from coolfem.workflows.cli.columns import lay_out
from coolfem.workflows.report.progress import showing_progress
from coolfem.workflows.results import formatting, lead, scatter_table
from coolfem.workflows.results.result import Result

if TYPE_CHECKING:
    from coolfem.workflows.results.tolerances import Check
    from coolfem.workflows.studies import formatting as sweep_formatting
    from coolfem.workflows.studies.result import Sweep
else:  # only a sweep needs it
    sweep_formatting = lazy_import("coolfem.workflows.studies.formatting")

rich_console = lazy_import("rich.console")  # only a terminal needs it

_MOST_ROWS = 60
_WIDTH_OF_A_LOG = 150


def _printable(text: str) -> str:
    """The text with its control characters spelt out, so that it cannot drive the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found.group())[1:-1], text)


def say(text: str = "", style: str = "", stderr: bool = False) -> None:
    """Print a line on the first rank, in one of Rich's styles."""
    if not parallel.is_root():
        return
    stream = sys.stderr if stderr else sys.stdout
    if style and stream.isatty():
        rich_console.Console(file=stream).out(_printable(text), style=style, highlight=False)
    else:
        print(_printable(text), file=stream, flush=True)


@contextmanager
def resumable_work() -> Iterator[None]:
    """Show the progress of a block that solves many points, and say how to go on if it is interrupted."""
    try:
        with showing_progress():
            yield
    except KeyboardInterrupt:
        say("Finished points are kept: run the same command again to resume.", stderr=True)
        raise


def show_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A titled table, or nothing if it has no rows. An empty header is left out."""
    body = [[_printable(cell) for cell in row] for row in rows]
    if not body:
        return
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else _WIDTH_OF_A_LOG
    heading, *laid_out = lay_out([[_printable(name) for name in header], *body], width)
    say(f"\n{title}", "bold")
    if header:
        say("\n".join(heading), "italic")
    say("\n".join(line for lines in laid_out for line in lines))


def show_warnings(warnings: Iterable[str]) -> None:
    """Print each warning on a line of its own."""
    for text in warnings:
        say(f"Warning: {text}", "yellow")


def show_checks(title: str, checks: Sequence["Check"], display: Display) -> None:
    """Print comparisons with their tolerances and verdicts; then the reason for each tolerance, by number."""
    reasons = list(dict.fromkeys(check.tolerance.reason for check in checks))
    rows = [
        (
            *formatting.comparison_row(check, display),
            f"{formatting.allowed_difference(check, display)} [{reasons.index(check.tolerance.reason) + 1}]",
            check.verdict,
        )
        for check in checks
    ]
    show_table(title, (*formatting.COMPARISON_HEADER, "allowed", "verdict"), rows)
    _show_notes(reasons)


def _show_notes(notes: Iterable[str]) -> None:
    for number, note in enumerate(notes, 1):
        say(f"  [{number}] {note}")


def show_result(result: Result) -> None:
    """Print the headlines and the limits; then the other values, comparisons, balance, assumptions and warnings."""
    say(result.title or result.kind, "bold")
    cards = lead.cards(result)
    show_table(
        "Main results, ± the estimated discretisation error"
        if lead.states_errors(result)
        else "Main results",
        (),
        [(", ".join(card.names), card.figure, "\n".join(card.remarks)) for card in cards],
    )
    show_table("Design limits", formatting.LIMIT_HEADER, lead.other_limit_rows(result))
    scatter_rows, notes = scatter_table.rows_and_notes(result)
    show_table("Changes within the scatter of the correlations", scatter_table.HEADER, scatter_rows)
    _show_notes(notes)
    if scatter_rows and (unsolved := scatter_table.unsolved(result)):
        say(f"  {unsolved}")
    left_out = {*result.presentation.unprinted, *(name for card in cards for name in card.names)}
    names = [name for name in result.standard_names if name not in left_out]
    show_table("Other results", (), ((name, result.format(name)) for name in names))
    show_table("Comparison", formatting.COMPARISON_HEADER, formatting.comparison_rows(result))
    for note in dict.fromkeys(row.note for row in result.comparisons if row.note):
        say(f"  * {note}")
    budget = [(row.item, row.direction, row.heat) for row in formatting.budget_rows(result)]
    show_table(formatting.budget_title(result), (), budget)
    show_table("Assumptions", (), ([text] for text in result.assumptions))
    if result.warnings:
        say()
        show_warnings(result.warnings)


def show_small_tables(result: Result) -> None:
    """The tables that are short enough to read in a terminal."""
    for name, columns in result.tables.items():
        first_column = next(iter(columns.values()), ())
        if len(first_column) <= _MOST_ROWS:
            show_table(f"Table {name}", *formatting.table_rows(result, name))


def show_sweep(sweep: "Sweep", folder: Path, solves: int | None = None) -> None:
    """Print the limits of a sweep; its points, or their percentiles if there are many; and its warnings."""
    say(sweep.title or sweep.kind, "bold")
    show_table("Design limits", sweep_formatting.LIMIT_HEADER, sweep_formatting.limit_rows(sweep))
    if len(sweep) <= sweep_formatting.MOST_ROWS:
        show_table("Points", *sweep_formatting.point_rows(sweep))
    else:
        rows = sweep_formatting.spread_rows(sweep, sweep_formatting.headlines(sweep))
        show_table("Results", sweep_formatting.SPREAD_HEADER, rows)
    say()
    show_warnings(sweep_formatting.overall_warnings(sweep))
    say(" ".join(sweep_formatting.tally(sweep)))
    say_stored(folder, solves, "sweep.csv")


def say_stored(folder: Path, solves: int | None = None, file: str = "") -> None:
    """Say how many points had to be solved, if that is known; the folder, or the `file` in it; and its report."""
    count = "" if solves is None else f"{solves} point(s) had to be solved. "
    say(f"{count}Stored in {folder / file}{invitation(folder)}")


def invitation(folder: Path) -> str:
    """The end of a sentence that says which report to open; or nothing, if the folder has none."""
    report = folder / "report.html"
    return f"; open {report}" if report.exists() else ""
