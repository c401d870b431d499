"""A table's cells as typed, and the numbers that they stand for."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError

# Typographic minus signs; marks that only ever group digits; Fortran's exponent.
_PLAIN = str.maketrans("−–‐‑\u00a0\u2009\u202f'’dD", "----     ee")


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[ {grouping}]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_WITH_POINT = _pattern(".", ",")
_WITH_COMMA = _pattern(",", ".")
_USUAL = re.compile(r"-?\d{1,99}(?:\.(?:\d{1,2}|\d{4,}))?(?:[eE][+-]?\d\d?)?", re.ASCII)  # has one reading


def is_spreadsheet_error(cell: str) -> bool:
    """Whether the cell is what a spreadsheet shows for a failed formula, in any language.

    >>> [is_spreadsheet_error(cell) for cell in ("#¡VALOR!", "#Н/Д", "#YOK", "####", "#12", "# note")]
    [True, True, True, True, False, False]
    """
    word = cell.removeprefix("#")
    is_written_so = word == word.upper() or word.endswith(("!", "?"))  # Access writes #Num! and #Name?
    if word == cell or not word or not is_written_so or re.search(r"\s", word):
        return False
    return not word.strip("#") or any(map(str.isalpha, word))


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return any(_interpretations(cell))


def _interpretations(cell: str) -> tuple[str, str]:
    """The cell in Python's spelling if a point marks decimals, and if a comma does; "" for no number."""
    plain = cell.translate(_PLAIN)
    bare = plain.replace(" ", "")
    return (
        bare.replace(",", "") if _WITH_POINT.fullmatch(plain) else "",
        bare.replace(".", "").replace(",", ".") if _WITH_COMMA.fullmatch(plain) else "",
    )


@dataclass(frozen=True)
class Table:
    """Cells without their quotes and outer spaces. Every row has one for each name.

    `units` holds "" for a column that states none, and `lines` each row's line in the file, from 1.
    """

    file: str
    names: tuple[str, ...]
    units: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]
    separator: str

    def numbers(self, column: int) -> Floats:
        """The numbers in one column, in its own unit. An empty cell gives NaN."""
        return np.array([self._number(row, column) for row in range(len(self.rows))])

    def error_at(self, row: int, column: int, message: str) -> InputError:
        """An error about one cell, which names the file, the line and the column."""
        return InputError(f'line {self.lines[row]}, column "{self.names[column]}": {message}', file=self.file)

    fault = error_at  # an alias that is part of the public interface

    def _number(self, row: int, column: int) -> float:
        cell = self.rows[row][column]
        if not cell:
            return math.nan
        if _USUAL.fullmatch(cell):
            return float(cell)
        if is_spreadsheet_error(cell):
            raise self.error_at(
                row,
                column,
                f'"{cell[:40]}" is not a number, but a spreadsheet\'s error. Mend that cell, and save the table again.',
            )
        point, comma = _interpretations(cell.removesuffix(self.units[column]).rstrip())
        if not (point or comma):
            raise self.error_at(
                row,
                column,
                f'"{cell[:40]}" is not a number. Write one such as 0.25 or 2.5e-4, with its unit in the '
                "header. Leave an unknown value empty, and start a line of notes with #.",
            )
        if point and comma and point != comma:
            point = self._resolve_ambiguity(row, column, point, comma)
        elif not point and "." in self._marks:
            raise self.error_at(
                row,
                column,
                f'"{cell}" has a decimal comma, but line {self._marks["."]} has a decimal point. '
                "Use one mark throughout.",
            )
        value = float(point or comma)
        if not math.isfinite(value):
            raise self.error_at(row, column, f'"{cell[:40]}" is too large. Check its exponent.')
        return value

    def _resolve_ambiguity(self, row: int, column: int, point: str, comma: str) -> str:
        """Choose between the readings of 1,500 or 1.500: as a decimal, and only on the table's evidence."""
        cell = self.rows[row][column]
        mark = "," if "," in cell else "."
        decimal, whole = (comma, point) if mark == "," else (point, comma)
        # Semicolons come from the countries in which a point groups thousands.
        usual = set() if self.separator == ";" else {"."}
        if (set(self._marks) or usual) == {mark}:
            return decimal
        raise self.error_at(
            row,
            column,
            f'"{cell}" could mean {whole} or {float(decimal):g}. '
            f"Write {whole} for the first, or {decimal}0 for the second.",
        )

    @cached_property
    def _marks(self) -> dict[str, int]:
        """The first line with a number that can only have a decimal point, and likewise a comma."""
        marks: dict[str, int] = {}
        for line, cells in zip(self.lines, self.rows, strict=True):
            for cell in cells:
                if ("." in cell and "." not in marks) or ("," in cell and "," not in marks):
                    point, comma = _interpretations(cell)
                    if bool(point) != bool(comma):
                        marks.setdefault("." if point else ",", line)
        return marks
