"""The tube's mesh, with cell sizes from the Brinkman layer, the thermal layers and the load's shape."""

import math

import numpy as np
from numpy.typing import NDArray

from coolfem.geometry.mesh import Mesh
from coolfem.geometry.meshing.revolve import mirrored_angles, revolve
from coolfem.geometry.shapes.tubes import Bore, bore_mesh
from coolfem.histories import stops
from coolfem.workflows.case.schedules import Schedule
from coolfem.workflows.features.inserts import rounded
from coolfem.workflows.kinds.porous_tube.regimes import eddies
from coolfem.workflows.kinds.porous_tube.schema import PorousTube

# A revolved mesh takes cells that grow this much faster, from first cells this much larger.
_COARSER, _LARGER = 2.0, 4.0


def mesh(case: PorousTube, level: int) -> Mesh:
    section, cuts = bore_mesh(heat_bore(case), level), angles(case, level)
    return section if cuts is None else revolve(section, cuts)


def heat_bore(case: PorousTube) -> Bore:
    """The section of the mesh for the temperature."""
    return _bore(case, not case.heating.axisymmetric, case.thickness)


def flow_bore(case: PorousTube) -> Bore:
    """The mesh for the velocity: the coolant's part of the axisymmetric one."""
    return _bore(case, False, 0.0)


def angles(case: PorousTube, level: int) -> NDArray[np.float64] | None:
    """The cuts around a 3-D tube, in radians; or None for an axisymmetric one."""
    if case.heating.axisymmetric:
        return None
    cuts = case.heating.angles(_step_angle(case), level)
    return mirrored_angles(cuts) if case.heating.half_turn and not case.halved else cuts


def wall_size(case: PorousTube) -> float:
    """The first cell of the coolant."""
    filling, fluid, radius = case.filling, case.stream.properties, case.diameter / 2
    sizes = [filling.brinkman_layer / 3, math.sqrt(filling.diffusion * _shortest(case)) / 20, radius / 20]
    if case.transient:
        sizes.append(math.sqrt(filling.radial_conductivity / case.insert_capacity * _instant(case)) / 8)
    if turbulence := eddies(case):
        sizes.append(turbulence.wall_sizes(fluid.prandtl)[1])
    elif case.partial:
        # Lévêque's layer, a hundredth of the way along the heating.
        width = min(case.diameter, case.passage[1] - case.passage[0] if case.passage else math.inf)
        shear = 8 * case.stream.velocity * case.diameter / width**2
        sizes.append(
            (fluid.conductivity / filling.stream.heat_capacity * _shortest(case) / 100 / shear) ** (1 / 3)
        )
    return rounded(min(sizes))


def _bore(case: PorousTube, revolved: bool, thickness: float) -> Bore:
    filling, radius, start = case.filling, case.diameter / 2, case.heated[0]
    larger, first = _LARGER if revolved else 1.0, wall_size(case)
    radial = [(radius, first * (_LARGER if revolved and case.heats_insert_alone else 1.0))]
    if case.passage:
        edge = (case.passage[0] or case.passage[1]) / 2
        radial.append((edge, larger * min(2 * first, (case.passage[1] - case.passage[0]) / 16)))
    if thickness:
        radial.append((radius + thickness, _skin_size(case)))

    if case.wall:
        step = min(case.thickness / 3, case.heated_length / 50, radius / 5)
    else:
        # Heat runs this far upstream along the wall. A longer cell overshoots where the heating stops.
        upstream = (max(filling.brinkman_layer, filling.diffusion) * filling.diffusion) ** 0.5
        step = min(upstream if not revolved else 4 * upstream, case.heated_length / 300, radius / 5)
    step = rounded(step) * (_LARGER if revolved and case.wall else 1.0)
    axial = [(end, step) for end in case.heated]
    axial += [(start + at, size) for at, size in case.heating.anchors(case.heated_length, step)]
    faces = [end for end in case.filled if 0 < end < case.length]
    axial += [(end, larger * rounded(min(radius, case.filled[1] - case.filled[0]) / 12)) for end in faces]
    return Bore(
        radius,
        float(case.length),
        case.heated,
        (case.insert_radii, case.filled),
        tuple(radial),
        tuple(axial),
        tuple(start + at for at in case.heating.breaks(case.heated_length)),
        thickness,
        _COARSER if revolved else 1.0,
        0.3 if case.passage and faces else 0.5,  # a jet or a wake reaches far
    )


def _shortest(case: PorousTube) -> float:
    """The length over which the load rises."""
    return min(case.heated_length, case.heating.along.width or math.inf)


def _skin_size(case: PorousTube) -> float:
    """The first cell of the wall, under the load."""
    sizes = [case.thickness / 2, _shortest(case) / 3]
    if width := case.heating.around.width:
        sizes.append(width * case.diameter / 6)
    if case.transient and case.wall:
        solid, mean = case.materials["wall"], case.stream.inlet_temperature
        assert solid.density and solid.specific_heat and case.wall_conductivity
        diffusivity = case.wall_conductivity / (solid.density * float(solid.specific_heat(mean)))
        sizes.append(math.sqrt(diffusivity * _instant(case)) / 2)
    return min(sizes)


def _step_angle(case: PorousTube) -> float:
    """The cell that suits a jump in the load around the tube."""
    depth = case.thickness or math.sqrt(case.filling.diffusion * _shortest(case)) / 2
    if not case.wall and not case.heats_insert_alone:
        depth = 10 * wall_size(case)
    return min(depth / case.diameter, 0.25)


def _instant(case: PorousTube) -> float:
    """The time over which the load builds up a peak."""
    assert case.transient is not None
    power, duration = case.heating.power, case.transient.duration
    if not isinstance(power, Schedule):
        return duration
    if power.width:
        return min(power.width, duration)
    return float(np.diff(stops(duration, [power.history])[:-1]).min(initial=duration))
