"""What a family of random cases is, and the ways of finding their true results."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from coolfem.workflows.run.accuracy.nearby import extremes_between_steps
from coolfem.workflows.run.analysis import estimated, levels_of, solve_level
from coolfem.workflows.run.casefile import CheckedCase, read_case

type Values = Mapping[str, float]

_SLOWEST_RATIO = 0.7  # of one change to the one before, that a reference is extrapolated with
_SAME_CHANGE = 1e-5  # two results whose changes agree to this are one number


class Case(NamedTuple):
    """A template's name or a case's data, and overrides. It names each of its files by a Path."""

    source: Any
    overrides: Mapping[str, Any]

    def checked(self) -> CheckedCase:
        return read_case(self.source, self.overrides)


class Known(NamedTuple):
    """The true results of a case, and the uncertainty of each, in SI. One that is not listed there is exact."""

    values: Values
    uncertainties: Values


type Reference = Callable[[Case, Sequence[Values]], Known | Sequence[Values]]
"""Given a case and the results of each level of its run, it returns the true results; or those of three solutions that
refine in equal steps, which are then `extrapolated`."""


class Draw:
    """Seeded random numbers, and a `folder` for the files of one case."""

    def __init__(self, folder: Path, *seed: int) -> None:
        self.folder = folder
        self.generator = np.random.default_rng(seed)

    def __call__(self, low: float, high: float, unit: str = "") -> Any:
        """A number that is uniform in its logarithm; as text with its unit if one is given."""
        value = math.exp(self.uniform(math.log(low), math.log(high)))
        return f"{value} {unit}" if unit else value

    def uniform(self, low: float, high: float) -> float:
        """A number that is uniform from `low` to `high`."""
        return float(self.generator.uniform(low, high))

    def chance(self, probability: float) -> bool:
        return self.uniform(0, 1) < probability

    def choice[T](self, *options: T) -> T:
        return options[int(self.generator.integers(len(options)))]


@dataclass(frozen=True)
class Family:
    """Random cases of one sort. The name of `make` is the family's, and seeds its cases."""

    title: str
    make: Callable[[Draw], Case]
    cases: int
    reference: Reference
    edition: int = 0  # raise it after a change to `reference`, so that the stored ones are solved again


def finer(count: int) -> Reference:
    """The same case, `count` levels beyond the reported one."""

    def solve(case: Case, levels: Sequence[Values]) -> Sequence[Values]:
        checked = case.checked()
        first = checked.case.accuracy.refinement + len(levels)
        beyond = [solve_level(checked.kind, checked.case, first + step).values for step in range(count)]
        return [*levels, *beyond][-3:]

    return solve


def finer_in_time(count: int) -> Reference:
    """The same for a transient, with each peak read between the steps.

    What the steps miss of a peak is a matter of chance, and the finest level may miss more than the reported one.
    """

    def solve(case: Case, levels: Sequence[Values]) -> Sequence[Values]:
        checked = case.checked()
        solvers = levels_of(checked.kind, checked.case)
        local = {
            name: each for name, each in solvers.measures.items() if solvers.readings[name].extent != "whole"
        }
        end = checked.case.accuracy.refinement + len(levels) + count
        outcomes = [solvers.solve(level) for level in range(end - 3, end)]
        before, after = (outcome.values for outcome in outcomes[:2])
        changes = {name: after[name] - before[name] for name in after if name in before}
        return [_shifted(each.values, extremes_between_steps(each, local), changes) for each in outcomes]

    return solve


def _shifted(values: Values, shifts: Values, changes: Values) -> Values:
    """The values plus their shifts. One that `changes` as another does, such as a peak's margin, shifts with it."""
    shared = {
        name: shift * change / changes[twin]
        for twin, shift in shifts.items()
        for name, change in changes.items()
        if change and math.isclose(abs(change), abs(changes.get(twin, 0.0)), rel_tol=_SAME_CHANGE)
    }
    return {name: value + shifts.get(name, shared.get(name, 0.0)) for name, value in values.items()}


def closed_form(case: Case, _: Sequence[Values]) -> Known:
    """The kind's estimate, where that is the exact solution."""
    checked = case.checked()
    return Known(estimated(checked.kind, checked.case).values, {})


def extrapolated(solutions: Sequence[Values]) -> Known:
    """What the results of three ever finer solutions tend to.

    The uncertainty is half of what the extrapolation adds. A result with no steady rate is not extrapolated, and is
    uncertain by half of its last change.
    """
    values, uncertainties = {}, {}
    for name, finest in solutions[-1].items():
        if any(name not in solution for solution in solutions):
            continue
        earlier, last = np.diff([solution[name] for solution in solutions]).tolist()
        ratio = last / earlier if earlier else math.inf
        if 0 < ratio < _SLOWEST_RATIO:
            remainder = last * ratio / (1 - ratio)
            values[name], uncertainties[name] = finest + remainder, max(abs(remainder) / 2, abs(last) / 16)
        else:
            values[name], uncertainties[name] = finest, abs(last) / 2
    return Known(values, uncertainties)
