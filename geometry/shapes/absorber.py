"""A block with a row of round channels under its face, which are plain or each filled with an insert.

x runs along the channels and y across them, from the middle. The face is z = 0, and the block lies below it.
Gmsh meshes the metal's section. For inserts, each hole is then filled with scaled copies of its own rim, so that a wall
layer keeps its thickness however few the cells around.
"""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.geometry.mesh.split import interface
from coolfem.geometry.meshing.assemble import assemble
from coolfem.geometry.meshing.extrude import anticlockwise, extrude, halved
from coolfem.geometry.meshing.from_gmsh import read_model
from coolfem.geometry.meshing.morphing import anchored, morphed_from_baseline
from coolfem.geometry.meshing.raw import RawMesh
from coolfem.geometry.meshing.session import gmsh_session
from coolfem.geometry.meshing.spacing import nested_lines
from coolfem.runtime import baseline

type Anchors = tuple[tuple[float, float], ...]

_QUAD = CELL_TYPES["quad9"]
_GROWTH = 0.7
_RADIAL_GROWTH = 0.9
_PINHOLE = 1e-3  # of the radius: it keeps the innermost cells proper quadrilaterals
_POOREST = 0.1  # scaled Jacobian
_SECTION = "section"  # the topic of the mesh that nearby cases morph
_QUAD9 = 10  # Gmsh's number
# Gmsh's algorithm (5 Delaunay, 6 frontal, 8 frontal for quadrilaterals), whether to subdivide, and a size factor.
_ATTEMPTS = (
    (6, False, 1.0),
    (8, False, 1.0),
    (5, False, 1.0),
    (6, True, 2.0),
    (8, True, 2.0),
    (6, True, 1.7),
)


@dataclass(frozen=True)
class Absorber:
    """The block's dimensions and cell sizes, in metres.

    An anchor is a position and level 0's cell size there. With `half`, only y > 0 is meshed.
    """

    length: float
    width: float
    thickness: float
    centres: tuple[float, ...]  # of the channels, in y
    radius: float
    cover: float  # the metal between the face and a channel
    half: bool
    wall_size: float | None  # of an insert's first cell; None for plain bores
    across: Anchors  # on the face
    along: Anchors
    edges: tuple[tuple[float, ...], tuple[float, ...]] = ((), ())  # grid lines on the face, in x and in y

    @property
    def axis_height(self) -> float:
        """The z of the channels' axes, in metres. It is negative."""
        return -self.cover - self.radius

    def stations(self, level: int) -> Floats:
        """The grid lines along the channels, in metres."""
        stops = [0, *self.edges[0], self.length]
        return nested_lines(stops, self.along, growth=_GROWTH, largest=self.length / 4, level=level)

    def nearest_channel(self, y: Floats) -> Indices:
        """For each y, in metres, the index in `centres` of the nearest channel."""
        centres = np.array(self.centres)
        return np.searchsorted((centres[1:] + centres[:-1]) / 2, y)


@baseline.cached_with_baseline(2, slot=lambda _, level: level)
def absorber_mesh(block: Absorber, level: int) -> Mesh:
    """Regions `block` and `insert`; boundaries `face`, `inlet`, `outlet` and `wetted` (on the metal's side).

    Each channel that is meshed also has `outlet n` and `wetted n`, where n counts the `centres` from 1. Plain bores
    have no insert, inlet or outlet.
    """
    mesh = extrude(absorber_section(block, level), block.stations(level))
    faces = {name: mesh.boundary(name) for name in ("face", "wetted")}
    if block.wall_size:
        faces |= {"inlet": mesh.boundary("insert start"), "outlet": mesh.boundary("insert end")}
    for name in ("outlet", "wetted") if block.wall_size else ("wetted",):
        channel = block.nearest_channel(mesh.side_centres(faces[name])[:, 1])
        faces |= {f"{name} {index + 1}": faces[name][channel == index] for index in np.unique(channel)}
    return dataclasses.replace(mesh, boundaries=faces)


def absorber_section(block: Absorber, level: int) -> Mesh:
    """The section across the channels: regions `block` and `insert`, boundaries `face` and `wetted`."""
    metal = _metal(block, level)
    sides = metal.exterior
    face = sides[(np.abs(metal.points[metal.side_corners(sides), 1]) < 1e-9 * block.radius).all(axis=1)]
    rim_sides, rims, offsets = _rims(block, metal)
    if not block.wall_size:
        return metal.with_sets({"block": np.arange(len(metal.cells))}, {"face": face, "wetted": rim_sides})
    lines = nested_lines([0, 1], [(1, block.wall_size / block.radius)], growth=_RADIAL_GROWTH, level=level)
    lines[0] = _PINHOLE
    scales = np.interp(np.arange(2 * len(lines) - 2) / 2, np.arange(len(lines)), lines)
    used, rims = np.unique(rims, return_inverse=True)
    copies = metal.points[used] + (scales[:, None, None] - 1) * offsets[used]
    numbers = np.vstack([len(metal.points) + np.arange(copies.size // 2).reshape(len(scales), -1), used])
    outward, around = np.rint(2 * _QUAD.nodes).astype(np.int64).T
    rings = numbers[2 * np.arange(len(lines) - 1)[:, None, None] + outward, rims.reshape(-1, 3)[:, around]]

    cells = np.vstack([metal.cells, rings.reshape(-1, 9)])
    count = len(metal.cells)
    regions = {"block": np.arange(count), "insert": np.arange(count, len(cells))}
    section = Mesh(np.vstack([metal.points, copies.reshape(-1, 2)]), cells, "quad9", regions)
    return dataclasses.replace(
        section, boundaries={"face": face, "wetted": interface(section, "block", "insert")}
    )


@baseline.cached_with_baseline(4, slot=lambda _, level: level)
def _metal(block: Absorber, level: int) -> Mesh:
    """Each level splits the cells of the one before, so that the difference between two measures the error."""
    if not level:
        return anticlockwise(_coarsest(block))
    mesh = halved(_metal(block, level - 1))
    _, rim, offsets = _rims(block, mesh, 0.005)
    mesh.points[rim] += offsets[rim] * (block.radius / np.hypot(*offsets.T)[rim, None] - 1)
    return mesh


def _rims(block: Absorber, metal: Mesh, slack: float = 1e-6) -> tuple[Indices, Indices, Points]:
    """The sides on a channel; the three nodes of each, anticlockwise; and each node's place from its nearest axis."""
    sides = metal.exterior
    nodes_of_facet = np.array([[1, 4, 0], [2, 5, 1], [3, 6, 2], [0, 7, 3]])
    nodes = metal.cells[(sides // 4)[:, None], nodes_of_facet[sides % 4]]
    centres = np.array([(y, block.axis_height) for y in block.centres])
    offsets = metal.points - centres[block.nearest_channel(metal.points[:, 0])]
    on_circle = np.isclose(np.hypot(*offsets.T), block.radius, rtol=slack, atol=0)
    on_rim = on_circle[nodes].all(axis=1)
    return sides[on_rim], nodes[on_rim], offsets


def _coarsest(block: Absorber) -> Mesh:
    """The valid mesh with the fewest cells, of a few tries. Pairing triangles may leave some, or fold a cell."""
    if baseline.is_following():
        with gmsh_session() as gmsh:
            _draw(gmsh, block)
            if raw := morphed_from_baseline(gmsh, _SECTION):
                return assemble(raw, block.radius, False)
    for fineness in 0.8 ** np.arange(8):
        meshes = [_attempt(block, algorithm, split, fineness * size) for algorithm, split, size in _ATTEMPTS]
        valid = [mesh for mesh in meshes if mesh]
        if valid:
            fewest = min(valid, key=lambda raw: sum(len(each.cells) for each in raw.blocks))
            baseline.keep(_SECTION, fewest)
            return assemble(fewest, block.radius, False)
    raise InputError(
        "the block's section cannot be meshed. Leave more metal around the channels.", "channels"
    )


def _attempt(block: Absorber, algorithm: int, split: bool, scale: float) -> RawMesh | None:
    """With `split`, each cell is cut into quadrilaterals about its middle."""
    with gmsh_session() as gmsh:
        _draw(gmsh, block)
        gmsh.model.mesh.setSizeCallback(lambda _dimension, _tag, y, z, *_: scale * _size(block, y, z))
        options = {
            "Algorithm": algorithm,
            "RecombineAll": 1,
            "SubdivisionAlgorithm": int(split),
            "MeshSizeExtendFromBoundary": 0,
            "MeshSizeFromPoints": 0,
            "MinimumCircleNodes": 5,
            "LcIntegrationPrecision": 1e-4,
            "Smoothing": 5,
            "ElementOrder": 2,
        }
        for name, value in options.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        gmsh.model.mesh.generate(2)
        kinds, cells, _ = gmsh.model.mesh.getElements(2)
        if list(kinds) != [_QUAD9] or gmsh.model.mesh.getElementQualities(cells[0], "minSJ").min() < _POOREST:
            return None
        raw = read_model(gmsh)
        return anchored(gmsh, raw) if baseline.is_recording() else raw


def _draw(gmsh: Any, block: Absorber) -> None:
    """Draw the metal's section, in units of the channels' radius."""
    shapes = gmsh.model.occ
    unit = block.radius
    left = (0 if block.half else -block.width / 2) / unit
    depth = block.thickness / unit
    plate = shapes.addRectangle(left, -depth, 0, block.width / 2 / unit - left, depth)
    holes = [
        # The circle's seam goes to its top, where the heat arrives.
        (2, shapes.addDisk(y / unit, block.axis_height / unit, 0, 1, 1, zAxis=[0, 0, 1], xAxis=[0, 1, 0]))
        for y in block.centres
    ]
    metal, _ = shapes.cut([(2, plate)], holes)
    marks = [(0, shapes.addPoint(y / unit, 0, 0)) for y in block.edges[1] if y / unit > left]
    if marks:
        shapes.fragment(metal, marks)
    shapes.synchronize()


def _size(block: Absorber, y: float, z: float) -> float:
    """Level 0's cell at a point. All three are in radii."""
    unit = block.radius
    rims = sorted(abs(math.hypot(y - at / unit, z - block.axis_height / unit) - 1) for at in block.centres)
    gaps = sorted([*rims[:2], -z, z + block.thickness / unit, block.width / 2 / unit - abs(y)])
    # A curved cell bulges by an eighth of its length squared, which a thin web must have room for.
    web = 1.2 * math.sqrt(abs(gaps[0] + gaps[1]))
    sizes = [math.pi / 4 + _GROWTH * rims[0], web + rims[0], max(block.thickness / unit / 2, 1)]
    sizes += [size / unit + _GROWTH * math.hypot(y - at / unit, z) for at, size in block.across]
    # Heat reaches the nearest wall over a width like its distance from the beam.
    reach = min((math.hypot(y - at / unit, z) for at, _ in block.across), default=math.inf)
    return min(*sizes, math.pi / 8 + 0.2 * reach + _GROWTH * rims[0])
