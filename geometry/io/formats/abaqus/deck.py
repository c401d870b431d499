"""The syntax of an Abaqus input file: keywords with options and lines of data."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from coolfem.errors import InputError
from coolfem.geometry.io.files import included, read_lines
from coolfem.geometry.io.formats.abaqus.keywords import OPTIONS, full_keyword, full_option, spelt_out
from coolfem.geometry.io.formats.records import in_record


@dataclass(frozen=True)
class Card:
    """A keyword, in full, in capitals and without spaces, with its options and the fields of each line of data.

    Only the keywords that are read keep their options.
    """

    keyword: str
    options: dict[str, str]
    location: str
    rows: list[list[str]] = field(default_factory=list)

    @property
    def title(self) -> str:
        """Its keyword and its location, for errors."""
        return f"*{self.keyword} at {self.location}"

    def option(self, name: str) -> str:
        """The value of an option that the card must have."""
        if not self.options.get(name):
            raise InputError(f"it needs the option {name}.")
        return self.options[name]

    def choice(self, name: str, choices: Collection[str], default: str) -> str:
        """The value of an option, in full. It must be one of the `choices`."""
        value = self.options.get(name, default)
        if chosen := spelt_out(_word(value), choices):
            return chosen
        raise InputError(f"{name}={value} is not read. The choices are: {', '.join(choices)}.")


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
    lines = [line.strip() for line in read_lines(chain[-1])]
    for number, line in enumerate(lines):
        if not line or line.startswith("**"):
            continue
        if not line.startswith("*"):
            yield _fields(line)
            continue
        location = f"line {number + 1} of {chain[-1].name}"
        typed, *options = _fields(line[1:])
        with in_record(f"*{_word(typed)} at {location}"):
            keyword = full_keyword(_word(typed))
            following = number + 1
            while line.endswith(",") and following < len(lines) and _holds_options(lines[following], keyword):
                line = lines[following]
                options += _fields(line)
                lines[following] = ""
                following += 1
            card = Card(keyword, _options(keyword, options), location)
            other = None
            if keyword == "INCLUDE" or "INPUT" in card.options:
                other = included(card.option("INPUT"), chain[0], chain[-1])
                if any(other.samefile(file) for file in chain):
                    raise InputError(f"{other.name} includes itself.")
        if keyword != "INCLUDE":
            yield card
        if other:
            yield from _items((*chain, other))


def _holds_options(line: str, keyword: str) -> bool:
    """Whether a line goes on with the options of the line before, which ended in a comma."""
    if line.startswith("*"):
        return False
    words = [_word(text) for text in _fields(line)]
    return "=" in line or all(len(word) > 2 and spelt_out(word, OPTIONS.get(keyword, ())) for word in words)


def _options(keyword: str, fields: list[str]) -> dict[str, str]:
    if keyword not in OPTIONS:
        return {}
    options: dict[str, str] = {}
    for typed, _, value in (text.partition("=") for text in fields if text):
        name = full_option(keyword, _word(typed))
        if options.setdefault(name, value.strip()) != value.strip():
            raise InputError(f"it gives {name} twice.")
    return options


def _word(text: str) -> str:
    return re.sub(r"\s", "", text).upper()


def _fields(line: str) -> list[str]:
    """The parts of a line between its commas. A comma in quotation marks is text."""
    line = line.rstrip(", \t")
    if '"' not in line:
        return [part.strip() for part in line.split(",")]
    fields = [""]
    for number, stretch in enumerate(line.split('"')):
        first, *others = [stretch] if number % 2 else stretch.split(",")
        fields[-1] += first
        fields += others
    return [part.strip() for part in fields]
