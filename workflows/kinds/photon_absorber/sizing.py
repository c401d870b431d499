"""The absorber's geometry, with cell sizes from the beam and the wall layer."""

import math

import numpy as np

from coolfem.geometry.mesh import Mesh
from coolfem.geometry.shapes.absorber import Absorber, absorber_mesh
from coolfem.workflows.kinds.photon_absorber.schema import PhotonAbsorber

_NOTICED = 0.05  # of the peak flux: at an end of the face, it needs short cells there


def shape(case: PhotonAbsorber) -> Absorber:
    block, channels, filling = case.block, case.channels, case.filling
    radius, (long, wide) = channels.diameter / 2, case.beam.footprint
    thermal = math.sqrt(filling.diffusion * min(long + 2 * channels.cover, block.length))
    # The metal smooths a flat beam's edge over about its own depth.
    steps = (channels.cover + radius, min(channels.cover + radius, wide) / 2)
    anchors, edges = [], []
    for spread, step, (low, high) in zip(case.spreads, steps, case.face, strict=True):
        anchors.append(
            tuple((at, size) for at, size in spread.anchors(step) if low - size < at < high + size)
        )
        edges.append(tuple(at for at in spread.edges if low + step / 20 < at < high - step / 20))
    lit = [end for end in case.face[0] if case.spreads[0].weight(np.array([end]))[0] > _NOTICED]
    anchors[0] += tuple((end, 2 * steps[0]) for end in lit)
    return Absorber(
        float(block.length),
        float(block.width),
        float(block.thickness),
        channels.centres,
        radius,
        float(channels.cover),
        case.symmetric,
        min(2 * filling.brinkman_layer, thermal / 4, radius / 8),
        anchors[1],
        anchors[0],
        (edges[0], edges[1]),
    )


def mesh(case: PhotonAbsorber, level: int) -> Mesh:
    return absorber_mesh(shape(case), level)
