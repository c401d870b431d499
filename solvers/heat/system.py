"""A heat problem as algebra.

The heat that leaves the nodes is  A u - b(t) + sum of B f(T),  where u = T - `datum`. The matrices are
assembled once. Each f is a law applied node by node: the Kirchhoff integral of a conductivity, or an
exchange. So the Jacobian, A + sum of B diag(f'), is exact, energy is conserved to rounding, and no
material or law needs a form of its own.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from coolfem.errors import InputError
from coolfem.geometry.mesh import Indices, Points
from coolfem.geometry.mesh.split import interface, split
from coolfem.materials.solids import Law
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.space import Floats, Part, shared_space
from coolfem.solvers.heat.contact import jump_operator
from coolfem.solvers.heat.continuity import mended
from coolfem.solvers.heat.posedness import is_sink, place
from coolfem.solvers.heat.problem import (
    Boundary,
    Conductor,
    Contact,
    Exchange,
    Film,
    Fixed,
    Flow,
    HeatProblem,
    History,
    Load,
    Region,
)

_SUBSET, _DIFFERENT = (
    PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN,
    PETSc.Mat.Structure.DIFFERENT_NONZERO_PATTERN,
)


@dataclass(frozen=True)
class NodalTerm:
    """`matrix` times a law of the temperature at `nodes`. The law gives its values and their slopes."""

    matrix: Any
    nodes: Indices
    law: Callable[[Floats], tuple[Floats, Floats]]

    def evaluate(self, temperature: Floats) -> tuple[Floats, Floats]:
        values, slopes = np.zeros((2, len(temperature)))
        values[self.nodes], slopes[self.nodes] = self.law(temperature[self.nodes])
        return values, slopes


@dataclass(frozen=True)
class _Held:
    name: str
    share: Floats  # 1 at its nodes, or less where held boundaries meet
    rise: Floats
    history: History | None


class System:
    """Arrays hold this rank's nodes. `u` is the temperature less `datum`, which keeps small rises precise.

    The datum is the coldest sink's temperature or, where there is no sink, `typical`.
    """

    def __init__(self, problem: HeatProblem, alone: bool = False, typical: float = 0.0) -> None:
        self.problem = problem
        faces = [interface(problem.mesh, contact.first, contact.second) for contact in problem.contacts]
        mesh = split(problem.mesh, np.concatenate([np.zeros(0, dtype=np.int64), *faces]))
        self.space = space = shared_space(mesh, problem.degree, problem.depth, alone)
        self.datum = self._sink_temperature(typical)
        self.terms: list[NodalTerm] = []
        self.exchanges: list[tuple[Exchange, NodalTerm]] = []
        self._loads: list[tuple[Floats, History | None]] = []
        self._meters: list[tuple[str, Callable[[Floats, float], Floats]]] = []
        self._held: list[_Held] = []
        self._jacobian: Any = None

        self.matrix = space.empty_matrix()
        self._add_conduction()
        self.matrix.assemble()
        flows = [c for c in problem.conditions if isinstance(c, Flow)]
        self._flows = {region: data for flow in flows for region, data in self._flow_data(flow).items()}
        for condition in problem.conditions:
            match condition:
                case Flow():
                    self._add_flow(condition)
                case Load():
                    self._add_load(condition)
                case Film():
                    self._add_film(condition)
                case Exchange():
                    self._add_exchange(condition)
        self._hold([c for c in problem.conditions if isinstance(c, Fixed)])
        self._jumps: dict[str, tuple[Any, Floats, Floats, NodalTerm | None]] = {}
        for contact, sides in zip(problem.contacts, faces, strict=True):
            self._add_contact(contact, sides)

    @property
    def symmetric(self) -> bool:
        return not self.terms and not self._flows

    @property
    def holds(self) -> bool:
        """Whether any boundary is held at a temperature."""
        return bool(self._held)

    def part(self, where: Region | Boundary) -> Part:
        mesh = self.space.mesh
        if isinstance(where, Region):
            return self.space.cells(mesh.region(where.name))
        return self.space.sides(mesh.boundary(where.name))

    def mass(self, where: Region | Boundary) -> Any:
        """The matrix that turns a density at the nodes into heat, upwinded where a fluid moves."""
        matrix = self.space.matrix("mass", self.part(where))
        if isinstance(where, Region):
            for region, data in self._flows.items():
                cells = np.intersect1d(self.space.mesh.region(where.name), self.space.mesh.region(region))
                if len(cells):
                    upwind = self.space.matrix("upwind_mass", self.space.cells(cells), **data)
                    matrix.axpy(1, upwind, _SUBSET)
        return matrix

    # The equations

    def impose(self, u: Floats, time: float = 0.0) -> Floats:
        """`u` with the held nodes at their temperatures."""
        imposed = np.where(self.free, u, 0.0)
        for held in self._held:
            imposed += held.share * (held.rise + (held.history(time) if held.history else 0.0))
        return imposed

    def residual(self, u: Floats, time: float = 0.0) -> Floats:
        """The heat that leaves each node. At a held node, it is what the boundary must supply."""
        residual = self.space.apply(self.matrix, u)
        for load, history in self._loads:
            residual -= load * history(time) if history else load
        for term in self.terms:
            residual += self.space.apply(term.matrix, term.evaluate(u + self.datum)[0])
        return residual

    def jacobian(self, u: Floats, extra: tuple[tuple[NodalTerm, float], ...] = ()) -> Any:
        """The residual's derivative for the free nodes, with that of `extra` terms times their factors.

        The same matrix object is filled each time.
        """
        terms = [*((term, 1.0) for term in self.terms), *extra]
        if not terms and not self._held:
            return self.matrix
        if first := self._jacobian is None:
            self._jacobian = self.matrix.copy()
        else:
            self._jacobian.zeroEntries()
            self._jacobian.axpy(1, self.matrix, _SUBSET)
        for term, factor in terms:
            scaled = term.matrix.copy()
            scaled.diagonalScale(R=self.space.vector(term.evaluate(u + self.datum)[1]))
            self._jacobian.axpy(factor, scaled, _DIFFERENT if first else _SUBSET)
            scaled.destroy()
        if self._held:
            rows = np.flatnonzero(~self.free) + self.space.index_map.local_range[0]
            scale = self.space.total(np.abs(self._jacobian.getDiagonal().array)) / self.space.size
            self._jacobian.zeroRowsColumns(rows.astype(PETSc.IntType), scale)
        return self._jacobian

    def heats(self, u: Floats, residual: Floats, time: float = 0.0) -> tuple[dict[str, float], float]:
        """The heat that each condition puts in, by name; and the sum of its sizes over the nodes."""
        nodal = [(name, meter(u, time)) for name, meter in self._meters]
        nodal += [(held.name, held.share * residual) for held in self._held]
        heats = dict.fromkeys((condition.name for condition in self.problem.conditions), 0.0)
        for name, values in nodal:
            heats[name] += self.space.total(values)
        return heats, self.space.total([np.abs(values).sum() for _, values in nodal])

    def magnitude(self, u: Floats) -> float:
        """The size of the terms that cancel in the residual, which sets the size of its rounding."""
        sizes = np.abs(self.matrix.getDiagonal().array * u)
        for term in self.terms:
            sizes += np.abs(term.matrix.getDiagonal().array * term.evaluate(u + self.datum)[0])
        return self.space.total(sizes)

    def contact_heat(self, name: str, u: Floats) -> float:
        """The heat that crosses a contact from its first region to its second."""
        jump, conductances, _, term = self._jumps[name]
        potential = term.evaluate(u + self.datum)[0] if term else u
        return self.space.total(conductances @ self.space.apply(jump, potential))

    def contact_jump(self, name: str, u: Floats) -> float:
        """The mean, over a contact, of the first region's temperature less the second's."""
        jump, _, shares, _ = self._jumps[name]
        return self.space.total(shares @ self.space.apply(jump, u))

    # Assembly

    def _sink_temperature(self, typical: float) -> float:
        known = []
        for condition in filter(is_sink, self.problem.conditions):
            if isinstance(condition, Film | Fixed):
                value = condition.temperature
                if callable(value):
                    value = self.space.largest(self.space.sample(value, self.part(place(condition))))
                known.append(value + (condition.history(0.0) if condition.history else 0.0))
            elif isinstance(condition, Flow):
                return condition.inlet_temperature
            elif isinstance(condition, Exchange) and condition.sink_temperature is not None:
                known.append(condition.sink_temperature)
        return float(min(known, default=typical))

    def _tensors(self, conductor: Conductor) -> dict[Law | None, Floats]:
        """The conductivity as a constant tensor, under None, plus a tensor to scale by each law."""
        dimension = self.space.mesh.dimension
        axes = np.eye(3) if conductor.axes is None else np.asarray(conductor.axes, dtype=float)
        tensors: dict[Law | None, Floats] = defaultdict(lambda: np.zeros((dimension, dimension)))
        for law, axis in zip(conductor.material.conductivity, axes[:, :dimension], strict=True):
            if axis.any():
                tensors[None if law.constant else law] += (law.constant or 1.0) * np.outer(axis, axis)
        return tensors

    def _add_conduction(self) -> None:
        for conductor in self.problem.conductors:
            part = self.part(Region(conductor.region))
            for law, tensor in self._tensors(conductor).items():
                if law is None:
                    self.space.matrix("stiffness", part, self.matrix, tensor=tensor, f=conductor.factor)
                else:
                    matrix = self.space.matrix("stiffness", part, tensor=tensor, f=conductor.factor)
                    self.terms.append(NodalTerm(matrix, self.space.nodes(part), _kirchhoff(law, self.datum)))

    def _flow_data(self, flow: Flow) -> dict[str, dict[str, Any]]:
        """What the forms need, for each of the flow's regions."""

        def carrying(capacity: float) -> Callable[[Points], Floats]:
            return lambda points: capacity * np.asarray(flow.velocity(points))

        space, capacity, data = self.space, flow.heat_capacity, {}
        if flow.volume_flow is not None:
            inlet = space.matrix("outflow", self.part(Boundary(flow.inlet)), flux=carrying(1.0))
            capacity *= -flow.volume_flow / space.total(space.apply(inlet, np.ones(space.owned)))
        for region in flow.regions:
            conductor = next(c for c in self.problem.conductors if c.region == region)
            tensors = self._tensors(conductor)
            if list(tensors) != [None]:
                raise InputError(
                    f'"{region}" carries a flow, so its conductivity must not depend on temperature.'
                )
            data[region] = {"tensor": tensors[None], "f": conductor.factor, "flux": carrying(capacity)}
        return data

    def _add_flow(self, flow: Flow) -> None:
        space, ones, arriving = self.space, np.ones(self.space.owned), np.zeros(self.space.owned)
        for region in flow.regions:
            advection = space.matrix("advection", self.part(Region(region)), **self._flows[region])
            advection.multTransposeAdd(space.vector(ones), *2 * [space.vector(arriving)])
            self.matrix.axpy(1, advection, _SUBSET)
        inlet, outlet = (
            space.matrix("outflow", self.part(Boundary(end)), flux=self._flows[flow.regions[0]]["flux"])
            for end in (flow.inlet, flow.outlet)
        )
        self.matrix.axpy(-1, inlet, _SUBSET)
        entering, leaving = -space.apply(inlet, ones), space.apply(outlet, ones)
        if flow.discrete:
            fluid = space.cells(np.concatenate([space.mesh.region(region) for region in flow.regions]))
            change, more = mended(
                space, fluid, self.part(Boundary(flow.outlet)), arriving + entering - leaving
            )
            self.matrix.axpy(1, change, _DIFFERENT)
            leaving += more
        brought = entering * (flow.inlet_temperature - self.datum)
        self._loads.append((brought, None))
        self._meters.append((flow.name, lambda u, _: brought - leaving * u))

    def _add_load(self, load: Load) -> None:
        space, part = self.space, self.part(load.where)
        if self._flows and isinstance(load.where, Region):
            heat = space.apply(self.mass(load.where), space.sample(load.density, part))
        else:
            heat = space.weights(part, load.density)
        if load.power is not None:
            if (total := space.total(heat)) <= 1e-9 * space.total(np.abs(heat)):
                raise InputError(
                    f'the profile of "{load.name}" sums to nothing, so it cannot be scaled to a power.'
                )
            heat *= load.power / total
        self._loads.append((heat, load.history))
        self._meters.append((load.name, lambda _, time: heat * load.history(time) if load.history else heat))

    def _add_film(self, film: Film) -> None:
        space, part = self.space, self.part(Boundary(film.boundary))
        mass = space.matrix("mass", part, f=film.coefficient)
        self.matrix.axpy(1, mass, _DIFFERENT if self.terms else _SUBSET)
        conductance = space.apply(mass, np.ones(space.owned))
        drive = space.apply(mass, space.sample(film.temperature, part) - self.datum)
        self._loads.append((drive, None))
        if film.history:
            self._loads.append((conductance, film.history))
        shift = film.history or (lambda _: 0.0)
        self._meters.append((film.name, lambda u, time: drive + conductance * (shift(time) - u)))

    def _add_exchange(self, exchange: Exchange) -> None:
        space, nodes = self.space, self.space.nodes(self.part(exchange.where))
        points, matrix = space.points[nodes], self.mass(exchange.where)
        matrix.scale(-1)
        term = NodalTerm(matrix, nodes, lambda temperature: exchange.law(temperature, points))
        self.terms.append(term)
        self.exchanges.append((exchange, term))
        self._meters.append(
            (exchange.name, lambda u, _: -space.apply(matrix, term.evaluate(u + self.datum)[0]))
        )

    def _add_contact(self, contact: Contact, sides: Indices) -> None:
        space, facing, law, term = self.space, self.problem.mesh.opposite[sides], contact.law, None
        jump = jump_operator(space, sides, facing)
        mass = space.matrix(
            "mass", space.sides(sides), f=contact.conductance * ((law and law.constant) or 1.0)
        )
        if law and not law.constant:
            nodes = space.nodes(space.sides(np.append(sides, facing)))
            self.terms.append(term := NodalTerm(mass.ptap(jump), nodes, _kirchhoff(law, self.datum)))
        else:
            self.matrix.axpy(1, mass.ptap(jump), _DIFFERENT)
        conductances = space.apply(mass, np.ones(space.owned))
        self._jumps[contact.name] = (jump, conductances, conductances / space.total(conductances), term)

    def _hold(self, conditions: list[Fixed]) -> None:
        parts = [self.part(Boundary(fixed.boundary)) for fixed in conditions]
        marks = [self.space.sample(1.0, part) for part in parts]
        count = sum(marks, np.zeros(self.space.owned))
        self.free = count == 0
        for fixed, part, mark in zip(conditions, parts, marks, strict=True):
            rise = self.space.sample(fixed.temperature, part) - self.datum
            self._held.append(_Held(fixed.name, mark / np.maximum(count, 1), rise, fixed.history))


def _kirchhoff(law: Law, datum: float) -> Callable[[Floats], tuple[Floats, Floats]]:
    start = law.integral(datum)
    return lambda temperature: (law.integral(temperature) - start, law(temperature))
