"""The terms of formulas in a lumped balance. Each is read at the centres of its cells or faces."""

from collections.abc import Callable

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Points
from coolfem.solvers.heat import FixedTemperature
from coolfem.solvers.heat.formulas import FormulaLoad, FormulaTemperature, FormulaTerm
from coolfem.solvers.heat.terms.base import value_of
from coolfem.solvers.loads.profiles import shaped

_MOST_POINTS = 2000


def fixed_temperatures(term: FixedTemperature, points: Points, time: float) -> Floats:
    """A fixed temperature, in K, at points in m and a time in s."""
    if isinstance(term, FormulaTemperature):
        return term.formula.read(points, time).values
    return shaped(term.temperature)(points) + value_of(term.history, time, 0.0)


def loaded_sizes(term: FormulaTerm, sizes: Floats, centres: Points) -> Floats:
    """What a term's density is multiplied by in each cell or face, of these `sizes` in m^3 or m^2."""
    if isinstance(term, FormulaLoad):
        return sizes * term.per_size(float(sizes @ shaped(term.shape)(centres)))
    return sizes


def heat_law(
    term: FormulaTerm, sizes: Floats, centres: Points, conductance: Callable[[float], float] | None = None
) -> Callable[[float, float], float]:
    """The heat, in W, that a term puts into a region, from its temperature in K and the time in s.

    A film is in series with a `conductance`, in W/K at a temperature, if there is one.
    """
    step = len(sizes) // _MOST_POINTS + 1 if term.in_space else len(sizes)
    centres, sizes = centres[::step], np.add.reduceat(sizes, np.arange(0, len(sizes), step))

    def heat(temperature: float, time: float) -> float:
        with np.errstate(all="ignore"):
            densities, slopes = term.density(np.full(len(sizes), temperature), centres, time)
        film = max(-float(sizes @ slopes), 0.0)
        return float(sizes @ densities) / (1 + film / conductance(temperature) if conductance else 1.0)

    return heat
