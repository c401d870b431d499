"""Grid lines from the physics: the wall layers of the flow, and how far the walls spread heat."""

import math
from functools import partial

from coolfem.geometry.meshing.revolve import mirrored_angles
from coolfem.geometry.meshing.spacing import graded_lines
from coolfem.geometry.shapes.beampipe import DoubleWall
from coolfem.solvers.flow.turbulence import find_eddies
from coolfem.workflows.kinds.beampipe.schema import Beampipe, Regime


def grid(case: Beampipe, regime: Regime, level: int) -> DoubleWall:
    inside, inner, outer, outside = case.radii
    length, thickness, load = case.length, case.walls.inner_thickness, case.load
    layer, inner_size, outer_size = _wall_layers(case, regime)
    radial, axial, around = case.walls.conductivities_at(case.coolant.entry_temperature)
    resistance = layer / case.stream.properties.conductivity + thickness / (3 * radial)
    spreading = math.sqrt(axial * thickness * resistance)

    sharp = [(at, _rounded(size)) for at, size in load.anchors(length, spreading / 3)]
    ends = {"inlet": min(spreading / 3, length / 50), "outlet": min(spreading / 2, length / 15)}
    if case.flow.developing and regime == "laminar":
        ends["inlet"] = min(ends["inlet"], 1e-4 * case.gap * max(case.reynolds, 100))
    for end in case.ends.cooled if case.ends else ():
        outer_spreading = spreading * math.sqrt(case.walls.outer_thickness / thickness)
        ends[end] = min(ends[end], spreading / 12, outer_spreading / 12)
    anchors = [(0.0, _rounded(ends["inlet"])), (length, _rounded(ends["outlet"])), *sharp]

    angles: tuple[float, ...] = ()
    features = [size * math.sqrt(radial / axial) for _, size in sharp]
    if not load.axisymmetric:
        step = _rounded(spreading * math.sqrt(around / axial) / (2 * inside))
        cuts = load.angles(step, level)
        angles = tuple((mirrored_angles(cuts) if load.half_turn and not case.halved else cuts).tolist())
        features += [inside * size for _, size in load.around.spread.anchors(step)]
    if sharp or ends.keys() & (case.ends.cooled if case.ends else ()):
        # A short hot patch starts a wall layer of its own.
        patch = max(spreading, min((size for _, size in sharp), default=0))
        inner_size *= max(min(patch / length, 1) ** (1 / 3), 0.25) if regime == "laminar" else 1

    # A 3-D mesh has cells twice as large in its section. They still err less than those around it.
    lines = partial(graded_lines, level=level - bool(angles))
    heated_size = _rounded(min([inside / 2, thickness, *(size / 2 for size in features)]))
    walls = [(inner, _rounded(min(inner_size, inner / 3))), (outer, _rounded(outer_size))]
    return DoubleWall(
        tuple(lines([inside, inner], [(inside, heated_size)], growth=0.4).tolist()),
        tuple(lines([inner, outer], walls, growth=0.5, largest=case.gap / 5).tolist()),
        tuple(lines([outer, outside], [(outer, outer / 2)], growth=0.5).tolist()),
        tuple(lines([0, *load.breaks(length), length], anchors, growth=0.5, largest=length / 8).tolist()),
        angles,
    )


def _wall_layers(case: Beampipe, regime: Regime) -> tuple[float, float, float]:
    """The thickness of still fluid that resists heat as the flow does, and the cells at the two walls."""
    fluid, speed, gap = case.stream.properties, case.stream.velocity, case.gap
    viscosity = fluid.viscosity / fluid.density
    if regime == "turbulent":
        eddies = find_eddies(*case.radii[1:3], viscosity, speed)
        layer = 2 * gap / (0.023 * case.reynolds**0.8 * fluid.prandtl**0.4)
        return min(layer, gap / 3), *eddies.wall_sizes(fluid.prandtl)
    # Leveque's, at the outlet.
    layer = min((viscosity / fluid.prandtl * case.length * gap / (6 * speed)) ** (1 / 3), gap / 3)
    inner, outer = layer / 3, layer / 2 if case.ends or case.surroundings or case.flow.dissipation else gap
    if case.flow.developing:
        viscous = min(math.sqrt(viscosity * case.length / speed), gap / 3) / 6
        inner, outer = min(inner, viscous), min(outer, viscous)
    return layer, inner, outer


def _rounded(size: float) -> float:
    """Down to a power of two, so that nearby cases share a mesh."""
    return 2.0 ** math.floor(math.log2(size))
