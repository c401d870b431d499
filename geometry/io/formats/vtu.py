"""VTK's unstructured grids, through meshio."""

import re

import meshio

from coolfem.errors import InputError
from coolfem.geometry.io.formats.tagged import tagged_blocks
from coolfem.geometry.meshing.raw import RawMesh, Request


def read(request: Request) -> RawMesh:
    """The grid, with groups from its cell arrays. A file that meshio would read only in part is refused."""
    # meshio names these two types, but its tables lack them. This process reads one file and ends.
    meshio._common.num_nodes_per_cell.update(wedge15=15, pyramid13=13)
    meshio._mesh.topological_dimension.update(wedge15=3, pyramid13=3)
    mesh = meshio.vtu.read(request.path)
    # It skips cells that it does not know, and all but one piece.
    stated = sum(map(int, re.findall(rb"NumberOfCells\s*=\s*[\"']\s*(\d+)", request.path.read_bytes())))
    if stated != sum(len(block) for block in mesh.cells):
        raise InputError(
            "some of its cells cannot be read: it has several pieces, or cells such as voxels. "
            "Merge and tetrahedralise it, and save it again."
        )
    layers = [
        (block.type, block.data, {name: arrays[number] for name, arrays in mesh.cell_data.items()})
        for number, block in enumerate(mesh.cells)
    ]
    return RawMesh(mesh.points, tagged_blocks(layers))
