"""The view of a plane model, or of a section through a solid: its cells, and its conditions as strokes along them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points, pieces
from coolfem.workflows.report.figures import INK
from coolfem.workflows.report.model import panels
from coolfem.workflows.report.model.marked import Entry, MarkedPart, in_space
from coolfem.workflows.report.model.panels import FAINTEST, PIXELS, Panel
from coolfem.workflows.report.painting import rulers
from coolfem.workflows.report.painting.camera import (
    Camera,
    Size,
    Up,
    page_order,
    plan_camera,
    plane_layout,
    stretch_remark,
)
from coolfem.workflows.report.painting.raster import rasterise
from coolfem.workflows.report.scenes import triangulation

_STROKE = 0.045  # inches wide
_SPECK = 0.01  # inches: no number points at a shorter line, if there is a longer one
_ENOUGH_ROOM = 0.3  # inches
_CHORDS = 4  # along a curved side
_BEAM_ARROW = 0.55  # inches long


@dataclass(frozen=True, eq=False)
class Strokes:
    """The lines (line, end, coordinate) of a mark on faces, each with its side and the way out of its cell."""

    ends: Points
    sides: Indices
    outward: Points


def plane_panel(part: MarkedPart, room: Size) -> Panel:
    """The panel of a part of one or two dimensions."""
    mesh = part.mesh
    surface = triangulation.outer_surface(mesh, np.arange(len(mesh.cells)), smooth=True)
    strokes = {entry: _strokes(part, entry) for entry in part.entries if len(entry.mark.touched_sides)}
    return cut_panel(part, "", surface, [0, 1], strokes, room)


def cut_panel(
    part: MarkedPart,
    title: str,
    surface: triangulation.Surface,
    kept: list[int],
    strokes: Mapping[Entry, Strokes],
    room: Size,
) -> Panel:
    """The panel of a flat surface through a part's cells. `kept` are the two axes that it spans."""
    points = in_space(surface.points)
    bounds = np.array([points.min(axis=0), points.max(axis=0)])
    up, liquid = part.pose.up, part.pose.liquid
    if up is None or up.axis not in kept:
        up = liquid = None
    bounds = liquid.widened(bounds) if liquid else bounds
    spans, names = np.ptp(bounds, axis=0)[kept], [[*part.axes, ""][axis] for axis in kept]
    order = page_order(spans, names, Up(kept.index(up.axis)) if up else None)
    _, size, stretch = plane_layout(spans, order, room[0], room[1])
    right, upward = np.eye(3)[np.array(kept)[order]]
    camera = plan_camera(bounds, right, (up.sense if up else 1) * upward, size, stretch)

    def draw(axes: Axes) -> None:
        places, taken = _draw_cells(axes, part, surface, camera)
        places |= _draw_strokes(axes, part, strokes, camera)
        if part.mesh.dimension == 2:
            places |= _draw_paths(axes, part, strokes, camera)
        _draw_centre_lines(axes, part, camera, kept)
        axes.set(xlim=(0, size[0]), ylim=(0, size[1]))
        axes.spines[:].set_position(("outward", 9))
        axes.spines["left"].set_visible(len(part.axes) > 1)
        rulers.label_plan_axes(axes, camera, part.labels)
        if liquid:
            level = camera.project(liquid.level * np.eye(3)[liquid.up.axis])[1]
            rulers.mark_liquid_in_plane(axes, liquid.name, level)
        if up and part.pose.gravity:
            rulers.mark_gravity(axes, 0.88)
        middles = [camera.project(each.ends.mean(axis=1))[:, :2] for each in strokes.values()]
        panels.point_at(axes, places, size, taken, [point for each in middles for point in each])

    remark = stretch_remark(names, stretch) if len(part.axes) > 1 else ""
    margins = (1.0, 0.7, 0.1 + 0.07 * len(liquid.name) + 0.2 if liquid else 0.45)
    return Panel(". ".join(filter(None, (title, remark))), size, margins, draw)


def _strokes(part: MarkedPart, entry: Entry) -> Strokes:
    mark, mesh = entry.mark, part.mesh
    parts = pieces.whole(mesh, mark.sides)
    if mark.pieces is not None:
        parts = pieces.together([parts, mark.pieces])
    chords = 4 * _CHORDS if mark.beam else _CHORDS
    positions, normals = pieces.surface(mesh, parts.sides, parts.at(np.linspace(0, 1, chords + 1)[:, None]))
    normals *= part.handedness(parts.sides)[:, None, None]
    ends = np.stack([positions[:, :-1], positions[:, 1:]], axis=2).reshape(-1, 2, 2)
    return Strokes(in_space(ends), np.repeat(parts.sides, chords), in_space(normals[:, 1:].reshape(-1, 2)))


def _draw_cells(
    axes: Axes, part: MarkedPart, surface: triangulation.Surface, camera: Camera
) -> tuple[dict[Entry, Points], NDArray[np.bool_]]:
    """Paint the cells, and hatch those of marks. Returns where each such mark is, and which pixels the part takes."""
    on_page = camera.project(in_space(surface.points))
    shown = rasterise(PIXELS * on_page[surface.triangles], panels.pixel_size(camera)).triangles
    colours = part.tints[surface.owners]
    stripes, places = colours.copy(), {}
    for entry in part.entries:
        inside = np.isin(surface.owners, part.cells_of(entry.mark))
        if inside.any():
            stripes[inside] = panels.blended(stripes[inside], entry.colour, 0.7)
            places[entry] = panels.places_within(np.append(inside, False)[shown])
            if not len(places[entry]):  # it is thinner than a pixel
                places[entry] = on_page[surface.triangles[inside, 0], :2]
    panels.show_image(axes, panels.painted(shown, colours, stripes, surface.owners if part.meshed else None))
    lines = surface.outlines()[:, :2]
    for axis in part.centre_axes:  # a centre line is drawn there
        lines = lines[~part.on_centre(surface.points[lines], axis)]
    outlines = [on_page[chain, :2] for chain in triangulation.chains(lines)]
    axes.add_collection(LineCollection(outlines, colors=INK, linewidths=0.5, clip_on=False), autolim=False)
    return places, shown >= 0


def _draw_strokes(
    axes: Axes, part: MarkedPart, strokes: Mapping[Entry, Strokes], camera: Camera
) -> dict[Entry, Points]:
    """Stroke each mark just outside its faces, and outside any earlier mark on them. Returns where each is."""
    places = {}
    layers = np.zeros(len(part.mesh.cells) * len(part.mesh.reference.faces))
    for entry, each in sorted(strokes.items(), key=lambda item: not item[0].is_adiabatic):
        ends = camera.project(each.ends)[..., :2]
        room = _room_along(ends)
        across = (ends[:, 1] - ends[:, 0]) @ [[0, -1], [1, 0]]
        across /= np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-300)
        across *= np.sign((across * (each.outward @ camera.matrix[:2].T)).sum(axis=1, keepdims=True))
        width = _STROKE / 2 if entry.is_adiabatic else _STROKE
        offsets = np.isin(each.sides, part.outer) * (width / 2 + _STROKE * layers[each.sides])
        ends += (offsets[:, None] * across)[:, None]
        layers[each.sides] += not entry.is_adiabatic
        strength = strengths(part, entry, each.sides, each.ends.mean(axis=1), each.outward)
        colours = panels.blended(np.ones(3), entry.colour, strength)
        order = np.argsort(strength, kind="stable")
        lines = LineCollection(
            list(ends[order]), colors=colours[order], linewidths=72 * width, capstyle="round"
        )
        lines.set(clip_on=False, zorder=2 if entry.is_adiabatic else 3)
        axes.add_collection(lines, autolim=False)
        lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        is_plain = lengths >= min(_SPECK, lengths.max())
        chosen = is_plain & (strength >= 0.8 * strength[is_plain].max())
        places[entry] = ends.mean(axis=1)[chosen & (room >= 0.7 * room[chosen].max())]
    return places


def _room_along(lines: Points) -> Floats:
    """How far the middle of each line is from where its mark ends and another may begin, in inches."""
    points, counts = np.unique(lines.reshape(-1, 2).round(4), axis=0, return_counts=True)
    return panels.clearance(lines.mean(axis=1), points[counts == 1], _ENOUGH_ROOM)


def strengths(part: MarkedPart, entry: Entry, sides: Indices, points: Points, outward: Points) -> Floats:
    """How strongly to colour some points on a mark's sides, up to 1: as its load or its beam is strong there."""
    mark = entry.mark
    shares = np.ones(len(sides))
    if beam := mark.beam:
        dimension = len(beam.centre)
        is_lit = outward[:, :dimension] @ beam.direction < 0
        shares = np.sqrt(is_lit * beam(part.metres * points[:, :dimension]) / beam.peak)
    elif mark.shares is not None:
        order = np.argsort(mark.sides)
        shares = mark.shares[order[np.searchsorted(mark.sides, sides, sorter=order)]]
    return FAINTEST + (1 - FAINTEST) * shares


def draw_beam(axes: Axes, part: MarkedPart, entry: Entry, corners: Points, camera: Camera) -> None:
    """An arrow along a beam, to where its axis comes nearest to the `corners` of its faces, and first."""
    beam = entry.mark.beam
    assert beam
    centre, direction = in_space(beam.centre / part.metres), in_space(beam.direction)
    offsets = corners.reshape(-1, 3) - centre
    distances = offsets @ direction
    misses = np.linalg.norm(offsets - distances[:, None] * direction, axis=1)
    near = misses <= misses.min() + 0.5 * beam.sizes.min() / part.metres
    reached = distances[near].min()
    # A beam at a grazing angle lies near its faces for long. Its centre is usually given where it lands.
    landing = centre if reached <= 0 <= distances[near].max() else centre + reached * direction
    tip, heading = camera.project(landing)[:2], camera.matrix[:2] @ direction
    if np.linalg.norm(heading) > 1e-6 * np.abs(camera.matrix[:2]).max():
        panels.draw_arrow(
            axes, tip - _BEAM_ARROW * heading / np.linalg.norm(heading), tip, 0.6 * entry.colour
        )


def _draw_paths(
    axes: Axes, part: MarkedPart, strokes: Mapping[Entry, Strokes], camera: Camera
) -> dict[Entry, Points]:
    """The probes, lines and beams of a plane part. Returns where those are that have no faces."""
    places = {}
    for entry in part.entries:
        if entry.mark.beam:
            draw_beam(axes, part, entry, strokes[entry].ends, camera)
        if entry.mark.points is not None:
            points = camera.project(in_space(entry.mark.points))[:, :2]
            panels.draw_path(axes, entry, points, np.ones(len(points), dtype=bool))
            if entry not in strokes:
                places[entry] = panels.along(points, np.linspace(0.2, 0.8, 7))
    return places


def _draw_centre_lines(axes: Axes, part: MarkedPart, camera: Camera, kept: list[int]) -> None:
    """The planes of symmetry; and the axis of revolution, if the part reaches it."""
    for axis in {*part.centre_axes} & {*kept}:
        ends = camera.bounds.copy()
        ends[:, axis] = 0
        first, last = camera.project(ends)[:, :2]
        beyond = 0.1 * (last - first) / np.linalg.norm(last - first)
        axes.plot(*np.transpose([first - beyond, last + beyond]), clip_on=False, **panels.CENTRE_LINE)
