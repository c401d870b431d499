"""The stable steady state of a heat problem, and the point at which it runs away."""

from coolfem.solvers.heat.steady.solve import solve_steady

__all__ = ["solve_steady"]
