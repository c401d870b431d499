"""What a camera sees of a solid model from outside: its faces, in the colours of their regions and marks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Indices
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.measure import side_frames
from coolfem.workflows.report.model import panels
from coolfem.workflows.report.model.marked import Entry, MarkedPart
from coolfem.workflows.report.model.panels import PIXELS
from coolfem.workflows.report.model.plane_view import strengths
from coolfem.workflows.report.painting.camera import Camera
from coolfem.workflows.report.painting.raster import Image, Raster, rasterise
from coolfem.workflows.report.painting.rendering import brightness
from coolfem.workflows.report.scenes import triangulation

AMBIENT = 0.78
"""The share of the light that reaches every face."""
_WIDESPREAD = 0.3  # of the outer faces: a mark on more is paler, so that the regions show through it
_LIFT = 1.5  # pixels, by which a part of a side lies before the whole
_ON_SURFACE = 4.0  # pixels: a point no further behind what is in sight is seen too
_OUTLINE = np.array([0.15, 0.17, 0.2])


@dataclass(frozen=True, eq=False)
class Faces:
    """The triangles of a mark (triangle, corner, coordinate), with their sides. The last `piece_count` are pieces."""

    corners: Points
    sides: Indices
    piece_count: int = 0

    @cached_property
    def normals(self) -> Points:
        """Outward, and as long as each triangle's area."""
        return _area_vectors(self.corners)

    @cached_property
    def area(self) -> float:
        """That of all the triangles."""
        return float(np.linalg.norm(self.normals, axis=1).sum())


@dataclass(frozen=True, eq=False)
class Sight:
    """What a camera sees of the outer faces. `pixels` has those of each mark, and `spots` the best to point at."""

    camera: Camera
    raster: Raster
    image: Image
    pixels: Mapping[Entry, NDArray[np.bool_]]
    spots: dict[Entry, NDArray[np.bool_]] = field(default_factory=dict)

    def sees(self, points: Points) -> NDArray[np.bool_]:
        """Which points of the part nothing hides."""
        return self.raster.sees(PIXELS * self.camera.project(points), _ON_SURFACE)


def faces_of(part: MarkedPart, entry: Entry, skin: triangulation.Surface) -> Faces:
    """The triangles of a mark. Those of a mark on a volume are the outside of that."""
    mesh, mark = part.mesh, entry.mark
    cells = part.cells_of(mark)
    sides = triangulation.outer_sides(mesh, cells) if len(cells) else mark.sides
    on_skin = np.isin(skin.owners, sides)
    corners, owners = [skin.points[skin.triangles[on_skin]]], [skin.owners[on_skin]]
    if len(buried := np.setdiff1d(sides, part.outer)):
        surface = triangulation.surface_of_sides(mesh, buried, smooth=True)
        corners.append(surface.points[surface.triangles])
        owners.append(surface.owners)
    if mark.pieces is None:
        return Faces(np.concatenate(corners), np.concatenate(owners))
    pieces = mark.pieces.positions(mesh)
    outward = side_frames(mesh, mark.pieces.sides)[1] * part.handedness(mark.pieces.sides)[:, None]
    is_inward = (_area_vectors(pieces) * outward).sum(axis=1) < 0
    corners.append(np.where(is_inward[:, None, None], pieces[:, ::-1], pieces))
    return Faces(np.concatenate(corners), np.concatenate([*owners, mark.pieces.sides]), len(pieces))


def look(
    part: MarkedPart, skin: triangulation.Surface, faces: Mapping[Entry, Faces], camera: Camera
) -> Sight:
    """Paint the outer faces of a part, its `skin`, with the marks on them."""
    facing = skin.normals() @ camera.towards > 0
    corners, sides = [skin.points[skin.triangles[facing]]], [skin.owners[facing]]
    whole_count = len(sides[0])
    piece_numbers = [np.zeros(whole_count, dtype=int)]
    for entry, each in faces.items():
        chosen = (each.normals @ camera.towards > 0) & (
            np.arange(len(each.sides)) >= len(each.sides) - each.piece_count
        )
        corners.append(each.corners[chosen])
        sides.append(each.sides[chosen])
        piece_numbers.append(np.full(chosen.sum(), entry.number))
    triangles, owners, piece_of = (np.concatenate(each) for each in (corners, sides, piece_numbers))
    on_page = PIXELS * camera.project(triangles)
    on_page[whole_count:, :, 2] += _LIFT
    raster = rasterise(on_page, panels.pixel_size(camera))

    cells = part.mesh.side_cells(owners)
    colours = part.tints[cells]
    stripes, is_marked = colours.copy(), np.zeros(len(owners), dtype=bool)
    outer_area = np.linalg.norm(_area_vectors(skin.points[skin.triangles]), axis=1).sum()
    members, strong, is_hatched = {}, {}, np.zeros(len(owners), dtype=bool)
    # The smaller of two marks on one face lies over the larger, which shows in stripes, as a volume's mark does.
    for entry in sorted(
        faces,
        key=lambda entry: (
            bool(len(part.cells_of(entry.mark))),
            -faces[entry].area,
            entry.mark.role != "terminal",
        ),
    ):
        if len(volume := part.cells_of(entry.mark)):
            members[entry] = inside = np.isin(cells, volume)
            stripes[inside] = entry.colour
            is_hatched |= inside
            continue
        members[entry] = inside = np.isin(owners, entry.mark.sides) | (piece_of == entry.number)
        if entry.is_adiabatic:
            members[entry] = strong[entry] = inside & (piece_of == 0)
            continue
        strength = np.full(inside.sum(), panels.FAINTEST)
        if not entry.mark.beam:
            strength = strengths(part, entry, owners[inside], triangles[inside, 0], triangles[inside, 0])
        strong[entry] = inside.copy()
        strong[entry][inside] = strength >= 0.8 * strength.max(initial=0.0)
        if faces[entry].area > _WIDESPREAD * outer_area and entry.mark.role != "load":
            strength = 0.5 * strength
        earlier = colours[inside]
        colours[inside] = panels.blended(part.tints[cells[inside]], entry.colour, 0.9 * strength)
        stripes[inside] = np.where(is_marked[inside, None], earlier, colours[inside])
        is_marked |= inside
    light = brightness(on_page, AMBIENT)[:, None]
    image = panels.painted(
        raster.triangles, light * colours, light * stripes, owners if part.meshed else None
    )
    pixels = {entry: np.append(inside, False)[raster.triangles] for entry, inside in members.items()}
    sight = Sight(camera, raster, image, pixels)
    for entry, inside in strong.items():  # a number that points at hatching is taken for that of the volume
        if (spot := np.append(inside & ~is_hatched, False)[raster.triangles]).any():
            sight.spots[entry] = spot
    for entry in (entry for entry in faces if entry.mark.beam):
        _paint_spot(part, entry, sight, _area_vectors(triangles))
    lines = skin.outlines(facing)
    raster.draw_lines(
        image, PIXELS * camera.project(skin.points)[lines[facing[lines[:, 2]], :2]], _OUTLINE, 3.0
    )
    return sight


def _paint_spot(part: MarkedPart, entry: Entry, sight: Sight, normals: Points) -> None:
    """Colour each pixel of a beam's faces by the beam's flux there. `normals` are those of the triangles in sight."""
    camera, raster = sight.camera, sight.raster
    rows, columns = np.nonzero(sight.pixels[entry])
    on_page = np.column_stack([columns + 0.5, rows + 0.5, raster.depths[rows, columns]]) / PIXELS
    points = (on_page + camera.origin) @ np.linalg.inv(camera.matrix).T
    seen = raster.triangles[rows, columns]
    shares = (strengths(part, entry, seen, points, normals[seen]) - panels.FAINTEST) / (1 - panels.FAINTEST)
    sight.image[rows, columns] = panels.blended(
        sight.image[rows, columns].astype(float), 255 * entry.colour, shares
    )
    if shares.any():
        is_bright = shares >= 0.6 * shares.max()
        sight.spots[entry] = np.zeros(raster.depths.shape, dtype=bool)
        sight.spots[entry][rows[is_bright], columns[is_bright]] = True


def _area_vectors(corners: Points) -> Points:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
