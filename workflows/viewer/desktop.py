"""The PyVista window. Every control changes the `Inspection`, and the scene is then brought up to date."""

import io
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.image import imread

from coolfem.geometry.mesh import Indices, Points
from coolfem.runtime.lazy import lazy_import
from coolfem.workflows.report.charts.plots import draw_plot
from coolfem.workflows.report.figures import INK, fit_text, png, styled
from coolfem.workflows.report.painting.camera import round_factor
from coolfem.workflows.report.painting.colours import colour_map
from coolfem.workflows.report.painting.rendering import AMBIENT, DIFFUSE, LIGHT_DIRECTION
from coolfem.workflows.report.scenes.triangulation import Surface
from coolfem.workflows.viewer.inspection import Inspection
from coolfem.workflows.viewer.model import UNDEFORMED_COLOUR, ViewerModel

pyvista = lazy_import("pyvista")
vtk = lazy_import("vtkmodules.vtkRenderingCore")

# In pixels.
SIZE = (1200, 800)
ROW = 26
MARGIN = 12

_ROWS_IN_COLUMN = 26
_FONT = str(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"))  # VTK's own has no "°" or "×"
_BLUE = "#0072b2"


def show(folder: Path, colour_scale: str | None) -> str:
    """Call this through `child_process.in_child`. Returns why there could be no window, or nothing."""
    window = Window(ViewerModel.load(folder, colour_scale))
    # With a display that does not answer, VTK draws off screen and waits for ever.
    if any(name in window.plotter.render_window.GetClassName() for name in ("EGL", "OSOpenGL")):
        return "the display does not answer, or has no OpenGL"
    window.build()
    window.plotter.show()
    return ""


@dataclass(frozen=True)
class _ColouredRegion:
    """A region's triangles, with the PyVista data set and the actor that show them."""

    name: str
    surface: Surface
    data: Any
    actor: Any


class Window:
    """A PyVista plotter with the controls of an `Inspection`."""

    def __init__(self, model: ViewerModel) -> None:
        self.model = model
        self.state = Inspection(model)
        self.plotter = pyvista.Plotter(window_size=SIZE, title="coolfem", lighting="none", off_screen=False)
        text_renderer = vtk.vtkTextRenderer.GetInstance()
        text_renderer.SetDefaultBackend(vtk.vtkTextRenderer.FreeType)  # "$" and "|" are not markup
        vtk.vtkMapper.SetResolveCoincidentTopologyToPolygonOffset()  # or surfaces swallow their outlines
        self._coloured: list[_ColouredRegion] = []
        self._actors: list[Any] = []
        self._probe_actors: list[Any] = []
        self._sliders: dict[str, Any] = {}
        self._plot: Any = None  # the widget that shows a slope
        self._plots_shown = 0

    def build(self) -> None:
        """Add the light, the controls and the model, and point the camera at it."""
        plotter = self.plotter
        model = self.model
        plotter.set_background("white")
        plotter.add_light(pyvista.Light(position=LIGHT_DIRECTION, light_type="camera light"))
        plotter.enable_parallel_projection()
        self._add_controls()
        self.rebuild()
        if len(model.axes) == 2:
            plotter.enable_image_style()
        else:
            plotter.add_axes(viewport=(0.86, 0.0, 1.0, 0.2))
        plotter.track_click_position(self._probe, side="right", viewport=True)
        plotter.view_vector(model.camera[2], model.camera[1])
        self._fit()

    def _fit(self) -> None:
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

    def _text(self, text: str, position: tuple[float, float], size: int = 8, name: str | None = None) -> None:
        """`position` is in shares of the window if it is at most 1, and otherwise in pixels."""
        look = {"font_file": _FONT, "viewport": max(position) <= 1}
        self.plotter.add_text(
            text, position=position, font_size=size, color=INK, name=name, render=False, **look
        )

    def _add_controls(self) -> None:
        model = self.model
        state = self.state
        self._add_region_boxes()
        keys: dict[str, Callable[[], None]] = {"t": self._toggle_stretch, "r": self._fit}
        keys |= {"m": self._toggle_mesh, "l": self._toggle_logarithm}
        hints = ["right click: probe", "t: true scale", "r: fit", "m: mesh", "l: logarithmic colours"]
        for axis in model.stretch:  # these sliders are logarithmic
            largest = math.log10(model.most_stretch(axis))
            initial = math.log10(state.stretch[axis])
            self._slider(f"stretch {model.axes[axis]}", partial(self._set_stretch, axis), largest, initial)
        if len(model.axes) == 3:
            self._slider("section", self._move_section, 1.0, state.cut_fraction)
            keys |= {name: partial(self._toggle_section, axis) for axis, name in enumerate("xyz")}
            hints.append("x, y, z: section")
        if len(model.field.frames) > 1:
            self._slider("time", self._set_frame, len(model.field.frames) - 1, state.frame)
            keys["Left"] = lambda: self._set_frame(state.frame - 1)
            keys["Right"] = lambda: self._set_frame(state.frame + 1)
            hints.append("←, →: time")
        if len(model.arrays) > 1:
            keys["n"] = self._next_array
            hints.append("n: next field")
        if model.magnification:
            keys |= {
                "d": self._toggle_deformation,
                "Up": partial(self._magnify, 2.5),
                "Down": partial(self._magnify, 0.7),
            }
            hints.append("d, ↑, ↓: deform")
        if model.slope_plots:
            keys["o"] = self._next_plot
            hints.append("o: plot the slope")
        for end, (title, level) in enumerate((("colours from", 0.66), ("colours to", 0.76))):
            self._slider(title, partial(self._set_colour_end, end), 1.0, end, (0.86, level), 0.12)
        for key, action in keys.items():
            self.plotter.clear_events_for_key(key)
            self.plotter.add_key_event(key, action)
        self._text("    ".join(hints[:5]), (0.2, 0.03), 7)
        self._text("    ".join([*hints[5:], "q: quit"]), (0.2, 0.006), 7)
        self._text(";  ".join(model.extents()), (0.01, 0.935), 7)

    def _add_region_boxes(self) -> None:
        """A check box for each region, from the foot of the window upwards, as layers are stacked."""
        for index, name in enumerate(self.model.regions):
            column, row = divmod(index, _ROWS_IN_COLUMN)
            x = MARGIN + 170 * column
            y = MARGIN + ROW * row
            toggle = partial(self._show_region, name)
            self.plotter.add_checkbox_button_widget(
                toggle,
                value=True,
                position=(x, y),
                size=20,
                border_size=2,
                color_on=_BLUE,
                color_off="white",
                background_color="grey",
            )
            self._text(fit_text(name, 22), (x + 26, y))

    def _slider(
        self,
        title: str,
        action: Callable[[float], None],
        most: float,
        value: float,
        start: tuple[float, float] | None = None,
        length: float = 0.205,
    ) -> None:
        """A slider from 0 to `most`. With no `start`, in shares of the window, it is the next along the top."""

        def moved(position: float) -> None:
            if title in self._sliders:  # PyVista also calls once while it builds the widget
                action(position)

        x, y = start or (0.03 + 0.245 * len(self._sliders), 0.88)
        widget = self.plotter.add_slider_widget(
            moved, (0, most), value=value, title=title, pointa=(x, y), pointb=(x + length, y), color=INK,
            interaction_event="always", title_height=0.02, slider_width=0.025, tube_width=0.005,
        )  # fmt: skip
        widget.GetRepresentation().ShowSliderLabelOff()
        widget.GetRepresentation().SetEndCapLength(0)
        widget.GetRepresentation().SetSliderLength(0.012)
        self._sliders[title] = widget.GetRepresentation()

    def _show_region(self, name: str, shown: bool) -> None:
        if shown:
            self.state.hidden.discard(name)
        else:
            self.state.hidden.add(name)
        self.rebuild()

    def _set_stretch(self, axis: int, exponent: float) -> None:
        factor = round_factor(1.2 * 10**exponent)
        if factor != self.state.stretch[axis]:
            self.state.stretch[axis] = factor
            self.rebuild()
            self._fit()

    def _toggle_stretch(self) -> None:
        to_scale = (self.state.stretch == 1).all()
        for axis, factor in self.model.stretch.items():
            self.state.stretch[axis] = factor if to_scale else 1.0
            self._sliders[f"stretch {self.model.axes[axis]}"].SetValue(math.log10(self.state.stretch[axis]))
        self.rebuild()
        self._fit()

    def _toggle_mesh(self) -> None:
        self.state.shows_mesh = not self.state.shows_mesh
        self.rebuild()

    def _toggle_logarithm(self) -> None:
        self.state.logarithmic = not self.state.logarithmic
        self.recolour()

    def _set_colour_end(self, end: int, share: float) -> None:
        self.state.colour_shares[end] = share
        self.recolour()

    def _toggle_section(self, axis: int) -> None:
        self.state.cut_axis = None if self.state.cut_axis == axis else axis
        self.rebuild()

    def _move_section(self, fraction: float) -> None:
        self.state.cut_fraction = fraction
        if self.state.cut_axis is None:
            self.state.cut_axis = 0
        self.rebuild()

    def _set_frame(self, frame: float) -> None:
        self.state.frame = int(np.clip(round(frame), 0, len(self.model.field.frames) - 1))
        self._sliders["time"].SetValue(self.state.frame)
        if self.state.magnification:
            self.rebuild()
        else:
            self.recolour()

    def _toggle_deformation(self) -> None:
        self.state.magnification = 0.0 if self.state.magnification else self.model.magnification
        self.rebuild()

    def _magnify(self, factor: float) -> None:
        self.state.magnification = round_factor(
            factor * (self.state.magnification or self.model.magnification)
        )
        self.rebuild()

    def _next_plot(self) -> None:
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

    def _next_array(self) -> None:
        names = self.model.arrays
        self.state.array = names[(names.index(self.state.array) + 1) % len(names)]
        self.rebuild()

    def _probe(self, pixel: tuple[int, int]) -> None:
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
        self._text(self.model.label(state.array, logarithmic), (0.785, 0.06), 8, "label")
        self._mark_probe()
        heading = f"{fit_text(self.model.title, 60)}: {state.status()}"
        self._text(heading, (0.01, 0.965), 8, "status")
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
        self._text(text, (0.2, 0.14), 9, "probe")
