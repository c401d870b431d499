"""The plots of a solved pipe's tables, and the views of its field."""

from collections.abc import Mapping

import numpy as np

from coolfem.workflows.features.extremes import shown_array
from coolfem.workflows.features.local_limits import with_boiling_point
from coolfem.workflows.kinds.beampipe.profiles import PipeFlow
from coolfem.workflows.kinds.beampipe.schema import Beampipe
from coolfem.workflows.model.thermal_model import Analysis
from coolfem.workflows.results.outcome import Column, Curve, Plot, View

_CURVES = (
    Curve("heated_temperature", "inner wall, heated side"),
    Curve("wall_temperature", "inner wall, wetted side"),
    Curve("bulk_temperature", "coolant, bulk"),
    Curve("outer_wall_temperature", "outer wall, outside"),
    Curve("handbook_wall_temperature", "inner wall, Yamamoto", "analytic"),
    Curve("one_wall_temperature", "inner wall, Yamamoto with Nu = 5.385", "analytic"),
    Curve("velocity", "computed"),
    Curve("exact_velocity", "exact developed laminar flow", "analytic"),
)


def views(case: Beampipe, solved: PipeFlow, analysis: Analysis) -> list[View]:
    """The section of an axisymmetric pipe; or in 3-D, the inner wall and the hottest section."""
    array, quantity = shown_array(bool(case.transient))
    if not solved.pipe.angles:
        return [View("field", f"{quantity} of the walls and the coolant", array)]
    position = float(np.clip(analysis.peak().point[2], 1e-3 * case.length, 0.999 * case.length))
    return [
        View("field", f"{quantity} of the inner wall", array, regions=["inner_wall"]),
        View("section", "Section at the hottest point", array, cut=("z", position)),
    ]


def plots(tables: Mapping[str, Mapping[str, Column]], at_peak: bool) -> list[Plot]:
    """Along the pipe, around it in 3-D, and across the gap. Each has the curves that its table has."""

    def curves(table: str) -> list[Curve]:
        return [curve for curve in _CURVES if curve.column in tables[table]]

    axial_title = "Temperatures along the pipe"
    if "around" in tables:
        axial_title += ", at the hottest angle"
    if at_peak:
        axial_title += ", at the peak"
    axial = Plot(
        name="axial",
        title=axial_title,
        table="axial",
        x="position",
        curves=curves("axial"),
        x_label="Distance from the inlet",
        y_label="Temperature",
    )
    drawn = [with_boiling_point(axial, tables["axial"])]
    if "around" in tables:
        around = Plot(
            name="around",
            title="Temperatures around the hottest section",
            table="around",
            x="angle",
            curves=curves("around"),
            x_label="Angle",
            y_label="Temperature",
        )
        drawn.append(around)
    velocity = Plot(
        name="velocity",
        title="Velocity across the gap, at the outlet",
        table="radial",
        x="radius",
        curves=curves("radial"),
        x_label="Radius",
        y_label="Velocity",
    )
    return [*drawn, velocity]
