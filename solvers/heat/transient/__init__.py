"""A heat problem in time. The `integrator` chooses the steps, and a stepper takes each of them."""

from coolfem.solvers.heat.transient.solve import given_start, integrate, starting_system

__all__ = ["given_start", "integrate", "starting_system"]
