"""Whole CDF Run 2B ladders: the ANSYS models and the glycol's rise (Derylo, Sections 2.1 to 2.3)."""

from collections.abc import Mapping

import coolfem
from coolfem.constants import ZERO_CELSIUS
from coolfem.runtime.progress import announce, listening
from coolfem.units import Display, Measure
from coolfem.workflows.kinds.reference_runs import CELSIUS
from coolfem.workflows.kinds.registry import templates
from coolfem.workflows.results.tolerances import Check, Tolerance

DISPLAY = Display({Measure.TEMPERATURE: CELSIUS})

_OUTER_NOTE = (
    "The drawings are lost: the chip positions, the gap and the widths are assumed or inferred, and none was "
    "fitted. Moving the chips along the hybrid moves the peak by kelvins, so agreement to a tenth is partly luck. "
    "The paper read its means off colour bands."
)
_LAYER_1_NOTE = (
    "The paper gives only the widths and the sensors' length. The hybrids, the tubes' places and the chips' "
    "0.5 W are assumed, and it read its means off colour bands. Ours are about 0.5 K colder, which is within "
    "that uncertainty: strips 4 mm wide instead of 5 would add 0.5 K to the axial mean and 0.8 K to the stereo one."
)
_WHOLE_LADDER_NOTE = (
    "The paper budgets 2.8 W of convection for a difference of 20 K. Here that heat follows from the ladder's "
    "own surface temperature."
)
_OUTER = Tolerance.known_difference(-0.2, 0.2, _OUTER_NOTE, relative=False)
_LAYER_1 = Tolerance.known_difference(-0.7, -0.3, _LAYER_1_NOTE, relative=False)
_WHOLE_LADDER = Tolerance.amount(0.05, f"The heat and the rise are printed to 0.1. {_WHOLE_LADDER_NOTE}")
# Each model's template, its title, its sensor temperatures in Celsius as printed, and their tolerance.
_ANSYS_MODELS = (
    ("ladder-two-sensors", "two sensors", {"max": -4.7, "mean": -10.5}, _OUTER),
    ("ladder-layer1-axial", "layer 1 axial", {"mean": -10.9}, _LAYER_1),
    ("ladder-layer1-stereo", "layer 1 stereo", {"mean": -9.6}, _LAYER_1),
)


def _run_template(template: str) -> Mapping[str, float]:
    announce(f"Stave: {template}")
    with listening(None):
        return coolfem.run(templates()[template]).values


def comparisons() -> list[Check]:
    """The sensors' temperatures beside the ANSYS models', and a whole ladder's heat and coolant rise."""
    rows = []
    for template, title, printed, tolerance in _ANSYS_MODELS:
        values = _run_template(template)
        for statistic, celsius in printed.items():
            label = "peak" if statistic == "max" else statistic
            name = f"{title}: sensor {label}"
            computed = values[f"sensor_{statistic}_temperature"]
            rows.append(
                Check(
                    name, computed, celsius + ZERO_CELSIUS, "ANSYS", Measure.TEMPERATURE, tolerance=tolerance
                )
            )

    values = _run_template("stave-cdf")
    heat = Check(
        quantity="whole ladder: heat",
        value=values["coolant_heat"],
        reference=19.2,
        source="Section 2.1",
        measure=Measure.POWER,
        tolerance=_WHOLE_LADDER,
    )
    rise = Check(
        quantity="whole ladder: rise of the glycol",
        value=values["coolant_temperature_rise"],
        reference=1.3,
        source="Table 2",
        measure=Measure.TEMPERATURE_DIFFERENCE,
        tolerance=_WHOLE_LADDER,
    )
    return [*rows, heat, rise]
