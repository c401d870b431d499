"""What a vapour column reports, and how it is drawn."""

from coolfem.errors import InputError
from coolfem.units import Measure
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn
from coolfem.workflows.results.outcome import Curve, Plot, View

MEASURES = {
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
BUDGET_LABELS = {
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
_SHARED_ASSUMPTIONS = [
    "The boil-off is given, not solved for. Radiation down the neck is left out of the heat to the liquid.",
    "Velocities are upward, so a downflow is negative.",
]
BESSEL_ASSUMPTIONS = [
    "The developed laminar profile is applied at each height, with that height's properties and gradient.",
    "Wall and vapour share one temperature at each height, which gives too little heat to the liquid "
    "where they are in poor contact. Nothing is drawn in at the mouth.",
    *_SHARED_ASSUMPTIONS,
]


def measures(case: VapourColumn) -> dict[str, Measure]:
    """The name and measure of each result that the case has."""
    found = dict(MEASURES)
    if not case.collar:
        del found["collar_heat"]
    if not case.saturation:
        del found["neck_boil_off"]
    for probe in case.probes:
        name = f"{probe.name}_temperature"
        if name in found:
            raise InputError(
                f'gives a second result the name "{name}". Rename it.', f"probes.{probe.name}.name"
            )
        found[name] = Measure.TEMPERATURE
    return found


def liquid_values(case: VapourColumn, heat: float) -> dict[str, float]:
    """The heat (W) to the liquid and, where the latent heat is known, the boil-off (kg/s) that it causes."""
    values = {"heat_to_liquid": heat}
    if case.saturation:
        values["neck_boil_off"] = heat / case.saturation.latent_heat
    return values


def developing_assumptions(case: VapourColumn, dead_band: float) -> list[str]:
    """What the developing-flow model assumes. `dead_band` is in K."""
    if case.saturation:
        properties = "Every property varies with temperature, at one pressure."
    else:
        properties = "Properties are constant, with Boussinesq's buoyancy."
    assumptions = [
        "The flow is steady, laminar and axisymmetric. It solves the equations, but its stability is not tested.",
        properties,
        "The vapour leaves a calm surface evenly. What enters the mouth is the same gas, at inflow_temperature.",
    ]
    if dead_band > 0:
        assumptions.append(f"Vapour within {1e3 * dead_band:.2g} mK of the liquid is given no buoyancy.")
    return assumptions + _SHARED_ASSUMPTIONS


def plots(case: VapourColumn, wall_layer: float, solved: bool) -> list[Plot]:
    """The plots, with the finite-element curves if `solved`. The profile shows four times `wall_layer` (m)."""
    temperatures = [Curve("bessel_temperature", "one-dimensional balance", "analytic")]
    downflows = [Curve("bessel_peak_downflow", "Bessel solution", "analytic")]
    thicknesses = [Curve("bessel_wall_layer_thickness", "Bessel solution", "analytic")]
    velocities = [Curve("kelvin_velocity", "Kelvin profile", "analytic")]
    if solved:
        temperatures = [Curve("wall_temperature", "wall"), Curve("axis_temperature", "axis"), *temperatures]
        downflows.insert(0, Curve("peak_downflow", "finite elements"))
        thicknesses.insert(0, Curve("wall_layer_thickness", "finite elements"))
        velocities.insert(0, Curve("velocity", "finite elements"))

    def against_height(name: str, title: str, curves: list[Curve], label: str) -> Plot:
        return Plot(name, title, "axial", "height", curves, "Height above the liquid", label)

    return [
        against_height("axial", "Temperature up the column", temperatures, "Temperature"),
        against_height("downflow", "Peak downflow", downflows, "Upward velocity"),
        against_height("wall-layer", "Thickness of the wall layer", thicknesses, "Thickness"),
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
