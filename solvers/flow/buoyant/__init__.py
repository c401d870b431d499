"""Steady laminar flow with heat and buoyancy, planar or axisymmetric. Gravity acts down the second axis.

This module states problems and needs no DOLFINx; `steady.solve_buoyant` solves them.
"""

from coolfem.solvers.flow.buoyant.problem import BuoyantProblem, Heated, Held, Inflow, Opening, Solid
from coolfem.solvers.flow.buoyant.properties import Fit, Medium

__all__ = ["BuoyantProblem", "Fit", "Heated", "Held", "Inflow", "Medium", "Opening", "Solid"]
