"""The published comparisons that `coolfem validate` reruns: one module per subject.

A subject's module has a one-line docstring as its title and a function `comparisons()`. It may set
`DISPLAY`, the units to print in.
"""

import pkgutil
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module

from coolfem.errors import InputError, suggest
from coolfem.runtime.warning_log import collect_warnings
from coolfem.units import Display
from coolfem.workflows.results.outcome import Comparison


@dataclass(frozen=True)
class Study:
    title: str
    comparisons: Sequence[Comparison]
    display: Display


def select(wanted: Sequence[str] = ()) -> list[str]:
    """The subjects named, or all of them."""
    known = [
        module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__) if module.name[0] != "_"
    ]
    for name in wanted:
        if name not in known:
            raise InputError(f'there is no subject "{name}". {suggest(name, known)}')
    return list(wanted or known)


def rerun(subject: str) -> Study:
    module = import_module(f"{__name__}.{subject.replace('-', '_')}")
    with collect_warnings():  # the papers themselves stray outside some ranges
        comparisons = module.comparisons()
    return Study((module.__doc__ or "").splitlines()[0], comparisons, getattr(module, "DISPLAY", Display()))
