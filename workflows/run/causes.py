"""Why a result of a thermal model converges slowly. A singular point is blamed only where the model has one."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from coolfem.arrays import Indices
from coolfem.geometry.mesh.angles import SHARP, outer_angles
from coolfem.geometry.mesh.formatting import place_of
from coolfem.solvers.heat import Boundary, FixedTemperature, HeatSource
from coolfem.solvers.heat.terms.base import value_of
from coolfem.units import Measure
from coolfem.workflows.features.probes import Probe
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.run.sharp_edges import SQUARE
from coolfem.workflows.run.vicinities import vicinities

_FEW_CELLS = 6  # across a load
_STEEP = 0.3  # of a load's density: its change within one cell

_HEATS = (Measure.POWER, Measure.ENERGY, Measure.HEAT_FLUX)
_FRONT = (
    "A front of melting or freezing crosses the cells, and its error falls only as fast as their size. Raise "
    "accuracy.refinement, or give smaller cells where it passes."
)


def slow_cause(analysis: Analysis, probes: Sequence[Probe], name: str) -> str:
    """Sentences that say why a result converges slowly, and what to do; or "". Call it on every rank."""
    model = analysis.model
    mesh = model.mesh
    places = vicinities(model, analysis.hottest_state, probes)
    place = places.get(name) or places.get(name.replace("_peak_temperature", "_temperature"))
    # A result that is read at a point answers only for what its own cell touches.
    nodes = mesh.cells[place.cell] if place else np.arange(len(mesh.points))

    def near(singular_nodes: Indices) -> str:
        touched = np.intersect1d(singular_nodes, nodes)
        return place_of(mesh.points[touched[0]]) if len(touched) else ""

    if place or model.results[name] in _HEATS:
        for shared in _clashing_nodes(model, analysis.state.time):
            if where := near(shared):
                return (
                    f"Two different fixed temperatures meet at {where}, and the heat flow through that singular point "
                    "has no finite value. Model the real gap or film between them."
                )
    if model.time_span and any(conductor.material.peak for conductor in model.conductors):
        return _FRONT
    if load := _narrow_load(model, (place or places["max_temperature"]).cell):
        return f'The load "{load}" is narrow beside the cells under it. Raise accuracy.refinement.'

    first, second, cosines, is_concave, shared = outer_angles(mesh)
    verdict = "It lies at" if place else "The likely cause is"
    for term in model.terms_of(FixedTemperature):
        sides = mesh.boundary(term.boundary)
        is_edge = np.isin(first, sides) & ~np.isin(second, _fixed_sides(model)) & (cosines > SQUARE)
        cut = mesh.footprints[term.boundary].cut if term.boundary in mesh.footprints else sides[:0]
        if where := near(np.append(shared[is_edge], mesh.side_corners(cut))):
            return (
                f"{verdict} the edge of a fixed temperature near {where}, where the heat flux is singular. Give that "
                "face its real film or contact, or use a mean."
            )
    if where := near(shared[is_concave & (cosines < SHARP)]):
        return (
            f"{verdict} the sharp inner corner near {where}, where the heat flux is singular. Model its real radius, "
            "or use a mean."
        )
    return ""


def _fixed_sides(model: ThermalModel) -> Indices:
    return np.concatenate([model.mesh.boundary(term.boundary) for term in model.terms_of(FixedTemperature)])


def _clashing_nodes(model: ThermalModel, time: float) -> Iterator[Indices]:
    """For each two fixed temperatures, the nodes at which they meet and differ, at `time` (s) or before it."""
    mesh = model.mesh
    for pair in combinations(model.terms_of(FixedTemperature), 2):
        corners = [mesh.side_corners(mesh.boundary(term.boundary)) for term in pair]
        shared = np.intersect1d(corners[0], corners[1])
        if not len(shared):
            continue
        points = mesh.points[shared]
        first, second = (
            term.temperature(points) if callable(term.temperature) else term.temperature for term in pair
        )
        differ = np.zeros(len(shared), dtype=bool)
        for moment in np.linspace(0, time, 8):
            lead = value_of(pair[0].history, moment, 0.0) - value_of(pair[1].history, moment, 0.0)
            differ |= ~np.isclose(np.add(first, lead), second, rtol=1e-9, atol=0)
        yield shared[differ]


def _narrow_load(model: ThermalModel, cell: int) -> str:
    """The name of a load on this cell that has only a few cells across it, or that changes steeply within this one."""
    mesh = model.mesh
    for term in model.terms_of(HeatSource):
        cells = term.where.cells(mesh)
        if cell not in cells:
            continue
        dimension = mesh.dimension - isinstance(term.where, Boundary)
        if dimension and len(cells) <= _FEW_CELLS**dimension:
            return term.name
        if callable(term.density):
            density = np.abs(term.density(mesh.points[mesh.cells[cell]]))
            if np.ptp(density) > _STEEP * density.max():
                return term.name
    return ""
