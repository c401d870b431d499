"""The CDF Run 2B outer ladder and its six variations (Derylo, Table 5)."""

from typing import Any, NamedTuple

import coolfem
from coolfem.constants import ZERO_CELSIUS
from coolfem.runtime.progress import announce, listening
from coolfem.units import Display, Measure
from coolfem.workflows.kinds.reference_runs import CELSIUS
from coolfem.workflows.kinds.registry import templates
from coolfem.workflows.results.tolerances import Check, Tolerance, exact_temperature

DISPLAY = Display({Measure.TEMPERATURE: CELSIUS})

_GLUES = ("layers.skin_glue", "layers.sensor_glue", "layers.hybrid_glue", "tubes.wall.glue")

_BASE_PEAK = -1.740  # Celsius, converged


class Variation(NamedTuple):
    """A change to the template, and the sensor's peak that follows."""

    overrides: dict[str, Any]
    printed: float  # Celsius
    change: float  # K from the base case, in a converged solution by another code


VARIATIONS = {
    "base case": Variation({}, -1.9, 0.0),
    "no leakage": Variation({"leakage": None}, -2.6, -0.65),
    "0.4 W chips": Variation({"heaters.chips.power": "0.4 W"}, -4.3, -2.45),
    "skin 1.5 W/m/K along": Variation({"layers.skin.conductivity.0": "1.5 W/m/K"}, -0.8, 1.11),
    "glue 0.05 W/m/K": Variation({f"{glue}.conductivity": "0.05 W/m/K" for glue in _GLUES}, 1.7, 3.73),
    "strips 4 mm": Variation({"tubes.contact_width": "4 mm"}, -0.1, 1.71),
    "film 800 W/m^2/K": Variation({"coolant.film_coefficient": "800 W/m^2/K"}, -1.5, 0.40),
}
_PRINTED = Tolerance.known_difference(
    0.0,
    0.35,
    "The paper's model has one node through each of three layers, and its drawings are lost, so the chip "
    "positions are assumed. Moving the chips along the hybrid moves the peak from +0.5 C to -2.4 C.",
    relative=False,
)
_CONVERGED = exact_temperature(15.0)  # from the coolant to the hybrid


def comparisons() -> list[Check]:
    """The sensor's peak temperature in each variation, beside the converged and the printed one."""
    rows = []
    for name, variation in VARIATIONS.items():
        announce(f"Ladder: {name}")
        with listening(None):
            values = coolfem.run(templates()["ladder"], variation.overrides).values
        references = [
            (_BASE_PEAK + variation.change, "converged solution", _CONVERGED),
            (variation.printed, "Table 5", _PRINTED),
        ]
        peak = values["sensor_max_temperature"]
        rows += [
            Check(
                f"sensor peak, {name}",
                peak,
                celsius + ZERO_CELSIUS,
                source,
                Measure.TEMPERATURE,
                tolerance=tolerance,
            )
            for celsius, source, tolerance in references
        ]
    return rows
