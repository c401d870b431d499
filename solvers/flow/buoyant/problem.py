"""What a buoyant-flow problem consists of. A side with no condition is an insulated wall, or the axis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from coolfem.constants import GRAVITY
from coolfem.geometry.mesh import Mesh, Points, Profile
from coolfem.solvers.flow.buoyant.properties import Fit, Medium

FLUX_TERMS = 5


@dataclass(frozen=True)
class Solid:
    """A conducting region, with its conductivity (W/m/K) along each axis."""

    region: str
    conductivity: tuple[Fit, Fit]


@dataclass(frozen=True)
class FixedTemperature:
    """A Dirichlet condition, in K. Where two meet, the first listed sets the shared nodes."""

    boundary: str
    temperature: Profile


@dataclass(frozen=True)
class WallFlux:
    """A flux into a boundary, in W/m^2: up to five coefficients of a polynomial in its temperature."""

    boundary: str
    flux: Sequence[float]


@dataclass(frozen=True)
class Inflow:
    """A mass flow (kg/s) that rises through a boundary, which must also have a FixedTemperature.

    `shape` weights its velocity.
    """

    boundary: str
    mass_flow: float
    shape: Profile = 1.0


@dataclass(frozen=True)
class Opening:
    """A boundary to still surroundings. Fluid leaves freely, and what enters is at `temperature` (K).

    Heat crosses it only with the fluid.
    """

    boundary: str
    temperature: float


type Condition = FixedTemperature | WallFlux | Inflow | Opening


@dataclass(frozen=True, eq=False)
class BuoyantProblem:
    """A fluid, its solids and its boundary conditions. `mesh` is of quadrilaterals; a planar one is 1 m deep."""

    mesh: Mesh
    fluid: str
    medium: Medium
    conditions: Sequence[Condition]
    solids: Sequence[Solid] = ()
    gravity: float = GRAVITY  # m/s^2
    force: Callable[[Points], ArrayLike] | None = None  # N/m^3, on the fluid
    heat: Profile = 0.0  # W/m^3, in the fluid
    absorbed: Sequence[tuple[str, Profile]] = ()  # W/m^2, on named sides, which may lie inside the mesh
    dead_band: float = 0.0  # K: within about this of the medium's datum, temperature gives no buoyancy
    guess: Profile | None = None  # K: a temperature from which to start

    def each[C](self, kind: type[C]) -> list[C]:
        """The conditions of one type, in their order."""
        return [condition for condition in self.conditions if isinstance(condition, kind)]
