"""The discrete equations of a BuoyantProblem. Every method is collective."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh import Profile
from coolfem.solvers.fem.backend import PETSc, dolfinx, fem
from coolfem.solvers.fem.binding import depth_terms, subdomains
from coolfem.solvers.fem.matrices import assemble_matrix
from coolfem.solvers.fem.space import Part, Space
from coolfem.solvers.flow.buoyant.checks import check_problem
from coolfem.solvers.flow.buoyant.forms import FITS, SHAPES, element, forms
from coolfem.solvers.flow.buoyant.problem import (
    FLUX_TERMS,
    BuoyantProblem,
    FixedTemperature,
    Inflow,
    Opening,
    WallFlux,
)
from coolfem.solvers.numerics.factors import Factors
from coolfem.solvers.numerics.linear import LinearSolver

UX, UY, T, P, H = range(5)


@dataclass(frozen=True)
class _BoundForms:
    """The `Forms` of one region or boundary, ready to assemble."""

    vector: Any
    matrix: Any
    mass: Any


class System:
    """The unknowns are one array, `x`, of this rank's share. `rows` picks each field's part of it."""

    def __init__(self, problem: BuoyantProblem) -> None:
        check_problem(problem)
        self.problem = problem
        mesh = problem.mesh
        self.space = space = Space(mesh)
        self._mixed = fem.functionspace(space.domain, element())
        self._state = fem.Function(self._mixed)
        self._source = fem.Function(self._mixed)
        self._owned: int = self._mixed.dofmap.index_map.size_local
        self.size: int = self._mixed.dofmap.index_map.size_global
        # For each field, its unknowns and the nodes of `space` at which they sit. Corners come first in a cell.
        self._unknowns = []
        self._nodes = []
        for field in (UX, UY, T, P, H):
            table = self._mixed.sub(field).dofmap.list
            unknowns, first = np.unique(table, return_index=True)
            self._unknowns.append(unknowns)
            self._nodes.append(space.V.dofmap.list[:, : table.shape[1]].ravel()[first])
        self.rows = [unknowns[unknowns < self._owned] for unknowns in self._unknowns]

        self._constants = self._as_constants(_shared_constants(problem) | {"depth": depth_terms(space)})
        self.fluid = space.cells(mesh.region(problem.fluid))
        self._terms = [self._bind("fluid", self.fluid)]
        for solid in problem.solids:
            across, along = (fit.constants for fit in solid.conductivity)
            cells = space.cells(mesh.region(solid.region))
            self._terms.append(self._bind("solid", cells, across=across, along=along))
        self._boundary_terms = {
            condition.boundary: self._bind_boundary(condition)
            for condition in problem.conditions
            if not isinstance(condition, FixedTemperature)
        }
        self._terms += self._boundary_terms.values()

        # Filled once on every cell, or the first assembly would drop the entries that it does not touch.
        self._matrix = assemble_matrix(self._bind("fluid", space.cells()).matrix)
        self._matrix.assemble()
        self._matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        self._factors = Factors(self._matrix)
        self._load_sources()
        self._apply_dirichlet_conditions()

    @property
    def x(self) -> Floats:
        """A copy of the unknowns that this rank owns."""
        return self._state.x.array[: self._owned].copy()

    @x.setter
    def x(self, values: Floats) -> None:
        self._state.x.array[: self._owned] = values
        self._state.x.scatter_forward()

    def scale_diffusivity(self, factor: float) -> None:
        """Multiply the fluid's viscosity and horizontal conductivity."""
        self._constants["diffusivity_factor"].value = factor

    def start_from(self, ux: Floats, uy: Floats, temperature: Floats) -> None:
        """Take these nodal values (m/s, K) wherever the conditions leave the choice."""
        x = np.zeros(self._owned)
        enthalpy = self.problem.medium.enthalpy(temperature)
        for field, values in ((UX, ux), (UY, uy), (T, temperature), (H, enthalpy)):
            x[self.rows[field]] = self._at_rows(field, values)
        self.x = np.where(self._fixed, self.x, x)

    def nodal(self, field: int) -> Floats:
        """A velocity component or the temperature, as a function of `space`."""
        values = np.zeros(len(self.space.points))
        values[self._nodes[field]] = self._state.x.array[self._unknowns[field]]
        return values[: self.space.owned]

    def factorise(self, rate: float = 0.0) -> None:
        """Linearise about `x`. `rate` (1/s) is one over a step in pseudo-time."""
        self._constants["rate"].value = rate
        matrix = self._matrix
        matrix.zeroEntries()
        for term in self._terms:
            assemble_matrix(term.matrix, matrix)
        matrix.assemble()
        matrix.zeroRowsLocal(np.flatnonzero(self._fixed).astype(PETSc.IntType))

    def correction(self) -> Floats:
        """Newton's step from `x`, with the last factors. It is not finite if they are singular."""
        return self._factors.solve(np.where(self._fixed, 0, -self._residual()))

    def crossing(self, boundary: str) -> tuple[float, float]:
        """The mass (kg/s) and the energy (W) that an Inflow, an Opening or a WallFlux lets in."""
        term = self._boundary_terms[boundary]
        mass_out = self.space.total(fem.assemble_scalar(term.mass))
        energy_out = self.space.total(self._assemble([term.vector])[self.rows[T]])
        return -mass_out, -energy_out

    def conducted(self) -> dict[str, float]:
        """The heat (W) conducted in at each FixedTemperature: the residual of its nodes' equations."""
        residual = self._residual()
        return {name: self.space.total(residual[rows]) for name, rows in self._fixed_temperature_rows.items()}

    def stream_function(self) -> Floats:
        """The mass flow (kg/s) upward between the lowest left corner and each node, by least squares."""
        space = self.space
        term = self._bind("streamlines", space.cells())
        matrix = assemble_matrix(term.matrix)
        matrix.assemble()
        is_corner = self._corner(space.cells())
        space.fix_nodes(matrix, is_corner)
        solver = LinearSolver(space, symmetric=True)
        solver.use(matrix)
        return solver.solve(self._assemble([term.vector]) * ~is_corner)

    def _residual(self) -> Floats:
        return self._assemble([term.vector for term in self._terms]) - self._absorbed

    def _assemble(self, terms: list[Any]) -> Floats:
        vector = fem.assemble_vector(terms[0])
        for term in terms[1:]:
            fem.assemble_vector(vector.array, term)
        vector.scatter_reverse(dolfinx.la.InsertMode.add)
        return vector.array[: vector.index_map.size_local].copy()

    def _at_rows(self, field: int, values: Floats) -> Floats:
        """A function of `space` at the rows of a field."""
        return self.space.with_ghosts(values)[self._nodes[field][: len(self.rows[field])]]

    def _sides(self, boundary: str) -> Part:
        return self.space.sides(self.problem.mesh.boundary(boundary))

    def _corner(self, part: Part) -> NDArray[np.bool_]:
        """Which node is the lowest of the leftmost nodes of a part. It is a cell's corner."""
        space = self.space
        chosen = space.sample(1.0, part) > 0
        for coordinate in space.points[: space.owned].T:
            least = -space.largest(-coordinate[chosen])
            chosen &= coordinate <= least + 1e-12 * space.largest(np.abs(coordinate))
        return chosen

    def _load_sources(self) -> None:
        problem, space, force = self.problem, self.space, self.problem.force
        sources: dict[int, Profile] = {T: problem.heat}
        if force:
            sources[UX] = lambda x: np.asarray(force(x))[:, 0]
            sources[UY] = lambda x: np.asarray(force(x))[:, 1]
        for field, profile in sources.items():
            self._source.x.array[self.rows[field]] = self._at_rows(field, space.sample(profile, self.fluid))
        self._source.x.scatter_forward()
        heat = space.sample(problem.heat, self.fluid)
        self.generated = space.total(space.weights(self.fluid) @ heat) if space.norm(heat) else 0.0
        self._absorbed = np.zeros(self._owned)
        for boundary, flux in problem.absorbed:
            nodal = space.weights(self._sides(boundary), flux)
            self._absorbed[self.rows[T]] += self._at_rows(T, nodal)
            self.generated += space.total(nodal)

    def _apply_dirichlet_conditions(self) -> None:
        """Mark the unknowns that the conditions fix, and give them their values."""
        problem, space = self.problem, self.space
        self._fixed = np.zeros(self._owned, dtype=bool)
        x = np.zeros(self._owned)
        x[self.rows[T]] = problem.medium.datum

        def fix(field: int, where: Floats, values: Floats | None = None) -> Indices:
            """Fix a field at the nodes where `where` is positive. Returns the rows that were still free."""
            picked = (self._at_rows(field, where) > 0) & ~self._fixed[self.rows[field]]
            rows = self.rows[field][picked]
            self._fixed[rows] = True
            if values is not None:
                x[rows] = self._at_rows(field, values)[picked]
            return rows

        walls, axis = (space.sample(1.0, space.sides(sides)) for sides in _walls_and_axis(problem))
        in_solid = 1 - space.sample(1.0, self.fluid)
        fix(UX, in_solid + walls + axis)
        fix(UY, in_solid + walls)
        for field in (P, H):
            in_fluid = self._mixed.sub(field).dofmap.list[self.fluid.cells]
            self._fixed[np.setdiff1d(self.rows[field], in_fluid)] = True
        if not problem.each(Opening):  # the level of the pressure is free
            first = space.cells(problem.mesh.region(problem.fluid)[:1]).cells
            self._fixed[self._mixed.sub(P).dofmap.list[first, 0]] = True

        self._fixed_temperature_rows = {}
        for condition in problem.each(FixedTemperature):
            part = self._sides(condition.boundary)
            temperature = space.sample(condition.temperature, part)
            self._fixed_temperature_rows[condition.boundary] = fix(T, space.sample(1.0, part), temperature)
        for inflow in problem.each(Inflow):
            part = self._sides(inflow.boundary)
            fix(UX, space.sample(1.0, part))
            rows = fix(UY, space.sample(1.0, part), space.sample(inflow.shape, part))
            self.x = x
            unscaled_flow, _ = self.crossing(inflow.boundary)
            if not unscaled_flow > 0:
                raise InputError(
                    f'fluid cannot rise through "{inflow.boundary}". It must lie under the fluid.'
                )
            x[rows] *= inflow.mass_flow / unscaled_flow
        self.x = x

    def _as_constants(self, values: dict[str, Any]) -> dict[str, Any]:
        return {key: fem.Constant(self.space.domain, np.array(value, float)) for key, value in values.items()}

    def _bind_boundary(self, condition: WallFlux | Inflow | Opening) -> _BoundForms:
        sides = self._sides(condition.boundary)
        if isinstance(condition, WallFlux):
            flux = np.pad(np.array(condition.flux, float), (0, FLUX_TERMS - len(condition.flux)))
            return self._bind("boundary", sides, flux=flux)
        if isinstance(condition, Opening):
            enthalpy = self.problem.medium.enthalpy(condition.temperature)
            return self._bind("boundary", sides, open=1, entering_enthalpy=enthalpy)
        return self._bind("boundary", sides)

    def _bind(self, name: str, part: Part, **own_constants: Any) -> _BoundForms:
        compiled = forms(name)
        symbols = compiled.symbols
        domain = self.space.domain
        space = self.space.V if name == "streamlines" else self._mixed
        coefficients = {symbols["state"]: self._state, symbols["source"]: self._source}
        by_name = self._constants | self._as_constants(own_constants)
        constants = {symbols[key]: constant for key, constant in by_name.items()}
        entities = subdomains(self.space, part)

        def create(form: Any, rank: int) -> Any:
            return fem.create_form(form, [space] * rank, domain, entities, coefficients, constants)

        mass = create(compiled.mass, 0) if compiled.mass else None
        return _BoundForms(create(compiled.vector, 1), create(compiled.matrix, 2), mass)


def _shared_constants(problem: BuoyantProblem) -> dict[str, Any]:
    """A value for each constant of the forms. The depth, and those of one solid or boundary, are left zero."""
    medium = problem.medium
    openings = problem.each(Opening)
    outside = openings[0].temperature if openings else medium.datum
    return {
        **{key: np.zeros(shape) for key, shape in SHAPES.items()},
        **{name: getattr(medium, name).constants for name in FITS},
        "datum": medium.datum,
        "expansion": medium.expansion,
        "gravity": problem.gravity,
        "outside_density": medium.density(outside) * (1 - medium.expansion * (outside - medium.datum)),
        "diffusivity_factor": 1,
        "dead_band": problem.dead_band,
    }


def _walls_and_axis(problem: BuoyantProblem) -> tuple[Indices, Indices]:
    """The sides on which the fluid is at rest, and those on the axis."""
    mesh = problem.mesh
    fluid = mesh.region(problem.fluid)
    sides_per_cell = len(mesh.reference.faces)
    sides = (sides_per_cell * fluid[:, None] + np.arange(sides_per_cell)).ravel()
    sides = sides[~np.isin(mesh.side_cells(mesh.opposite[sides]), fluid)]
    for condition in problem.conditions:
        if isinstance(condition, Inflow | Opening):
            sides = np.setdiff1d(sides, mesh.boundary(condition.boundary))
    on_axis = mesh.axisymmetric & (mesh.side_centres(sides)[:, 0] <= 1e-12 * mesh.points[:, 0].max())
    return sides[~on_axis], sides[on_axis]
