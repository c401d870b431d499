"""The nodes, elements, sets and instances that the cards of an Abaqus file define."""

import copy
import math

import numpy as np

from coolfem.errors import InputError, suggest, warn
from coolfem.geometry.io.formats.abaqus.deck import Card
from coolfem.geometry.io.formats.abaqus.elements import element_type
from coolfem.geometry.io.formats.abaqus.keywords import COUPLINGS, GENERATORS, HARMLESS, OPTIONS
from coolfem.geometry.io.formats.abaqus.sets import Members, Scope, define_set, define_surface
from coolfem.geometry.io.formats.coordinates import GLOBAL, Frame, from_cylindrical, from_spherical
from coolfem.geometry.io.formats.element_types import warn_of_unread
from coolfem.geometry.io.formats.records import in_record, real
from coolfem.geometry.mesh import Points
from coolfem.geometry.primitives.primitive import Move


def build_scopes(cards: list[Card]) -> dict[str, Scope]:
    """The model, under "", and each of its instances, by name in capitals."""
    scopes = {"": Scope()}
    parts: dict[str, Scope] = {}
    scope = scopes[""]
    # A surface takes its sets as they are at the end of its scope, so it waits until then.
    surfaces: dict[int, list[Card]] = {}

    def finish(ended: Scope) -> None:
        for surface in surfaces.pop(id(ended), []):
            with in_record(surface.title):
                define_surface(surface, ended, scopes)

    for card in cards:
        opens = card.keyword in ("PART", "INSTANCE")
        if (opens or card.keyword in ("ENDPART", "ENDINSTANCE")) and scope is not scopes[""]:
            finish(scope)
            scope = scopes[""]
        with in_record(card.title):
            if opens:
                siblings = parts if card.keyword == "PART" else scopes
                if card.option("NAME").upper() in siblings:
                    raise InputError(f'the name "{card.option("NAME")}" is taken. Give each its own.')
                scope = Scope(card.option("NAME")) if card.keyword == "PART" else _instance(card, parts)
                siblings[scope.name.upper()] = scope
            elif card.keyword == "SURFACE":
                surfaces.setdefault(id(scope), []).append(card)
            else:
                _define(card, scope, scopes)
    finish(scope)
    if len(scopes) == 1 and parts and not scopes[""].elements:
        if len(parts) > 1:
            raise InputError("it has several parts and no *INSTANCE to place them. Export the assembly.")
        scopes |= parts
    elif len(scopes) == 1 and parts:
        warn(
            f"No *INSTANCE places the parts {', '.join(p.name for p in parts.values())}, so they are left out."
        )
    finish(scopes[""])
    warn_of_unread(_unread(cards), "Abaqus")
    _warn_of_sections(cards, scopes)
    return scopes


def placed_points(scope: Scope) -> Points:
    """The nodes in the file's unit, translated and then rotated as the instance says."""
    points = np.array(list(scope.nodes.values())).reshape(-1, 3)
    for row in scope.placement:
        if len(row) <= 3:
            points = points + np.pad(row, (0, 3 - len(row)))
        else:
            start = np.array(row[:3])
            turn = Move(angle=math.radians(row[6]), axis=tuple(np.subtract(row[3:6], start)))
            points = start + (points - start) @ turn.rotation.T
    return points


def bounded_real(text: str) -> float:
    """A number whose square does not overflow. A blank is zero."""
    value = real(text)
    if not abs(value) < 1e30:
        raise ValueError(f"{text} is out of range")
    return value


def _unread(cards: list[Card]) -> set[str]:
    """The keywords that are passed over, but for those that cannot change the shape or the paths of heat."""
    unread = set()
    in_step = in_material = False
    for card in cards:
        is_known = card.keyword in (*OPTIONS, *COUPLINGS, *HARMLESS)
        if card.keyword in COUPLINGS or not (is_known or in_step or in_material):
            unread.add(f"*{card.keyword}")
        if card.keyword in ("STEP", "ENDSTEP"):
            in_step = card.keyword == "STEP"
        if card.keyword in (*OPTIONS, "MATERIAL", "STEP"):
            in_material = card.keyword == "MATERIAL"
    return unread


def _warn_of_sections(cards: list[Card], scopes: dict[str, Scope]) -> None:
    """Name the layers and the thicknesses that solid sections give."""
    sections = [card for card in cards if card.keyword == "SOLIDSECTION"]
    if any("COMPOSITE" in card.options for card in sections):
        warn("The layers of a composite *SOLID SECTION are not read. Each element takes one material.")
    kinds = [kind for scope in scopes.values() for kind, _ in scope.elements]
    if any(kind.axisymmetric or kind.shape not in ("line", "triangle", "quad") for kind in kinds):
        return
    sizes = set()
    for card in (card for card in sections if card.rows and card.rows[0][0]):
        with in_record(card.title):
            sizes.add(bounded_real(card.rows[0][0]))
    if sizes - {1.0}:
        warn(
            f"The thickness or area that *SOLID SECTION gives ({', '.join(f'{size:g}' for size in sorted(sizes))}) "
            "is not read. All elements take mesh.depth, or in one dimension mesh.area."
        )


def _instance(card: Card, parts: dict[str, Scope]) -> Scope:
    part = card.option("PART")
    if part.upper() not in parts:
        raise InputError(f'there is no part "{part}". {suggest(part, (p.name for p in parts.values()))}')
    scope = copy.deepcopy(parts[part.upper()])
    scope.name = card.option("NAME")
    scope.frame = GLOBAL
    scope.placement = [[bounded_real(text) for text in row] for row in card.rows]
    for row in scope.placement:
        if len(row) > 3 and (len(row) != 7 or not np.linalg.norm(np.subtract(row[:3], row[3:6]))):
            raise InputError("a rotation needs two different points and an angle.")
    return scope


def _define(card: Card, scope: Scope, scopes: dict[str, Scope]) -> None:
    if card.keyword in GENERATORS:
        raise InputError("it makes or moves nodes or elements, and is not read. Export them written out.")
    if card.keyword == "SYSTEM":
        scope.frame = _frame(card.rows)
    elif card.keyword == "NODE":
        _define_nodes(card, scope)
    elif card.keyword == "ELEMENT":
        _define_elements(card, scope)
    elif card.keyword in ("NSET", "ELSET"):
        define_set(card, scope, scopes)
    elif card.keyword == "TIE":
        scope.ties.append(card)
    elif card.keyword == "SOLIDSECTION":
        section = scope.group("ELSET", card.option("ELSET"))
        section.hidden = False
        section.material = card.options.get("MATERIAL", "")


def _frame(rows: list[list[str]]) -> Frame:
    """The lines of *SYSTEM give an origin, a point on the x axis, and a point in the XY plane."""
    if not rows or rows == [[""]]:
        return GLOBAL
    if len(rows) > 2 or len(rows[0]) > 6:
        raise InputError("it takes two points on its first line, and one on its second.")
    origin = np.array(_coordinates(rows[0]))
    if len(rows) == 1 and len(rows[0]) <= 3:
        return Frame(origin, GLOBAL.axes)
    on_x_axis = _coordinates(rows[0][3:]) - origin
    if len(rows) == 1:  # z is kept
        return Frame.spanned(origin, GLOBAL.axes[2], on_x_axis, first=2)
    return Frame.spanned(origin, on_x_axis, _coordinates(rows[1]) - origin)


def _define_nodes(card: Card, scope: Scope) -> None:
    if any(len(row) > 7 for row in card.rows):
        raise InputError("a line has more fields than a node's number, coordinates and normal.")
    labels = np.array([int(row[0]) for row in card.rows], dtype=np.int64)
    local = np.array([_coordinates(row[1:]) for row in card.rows]).reshape(-1, 3)
    system = card.choice("SYSTEM", ("RECTANGULAR", "CYLINDRICAL", "SPHERICAL"), "RECTANGULAR")
    if system == "CYLINDRICAL":
        local = from_cylindrical(local)
    elif system == "SPHERICAL":
        local = from_spherical(*local.T)
    scope.nodes.update(zip(labels.tolist(), scope.frame.to_global(local).tolist(), strict=True))
    if "NSET" in card.options:
        scope.group("NSET", card.option("NSET")).add([Members(labels)])


def _define_elements(card: Card, scope: Scope) -> None:
    name = card.option("TYPE").upper()
    members = []
    if found := element_type(name):
        kind, count = found
        table = np.array(_element_rows(card.rows, name, count), dtype=np.int64).reshape(-1, count + 1)
        scope.elements.append((kind, table))
        members.append(Members(table[:, 0]))
    elif card.rows:
        scope.skipped_types.add(name)
    if "ELSET" in card.options:
        scope.group("ELSET", card.option("ELSET")).add(members)


def _element_rows(lines: list[list[str]], name: str, count: int) -> list[list[int]]:
    """The number and the nodes of each element, which may run over several lines."""
    spare = 1 if name.startswith("B") else 0  # a beam may end with the node that turns its section
    rows: list[list[int]] = []
    for line in lines:
        if not rows or len(rows[-1]) > count:
            rows.append([])
        rows[-1] += map(int, line)
    if any(not count < len(row) <= count + 1 + spare for row in rows):
        raise InputError(f"each {name} element needs its number and {count} nodes.")
    return [row[: count + 1] for row in rows]


def _coordinates(fields: list[str]) -> list[float]:
    """x, y and z, of which those left out are zero."""
    padded = [*fields, "", "", ""]
    return [bounded_real(text) for text in padded[:3]]
