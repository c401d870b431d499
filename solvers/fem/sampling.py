"""Read a function on a Space: at points, at its extremes, and whole. All ranks get the same values."""

import itertools
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.cells import CELL_TYPES, CellType, cell_type_name, node_order
from coolfem.geometry.mesh.field import Field
from coolfem.geometry.mesh.measure import is_simplex
from coolfem.geometry.mesh.rows import in_chunks
from coolfem.solvers.fem.backend import PETSc, dolfinx, fem
from coolfem.solvers.fem.forms import lagrange
from coolfem.solvers.fem.kept_spaces import fingerprint, keeps_work, remembered
from coolfem.solvers.fem.polynomials import polynomials
from coolfem.solvers.fem.space import Part, Space
from coolfem.units import Measure

_NEAR = 0.05  # of a cell: a point on a true curved surface lies just outside its mesh
_CANDIDATE_CELLS = 24


class Probes:
    """Points located once, at which any function of the space can be read.

    A point just outside a cell is `found` without being `inside`, and reads that cell's surface.
    One further out reads NaN.
    """

    def __init__(self, space: Space, points: ArrayLike, part: Part | None = None) -> None:
        self._space = space
        wanted = np.asarray(points, dtype=float).reshape(-1, space.mesh.dimension)
        # Each candidate pairs the index of a point with a cell that may hold it.
        indices, cells = _candidates(space, wanted, (part or space.cells()).cells)
        reference, outside = _pull_back(space, cells, wanted[indices])
        order = np.lexsort((outside, indices))
        _, firsts = np.unique(indices[order], return_index=True)
        best = order[firsts]  # for each point, its nearest candidate on this rank

        distance = np.full(len(wanted), np.inf)
        distance[indices[best]] = outside[best]
        distances = np.array(space.comm.allgather(distance))
        self.found: NDArray[np.bool_] = distances.min(axis=0) <= _NEAR
        self.inside: NDArray[np.bool_] = distances.min(axis=0) <= 1e-7
        on_this_rank = self.found & (distances.argmin(axis=0) == space.comm.rank)
        best = best[on_this_rank[indices[best]]]
        self._indices = indices[best]
        self._nodes = space.V.dofmap.list[cells[best]]
        self._cells = cells[best]
        self._reference = _within_cell(space.mesh.reference, reference[best])
        self._basis = _tabulate(space.element, self._reference)[0]

    def places(self) -> tuple[Indices, Points]:
        """The cell of the mesh that holds each point, and its coordinates in the unit cell; zeros if not `found`."""
        space = self._space
        cells = np.zeros(len(self.found), dtype=np.int64)
        reference = np.zeros((len(self.found), space.mesh.dimension))
        cells[self._indices], reference[self._indices] = space.mesh_cells[self._cells], self._reference
        return space.comm.allreduce(cells), space.comm.allreduce(reference)

    def __call__(self, values: Floats) -> Floats:
        """The function with these nodal values, at each of the points."""
        at_points = np.where(self.found, 0.0, np.nan)
        at_points[self._indices] = (self._basis * self._space.with_ghosts(values)[self._nodes]).sum(axis=1)
        return self._space.summed(at_points)


def located(space: Space, points: Points, part: Part) -> Probes:
    """The Probes of some points in a part. Other cases on the same space share them."""
    if not keeps_work(space):
        return Probes(space, points, part)
    return remembered(
        space, Probes, fingerprint(space, points, part.cells), lambda: Probes(space, points, part)
    )


def peak(space: Space, values: Floats, part: Part) -> tuple[float, Points]:
    """The largest value in some cells or on some sides, and where it lies (m), which may be between nodes."""
    return peaks(space, values, [part])[0]


def peaks(space: Space, values: Floats, parts: Sequence[Part]) -> list[tuple[float, Points]]:
    """The `peak` of each of some parts. To find them together takes little longer than to find one."""
    on_this_rank = _local_peaks(space, space.with_ghosts(values), parts)
    if space.comm.size == 1:
        return on_this_rank
    by_part = zip(*space.comm.allgather(on_this_rank), strict=True)
    return [max(by_rank, key=lambda found: found[0]) for by_rank in by_part]


class _Maxima(NamedTuple):
    """The highest value that is known in each of some cells, and its place in the unit cell."""

    cells: NDArray[np.int32]
    values: Floats
    places: Points


def _local_peaks(space: Space, values: Floats, parts: Sequence[Part]) -> list[tuple[float, Points]]:
    """Search a lattice in the cells that may hold each peak, then around its best points. `values` have ghosts."""
    found = {number: _on_lattice(space, values, part) for number, part in enumerate(parts) if len(part.cells)}
    in_cells = [number for number in found if parts[number].facets is None and space.degree > 1]
    if in_cells:
        columns = zip(*(found[number] for number in in_cells), strict=True)
        refined = _refined(space, values, _Maxima(*map(np.concatenate, columns)))
        start = 0
        for number in in_cells:
            end = start + len(found[number].cells)
            found[number] = _Maxima._make(column[start:end] for column in refined)
            start = end

    answers = [(-np.inf, np.zeros(space.mesh.dimension)) for _ in parts]
    mapping = polynomials(space.mesh.cell_type, space.mesh.reference.order)
    if found:
        best = [[column[maxima.values.argmax()] for column in maxima] for maxima in found.values()]
        cells, highest, places = map(np.array, zip(*best, strict=True))
        shapes = mapping.at(mapping.to_powers, places[None])
        points = np.einsum("nc,cnx->cx", shapes, _cell_points(space, cells))
        for number, value, point in zip(found, highest.tolist(), points, strict=True):
            answers[number] = value, point
    return answers


def _on_lattice(space: Space, values: Floats, part: Part) -> _Maxima:
    """The best point of the lattice in each cell of a part that may hold its peak."""
    cell_type, degree = space.mesh.cell_type, space.degree
    table = space.node_table(part)
    tops = in_chunks(lambda rows: values.take(table[rows].T).max(axis=0), len(table))
    highest = np.argsort(tops)[-_CANDIDATE_CELLS:]
    nodal = values[space.V.dofmap.list[part.cells[highest]]]
    bounds = nodal @ polynomials(cell_type, degree).to_bernstein
    if part.facets is not None:
        bounds = np.take_along_axis(bounds, space.closures[part.facets[highest]], axis=1)
    may_hold_it = bounds.max(axis=1) >= tops[highest[-1]]
    may_hold_it[-1] = True
    highest = highest[may_hold_it]

    lattice, basis = peak_lattice(cell_type, degree)
    sampled = nodal[may_hold_it] @ basis
    if part.facets is not None:
        sampled[~_on_facets(cell_type, degree)[part.facets[highest]]] = -np.inf
    maxima = sampled.max(axis=1)
    # Cells that tie on a shared face all stay, so that the result does not depend on their order.
    close = ~(maxima < maxima.max() - 0.02 * (maxima - sampled.min(axis=1)))
    return _Maxima(part.cells[highest[close]], maxima[close], lattice[sampled.argmax(axis=1)[close]])


def _refined(space: Space, values: Floats, maxima: _Maxima) -> _Maxima:
    """In each cell, the highest value near a point of the lattice."""
    cell = space.mesh.reference
    within = polynomials(space.mesh.cell_type, space.degree)
    above = (values[space.V.dofmap.list[maxima.cells]] - maxima.values[:, None]) @ within.to_powers
    moves = np.array(list(itertools.product((0, -1, 1), repeat=cell.dimension)))
    places = maxima.places
    rows = np.arange(len(places))
    for halvings in range(1, 7):
        near = _within_cell(cell, places[:, None] + moves / (12 * 2**halvings))
        rises = within.at(above, near)
        places = near[rows, rises.argmax(axis=1)]
    return _Maxima(maxima.cells, maxima.values + rises.max(axis=1), places)


def gather(space: Space, arrays: Mapping[str, tuple[Floats, Measure]]) -> Field | None:
    """Functions of the space as one Field, on the first rank. Degrees above 2 are sampled at 2."""
    mesh = space.mesh
    degree = min(space.degree, 2)
    element = lagrange(mesh.cell_type, degree)
    target = space.V if degree == space.degree else fem.functionspace(space.domain, element)
    index_map = target.dofmap.index_map

    def owned(values: Floats) -> Floats:
        if target is space.V:
            return values
        high = fem.Function(space.V)
        low = fem.Function(target)
        high.x.array[:] = space.with_ghosts(values)
        low.interpolate(high)
        return low.x.array[: index_map.size_local].copy()

    cell_type = cell_type_name(mesh.reference.shape, degree)
    our_order = node_order(CELL_TYPES[cell_type].nodes, element.basix_element.points)
    table = target.dofmap.list[: len(space.mesh_cells)]
    numbers = np.append(np.arange(*index_map.local_range), index_map.ghosts).astype(PETSc.IntType)
    own_cells = in_chunks(lambda rows: numbers.take(table[rows].take(our_order, axis=1)), len(table))
    own_points = space.points if target is space.V else target.tabulate_dof_coordinates()[:, : mesh.dimension]
    own_values = [owned(function) for function, _ in arrays.values()]
    shares = (space.mesh_cells, own_cells, own_points[: index_map.size_local], *own_values)
    order, rows, points, *values = (_joined_on_root(space.comm, share) for share in shares)
    if space.comm.rank:
        return None
    cells = np.empty(rows.shape, dtype=np.int64)
    cells[order] = rows
    whole = Mesh(points, cells, cell_type, mesh.regions, mesh.boundaries, mesh.axisymmetric)
    measures = {name: measure for name, (_, measure) in arrays.items()}
    return Field(whole, dict(zip(arrays, values, strict=True)), measures)


def _joined_on_root(comm: Any, rows: np.ndarray) -> np.ndarray:
    """The rows of every rank, one after another, on the first. The others get none."""
    sizes = comm.allgather(rows.size)
    joined = np.empty(0 if comm.rank else sum(sizes), dtype=rows.dtype)
    comm.Gatherv(np.ascontiguousarray(rows), None if comm.rank else (joined, sizes))
    return joined.reshape(-1, *rows.shape[1:])


def _tabulate(element: Any, points: Points, derivatives: int = 0) -> Floats:
    """Indexed by derivative, point and basis function."""
    if not len(points):
        return np.zeros((1 + derivatives * points.shape[1], 0, element.basix_element.dim))
    return element.basix_element.tabulate(derivatives, np.ascontiguousarray(points))[..., 0]


def _geometry_element(space: Space) -> Any:
    return lagrange(space.mesh.cell_type, space.mesh.reference.order)


def _cell_points(space: Space, cells: NDArray[np.int32]) -> Points:
    geometry = space.domain.geometry
    return geometry.x[geometry.dofmaps[0][cells], : space.mesh.dimension]


def _within_cell(cell: CellType, reference: Points) -> Points:
    """Coordinates in the reference cell, with those that lie outside it moved onto its surface."""
    clipped = np.minimum(np.maximum(reference, 0.0), 1.0)
    return clipped / np.maximum(clipped.sum(axis=-1, keepdims=True), 1) if is_simplex(cell) else clipped


@cache
def peak_lattice(cell_type: str, degree: int) -> tuple[Points, Floats]:
    """The points of the reference cell at which a peak is first sought, and each basis function there."""
    cell = CELL_TYPES[cell_type]
    line = np.linspace(0, 1, 2 if degree == 1 else 13)
    points = np.stack(np.meshgrid(*[line] * cell.dimension, indexing="ij"), axis=-1).reshape(
        -1, cell.dimension
    )
    if is_simplex(cell):
        points = points[points.sum(axis=1) <= 1 + 1e-12]
    return points, np.ascontiguousarray(_tabulate(lagrange(cell_type, degree), points)[0].T)


@cache
def _on_facets(cell_type: str, degree: int) -> NDArray[np.bool_]:
    """For each facet of the reference cell, which points of the lattice lie on it."""
    closures = lagrange(cell_type, degree).entity_closure_dofs[CELL_TYPES[cell_type].dimension - 1]
    _, basis = peak_lattice(cell_type, degree)
    # A facet's own basis functions sum to 1 on it alone.
    return np.isclose(basis[np.array(closures)].sum(axis=1), 1)


def _candidates(space: Space, points: Points, cells: NDArray[np.int32]) -> tuple[Indices, NDArray[np.int32]]:
    """Pairs of a point and a cell whose slightly widened box holds it."""
    geometry = space.domain.geometry
    coordinates, table = geometry.x[:, : space.mesh.dimension].T.copy(), geometry.dofmaps[0]

    def boxes_of(rows: slice) -> Floats:
        nodes = coordinates.take(table[cells[rows]].T, axis=1)
        return np.array([nodes.min(axis=1), nodes.max(axis=1)])

    low, high = in_chunks(boxes_of, len(cells), axis=2).transpose(0, 2, 1)
    margin = _NEAR * (high - low)
    low, high = low - margin, high + margin
    if len(points) * len(cells) < 2e6:
        in_box = ((points[:, None] >= low) & (points[:, None] <= high)).all(axis=2)
        indices, boxes = np.nonzero(in_box)
        return indices, cells[boxes]
    padding = _NEAR * float(np.median((high - low).min(axis=1)))
    tree = dolfinx.geometry.bb_tree(space.domain, space.mesh.dimension, padding=padding, entities=cells)
    hits = dolfinx.geometry.compute_collisions_points(
        tree, np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    )
    return np.repeat(np.arange(len(points)), np.diff(hits.offsets)), hits.array


def _pull_back(space: Space, cells: NDArray[np.int32], points: Points) -> tuple[Points, Floats]:
    """Each point's coordinates in its cell, and how far outside the cell it lies, as a share of the cell.

    DOLFINx's own test has an absolute tolerance, which is wider than the cells of a wall layer.
    """
    element = _geometry_element(space)
    nodes = _cell_points(space, cells) - points[:, None]
    reference = np.tile(np.mean(space.mesh.reference.corners, axis=0), (len(cells), 1))
    step = np.zeros_like(reference)
    # Not the shared Newton method: these are many independent systems, and those of points outside their
    # cell are expected to fail. Each is judged by its own last step.
    rows = np.arange(len(cells))
    for _ in range(12):
        own, before = nodes[rows], reference[rows]
        table = _tabulate(element, before, 1)
        mapped = table.transpose(1, 0, 2) @ own
        residual, jacobian = mapped[:, 0], mapped[:, 1:].transpose(0, 2, 1)
        jacobian[np.linalg.det(jacobian) == 0] = np.eye(space.mesh.dimension)
        step[rows] = np.linalg.solve(jacobian, residual[..., None])[..., 0]
        # On the axis of a revolved mesh every angle is right, and a further step would be noise.
        step[rows[np.abs(residual).max(axis=1) <= 1e-14 * np.abs(own).max(axis=(1, 2))]] = 0
        reference[rows] = np.clip(before - step[rows], -0.5, 1.5)
        rows = rows[np.abs(reference[rows] - before).max(axis=1) >= 1e-9]
        if not len(rows):
            break
    beyond = reference.sum(axis=1) - 1 if is_simplex(space.mesh.reference) else reference.max(axis=1) - 1
    outside = np.maximum(np.maximum(beyond, -reference.min(axis=1)), 0)
    converged = np.abs(step).max(axis=1) < 1e-6
    return reference, np.where(converged, outside, np.inf)
