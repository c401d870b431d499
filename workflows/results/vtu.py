"""Write a mesh and its arrays as a VTU file, in VTK's XML format with base64 data.

meshio reads these files, but does not write them. It takes longer to import than a small field takes to store, it
would encode the mesh again for each frame, and it writes no field data.
"""

import zlib
from base64 import b64encode
from collections.abc import Mapping
from html import escape
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh

_VTK_CELL_TYPES = {
    "line": 3,
    "triangle": 5,
    "quad": 9,
    "tetra": 10,
    "hexahedron": 12,
    "line3": 21,
    "triangle6": 22,
    "tetra10": 24,
    "quad9": 28,
    "hexahedron27": 29,
}
_VTK_NUMBERS = {"f": "Float", "i": "Int", "u": "UInt"}
_BLOCK = 1 << 20  # bytes that are compressed at once


class VtuWriter:
    """Writes files that share one mesh, which is encoded once.

    The cell array `region` has each cell's number in `regions`. The field data has that number under "region: NAME".
    One array of strings would be neater, but meshio could then no longer read the file.
    """

    def __init__(self, mesh: Mesh, regions: NDArray[np.int32], compressed: bool) -> None:
        self._compressed = compressed
        cell_count, nodes_per_cell = mesh.cells.shape
        compressor = ' compressor="vtkZLibDataCompressor"' if compressed else ""
        index = np.int32 if mesh.cells.size < 2**31 else np.int64
        self._head = [
            b'<?xml version="1.0"?>\n',
            _text(
                f'<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
                f'header_type="UInt64"{compressor}>\n<UnstructuredGrid>\n{_legend(mesh)}'
                f'<Piece NumberOfPoints="{len(mesh.points)}" NumberOfCells="{cell_count}">\n<Points>\n'
            ),
            *self._array("Points", np.pad(mesh.points, ((0, 0), (0, 3 - mesh.points.shape[1])))),
            b"</Points>\n<Cells>\n",
            *self._array("connectivity", mesh.cells.astype(index).ravel()),
            *self._array("offsets", nodes_per_cell * np.arange(1, cell_count + 1, dtype=index)),
            *self._array("types", np.full(cell_count, _VTK_CELL_TYPES[mesh.cell_type], dtype=np.uint8)),
            b"</Cells>\n<CellData>\n",
            *self._array("region", regions),
            b"</CellData>\n<PointData>\n",
        ]

    def write(self, arrays: Mapping[str, Floats], path: Path) -> None:
        """Write the mesh with these arrays, each of which has a value or a row for every point."""
        with path.open("wb") as file:
            file.writelines(self._head)
            for name, values in arrays.items():
                file.writelines(self._array(name, np.asarray(values), zlib.Z_HUFFMAN_ONLY))
            file.write(b"</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")

    def _array(self, name: str, values: np.ndarray, strategy: int = zlib.Z_DEFAULT_STRATEGY) -> list[bytes]:
        """The pieces of one DataArray element. zlib's usual `strategy` seeks repeats, which a solution has few of."""
        number = f"{_VTK_NUMBERS[values.dtype.kind]}{8 * values.itemsize}"
        components = f' NumberOfComponents="{values.shape[1]}"' if values.ndim == 2 else ""
        opening = _text(f'<DataArray type="{number}" Name="{escape(name)}"{components} format="binary">\n')
        data = np.ascontiguousarray(values, dtype=values.dtype.newbyteorder("<")).ravel().view(np.uint8).data
        if not self._compressed:
            # The header and one byte fill whole groups of base64, so the rest is encoded without a copy.
            first = b64encode(_header(len(data)) + data[:1])
            return [opening, first, b64encode(data[1:]), b"\n</DataArray>\n"]
        starts = range(0, len(data), _BLOCK)
        blocks = [_deflated(data[start : start + _BLOCK], strategy) for start in starts]
        header = _header(len(blocks), _BLOCK, len(data) - starts[-1], *map(len, blocks))
        return [opening, b64encode(header), b64encode(b"".join(blocks)), b"\n</DataArray>\n"]


def _deflated(block: memoryview, strategy: int) -> bytes:
    compressor = zlib.compressobj(strategy=strategy)
    return compressor.compress(block) + compressor.flush()


def _header(*counts: int) -> bytes:
    return np.array(counts, dtype="<u8").tobytes()


def _legend(mesh: Mesh) -> str:
    names = ("".join(c if c.isprintable() else " " for c in name) for name in mesh.regions)
    rows = "".join(
        f'<DataArray type="Int32" Name="region: {escape(name)}" NumberOfTuples="1" format="ascii">'
        f"{number}</DataArray>\n"
        for number, name in enumerate(names)
    )
    return f"<FieldData>\n{rows}</FieldData>\n"


def _text(markup: str) -> bytes:
    return markup.encode("ascii", "xmlcharrefreplace")
