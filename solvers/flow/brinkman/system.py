"""A Brinkman-Forchheimer problem as algebra. A plane mesh is small, so every rank holds all of it."""

from typing import Any

import numpy as np

from coolfem.errors import InputError
from coolfem.solvers.fem.backend import PETSc, fem
from coolfem.solvers.fem.space import Floats, shared_space
from coolfem.solvers.flow.brinkman.forms import element, forms, pressure_element
from coolfem.solvers.flow.brinkman.problem import BrinkmanProblem, Zone
from coolfem.solvers.heat.posedness import require_exterior
from coolfem.solvers.numerics.linear import configured_ksp, direct_options

_CREEP = 1e-7  # of the mean velocity: it gives |u| a slope at rest


class System:
    """A state is one array. Its entries at `velocities` are the two components at the nodes of `space`."""

    def __init__(self, problem: BrinkmanProblem) -> None:
        self.problem, mesh = problem, problem.mesh
        covered = np.concatenate([mesh.region(zone.region) for zone in problem.zones])
        if not np.array_equal(np.sort(covered), np.arange(len(mesh.cells))):
            raise InputError("the zones of a flow must cover each cell once.")
        self.space = space = shared_space(mesh, alone=True)
        self._mixed = fem.functionspace(space.domain, element())
        self._nodes, table = space.V.dofmap.list, self._mixed.dofmap.list
        self.velocities = np.zeros((space.owned, 2), dtype=np.int64)
        self.velocities[self._nodes] = np.stack([table[:, :9], table[:, 9:18]], axis=-1)
        self._pressures = table[:, 18:]
        self._basis = (
            pressure_element().basix_element.tabulate(0, space.element.basix_element.points)[0, ..., 0].T
        )
        self._state, self._source = fem.Function(self._mixed), fem.Function(self._mixed)
        if problem.force:
            self._source.x.array[self.velocities] = problem.force(space.points)
        self._zones = [self._bind(zone) for zone in problem.zones]
        self._hold()
        self._matrix: Any = None
        self._ksp: Any = None

    def step(self, state: Floats, inertia: float, refresh: bool = True) -> Floats:
        """Newton's change at this share of the inertia. Without `refresh`, by the last Jacobian."""
        self._state.x.array[:] = state
        for zone, terms, _, _ in self._zones:
            terms.value[0] = inertia * self.problem.density / zone.porosity**2
        residual = sum(fem.assemble_vector(vector).array.copy() for _, _, vector, _ in self._zones)
        residual[self._held] = 0
        if refresh:
            self._factorise()
        change, right = self._matrix.createVecs()
        right.array[:] = -residual
        self._ksp.solve(right, change)
        return change.array.copy() if self._ksp.getConvergedReason() > 0 else np.full_like(state, np.nan)

    def pressure(self, state: Floats) -> Floats:
        """At each node, the mean of the cells that meet there."""
        nodes = self._nodes.ravel()
        return np.bincount(nodes, (state[self._pressures] @ self._basis).ravel()) / np.bincount(nodes)

    def state(self, velocity: Floats, pressure: Floats) -> Floats:
        """The state nearest to these values at the nodes, with the boundaries' velocities put in."""
        state = np.zeros_like(self._given)
        state[self.velocities] = velocity
        state[self._pressures] = pressure[self._nodes] @ np.linalg.pinv(self._basis)
        state[self._held] = self._given[self._held]
        return state

    def _factorise(self) -> None:
        if first := self._matrix is None:
            self._matrix = fem.petsc.create_matrix(self._form("jacobian", Zone(""), None)[1])
            self._matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        self._matrix.zeroEntries()
        for *_, matrix in self._zones:
            fem.petsc.assemble_matrix(self._matrix, matrix)
        self._matrix.assemble()
        self._matrix.zeroRowsColumns(self._held.astype(PETSc.IntType), self._matrix.getDiagonal().max()[1])
        if first:
            # The pressures' zero diagonal delays pivots, which takes room.
            options = {"ksp_type": "preonly", **direct_options(), "mat_mumps_icntl_14": 200}
            self._ksp = configured_ksp(self._matrix, options)

    def _bind(self, zone: Zone) -> tuple[Zone, Any, Any, Any]:
        terms, residual = self._form("residual", zone, None)
        return zone, terms, residual, self._form("jacobian", zone, terms)[1]

    def _form(self, name: str, zone: Zone, terms: Any) -> tuple[Any, Any]:
        """A form on a zone, or on all cells if the zone has no name; and its constant terms."""
        problem, space, symbols = self.problem, self.space, forms().symbols
        part = space.cells(problem.mesh.region(zone.region) if zone.region else None)
        viscosity = fem.Function(space.V)
        viscosity.x.array[:] = problem.viscosity / zone.porosity + space.sample(zone.eddy_viscosity, part)
        if terms is None:
            stiffness = problem.density * problem.mean_velocity * np.ptp(space.points[:, 0])
            drag = [zone.linear_drag, zone.quadratic_drag]
            values = [0.0, *drag, _CREEP * problem.mean_velocity, stiffness, not any(drag)]
            terms = fem.Constant(space.domain, np.array(values, dtype=float))
        depth = fem.Constant(space.domain, np.array([0.0, 1.0] if problem.mesh.axisymmetric else [1.0, 0.0]))
        functions = {"state": self._state, "frozen": self._state, "source": self._source, "mu": viscosity}
        return terms, fem.create_form(
            getattr(forms(), name),
            [self._mixed] * (1 if name == "residual" else 2),
            space.domain,
            {fem.IntegralType.cell: [(1, part.cells)]},
            {symbols[key]: function for key, function in functions.items()},
            {symbols["depth"]: depth, symbols["terms"]: terms},
        )

    def _hold(self) -> None:
        problem, space = self.problem, self.space
        for name in (problem.inlet, problem.wall):
            require_exterior(problem.mesh, name)
        inlet, wall = (space.sides(problem.mesh.boundary(name)) for name in (problem.inlet, problem.wall))
        inflow, weights = space.sample(problem.inflow, inlet), space.weights(inlet)
        inflow[space.nodes(wall)] = 0
        self._given = np.zeros_like(self._state.x.array)
        self._given[self.velocities[:, 1]] = (
            inflow * problem.mean_velocity * weights.sum() / (weights @ inflow)
        )
        held = [self.velocities[space.nodes(part)].ravel() for part in (inlet, wall)]
        if problem.axis:
            held.append(self.velocities[space.nodes(space.sides(problem.mesh.boundary(problem.axis))), 0])
        self._held = np.unique(np.concatenate(held))
