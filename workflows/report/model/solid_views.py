"""The views of a model in 3-D: from two opposite corners and, if a mark is hidden, through it and in section."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from coolfem.geometry.mesh import Points
from coolfem.workflows.report.figures import FAINT
from coolfem.workflows.report.model import panels
from coolfem.workflows.report.model.marked import Entry, MarkedPart
from coolfem.workflows.report.model.panels import PIXELS, Panel
from coolfem.workflows.report.model.plane_view import Strokes, cut_panel, draw_beam, strengths
from coolfem.workflows.report.model.sights import AMBIENT, Faces, Sight, faces_of, look
from coolfem.workflows.report.painting import rulers
from coolfem.workflows.report.painting.camera import (
    CORNERS,
    Camera,
    Size,
    camera_directions,
    oblique_camera,
    stretch_remark,
)
from coolfem.workflows.report.painting.raster import NOTHING, rasterise
from coolfem.workflows.report.painting.rendering import brightness
from coolfem.workflows.report.scenes import triangulation
from coolfem.workflows.report.scenes.scene import to_scale

# In inches: the room of a view beside another, and that of a long part's view alone.
_HALF_ROOM = (3.1, 2.6)
_WHOLE_ROOM = (7.3, 2.6)
_SECTION_ROOM = (7.3, 2.0)
_MARGINS = (0.8, 0.6, 0.55)
_LONG = 1.7  # the width of a view over its height, from which it takes a whole row

_WELL_SEEN = 0.6  # of a mark's faces
_STEP = 12  # pixels, between the points of a load that numbers keep clear of
_SECTIONS_TRIED = 41
_FACING = 0.6  # of a load's area. A load on both sides of a part, half on each, must favour neither


def solid_panels(part: MarkedPart) -> list[Panel]:
    """Two panels of the outside; and two of what those hide, if anything."""
    skin = triangulation.surface_of_sides(part.mesh, part.outer, smooth=True)
    faces = {entry: faces_of(part, entry, skin) for entry in part.entries if _has_place(part, entry)}
    spans = np.ptp(part.bounds, axis=0)
    directions = camera_directions(spans, _best_corner(part, faces), part.pose.up)
    small = oblique_camera(skin.points, spans, directions, _HALF_ROOM)
    is_long = small.size[0] > _LONG * small.size[1]
    front = look(
        part, skin, faces, oblique_camera(skin.points, spans, directions, _WHOLE_ROOM) if is_long else small
    )
    opposite = directions * [[-1], [1], [-1]]
    back = look(part, skin, faces, oblique_camera(skin.points, spans, opposite, _HALF_ROOM))
    hidden = [entry for entry in faces if _is_hidden(entry, faces[entry], (front, back))]
    if is_long and not hidden:
        back = look(part, skin, faces, oblique_camera(skin.points, spans, opposite, _WHOLE_ROOM))
    paths = {
        entry: panels.along(points, np.linspace(0, 1, 41 if len(points) > 1 else 1))
        for entry in part.entries
        if (points := entry.mark.points) is not None and entry not in faces
    }
    behind = {
        entry: path for entry, path in paths.items() if back.sees(path).mean() > front.sees(path).mean()
    }
    before = {entry: path for entry, path in paths.items() if entry not in behind}
    seams = _seams(part, skin)
    found = [
        _outside_panel(
            part, stretch_remark(part.axes, small.stretch), front, faces, before, seams, is_main=True
        ),
        _outside_panel(part, "From the opposite corner", back, faces, behind, seams, is_main=False),
    ]
    if hidden:
        found.append(_inside_panel(part, skin, {entry: faces[entry] for entry in hidden}, small))
        found.append(_section_panel(part, faces, hidden, _SECTION_ROOM if is_long else _HALF_ROOM))
    return found


def _seams(part: MarkedPart, skin: triangulation.Surface) -> list[Points]:
    """The paths along which the planes of symmetry meet the part's faces."""
    rims = skin.outlines()
    seams = []
    for axis in part.mirrors:
        is_solved_side = skin.points[skin.triangles[rims[:, 2]], axis].mean(axis=1) > 0
        lines = rims[is_solved_side & part.on_centre(skin.points[rims[:, :2]], axis), :2]
        seams += [
            panels.along(skin.points[chain], np.linspace(0, 1, 1500)) for chain in triangulation.chains(lines)
        ]
    return seams


def _has_place(part: MarkedPart, entry: Entry) -> bool:
    return bool(len(entry.mark.touched_sides) or len(part.cells_of(entry.mark)))


def _best_corner(part: MarkedPart, faces: Mapping[Entry, Faces]) -> tuple[int, ...]:
    """The corner that the loads face most, from above if the part stands. The usual one wins a near tie."""
    spans = np.ptp(part.bounds, axis=0)
    loads = [each for entry, each in faces.items() if entry.mark.role == "load"]

    def merit(corner: tuple[int, ...]) -> float:
        towards = camera_directions(spans, corner, part.pose.up)[2]
        return sum(
            np.linalg.norm(each.normals[each.normals @ towards > 0], axis=1).sum() > _FACING * each.area
            for each in loads
        )

    return max(CORNERS[:4] if part.pose.up else CORNERS, key=merit)


def _is_hidden(entry: Entry, faces: Faces, sights: Sequence[Sight]) -> bool:
    """Whether it is in a volume, or two opposite cameras together see too little of its faces."""
    if entry.is_adiabatic or entry.mark.regions or len(entry.mark.cells):
        return not entry.is_adiabatic
    seen = sum(
        sight.pixels[entry].sum() / (PIXELS**2 * np.abs(faces.normals @ sight.camera.towards).sum() or 1.0)
        for sight in sights
    )
    return bool(seen < _WELL_SEEN)


def _outside_panel(
    part: MarkedPart,
    title: str,
    sight: Sight,
    faces: Mapping[Entry, Faces],
    paths: Mapping[Entry, Points],
    seams: Sequence[Points],
    is_main: bool,
) -> Panel:
    camera = sight.camera

    def draw(axes: Axes) -> None:
        panels.show_image(axes, sight.image)
        places = {}
        for entry, pixels in sight.pixels.items():
            # A glimpse into the mouth of a bore earns no number. The view through the part has it.
            if pixels.sum() > 0.1 * PIXELS**2 * np.abs(faces[entry].normals @ camera.towards).sum():
                places[entry] = panels.places_within(sight.spots.get(entry, pixels))
                if entry.mark.beam:
                    draw_beam(axes, part, entry, faces[entry].corners, camera)
        for seam in seams:
            on_page = np.where(sight.sees(seam)[:, None], camera.project(seam)[:, :2], np.nan)
            axes.plot(*on_page.T, clip_on=False, **panels.CENTRE_LINE)
        for entry, path in paths.items():
            on_page = camera.project(path)[:, :2]
            panels.draw_path(axes, entry, on_page, sight.sees(path))
            places[entry] = panels.along(on_page, np.linspace(0.1, 0.9, 9))
        _frame(axes, part, camera)
        if is_main and part.pose.gravity:
            rulers.mark_gravity(axes, 0.72)
        if is_main and part.pose.liquid:
            rulers.mark_liquid_in_space(axes, camera, part.pose.liquid)
        loads = [spot for entry, spot in sight.spots.items() if entry.mark.role == "load"]
        on_loads = [
            point for spot in loads for point in _STEP * np.argwhere(spot[::_STEP, ::_STEP])[:, ::-1] / PIXELS
        ]
        panels.point_at(axes, places, camera.size, sight.raster.triangles != NOTHING, on_loads)

    return Panel(title, camera.size, _MARGINS, draw)


def _frame(axes: Axes, part: MarkedPart, camera: Camera) -> None:
    axes.set(xlim=(0, camera.size[0]), ylim=(0, camera.size[1]))
    rulers.draw_rulers(axes, camera, part.labels)


def _inside_panel(
    part: MarkedPart, skin: triangulation.Surface, hidden: Mapping[Entry, Faces], camera: Camera
) -> Panel:
    """The hidden marks as if in glass, within the outlines of the part."""

    def draw(axes: Axes) -> None:
        width, height = panels.pixel_size(camera)
        image = np.full((height, width, 3), 255, dtype=np.uint8)
        places = {}
        for entry in sorted(hidden, key=lambda entry: -hidden[entry].area):
            each = hidden[entry]
            on_page = PIXELS * camera.project(each.corners)
            strength = strengths(part, entry, each.sides, each.corners.mean(axis=1), each.normals)
            is_strong = strength >= 0.7 * strength.max()
            on_page[..., 2] += 1e4 * is_strong[:, None]  # where a load is strong, it shows from either side
            shown = rasterise(on_page, (width, height)).triangles
            covered = shown != NOTHING
            colours = 255 * brightness(on_page, AMBIENT)[shown[covered], None] * entry.colour
            image[covered] = panels.blended(
                image[covered].astype(float), colours, 0.5 * strength[shown[covered]]
            )
            spot = np.append(is_strong, False)[shown]
            places[entry] = panels.places_within(spot) if spot.any() else on_page[is_strong, 0, :2] / PIXELS
            if entry.mark.points is not None:
                path = camera.project(entry.mark.points)[:, :2]
                panels.draw_path(axes, entry, path, np.ones(len(path), dtype=bool))
        panels.show_image(axes, image)
        lines = camera.project(skin.points)[skin.outlines(skin.normals() @ camera.towards > 0)[:, :2], :2]
        axes.add_collection(LineCollection(list(lines), colors=FAINT, linewidths=0.35), autolim=False)
        _frame(axes, part, camera)
        panels.point_at(axes, places, camera.size, image.min(axis=2) < 255)

    return Panel("What is inside or hidden", camera.size, _MARGINS, draw)


def _section_panel(
    part: MarkedPart, faces: Mapping[Entry, Faces], hidden: Sequence[Entry], room: Size
) -> Panel:
    """The section that cuts the most hidden marks: if it can, across the length, or upright if the part stands."""
    axes = sorted(range(3), key=lambda axis: -np.ptp(part.bounds[:, axis]))
    planes = [
        (axis, *_best_position(part, faces, hidden, axis))
        for axis in axes
        if not part.pose.up or axis != part.pose.up.axis
    ]
    axis, position, _ = max(planes, key=lambda plane: plane[2])
    surface = triangulation.section(part.mesh, np.arange(len(part.mesh.cells)), axis, position, smooth=True)
    cuts = {
        entry: _cut(each, axis, position) for entry, each in faces.items() if len(entry.mark.touched_sides)
    }
    strokes = {entry: each for entry, each in cuts.items() if len(each.sides)}
    shown = to_scale(position, 10 * np.ptp(part.bounds[:, axis]))
    title = f"Section at {part.axes[axis]} = {shown:g} {part.unit}"
    return cut_panel(
        part,
        title,
        surface,
        [other for other in range(3) if other != axis],
        strokes,
        (room[0] - 0.25, room[1]),
    )


def _best_position(
    part: MarkedPart, faces: Mapping[Entry, Faces], hidden: Sequence[Entry], axis: int
) -> tuple[float, int]:
    """Where a plane across an axis cuts the most marks, and above all hidden ones; and how many of those it cuts."""
    # Odd figures, to miss the planes of a regular grid. The nearest to the middle wins a tie.
    shares = 0.50037 + 0.49 * np.array(sorted(np.linspace(-1, 1, _SECTIONS_TRIED), key=abs))
    positions = part.bounds[0, axis] + shares * np.ptp(part.bounds[:, axis])
    is_cut = {}
    for entry, each in faces.items():
        heights = each.corners[..., axis]
        below, above = np.sort(heights.min(axis=1)), np.sort(heights.max(axis=1))
        is_cut[entry] = np.searchsorted(below, positions) > np.searchsorted(above, positions)
    hidden_counts = np.sum([is_cut[entry] for entry in hidden], axis=0)
    best = (len(faces) * hidden_counts + np.sum(list(is_cut.values()), axis=0)).argmax()
    return float(positions[best]), int(hidden_counts[best])


def _cut(faces: Faces, axis: int, position: float) -> Strokes:
    """The lines in which a plane crosses the triangles of a mark."""
    start, end = faces.corners, np.roll(faces.corners, -1, axis=1)
    crossed = (start[..., axis] < position) != (end[..., axis] < position)
    start, end = start[crossed], end[crossed]
    fractions = (position - start[:, axis]) / (end[:, axis] - start[:, axis])
    is_cut = crossed.any(axis=1)
    ends = (start + fractions[:, None] * (end - start)).reshape(-1, 2, 3)  # it crosses two edges of each
    return Strokes(ends, faces.sides[is_cut], faces.normals[is_cut])
