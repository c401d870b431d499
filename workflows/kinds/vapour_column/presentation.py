"""What a vapour column reports, and how it is drawn."""

from coolfem.units import Measure
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn
from coolfem.workflows.results.outcome import Curve, Plot, View

RESULTS = {
    "heat_to_liquid": Measure.POWER,
    "profile_downflow": Measure.VELOCITY,
    "wall_layer_thickness": Measure.LENGTH,
    "peak_downflow": Measure.VELOCITY,
    "peak_upflow": Measure.VELOCITY,
    "max_temperature": Measure.TEMPERATURE,
    "outlet_temperature": Measure.TEMPERATURE,
    "collar_heat": Measure.POWER,
    "neck_boil_off": Measure.MASS_FLOW,
    "drawn_in_flow": Measure.MASS_FLOW,
    "rayleigh": Measure.NUMBER,
    "reynolds": Measure.NUMBER,
    "energy_imbalance": Measure.FRACTION,
    "mass_imbalance": Measure.FRACTION,
}
BUDGET = {
    "wall": "wall",
    "rim": "top of the tube",
    "collar": "collar",
    "mouth": "vapour through the mouth",
    "surface": "liquid, from the vapour",
    "foot": "liquid, from the tube",
}
VIEWS = [
    View("field", "Temperature in the neck"),
    View("streamlines", "Streamlines", "stream_function", regions=("vapour",)),
]
_SHARED = [
    "The boil-off is given, not solved for. Radiation down the neck is left out of the heat to the liquid.",
    "Velocities are upward, so a downflow is negative.",
]
BESSEL = [
    "The developed laminar profile is applied at each height, with that height's properties and gradient.",
    "Wall and vapour share one temperature at each height, which gives too little heat to the liquid "
    "where they are in poor contact. Nothing is drawn in at the mouth.",
    *_SHARED,
]


def developing_assumptions(case: VapourColumn, dead_band: float) -> list[str]:
    properties = "Every property varies with temperature, at one pressure."
    return [
        "The flow is steady, laminar and axisymmetric. It solves the equations, but its stability is not tested.",
        properties if case.saturation else "Properties are constant, with Boussinesq's buoyancy.",
        "The vapour leaves a calm surface evenly. What enters the mouth is the same gas, at inflow_temperature.",
        *[f"Vapour within {1e3 * dead_band:.2g} mK of the liquid is given no buoyancy."] * (dead_band > 0),
        *_SHARED,
    ]


def plots(case: VapourColumn, wall_layer: float, solved: bool) -> list[Plot]:
    def curves(column: str, handbook: str, label: str = "Bessel solution") -> list[Curve]:
        return [Curve(column, "finite elements")] * solved + [Curve(handbook, label, "analytic")]

    def against_height(name: str, title: str, shown: list[Curve], label: str) -> Plot:
        return Plot(name, title, "axial", "height", shown, "Height above the liquid", label)

    temperatures = [Curve("wall_temperature", "wall"), Curve("axis_temperature", "axis")] * solved
    temperatures.append(Curve("bessel_temperature", "one-dimensional balance", "analytic"))
    return [
        against_height("axial", "Temperature up the column", temperatures, "Temperature"),
        against_height(
            "downflow", "Peak downflow", curves("peak_downflow", "bessel_peak_downflow"), "Upward velocity"
        ),
        against_height(
            "wall-layer",
            "Thickness of the wall layer",
            curves("wall_layer_thickness", "bessel_wall_layer_thickness"),
            "Thickness",
        ),
        Plot(
            "profile",
            f"Velocity {1e3 * case.profile_at:.4g} mm above the liquid",
            "radial",
            "radius",
            curves("velocity", "kelvin_velocity", "Kelvin profile"),
            "Radius",
            "Upward velocity",
            x_range=(max(case.radius - 4 * wall_layer, 0.0), case.radius),
        ),
    ]
