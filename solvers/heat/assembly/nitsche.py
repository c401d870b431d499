"""Continuity of temperature where there are no nodes to share or to fix: Nitsche's symmetric method.

It bonds facets whose meshes do not match, and fixes the temperature on a part of a facet. Each side of a joint adds

    - w (k dT/dn [v] + k dv/dn [T])  +  w^2 C k_nn [T] [v],

where [T] is its own temperature less the other's. The weights w of the two sides sum to 1, and C bounds a cell's
gradient on its facet by that inside it. The form is exact for any field that the elements can hold, and it is positive
whatever the weights. With v = 1 it vanishes, so it conserves energy.

A conductivity that follows temperature acts through its Kirchhoff integral, as it does within a region. That integral
is applied to the temperatures of both sides, so its jump vanishes with theirs.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Profile
from coolfem.geometry.mesh.measure import is_simplex, side_frames
from coolfem.geometry.mesh.mortar import Matched, Segments
from coolfem.geometry.mesh.pieces import Pieces, surface, unit
from coolfem.materials.solids import Law
from coolfem.solvers.fem.space import Space
from coolfem.solvers.fem.traces import Entries, Trace, cell_nodes, points_for_mass, trace_bounds
from coolfem.solvers.heat.laws import NodalLaw, kirchhoff
from coolfem.solvers.heat.terms.base import History, LocalHistory, value_of

if TYPE_CHECKING:
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.terms.conduction import Conductor

_CHUNK = 4_000_000  # values of shape functions at a time, to bound the memory


class _Sides:
    """Some sides that take Nitsche's terms, with what is needed of the cells behind them."""

    def __init__(self, space: Space, conductors: Sequence["Conductor"], sides: Indices) -> None:
        mesh = space.mesh
        self._space = space
        self._sides = np.unique(sides)
        self._cells, self._rows = np.unique(mesh.side_cells(self._sides), return_inverse=True)
        self._nodes = cell_nodes(space, self._cells)
        members = [(np.isin(self._cells, mesh.region(each.region)), each) for each in conductors]
        self._members = [(is_member, each) for is_member, each in members if is_member.any()]
        self.laws = list(
            dict.fromkeys(law for _, each in self._members for law in each.tensors(mesh.dimension))
        )
        self._bounds = trace_bounds(mesh, space.degree, self._sides)

    def nodes(self, sides: Indices, trace: Trace | None = None) -> Indices:
        """The global nodes of the cell behind each side; or, with its trace, those of the side alone."""
        nodes = self._nodes[self._rows[np.searchsorted(self._sides, sides)]]
        return nodes if trace is None else np.take_along_axis(nodes, trace.on_facet, axis=1)

    def stiffness(self, sides: Indices, temperature: float) -> Floats:
        """C k_nn of each side at a temperature (K), in W/m^2/K."""
        rows = np.searchsorted(self._sides, sides)
        centres, normals = side_frames(self._space.mesh, sides)
        conormals = sum(
            (float(law(temperature)) if law else 1.0) * each
            for law, each in self._conormals(self._rows[rows], centres, normals).items()
        )
        return np.asarray(self._bounds[rows] * (conormals * normals).sum(axis=1))

    def fluxes(self, sides: Indices, at: Floats, trace: Trace) -> Iterator[tuple[Law | None, Floats, Floats]]:
        """For each law, k dv/dn of every shape function (side, point, node), and C k_nn (side, point)."""
        rows = np.searchsorted(self._sides, sides)
        cells = self._rows[rows]
        positions, normals = surface(self._space.mesh, sides, at)
        normals = unit(normals)
        factors = np.ones(at.shape[:2])
        for is_member, conductor in self._members:
            factor = conductor.factor
            points = positions[is_member[cells]]
            if not callable(factor):
                factors[is_member[cells]] = factor
            elif len(points):
                values = factor(points.reshape(-1, points.shape[2]))
                factors[is_member[cells]] = np.reshape(values, points.shape[:2])
        for law, unscaled in self._conormals(cells, positions, normals).items():
            conormals = factors[..., None] * unscaled
            yield (
                law,
                trace.derivatives(conormals),
                self._bounds[rows, None] * (conormals * normals).sum(axis=2),
            )

    def _conormals(self, cells: Indices, positions: Floats, normals: Floats) -> dict[Law | None, Floats]:
        """For each law of these cells, its tensor times the normal, at points of a side of each."""
        conormals: dict[Law | None, Floats] = {}
        for is_member, conductor in self._members:
            own = is_member[cells]
            for law, tensors in conductor.tensors_at(positions[own]).items() if own.any() else ():
                products = np.einsum("...a,...ab->...b", normals[own], tensors)
                conormals.setdefault(law, np.zeros(normals.shape))[own] = products
        return conormals


def bond_matrices(
    space: Space, conductors: Sequence["Conductor"], segments: Segments, temperature: float
) -> dict[Law | None, Any]:
    """The matrices that bond the pairs of sides: one in W/K under None, and one for the integral of each law k(T).

    The side that conducts worse at `temperature` (K) gets the larger weight, which keeps the penalty small.
    """
    cells = _Sides(space, conductors, segments.pairs)
    entries = {law: Entries(space) for law in cells.laws}
    for _, chunk, matched, weights in _in_chunks(space, segments):
        pairs = chunk.pairs[chunk.owners]
        at = (matched.first, matched.second)
        traces = [Trace(space, pairs[:, k], at[k], gradients=True) for k in range(2)]
        firsts = np.searchsorted(chunk.owners, np.arange(len(chunk.pairs)))
        jump = np.concatenate([traces[0].values, -traces[1].values], axis=2)
        face_nodes = np.hstack([cells.nodes(pairs[:, k], traces[k])[firsts] for k in range(2)])
        stiffness = [cells.stiffness(pairs[:, k], temperature) for k in range(2)]
        for k, sign in enumerate((1, -1)):
            share = (stiffness[1 - k] / (stiffness[0] + stiffness[1]))[:, None]
            weighted = ((weights * share)[..., None] * jump).transpose(0, 2, 1)
            nodes = cells.nodes(chunk.pairs[:, k])
            for law, flux, penalty in cells.fluxes(pairs[:, k], at[k], traces[k]):
                consistency = -sign * chunk.totals(weighted @ flux)
                entries[law].add(face_nodes, nodes, consistency)
                entries[law].add(nodes, face_nodes, consistency.transpose(0, 2, 1))
                entries[law].add(
                    face_nodes, face_nodes, chunk.totals(weighted @ ((share * penalty)[..., None] * jump))
                )
    return {law: each.matrix() for law, each in entries.items()}


def contact_matrices(space: Space, segments: Segments, directions: Indices) -> tuple[Any, Floats]:
    """The integral of [T] [v] over pairs of sides, as a matrix; and that of [v], at this rank's nodes.

    The jump of a pair is from its first side to its second if its direction is 1, and back if that is -1.
    """
    cells = _Sides(space, (), segments.pairs)
    products, integrals = Entries(space), Entries(space)
    for rows, chunk, matched, weights in _in_chunks(space, segments):
        pairs = chunk.pairs[chunk.owners]
        traces = [Trace(space, pairs[:, k], at) for k, at in enumerate((matched.first, matched.second))]
        firsts = np.searchsorted(chunk.owners, np.arange(len(chunk.pairs)))
        jump = np.concatenate([traces[0].values, -traces[1].values], axis=2)
        nodes = np.hstack([cells.nodes(pairs[:, k], traces[k])[firsts] for k in range(2)])
        weighted = (weights[..., None] * jump).transpose(0, 2, 1)
        products.add(nodes, nodes, chunk.totals(weighted @ jump))
        integrals.add(
            nodes,
            nodes[:, :1],
            directions[rows, None, None] * chunk.totals(weighted.sum(axis=2, keepdims=True)),
        )
    return products.matrix(), space.apply(integrals.matrix(), np.ones(space.owned))


def add_bonds(system: "System") -> None:
    """Bond every joint of the mesh that is not a contact's."""
    space, problem = system.space, system.problem
    bonded = problem.bonds()
    if bonded is None or not problem.conductors:
        return
    for law, matrix in bond_matrices(space, problem.conductors, bonded, system.datum).items():
        if law is None:
            system.add_matrix(matrix, new_entries=True)
        else:
            system.add_law(NodalLaw(matrix, _nodes_of(matrix), kirchhoff(law, system.datum)))


def fix_on_pieces(
    system: "System", name: str, pieces: Pieces, temperature: Profile, history: History | LocalHistory | None
) -> None:
    """Fix the temperature on pieces of facets at `temperature` plus `history`, in K, and meter the heat that takes."""
    space = system.space
    cells = _Sides(space, system.problem.conductors, pieces.sides)
    on_own = {law: Entries(space) for law in cells.laws}
    on_jump = {law: Entries(space) for law in cells.laws}
    mine = pieces[np.argsort(pieces.sides, kind="stable")][space.comm.rank :: space.comm.size]
    count = points_for_mass(space)
    step = _chunk_size(space, count)
    for start in range(0, len(mine), step):
        chunk = mine[start : start + step]
        at, areas = chunk.rule(space.mesh, count)
        trace = Trace(space, chunk.sides, at, gradients=True)
        firsts = np.unique(chunk.sides, return_index=True)[1]
        face_nodes, nodes = cells.nodes(chunk.sides, trace)[firsts], cells.nodes(chunk.sides)[firsts]
        weighted = (space.depth * areas[..., None] * trace.values).transpose(0, 2, 1)
        for law, flux, penalty in cells.fluxes(chunk.sides, at, trace):
            consistency = -np.add.reduceat(weighted @ flux, firsts)
            on_own[law].add(face_nodes, nodes, consistency)
            on_jump[law].add(nodes, face_nodes, consistency.transpose(0, 2, 1))
            on_jump[law].add(
                face_nodes,
                face_nodes,
                np.add.reduceat(weighted @ (penalty[..., None] * trace.values), firsts),
            )

    part = space.sides(np.unique(pieces.sides))
    nodes = space.nodes(part)
    fixed = space.sample(temperature, part)[nodes]
    added = partial(history.at, space.points[nodes]) if isinstance(history, LocalHistory) else history
    for law in cells.laws:
        _add_fixed(system, name, law, on_own[law].matrix(), on_jump[law].matrix(), nodes, fixed, added)


def _add_fixed(
    system: "System",
    name: str,
    law: Law | None,
    on_own: Any,
    on_jump: Any,
    nodes: Indices,
    fixed: Floats,
    history: Callable[[float], Any] | None,
) -> None:
    """Add the heat  on_own U(T) + on_jump (U(T) - U(fixed)),  where U is the integral of the law."""
    space = system.space
    potential = kirchhoff(law or Law.of(1.0), system.datum)
    on_own.axpy(1, on_jump)
    own = NodalLaw(on_own, _nodes_of(on_own), potential)

    def supply(_: Floats, time: float) -> tuple[Floats, Floats]:
        return -potential(fixed + value_of(history, time, 0.0), time)[0], np.zeros(len(fixed))

    supplied = NodalLaw(on_jump, nodes, supply, "exact")

    def heat(each: NodalLaw, u: Floats, time: float) -> Floats:
        return -space.apply(each.matrix, each.evaluate(u + system.datum, time)[0])

    if law is None:
        system.add_matrix(on_own)
    else:
        system.add_law(own)
    if history is None:
        system.add_load(heat(supplied, np.zeros(space.owned), 0.0))
    else:
        system.add_law(supplied)
    system.add_meter(name, lambda u, time: heat(own, u, time) + heat(supplied, u, time))


def _nodes_of(matrix: Any) -> Indices:
    """This rank's nodes that a matrix of symmetric pattern touches."""
    return np.flatnonzero(np.diff(matrix.getValuesCSR()[0]))


def _chunk_size(space: Space, count: int) -> int:
    return max(_CHUNK // (count ** (space.mesh.dimension - 1) * space.element.basix_element.dim * 4), 1)


def _in_chunks(space: Space, segments: Segments) -> Iterator[tuple[Indices, Segments, Matched, Floats]]:
    """This rank's share of the pairs, some at a time: their numbers, segments, Gauss points and weights (m^2)."""
    mesh = space.mesh
    # The shape functions of a quadrilateral that is no parallelogram are no polynomials in space.
    count = space.degree + (1 if is_simplex(mesh.reference) or mesh.dimension == 2 else 3)
    chunks = np.searchsorted(segments.owners, np.arange(len(segments.pairs))) // _chunk_size(space, count)
    for number in np.unique(chunks):
        rows = np.flatnonzero(chunks == number)[space.comm.rank :: space.comm.size]
        if len(rows):
            chunk = segments.of(rows)
            matched, areas = chunk.rule(mesh, count)
            yield rows, chunk, matched, space.depth * areas
