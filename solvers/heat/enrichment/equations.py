"""The heat equations of a steady state for enriched functions, and what its solution leaves unbalanced in them."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh
from coolfem.materials.solids import Law
from coolfem.solvers.fem.bubbles.forms import Form, Integral, applied, stiffnesses
from coolfem.solvers.fem.bubbles.functions import FUNCTIONS, NODES, interpolated
from coolfem.solvers.fem.kept_spaces import remembered
from coolfem.solvers.fem.space import Space
from coolfem.solvers.heat.channels.walls import wall_name
from coolfem.solvers.heat.laws import kirchhoff
from coolfem.solvers.heat.places import Boundary, Place
from coolfem.solvers.heat.solution import HeatSolution
from coolfem.solvers.heat.terms.boundaries import Convection
from coolfem.solvers.heat.terms.channels import CoolantChannels
from coolfem.solvers.heat.terms.sources import HeatSource, NonlinearSource


class Equations(NamedTuple):
    """Those of a state, linearised about its solution. Heats are in W, for each function of each cell."""

    forms: list[Form]
    residual: Floats  # the heat that the solution leaves over
    missed: Floats | None  # more of it, from a conductivity that the system integrates at the nodes alone
    slopes: dict[str, list[Integral]]  # by term: how its heat in the whole part follows the temperature


class _Load(NamedTuple):
    """A term's heat in one place, at this rank's nodes: per volume or area; and its slope with the temperature."""

    name: str
    where: Place
    density: Floats | float
    slope: Floats | float


def equations(state: HeatSolution, nodes: "Nodes", solution: Floats) -> Equations:
    """Those of a `state`, whose temperatures are the rows `solution`."""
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
    return Equations(forms, residual, missed, slopes)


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


class Nodes:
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
        rows = np.zeros((len(self.table), FUNCTIONS))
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
