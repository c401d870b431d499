"""Results and progress in the terminal. Users' text is never read as markup."""

import re
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.table import Table
from rich.text import Text

from coolfem.runtime import parallel
from coolfem.runtime.progress import listening
from coolfem.units import Display
from coolfem.workflows.results import formatting
from coolfem.workflows.results.outcome import Comparison
from coolfem.workflows.results.result import Result

_QUIET_SECONDS = 5.0
_MOST_ROWS = 60


def _console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 150
    return Console(stderr=stderr, width=width, markup=False, highlight=False, emoji=False)


def _printable(text: str) -> str:
    """The text with its control characters spelt out, so that it cannot drive the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found.group())[1:-1], text)


def say(text: str = "", style: str = "", stderr: bool = False) -> None:
    if parallel.is_root():
        _console(stderr).print(Text(_printable(text), style), soft_wrap=True)


def show_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A titled table, or nothing if it has no rows. An empty header is left out."""
    table = Table(box=None, show_header=bool(header), header_style="italic", padding=(0, 0, 0, 2))
    for name in header:
        table.add_column(Text(_printable(name)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(_printable(cell), overflow="fold") for cell in row))
    if table.row_count and parallel.is_root():
        say(f"\n{title}", "bold")
        console = _console()
        with console.capture() as captured:
            console.print(table)
        print("\n".join(line.rstrip() for line in captured.get().splitlines()), flush=True)


def show_warnings(warnings: Iterable[str]) -> None:
    for text in warnings:
        say(f"Warning: {text}", "yellow")


def show_comparisons(title: str, comparisons: Sequence[Comparison], display: Display) -> None:
    show_table(
        title, formatting.COMPARISON_HEADER, (formatting.comparison_row(row, display) for row in comparisons)
    )
    for note in dict.fromkeys(row.note for row in comparisons if row.note):
        say(f"  * {note}")


def show_result(result: Result) -> None:
    say(result.title or result.kind, "bold")
    discretised = any(error is not None for error in result.errors.values())
    title = "Results, ± the estimated discretisation error" if discretised else "Results"
    show_table(title, (), ((name, result.format(name)) for name in result.values))
    show_comparisons("Comparison", result.comparisons, result.presentation.display)
    show_table("Energy balance", (), formatting.budget_rows(result))
    show_table("Design limits", formatting.LIMIT_HEADER, formatting.limit_rows(result))
    show_table("Assumptions", (), ([text] for text in result.assumptions))
    if result.warnings:
        say()
        show_warnings(result.warnings)


def show_small_tables(result: Result) -> None:
    """The tables that are short enough to read in a terminal."""
    for name, columns in result.tables.items():
        if len(next(iter(columns.values()), ())) <= _MOST_ROWS:
            show_table(f"Table {name}", *formatting.table_rows(result, name))


@contextmanager
def showing_progress() -> Iterator[None]:
    """A spinner with the current step on a terminal; in a log, a line every few seconds."""
    if not parallel.is_root():
        yield
    elif sys.stderr.isatty():
        with (
            _console(stderr=True).status("Starting") as status,
            listening(lambda step: status.update(Text(step))),
        ):
            yield
    else:
        started = last = time.monotonic()

        def log(step: str) -> None:
            nonlocal last
            if time.monotonic() - last > _QUIET_SECONDS:
                last = time.monotonic()
                print(f"[{last - started:5.0f} s] {step}", file=sys.stderr, flush=True)

        with listening(log):
            yield
