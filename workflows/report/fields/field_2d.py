"""The picture of a plane field or of a section, on axes in real units."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points
from coolfem.workflows.report.fields import decorations
from coolfem.workflows.report.figures import INK
from coolfem.workflows.report.painting.camera import Size, page_order, plane_layout, stretch_remark
from coolfem.workflows.report.painting.rulers import mark_liquid_in_plane
from coolfem.workflows.report.scenes.scene import Scene
from coolfem.workflows.report.scenes.triangulation import chains

# Heights of panels, in inches.
_LAYER_ZOOM_HEIGHT = 1.7
_WALL_ZOOM_SIZE = 2.8
_THINNEST_WALL = 0.08  # whose colour can be read between its outlines

_THIN_LAYER = 0.12  # of the model's height
_FLOW_STEPS = 12
_EDDY_STEPS = 4


def draw_field_2d(scene: Scene) -> Figure:
    """Filled contours of a scene, with a second panel that zooms in on a thin layer or a thin wall."""
    up, liquid = scene.pose.up, scene.pose.liquid
    bounds = liquid.widened(scene.bounds) if liquid else scene.bounds
    order = page_order(scene.spans, scene.axes, up)
    _, size, stretches = plane_layout(np.ptp(bounds, axis=0), order, decorations.panel_width(scene))
    stretch = stretches[order[1]]
    points = scene.points[:, order]
    low, high = bounds[:, order]
    layer = _thin_layer(points, scene) if stretch > 1 and not scene.undeformed else None
    thickness = _wall_thickness(points, scene)
    wall = None
    if thickness and scene.peak and not (layer or scene.undeformed or up):
        wall = scene.peak.point[order] + 2.5 * thickness * np.array([[-1, -1], [1, 1]])
    is_hairline = bool(thickness) and wall is None and thickness * size[0] / (high - low)[0] < _THINNEST_WALL
    sizes = [size]
    if layer:
        sizes.append((size[0], _LAYER_ZOOM_HEIGHT))
    if wall is not None:
        sizes.append((_WALL_ZOOM_SIZE, _WALL_ZOOM_SIZE))
    remarks = [stretch_remark(scene.axes, stretches), "Thin walls are drawn thicker" if is_hairline else ""]
    figure, panels = decorations.new_panels(scene, sizes, remarks)
    for axes in panels:
        _draw_contours(axes, scene, points, is_whole=axes is panels[0])
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.set(xlabel=scene.axis_labels[order[0]], ylabel=scene.axis_labels[order[1]])
    if is_hairline:
        _thicken_walls(panels[0], scene, points)
    if scene.undeformed:
        lines = scene.undeformed.outlines()[:, :2]
        decorations.outline_undeformed(panels[0], scene.undeformed.points[:, order], lines)
    if layer:
        magnification = _LAYER_ZOOM_HEIGHT / size[1] * (high[1] - low[1]) / (layer[1] - layer[0])
        zoom = float(f"{stretch * magnification:.2g}")
        title = f"Closer, where most of the change lies: {scene.axes[order[1]]} stretched ×{zoom:g}"
        panels[1].set_ylim(layer)
        panels[1].set_title(title, loc="left", fontsize=10)
    for axes in panels if up and up.sense < 0 else ():
        axes.invert_yaxis()
    if liquid:
        mark_liquid_in_plane(panels[0], liquid.name, liquid.level)
    if wall is None:
        anchors = _label_anchors(scene, order, np.array([low, high]), size)
        decorations.name_regions(panels[0], scene, anchors)
    else:
        panels[1].set(xlim=wall[:, 0], ylim=wall[:, 1])
        panels[1].set_title("Closer, at the peak, to scale", loc="left", fontsize=10)
        decorations.name_regions(panels[1], scene, _label_anchors(scene, order, wall, sizes[1]))
    if scene.peak:
        decorations.mark_peak(panels[0], scene.peak.point[order])
    return figure


def _wall_thickness(points: Points, scene: Scene) -> float:
    """The mean thickness of the walls, if the picture is mostly empty, as that of a thin tube is; or else 0."""
    area = np.abs(_signed_areas(points[scene.surface.triangles])).sum()
    spans = np.ptp(points, axis=0)
    return 0.0 if area > 0.2 * spans.prod() else float(area / (2 * spans.sum()))


def _thicken_walls(axes: Axes, scene: Scene, points: Points) -> None:
    """Stroke the outlines in the colours of their values, or the outlines would hide the walls between them."""
    lines = scene.surface.outlines()[:, :2]
    colours = scene.scale.colour(scene.values[lines].mean(axis=1))
    for colour, width, zorder in ((INK, 4.0, 0.5), (colours, 3.0, 2.5)):  # under the contours, and over them
        strokes = LineCollection(
            list(points[lines]),
            colors=colour,
            linewidths=width,
            capstyle="round",
            clip_on=False,
            zorder=zorder,
        )
        axes.add_collection(strokes, autolim=False)


def _thin_layer(points: Points, scene: Scene) -> tuple[float, float] | None:
    """The band of heights that holds most of the change across the picture, if it is too thin to read."""
    corners = points[scene.surface.triangles]
    values = np.nan_to_num(scene.values)[scene.surface.triangles]
    dx = corners[:, 1:, 0] - corners[:, :1, 0]
    change = values[:, 1:] - values[:, :1]
    weights = np.abs(dx[:, 0] * change[:, 1] - dx[:, 1] * change[:, 0]) / 2  # the area times |d value / dy|
    bottom = points[:, 1].min()
    length, height = np.ptp(points, axis=0)
    if weights.sum() / length < 0.1 * np.ptp(scene.scale.levels):
        return None
    centre_heights = corners[..., 1].mean(axis=1)
    start, end = np.quantile(centre_heights, [0.12, 0.88], weights=weights, method="inverted_cdf")
    if end - start > _THIN_LAYER * height:
        return None
    triangle_height = np.average(np.ptp(corners[..., 1], axis=1), weights=weights)
    margin = max(0.75 * (end - start), triangle_height)
    start = max(bottom, start - margin)
    end = min(bottom + height, end + margin)
    return (start, end) if end - start < 0.35 * height else None


def _draw_contours(axes: Axes, scene: Scene, points: Points, is_whole: bool) -> None:
    triangles = scene.surface.triangles
    levels = scene.scale.levels
    grid = Triangulation(points[:, 0], points[:, 1], _anticlockwise(points, triangles))
    grid.set_mask(~np.isfinite(scene.values)[triangles].all(axis=1))
    margin = 1e-9 * (levels[-1] - levels[0])
    values = np.clip(scene.values, levels[0] + margin, levels[-1] - margin)
    axes.tricontourf(grid, values, levels=levels, colors=scene.scale.colours)
    if scene.streamlines is not None:
        for stream_levels, style in _stream_levels(scene.streamlines, scene):
            axes.tricontour(
                grid,
                scene.streamlines,
                levels=stream_levels,
                colors="white",
                linewidths=0.5,
                linestyles=style,
            )
    outlines = [points[chain] for chain in chains(scene.surface.outlines()[:, :2])]
    for colour, width, opacity in (("white", 1.5, 0.6), ("black", 0.5, 1.0)):
        lines = LineCollection(outlines, colors=colour, linewidths=width, alpha=opacity)
        lines.set(clip_on=not is_whole, snap=False)
        axes.add_collection(lines)


def _anticlockwise(points: Points, triangles: Indices) -> Indices:
    clockwise = _signed_areas(points[triangles]) < 0
    return np.where(clockwise[:, None], triangles[:, ::-1], triangles)


def _signed_areas(corners: Points) -> Floats:
    ax, ay = (corners[:, 1] - corners[:, 0]).T
    bx, by = (corners[:, 2] - corners[:, 0]).T
    return (ax * by - ay * bx) / 2


def _stream_levels(stream: Floats, scene: Scene) -> list[tuple[Floats, str]]:
    """Solid lines in equal steps of the flow that enters a tube at its foot, and dashed ones in any eddy beyond it."""
    entering = stream
    if scene.axes[0] == "r":
        heights = scene.points[:, 1]
        entering = stream[heights <= heights.min() + 1e-9 * np.ptp(heights)]
    low, high = entering.min(), entering.max()
    bands = [(low, high, _FLOW_STEPS, "solid")]
    bands += [(stream.min(), low, _EDDY_STEPS, "dashed"), (high, stream.max(), _EDDY_STEPS, "dashed")]
    return [
        (np.linspace(start, end, steps + 1)[1:-1], style)
        for start, end, steps, style in bands
        if end - start > 0.01 * (high - low) and end - start > 1e-9 * np.ptp(stream)
    ]


def _label_anchors(scene: Scene, order: list[int], window: Points, size: Size) -> dict[int, Points]:
    """A point well inside each region, near its right end within the window, and clear of the peak if it can be."""
    window_size = np.ptp(window, axis=0)
    scaled = (scene.points[:, order] - window[0]) / window_size  # the window is the unit square
    peak = size * (scene.peak.point[order] - window[0]) / window_size if scene.peak else None
    centres = scaled[scene.surface.triangles].mean(axis=1)
    in_window = (np.abs(centres - 0.5) <= 0.5).all(axis=1)
    anchors = {}
    named = decorations.named_regions(scene)
    for index, region in enumerate(named):
        chosen = in_window & (scene.surface.regions == region)
        if not chosen.any():
            continue
        corners = np.clip(scaled[scene.surface.triangles[chosen]], 0, 1)
        left = corners[..., 0].min()
        right = corners[..., 0].max()
        x = right - min(0.0401, 0.501 * (right - left))  # odd figures, to miss the lines of a regular grid
        candidates = centres[chosen][np.argsort(-centres[chosen, 0])]
        if interval := _longest_interval_at(corners, x):
            bottom, height = interval
            # Regions that stand side by side are pointed at in turn, or their lines would coincide.
            fraction = (index + 1) / (len(named) + 1) if height > 0.7 else 0.5
            preferred = [[x, bottom + share * height] for share in (fraction, 0.25, 0.75)]
            candidates = np.vstack([preferred, candidates])
        best = decorations.clear_of_peak(size * candidates, peak).argmax()
        anchors[region] = window[0] + window_size * candidates[best]
    return anchors


def _longest_interval_at(corners: Points, x: float) -> tuple[float, float] | None:
    """The bottom and the height of the longest part of the upright line at `x` that the triangles cover."""
    previous = np.roll(corners, 1, axis=1)
    crossed = (corners[..., 0] < x) != (previous[..., 0] < x)
    if not crossed.any():
        return None
    start = corners[crossed]
    end = previous[crossed]
    y = start[:, 1] + (x - start[:, 0]) / (end[:, 0] - start[:, 0]) * (end[:, 1] - start[:, 1])
    intervals = np.sort(y.reshape(-1, 2), axis=1)  # the line crosses two edges of each triangle
    lows, highs = np.sort(intervals, axis=0).T
    gaps = np.flatnonzero(lows[1:] > highs[:-1] + 1e-9)
    bottoms = lows[np.append(0, gaps + 1)]
    heights = highs[np.append(gaps, -1)] - bottoms
    longest = np.flatnonzero(heights > 0.99 * heights.max())[-1]  # of mirror images, the upper
    return bottoms[longest], heights[longest]
