"""Steady flow in a plane or axisymmetric duct, of which some parts are porous and others clear.

Only the description of a problem is offered here, as it needs no DOLFINx. Solve one with
`coolfem.solvers.flow.solve_brinkman`.
"""

from coolfem.solvers.flow.brinkman.problem import BrinkmanProblem, Zone

__all__ = ["BrinkmanProblem", "Zone"]
