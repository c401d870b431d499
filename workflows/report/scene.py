"""A view of a field, made ready to draw: its triangles, its values as shown, and its peak."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from coolfem.errors import InputError, suggest
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.field import Field
from coolfem.units import Display, Measure
from coolfem.workflows.report import triangulation
from coolfem.workflows.report.colours import ColourScale, colour_scale
from coolfem.workflows.report.figures import with_unit
from coolfem.workflows.report.peak import highest
from coolfem.workflows.results.fields import region_numbers
from coolfem.workflows.results.outcome import View

STREAM_FUNCTION = "stream_function"
# For the second longest axis and for the shortest: the slenderness above which it is stretched,
# and the share of the longest that it is stretched towards.
_STRETCH_RULES = ((8, 0.25), (12, 0.17))
_ROUND_FACTORS = np.array([digit * 10**power for power in range(9) for digit in (1, 2, 3, 5)])


@dataclass(frozen=True, eq=False)
class Peak:
    """The highest value in view."""

    point: Points
    text: str
    caption: str


@dataclass(frozen=True, eq=False)
class Scene:
    """Lengths and values are in the units that are shown."""

    view: View
    surface: triangulation.Surface
    points: Points
    axes: list[str]  # the name of each coordinate
    length_unit: str
    region_names: list[str]
    values: NDArray[np.float64]
    measure: Measure
    label: str
    span: tuple[float, float]  # the values that the colours must cover
    peak: Peak | None
    streamlines: NDArray[np.float64] | None
    remarks: list[str]
    camera_of: "Scene | None" = None  # one whose camera this follows, so that the two can be compared

    @cached_property
    def scale(self) -> ColourScale:
        """The colours for `span`."""
        return colour_scale(*self.span, self.measure)

    @property
    def is_3d(self) -> bool:
        """Whether this is a body in space, and not a plane field or a section."""
        return len(self.axes) == 3

    def axis_label(self, axis: int) -> str:
        """The name of a coordinate with its unit: "x [mm]"."""
        return f"{self.axes[axis]} [{self.length_unit}]"

    def stretch_remark(self, factors: NDArray[np.float64]) -> str:
        """Such as "Not to scale: stretched in z ×10", or nothing."""
        parts = [
            f"{name} ×{factor:g}" for name, factor in zip(self.axes, factors, strict=True) if factor != 1
        ]
        return f"Not to scale: stretched in {' and '.join(parts)}" if parts else ""


def round_factor(wanted: float) -> float:
    """The largest round stretch that does not exceed the wanted one, and 1 at the least."""
    return float(_ROUND_FACTORS[max(wanted, 1) >= _ROUND_FACTORS].max())


def readable_stretch(spans: NDArray[np.float64]) -> NDArray[np.float64]:
    """A factor for each axis that makes a thin part readable. A compact one, or a tube's section, stays true.

    >>> readable_stretch(np.array([92, 36, 1.27])).tolist(), readable_stretch(np.array([9, 9, 300])).tolist()
    ([1.0, 1.0, 10.0], [5.0, 5.0, 1.0])
    """
    factors = np.ones(len(spans))
    longest, *others = np.argsort(-spans, kind="stable")
    factor = 1.0  # a thinner axis is never stretched less than a thicker one
    for axis, (limit, target) in zip(others, _STRETCH_RULES, strict=False):
        slenderness = spans[longest] / spans[axis]
        if slenderness > limit:
            factor = max(factor, round_factor(target * slenderness))
        factors[axis] = factor
    return factors


def axis_names(mesh: Mesh) -> list[str]:
    """The letter of each coordinate."""
    letters = "rz" if mesh.axisymmetric else "xyz"
    return list(letters[: mesh.dimension])


def array_label(name: str, measure: Measure, display: Display) -> str:
    """The name of an array in words, with its unit: "Heat flux [W/m²]"."""
    return with_unit(name[:1].upper() + name[1:].replace("_", " "), measure, display)


def value_text(value: float, measure: Measure, display: Display) -> str:
    """A value of a field, which is in the shown unit already, with that unit."""
    digits = ".3f" if measure is Measure.TEMPERATURE else ".4g"
    return f"{value:{digits}} {display.label(measure)}".strip()


def position_text(point: Points, axes: list[str], display: Display) -> str:
    """A point, which is in the shown unit already, in words: "x = 3 mm, y = 0 mm"."""
    unit = display.label(Measure.LENGTH)
    return ", ".join(f"{name} = {x:.4g} {unit}" for name, x in zip(axes, point, strict=False))


def compose(field: Field, view: View, display: Display) -> Scene:
    """The scene of one view of a field, in the units of `display`."""
    mesh = field.mesh
    axes = axis_names(mesh)
    arrays, remarks = _arrays_at_time(field, view, display)
    measure = field.measures[view.array]
    nodal = display.convert(arrays[view.array], measure)
    cells = triangulation.region_cells(mesh, view.regions)
    plane = None
    if view.cut and mesh.dimension == 3:
        plane = (axes.index(view.cut[0]), view.cut[1])
        surface = triangulation.section(mesh, cells, *plane)
    else:
        surface = triangulation.outer_surface(mesh, cells)
    if not len(surface.triangles):
        raise InputError("the view holds no part of the mesh.")
    values = surface.sample(nodal)
    points = surface.points
    lowest = np.nanmin(values if plane else nodal[mesh.cells[cells]])
    peak_value, peak_point, peak_cell = highest(mesh, cells, nodal, plane)
    if plane:
        axis, position = plane
        remarks.append(f"Section at {axes[axis]} = {display.format(position, Measure.LENGTH)}")
        del axes[axis]
        points = np.delete(points, axis, axis=1)
        peak_point = np.delete(peak_point, axis)

    peak_point = np.where(np.abs(peak_point) < 1e-9 * np.ptp(points), 0.0, peak_point)
    peak_point = display.convert(peak_point, Measure.LENGTH)
    location = position_text(peak_point, axes, display)
    region_names = list(mesh.regions)
    peak_region = region_numbers(mesh)[peak_cell]
    if len(region_names) > 1 and peak_region >= 0:
        location += f", in {region_names[peak_region]}"
    low = value_text(lowest, measure, display)
    high = value_text(peak_value, measure, display)
    superlative = "Hottest" if measure is Measure.TEMPERATURE else "Highest"
    text = f"{superlative} here: {high}" if plane else f"{superlative}: {high}"
    peak = Peak(peak_point, text, f"This view runs from {low} to {high}, which is at {location}.")

    shows_stream_function = view.array == STREAM_FUNCTION
    stream_array = view.streamlines
    if shows_stream_function and not stream_array:
        stream_array = STREAM_FUNCTION
    return Scene(
        view=view,
        surface=surface,
        points=display.convert(points, Measure.LENGTH),
        axes=axes,
        length_unit=display.label(Measure.LENGTH),
        region_names=region_names,
        values=values,
        measure=measure,
        label=array_label(view.array, measure, display),
        span=(float(lowest), float(peak_value)),
        peak=None if shows_stream_function else peak,
        streamlines=surface.sample(arrays[stream_array]) if stream_array else None,
        remarks=remarks,
    )


def _arrays_at_time(
    field: Field, view: View, display: Display
) -> tuple[Mapping[str, NDArray[np.float64]], list[str]]:
    """The arrays at the time of the view, and a remark on that time if the shown array has one."""
    if view.array not in field.arrays:
        raise InputError(f'the field has no "{view.array}". {suggest(view.array, field.arrays)}')
    if not field.frames:
        return field.arrays, []
    times = np.array(field.times)
    index = len(times) - 1 if view.time is None else int(np.abs(times - view.time).argmin())
    frame = field.frames[index][1]
    remarks = [f"t = {display.format(times[index], Measure.TIME)}"] if view.array in frame else []
    arrays = field.arrays if view.time is None else {**field.arrays, **frame}
    return arrays, remarks
