"""The scopes of an Abaqus file, and the sets and surfaces that are defined in them."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Indices
from coolfem.errors import InputError, suggest
from coolfem.geometry.io.formats.abaqus.deck import Card
from coolfem.geometry.io.formats.coordinates import GLOBAL, Frame
from coolfem.geometry.io.formats.element_types import ElementType

_LARGEST_LABEL = 10**18
_EVERY_LABEL = range(_LARGEST_LABEL)
_RIGID_SURFACES = ("SEGMENTS", "CYLINDER", "REVOLUTION")


@dataclass(frozen=True, eq=False)
class Members:
    """Numbers of nodes or elements, with a face if in a surface. No `instance` means the set's own scope."""

    labels: Indices | range
    instance: str = ""
    face: str = ""


def among(labels: Indices, members: list[Members]) -> NDArray[np.bool_]:
    """Which of these labels any of the members list. A range is never written out, since it may be vast."""
    listed = [each.labels for each in members if not isinstance(each.labels, range)]
    found = np.isin(labels, np.concatenate([np.empty(0, dtype=np.int64), *listed]))
    for span in (each.labels for each in members if isinstance(each.labels, range)):
        found |= (labels >= span.start) & (labels < span.stop) & ((labels - span.start) % span.step == 0)
    return found


@dataclass
class Group:
    """A node set, an element set or a surface. A `hidden` one is internal to Abaqus, and gets no name here."""

    name: str
    hidden: bool = False
    material: str = ""
    members: list[Members] = field(default_factory=list)

    def add(self, members: list[Members]) -> None:
        """Take in those members that it does not have yet."""
        self.members = list(dict.fromkeys([*self.members, *members]))


@dataclass
class Scope:
    """A part, an instance or the model itself. Each numbers its own nodes and elements.

    `groups` are keyed by "NSET", "ELSET", "SURFACE" or "NODESURFACE", and by the name in capitals.
    `frame` is that of the latest *SYSTEM, and `placement` holds the data lines of an *INSTANCE.
    """

    name: str = ""
    nodes: dict[int, list[float]] = field(default_factory=dict)
    elements: list[tuple[ElementType, Indices]] = field(default_factory=list)  # each row: number, then nodes
    skipped_types: set[str] = field(default_factory=set)
    groups: dict[tuple[str, str], Group] = field(default_factory=dict)
    ties: list[Card] = field(default_factory=list)
    frame: Frame = GLOBAL
    placement: list[list[float]] = field(default_factory=list)

    def group(self, keyword: str, name: str, hidden: bool = False) -> Group:
        """The set of this keyword and name, in any letter case. It is created if it is new."""
        return self.groups.setdefault((keyword, name.upper()), Group(name, hidden))


def define_set(card: Card, scope: Scope, scopes: dict[str, Scope]) -> None:
    """Carry out a *NSET or an *ELSET."""
    members = _set_members(card, scope, scopes)
    scope.group(card.keyword, card.option(card.keyword), "INTERNAL" in card.options).add(members)


def define_surface(card: Card, scope: Scope, scopes: dict[str, Scope]) -> None:
    """Carry out a *SURFACE. An analytical rigid surface is no part of the mesh, and is passed over."""
    kind = card.choice("TYPE", ("ELEMENT", "NODE", *_RIGID_SURFACES), "ELEMENT")
    if kind in _RIGID_SURFACES:
        return
    keyword = "NODESURFACE" if kind == "NODE" else "SURFACE"
    members = []
    if "COMBINE" in card.options:
        card.choice("COMBINE", ("UNION",), "UNION")
        for name in (text for row in card.rows for text in row if text):
            members += _find(keyword, name, scope, scopes)
    elif kind == "NODE":
        members = [each for row in card.rows for each in _find("NSET", row[0], scope, scopes)]
    else:
        for row in card.rows:
            everything = [Members(_EVERY_LABEL, key) for key in ([""] if scope.name else scopes)]
            elements = _find("ELSET", row[0], scope, scopes) if row[0] else everything
            members += [replace(each, face="".join(row[1:2]).upper()) for each in elements]
    scope.group(keyword, card.option("NAME"), "INTERNAL" in card.options).add(members)


def _set_members(card: Card, scope: Scope, scopes: dict[str, Scope]) -> list[Members]:
    instance = card.options.get("INSTANCE", "").upper()
    if instance not in scopes:
        raise InputError(f'there is no instance "{card.options["INSTANCE"]}".')
    if "GENERATE" in card.options:
        return [Members(_span(row), instance) for row in card.rows]
    fields = [text for row in card.rows for text in row if text]
    members = [Members(np.array([int(text) for text in fields if text.isdigit()], dtype=np.int64), instance)]
    prefix = f"{instance}." if instance else ""
    for name in (text for text in fields if not text.isdigit()):
        members += _find(card.keyword, prefix + name, scope, scopes)
    if card.keyword == "NSET" and "ELSET" in card.options:
        name = card.option("ELSET")
        is_own = ("ELSET", name.upper()) in scope.groups
        for each in _find("ELSET", name if is_own else prefix + name, scope, scopes):
            for _, table in (scopes[each.instance] if each.instance else scope).elements:
                members.append(Members(table[among(table[:, 0], [each]), 1:].ravel(), each.instance))
    return members


def _span(row: list[str]) -> range:
    """The numbers that a line under GENERATE stands for."""
    numbers = [int(text) for text in row]
    if len(numbers) == 2:
        numbers.append(1)
    if len(numbers) != 3 or not (
        0 <= numbers[0] <= numbers[1] < _LARGEST_LABEL and 0 < numbers[2] < _LARGEST_LABEL
    ):
        raise InputError(
            "each line under GENERATE needs a first number, a last one that is no less, and a step."
        )
    first, last, step = numbers
    return range(first, last + 1, step)


def _find(keyword: str, name: str, scope: Scope, scopes: dict[str, Scope]) -> list[Members]:
    """What a field refers to: a number or a set, perhaps after the name of an instance and a dot."""
    if name.isdigit() and keyword in ("NSET", "ELSET"):
        return [Members(np.array([int(name)], dtype=np.int64))]
    if group := scope.groups.get((keyword, name.upper())):
        return list(group.members)
    for instance, rest in qualified(name, scopes):
        return [replace(members, instance=instance) for members in _find(keyword, rest, scopes[instance], {})]
    known = (group.name for (kind, _), group in scope.groups.items() if kind == keyword)
    raise InputError(f'there is no set "{name}". {suggest(name, known)}')


def qualified(name: str, scopes: dict[str, Scope]) -> list[tuple[str, str]]:
    """The ways to read a name as an instance, a dot and a name within that instance."""
    return [(key, name[len(key) + 1 :]) for key in scopes if key and name.upper().startswith(f"{key}.")]
