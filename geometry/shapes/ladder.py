"""A bonded stack of rectangular layers, extruded in Gmsh from one graded grid.

x runs along the ladder, y across it from the centre line, and z up from the tubes. A stave has a second
stack on its underside. There `face` is -1, and heights are measured downward from the mid-plane.
"""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.meshing.grid import Interval, box_mesh, within
from coolfem.geometry.meshing.spacing import COINCIDENT, distinct, graded_lines
from coolfem.geometry.shapes.ducts import Duct, rounded

CORE, OUTWARD = "core", "top"
_GROWTH, _GROWTH_IN_DEPTH = 1.5, 2.0


@dataclass(frozen=True)
class Slab:
    """A piece of a layer. It conducts `stretch` squared times better in its plane than through it."""

    name: str
    x: Interval
    y: Interval
    z: Interval
    face: int = 1
    stretch: float = 1.0

    @property
    def area(self) -> float:
        """Its area in plan, in m^2."""
        return (self.x[1] - self.x[0]) * (self.y[1] - self.y[0])

    def carries(self, other: "Slab") -> bool:
        """Whether `other` lies on this slab."""
        level = self.face == other.face and abs(self.z[1] - other.z[0]) <= 1e-6 * self.z[1]
        return level and bool(overlap(self.x, other.x) and overlap(self.y, other.y))


@dataclass(frozen=True)
class Patch:
    """A rectangle on a face at height `z`. Patches with one name form one boundary.

    `sizes` are the cell sizes along x, y and z at its edges, at level 0. A patch without a name only grades.
    """

    name: str
    x: Interval
    y: Interval
    z: float
    sizes: tuple[float, float, float]
    facing: int = 1  # outward, or -1 for inward
    face: int = 1
    buried: bool = False  # it then makes no boundary, but still counts for the stack's symmetry


@dataclass(frozen=True)
class Stack:
    """`ducts` run through the slabs named CORE. No cell is longer than `longest`, at level 0."""

    slabs: tuple[Slab, ...]
    patches: tuple[Patch, ...]
    ducts: tuple[Duct, ...] = ()
    longest: float = np.inf

    @property
    def mirrors(self) -> tuple[int, ...]:
        """The axes, of y and z, in which the stack is its own mirror image."""
        tolerance = COINCIDENT * max(abs(y) for slab in self.slabs for y in slab.y)
        shapes: list[Slab | Patch] = [*self.slabs, *(patch for patch in self.patches if patch.name)]
        rows: dict[str, list[tuple[float, ...]]] = {}
        for shape in shapes:
            rows.setdefault(shape.name, []).append((*shape.x, *shape.y, shape.face * np.max(shape.z)))
        for duct in self.ducts:
            rows.setdefault(f"\n{duct.name}", []).append((0, 0, *duct.y, 0))

        def keeps(order: list[int], signs: list[int]) -> bool:
            return all(
                (np.abs(own - image).max(axis=1) <= tolerance).any()
                for own in map(np.array, rows.values())
                for image in own[:, order] * signs
            )

        flips = {1: ([0, 1, 3, 2, 4], [1, 1, -1, -1, 1]), 2: ([0, 1, 2, 3, 4], [1, 1, 1, 1, -1])}
        return tuple(axis for axis, flip in flips.items() if keeps(*flip))


def overlap(first: Interval, second: Interval) -> float:
    """The length that two intervals share; zero if they only touch."""
    shared = min(first[1], second[1]) - max(first[0], second[0])
    return shared if shared > 0 and shared > 1e-9 * max(map(abs, (*first, *second))) else 0.0


def settle(footprints: Sequence[tuple[Interval, Interval]], thicknesses: Sequence[float]) -> list[Interval]:
    """The heights of layers that are laid down in turn, each on the highest one under it."""
    heights: list[Interval] = []
    for (x, y), thickness in zip(footprints, thicknesses, strict=True):
        under = (
            z[1]
            for (ux, uy), z in zip(footprints, heights, strict=False)
            if overlap(x, ux) and overlap(y, uy)
        )
        bottom = max(under, default=0.0)
        heights.append((bottom, bottom + thickness))
    return heights


@lru_cache(maxsize=8)
def ladder_mesh(stack: Stack, level: int, halved: tuple[int, ...] = ()) -> Mesh:
    """A region for each name of slab; a boundary for each name of patch or of round duct, and OUTWARD.

    Along the axes in `halved`, only the positive side is meshed.
    """
    faces = {slab.face for slab in stack.slabs} - ({-1} if 2 in halved else set())
    heights = distinct(z for face in faces for z in face * _height_lines(stack, face, level))
    lines = [_plan_lines(stack, 0, level), _plan_lines(stack, 1, level, 1 in halved), heights]
    tolerance = 2 * COINCIDENT * np.ptp(heights)

    def picker(name: str) -> Callable[[Points, Points], NDArray[np.bool_]]:
        def pick(centres: Points, normals: Points) -> NDArray[np.bool_]:
            hits = [
                within(centres, p.x, p.y, (p.face * p.z - tolerance, p.face * p.z + tolerance))
                & (normals[:, 2] == p.face * p.facing)
                for p in stack.patches
                if p.name == name
            ]
            return np.any(hits + [d.holds(centres, tolerance) for d in stack.ducts if d.name == name], axis=0)

        return pick

    names = dict.fromkeys(
        filter(None, [p.name for p in stack.patches if not p.buried] + [d.name for d in stack.ducts])
    )
    boundaries = {name: picker(name) for name in names}
    boundaries[OUTWARD] = lambda centres, normals: normals[:, 2] * centres[:, 2] > 0
    boxes = [
        (slab.name, box) for slab in stack.slabs if slab.face in faces for box in _boxes(slab, stack.ducts)
    ]
    mesh = box_mesh(lines, {str(number): box for number, (_, box) in enumerate(boxes)}, boundaries)
    regions: dict[str, list[NDArray[np.int64]]] = {}
    for (name, _), cells in zip(boxes, mesh.regions.values(), strict=True):
        regions.setdefault(name, []).append(cells)
    mesh = dataclasses.replace(mesh, regions={name: np.concatenate(cells) for name, cells in regions.items()})
    return rounded(mesh, lines, stack.ducts)


def _boxes(slab: Slab, ducts: Sequence[Duct]) -> list[tuple[Interval, Interval, Interval]]:
    """The slab, less the ducts if it is the core."""
    parts, start = [], slab.y[0]
    for duct in sorted(ducts, key=lambda duct: duct.y) if slab.name == CORE else ():
        parts += [((start, duct.y[0]), slab.z), (duct.y, (duct.height, slab.z[1]))]
        start = duct.y[1]
    parts.append(((start, slab.y[1]), slab.z))
    return [(slab.x, y, z if slab.face > 0 else (-z[1], -z[0])) for y, z in parts]


def _plan_lines(stack: Stack, axis: int, level: int, half: bool = False) -> NDArray[np.float64]:
    shapes: list[Slab | Patch] = [*stack.slabs, *stack.patches]
    ducts = stack.ducts if axis else ()
    edges = [edge for shape in shapes for edge in (shape.x, shape.y)[axis]]
    breaks = distinct([*edges, *(edge for duct in ducts for edge in duct.breaks)])
    low, high = breaks[0], breaks[-1]
    margin = COINCIDENT * (high - low)
    anchors = {
        (edge, patch.sizes[axis])
        for patch in stack.patches
        for edge in (patch.x, patch.y)[axis]
        if low + margin < edge < high - margin  # nothing changes at an adiabatic rim
    }
    anchors |= {(edge, duct.size) for duct in ducts if duct.radius for edge in duct.y}
    stops = [0.0, *breaks[breaks > margin]] if half else breaks
    largest = min((high - low) / 2, np.inf if axis else stack.longest)
    return graded_lines(stops, sorted(anchors), growth=_GROWTH, largest=largest, level=level)


def _height_lines(stack: Stack, face: int, level: int) -> NDArray[np.float64]:
    """Graded in a stretched height, in which every layer would conduct alike in all directions."""
    slabs = [slab for slab in stack.slabs if slab.face == face]
    heights = distinct([*(z for slab in slabs for z in slab.z), *(duct.height for duct in stack.ducts)])
    middles = (heights[1:] + heights[:-1]) / 2
    stretches = [max(slab.stretch for slab in slabs if slab.z[0] < z < slab.z[1]) for z in middles]
    depths = np.append(0, np.cumsum(np.diff(heights) * stretches))
    wanted = {(patch.z, patch.sizes[2]) for patch in stack.patches if patch.face == face}
    wanted |= {(duct.height, duct.size * stretches[0]) for duct in stack.ducts if duct.radius}
    anchors = [(float(np.interp(z, heights, depths)), size) for z, size in sorted(wanted)]
    lines = np.interp(graded_lines(depths, anchors, growth=_GROWTH_IN_DEPTH, level=level), depths, heights)
    return distinct([*lines, *heights])
