"""Make a finite-element velocity carry heat without gaining or losing any.

Such a velocity conserves mass in each cell, but not against every basis function of the temperature. What
is left over is sent along the links between nodes, down the gradient of a potential, and carries their mean
temperature. The advection matrix then keeps a uniform temperature uniform, and conserves energy to rounding.
"""

from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.space import Part, Space
from coolfem.solvers.numerics.linear import LinearSolver


def correction(space: Space, fluid: Part, outlet: Part, excess: Floats) -> tuple[Any, Floats]:
    """The matrix to add to the advection, and what to add to each node's outflow.

    `excess` is the heat capacity rate, in W/K, that reaches each node and does not leave it.
    """
    links = space.empty_matrix()
    space.matrix("stiffness", space.cells(), links, f=0.0)  # so that every row has its diagonal
    space.matrix("stiffness", fluid, links)
    links.assemble()
    free = np.zeros(space.owned, dtype=bool)
    free[space.nodes(fluid)] = True
    free[space.nodes(outlet)] = False
    pinned = links.copy()
    space.fix_nodes(pinned, ~free)
    solver = LinearSolver(space, symmetric=True)
    solver.use(pinned)
    potential = solver.solve(excess * free)

    sent = space.apply(links, potential)
    change = links.copy()
    change.diagonalScale(R=space.vector(potential / 2))
    links.diagonalScale(L=space.vector(potential / 2))
    change.axpy(-1, links, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
    change.setDiagonal(space.vector(-sent / 2), PETSc.InsertMode.ADD_VALUES)
    return change, (excess - sent) * (space.sample(1.0, outlet) > 0)
