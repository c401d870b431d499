"""The syntax of Nastran's bulk data: cards in small, large or free field, with continuations and INCLUDE."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from coolfem.errors import InputError, warn
from coolfem.geometry.io.files import NASTRAN_INCLUDE, included, nastran_file_name, read_lines
from coolfem.geometry.io.formats.records import real


@dataclass(frozen=True)
class Card:
    """A card's name in capitals, and its data fields from the second on, through all its lines."""

    name: str
    fields: list[str]
    location: str
    comments: list[str]  # the lines of comment just before it

    @property
    def title(self) -> str:
        """Its name and its location, for errors."""
        return f"{self.name} at {self.location}"

    def text(self, position: int) -> str:
        """A field, counted from 0. One that is left off the end is blank."""
        return self.fields[position] if position < len(self.fields) else ""

    def integer(self, position: int, default: int | None = None) -> int:
        """A field that holds a whole number. It may be blank only if there is a default."""
        return int(self.text(position)) if self.text(position) or default is None else default

    def reals(self, start: int, count: int) -> list[float]:
        """Some fields that hold real numbers. A blank is zero."""
        return [real(self.text(position)) for position in range(start, start + count)]


def read_cards(path: Path) -> tuple[list[Card], list[str]]:
    """The cards of the bulk data, with included files in their places; and all the file's comments."""
    lines = list(_lines((path,)))
    comments = [line for line, _ in lines if line.lstrip().startswith("$")]
    cards: list[Card] = []
    recent: list[str] = []
    awaiting: dict[str, Card] = {}  # by the label with which its last line ended
    card = None
    start = _start_of_bulk([line for line, _ in lines])
    for line, location in lines[start:]:
        data = line.partition("$")[0].rstrip()
        if not data:
            recent += [line] * bool(line.strip())
            continue
        if data.lstrip().upper().startswith("ENDDATA"):
            break
        if re.fullmatch(r"\s*BEGIN\s+BULK", data, re.IGNORECASE):  # an included file may have its own
            continue
        if re.match(r"\s*BEGIN\b", data, re.IGNORECASE):
            raise InputError(f"{location}: superelements and modules are not read. Export them as one model.")
        first, fields, label = _split(data)
        if not first or first[0] in "+*":
            card = awaiting.pop(first[1:], card)
            if card is None:
                raise InputError(f"{location} continues no card. Export the mesh again.")
            card.fields.extend(fields)
        else:
            card = Card(first.rstrip("* "), fields, location, recent)
            cards.append(card)
            recent = []
        if label.lstrip("+*"):
            awaiting[label[1:]] = card
    else:
        if start:
            warn(f"{path.name} does not end with ENDDATA, so it may have been cut short. Check its volume.")
    return cards, comments


def _start_of_bulk(lines: list[str]) -> int:
    """The first line after BEGIN BULK. A file without it holds bulk data alone."""
    starts = (row + 1 for row, line in enumerate(lines) if re.match(r"\s*BEGIN\s+BULK", line, re.IGNORECASE))
    return next(starts, 0)


def _lines(chain: tuple[Path, ...]) -> Iterator[tuple[str, str]]:
    """Each line with its location. An INCLUDE, whose name may run over several lines, gives way to its file's."""
    path = chain[-1]
    number = 1
    # The split leaves text and INCLUDE statements in turn.
    for position, stretch in enumerate(re.split(NASTRAN_INCLUDE, "\n".join(read_lines(path)))):
        if position % 2:
            other = included(nastran_file_name(stretch), chain[0], path)
            if any(other.samefile(file) for file in chain):
                raise InputError(f"{other.name} includes itself, at line {number} of {path.name}.")
            yield from _lines((*chain, other))
        else:
            for offset, line in enumerate(stretch.split("\n")):
                yield line, f"line {number + offset} of {path.name}"
        number += stretch.count("\n")


def _split(line: str) -> tuple[str, list[str], str]:
    """A line's first field in capitals, its data fields with blanks to fill the line, and its closing label."""
    if "," in line[:72]:
        first, *fields = (text.strip() for text in line.upper().split(","))
        if first[:1].isalpha():  # a blank may stand for the first comma
            first, *data = re.sub(r"\s+\*", "*", first).split()
            fields = data + fields
        count = 4 if "*" in first else 8
        # A label may come early; and data may run on past the end of a line, without one.
        is_marked = fields[-1].startswith(("+", "*")) and not re.match(r"\+\d*\.", fields[-1])
        is_in_place = len(fields) == count + 1 and not re.match(r"[-+]?[\d.]", fields[-1])
        label = fields.pop() if is_marked or is_in_place else ""
        return first, fields + [""] * (-len(fields) % count if fields else count), label
    line = line.upper().expandtabs(8)
    first = line[:8].strip()
    width = 16 if "*" in first else 8
    return first, [line[start : start + width].strip() for start in range(8, 72, width)], line[72:80].strip()
