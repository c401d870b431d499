"""A user's table of points or of measurements, from a file, a DataFrame or Python's own lists and dicts."""

import math
from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from typing import Any

from coolfem.errors import InputError
from coolfem.tables import Table, read_table
from coolfem.tables.headers import is_remark, split_heading
from coolfem.tables.table import is_number
from coolfem.units import Unit
from coolfem.workflows.case.overrides import as_toml_data, parse_value
from coolfem.workflows.studies.points.inputs import Input

type RowSource = str | PathLike[str] | Iterable[Any]

MOST_POINTS = 1_000_000
_FORMS = "must be a CSV file, a DataFrame, a list of dicts, or a dict of lists, with one row or more."


@dataclass(frozen=True)
class Columns:
    """The cells under each name, as they would be typed for --set. An empty cell is None."""

    cells: dict[str, list[Any]]
    argument: str  # the argument that gave them
    table: Table | None = None  # if they are from a file

    def __len__(self) -> int:
        return len(next(iter(self.cells.values()), ()))

    def error(self, message: str) -> InputError:
        """An error about the whole table."""
        if self.table:
            return InputError(message, file=self.table.file)
        return InputError(message, self.argument)

    def error_at(self, row: int, name: str, message: str) -> InputError:
        """An error about one cell."""
        if self.table:
            return self.table.error_at(row, self.table.names.index(name), message)
        return InputError(f'item {row}, "{name}": {message}', self.argument)

    def rows(self, names: Iterable[str]) -> list[dict[str, Any]]:
        """The cells of these columns, row by row. None of them may be empty."""
        chosen = {name: self.cells[name] for name in names}
        for name, cells in chosen.items():
            if None in cells:
                advice = "Fill it in, or remove the row." if self.table else "Give all the same keys."
                raise self.error_at(cells.index(None), name, f"the cell is empty. {advice}")
        return [{name: cells[row] for name, cells in chosen.items()} for row in range(len(self))]


def read_rows(source: RowSource, argument: str, expected: Iterable[str] = ()) -> Columns:
    """Read a table. `expected` are names that its header may hold, which tell that from a title above it."""
    if isinstance(source, str | PathLike):
        table = read_table(str(source), expected)
        cells = {
            name: _file_column(table, column)
            for column, name in enumerate(table.names)
            if not _holds_remarks(table, column)
        }
        return Columns(cells, argument, table)
    cells = {}
    for heading, values in _python_columns(source, argument).items():
        name, typed = _python_column(str(heading), values)
        if name in cells:
            raise InputError(f'two columns are named "{name}". Keep one.', argument)
        is_remarks = is_remark(name) and not any(isinstance(cell, list) for cell in typed)
        is_unset = all(value is None for value in values)  # as a key that is None is left out of a case
        if not (is_remarks or is_unset):
            cells[name] = typed
    if not cells:
        raise InputError(_FORMS, argument)
    return Columns(cells, argument)


def _holds_remarks(table: Table, column: int) -> bool:
    """Whether a column is one of remarks. Under "notes", lists in brackets set the case's key of that name."""
    return is_remark(table.names[column]) and not all(row[column].startswith("[") for row in table.rows)


def _file_column(table: Table, column: int) -> list[Any]:
    """Numbers in the unit of the heading, or else cells that are read as --set reads."""
    cells = [row[column] for row in table.rows]
    if not table.units[column] and not all(map(is_number, filter(None, cells))):
        return [parse_value(cell) if cell else None for cell in cells]
    return [_in_unit(number, table.units[column]) for number in table.numbers(column).tolist()]


def _in_unit(number: float, unit: str) -> Any:
    return None if math.isnan(number) else Input("").typed(number, Unit(unit))


def _python_columns(source: Any, argument: str) -> dict[Any, list[Any]]:
    """A DataFrame is known by its methods, so that neither pandas nor Polars need be installed."""
    if hasattr(source, "to_dicts"):
        source = source.to_dicts()
    elif hasattr(source, "to_dict") and hasattr(source, "columns"):
        if any(getattr(getattr(source, "index", None), "names", ())):  # a named index is a column too
            source = source.reset_index()
        if len(set(source.columns)) < len(source.columns):
            raise InputError("two columns have the same name. Keep one.", argument)
        source = source.to_dict("records")
    if isinstance(source, Mapping):
        columns = {name: list(values) if _is_column(values) else [values] for name, values in source.items()}
        if len(lengths := {len(values) for values in columns.values()}) > 1:
            message = (
                f"its lists have from {min(lengths)} to {max(lengths)} items. Give each one for every row."
            )
            raise InputError(message, argument)
        return columns
    rows = list(islice(source, MOST_POINTS + 1)) if isinstance(source, Iterable) else []
    if not all(isinstance(row, Mapping) and row for row in rows):
        raise InputError(_FORMS, argument)
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


def _is_column(values: Any) -> bool:
    return (
        isinstance(values, Sized) and isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    )


def _python_column(heading: str, values: list[Any]) -> tuple[str, list[Any]]:
    """The name and the cells. Over plain numbers, a heading may end with their unit."""
    cells = [None if _is_empty(value) else as_toml_data(value) for value in values]
    name, unit = split_heading(heading)
    has_unit = heading.rstrip().endswith(("]", ")")) or " / " in heading
    if has_unit and all(type(cell) in (int, float) for cell in cells if cell is not None):
        return name, [None if cell is None else _in_unit(float(cell), unit) for cell in cells]
    return heading, cells


def _is_empty(value: Any) -> bool:
    """Whether a value is None, NaN, or what pandas has for a missing one."""
    return value is None or (not isinstance(value, str) and str(value) in ("nan", "<NA>", "NaT"))
