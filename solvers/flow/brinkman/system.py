"""A Brinkman-Forchheimer problem as algebra. A plane mesh is small, so every rank holds all of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh.checks import require_exterior
from coolfem.solvers.fem.backend import PETSc, fem
from coolfem.solvers.fem.binding import subdomains
from coolfem.solvers.fem.matrices import assemble_matrix, create_matrix
from coolfem.solvers.fem.space import Part, shared_space
from coolfem.solvers.flow.brinkman.forms import element, forms, pressure_element
from coolfem.solvers.flow.brinkman.problem import BrinkmanProblem, Zone
from coolfem.solvers.numerics.factors import Factors

_LEAST_SPEED = 1e-7  # of the mean velocity: it gives |u| a slope at rest


@dataclass(frozen=True)
class _ZoneForms:
    """The forms of one zone. The first of their `parameters` is the density in the inertial term."""

    zone: Zone
    parameters: Any
    residual: Any
    jacobian: Any


class System:
    """A state is one array. Its entries at `velocities` are the two components at the nodes of `space`."""

    def __init__(self, problem: BrinkmanProblem) -> None:
        self.problem = problem
        mesh = problem.mesh
        covered = np.concatenate([mesh.region(zone.region) for zone in problem.zones])
        if not np.array_equal(np.sort(covered), np.arange(len(mesh.cells))):
            raise InputError("the zones of a flow must cover each cell once.")
        self.space = space = shared_space(mesh, alone=True)
        self._mixed = fem.functionspace(space.domain, element())
        self._nodes = space.V.dofmap.list
        # A cell has nine unknowns for each velocity component, and then those of its pressure.
        table = self._mixed.dofmap.list
        self.velocities = np.zeros((space.owned, 2), dtype=np.int64)
        self.velocities[self._nodes] = np.stack([table[:, :9], table[:, 9:18]], axis=-1)
        self._pressures = table[:, 18:]
        node_points = space.element.basix_element.points
        self._pressure_basis = pressure_element().basix_element.tabulate(0, node_points)[0, ..., 0].T

        self._state = fem.Function(self._mixed)
        self._source = fem.Function(self._mixed)
        if problem.force:
            self._source.x.array[self.velocities] = problem.force(space.points)
        self._zones = [self._bind(zone, space.cells(mesh.region(zone.region))) for zone in problem.zones]
        self._fixed, self._boundary_values = self._dirichlet_conditions()
        self._matrix = create_matrix(self._bind(Zone(""), space.cells()).jacobian)
        self._matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        self._factors = Factors(self._matrix)

    def step(self, state: Floats, inertia: float, update_jacobian: bool = True) -> Floats:
        """Newton's step at this share of the inertia. It is not finite if the Jacobian is singular."""
        self._state.x.array[:] = state
        for bound in self._zones:
            bound.parameters.value[0] = inertia * self.problem.density / bound.zone.porosity**2
        residual = sum(fem.assemble_vector(bound.residual).array.copy() for bound in self._zones)
        residual[self._fixed] = 0
        if update_jacobian:
            self._linearise()
        return self._factors.solve(-residual)

    def pressure(self, state: Floats) -> Floats:
        """The pressure (Pa) at each node: the mean of the cells that meet there."""
        nodes = self._nodes.ravel()
        by_cell = state[self._pressures] @ self._pressure_basis
        return np.bincount(nodes, by_cell.ravel()) / np.bincount(nodes)

    def state(self, velocity: Floats, pressure: Floats) -> Floats:
        """The state nearest to these nodal values (m/s, Pa), with the boundaries' velocities put in."""
        state = np.zeros_like(self._boundary_values)
        state[self.velocities] = velocity
        state[self._pressures] = pressure[self._nodes] @ np.linalg.pinv(self._pressure_basis)
        state[self._fixed] = self._boundary_values[self._fixed]
        return state

    def _linearise(self) -> None:
        self._matrix.zeroEntries()
        for bound in self._zones:
            assemble_matrix(bound.jacobian, self._matrix)
        self._matrix.assemble()
        self._matrix.zeroRowsColumns(self._fixed.astype(PETSc.IntType), self._matrix.getDiagonal().max()[1])

    def _bind(self, zone: Zone, part: Part) -> _ZoneForms:
        """The forms on some cells, with the properties of a zone."""
        problem, space, symbols = self.problem, self.space, forms().symbols
        viscosity = fem.Function(space.V)
        viscosity.x.array[:] = problem.viscosity / zone.porosity + space.sample(zone.eddy_viscosity, part)
        least_speed = _LEAST_SPEED * problem.mean_velocity
        grad_div = problem.density * problem.mean_velocity * np.ptp(space.points[:, 0])
        is_clear = not (zone.linear_drag or zone.quadratic_drag)
        values = [0.0, zone.linear_drag, zone.quadratic_drag, least_speed, grad_div, is_clear]
        parameters = fem.Constant(space.domain, np.array(values, dtype=float))
        depth = fem.Constant(space.domain, np.array([0.0, 1.0] if problem.mesh.axisymmetric else [1.0, 0.0]))
        functions = {"state": self._state, "frozen": self._state, "source": self._source, "mu": viscosity}

        def create(compiled: Any, rank: int) -> Any:
            return fem.create_form(
                compiled,
                [self._mixed] * rank,
                space.domain,
                subdomains(space, part),
                {symbols[key]: function for key, function in functions.items()},
                {symbols["depth"]: depth, symbols["parameters"]: parameters},
            )

        return _ZoneForms(zone, parameters, create(forms().residual, 1), create(forms().jacobian, 2))

    def _dirichlet_conditions(self) -> tuple[Indices, Floats]:
        """The unknowns that the inlet, the wall and the axis fix, and a state that has their values."""
        problem, space, mesh = self.problem, self.space, self.problem.mesh
        require_exterior(mesh, problem.inlet)
        require_exterior(mesh, problem.wall)
        inlet = space.sides(mesh.boundary(problem.inlet))
        wall = space.sides(mesh.boundary(problem.wall))
        inflow = space.sample(problem.inflow, inlet)
        inflow[space.nodes(wall)] = 0
        weights = space.weights(inlet)
        values = np.zeros_like(self._state.x.array)
        values[self.velocities[:, 1]] = inflow * problem.mean_velocity * weights.sum() / (weights @ inflow)
        fixed = [self.velocities[space.nodes(part)].ravel() for part in (inlet, wall)]
        if problem.axis:
            axis = space.sides(mesh.boundary(problem.axis))
            fixed.append(self.velocities[space.nodes(axis), 0])
        return np.unique(np.concatenate(fixed)), values
