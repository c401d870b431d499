"""Set the errors that the rule states beside the true ones. docs/accuracy.md says how, for the reader of the table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.calibration.families import FAMILIES
from benchmarks.calibration.trials import Ticket, Trial
from coolfem.workflows.run.accuracy.error_rule import estimate_errors
from coolfem.workflows.run.accuracy.refinement_study import NOT_DISCRETISED

_ROUNDING = 1e-8  # of a result's scale: the iterations of a solve stop at about this
# Two results are one number if their errors at two levels are in proportion to within this.
_SAME_NUMBER = 1e-3
_MOST_LISTED = 12


@dataclass(frozen=True)
class Row:
    """One result of one case."""

    ticket: Ticket
    name: str
    miss: float | None  # the true error over the stated one; None if that cannot be told
    overstatement: float  # the stated error over the true one
    is_resolved: bool  # whether the true error is more than the reference's uncertainty


def rows_of(trial: Trial) -> list[Row]:
    """The results of a trial that depend on the level, each number once."""
    rows: list[Row] = []
    courses: list[np.ndarray] = []  # of each row: its error at the last two levels
    for name, estimate in estimate_errors(trial.levels).items():
        if name in NOT_DISCRETISED or name not in trial.truth.values:
            continue
        truth, uncertainty = trial.truth.values[name], trial.truth.uncertainties.get(name, 0.0)
        course = np.array([level.values.get(name, math.nan) for level in trial.levels[-2:]]) - truth
        error = abs(float(course[-1]))
        rounding = _ROUNDING * trial.levels[-1].scales[name] + 1e-13 * abs(truth) + 1e-30
        is_rounding = max(error, uncertainty) <= rounding
        if is_rounding and estimate.error <= 10 * rounding:
            continue
        # An error that the reference cannot resolve is taken as large for the cover, and as small for the excess.
        is_undecided = is_rounding or max(error, estimate.error) < uncertainty
        miss = None if is_undecided else max(error, uncertainty) / max(estimate.error, rounding)
        row = Row(trial.ticket, name, miss, estimate.error / max(error, rounding), error > uncertainty)
        twin = next((index for index, other in enumerate(courses) if _in_proportion(course, other)), None)
        if twin is None:
            rows.append(row)
            courses.append(course)
        else:
            rows[twin] = _worse(rows[twin], row)
    return rows


def _in_proportion(first: np.ndarray, second: np.ndarray) -> bool:
    """Errors of zero, as of the time of a step, are in proportion to anything, and so tell nothing."""
    product = first[0] * second[1]
    return product != 0 and math.isclose(product, first[1] * second[0], rel_tol=_SAME_NUMBER)


def _worse(first: Row, second: Row) -> Row:
    """One number under two names is missed if either is. Its overstatement is that of the name that is shown first."""
    row = max(first, second, key=lambda row: row.miss or 0.0)
    return replace(row, overstatement=first.overstatement)


def markdown(trials: Sequence[Trial]) -> str:
    """The table, with a row for each family and one for all; then the worst misses, and the cases that failed."""
    rows = [row for trial in trials for row in rows_of(trial)]
    lines = [
        "| Family | Cases | Results | Covered | Worst true over stated | Median stated over true |",
        "|---|---|---|---|---|---|",
    ]
    for name, family in FAMILIES.items():
        if own := [row for row in rows if row.ticket.family == name]:
            lines.append(f"| {' | '.join([family.title, *_figures(own)])} |")
    if rows:
        lines.append(f"| {' | '.join(f'**{cell}**' for cell in ['All', *_figures(rows)])} |")
    unresolved = sum(not row.is_resolved for row in rows if row.miss is not None)
    undecided = sum(row.miss is None for row in rows)
    lines += [
        "",
        f"The true error is below the reference's uncertainty for {unresolved} results, which count with that "
        f"uncertainty. The cover leaves out {undecided} more, whose true error is rounding, or whose true and stated "
        "errors are both below that uncertainty.",
        "",
    ]
    misses = sorted((row for row in rows if (row.miss or 0.0) > 1), key=lambda row: -(row.miss or 0.0))
    lines += [f"- Missed {row.miss:.2f} times: `{row.name}` in {row.ticket}" for row in misses[:_MOST_LISTED]]
    lines += [f"- Failed: {trial.ticket}: {trial.failure}" for trial in trials if trial.failure]
    return "\n".join(lines).rstrip()


def _figures(rows: Sequence[Row]) -> list[str]:
    misses = np.array([row.miss for row in rows if row.miss is not None] or [math.nan])
    covered = math.floor(1000 * np.mean(misses <= 1)) / 10  # never rounded up
    return [
        str(len({row.ticket for row in rows})),
        f"{len(rows):,}",
        f"{covered:g} %",
        f"{misses.max():.2f}",
        f"{np.median([row.overstatement for row in rows]):.1f}",
    ]
