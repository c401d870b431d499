"""The plots of a solved conductor."""

from coolfem.workflows.results.outcome import Curve, Plot

PLOTS = (
    Plot(
        name="history",
        title="Temperature in time",
        table="history",
        x="time",
        curves=[
            Curve("strand_temperature", "strand"),
            Curve("surface_temperature", "cooled surface"),
            Curve("critical_temperature", "critical", "analytic"),
        ],
        x_label="Time",
        y_label="Temperature",
    ),
    Plot(
        name="heat_flux",
        title="Heat flux into the coolant",
        table="history",
        x="time",
        curves=[Curve("heat_flux", "flux")],
        x_label="Time",
        y_label="Heat flux",
    ),
    Plot(
        name="radial",
        title="Profile at the peak",
        table="radial",
        x="radius",
        curves=[Curve("temperature", "at the peak")],
        x_label="Radius",
        y_label="Temperature",
    ),
)
