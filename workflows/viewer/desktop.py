"""The PyVista window and its controls. Each changes the `Inspection`, and the `Canvas` is then brought up to date."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from coolfem.runtime.lazy import lazy_import
from coolfem.workflows.report.figures import INK, fit_text
from coolfem.workflows.report.painting.camera import round_factor
from coolfem.workflows.viewer.canvas import Canvas
from coolfem.workflows.viewer.inspection import Inspection
from coolfem.workflows.viewer.model import ViewerModel

pyvista = lazy_import("pyvista")

# In pixels.
SIZE = (1200, 800)
ROW = 26
MARGIN = 12

_ROWS_IN_COLUMN = 26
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


class Window:
    """A PyVista plotter with the controls of an `Inspection`."""

    def __init__(self, model: ViewerModel) -> None:
        self.model = model
        self.state = Inspection(model)
        self.plotter = pyvista.Plotter(window_size=SIZE, title="coolfem", lighting="none", off_screen=False)
        self.canvas = Canvas(self.plotter, self.state)
        self._sliders: dict[str, Any] = {}

    def build(self) -> None:
        """Add the light, the controls and the model, and point the camera at it."""
        plotter = self.plotter
        model = self.model
        self.canvas.light()
        self._add_controls()
        self.canvas.rebuild()
        if len(model.axes) == 2:
            plotter.enable_image_style()
        else:
            plotter.add_axes(viewport=(0.86, 0.0, 1.0, 0.2))
        plotter.track_click_position(self.canvas.probe, side="right", viewport=True)
        plotter.view_vector(model.camera[2], model.camera[1])
        self.canvas.fit()

    def _add_controls(self) -> None:
        model = self.model
        state = self.state
        self._add_region_boxes()
        keys: dict[str, Callable[[], None]] = {"t": self._toggle_stretch, "r": self.canvas.fit}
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
            keys["o"] = self.canvas.next_plot
            hints.append("o: plot the slope")
        for end, (title, level) in enumerate((("colours from", 0.66), ("colours to", 0.76))):
            self._slider(title, partial(self._set_colour_end, end), 1.0, end, (0.86, level), 0.12)
        for key, action in keys.items():
            self.plotter.clear_events_for_key(key)
            self.plotter.add_key_event(key, action)
        self.canvas.text("    ".join(hints[:5]), (0.2, 0.03), 7)
        self.canvas.text("    ".join([*hints[5:], "q: quit"]), (0.2, 0.006), 7)
        self.canvas.text(";  ".join(model.extents()), (0.01, 0.935), 7)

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
            self.canvas.text(fit_text(name, 22), (x + 26, y))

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
        self.canvas.rebuild()

    def _set_stretch(self, axis: int, exponent: float) -> None:
        factor = round_factor(1.2 * 10**exponent)
        if factor != self.state.stretch[axis]:
            self.state.stretch[axis] = factor
            self.canvas.rebuild()
            self.canvas.fit()

    def _toggle_stretch(self) -> None:
        to_scale = (self.state.stretch == 1).all()
        for axis, factor in self.model.stretch.items():
            self.state.stretch[axis] = factor if to_scale else 1.0
            self._sliders[f"stretch {self.model.axes[axis]}"].SetValue(math.log10(self.state.stretch[axis]))
        self.canvas.rebuild()
        self.canvas.fit()

    def _toggle_mesh(self) -> None:
        self.state.shows_mesh = not self.state.shows_mesh
        self.canvas.rebuild()

    def _toggle_logarithm(self) -> None:
        self.state.logarithmic = not self.state.logarithmic
        self.canvas.recolour()

    def _set_colour_end(self, end: int, share: float) -> None:
        self.state.colour_shares[end] = share
        self.canvas.recolour()

    def _toggle_section(self, axis: int) -> None:
        self.state.cut_axis = None if self.state.cut_axis == axis else axis
        self.canvas.rebuild()

    def _move_section(self, fraction: float) -> None:
        self.state.cut_fraction = fraction
        if self.state.cut_axis is None:
            self.state.cut_axis = 0
        self.canvas.rebuild()

    def _set_frame(self, frame: float) -> None:
        self.state.frame = int(np.clip(round(frame), 0, len(self.model.field.frames) - 1))
        self._sliders["time"].SetValue(self.state.frame)
        if self.state.magnification:
            self.canvas.rebuild()
        else:
            self.canvas.recolour()

    def _toggle_deformation(self) -> None:
        self.state.magnification = 0.0 if self.state.magnification else self.model.magnification
        self.canvas.rebuild()

    def _magnify(self, factor: float) -> None:
        self.state.magnification = round_factor(
            factor * (self.state.magnification or self.model.magnification)
        )
        self.canvas.rebuild()

    def _next_array(self) -> None:
        names = self.model.arrays
        self.state.array = names[(names.index(self.state.array) + 1) % len(names)]
        self.canvas.rebuild()
