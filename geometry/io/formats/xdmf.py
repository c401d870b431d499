"""XDMF. meshio loads the arrays; its reader takes neither DOLFINx's tags nor mixed second-order cells."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from meshio.xdmf.common import xdmf_idx_to_meshio_type, xdmf_to_meshio_type
from meshio.xdmf.main import XdmfReader

from coolfem.arrays import Indices
from coolfem.errors import InputError, warn
from coolfem.geometry.io.files import facet_files_beside, input_files, xdmf_tree
from coolfem.geometry.io.formats.tagged import tagged_blocks
from coolfem.geometry.mesh import Points
from coolfem.geometry.meshing.raw import SHAPES, Block, RawMesh, Request
from coolfem.runtime.lazy import lazy_import

spatial = lazy_import("scipy.spatial")

_TYPES = {name.lower(): kind for name, kind in xdmf_to_meshio_type.items()}


def read(request: Request) -> RawMesh:
    """The cells with their tags, and the facets' tags from the same file or from the second of a pair."""
    mesh = _read_file(request.path)
    if request.facet_file:
        facets = _facets_of(mesh, _read_file(request.facet_file))
        if not facets:
            raise InputError(
                f"{request.facet_file.name} holds no tagged facets on the nodes of this mesh. "
                "Give the cells as mesh.file, and the facets of the same mesh here.",
                "mesh.facet_file",
            )
    else:
        facets = _facets_beside(mesh, request.path)
    return replace(mesh, blocks=mesh.blocks + facets)


def _facets_beside(mesh: RawMesh, path: Path) -> list[Block]:
    """The facets of the one file in the folder that has the very same points, if there is exactly one."""
    found = {}
    for other in facet_files_beside(path):
        try:
            candidate = _read_file(other)
        except Exception:  # the user did not ask for this file, and meshio may raise anything
            continue
        if np.array_equal(_in_space(candidate.points), _in_space(mesh.points)):
            found[other.name] = _facets_of(mesh, candidate)
    names = [name for name, facets in found.items() if facets]
    if len(names) == 1:
        warn(f"The boundaries of {path.name} are read from {names[0]}. Confirm that with mesh.facet_file.")
        return found[names[0]]
    if names:
        warn(f"{' and '.join(names)} each hold facets of {path.name}. Choose one with mesh.facet_file.")
    return []


def _facets_of(mesh: RawMesh, other: RawMesh) -> list[Block]:
    """The tagged facets of another file, on the mesh's own nodes. None, unless all their corners are such nodes."""
    top = max((block.dimension for block in mesh.blocks), default=0)
    blocks = [block for block in other.blocks if block.dimension == top - 1 and block.groups]
    ours, theirs = _in_space(mesh.points), _in_space(other.points)
    if np.array_equal(ours, theirs):
        return blocks
    used = np.unique(np.concatenate([block.corners.ravel() for block in mesh.blocks]))
    distances, nearest = spatial.KDTree(ours[used]).query(theirs)
    if any(distances[block.corners].max() > 1e-6 * np.abs(ours).max() for block in blocks):
        return []
    return [replace(block, cells=used[nearest[block.corners]]) for block in blocks]


def _in_space(points: Points) -> Points:
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def _read_file(path: Path) -> RawMesh:
    """Every grid on the file's one set of points: the cells, and any grids that tag cells or facets."""
    input_files(path)  # names a missing .h5 file
    os.chdir(path.parent)  # meshio looks for binary data in the working directory
    root = xdmf_tree(path)

    def load(element: Element) -> Any:
        (item,) = element.findall("DataItem")
        item.attrib.setdefault("Format", "XML")
        return XdmfReader(path)._read_data_item(item, root)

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
