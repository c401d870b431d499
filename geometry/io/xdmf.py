"""XDMF. meshio loads the arrays; its reader takes neither DOLFINx's tags nor mixed second-order cells."""

import os
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from meshio.xdmf.common import xdmf_idx_to_meshio_type, xdmf_to_meshio_type
from meshio.xdmf.main import XdmfReader

from coolfem.errors import InputError
from coolfem.geometry.io.files import input_files, xdmf_tree
from coolfem.geometry.io.tagged import tagged_blocks
from coolfem.geometry.mesh import Indices
from coolfem.geometry.meshing.raw import SHAPES, RawMesh, Request

_TYPES = {name.lower(): kind for name, kind in xdmf_to_meshio_type.items()}


def read(request: Request) -> RawMesh:
    """Every grid on the file's one set of points: the cells, and any grids that tag cells or facets."""
    input_files(request.path)  # names a missing .h5 file
    os.chdir(request.path.parent)  # meshio looks for binary data in the working directory
    root = xdmf_tree(request.path)

    def load(element: Element) -> Any:
        (item,) = element.findall("DataItem")
        item.attrib.setdefault("Format", "XML")
        return XdmfReader(request.path)._read_data_item(item, root)

    geometries = [load(geometry) for geometry in root.iter("Geometry")]
    if not geometries or any(not np.array_equal(other, geometries[0]) for other in geometries[1:]):
        raise InputError("it must hold one unstructured mesh, on one set of points. Save that mesh alone.")
    layers = []
    for grid in root.iter("Grid"):
        topology = grid.find("Topology")
        if topology is not None:
            name = (topology.get("TopologyType") or topology.get("Type") or "").lower()
            if name != "mixed" and name not in _TYPES:
                raise InputError(f'XDMF cells of type "{name}" cannot be read. Save an unstructured mesh.')
            data = load(topology)
            runs = _mixed(data.ravel()) if name == "mixed" else [(_TYPES[name], data)]
            attributes = [each for each in grid.findall("Attribute") if each.get("Center") == "Cell"]
            arrays = {each.get("Name", ""): load(each) for each in attributes}
            start = 0
            for kind, cells in runs:
                end = start + len(cells)
                run_arrays = {key: values[start:end] for key, values in arrays.items()}
                layers.append((kind, cells.reshape(len(cells), -1), run_arrays))
                start = end
    return RawMesh(geometries[0], tagged_blocks(layers))


def _mixed(data: Indices) -> Iterator[tuple[str, Indices]]:
    """The runs of one type in a list of cells, each of which starts with the code of its type."""
    start = 0
    while start < len(data):
        kind = xdmf_idx_to_meshio_type[data[start]]
        shape = kind.rstrip("0123456789")
        count = int(kind.removeprefix(shape) or SHAPES[shape].corners)
        width = count + (2 if kind in ("vertex", "line") else 1)  # these two also state their length
        end = start
        while end < len(data) and data[end] == data[start]:
            end += width
        yield kind, data[start:end].reshape(-1, width)[:, -count:]
        start = end
