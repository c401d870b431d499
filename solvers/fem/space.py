"""A Lagrange space on a Mesh, spread over the ranks.

A function on it is a NumPy array of the values at the nodes that this rank owns. Every method is
collective: call it on all ranks.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points, Profile
from coolfem.geometry.mesh.cells import CellType, node_order
from coolfem.runtime import parallel
from coolfem.runtime.memory import require_memory
from coolfem.runtime.progress import timing
from coolfem.solvers.fem.backend import MPI, PETSc, basix, dolfinx, fem
from coolfem.solvers.fem.binding import at_nodes, bind
from coolfem.solvers.fem.facet_mass import facet_mass
from coolfem.solvers.fem.forms import lagrange
from coolfem.solvers.fem.kept_spaces import kept_space
from coolfem.solvers.fem.matrices import assemble_matrix, create_matrix
from coolfem.solvers.fem.partition import Partition
from coolfem.solvers.fem.reuse import reusing_matrices, reusing_patterns, reusing_weights
from coolfem.solvers.fem.stiffness import add_stiffness
from coolfem.solvers.fem.traces import CutFacets
from coolfem.solvers.fem.turning import TurningTensor


@dataclass(frozen=True, eq=False)
class Part:
    """This rank's share of a region or a boundary: its cells and, for a boundary, their local facets.

    A boundary may take only a part of some facets. Its integrals are then over its `whole` facets and its `cut` ones.
    """

    cells: NDArray[np.int32]
    facets: NDArray[np.int32] | None = None
    whole: "Part | None" = None
    cut: CutFacets | None = None


class Space:
    """Lagrange elements of one degree. With `alone`, each rank holds all of a small mesh.

    Every integral is multiplied by `depth`: the thickness of a planar mesh in m, the section of a line in m^2, or
    the number of mirror images that make up the whole part. An axisymmetric mesh is integrated around its axis.
    """

    def __init__(self, mesh: Mesh, degree: int = 2, depth: float = 1.0, alone: bool = False) -> None:
        self.mesh = mesh
        self.degree = degree
        self.depth = depth
        self.comm = MPI.COMM_SELF if alone or parallel.size() == 1 else MPI.COMM_WORLD
        self.kept: dict[object, Any] | None = None  # for other cases: see `kept_spaces`
        _require_memory(mesh, degree)
        free_unused(self.comm)
        self._partition = Partition.of(mesh, self.comm)
        self.domain = self._partition.domain(mesh.points)
        self.element = lagrange(mesh.cell_type, degree)
        self.V = fem.functionspace(self.domain, self.element)
        self.index_map = self.V.dofmap.index_map
        self.owned: int = self.index_map.size_local
        self.size: int = self.index_map.size_global
        self.mesh_cells = self._partition.cells
        self._local_facet = _basix_facets(mesh.reference)

    # Where things are

    def cells(self, numbers: Indices | None = None) -> Part:
        """The part made of these cells of the mesh, or of all."""
        if numbers is None:
            return Part(np.arange(len(self.mesh_cells), dtype=np.int32))
        chosen = np.zeros(len(self.mesh.cells), dtype=bool)
        chosen[numbers] = True
        return Part(np.flatnonzero(chosen[self.mesh_cells]).astype(np.int32))

    def sides(self, numbers: Indices) -> Part:
        """The part made of these sides of the mesh, in their order."""
        cells = self._partition.local_cells(self.mesh.side_cells(numbers))
        is_owned = cells >= 0
        facets_per_cell = len(self._local_facet)
        facets = self._local_facet[numbers[is_owned] % facets_per_cell]
        return Part(cells[is_owned], facets)

    def boundary(self, name: str) -> Part:
        """The part that is a boundary of the mesh."""
        part = self.sides(self.mesh.boundary(name))
        footprint = self.mesh.footprints.get(name)
        if footprint is None:
            return part
        cells = self._partition.local_cells(self.mesh.side_cells(footprint.pieces.sides))
        mine = footprint.pieces[cells >= 0]
        return Part(
            part.cells,
            part.facets,
            self.sides(footprint.whole),
            CutFacets.of(self, mine) if len(mine) else None,
        )

    @cached_property
    def facet_nodes(self) -> Indices:
        """For each of a cell's sides, the positions of its nodes among the cell's."""
        return self.closures[self._local_facet]

    @cached_property
    def closures(self) -> Indices:
        """The same for each of Basix's facets, which are those of a Part."""
        return np.array(self.element.entity_closure_dofs[self.mesh.dimension - 1])

    def node_table(self, part: Part) -> NDArray[np.int32]:
        """The local nodes, ghosts included, of each cell or facet of a part."""
        table = self.V.dofmap.list.take(part.cells, axis=0)
        if part.facets is None:
            return table
        return np.take_along_axis(table, self.closures[part.facets], axis=1)

    def nodes(self, part: Part) -> Indices:
        """The owned nodes that lie in a part, whichever rank holds their cell."""
        counts = np.bincount(self.node_table(part).ravel(), minlength=self.owned + self.index_map.num_ghosts)
        return np.flatnonzero(counts if self.comm.size == 1 else self.at_owners(counts))

    @cached_property
    def points(self) -> Points:
        """The coordinates of the local nodes, in m: the owned ones, then the ghosts."""
        return self.V.tabulate_dof_coordinates()[:, : self.mesh.dimension]

    # Functions

    def sample(self, profile: Profile, part: Part) -> Floats:
        """A profile at the owned nodes of a part, and zero elsewhere."""
        values = np.zeros(self.owned)
        nodes = self.nodes(part)
        if len(nodes):
            values[nodes] = profile(self.points[nodes]) if callable(profile) else profile
        return values

    def with_ghosts(self, values: Floats) -> Floats:
        """A function at the owned nodes, followed by its values at the ghost nodes."""
        if self.comm.size == 1:
            return np.full(self.owned, values, dtype=float)
        vector = dolfinx.la.vector(self.index_map)
        vector.array[: self.owned] = values
        vector.scatter_forward()
        return vector.array.copy()

    def at_owners(self, local: NDArray[Any]) -> Floats:
        """Amounts at the owned nodes and then at the ghosts, as sums over all ranks at the owned nodes."""
        if self.comm.size == 1:
            return np.array(local, dtype=float)
        vector = dolfinx.la.vector(self.index_map)
        vector.array[:] = local
        vector.scatter_reverse(dolfinx.la.InsertMode.add)
        return vector.array[: self.owned].copy()

    def summed(self, mine: Floats) -> Floats:
        """The sum, item by item, of an array of the same shape on each rank. All get the very same."""
        return mine if self.comm.size == 1 else np.asarray(self.comm.allreduce(mine))

    def total(self, values: ArrayLike) -> float:
        """The sum of the values on all ranks."""
        local = float(np.add.reduce(np.asarray(values), axis=None))
        return local if self.comm.size == 1 else float(self.comm.allreduce(local))

    def largest(self, values: ArrayLike) -> float:
        """The largest value on any rank; NaN if any is."""
        local = float(np.asarray(values, dtype=float).max(initial=-np.inf))
        return local if self.comm.size == 1 else float(np.max(self.comm.allgather(local)))

    def extremes(self, values: Floats) -> tuple[float, float]:
        """The smallest and the largest value on any rank."""
        return -self.largest(-values), self.largest(values)

    def norm(self, values: Floats) -> float:
        """The Euclidean norm of a function's nodal values."""
        return math.sqrt(self.total(values @ values))

    # Operators

    @timing("assembly")
    @reusing_matrices
    def matrix(self, form: str, part: Part, into: Any = None, **data: Any) -> Any:
        """Assemble a bilinear form of `forms.template` over a part. `into` is a matrix to add to instead."""
        factor, tensor = data.get("f", 1.0), data.get("tensor")
        is_constant_in_3d = isinstance(factor, float) and self.mesh.dimension == 3
        on_whole_facets = part.facets is not None and part.whole is None
        if form == "mass" and is_constant_in_3d and on_whole_facets:
            return facet_mass(self, part, factor, into)
        bound = cache(partial(bind, self, form, arity=2, **data))
        matrix = create_matrix(bound(part)) if into is None else into
        is_dense = is_constant_in_3d and isinstance(tensor, np.ndarray) and part.facets is None
        if form == "stiffness" and is_dense:
            add_stiffness(self, part.cells, factor * tensor, matrix)
        else:
            assemble_matrix(bound(part.whole or part), matrix)
        if part.cut:
            assert form == "mass", "no other form is integrated over parts of facets"
            part.cut.add_mass(at_nodes(self, factor, part), matrix)
        if into is None:
            matrix.assemble()
        return matrix

    @timing("assembly")
    @reusing_patterns
    def empty_matrix(self) -> Any:
        """A zero matrix with the sparsity of any form on any part. Call its `assemble` after adding to it."""
        return create_matrix(bind(self, "stiffness", self.cells(), arity=2))

    @timing("assembly")
    @reusing_weights
    def weights(self, part: Part, f: Profile = 1.0) -> Floats:
        """The integral of f v over a part, for each basis function v: `weights @ T` integrates f T."""
        vector = fem.assemble_vector(bind(self, "load", part.whole or part, arity=1, f=f))
        if part.cut:
            part.cut.add_load(at_nodes(self, f, part), vector.array)
        return self.at_owners(vector.array)

    @timing("assembly")
    def energy(self, part: Part, values: Floats, tensor: ArrayLike | TurningTensor) -> float:
        """The integral of grad(u) . tensor grad(u) over some cells, for the function u with these values."""
        form = bind(self, "energy", part, arity=0, f=self.with_ghosts(values), tensor=tensor)
        return self.total(fem.assemble_scalar(form))

    def fix_nodes(self, matrix: Any, is_fixed: NDArray[np.bool_], diagonal: float | None = None) -> None:
        """Clear the rows and the columns of some nodes, but for a `diagonal`. By default that is the largest."""
        rows = np.flatnonzero(is_fixed) + self.index_map.local_range[0]
        diagonal = self.largest(matrix.getDiagonal().array) if diagonal is None else diagonal
        matrix.zeroRowsColumns(rows.astype(PETSc.IntType), diagonal)

    def vector(self, values: Floats) -> Any:
        """A PETSc vector that shares its memory with `values`."""
        return PETSc.Vec().createWithArray(values, (self.owned, self.size), comm=self.comm)

    def apply(self, matrix: Any, values: Floats, transpose: bool = False) -> Floats:
        """The product of a matrix, or of its transpose, with a function."""
        argument, product = self._work_vectors
        argument.array_w[:] = values
        if transpose:
            matrix.multTranspose(argument, product)
        else:
            matrix.mult(argument, product)
        return product.array_r.copy()

    @cached_property
    def _work_vectors(self) -> tuple[Any, Any]:
        return self.vector(np.zeros(self.owned)), self.vector(np.zeros(self.owned))

    @cached_property
    def global_numbers(self) -> Indices:
        """The number, among the nodes of all ranks, of each local node: the owned ones, then the ghosts."""
        first, end = self.index_map.local_range
        return np.append(np.arange(first, end), self.index_map.ghosts)

    @cached_property
    def vector_space(self) -> Any:
        """The space of vector functions on the same nodes."""
        space = fem.functionspace(self.domain, lagrange(self.mesh.cell_type, self.degree, vector=True))
        assert np.array_equal(space.dofmap.list, self.V.dofmap.list), "vector and scalar nodes must coincide"
        return space


def shared_space(mesh: Mesh, degree: int = 2, depth: float = 1.0, alone: bool = False) -> Space:
    """A Space, which is kept for the next problem on an equal mesh, as in a sweep."""
    _require_memory(mesh, degree)  # of a kept one too, as the limit is the case's own
    return kept_space(Space, mesh, degree, depth, alone)


def free_unused(comm: Any) -> None:
    """Free the matrices and vectors that every rank has dropped. On several ranks, PETSc does so only when asked."""
    if comm.size > 1:
        PETSc.garbage_cleanup(comm)


def _require_memory(mesh: Mesh, degree: int) -> None:
    unknowns = len(mesh.cells) * mesh.reference.unknowns_per_cell(degree)
    require_memory(unknowns, mesh.reference.shape, parallel.size())


def _basix_facets(cell: CellType) -> NDArray[np.int32]:
    """Basix's number for each of our facets."""
    shape = basix.CellType[cell.shape]
    basix_vertices = basix.geometry(shape)
    basix_facets = basix.topology(shape)[cell.dimension - 1]
    basix_centres = np.array([basix_vertices[facet].mean(axis=0) for facet in basix_facets])
    corners = np.array(cell.corners, dtype=float)
    our_centres = corners[np.array(cell.faces)].mean(axis=1)
    return node_order(our_centres, basix_centres).astype(np.int32)
