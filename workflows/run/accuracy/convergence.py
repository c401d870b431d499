"""Solve at finer and finer levels, state each result's error, and stop when the tolerance is met."""

import dataclasses
from itertools import filterfalse

from coolfem.errors import TooLarge, warn
from coolfem.units import Measure
from coolfem.workflows.case.given_values import GivenValues
from coolfem.workflows.case.schema import Accuracy
from coolfem.workflows.results.formatting import in_words
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot
from coolfem.workflows.run.accuracy.error_warnings import warn_of_errors, warn_of_marginal_events
from coolfem.workflows.run.accuracy.refinement_study import NOT_DISCRETISED, Levels, Study

_CHEAP_UNKNOWNS = 100_000  # a further level up to this size is solved without being asked for
_CHEAP_WORK = 5e6  # in a transient, its unknowns times its time steps must be no more than this too
_MOST_UNASKED_PASSES = 3  # a pass may only halve the error at a sharp edge, but a local one is small
_CHEAP_PASS_UNKNOWNS = 20_000  # such passes stay within this size, as each solves its mesh several times
_MOST_LEVELS = 20


def converge(
    levels: Levels, accuracy: Accuracy, given: GivenValues | None = None
) -> tuple[Outcome, dict[str, float]]:
    """The outcome of the finest level solved, with its convergence table and plot; and the errors, in SI.

    The plot is of a result that is not `given`, if there is one.
    """
    study = refined(levels, accuracy)
    for text in study.warnings:
        warn(text)
    warn_of_marginal_events(study)
    warn_of_errors(study)

    values = dict(study.outcome.values)
    errors = {name: estimate.error for name, estimate in study.estimates.items()}
    for name, error in errors.items():
        if name not in NOT_DISCRETISED and study.scales.is_rounding(name, error):
            values[name] = errors[name] = 0.0
    for figures in (values, errors):
        figures |= {old: figures[new] for old, new in levels.aliases.items() if new in figures}
    return dataclasses.replace(_with_history(study, given), values=values), errors


def refined(levels: Levels, accuracy: Accuracy) -> Study:
    """The study of as many levels as `accuracy` calls for. It raises no warning."""
    study = Study(levels, accuracy)
    study.start()
    try:
        if accuracy.tolerance is None:
            _refine_unasked(study)
        else:
            _refine_to_tolerance(study)
    except TooLarge as error:
        study.stop_reason = f"the size limit came first: {error.message}"
    return study


def _refine_unasked(study: Study) -> None:
    """Refine while the errors are large and that is cheap. It also tells a coarse mesh from a singular corner."""
    most_unknowns = min(_CHEAP_UNKNOWNS, study.accuracy.max_unknowns)
    is_steady_by_passes = study.solvers.solve_pass and not study.outcome.work
    if is_steady_by_passes:
        most_unknowns = min(most_unknowns, _CHEAP_PASS_UNKNOWNS)
    for _ in range(_MOST_UNASKED_PASSES if is_steady_by_passes else 1):
        growth = study.next_unknowns / max(study.outcome.unknowns, 1)
        work = 2 * growth * study.outcome.work  # the steps are halved too
        inaccurate = study.inaccurate()
        if not inaccurate or study.next_unknowns > most_unknowns or work > _CHEAP_WORK:
            return
        study.refine(inaccurate, most_unknowns)


def _refine_to_tolerance(study: Study) -> None:
    """Refine until the tolerance is met, or until that stops helping."""
    max_unknowns = study.accuracy.max_unknowns
    while unmet := study.unmet():
        is_hopeless = all(study.stalled(name) or name in study.outcome.singular for name in unmet)
        if is_hopeless or len(study.levels) >= _MOST_LEVELS:
            study.stop_reason = (
                "refining has stopped helping. List the results that matter in accuracy.results."
            )
            return
        if study.next_unknowns > max_unknowns:
            raise TooLarge.beyond(study.next_unknowns, max_unknowns)
        study.refine(unmet, max_unknowns)


def _with_history(study: Study, given: GivenValues | None) -> Outcome:
    """The last outcome, with a table of the results at every level and a plot of one of them."""
    outcome = study.outcome
    names = [name for name in study.estimates if all(name in level.values for level in study.levels)]
    by_interest = [*study.inaccurate(), *names]
    plottable = [name for name in by_interest if name in names and study.estimates[name].error]
    if not outcome.unknowns or not plottable:
        return outcome
    table = {"unknowns": Column([level.unknowns for level in study.levels], Measure.NUMBER)}
    for name in names:
        table[name] = Column([level.values[name] for level in study.levels], study.measures[name])
    table |= {old: table[new] for old, new in study.solvers.aliases.items() if new in table}

    def is_given(name: str) -> bool:
        value, error = outcome.values[name], study.estimates[name].error
        return given is not None and given.repeats(name, value, error, study.measures[name])

    shown = next(filterfalse(is_given, plottable), plottable[0])
    value = outcome.values[shown]
    error = study.estimates[shown].error
    label = in_words(shown)
    plot = Plot(
        name="convergence",
        title="Convergence; the band is the stated error",
        table="convergence",
        x="unknowns",
        curves=[Curve(shown, "each solve", "points")],
        x_label="Unknowns",
        y_label=label[:1].upper() + label[1:],
        log_x=True,
        band=(value - error, value + error),
    )
    return dataclasses.replace(
        outcome, tables={**outcome.tables, "convergence": table}, plots=[*outcome.plots, plot]
    )
