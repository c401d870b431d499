"""A mesh as a file holds it: blocks of any cell type and dimension, in the file's own unit."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.geometry.mesh.imported import Tie
from coolfem.geometry.mesh.rows import equal_neighbours, in_chunks, set_keys
from coolfem.geometry.meshing.preparation import Preparation

type Groups = tuple[tuple[int, ...], ...]
type Aliases = dict[str, tuple[str, ...]]

ABSENT = -1  # in place of a node's number, or of a row's
_MOST_SPARSE = 16  # the highest label over their count, up to which they are looked up in a table


@dataclass(frozen=True)
class Shape:
    """A cell of any order. Its corners come first, then the leading `centres`: edges, faces, body."""

    dimension: int
    corners: int
    faces: Groups
    centres: Groups

    @property
    def edges(self) -> Groups:
        """The two corners at the ends of each edge."""
        return tuple(group for group in self.centres if len(group) == 2)


def _shape(quadratic: str) -> Shape:
    cell = CELL_TYPES[quadratic]
    return Shape(cell.dimension, len(cell.corners), cell.faces, cell.centres)


_WEDGE_SIDES = ((0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5))
_WEDGE_EDGES = ((0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (0, 3), (1, 4), (2, 5))
_PYRAMID_EDGES = ((0, 1), (1, 2), (2, 3), (3, 0), (0, 4), (1, 4), (2, 4), (3, 4))
_PYRAMID_FACES = ((0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4))

QUADRATIC = {
    "line": "line3",
    "triangle": "triangle6",
    "quad": "quad9",
    "tetra": "tetra10",
    "hexahedron": "hexahedron27",
}
SHAPES = {
    "vertex": Shape(0, 1, (), ()),
    **{name: _shape(quadratic) for name, quadratic in QUADRATIC.items()},
    "wedge": Shape(3, 6, ((0, 2, 1), (3, 4, 5), *_WEDGE_SIDES), _WEDGE_EDGES + _WEDGE_SIDES),
    "pyramid": Shape(3, 5, _PYRAMID_FACES, (*_PYRAMID_EDGES, (0, 3, 2, 1))),
}


@dataclass(frozen=True, eq=False)
class Block:
    """Cells of one shape, in VTK's node order, and the rows that belong to each named group.

    A mid-side node may be ABSENT: that edge is then straight, unless a neighbour has the node.
    `piece` is the number of the CAD solid or face that the cells came from, if any.
    """

    shape: str
    cells: Indices
    groups: dict[str, Indices] = field(default_factory=dict)
    piece: int | None = None

    def __post_init__(self) -> None:
        shape = SHAPES.get(self.shape)
        extra = self.cells.shape[1] - shape.corners if shape else None
        if not shape or extra not in (0, len(shape.edges), len(shape.centres)):
            raise InputError(
                f"cells of type {self.shape} with {self.cells.shape[1]} nodes cannot be read. Save first- or "
                "second-order triangles, quadrilaterals, tetrahedra, hexahedra, prisms or pyramids."
            )

    @property
    def dimension(self) -> int:
        """The topological dimension of the cells, from 0 to 3."""
        return SHAPES[self.shape].dimension

    @property
    def corners(self) -> Indices:
        """The corner nodes of each cell, without any mid-side nodes."""
        return self.cells[:, : SHAPES[self.shape].corners]


@dataclass(frozen=True, eq=False)
class Offsets:
    """Second-order facets of one shape, and how far the CAD lies from each point of their `lattice`."""

    shape: str
    facets: Indices
    offsets: Points  # by facet, point and coordinate


@dataclass(frozen=True, eq=False)
class RawMesh:
    """What every reader returns. `aliases` gives, by dimension, other names for one or more groups.

    From CAD, `faces` lists the pieces of each of the file's faces, and `notes` say how the shape was changed.
    `slack` is how far the closing of gaps has moved a node off its face. With `has_open_gaps`, some that are
    within the tolerance may be left to bridge.
    `skins` maps a boundary to a group of cells, whose outer sides it takes. That group is no region.
    """

    points: Points
    blocks: list[Block]
    node_sets: dict[str, Indices] = field(default_factory=dict)
    aliases: dict[int, Aliases] = field(default_factory=dict)
    faces: Groups = ()
    notes: tuple[str, ...] = ()
    slack: float = 0.0
    skins: dict[str, str] = field(default_factory=dict)
    ties: tuple[Tie, ...] = ()
    has_open_gaps: bool = False
    offsets: Offsets | None = None


@dataclass(frozen=True)
class Request:
    """What every reader is given.

    `size`, `refinement` and `preparation` are for CAD. `size` is in the model's unit, which is `scale` metres.
    `name` picks one mesh of a file that holds several, and `facet_file` is the second file of an XDMF pair.
    """

    path: Path
    form: str
    axisymmetric: bool
    size: float | None
    refinement: float
    scale: float = 1.0
    preparation: Preparation = field(default_factory=Preparation)
    name: str | None = None
    facet_file: Path | None = None


def number_rows(rows: Indices) -> tuple[Indices, Indices]:
    """Number the distinct sets of nodes among `rows`, in order of appearance.

    Returns the first row that holds each set, and the number of every row.

    >>> number_rows(np.array([[5, 2], [1, 2], [2, 5]]))
    (array([0, 1]), array([0, 1, 0]))
    """
    least = int(rows.min(initial=0))
    bound = int(rows.max(initial=0)) - least + 1
    keys = in_chunks(lambda some: np.array(set_keys(list(rows[some].T - least), bound)), len(rows), axis=1)
    order, repeats = equal_neighbours(keys)
    if not repeats.any():
        return np.arange(len(rows)), np.arange(len(rows))
    new = np.append(True, ~repeats)
    leader = np.empty(len(rows), dtype=np.int64)
    leader[order] = order[new][np.cumsum(new) - 1]
    is_leader = leader == np.arange(len(rows))
    return np.flatnonzero(is_leader), (np.cumsum(is_leader) - 1)[leader]


def positions(labels: Indices, wanted: Indices, what: str) -> Indices:
    """Where each of the `wanted` numbers stands among a file's `labels`, which may have gaps."""
    if len(labels) and labels.min() >= 0 and labels.max() < _MOST_SPARSE * len(labels):
        table = np.full(labels.max() + 3, ABSENT)  # its two ends stand for every number beyond them
        table[labels[::-1] + 1] = np.arange(len(labels))[::-1]
        found = table.take(wanted + 1, mode="clip")
        known = found != ABSENT
    else:
        order = np.argsort(labels)
        known = np.isin(wanted, labels)
        found = order[np.searchsorted(labels[order], wanted[known])]
    if not known.all():
        raise InputError(f"{what} {wanted[~known].flat[0]} is used but never defined. Export the mesh again.")
    return found.reshape(wanted.shape)
