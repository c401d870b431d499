"""Mean temperatures that are quick to read at every step."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from coolfem.solvers.heat import Place

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System


def mean_reader(system: "System", where: Place) -> Callable[["HeatSolution"], float]:
    """The function that gives the mean temperature, in K, of a region or a boundary in any state of the system."""
    space = system.space
    weights = space.weights(system.part(where))
    nodes = np.flatnonzero(weights)
    shares = weights[nodes] / space.total(weights)

    def mean_temperature(state: "HeatSolution") -> float:
        return system.datum + space.total(shares @ state.u[nodes])

    return mean_temperature
