"""The plots of a vapour column's tables, and the views of its field."""

from coolfem.workflows.kinds.vapour_column.schema import VapourColumn
from coolfem.workflows.results.outcome import Curve, Plot, View

VIEWS = [
    View("field", "Temperature in the neck", upright=True),
    View("streamlines", "Streamlines", "stream_function", regions=("vapour",), upright=True),
]


def plots(case: VapourColumn, wall_layer: float, solved: bool) -> list[Plot]:
    """The plots, with the finite-element curves if `solved`. The profile shows four times `wall_layer` (m)."""
    temperatures = [Curve("bessel_temperature", "one-dimensional balance", "analytic")]
    downflows = [Curve("bessel_peak_downflow", "developed flow (Bessel functions)", "analytic")]
    thicknesses = [Curve("bessel_wall_layer_thickness", "developed flow (Bessel functions)", "analytic")]
    velocities = [Curve("kelvin_velocity", "developed flow (Kelvin functions)", "analytic")]
    if solved:
        temperatures = [Curve("wall_temperature", "wall"), Curve("axis_temperature", "axis"), *temperatures]
        downflows.insert(0, Curve("peak_downflow", "finite elements"))
        thicknesses.insert(0, Curve("wall_layer_thickness", "finite elements"))
        velocities.insert(0, Curve("velocity", "finite elements"))

    def against_height(name: str, title: str, curves: list[Curve], label: str, note: str = "") -> Plot:
        return Plot(name, title, "axial", "height", curves, "Height above the liquid", label, note=note)

    note = "Near the liquid, the mouth and a collar the flow is not developed, and has no simple layer at the wall."

    return [
        against_height("axial", "Temperature up the column", temperatures, "Temperature"),
        against_height("downflow", "Peak downflow", downflows, "Upward velocity", note),
        against_height("wall-layer", "Thickness of the wall layer", thicknesses, "Thickness", note),
        Plot(
            "profile",
            f"Velocity {1e3 * case.profile_at:.4g} mm above the liquid",
            "radial",
            "radius",
            velocities,
            "Radius",
            "Upward velocity",
            x_range=(max(case.radius - 4 * wall_layer, 0.0), case.radius),
        ),
    ]
