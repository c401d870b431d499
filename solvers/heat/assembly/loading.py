"""The heat that a deposit puts into the nodes of a system, in which a fluid may move."""

from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats
from coolfem.solvers.fem.loads import nodal_heat
from coolfem.solvers.heat.places import Place, Region
from coolfem.solvers.loads.integration import Deposit
from coolfem.solvers.numerics.linear import LinearSolver

if TYPE_CHECKING:
    from coolfem.solvers.heat.system import System

_ELSEWHERE = 1e-8  # the weight of the other regions in a projection, which keeps its matrix regular


def deposited(system: "System", where: Place, deposit: Deposit) -> Floats:
    """In W, at this rank's nodes. A load on a region that a fluid moves through is upwinded with the flow."""
    space = system.space
    heat = nodal_heat(space, deposit)
    flowing = [space.mesh.region(name) for name in system.upwinding]
    if not (isinstance(where, Region) and any(np.isin(deposit.owners, cells).any() for cells in flowing)):
        return heat
    # Upwinding moves heat and adds none. It acts on the function of the space that has the same nodal heats.
    plain = space.matrix("mass", system.part(where))
    regular = space.matrix("mass", system.part(), f=_ELSEWHERE)
    regular.axpy(1, plain)
    solver = LinearSolver(space, symmetric=True)
    solver.use(regular)
    density = solver.solve(heat)
    return heat + space.apply(system.mass(where), density) - space.apply(plain, density)
