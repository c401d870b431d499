"""Where Gmsh is to make a solid's cells small: under narrow loads, and where a stress is read on a curved face.

That takes far fewer cells than splitting does.
"""

from collections.abc import Callable

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.feet import feet_on
from coolfem.geometry.mesh.measure import facet_type
from coolfem.geometry.mesh.pieces import surface, unit
from coolfem.geometry.meshing.preparation import SPOT_GROWTH, Spot
from coolfem.runtime import baseline
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.workflows.features.shaped_loads import ShapedLoads, has_shaped_loads, needs_in
from coolfem.workflows.kinds.solid.schema import Solid
from coolfem.workflows.model.thermal_model import ThermalModel

_SPOTS = "spots"
_MEAN_EDGE = 0.36  # Gmsh's size, over the longest edge that is allowed
_ALIKE = 1.2  # a spot is dropped if another gives it cells of up to this times its own size
_FEW_SPOTS = 80  # under which finer cells cost little
_FINER = 0.6  # times the size, for so few
_MOST_SPOTS = 300  # each brings 50 to 100 cells
# How far a face may turn across a cell. At the usual 30 degrees, a stress on a bore is 1 to 2 % out.
_TURN_AT_A_PROBE = np.radians(10)


def spots_of(case: Solid, trial: Callable[[], ThermalModel]) -> tuple[Spot, ...]:
    """`trial` builds the bare model at the run's first level, without spots. A nearby case keeps its baseline's."""
    probes = [probe.at for probe in case.probes if case.structure and len(probe.at) == 3]
    if not (case.mesh.is_meshed_here and (probes or has_shaped_loads(case))):
        return ()
    if baseline.is_following():
        return next(iter(baseline.kept(_SPOTS)), ())
    with suppress_warnings():
        model = trial()
        if model.mesh.dimension < 3:  # where splitting is cheap
            return ()
        spots = _at_probes(model.mesh, np.array(probes), case.accuracy.refinement) if probes else ()
        spots += _under_loads(case, model) if has_shaped_loads(case) else ()
    baseline.keep(_SPOTS, spots, most=1)
    return spots


def _at_probes(mesh: Mesh, points: Points, refinement: int) -> tuple[Spot, ...]:
    """A spot at each of some points (m) that lies on a tightly curved face, or just under one."""
    feet, facet = feet_on(mesh, mesh.exterior, points), facet_type(mesh)
    corners = facet.nodes[: len(facet.corners)]
    positions, normals = surface(mesh, feet.sides, np.broadcast_to(corners, (len(points), *corners.shape)))
    chords, turns = (
        np.linalg.norm(each - np.roll(each, 1, axis=1), axis=2) for each in (positions, unit(normals))
    )
    is_near = np.linalg.norm(points - feet.positions, axis=1) < chords.max(axis=1) / 2
    rows = is_near & (turns.max(axis=1) > 1.5 * _TURN_AT_A_PROBE / 2**refinement)
    if not rows.any():
        return ()
    return _fewest(points[rows], _TURN_AT_A_PROBE / (turns / chords)[rows].max(axis=1))


def _under_loads(case: Solid, model: ThermalModel) -> tuple[Spot, ...]:
    for feature in case.features:
        if isinstance(feature, ShapedLoads):
            break
        model = feature.extend(model)
    needs = [each for _, each in needs_in(model)]
    points = np.vstack([np.zeros((0, 3)), *(each.points for each in needs)])
    sizes = np.concatenate([np.zeros(0), *(each.sizes for each in needs)]) * _MEAN_EDGE
    # Gmsh halves every size for each level of refinement.
    sizes *= 2**case.accuracy.refinement
    spots = _fewest(points, sizes) if len(sizes) else ()
    if 0 < len(spots) <= _FEW_SPOTS:
        spots = _fewest(points, _FINER * sizes)
    return spots


def _fewest(points: Points, sizes: Floats) -> tuple[Spot, ...]:
    """The spots that no smaller one covers. If they are too many, the smallest are made larger."""
    # Rounded, so that cases which differ only in the power share one mesh.
    sizes = 2 ** (np.round(8 * np.log2(sizes)) / 8)
    steps = 2 ** np.floor(np.log2(sizes / 8))[:, None]
    rows = np.unique(np.column_stack([sizes, np.round(points / steps) * steps]), axis=0)
    least = rows[0, 0]
    while True:
        left = rows
        spots: list[Spot] = []
        while len(left) and len(spots) <= _MOST_SPOTS:
            size, point = max(left[0, 0], least), left[0, 1:]
            spots.append(Spot._make([*point.tolist(), float(size)]))
            given = size + SPOT_GROWTH * np.linalg.norm(left[:, 1:] - point, axis=1)
            left = left[given > _ALIKE * np.maximum(left[:, 0], least)]
        if not len(left):
            return tuple(spots)
        least *= 1.2
