"""A bonded stack of rectangular layers, cut from one graded grid.

x runs along the ladder, y across it from the centre line, and z up from the tubes. A stave has a second
stack on its underside. There `face` is -1, and heights are measured downward from the mid-plane.
All lengths are in metres.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.meshing.grid import Interval, box_mesh, within
from coolfem.geometry.meshing.spacing import COINCIDENT, distinct
from coolfem.geometry.shapes.ducts import Duct, rounded

type Box = tuple[Interval, Interval, Interval]
type Selector = Callable[[Points, Points], NDArray[np.bool_]]
"""Selects sides of cells, from their centres and their outward normals."""

CORE = "core"
"""The region of a stave's core."""
OUTER_FACES = "top"
"""The boundary of all faces that look away from the plane z = 0."""

_X, _Y, _Z = range(3)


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
        return span_length(self.x) * span_length(self.y)

    @property
    def thickness(self) -> float:
        """Its extent along z, in m."""
        return span_length(self.z)

    def carries(self, other: "Slab") -> bool:
        """Whether `other` lies on this slab."""
        if self.face != other.face:
            return False
        gap = abs(self.z[1] - other.z[0])
        return gap <= 1e-6 * self.z[1] and self.overlaps(other.x, other.y)

    def overlaps(self, x: Interval, y: Interval) -> bool:
        """Whether it shares any area with a rectangle, seen in plan."""
        return overlap(self.x, x) > 0 and overlap(self.y, y) > 0


@dataclass(frozen=True)
class Patch:
    """A rectangle on a face at height `z`. Patches with one name form one boundary.

    A patch without a name makes no boundary, and only grades the mesh.
    """

    name: str
    x: Interval
    y: Interval
    z: float
    facing: int = 1  # outward, or -1 for inward
    face: int = 1
    buried: bool = False  # it then makes no boundary, but still counts for the stack's symmetry


@dataclass(frozen=True)
class Stack:
    """The geometry of a ladder.

    `ducts` run through the slabs named CORE. No cell is longer than `longest` along x, at level 0.
    """

    slabs: tuple[Slab, ...]
    patches: tuple[Patch, ...]
    ducts: tuple[Duct, ...] = ()
    longest: float = np.inf

    @property
    def pipes(self) -> list[Duct]:
        """The round ducts."""
        return [duct for duct in self.ducts if duct.radius]

    @property
    def mirrors(self) -> tuple[int, ...]:
        """The axes, of y (1) and z (2), in which the stack is its own mirror image."""
        return _mirrors(self)


@lru_cache(maxsize=8)  # the points of a sweep have equal stacks
def _mirrors(stack: Stack) -> tuple[int, ...]:
    tolerance = COINCIDENT * max(abs(y) for slab in stack.slabs for y in slab.y)
    groups = _rectangles_by_name(stack)
    return tuple(axis for axis in (_Y, _Z) if all(_is_symmetric(group, axis, tolerance) for group in groups))


def _rectangles_by_name(stack: Stack) -> list[Floats]:
    """An array for each name, with a row (x_min, x_max, y_min, y_max, z) for each shape of that name."""
    named_patches = [patch for patch in stack.patches if patch.name]
    shapes: list[Slab | Patch] = [*stack.slabs, *named_patches]
    shape_rows: dict[str, list[tuple[float, ...]]] = {}
    for shape in shapes:
        height = shape.face * np.max(shape.z)
        shape_rows.setdefault(shape.name, []).append((*shape.x, *shape.y, height))
    duct_rows: dict[str, list[tuple[float, ...]]] = {}
    for duct in stack.ducts:
        duct_rows.setdefault(duct.name, []).append((0, 0, *duct.y, 0))
    return [np.array(rows) for rows in (*shape_rows.values(), *duct_rows.values())]


def _is_symmetric(rectangles: Floats, axis: int, tolerance: float) -> bool:
    """Whether the mirror image of each rectangle is among the rectangles too."""
    x_min, x_max, y_min, y_max, z = rectangles.T
    if axis == _Y:
        images = np.column_stack([x_min, x_max, -y_max, -y_min, z])
    else:
        images = np.column_stack([x_min, x_max, y_min, y_max, -z])
    return all(np.abs(rectangles - image).max(axis=1).min() <= tolerance for image in images)


def span_length(span: Interval) -> float:
    """The length of an interval."""
    return span[1] - span[0]


def midpoint(span: Interval) -> float:
    """The middle of an interval."""
    return (span[0] + span[1]) / 2


def intersection(first: Interval, second: Interval) -> Interval:
    """The interval that two overlapping intervals share."""
    return max(first[0], second[0]), min(first[1], second[1])


def overlap(first: Interval, second: Interval) -> float:
    """The length that two intervals share; zero if they only touch."""
    shared = min(first[1], second[1]) - max(first[0], second[0])
    if shared <= 0:
        return 0.0
    rounding = 1e-9 * max(map(abs, (*first, *second)))
    return shared if shared > rounding else 0.0


def stack_heights(
    footprints: Sequence[tuple[Interval, Interval]], thicknesses: Sequence[float]
) -> list[Interval]:
    """The bottom and top, in m, of pieces that are laid down in turn, each on the highest one under it."""
    heights: list[Interval] = []
    for (x, y), thickness in zip(footprints, thicknesses, strict=True):
        bottom = 0.0
        for (earlier_x, earlier_y), (_, earlier_top) in zip(footprints, heights, strict=False):
            if overlap(x, earlier_x) and overlap(y, earlier_y):
                bottom = max(bottom, earlier_top)
        heights.append((bottom, bottom + thickness))
    return heights


def mesh_between(stack: Stack, lines: Sequence[Floats]) -> tuple[Mesh, Indices]:
    """The mesh of a stack between some grid lines, and the number of each cell's interval along each axis.

    It has a region for each name of slab, a boundary for each name of patch or of round duct, and OUTER_FACES.
    """
    boundaries = _boundaries(stack, tolerance=2 * COINCIDENT * np.ptp(lines[_Z]))
    faces = {1, -1} if lines[_Z][0] < 0 else {1}

    # Each box is meshed as a region of its own. The boxes of one layer are then joined under its name.
    slabs = [slab for slab in stack.slabs if slab.face in faces]
    named_boxes = [(slab.name, box) for slab in slabs for box in _boxes(slab, stack.ducts)]
    numbered_boxes = {str(number): box for number, (_, box) in enumerate(named_boxes)}
    mesh = box_mesh(lines, numbered_boxes, boundaries)
    cells_by_name: dict[str, list[Indices]] = {}
    for (name, _), cells in zip(named_boxes, mesh.regions.values(), strict=True):
        cells_by_name.setdefault(name, []).append(cells)
    regions = {name: np.concatenate(cells) for name, cells in cells_by_name.items()}
    corners = mesh.points[mesh.cells[:, 0]].T
    sheets = np.column_stack([np.searchsorted(at, x) for at, x in zip(lines, corners, strict=True)])
    return rounded(mesh.changed(regions=regions), lines, stack.ducts), sheets


def _boundaries(stack: Stack, tolerance: float) -> dict[str, Selector]:
    """The selector of each boundary, by name."""
    names = [patch.name for patch in stack.patches if not patch.buried]
    names += [duct.name for duct in stack.ducts]
    boundaries: dict[str, Selector] = {
        name: partial(_on_boundary, stack, name, tolerance) for name in names if name
    }
    boundaries[OUTER_FACES] = _faces_outward
    return boundaries


def _on_boundary(
    stack: Stack, name: str, tolerance: float, centres: Points, normals: Points
) -> NDArray[np.bool_]:
    """Which sides lie on a patch or a duct of this name."""
    selected = np.zeros(len(centres), dtype=bool)
    for patch in stack.patches:
        if patch.name == name:
            z = patch.face * patch.z
            on_patch = within(centres, patch.x, patch.y, (z - tolerance, z + tolerance))
            selected |= on_patch & (normals[:, _Z] == patch.face * patch.facing)
    for duct in stack.ducts:
        if duct.name == name:
            selected |= duct.holds(centres, tolerance)
    return selected


def _faces_outward(centres: Points, normals: Points) -> NDArray[np.bool_]:
    return normals[:, _Z] * centres[:, _Z] > 0


def _boxes(slab: Slab, ducts: Sequence[Duct]) -> list[Box]:
    """The slab as boxes in the mesh's coordinates, less the ducts if it is the core."""
    sections = []  # the y and the heights of each box
    start = slab.y[0]
    if slab.name == CORE:
        for duct in sorted(ducts, key=lambda duct: duct.y):
            beside_duct = ((start, duct.y[0]), slab.z)
            over_duct = (duct.y, (duct.height, slab.z[1]))
            sections += [beside_duct, over_duct]
            start = duct.y[1]
    sections.append(((start, slab.y[1]), slab.z))
    if slab.face > 0:
        return [(slab.x, y, z) for y, z in sections]
    return [(slab.x, y, (-top, -bottom)) for y, (bottom, top) in sections]


def plan_breaks(stack: Stack, axis: int, half: bool = False) -> Floats:
    """The x or the y of every edge; if `half`, of those on the positive side, after the centre line."""
    shapes: list[Slab | Patch] = [*stack.slabs, *stack.patches]
    edges = [edge for shape in shapes for edge in (shape.x, shape.y)[axis]]
    edges += [edge for duct in stack.ducts for edge in duct.breaks] if axis == _Y else []
    breaks = distinct(edges)
    return np.append(0.0, breaks[breaks > COINCIDENT * np.ptp(breaks)]) if half else breaks


def stretched_heights(stack: Stack, face: int) -> tuple[Floats, Floats]:
    """The height of every interface on one face; and the same, stretched so that each layer conducts alike all ways."""
    slabs = [slab for slab in stack.slabs if slab.face == face]
    interfaces = [z for slab in slabs for z in slab.z]
    interfaces += [duct.height for duct in stack.ducts]
    heights = distinct(interfaces)
    middles = (heights[1:] + heights[:-1]) / 2
    stretches = [max(slab.stretch for slab in slabs if slab.z[0] < z < slab.z[1]) for z in middles]
    return heights, np.append(0, np.cumsum(np.diff(heights) * stretches))
