"""The picture of a plane field or of a section, on axes in real units."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation
from numpy.typing import NDArray

from coolfem.geometry.mesh import Points
from coolfem.workflows.report import decorations as frame
from coolfem.workflows.report.scene import Scene, round_factor

_TALLEST, _STRETCHED, _ZOOM, _CLOSE_UP = 4.4, 3.2, 1.7, 2.8  # inches
_THIN_LAYER = 0.12  # of the height


def fit_panel(spans: Points, width: float) -> tuple[tuple[float, float], float]:
    """The size in inches of a panel for this width and height of model, and the stretch of its height."""
    natural = width * spans[1] / spans[0]
    factor = round_factor(_STRETCHED / natural) if natural < 1.1 else 1.0
    shrink = min(1.0, _TALLEST / (natural * factor))
    return (width * shrink, natural * factor * shrink), factor


def page_order(spans: Points, axes: list[str]) -> list[int]:
    """Which of the first two coordinates runs along the page, and which up it."""
    return [1, 0] if spans[1] > (1.2 if axes[0] == "r" else 2.0) * spans[0] else [0, 1]


def draw_flat(scene: Scene) -> Figure:
    order = page_order(np.ptp(scene.points, axis=0), scene.axes)
    points = scene.points[:, order]
    low, high = points.min(axis=0), points.max(axis=0)
    size, factor = fit_panel(high - low, frame.panel_width(scene))
    layer = thin_layer(points, scene) if factor > 1 else None
    patch = None if layer else _thin_wall(points, scene, order)
    sizes = [size, *[(size[0], _ZOOM)] * bool(layer), *[(_CLOSE_UP, _CLOSE_UP)] * (patch is not None)]
    panels = frame.framed(scene, sizes, [scene.stretch_remark(np.array([1, factor])[order])])
    for axes in panels:
        _paint(axes, scene, points)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.set(xlabel=scene.axis_label(order[0]), ylabel=scene.axis_label(order[1]))
    if layer:
        zoom = float(f"{factor * _ZOOM / size[1] * (high[1] - low[1]) / (layer[1] - layer[0]):.2g}")
        text = f"Closer, where most of the change lies: {scene.axes[order[1]]} stretched ×{zoom:g}"
        panels[1].set_ylim(layer)
        panels[1].set_title(text, loc="left", fontsize=10)
    if patch is not None:
        panels[1].set(xlim=patch[:, 0], ylim=patch[:, 1])
        panels[1].set_title("Closer, at the peak, to scale", loc="left", fontsize=10)
    named = panels[0] if patch is None else panels[1]
    frame.name_regions(
        named, scene, _anchors(scene, points, np.array([low, high]) if patch is None else patch)
    )
    if scene.peak:
        frame.mark_peak(panels[0], scene.peak.point[order], scene.peak.text)
    return panels[0].get_figure(root=True)  # type: ignore[return-value]


def _thin_wall(points: Points, scene: Scene, order: list[int]) -> Points | None:
    """The corners of a square around the peak, if the picture is mostly empty, as that of a thin tube is."""
    area, spans = np.abs(_areas(points[scene.sheet.triangles])).sum(), np.ptp(points, axis=0)
    if not scene.peak or area > 0.2 * spans.prod():
        return None
    thickness = area / (2 * spans.sum())
    return scene.peak.point[order] + 2.5 * thickness * np.array([[-1, -1], [1, 1]])


def _paint(axes: Axes, scene: Scene, points: Points) -> None:
    triangles, levels = scene.sheet.triangles, scene.scale.levels
    grid = Triangulation(points[:, 0], points[:, 1], _anticlockwise(points, triangles))
    grid.set_mask(~np.isfinite(scene.values)[triangles].all(axis=1))
    margin = 1e-9 * (levels[-1] - levels[0])
    values = np.clip(scene.values, levels[0] + margin, levels[-1] - margin)
    axes.tricontourf(grid, values, levels=levels, colors=scene.scale.colours)
    if scene.streamlines is not None and np.ptp(scene.streamlines) > 0:
        stream = _stream_levels(scene.streamlines)
        styles = np.where(stream * scene.streamlines.mean() < 0, "dashed", "solid").tolist()
        axes.tricontour(
            grid, scene.streamlines, levels=stream, colors="white", linewidths=0.8, linestyles=styles
        )
    lines = points[scene.sheet.outlines()[:, :2]]
    axes.add_collection(LineCollection(list(lines), colors="white", linewidths=1.4, alpha=0.45))
    axes.add_collection(LineCollection(list(lines), colors="black", linewidths=0.5))


def _anticlockwise(points: Points, triangles: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.where(_areas(points[triangles])[:, None] < 0, triangles[:, ::-1], triangles)


def _areas(corners: Points) -> NDArray[np.float64]:
    (ax, ay), (bx, by) = (corners[:, 1] - corners[:, 0]).T, (corners[:, 2] - corners[:, 0]).T
    return (ax * by - ay * bx) / 2


def _stream_levels(stream: NDArray[np.float64]) -> NDArray[np.float64]:
    """Equal steps of flow, so that lines crowd where it is fast; and finer ones in a weak counter-flow."""
    weak, strong = sorted((stream.min(), stream.max()), key=abs)
    if weak * strong >= 0:
        return np.linspace(stream.min(), stream.max(), 18)[1:-1]
    counter = np.linspace(0, weak, 5)[1:-1] if abs(weak) > 0.01 * abs(strong) else np.empty(0)
    return np.sort(np.append(counter, np.linspace(0, strong, 18)[1:-1]))


def thin_layer(points: Points, scene: Scene) -> tuple[float, float] | None:
    """The band of heights that holds most of the change across the picture, if it is too thin to read."""
    corners, values = points[scene.sheet.triangles], np.nan_to_num(scene.values)[scene.sheet.triangles]
    x, change = corners[:, 1:, 0] - corners[:, :1, 0], values[:, 1:] - values[:, :1]
    weights = np.abs(x[:, 0] * change[:, 1] - x[:, 1] * change[:, 0]) / 2  # the area times |d value / dy|
    (_, low), (length, height) = points.min(axis=0), np.ptp(points, axis=0)
    if weights.sum() / length < 0.1 * np.ptp(scene.scale.levels):
        return None
    middles = corners[..., 1].mean(axis=1)
    start, end = np.quantile(middles, [0.12, 0.88], weights=weights, method="inverted_cdf")
    if end - start > _THIN_LAYER * height:
        return None
    margin = max(0.75 * (end - start), np.average(np.ptp(corners[..., 1], axis=1), weights=weights))
    start, end = max(low, start - margin), min(low + height, end + margin)
    return (start, end) if end - start < 0.35 * height else None


def _anchors(scene: Scene, points: Points, window: Points) -> dict[int, Points]:
    """A point well inside each region, near its right end within the window."""
    unit = (points - window[0]) / np.ptp(window, axis=0)
    inside = (np.abs(unit[scene.sheet.triangles].mean(axis=1) - 0.5) <= 0.5).all(axis=1)
    anchors = {}
    named = frame.named_regions(scene)
    for index, number in enumerate(named):
        triangles = scene.sheet.triangles[inside & (scene.sheet.regions == number)]
        if not len(corners := np.clip(unit[triangles], 0, 1)):
            continue
        left, right = corners[..., 0].min(), corners[..., 0].max()
        x = right - min(0.0401, 0.501 * (right - left))
        # The middle of the longest stretch of the region along the upright line at x.
        start, end = corners, np.roll(corners, 1, axis=1)
        crossed = (start[..., 0] < x) != (end[..., 0] < x)
        start, end = start[crossed], end[crossed]
        if not len(start):
            anchors[number] = points[triangles[corners[..., 0].max(axis=1).argmax()]].mean(axis=0)
            continue
        y = start[:, 1] + (x - start[:, 0]) / (end[:, 0] - start[:, 0]) * (end[:, 1] - start[:, 1])
        lows, highs = np.sort(np.sort(y.reshape(-1, 2), axis=1), axis=0).T
        gaps = np.flatnonzero(lows[1:] > highs[:-1] + 1e-9)
        lows, highs = lows[np.append(0, gaps + 1)], highs[np.append(gaps, -1)]
        best = np.argmax(highs - lows)
        # Regions that stand side by side are pointed at in turn, or their lines would coincide.
        tall = highs[best] - lows[best]
        share = (index + 1) / (len(named) + 1) if tall > 0.7 else 0.5
        anchors[number] = window[0] + np.ptp(window, axis=0) * [x, lows[best] + share * tall]
    return anchors
