"""The errors of extreme temperatures that were clipped to a bound of the maximum principle, such as an inlet's.

Every level may overshoot that bound and so report it, though the part never quite reaches it.
"""

import numpy as np

from coolfem.arrays import Indices
from coolfem.solvers.fem.cellwise import Cellwise
from coolfem.solvers.heat import FixedTemperature
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Outcome

_MARGIN = 4.0  # on the gap, as the field errs by about as much where that is least
_ROUNDING = 1e-13  # of a temperature


def errors_of_clipping(analysis: Analysis, outcome: Outcome) -> dict[str, float]:
    """How far short of its bound each clipped extreme of the `outcome` may be, in K. Call it on every rank."""
    model, mesh = analysis.model, analysis.model.mesh
    solids = {
        name: mesh.region(conductor.region)
        for conductor in model.conductors
        if (name := f"{conductor.region}_max_temperature") in outcome.values
    }
    places = solids | {"max_temperature": np.arange(len(mesh.cells))}
    if solids:
        places["min_temperature"] = np.concatenate(list(solids.values()))
    errors = {}
    for name, cells in places.items():
        value = outcome.values.get(name)
        if value in analysis.state.bounds and not _may_be_given(analysis, cells, value):
            gap = _least_gap(analysis, cells, value, is_lowest=name == "min_temperature")
            errors[name] = _MARGIN * gap if gap > _ROUNDING * value else 0.0
    return errors


def _may_be_given(analysis: Analysis, cells: Indices, bound: float) -> bool:
    """Whether some cells may reach a bound (K) at one point or moment alone, as their start or their face is given."""
    model = analysis.model
    start = model.time_span.initial if model.time_span else None
    varying = [
        term for term in model.terms_of(FixedTemperature) if callable(term.temperature) or term.history
    ]
    is_touched = any(np.isin(term.places[0].cells(model.mesh), cells).any() for term in varying)
    return is_touched or callable(start) or start == bound


def _least_gap(analysis: Analysis, cells: Indices, bound: float, is_lowest: bool) -> float:
    """How far, in K, all of the nearest side of these cells is from a bound."""
    state, space = analysis.state, analysis.state.system.space
    u = state.u
    if analysis.transient:
        u = analysis.transient.record.lowest if is_lowest else analysis.transient.record.highest
    gaps = np.abs(Cellwise.of(space, u + state.system.datum).values[cells] - bound)
    sides = space.element.entity_closure_dofs[space.mesh.dimension - 1]
    return float(gaps[:, np.array(sides)].max(axis=2).min())
