"""A plate that cools through a film which follows its temperature (Ansys's VM116), with both typed as formulas."""

from coolfem.units import Display, Measure, Unit
from coolfem.workflows.kinds.reference_runs import run_reference
from coolfem.workflows.results.tolerances import Check, Tolerance

DISPLAY = Display({Measure.TEMPERATURE: Unit("degF", 1 / 1.8, 459.67 / 1.8)})

HOT_FACE = (286.130 + 459.67) / 1.8
"""In K, at 7 hr."""
PLATE = {
    "kind": "solid",
    "parameters": {"thickness": "8 in"},
    "shapes": [{"name": "plate", "box": [["0 in", "0 in"], ["= thickness", "1 in"]]}],
    "transient": {
        "duration": "7 hr",
        "initial_temperature": "= (500 - 400 * x / thickness)[degF]",
        "frames": 0,
    },
    "regions": [
        {
            "name": "plate",
            "conductivity": "2 BTU/hr/ft/degF",
            "density": "800 lb/ft^3",
            "specific_heat": "0.833 BTU/lb/degF",
        }
    ],
    "boundaries": [
        {
            "name": "hot",
            "select": "plate.xmin",
            "film_coefficient": "= 2[BTU/hr/ft^2/degF] + 0.02[BTU/hr/ft^2/degF^2] * (T - 100[degF])",
            "ambient_temperature": "100 degF",
        },
        {"name": "cold", "select": "plate.xmax", "temperature": "100 degF"},
    ],
}


def comparisons() -> list[Check]:
    """The temperature of the hot face, at 7 hr."""
    value = run_reference("A cooling plate", PLATE).values["hot_surface_temperature"]
    tolerance = Tolerance.amount(
        0.1 / 1.8, "The reference is converged. Default settings must meet it within 0.1 F."
    )
    source = "the converged solution of VM116's problem"
    return [Check("The hot face", value, HOT_FACE, source, Measure.TEMPERATURE, tolerance=tolerance)]
