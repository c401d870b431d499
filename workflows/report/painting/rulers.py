"""The scales around a projected part, and the marks of gravity and of a liquid. The axes are in inches of the page."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox, offset_copy

from coolfem.geometry.mesh import Points
from coolfem.workflows.report.figures import FAINT, INK
from coolfem.workflows.report.painting.camera import Camera, Up

LIQUID_COLOUR = "#2a7fc1"

_LIQUID_DEPTH = 0.07  # of a part's height: so much of a liquid below it is shown
_LEAST_GAP = 14  # pixels between the numbers of two rulers


class Liquid(NamedTuple):
    """A liquid whose surface is at a `level` along the upward axis, in the unit that is shown."""

    name: str
    level: float
    up: Up

    def widened(self, bounds: Points) -> Points:
        """The bounds of a part, with room for the surface and for some liquid under it. One far off is left out."""
        axis, sense = self.up
        low, high = np.sort(sense * bounds[:, axis])
        level, height = sense * self.level, high - low
        widened = bounds.copy()
        if low - height < level < high + height:
            margin = _LIQUID_DEPTH * height
            widened[:, axis] = np.sort(
                sense * np.array([min(low, level - margin), max(high, level + margin / 3)])
            )
        return widened


def draw_rulers(axes: Axes, camera: Camera, labels: Sequence[str]) -> None:
    """A ruler along each axis of an oblique view. Where two meet, a number that would touch another is left out."""
    axes.set_axis_off()
    rulers = [_draw_ruler(axes, camera, axis, label) for axis, label in enumerate(labels)]
    of_other_rulers: list[Bbox] = []
    for numbers in sorted(rulers, key=len):  # the ruler with the fewest can spare the least
        own: list[Bbox] = []
        gap = _LEAST_GAP if len(numbers) > 2 else _LEAST_GAP / 3
        for text in (*numbers[:1], *numbers[:0:-1]):  # its two ends come first, since they give the scale
            box = text.get_window_extent()
            if box.padded(2).count_overlaps(own) or box.padded(gap).count_overlaps(of_other_rulers):
                text.remove()
            else:
                own.append(box)
        of_other_rulers += own


def label_plan_axes(axes: Axes, camera: Camera, labels: Sequence[str]) -> None:
    """Ticks in the part's own unit, for a camera that looks along an axis. An axis with no label has none."""
    for direction, page_axis in enumerate((axes.xaxis, axes.yaxis)):
        axis = int(np.abs(camera.matrix[direction]).argmax())
        inches = camera.size[direction]
        low, high = camera.bounds[:, axis]
        ticks = _ticks(low, high, 1.2 * inches) if labels[axis] else []
        positions = np.array(ticks) * camera.matrix[direction, axis] - camera.origin[direction]
        page_axis.set_ticks(np.clip(positions, 0, inches), [_tick_label(tick) for tick in ticks])
        page_axis.set_label_text(labels[axis])


def mark_gravity(axes: Axes, inches_left: float) -> None:
    """An arrow down the page, so far to the left of a panel's top."""
    top, foot = (
        offset_copy(axes.transAxes, axes.get_figure(root=True), -inches_left, y) for y in (-0.1, -0.65)
    )
    arrow = {"arrowstyle": "-|>", "color": INK, "lw": 1.4}
    axes.annotate("g", (0, 1), (0, 1), foot, top, arrow, annotation_clip=False, ha="center", style="italic")


def mark_liquid_in_plane(axes: Axes, name: str, level: float) -> None:
    """Tint a panel from its foot to the `level`, in its own coordinates, behind the part."""
    foot, top = axes.get_ylim()
    share = (level - foot) / (top - foot)
    if share <= 0:
        return
    axes.axhspan(foot, level if share < 1 else top, color=LIQUID_COLOUR, alpha=0.25, linewidth=0, zorder=-1)
    if share < 1:
        axes.axhline(level, color=LIQUID_COLOUR, linewidth=1.2, zorder=2.5)
    axes.set_ylim(foot, top)
    axes.annotate(
        f"▽ {name}", (1, min(share, 1)), (5, -1), "axes fraction", "offset points",
        color=LIQUID_COLOUR, fontsize=9, va="top",
    )  # fmt: skip


def mark_liquid_in_space(axes: Axes, camera: Camera, liquid: Liquid) -> None:
    """Outline the liquid's surface on the box around the part, if it crosses that."""
    axis = liquid.up.axis
    if camera.bounds[0, axis] <= liquid.level <= camera.bounds[1, axis]:
        outline = camera.project(plane_outline(camera.bounds, axis, liquid.level))[:, :2]
        axes.fill(*outline.T, color=LIQUID_COLOUR, alpha=0.12, linewidth=0, clip_on=False)
        axes.plot(*outline.T, color=LIQUID_COLOUR, linewidth=1.2, clip_on=False)
        x, y = outline[outline[:, 0].argmax()]
        axes.text(x, y, f" ▽ {liquid.name}", color=LIQUID_COLOUR, fontsize=9, va="top")


def plane_outline(bounds: Points, axis: int, position: float) -> Points:
    """The closed path in which the plane across an axis meets a box."""
    first, second = (other for other in range(3) if other != axis)
    path = np.full((5, 3), position)
    path[:, first] = bounds[[0, 1, 1, 0, 0], first]
    path[:, second] = bounds[[0, 0, 1, 1, 0], second]
    return path


def _ticks(low: float, high: float, inches: float) -> list[float]:
    """Round values within a range: at least two, so that a short ruler still gives a scale."""
    slack = 1e-6 * (high - low)
    for intervals in range(max(1, min(8, int(inches / 0.55))), 10):
        ticks = MaxNLocator(intervals, steps=[1, 2, 5, 10]).tick_values(low, high)
        within = [tick for tick in ticks if low - slack <= tick <= high + slack]
        if len(within) > 1:
            break
    return [float(f"{tick:.10g}") + 0.0 for tick in within]  # adding zero turns -0 into 0


def _draw_ruler(axes: Axes, camera: Camera, axis: int, label: str) -> list[Text]:
    """A ruler along an edge of the bounding box: the leftmost if it is upright, or else the lowest.

    Returns its numbers.
    """
    box = camera.box
    low, high = camera.bounds[:, axis]
    edge = camera.matrix[:2, axis] * (high - low)  # on the page, in inches
    length = float(np.linalg.norm(edge))
    upright = abs(edge[0]) < 1e-6 * length
    starts = box[box[:, axis] == low]
    starts_on_page = camera.project(starts)[:, :2]
    if upright:
        outward = np.array([-1.0, 0.0])
        start = starts[starts_on_page[:, 0].argmin()]
    else:
        outward = np.sign(edge[0]) * np.array([edge[1], -edge[0]]) / length
        centre = camera.project(box.mean(axis=0))[:2]
        start = starts[((starts_on_page - centre) @ outward).argmax()]
    ends = camera.project(start)[:2] + 0.07 * outward + np.outer([0, 1], edge)
    axes.plot(*ends.T, color=FAINT, linewidth=0.8, clip_on=False)
    angle = 90 if upright else np.degrees(np.arctan(edge[1] / edge[0]))
    x, y = ends.mean(axis=0) + (0.58 if upright else 0.48) * outward
    axes.text(x, y, label, ha="center", va="center", rotation=angle)
    numbers = []
    for tick in _ticks(low, high, 1.7 * length if upright else length):
        point = start + np.eye(3)[axis] * (tick - start[axis])
        foot = camera.project(point)[:2] + 0.07 * outward
        axes.plot(*np.transpose([foot, foot + 0.05 * outward]), color=FAINT, linewidth=0.8, clip_on=False)
        x, y = foot + (0.08 if upright else 0.17) * outward
        numbers.append(
            axes.text(x, y, _tick_label(tick), ha="right" if upright else "center", va="center", fontsize=9)
        )
    return numbers


def _tick_label(value: float) -> str:
    return f"{value:g}".replace("-", "−")
