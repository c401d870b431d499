"""A network on the boundaries of a mesh, as a term of the heat equation.

A link's heat is shared among the points of a face by the link's own law: with f its potential, each point gives
f(T) - f_other, per area of the face. That is a NodalLaw. The mean potentials tie the faces to one another and to the
nodes, which are solved for within each residual. That part of the Jacobian is of low rank, and is a Coupling.

A lead and a cooler act at the face's mean temperature. Their heat is shared out as if by a link of their own
conductance, so that the warmer points give more.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, override

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh
from coolfem.solvers.heat.laws import NodalLaw
from coolfem.solvers.heat.network.balance import Balance, budget_names, outgrown
from coolfem.solvers.heat.network.coolers import Capacity
from coolfem.solvers.heat.network.elements import Cooler, Link, Network
from coolfem.solvers.heat.network.laws import Conductance, PassiveLaw
from coolfem.solvers.heat.network.leads import Lead
from coolfem.solvers.heat.network.solver import NetworkSolver
from coolfem.solvers.heat.places import Boundary
from coolfem.solvers.heat.terms.base import HeatPath, History, Term, extremes_of

if TYPE_CHECKING:
    from coolfem.solvers.heat.system import System


@dataclass(frozen=True)
class AttachedNetwork(Term):
    """`boundaries` gives the mesh's boundary for each face of the network. A problem has at most one such term."""

    network: Network
    boundaries: Mapping[str, str]

    @property
    @override
    def places(self) -> Sequence[Boundary]:
        return [Boundary(name) for name in self.boundaries.values()]

    @property
    @override
    def budget_names(self) -> Sequence[str]:
        return budget_names(self.network)

    @property
    @override
    def histories(self) -> Sequence[History]:
        return self.network.histories

    @property
    @override
    def is_sink(self) -> bool:
        return any(group.is_cooled and group.faces for group in self.network.groups)

    @override
    def heat_paths(self, mesh: Mesh) -> Sequence[HeatPath]:
        cells = {face: Boundary(name).cells(mesh) for face, name in self.boundaries.items()}
        return [
            HeatPath(np.concatenate([cells[face] for face in group.faces]), group.is_cooled)
            for group in self.network.groups
            if group.faces
        ]

    @override
    def sink_temperature(self, system: "System") -> float:
        return min(self.network.sink_temperatures)

    @override
    def temperature_bounds(self, system: "System") -> Sequence[float]:
        network = self.network
        bounds = [bound for cooler in network.coolers for bound in (0.0, cooler.law.warmest_unloaded)]
        bounds += [math.inf] if network.carries_current else []
        for node in network.nodes:
            fixed, power = node.temperature, node.power or 0.0
            bounds += [node.initial] if node.initial and fixed is None else []
            if fixed is not None:
                bounds += extremes_of(fixed, 0.0) if callable(fixed) else [fixed]
            powers = extremes_of(power, 0.0) if callable(power) else [power]
            bounds += [math.copysign(math.inf, each) for each in powers if each]
        return bounds

    @override
    def assemble(self, system: "System") -> None:
        system.network = NetworkCoupling(system, self.network, self.boundaries)
        system.couplings.append(system.network)


class _Face:
    """This rank's nodes of a face, and the links that share their heat among them."""

    def __init__(self, system: "System", boundary: str, laws: Mapping[int, PassiveLaw]) -> None:
        space = system.space
        self.nodes = system.nodes(Boundary(boundary))
        weights = space.weights(system.part(Boundary(boundary)))
        area = space.total(weights)
        self.shares = weights[self.nodes] / area
        self.laws = laws  # by the number of the terminal, among those on faces
        self.slopes: dict[int, Floats] = {}  # of each law at the nodes, in W/K
        self.mean = 0.0  # W, of the sum of the potentials
        self.heat = 0.0  # W, that leaves by the face
        # The latest temperatures, with the sums of the potentials and of their slopes there.
        self._sums: tuple[Floats, Floats, Floats] | None = None

        def flux(temperature: Floats, _: float) -> tuple[Floats, Floats]:
            if self._sums is None or not np.array_equal(temperature, self._sums[0]):
                self.potentials(temperature)
            assert self._sums
            potential, slope = self._sums[1:]
            return (potential - self.mean + self.heat) / area, slope / area

        system.add_law(NodalLaw(system.mass(Boundary(boundary)), self.nodes, flux, "near"))

    def potentials(self, temperature: Floats) -> dict[int, tuple[Floats, Floats]]:
        """Each law's potential, in W, and its slope, at the nodes' `temperature` in K. Their sums are kept."""
        by_terminal = {terminal: law.potential(temperature) for terminal, law in self.laws.items()}
        potentials, slopes = zip(*by_terminal.values(), strict=True)
        self._sums = temperature, sum(potentials[1:], potentials[0]), sum(slopes[1:], slopes[0])
        return by_terminal


class NetworkCoupling:
    """The network as a Coupling of the system. Every rank solves for all its nodes."""

    def __init__(self, system: "System", network: Network, boundaries: Mapping[str, str]) -> None:
        self._system = system
        self.solver = NetworkSolver(network, min([system.datum, *network.sink_temperatures]))
        on_faces = self.solver.equations.on_faces
        self._by_potential = np.array([isinstance(each.law, PassiveLaw) for each, _ in on_faces], dtype=bool)
        self._faces = []
        for face, boundary in boundaries.items():
            laws = {number: _sharing(each, end) for number, (each, end) in enumerate(on_faces) if end == face}
            self._faces.append(_Face(system, boundary, laws))
        # The nodes of all faces in one row, in which a node of two faces comes twice.
        self._nodes = np.concatenate([np.zeros(0, dtype=np.int64), *(face.nodes for face in self._faces)])
        self._shares = np.concatenate([np.zeros(0), *(face.shares for face in self._faces)])
        self._face_of = np.repeat(np.arange(len(self._faces)), [len(face.nodes) for face in self._faces])
        self._offset_slopes: Floats | None = None  # as `prepare` left the network
        for name in budget_names(network):
            system.add_meter(name, partial(self._metered, name))

    @property
    def balance(self) -> Balance:
        """The network, as the last residual left it."""
        assert self.solver.latest
        return self.solver.latest

    def least_heat(self) -> float:
        """The heat, in W, that 1 uK drives through the links and the coolers. Beside less, their rounding shows."""
        balance = self.balance
        nodes = len(balance.temperatures)
        at_faces = [face.shares @ slope for face in self._faces for slope in face.slopes.values()]
        return 1e-6 * (float(np.abs(balance.slopes[:, :nodes]).sum()) + self._system.space.total(at_faces))

    def require_stable(self, respond: Callable[[Floats], Floats]) -> None:
        """Refuse a steady state in which more heat would cool a face, as Joule heat beyond its turning point makes it.

        `respond` gives the change (K) in the field that some heat (W) at its nodes makes.
        """
        if not (self._faces and self.solver.equations.carries_current):
            return
        space = self._system.space
        heat = np.zeros(space.owned)
        for face in self._faces:
            heat[face.nodes] += face.shares
        change = respond(heat * self._system.free)
        rises = self._system.space.summed(
            np.array([face.shares @ change[face.nodes] for face in self._faces])
        )
        if rises.min() < -1e-3 * np.abs(rises).max():
            raise outgrown(self.balance.most_unstable_lead())

    def prepare(self, u: Floats, time: float) -> None:
        """Solve for the nodes, with the faces as they are in `u`."""
        self._offset_slopes = None
        means = np.zeros((2, len(self._by_potential)))
        totals = []
        for face in self._faces:
            temperature = u[face.nodes] + self._system.datum
            total = np.zeros(len(temperature))
            for terminal, (potential, slope) in face.potentials(temperature).items():
                face.slopes[terminal] = slope
                means[:, terminal] = face.shares @ potential, face.shares @ temperature
                total += potential
            totals.append(total)
        potentials, temperatures = self._system.space.summed(means)
        balance = self.solver.update(np.where(self._by_potential, potentials, temperatures), time)
        heats = balance.leaving[len(balance.temperatures) :]
        for face in self._faces:
            face.mean = potentials[list(face.laws)].sum()
        # The rounding of a very stiff link's mean would act as a load, and could outweigh the true ones.
        rounding = [
            face.shares @ (total - face.mean) for face, total in zip(self._faces, totals, strict=True)
        ]
        for face, error in zip(self._faces, self._system.space.summed(np.array(rounding)), strict=True):
            face.heat = heats[list(face.laws)].sum() - error

    def product(self, change: Floats) -> Floats:
        """The change in the residual, in W, that a `change` (K) of the faces makes through their means."""
        if self._offset_slopes is None:
            self._offset_slopes = self._new_offset_slopes()
        offsets = self._system.space.summed(self._offset_slopes @ change[self._nodes])
        return np.bincount(self._nodes, self._shares * offsets[self._face_of], len(change)).astype(float)

    def _new_offset_slopes(self) -> Floats:
        """Of each face's heat less its mean potential, by the temperature of each of the faces' nodes, in W/K."""
        potentials, temperatures = np.zeros((2, len(self._by_potential), len(self._nodes)))
        on_face = np.zeros((len(self._faces), len(self._by_potential)))
        first = 0
        for number, face in enumerate(self._faces):
            columns = slice(first, first + len(face.nodes))
            first = columns.stop
            for terminal, slope in face.slopes.items():
                potentials[terminal, columns] = face.shares * slope
                temperatures[terminal, columns] = face.shares
                on_face[number, terminal] = 1.0
        values = np.where(self._by_potential[:, None], potentials, temperatures)
        return on_face @ (self.balance.response @ values - potentials)

    def _metered(self, name: str, _u: Floats, _time: float) -> Floats:
        """An item of the budget, which the first rank counts."""
        latest = self.solver.latest
        return np.array([latest.budget[name] if latest and self._system.space.comm.rank == 0 else 0.0])


def _sharing(element: Link | Cooler, face: str) -> PassiveLaw:
    """The law by which an element shares its heat among the points of a face."""
    law = element.law
    if isinstance(law, Capacity):
        # With any less, it would draw heat from points that are already at its lowest temperature.
        return Conductance(float(law.steepest[element.ends.index(face)]))
    return law.unpowered if isinstance(law, Lead) else law
