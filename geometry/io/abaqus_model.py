"""The nodes, elements, sets and instances that the cards of an Abaqus file define."""

import copy
import re
from dataclasses import dataclass, field

import numpy as np

from coolfem.errors import InputError, suggest, warn
from coolfem.geometry.io.abaqus_deck import Card
from coolfem.geometry.io.abaqus_elements import element_shape
from coolfem.geometry.mesh import Indices, Points

_GENERATORS = {"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT", "SYMMETRICMODELGENERATION"}
_COUPLINGS = {"TIE", "CONTACT", "CONTACTPAIR", "GAPCONDUCTANCE", "EQUATION", "MPC", "EMBEDDEDELEMENT"}


@dataclass(frozen=True)
class Members:
    """Numbers of nodes or elements, with a face if in a surface. No `instance` means the set's own scope."""

    labels: Indices
    instance: str = ""
    face: str = ""


@dataclass
class Group:
    """A node set, an element set or a surface. A `hidden` one is internal to Abaqus, and gets no name here."""

    name: str
    hidden: bool = False
    material: str = ""
    members: list[Members] = field(default_factory=list)


@dataclass
class Scope:
    """A part, an instance or the model itself. Each numbers its own nodes and elements."""

    name: str = ""
    nodes: dict[int, list[float]] = field(default_factory=dict)
    elements: list[tuple[str, Indices]] = field(default_factory=list)  # each row: number, then nodes
    groups: dict[tuple[str, str], Group] = field(default_factory=dict)  # by keyword and name in capitals
    placement: list[list[float]] = field(default_factory=list)

    def group(self, keyword: str, name: str, hidden: bool = False) -> Group:
        """The set of this keyword and name, in any letter case. It is created if it is new."""
        return self.groups.setdefault((keyword, name.upper()), Group(name, hidden))

    def points(self) -> Points:
        """The nodes in the file's unit, translated and then rotated as the instance says."""
        points = np.array(list(self.nodes.values())).reshape(-1, 3)
        for row in self.placement:
            if len(row) <= 3:
                points = points + np.pad(row, (0, 3 - len(row)))
            else:
                start = np.array(row[:3])
                axis = np.subtract(row[3:6], row[:3])
                axis = axis / np.linalg.norm(axis)
                angle = np.radians(row[6])
                arms = points - start
                along = np.outer(arms @ axis, axis)
                points = start + along + np.cos(angle) * (arms - along) + np.sin(angle) * np.cross(axis, arms)
        return points


def build_scopes(cards: list[Card]) -> dict[str, Scope]:
    """The model, under "", and each of its instances, by name in capitals."""
    scopes = {"": Scope()}
    parts: dict[str, Scope] = {}
    scope = scopes[""]
    for card in cards:
        try:
            if card.keyword == "PART":
                scope = parts[card.option("NAME").upper()] = Scope(card.option("NAME"))
            elif card.keyword == "INSTANCE":
                scope = scopes[card.option("NAME").upper()] = _instance(card, parts)
            elif card.keyword in ("ENDPART", "ENDINSTANCE"):
                scope = scopes[""]
            else:
                _define(card, scope, scopes)
        except (ValueError, IndexError, OverflowError) as error:
            reason = error.message if isinstance(error, InputError) else f"its data is malformed ({error})."
            raise InputError(f"*{card.keyword} at {card.location}: {reason}") from None
    if len(scopes) == 1 and parts and not scopes[""].elements:
        if len(parts) > 1:
            raise InputError("it has several parts and no *INSTANCE to place them. Export the assembly.")
        return scopes | parts
    couplings = sorted({card.keyword for card in cards} & _COUPLINGS)
    if couplings:
        warn(
            f"*{', *'.join(couplings)} in the Abaqus file is not read. "
            "Parts conduct only where their meshes match, and contacts belong in the case."
        )
    return scopes


def _instance(card: Card, parts: dict[str, Scope]) -> Scope:
    part = card.option("PART")
    if part.upper() not in parts:
        raise InputError(f'there is no part "{part}". {suggest(part, (p.name for p in parts.values()))}')
    scope = copy.deepcopy(parts[part.upper()])
    scope.name = card.option("NAME")
    scope.placement = [[_real(text) for text in row] for row in card.rows]
    if any(len(row) > 3 and (len(row) != 7 or row[:3] == row[3:6]) for row in scope.placement):
        raise InputError("a rotation needs two different points and an angle.")
    return scope


def _define(card: Card, scope: Scope, scopes: dict[str, Scope]) -> None:
    options = card.options
    hidden = "INTERNAL" in options
    if card.keyword in _GENERATORS or (card.keyword == "SYSTEM" and card.rows):
        raise InputError("it makes or moves nodes or elements, and is not read. Export them written out.")
    if card.keyword == "NODE":
        if options.get("SYSTEM", "R").upper() != "R":
            raise InputError("only rectangular coordinates are read. Export them without SYSTEM.")
        nodes = {int(row[0]): _coordinates(row[1:]) for row in card.rows}
        scope.nodes |= nodes
        if "NSET" in options:
            scope.group("NSET", card.option("NSET")).members.append(
                Members(np.array(list(nodes), dtype=np.int64))
            )
    elif card.keyword == "ELEMENT":
        kind = card.option("TYPE").upper()
        count = element_shape(kind)[1]
        numbers = np.array([int(text) for row in card.rows for text in row], dtype=np.int64)
        if len(numbers) % (count + 1):
            raise InputError(f"each {kind} element needs its number and {count} nodes.")
        scope.elements.append((kind, numbers.reshape(-1, count + 1)))
        if "ELSET" in options:
            scope.group("ELSET", card.option("ELSET")).members.append(Members(numbers[:: count + 1]))
    elif card.keyword in ("NSET", "ELSET"):
        members = _set_members(card, scope, scopes)
        scope.group(card.keyword, card.option(card.keyword), hidden).members += members
    elif card.keyword == "SURFACE":
        kind = options.get("TYPE", "ELEMENT").upper()
        if kind not in ("ELEMENT", "NODE") or {"COMBINE", "CROP"} & set(options):
            raise InputError("only surfaces that list elements or nodes are read. Define it by its faces.")
        keyword, listed = ("NSET", "NSET") if kind == "NODE" else ("SURFACE", "ELSET")
        group = scope.group(keyword, card.option("NAME"), hidden)
        for row in card.rows:
            face = "".join(row[1:2]).upper() if kind == "ELEMENT" else ""
            group.members += [
                Members(m.labels, m.instance, face) for m in _find(listed, row[0], scope, scopes)
            ]
    elif card.keyword == "SOLIDSECTION":
        section = scope.group("ELSET", card.option("ELSET"))
        section.hidden = False
        section.material = options.get("MATERIAL", "")


def _set_members(card: Card, scope: Scope, scopes: dict[str, Scope]) -> list[Members]:
    instance = card.options.get("INSTANCE", "").upper()
    if instance not in scopes:
        raise InputError(f'there is no instance "{card.options["INSTANCE"]}".')
    if "GENERATE" in card.options:
        ranges = [[int(text) for text in [*row, "1"][:3]] for row in card.rows]
        return [Members(np.arange(first, last + 1, step), instance) for first, last, step in ranges]
    if card.keyword == "NSET" and "ELSET" in card.options:
        members = []
        for each in _find("ELSET", card.option("ELSET"), scope, scopes):
            owner = scopes[each.instance] if each.instance else scope
            for _, table in owner.elements:
                in_set = np.isin(table[:, 0], each.labels)
                members.append(Members(table[in_set, 1:].ravel(), each.instance))
        return members
    fields = [text for row in card.rows for text in row if text]
    members = [Members(np.array([int(text) for text in fields if text.isdigit()], dtype=np.int64), instance)]
    for name in (text for text in fields if not text.isdigit()):
        members += _find(card.keyword, f"{instance}.{name}" if instance else name, scope, scopes)
    return members


def _find(keyword: str, name: str, scope: Scope, scopes: dict[str, Scope]) -> list[Members]:
    """What a field refers to: a number or a set, perhaps after the name of an instance and a dot."""
    if name.isdigit():
        return [Members(np.array([int(name)]))]
    if group := scope.groups.get((keyword, name.upper())):
        return list(group.members)
    instance, _, rest = name.partition(".")
    if rest and instance.upper() in scopes:
        found = _find(keyword, rest, scopes[instance.upper()], scopes)
        return [Members(members.labels, instance.upper()) for members in found]
    known = (group.name for (kind, _), group in scope.groups.items() if kind == keyword)
    raise InputError(f'there is no set "{name}". {suggest(name, known)}')


def _coordinates(fields: list[str]) -> list[float]:
    """x, y and z, of which those left out are zero."""
    padded = [*fields, "", "", ""]
    return [_real(text) for text in padded[:3]]


def _real(text: str) -> float:
    return float(re.sub("[dD]", "e", text) or 0)
