"""Groups from the arrays of VTU and XDMF files, which have no groups of their own."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import InputError
from coolfem.geometry.meshing.raw import Block

_LAGRANGE = {"curve": "line", "quadrilateral": "quad"}
_NOT_GROUPS = re.compile(
    r"region:|boundary:|gmsh:(?!physical)|vtk[A-Z]|.*(original|global).*id", re.IGNORECASE
)
_MOST_GROUPS = 1000  # an array with more values than this numbers cells, not groups


def tagged_blocks(layers: Sequence[tuple[str, Any, Mapping[str, Any]]]) -> list[Block]:
    """Blocks from layers of (meshio's cell type, cells, cell arrays by name).

    An array called region:NAME or boundary:NAME flags the group NAME. Any other array of whole numbers
    gives a group for each value: "7", or "material=7" where there are several such arrays.
    """
    blocks = [_block(kind, cells) for kind, cells, _ in layers]
    top = max((block.dimension for block in blocks), default=0)
    for dimension, flag in ((top, "region:"), (top - 1, "boundary:")):
        level = [(b, layer[2]) for b, layer in zip(blocks, layers, strict=True) if b.dimension == dimension]
        arrays: dict[str, list[tuple[Block, Any]]] = {}
        for block, data in level:
            for name, values in data.items():
                if np.size(values) == len(block.cells):
                    arrays.setdefault(name, []).append((block, np.ravel(values)))
        numbered = {}
        for name, parts in arrays.items():
            if name.startswith(flag):
                for block, values in parts:
                    block.groups[name.partition(":")[2]] = np.flatnonzero(values)
            elif not _NOT_GROUPS.match(name):
                distinct = np.unique(np.concatenate([values for _, values in parts]))
                if len(distinct) <= _MOST_GROUPS and (np.isfinite(distinct) & (distinct % 1 == 0)).all():
                    numbered[name] = parts
        for name, parts in numbered.items():
            prefix = f"{name}=" if len(numbered) > 1 else ""
            for block, values in parts:
                for value in np.unique(values):
                    block.groups[f"{prefix}{value:.0f}"] = np.flatnonzero(values == value)
    return blocks


def _block(kind: str, cells: Indices) -> Block:
    shape = kind.removeprefix("VTK_LAGRANGE_").lower().rstrip("0123456789").replace("tetrahedron", "tetra")
    if kind == "VTK_LAGRANGE_HEXAHEDRON" and cells.shape[1] > 8:
        raise InputError(
            "the node order of Lagrange hexahedra differs between versions of VTK. "
            "Save first-order cells, or triquadratic hexahedra."
        )
    return Block(_LAGRANGE.get(shape, shape), cells.astype(np.int64))
