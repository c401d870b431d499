"""How heat that grows with the temperature feeds back on a steady state, and whether that state is stable.

Let the whole part be 1 K warmer, and put in the heat that this gains it. The steady warming that follows, with all its
own feedback, is positive everywhere if the state is stable. If it is not, that warming is below -1 K somewhere: it is
(I - M)^-1 1 - 1 for a loop gain M that has no negative entry, and Perron's theorem applies.
"""

import numpy as np

from coolfem.arrays import Floats
from coolfem.solvers.heat.steady.solver import SteadySolver
from coolfem.solvers.heat.system import System

_LEAST_WARMING = -0.5  # K: midway between the two, as elements undershoot at the edge of a source


def growth(system: System, u: Floats) -> tuple[Floats, Floats]:
    """The heat of the growing sources at each node, in W at a scale of 1; and its slope, in W/K."""
    scale = system.parameters["source_scale"]
    system.parameters["source_scale"] = 1.0
    both = np.zeros((2, system.space.owned))
    for law in system.growing_sources:
        both -= [system.space.apply(law.matrix, values) for values in law.evaluate(u + system.datum)]
    system.parameters["source_scale"] = scale
    return both[0], both[1]


def e_folding(system: System, u: Floats) -> float:
    """The rise, in K, over which the growing sources grow e-fold; infinite if they do not grow."""
    heat, slope = map(system.space.total, growth(system, u))
    return heat / slope if slope > 0 else np.inf


def is_stable(solver: SteadySolver, u: Floats) -> bool:
    """Whether the steady state `u` withstands the growing sources and the formulas in T. It sets `solver.feedback`."""
    system, space = solver.system, solver.system.space
    if not (system.growing_sources or system.feedbacks):
        return True
    gain = sum((feedback.gain(u, 0.0) for feedback in system.feedbacks), growth(system, u)[1]) * system.free
    if not space.norm(gain):
        return True
    least, solver.feedback = space.extremes(solver.solve_jacobian(u, gain, 1e-2)[gain != 0])
    return least >= _LEAST_WARMING
