"""Profiles along, across and around the tube, through its hottest wetted point."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.geometry.meshing.revolve import cylindrical, revolved_points
from coolfem.solvers.fem.lines import nearest, nodes
from coolfem.units import Measure
from coolfem.workflows.features.inserts.filling import INSERT, WIRE
from coolfem.workflows.features.inserts.limits import saturation_column
from coolfem.workflows.kinds.porous_tube import sizing
from coolfem.workflows.kinds.porous_tube.flow import TubeFlow
from coolfem.workflows.kinds.porous_tube.results import positions
from coolfem.workflows.kinds.porous_tube.schema import PorousTube
from coolfem.workflows.kinds.porous_tube.slug import ANGLES, SlugFlow
from coolfem.workflows.results.outcome import Column

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution


@dataclass(frozen=True, eq=False)
class _Sampler:
    """Reads a solution's temperatures at radii (m), angles (radians) and positions (m) that broadcast together."""

    case: PorousTube
    solution: "HeatSolution"
    mesh_angles: Floats | None  # of a 3-D mesh

    def at(
        self, radius: ArrayLike, angle: ArrayLike, position: ArrayLike, region: str | None = None
    ) -> Column:
        """The temperatures, in K. On a contact, `region` picks the side."""
        if self.mesh_angles is None:
            points = np.column_stack(np.broadcast_arrays(radius, position))
        else:
            meshed_angle = np.abs(angle) if self.case.halved else angle
            points = revolved_points(self.mesh_angles, radius, meshed_angle, position)
        return Column(self.solution.at(points, region), Measure.TEMPERATURE)

    def on_wall(self, angle: ArrayLike, position: ArrayLike) -> dict[str, Column]:
        """The temperatures, in K, of the wetted wall, and of its outside if the wall is modelled."""
        radius = self.case.diameter / 2
        if not self.case.wall:
            skin = "wall" if self.case.meshed_thickness else None
            return {"wall_temperature": self.at(radius, angle, position, skin)}
        return {
            "wall_temperature": self.at(radius, angle, position, "wall"),
            "outer_temperature": self.at(radius + self.case.thickness, angle, position, "wall"),
        }


def profiles(
    case: PorousTube, level: int, solution: "HeatSolution", flow: TubeFlow, slug: SlugFlow | None
) -> dict[str, dict[str, Column]]:
    """The tables `axial`, `radial` and, in 3-D, `around`, in SI. With `slug`, they have its wall temperature too."""
    sampler = _Sampler(case, solution, sizing.angles(case, level))
    _, hottest_point = solution.hottest_on("wetted")
    _, angle, position = (float(coordinate[0]) for coordinate in cylindrical(hottest_point[None]))
    tables = {
        "axial": _axial(case, sampler, angle, flow, slug),
        "radial": _radial(case, level, sampler, angle, flow),
    }
    if not case.heating.axisymmetric:
        tables["around"] = _around(case, sampler, position, slug)
    return tables


def flow_arrays(
    case: PorousTube, level: int, points: Floats, flow: TubeFlow
) -> dict[str, tuple[Floats, Measure]]:
    """The axial velocity (m/s) and the stream function (m^3/s), at nodes (m) of the axisymmetric mesh."""
    bore = sizing.flow_bore(case)
    radii = nodes(bore.radii(level))
    stations = nodes(bore.stations(level))
    grid = np.stack(np.meshgrid(radii, stations, indexing="ij"), axis=-1)
    velocity = flow.section(grid.reshape(-1, 2))
    axial_velocity = velocity[:, 1].reshape(len(radii), len(stations))

    # The stream function is the flow within each radius, by the trapezium rule, scaled to the exact total.
    ring_areas = math.pi * np.diff(radii**2)[:, None]
    ring_flows = ring_areas * (axial_velocity[1:] + axial_velocity[:-1]) / 2
    enclosed_flow = np.vstack([np.zeros(len(stations)), np.cumsum(ring_flows, axis=0)])
    stream_function = enclosed_flow / enclosed_flow[-1] * case.filling.volume_flow

    indices = (nearest(radii, points[:, 0]), nearest(stations, points[:, 1]))
    return {
        "axial_velocity": (axial_velocity[indices], Measure.VELOCITY),
        "stream_function": (stream_function[indices], Measure.VOLUME_FLOW),
    }


def _axial(
    case: PorousTube, sampler: _Sampler, angle: float, flow: TubeFlow, slug: SlugFlow | None
) -> dict[str, Column]:
    x = positions(case)
    table = {"position": Column(x, Measure.LENGTH), **sampler.on_wall(angle, x)}
    if not (case.transient or case.beyond_estimate):
        table["bulk_temperature"] = Column(case.bulk_temperature(x), Measure.TEMPERATURE)
    if slug:
        table["slug_wall_temperature"] = Column(slug.hottest_line, Measure.TEMPERATURE)
    boiling = saturation_column(case.stream, len(x), flow.values["pressure_drop"])
    inlet = case.stream.inlet_temperature
    wall_rise = np.asarray(table["wall_temperature"].values).max() - inlet
    # Columns keep their released order, in which only a near boiling point came before the pressure.
    if boiling and np.asarray(boiling["saturation_temperature"].values).max() - inlet <= 4 * wall_rise:
        table |= boiling
    if flow.pressure:
        table["pressure"] = Column(flow.pressure(x), Measure.PRESSURE_DIFFERENCE)
    return table | boiling


def _radial(
    case: PorousTube, level: int, sampler: _Sampler, angle: float, flow: TubeFlow
) -> dict[str, Column]:
    """The velocity half way along the insert, and the temperature where the heating ends."""
    radii = nodes(sizing.flow_bore(case).radii(level))
    insert_middle = math.fsum(case.filled) / 2
    core_velocity = case.filling.core_velocity(flow.values["pressure_gradient"])
    table = {
        "radius": Column(radii, Measure.LENGTH),
        "velocity": Column(flow.axial(radii, insert_middle), Measure.VELOCITY),
        "core_velocity": Column(np.full_like(radii, core_velocity), Measure.VELOCITY),
        # Just inside, so that the last row is the insert's own side of a contact.
        "heated_end_temperature": sampler.at(radii * (1 - 1e-9), angle, case.heated[1]),
    }
    if case.insert.two_temperatures and case.filled[0] <= case.heated[1] <= case.filled[1]:
        table["heated_end_temperature"] = sampler.at(radii, angle, case.heated[1], INSERT)
        table["heated_end_wire_temperature"] = sampler.at(radii, angle, case.heated[1], WIRE)
    return table


def _around(case: PorousTube, sampler: _Sampler, position: float, slug: SlugFlow | None) -> dict[str, Column]:
    table = {"angle": Column(ANGLES, Measure.ANGLE), **sampler.on_wall(ANGLES, position)}
    if slug:
        x = positions(case)
        temperatures = [np.interp(position, x, line) for line in slug.wall_temperature.T]
        table["slug_wall_temperature"] = Column(temperatures, Measure.TEMPERATURE)
    return table
