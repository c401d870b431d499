"""The PyVista window. Every control changes the `Inspection`, and the scene is then brought up to date."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import ListedColormap

from coolfem.workflows.report.colours import colour_map
from coolfem.workflows.report.figures import INK, fitted
from coolfem.workflows.report.scene import round_factor
from coolfem.workflows.report.triangulation import Sheet
from coolfem.workflows.viewer.inspection import Inspection
from coolfem.workflows.viewer.model import Model

SIZE = (1200, 800)
ROW, MARGIN = 26, 12  # pixels
_ROWS_IN_COLUMN = 26
_FONT = str(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"))  # VTK's own has no "°" or "×"
_BLUE = "#0072b2"


def show(folder: Path) -> str:
    """Call this through `isolation.in_child`. Returns why there could be no window, or nothing."""
    window = Window(Model.load(folder))
    # With a display that does not answer, VTK draws off screen and waits for ever.
    if any(name in window.plotter.render_window.GetClassName() for name in ("EGL", "OSOpenGL")):
        return "the display does not answer, or has no OpenGL"
    window.build()
    window.plotter.show()
    return ""


class Window:
    def __init__(self, model: Model) -> None:
        import pyvista
        from vtkmodules.vtkRenderingCore import vtkMapper, vtkTextRenderer

        self.pv, self.model, self.state = pyvista, model, Inspection(model)
        self.plotter = pyvista.Plotter(window_size=SIZE, title="coolfem", lighting="none", off_screen=False)
        vtkTextRenderer.GetInstance().SetDefaultBackend(
            vtkTextRenderer.FreeType
        )  # "$" and "|" are not markup
        vtkMapper.SetResolveCoincidentTopologyToPolygonOffset()  # or surfaces swallow their outlines
        self._painted: list[tuple[str, Sheet, Any, Any]] = []  # a region, its sheet, data set and actor
        self._drawn: list[Any] = []
        self._marks: list[Any] = []
        self._sliders: dict[str, Any] = {}

    def build(self) -> None:
        plotter, model = self.plotter, self.model
        plotter.set_background("white")
        plotter.add_light(self.pv.Light(position=(-0.35, 0.75, 0.56), light_type="camera light"))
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
        camera, box = self.plotter.camera, self.model.bounds * self.state.stretch
        self.plotter.reset_camera(render=False, bounds=box.T.ravel())
        up = np.array(camera.up)
        width, height = np.abs([np.cross(camera.direction, up), up]) @ np.ptp(box, axis=0)
        camera.parallel_scale = max(height / 0.58, width / 0.66 * SIZE[1] / SIZE[0]) / 2
        self.plotter.render()

    def _text(self, text: str, position: tuple[float, float], size: int = 8, name: str | None = None) -> None:
        """`position` is in shares of the window if it is at most 1, and otherwise in pixels."""
        look = {"font_file": _FONT, "viewport": max(position) <= 1}
        self.plotter.add_text(text, position, size, INK, name=name, render=False, **look)

    def _add_controls(self) -> None:
        model, state, plotter = self.model, self.state, self.plotter
        for row, name in enumerate(model.regions):  # from the foot of the window, as layers are stacked
            x, y = MARGIN + 170 * (row // _ROWS_IN_COLUMN), MARGIN + ROW * (row % _ROWS_IN_COLUMN)
            toggle = partial(self._show_region, name)
            plotter.add_checkbox_button_widget(toggle, True, (x, y), 20, 2, _BLUE, "white", "grey")
            self._text(fitted(name, 22), (x + 26, y))
        keys: dict[str, Callable[[], None]] = {"t": self._toggle_stretch, "r": self._fit}
        hints = ["right click: probe", "t: true scale", "r: fit"]
        for axis in model.stretch:
            most, title = math.log10(model.most_stretch(axis)), f"stretch {model.axes[axis]}"
            self._slider(title, partial(self._set_stretch, axis), most, math.log10(state.stretch[axis]))
        if len(model.axes) == 3:
            self._slider("section", self._move_section, 1.0, state.share)
            keys |= {name: partial(self._toggle_section, axis) for axis, name in enumerate("xyz")}
            hints.append("x, y, z: section")
        if len(model.field.frames) > 1:
            self._slider("time", self._set_frame, len(model.field.frames) - 1, state.frame)
            keys |= {
                "Left": lambda: self._set_frame(state.frame - 1),
                "Right": lambda: self._set_frame(state.frame + 1),
            }
            hints.append("←, →: time")
        if len(model.field.arrays) > 1:
            keys["n"] = self._next_array
            hints.append("n: next field")
        for key, action in keys.items():
            plotter.clear_events_for_key(key)
            plotter.add_key_event(key, action)
        self._text("    ".join([*hints, "q: quit"]), (0.2, 0.008), 7)
        self._text(";  ".join(model.rulers()), (0.01, 0.935), 7)

    def _slider(self, title: str, action: Callable[[float], None], most: float, value: float) -> None:
        def moved(position: float) -> None:
            if title in self._sliders:  # PyVista also calls once while it builds the widget
                action(position)

        x = 0.03 + 0.245 * len(self._sliders)
        widget = self.plotter.add_slider_widget(
            moved, (0, most), value, title, (x, 0.88), (x + 0.205, 0.88), INK, interaction_event="always",
            title_height=0.02, slider_width=0.025, tube_width=0.005,
        )  # fmt: skip
        widget.GetRepresentation().ShowSliderLabelOff()
        widget.GetRepresentation().SetEndCapLength(0)
        self._sliders[title] = widget.GetRepresentation()

    def _show_region(self, name: str, shown: bool) -> None:
        (self.state.hidden.discard if shown else self.state.hidden.add)(name)
        self.rebuild()

    def _set_stretch(self, axis: int, exponent: float) -> None:
        if (factor := round_factor(1.2 * 10**exponent)) != self.state.stretch[axis]:
            self.state.stretch[axis] = factor
            self.rebuild()
            self._fit()

    def _toggle_stretch(self) -> None:
        true = (self.state.stretch == 1).all()
        for axis, factor in self.model.stretch.items():
            self.state.stretch[axis] = factor if true else 1.0
            self._sliders[f"stretch {self.model.axes[axis]}"].SetValue(math.log10(self.state.stretch[axis]))
        self.rebuild()
        self._fit()

    def _toggle_section(self, axis: int) -> None:
        self.state.cut = None if self.state.cut == axis else axis
        self.rebuild()

    def _move_section(self, share: float) -> None:
        self.state.share, self.state.cut = share, self.state.cut or 0
        self.rebuild()

    def _set_frame(self, frame: float) -> None:
        self.state.frame = int(np.clip(round(frame), 0, len(self.model.field.frames) - 1))
        self._sliders["time"].SetValue(self.state.frame)
        self.recolour()

    def _next_array(self) -> None:
        names = list(self.model.field.arrays)
        self.state.array = names[(names.index(self.state.array) + 1) % len(names)]
        self.rebuild()

    def _probe(self, pixel: tuple[int, int]) -> None:
        from vtkmodules.vtkRenderingCore import vtkCellPicker

        picker, self.state.probe = vtkCellPicker(), None
        picker.SetTolerance(1e-6)
        picker.Pick(*pixel, 0, self.plotter.renderer)
        for name, sheet, _, actor in self._painted:
            if picker.GetActor() is actor:
                point = np.array(picker.GetPickPosition())
                self.state.probe = self.state.locate(name, sheet, picker.GetCellId(), point)
                print(fitted(f"{self.state.array}: {self.state.reading(self.state.probe)}", 500), flush=True)
        self.recolour()

    def rebuild(self) -> None:
        """Draw the triangles and outlines anew."""
        model, state, plotter, pv = self.model, self.state, self.plotter, self.pv
        plotter.remove_actor(self._drawn, render=False)
        self._drawn, self._painted = [], []
        add = partial(plotter.add_mesh, reset_camera=False, render=False, show_scalar_bar=False)
        colours = ListedColormap(colour_map(model.field.measures[state.array], 256))
        painted, values = state.painted(), state.values()
        for name, sheet in painted.items():
            surface = pv.PolyData.from_regular_faces(
                state.stretch * model.place(sheet.points), sheet.triangles
            )
            surface.point_data["values"] = sheet.sample(values)
            lit = len(model.axes) == 3 and state.cut is None
            actor = add(
                surface, scalars="values", cmap=colours, ambient=0.8 if lit else 1, diffuse=0.22 * lit
            )
            self._painted.append((name, sheet, surface, actor))
            self._drawn.append(actor)
        outlined = [(state.skin(name), "black" if state.cut is None else "silver") for name in state.shown]
        for sheet, colour in outlined + [(s, "black") for s in painted.values() if state.cut is not None]:
            if len(lines := sheet.creases()):
                edges = pv.PolyData(
                    state.stretch * model.place(sheet.points), lines=np.insert(lines, 0, 2, axis=1)
                )
                self._drawn.append(add(edges, color=colour, line_width=1.5, lighting=False, pickable=False))
        self.recolour()

    def recolour(self) -> None:
        state, plotter = self.state, self.plotter
        values, limits = state.values(), state.limits()
        for _, sheet, surface, actor in self._painted:
            surface.point_data["values"][:] = sheet.sample(values)
            actor.mapper.scalar_range = limits
        for title in list(plotter.scalar_bars.keys()):
            plotter.remove_scalar_bar(title, render=False)
        if self._painted:
            digits = max(0, 2 - math.floor(math.log10(limits[1] - limits[0])))
            plotter.add_scalar_bar(
                " ", mapper=self._painted[0][3].mapper, color=INK, render=False, label_font_size=15,
                position_x=0.27, position_y=0.06, width=0.5, height=0.06,
                fmt=f"{{:.{digits}f}}" if digits < 7 else "{:.3e}",
            )  # fmt: skip
        self._text(self.model.label(state.array), (0.785, 0.06), 8, "label")
        self._mark()
        heading = f"{fitted(self.model.title, 60)}: {state.status()}"
        self._text(heading, (0.01, 0.965), 8, "status")
        plotter.title = f"coolfem - {heading}"
        plotter.render_window.SetWindowName(plotter.title)
        plotter.render()

    def _mark(self) -> None:
        state, plotter = self.state, self.plotter
        plotter.remove_actor(self._marks, render=False)
        self._marks = []
        if state.probe:
            point = state.stretch * state.where(state.probe)
            look = {"point_size": 11, "render_points_as_spheres": True, "color": "cyan", "pickable": False}
            self._marks.append(plotter.add_points(point[None], reset_camera=False, render=False, **look))
        reading = f"Probe: {fitted(state.reading(state.probe), 110)}" if state.probe else ""
        self._text(reading, (0.2, 0.14), 9, "probe")
