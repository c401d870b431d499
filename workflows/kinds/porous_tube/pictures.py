"""The plots of whichever tables an answer has, and the views of its field."""

from collections.abc import Mapping

from coolfem.workflows.kinds.porous_tube.schema import PorousTube
from coolfem.workflows.results.outcome import Column, Curve, Plot, View

_TEMPERATURES = [
    Curve("max_temperature", "hottest point"),
    Curve("max_wall_temperature", "hottest wetted wall"),
    Curve("outer_temperature", "outside of the wall"),
    Curve("wall_temperature", "wetted wall"),
    Curve("bulk_temperature", "coolant, bulk"),
    Curve("outlet_temperature", "coolant, at the outlet"),
    Curve("slug_wall_temperature", "wetted wall, slug-flow series", "analytic"),
    Curve("saturation_temperature", "boiling point at the outlet's pressure", "analytic"),
]
_VELOCITIES = [
    Curve("velocity", "finite elements"),
    Curve("core_velocity", "core-velocity quadratic", "analytic"),
]
_DISTANCE = "Distance from the inlet"


def plots(case: PorousTube, tables: Mapping[str, Mapping[str, Column]]) -> list[Plot]:
    radius, when = case.diameter / 2, ", at the peak" * ("history" in tables)
    near = None if case.passage else (max(radius - 12 * case.filling.brinkman_layer, 0.0), radius)
    across = (
        "Velocity across the tube, half way along the insert" if case.passage else "Velocity near the wall"
    )
    pressure = [Curve("pressure", "at the wall")]
    wanted = [
        ("history", "Temperatures in time", "history", "time", _TEMPERATURES, "Time", "Temperature"),
        (
            "axial",
            f"Temperatures along the tube{when}",
            "axial",
            "position",
            _TEMPERATURES,
            _DISTANCE,
            "Temperature",
        ),
        (
            "around",
            f"Temperatures around the hottest section{when}",
            "around",
            "angle",
            _TEMPERATURES,
            "Angle",
            "Temperature",
        ),
        ("velocity", across, "radial", "radius", _VELOCITIES, "Radius", "Superficial velocity"),
        (
            "pressure",
            "Pressure along the tube",
            "axial",
            "position",
            pressure,
            _DISTANCE,
            "Pressure above the outlet's",
        ),
    ]
    return [
        Plot(name, title, table, x, shown, x_label, y_label, x_range=near if name == "velocity" else None)
        for name, title, table, x, curves, x_label, y_label in wanted
        if (shown := [curve for curve in curves if curve.column in tables.get(table, ())])
    ]


def views(case: PorousTube, hottest_position: float) -> list[View]:
    array, title = (
        ("peak_temperature", "Peak temperature") if case.transient else ("temperature", "Temperature")
    )
    shown = [View("field", f"{title} in the {'tube' if case.wall or case.partial else 'insert'}", array)]
    if not case.heating.axisymmetric:
        shown.append(
            View("section", f"{title} across the hottest section", array, cut=("z", hottest_position))
        )
    elif case.partial and not case.transient:
        regions = ("insert", "clear")
        shown.append(
            View("flow", "Velocity along the tube", "axial_velocity", regions, streamlines="stream_function")
        )
    return shown
