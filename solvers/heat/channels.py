"""Walls that give their heat to a coolant, which is marched along a path of its own.

A wall is an exchange, U (T_bulk - T) at its nodes. Each node has a position on the path, so the mesh and
the segments need not match. About one march, the bulk temperatures are linear in the heats, and the heats
are linear in the wall's temperatures. That small system is solved exactly within each residual, so a
coolant that nearly reaches the wall's temperature needs no more iterations than one that hardly warms.
"""

import dataclasses
from collections.abc import Callable, Collection, Mapping
from typing import Literal

import numpy as np

from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.measure import side_areas
from coolfem.hydraulics.circuits import CoolantState, Passage
from coolfem.solvers.fem.space import Floats
from coolfem.solvers.heat.cooling import Cooling, wall_name
from coolfem.solvers.heat.posedness import require_well_posed
from coolfem.solvers.heat.problem import Boundary, Condition, Exchange, Film, HeatProblem, Load
from coolfem.solvers.heat.system import System

type Dial = Literal["scale", "shift"]


class Wall:
    """This rank's nodes of one wall, and how they map to the segments and the stations of its passage."""

    def __init__(self, system: System, cooling: Cooling, passage: Passage) -> None:
        space, (boundary, locate) = system.space, cooling.walls[passage.name]
        sides = space.mesh.boundary(boundary)
        part, ends = space.sides(sides), passage.channel.ends
        self.boundary, self.nodes = Boundary(boundary), space.nodes(part)
        self.areas = space.weights(part)[self.nodes]

        # A facet's heat is spread evenly over its reach along the path. A node takes after its facets.
        table = space.node_table(part)
        along = locate(space.points[table.ravel()]).reshape(table.shape)
        numbers = np.append(np.arange(*space.index_map.local_range), space.index_map.ghosts)
        own = np.isin(space.mesh.side_cells(sides), space.mesh_cells)
        mine = numbers[table], along.min(axis=1), along.max(axis=1), side_areas(space.mesh, sides[own])
        table, low, high, sizes = map(np.concatenate, zip(*space.comm.allgather(mine), strict=True))
        low = np.minimum(low, ends[-1] * (1 - 1e-9))
        high = np.maximum(high, low + 1e-10 * ends[-1])
        spread = np.diff(np.clip((ends - low[:, None]) / (high - low)[:, None], 0, 1)) * sizes[:, None]
        self.shares = np.zeros((len(self.nodes), len(ends) - 1))
        for column in table.T:
            here = np.isin(column, numbers[self.nodes])
            np.add.at(self.shares, np.searchsorted(numbers[self.nodes], column[here]), spread[here])
        self.shares /= self.shares.sum(axis=1, keepdims=True)

        self.from_stations = passage.reading(locate(space.points[self.nodes]))
        self.conductance, self.bulk = np.zeros((2, len(self.nodes)))


class CoupledSystem(System):
    """A system with marched coolants, and with two dials for continuation.

    The dial "scale" multiplies the exchanges named in `growing`. "shift" warms every marched coolant's
    supply, and the fluid of the films named in `films`.
    """

    def __init__(
        self,
        problem: HeatProblem,
        cooling: Cooling | None = None,
        growing: Collection[str] = (),
        films: Collection[str] = (),
    ) -> None:
        self.cooling, self.growing = cooling, growing
        self.dials: dict[Dial, float] = {"scale": 1.0, "shift": 0.0}
        self.walls: dict[str, Wall] = {}
        self.coolant: CoolantState | None = None
        conditions = [self._dialled(condition, films) for condition in problem.conditions]
        if cooling:
            unheated = cooling.circuits.first_state(np.zeros(cooling.circuits.size))
            for name, (boundary, _) in cooling.walls.items():
                coldest = float(unheated.marches[name].bulk_temperature.min())
                conditions.append(
                    Exchange(wall_name(name), Boundary(boundary), self._wall_law(name), coldest)
                )
        problem = dataclasses.replace(problem, conditions=conditions)
        require_well_posed(problem)
        super().__init__(problem)
        if cooling:
            self.walls = {name: Wall(self, cooling, p) for name, p in cooling.circuits.passages.items()}
            areas = self.gather({name: np.ones(len(wall.nodes)) for name, wall in self.walls.items()})
            zero = np.zeros(self.space.owned)
            heats = self.heats(zero, zero)[0]
            load = cooling.copies * sum(heats[c.name] for c in conditions if isinstance(c, Load))
            self.adopt(cooling.circuits.first_state(load * areas / areas.sum()))

    def adopt(self, coolant: CoolantState) -> None:
        """Make the walls linear about this state of the coolant."""
        assert self.cooling
        circuits, self.coolant = self.cooling.circuits, coolant
        taken = np.zeros(coolant.response.T.shape)  # from each segment, per kelvin at each station
        for name, wall in self.walls.items():
            wall.conductance = wall.shares @ coolant.conductance[circuits.segments[name]]
            block = wall.shares.T @ ((wall.areas * wall.conductance)[:, None] * wall.from_stations)
            taken[circuits.segments[name], circuits.stations[name]] = self.cooling.copies * block
        self._feedback = np.linalg.inv(
            np.eye(len(coolant.bulk)) + coolant.response @ self.space.comm.allreduce(taken)
        )

    def gather(self, fluxes: Mapping[str, Floats]) -> Floats:
        """The heat of each segment, from the flux at the nodes of each wall. None is lost."""
        assert self.cooling
        heats = [(wall.areas * fluxes[name]) @ wall.shares for name, wall in self.walls.items()]
        return np.asarray(self.cooling.copies * self.space.comm.allreduce(np.concatenate(heats)))

    def segment_heats(self, u: Floats) -> Floats:
        self._follow(u)
        return self.gather(
            {name: w.conductance * (u[w.nodes] + self.datum - w.bulk) for name, w in self.walls.items()}
        )

    def residual(self, u: Floats, time: float = 0.0) -> Floats:
        self._follow(u)
        return super().residual(u, time)

    def derivative(self, u: Floats) -> Callable[[Floats], Floats]:
        """The product with the Jacobian, which here includes the warming of the coolant."""
        space = self.space
        slopes = [term.evaluate(u + self.datum)[1] for term in self.terms]

        def product(change: Floats) -> Floats:
            warmer = {wall_name(name): values for name, values in self._bulk(change, 0.0).items()}
            driving = {id(term): warmer[e.name] for e, term in self.exchanges if e.name in warmer}
            total = space.apply(self.matrix, change)
            for term, slope in zip(self.terms, slopes, strict=True):
                relative = change.copy()
                relative[term.nodes] -= driving.get(id(term), 0.0)
                total += space.apply(term.matrix, slope * relative)
            return total * self.free

        return product

    def sensitivity(self, u: Floats, dial: Dial) -> Floats:
        """The residual's derivative by a dial, in which it is linear."""
        value = self.dials[dial]
        step = max(abs(value), 1.0)
        self.dials[dial] = value + step
        turned = self.residual(u)
        self.dials[dial] = value
        return (turned - self.residual(u)) / step * self.free

    def growth(self, u: Floats) -> tuple[Floats, Floats]:
        """The heat of the growing exchanges at each node, at a scale of 1, and its slope with temperature."""
        scale, self.dials["scale"] = self.dials["scale"], 1.0
        both = np.zeros((2, self.space.owned))
        for exchange, term in self.exchanges:
            if exchange.name in self.growing:
                both -= [self.space.apply(term.matrix, part) for part in term.evaluate(u + self.datum)]
        self.dials["scale"] = scale
        return both[0], both[1]

    def _follow(self, u: Floats) -> None:
        if coolant := self.coolant:
            unheated = coolant.bulk - coolant.response @ coolant.heat + self.dials["shift"] - coolant.shift
            for name, rise in self._bulk(u, unheated - self.datum).items():
                self.walls[name].bulk = rise + self.datum

    def _bulk(self, u: Floats, unheated: Floats | float) -> dict[str, Floats]:
        if not (self.cooling and self.coolant):
            return {}
        drive = self.gather({name: wall.conductance * u[wall.nodes] for name, wall in self.walls.items()})
        bulk = self._feedback @ (unheated + self.coolant.response @ drive)
        stations = self.cooling.circuits.stations
        return {name: wall.from_stations @ bulk[stations[name]] for name, wall in self.walls.items()}

    def _wall_law(self, name: str) -> Callable[[Floats, Points], tuple[Floats, Floats]]:
        def law(temperature: Floats, _: Points) -> tuple[Floats, Floats]:
            wall = self.walls[name]
            return wall.conductance * (wall.bulk - temperature), -wall.conductance

        return law

    def _dialled(self, condition: Condition, films: Collection[str]) -> Condition:
        if isinstance(condition, Film) and condition.name in films:
            return dataclasses.replace(condition, history=lambda _: self.dials["shift"])
        if isinstance(condition, Exchange) and condition.name in self.growing:
            plain = condition.law

            def law(temperature: Floats, points: Points) -> tuple[Floats, Floats]:
                density, slope = plain(temperature, points)
                return self.dials["scale"] * density, self.dials["scale"] * slope

            return dataclasses.replace(condition, law=law)
        return condition
