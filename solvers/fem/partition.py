"""Share the cells of a Mesh among the ranks, and make DOLFINx's mesh of each share.

The cells are put in order along a Z-order curve, and each rank takes an equal stretch of it. Neighbours in space are
then mostly neighbours in memory too. The sort takes a small part of the time of a graph partitioner, and DOLFINx need
not find again which cells touch.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.cells import node_order
from coolfem.runtime import baseline, parallel
from coolfem.solvers.fem.backend import MPI, dolfinx, fem, ufl
from coolfem.solvers.fem.forms import lagrange

_PARTITIONS = "partitions"  # the topic of those that a run keeps for nearby cases
_MOST_KEPT = 8
_MESSAGE_TAG = 1101  # of the messages by which DOLFINx finds the ranks that share an index
# Takes the bits abc to a00b00c.
_SPREAD_BITS = np.sum([((np.arange(128) >> bit) & 1) << (3 * bit) for bit in range(7)], axis=0)

_latest: dict[int, "Partition"] = {}  # by the number of ranks


class _Numbering(NamedTuple):
    """New numbers for some items. Rank r owns those from `starts[r]` up to `starts[r + 1]`."""

    numbers: Indices  # of each item
    items: Indices  # that have each number
    starts: Indices

    @classmethod
    def sorting(cls, keys: Indices, first_keys: Indices | None = None) -> Self:
        """In the order of the `keys`. Each rank's items start at its entry in `first_keys`."""
        count = len(keys)
        # One sort of integers is several times as quick as a stable `argsort`.
        sorted_keys, items = np.divmod(np.sort(keys * count + np.arange(count)), count)
        numbers = np.empty_like(items)
        numbers[items] = np.arange(count)
        return cls(numbers, items, np.searchsorted(sorted_keys, () if first_keys is None else first_keys))

    def index_map(self, ghosts: Indices, comm: Any) -> Any:
        """DOLFINx's map of this rank's items, and of the numbers of others' that it also holds."""
        owned = int(self.starts[comm.rank + 1] - self.starts[comm.rank])
        owners = np.searchsorted(self.starts, ghosts, side="right") - 1
        return dolfinx.common.IndexMap(comm, owned, ghosts, owners.astype(np.int32), _MESSAGE_TAG)

    def localised(self, table: Indices, comm: Any) -> tuple[Any, NDArray[np.int32], Indices]:
        """For a table of items: their index map, the table in local numbers, and the item of each local number."""
        start, end = self.starts[comm.rank : comm.rank + 2]
        numbers = self.numbers[table]
        is_ghost = (numbers < start) | (numbers >= end)
        ghosts, which = np.unique(numbers[is_ghost], return_inverse=True)
        numbers[is_ghost] = end + which
        local = np.ascontiguousarray(numbers - start, dtype=np.int32)
        return self.index_map(ghosts, comm), local, np.append(self.items[start:end], self.items[ghosts])


@dataclass(frozen=True, eq=False)
class Partition:
    """This rank's share of the cells, with a layer of ghost cells so that terms on interior facets can be assembled."""

    mesh: Mesh
    comm: Any
    cells: Indices
    """The mesh's number of each cell that this rank owns."""
    _cell_numbering: _Numbering
    _topology: Any
    _node_map: Any
    _node_table: NDArray[np.int32]
    _nodes: Indices

    @classmethod
    def of(cls, mesh: Mesh, comm: Any) -> "Partition":
        """That of a mesh. It is collective.

        The last one serves again for the same cells and corners, as at another degree, with the edges and facets that
        DOLFINx has found on it. A nearby case takes the baseline's, so that their unknowns are numbered alike.
        """
        topic = (_PARTITIONS, comm.size)
        found = next((kept for kept in baseline.kept(topic) if kept._fits(mesh)), None)
        if found is None:
            if comm.size in _latest and not _latest[comm.size]._fits(mesh, in_place=True):
                del _latest[comm.size]  # before the next takes its memory
            found = _latest[comm.size] = _latest.get(comm.size) or cls._made(mesh, comm)
            baseline.keep(topic, found, _MOST_KEPT)
        return found

    def domain(self, points: Points) -> Any:
        """The DOLFINx mesh of these cells, with their nodes at `points`, in m."""
        element = lagrange(self.mesh.cell_type, self.mesh.reference.order, vector=True)
        mapping = fem.coordinate_element(element.basix_element)
        geometry = dolfinx.mesh.create_geometry(
            self._node_map, self._node_table, mapping, points[self._nodes].astype(float), self._nodes
        )
        made = dolfinx.cpp.mesh.Mesh_float64(self.comm, self._topology, geometry._cpp_object)
        return dolfinx.mesh.Mesh(made, ufl.Mesh(element))

    def local_cells(self, cells: Indices) -> NDArray[np.int32]:
        """This rank's number for each of some cells of the mesh; or -1 where it does not own one."""
        local = self._cell_numbering.numbers[cells] - self._cell_numbering.starts[self.comm.rank]
        return np.where((local >= 0) & (local < len(self.cells)), local, -1).astype(np.int32)

    def _fits(self, mesh: Mesh, in_place: bool = False) -> bool:
        """Whether a mesh has the same cells; and if `in_place`, the same corners. Each rank compares its own."""
        own = self.mesh
        if (own.cell_type, own.cells.shape) != (mesh.cell_type, mesh.cells.shape):
            return False
        is_same = own.cells is mesh.cells or np.array_equal(own.cells[self.cells], mesh.cells[self.cells])
        if is_same and in_place and own.points is not mesh.points:
            corners = own.cells[self.cells, : len(own.reference.corners)]
            is_same = np.array_equal(own.points[corners], mesh.points[corners])
        return bool(self.comm.allreduce(is_same, op=MPI.LAND))

    @classmethod
    def _made(cls, mesh: Mesh, comm: Any) -> Self:
        is_shared = comm.size > 1
        numberings = parallel.on_root(lambda: _numberings(mesh, comm.size)) if is_shared else None
        cells, vertices, nodes = numberings or _numberings(mesh, 1)
        start, end = cells.starts[comm.rank : comm.rank + 2]
        own = cells.items[start:end]
        ghosts = np.zeros(0, dtype=np.int64)
        if is_shared:
            across = mesh.opposite.reshape(len(mesh.cells), -1)[own]
            neighbours = cells.numbers[mesh.side_cells(across[across >= 0])]
            ghosts = np.unique(neighbours[(neighbours < start) | (neighbours >= end)])
        held = np.append(own, cells.items[ghosts])

        reference = mesh.reference
        in_basix_order = node_order(
            lagrange(mesh.cell_type, reference.order).basix_element.points, reference.nodes
        )
        table = mesh.cells.take(held, axis=0).take(in_basix_order, axis=1)
        of_nodes = nodes.localised(table, comm)
        corners = table[:, : len(reference.corners)]
        vertex_map, vertex_table, _ = of_nodes if reference.order == 1 else vertices.localised(corners, comm)
        topology = dolfinx.cpp.mesh.Topology(
            dolfinx.mesh.to_type(reference.shape),
            vertex_map,
            cells.index_map(ghosts, comm),
            dolfinx.cpp.graph.AdjacencyList_int32(vertex_table),
            held,
        )
        return cls(mesh, comm, held[: len(own)], cells, topology, *of_nodes)


def _numberings(mesh: Mesh, ranks: int) -> tuple[_Numbering, _Numbering, _Numbering]:
    """Those of the cells, of their corners and of all their nodes."""
    corners = mesh.cells[:, : len(mesh.reference.corners)]
    along_curve = np.empty(len(mesh.points), dtype=np.int64)
    along_curve[np.argsort(_z_order(mesh.points), kind="stable")] = np.arange(len(mesh.points))
    keys = along_curve[corners[:, 0]]
    for column in corners.T[1:]:
        np.minimum(keys, along_curve[column], out=keys)
    starts = np.arange(ranks + 1) * len(corners) // ranks
    cells = _Numbering.sorting(keys)._replace(starts=starts)

    def by_first_cell(table: Indices) -> _Numbering:
        """A node belongs to the rank of the first cell that has it."""
        first_cells = np.full(len(mesh.points), len(table))
        for column in table.T:
            np.minimum.at(first_cells, column, cells.numbers)
        return _Numbering.sorting(first_cells, starts)

    vertices = by_first_cell(corners)
    return cells, vertices, vertices if mesh.reference.order == 1 else by_first_cell(mesh.cells)


def _z_order(points: Points) -> Indices:
    """The place of each point on the curve: the first 21 bits of each of its coordinates, interleaved."""
    extents = np.ptp(points, axis=0)
    steps = ((points - points.min(axis=0)) * ((2**21 - 1) / extents.max())).astype(np.int64)
    places = np.zeros(len(points), dtype=np.int64)
    for weight, axis in enumerate(np.argsort(extents, kind="stable")):  # the longest is cut first
        for bit in (0, 7, 14):
            places |= _SPREAD_BITS[(steps[:, axis] >> bit) & 127] << (3 * bit + weight)
    return places
