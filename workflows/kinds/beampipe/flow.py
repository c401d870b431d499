"""The flow in the gap, at the nodes of the heat mesh: laminar, developing or turbulent."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from coolfem.geometry.mesh import Points
from coolfem.geometry.meshing.revolve import cylindrical
from coolfem.geometry.shapes.beampipe import DoubleWall, gap_section
from coolfem.hydraulics.single_phase import HeatedStream
from coolfem.solvers import flow as flow_solvers
from coolfem.solvers.fem.lines import Floats, nearest, nodes, products
from coolfem.solvers.flow.developing import solenoidal, solve_developing_flow
from coolfem.solvers.flow.turbulence import find_eddies


@dataclass(frozen=True, eq=False)
class GapFlow:
    """Each array broadcasts to a row for each of `radii` and a column for each of `positions`."""

    radii: Floats
    positions: Floats
    axial: Floats
    radial: Floats
    conductivity_ratio: Floats
    friction: Floats  # the shape of the heat that it makes
    pressure_work: Floats  # the shape of -u dp/dz
    drop: float
    dissipated_drop: float  # the part of `drop` that ends as heat

    def profile(self, array: Floats) -> Callable[[Points], Floats]:
        """One of the arrays as a function of the mesh's nodes."""
        whole = np.broadcast_to(array, (len(self.radii), len(self.positions)))

        def read(points: Points) -> Floats:
            radius, _, position = cylindrical(points)
            return whole[nearest(self.radii, radius), nearest(self.positions, position)]

        return read

    def velocity(self, points: Points) -> Floats:
        across = points[:, :-1] / np.linalg.norm(points[:, :-1], axis=1, keepdims=True)
        return np.column_stack(
            [across * self.profile(self.radial)(points)[:, None], self.profile(self.axial)(points)]
        )


def developed(pipe: DoubleWall, stream: HeatedStream, turbulent: bool) -> GapFlow:
    """The flow far from the inlet."""
    fluid, lines = stream.properties, np.array(pipe.gap)
    radii = nodes(lines)
    viscosity = conductivity = np.ones_like(radii)
    if turbulent:
        eddies = find_eddies(lines[0], lines[-1], fluid.viscosity / fluid.density, stream.velocity)
        viscosity, conductivity = (
            eddies.viscosity_ratio(radii),
            eddies.conductivity_ratio(radii, fluid.prandtl),
        )
    flow = flow_solvers.solve_duct_flow(
        gap_section(pipe.gap),
        viscosity=lambda points: fluid.viscosity * viscosity[nearest(radii, points[:, 0])],
        mean_velocity=stream.velocity,
    )
    axial = flow.at(radii)
    # The stress is G (m - r^2) / 2r, which is smooth where the slope of the velocity is not.
    weights = products(lines).sum(axis=0) / viscosity
    m = weights @ radii / (weights @ (1 / radii))
    friction = ((m - radii**2) / radii) ** 2 / viscosity
    drop = flow.pressure_gradient * pipe.along[-1]
    u, ratio, heat = (column[:, None] for column in (axial, conductivity, friction))
    return GapFlow(radii, nodes(np.array(pipe.along)), u, 0 * u, ratio, heat, u, drop, drop)


def developing(pipe: DoubleWall, stream: HeatedStream, level: int) -> GapFlow:
    fluid, across, along = stream.properties, np.array(pipe.gap), np.array(pipe.along)
    radii, positions = nodes(across), nodes(along)
    flow = solve_developing_flow(
        across[0], across[-1], along[-1], fluid.viscosity / fluid.density, stream.velocity, level
    )
    # The inlet itself is singular, so its nodes stand for a point a little way in.
    inside = np.maximum(positions, positions[1] / 4)
    radial, axial = solenoidal(across, along, flow.at(radii, inside), stream.velocity)
    return GapFlow(
        radii,
        positions,
        axial,
        radial,
        np.ones(1),
        flow.at(radii, inside, slope=True) ** 2,
        axial * flow.gradient(inside),
        fluid.density * flow.drop[-1],
        fluid.density * flow.dissipation,
    )
