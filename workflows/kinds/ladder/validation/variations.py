"""The CDF Run 2B outer ladder and its six variations (Derylo, Table 5)."""

from typing import Any

import coolfem
from coolfem.runtime.progress import announce, listening
from coolfem.units import Display, Measure, Unit
from coolfem.workflows.kinds.registry import templates
from coolfem.workflows.results.outcome import Comparison

DISPLAY = Display({Measure.TEMPERATURE: Unit("degC", 1, 273.15)})

_GLUES = ("layers.skin_glue", "layers.sensor_glue", "layers.hybrid_glue", "tubes.wall.glue")

# Each variation's overrides, and the sensor's peak in Celsius as printed.
VARIATIONS: dict[str, tuple[dict[str, Any], float]] = {
    "base case": ({}, -1.9),
    "no leakage": ({"leakage": None}, -2.6),
    "0.4 W chips": ({"heaters.chips.power": "0.4 W"}, -4.3),
    "skin 1.5 W/m/K along": ({"layers.skin.conductivity.0": "1.5 W/m/K"}, -0.8),
    "glue 0.05 W/m/K": ({f"{glue}.conductivity": "0.05 W/m/K" for glue in _GLUES}, 1.7),
    "strips 4 mm": ({"tubes.contact_width": "4 mm"}, -0.1),
    "film 800 W/m^2/K": ({"coolant.film_coefficient": "800 W/m^2/K"}, -1.5),
}
_NOTE = (
    "The paper's model has one node through each of three layers, and its drawings are lost, so the chip "
    "positions are assumed. Moving the chips along the hybrid moves the peak from +0.5 C to -2.4 C."
)


def comparisons() -> list[Comparison]:
    """The sensor's peak temperature in each variation, beside the printed one."""
    rows = []
    for name, (overrides, printed) in VARIATIONS.items():
        announce(f"Ladder: {name}")
        with listening(None):
            values = coolfem.run(templates()["ladder"], overrides).values
        peak = values["sensor_max_temperature"]
        rows.append(
            Comparison(f"sensor peak, {name}", peak, printed + 273.15, "Table 5", Measure.TEMPERATURE, _NOTE)
        )
    return rows
