"""The one driver: analyse any case's model at each resolution, and estimate the errors."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from coolfem.analytic.scatter import noting
from coolfem.errors import InputError, warn
from coolfem.runtime import baseline
from coolfem.runtime.lazy import lazy_import
from coolfem.workflows.case.given_values import GivenValues
from coolfem.workflows.case.schema import Case
from coolfem.workflows.model.feature import CaseWithFeatures
from coolfem.workflows.model.kind import Kind, features_of
from coolfem.workflows.results.demand import tables_wanted
from coolfem.workflows.results.outcome import Outcome

# `check` and `estimate` do without these, two of which load DOLFINx.
if TYPE_CHECKING:
    from coolfem.workflows.run import envelopes
    from coolfem.workflows.run.accuracy import adaptivity, convergence, grid_passes, refinement_study
else:
    adaptivity = lazy_import("coolfem.workflows.run.accuracy.adaptivity")
    envelopes = lazy_import("coolfem.workflows.run.envelopes")
    grid_passes = lazy_import("coolfem.workflows.run.accuracy.grid_passes")
    convergence = lazy_import("coolfem.workflows.run.accuracy.convergence")
    refinement_study = lazy_import("coolfem.workflows.run.accuracy.refinement_study")

LEVELS = "levels"
"""The topic under which a run keeps, for nearby cases, the levels that it solved."""


def analyse(kind: Kind[Any], case: Case) -> tuple[Outcome, dict[str, float]]:
    """The outcome at the finest resolution solved, beside the handbook's; and the error of each result."""
    errors: dict[str, float] = {}
    if kind.is_discretised:
        given = GivenValues(case) if tables_wanted() else None
        outcome, errors = convergence.converge(levels_of(kind, case), case.accuracy, given)
    else:
        outcome = estimated(kind, case)

    if left_out := _beyond_estimate(case):
        note = f"There is no comparison with the handbook, whose estimate leaves out {left_out}."
        return replace(outcome, comparisons=[], assumptions=[*outcome.assumptions, note]), errors
    with noting():  # the results do not rest on the handbook's correlations
        comparisons = kind.compare(case, outcome) if kind.compare else ()
    return replace(outcome, comparisons=[*outcome.comparisons, *comparisons]), errors


def levels_of(kind: Kind[Any], case: Case) -> "refinement_study.Levels":
    """The ways in which a case of a discretised kind can be solved ever more finely."""
    names = kind.result_names(case)
    solve_pass = adaptivity.Passes(kind, case).solve if kind.by_degree else None
    if kind.by_bubbles and kind.by_bubbles(case):
        solve_pass = grid_passes.GridPasses(kind, case, partial(baseline.keep, LEVELS)).solve
    return refinement_study.Levels(
        solve=partial(solve_level, kind, case),
        solve_pass=solve_pass,
        measures={name: result.measure for name, result in names.items() if name not in kind.aliases},
        readings={name: result.reading for name, result in names.items()},
        aliases=kind.aliases,
        unwatched=[name for name, result in names.items() if not result.watched],
    )


def solve_level(kind: Kind[Any], case: Case, level: int) -> Outcome:
    """The outcome at one level of resolution. Call it on every rank."""
    if kind.solve:
        outcome = kind.with_aliases(kind.solve(case, level))
    else:
        outcome = envelopes.solve_built(kind, case, kind.build(case, level))
    baseline.keep(LEVELS, level)
    return outcome


def estimated(kind: Kind[Any], case: Case) -> Outcome:
    """The kind's handbook estimate. It warns of whatever in the case that answer leaves out."""
    if kind.estimate is None:
        raise InputError(f"a {case.kind} case has no handbook estimate. Use `coolfem run`.", "kind")
    if left_out := _beyond_estimate(case):
        steady = (
            " It takes each load, flow and film that varies at its peak." if "transient" in left_out else ""
        )
        warn(f"This estimate leaves out {left_out}, so it is of another problem.{steady} Use `coolfem run`.")
    return kind.with_aliases(kind.estimate(case))


def describe_features(kind: Kind[Any], case: Case) -> dict[str, str]:
    """The features' facts about a case. Its model is built only if some feature has keys to check against the mesh."""
    features = features_of(case)
    if not any(feature.needs_mesh for feature in features):
        return {}
    model = kind.first_model(case, case.accuracy.refinement)
    return {label: fact for feature in features for label, fact in feature.describe(model).items()}


def _beyond_estimate(case: Case) -> str:
    return ", ".join(case.beyond_estimate) if isinstance(case, CaseWithFeatures) else ""
