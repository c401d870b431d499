"""The potential of a direct current: div(sigma grad V) = 0, between electrodes that are equipotentials.

The field is a sum of unit fields, in each of which one electrode is at 1 V and the others at 0 V. Their conductance
matrix gives the voltages that drive the given currents. Conductivities, in S/m, and heats, in W, are arrays at the
quadrature points of the circuit's cells.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh.measure import cell_volumes, side_areas
from coolfem.geometry.mesh.mortar import Segments
from coolfem.solvers.electric.circuit import Circuit
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.quadrature import QuadraturePoints
from coolfem.solvers.fem.space import Space
from coolfem.solvers.heat import HeatProblem
from coolfem.solvers.heat.assembly.nitsche import contact_matrices
from coolfem.solvers.heat.system import System
from coolfem.solvers.numerics.linear import LinearSolver

_SUBSET = PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN
_DIFFERENT = PETSc.Mat.Structure.DIFFERENT_NONZERO_PATTERN
_BOND_LENGTH = 0.01  # of a cell of linear elements. Much less would lock the two meshes' nodes together


@dataclass(frozen=True, eq=False)
class UnitFields:
    """At one conductivity: the unit field of each electrode but the grounds, as rows, and their conductances in S."""

    conductivity: Floats
    fields: Floats
    conductances: Floats


@dataclass(frozen=True, eq=False)
class Flow:
    """A current. `voltages` (V) and `currents` (A, into the part) are those of every electrode.

    `potential` is at the nodes, in V above the ground. `field_squared` is |grad V|^2 times each point's volume.
    """

    units: UnitFields
    voltages: Floats
    currents: Floats
    potential: Floats
    field_squared: Floats


class _Bond:
    """A joint between unmatched meshes, with a resistance so small that it stands for none. It makes no heat.

    Nitsche's method, which bonds the temperature there, would have to be assembled afresh for each conductivity.
    """

    def __init__(self, space: Space, circuit: Circuit, segments: Segments) -> None:
        mesh = circuit.mesh
        self.matrix = contact_matrices(space, segments, np.ones(len(segments.pairs), dtype=np.int64))[0]
        cells = mesh.side_cells(segments.pairs)
        self._rows = np.searchsorted(circuit.cells, cells)
        areas = side_areas(mesh, segments.pairs.ravel()).reshape(cells.shape)
        self._lengths = _BOND_LENGTH / space.degree**2 * cell_volumes(mesh)[cells] / areas

    def conductance(self, conductivity: Floats) -> float:
        """In S/m^2: that of a thin slice of the cells on the side that conducts worse."""
        resistances = self._lengths / conductivity[self._rows].mean(axis=2)
        return 1 / float(resistances.mean(axis=0).max())


class PotentialSolver:
    """Solves one circuit on the cells of a heat `problem`, at any conductivity. Every method is collective."""

    def __init__(self, circuit: Circuit, problem: HeatProblem, alone: bool) -> None:
        self.circuit = circuit
        # Charge crosses a contact as heat does, so a system with nothing else in it gives their matrix.
        joints = HeatProblem(
            circuit.mesh, [], [], circuit.contacts, problem.degree, problem.depth, problem.symmetry
        )
        system = System(joints, alone)
        self._space = space = system.space
        self._contacts = {name: contact.matrix for name, contact in system.contacts.items()}
        self._bonds = [_Bond(space, circuit, segments) for segments in circuit.bonds]
        self.points = QuadraturePoints(space, circuit.cells)

        marks = np.array([space.sample(1.0, space.sides(sides)) for sides in circuit.sides])
        self._free = (space.sample(1.0, space.cells(circuit.cells)) > 0) & ~marks.any(axis=0)
        self._grounds = np.array(circuit.grounds)
        self._live = np.flatnonzero(self._grounds != np.arange(len(self._grounds)))
        self._marks = marks[self._live]
        self._has_voltage = np.array([electrode.given == "voltage" for electrode in circuit.electrodes])
        self._floating = np.flatnonzero(~self._has_voltage[self._live])  # among the live ones

        self._stiffness = space.matrix("stiffness", space.cells(), f=0.0)
        self._matrix = self._stiffness.copy()
        for matrix in (*self._contacts.values(), *(bond.matrix for bond in self._bonds)):
            self._matrix.axpy(1, matrix, _DIFFERENT)
        self._solver = LinearSolver(space, symmetric=True)
        self._assembled: Floats | None = None  # the conductivity that the solver's matrix has

    def unit_fields(self, conductivity: Floats) -> UnitFields:
        """The unit fields at a conductivity."""
        loads = self._assemble(conductivity)
        fields = self._marks + [self._solver.solve(load) for load in loads]
        # From the energy, in which the errors of the fields are squared, and no large terms cancel.
        conductances = np.zeros((len(fields), len(fields)))
        for i, j in combinations_with_replacement(range(len(fields)), 2):
            inside = np.vdot(conductivity, self.points.product(fields[i], fields[j]))
            across = sum(
                factor * self._space.total(fields[i] @ self._space.apply(joint, fields[j]))
                for factor, joint in self._joints(conductivity)
            )
            conductances[i, j] = conductances[j, i] = inside + across
        return UnitFields(conductivity, fields, conductances)

    def flow(self, units: UnitFields, given: Floats) -> Flow:
        """The current when each electrode has its `given` voltage (V) or current (A)."""
        live, floating, conductances = self._live, self._floating, units.conductances
        voltages = np.where(self._has_voltage, given, 0.0)
        rises = np.where(self._has_voltage, voltages - voltages[self._grounds], 0.0)[live]
        wanted = given[live] - conductances @ rises
        rises[floating] = np.linalg.solve(conductances[np.ix_(floating, floating)], wanted[floating])
        voltages[live] = voltages[self._grounds[live]] + rises
        currents = np.zeros(len(given))
        currents[live] = conductances @ rises
        np.subtract.at(currents, self._grounds[live], currents[live])
        potential = rises @ units.fields
        return Flow(units, voltages, currents, potential, self.points.product(potential, potential))

    def response(self, flow: Flow, change: Floats) -> Floats:
        """The change in the potential, in V, that a small `change` in the conductivity makes."""
        units, floating = flow.units, self._floating
        if self._assembled is not units.conductivity:
            self._assemble(units.conductivity)
        leaving = self.points.flux(change, flow.potential)
        at_same_voltages = self._solver.solve(-leaving * self._free, 1e-7)
        # By reciprocity, a unit field weighs what leaves the nodes into the change in its electrode's current.
        excess = [self._space.total(field @ leaving) for field in units.fields[floating]]
        voltages = np.linalg.solve(units.conductances[np.ix_(floating, floating)], np.negative(excess))
        return at_same_voltages + voltages @ units.fields[floating]

    def contact_heats(self, first: Floats, second: Floats) -> dict[str, Floats]:
        """For each contact, its conductance times the jumps of two potentials: with one twice, its heat in W.

        Half goes to each face. The heat is by cell and node, for `QuadraturePoints.from_cells`.
        """
        apply = self._space.apply
        heats = {}
        for name, matrix in self._contacts.items():
            heat = (
                first * apply(matrix, second) + second * apply(matrix, first) - apply(matrix, first * second)
            )
            heats[name] = self.points.to_cells(heat / 2)
        return heats

    def _joints(self, conductivity: Floats) -> list[tuple[float, Any]]:
        """The matrix of each contact and bond, with the factor that makes it one of siemens."""
        bonds = [(bond.conductance(conductivity), bond.matrix) for bond in self._bonds]
        return [*((1.0, matrix) for matrix in self._contacts.values()), *bonds]

    def _assemble(self, conductivity: Floats) -> list[Floats]:
        """Give the solver the matrix of a conductivity. Returns the load of each unit field on the free nodes."""
        space, matrix = self._space, self._matrix
        self.points.assemble_stiffness(conductivity, self._stiffness)
        matrix.zeroEntries()
        matrix.axpy(1, self._stiffness, _SUBSET)
        for factor, joint in self._joints(conductivity):
            matrix.axpy(factor, joint, _SUBSET)
        loads = [-space.apply(matrix, marks) * self._free for marks in self._marks]
        space.fix_nodes(matrix, ~self._free)
        self._solver.use(matrix)
        self._assembled = conductivity
        return loads
