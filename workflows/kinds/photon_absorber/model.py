"""The absorber's mesh, with cell sizes from the beam and the wall layer, and its heat problem."""

import math
from typing import TYPE_CHECKING

import numpy as np

from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.meshing.spacing import distinct
from coolfem.geometry.shapes.absorber import Absorber, absorber_mesh
from coolfem.runtime import parallel
from coolfem.solvers.fem.lines import Floats
from coolfem.solvers.heat import Boundary, Conductor, Contact, Flow, HeatProblem, Load
from coolfem.workflows.case.spreads import projected
from coolfem.workflows.features.inserts import rounded
from coolfem.workflows.kinds.photon_absorber.schema import PhotonAbsorber

if TYPE_CHECKING:
    from coolfem.solvers.flow.duct import DuctFlow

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


def developed_flow(case: PhotonAbsorber, level: int) -> "DuctFlow":
    return case.filling.developed(
        rounded(min(case.filling.brinkman_layer / 3, case.channels.diameter / 40)), level
    )


def modelled_share(case: PhotonAbsorber) -> float:
    return 0.5 if case.symmetric else 1.0


def speed(block: Absorber, flow: "DuctFlow", points: Points) -> Floats:
    """Along the channels, at points within them."""
    across = points[:, 1] - np.array(block.centres)[block.nearest_channel(points[:, 1])]
    radii, back = np.unique(np.hypot(across, points[:, 2] - block.axis_height).round(13), return_inverse=True)
    return flow.at(np.minimum(radii, block.radius))[back]


def heat_problem(case: PhotonAbsorber, flow: "DuctFlow", level: int) -> HeatProblem:
    block, filling, share = shape(case), case.filling, modelled_share(case)
    cells = parallel.on_root(lambda: mesh(case, level))
    corners = cells.points[cells.side_corners(cells.boundary("face"))].reshape(-1, 3)
    along, across = (
        projected(spread, distinct(corners[:, axis])) for axis, spread in enumerate(case.spreads)
    )
    radial, contact = filling.radial_conductivity, case.insert.contact_conductance
    return HeatProblem(
        cells,
        [
            Conductor("block", case.block.solid),
            Conductor.of("insert", (filling.axial_conductivity, radial, radial)),
        ],
        [
            Load("beam", Boundary("face"), lambda at: along(at[:, 0]) * across(at[:, 1]), share * case.power),
            Flow(
                "coolant",
                "insert",
                filling.capacity,
                lambda at: np.outer(speed(block, flow, at), [1, 0, 0]),
                "inlet",
                "outlet",
                case.stream.inlet_temperature,
                volume_flow=share * case.channels.count * filling.volume_flow,
            ),
        ],
        [Contact("contact", "block", "insert", contact)] if contact else [],
    )
