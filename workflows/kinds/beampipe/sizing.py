"""Grid lines from the physics: the boundary layers of the flow, and how far the walls spread heat."""

import math
from functools import partial
from typing import NamedTuple

from coolfem.geometry.meshing.spacing import nested_lines, rounded_size
from coolfem.geometry.shapes.beampipe import DoubleWall
from coolfem.solvers.flow.turbulence import find_eddies
from coolfem.workflows.kinds.beampipe.schema import Beampipe, Regime


class _BoundaryLayers(NamedTuple):
    """What the flow asks of the mesh across the gap, in m."""

    thermal_thickness: float  # of still fluid that would resist heat as the flow does
    inner_size: float  # of the first cell at the inner wall
    outer_size: float  # of the first cell at the outer wall


def grid(case: Beampipe, regime: Regime, level: int) -> DoubleWall:
    """The grid lines for one regime of flow, at a level of resolution.

    An anchor is a position, and the cell size there at level 0.
    """
    inside, gap_inner, gap_outer, outside = case.radii
    load = case.load
    thickness = case.walls.inner_thickness
    layers = _boundary_layers(case, regime)

    # The inner wall is a fin, which spreads heat over this length.
    k_radial, k_axial, k_hoop = case.walls.conductivities_at(case.coolant.entry_temperature)
    resistance = layers.thermal_thickness / case.stream.properties.conductivity + thickness / (3 * k_radial)
    spreading_length = math.sqrt(k_axial * thickness * resistance)

    load_anchors = [(at, rounded_size(size)) for at, size in load.anchors(case.length, spreading_length / 3)]
    load_sizes = [size for _, size in load_anchors]
    axial_anchors = [*_end_anchors(case, regime, spreading_length), *load_anchors]

    # A sharp feature of the load reaches about as deep into the wall as it is wide.
    feature_depths = [size * math.sqrt(k_radial / k_axial) for size in load_sizes]
    angles: tuple[float, ...] = ()
    if not load.axisymmetric:
        angle_step = rounded_size(spreading_length * math.sqrt(k_hoop / k_axial) / (2 * inside))
        angles = tuple(load.angles(angle_step, level, case.halved).tolist())
        feature_depths += [inside * size for _, size in load.around.spread.anchors(angle_step)]
    heated_size = rounded_size(min([inside / 2, thickness, *(depth / 2 for depth in feature_depths)]))

    inner_size = layers.inner_size
    if regime == "laminar" and (load_anchors or case.ends):
        # A short hot patch starts a thermal boundary layer of its own.
        patch_length = max(spreading_length, min(load_sizes, default=0))
        patch_fraction = min(patch_length / case.length, 1)
        inner_size *= max(patch_fraction ** (1 / 3), 0.25)
    gap_anchors = [
        (gap_inner, rounded_size(min(inner_size, gap_inner / 3))),
        (gap_outer, rounded_size(layers.outer_size)),
    ]

    # A 3-D mesh has cells twice as large in its section. They still err less than those around it.
    lines = partial(nested_lines, level=level - 1 if angles else level, coarsest=-1)
    inner_wall = lines([inside, gap_inner], [(inside, heated_size)], growth=0.4)
    gap = lines([gap_inner, gap_outer], gap_anchors, growth=0.5, largest=case.gap / 5)
    outer_wall = lines([gap_outer, outside], [(gap_outer, gap_outer / 2)], growth=0.5)
    breaks = [0, *load.breaks(case.length), case.length]
    along = lines(breaks, axial_anchors, growth=0.5, largest=case.length / 8)
    return DoubleWall(
        inner_wall=tuple(inner_wall.tolist()),
        gap=tuple(gap.tolist()),
        outer_wall=tuple(outer_wall.tolist()),
        along=tuple(along.tolist()),
        angles=angles,
    )


def _end_anchors(case: Beampipe, regime: Regime, spreading_length: float) -> list[tuple[float, float]]:
    """The positions of the inlet and the outlet, each with its cell size, in m."""
    sizes = {
        "inlet": min(spreading_length / 3, case.length / 50),
        "outlet": min(spreading_length / 2, case.length / 15),
    }
    if case.flow.developing and regime == "laminar":
        sizes["inlet"] = min(sizes["inlet"], 1e-4 * case.gap * max(case.reynolds, 100))
    if case.ends:
        thickness_ratio = case.walls.outer_thickness / case.walls.inner_thickness
        outer_spreading_length = spreading_length * math.sqrt(thickness_ratio)
        for end in case.ends.cooled:
            sizes[end] = min(sizes[end], spreading_length / 12, outer_spreading_length / 12)
    return [(0.0, rounded_size(sizes["inlet"])), (case.length, rounded_size(sizes["outlet"]))]


def _boundary_layers(case: Beampipe, regime: Regime) -> _BoundaryLayers:
    fluid = case.stream.properties
    velocity = case.stream.velocity
    gap = case.gap
    kinematic_viscosity = fluid.viscosity / fluid.density
    if regime == "turbulent":
        _, gap_inner, gap_outer, _ = case.radii
        eddies = find_eddies(gap_inner, gap_outer, kinematic_viscosity, velocity)
        inner_size, outer_size = eddies.wall_sizes(fluid.prandtl)
        # Dittus-Boelter, written out so that the mesh does not follow the correlation's scatter.
        nusselt = 0.023 * case.reynolds**0.8 * fluid.prandtl**0.4
        return _BoundaryLayers(min(2 * gap / nusselt, gap / 3), inner_size, outer_size)

    diffusivity = kinematic_viscosity / fluid.prandtl
    leveque_thickness = (diffusivity * case.length * gap / (6 * velocity)) ** (1 / 3)  # at the outlet
    thermal_thickness = min(leveque_thickness, gap / 3)
    inner_size = thermal_thickness / 3
    heat_at_outer_wall = case.ends or case.surroundings or case.flow.dissipation
    outer_size = thermal_thickness / 2 if heat_at_outer_wall else gap
    if case.flow.developing:
        viscous_thickness = min(math.sqrt(kinematic_viscosity * case.length / velocity), gap / 3)
        inner_size = min(inner_size, viscous_thickness / 6)
        outer_size = min(outer_size, viscous_thickness / 6)
    return _BoundaryLayers(thermal_thickness, inner_size, outer_size)
