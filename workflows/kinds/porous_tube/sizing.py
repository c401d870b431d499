"""The tube's mesh, with cell sizes from the Brinkman layer, the thermal layers and the load's shape."""

import math

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.meshing.revolve import revolve
from coolfem.geometry.meshing.spacing import rounded_size
from coolfem.geometry.shapes.tubes import Anchors, Bore, bore_mesh
from coolfem.histories import stops
from coolfem.workflows.case.schedules import Schedule
from coolfem.workflows.kinds.porous_tube.regimes import eddies
from coolfem.workflows.kinds.porous_tube.schema import PorousTube

# To keep a 3-D mesh small, its cells grow faster than an axisymmetric one's, from larger first cells.
_REVOLVED_GROWTH_FACTOR = 2.0
_REVOLVED_SIZE_FACTOR = 4.0


def mesh(case: PorousTube, level: int) -> Mesh:
    """The mesh for the temperature: axisymmetric, or revolved if the load varies around the tube."""
    section = bore_mesh(heat_bore(case), level)
    mesh_angles = angles(case, level)
    return section if mesh_angles is None else revolve(section, mesh_angles)


def heat_bore(case: PorousTube) -> Bore:
    """The section of the mesh for the temperature."""
    return _bore(case, revolved=not case.heating.axisymmetric, thickness=case.meshed_thickness)


def flow_bore(case: PorousTube) -> Bore:
    """The mesh for the velocity: the coolant's part of the axisymmetric one."""
    return _bore(case, revolved=False, thickness=0.0)


def angles(case: PorousTube, level: int) -> Floats | None:
    """The grid lines around a 3-D tube, in radians; or None for an axisymmetric one."""
    if case.heating.axisymmetric:
        return None
    return case.heating.angles(_angle_step(case), level, case.halved)


def wall_size(case: PorousTube) -> float:
    """The thickness, in m, of the coolant's first cell at the wall, at level 0."""
    filling = case.filling
    fluid = case.stream.properties
    radius = case.diameter / 2
    thermal_layer = math.sqrt(filling.diffusion_length * _load_length(case))
    sizes = [filling.brinkman_layer / 3, thermal_layer / 20, radius / 20, filling.exchange_length / 4]
    if case.transient:
        insert_diffusivity = filling.radial_conductivity / case.insert_capacity
        sizes.append(math.sqrt(insert_diffusivity * _load_time(case)) / 8)
    if turbulence := eddies(case):
        _, turbulent_size = turbulence.wall_sizes(fluid.prandtl)
        sizes.append(turbulent_size)
    elif case.partial:
        # Lévêque's layer, a hundredth of the way along the heating.
        clear_width = case.passage[1] - case.passage[0] if case.passage else case.diameter
        shear_rate = 8 * case.stream.velocity * case.diameter / clear_width**2
        fluid_diffusivity = fluid.conductivity / case.stream.heat_capacity
        sizes.append((fluid_diffusivity * _load_length(case) / 100 / shear_rate) ** (1 / 3))
    return rounded_size(min(sizes))


def _bore(case: PorousTube, revolved: bool, thickness: float) -> Bore:
    """The tube's section, with a wall of `thickness` in m. `revolved` makes it coarser, for a 3-D mesh."""
    load_breaks = case.heating.breaks(case.heated_length)
    has_jet_or_wake = case.passage and case.insert_faces  # which reaches far, so the cells grow more slowly
    return Bore(
        radius=case.diameter / 2,
        length=float(case.length),
        heated=case.heated,
        insert=(case.insert_radii, case.filled),
        radial_anchors=_radial_anchors(case, revolved, thickness),
        axial_anchors=_axial_anchors(case, revolved),
        breaks=tuple(case.heated[0] + at for at in load_breaks),
        thickness=thickness,
        coarseness=_REVOLVED_GROWTH_FACTOR if revolved else 1.0,
        axial_growth=0.3 if has_jet_or_wake else 0.5,
        coarsest=0 if revolved else -1,
    )


def _radial_anchors(case: PorousTube, revolved: bool, thickness: float) -> Anchors:
    """Radii and their cell sizes, in m: at the bore, at the insert's free surface, and at the outside."""
    radius = case.diameter / 2
    size_factor = _REVOLVED_SIZE_FACTOR if revolved else 1.0
    first_size = wall_size(case)
    anchors = [(radius, size_factor * first_size if case.heats_insert_alone else first_size)]
    if case.passage:
        inner_diameter, outer_diameter = case.passage
        is_hole = inner_diameter == 0
        insert_surface = (outer_diameter if is_hole else inner_diameter) / 2
        size = min(2 * first_size, (outer_diameter - inner_diameter) / 16)
        anchors.append((insert_surface, size_factor * size))
    if thickness:
        anchors.append((radius + thickness, _outside_size(case)))
    return tuple(anchors)


def _axial_anchors(case: PorousTube, revolved: bool) -> Anchors:
    """Positions and their cell sizes, in m: where the load changes sharply, and at the insert's faces."""
    filling = case.filling
    radius = case.diameter / 2
    size_factor = _REVOLVED_SIZE_FACTOR if revolved else 1.0
    if case.wall:
        step = size_factor * rounded_size(min(case.thickness / 3, case.heated_length / 50, radius / 5))
    else:
        # Heat runs this far upstream along the wall. A longer cell overshoots where the heating stops.
        upstream = (max(filling.brinkman_layer, filling.diffusion_length) * filling.diffusion_length) ** 0.5
        step = rounded_size(min(size_factor * upstream, case.heated_length / 300, radius / 5))
    anchors = [(end, step) for end in case.heated]
    anchors += [(case.heated[0] + at, size) for at, size in case.heating.anchors(case.heated_length, step)]

    insert_length = case.filled[1] - case.filled[0]
    face_size = size_factor * rounded_size(min(radius, insert_length) / 12)
    anchors += [(face, face_size) for face in case.insert_faces]
    return tuple(anchors)


def _outside_size(case: PorousTube) -> float:
    """The thickness, in m, of the wall's first cell under the load."""
    sizes = [case.meshed_thickness / 2, _load_length(case) / 3]
    if angular_width := case.heating.around.width:
        sizes.append(angular_width * case.diameter / 6)
    if case.transient and case.wall:
        material = case.materials["wall"]
        assert material.density and material.specific_heat and case.wall_conductivity
        specific_heat = float(material.specific_heat(case.stream.inlet_temperature))
        diffusivity = case.wall_conductivity / (material.density * specific_heat)
        sizes.append(math.sqrt(diffusivity * _load_time(case)) / 2)
    return min(sizes)


def _angle_step(case: PorousTube) -> float:
    """The cell size, in radians, that suits a jump in the load around the tube."""
    if case.wall:
        depth = case.thickness
    elif case.heats_insert_alone:
        depth = math.sqrt(case.filling.diffusion_length * _load_length(case)) / 2
    else:
        depth = 10 * wall_size(case)
    return min(depth / case.diameter, 0.25)


def _load_length(case: PorousTube) -> float:
    """The length, in m, over which the load rises."""
    return min(case.heated_length, case.heating.along.width or math.inf)


def _load_time(case: PorousTube) -> float:
    """The time, in s, over which the load builds up a peak."""
    assert case.transient is not None
    power = case.heating.power
    duration = case.transient.duration
    if not isinstance(power, Schedule):
        return duration
    if power.width:
        return min(power.width, duration)
    change_times = stops(duration, [power.history])[:-1]
    return float(np.diff(change_times).min(initial=duration))
