"""What surrounds the picture of a field: title, colour bar, the names of regions and the mark on the peak."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from coolfem.arrays import Indices
from coolfem.geometry.mesh import Points
from coolfem.workflows.report.figures import FAINT, INK, WIDTH, fit_text, new_figure
from coolfem.workflows.report.painting.camera import readable_stretch
from coolfem.workflows.report.painting.rulers import mark_gravity
from coolfem.workflows.report.scenes.scene import Scene
from coolfem.workflows.report.scenes.triangulation import chains

# In inches. The layout is fixed by hand, since the stated stretch must be the one on the page.
_LEFT_MARGIN = 0.9
_BELOW_PANEL = 0.7
_BETWEEN_PANELS = 0.2
_COLOUR_BAR_HEIGHT = 0.75
_LINE_HEIGHT = 0.19

_CLEAR_OF_PEAK = 0.3  # no name points at a place this near the peak

_NAME_LETTERS = 24
_MOST_NAMES = 16
_LAYERS_NAMED_OBLIQUELY = 3
_FLAT_BANDS = 2  # a region within so many bands of colour shows nothing of its field
_HALO = [withStroke(linewidth=1.5, foreground="white", alpha=0.6)]
_RING: dict[str, Any] = {
    "marker": "o",
    "color": "black",
    "markersize": 12,
    "markerfacecolor": "none",
    "markeredgewidth": 1.0,
    "path_effects": [withStroke(linewidth=2.2, foreground="white")],
}


def named_regions(scene: Scene) -> list[int]:
    """The regions to name: none if there is but one, or more than a margin can hold."""
    if scene.is_3d and scene.view.camera == "oblique" and len(scene.region_names) > _LAYERS_NAMED_OBLIQUELY:
        stretch = readable_stretch(scene.spans)
        if stretch.max() > 1:  # the edges of a stack lie too close to point at; a section names them
            return []
    numbers = [int(number) for number in np.unique(scene.surface.regions) if number >= 0]
    return numbers if 1 < len(numbers) <= _MOST_NAMES else []


def region_labels(scene: Scene) -> dict[int, str]:
    """The label of each region to name. If the colours tell only the regions apart, it gives the region's range."""
    numbers = named_regions(scene)
    names = {number: fit_text(scene.region_names[number], _NAME_LETTERS) for number in numbers}
    ranges = {}
    for number in numbers:
        values = scene.values[scene.surface.triangles[scene.surface.regions == number]]
        ranges[number] = values.min(), values.max()
        if not np.ptp(scene.scale.bands(ranges[number])) < _FLAT_BANDS:
            return names
    return {number: f"{names[number]}: {_range_text(*ranges[number])} {scene.unit}" for number in numbers}


def _range_text(low: float, high: float) -> str:
    """Such as "30.6 to 31.7": with the digits that show its width, up to five."""
    size = max(abs(low), abs(high))
    last_place = np.floor(np.log10(max((high - low) / 10, size / 1e4) or 1.0))
    ends = [f"{end:z.{max(0, -int(last_place))}f}" for end in (low, high)]
    return " to ".join(dict.fromkeys(ends))


def panel_width(scene: Scene) -> float:
    """The width in inches that the margins and the names of regions leave for a panel."""
    letters = max(map(len, region_labels(scene).values()), default=0)
    letters = max(letters, len(scene.pose.liquid.name) if scene.pose.liquid else 0)
    return WIDTH - _LEFT_MARGIN - 0.45 - 0.075 * min(letters, 2 * _NAME_LETTERS)


def new_panels(
    scene: Scene, sizes: Sequence[tuple[float, float]], remarks: Sequence[str]
) -> tuple[Figure, list[Axes]]:
    """A figure with panels of these sizes in inches, one under another, between title and colour bar."""
    title = fit_text(scene.view.title, 85, 2)
    notes = ". ".join(text for text in (*scene.remarks, *remarks) if text)
    notes_line = 0.46 + 0.22 * title.count("\n")  # from the top
    key_line = notes_line + (_LINE_HEIGHT if scene.peak and len(notes) + len(scene.peak.text) > 95 else 0.0)
    heading_height = key_line + 0.2
    # A panel that is lower than its column of names is given room above and below.
    pad = max(0.0, _LINE_HEIGHT * len(named_regions(scene)) - sizes[0][1]) / 2
    panels_height = sum(panel_height + _BELOW_PANEL for _, panel_height in sizes)
    gaps_height = _BETWEEN_PANELS * (len(sizes) - 1)
    height = heading_height + 2 * pad + panels_height + gaps_height + _COLOUR_BAR_HEIGHT
    figure = new_figure("", height)
    figure.set_layout_engine("none")
    figure.text(0.01, 1 - 0.06 / height, title, va="top", fontweight="bold", fontsize=12)
    figure.text(0.01, 1 - notes_line / height, notes, color=FAINT)
    if scene.peak:
        _peak_key(figure, scene.peak.text, 1 - key_line / height)
    panels = []
    top = height - heading_height - pad
    for width, panel_height in sizes:
        left = _LEFT_MARGIN + (panel_width(scene) - width) / 2
        bottom = top - panel_height
        panels.append(figure.add_axes((left / WIDTH, bottom / height, width / WIDTH, panel_height / height)))
        top -= panel_height + _BELOW_PANEL + _BETWEEN_PANELS
    for axes in panels:
        axes.spines[:].set_position(("outward", 6))  # clear of the part's outline, and of a ring on it
    _colour_bar(figure, scene, height)
    if scene.pose.gravity and scene.view.camera == "oblique":
        mark_gravity(panels[0], 0.82)
    return figure, panels


def _colour_bar(figure: Figure, scene: Scene, height: float) -> None:
    scale = scene.scale
    width = 6  # inches
    left = max(_LEFT_MARGIN + panel_width(scene) / 2 - width / 2, 0.4)
    axes = figure.add_axes((left / WIDTH, 0.52 / height, width / WIDTH, 0.15 / height))
    levels, ticks = scale.levels, scale.ticks()
    if scale.logarithmic:
        axes.set_xticks(np.log(ticks), [f"{tick:.10g}" for tick in ticks])
        levels = np.log(levels)
    else:
        axes.set_xticks(ticks)
    axes.pcolormesh(levels, [0, 1], scale.colours[None])
    axes.set(yticks=[], xlim=levels[[0, -1]], xlabel=scene.scale_label)
    axes.spines[:].set_visible(True)


def _peak_key(figure: Figure, text: str, level: float) -> None:
    """Say what the ring marks above the picture, where the words can cover nothing."""
    words = figure.text(0.99, level, text, ha="right", fontweight="bold")
    x = (words.get_window_extent().x0 - 0.13 * figure.dpi) / figure.bbox.width
    figure.add_artist(Line2D([x], [level + 0.05 * figure.dpi / figure.bbox.height], **_RING))


def _axes_fraction(axes: Axes, point: Points) -> Points:
    return np.asarray((axes.transData + axes.transAxes.inverted()).transform(point))


def name_regions(axes: Axes, scene: Scene, anchors: Mapping[int, Points], lowest: float = 0.0) -> None:
    """Write names down the right margin, each with a line to its point, and none on top of another.

    They stay above `lowest`, a share of the panel's height, if they fit there.
    """
    if not anchors:
        return
    heights = {number: _axes_fraction(axes, point)[1] for number, point in anchors.items()}
    order = sorted(heights, key=lambda number: heights[number])
    steps = np.arange(len(order)) * _LINE_HEIGHT * axes.figure.dpi / axes.bbox.height
    wanted = np.array([heights[number] for number in order]) - steps
    pushed_up = np.maximum.accumulate(wanted)
    pushed_down = np.minimum.accumulate(wanted[::-1])[::-1]
    levels = (pushed_up + pushed_down) / 2
    room = 1 - steps[-1]
    levels = np.clip(levels, min(lowest, max(room, room / 2)), max(room, room / 2)) + steps
    labels = region_labels(scene)
    for number, level in zip(order, levels, strict=True):
        line = {
            "arrowstyle": "-",
            "color": INK,
            "lw": 0.6,
            "relpos": (0, 0.5),
            "shrinkB": 0,
            "path_effects": _HALO,
        }
        axes.annotate(
            labels[number],
            tuple(anchors[number]),
            (1 + 0.3 * axes.figure.dpi / axes.bbox.width, level),
            textcoords="axes fraction",
            va="center",
            fontsize=9,
            arrowprops=line,
            annotation_clip=False,
        )
        axes.plot(
            *anchors[number], "o", color=INK, markersize=3.5, markeredgecolor="white", markeredgewidth=0.6
        )


def outline_undeformed(axes: Axes, points: Points, lines: Indices) -> None:
    """Dash the `lines`, which are pairs of `points` on the page."""
    paths = [points[chain] for chain in chains(lines)]
    look: dict[str, Any] = {"clip_on": False, "zorder": 3}
    axes.add_collection(
        LineCollection(paths, colors="white", linewidths=1.6, alpha=0.5, **look), autolim=False
    )
    axes.add_collection(
        LineCollection(paths, colors=INK, linewidths=0.8, linestyles=(0, (5, 3)), **look), autolim=False
    )


def mark_peak(axes: Axes, point: Points) -> None:
    """Ring the point. Its value stands in the heading."""
    axes.plot(*point, zorder=6, clip_on=False, **_RING)


def clear_of_peak(points: Points, peak: Points | None) -> NDArray[np.bool_]:
    """From which points a line to the right margin passes clear of the peak. Both are in inches on the page."""
    if peak is None:
        return np.ones(len(points), dtype=bool)
    right, up = (points - peak).T
    return (right > _CLEAR_OF_PEAK) | (np.abs(up) > _CLEAR_OF_PEAK)
