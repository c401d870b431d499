"""Fit a table to the width of a page: one with too many columns is cut into several, one under the other."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

_LONGEST_WORD = 36  # letters: a longer one may be broken anywhere
_LONGEST_NUMBER = 28  # letters, with its error and unit: a longer one may wrap
# Widths are in digits of the table's type, in the widest of the page's fonts.
_PAGE_WIDTH = 103  # on A4
_PADDING = 1.6  # of a column
_BOLD = 1.13
_LETTER_WIDTHS = dict.fromkeys(" .,:-/()[]fijlrt", 0.6) | dict.fromkeys("mwMW±%+", 1.5) | {"_": 0.8}
NAME_BREAKS = re.compile(r"(?<=[A-Za-z][._])(?=[A-Za-z])")
"""Where a key or the name of a result may break its line: after a dot or an underscore."""


class Block(NamedTuple):
    """Some columns of a table. `numeric` has the positions, in this block, of those that are set flush right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Collection[int]
    breaks_names: bool = False
    """Whether its names must break at `NAME_BREAKS` for it to fit."""


def blocks(
    header: Sequence[str], rows: Iterable[Sequence[str]], numeric: Collection[int] = ()
) -> list[Block]:
    """The table in blocks that each fit the page. Each repeats the first column, or two if one leaves rows alike.

    Before a table is cut, its long names are broken over lines.

    >>> [block.header for block in blocks(["x", "a", "b", "c"], [["1", *["0" * 50] * 3]], (1, 2))]
    [['x', 'a', 'b'], ['x', 'c']]
    """
    rows = list(rows)
    count = len(header or next(iter(rows), ()))
    columns = [
        (header[column] if header else "", [row[column] for row in rows], column in numeric)
        for column in range(count)
    ]
    breaks_names = sum(_least_width(*column, breaks_names=False) for column in columns) > _PAGE_WIDTH
    widths = [_least_width(*column, breaks_names=breaks_names) for column in columns]
    keys = range(min(count, 1 if len({row[0] for row in rows}) == len(rows) else 2))
    fewest = len(_groups(widths, keys, _PAGE_WIDTH))
    # The narrowest blocks that are no more in number are the most even.
    trials = (_groups(widths, keys, width) for width in range(_PAGE_WIDTH + 1))
    groups = next(each for each in trials if len(each) == fewest)
    return [
        Block(
            [header[column] for column in group] if header else (),
            [[row[column] for column in group] for row in rows],
            [position for position, column in enumerate(group) if column in numeric],
            breaks_names,
        )
        for group in groups
    ]


def _groups(widths: Sequence[float], keys: Sequence[int], most: int) -> list[list[int]]:
    """The columns of each block, if none is to be wider than `most`. Each has the `keys`, and at least one more."""
    groups = [list(keys)]
    for column in range(len(keys), len(widths)):
        if len(groups[-1]) > len(keys) and sum(widths[each] for each in (*groups[-1], column)) > most:
            groups.append(list(keys))
        groups[-1].append(column)
    return groups


def cell_class(text: object, is_numeric: bool = False) -> str:
    """The classes of the stylesheet that say how a cell is set, and where its lines may break."""
    words = str(text).split()
    if any(len(word) > _LONGEST_WORD for word in words):
        return "long"
    if is_numeric:
        return "number word" if len(str(text)) <= _LONGEST_NUMBER else "number"
    return "word" if len(words) == 1 and "-" in words[0] else ""


def _least_width(heading: str, cells: Sequence[str], is_numeric: bool, breaks_names: bool) -> float:
    """Text wraps between its words, and a number stays on one line with its unit."""

    def words(text: str) -> list[str]:
        return [
            word[:_LONGEST_WORD] for word in (NAME_BREAKS.sub(" ", text) if breaks_names else text).split()
        ]

    pieces = [word for cell in cells for word in words(str(cell))]
    pieces += [cell for cell in cells if is_numeric and len(cell) <= _LONGEST_NUMBER]
    of_heading = [_BOLD * _width(word) for word in words(heading)]
    return max([*map(_width, pieces), *of_heading], default=0.0) + _PADDING


def _width(text: str) -> float:
    return sum(_LETTER_WIDTHS.get(letter, 1.1 if letter.isupper() else 1.0) for letter in text)
