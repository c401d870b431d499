"""Profiles along, across and around the tube, through its hottest wetted point."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic import porous
from coolfem.geometry.meshing.revolve import cylindrical, revolved_points
from coolfem.solvers.fem.lines import Floats, nearest, nodes
from coolfem.units import Measure
from coolfem.workflows.features.inserts import saturation_column
from coolfem.workflows.kinds.porous_tube import sizing
from coolfem.workflows.kinds.porous_tube.hydraulics import Hydraulics
from coolfem.workflows.kinds.porous_tube.results import positions
from coolfem.workflows.kinds.porous_tube.schema import PorousTube
from coolfem.workflows.kinds.porous_tube.slug import ANGLES, Slug
from coolfem.workflows.results.outcome import Column

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution


def profiles(
    case: PorousTube, level: int, solution: "HeatSolution", flow: Hydraulics, slug: Slug | None
) -> dict[str, dict[str, Column]]:
    """`slug` is drawn beside a steady state."""
    x, radius, cuts = positions(case), case.diameter / 2, sizing.angles(case, level)
    _, angle, hottest = (float(place[0]) for place in cylindrical(solution.hottest_on("wetted")[1][None]))

    def read(r: ArrayLike, theta: ArrayLike, z: ArrayLike, region: str | None = None) -> Column:
        if cuts is None:
            points = np.column_stack(np.broadcast_arrays(r, z))
        else:
            points = revolved_points(cuts, r, np.abs(theta) if case.halved else theta, z)
        return Column(solution.at(points, region), Measure.TEMPERATURE)

    def faces(theta: ArrayLike, z: ArrayLike) -> dict[str, Column]:
        if not case.wall:
            return {"wall_temperature": read(radius, theta, z)}
        radii = {"wall_temperature": radius, "outer_temperature": radius + case.thickness}
        return {name: read(r, theta, z, "wall") for name, r in radii.items()}

    axial = {"position": Column(x, Measure.LENGTH), **faces(angle, x)}
    if not (case.transient or case.beyond_estimate):
        axial["bulk_temperature"] = Column(case.bulk_temperature(x), Measure.TEMPERATURE)
    if slug:
        axial["slug_wall_temperature"] = Column(slug.hottest_line, Measure.TEMPERATURE)
    axial |= saturation_column(
        case.stream,
        len(x),
        float(np.asarray(axial["wall_temperature"].values).max()),
        flow.values["pressure_drop"],
    )
    if flow.pressure:
        axial["pressure"] = Column(flow.pressure(x), Measure.PRESSURE_DIFFERENCE)

    r, filling = nodes(sizing.flow_bore(case).radii(level)), case.filling
    core = porous.core_velocity(flow.values["pressure_gradient"], filling.linear_drag, filling.quadratic_drag)
    radial = {
        "radius": Column(r, Measure.LENGTH),
        "velocity": Column(flow.axial(r, math.fsum(case.filled) / 2), Measure.VELOCITY),
        "core_velocity": Column(np.full_like(r, core), Measure.VELOCITY),
        # Just inside, so that the last row is the insert's own side of a contact.
        "heated_end_temperature": read(r * (1 - 1e-9), angle, case.heated[1]),
    }
    if cuts is None:
        return {"axial": axial, "radial": radial}
    around = {"angle": Column(ANGLES, Measure.ANGLE), **faces(ANGLES, hottest)}
    if slug:
        around["slug_wall_temperature"] = Column(
            [np.interp(hottest, x, line) for line in slug.wall.T], Measure.TEMPERATURE
        )
    return {"axial": axial, "radial": radial, "around": around}


def flow_arrays(
    case: PorousTube, level: int, points: Floats, flow: Hydraulics
) -> dict[str, tuple[Floats, Measure]]:
    """The axial velocity and the stream function, at points of the axisymmetric mesh."""
    tube = sizing.flow_bore(case)
    r, x = nodes(tube.radii(level)), nodes(tube.stations(level))
    speed = flow.section(np.stack(np.meshgrid(r, x, indexing="ij"), axis=-1).reshape(-1, 2))[:, 1].reshape(
        len(r), -1
    )
    rings = math.pi * np.diff(r**2)[:, None] * (speed[1:] + speed[:-1]) / 2
    inside = np.vstack([np.zeros(len(x)), np.cumsum(rings, axis=0)])
    where = nearest(r, points[:, 0]), nearest(x, points[:, 1])
    return {
        "axial_velocity": (speed[where], Measure.VELOCITY),
        "stream_function": ((inside / inside[-1] * case.filling.volume_flow)[where], Measure.VOLUME_FLOW),
    }
