"""The arguments that several commands take."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from coolfem.runtime.lazy import lazy_import

if TYPE_CHECKING:
    from coolfem.workflows.run.casefile import CheckedCase

# Bound lazily, as `--help` loads this module.
case_overrides = lazy_import("coolfem.workflows.case.overrides")
casefile = lazy_import("coolfem.workflows.run.casefile")

CaseArgument = Annotated[str, Parameter(help="A case file, or the name of a template.")]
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
NoReport = Annotated[bool, Parameter(help="Store the numbers, and draw nothing.")]
ColourScale = Annotated[
    Literal["linear", "logarithmic", "log"] | None,
    Parameter(
        name=["--colour-scale", "--color-scale"],
        help="The scale of a field's colours, in place of the case's pictures.colour_scale.",
    ),
]
FailOnLimit = Annotated[bool, Parameter(help="Exit with status 3 if a design limit is missed.")]
Force = Annotated[bool, Parameter(help="Overwrite a file that coolfem did not write, or that was edited.")]


def default_folder(case: str, suffix: str = "") -> Path:
    """Where a command stores its result if it is given no --out."""
    return Path("results", Path(case).stem + suffix)


def overrides(assignments: list[str] | None, removals: list[str] | None) -> dict[str, Any]:
    """The flags --set and --unset as the overrides of `run`, in which None removes a key."""
    changes = dict.fromkeys(removals or ())
    changes.update(case_overrides.parse_assignment(text) for text in assignments or ())
    return changes


def checked_case(case: str, assignments: list[str] | None, removals: list[str] | None) -> "CheckedCase":
    """The case of a command line, with --set and --unset applied."""
    return casefile.read_case(case, overrides(assignments, removals))
