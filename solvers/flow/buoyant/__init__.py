"""Steady laminar flow with heat and buoyancy, planar or axisymmetric. Gravity acts down the second axis.

This module states problems and needs no DOLFINx; `coolfem.solvers.flow.solve_buoyant` solves them.
"""

from coolfem.solvers.flow.buoyant.problem import (
    BuoyantProblem,
    FixedTemperature,
    Inflow,
    Opening,
    Solid,
    WallFlux,
)
from coolfem.solvers.flow.buoyant.properties import Fit, Medium

__all__ = ["BuoyantProblem", "Fit", "FixedTemperature", "Inflow", "Medium", "Opening", "Solid", "WallFlux"]
