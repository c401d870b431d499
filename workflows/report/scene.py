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
from coolfem.workflows.report import triangulation as sheets
from coolfem.workflows.report.colours import Scale, colour_scale
from coolfem.workflows.report.figures import with_unit
from coolfem.workflows.report.peak import highest
from coolfem.workflows.results.fields import region_numbers
from coolfem.workflows.results.outcome import View

STREAM_FUNCTION = "stream_function"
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
    sheet: sheets.Sheet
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
    lead: "Scene | None" = None  # one whose camera this follows, so that the two can be compared

    @cached_property
    def scale(self) -> Scale:
        return colour_scale(*self.span, self.measure)

    @property
    def solid(self) -> bool:
        return len(self.axes) == 3

    def axis_label(self, axis: int) -> str:
        return f"{self.axes[axis]} [{self.length_unit}]"

    def stretch_remark(self, factors: NDArray[np.float64]) -> str:
        """Such as "Not to scale: z is stretched ×10", or nothing."""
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
    least = 1.0
    for axis, (limit, target) in zip(others, ((8, 0.25), (12, 0.17)), strict=False):
        slenderness = spans[longest] / spans[axis]
        least = factors[axis] = max(least, round_factor(target * slenderness) if slenderness > limit else 1)
    return factors


def axis_names(mesh: Mesh) -> list[str]:
    return list(("rz" if mesh.axisymmetric else "xyz")[: mesh.dimension])


def array_label(name: str, measure: Measure, display: Display) -> str:
    return with_unit(name[:1].upper() + name[1:].replace("_", " "), measure, display)


def compose(field: Field, view: View, display: Display) -> Scene:
    mesh, axes = field.mesh, axis_names(field.mesh)
    arrays, remarks = _state(field, view, display)
    measure, cells = field.measures[view.array], sheets.chosen_cells(mesh, view.regions)
    nodal = display.convert(arrays[view.array], measure)
    plane = (axes.index(view.cut[0]), view.cut[1]) if view.cut and mesh.dimension == 3 else None
    sheet = sheets.section(mesh, cells, *plane) if plane else sheets.skin(mesh, cells)
    if not len(sheet.triangles):
        raise InputError("the view holds no part of the mesh.")
    values, points = sheet.sample(nodal), sheet.points
    top, spot, cell = highest(mesh, cells, nodal, plane)
    region, lowest = region_numbers(mesh)[cell], np.nanmin(values if plane else nodal[mesh.cells[cells]])
    if plane:
        remarks.append(f"Section at {axes.pop(plane[0])} = {display.format(plane[1], Measure.LENGTH)}")
        points, spot = np.delete(points, plane[0], axis=1), np.delete(spot, plane[0])
    names, unit = list(mesh.regions), display.label(Measure.LENGTH)
    spot = display.convert(np.where(np.abs(spot) < 1e-9 * np.ptp(points), 0.0, spot), Measure.LENGTH)
    place = ", ".join(f"{name} = {x:.4g} {unit}" for name, x in zip(axes, spot, strict=True))
    place += f", in {names[region]}" if len(names) > 1 and region >= 0 else ""
    digits, label = ".3f" if measure is Measure.TEMPERATURE else ".4g", display.label(measure)
    high, low = (f"{value:{digits}} {label}".strip() for value in (top, lowest))
    word = ("Hottest" if measure is Measure.TEMPERATURE else "Highest") + (" here" if plane else "")
    peak = Peak(spot, f"{word}: {high}", f"This view runs from {low} to {high}, which is at {place}.")
    lines = view.streamlines or (view.array if view.array == STREAM_FUNCTION else "")
    return Scene(
        view=view,
        sheet=sheet,
        points=display.convert(points, Measure.LENGTH),
        axes=axes,
        length_unit=unit,
        region_names=names,
        values=values,
        measure=measure,
        label=array_label(view.array, measure, display),
        span=(float(lowest), float(top)),
        peak=None if view.array == STREAM_FUNCTION else peak,
        streamlines=sheet.sample(arrays[lines]) if lines else None,
        remarks=remarks,
    )


def _state(field: Field, view: View, display: Display) -> tuple[Mapping[str, NDArray[np.float64]], list[str]]:
    """The arrays at the time of the view, and a remark on that time if the shown array has one."""
    if view.array not in field.arrays:
        raise InputError(f'the field has no "{view.array}". {suggest(view.array, field.arrays)}')
    if not field.frames:
        return field.arrays, []
    times = np.array(field.times)
    index = len(times) - 1 if view.time is None else int(np.abs(times - view.time).argmin())
    frame = field.frames[index][1]
    remarks = [f"t = {display.format(times[index], Measure.TIME)}"] if view.array in frame else []
    return field.arrays if view.time is None else {**field.arrays, **frame}, remarks
