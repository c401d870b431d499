"""The arguments that several commands take."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

if TYPE_CHECKING:
    from coolfem.workflows.run.casefile import CheckedCase

CaseArgument = Annotated[str, Parameter(help="A case file, or the name of a template.")]
Out = Annotated[
    Path | None, Parameter(name=["--out", "-o"], help="The result folder; results/CASE by default.")
]
Set = Annotated[
    list[str] | None,
    Parameter(
        name="--set", json_list=False, help='KEY=VALUE, such as "heaters.chips.power=0.4 W". Repeatable.'
    ),
]
Unset = Annotated[
    list[str] | None,
    Parameter(name="--unset", json_list=False, help="A KEY to remove from the case. Repeatable."),
]


def overrides(assignments: list[str] | None, removals: list[str] | None) -> dict[str, Any]:
    from coolfem.workflows.case.overrides import parse_assignment

    return dict.fromkeys(removals or ()) | dict(map(parse_assignment, assignments or ()))


def checked_case(case: str, assignments: list[str] | None, removals: list[str] | None) -> "CheckedCase":
    from coolfem.workflows.run.casefile import read_case

    return read_case(case, overrides(assignments, removals))
