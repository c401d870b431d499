"""The syntax of an Abaqus input file: keywords with options and lines of data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from coolfem.errors import InputError
from coolfem.geometry.io.files import included, read_text


@dataclass(frozen=True)
class Card:
    """A keyword, in capitals and without spaces, with its options and the fields of each line of data."""

    keyword: str
    options: dict[str, str]
    location: str
    rows: list[list[str]] = field(default_factory=list)

    def option(self, name: str) -> str:
        """The value of an option that the card must have."""
        if not self.options.get(name):
            raise InputError(f"it needs the option {name}.")
        return self.options[name]


def read_cards(path: Path) -> list[Card]:
    """The cards of a file, with included files in their places."""
    cards: list[Card] = []
    for item in _items((path,)):
        if isinstance(item, Card):
            cards.append(item)
        elif cards:
            cards[-1].rows.append(item)
    return cards


def _items(chain: tuple[Path, ...]) -> Iterator[Card | list[str]]:
    lines = [line.strip() for line in read_text(chain[-1]).splitlines()]
    for number, line in enumerate(lines):
        if not line or line.startswith("**"):
            continue
        if not line.startswith("*"):
            yield _fields(line)
            continue
        following = number + 1
        while line.endswith(",") and following < len(lines) and re.match(r"[^*].*=", lines[following]):
            line += lines[following]
            lines[following] = ""
            following += 1
        keyword, *rest = _fields(line[1:])
        pairs = [option.partition("=") for option in rest]
        options = {key.replace(" ", "").upper(): value.strip() for key, _, value in pairs}
        card = Card(keyword.replace(" ", "").upper(), options, f"line {number + 1} of {chain[-1].name}")
        if card.keyword != "INCLUDE":
            yield card
        if card.keyword in ("INCLUDE", "NODE", "ELEMENT") and "INPUT" in options:
            other = included(options["INPUT"], chain[0], chain[-1])
            if any(other.samefile(file) for file in chain):
                raise InputError(f"{other.name} includes itself, at {card.location}.")
            yield from _items((*chain, other))


def _fields(line: str) -> list[str]:
    line = line.rstrip(", \t")
    parts = re.split(r',(?=(?:[^"]*"[^"]*")*[^"]*$)', line) if '"' in line else line.split(",")
    return [part.replace('"', "").strip() for part in parts]
