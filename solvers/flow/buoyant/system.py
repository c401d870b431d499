"""The discrete equations of a BuoyantProblem. Every method is collective."""

import math
from typing import Any

import numpy as np

from coolfem.errors import InputError
from coolfem.geometry.mesh import Indices, Profile
from coolfem.solvers.fem.backend import PETSc, dolfinx, fem
from coolfem.solvers.fem.space import Floats, Part, Space
from coolfem.solvers.flow.buoyant.forms import FITS, SHAPES, element, forms
from coolfem.solvers.flow.buoyant.posedness import require_posed, walls_and_axis
from coolfem.solvers.flow.buoyant.problem import FLUX_TERMS, BuoyantProblem, Heated, Held, Inflow, Opening
from coolfem.solvers.numerics.linear import configured_ksp, direct_options

UX, UY, T, P, H = range(5)


class System:
    """The unknowns are one array, `x`, of this rank's share. `rows` picks each field's part of it."""

    def __init__(self, problem: BuoyantProblem) -> None:
        require_posed(problem)
        self.problem, mesh, medium = problem, problem.mesh, problem.medium
        self.space = space = Space(mesh)
        self._mixed = fem.functionspace(space.domain, element())
        self._state, self._source = fem.Function(self._mixed), fem.Function(self._mixed)
        self._owned: int = self._mixed.dofmap.index_map.size_local
        self.size: int = self._mixed.dofmap.index_map.size_global
        # For each field, its unknowns and the nodes of `space` at which they sit. Corners come first in a cell.
        self._unknowns, self._nodes = [], []
        for field in range(5):
            table = self._mixed.sub(field).dofmap.list
            unknowns, first = np.unique(table, return_index=True)
            self._unknowns.append(unknowns)
            self._nodes.append(space.V.dofmap.list[:, : table.shape[1]].ravel()[first])
        self.rows = [unknowns[unknowns < self._owned] for unknowns in self._unknowns]

        outside = next((opening.temperature for opening in problem.each(Opening)), medium.datum)
        values = {name: getattr(medium, name).constants for name in FITS} | {
            "depth": (0, 2 * math.pi) if mesh.axisymmetric else (1, 0),
            "datum": medium.datum,
            "expansion": medium.expansion,
            "gravity": problem.gravity,
            "outside_density": medium.density(outside) * (1 - medium.expansion * (outside - medium.datum)),
            "thickening": 1,
            "dead_band": problem.dead_band,
        }
        self._constants = self._as_constants({key: np.zeros(shape) for key, shape in SHAPES.items()} | values)
        self.fluid = space.cells(mesh.region(problem.fluid))
        self._terms = [self._bind("fluid", self.fluid)]
        for solid in problem.solids:
            across, along = (fit.constants for fit in solid.conductivity)
            cells = space.cells(mesh.region(solid.region))
            self._terms.append(self._bind("solid", cells, across=across, along=along))
        self._crossings = {}
        for condition in problem.conditions:
            data: dict[str, Any] = {}
            if isinstance(condition, Heated):
                data = {
                    "flux": np.pad(np.array(condition.flux, float), (0, FLUX_TERMS - len(condition.flux)))
                }
            elif isinstance(condition, Opening):
                data = {"open": 1, "entering_enthalpy": medium.enthalpy(condition.temperature)}
            if not isinstance(condition, Held):
                self._terms.append(self._bind("boundary", self._sides(condition.boundary), **data))
                self._crossings[condition.boundary] = self._terms[-1]

        # Filled once on every cell, or the first assembly would drop the entries that it does not touch.
        self._matrix = fem.petsc.assemble_matrix(self._bind("fluid", space.cells())[1])
        self._matrix.assemble()
        self._matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        self._ksp: Any = None
        self._load_sources()
        self._hold()

    @property
    def x(self) -> Floats:
        return self._state.x.array[: self._owned].copy()

    @x.setter
    def x(self, values: Floats) -> None:
        self._state.x.array[: self._owned] = values
        self._state.x.scatter_forward()

    def thicken(self, factor: float) -> None:
        """Multiply the fluid's viscosity and horizontal conductivity."""
        self._constants["thickening"].value = factor

    def start_from(self, ux: Floats, uy: Floats, temperature: Floats) -> None:
        """Take these nodal values wherever the conditions leave the choice."""
        x = np.zeros(self._owned)
        enthalpy = self.problem.medium.enthalpy(temperature)
        for field, values in ((UX, ux), (UY, uy), (T, temperature), (H, enthalpy)):
            x[self.rows[field]] = self._spread(field, values)
        self.x = np.where(self._fixed, self.x, x)

    def nodal(self, field: int) -> Floats:
        """A velocity component or the temperature, as a function of `space`."""
        values = np.zeros(len(self.space.points))
        values[self._nodes[field]] = self._state.x.array[self._unknowns[field]]
        return values[: self.space.owned]

    def factorise(self, rate: float = 0.0) -> None:
        """Linearise about `x`. `rate` is one over a step in pseudo-time."""
        self._constants["rate"].value = rate
        matrix = self._matrix
        matrix.zeroEntries()
        for term in self._terms:
            fem.petsc.assemble_matrix(matrix, term[1])
        matrix.assemble()
        matrix.zeroRowsLocal(np.flatnonzero(self._fixed).astype(PETSc.IntType))
        if self._ksp is None:
            self._ksp = configured_ksp(matrix, {"ksp_type": "preonly", **_FACTORS})

    def correction(self) -> Floats:
        """Newton's step from `x`, with the last factors. It is not finite if they are singular."""
        answer, right = self._matrix.createVecs()
        right.array[:] = np.where(self._fixed, 0, -self._residual())
        self._ksp.solve(right, answer)
        if self._ksp.getConvergedReason() > 0:
            return answer.array.copy()
        self._ksp = None  # PETSc would remember the failure
        return np.full(self._owned, np.nan)

    def crossing(self, boundary: str) -> tuple[float, float]:
        """The mass and the energy that an Inflow, an Opening or a Heated boundary lets in."""
        (residual, _, mass), total = self._crossings[boundary], self.space.total
        return -total(fem.assemble_scalar(mass)), -total(self._assemble([residual])[self.rows[T]])

    def conducted(self) -> dict[str, float]:
        """The heat conducted in through each Held boundary: what its nodes' equations lack."""
        residual = self._residual()
        return {name: self.space.total(residual[rows]) for name, rows in self._held.items()}

    def stream_function(self) -> Floats:
        """The mass flow upward between the lowest left corner and each node, by least squares."""
        space = self.space
        right, left = self._bind("streamlines", space.cells())
        matrix = fem.petsc.assemble_matrix(left)
        matrix.assemble()
        answer, load = matrix.createVecs()
        load.array[:] = self._assemble([right])
        corner = np.flatnonzero(self._corner(space.cells())).astype(PETSc.IntType)
        matrix.zeroRowsLocal(corner)
        load.array[corner] = 0
        configured_ksp(matrix, {"ksp_type": "preonly", **direct_options()}).solve(load, answer)
        return answer.array.copy()

    def _residual(self) -> Floats:
        return self._assemble([term[0] for term in self._terms])

    def _assemble(self, terms: list[Any]) -> Floats:
        vector = fem.assemble_vector(terms[0])
        for term in terms[1:]:
            fem.assemble_vector(vector.array, term)
        vector.scatter_reverse(dolfinx.la.InsertMode.add)
        return vector.array[: vector.index_map.size_local].copy()

    def _spread(self, field: int, values: Floats) -> Floats:
        """A function of `space` at the rows of a field."""
        return self.space.with_ghosts(values)[self._nodes[field][: len(self.rows[field])]]

    def _sides(self, boundary: str) -> Part:
        return self.space.sides(self.problem.mesh.boundary(boundary))

    def _corner(self, part: Part) -> Floats:
        """1 at the lowest of the leftmost nodes of a part, which is a cell's corner, and 0 elsewhere."""
        space = self.space
        inside, points = space.sample(1.0, part) > 0, space.points[: space.owned]
        for axis in points.T:
            inside &= axis <= -space.largest(-axis[inside]) + 1e-12 * space.largest(np.abs(axis))
        return inside.astype(float)

    def _load_sources(self) -> None:
        problem, force = self.problem, self.problem.force
        sources: dict[int, Profile] = {T: problem.heat}
        if force:
            sources |= {UX: lambda x: np.asarray(force(x))[:, 0], UY: lambda x: np.asarray(force(x))[:, 1]}
        for field, profile in sources.items():
            self._source.x.array[self.rows[field]] = self._spread(
                field, self.space.sample(profile, self.fluid)
            )
        self._source.x.scatter_forward()
        heat = self.space.sample(problem.heat, self.fluid)
        self.generated = (
            self.space.total(self.space.weights(self.fluid) @ heat) if self.space.norm(heat) else 0.0
        )

    def _hold(self) -> None:
        """Mark the unknowns that the conditions fix, and give them their values."""
        problem, space = self.problem, self.space
        x, self._fixed = np.zeros(self._owned), np.zeros(self._owned, dtype=bool)
        x[self.rows[T]] = problem.medium.datum

        def fix(field: int, where: Floats, values: Floats | None = None) -> Indices:
            picked = (self._spread(field, where) > 0) & ~self._fixed[self.rows[field]]
            rows = self.rows[field][picked]
            self._fixed[rows] = True
            if values is not None:
                x[rows] = self._spread(field, values)[picked]
            return rows

        walls, axis = (space.sample(1.0, space.sides(sides)) for sides in walls_and_axis(problem))
        dry = 1 - space.sample(1.0, self.fluid)
        fix(UX, dry + walls + axis)
        fix(UY, dry + walls)
        for field in (P, H):
            wet = self._mixed.sub(field).dofmap.list[self.fluid.cells]
            self._fixed[np.setdiff1d(self.rows[field], wet)] = True
        if not problem.each(Opening):  # the level of the pressure is free
            first = space.cells(problem.mesh.region(problem.fluid)[:1]).cells
            self._fixed[self._mixed.sub(P).dofmap.list[first, 0]] = True
        self._held = {}
        for held in problem.each(Held):
            part = self._sides(held.boundary)
            self._held[held.boundary] = fix(T, space.sample(1.0, part), space.sample(held.temperature, part))
        for inflow in problem.each(Inflow):
            part = self._sides(inflow.boundary)
            fix(UX, space.sample(1.0, part))
            rows = fix(UY, space.sample(1.0, part), space.sample(inflow.shape, part))
            self.x = x
            if not (carried := self.crossing(inflow.boundary)[0]) > 0:
                raise InputError(
                    f'fluid cannot rise through "{inflow.boundary}". It must lie under the fluid.'
                )
            x[rows] *= inflow.mass_flow / carried
        self.x = x

    def _as_constants(self, values: dict[str, Any]) -> dict[str, Any]:
        return {key: fem.Constant(self.space.domain, np.array(value, float)) for key, value in values.items()}

    def _bind(self, name: str, part: Part, **data: Any) -> list[Any]:
        compiled, domain = forms(name), self.space.domain
        symbols, space = compiled.symbols, self.space.V if name == "streamlines" else self._mixed
        coefficients = {symbols["state"]: self._state, symbols["source"]: self._source}
        constants = {symbols[key]: c for key, c in (self._constants | self._as_constants(data)).items()}
        if part.facets is None:
            entities = {fem.IntegralType.cell: [(1, part.cells)]}
        else:
            domain.topology.create_connectivity(1, 2)
            pairs = np.column_stack([part.cells, part.facets]).ravel()
            entities = {fem.IntegralType.exterior_facet: [(1, pairs)]}
        ranked = [(compiled.vector, 1), (compiled.matrix, 2), (compiled.mass, 0)]
        return [
            fem.create_form(form, [space] * rank, domain, entities, coefficients, constants)
            for form, rank in ranked
            if form
        ]


_FACTORS = direct_options() | {"mat_mumps_icntl_14": 200}  # a saddle point delays many pivots
