"""The syntax of an ANSYS archive: commands, some of which have a block of fixed-width data under them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from coolfem.errors import InputError

_BLOCKS = ("NBLOCK", "EBLOCK", "CMBLOCK", "ETBLOCK")
_DATA = r"\s*-?\d"


@dataclass(frozen=True)
class Command:
    """A command's name in capitals, and its fields as typed. A block has the `layout` of its `rows` too."""

    name: str
    fields: list[str]
    line: int
    layout: str = ""
    rows: list[str] = field(default_factory=list)

    def text(self, position: int) -> str:
        """A field, counted from 0. One that is left off the end is blank."""
        return self.fields[position] if position < len(self.fields) else ""

    def widths(self, letters: str) -> list[int]:
        """The width of each column of the layout that has one of these Fortran letters."""
        items = re.findall(rf"(\d{{0,3}})[{letters}](\d+)", re.sub(r"\.\d+(e\d+)?", "", self.layout.lower()))
        if not items:
            raise InputError(
                "the line under it must give the widths of its columns, such as (3i9,6e21.13e3)."
            )
        return [int(width) for count, width in items for _ in range(int(count or 1))]

    def integer_rows(self) -> Iterator[list[int]]:
        """The whole numbers on each row. Some programs misalign them, and wide ones leave no blank between."""
        width = self.widths("i")[0]
        for row in self.rows:
            words = row.split()
            if max(map(len, words)) > width:
                words = [row[start : start + width] for start in range(0, len(row), width)]
            yield [int(word) for word in words]


def read_commands(lines: list[str]) -> Iterator[Command]:
    """The commands in order. An assignment such as `a = 2` comes as `*SET`."""
    row = 0
    while row < len(lines):
        line = lines[row].strip()
        row += 1
        if not re.match(r"[A-Za-z/*_]", line):
            continue
        if line.upper().startswith(("/COM", "/TIT", "C***")):
            yield Command("/COM", [line], row)
            continue
        for statement in line.partition("!")[0].split("$"):
            statement = re.sub(r"^\s*(\w+)\s*=", r"*SET,\1,", statement)
            name, *fields = (text.strip() for text in statement.split(","))
            if name.upper() not in _BLOCKS:
                yield Command(name.upper(), fields, row)
                continue
            start = end = row + 1
            while end < len(lines) and _is_within(lines[end], name):
                end += 1
            rows = [text.rstrip() for text in lines[start:end] if re.match(_DATA, text)]
            yield Command(name.upper(), fields, row, "".join(lines[row:start]), rows)
            row = end


def _is_within(line: str, name: str) -> bool:
    """Whether a block goes on. A command ends it, and so does a line of -1, unless it is a component's."""
    if not line.partition("!")[0].strip():
        return True
    return bool(re.match(_DATA, line)) and (name.upper() == "CMBLOCK" or line.split()[0] != "-1")
