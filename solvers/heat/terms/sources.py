"""Heat that is put into a volume or through a face: known beforehand, or following the local temperature."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, override
from weakref import WeakKeyDictionary

import numpy as np

from coolfem.arrays import Floats
from coolfem.constants import STEFAN_BOLTZMANN
from coolfem.errors import InputError
from coolfem.geometry.mesh import Mesh, Points, Profile
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat.laws import NodalLaw
from coolfem.solvers.heat.places import Boundary, Place, Region
from coolfem.solvers.heat.terms.base import UNBOUNDED, History, Term, extremes_of, profile_extremes, value_of
from coolfem.solvers.loads.profiles import AtNodes

if TYPE_CHECKING:
    from coolfem.solvers.heat.assembly import loading
    from coolfem.solvers.heat.problem import HeatProblem
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.loads import integration, sizes
    from coolfem.solvers.loads.integration import Deposit
    from coolfem.solvers.loads.sizes import ShapedLoad
else:
    loading = lazy_import("coolfem.solvers.heat.assembly.loading")
    integration = lazy_import("coolfem.solvers.loads.integration")
    sizes = lazy_import("coolfem.solvers.loads.sizes")


@dataclass(frozen=True)
class Load(Term):
    """A term whose heat may vary so sharply in space that the mesh should be refined under it."""

    def shaped_loads(self, problem: "HeatProblem") -> Sequence["ShapedLoad"]:
        """What the mesh of a problem should follow: its load, or some samples of a load that changes."""
        return ()


def load_names(terms: Sequence[Term]) -> list[str]:
    """The names of the loads among some terms, each once, and in the same order on every rank."""
    return sorted({term.name for term in terms if isinstance(term, Load)})


@dataclass(frozen=True)
class HeatSource(Load):
    """A known source in a region, or a known flux into a boundary (Neumann condition).

    If `power` is given, the density is scaled to that total over the whole part. A density that is a function is
    integrated accurately on any mesh, unless it is given `AtNodes`.
    """

    where: Place
    density: Profile = 1.0  # W/m^3 or W/m^2
    power: float | None = None  # W
    history: History | None = None  # a factor

    def __post_init__(self) -> None:
        if not isinstance(self.where, Region | Boundary):
            raise TypeError(f"a HeatSource acts on Region({self.where!r}) or on Boundary({self.where!r}).")

    @property
    @override
    def places(self) -> Sequence[Place]:
        return (self.where,)

    @property
    @override
    def histories(self) -> Sequence[History]:
        return [self.history] if self.history else []

    @property
    def highest_factor(self) -> float:
        """The largest magnitude of its history; or 1, if that is not known."""
        highest = max(map(abs, extremes_of(self.history, 1.0)))
        return highest if math.isfinite(highest) else 1.0

    def is_integrated(self) -> bool:
        """Whether its heat is a `deposit`, and not the integral of a density at the nodes."""
        return callable(self.density) and not isinstance(self.density, AtNodes)

    def integral(self, mesh: Mesh) -> "Deposit":
        """What its density puts into a mesh, before it is scaled to any power."""
        if mesh not in self._integrals:
            self._integrals[mesh] = integration.integrate(self.where.patch(mesh), self.density)
        return self._integrals[mesh]

    def deposit(self, problem: "HeatProblem") -> "Deposit":
        """The heat that it puts into the mesh of a problem, before the problem's weight and its own history."""
        deposit = self.integral(problem.mesh)
        return deposit.scaled(self._to_power(problem.weight * deposit.total, problem.weight * deposit.gross))

    @override
    def shaped_loads(self, problem: "HeatProblem") -> Sequence["ShapedLoad"]:
        if not self.is_integrated():
            return []
        power = None if self.power is None else self.power / problem.weight
        return [sizes.ShapedLoad(self.where.patch(problem.mesh), self.density, self.highest_factor, power)]

    @override
    def temperature_bounds(self, system: "System") -> Sequence[float]:
        factors = extremes_of(self.history, 1.0)
        if factors == UNBOUNDED:
            return UNBOUNDED
        if self.is_integrated():
            heats = np.outer(self.deposit(system.problem).extremes, factors)
        else:
            heats = np.outer(profile_extremes(system, self.density, self.where), factors)
            heats *= 1.0 if self.power is None else self.power
        return [math.copysign(math.inf, heat) for heat in heats.ravel() if heat]

    @override
    def assemble(self, system: "System") -> None:
        if self.is_integrated():
            heat = loading.deposited(system, self.where, self.deposit(system.problem))
        else:
            heat = self._interpolated(system)
        system.add_load(heat, self.history)
        system.add_meter(self.name, lambda _, time: heat * value_of(self.history, time, 1.0))

    def _interpolated(self, system: "System") -> Floats:
        """The heat of each node, in W, from the density at the nodes."""
        space = system.space
        part = system.part(self.where)
        if system.upwinding and isinstance(self.where, Region):
            heat = space.apply(system.mass(self.where), space.sample(self.density, part))
        else:
            heat = space.weights(part, self.density)
        return heat * self._to_power(space.total(heat), space.total(np.abs(heat)))

    def _to_power(self, total: float, gross: float) -> float:
        """The factor that makes a `total` heat its power. `gross` counts heat drawn out as positive. Both in W."""
        if self.power is None:
            return 1.0
        if total <= 1e-9 * gross:
            raise InputError(
                f'the profile of "{self.name}" sums to nothing, so it cannot be scaled to a power.'
            )
        return self.power / total

    @cached_property
    def _integrals(self) -> WeakKeyDictionary[Mesh, "Deposit"]:
        return WeakKeyDictionary()


@dataclass(frozen=True)
class NonlinearSource(Term):
    """A source q(T) in a region, or a flux q(T) into a boundary, that follows the local temperature.

    `law(T, points)` gives q, in W/m^3 or W/m^2, and dq/dT. A law that cools states the `ambient_temperature` that
    it cools towards. One that does not is a growing source: it may run away, and the continuation parameter
    "source_scale" multiplies it.
    """

    where: Place
    law: Callable[[Floats, Points], tuple[Floats, Floats]]
    ambient_temperature: float | None = None  # K
    history: History | None = None  # a factor

    @property
    @override
    def places(self) -> Sequence[Place]:
        return (self.where,)

    @property
    @override
    def histories(self) -> Sequence[History]:
        return [self.history] if self.history else []

    @property
    @override
    def is_sink(self) -> bool:
        return self.ambient_temperature is not None

    @override
    def sink_temperature(self, system: "System") -> float:
        assert self.ambient_temperature is not None
        return self.ambient_temperature

    @override
    def temperature_bounds(self, system: "System") -> Sequence[float]:
        return UNBOUNDED if self.ambient_temperature is None else [self.ambient_temperature]

    def density(self, temperature: Floats, points: Points, time: float) -> tuple[Floats, Floats]:
        """q and dq/dT at `time`, in s."""
        factor = value_of(self.history, time, 1.0)
        density, slope = self.law(temperature, points)
        return factor * density, factor * slope

    @override
    def assemble(self, system: "System") -> None:
        nodes = system.nodes(self.where)
        points = system.space.points[nodes]

        def loss(temperature: Floats, time: float) -> tuple[Floats, Floats]:
            factor = 1.0 if self.is_sink else system.parameters["source_scale"]
            density, slope = self.density(temperature, points, time)
            return -factor * density, -factor * slope

        law = NodalLaw(system.mass(self.where), nodes, loss, "near")
        system.add_law(law, self.name)
        if not self.is_sink:
            system.growing_sources.append(law)


def radiation(name: str, boundary: str, emissivity: float, ambient_temperature: float) -> Term:
    """Grey radiation to much larger surroundings at `ambient_temperature` (K): q = eps sigma (T_ambient^4 - T^4)."""
    strength = emissivity * STEFAN_BOLTZMANN
    if not strength:
        return HeatSource(name, Boundary(boundary), 0.0)

    def law(temperature: Floats, _: Points) -> tuple[Floats, Floats]:
        return strength * (ambient_temperature**4 - temperature**4), -4 * strength * temperature**3

    return NonlinearSource(name, Boundary(boundary), law, ambient_temperature)
