"""What a vapour profile reports, and what it assumes."""

from coolfem.units import Measure
from coolfem.workflows.kinds.vapour_profile.schema import VapourProfile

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
