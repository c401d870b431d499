"""Where a model's heat flux may be singular: at inner corners, and where materials or conditions meet."""

import numpy as np

from coolfem.arrays import Indices
from coolfem.geometry.mesh.angles import SHARP, outer_angles
from coolfem.solvers.heat import FixedTemperature
from coolfem.workflows.model.thermal_model import ThermalModel

SQUARE = np.cos(np.radians(80))
"""Between the normals of two facets: a fixed temperature that ends at a right angle has no singular edge."""


def cells_at_edges(model: ThermalModel) -> Indices:
    """The cells that touch any such place. It errs on the side of too many."""
    mesh = model.mesh
    first, second, cosines, is_concave, shared = outer_angles(mesh)
    is_singular = is_concave & (cosines < SHARP)
    fixed = {term.boundary for term in model.terms_of(FixedTemperature)}
    listed = np.concatenate([first[:0], *mesh.boundaries.values()])
    for name, sides in mesh.boundaries.items():
        ends = np.isin(first, sides) & ~np.isin(second, sides)
        is_singular |= ends & ((cosines > SQUARE) | (np.isin(second, listed) if name in fixed else False))

    regions = np.zeros(len(mesh.cells), dtype=np.int64)
    for number, conductor in enumerate(model.conductors):
        regions[mesh.region(conductor.region)] = number
    inner = np.flatnonzero(mesh.opposite >= 0)
    others = [inner[regions[mesh.side_cells(inner)] != regions[mesh.side_cells(mesh.opposite[inner])]]]
    others += [footprint.cut for footprint in mesh.footprints.values()]
    others += [mesh.joints.pairs.ravel()] if mesh.joints else []
    nodes = np.append(shared[is_singular], mesh.side_corners(np.concatenate(others)))
    return np.flatnonzero(np.isin(mesh.cells, nodes).any(axis=1))


def may_have_front(model: ThermalModel) -> bool:
    """Whether a transient may melt, or start from a step in temperature. Its errors are then of first order."""
    may_melt = any(conductor.material.peak for conductor in model.conductors)
    return model.time_span is not None and (may_melt or callable(model.time_span.initial))
