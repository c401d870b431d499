"""The flow in the gap, at the nodes of the heat mesh: laminar, developing or turbulent."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from coolfem.analytic import scatter
from coolfem.arrays import Floats
from coolfem.geometry.mesh import Points
from coolfem.geometry.meshing.revolve import cylindrical
from coolfem.geometry.shapes.beampipe import DoubleWall, gap_section
from coolfem.hydraulics.single_phase import HeatedStream
from coolfem.solvers import flow as flow_solvers
from coolfem.solvers.fem.lines import nearest, nodes, products
from coolfem.solvers.flow.developing import solenoidal, solve_developing_flow
from coolfem.solvers.flow.turbulence import find_eddies


@dataclass(frozen=True, eq=False)
class GapFlow:
    """A solved flow. Each array broadcasts to a row for each of `radii` and a column for each of `positions`."""

    radii: Floats  # m
    positions: Floats  # m, from the inlet
    axial: Floats  # velocity, m/s
    radial: Floats  # velocity, m/s
    conductivity_ratio: Floats  # the effective conductivity, with the eddies', over the fluid's own
    friction: Floats  # proportional to the viscous dissipation per volume
    pressure_work: Floats  # proportional to -u dp/dz
    drop: float  # of pressure, Pa
    dissipated_drop: float  # the part of `drop` that ends as heat, Pa

    def profile(self, array: Floats) -> Callable[[Points], Floats]:
        """One of the arrays as a function of the coordinates of the mesh's nodes, in m."""
        on_grid = np.broadcast_to(array, (len(self.radii), len(self.positions)))

        def at_nodes(points: Points) -> Floats:
            radius, _, position = cylindrical(points)
            return on_grid[nearest(self.radii, radius), nearest(self.positions, position)]

        return at_nodes

    def velocity(self, points: Points) -> Floats:
        """The velocity vectors, in m/s, at nodes (m) of an axisymmetric or a 3-D mesh."""
        transverse = points[:, :-1]
        outward = transverse / np.linalg.norm(transverse, axis=1, keepdims=True)
        radial = self.profile(self.radial)(points)
        axial = self.profile(self.axial)(points)
        return np.column_stack([outward * radial[:, None], axial])


def developed(pipe: DoubleWall, stream: HeatedStream, turbulent: bool) -> GapFlow:
    """Fully developed flow, as it is far from the inlet."""
    fluid = stream.properties
    lines = np.array(pipe.gap)
    radii = nodes(lines)
    if turbulent:
        eddies = find_eddies(lines[0], lines[-1], fluid.viscosity / fluid.density, stream.velocity)
        viscosity_ratio = eddies.viscosity_ratio(radii)
        conductivity_ratio = eddies.conductivity_ratio(radii, fluid.prandtl)
    else:
        viscosity_ratio = np.ones_like(radii)
        conductivity_ratio = np.ones_like(radii)
    flow = flow_solvers.solve_duct_flow(
        gap_section(pipe.gap),
        viscosity=lambda points: fluid.viscosity * viscosity_ratio[nearest(radii, points[:, 0])],
        mean_velocity=stream.velocity,
    )

    # The shear stress is G (r0^2 - r^2) / 2r, where G is the pressure gradient and r0 the radius of the
    # peak velocity. The dissipation is found from it, since it is smooth where the velocity's slope is not.
    weights = products(lines).sum(axis=0) / viscosity_ratio
    r0_squared = weights @ radii / (weights @ (1 / radii))
    friction = ((r0_squared - radii**2) / radii) ** 2 / viscosity_ratio

    axial = flow.at(radii)[:, None]
    drop = flow.pressure_gradient * pipe.along[-1] * (scatter.EDDY_FRICTION.factor() if turbulent else 1.0)
    return GapFlow(
        radii=radii,
        positions=nodes(np.array(pipe.along)),
        axial=axial,
        radial=np.zeros_like(axial),
        conductivity_ratio=conductivity_ratio[:, None],
        friction=friction[:, None],
        pressure_work=axial,
        drop=drop,
        dissipated_drop=drop,
    )


def developing(pipe: DoubleWall, stream: HeatedStream, level: int) -> GapFlow:
    """Laminar flow that develops from a flat profile at the inlet, at a level of resolution."""
    fluid = stream.properties
    across = np.array(pipe.gap)
    along = np.array(pipe.along)
    flow = solve_developing_flow(
        across[0], across[-1], along[-1], fluid.viscosity / fluid.density, stream.velocity, level
    )
    radii = nodes(across)
    positions = nodes(along)
    # The inlet itself is singular, so its nodes stand for a point a little way in.
    sampled = np.maximum(positions, positions[1] / 4)
    radial, axial = solenoidal(across, along, flow.at(radii, sampled), stream.velocity)
    return GapFlow(
        radii=radii,
        positions=positions,
        axial=axial,
        radial=radial,
        conductivity_ratio=np.ones(1),
        friction=flow.at(radii, sampled, slope=True) ** 2,
        pressure_work=axial * flow.gradient(sampled),
        drop=fluid.density * flow.drop[-1],
        dissipated_drop=fluid.density * flow.dissipation,
    )
