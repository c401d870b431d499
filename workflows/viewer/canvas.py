"""What the PyVista window shows: the part in its colours, the colour bar, the probe and the heading."""

import io
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.image import imread

from coolfem.arrays import Indices
from coolfem.geometry.mesh import Points
from coolfem.runtime.lazy import lazy_import
from coolfem.workflows.report.charts.plots import draw_plot
from coolfem.workflows.report.figures import INK, fit_text, png, styled
from coolfem.workflows.report.painting.colours import colour_map
from coolfem.workflows.report.painting.rendering import AMBIENT, DIFFUSE, LIGHT_DIRECTION
from coolfem.workflows.report.scenes.triangulation import Surface
from coolfem.workflows.viewer.inspection import Inspection
from coolfem.workflows.viewer.model import UNDEFORMED_COLOUR

pyvista = lazy_import("pyvista")
vtk = lazy_import("vtkmodules.vtkRenderingCore")

_FONT = str(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"))  # VTK's own has no "°" or "×"


@dataclass(frozen=True)
class _ColouredRegion:
    """A region's triangles, with the PyVista data set and the actor that show them."""

    name: str
    surface: Surface
    data: Any
    actor: Any


class Canvas:
    """Draws the state of an `Inspection` in a PyVista plotter."""

    def __init__(self, plotter: Any, state: Inspection) -> None:
        self.plotter = plotter
        self.state = state
        self.model = state.model
        text_renderer = vtk.vtkTextRenderer.GetInstance()
        text_renderer.SetDefaultBackend(vtk.vtkTextRenderer.FreeType)  # "$" and "|" are not markup
        vtk.vtkMapper.SetResolveCoincidentTopologyToPolygonOffset()  # or surfaces swallow their outlines
        self._coloured: list[_ColouredRegion] = []
        self._actors: list[Any] = []
        self._probe_actors: list[Any] = []
        self._plot: Any = None  # the widget that shows a slope
        self._plots_shown = 0

    def light(self) -> None:
        """Set the background, the light and the projection."""
        plotter = self.plotter
        plotter.set_background("white")
        plotter.add_light(pyvista.Light(position=LIGHT_DIRECTION, light_type="camera light"))
        plotter.enable_parallel_projection()

    def fit(self) -> None:
        """Frame the model, between the controls."""
        camera = self.plotter.camera
        nodes = np.vstack([self.state.drawn_nodes(), self.state.drawn_nodes(deformed=False)])
        box = np.array([nodes.min(axis=0), nodes.max(axis=0)])
        self.plotter.reset_camera(render=False, bounds=box.T.ravel())
        up = np.array(camera.up)
        width, height = np.abs([np.cross(camera.direction, up), up]) @ np.ptp(box, axis=0)
        across, tall = self.plotter.window_size
        camera.parallel_scale = max(height / 0.58, width / 0.66 * tall / across) / 2
        self.plotter.render()

    def text(self, text: str, position: tuple[float, float], size: int = 8, name: str | None = None) -> None:
        """Write at a `position`, which is in shares of the window if it is at most 1, and otherwise in pixels."""
        look = {"font_file": _FONT, "viewport": max(position) <= 1}
        self.plotter.add_text(
            text, position=position, font_size=size, color=INK, name=name, render=False, **look
        )

    def next_plot(self) -> None:
        """Show each plot of a slope in turn, and then none."""
        if self._plot:
            self._plot.Off()
        plots = [*self.model.slope_plots, None]
        plot = plots[self._plots_shown % len(plots)]
        self._plots_shown += 1
        if plot:
            with styled():
                figure = draw_plot(self.model.result, plot)
                figure.set_size_inches(5.5, 3.0)
                pixels = (255 * imread(io.BytesIO(png(figure)))[::-1, :, :3]).astype(np.uint8)
            image = pyvista.ImageData(dimensions=(pixels.shape[1], pixels.shape[0], 1))
            image.point_data["rgb"] = pixels.reshape(-1, 3)
            self._plot = self.plotter.add_logo_widget(image, position=(0.68, 0.19), size=(0.31, 0.26))
        self.plotter.render()

    def probe(self, pixel: tuple[int, int]) -> None:
        """Mark and print the value at a pixel, or clear the probe if the part is not there."""
        state = self.state
        state.probe = None
        picker = vtk.vtkCellPicker()
        picker.SetTolerance(1e-6)
        picker.Pick(*pixel, 0, self.plotter.renderer)
        for region in self._coloured:
            if picker.GetActor() is region.actor:
                point = np.array(picker.GetPickPosition())
                state.probe = state.locate(region.name, region.surface, picker.GetCellId(), point)
                print(fit_text(f"{state.array}: {state.probe_text(state.probe)}", 500), flush=True)
        self.recolour()

    def rebuild(self) -> None:
        """Draw the triangles and outlines anew."""
        state = self.state
        self.plotter.remove_actor(self._actors, render=False)
        self._actors = []
        self._coloured = []
        colours = ListedColormap(colour_map(self.model.measure(state.array), 256))
        values = state.values()
        nodes = state.drawn_nodes()
        shaded = len(self.model.axes) == 3 and state.cut_axis is None
        ambient, diffuse = (AMBIENT, DIFFUSE) if shaded else (1.0, 0.0)
        for name, surface in state.coloured_surfaces().items():
            data = pyvista.PolyData.from_regular_faces(surface.sample(nodes), surface.triangles)
            data.point_data["values"] = surface.sample(values)
            actor = self._add_actor(data, scalars="values", cmap=colours, ambient=ambient, diffuse=diffuse)
            self._coloured.append(_ColouredRegion(name, surface, data, actor))
        if state.cut_axis is not None:
            for name in state.visible_regions:
                self._add_outline(state.outer_surface(name), nodes, "silver")
        for region in self._coloured:
            self._add_outline(region.surface, nodes, "black")
            if state.shows_mesh:
                lines = self.model.mesh_lines(region.surface, is_section=state.cut_axis is not None)
                self._add_lines(region.surface.sample(nodes), lines, INK, 1.0)
        if state.magnification:
            undeformed = state.drawn_nodes(deformed=False)
            for region in self._coloured:
                self._add_outline(region.surface, undeformed, UNDEFORMED_COLOUR)
        self.recolour()

    def _add_actor(self, data: Any, **look: Any) -> Any:
        actor = self.plotter.add_mesh(data, reset_camera=False, render=False, show_scalar_bar=False, **look)
        self._actors.append(actor)
        return actor

    def _add_outline(self, surface: Surface, nodes: Points, colour: str) -> None:
        self._add_lines(surface.sample(nodes), surface.creases(), colour, 1.5)

    def _add_lines(self, points: Points, lines: Indices, colour: str, width: float) -> None:
        if len(lines):
            data = pyvista.PolyData(points, lines=np.insert(lines, 0, 2, axis=1))
            self._add_actor(data, color=colour, line_width=width, lighting=False, pickable=False)

    def recolour(self) -> None:
        """Bring the colours, the colour bar, the probe and the heading up to date."""
        state = self.state
        plotter = self.plotter
        values, low, high, logarithmic = state.colours()
        values = np.maximum(values, low / 10) if logarithmic else values
        for region in self._coloured:
            region.data.point_data["values"][:] = region.surface.sample(values)
            region.actor.mapper.scalar_range = (low, high)
            region.actor.mapper.lookup_table.log_scale = logarithmic
        for title in list(plotter.scalar_bars.keys()):
            plotter.remove_scalar_bar(title, render=False)
        if self._coloured:
            digits = max(0, 2 - math.floor(math.log10(min(high - low, low) if logarithmic else high - low)))
            plotter.add_scalar_bar(
                " ", mapper=self._coloured[0].actor.mapper, color=INK, render=False, label_font_size=15,
                position_x=0.27, position_y=0.06, width=0.5, height=0.06,
                fmt=f"{{:.{digits}f}}" if digits < 7 else "{:.3e}",
            )  # fmt: skip
        self.text(self.model.label(state.array, logarithmic), (0.785, 0.06), 8, "label")
        self._mark_probe()
        heading = f"{fit_text(self.model.title, 60)}: {state.status()}"
        self.text(heading, (0.01, 0.965), 8, "status")
        plotter.title = f"coolfem - {heading}"
        plotter.render_window.SetWindowName(plotter.title)
        plotter.render()

    def _mark_probe(self) -> None:
        state = self.state
        plotter = self.plotter
        plotter.remove_actor(self._probe_actors, render=False)
        self._probe_actors = []
        if state.probe:
            point = state.probe.weights @ state.drawn_nodes()[state.probe.nodes]
            look = {"point_size": 11, "render_points_as_spheres": True, "color": "cyan", "pickable": False}
            self._probe_actors.append(
                plotter.add_points(point[None], reset_camera=False, render=False, **look)
            )
        text = f"Probe: {fit_text(state.probe_text(state.probe), 110)}" if state.probe else ""
        self.text(text, (0.2, 0.14), 9, "probe")
