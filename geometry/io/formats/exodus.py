"""Exodus II files, in netCDF-3 through SciPy and in netCDF-4 through h5py. meshio's reader drops side sets."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import InputError, warn
from coolfem.geometry.io.formats.element_types import ElementType, check_types
from coolfem.geometry.io.formats.numbered import UPRIGHTS_BEFORE_TOP, check_midside_nodes, name_groups
from coolfem.geometry.mesh import Points
from coolfem.geometry.meshing.raw import Aliases, Block, RawMesh, Request
from coolfem.runtime.lazy import lazy_import

h5py = lazy_import("h5py")
scipy_io = lazy_import("scipy.io")

# A type's name starts with one of these.
_SHAPES = {
    "vertex": "SPHERE|CIRCLE|POINT|NODE",
    "line": "BAR|BEAM|TRUSS|EDGE|ROD|LINE",
    "triangle": "TRI",
    "quad": "QUAD|SHELL",
    "tetra": "TET",
    "pyramid": "PYR",
    "wedge": "WEDGE|PRISM",
    "hexahedron": "HEX",
}
_HEXAHEDRON = UPRIGHTS_BEFORE_TOP["hexahedron"]
_WEDGE = UPRIGHTS_BEFORE_TOP["wedge"]
# By shape and number of nodes, the columns that give VTK's order. Nodes that only enrich a cell are dropped.
_COLUMNS: dict[str, dict[int, Any]] = {
    "vertex": {1: range(1)},
    "line": {2: range(2), 3: range(3)},
    "triangle": {3: range(3), 4: range(3), 6: range(6), 7: range(6)},
    "quad": {4: range(4), 5: range(4), 8: range(8), 9: range(9)},
    "tetra": {4: range(4), 5: range(4), 8: range(4), **dict.fromkeys((10, 11, 14, 15), range(10))},
    "pyramid": {5: range(5), 13: range(13), 14: range(14), 18: range(14), 19: range(14)},
    "wedge": {6: range(6), 18: (*_WEDGE, 15, 16, 17), **dict.fromkeys((15, 16, 20, 21), _WEDGE)},
    "hexahedron": {8: range(8), 9: range(8), 20: _HEXAHEDRON, 27: (*_HEXAHEDRON, 23, 24, 25, 26, 21, 22, 20)},
}
# The corners of sides 1, 2 and so on.
_SIDES = {
    "line": ((0,), (1,)),
    "triangle": ((0, 1), (1, 2), (2, 0)),
    "quad": ((0, 1), (1, 2), (2, 3), (3, 0)),
    "tetra": ((0, 1, 3), (1, 2, 3), (0, 3, 2), (0, 2, 1)),
    "pyramid": ((0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4), (0, 3, 2, 1)),
    "wedge": ((0, 1, 4, 3), (1, 2, 5, 4), (0, 3, 5, 2), (0, 2, 1), (3, 4, 5)),
    "hexahedron": ((0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (0, 4, 7, 3), (0, 3, 2, 1), (4, 5, 6, 7)),
}
_FACETS = {1: "vertex", 2: "line", 3: "triangle", 4: "quad"}

type _Variables = Mapping[str, Any]


def read(request: Request) -> RawMesh:
    """Blocks and element sets become regions; side sets and node sets become boundaries. Results are ignored."""
    with _opened(request.path) as variables:
        points = _points(variables)
        block_names, aliases = _names(variables, "eb", "block")
        typed = [
            _block(variables[f"connect{index}"], name, points)
            for index, name in block_names.items()
            if f"connect{index}" in variables  # a block without elements has none
        ]
        check_types(typed, (), request)
        blocks = [block for _, block in typed]
        set_names, _ = _names(variables, "els", "elemset")
        for index, name in set_names.items():
            taken = name.isdigit() or name in block_names.values()
            title = f"elemset_{name}" if taken else name
            for _, block, rows in _located(_numbers(variables, f"elem_els{index}"), typed):
                block.groups[title] = rows[rows >= 0]

        side_names, boundary_aliases = _names(variables, "ss", "sideset")
        side_sets = {
            name: (_numbers(variables, f"elem_ss{index}"), _numbers(variables, f"side_ss{index}"))
            for index, name in side_names.items()
        }
        blocks += _side_blocks(side_sets, typed, points.shape[1])
        node_sets = _node_sets(variables, side_sets.keys() | boundary_aliases.keys(), boundary_aliases)
    top = max((block.dimension for _, block in typed), default=0)
    return RawMesh(points, blocks, node_sets, {top: aliases, top - 1: boundary_aliases})


@contextmanager
def _opened(path: Path) -> Iterator[_Variables]:
    """The file's variables, which are read only when they are indexed."""
    with path.open("rb") as file:
        signature = file.read(4)
    if signature == b"\x89HDF":
        with h5py.File(path, "r") as file:
            yield file
    elif signature in (b"CDF\x01", b"CDF\x02"):
        # SciPy warns on closing while a variable is in scope. Every value that is kept is a copy.
        with (
            warnings.catch_warnings(),
            scipy_io.netcdf_file(path, mmap=True) as file,
        ):
            warnings.filterwarnings("ignore", "Cannot close a netcdf_file")
            yield file.variables
    elif signature == b"CDF\x05":
        raise InputError("it is in netCDF's format for 64-bit data. Convert it: nccopy -k netCDF-4 OLD NEW.")
    else:
        raise InputError("it is not an Exodus file, which is netCDF. Export it again.")


def _numbers(variables: _Variables, name: str) -> Indices:
    """A variable of whole numbers. That of an empty set is left out of the file."""
    return np.array(variables[name][:] if name in variables else [], dtype=np.int64)


def _points(variables: _Variables) -> Points:
    if "coord" in variables:
        return np.array(variables["coord"][:], dtype=float).T
    if "coordx" not in variables:
        raise InputError("it holds no Exodus mesh: it has no coordinates. Export it again.")
    return np.array([variables[f"coord{x}"][:] for x in "xyz" if f"coord{x}" in variables], dtype=float).T


def _names(variables: _Variables, family: str, prefix: str) -> tuple[dict[int, str], Aliases]:
    """The name of each block or set of one family, by its place in the file from 1; and its other names."""
    numbers = _numbers(variables, f"{family}_prop1").tolist()
    if len(set(numbers)) < len(numbers):
        raise InputError(f"two of its groups of the kind {prefix} have the same number. Renumber them.")
    titles = dict.fromkeys(numbers, "")
    if f"{family}_names" in variables:
        for number, letters in zip(numbers, np.array(variables[f"{family}_names"][:]), strict=False):
            titles[number] = _text(letters.tobytes())
    names, aliases = name_groups(titles, prefix)
    return dict(enumerate(names.values(), 1)), aliases


def _text(value: Any) -> str:
    """Text that netCDF holds as letters, or as an array of one string."""
    if isinstance(value, np.ndarray):
        value = value.item()
    text = value if isinstance(value, str) else value.decode(errors="replace")
    return text.split("\0")[0].strip()


def _block(variable: Any, name: str, points: Points) -> tuple[ElementType, Block]:
    title = _text(variable.attrs["elem_type"] if hasattr(variable, "attrs") else variable.elem_type).upper()
    cells = np.array(variable[:], dtype=np.int64) - 1
    count = cells.shape[-1]
    shape = next((shape for shape, start in _SHAPES.items() if re.match(start, title)), "")
    if title.startswith("SHELL") and count in (2, 3, 6):
        shape = "line" if count == 2 or points.shape[1] == 2 else "triangle"
    if cells.ndim != 2 or count not in _COLUMNS.get(shape, ()):
        raise InputError(
            f'the {title} elements of block "{name}" cannot be read. Mesh at first or second order, without polyhedra.'
        )
    if cells.min(initial=0) < 0 or cells.max(initial=0) >= len(points):
        raise InputError(f'block "{name}" uses a node that is never defined. Export the mesh again.')
    block = Block(shape, cells[:, list(_COLUMNS[shape][count])], {name: np.arange(len(cells))})
    check_midside_nodes(points, block, title)
    has_section = "SHELL" in title or bool(re.match("BEAM|TRUSS|SPHERE", title))
    return ElementType(title, shape, has_section), block


def _located(
    elements: Indices, typed: list[tuple[ElementType, Block]]
) -> Iterator[tuple[ElementType, Block, Indices]]:
    """Each block, with the row in it of each of these elements, or -1. Elements count on through the blocks."""
    if ((elements < 1) | (elements > sum(len(block.cells) for _, block in typed))).any():
        raise InputError("a set lists an element that is never defined. Export the mesh again.")
    start = 1
    for kind, block in typed:
        rows = elements - start
        inside = (rows >= 0) & (rows < len(block.cells))
        if inside.any():
            yield kind, block, np.where(inside, rows, -1)
        start += len(block.cells)


def _side_blocks(
    side_sets: dict[str, tuple[Indices, Indices]], typed: list[tuple[ElementType, Block]], coordinates: int
) -> Iterator[Block]:
    """The facets of each side set. A shell's sides 1 and 2 are its two faces, and its edges follow them."""
    found = [
        (name, kind, block, rows[rows >= 0], sides[rows >= 0])
        for name, (elements, sides) in side_sets.items()
        for kind, block, rows in _located(elements, typed)
    ]
    # With three coordinates, some programs number the sides of a plain triangle as those of a shell.
    triangle_sides = {side for _, _, b, _, sides in found if b.shape == "triangle" for side in sides.tolist()}
    triangles_are_shells = coordinates == 3 and min(triangle_sides, default=0) >= 3
    if triangles_are_shells and triangle_sides == {3}:
        warn("Programs number the sides of triangles in space in two ways. Check where each side set lies.")
    for name, kind, block, rows, sides in found:
        corners: tuple[tuple[int, ...], ...] = _SIDES.get(block.shape, ())
        if block.dimension == 2 and (
            "SHELL" in kind.name or (block.shape == "triangle" and triangles_are_shells)
        ):
            whole = tuple(range(block.corners.shape[1]))
            corners = (whole, whole, *corners)
        for side in np.unique(sides):
            if not 1 <= side <= len(corners):
                raise InputError(
                    f'side set "{name}" lists side {side} of a {kind.name} element, which has none.'
                )
            facets = block.cells[rows[sides == side]][:, corners[side - 1]]
            if facets.shape[1] < block.corners.shape[1] or any(b.dimension == 3 for _, b in typed):
                yield Block(_FACETS[facets.shape[1]], facets, {name: np.arange(len(facets))})


def _node_sets(variables: _Variables, taken: set[str], aliases: Aliases) -> dict[str, Indices]:
    """The nodes of each set, whose other names are added to `aliases`. A side set keeps a name that both have."""
    names, own_aliases = _names(variables, "ns", "nodeset")
    numbers = _numbers(variables, "ns_prop1")
    free = {name: f"nodeset_{numbers[index - 1]}" if name in taken else name for index, name in names.items()}
    for alias, groups in own_aliases.items():
        if alias not in taken:
            aliases[alias] = tuple(free[name] for name in groups)
    return {free[name]: _numbers(variables, f"node_ns{index}") - 1 for index, name in names.items()}
