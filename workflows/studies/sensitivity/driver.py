"""Run a case, differentiate its results by its inputs, spread their tolerances, and store it all."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from coolfem.errors import InputError, locate_error, suggest
from coolfem.runtime import parallel
from coolfem.runtime.progress import announce
from coolfem.runtime.warning_log import collect_warnings, pass_on_warnings
from coolfem.workflows.results.headlines import is_imbalance, of_result, typed_headlines
from coolfem.workflows.results.provenance import clocks, provenance
from coolfem.workflows.results.result import Result
from coolfem.workflows.run import pipeline
from coolfem.workflows.run.casefile import CaseSource, CheckedCase, read_case
from coolfem.workflows.studies.sensitivity import formatting, storage
from coolfem.workflows.studies.sensitivity.corners import check_spreads
from coolfem.workflows.studies.sensitivity.differences import Derivatives, differentiate
from coolfem.workflows.studies.sensitivity.inputs import NumericInput, chosen_inputs, numeric_inputs
from coolfem.workflows.studies.sensitivity.nearby import Neighbourhood
from coolfem.workflows.studies.sensitivity.result import RANKED_CHANGE, Layout, Sensitivity, ShownInput
from coolfem.workflows.studies.sensitivity.tolerances import (
    Tolerance,
    read_tolerance,
    spread_of,
)

type Inputs = str | Iterable[str] | Mapping[str, Any] | None


def sensitivity(
    case: CaseSource,
    inputs: Inputs = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    headlines: Sequence[str] = (),
    out: str | PathLike[str] | None = None,
    report: bool = True,
) -> Sensitivity:
    """The derivative of every result of a case by each of `inputs`; by default, by all its quantities and parameters.

    `inputs` lists dotted keys. A key may name a whole table or list, and * matches. As a dict, it also gives each key
    a tolerance, or None: "10 %", "0.5 K" or "normal(0.5 W, 0.02 W)". `headlines` are the results to rank in the
    report. With `out` the sensitivities are also stored, with a report unless `report` is false. Warnings are listed
    in the result, and raised as CoolfemWarning.
    """
    with parallel.all_or_none():
        found = execute(
            read_case(case, overrides), inputs, headlines, None if out is None else Path(out), report
        )
    pass_on_warnings(found.warnings if parallel.is_root() else ())
    return found


def execute(
    checked: CheckedCase, inputs: Inputs, headlines: Sequence[str], folder: Path | None, report: bool
) -> Sensitivity:
    """The sensitivities of a checked case. They are stored in `folder`, if one is given."""
    if folder:
        parallel.on_root(lambda: storage.require_folder(folder))
    started = clocks()
    headlines = [headlines] if isinstance(headlines, str) else headlines
    with collect_warnings() as raised:
        with pipeline.within(checked):
            named, tolerances = requested_inputs(checked, inputs)
            _require_results(headlines, checked.kind.all_results(checked.case))
        around = Neighbourhood(checked)
        _require_results(headlines, around.names)
        asked = {each.path for each in named.values()}
        others = {
            key: each for key, each in around.inputs.items() if inputs is None and each.path not in asked
        }
        varied = named | others
        found = {}
        for number, (key, each) in enumerate(varied.items(), 1):
            announce(f"Varying {key}: {number} of {len(varied)}")
            found[key] = differentiate(around, each, thorough=key in named)
        gathered = _gathered(around, varied, named, found, tolerances, headlines)
        formatting.warn_of_doubts(gathered)
        check_spreads(gathered, around, varied)
    result = around.result
    gathered = replace(
        gathered,
        warnings=list(dict.fromkeys([*result.warnings, *raised])),
        provenance=provenance(result.provenance["unknowns"], started, checked.hashes),
    )
    return parallel.on_root(lambda: storage.save(gathered, folder, report)) if folder else gathered


def check_tolerances(checked: CheckedCase) -> list[str]:
    """Refuse a case whose [tolerances] name no input, or do not fit it. Returns the warnings."""
    with pipeline.within(checked), collect_warnings() as raised:
        requested_inputs(checked, None)
    return raised


def requested_inputs(
    checked: CheckedCase, inputs: Inputs
) -> tuple[dict[str, NumericInput], dict[str, Tolerance]]:
    """The inputs that are named, here or in the case's [tolerances]; and the tolerances. Those given here overrule."""
    if isinstance(inputs, str):
        inputs = [inputs]
    if not isinstance(inputs, Iterable | None):
        raise InputError('must be a list of keys, such as ["coolant.temperature"].', "inputs")
    given = dict(inputs) if isinstance(inputs, Mapping) else dict.fromkeys(inputs or ())
    if not all(isinstance(key, str) for key in given) or (inputs is not None and not given):
        raise InputError(
            'must hold one key or more, such as "coolant.temperature"; or be left out.', "inputs"
        )

    everything = numeric_inputs(checked)
    named: dict[str, NumericInput] = {}
    tolerances = {}
    entries = [(key, typed, key) for key, typed in given.items()]
    entries += [(key, typed, f"tolerances.{key}") for key, typed in reversed(checked.case.tolerances or ())]
    for key, typed, place in entries:
        try:
            chosen = chosen_inputs(checked, everything, key)
        except InputError as error:
            raise InputError(error.message, place) from None
        for spelling, each in chosen.items():
            # One input may be spelt in two ways: an item of a list has a name and a position.
            first = next((name for name, other in named.items() if other.path == each.path), spelling)
            named[first] = each
            if typed is not None and first not in tolerances:
                with locate_error(place):
                    tolerances[first] = read_tolerance(typed, each)
    return named, tolerances


def _require_results(headlines: Sequence[str], names: Iterable[str]) -> None:
    known = [name for name in names if not is_imbalance(name)]
    for name in headlines:
        if name not in known:
            raise InputError(f'this case gives no result "{name}". {suggest(str(name), known)}', "headlines")


def _gathered(
    around: Neighbourhood,
    varied: Mapping[str, NumericInput],
    named: Mapping[str, NumericInput],
    found: Mapping[str, Derivatives],
    tolerances: dict[str, Tolerance],
    headlines: Sequence[str],
) -> Sensitivity:
    result, names = around.result, around.names
    inputs = {key: each.value for key, each in varied.items()}

    def by_result(table: str) -> dict[str, dict[str, Any]]:
        columns = {key: getattr(each, table) for key, each in found.items()}
        return {
            name: {key: column[name] for key, column in columns.items() if name in column} for name in names
        }

    derivatives = by_result("values")
    # A spread that left out an input would pass for a smaller one.
    complete = [name for name in names if tolerances and tolerances.keys() <= derivatives[name].keys()]
    shown = {
        # An expression follows the parameters, and would rank their effect a second time.
        key: ShownInput(
            each.measure, each.unit, RANKED_CHANGE * around.scale(each), key in named or not each.is_derived
        )
        for key, each in varied.items()
    }
    standard_names = [name for name in result.standard_names if name in names]
    layout = Layout(
        measures={name: result.presentation.measures[name] for name in names},
        inputs=shown,
        tolerances=tolerances,
        display=result.presentation.display,
        standard_names=standard_names,
        headlines=list(dict.fromkeys(headlines or _headlines(result, standard_names))),
    )
    return Sensitivity(
        kind=result.kind,
        title=result.title,
        values={name: result.values[name] for name in names},
        errors={name: result.errors[name] for name in names},
        inputs=inputs,
        derivatives=derivatives,
        derivative_errors=by_result("errors"),
        doubts=by_result("doubts"),
        omitted={key: each.failure for key, each in found.items() if each.failure},
        spreads={
            name: spread_of(result.values[name], derivatives[name], inputs, tolerances) for name in complete
        },
        warnings=[],
        case=result.case,
        provenance={},
        layout=layout,
    )


def _headlines(result: Result, standard_names: Sequence[str]) -> list[str]:
    """Those of the case's own report. Unless the case names them, its first result leads: `ranking` defaults to it."""
    groups = [[name for name in group if name in standard_names] for group in of_result(result)]
    groups = [group for group in groups if group]
    if groups and typed_headlines(result.case):
        return [group[0] for group in groups]
    first = standard_names[0]
    limited = [result.presentation.standard_name(limit.result) for limit in result.limits]
    others = [group[0] for group in groups if first not in group]
    return [first, *others, *(name for name in limited if name in standard_names)]
