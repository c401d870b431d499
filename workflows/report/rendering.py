"""Paint projected triangles: with PyVista in a child process, or failing that with Matplotlib.

VTK ends its process with a segmentation fault where it finds neither a display, EGL nor OSMesa.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from numpy.typing import NDArray

from coolfem.geometry.mesh import Indices, Points
from coolfem.runtime.lazy import lazy_import
from coolfem.workflows.report.colours import ColourScale

# Each renderer loads only its own library.
pyvista = lazy_import("pyvista")
backend_agg = lazy_import("matplotlib.backends.backend_agg")
mpl_collections = lazy_import("matplotlib.collections")
mpl_figure = lazy_import("matplotlib.figure")

type Image = NDArray[np.uint8]

# Light is kept nearly even, or a shaded face would be read as another value.
AMBIENT = 0.8
DIFFUSE = 0.22
LIGHT_DIRECTION = np.array([-0.35, 0.75, 0.56])

_DARK_LINE = (0.1, 0.1, 0.12)
_LIGHT_LINE = (0.78, 0.78, 0.86)
_FEWEST_PAINTED_TRIANGLES = 8000


@dataclass(frozen=True, eq=False)
class RenderJob:
    """Points are in pixels: right, up, and towards the viewer. `lines` are as from `Surface.outlines`."""

    points: Points
    triangles: Indices
    values: NDArray[np.float64]
    lines: Indices
    scale: ColourScale
    size: tuple[int, int]
    shaded: bool

    def line_colours(self) -> NDArray[np.float64]:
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
    image = plotter.screenshot().astype(np.uint16)
    plotter.close()
    if image.shape != (height, width, 3) or image.min() == image.max():
        raise RuntimeError("the picture came out blank")
    sum_of_four = image[::2, ::2] + image[1::2, ::2] + image[::2, 1::2] + image[1::2, 1::2]
    return (sum_of_four // 4).astype(np.uint8)


def _add_actors(plotter: Any, job: RenderJob) -> None:
    plotter.add_mesh(
        pyvista.PolyData.from_regular_faces(job.points, job.triangles),
        scalars=job.values,
        cmap=ListedColormap(job.scale.colours),
        n_colors=len(job.scale.colours),
        clim=job.scale.levels[[0, -1]],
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


def with_matplotlib(job: RenderJob) -> Image:
    """An RGB image by the painter's algorithm: from the back to the front, each triangle in one colour."""
    corners = np.column_stack([job.points, job.values])[job.triangles]  # x, y, depth and value
    brightness = _brightness(corners[..., :3]) if job.shaded else np.ones(len(corners))
    line_depths = corners[..., 2].max(axis=1)[job.lines[:, 2]] + 1
    while len(corners) < _FEWEST_PAINTED_TRIANGLES:  # smaller ones follow the bands, and sort better
        corners = _subdivided(corners)
        brightness = np.repeat(brightness, 4)
    triangle_colours = job.scale.colour(corners[..., 3].mean(axis=1)) * brightness[:, None]
    # A line is sorted among the triangles as one with no area.
    shapes = np.concatenate([corners[..., :2], job.points[job.lines[:, [0, 1, 1]], :2]])
    colours = np.concatenate([triangle_colours, job.line_colours()])
    order = np.argsort(np.append(corners[..., 2].mean(axis=1), line_depths))
    width, height = job.size
    figure = mpl_figure.Figure((width / 64, height / 64), dpi=64)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    polygons = mpl_collections.PolyCollection(shapes[order], color=colours[order], linewidths=1.0)
    axes.add_collection(polygons, autolim=False)
    canvas = backend_agg.FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3]


def _brightness(corners: Points) -> NDArray[np.float64]:
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    cosines = normals @ LIGHT_DIRECTION / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    return np.minimum(AMBIENT + DIFFUSE * np.clip(cosines, 0, 1), 1)


def _subdivided(corners: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each triangle as four, split at the middles of its edges."""
    middles = (corners + np.roll(corners, -1, axis=1)) / 2
    nodes = np.concatenate([corners, middles], axis=1)
    return nodes[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]].reshape(-1, 3, 4)
