"""Solve any case: whole and with no warnings, or on one level alone."""

import warnings

import coolfem
from coolfem.errors import CoolfemWarning
from coolfem.runtime.warning_log import collect_warnings
from coolfem.workflows.run import pipeline
from coolfem.workflows.run.analysis import solve_level
from coolfem.workflows.run.casefile import read_case


def quietly(case, overrides=None, **options):
    """The result of `coolfem.run`, which still lists its warnings."""
    with warnings.catch_warnings(action="ignore", category=CoolfemWarning):
        return coolfem.run(case, overrides, **options)


def solved(case):
    """The result with its errors, and without its field."""
    return pipeline.evaluate(read_case(case), keep_field=False)


def solved_at(level, case, overrides=None):
    """The outcome on one level alone."""
    checked = read_case(case, overrides)
    return solve_level(checked.kind, checked.case, level)


def coarse(case, overrides=None):
    """The outcome on the first mesh."""
    return solved_at(0, case, overrides)


def first_level(case):
    """The values on the first mesh; and the warnings, as one text."""
    with collect_warnings() as texts:
        return coarse(case).values, " ".join(texts)
