"""A Brinkman-Forchheimer problem, stated on the named regions and boundaries of a mesh, in SI."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from coolfem.geometry.mesh import Mesh, Points, Profile


@dataclass(frozen=True)
class Zone:
    """A region that resists a superficial velocity u with (a + b |u|) u per volume. By default it is clear."""

    region: str
    porosity: float = 1.0
    linear_drag: float = 0.0  # a, kg/m^3/s
    quadratic_drag: float = 0.0  # b, kg/m^4
    eddy_viscosity: Profile = 0.0  # Pa s


@dataclass(frozen=True)
class BrinkmanProblem:
    """The mesh is of first-order quadrilaterals, which the zones cover. The duct runs along its second axis.

    The fluid enters by `inlet`, along the duct, with the profile `inflow` scaled to `mean_velocity`. It sticks
    to `wall` and slides along `axis`. Any other boundary is an outlet at zero pressure. `force` is in N/m^3.
    """

    mesh: Mesh
    zones: Sequence[Zone]
    density: float  # kg/m^3
    viscosity: float  # Pa s
    mean_velocity: float  # m/s
    inflow: Profile = 1.0
    inlet: str = "inlet"
    wall: str = "wall"
    axis: str | None = "axis"
    force: Callable[[Points], ArrayLike] | None = None
