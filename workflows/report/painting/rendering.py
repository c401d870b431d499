"""Paint projected triangles: with PyVista in a child process, or failing that without OpenGL.

VTK ends its process with a segmentation fault where it finds neither a display, EGL nor OSMesa.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points
from coolfem.runtime.lazy import lazy_import
from coolfem.workflows.report.painting.colours import ColourScale
from coolfem.workflows.report.painting.raster import NOTHING, Image, halved, planes, rasterise

pyvista = lazy_import("pyvista")

# Light is kept nearly even, or a shaded face would be read as another value.
AMBIENT = 0.89
DIFFUSE = 0.13
LIGHT_DIRECTION = np.array([-0.35, 0.75, 0.56])

_DARK_LINE = (0.1, 0.1, 0.12)
_LIGHT_LINE = (0.78, 0.78, 0.86)


@dataclass(frozen=True, eq=False)
class RenderJob:
    """Points are in pixels: right, up, and towards the viewer. `lines` are as from `Surface.outlines`."""

    points: Points
    triangles: Indices
    values: Floats
    lines: Indices
    scale: ColourScale
    size: tuple[int, int]
    shaded: bool

    def line_colours(self) -> Floats:
        """Light lines on dark colours, and dark ones elsewhere."""
        background = self.scale.colour(self.values[self.lines[:, :2]].mean(axis=1))
        luminance = background @ [[0.21], [0.72], [0.07]]
        return np.where(luminance < 0.26, _LIGHT_LINE, _DARK_LINE)


def with_pyvista(jobs: Sequence[RenderJob]) -> list[Image]:
    """An RGB image of each job. Call this through `child_process.in_child`."""
    return [_render_with_pyvista(job) for job in jobs]


def _render_with_pyvista(job: RenderJob) -> Image:
    # Twice the size, and averaged afterwards, to smooth the edges.
    width = 2 * job.size[0]
    height = 2 * job.size[1]
    plotter = pyvista.Plotter(off_screen=True, window_size=(width, height), lighting="none")
    plotter.disable_anti_aliasing()
    plotter.set_background("white")
    plotter.add_light(pyvista.Light(position=LIGHT_DIRECTION, light_type="scene light"))
    _add_actors(plotter, job)
    x = job.size[0] / 2
    y = job.size[1] / 2
    nearest = job.points[:, 2].max()
    plotter.enable_parallel_projection()
    plotter.camera_position = [(x, y, nearest + width), (x, y, nearest), (0, 1, 0)]
    plotter.camera.parallel_scale = y
    plotter.reset_camera_clipping_range()
    image = plotter.screenshot()
    plotter.close()
    if image.shape != (height, width, 3) or image.min() == image.max():
        raise RuntimeError("the picture came out blank")
    return halved(image)


def _add_actors(plotter: Any, job: RenderJob) -> None:
    plotter.add_mesh(
        pyvista.PolyData.from_regular_faces(job.points, job.triangles),
        scalars=job.scale.bands(job.values),
        cmap=ListedColormap(job.scale.colours),
        n_colors=len(job.scale.colours),
        clim=(0, len(job.scale.colours)),
        lighting=job.shaded,
        ambient=AMBIENT if job.shaded else 0.0,
        diffuse=DIFFUSE if job.shaded else 1.0,
        show_scalar_bar=False,
    )
    if len(job.lines):
        lifted = job.points + np.array([0, 0, 1.5])  # or the surface would hide its own outlines
        lines = pyvista.PolyData(lifted, lines=np.insert(job.lines[:, :2], 0, 2, axis=1))
        lines.cell_data["rgb"] = (255 * job.line_colours()).astype(np.uint8)
        plotter.add_mesh(lines, scalars="rgb", rgb=True, line_width=2, lighting=False)


def without_opengl(job: RenderJob) -> Image:
    """An RGB image of a job by NumPy alone. Its edges are not smoothed."""
    corners = job.points[job.triangles]
    raster = rasterise(corners, job.size)
    rows, columns = np.nonzero(raster.triangles != NOTHING)
    seen = raster.triangles[rows, columns]
    by_x, by_y, constant = planes(corners, job.values[job.triangles])[seen].T
    colours = job.scale.colour(by_x * (columns + 0.5) + by_y * (rows + 0.5) + constant)
    image = np.full((*raster.triangles.shape, 3), 255, dtype=np.uint8)
    image[rows, columns] = 255 * (colours * brightness(corners)[seen, None] if job.shaded else colours)
    raster.draw_lines(image, job.points[job.lines[:, :2]], job.line_colours())
    return image[::-1]


def brightness(corners: Points, ambient: float = AMBIENT) -> Floats:
    """How brightly each triangle is lit on its near side, up to 1. The `ambient` share reaches all."""
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals *= np.sign(normals[:, 2:]) / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    return np.minimum(ambient + (AMBIENT + DIFFUSE - ambient) * np.clip(normals @ LIGHT_DIRECTION, 0, 1), 1)
