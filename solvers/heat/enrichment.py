"""What cubic and quartic bubbles would add to a steady solution on a grid of quadratic hexahedra.

That correction is most of the solution's error, with its sign, at every place. It is found by conjugate gradients on
the bubbles, with the nodes eliminated by the factorisation that the solve has left. A few iterations are enough.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from coolfem.geometry.mesh import Indices, Mesh
from coolfem.materials.solids import Law
from coolfem.runtime.progress import timing
from coolfem.solvers.fem.bubbles import (
    NODES,
    Bubbles,
    Form,
    Integral,
    along,
    applied,
    interpolated,
    stiffnesses,
)
from coolfem.solvers.fem.kept_spaces import remembered
from coolfem.solvers.fem.space import Floats, Space
from coolfem.solvers.heat.channels.walls import wall_name
from coolfem.solvers.heat.laws import kirchhoff
from coolfem.solvers.heat.places import Boundary, Place
from coolfem.solvers.heat.recycled_corrections import RecycledCorrections
from coolfem.solvers.heat.solution import HeatSolution
from coolfem.solvers.heat.terms.boundaries import Convection
from coolfem.solvers.heat.terms.channels import CoolantChannels
from coolfem.solvers.heat.terms.sources import HeatSource, NonlinearSource
from coolfem.solvers.numerics.series import series_solver

_FUNCTIONS = 81  # of a cell
_MOST_ITERATIONS = 12
_SETTLED = 0.05  # of the correction's energy: the iterations end with one that adds less
_SETTLED_IF_CHEAP = 0.002  # then the errors are right to a per cent, as those of a sweep are
_MOST_CHEAP_UNKNOWNS = 20_000
_SHARE_OF_HEIGHT = 0.5
_ROUNDING = 1e-20  # of the heat times the span of temperatures: a correction of less energy is rounding


class _Load(NamedTuple):
    """A term's heat in one place, at this rank's nodes: per volume or area; and its slope with the temperature."""

    name: str
    where: Place
    density: Floats | float
    slope: Floats | float


@dataclass(frozen=True, eq=False)
class Correction:
    """A solution and its correction, as enriched functions of `fem.bubbles`, in K above the system's datum.

    `slopes` has, by the name of a term, how its heat in the whole part follows the temperature. In a series, the
    `change` may be recycled. What chooses the next mesh never is, so that a case gets the mesh that it would get alone.
    """

    solution: Floats
    change: Floats
    slopes: Mapping[str, Sequence[Integral]]
    problem: "_Problem"

    @cached_property
    def energies(self) -> Sequence[Floats]:
        """For each axis and sheet, its part in the integral of k |grad(correction)|^2 over the whole part, in W K."""
        problem = self.problem
        _, amplitudes = problem.solved
        return [
            np.abs(each)
            for each in problem.bubbles.by_sheet(problem.nodes.weight * problem.heats * amplitudes)
        ]

    def parts_in(self, cells: Indices, weights: Floats, is_at_a_point: bool) -> list[Floats]:
        """For each axis, what each of its sheets adds to the shift of a result, whatever the sign. It is collective.

        The result follows the temperature with these `weights` on the functions of these `cells`. One that is read at
        a point may lie where its cell's own bubbles are zero, so those count with a share of their heights.
        """
        problem = self.problem
        change, _ = problem.solved
        rows = np.zeros_like(change)
        np.add.at(rows, cells, weights)
        adjoint = problem.nodes.rows(problem.solve(problem.nodes.summed(rows)))
        by_cell = (rows - applied(problem.forms, adjoint)) * change
        parts = []
        for axis, sheets in enumerate(problem.bubbles.sheets.T):
            own = along(axis)
            part = np.abs(np.bincount(sheets, by_cell[:, own].sum(axis=1)))
            if is_at_a_point:
                part[sheets[cells]] += _SHARE_OF_HEIGHT * np.abs(change[cells, own]).max(axis=1)
            parts.append(part)
        return parts


@dataclass(frozen=True, eq=False)
class _Problem:
    """The enriched equations. `solve` is that of the nodes alone.

    After the change `start` (K, in rows) the nodes are in balance, and the bubbles are left with these `heats` (W).
    """

    nodes: "_Nodes"
    bubbles: Bubbles
    forms: list[Form]
    solve: Callable[[Floats], Floats]
    heats: Floats
    start: Floats
    least: float  # W K: a correction of less energy is rounding
    settled: float

    @cached_property
    def solved(self) -> tuple[Floats, Floats]:
        """The rows of the correction, and the amplitude of each bubble. It is collective."""
        return _conjugate_gradients(self)


@timing("algebra")
def correction(
    state: HeatSolution, sheets: Indices, solve: Callable[[Floats], Floats], may_recycle: bool = False
) -> Correction:
    """That of a steady `state`, whose cells lie in these `sheets` along each axis. Call it on every rank.

    `solve(heats)` gives the change (K) of this rank's nodes that makes the residual change by so much (W).
    The problem may have conductors of any law on fixed axes, even sources, even convection and channels, and no more.
    If it `may_recycle`, a case in a series builds on the corrections before it, and may differ by a per cent for that.
    """
    space = state.system.space
    nodes = remembered(space, _Nodes, None, partial(_Nodes, space))
    solution = nodes.rows(state.u)
    forms, residual, missed = _conduction(state, solution)
    slopes: dict[str, list[Integral]] = {}
    for load in _loads(state):
        for integral in integrals_over(state, load.where):
            residual[integral.cells] += integral.times(nodes.at(integral, load.density)).moments
            slope = integral.times(nodes.at(integral, load.slope))
            if slope.weights.any():
                slopes.setdefault(load.name, []).append(slope.times(nodes.weight))
            if (slope.weights < 0).any():  # a growing source is left to the nodes' own equations
                forms.append(integral.times(-np.minimum(nodes.at(integral, load.slope), 0)))

    start = np.zeros_like(solution)
    if missed is not None:  # the nodes are out of balance too, and move first
        start = nodes.rows(solve(nodes.summed(missed)))
        residual += missed - applied(forms, start[:, :NODES])

    bubbles = remembered(space, Bubbles, None, partial(Bubbles, sheets, [])).under(forms)
    least = _ROUNDING * state.gross_heat * state.span
    is_cheap = state.unknowns <= _MOST_CHEAP_UNKNOWNS
    settled = _SETTLED_IF_CHEAP if is_cheap else _SETTLED
    problem = _Problem(nodes, bubbles, forms, solve, bubbles.summed(residual), start, least, settled)
    change = _recycled(state, problem) if may_recycle and is_cheap else None
    return Correction(solution, problem.solved[0] if change is None else change, slopes, problem)


def _recycled(state: HeatSolution, problem: _Problem) -> Floats | None:
    """The rows of the correction of a linear case in a series, from those before it; or None."""
    system, space = state.system, state.system.space
    shared = series_solver(space, 1.0 * system.free) if system.is_linear else None
    if shared is None or not shared.has_solved:
        return None
    start = partial(RecycledCorrections, space, problem.nodes.table, problem.bubbles)
    return remembered(space, RecycledCorrections, None, start).change(
        problem.forms, problem.heats, shared.roughly
    )


def integrals_over(state: HeatSolution, where: Place) -> list[Integral]:
    """Those that make up a region or a boundary."""
    space = state.system.space
    if isinstance(where, Boundary):
        return remembered(space, Integral, where.name, partial(_over_sides, space.mesh, where.name))
    cells = where.cells(space.mesh)
    return remembered(space, Integral, cells.tobytes(), lambda: [Integral.over(space.mesh, cells)])


def _over_sides(mesh: Mesh, boundary: str) -> list[Integral]:
    cells, facets = np.divmod(mesh.boundary(boundary), 6)
    return [Integral.over(mesh, cells[facets == facet], facet) for facet in sorted(set(facets.tolist()))]


class _Nodes:
    """Carries values between this rank's nodes and the rows of all cells, which every rank has."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self.weight = space.depth  # the system's heats are those of the whole part, and the cells' are not
        self.table = np.empty((len(space.mesh.cells), NODES), dtype=np.int64)
        mine = space.global_numbers[space.node_table(space.cells())]
        for cells, numbers in space.comm.allgather((space.mesh_cells, mine)):
            self.table[cells] = numbers

    def rows(self, values: Floats) -> Floats:
        """A function of the nodes, as an enriched one."""
        rows = np.zeros((len(self.table), _FUNCTIONS))
        rows[:, :NODES] = self._whole(values)[self.table]
        return rows

    def at(self, integral: Integral, values: Floats | float) -> Floats | float:
        """A function of the nodes, or a constant, at the points of an integral."""
        return integral.values(self._whole(values)[self.table]) if isinstance(values, np.ndarray) else values

    def summed(self, rows: Floats) -> Floats:
        """The heat of each of this rank's nodes in the whole part, from the cells' rows."""
        whole = np.bincount(self.table.ravel(), rows[:, :NODES].ravel())
        return self.weight * whole[slice(*self._space.index_map.local_range)]

    def agreed(self, figure: float) -> float:
        """The first rank's value of a figure that each works out, so that all take the same turn."""
        return float(self._space.comm.bcast(figure))

    def _whole(self, values: Floats) -> Floats:
        comm = self._space.comm
        return values if comm.size == 1 else np.concatenate(comm.allgather(values))


def _conduction(state: HeatSolution, solution: Floats) -> tuple[list[Form], Floats, Floats | None]:
    """The forms of the conductors; and the heat, in W, that conduction brings to each function of each cell.

    In the system, a conductivity that follows temperature acts through its integral at the nodes alone. If there is
    one, the heat that this misses comes third.
    """
    system = state.system
    mesh = system.space.mesh
    tensors = np.zeros((len(mesh.cells), 3, 3))
    constant = np.zeros_like(tensors)
    heats, missed = np.zeros_like(solution), np.zeros_like(solution)
    for conductor in system.problem.conductors:
        cells = mesh.region(conductor.region)
        for law, tensor in conductor.tensors(3).items():
            assert isinstance(tensor, np.ndarray)
            if law is None:
                constant[cells] = tensor
                continue
            potential = np.zeros_like(solution)
            temperatures = solution[cells, :NODES] + system.datum
            integral = partial(_integral, law, system.datum, temperatures.min() / 2)
            unscaled = stiffnesses(mesh, cells, np.tile(tensor, (len(cells), 1, 1)))
            potential[cells, :NODES] = integral(temperatures)
            heats -= applied(unscaled, potential[:, :NODES])
            potential[cells] -= interpolated(integral, temperatures)
            missed += applied(unscaled, potential)
            tensors[cells] += law(temperatures).mean(axis=1)[:, None, None] * tensor
    every = np.arange(len(mesh.cells))
    forms = stiffnesses(mesh, every, constant + tensors)
    if not tensors.any():
        return forms, -applied(forms, solution[:, :NODES]), None
    return forms, heats - applied(stiffnesses(mesh, every, constant), solution[:, :NODES]), missed


def _integral(conductivity: Law, datum: float, floor: float, temperatures: Floats) -> Floats:
    """That of a conductivity from the datum, in W/m. The `floor` (K) is for a cell that undershoots its nodes."""
    return kirchhoff(conductivity, datum)(np.maximum(temperatures, floor), 0.0)[0]


def _loads(state: HeatSolution) -> Iterator[_Load]:
    """Every term's heat, per volume or area."""
    system = state.system
    temperature = state.temperature
    for term in system.problem.terms:
        if isinstance(term, HeatSource):
            assert not callable(term.density)
            size = sum(each.weights.sum() for each in integrals_over(state, term.where)) * system.space.depth
            yield _Load(term.name, term.where, term.density if term.power is None else term.power / size, 0.0)
        elif isinstance(term, Convection):
            film, ambient = term.film_coefficient, term.ambient_temperature
            assert not (callable(film) or callable(ambient))
            yield _Load(term.name, term.places[0], film * (ambient - temperature), -film)
        elif isinstance(term, NonlinearSource):
            own = system.nodes(term.where)
            density, slope = np.zeros((2, len(temperature)))
            density[own], slope[own] = term.density(temperature[own], system.space.points[own], 0.0)
            yield _Load(term.name, term.where, density, slope)
        else:
            assert isinstance(term, CoolantChannels) and system.channels
            system.channels.prepare(state.u)
            for name, wall in system.channels.walls.items():
                flux, slope = np.zeros((2, len(temperature)))
                flux[wall.nodes], slope[wall.nodes] = wall.flux(temperature[wall.nodes])
                yield _Load(wall_name(name), Boundary(term.walls[name][0]), -flux, -slope)


def _conjugate_gradients(problem: _Problem) -> tuple[Floats, Floats]:
    """The correction that the bubbles' unbalanced heats make: its rows, and the amplitude of each bubble.

    It is not the shared Krylov method, as it sums the nodes' part on the way, and stops on the energy gained.
    """
    nodes, bubbles, forms, heats = problem.nodes, problem.bubbles, problem.forms, problem.heats
    change = problem.start.copy()
    amplitudes, direction = np.zeros((2, bubbles.count))
    energy, previous = 0.0, np.inf
    for _ in range(_MOST_ITERATIONS):
        smoothed = bubbles.solve(heats)
        size = nodes.agreed(float(heats @ smoothed))
        if size <= problem.least:
            break
        direction = smoothed + size / previous * direction
        rows = np.zeros_like(change)
        rows[:, NODES:] = direction[bubbles.numbers]
        rows -= nodes.rows(problem.solve(nodes.summed(applied(forms, rows))))
        response = bubbles.summed(applied(forms, rows))
        # Within a hair of runaway the enriched equations may have no stable solution. The correction is then large.
        length = size / abs(nodes.agreed(float(direction @ response)))
        change += length * rows
        amplitudes += length * direction
        energy += length * size
        if length * size <= problem.settled * energy:
            break
        heats = heats - length * response
        previous = size
    return change, amplitudes
