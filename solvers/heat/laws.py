"""The parts of the residual that are not linear: laws applied node by node, and couplings between distant nodes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError, RunawayError
from coolfem.expressions import Formula
from coolfem.materials.solids import Law

type Parameter = Literal["source_scale", "coolant_offset", "current_scale", "load_scale"]
"""A continuation parameter: the factor on the sources that grow with temperature, the kelvin added to coolants, the
factor on the Joule heat, or that on the loads that are formulas in T."""

COLDEST_START = 1.0
"""The coldest first guess, in K. Newton's steps are shares of the temperature, so none can start from 0 K."""

MOLTEN = 4000.0
"""A temperature, in K, at which any conductor has melted. One that passes it has run away."""


@dataclass(frozen=True, eq=False)
class NodalLaw:
    """The heat B f(T, t) that leaves the nodes, where B is `matrix` and f acts on each of `nodes` alone.

    `function(T, t)` gives f and df/dT. `symmetry` is that of the Jacobian B diag(df/dT). It is "near" for a mass
    matrix, whose symmetric part then serves as a preconditioner.
    """

    matrix: Any
    nodes: Indices
    function: Callable[[Floats, float], tuple[Floats, Floats]]
    symmetry: Literal["exact", "near", "none"] = "none"

    def evaluate(self, temperature: Floats, time: float = 0.0) -> tuple[Floats, Floats]:
        """f and df/dT at this rank's nodes, from their temperatures in K. Both are zero outside `nodes`."""
        values, slopes = np.zeros((2, len(temperature)))
        values[self.nodes], slopes[self.nodes] = self.function(temperature[self.nodes], time)
        return values, slopes

    def diagonal(self, temperature: Floats) -> Floats:
        """That of B diag(df/dT) at time 0, from the temperatures of this rank's nodes in K."""
        return np.asarray(self.matrix.getDiagonal().array * self.evaluate(temperature)[1])


class PointLaw(Protocol):
    """Heat that follows the temperature at points within the cells, and not at the nodes. Each method is collective."""

    def heat(self, u: Floats, time: float) -> Floats:
        """What it puts into each node, in W, at the unknowns `u` and a time in s."""

    def jacobian(self, u: Floats, time: float) -> Any:
        """The derivative of the heat that leaves the nodes, as a new matrix in W/K."""

    def product(self, u: Floats, time: float) -> Callable[[Floats], Floats]:
        """The product with that matrix."""


class Feedback(NamedTuple):
    """A formula in T, by which a warmer part may gain more heat or lose less.

    `gain(u, time)` is the heat, in W, that 1 K more would add to each node, counting only where it adds any.
    """

    formula: Formula
    is_load: bool
    gain: Callable[[Floats, float], Floats]


type Check = Callable[[Floats, float, tuple[float, float]], InputError | None]
"""The error, if any, that this rank finds in the unknowns at a time in s, given the bounds on temperature in K."""


class Coupling(Protocol):
    """Heat at some nodes that depends on the temperature of distant ones, as along a coolant channel.

    Its dependence on the local temperature is a NodalLaw. The rest of its Jacobian is dense, so it is known only
    by its product.
    """

    def prepare(self, u: Floats, time: float) -> None:
        """Bring its own unknowns into line with `u` at `time` (s), before the residual is evaluated there."""

    def product(self, change: Floats) -> Floats:
        """The change in the residual, in W, that `change` (K) makes through distant nodes."""


class ElectricCurrents(Protocol):
    """What the heat solver knows of the Joule heat. `electric.coupling.Currents` says what each member is."""

    nodes: Indices
    follows_temperature: bool
    frozen: Floats | None

    def runaway(self, scale: float) -> RunawayError:
        """The error for a steady state that is lost at this "current_scale"."""


def kirchhoff(conductivity: Law, datum: float) -> Callable[[Floats, float], tuple[Floats, Floats]]:
    """The integral of a conductivity from `datum` (K), and its slope. The heat flux is minus its gradient."""
    start = conductivity.integral(datum)
    return lambda temperature, _: (conductivity.integral(temperature) - start, conductivity(temperature))
