"""The absorber as a thermal model."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Points
from coolfem.geometry.meshing.spacing import rounded_size
from coolfem.geometry.shapes.absorber import Absorber
from coolfem.runtime import parallel
from coolfem.solvers.heat import Boundary, Conductor, Symmetry
from coolfem.solvers.heat.terms.beams import BeamSource
from coolfem.workflows.case.varying import as_factor
from coolfem.workflows.features.channels.on_boundaries import with_channels
from coolfem.workflows.features.wetted_wall import limits_monitor
from coolfem.workflows.kinds.photon_absorber import sizing
from coolfem.workflows.kinds.photon_absorber.report import report, report_bores
from coolfem.workflows.kinds.photon_absorber.schema import PhotonAbsorber
from coolfem.workflows.model.thermal_model import ThermalModel

if TYPE_CHECKING:
    from coolfem.solvers.flow.duct import DuctFlow


def build(case: PhotonAbsorber, level: int) -> ThermalModel:
    """The model: with a coolant channel behind each plain bore, or with the developed flow of each insert."""
    mesh = parallel.on_root(lambda: sizing.mesh(case, level))
    if not case.insert:
        block = ThermalModel(
            mesh,
            [Conductor("block", case.block.solid)],
            [_beam(case)],
            report=partial(report_bores, case),
            materials_key="block",
            safety_factor=1.0,
        )
        return with_channels(block, case.coolant, case.bores, level)

    filling = case.filling
    wall_size = rounded_size(min(filling.brinkman_layer / 3, case.channels.diameter / 40))
    flow = filling.developed(wall_size, level)
    speed = partial(_speed, sizing.shape(case), flow)

    coolant = case.coolant.advection(case.stream, "insert", lambda at: np.outer(speed(at), [1, 0, 0]))

    capacity = case.insert.heat_capacity(case.stream) if case.transient else None
    drop = flow.pressure_gradient * case.block.length

    return ThermalModel(
        mesh,
        [Conductor("block", case.block.solid), filling.conductor(0, capacity)],
        [_beam(case), coolant, *filling.terms("block", 0)],
        filling.contacts("block"),
        symmetry=Symmetry((1,) if case.symmetric else ()),
        monitor=partial(limits_monitor, case.stream.boiling_point(drop)),
        revise=partial(case.revised_model, partial(build, level=level)),
        report=partial(report, case, flow.pressure_gradient, speed),
        materials_key="block",
        safety_factor=1.0,
    )


def _beam(case: PhotonAbsorber) -> BeamSource:
    power, history = as_factor(case.beam.power)
    return BeamSource(
        "beam",
        Boundary("face"),
        history=history,
        beam=case.beam.rays(case.spot),
        beam_power=power,
        absorption_length=case.beam.absorption_length,
        in_the_open=True,
    )


def _speed(block: Absorber, flow: "DuctFlow", points: Points) -> Floats:
    """Along the channels, in m/s, at points within them."""
    across = points[:, 1] - np.array(block.centres)[block.nearest_channel(points[:, 1])]
    radii = np.hypot(across, points[:, 2] - block.axis_height)
    # Many nodes share a radius, which is evaluated once.
    unique_radii, inverse = np.unique(radii.round(13), return_inverse=True)
    return flow.at(np.minimum(unique_radii, block.radius))[inverse]
