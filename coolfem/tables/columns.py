"""A table's columns by name, in SI."""

import difflib
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, warn
from coolfem.runtime.lazy import lazy_import
from coolfem.tables.headers import fold
from coolfem.tables.table import Table, is_number
from coolfem.units import Measure, Unit, parse_unit

if TYPE_CHECKING:
    from coolfem.tables import layout
else:  # a case without tables starts sooner without it
    layout = lazy_import("coolfem.tables.layout")


@dataclass(frozen=True, eq=False)
class Columns:
    """The columns that were asked for and found, under the caller's names and in the file's order of rows.

    `values` are in SI, `units` are as typed, and `lines` holds each row's line in the file.
    """

    file: str
    values: dict[str, Floats]
    units: dict[str, Unit]
    lines: tuple[int, ...]

    def error_at(self, row: int, message: str) -> InputError:
        """An error about one row, which names the file and the line."""
        return InputError(f"line {self.lines[row]}: {message}", file=self.file)

    fault = error_at  # an alias that is part of the public interface


def read_columns(
    path: str | Path,
    required: Mapping[str, Measure],
    optional: Mapping[str, Measure] | None = None,
    aliases: Mapping[str, str] | None = None,
) -> Columns:
    """Read columns of numbers. Names match whatever their letter case, spaces and punctuation.

    `required` and `optional` take each name to its `Measure`.
    A required column has a number in every row. An optional one may be absent, and has NaN for an
    empty cell. `aliases` takes other headings to these names, as {"k": "conductivity"}.
    """
    measures = {**required, **(optional or {})}
    known = {fold(heading): name for heading, name in (aliases or {}).items()}
    known |= {fold(name): name for name in measures}
    table = layout.read_table(path, known)
    table = _with_suffixes_as_units(table, known, measures)
    indices = _column_indices(table, known)
    for name, measure in required.items():
        if name not in indices:
            raise InputError(
                f'there is no column "{name}". The header has: {", ".join(table.names)}. '
                f'Head one "{_example(name, measure)}".',
                file=table.file,
            )
    values = {}
    units = {}
    for name, index in indices.items():
        unit = _unit(table, index, measures[name])
        with np.errstate(over="ignore"):
            column = table.numbers(index) * unit.scale + unit.offset
        if np.isinf(column).any():
            row = int(np.isinf(column).argmax())
            raise table.error_at(row, index, "it is too large. Check its exponent.")
        if name in required and np.isnan(column).any():
            row = int(np.isnan(column).argmax())
            raise table.error_at(row, index, "the cell is empty. Fill it in, or remove the row.")
        units[name] = unit
        values[name] = column
    _warn_of_unused(table, known, [name for name in measures if name not in indices])
    return Columns(table.file, values, units, table.lines)


def _with_suffixes_as_units(table: Table, known: Mapping[str, str], measures: Mapping[str, Measure]) -> Table:
    """The table with a heading such as "y_mm" or "time in s" read as a name and a unit, if that name has no column."""
    names = list(table.names)
    units = list(table.units)
    present = {known.get(fold(name)) for name in names}
    for index, (heading, unit) in enumerate(zip(table.names, table.units, strict=True)):
        parts = re.fullmatch(r"(.+?)(?:[ _]in)?[ _]([^ _]+)", heading)
        name = known.get(fold(parts[1])) if parts else None
        if not parts or name is None or name in present or fold(heading) in known:
            continue
        suffix = f"{parts[2]}/{unit}" if unit else parts[2]  # "flux_W/m2" was split at its slash
        with suppress(InputError):
            parse_unit(suffix, measures[name])
            names[index] = parts[1]
            units[index] = suffix
    return replace(table, names=tuple(names), units=tuple(units))


def _column_indices(table: Table, known: Mapping[str, str]) -> dict[str, int]:
    indices: dict[str, int] = {}
    for index, heading in enumerate(table.names):
        name = known.get(fold(heading))
        if name is None:
            continue
        if name in indices:
            raise InputError(
                f'the columns "{table.names[indices[name]]}" and "{heading}" both give the {name}. Keep one.',
                file=table.file,
            )
        indices[name] = index
    return indices


def _unit(table: Table, index: int, measure: Measure) -> Unit:
    name = table.names[index]
    text = table.units[index]
    if not text and measure.si != "1":
        raise InputError(
            f'the column "{name}" has no unit. State it in the header, as in "{_example(name, measure)}".',
            file=table.file,
        )
    try:
        return parse_unit(_recased(text, measure), measure) if text else Unit("")
    except InputError as error:
        raise InputError(f'column "{name}": {error.message}', file=table.file) from None


def _recased(text: str, measure: Measure) -> str:
    """A unit from a header in capitals or in lower case. With no prefix, its case decides nothing."""
    if re.fullmatch(r"(?i)(?:°|deg) ?[cf]", text):
        return text[:-1].lower() + text[-1].upper()
    letters = re.findall("[A-Za-z]", measure.si)
    if "".join(re.findall("[A-Za-z]", text)).lower() != "".join(letters).lower():
        return text
    return re.sub("[A-Za-z]", lambda _: letters.pop(0), text)


def _warn_of_unused(table: Table, known: Mapping[str, str], absent: list[str]) -> None:
    """A column of words is passed over. One with numbers, a unit or a misspelt name was meant to count."""
    wanted = dict.fromkeys(known.values())
    for index, (heading, unit) in enumerate(zip(table.names, table.units, strict=True)):
        if fold(heading) in known:
            continue
        near = difflib.get_close_matches(heading.casefold(), absent, n=1, cutoff=0.75)
        cells = [row[index] for row in table.rows if row[index]]
        is_numeric = 2 * sum(map(is_number, cells)) > len(cells)
        if near or unit or is_numeric:
            guess = (
                f' Did you mean "{near[0]}"?' if near else f" The names that count are: {', '.join(wanted)}."
            )
            warn(f'The column "{heading}" of {Path(table.file).name} is not used.{guess}')


def _example(name: str, measure: Measure) -> str:
    return name if measure.si == "1" else f"{name} [{measure.si}]"
