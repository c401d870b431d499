"""The command that differentiates a case's results by its inputs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from coolfem.errors import InputError
from coolfem.workflows.cli.options import CaseArgument, NoReport, Set, Unset, checked_case, default_folder

if TYPE_CHECKING:
    from coolfem.workflows.studies.sensitivity.result import Sensitivity

_MOST_RANKED = 10  # inputs, for each headline; unless the command line names them


def sensitivity(
    case: CaseArgument,
    /,
    *,
    vary: Annotated[
        list[str] | None,
        Parameter(
            json_list=False,
            help='A KEY, in which * matches; or with a tolerance, "KEY=10 %", "KEY=LOW,HIGH" or '
            '"KEY=normal(0.5 W, 5 %)". Repeatable. By default, every quantity and parameter.',
        ),
    ] = None,
    headline: Annotated[
        list[str] | None,
        Parameter(
            json_list=False,
            help="A result to rank the inputs for. Repeatable. By default, the case's headlines and limits.",
        ),
    ] = None,
    out: Annotated[
        Path | None, Parameter(name=["--out", "-o"], help="The folder; results/CASE-sensitivity by default.")
    ] = None,
    assignments: Set = None,
    removals: Unset = None,
    no_report: NoReport = False,
) -> None:
    """Rank the inputs by how much they move each result, and spread their tolerances."""
    from coolfem.workflows.cli import console
    from coolfem.workflows.report.progress import showing_progress
    from coolfem.workflows.studies.sensitivity import driver, storage

    folder = out or default_folder(case, "-sensitivity")
    inputs = _inputs(vary) if vary else None
    with showing_progress():
        checked = checked_case(case, assignments, removals)
        found = driver.execute(checked, inputs, headline or (), folder, not no_report)
    _show(found, None if vary else _MOST_RANKED)
    console.say(f"\nEvery derivative is in {folder / storage.TABLE}{console.invitation(folder)}")


def _inputs(texts: list[str]) -> dict[str, str | None]:
    """The tolerance after each KEY=, or None for a bare key."""
    inputs: dict[str, str | None] = {}
    for text in texts:
        key, equals, tolerance = (part.strip() for part in text.partition("="))
        if inputs.get(key) is not None:
            raise InputError("is varied twice. Give it once.", key)
        inputs[key] = tolerance if equals else None
    return inputs


def _show(found: "Sensitivity", most: int | None) -> None:
    from coolfem.workflows.cli import console
    from coolfem.workflows.studies.sensitivity import formatting

    console.say(found.title or found.kind, "bold")
    for name in found.layout.headlines:
        title = f"What moves {name} = {formatting.value_text(found, name)}"
        console.show_table(title, formatting.RANKING_HEADER, formatting.ranking_rows(found, name, most))
    console.say(f"\n{formatting.RANKING_NOTE}")
    if rows := formatting.spread_rows(found, found.layout.headlines):
        console.show_table("Spread from the tolerances", formatting.SPREAD_HEADER, rows)
        console.say(f"\n{formatting.SPREAD_NOTE}")
    if found.warnings:
        console.say()
        console.show_warnings(found.warnings)
