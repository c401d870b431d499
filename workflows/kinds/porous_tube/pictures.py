"""The plots of a run's or an estimate's tables, and the views of a run's field."""

from collections.abc import Mapping
from dataclasses import replace

from coolfem.workflows.features.extremes import shown_array
from coolfem.workflows.features.local_limits import with_boiling_point
from coolfem.workflows.kinds.porous_tube.schema import PorousTube
from coolfem.workflows.results.outcome import Column, Curve, Plot, View

_TEMPERATURES = [
    Curve("max_temperature", "hottest point"),
    Curve("max_wall_temperature", "hottest wetted wall"),
    Curve("outer_temperature", "outside of the wall"),
    Curve("wall_temperature", "wetted wall"),
    Curve("bulk_temperature", "coolant, from the heat applied upstream"),
    Curve("outlet_temperature", "coolant, at the outlet"),
    Curve("slug_wall_temperature", "wetted wall, slug-flow series", "analytic"),
]
_VELOCITIES = [
    Curve("velocity", "finite elements"),
    Curve("core_velocity", "Darcy-Forchheimer flow, with no wall", "analytic"),
]
_DISTANCE = "Distance from the inlet"


def plots(case: PorousTube, tables: Mapping[str, Mapping[str, Column]]) -> list[Plot]:
    """Each plot for which the tables have a column, with just the curves that they have."""
    available = []
    for plot in _all_plots(case, at_peak=bool(case.transient)):
        columns = tables.get(plot.table, {})
        curves = [curve for curve in plot.curves if curve.column in columns]
        if curves and plot.curves is _TEMPERATURES:
            available.append(with_boiling_point(replace(plot, curves=curves), columns))
        elif curves:
            available.append(replace(plot, curves=curves))
    return available


def views(case: PorousTube, hottest_position: float) -> list[View]:
    """The pictures of the field. A 3-D tube is cut at `hottest_position`, in m from the inlet."""
    array, quantity = shown_array(bool(case.transient))
    body = "tube" if case.wall or case.partial else "insert"
    field = View("field", f"{quantity} in the {body}", array)
    if not case.heating.axisymmetric:
        section = View(
            "section", f"{quantity} across the hottest section", array, cut=("z", hottest_position)
        )
        return [field, section]
    if case.partial and not case.transient:
        regions = ("insert", "clear")
        flow = View(
            "flow", "Velocity along the tube", "axial_velocity", regions, streamlines="stream_function"
        )
        return [field, flow]
    return [field]


def _all_plots(case: PorousTube, at_peak: bool) -> list[Plot]:
    when = ", at the time of the peak" if at_peak else ""
    where = "" if case.heating.axisymmetric else ", at the hottest angle"
    if case.passage:
        velocity_title = "Velocity across the tube, half way along the insert"
        radius_range = None
    else:
        radius = case.diameter / 2
        velocity_title = "Velocity near the wall"
        radius_range = (max(radius - 12 * case.filling.brinkman_layer, 0.0), radius)
    return [
        Plot(
            name="history",
            title="Temperatures in time",
            table="history",
            x="time",
            curves=_TEMPERATURES,
            x_label="Time",
            y_label="Temperature",
        ),
        Plot(
            name="axial",
            title=f"Temperatures along the tube{where}{when}",
            table="axial",
            x="position",
            curves=_TEMPERATURES,
            x_label=_DISTANCE,
            y_label="Temperature",
        ),
        Plot(
            name="around",
            title=f"Temperatures around the hottest section{when}",
            table="around",
            x="angle",
            curves=_TEMPERATURES,
            x_label="Angle",
            y_label="Temperature",
        ),
        Plot(
            name="velocity",
            title=velocity_title,
            table="radial",
            x="radius",
            curves=_VELOCITIES,
            x_label="Radius",
            y_label="Superficial velocity",
            x_range=radius_range,
        ),
        Plot(
            name="two_temperatures",
            title="Wire and coolant across the tube, where the heating ends",
            table="radial",
            x="radius",
            curves=[Curve("heated_end_wire_temperature", "wire"), Curve("heated_end_temperature", "coolant")]
            if case.insert.two_temperatures
            else [],
            x_label="Radius",
            y_label="Temperature",
        ),
        Plot(
            name="pressure",
            title="Pressure along the tube",
            table="axial",
            x="position",
            curves=[Curve("pressure", "at the wall")],
            x_label=_DISTANCE,
            y_label="Pressure above the outlet's",
        ),
    ]
