"""A sketch made ready to draw: the whole part in the shown unit, and its marks with their numbers and colours."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from matplotlib.colors import to_rgb
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.measure import side_areas
from coolfem.geometry.mesh.pieces import Pieces
from coolfem.units import Display, Measure
from coolfem.workflows.report.scenes.pose import Pose
from coolfem.workflows.report.scenes.scene import axis_names
from coolfem.workflows.results.sketch import ADIABATIC_ROLES, Mark, Sketch

type Colour = Floats
"""Red, green and blue, from 0 to 1."""

# Marks of one role take its colours in turn. Each has a number too, so none is known by its colour alone.
_COLOURS = {
    "load": ("#d62718", "#f07c00", "#a3123a", "#b85c1e"),
    "coolant": ("#1463d8", "#1fa3e0", "#0b3a8c"),
    "inlet": ("#00a0a8",),
    "outlet": ("#6b4fc8",),
    "temperature": ("#7b2fa8", "#c04bc4", "#463a9c"),
    "convection": ("#129a74", "#5aa51c", "#0c6650"),
    "radiation": ("#c99700", "#8f6a00", "#e07b39"),
    "contact": ("#d4308c", "#8c2160", "#e8739f"),
    "terminal": (
        "#0072b2",
        "#d55e00",
        "#009e73",
        "#a8438a",
        "#b88600",
        "#5b4fc4",
        "#56a8d8",
        "#7a4a21",
        "#d62740",
        "#6f9a1c",
    ),
    "melting": ("#0f8f9e",),
    "electrode": ("#b88600", "#7a5200"),
    "support": ("#22262b", "#5c4033"),
    "pressure": ("#8a5a2b",),
    "gauge": ("#6f8296",),
    "link": ("#3d4856",),
    "cooler": ("#1463d8",),
    "adiabatic": ("#8d959e",),
}
_PLAIN = ("#1c2430",)
_TINTS = (
    "#dfe3e8",
    "#f1e6c8",
    "#d3e6d6",
    "#e6d9ec",
    "#d2e2f2",
    "#f2dad2",
    "#e4ebc9",
    "#cfe8e6",
    "#d9d2c7",
    "#f5cfe0",
    "#c4ccec",
    "#f7efb0",
)
_PINHOLE = 0.02  # the largest area of a side on such a hole, over that of the side opposite
_NO_LOAD = 1e-4  # of a load's highest: no more than rounding leaves
_BAR_HEIGHT = 0.16  # of its length: a mesh of lines is drawn as a strip


@dataclass(frozen=True, eq=False)
class Entry:
    """A mark on the whole part, with its number in the legend and its colour. Its points are in the shown unit."""

    number: int
    mark: Mark
    colour: Colour

    @property
    def is_adiabatic(self) -> bool:
        """Whether it is the entry of all the faces that have no thermal condition."""
        return self.mark.role == "adiabatic"


@dataclass(frozen=True, eq=False)
class MarkedPart:
    """The whole part, with its mirror images. Each image has nodes of its own.

    `outer` holds the sides that are its faces. `metres` is the size of the unit of its points.
    """

    mesh: Mesh
    outer: Indices
    entries: Sequence[Entry]
    axes: list[str]
    unit: str
    metres: float
    pose: Pose
    mirrors: Sequence[int]
    meshed: bool

    @property
    def labels(self) -> list[str]:
        """The name of each of three coordinates with its unit, or nothing for one that it lacks."""
        return [f"{name} [{self.unit}]" for name in self.axes] + [""] * (3 - len(self.axes))

    @cached_property
    def bounds(self) -> Points:
        """Its lowest and its highest corner, in three coordinates."""
        return in_space(np.array([self.mesh.points.min(axis=0), self.mesh.points.max(axis=0)]))

    @cached_property
    def tints(self) -> Colour:
        """The pale colour of each cell, which is that of its region."""
        tints = np.tile(region_tint(0), (len(self.mesh.cells), 1))
        for number, cells in enumerate(self.mesh.regions.values()):
            tints[cells] = region_tint(number)
        return tints

    @property
    def reaches_axis(self) -> bool:
        """Whether it is a body of revolution that has no bore."""
        return self.mesh.axisymmetric and bool(self.bounds[0, 0] < 1e-9 * self.bounds[1, 0])

    @property
    def centre_axes(self) -> list[int]:
        """The coordinates whose zero is a plane of symmetry, or the axis of revolution."""
        return [*self.mirrors, *([0] if self.reaches_axis else [])]

    def on_centre(self, lines: Points, axis: int) -> NDArray[np.bool_]:
        """Which lines (line, end, coordinate) lie where this coordinate is zero."""
        return (np.abs(lines[..., axis]) < 1e-7 * np.ptp(self.bounds[:, axis])).all(axis=1)

    def handedness(self, sides: Indices) -> Indices:
        """-1 for each side of a cell that is inside out, as a mirror image is; and 1 for the others."""
        copy = self.mesh.side_cells(sides) // (len(self.mesh.cells) >> len(self.mirrors))
        return np.where(np.bitwise_count(copy) % 2, -1, 1)

    def cells_of(self, mark: Mark) -> Indices:
        """The cells of a mark on a volume."""
        return np.concatenate(
            [mark.cells, *(self.mesh.regions[name] for name in mark.regions if name in self.mesh.regions)]
        )


def region_tint(number: int) -> Colour:
    """The colour of a region, by its place among the regions."""
    return np.array(to_rgb(_TINTS[number % len(_TINTS)]))


def in_space(points: Points) -> Points:
    """Points or vectors with three coordinates, of which the added ones are zero."""
    return np.pad(points, [*[(0, 0)] * (points.ndim - 1), (0, 3 - points.shape[-1])])


def numbered(marks: Sequence[Mark]) -> list[Entry]:
    """The entries of marks, from 1. A note has none."""
    earlier: Counter[str] = Counter()
    entries = []
    for number, mark in enumerate((each for each in marks if each.role != "note"), 1):
        colours = _COLOURS.get(mark.role, _PLAIN)
        entries.append(Entry(number, mark, np.array(to_rgb(colours[earlier[mark.role] % len(colours)]))))
        earlier[mark.role] += 1
    return entries


def marked_part(sketch: Sketch, mesh: Mesh, display: Display) -> MarkedPart:
    """The part of a sketch, whose cells are the first of `mesh`."""
    count, axes = sketch.cell_count, axis_names(mesh)
    scale = display.convert(1.0, Measure.LENGTH)
    nodes, cells = np.unique(mesh.cells[:count], return_inverse=True)
    regions = {name: mesh.regions[name][mesh.regions[name] < count] for name in mesh.regions}
    regions = {name: cells for name, cells in regions.items() if len(cells)}
    mesh = Mesh(
        scale * mesh.points[nodes], cells.reshape(count, -1), mesh.cell_type, regions, {}, mesh.axisymmetric
    )
    outer = _without_pinholes(mesh, sketch.exterior)
    for axis in (*sketch.mirrors, 0) if mesh.axisymmetric else sketch.mirrors:
        distances = np.abs(mesh.side_centres(outer)[:, axis])
        outer = outer[distances > 1e-9 * np.abs(mesh.points[:, axis]).max()]
    marks = [
        mark if mark.points is None else replace(mark, points=scale * mark.points) for mark in sketch.marks
    ]
    if len(bare := _adiabatic_sides(mesh, outer, marks)):
        marks.append(Mark("adiabatic", "adiabatic", "every outer face that has no thermal condition", bare))
    marks = [_where_it_acts(mark) for mark in marks]
    if mesh.dimension == 1:
        mesh, outer = _strip(mesh), _strip_sides(outer)
        marks = [_on_strip(mark, mesh) for mark in marks]
    copies = 2 ** len(sketch.mirrors)
    side_count = count * len(mesh.reference.faces)
    return MarkedPart(
        _with_images(mesh, sketch.mirrors),
        _repeated(outer, side_count, copies),
        numbered([_on_images(mark, count, side_count, copies) for mark in marks]),
        axes,
        display.label(Measure.LENGTH),
        1 / scale,
        Pose.of(sketch.stance, axes, display),
        sketch.mirrors,
        sketch.meshed,
    )


def _without_pinholes(mesh: Mesh, sides: Indices) -> Indices:
    """Hexahedra round an axis stop just short of it, so that they stay proper. The hole is no face of the part."""
    if not mesh.cell_type.startswith("hexahedron"):
        return sides
    faces = [set(corners) for corners in mesh.reference.faces]
    opposite = np.array([[face.isdisjoint(other) for other in faces].index(True) for face in faces])
    cells, numbers = np.divmod(sides, len(faces))
    return sides[
        side_areas(mesh, sides) > _PINHOLE * side_areas(mesh, len(faces) * cells + opposite[numbers])
    ]


def _adiabatic_sides(mesh: Mesh, outer: Indices, marks: Sequence[Mark]) -> Indices:
    """The outer sides that the thermal conditions leave bare, wholly or in part."""
    covered = np.zeros(len(outer))
    for mark in (mark for mark in marks if mark.role not in ADIABATIC_ROLES):
        covered += np.isin(outer, mark.sides)
        if mark.pieces is not None:
            covered += mark.pieces.on(outer).shares(mesh, outer)
    return outer[covered < 0.999]


def _where_it_acts(mark: Mark) -> Mark:
    """A shaped load, without the sides on which it is zero."""
    if mark.shares is None or mark.beam or not mark.shares.any():
        return mark
    acts = np.abs(mark.shares) > _NO_LOAD
    return replace(mark, sides=mark.sides[acts], shares=mark.shares[acts])


def _repeated(numbers: Indices, count: int, copies: int) -> Indices:
    """Numbers of cells or of sides, of which each copy of the mesh has `count`, in all the copies."""
    return (count * np.arange(copies)[:, None] + numbers).ravel()


def _with_images(mesh: Mesh, mirrors: Sequence[int]) -> Mesh:
    signs = np.ones((2 ** len(mirrors), mesh.dimension))
    signs[:, list(mirrors)] = list(product((1, -1), repeat=len(mirrors)))
    cells = _repeated(mesh.cells.ravel(), len(mesh.points), len(signs)).reshape(-1, mesh.cells.shape[1])
    regions = {name: _repeated(each, len(mesh.cells), len(signs)) for name, each in mesh.regions.items()}
    points = (signs[:, None] * mesh.points).reshape(-1, mesh.dimension)
    return Mesh(points, cells, mesh.cell_type, regions, {}, mesh.axisymmetric)


def _on_images(mark: Mark, cell_count: int, side_count: int, copies: int) -> Mark:
    pieces = mark.pieces
    if pieces is not None:
        pieces = Pieces(_repeated(pieces.sides, side_count, copies), np.tile(pieces.corners, (copies, 1, 1)))
    return replace(
        mark,
        sides=_repeated(mark.sides, side_count, copies),
        pieces=pieces,
        shares=None if mark.shares is None else np.tile(mark.shares, copies),
        cells=_repeated(mark.cells, cell_count, copies),
    )


def _strip(lines: Mesh) -> Mesh:
    """A mesh of lines as a row of rectangles."""
    x = lines.points[:, 0]
    points = np.column_stack([np.tile(x, 2), np.repeat([0, _BAR_HEIGHT * np.ptp(x)], len(x))])
    cells = np.asarray(lines.cells[:, [0, 1, 1, 0]] + [0, 0, len(x), len(x)], dtype=np.int64)
    return Mesh(points, cells, "quad", lines.regions, {}, lines.axisymmetric)


def _strip_sides(sides: Indices) -> Indices:
    """The left and the right ends of lines, as the sides of their rectangles."""
    return 4 * (sides // 2) + np.where(sides % 2, 1, 3)


def _on_strip(mark: Mark, strip: Mesh) -> Mark:
    points = mark.points
    if points is not None:
        points = np.column_stack([points, np.full(len(points), strip.points[:, 1].mean())])
    return replace(mark, sides=_strip_sides(mark.sides), points=points)
