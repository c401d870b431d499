"""Sections of nine-node quadrilaterals: split them, and draw them out into hexahedra with the same curves."""

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.errors import TooLarge
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.cells import CELL_TYPES, node_order
from coolfem.geometry.mesh.measure import basis

_MOST_CELLS = 150_000
_QUAD = CELL_TYPES["quad9"]
_HEXAHEDRON = CELL_TYPES["hexahedron27"]
_FACES = [set(corners) for corners in _HEXAHEDRON.faces]

# For each node of a swept hexahedron: the node of the quadrilateral that it comes from, and its layer, 0 to 2.
SECTION_NODES = node_order(_HEXAHEDRON.nodes[:, :2], _QUAD.nodes)
NODE_LAYERS = np.rint(2 * _HEXAHEDRON.nodes[:, 2]).astype(np.int64)


def extrude(section: Mesh, stations: Floats) -> Mesh:
    """The section's two coordinates become y and z. Its cells must run anticlockwise.

    Regions and boundaries keep their names. Each region also gives the boundaries `<name> start` and `<name> end`.

    `stations` are the positions in x of the cells' ends, in metres.
    """
    steps = len(stations) - 1
    quads = len(section.cells)
    if steps * quads > _MOST_CELLS:
        raise TooLarge(
            f"the 3-D mesh would have {steps * quads:,} cells, over the limit of {_MOST_CELLS:,}. "
            "Lower accuracy.refinement."
        )
    planes = np.interp(np.arange(2 * steps + 1) / 2, np.arange(steps + 1), stations)
    points = np.column_stack(
        [np.repeat(planes, len(section.points)), np.tile(section.points, (len(planes), 1))]
    )
    plane = 2 * np.arange(steps)[:, None, None] + NODE_LAYERS
    cells = plane * len(section.points) + section.cells[:, SECTION_NODES]
    regions, boundaries = swept_sets(section, steps)
    for name, members in section.regions.items():
        boundaries[f"{name} start"] = 6 * members + _FACES.index({0, 1, 2, 3})
        boundaries[f"{name} end"] = 6 * (quads * (steps - 1) + members) + _FACES.index({4, 5, 6, 7})
    return Mesh(points, cells.reshape(steps * quads, -1), "hexahedron27", regions, boundaries)


def swept_sets(section: Mesh, steps: int) -> tuple[dict[str, Indices], dict[str, Indices]]:
    """The regions and the boundaries of a section of quadrilaterals, once it is swept into so many layers."""
    first_cell = len(section.cells) * np.arange(steps)[:, None]
    swept_face = np.array([_FACES.index({a, b, a + 4, b + 4}) for a, b in _QUAD.faces])
    regions = {name: (first_cell + members).ravel() for name, members in section.regions.items()}
    boundaries = {
        name: (6 * (first_cell + sides // 4) + swept_face[sides % 4]).ravel()
        for name, sides in section.boundaries.items()
    }
    return regions, boundaries


def anticlockwise(section: Mesh) -> Mesh:
    """The cells alone, all turned the same way."""
    turned = section.cells[:, node_order(_QUAD.nodes[:, ::-1], _QUAD.nodes)]
    cells = np.where(is_anticlockwise(section)[:, None], section.cells, turned)
    return Mesh(section.points, cells, "quad9")


def is_anticlockwise(section: Mesh) -> NDArray[np.bool_]:
    """Whether each quadrilateral runs anticlockwise, by the cross product of its diagonals."""
    corners = section.points[section.cells[:, :4]]
    first = corners[:, 2] - corners[:, 0]
    second = corners[:, 3] - corners[:, 1]
    return first[:, 0] * second[:, 1] > first[:, 1] * second[:, 0]


def halved(section: Mesh) -> Mesh:
    """The cells alone, each cut in four along its own curves."""
    s = ((_QUAD.nodes[:4, None] + _QUAD.nodes) / 2).reshape(-1, 2)
    points = basis(_QUAD, s)[0] @ section.points[section.cells]
    # A new node is known by the old ones around it, which the cells on both sides of an edge agree on.
    around = [
        np.column_stack([x(2 * s[:, 0]), y(2 * s[:, 1])]) / 2
        for x in (np.floor, np.ceil)
        for y in (np.floor, np.ceil)
    ]
    keys = np.sort(section.cells[:, np.column_stack([node_order(at, _QUAD.nodes) for at in around])], axis=2)
    _, first, cells = np.unique(keys.reshape(-1, 4), axis=0, return_index=True, return_inverse=True)
    return Mesh(points.reshape(-1, 2)[first], cells.reshape(-1, 9), "quad9")
