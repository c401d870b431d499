"""A heat problem as algebra: the one residual, to which every term adds.

The heat that leaves the nodes is  A u - b(t) + sum of B f(T, t),  where u = T - `datum`. The matrices are
assembled once. Each f is a law applied node by node, such as the Kirchhoff integral of a conductivity. So the
Jacobian, A + sum of B diag(df/dT), is exact, energy is conserved to rounding, and no material or law needs a form
of its own.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Profile
from coolfem.geometry.mesh.split import split
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.reuse import summing
from coolfem.solvers.fem.sampling import Probes, located
from coolfem.solvers.fem.side_peaks import SidePeaks
from coolfem.solvers.fem.space import Part, shared_space
from coolfem.solvers.heat.assembly.levelling import LevelledMatrix
from coolfem.solvers.heat.assembly.nitsche import add_bonds, fix_on_pieces
from coolfem.solvers.heat.channels.walls import ChannelWalls
from coolfem.solvers.heat.fixed_nodes import FixedNodes
from coolfem.solvers.heat.laws import (
    Check,
    Coupling,
    ElectricCurrents,
    Feedback,
    NodalLaw,
    Parameter,
    PointLaw,
)
from coolfem.solvers.heat.places import Boundary, Place, Region
from coolfem.solvers.heat.problem import HeatProblem
from coolfem.solvers.heat.terms.advection import Advection
from coolfem.solvers.heat.terms.base import UNBOUNDED, History, LocalHistory, Term
from coolfem.solvers.heat.terms.conduction import AssembledContact

if TYPE_CHECKING:
    from coolfem.solvers.heat.network.attachment import NetworkCoupling

_SUBSET = PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN
_DIFFERENT = PETSc.Mat.Structure.DIFFERENT_NONZERO_PATTERN

type Meter = Callable[[Floats, float], Floats]
"""The heat, in W, that a term puts into each node, from the unknowns and the time."""


class System:
    """Arrays hold this rank's nodes. `u` is the temperature less `datum`, which keeps small rises precise.

    The datum, in K, is the inlet temperature of a fluid that flows through the mesh; or else the coldest sink's; or
    else `typical`. With `alone`, every rank solves the whole of a small problem.
    """

    def __init__(self, problem: HeatProblem, alone: bool = False, typical: float = 0.0) -> None:
        self.problem = problem
        cuts = [contact.sides(problem.mesh) for contact in problem.contacts]
        mesh = split(problem.mesh, np.concatenate([np.zeros(0, dtype=np.int64), *cuts]))
        self.space = shared_space(mesh, problem.degree, problem.weight, alone)
        self._parts: dict[Place | None, Part] = {None: self.space.cells()}
        self._nodes: dict[Place | None, Indices] = {}
        self._side_peaks: dict[str, SidePeaks] = {}
        sinks: Sequence[Term] = problem.terms_of(Advection)
        sinks = sinks or [term for term in problem.terms if term.is_sink]
        self.datum = float(min((sink.sink_temperature(self) for sink in sinks), default=typical))
        self.parameters: dict[Parameter, float] = {
            "source_scale": 1.0,
            "coolant_offset": 0.0,
            "current_scale": 1.0,
            "load_scale": 1.0,
        }
        self.withheld: Floats | float = 0.0  # W: taken from each node, while the heat is raised from nothing
        self.budget_names = list(dict.fromkeys(name for term in problem.terms for name in term.budget_names))

        # What the terms fill in.
        self.matrix = self.space.empty_matrix()
        self.laws: list[NodalLaw] = []
        self.growing_sources: list[NodalLaw] = []
        self.point_laws: list[PointLaw] = []
        self.feedbacks: list[Feedback] = []
        self.checks: list[Check] = []
        self.least_heats: list[float] = []  # W: see `least_heat`
        self.couplings: list[Coupling] = []
        self.channels: ChannelWalls | None = None
        self.network: NetworkCoupling | None = None
        self.currents: ElectricCurrents | None = None
        self.upwinding: dict[str, dict[str, Any]] = {}  # the data of the upwind forms, by region
        self.outlet_weights: dict[str, Floats] = {}  # of each flow: they average over its outlet
        self.overlays: list[str] = []  # regions that lie over others. A probe that names none reads beneath
        self.fixed = FixedNodes(self.space.owned)
        self._loads: list[tuple[Floats, History | None]] = []
        self._distant_heats: list[Meter] = []
        self._meters: list[tuple[str, Meter]] = []
        self._levelled: dict[int, LevelledMatrix] = {}  # by the identity of the matrix
        self._symmetric_matrix = True
        self.contacts: dict[str, AssembledContact] = {}
        self._assemble(cuts)
        self.free = self.fixed.free

    def _assemble(self, cuts: Sequence[Indices]) -> None:
        """Have the conductors, the terms and the contacts add themselves. Each contact has the sides of its cut."""
        problem = self.problem
        with summing(self.space, self.matrix):
            for conductor in problem.conductors:
                conductor.assemble(self)
            for term in problem.terms:
                term.assemble_with_conductors(self)
        self.matrix.assemble()
        self._whole_pattern = not self.laws  # a region whose conductivity is a law left no entries
        for term in sorted(problem.terms, key=lambda term: not term.ASSEMBLED_FIRST):
            term.assemble(self)
        for contact, sides in zip(problem.contacts, cuts, strict=True):
            self.contacts[contact.name] = contact.assemble(self, sides)
        add_bonds(self)

    # For terms to assemble with

    def part(self, where: Place | None = None) -> Part:
        """This rank's share of a region or a boundary, or of all cells."""
        if where not in self._parts:
            assert where is not None
            space = self.space
            is_region = isinstance(where, Region)
            found = space.cells(where.cells(space.mesh)) if is_region else space.boundary(where.name)
            self._parts[where] = found
        return self._parts[where]

    def nodes(self, where: Place | None = None) -> Indices:
        """This rank's nodes in a region or on a boundary, or all of them."""
        if where not in self._nodes:
            self._nodes[where] = self.space.nodes(self.part(where))
        return self._nodes[where]

    def side_peaks(self, boundary: str) -> SidePeaks:
        """Reads the peaks of a boundary between its nodes."""
        if boundary not in self._side_peaks:
            self._side_peaks[boundary] = SidePeaks(self.space, self.part(Boundary(boundary)))
        return self._side_peaks[boundary]

    def volume(self, where: Region) -> float:
        """The volume of a region in the whole part, in m^3."""
        return self.space.total(self.space.weights(self.part(where)))

    def mass(self, where: Place) -> Any:
        """The matrix that turns a density at the nodes into heat, upwinded where a fluid moves."""
        space = self.space
        matrix = space.matrix("mass", self.part(where))
        for region, data in self.upwinding.items() if isinstance(where, Region) else ():
            cells = np.intersect1d(where.cells(space.mesh), space.mesh.region(region))
            if len(cells):
                matrix.axpy(1, space.matrix("upwind_mass", space.cells(cells), **data), _SUBSET)
        return matrix

    def probes(self, points: ArrayLike, region: str | None = None) -> Probes:
        """Points of the whole part, in m, located in the mesh or in one region of it."""
        rows = np.reshape(points, (-1, self.space.mesh.dimension))
        part = self.part(Region(region) if region else None)
        for overlay in () if region else self.overlays:
            part = Part(np.setdiff1d(part.cells, self.part(Region(overlay)).cells))
        return located(self.space, self.problem.symmetry.fold(rows), part)

    def add_matrix(self, matrix: Any, new_entries: bool = False, symmetric: bool = True) -> None:
        """Add to A, in W/K. Set `new_entries` if the matrix links nodes that share no cell."""
        self.matrix.axpy(1, matrix, _SUBSET if self._whole_pattern and not new_entries else _DIFFERENT)
        self._symmetric_matrix &= symmetric

    def add_load(self, heat: Floats, history: History | None = None) -> None:
        """Add to b the `heat` of each node, in W, times a history."""
        self._loads.append((heat, history))

    def add_law(self, law: NodalLaw, name: str | None = None) -> None:
        """Add B f(T, t). With a `name`, the heat that it takes out is metered for the budget."""
        self.laws.append(law)
        if name is not None:
            self.add_meter(name, lambda u, time: -self._heat_of(law, u, time))

    def add_point_law(self, name: str, law: PointLaw) -> None:
        """Put in, and meter, the heat of a law."""
        self.point_laws.append(law)
        self.add_distant_heat(name, law.heat)

    def add_distant_heat(self, name: str, meter: Meter) -> None:
        """Put in, and meter, heat that depends on distant nodes. A Coupling must give its derivative."""
        self._distant_heats.append(meter)
        self.add_meter(name, meter)

    def add_meter(self, name: str, meter: Meter) -> None:
        """Count heat in the budget under `name`."""
        self._meters.append((name, meter))

    def fix_temperature(
        self, name: str, where: Boundary, temperature: Profile, history: History | LocalHistory | None
    ) -> None:
        """Fix the nodes of a boundary at `temperature` plus `history`, in K. The heat that takes is metered."""
        part = self.part(where)
        if footprint := self.space.mesh.footprints.get(where.name):
            fix_on_pieces(self, name, footprint.pieces, temperature, history)
            if not len(footprint.whole):
                return
            part = self.space.sides(footprint.whole)
        rise = self.space.sample(temperature, part) - self.datum
        marks = self.space.sample(1.0, part)
        added = history.on(self.space.points, marks > 0) if isinstance(history, LocalHistory) else history
        self.fixed.add(name, marks, rise, added)

    # The equations

    @property
    def is_linear(self) -> bool:
        """Whether the Jacobian is the same at every temperature and time."""
        return not (self.laws or self.point_laws or self.couplings)

    @property
    def symmetric(self) -> bool:
        """Whether the Jacobian's sparse part is symmetric. That of a PointLaw is not counted: it may be indefinite."""
        are_exact = all(law.symmetry == "exact" for law in self.laws)
        return self._symmetric_matrix and are_exact and not self.point_laws

    @property
    def nearly_symmetric(self) -> bool:
        """Whether the symmetric part of the Jacobian is a good preconditioner."""
        return self._symmetric_matrix and all(law.symmetry != "none" for law in self.laws)

    def residual(self, u: Floats, time: float = 0.0) -> Floats:
        """The heat that leaves each node, in W. At a fixed node, it is what the boundary must supply."""
        for coupling in self.couplings:
            coupling.prepare(u, time)
        residual = self._apply(self.matrix, u) - self.supplied(u, time)
        for law in self.laws:
            residual += self._heat_of(law, u, time)
        return residual

    def supplied(self, u: Floats, time: float = 0.0) -> Floats:
        """The heat that loads and distant nodes put into each node, in W. In a linear system it does not follow `u`."""
        supplied = np.zeros(len(u)) - self.withheld
        for load, history in self._loads:
            supplied += load * history(time) if history else load
        for meter in self._distant_heats:
            supplied += meter(u, time)
        return supplied

    def heats(self, u: Floats, residual: Floats, time: float = 0.0) -> tuple[dict[str, float], float]:
        """The heat that each term puts in, in W, by name; and the sum of its absolute values over the nodes."""
        nodal = [(name, meter(u, time)) for name, meter in self._meters]
        nodal += self.fixed.heats(residual)
        heats = dict.fromkeys(self.budget_names, 0.0)
        for name, values in nodal:
            heats[name] += self.space.total(values)
        return heats, self.space.total([np.abs(values).sum() for _, values in nodal])

    def require_valid(self, u: Floats, time: float = 0.0, bounds: tuple[float, float] = UNBOUNDED) -> None:
        """Refuse, on every rank, a state in which a formula is not allowed. `bounds` are on its temperatures, in K."""
        faults = [check(u, time, bounds) for check in self.checks]
        if faults and self.space.comm.size > 1:
            faults = [fault for of_rank in self.space.comm.allgather(faults) for fault in of_rank]
        for fault in filter(None, faults):
            raise fault

    def growing(self, u: Floats, time: float = 0.0) -> list[Feedback]:
        """The formulas by which the part would gain heat somewhere, were it warmer than `u`."""
        return [feedback for feedback in self.feedbacks if self.space.norm(feedback.gain(u, time))]

    def least_heat(self) -> float:
        """The least heat, in W, that an imbalance is judged against. Beside less, rounding shows.

        It is what 1 mK drives into the channels and the films of formulas, a network's least, and a million times
        the rounding of the heat that fixed nodes supply.
        """
        least = 1e-3 * self.channels.total_conductance() if self.channels else 0.0
        least += sum(self.least_heats, self.network.least_heat() if self.network else 0.0)
        if self.joins_bodies and self.fixed:
            temperature = self.fixed.impose(np.zeros(self.space.owned)) + self.datum
            least += 1e-9 * self.space.norm(self.own_conductance(temperature) * temperature * ~self.free)
        return least

    def own_conductance(self, temperature: Floats) -> Floats:
        """The heat that leaves each node per kelvin of its own rise, in W/K, at these temperatures in K."""
        return sum((law.diagonal(temperature) for law in self.laws), self.matrix.getDiagonal().array.copy())

    def magnitude(self, u: Floats) -> float:
        """The size, in W, of the terms that cancel in the residual. It sets the size of the residual's rounding."""
        sizes = np.abs(self.matrix.getDiagonal().array * u)
        for law in self.laws:
            sizes += np.abs(law.matrix.getDiagonal().array * law.evaluate(u + self.datum)[0])
        return self.space.total(sizes)

    @property
    def joins_bodies(self) -> bool:
        """Whether it has couplings other than channels. They may carry far less heat than the solid could conduct."""
        return any(coupling is not self.channels for coupling in self.couplings)

    def _heat_of(self, law: NodalLaw, u: Floats, time: float) -> Floats:
        return self._apply(law.matrix, law.evaluate(u + self.datum, time)[0])

    def _apply(self, matrix: Any, values: Floats) -> Floats:
        """The product of one of the residual's matrices with a function."""
        if not self.joins_bodies:
            return self.space.apply(matrix, values)
        if id(matrix) not in self._levelled:
            self._levelled[id(matrix)] = LevelledMatrix(self.space, matrix, self.problem.mesh.joined_bodies)
        return self._levelled[id(matrix)].apply(values)
