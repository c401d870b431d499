"""Checks that hold for the figures of any kind, solved or estimated."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from coolfem.errors import SolveError, warn
from coolfem.units import Measure
from coolfem.workflows.results.outcome import Comparison

_ABSOLUTE_ZERO = 1e-6  # K: an iteration that is kept positive ends below this
_BEYOND_ANY_SOLID = 4500.0  # K: the most refractory carbides melt near 4200 K


def require_finite(
    values: Mapping[str, float],
    errors: Mapping[str, float | None],
    tables: Mapping[str, Mapping[str, ArrayLike]],
    comparisons: Sequence[Comparison],
) -> None:
    """Refuse a result that holds an infinity or a NaN anywhere, and say where."""
    figures: dict[str, ArrayLike] = dict(values)
    figures |= {f"the error of {name}": error or 0.0 for name, error in errors.items()}
    for name, table in tables.items():
        figures |= {f"{key} in the table {name}": column for key, column in table.items()}
    figures |= {f"{row.quantity} by {row.source}": (row.value, row.reference) for row in comparisons}
    for name, figure in figures.items():
        array = np.asarray(figure)
        if array.dtype.kind == "f" and not np.isfinite(array).all():
            raise SolveError(f"{name} is not a finite number. Look for an input far outside its usual size.")


def check_temperatures(values: Mapping[str, float], measures: Mapping[str, Measure]) -> None:
    """Refuse a temperature (K) at or below absolute zero, and warn of one that no solid survives."""
    temperatures = {name: value for name, value in values.items() if measures[name] is Measure.TEMPERATURE}
    if not temperatures:
        return
    coldest = min(temperatures, key=temperatures.__getitem__)
    if temperatures[coldest] < _ABSOLUTE_ZERO:
        raise SolveError(f"{coldest} falls below absolute zero. More heat is drawn out than can flow in.")
    hottest = max(temperatures, key=temperatures.__getitem__)
    if temperatures[hottest] > _BEYOND_ANY_SOLID:
        warn(
            f"{hottest} is {temperatures[hottest]:.3g} K, which is beyond the melting point of any solid. "
            "Check the units of the loads, of the conductivities and of the part's size."
        )
