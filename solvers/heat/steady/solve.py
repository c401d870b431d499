"""The steady state of a heat problem."""

from coolfem.solvers.heat.checks import require_well_posed
from coolfem.solvers.heat.problem import HeatProblem
from coolfem.solvers.heat.solution import HeatSolution
from coolfem.solvers.heat.steady.runaway import stable_state
from coolfem.solvers.heat.steady.solver import SteadySolver
from coolfem.solvers.heat.system import System
from coolfem.solvers.numerics.policy import Method


def solve_steady(problem: HeatProblem, method: Method = "auto", alone: bool = False) -> HeatSolution:
    """The stable steady state. An answer that does not balance, or that leaves its materials' ranges, is refused."""
    require_well_posed(problem)
    solver = SteadySolver(System(problem, alone), method)
    return solver.solution(stable_state(solver))
