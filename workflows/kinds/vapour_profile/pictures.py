"""The plots of a vapour profile."""

from coolfem.workflows.kinds.vapour_profile.results import KELVIN
from coolfem.workflows.kinds.vapour_profile.schema import VapourProfile
from coolfem.workflows.results.outcome import Curve, Plot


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
