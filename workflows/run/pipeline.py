"""Check, solve to a known error, compare, and store."""

import dataclasses
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from coolfem.analytic.dry_out_warnings import without_superseded
from coolfem.analytic.scatter import noting
from coolfem.errors import CoolfemWarning, InputError, SolveError, Suspended, warn
from coolfem.runtime import memory, parallel
from coolfem.runtime.input_files import pinned
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.progress import announce
from coolfem.runtime.warning_log import collect_warnings
from coolfem.workflows.case.given_values import GivenValues
from coolfem.workflows.case.schema import Case
from coolfem.workflows.results.demand import tables_wanted
from coolfem.workflows.results.limits import judge_outcome
from coolfem.workflows.results.outcome import Comparison, Outcome
from coolfem.workflows.results.provenance import clocks, provenance
from coolfem.workflows.results.result import Presentation, Result
from coolfem.workflows.results.rounding import Rounding
from coolfem.workflows.results.scatter import Effect, with_effects
from coolfem.workflows.run.analysis import analyse, describe_features, estimated
from coolfem.workflows.run.casefile import CaseSource, CheckedCase, read_case
from coolfem.workflows.run.plausibility import check_temperatures, require_finite
from coolfem.workflows.run.sketching import kept_sketch

if TYPE_CHECKING:
    from coolfem.workflows.results import storage
    from coolfem.workflows.run import launch, resuming, scatter
else:  # `check` starts sooner without them
    storage = lazy_import("coolfem.workflows.results.storage")
    launch = lazy_import("coolfem.workflows.run.launch")
    resuming = lazy_import("coolfem.workflows.run.resuming")
    scatter = lazy_import("coolfem.workflows.run.scatter")


def run(
    case: CaseSource,
    overrides: Mapping[str, Any] | None = None,
    *,
    out: str | PathLike[str] | None = None,
    ranks: int = 1,
    report: bool = True,
) -> Result:
    """Solve a case: a file, a template's name, or a dict.

    `overrides` sets values by dotted key; None removes one. With `out` the result is also stored, with
    its figures and report unless `report` is false. `ranks` starts that many MPI processes. Under your
    own `mpiexec`, call this on every rank: all get the numbers, and the first also gets the field.
    Warnings are listed in the result, and raised as CoolfemWarning.
    """
    with parallel.all_or_none():
        result = execute(read_case(case, overrides), None if out is None else Path(out), ranks, report)
    return _with_warnings_raised(result)


def estimate(case: CaseSource, overrides: Mapping[str, Any] | None = None) -> Result:
    """The handbook estimate alone, with no mesh and no DOLFINx."""
    return _with_warnings_raised(evaluate(read_case(case, overrides), handbook=True))


def execute(checked: CheckedCase, folder: Path | None, ranks: int = 1, report: bool = True) -> Result:
    """Solve a checked case and store it in `folder`, if one is given."""
    if folder:
        parallel.on_root(lambda: storage.require_result_folder(folder))
    if type(ranks) is not int or ranks < 1:
        raise InputError(f"must be a whole number from 1 up, not {ranks!r}.", "ranks")
    if ranks not in (1, parallel.size()):
        precheck(checked)
        result = launch.execute_on_ranks(checked, folder, ranks, report)
        return result if folder else _with_effects_to_come(result, checked, handbook=False)
    if folder is None:
        return evaluate(checked)
    with resuming.resumable(checked, folder):
        result = _with_effects_or_stored(evaluate(checked), folder, report)
        announce("Storing the result")
        drawing_warnings = parallel.on_root(lambda: storage.save(result, folder, report))
    return dataclasses.replace(
        result, folder=folder.absolute(), warnings=[*result.warnings, *drawing_warnings]
    )


def _with_effects_or_stored(result: Result, folder: Path, report: bool) -> Result:
    """The result for its report. Ctrl-C during the solves for that does not cost the run its numbers."""
    try:
        return with_effects(result, solve=report)
    except KeyboardInterrupt as interrupt:
        if isinstance(interrupt, Suspended) or parallel.size() == 1:  # otherwise, the ranks may be anywhere
            parallel.on_root(lambda: storage.save(with_effects(result, solve=False), folder, False))
            interrupt.args = (
                f"interrupted while solving for the scatter of the correlations. The result is stored in {folder}, "
                "and `coolfem report` draws it.",
            )
        raise


def precheck(checked: CheckedCase) -> list[str]:
    """Refuse a case that its solver cannot model, without meshing. Returns the warnings so far."""
    with within(checked), collect_warnings() as raised:
        if checked.kind.check:
            checked.kind.check(checked.case)
    return list(dict.fromkeys([*checked.warnings, *raised]))


def describe(checked: CheckedCase) -> tuple[Mapping[str, str], list[str]]:
    """Facts about a case that passes `precheck`, and the warnings about it."""
    earlier = precheck(checked)
    with within(checked), collect_warnings() as raised:
        facts = {**checked.kind.describe(checked.case), **describe_features(checked.kind, checked.case)}
    return facts, list(dict.fromkeys([*earlier, *raised]))


def evaluate(checked: CheckedCase, *, handbook: bool = False, keep_field: bool = True) -> Result:
    """The result of a checked case, in memory; or with `handbook`, its estimate. Call it on every rank."""
    kind, case = checked.kind, checked.case
    started = clocks()
    with noting() as scatters:
        earlier = checked.warnings if handbook else precheck(checked)
    with within(checked), collect_warnings() as raised, noting(scatters):
        outcome, estimates = (estimated(kind, case), {}) if handbook else analyse(kind, case)
        presentation = _presentation(checked, outcome)
        values = {name: float(outcome.values[name]) for name in presentation.measures}
        errors = {name: estimates.get(name) for name in values}
        tables, comparisons = _plain_tables(outcome), _plain_comparisons(outcome)
        require_finite(values, errors, tables, comparisons)
        check_temperatures(values, presentation.measures)
        _warn_of_edited_inputs(checked)
        judged = [bound for bound in checked.bounds if bound.result in values or not handbook]
        verdicts = [judge_outcome(bound, outcome, errors.get(bound.result)) for bound in judged]
        field = outcome.field() if outcome.field and keep_field else None
        sketch = kept_sketch(outcome, case, field) if keep_field else None

    on_each_rank = [(raised, scatters)] if handbook else parallel.from_all((raised, scatters))
    used = dict.fromkeys(chain(checked.scatters, *(of_rank.values() for _, of_rank in on_each_rank)))
    rounding = Rounding(values, errors, presentation.measures, presentation.display)
    rounded = partial(rounding.message, typed=str(checked.resolved))
    texts = dict.fromkeys(chain(earlier, *(map(rounded, of_rank) for of_rank, _ in on_each_rank)))
    result = Result(
        kind=case.kind,
        title=case.title,
        values=values,
        errors=errors,
        tables=tables,
        comparisons=comparisons,
        budget={name: float(heat) for name, heat in outcome.budget.items()},
        limits=verdicts,
        warnings=without_superseded(texts),
        assumptions=[*case.notes, *map(rounded, outcome.assumptions)],
        provenance=provenance(outcome.unknowns, started, checked.hashes) | {"handbook": handbook},
        case=checked.resolved,
        presentation=dataclasses.replace(
            presentation,
            fetch_field=(lambda: field) if field else None,
            given=_given(case, rounding) if tables_wanted() else (),
            sketch=sketch,
            effects=tuple(map(Effect, used)),
        ),
    )
    return _with_effects_to_come(result, checked, handbook)


def _presentation(checked: CheckedCase, outcome: Outcome) -> Presentation:
    """How to show an outcome, but for its field, its sketch and the effects of its correlations."""
    kind, case = checked.kind, checked.case
    measures = {name: measure for name, measure in kind.all_results(case).items() if name in outcome.values}
    if undeclared := outcome.values.keys() - measures.keys():
        raise SolveError(f"the kind gave results that it does not list: {', '.join(sorted(undeclared))}.")
    columns = {
        name: {key: column.measure for key, column in table.items()} for name, table in outcome.tables.items()
    }
    return Presentation(
        measures,
        columns,
        checked.display,
        plots=tuple(outcome.plots),
        views=tuple(outcome.views),
        aliases={old: new for old, new in kind.aliases.items() if old in measures},
        unprinted=tuple(kind.aliases.get(name, name) for name in outcome.unprinted),
        logarithmic=bool(case.pictures and case.pictures.is_logarithmic),
    )


def _given(case: Case, results: Rounding) -> tuple[str, ...]:
    """The names of the results that only repeat an input."""
    given = GivenValues(case)
    return tuple(
        name
        for name, value in results.values.items()
        if given.repeats(name, value, results.errors[name], results.measures[name])
    )


def _plain_tables(outcome: Outcome) -> dict[str, dict[str, NDArray[Any]]]:
    """Each column as an array of numbers, or of text if it has no measure."""
    return {
        name: {
            key: np.asarray(each.values, dtype=float if each.measure else str) for key, each in table.items()
        }
        for name, table in outcome.tables.items()
    }


def _plain_comparisons(outcome: Outcome) -> list[Comparison]:
    """With Python's floats in place of NumPy's, and of quantities."""
    return [
        dataclasses.replace(row, value=float(row.value), reference=float(row.reference))
        for row in outcome.comparisons
    ]


def _with_effects_to_come(result: Result, checked: CheckedCase, handbook: bool) -> Result:
    """The result, able to solve within the scatter of its correlations once a report calls for that."""
    if not result.presentation.effects or checked.case.accuracy.scatter is False:
        return result

    @cache
    def solve_effects() -> tuple[Effect, ...]:
        with within(checked):
            return scatter.solve_effects(checked, result, handbook)

    return dataclasses.replace(
        result, presentation=dataclasses.replace(result.presentation, solve_effects=solve_effects)
    )


@contextmanager
def within(checked: CheckedCase) -> Iterator[None]:
    """Hold the block to the case's memory limit and input files, and name the case's file in its InputErrors."""
    try:
        with memory.within(memory.MemoryBudget(checked.case.accuracy.memory)), pinned(checked.hashes):
            yield
    except InputError as error:
        error.file = error.file or (str(checked.file) if checked.file else None)
        raise


def _warn_of_edited_inputs(checked: CheckedCase) -> None:
    for file in checked.edited_files():
        warn(
            f"{file.name} was changed during the run. This result, and its hash, are of the file as it was before."
        )


def _with_warnings_raised(result: Result) -> Result:
    for text in result.warnings if parallel.is_root() else ():
        warnings.warn(text, CoolfemWarning, stacklevel=3)
    return result
