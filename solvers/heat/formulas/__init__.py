"""The terms of inputs that are formulas in position or temperature. Only `assembly` needs DOLFINx."""

from coolfem.solvers.heat.formulas.boundaries import FormulaFilm, FormulaTemperature
from coolfem.solvers.heat.formulas.loads import FormulaLoad, formula_loads
from coolfem.solvers.heat.formulas.profiles import FormulaProfile
from coolfem.solvers.heat.formulas.sites import Site
from coolfem.solvers.heat.formulas.term import FormulaTerm, read

__all__ = [
    "FormulaFilm",
    "FormulaLoad",
    "FormulaProfile",
    "FormulaTemperature",
    "FormulaTerm",
    "Site",
    "formula_loads",
    "read",
]
