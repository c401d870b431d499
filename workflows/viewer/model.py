"""A stored field as the window and the page both present it: in the units of its case, lying along the screen."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.field import Field
from coolfem.units import Display, Measure
from coolfem.units.display import last_place, to_place
from coolfem.workflows.report.painting.camera import (
    camera_directions,
    page_order,
    readable_stretch,
    round_factor,
)
from coolfem.workflows.report.scenes.pose import Pose, stance_of
from coolfem.workflows.report.scenes.scene import (
    DISPLACEMENT,
    array_label,
    axis_names,
    colour_units,
    lengths,
    readable_magnification,
)
from coolfem.workflows.report.scenes.triangulation import Surface
from coolfem.workflows.results import storage
from coolfem.workflows.results.fields import region_numbers
from coolfem.workflows.results.outcome import Plot
from coolfem.workflows.results.result import Result, with_colour_scale
from coolfem.workflows.results.rounding import Rounding
from coolfem.workflows.viewer.curved import with_curves

UNDEFORMED_COLOUR = "#8c939c"
"""That of the outline of the part as it was drawn, beside its deformed shape."""
SAMPLED_FRAMES = 12
"""How many frames are read to find a range over time."""

_TENSOR = ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2))  # the columns of a symmetric one


class _Source(NamedTuple):
    """A stored array, and one of its columns. With none, it is a scalar or the length of a vector."""

    array: str
    column: int | None = None


@dataclass(frozen=True, eq=False)
class ViewerModel:
    """A result and its field. Lengths and values come out in the units of the case.

    Each cell that was solved on is so many `children` of the field's cells, which follow one another.
    """

    result: Result
    field: Field
    children: int = 1

    @classmethod
    def load(cls, folder: Path, colour_scale: str | None = None) -> "ViewerModel":
        """The model of a result folder, which must hold a 2-D or 3-D field."""
        result = with_colour_scale(storage.load(folder), colour_scale)
        field = result.presentation.fetch_field() if result.presentation.fetch_field else None
        if field is None or field.mesh.dimension == 1:
            message = (
                f"holds no 2-D or 3-D field to view. Its curves are in {storage.REPORT_FILE} and in tables/."
            )
            raise InputError(message, file=str(folder))
        return cls(result, *with_curves(field))

    @property
    def title(self) -> str:
        """The title of the case, or else its kind."""
        return self.result.title or self.result.kind

    @property
    def display(self) -> Display:
        """The units of the case."""
        return self.result.presentation.display

    @property
    def axes(self) -> list[str]:
        """The letter of each coordinate."""
        return axis_names(self.field.mesh)

    @cached_property
    def regions(self) -> dict[str, Indices]:
        """The cells of each region. Every cell is in one."""
        numbers = region_numbers(self.field.mesh)
        names = [*self.field.mesh.regions, "(no region)"]  # the last for the number -1
        return {names[number]: np.flatnonzero(numbers == number) for number in np.unique(numbers)}

    @cached_property
    def bounds(self) -> Points:
        """The lowest and the highest corner, in the shown unit."""
        points = self.shown_points(self.field.mesh.points)
        corners = np.array([points.min(axis=0), points.max(axis=0)])
        return np.where(np.abs(corners) < 1e-9 * np.abs(corners).max(), 0.0, corners)

    @cached_property
    def spans(self) -> Points:
        """The size of the model along each of its axes, in the shown unit."""
        return np.ptp(self.bounds, axis=0)[: len(self.axes)]

    @cached_property
    def stretch(self) -> dict[int, float]:
        """The axes that can be stretched, which are all but the longest, each with its factor at first."""
        factors = readable_stretch(self.spans)
        return {axis: float(factor) for axis, factor in enumerate(factors) if axis != self.spans.argmax()}

    def most_stretch(self, axis: int) -> float:
        """The largest stretch of an axis that the controls offer."""
        return round_factor(max(10.0, 2 * self.spans.max() / self.spans[axis]))

    @cached_property
    def pose(self) -> Pose:
        """How the part stands."""
        return Pose.of(stance_of(self.result), self.axes, self.display)

    @cached_property
    def camera(self) -> Floats:
        """The directions right, up and towards the viewer."""
        upward = self.pose.up
        if len(self.axes) == 3:
            return camera_directions(self.spans, up=upward)
        right, up = np.eye(3)[page_order(self.spans, self.axes, upward)]
        up = up * (upward.sense if upward else 1)
        return np.array([right, up, np.cross(right, up)])

    def mesh_lines(self, surface: Surface, is_section: bool = False) -> Indices:
        """The pairs of a surface's points that lie along the edges of the cells that were solved on."""
        mesh = self.field.mesh
        cells = surface.owners if is_section or mesh.dimension == 2 else mesh.side_cells(surface.owners)
        return np.unique(replace(surface, regions=cells // self.children).outlines()[:, :2], axis=0)

    @cached_property
    def transient_arrays(self) -> set[str]:
        """The arrays that have frames."""
        stored = self.field.frames[-1][1] if self.field.frames else ()
        return {name for name, source in self._sources.items() if source.array in stored}

    @property
    def arrays(self) -> list[str]:
        """What can be shown in colour: each scalar, the length of each vector, and then each component."""
        return list(self._sources)

    @cached_property
    def _sources(self) -> dict[str, _Source]:
        axes, stored = self.axes, self.field.arrays
        letters = [*axes, "θ" if self.field.mesh.axisymmetric else "z"]
        tensors = [name for name, values in stored.items() if values.shape[1:] == (len(_TENSOR),)]
        sources = {name: _Source(name) for name in stored if name not in tensors}
        for name, values in stored.items():
            if name in tensors:
                sources |= {
                    f"{name}_{letters[row]}{letters[other]}": _Source(name, column)
                    for column, (row, other) in enumerate(_TENSOR)
                    if row == other or other < len(axes)
                }
            elif values.ndim == 2:
                sources |= {f"{name}_{axis}": _Source(name, column) for column, axis in enumerate(axes)}
        return sources

    @property
    def displacement_arrays(self) -> list[str]:
        """The array of the displacement along each axis, if the field has one."""
        return [f"{DISPLACEMENT}_{axis}" for axis in self.axes] if DISPLACEMENT in self.field.arrays else []

    @cached_property
    def magnification(self) -> float:
        """The factor on the displacements at first, which suits all frames. It is 0 if there are none."""
        if not self.displacement_arrays:
            return 0.0
        reach = np.max(
            [np.abs(self.displacement(at)).max(axis=0) for at in self.spread_frames(SAMPLED_FRAMES)], 0
        )
        return readable_magnification(self.spans, reach[: len(self.axes)])

    def displacement(self, frame: int) -> Points:
        """That of each node, in the shown unit of length."""
        return self.shown_points(self._stored(DISPLACEMENT, frame)[:, : len(self.axes)])

    @cached_property
    def slope_plots(self) -> list[Plot]:
        """The plots of the slopes of optics."""
        presentation = self.result.presentation
        plots = [plot for plot in presentation.plots if plot.curves and plot.table != "convergence"]
        return [
            plot for plot in plots if presentation.columns[plot.table][plot.curves[0].column] is Measure.SLOPE
        ]

    def shown_points(self, points: Points) -> Points:
        """Points of the mesh (m) in the shown unit, and in three dimensions."""
        return np.pad(self.display.convert(points, Measure.LENGTH), ((0, 0), (0, 3 - points.shape[1])))

    def label(self, array: str, logarithmic: bool = False) -> str:
        """The name of an array in words, with its unit; or with that of a `logarithmic` scale."""
        return array_label(array, self.measure(array), colour_units(self.display, logarithmic))

    def to_absolute(self, array: str) -> tuple[float, float]:
        """The factor and then the offset that take shown values to those of a logarithmic scale, such as kelvin."""
        measure = self.measure(array)
        zero, one = (self.display.convert(value, measure) for value in (0.0, 1.0))
        return (1 / (one - zero), -zero / (one - zero)) if measure is Measure.TEMPERATURE else (1.0, 0.0)

    def last_place(self, array: str) -> int | None:
        """The power of ten of the last digit that is worth reading in the shown unit, if the array has an error."""
        measure = self.measure(array)
        peak = float(np.nanmax(np.abs(self._in_si(array, -1))))
        error = Rounding.of(self.result).error_near(peak, measure)
        if not error:
            return None
        return last_place(abs(self.display.convert(error, measure) - self.display.convert(0.0, measure)))

    def value_text(self, array: str, value: float) -> str:
        """A shown value with its unit, to no more digits than its error leaves."""
        measure, place = self.measure(array), self.last_place(array)
        plain = f"{value:z.3f}" if measure is Measure.TEMPERATURE else f"{value:z.4g}"
        is_coarser = place is not None and place > int(Decimal(plain).as_tuple().exponent)
        digits = to_place(value, place) if place is not None and is_coarser else plain
        return f"{digits} {self.display.label(measure)}".strip()

    def measure(self, array: str) -> Measure:
        """What an array is a measure of."""
        return self.field.measures[self._sources[array].array]

    def values(self, array: str, frame: int) -> Floats:
        """The values at the nodes. `frame` matters only to an array that changes."""
        return self.display.convert(self._in_si(array, frame), self.measure(array))

    def _in_si(self, array: str, frame: int) -> Floats:
        stored, column = self._stored(array, frame), self._sources[array].column
        return lengths(stored) if column is None else stored[:, column]

    def _stored(self, array: str, frame: int) -> Floats:
        arrays = self.field.frames[frame][1] if array in self.transient_arrays else self.field.arrays
        return arrays[self._sources[array].array]

    def spread_frames(self, most: int) -> list[int]:
        """Frames from the first to the last, evenly chosen. A steady field counts as one."""
        count = max(1, len(self.field.frames))
        return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()

    def time(self, frame: int) -> str:
        """The time of a frame in words: "t = 4 s"."""
        return f"t = {self.display.format(self.field.times[frame], Measure.TIME)}"

    def extents(self) -> list[str]:
        """The extent of each axis in words, with any gravity and any liquid along it."""
        unit = self.display.label(Measure.LENGTH)
        texts = [
            f"{name}: {low:.5g} to {high:.5g} {unit}"
            for name, low, high in zip(self.axes, *self.bounds, strict=False)
        ]
        if (up := self.pose.up) and self.pose.gravity:
            texts[up.axis] += ", against gravity" if up.sense > 0 else ", with gravity"
        if liquid := self.pose.liquid:
            texts[liquid.up.axis] += f"; liquid's surface at {liquid.level:.5g} {unit}"
        return texts
