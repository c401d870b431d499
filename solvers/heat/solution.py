"""A temperature field, and the figures that can be read from it. Every figure is that of the whole part."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.errors import SolveError
from coolfem.geometry.mesh import Points, Profile
from coolfem.geometry.mesh.field import Field
from coolfem.hydraulics.passages import CoolantState
from coolfem.solvers.fem import sampling
from coolfem.solvers.heat.places import Boundary, Place, Region
from coolfem.solvers.heat.system import System
from coolfem.solvers.heat.terms.base import UNBOUNDED, Term
from coolfem.solvers.heat.terms.boundaries import FixedTemperature
from coolfem.solvers.heat.terms.channels import CoolantChannels
from coolfem.solvers.heat.terms.sources import HeatSource, NonlinearSource
from coolfem.units import Measure

if TYPE_CHECKING:
    from coolfem.solvers.heat.network.balance import Balance

WORST_IMBALANCE = 1e-6  # of the heat put in, in a steady state


@dataclass(frozen=True, eq=False)
class HeatSolution:
    """A steady state, or one moment of a transient. Every method is collective.

    `u` is the temperature less the system's datum. `budget` is the heat that each term puts in, in W; it is
    negative for one that takes heat out. A region of None means the whole mesh. Elements overshoot where the
    temperature changes abruptly, so extremes are clipped to `bounds`, those of the maximum principle.
    """

    system: System
    u: Floats
    budget: Mapping[str, float]
    coolant: CoolantState | None = None
    time: float = 0.0  # s
    bounds: tuple[float, float] = UNBOUNDED  # K
    gross_heat: float = 0.0  # W: the sum of the absolute heats of all terms at all nodes
    network: "Balance | None" = None

    @classmethod
    def steady(cls, system: System, u: Floats, coolant: CoolantState | None = None) -> Self:
        """The steady state with these unknowns, at the system's present parameters."""
        # The residual gives the heat of fixed nodes, and brings the couplings to this state.
        residual = system.residual(u) if system.fixed or system.couplings else np.zeros_like(u)
        budget, gross_heat = system.heats(u, residual)
        network = system.network.balance if system.network else None
        bounds = _steady_bounds(system, u, budget)
        return cls(system, u, budget, coolant, bounds=bounds, gross_heat=gross_heat, network=network)

    @property
    def unknowns(self) -> int:
        """The number of temperatures that were solved for."""
        return self.system.space.size

    @property
    def temperature(self) -> Floats:
        """At this rank's nodes, in K."""
        return self.u + self.system.datum

    @property
    def imbalance(self) -> float:
        """What a steady budget fails to close by, as a fraction of the heat put in."""
        heats = self.budget
        loaded = any(heats[source.name] for source in self.system.problem.terms_of(HeatSource))
        # Separate bodies, each at its own sink's temperature, pass no heat but that of rounding.
        if not loaded and self.gross_heat <= 1e-14 * self.system.magnitude(self.u):
            return 0.0
        # One boundary may give and take equal heat, and leave no net input to compare with.
        put_in = max(sum(heat for heat in heats.values() if heat > 0), 1e-3 * self.gross_heat)
        put_in = max(put_in, self.system.least_heat())
        return abs(sum(heats.values())) / put_in if put_in else 0.0

    @property
    def span(self) -> float:
        """From the coldest sink or node to the hottest, in K."""
        lowest, highest = self.system.space.extremes(self.u)
        return max(highest, 0.0) - min(lowest, 0.0)

    def hottest(self, region: str | None = None) -> tuple[float, Points]:
        """The peak temperature in K, which may lie between nodes, and where it is in m."""
        return self._peaks([Region(region) if region else None])[0]

    def hottest_in_each(self, regions: Sequence[str]) -> list[tuple[float, Points]]:
        """The same for several regions, which is far quicker than one by one."""
        return self._peaks([Region(region) for region in regions])

    def hottest_on(self, boundary: str) -> tuple[float, Points]:
        """The peak temperature of a boundary, which may lie inside the mesh, and where it is."""
        return self._peaks([Boundary(boundary)])[0]

    def maximum(self, region: str | None = None) -> float:
        """The peak temperature, in K."""
        return self.hottest(region)[0]

    def maximum_on(self, boundary: str) -> float:
        """The peak temperature of a boundary, in K. Without its place, it is quick enough for every time step."""
        return self.clipped(self.system.datum + self.system.side_peaks(boundary).highest(self.u))

    def minimum(self, region: str | None = None) -> float:
        """The lowest temperature, in K."""
        part = self.system.part(Region(region) if region else None)
        return self.clipped(self.system.datum - sampling.peak(self.system.space, -self.u, part)[0])

    def nodal_extremes(self, where: Place | str | None = None) -> tuple[float, float]:
        """The coldest and the hottest node, in K, of a place or of the region of this name."""
        nodes = self.system.nodes(Region(where) if isinstance(where, str) else where)
        lowest, highest = self.system.space.extremes(self.u[nodes])
        return self.clipped(lowest + self.system.datum), self.clipped(highest + self.system.datum)

    def hottest_node(self, where: Place) -> float:
        """The hottest node of a place, in K. It is quicker to find than the peak between nodes."""
        return self.clipped(self.system.datum + self.system.space.largest(self.u[self.system.nodes(where)]))

    def clipped(self, temperature: float) -> float:
        """An extreme temperature, in K, kept within the bounds."""
        return min(max(temperature, self.bounds[0]), self.bounds[1])

    def mean(self, where: Place, weight: Profile = 1.0) -> float:
        """The mean temperature of a region or a boundary, in K."""
        space = self.system.space
        weights = space.weights(self.system.part(where), weight)
        return self.system.datum + space.total(weights @ self.u) / space.total(weights)

    def outlet_temperature(self, flow: str) -> float:
        """The flow-weighted temperature, in K, at the outlet of the Advection of this name."""
        return self.system.datum + self.system.space.total(self.system.outlet_weights[flow] @ self.u)

    def at(self, points: ArrayLike, region: str | None = None) -> Floats:
        """The temperature, in K, at points of the whole part, given as rows in m; NaN outside the region."""
        return self.system.datum + self.system.probes(points, region)(self.u)

    def field(self, **others: tuple[Floats, Measure]) -> Field | None:
        """The temperature, and other functions of the same space, over the whole part. On the first rank."""
        arrays = {"temperature": (self.temperature, Measure.TEMPERATURE), **others}
        return self.system.problem.symmetry.unfold(sampling.gather(self.system.space, arrays))

    def check(self) -> None:
        """Refuse a steady state whose heat does not balance, or that leaves its materials' ranges."""
        if self.network:
            self.network.require_valid()
        self.system.require_valid(self.u, self.time, self.bounds)
        if not self.imbalance <= WORST_IMBALANCE:
            raise SolveError(
                f"the heat in and the heat out differ by {self.imbalance:.1e} of the heat put in, so the field "
                "cannot be trusted. Look for conductivities or sizes that are many orders of magnitude apart."
            )
        self.check_ranges()

    def check_ranges(self) -> None:
        """Refuse a field that is impossible, or outside the range in which a conductivity is known."""
        check_temperatures(self.system, self.temperature)

    def with_unknowns(self, u: Floats, time: float = 0.0) -> "HeatSolution":
        """Another field of the same system, at `time` in s. It has no budget and no coolant."""
        return HeatSolution(self.system, u, {}, time=time, bounds=self.bounds)

    def _peaks(self, places: Sequence[Place | None]) -> list[tuple[float, Points]]:
        system = self.system
        found = sampling.peaks(system.space, self.u, [system.part(where) for where in places])
        return [(self.clipped(rise + system.datum), point) for rise, point in found]


def check_temperatures(system: System, temperature: Floats) -> None:
    """Refuse nodal temperatures (K) that are impossible, or outside the range in which a conductivity is known."""
    space = system.space
    if not space.extremes(temperature)[0] > 0:
        raise SolveError(
            "the temperature falls below absolute zero. More heat is drawn out than can flow in, "
            "or the mesh is far too coarse."
        )
    for conductor in system.problem.conductors:
        laws = {law for law in conductor.material.conductivity if np.isfinite(law.range[1])}
        if laws:
            low, high = space.extremes(temperature[system.nodes(Region(conductor.region))])
            for law in sorted(laws, key=lambda law: law.range):
                law.check(low, high, f'the conductivity of {conductor.material.name} in "{conductor.region}"')
    for contact in system.problem.contacts:
        if contact.law and np.isfinite(contact.law.range[1]):
            low, high = space.extremes(temperature[system.contacts[contact.name].nodes])
            contact.law.check(low, high, f'the conductivity of the layer "{contact.name}"')


def _steady_bounds(system: System, u: Floats, budget: Mapping[str, float]) -> tuple[float, float]:
    """The maximum principle, in K: with no heat drawn out, nothing is colder than the coldest sink; and the reverse."""
    if system.parameters["coolant_offset"]:
        return UNBOUNDED
    known: list[float] = []
    for term in system.problem.terms:
        known += _bounds_in_state(system, term, u)
        if isinstance(term, HeatSource) and budget[term.name]:  # its profile may be zero at every node
            known.append(math.copysign(math.inf, budget[term.name]))
    coldest, hottest = system.space.extremes(u + system.datum)
    # Bounds only trim an overshoot. Any that leave out the whole field are at fault, and must not replace it.
    if not known or hottest < min(known) or coldest > max(known):
        return UNBOUNDED
    return float(min(known)), float(max(known))


def _bounds_in_state(system: System, term: Term, u: Floats) -> Sequence[float]:
    """A term's `temperature_bounds`, with what only the steady state `u` can tell."""
    space, bounds = system.space, list(term.temperature_bounds(system))
    if isinstance(term, CoolantChannels) and system.channels and system.channels.steady:
        return space.extremes(system.channels.steady.bulk)
    if isinstance(term, NonlinearSource) and not term.is_sink:
        nodes = system.nodes(term.where)
        densities = term.density(u[nodes] + system.datum, space.points[nodes], 0.0)[0]
        return [math.copysign(math.inf, each) for each in space.extremes(densities) if each]
    if isinstance(term, FixedTemperature) and callable(term.temperature):
        # Its extremes may lie between nodes.
        part = system.part(Boundary(term.boundary))
        bounds += [system.datum + sign * sampling.peak(space, sign * u, part)[0] for sign in (1, -1)]
    return bounds
