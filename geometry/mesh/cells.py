"""The cell types that a mesh may hold. Names and node order are meshio's, which are VTK's."""

import math
from dataclasses import dataclass

import numpy as np

from coolfem.arrays import Floats, Indices

_Corners = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class CellType:
    """A reference cell. Its corners come first; every further node is the centre of some corners."""

    shape: str  # its name in Basix
    corners: _Corners  # coordinates on the unit cell
    faces: _Corners  # the corners of each facet, in order around it
    face_type: str  # the first-order type of its facets
    centres: _Corners = ()

    @property
    def dimension(self) -> int:
        """The topological dimension: 1, 2 or 3."""
        return len(self.corners[0])

    @property
    def order(self) -> int:
        """The degree of the geometry: 1 for straight cells and 2 for curved ones."""
        return 2 if self.centres else 1

    def unknowns_per_cell(self, degree: int) -> float:
        """The unknowns of this degree for each cell of a large mesh, where neighbours share most nodes."""
        per_box = math.factorial(self.dimension) if len(self.corners) == self.dimension + 1 else 1
        return degree**self.dimension / per_box

    @property
    def nodes(self) -> Floats:
        """The coordinates of every node on the unit cell."""
        corners = np.array(self.corners, dtype=float)
        return np.array([*corners, *(corners[list(group)].mean(axis=0) for group in self.centres)])


def _both_orders(names: tuple[str, str], linear: CellType, centres: _Corners) -> dict[str, CellType]:
    quadratic = CellType(linear.shape, linear.corners, linear.faces, linear.face_type, centres)
    return dict(zip(names, (linear, quadratic), strict=True))


_TRIANGLE = ((0, 1), (1, 2), (2, 0))
_RING = ((0, 1), (1, 2), (2, 3), (3, 0))
_SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))
_BOX = ((0, 4, 7, 3), (1, 2, 6, 5), (0, 1, 5, 4), (3, 7, 6, 2), (0, 3, 2, 1), (4, 5, 6, 7))

CELL_TYPES: dict[str, CellType] = {
    **_both_orders(("line", "line3"), CellType("interval", ((0,), (1,)), ((0,), (1,)), "vertex"), ((0, 1),)),
    **_both_orders(
        ("triangle", "triangle6"),
        CellType("triangle", ((0, 0), (1, 0), (0, 1)), _TRIANGLE, "line"),
        _TRIANGLE,
    ),
    **_both_orders(
        ("quad", "quad9"), CellType("quadrilateral", _SQUARE, _RING, "line"), (*_RING, (0, 1, 2, 3))
    ),
    **_both_orders(
        ("tetra", "tetra10"),
        CellType(
            "tetrahedron",
            ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)),
            ((0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)),
            "triangle",
        ),
        (*_TRIANGLE, (0, 3), (1, 3), (2, 3)),
    ),
    **_both_orders(
        ("hexahedron", "hexahedron27"),
        CellType("hexahedron", tuple((x, y, z) for z in (0, 1) for x, y in _SQUARE), _BOX, "quad"),
        (
            *_RING,
            *((a + 4, b + 4) for a, b in _RING),
            *((a, a + 4) for a in range(4)),
            *_BOX,
            tuple(range(8)),
        ),
    ),
}


def cell_type_name(shape: str, order: int) -> str:
    """The name of the cell type with this Basix shape and order."""
    return next(name for name, cell in CELL_TYPES.items() if (cell.shape, cell.order) == (shape, order))


def node_order(wanted: Floats, given: Floats) -> Indices:
    """For each of the `wanted` reference points, its position among the `given`."""
    return np.abs(wanted[:, None] - given[None]).sum(axis=2).argmin(axis=1)
