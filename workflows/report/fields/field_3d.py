"""The picture of a 3-D field: a parallel projection, painted by `rendering`, with axes and labels over it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points
from coolfem.workflows.report.fields import decorations
from coolfem.workflows.report.figures import DPI
from coolfem.workflows.report.painting import rulers
from coolfem.workflows.report.painting.camera import (
    CORNERS,
    Camera,
    camera_directions,
    oblique_camera,
    page_order,
    plan_camera,
    plane_layout,
    stretch_remark,
)
from coolfem.workflows.report.painting.raster import Image, rasterise
from coolfem.workflows.report.painting.rendering import RenderJob
from coolfem.workflows.report.scenes.scene import Scene

_TALLEST = 4.6  # inches
_ANCHOR_CANDIDATES = 24
_DEPTH_TOLERANCE = 0.01  # inches
_FAR_LEFT = 0.2  # of the width: a line to a name from further left would cross the whole part
_SIDES = {"top": "From above", "bottom": "From below"}


@dataclass(frozen=True, eq=False)
class Projection(Camera):
    """A scene seen by a camera."""

    scene: Scene

    def facing(self) -> NDArray[np.bool_]:
        """Which triangles face the camera."""
        return self.scene.surface.normals() @ self.towards > 0

    def undeformed_outline(self) -> tuple[Points, Indices]:
        """The points of the undeformed part on the page, and the pairs of them that outline its near side."""
        surface = self.scene.undeformed
        assert surface
        facing = surface.normals() @ self.towards > 0
        lines = surface.outlines(facing)
        lines = lines[facing[lines[:, 2]], :2]
        points = self.project(surface.points)
        raster = rasterise(DPI * points[surface.triangles[facing]], self.pixels)
        return points[:, :2], lines[raster.sees(DPI * points[lines].mean(axis=1), slack=3.0)]

    @property
    def pixels(self) -> tuple[int, int]:
        """The width and the height of its image."""
        return round(DPI * self.size[0]), round(DPI * self.size[1])

    @cached_property
    def _facing_triangles(self) -> tuple[Points, Points, Points]:
        """Their corners on the page, and the lowest and the highest corner of the box around each."""
        corners = self.project(self.scene.points)[self.scene.surface.triangles[self.facing()]]
        return corners, corners[..., :2].min(axis=1), corners[..., :2].max(axis=1)

    def depth_behind_surface(self, points: Points) -> Floats:
        """How far each point lies behind the visible surface, in inches."""
        corners, low, high = self._facing_triangles
        depths = []
        for point in self.project(points):
            near = (low[:, 0] <= point[0]) & (high[:, 0] >= point[0])
            near &= (low[:, 1] <= point[1]) & (high[:, 1] >= point[1])
            a = corners[near] - point
            b = np.roll(a, -1, axis=1)
            c = np.roll(a, -2, axis=1)
            weights = b[..., 0] * c[..., 1] - b[..., 1] * c[..., 0]  # barycentric, but for a factor
            total = weights.sum(axis=1)
            covering = (weights >= -1e-9 * total[:, None]).all(axis=1) & (total > 1e-12)
            heights = (weights * a[..., 2]).sum(axis=1)[covering] / total[covering]
            depths.append(np.max(heights, initial=0.0))
        return np.array(depths)

    def sees(self, points: Points) -> NDArray[np.bool_]:
        """Which of these points nothing hides."""
        return self.depth_behind_surface(points) < _DEPTH_TOLERANCE

    def render_job(self) -> RenderJob:
        """The triangles and outlines that face the camera, in pixels."""
        scene = self.scene
        facing = self.facing()
        lines = scene.surface.outlines(facing)
        lines = lines[facing[lines[:, 2]]]
        lines[:, 2] = np.cumsum(facing)[lines[:, 2]] - 1  # renumber among the facing triangles
        return RenderJob(
            DPI * self.project(scene.points),
            scene.surface.triangles[facing],
            scene.values,
            lines,
            scene.scale,
            self.pixels,
            shaded=scene.view.camera == "oblique",
        )


def choose_projection(scene: Scene) -> Projection:
    """Look as the view asks. An oblique camera goes to the first corner from which little hides the peak."""
    if scene.view.camera != "oblique":
        return _plan_view(scene)
    guide = scene.camera_of or scene
    if not guide.peak or not guide.is_3d:
        return _oblique(scene, CORNERS[0])
    peak = guide.peak.point[None]
    depths = []
    for corner in CORNERS:
        depths.append(_oblique(guide, corner).depth_behind_surface(peak)[0])
        if depths[-1] < _DEPTH_TOLERANCE:
            break
    acceptable = np.array(depths) < 3 * min(depths) + _DEPTH_TOLERANCE
    return _oblique(scene, CORNERS[np.argmax(acceptable)])


def _oblique(scene: Scene, corner: tuple[int, ...]) -> Projection:
    directions = camera_directions(scene.spans, corner, scene.pose.up)
    room = (decorations.panel_width(scene) - 0.3, _TALLEST)
    return Projection(**vars(oblique_camera(scene.all_points, scene.spans, directions, room)), scene=scene)


def _plan_view(scene: Scene) -> Projection:
    """Straight down or straight up the z axis."""
    spans = np.ptp(scene.bounds, axis=0)
    order, size, stretch = plane_layout(spans, page_order(spans, scene.axes), decorations.panel_width(scene))
    right = np.eye(3)[order[0]]
    up = np.cross([0, 0, 1 if scene.view.camera == "top" else -1], right)
    return Projection(
        **vars(plan_camera(scene.bounds, right, up, size, np.append(stretch, 1.0))), scene=scene
    )


def draw_field_3d(projection: Projection, image: Image) -> Figure:
    """The rendered image of a projection, with its rulers, the names of its regions and its peak."""
    scene = projection.scene
    width, height = projection.size
    side = _SIDES.get(scene.view.camera, "")
    side_remark = "" if side.lower() in scene.view.title.lower() else side
    remarks = [side_remark, stretch_remark(scene.axes, projection.stretch)]
    if scene.peak and not projection.sees(scene.peak.point[None])[0]:
        scene = replace(scene, peak=replace(scene.peak, text=f"{scene.peak.text} (under the surface)"))
    figure, (axes,) = decorations.new_panels(scene, [projection.size], remarks)
    axes.imshow(image, extent=(0, width, 0, height), aspect="auto", interpolation="nearest")
    axes.set(xlim=(0, width), ylim=(0, height))
    if side:
        rulers.label_plan_axes(axes, projection, scene.axis_labels)
    else:
        rulers.draw_rulers(axes, projection, scene.axis_labels)
        if scene.pose.liquid:
            rulers.mark_liquid_in_space(axes, projection, scene.pose.liquid)
    if scene.undeformed:
        decorations.outline_undeformed(axes, *projection.undeformed_outline())
    corners = projection.project(projection.box)
    rightmost = corners[:, 0] > corners[:, 0].max() - 1e-6
    foot = corners[rightmost, 1].min()  # a ruler runs up to this, on the right
    decorations.name_regions(axes, scene, _label_anchors(projection), 0.0 if side else (foot + 0.2) / height)
    if scene.peak:
        decorations.mark_peak(axes, projection.project(scene.peak.point)[:2])
    return figure


def _label_anchors(projection: Projection) -> dict[int, Points]:
    """A point in sight on each region that has one, towards its right end, and clear of the peak."""
    scene = projection.scene
    facing = projection.facing()
    peak = projection.project(scene.peak.point)[:2] if scene.peak else None
    anchors = {}
    for region in decorations.named_regions(scene):
        triangles = scene.surface.triangles[facing & (scene.surface.regions == region)]
        if not len(triangles):
            continue
        centres = scene.points[triangles].mean(axis=1)
        centres = centres[np.argsort(-projection.project(centres) @ [1, 0, 0.1])]
        fractions = np.linspace(0.2, 0.99, _ANCHOR_CANDIDATES) ** 2  # crowded to the right, but off the rim
        candidates = centres[np.unique((fractions * len(centres)).astype(int))]
        visible = projection.project(candidates[projection.sees(candidates)])[:, :2]
        visible = visible[visible[:, 0] > _FAR_LEFT * projection.size[0]]
        if len(visible):
            anchors[region] = visible[decorations.clear_of_peak(visible, peak).argmax()]
    return anchors
