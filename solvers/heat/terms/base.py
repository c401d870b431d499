"""What every term of the heat equation offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points, Profile
from coolfem.histories import Piecewise, Sine, TimeFormula
from coolfem.solvers.heat.places import Place

if TYPE_CHECKING:
    from coolfem.solvers.heat.system import System

type History = Callable[[float], float]
"""A function of time, in s. A steady solve takes it at time 0."""

UNBOUNDED = (-math.inf, math.inf)


class LocalHistory(ABC):
    """A function of time that differs from place to place."""

    @abstractmethod
    def at(self, points: Points, time: float) -> Floats:
        """Its values at points in m, at a time in s."""

    def on(self, points: Points, chosen: NDArray[np.bool_]) -> Callable[[float], Floats]:
        """The history of an array that has its values at the `chosen` among the first points, and zero elsewhere."""
        mine = points[: len(chosen)][chosen]

        def history(time: float) -> Floats:
            values = np.zeros(len(chosen))
            values[chosen] = self.at(mine, time)
            return values

        return history


class HeatPath(NamedTuple):
    """Cells between whose bodies a term carries heat; and whether it also ties them to a known temperature."""

    cells: Indices
    has_sink: bool


@dataclass(frozen=True)
class Term(ABC):
    """A source, a sink or a boundary condition, in SI. Its heat appears in the budget under `name`."""

    name: str

    ASSEMBLED_FIRST: ClassVar[bool] = False
    """Whether other terms depend on what this one adds to the system."""

    @property
    @abstractmethod
    def places(self) -> Sequence[Place]:
        """The regions or boundaries where it acts."""

    @abstractmethod
    def assemble(self, system: "System") -> None:
        """Add its matrices, loads and laws to the system, with a meter for the heat that it puts in."""

    def assemble_with_conductors(self, system: "System") -> None:  # noqa: B027 - most terms have no such form
        """Add a symmetric form straight into the system's matrix, before that is complete. A sweep keeps their sum."""

    @property
    def budget_names(self) -> Sequence[str]:
        """The names of its meters."""
        return (self.name,)

    @property
    def histories(self) -> Sequence[History]:
        """Its inputs that vary in time. A transient lands on each of their breaks."""
        return ()

    @property
    def is_sink(self) -> bool:
        """Whether, at time 0, it ties the temperature to a known one. A steady body needs such a term."""
        return False

    @property
    def is_coolant(self) -> bool:
        """Whether it is the part's coolant, which the continuation parameter "coolant_offset" warms."""
        return False

    def check(self, mesh: Mesh) -> None:
        """Refuse a term that would assemble without complaint and do nothing."""
        for place in self.places:
            place.check(mesh)

    def heat_paths(self, mesh: Mesh) -> Sequence[HeatPath]:
        """How it leads heat away at time 0. Every body of a steady problem must reach a sink by such paths."""
        return [HeatPath(place.cells(mesh), True) for place in self.places] if self.is_sink else []

    def first_guess(self, system: "System", u: Floats) -> Floats:
        """The unknowns from which to seek a steady state, if it knows better ones than `u`."""
        return u

    def sink_temperature(self, system: "System") -> float:
        """The known temperature of a sink at time 0, in K."""
        raise NotImplementedError

    def temperature_bounds(self, system: "System") -> Sequence[float]:
        """The temperatures, in K, beyond which it cannot drive the part (the maximum principle)."""
        return UNBOUNDED


def value_of(history: History | None, time: float, default: float) -> float:
    """A history at `time`, in s; or `default`, if there is none."""
    return history(time) if history else default


def extremes_of(history: History | None, default: float) -> tuple[float, float]:
    """The lowest and the highest value of a history. Those of an arbitrary function are not known."""
    if history is None:
        return default, default
    return history.extremes if isinstance(history, Piecewise | Sine | TimeFormula) else UNBOUNDED


def profile_extremes(system: "System", profile: Profile, place: Place) -> tuple[float, float]:
    """The lowest and the highest value of a profile at the nodes of a place."""
    if not callable(profile):
        return profile, profile
    space = system.space
    part = system.part(place)
    return space.extremes(space.sample(profile, part)[space.nodes(part)])
