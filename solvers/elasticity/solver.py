"""Solve a thermoelastic problem for one temperature field after another."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.errors import InputError, SolveError
from coolfem.geometry.mesh.measure import diagonal, longest_edges
from coolfem.solvers.elasticity.cell_matrices import cell_matrices
from coolfem.solvers.elasticity.elements import Elements, Temperatures, add_at
from coolfem.solvers.elasticity.laws import depth_modes, strain_of_mode
from coolfem.solvers.elasticity.layout import Layout
from coolfem.solvers.elasticity.nitsche import Strain, WeakRestraints
from coolfem.solvers.elasticity.points import CellPoints, FacePoints
from coolfem.solvers.elasticity.problem import ElasticProblem, Pressure
from coolfem.solvers.elasticity.recovery import Recovery
from coolfem.solvers.elasticity.restraints import Restraint, gauss_count, restraints_of
from coolfem.solvers.elasticity.rigid import FreeBodies, aligned, fixed_bodies, free_motions, homogeneous
from coolfem.solvers.elasticity.singular import singular_edges
from coolfem.solvers.elasticity.solution import ElasticSolution
from coolfem.solvers.elasticity.stiffness_solver import StiffnessSolver
from coolfem.solvers.elasticity.surface import Surface
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.space import Space
from coolfem.solvers.numerics.krylov import solve_matrix_free

_TOLERANCE = 1e-8  # of the residual, relative to the load
_ROUNDING_LEFT = 1e-7  # of the displacement, in a slender part
_CORRECTION_TOLERANCE = 1e-4  # of each solve within the correction for that
_MOST_CORRECTIONS = 30
_MOST_IMBALANCE = 1e-3  # of the pressures on a free body, relative to the sum of their sizes


class ElasticSolver:
    """Temperatures are functions of `heated`, a space on the cells of the problem's mesh. Every method is collective.

    The matrix is assembled once, unless a stiffness follows temperature. `solves` is how many are to come.
    """

    def __init__(self, problem: ElasticProblem, heated: Space, solves: int = 1) -> None:
        self.problem = problem
        self.layout = layout = Layout(problem)
        self.elements = elements = Elements(layout, heated)
        restraints = restraints_of(layout)
        self.free_motions = free_motions(layout, restraints, fixed_bodies(layout, restraints))
        self.restraints = aligned(layout, restraints, self.free_motions)
        self.singular_edges = singular_edges(layout, restraints)
        surface = Surface(elements, restraints, self.singular_edges.nodes(layout.mesh))
        self.recovery = Recovery(elements, surface)
        self._modes = depth_modes(layout, restraints)
        self._weak = WeakRestraints(elements, self.restraints)
        self._stopped = _stopped_components(elements, self.restraints)
        self._free_bodies = self._free_bodies_at_nodes()
        self._linear = StiffnessSolver(elements.vectors, solves + len(self._modes), _condition(elements))
        self._in_cells: Any = None  # the matrix, before any weak restraint
        self._springs = np.zeros(elements.vectors.owned)  # N/m
        self._mode_forces = self._mode_responses = np.zeros((0, elements.vectors.size))
        self._mode_stiffness = np.zeros((0, 0))

    def solve(self, temperature: Floats, time: float = 0.0) -> ElasticSolution:
        """The solution for a temperature field, in K at this rank's nodes, with the pressures of a time in s."""
        elements = self.elements
        temperatures = elements.temperatures(temperature)
        pressed = self._pressure_forces(time)
        if self._in_cells is None or not elements.laws.is_constant:
            self._assemble(temperatures)

        def expansion(points: CellPoints) -> Floats:
            return elements.laws.thermal_strain(points, temperatures.at(points))

        forces, on_modes = self._forces(temperatures, expansion)
        displacement = self._response(temperatures, forces + pressed)
        # Each mode of the depth has no net force or moment. They are few, and are eliminated.
        amounts = np.linalg.solve(self._mode_stiffness, on_modes - self._mode_forces @ displacement)
        displacement = (displacement - amounts @ self._mode_responses).reshape(elements.points.shape)
        mode = np.tensordot(amounts, self._modes, 1) if len(amounts) else None
        return ElasticSolution(self.recovery, temperatures, displacement, mode, time)

    def _free_bodies_at_nodes(self) -> list[FreeBodies]:
        elements = self.elements
        bodies = np.zeros(len(elements.points), dtype=np.int64)
        bodies[elements.nodes] = self.layout.bodies[:, None]
        moments = np.zeros((len(bodies), 1 + elements.mesh.dimension))
        for points in elements.at_quadrature if self.free_motions else ():
            amounts = (points.densities * elements.vectors.weights)[..., None] * homogeneous(points.positions)
            shapes = points.shapes(elements.element)[0]
            add_at(moments, elements.nodes[points.cells], shapes.swapaxes(1, 2) @ amounts)
        moments = elements.space.summed(moments)
        return [
            FreeBodies(each, bodies, elements.points, moments, self._stopped) for each in self.free_motions
        ]

    def _assemble(self, temperatures: Temperatures) -> None:
        """Give the linear solver the stiffness, with the stopped components fixed and springs on the free bodies."""
        elements, vectors = self.elements, self.elements.vectors
        in_blocks = self._linear.leans and not self._weak
        matrix = vectors.matrix(cell_matrices(elements, temperatures), self._in_cells, in_blocks)
        self._in_cells = matrix
        if self._weak:
            matrix = matrix.copy()
            matrix.axpy(1, self._weak.matrix(temperatures), PETSc.Mat.Structure.DIFFERENT_NONZERO_PATTERN)

        is_corner = np.zeros(len(elements.points), dtype=bool)
        is_corner[elements.nodes[:, : len(elements.mesh.reference.corners)]] = True
        has_spring = np.zeros(elements.points.shape)
        for free in self._free_bodies:
            has_spring.flat[free.springs(is_corner)] = 1.0
        own = matrix.getDiagonal().array.copy()
        self._springs = own * vectors.share(has_spring)
        stopped = matrix.getOwnershipRange()[0] + np.flatnonzero(vectors.share(self._stopped))
        matrix.zeroRowsColumns(stopped.astype(PETSc.IntType), 1.0)
        matrix.setDiagonal(vectors.vector(own + self._springs))
        self._linear.use(matrix)

        if len(self._modes):
            self._respond_to_modes(temperatures)

    def _respond_to_modes(self, temperatures: Temperatures) -> None:
        """Find the displacement that each mode of the depth causes, and the stiffness that is left to the modes."""
        loads = [self._forces(temperatures, partial(strain_of_mode, self.layout, m)) for m in self._modes]
        self._mode_forces = np.array([forces.ravel() for forces, _ in loads])
        self._mode_responses = np.array([self._response(temperatures, forces) for forces, _ in loads])
        own = np.array([on_modes for _, on_modes in loads])
        self._mode_stiffness = own - self._mode_forces @ self._mode_responses.T

    def _forces(self, temperatures: Temperatures, strain: Strain) -> tuple[Floats, Floats]:
        """The forces that stand for a stress-free strain: on all nodes, in N, and on each mode of the depth."""
        forces, on_modes = self._forces_in_cells(temperatures, strain)
        return forces + self._weak.forces(temperatures, strain) if self._weak else forces, on_modes

    def _forces_in_cells(self, temperatures: Temperatures, strain: Strain) -> tuple[Floats, Floats]:
        elements, vectors = self.elements, self.elements.vectors
        forces, on_modes = np.zeros_like(elements.points), np.zeros(len(self._modes))
        for points in elements.at_quadrature:
            stress = elements.laws.stress(points, temperatures.at(points), strain(points))
            stress *= (points.densities * vectors.weights)[..., None]
            add_at(forces, elements.nodes[points.cells], points.forces(elements.element, stress))
            for number, mode in enumerate(self._modes):
                on_modes[number] += (strain_of_mode(self.layout, mode, points) * stress).sum()
        return elements.space.summed(forces), elements.space.summed(on_modes)

    def _response(self, temperatures: Temperatures, forces: Floats) -> Floats:
        """The displacement of all nodes, in m and flat, with no mean along any free motion."""
        vectors = self.elements.vectors
        forces = forces * ~self._stopped
        for free in self._free_bodies:
            free.balance(forces)
        own = self._linear.solve(vectors.share(forces), _TOLERANCE)
        if self._linear.is_slender:
            own = self._without_rounding(temperatures, vectors.share(forces), own)
        displacement = vectors.whole(own)
        displacement[self._stopped] = 0.0
        for free in self._free_bodies:
            free.centre(displacement)
        return displacement.ravel()

    def _without_rounding(self, temperatures: Temperatures, forces: Floats, displacement: Floats) -> Floats:
        """This rank's displacement, corrected for the rounding of the matrix.

        In a slender part, that rounding resists a rigid rotation of a cell as much as the part resists bending. Forces
        that are worked out from the strains have no such fault, so the matrix serves only to precondition them.
        """
        elements, vectors = self.elements, self.elements.vectors
        is_free = ~vectors.share(self._stopped)

        def resistance(own: Floats) -> Floats:
            whole = vectors.whole(own * is_free)

            def strain(points: CellPoints) -> Floats:
                return points.strain(elements.element, whole[elements.nodes[points.cells]])

            total = self._forces_in_cells(temperatures, strain)[0]
            if self._weak:
                total += self._weak.product(temperatures, whole)
            return is_free * (vectors.share(total) + self._springs * own)

        inverse = partial(self._linear.solve, tolerance=_CORRECTION_TOLERANCE)
        missing = inverse(forces - resistance(displacement))
        goal = _ROUNDING_LEFT * vectors.norm(displacement)
        correction = solve_matrix_free(
            vectors, lambda own: inverse(resistance(own)), np.copy, missing, goal, _MOST_CORRECTIONS
        )
        if correction is None:
            raise SolveError(
                "the part is so slender, or some of it so soft, that rounding hides its stiffness in bending. Model a "
                "shorter length, or leave out its thinnest layers."
            )
        return displacement + (correction if vectors.norm(correction) else missing)

    def _pressure_forces(self, time: float) -> Floats:
        """The forces of all pressures on all nodes, in N. It refuses those that would push a free body away."""
        forces = np.zeros_like(self.elements.points)
        pressures = sorted(self.problem.pressures, key=lambda pressure: pressure.thrust_is_taken)
        given = [pressure for pressure in pressures if not pressure.thrust_is_taken]
        each = [_pressed(self.elements, pressure, time) for pressure in pressures]
        for free in self._free_bodies if given else ():
            if free.imbalance(sum(each[: len(given)], forces)) > _MOST_IMBALANCE:
                worst = max(range(len(given)), key=lambda number: free.imbalance(each[number]))
                names = self.layout.names(np.flatnonzero(np.isin(self.layout.bodies, free.bodies)))
                raise InputError(
                    f"does not balance, and would push or turn {names} in a direction in which nothing holds it. "
                    'Give a boundary support = "fixed" or "sliding", or add the pressure that opposes this one.',
                    given[worst].key,
                )
        return sum(each, forces)


def _condition(elements: Elements) -> float:
    """A rough bound on the condition of the matrix: the stiffness across the cells, over that in bending.

    Each cell's rounding adds to the energy of a rigid motion as its volume over the square of its thickness. A foil
    on a block is lost in the sum of those, and bends by itself. It is told from a harmless sliver by having nodes
    that touch no thick cell.
    """
    layout, moduli = elements.layout, elements.layout.problem.moduli.values()
    mesh = layout.mesh
    cells = np.concatenate([layout.cells[:0], *(each.cells for each in elements.at_quadrature)])
    thinness = np.concatenate(  # 1/m
        [np.zeros(0), *(np.abs(each.inverses).max(axis=(1, 2, 3)) for each in elements.at_quadrature)]
    )
    corners = mesh.cells[cells, : len(mesh.reference.corners)]

    def worst_at_a_node(of_cells: Floats) -> float:
        least = np.full(len(mesh.points), np.inf)
        np.minimum.at(least, corners, of_cells[:, None])
        return elements.space.largest(least[corners])

    size = diagonal(mesh)
    on_average = elements.space.total(thinness**2 * layout.volumes[cells]) / layout.volumes.sum()
    across_cells = max(on_average, worst_at_a_node(thinness) ** 2)
    slenderness = max(size / layout.thickness(), worst_at_a_node(thinness * longest_edges(mesh)[cells]))
    return float(slenderness**2 * size**2 * across_cells * max(moduli) / min(moduli))


def _pressed(elements: Elements, pressure: Pressure, time: float) -> Floats:
    """The forces of one pressure on all nodes, in N. Every rank works out all of them."""
    mesh = elements.mesh
    count = gauss_count(mesh, elements.space.degree)
    whole, pieces = elements.layout.faces(pressure.faces)
    faces = [FacePoints.of_sides(mesh, whole, count)] if len(whole) else []
    faces += [FacePoints.of_pieces(mesh, pieces, count)] if len(pieces) else []
    if not faces:
        raise InputError("is on no face of a solid, so it would do nothing. Select others.", pressure.key)
    forces = np.zeros_like(elements.points)
    for face in faces:
        points, normals = face.in_cells(mesh)
        values = pressure.pressure(points.positions.reshape(-1, mesh.dimension), time)
        loads = (values * face.areas.ravel()).reshape(face.areas.shape)[..., None] * normals
        add_at(
            forces, elements.nodes[points.cells], -points.shapes(elements.element)[0].swapaxes(1, 2) @ loads
        )
    return forces


def _stopped_components(elements: Elements, restraints: Sequence[Restraint]) -> NDArray[np.bool_]:
    """Which components of each node's displacement are zero."""
    stopped = np.zeros(elements.points.shape, dtype=bool)
    for restraint in (each for each in restraints if each.nodal):
        nodes = elements.side_nodes(restraint.faces[0].sides)
        if restraint.normals is None:
            stopped[nodes] = True
        else:
            stopped[nodes, np.abs(restraint.normals[:, :1]).argmax(axis=2)] = True
    if elements.mesh.axisymmetric:
        radii = elements.points[:, 0]
        stopped[radii <= 1e-9 * radii.max(), 0] = True
    return stopped
