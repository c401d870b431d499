"""Solve any case: whole and with no warnings, or on one level alone."""

import warnings

import coolfem
from coolfem.errors import CoolfemWarning
from coolfem.workflows.run.analysis import solve_level
from coolfem.workflows.run.casefile import read_case


def quietly(case, overrides=None, **options):
    """The result of `coolfem.run`, which still lists its warnings."""
    with warnings.catch_warnings(action="ignore", category=CoolfemWarning):
        return coolfem.run(case, overrides, **options)


def coarse(case, overrides=None):
    """The outcome on the first mesh."""
    checked = read_case(case, overrides)
    return solve_level(checked.kind, checked.case, 0)
