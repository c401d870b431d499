"""The picture of a solid: a parallel projection, painted by `rendering`, with axes and labels over it."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from coolfem.geometry.mesh import Points
from coolfem.workflows.report import decorations as frame
from coolfem.workflows.report.field_2d import fit_panel, page_order
from coolfem.workflows.report.figures import DPI, FAINT
from coolfem.workflows.report.rendering import Job
from coolfem.workflows.report.scene import Scene, readable_stretch

_TALLEST = 4.6  # inches
_ELEVATION = np.radians(27)
_CANDIDATES = 24
_SKIN_DEEP = 0.01  # inches


@dataclass(frozen=True, eq=False)
class Shot:
    """A scene seen by a camera. `matrix` and `origin` take a point to inches right, up and towards us."""

    scene: Scene
    matrix: NDArray[np.float64]
    origin: Points
    size: tuple[float, float]
    stretch: NDArray[np.float64]

    def project(self, points: Points) -> Points:
        return points @ self.matrix.T - self.origin

    def facing(self) -> NDArray[np.bool_]:
        return self.scene.sheet.normals() @ np.cross(self.matrix[0], self.matrix[1]) > 0

    def cover(self, points: Points) -> NDArray[np.float64]:
        """How far each point lies behind the skin, in inches."""
        corners = self.project(self.scene.points)[self.scene.sheet.triangles[self.facing()]]
        low, high = corners.min(axis=1), corners.max(axis=1)
        depths = []
        for point in self.project(points):
            near = (low[:, 0] <= point[0]) & (high[:, 0] >= point[0]) & (low[:, 1] <= point[1])
            a = corners[near & (high[:, 1] >= point[1])] - point
            b, c = np.roll(a, -1, axis=1), np.roll(a, -2, axis=1)
            weights = b[..., 0] * c[..., 1] - b[..., 1] * c[..., 0]
            total = weights.sum(axis=1)
            over = (weights >= -1e-9 * total[:, None]).all(axis=1) & (total > 1e-12)
            depths.append(np.max((weights * a[..., 2]).sum(axis=1)[over] / total[over], initial=0.0))
        return np.array(depths)

    def sees(self, points: Points) -> NDArray[np.bool_]:
        return self.cover(points) < _SKIN_DEEP

    def job(self) -> Job:
        scene, facing = self.scene, self.facing()
        lines = scene.sheet.outlines(facing)
        lines = lines[facing[lines[:, 2]]]
        lines[:, 2] = np.cumsum(facing)[lines[:, 2]] - 1
        return Job(
            DPI * self.project(scene.points),
            scene.sheet.triangles[facing],
            scene.values,
            lines,
            scene.scale,
            (round(DPI * self.size[0]), round(DPI * self.size[1])),
            shaded=scene.view.camera == "oblique",
        )


def aim(scene: Scene) -> Shot:
    """Look as the view asks. An oblique camera goes to the first corner from which little hides the peak."""
    if scene.view.camera != "oblique":
        return _square_on(scene)
    lead, corners = scene.lead or scene, list(product((1, -1), repeat=3))
    covers = np.zeros(1)
    if lead.peak and lead.solid:
        covers = np.concatenate([_oblique(lead, *corner).cover(lead.peak.point[None]) for corner in corners])
    return _oblique(scene, *corners[np.argmax(covers < 3 * covers.min() + _SKIN_DEEP)])


def directions(spans: Points, above: int = 1, front: int = 1, right: int = 1) -> NDArray[np.float64]:
    """The rows point right, up and towards a camera at one corner. A long part lies along the page."""
    if spans[2] > 2 * spans[:2].max():
        along, up = np.eye(3)[[2, 1]]
    else:
        along, up = np.eye(3)[[int(spans[1] > 2 * spans[0]), 2]]
    turn = np.radians(24 if spans @ along > 2 * np.median(spans) else 35)
    level = right * np.sin(turn) * along + front * np.cos(turn) * np.cross(along, up)
    towards = np.cos(_ELEVATION) * level + above * np.sin(_ELEVATION) * up
    across = np.cross(up, level)
    return np.array([across, np.cross(towards, across), towards])


def _oblique(scene: Scene, above: int, front: int, right: int) -> Shot:
    spans = np.ptp(scene.points, axis=0)
    stretch = readable_stretch(spans)
    matrix = directions(spans, above, front, right) * stretch
    box = _box(scene) @ matrix.T
    extent = np.ptp(box, axis=0)
    # The top of the box may be empty, but for the upright ruler on its left.
    ruler = box[box[:, 0] < box[:, 0].min() + 1e-9 * extent[0], 1]
    extent[1] = max((scene.points @ matrix[1]).max(), ruler.max()) - box[:, 1].min()
    inches = min((frame.panel_width(scene) - 0.3) / extent[0], _TALLEST / extent[1])
    size = (inches * extent[0] + 0.04, inches * extent[1] + 0.04)
    return Shot(scene, inches * matrix, inches * box.min(axis=0) - 0.02, size, stretch)


def _square_on(scene: Scene) -> Shot:
    spans = np.ptp(scene.points, axis=0)
    order = page_order(spans, scene.axes)
    size, factor = fit_panel(spans[order], frame.panel_width(scene))
    right, towards = np.eye(3)[order[0]], np.array([0, 0, 1 if scene.view.camera == "top" else -1])
    inches = size[0] / spans[order[0]]
    matrix = np.array([inches * right, inches * factor * np.cross(towards, right), towards / spans[2]])
    stretch = np.ones(3)
    stretch[order[1]] = factor
    return Shot(scene, matrix, (_box(scene) @ matrix.T).min(axis=0), size, stretch)


def _box(scene: Scene) -> Points:
    return np.array(list(product(*zip(scene.points.min(axis=0), scene.points.max(axis=0), strict=True))))


def draw_solid(shot: Shot, image: NDArray[np.uint8]) -> Figure:
    scene, (width, height) = shot.scene, shot.size
    side = {"top": "From above", "bottom": "From below"}.get(scene.view.camera, "")
    (axes,) = frame.framed(
        scene,
        [shot.size],
        ["" if side.lower() in scene.view.title.lower() else side, scene.stretch_remark(shot.stretch)],
    )
    axes.imshow(image, extent=(0, width, 0, height), aspect="auto", interpolation="nearest")
    axes.set(xlim=(0, width), ylim=(0, height))
    (_square_axes if side else _oblique_axes)(axes, shot)
    frame.name_regions(axes, scene, _anchors(shot))
    if scene.peak:
        hidden = "" if shot.sees(scene.peak.point[None])[0] else " (under the surface)"
        frame.mark_peak(axes, shot.project(scene.peak.point)[:2], scene.peak.text + hidden)
    return axes.get_figure(root=True)  # type: ignore[return-value]


def _ticks(low: float, high: float, inches: float) -> list[float]:
    ticks = MaxNLocator(max(1, min(8, int(inches / 0.55))), steps=[1, 2, 5, 10]).tick_values(low, high)
    slack = 1e-6 * (high - low)
    return [float(f"{tick:.10g}") + 0.0 for tick in ticks if low - slack <= tick <= high + slack]


def _square_axes(axes: Axes, shot: Shot) -> None:
    box = _box(shot.scene)
    for page, (axis, drawn) in enumerate(
        zip(page_order(box[-1] - box[0], shot.scene.axes), (axes.xaxis, axes.yaxis), strict=True)
    ):
        ticks = _ticks(box[0, axis], box[-1, axis], 1.2 * shot.size[page])
        places = np.clip(np.array(ticks) * shot.matrix[page, axis] - shot.origin[page], 0, shot.size[page])
        drawn.set_ticks(places, [_number(tick) for tick in ticks])
        drawn.set_label_text(shot.scene.axis_label(axis))


def _oblique_axes(axes: Axes, shot: Shot) -> None:
    """Rulers along three edges of the bounding box: the two nearest the foot of the page, and the left upright."""
    axes.set_axis_off()
    box = _box(shot.scene)
    middle = shot.project(box.mean(axis=0))[:2]
    for axis in range(3):
        starts, step = box[box[:, axis] == box[0, axis]], np.eye(3)[axis]
        run = shot.matrix[:2, axis] * (box[-1, axis] - box[0, axis])
        length = float(np.linalg.norm(run))
        upright = abs(run[0]) < 1e-6 * length
        start = starts[shot.project(starts)[:, 0].argmin()] if upright else starts[0]
        outward = np.array([-1.0, 0.0]) if upright else np.sign(run[0]) * np.array([run[1], -run[0]]) / length
        if not upright:
            start = starts[((shot.project(starts)[:, :2] - middle) @ outward).argmax()]
        ends = shot.project(start)[:2] + 0.07 * outward + np.outer([0, 1], run)
        axes.plot(*ends.T, color=FAINT, linewidth=0.8, clip_on=False)
        for tick in _ticks(box[0, axis], box[-1, axis], length * (1.7 if upright else 1)):
            place = shot.project(start + step * (tick - start[axis]))[:2] + 0.07 * outward
            axes.plot(
                *np.transpose([place, place + 0.05 * outward]), color=FAINT, linewidth=0.8, clip_on=False
            )
            place += (0.08 if upright else 0.16) * outward
            axes.text(*place, _number(tick), ha="right" if upright else "center", va="center", fontsize=9)  # type: ignore[call-arg]
        angle = 90 if upright else np.degrees(np.arctan(run[1] / run[0]))
        place = ends.mean(axis=0) + (0.58 if upright else 0.42) * outward
        axes.text(*place, shot.scene.axis_label(axis), ha="center", va="center", rotation=angle)  # type: ignore[call-arg]


def _number(value: float) -> str:
    return f"{value:g}".replace("-", "−")


def _anchors(shot: Shot) -> dict[int, Points]:
    """A point in sight on each region that has one, towards the near right corner."""
    scene, facing, anchors = shot.scene, shot.facing(), {}
    for number in frame.named_regions(scene):
        centres = scene.points[scene.sheet.triangles[facing & (scene.sheet.regions == number)]].mean(axis=1)
        centres = centres[np.argsort(-shot.project(centres) @ [1, 0, 0.5])]
        picks = np.unique((np.linspace(0, 0.99, _CANDIDATES) ** 2 * len(centres)).astype(int))
        tried = centres[picks] if len(centres) else centres
        if len(seen := tried[shot.sees(tried)]):
            anchors[number] = shot.project(seen[0])[:2]
    return anchors
