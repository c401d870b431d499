"""Write a mesh for other programs, in metres, with the names of its regions and boundaries."""

import tempfile
from collections.abc import Callable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import InputError, suggest
from coolfem.geometry.io.formats.abaqus.elements import FACES, THERMAL_TYPES
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.cells import cell_type_name
from coolfem.geometry.mesh.measure import facet_type, side_nodes
from coolfem.geometry.meshing.raw import SHAPES
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.output_files import drafting

meshio = lazy_import("meshio")
saxutils = lazy_import("xml.sax.saxutils")

__all__ = ["files_written", "write_mesh"]

# A cell type, its cells, and the rows in each group.
type _Layer = tuple[str, Indices, Mapping[str, Indices]]

# MED and Abaqus have no place for the nodes at the centres of faces and cells.
_SERENDIPITY = {"quad9": ("quad8", 8), "hexahedron27": ("hexahedron20", 20)}

_HDF5_OVERHEAD = 2**16  # bytes for each array, with room to spare


def write_mesh(mesh: Mesh, path: str | Path) -> None:
    """Write `mesh` in the format of the suffix: .vtu, .msh, .xdmf (with an .h5 beside it), .med or .inp."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(
            f'a mesh cannot be written as "{suffix}". {suggest(suffix, _WRITERS)}', file=str(path)
        )
    with drafting(path) as draft:
        _WRITERS[suffix](mesh, draft)


def files_written(path: Path) -> list[Path]:
    """The files that `write_mesh` makes for this path."""
    return [path, path.with_suffix(".h5")] if path.suffix.lower() == ".xdmf" else [path]


def _layers(mesh: Mesh) -> list[_Layer]:
    """The cells, and then the facets that are in any boundary, once each."""
    layers: list[_Layer] = [(mesh.cell_type, mesh.cells, mesh.regions)]
    facets = {name: np.maximum(sides, mesh.opposite[sides]) for name, sides in mesh.boundaries.items()}
    if any(len(sides) for sides in facets.values()):
        sides = np.unique(np.concatenate(list(facets.values())))
        kind = "vertex"
        if mesh.dimension > 1:
            kind = cell_type_name(facet_type(mesh).shape, mesh.reference.order)
        rows = {name: np.searchsorted(sides, np.unique(members)) for name, members in facets.items()}
        layers.append((kind, side_nodes(mesh, sides), rows))
    return layers


def _meshio(mesh: Mesh, cells: list[tuple[str, Indices]], **data: Any) -> Any:
    return meshio.Mesh(np.pad(mesh.points, ((0, 0), (0, 3 - mesh.dimension))), cells, **data)


def _flagged(mesh: Mesh) -> Any:
    """With an array of ones and zeros for each group, since groups may overlap."""
    layers = _layers(mesh)
    flags = {}
    for number, (prefix, (_, _, groups)) in enumerate(zip(("region", "boundary"), layers, strict=False)):
        for name, rows in groups.items():
            arrays = [np.zeros(len(cells), dtype=np.int32) for _, cells, _ in layers]
            arrays[number][rows] = 1
            flags[f"{prefix}:{name}"] = arrays
    return _meshio(mesh, [(kind, cells) for kind, cells, _ in layers], cell_data=flags)


def _write_vtu(mesh: Mesh, path: Path) -> None:
    data = _flagged(mesh)
    # meshio's VTU writer puts names into the XML as they are.
    data.cell_data = {
        saxutils.escape(name, {'"': "&quot;"}): arrays for name, arrays in data.cell_data.items()
    }
    data.write(path, file_format="vtu")


def _require_room_for_hdf5(data: Any, path: Path) -> None:
    """Raise OSError if the disk lacks room for a meshio mesh, since HDF5 crashes when a disk fills up."""
    arrays = [data.points, *(block.data for block in data.cells), *chain(*data.cell_data.values())]
    with tempfile.TemporaryFile(dir=path.parent) as trial:
        for array in arrays:
            trial.write(bytes(array.nbytes + _HDF5_OVERHEAD))


def _write_xdmf(mesh: Mesh, path: Path) -> None:
    data = _flagged(mesh)
    _require_room_for_hdf5(data, path)
    # The HDF5 that comes with DOLFINx cannot read compressed data.
    data.write(path, file_format="xdmf", compression=None)


def _write_msh(mesh: Mesh, path: Path) -> None:
    """MSH 2.2, where a cell in two groups is written twice. meshio's ASCII and 4.1 writers lose groups."""
    blocks = []
    physical = []
    names: dict[str, Indices] = {}
    for level, (kind, cells, groups) in enumerate(_layers(mesh)):
        tags = [np.full(len(rows), len(names) + 1 + number) for number, rows in enumerate(groups.values())]
        for name in groups:
            # A region and a boundary may share a name, which meshio uses as a key.
            label = name.replace('"', "'")
            if label in names:
                label += " "
            names[label] = np.array([len(names) + 1, mesh.dimension - level])
        named = np.concatenate([np.empty(0, dtype=np.int64), *groups.values()])
        rest = np.setdiff1d(np.arange(len(cells)), named)
        blocks.append((kind, cells[np.concatenate([named, rest])]))
        physical.append(np.concatenate([*tags, np.zeros(len(rest))]).astype(np.int32))
    data = {"gmsh:physical": physical, "gmsh:geometrical": [tags + 1 for tags in physical]}
    _meshio(mesh, blocks, cell_data=data, field_data=names).write(path, file_format="gmsh22", binary=True)


def _write_med(mesh: Mesh, path: Path) -> None:
    """MED numbers each combination of groups as a family."""
    blocks = []
    numbers = []
    families: dict[int, list[str]] = {}
    for kind, cells, groups in _layers(mesh):
        member = np.zeros((len(cells), len(groups) + 1), dtype=bool)
        for column, rows in enumerate(groups.values()):
            member[rows, column] = True
        combinations, which = np.unique(member, axis=0, return_inverse=True)
        family = np.zeros(len(combinations), dtype=np.int64)
        for row, combination in enumerate(combinations):
            if combination.any():
                family[row] = -len(families) - 1
                families[int(family[row])] = [
                    n for n, included in zip(groups, combination, strict=False) if included
                ]
        kind, count = _SERENDIPITY.get(kind, (kind, cells.shape[1]))
        blocks.append((kind, cells[:, _MED_ORDER.get(kind, list(range(count)))]))
        numbers.append(family[which])
    for name in (*mesh.regions, *mesh.boundaries):
        if not name.isascii() or len(name) > 80 or "/" in name:
            raise InputError(
                f'"{name}" cannot be written to MED, as names need up to 80 ASCII characters and no "/". '
                "Write .msh or .vtu instead."
            )
    data = _meshio(mesh, blocks, cell_data={"cell_tags": numbers})
    data.cell_tags = families
    _require_room_for_hdf5(data, path)
    data.write(path, file_format="med")


def _write_inp(mesh: Mesh, path: Path) -> None:
    """Written here, because meshio knows neither thermal elements nor surfaces."""
    kind, count = _SERENDIPITY.get(mesh.cell_type, (mesh.cell_type, mesh.cells.shape[1]))
    if mesh.dimension == 1:
        raise InputError("a 1-D mesh cannot be written for Abaqus. Write .msh or .vtu instead.")
    element = THERMAL_TYPES[kind].replace("2D", "AX") if mesh.axisymmetric else THERMAL_TYPES[kind]
    cells = mesh.cells[:, :count]
    faces = mesh.reference.faces
    shape = next(name for name in SHAPES if kind.startswith(name))
    face_numbers = [[set(face) for face in FACES[shape]].index(set(face)) + 1 for face in faces]

    def rows(numbers: list[int]) -> list[str]:
        return [", ".join(map(str, numbers[start : start + 16])) for start in range(0, len(numbers), 16)]

    def quoted(name: str) -> str:
        if name.isidentifier():
            return name
        one_line = " ".join(name.replace('"', "'").split())
        return f'"{one_line}"'

    lines = ["*Heading", "Written by coolfem. Lengths are in metres.", "*Node"]
    for node in np.unique(cells):
        coordinates = ", ".join(f"{x:.14g}" for x in mesh.points[node])
        lines.append(f"{node + 1}, {coordinates}")
    lines.append(f"*Element, type={element}")
    lines += [",\n".join(rows([number, *nodes])) for number, nodes in enumerate((cells + 1).tolist(), 1)]
    for name, members in mesh.regions.items():
        lines += [f"*Elset, elset={quoted(name)}", *rows((members + 1).tolist())]
    for name, sides in mesh.boundaries.items():
        lines.append(f"*Surface, type=ELEMENT, name={quoted(name)}")
        lines += [f"{side // len(faces) + 1}, S{face_numbers[side % len(faces)]}" for side in sides]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


# MED turns its solid cells the other way from VTK.
_MED_ORDER = {
    "tetra": [0, 2, 1, 3],
    "tetra10": [0, 2, 1, 3, 6, 5, 4, 7, 9, 8],
    "hexahedron": [0, 3, 2, 1, 4, 7, 6, 5],
    "hexahedron20": [0, 3, 2, 1, 4, 7, 6, 5, 11, 10, 9, 8, 15, 14, 13, 12, 16, 19, 18, 17],
}
_WRITERS: dict[str, Callable[[Mesh, Path], None]] = {
    ".vtu": _write_vtu,
    ".msh": _write_msh,
    ".xdmf": _write_xdmf,
    ".med": _write_med,
    ".inp": _write_inp,
}
