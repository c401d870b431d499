"""The warnings about a convergence study: large errors, slow convergence, and a tolerance that is not met."""

from collections.abc import Sequence

from coolfem.errors import warn
from coolfem.units import Display, Measure
from coolfem.workflows.run.accuracy.refinement_study import Study

_SLOW_RATIO = 0.6  # of a result's last change to the one before
_SLOW_RATIO_OF_PASSES = 0.8  # a pass splits only some cells, and so gains less
_MOST_LISTED = 4  # results that a warning names
_UNKNOWN_CAUSE = (
    "The cause is not known: the cells may still be too large for some detail. Raise accuracy.refinement, and see "
    "whether the changes then shrink."
)


def warn_of_marginal_events(study: Study) -> None:
    """Warn of an event that happens on one mesh alone, as one at the very end of a run may."""
    times = [name for name, measure in study.measures.items() if measure is Measure.TIME]
    finest = study.levels[-1].values
    coarser = study.levels[-2].values
    marginal = [name for name in times if (name in finest) != (name in coarser)]
    if marginal:
        warn(
            f"Only one of the last two meshes gives {_listed(marginal)}, so the run ends within its error of that "
            "time, or the threshold is barely reached. Lengthen the run, or move the threshold."
        )


def warn_of_errors(study: Study) -> None:
    """Warn of results that do not converge, that miss the tolerance, or whose error is large."""
    tolerance = study.accuracy.tolerance
    unmet = study.unmet()
    inaccurate = study.inaccurate()
    slow_ratio = _SLOW_RATIO_OF_PASSES if study.solvers.solve_pass else _SLOW_RATIO
    suspects = [name for name in dict.fromkeys([*unmet, *inaccurate]) if name not in study.outcome.singular]
    slow = [name for name in suspects if study.estimates[name].ratio > slow_ratio]
    under_resolved = [name for name in inaccurate if name not in slow]
    _warn_of_slow_results(study, slow)
    if unmet and tolerance is not None:
        warn(
            f"The tolerance of {tolerance.text} is not met by {_listed(unmet)} (the error of {unmet[0]} is "
            f"{_error_text(study, unmet[0])}), because {study.stop_reason} "
            f"{study.outcome.singular.get(unmet[0], '')}".strip()
        )
    elif under_resolved:
        warn(
            f"The discretisation error of {_listed(under_resolved)} is large "
            f"({_error_text(study, under_resolved[0])}). Set accuracy.tolerance."
        )


def _warn_of_slow_results(study: Study, slow: Sequence[str]) -> None:
    """One warning for each cause."""
    by_cause: dict[str, list[str]] = {}
    for name in slow:
        known = (text for cause in study.outcome.causes if (text := cause(name)))
        by_cause.setdefault(next(known, _UNKNOWN_CAUSE), []).append(name)
    for cause, names in by_cause.items():
        ratio = study.estimates[names[0]].ratio
        share = f"by {ratio:.0%} as much as" if ratio < 2 else "far more than"
        effect = f"changed {names[0]} {share} the one before"
        if study.solvers.solve_pass:  # whose ratio is of two errors, not of two changes
            effect = f"left the error of {names[0]} at {ratio:.0%} of what it was"
        warn(
            f"Not converging: {_listed(names)}. The last refinement {effect}, so its error is a guess. {cause}"
        )


def _listed(names: Sequence[str]) -> str:
    """The first few names, and a count of the rest."""
    text = ", ".join(names[:_MOST_LISTED])
    if len(names) > _MOST_LISTED:
        text += f" and {len(names) - _MOST_LISTED} more"
    return text


def _error_text(study: Study, name: str) -> str:
    """A result's error in words: as a share of the result, unless that is too near zero to have one."""
    measure = study.measures[name]
    error = study.estimates[name].error
    share = study.relative_error(name)
    is_temperature = measure is Measure.TEMPERATURE
    is_own_size = study.scales.of(name, error) == abs(study.outcome.values[name])
    if share < 1 and (is_temperature or is_own_size):
        return f"{_two_digits(100 * share):g} % of its {'rise' if is_temperature else 'size'}"
    return f"± {Display().format(_two_digits(error), measure.difference)}"


def _two_digits(number: float) -> float:
    return float(f"{number:.2g}")
