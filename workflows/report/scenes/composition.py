"""Make the scene of a view: cut or deform the mesh, sample the field on it, and find and word its peak."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError, suggest
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.field import Field
from coolfem.units import Display, Measure
from coolfem.workflows.report.figures import read_off
from coolfem.workflows.report.painting.colours import (
    is_resolved,
)
from coolfem.workflows.report.scenes import triangulation
from coolfem.workflows.report.scenes.peak import Highest, highest
from coolfem.workflows.report.scenes.pose import Pose, stance_of
from coolfem.workflows.report.scenes.scene import (
    DISPLACEMENT,
    Peak,
    Scene,
    array_label,
    axis_names,
    colour_units,
    lengths,
    magnification_text,
    position_text,
    readable_magnification,
    to_scale,
)
from coolfem.workflows.results.fields import region_numbers
from coolfem.workflows.results.outcome import View
from coolfem.workflows.results.result import Result
from coolfem.workflows.results.rounding import Rounding
from coolfem.workflows.results.sketch import Stance

STREAM_FUNCTION = "stream_function"
_STAGNANT = 0.005  # of a stream function's range: nearer zero than this, its sign is noise
_UNIFORM = 1e-3  # of a part's range of values
_SAME_PEAK = 3  # a result within so many of its errors of the peak is that peak, as the solver found it


def compose(field: Field, view: View, display: Display, result: Result | None = None) -> Scene:
    """The scene of one view of a field, in the units of `display`.

    Its `result` gives it its stance, its colour scale, and the errors to which its figures are rounded.
    """
    mesh = field.mesh
    view = _telling_view(field, view)
    arrays, remarks = _arrays_at_time(field, view, display)
    measure = field.measures[view.array]
    nodal = lengths(arrays[view.array])
    cells = triangulation.region_cells(mesh, view.regions)
    plane = (axis_names(mesh).index(view.cut[0]), view.cut[1]) if view.cut and mesh.dimension == 3 else None
    surface = _surface(mesh, cells, plane)
    values = surface.sample(nodal)
    # Elements undershoot between their nodes, where a field falls steeply to its lowest value.
    lowest = max(np.nanmin(nodal[mesh.cells[cells]]), np.nanmin(values) if plane else -np.inf)
    top = highest(mesh, cells, nodal, plane)
    if not is_resolved(lowest, top.value, measure):
        values = np.full_like(values, top.value)  # or its rounding would show as speckles
    span = _colour_span((lowest, top.value), nodal[mesh.cells[cells]]) if plane else (lowest, top.value)
    undeformed, peak_point = None, top.point
    if view.deformed:
        shifts, remark = _magnified(mesh, cells, arrays[DISPLACEMENT])
        remarks.append(remark)
        undeformed = surface if plane else _surface(_welded(mesh), cells, None)
        surface = replace(surface, points=surface.points + surface.sample(shifts))
        nodes = mesh.cells[top.cell]
        peak_point = (
            top.point + shifts[nodes[np.linalg.norm(mesh.points[nodes] - top.point, axis=1).argmin()]]
        )
    kept = [axis for axis in range(mesh.dimension) if not plane or axis != plane[0]]
    axes = [axis_names(mesh)[axis] for axis in kept]
    if plane:
        position = display.exact(to_scale(plane[1], np.ptp(mesh.points[:, plane[0]])), Measure.LENGTH)
        remarks.append(f"Section at {axis_names(mesh)[plane[0]]} = {position}")

    def shown(points: Points) -> Points:
        return np.asarray(display.convert(points[..., kept], Measure.LENGTH))

    peak, stream_array = None, view.streamlines
    if view.array == STREAM_FUNCTION:
        stream_array = stream_array or STREAM_FUNCTION
        values = values + _STAGNANT * (top.value - lowest)  # so that still fluid takes one colour
    else:
        rounding = replace(Rounding.of(result), display=display) if result else Rounding({}, {}, {}, display)
        # A section may pass beside the peak of the part, and then rightly shows less.
        holds_peak = (
            not plane
            or view.through_peak
            or highest(mesh, cells, nodal).value - top.value <= 1e-3 * (top.value - lowest)
        )
        reported = _as_reported(top.value, lowest, view, rounding) if holds_peak else None
        high = _figure(top.value, measure, rounding) if reported is None else rounding.text(reported, measure)
        superlative = "Hottest" if measure is Measure.TEMPERATURE else "Highest"
        caption = (
            f"All that is shown lies between {_figure(lowest, measure, rounding)} and {high}. "
            f"The peak is at {_location(mesh, top, kept, display)}."
        )
        peak = Peak(shown(peak_point), f"{superlative}{' here' if plane else ''}: {high}", caption)
    logarithmic = bool(result and result.presentation.logarithmic and peak)
    units = colour_units(display, logarithmic)
    stance = stance_of(result) if result else Stance("z" if view.upright else "")
    return Scene(
        view=view,
        surface=surface,
        points=shown(surface.points),
        axes=axes,
        length_unit=display.label(Measure.LENGTH),
        region_names=list(mesh.regions),
        values=units.convert(values, measure),
        measure=measure,
        unit=units.label(measure),
        label=array_label(view.array, measure, units),
        span=(float(units.convert(span[0], measure)), float(units.convert(span[1], measure))),
        peak=peak,
        streamlines=surface.sample(arrays[stream_array]) if stream_array else None,
        remarks=remarks,
        undeformed=replace(undeformed, points=shown(undeformed.points)) if undeformed else None,
        logarithmic=logarithmic,
        pose=Pose.of(stance, axes, display),
    )


def _telling_view(field: Field, view: View) -> View:
    """A part that only cools has its peak at its uniform start. The frame that is least uniform is shown instead."""
    peaks = field.arrays.get(view.array)
    if view.array != "peak_temperature" or peaks is None or not field.frames:
        return view
    if is_resolved(np.nanmin(peaks), np.nanmax(peaks), Measure.TEMPERATURE):
        return view
    time, _ = max(field.frames, key=lambda frame: np.ptp(frame[1]["temperature"]))
    title = "Temperature at the frame where it is least uniform"
    return replace(view, title=title, array="temperature", time=time, through_peak=False)


def _colour_span(of_section: tuple[float, float], of_part: Floats) -> tuple[float, float]:
    """The range of a section's colours. One that is all but uniform takes the part's, or it would show only noise."""
    low, high = float(np.nanmin(of_part)), float(np.nanmax(of_part))
    return (low, high) if of_section[1] - of_section[0] < _UNIFORM * (high - low) else of_section


def _surface(mesh: Mesh, cells: Indices, plane: tuple[int, float] | None) -> triangulation.Surface:
    """The outside of some cells, or their section by a `plane`: an axis, and a position along it in m."""
    if plane:
        surface = triangulation.section(mesh, cells, *plane, smooth=True)
    else:
        surface = triangulation.outer_surface(mesh, cells, smooth=True)
    if not len(surface.triangles):
        raise InputError("the view holds no part of the mesh.")
    return surface


def _location(mesh: Mesh, top: Highest, axes: list[int], display: Display) -> str:
    """Where a peak is along some axes, and in which region. A smooth peak is placed no better than to a hundredth."""
    point = display.convert(to_scale(top.point, 10 * np.ptp(mesh.points, axis=0)), Measure.LENGTH)
    text = position_text(point[axes], [axis_names(mesh)[axis] for axis in axes], display)
    region = region_numbers(mesh)[top.cell]
    return f"{text}, in {list(mesh.regions)[region]}" if len(mesh.regions) > 1 and region >= 0 else text


def _figure(value: float, measure: Measure, rounding: Rounding) -> str:
    """An SI value that has no error of its own. A temperature needs more than three digits to show a small rise."""
    return (
        rounding.text(value, measure)
        if measure is Measure.TEMPERATURE
        else read_off(value, measure, rounding)
    )


def _as_reported(peak: float, lowest: float, view: View, rounding: Rounding) -> float | None:
    """The result that a picture's peak stands for, if there is one. Both are in SI.

    A stored field has fewer nodes than the solution, so its peak may differ from that result in the last digits.
    """
    names = {
        "temperature": ("final_max_temperature", "max_temperature"),
        "peak_temperature": ("max_temperature",),
    }.get(view.array, (f"max_{view.array.removeprefix('peak_')}",))
    prefixes = [f"{view.regions[0]}_", ""] if len(view.regions) == 1 else [""]
    found = [prefix + name for prefix in prefixes for name in names if prefix + name in rounding.values]
    if not found or view.time is not None:
        return None
    reported = rounding.values[found[0]]
    reach = _SAME_PEAK * (rounding.errors[found[0]] or 0.0) + 1e-3 * (peak - lowest)
    return reported if abs(reported - peak) <= reach else None


def _welded(mesh: Mesh) -> Mesh:
    """The mesh as one region, in which nodes that coincide are one. It has no faces between its parts."""
    points, numbers = np.unique(mesh.points, axis=0, return_inverse=True)
    return Mesh(points, numbers.ravel()[mesh.cells], mesh.cell_type)


def _magnified(mesh: Mesh, cells: Indices, displacement: Floats) -> tuple[Points, str]:
    """How far to move each node, in m, so that the deformation of some cells shows; and a remark that says so."""
    nodes = np.unique(mesh.cells[cells])
    displacement = displacement[:, : mesh.dimension]
    factor = readable_magnification(
        np.ptp(mesh.points[nodes], axis=0), np.abs(displacement[nodes]).max(axis=0)
    )
    return factor * displacement, f"{magnification_text(factor).capitalize()}; undeformed outline dashed"


def _arrays_at_time(field: Field, view: View, display: Display) -> tuple[Mapping[str, Floats], list[str]]:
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
