"""ANSYS archives (CDWRITE) and Mechanical's input files, as far as the mesh goes.

mapdl-archive 0.4 reads only the first block of nodes and of elements, and loses z from Mechanical's nodes.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import InputError
from coolfem.geometry.io.files import read_lines
from coolfem.geometry.io.formats.ansys_blocks import Command, read_commands
from coolfem.geometry.io.formats.element_types import ElementType, warn_of_unread
from coolfem.geometry.io.formats.numbered import NumberedMesh, name_groups
from coolfem.geometry.io.formats.records import in_record, real
from coolfem.geometry.meshing.raw import SHAPES, RawMesh, Request

# The numbers of ANSYS's element types. Their node order is VTK's, and other shapes repeat a brick's corners.
_BRICKS = (
    *(5, 30, 45, 46, 62, 64, 65, 69, 70, 73, 80, 89, 90, 95, 96, 97, 107, 108, 117, 120, 122, 164, 185, 186),
    *(190, 191, 215, 216, 220, 225, 226, 231, 236, 239, 278, 279),
)
_TETRAHEDRA = (72, 87, 92, 98, 119, 123, 168, 187, 217, 221, 227, 232, 237, 240, 285, 291)
_TRIANGLES = (2, 35)
_PLANES = (13, 25, 42, 53, 55, 67, 75, 77, 78, 82, 83, 121, 182, 183, 222, 223, 230, 233, 238, 292, 293)
_HARMONIC = (25, 75, 78, 83)  # always axisymmetric
_SHELLS = (41, 43, 57, 63, 93, 131, 132, 157, 181, 281)
_LINKS = (32, 33)
_SURFACE_EFFECTS = {151: "line", 153: "line", 251: "line", 152: "quad", 154: "quad", 252: "quad"}
_CONTACTS = range(169, 179)
_SKIPPED = (
    *(1, 3, 4, 7, 8, 10, 11, 12, 14, 16, 17, 18, 20, 21, 23, 24, 27, 31, 34, 37, 39, 40, 44, 50, 51, 52, 54),
    *(59, 60, 61, 66, 68, 71, 116, 124, 125, 156, 179, 180, 184, 188, 189, 201, 208, 209, 214, 250, 263, 264),
    *(265, 280, 288, 289, 290),
)
_MESH_ONLY = 200  # its first option gives its shape
_MESH_ONLY_SHAPES = (*["line"] * 4, *["triangle"] * 2, *["quad"] * 2, *["tetra"] * 2, *["hexahedron"] * 2)
# Commands that make, move, join or remove nodes or elements.
_UNREAD = (
    r"[NE]GEN|ENGEN|[NE]SYM|ENSYM|NMODIF|EMODIF|NSCALE|[NE]DELE|[NE]READ|FILL|TRANSFER|UPGEOM|UPCOORD|NUMMRG"
    r"|[VAL]MESH|VSWEEP|EKILL|CPINTF|CEINTF|CERIG|CPCYC|CYCLIC|RBE3|CP|CE|CDREAD|/INPUT|MPCHG"
)


@dataclass
class _Archive:
    """The state of the database as its commands are carried out."""

    mesh: NumberedMesh = field(default_factory=NumberedMesh)
    parameters: dict[str, str] = field(default_factory=dict)
    types: dict[int, int] = field(default_factory=dict)  # ANSYS's number for each type of the file
    options: dict[tuple[int, int], int] = field(default_factory=dict)  # by type and KEYOPT
    current: dict[str, str] = field(default_factory=lambda: {"TYPE": "1", "MAT": "1", "CSYS": "0"})
    # Each element's number, type, material and nodes.
    elements: list[tuple[int, int, int, list[int]]] = field(default_factory=list)
    components: dict[str, tuple[str, Indices]] = field(default_factory=dict)  # NODE or ELEM, and the ranges
    body: str = ""  # the name that Mechanical has just announced
    bodies: dict[int, str] = field(default_factory=dict)  # by material
    unread: set[str] = field(default_factory=set)

    def number(self, text: str) -> int:
        """A whole number, or a parameter that holds one. A blank is zero."""
        return round(float(self.parameters.get(text.upper(), text) or 0))


def read(request: Request) -> RawMesh:
    """Materials and components of solids become regions; those of nodes or surface elements, boundaries."""
    archive = _Archive()
    for command in read_commands(read_lines(request.path)):
        with in_record(f"{command.name} at line {command.line}"):
            _carry_out(command, archive)
    mesh = archive.mesh
    by_material = _add_elements(archive)
    bodies = {material: name for material, name in archive.bodies.items() if name not in archive.components}
    names, mesh.aliases = name_groups({each: bodies.get(each, "") for each in by_material}, "material")
    mesh.element_sets.update({names[material]: elements for material, elements in by_material.items()})
    known = {"NODE": np.array(list(mesh.nodes)), "ELEM": np.array([each[0] for each in archive.elements])}
    for name, (entity, ranges) in archive.components.items():
        (mesh.node_sets if entity == "NODE" else mesh.element_sets)[name] = _within(known[entity], ranges)
        for spelling in (name.lower(), name.upper()):
            mesh.aliases.setdefault(spelling, (name,))
    warn_of_unread(archive.unread, "ANSYS")
    return mesh.raw(request)


def _carry_out(command: Command, archive: _Archive) -> None:
    name = command.name
    if name == "/COM":
        if body := re.search(r"""Elements for Body \d+ ["'](.*)["']""", command.text(0)):
            archive.body = body[1]
    elif name == "*SET":
        value = command.text(1)
        archive.parameters[command.text(0).upper()] = archive.parameters.get(value.upper(), value)
    elif name in archive.current:
        archive.current[name] = archive.parameters.get(command.text(0).upper(), command.text(0))
    elif name == "ET" or name.startswith("KEYO") or name == "ETBLOCK":
        _define_types(command, archive)
    elif name == "NBLOCK":
        _read_nodes(command, archive)
    elif name == "EBLOCK":
        elements = list(_elements(command, archive))
        archive.elements += elements
        if archive.body and elements:
            archive.bodies.setdefault(elements[0][2], archive.body)
        archive.body = ""
    elif name == "CMBLOCK":
        _read_component(command, archive)
    elif name in ("N", "E", "EN") and "-1" not in command.fields[2:4]:  # with -1, it only closes a block
        _note_unblocked(command, archive)
    elif re.fullmatch(_UNREAD, name):
        archive.unread.add(name)


def _define_types(command: Command, archive: _Archive) -> None:
    rows = [row.split() for row in command.rows] if command.name == "ETBLOCK" else [command.fields]
    for number, *rest in rows:
        try:
            own = archive.number(number)
            if command.name.startswith("KEYO"):
                archive.options[own, archive.number(rest[0])] = archive.number("".join(rest[1:2]))
            else:
                archive.types[own] = archive.number(re.sub(r"^[A-Za-z]+(?=\d+$)", "", rest[0]))
                archive.options |= {
                    (own, option): archive.number(text) for option, text in enumerate(rest[1:4], 1)
                }
        except ValueError:  # an expression, which only ANSYS can work out. An element of that type is refused
            continue


def _read_nodes(command: Command, archive: _Archive) -> None:
    if archive.current["CSYS"].strip("0. "):
        raise InputError("its nodes are in a local coordinate system. Write the archive again with CDWRITE.")
    integers = command.widths("i")
    edges = list(pairwise(accumulate(command.widths("egf")[:3], initial=sum(integers))))
    for row in command.rows:
        position = [real(row[start:end]) for start, end in edges]
        archive.mesh.nodes[int(row[: integers[0]])] = [*position, 0.0, 0.0][:3]


def _elements(command: Command, archive: _Archive) -> Iterator[tuple[int, int, int, list[int]]]:
    """The number, type, material and nodes of each element of a block, in any of its three layouts."""
    layout = command.text(1).upper()
    rows = command.integer_rows()
    count = 0
    for row in rows:
        count += 1
        if layout == "SOLID":
            nodes = row[11:]
            while len(nodes) < row[8] and (following := next(rows, None)):
                nodes += following
            if len(nodes) < row[8]:
                raise InputError("it ends within an element. Write the archive again.")
            yield row[10], row[1], row[0], nodes[: row[8]]
        elif layout == "COMPACT":
            own_type, material = (archive.number(archive.current[name]) for name in ("TYPE", "MAT"))
            if len(row) != int(command.text(0)):
                raise InputError(f"each of its lines needs {command.text(0)} numbers. Write the file again.")
            yield row[0], own_type, material, row[1:]
        else:
            yield row[0], row[1], row[3], row[5:]
    if layout in ("SOLID", "COMPACT") and count < int(command.text(3) or 0):
        raise InputError(f"it has {count} of its {command.text(3)} elements. Write the archive again.")


def _read_component(command: Command, archive: _Archive) -> None:
    """A negative number ends a range that starts at the number before it."""
    numbers = np.array([number for row in command.integer_rows() for number in row], dtype=np.int64)
    count = int(command.text(2))
    if len(numbers) < count or (numbers[:1] < 0).any():
        raise InputError(
            f"it needs {count} numbers, of which the first is positive. Write the archive again."
        )
    numbers = numbers[:count]
    firsts = np.where(numbers < 0, np.roll(numbers, 1), numbers)
    entity = command.text(1).upper()[:4]
    if entity in ("NODE", "ELEM"):
        archive.components[command.text(0)] = (entity, np.abs(np.column_stack([firsts, numbers])))


def _within(numbers: Indices, ranges: Indices) -> Indices:
    """Those of the numbers that lie in any of the ranges, each of which is a first and a last number."""
    begun = np.searchsorted(np.sort(ranges[:, 0]), numbers, side="right")
    ended = np.searchsorted(np.sort(ranges[:, 1]), numbers, side="left")
    return numbers[begun > ended]


def _note_unblocked(command: Command, archive: _Archive) -> None:
    """Mechanical adds pilot nodes and their elements singly. A mesh that is written so is refused."""
    if command.name == "N":
        if command.text(0).isdigit() and int(command.text(0)) in archive.mesh.nodes:
            archive.unread.add("N")
        return
    own_type = archive.current["TYPE"]
    kind = archive.types.get(archive.number(own_type)) if re.fullmatch(r"[\d.]+", own_type) else None
    is_solid = kind in (*_BRICKS, *_TETRAHEDRA, *_PLANES, *_TRIANGLES)
    if is_solid or command.text(0).upper().startswith(("R5", "UNBL")):
        raise InputError(
            "elements are read only in blocks. Write the archive with CDWRITE, in its blocked form."
        )
    if kind not in _SURFACE_EFFECTS:
        archive.unread.add(command.name)


def _add_elements(archive: _Archive) -> dict[int, list[int]]:
    """Add the elements to the mesh. Returns the numbers of those of the highest dimension, by material."""
    by_dimension: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    kinds: dict[int, ElementType | None] = {}
    for number, own_type, material, nodes in archive.elements:
        if own_type not in kinds:
            kinds[own_type] = _element_type(own_type, archive)
        if kind := kinds[own_type]:
            shape = SHAPES[kind.shape]
            is_load = archive.types[own_type] in _SURFACE_EFFECTS  # it may have one more node, out in space
            archive.mesh.add(kind, number, nodes[: shape.corners] if is_load else nodes)
            by_dimension[shape.dimension][material].append(number)
    return by_dimension[max(by_dimension, default=0)]


def _element_type(own_type: int, archive: _Archive) -> ElementType | None:
    """One of the file's types; or None if its elements are left out."""
    if own_type not in archive.types:
        raise InputError(
            f"element type {own_type} is used, and no ET command defines it. Write the archive again."
        )
    number = archive.types[own_type]
    name = f"type {number}"
    first, third = (archive.options.get((own_type, option), 0) for option in (1, 3))
    if number in _BRICKS or number in _TETRAHEDRA:
        return ElementType(name, "hexahedron" if number in _BRICKS else "tetra")
    if number in _PLANES or number in _TRIANGLES:
        is_triangle = number in _TRIANGLES or (number in (183, 293) and first == 1)
        return ElementType(
            name, "triangle" if is_triangle else "quad", axisymmetric=third == 1 or number in _HARMONIC
        )
    if number in _SHELLS or number in _LINKS:
        return ElementType(name, "quad" if number in _SHELLS else "line", has_section=True)
    if number in _SURFACE_EFFECTS:
        return ElementType(name, _SURFACE_EFFECTS[number])
    if number == _MESH_ONLY and 0 <= first < len(_MESH_ONLY_SHAPES):
        return ElementType(name, _MESH_ONLY_SHAPES[first])
    if number in _CONTACTS:
        archive.unread.add(f"The contact element {number}")
    elif number in _SKIPPED:
        archive.mesh.skipped.add(name)
    else:
        raise InputError(
            f"elements of {name} cannot be read. Use solids such as SOLID70, SOLID87 or SOLID90."
        )
    return None
