"""Write CSV files that spreadsheets open safely, and read our own back exactly."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A spreadsheet runs a cell that starts with one of these. A leading apostrophe keeps it text.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def cell(value: Any) -> str:
    """A number in full precision, nothing for None, or text that stays text."""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    if value is None:
        return ""
    return repr(value.item() if isinstance(value, np.generic) else value)


def write_rows(path: Path, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    """Write a CSV file in UTF-8, each value as `cell` gives it."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(cell, header))
        writer.writerows(map(cell, row) for row in rows)


def read_columns(path: Path, numeric: Mapping[str, bool]) -> dict[str, NDArray[Any]]:
    """The columns that `write_rows` wrote. `numeric` tells, by name, which hold numbers."""
    with path.open(newline="", encoding="utf-8") as file:
        header, *rows = ([text.removeprefix("'") for text in row] for row in csv.reader(file))
    return {
        name: np.array([row[header.index(name)] for row in rows], dtype=float if is_number else str)
        for name, is_number in numeric.items()
    }
