"""What a vapour profile reports, and how it is drawn."""

from coolfem.units import Measure
from coolfem.workflows.kinds.vapour_profile.schema import VapourProfile
from coolfem.workflows.results.outcome import Curve, Plot

KELVIN = "Kelvin solution"
ASSUMPTIONS = [
    "The flow is steady, laminar and developed, with constant properties and a uniform wall flux.",
    "Velocities are over the mean velocity, radii over the tube's, and phi is Hallman's scaled temperature.",
]


def results(_: VapourProfile) -> dict[str, Measure]:
    """The name and measure of each result.

    - `nusselt` [1]: The Nusselt number on the diameter and the flow-weighted bulk temperature, -1 / (2 φ_bulk).
    - `peak_velocity` [1]: The fastest upflow over the mean velocity.
    - `peak_reverse_velocity` [1]: The fastest downflow over the mean velocity. It is 0 up to Ra = 638.2, and negative
      beyond.
    - `pressure_parameter` [1]: The scaled pressure gradient C, which is 1 for Poiseuille flow.
    - `energy_imbalance` [1]: The share of the wall's heat that the flow does not carry away.
    - `table radial` [various]: `radius`, `velocity` and `phi`, with the exact `kelvin_velocity` and `kelvin_phi`.
    """
    return {
        "nusselt": Measure.NUMBER,
        "peak_velocity": Measure.NUMBER,
        "peak_reverse_velocity": Measure.NUMBER,
        "pressure_parameter": Measure.NUMBER,
        "energy_imbalance": Measure.FRACTION,
    }


def plots(case: VapourProfile, solved: bool) -> list[Plot]:
    """The velocity and the temperature across the wall layer, with the finite-element curves if `solved`."""
    innermost = max(1 - 16 * case.wall_layer, 0.0)
    where = ", near the wall" if innermost else ""

    def profile(column: str, quantity: str, symbol: str) -> Plot:
        curves = [Curve(f"kelvin_{column}", KELVIN, "analytic")]
        if solved:
            curves.insert(0, Curve(column, "finite elements"))
        title = f"{quantity} at Ra = {case.rayleigh:.4g}{where}"
        y_label = f"{quantity}, {symbol}"
        return Plot(
            column, title, "radial", "radius", curves, "Radius R = 2r/D", y_label, x_range=(innermost, 1.0)
        )

    return [profile("velocity", "Velocity over the mean", "U"), profile("phi", "Scaled temperature", "φ")]
