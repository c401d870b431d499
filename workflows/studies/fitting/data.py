"""The measurements that a fit matches, and the conditions under which each was taken."""

import json
import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.errors import InputError, suggest
from coolfem.units import Measure, Quantity, parse_quantity
from coolfem.workflows.case.overrides import plain_key
from coolfem.workflows.case.quantities import read_threshold
from coolfem.workflows.results.aliases import without_older_names
from coolfem.workflows.run.casefile import CheckedCase
from coolfem.workflows.studies.points.distributions import deviation_of
from coolfem.workflows.studies.points.rows import Columns, RowSource, read_rows
from coolfem.workflows.studies.points.study import declared_results

type Stated = Sequence[tuple[str | None, Any]]
"""Uncertainties as typed, each with the result that it is of; or with None, if it is of all that its unit suits."""

_WORD = "(?:uncertainty|sigma)"
_UNCERTAINTY = re.compile(rf"{_WORD}|{_WORD}(?:_of_|[._])(?P<after>.+)|(?P<before>.+)[._]{_WORD}")


@dataclass(frozen=True)
class Measurements:
    """The arrays have an entry for each cell that holds a measurement, by result and then by row. They are in SI."""

    conditions: list[dict[str, Any]]  # the overrides of each run
    runs: NDArray[np.intp]
    rows: NDArray[np.intp]
    names: NDArray[np.str_]
    times: Floats  # NaN for a result of the whole run
    values: Floats
    uncertainties: Floats  # NaN where none is stated
    measures: dict[str, Measure]
    row_count: int

    def timed(self, run: int) -> dict[str, NDArray[np.intp]]:
        """The entries of a run that are read from its history, by result."""
        chosen = (self.runs == run) & ~np.isnan(self.times)
        return {
            name: np.flatnonzero(chosen & (self.names == name))
            for name in dict.fromkeys(self.names[chosen].tolist())
        }

    @property
    def entry_measures(self) -> NDArray[np.str_]:
        """The key of each entry's measure."""
        return np.array([self.measures[name].key for name in self.names])


@dataclass
class _Roles:
    """The heading of each column, by what it holds."""

    inputs: dict[str, str]  # by key
    results: dict[str, str]  # by name
    uncertainties: dict[str | None, str]  # by the name of a result, or None for that of all
    time: str | None = None


def read_measurements(
    source: RowSource, checked: CheckedCase, fitted: Collection[str], stated: Stated
) -> Measurements:
    """Read a table whose columns are keys of the case, its results, their uncertainties, and the time."""
    results = declared_results(checked)
    columns = read_rows(source, "data", [*results, "time"])
    roles = _roles(columns, checked, fitted)
    settings = [
        dict(zip(roles.inputs, row.values(), strict=True)) for row in columns.rows(roles.inputs.values())
    ]
    times = _times(columns, roles.time, checked)
    quantities = {
        name: _quantities(columns, heading, results[name]) for name, heading in roles.results.items()
    }
    entries = [(name, row) for name, column in quantities.items() for row in column]
    if not entries:
        raise columns.error(
            f"holds no measurement. Add a column that is headed by a result. {_choices('', checked)}"
        )
    deviations = _deviations(
        columns,
        roles,
        quantities,
        [(name and _stated_for(name, checked, roles), text) for name, text in stated],
    )

    labels = [json.dumps(settings[row]) for _, row in entries]
    runs = {label: run for run, label in enumerate(dict.fromkeys(labels))}
    return Measurements(
        conditions=[json.loads(label) for label in runs],
        runs=np.array([runs[label] for label in labels]),
        rows=np.array([row for _, row in entries]),
        names=np.array([name for name, _ in entries]),
        times=np.array([times[row] for _, row in entries]),
        values=np.array([quantities[name][row] for name, row in entries], dtype=float),
        uncertainties=np.array([deviations[name].get(row, math.nan) for name, row in entries]),
        measures={name: results[name] for name, column in quantities.items() if column},
        row_count=len(columns),
    )


def _roles(columns: Columns, checked: CheckedCase, fitted: Collection[str]) -> _Roles:
    roles = _Roles({}, {}, {})
    fields = type(checked.case).model_fields
    for heading in columns.cells:
        plain = plain_key(heading)
        result = _result_named(heading, checked)
        is_key = plain.partition(".")[0].rstrip("_") in fields
        # A name may be that of a key and of a result. If the case gives the key, the result only repeats it.
        is_given = plain in checked.resolved and heading not in fitted
        uncertainty = _UNCERTAINTY.fullmatch(plain)
        subject = uncertainty and (uncertainty["after"] or uncertainty["before"])
        if plain == "time":
            roles.time = heading
        elif result and not is_given:
            if roles.results.setdefault(result, heading) != heading:
                raise columns.error(
                    f'the columns "{roles.results[result]}" and "{heading}" both hold {result}. Keep one.'
                )
        elif uncertainty and (not subject or _result_named(subject, checked)):
            roles.uncertainties[subject and _result_named(subject, checked)] = heading
        elif is_key or plain.startswith("input."):
            roles.inputs[heading if is_key else heading.partition(".")[2]] = heading
        else:
            raise columns.error(
                f'the column "{heading}" is no result and no key of this case. Head a column of times "time", and one '
                'of remarks "remarks". '
                f"{_choices(heading, checked)}"
            )
    for name, heading in roles.uncertainties.items():
        if name and name not in roles.results:
            raise columns.error(
                f'the column "{heading}" is of {name}, which no column holds. Add that, or remove this.'
            )
    return roles


def _result_named(text: str, checked: CheckedCase) -> str | None:
    """The result that a heading names, whatever its letter case. A probe's name stands for its temperature."""
    results = declared_results(checked)
    if text in results:
        return text
    by_plain_name = {plain_key(name): name for name in results}
    is_key = plain_key(text) in type(checked.case).model_fields
    probe = None if is_key else by_plain_name.get(f"{plain_key(text)}_temperature")
    return by_plain_name.get(plain_key(text), probe)


def _choices(text: str, checked: CheckedCase) -> str:
    return suggest(text, without_older_names(declared_results(checked), checked.kind.aliases))


def _stated_for(text: str, checked: CheckedCase, roles: _Roles) -> str:
    name = _result_named(text, checked)
    if name is None or name not in roles.results:
        raise InputError(f'the data hold no "{text}". {suggest(text, roles.results)}', "uncertainty")
    return name


def _quantities(columns: Columns, heading: str, measure: Measure) -> dict[int, Quantity]:
    """The cells of a column that are not empty, by row."""
    found = {}
    for row, cell in enumerate(columns.cells[heading]):
        if cell in (None, ""):
            continue
        try:
            if measure is Measure.TEMPERATURE:
                read_threshold(cell, measure)  # refuses one below absolute zero
            found[row] = parse_quantity(cell, measure)
        except InputError as error:
            advice = f' Or head the column "{heading} [UNIT]".' if type(cell) in (int, float) else ""
            raise columns.error_at(row, heading, error.message + advice) from None
    return found


def _times(columns: Columns, heading: str | None, checked: CheckedCase) -> list[float]:
    """The time of each row, in s, or NaN."""
    times = _quantities(columns, heading, Measure.TIME) if heading else {}
    if times and not getattr(checked.case, "duration", None):
        raise columns.error(
            f'has the column "{heading}", but the case is steady. Add a [transient] table, or remove the column.'
        )
    for row, time in times.items():
        if time < 0:
            raise columns.error_at(
                row, heading or "", "the run starts at time 0. Remove the rows before that."
            )
    return [float(times.get(row, math.nan)) for row in range(len(columns))]


def _deviations(
    columns: Columns, roles: _Roles, quantities: Mapping[str, dict[int, Quantity]], stated: Stated
) -> dict[str, dict[int, float]]:
    """The standard uncertainty of each measurement that has one. One that names its result outranks a general one."""
    sources = [(name, heading, columns.cells[heading]) for name, heading in roles.uncertainties.items()]
    sources += [(name, "", [text] * len(columns)) for name, text in stated]
    found: dict[str, dict[int, float]] = {name: {} for name in quantities}
    for subject, heading, cells in sorted(sources, key=lambda source: source[0] is None):
        refusals = []
        for name in [subject] if subject else quantities:
            deviations, errors = _read_deviations(quantities[name], cells)
            if errors and (subject or deviations):
                raise _located(columns, heading, *errors[0])
            refusals.append(errors[:1])
            found[name] = deviations | found[name]
        if all(refusals):
            raise _located(columns, heading, *refusals[0][0])
    for name, deviations in found.items():
        lacking = sorted(quantities[name].keys() - deviations.keys())
        if deviations and lacking:
            message = "it has no uncertainty, and others in this column have. Give one for each, or for none."
            raise columns.error_at(lacking[0], roles.results[name], message)
    return found


def _read_deviations(
    quantities: Mapping[int, Quantity], cells: Sequence[Any]
) -> tuple[dict[int, float], list[tuple[int, str]]]:
    """The uncertainty of each row that has one, and the row and the message of each that cannot be read."""
    deviations = {}
    errors = []
    for row, quantity in quantities.items():
        try:
            if cells[row] is not None:
                deviations[row] = deviation_of(cells[row], quantity)
        except InputError as error:
            errors.append((row, error.message))
    return deviations, errors


def _located(columns: Columns, heading: str, row: int, message: str) -> InputError:
    return columns.error_at(row, heading, message) if heading else InputError(message, "uncertainty")
