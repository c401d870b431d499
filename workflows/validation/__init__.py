"""The published comparisons that `coolfem validate` reruns: one module per subject.

A subject that belongs to a kind lives in that kind's folder, under `validation`. Its module has a one-line
docstring as its title and a function `comparisons()`, whose rows each have a tolerance.
It may set `DISPLAY`, the units to print in, and runs its cases through `kinds/reference_runs.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module

from coolfem.errors import InputError, suggest
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.units import Display
from coolfem.workflows.results.tolerances import Check

# The module of each subject. It is imported only when its subject is rerun.
SUBJECTS = {
    "beampipe-flow": "coolfem.workflows.kinds.beampipe.validation.flow",
    "beampipe-tables": "coolfem.workflows.kinds.beampipe.validation.tables",
    "cavity": "coolfem.workflows.validation.cavity",
    "ducts": "coolfem.workflows.kinds.plumbing.validation.ducts",
    "formulas": "coolfem.workflows.validation.formulas",
    "helium": "coolfem.workflows.kinds.heated_channel.validation",
    "iso-10211": "coolfem.workflows.validation.iso_10211",
    "joule": "coolfem.workflows.validation.joule",
    "ladder": "coolfem.workflows.kinds.ladder.validation.variations",
    "melting": "coolfem.workflows.validation.melting",
    "nafems": "coolfem.workflows.kinds.solid.validation",
    "natural-convection": "coolfem.workflows.validation.natural_convection",
    "optics": "coolfem.workflows.validation.optics",
    "plumbing": "coolfem.workflows.kinds.plumbing.validation.series",
    "porous-inserts": "coolfem.workflows.kinds.porous_tube.validation.inserts",
    "porous-model": "coolfem.workflows.kinds.porous_tube.validation.model",
    "radiation": "coolfem.workflows.validation.radiation",
    "stave": "coolfem.workflows.kinds.ladder.validation.stave",
    "structure": "coolfem.workflows.validation.structure",
    "vapour-column": "coolfem.workflows.kinds.vapour_column.validation",
}


@dataclass(frozen=True)
class Study:
    """The comparisons of one subject, with the units to print them in."""

    title: str
    comparisons: Sequence[Check]
    display: Display

    @property
    def misses(self) -> list[Check]:
        """The comparisons that lie outside their tolerances."""
        return [row for row in self.comparisons if row.verdict == "MISSED"]


def select(wanted: Sequence[str] = ()) -> list[str]:
    """The subjects named, or all of them."""
    for name in wanted:
        if name not in SUBJECTS:
            raise InputError(f'there is no subject "{name}". {suggest(name, SUBJECTS)}')
    return list(wanted or SUBJECTS)


def rerun(subject: str) -> Study:
    """Compute the comparisons of one of `SUBJECTS`."""
    module = import_module(SUBJECTS[subject])
    with suppress_warnings():  # the papers themselves stray outside some ranges
        comparisons = module.comparisons()
    title = (module.__doc__ or "").splitlines()[0]
    return Study(title, comparisons, getattr(module, "DISPLAY", Display()))
