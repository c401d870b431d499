"""I-DEAS universal files, as Salome, NX and Gmsh write them. Gmsh's own reader drops their groups of nodes."""

from collections import defaultdict
from collections.abc import Iterator, Set
from itertools import islice

import numpy as np

from coolfem.errors import InputError, warn
from coolfem.geometry.io.files import read_lines
from coolfem.geometry.io.formats.element_types import ElementType
from coolfem.geometry.io.formats.numbered import NumberedMesh, name_groups
from coolfem.geometry.io.formats.records import in_record, real
from coolfem.geometry.meshing.raw import SHAPES, RawMesh, Request

# Each shape by its number of nodes, with the columns that give VTK's order. The file lists the nodes round the
# bottom, corners and mid-sides in turn, then those between the ends, and then those round the top.
_LINES = {2: ("line", (0, 1)), 3: ("line", (0, 2, 1))}
_FLAT = {
    3: ("triangle", (0, 1, 2)),
    4: ("quad", (0, 1, 2, 3)),
    6: ("triangle", (0, 2, 4, 1, 3, 5)),
    8: ("quad", (0, 2, 4, 6, 1, 3, 5, 7)),
}
_SOLID = {
    4: ("tetra", tuple(range(4))),
    5: ("pyramid", tuple(range(5))),
    6: ("wedge", tuple(range(6))),
    8: ("hexahedron", tuple(range(8))),
    10: ("tetra", (0, 2, 4, 9, 1, 3, 5, 6, 7, 8)),
    13: ("pyramid", (0, 2, 4, 6, 12, 1, 3, 5, 7, 8, 9, 10, 11)),
    15: ("wedge", (0, 2, 4, 9, 11, 13, 1, 3, 5, 10, 12, 14, 6, 7, 8)),
    20: ("hexahedron", (0, 2, 4, 6, 12, 14, 16, 18, 1, 3, 5, 7, 13, 15, 17, 19, 8, 9, 10, 11)),
}
# The codes of the element types.
_BEAMS = range(11, 33)  # each has one more line, on its section
_FAMILIES = ((_BEAMS, _LINES), (range(41, 97), _FLAT), (range(101, 120), _SOLID), ((312, 313), _SOLID))
_AXISYMMETRIC = range(81, 86)
_SKIPPED = range(121, 233)  # rigid elements, springs, gaps, masses and interfaces
# The datasets of groups, each with the number of fields that it gives to a member.
_GROUP_DATASETS = {2417: 2, 2429: 2, 2430: 2, 2432: 2, 2435: 4, 2452: 4, 2467: 4, 2477: 4}
_NODE, _ELEMENT = 7, 8  # the codes of a group's members
_OLD_DATASETS = (15, 71, 780, 752)


def read(request: Request) -> RawMesh:
    """Groups of elements and of nodes keep their names. Without any of cells, properties make the regions."""
    mesh = NumberedMesh()
    properties: dict[int, int] = {}
    systems_used: set[int] = set()
    local_systems: set[int] = set()
    members: dict[int, dict[str, list[int]]] = {_NODE: defaultdict(list), _ELEMENT: defaultdict(list)}
    for dataset, start, lines in _datasets(read_lines(request.path)):
        with in_record(f"dataset {dataset} at line {start}"):
            if dataset in (2411, 781):
                systems_used |= _read_nodes(lines, mesh)
            elif dataset == 2412:
                properties |= _read_elements(lines, mesh)
            elif dataset == 2420:
                local_systems |= _local_systems(lines)
            elif dataset in _GROUP_DATASETS:
                for name, code, number in _members(lines, _GROUP_DATASETS[dataset]):
                    if code in members:
                        members[code][name].append(number)
            elif dataset in _OLD_DATASETS:
                raise InputError("it is of an old kind. Export nodes as 2411, and elements as 2412.")
    if systems_used & local_systems:
        warn(
            "The file's nodes name a local coordinate system. Their coordinates are read as global x, y and z."
        )
    _require_members(members[_ELEMENT], properties.keys())
    mesh.node_sets.update(members[_NODE])
    mesh.element_sets.update(members[_ELEMENT])
    _group_by_property(mesh, properties)
    return mesh.raw(request)


def _datasets(lines: list[str]) -> Iterator[tuple[int, int, list[str]]]:
    """The number, the first line's number and the data of each dataset, which lies between two lines of -1."""
    marks = [row for row, line in enumerate(lines) if line[:7].strip() == line.strip() == "-1"]
    if not marks or len(marks) % 2:
        raise InputError(
            "it is not a whole universal file, whose datasets start and end with -1. Export it again."
        )
    for start, end in zip(marks[::2], marks[1::2], strict=True):
        number = lines[start + 1].strip()
        if number.isdigit():  # one with a letter after its number holds binary results
            yield int(number), start + 2, lines[start + 2 : end]


def _reals(line: str) -> list[float]:
    return [real(text) for text in line.split()]


def _integers(lines: Iterator[str], count: int) -> list[int]:
    """The next `count` whole numbers, which must end with a line."""
    numbers: list[int] = []
    while len(numbers) < count:
        numbers += map(int, next(lines).split())
    if len(numbers) > count:
        raise ValueError
    return numbers


def _read_nodes(lines: list[str], mesh: NumberedMesh) -> set[int]:
    """Add the nodes, and return the coordinate systems that they name."""
    systems = set()
    for header, position in zip(lines[::2], lines[1::2], strict=True):
        number, system, *_ = map(int, header.split())
        x, y, z = _reals(position)
        if mesh.nodes.setdefault(number, (x, y, z)) != (x, y, z):
            raise InputError(f"node {number} is at two places. Export one mesh.")
        systems.add(system)
    return systems


def _read_elements(lines: list[str], mesh: NumberedMesh) -> dict[int, int]:
    """Add the elements, and return the number of each one's physical property."""
    properties = {}
    unread = iter(lines)
    for header in unread:
        number, code, physical_property, _, _, count = map(int, header.split())
        if code in _BEAMS:
            next(unread)
        nodes = _integers(unread, count)
        properties[number] = physical_property
        shapes = next((shapes for codes, shapes in _FAMILIES if code in codes), {})
        if count in shapes:
            shape, columns = shapes[count]
            kind = ElementType(f"type {code}", shape, axisymmetric=code in _AXISYMMETRIC)
            mesh.add(kind, number, [nodes[column] for column in columns])
        elif code in _SKIPPED:
            mesh.skipped.add(f"type {code}")
        else:
            raise InputError(
                f"elements of type {code} with {count} nodes cannot be read. Mesh at first or second order."
            )
    return properties


def _local_systems(lines: list[str]) -> set[int]:
    """The numbers of the systems that are not the global one. Each has six lines, after the part's two."""
    local = set()
    for start in range(2, len(lines) - 5, 6):
        number, kind, *_ = map(int, lines[start].split())
        matrix = [_reals(line) for line in lines[start + 2 : start + 6]]
        if kind != 0 or not np.allclose(matrix, np.eye(4, 3)):
            local.add(number)
    return local


def _members(lines: list[str], width: int) -> Iterator[tuple[str, int, int]]:
    """The name of each member's group, the code of its kind, and its number."""
    unread = iter(lines)
    for header in filter(str.strip, unread):  # a group without members may have a blank line
        number, *_, count = map(int, header.split())
        name = "".join(islice(unread, 1)).strip() or str(number)
        try:
            fields = _integers(unread, count * width)
        except StopIteration:
            raise ValueError from None
        for code, member in zip(fields[::width], fields[1::width], strict=True):
            yield name, code, member


def _require_members(groups: dict[str, list[int]], defined: Set[int]) -> None:
    """Refuse a mesh with holes where its writer passed over the elements that it had no code for."""
    for name, elements in groups.items():
        if missing := set(elements) - defined:
            raise InputError(
                f'the group "{name}" lists {len(missing)} elements that the file lacks, such as {min(missing)}. '
                "Gmsh leaves pyramids out of a UNV file: export the mesh in another format, such as MED."
            )


def _group_by_property(mesh: NumberedMesh, properties: dict[int, int]) -> None:
    """Tell cells apart by their physical properties, where they have several and no group holds any cell."""
    top = max((SHAPES[kind.shape].dimension for kind in mesh.elements), default=0)
    tables = [rows for kind, rows in mesh.elements.items() if SHAPES[kind.shape].dimension == top]
    cells = [row[0] for rows in tables for row in rows]
    by_property = defaultdict(list)
    for number in cells:
        by_property[properties[number]].append(number)
    if len(by_property) > 1 and not any(np.isin(group, cells).any() for group in mesh.element_sets.values()):
        names, mesh.aliases = name_groups(dict.fromkeys(by_property, ""), "property")
        for number, elements in by_property.items():
            mesh.element_sets[names[number]] = np.append(mesh.element_sets.get(names[number], []), elements)
