"""The mesh that geometry hands to the solvers: plain arrays, in metres, with named sets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError, suggest
from coolfem.geometry.mesh.cells import CELL_TYPES, CellType
from coolfem.geometry.mesh.rows import CHUNK, chunks, equal_neighbours, in_chunks, set_keys
from coolfem.runtime.parallel import in_threads

if TYPE_CHECKING:
    from coolfem.geometry.mesh.footprints import Footprint
    from coolfem.geometry.mesh.joints import Joints
    from coolfem.geometry.mesh.true_shape import TrueShape

type Points = Floats
type Profile = float | Callable[[Points], ArrayLike]
"""A constant, or a function of points given as rows."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """Cells of one type, with named sets of cells and of facets. Sets may overlap.

    `points` has one column per dimension of the cells, and every point belongs to a cell.
    A region holds cell numbers. A boundary holds *sides*: side `c * n + f` is facet `f` of cell `c`,
    where `n` is the number of facets of a cell. Sides survive a renumbering or a splitting of nodes.
    In an axisymmetric mesh the first coordinate is the radius and the second runs along the axis.

    `footprints` has the boundaries that take only a part of some of their sides. `joints` couples outer sides that
    face each other and share no nodes. `slack` is how far, in metres, closing the gaps of CAD has moved any node off
    its face. `true_shape` is that of its curved sides, if it is known.
    """

    points: Points
    cells: Indices
    cell_type: str
    regions: Mapping[str, Indices] = field(default_factory=dict)
    boundaries: Mapping[str, Indices] = field(default_factory=dict)
    axisymmetric: bool = False
    footprints: "Mapping[str, Footprint]" = field(default_factory=dict, kw_only=True)
    joints: "Joints | None" = field(default=None, kw_only=True)
    slack: float = field(default=0.0, kw_only=True)
    true_shape: "TrueShape | None" = field(default=None, kw_only=True)

    @property
    def reference(self) -> CellType:
        """The reference cell of this mesh's cell type."""
        return CELL_TYPES[self.cell_type]

    @property
    def dimension(self) -> int:
        """The dimension of the cells, which is also the number of coordinates."""
        return self.reference.dimension

    def region(self, name: str) -> Indices:
        """The cells of a region, or an error that lists the regions."""
        if name not in self.regions:
            raise InputError(f'there is no region "{name}". {suggest(name, self.regions)}')
        return self.regions[name]

    def boundary(self, name: str) -> Indices:
        """The sides of a boundary, or an error that lists the boundaries."""
        if name not in self.boundaries:
            raise InputError(f'there is no boundary "{name}". {suggest(name, self.boundaries)}')
        return self.boundaries[name]

    def with_sets(
        self,
        regions: Mapping[str, Indices],
        boundaries: Mapping[str, Indices],
        footprints: "Mapping[str, Footprint] | None" = None,
    ) -> "Mesh":
        """The same cells under other names, without working out their neighbours again.

        By default, a boundary that stays as it is keeps its footprint.
        """
        if footprints is None:
            footprints = {
                name: kept
                for name, kept in self.footprints.items()
                if boundaries.get(name) is self.boundaries[name]
            }
        named = Mesh(
            self.points,
            self.cells,
            self.cell_type,
            regions,
            boundaries,
            self.axisymmetric,
            footprints=footprints,
            joints=self.joints,
            slack=self.slack,
            true_shape=self.true_shape,
        )
        vars(named).update(opposite=self.opposite, bodies=self.bodies, measured=self.measured)
        return named

    def changed(self, **fields: Any) -> Self:
        """The same cells with other points or other `fields`, without working out their neighbours again."""
        mesh = replace(self, **fields)
        vars(mesh).update({name: vars(self)[name] for name in ("opposite", "bodies") if name in vars(self)})
        return mesh

    def cell_centres(self, cells: Indices | None = None) -> Points:
        """The mean of the corners of each of some cells, or of all, in metres."""
        table = self.cells if cells is None else self.cells[cells]
        corners = table[:, : len(self.reference.corners)]
        return in_chunks(lambda rows: self.points.take(corners[rows].T, axis=0).mean(axis=0), len(table))

    def side_cells(self, sides: Indices) -> Indices:
        """The cell that each side belongs to."""
        return sides // len(self.reference.faces)

    def side_corners(self, sides: Indices) -> Indices:
        """The corner nodes of each side, in order around it."""
        faces = np.array(self.reference.faces)
        return self.cells[(sides // len(faces))[:, None], faces[sides % len(faces)]]

    def side_centres(self, sides: Indices) -> Points:
        """The mean of each side's corners, in metres."""
        return self.points[self.side_corners(sides)].mean(axis=1)

    @cached_property
    def measured(self) -> dict[str, Any]:
        """What has been worked out of all its cells, and need not be again."""
        return {}

    @cached_property
    def opposite(self) -> Indices:
        """For every side, the same facet seen from the neighbouring cell, or -1 on the exterior."""
        faces = np.array(self.reference.faces)

        def keys_of(rows: slice) -> Indices:
            corners = [self.cells[rows].take(column, axis=1).ravel() for column in faces.T]
            return np.array(set_keys(corners, len(self.points)))

        order, repeats = equal_neighbours(in_chunks(keys_of, len(self.cells), CHUNK // len(faces), axis=1))
        opposite = np.full(len(order), -1, dtype=np.int64)

        def link(own: Indices, other: Indices, rows: slice) -> None:
            pairs = np.flatnonzero(repeats[rows])
            opposite[own[rows][pairs]] = other[rows][pairs]

        # One way after the other, so that the outcome is certain even where three sides share a facet.
        for ends in ((order, order[1:]), (order[1:], order)):
            in_threads(partial(link, *ends), chunks(len(repeats), 4 * CHUNK))
        return opposite

    @property
    def exterior(self) -> Indices:
        """The sides that no other cell shares."""
        if "exterior" not in self.measured:
            self.measured["exterior"] = np.flatnonzero(self.opposite < 0)
        return np.array(self.measured["exterior"])

    @property
    def outer(self) -> Indices:
        """The exterior sides that are faces of the part: all but those on an axis of revolution."""
        sides = self.exterior
        if not self.axisymmetric:
            return sides
        return sides[self.side_centres(sides)[:, 0] > 1e-9 * self.points[:, 0].max()]

    @cached_property
    def joined_bodies(self) -> Indices:
        """For every cell, the number of its body, where bodies that have a joint between them count as one."""
        if self.joints is None:
            return self.bodies
        first, second = self.bodies[self.side_cells(self.joints.pairs)].T
        count = int(self.bodies.max()) + 1
        return components(count, first, second)[self.bodies]

    @cached_property
    def bodies(self) -> Indices:
        """For every cell, the number of its body: the cells that it reaches through shared facets."""
        across = self.opposite.reshape(len(self.cells), len(self.reference.faces))
        numbers = np.arange(len(self.cells))

        def neighbours(rows: slice) -> Indices:
            """By facet and cell. Beyond an exterior side stands the cell itself."""
            sides = np.ascontiguousarray(across[rows].T)
            return np.where(sides < 0, numbers[rows], self.side_cells(sides))

        # The first step of `components`, taken a chunk at a time. It leaves few links between the groups.
        groups = _groups(
            in_chunks(lambda rows: np.minimum(neighbours(rows).min(axis=0), numbers[rows]), len(numbers))
        )

        def links(rows: slice) -> Indices:
            there = groups.take(neighbours(rows))
            here = np.broadcast_to(groups[rows], there.shape)
            is_link = here < there
            return np.array([here[is_link], there[is_link]])

        return components(int(groups.max(initial=-1)) + 1, *in_chunks(links, len(numbers), axis=1))[groups]


def members(labels: Indices) -> list[Indices]:
    """The positions of each of the labels 0, 1, 2 and so on."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def matches(first: Indices, second: Indices) -> tuple[Indices, Indices]:
    """Every pair of a position in `first` and a position in `second` that hold the same number.

    >>> matches(np.array([7, 5]), np.array([5, 7, 5]))
    (array([0, 1, 1]), array([1, 0, 2]))
    """
    order = np.argsort(second, kind="stable")
    starts, ends = (np.searchsorted(second[order], first, side) for side in ("left", "right"))
    rows = np.repeat(np.arange(len(first)), ends - starts)
    return rows, order[np.arange(len(rows)) + (ends - np.cumsum(ends - starts))[rows]]


def components(count: int, first: Indices, second: Indices) -> Indices:
    """Number the connected parts of a graph, in the order of their lowest items. A link may run either way.

    SciPy's version would add most of a second of imports to every run.

    >>> components(5, np.array([4, 1]), np.array([0, 3]))
    array([0, 1, 2, 1, 0])
    """
    if not len(first):
        return np.arange(count)
    # Each item joins its lowest neighbour. The groups that this makes are the items of a much smaller graph.
    root = np.arange(count)
    np.minimum.at(root, first, second)
    np.minimum.at(root, second, first)
    groups = _groups(root)
    first, second = groups[first], groups[second]
    apart = np.flatnonzero(first != second)
    return components(int(groups.max()) + 1, first[apart], second[apart])[groups]


def _groups(root: Indices) -> Indices:
    """Number the trees of a forest, in which each item's `root` is itself or a lower item."""
    while not np.array_equal(further := root[root], root):
        root = further
    return (np.cumsum(root == np.arange(len(root))) - 1)[root]
