"""An isothermal vertical plate in still air, against its heat balance solved separately."""

from coolfem.constants import ZERO_CELSIUS
from coolfem.units import Display, Measure
from coolfem.workflows.kinds.reference_runs import CELSIUS, CaseData, run_reference
from coolfem.workflows.results.tolerances import Check, exact_temperature

DISPLAY = Display({Measure.TEMPERATURE: CELSIUS})

REFERENCES = {0.0: ZERO_CELSIUS + 69.91, 0.9: ZERO_CELSIUS + 46.28}
"""The plate's temperature, in K, by its emissivity."""


def plate(emissivity: float) -> CaseData:
    """The overrides that make the template solid-transient a plate 0.3 m square, with 50 W, in air at 20 C."""
    faces = {
        "name": "faces",
        "select": ["left", "right"],
        "natural_convection": {"fluid": "air", "orientation": "vertical", "length": "0.3 m"},
        "emissivity": emissivity,
        "ambient_temperature": "20 degC",
    }
    return {
        "transient": None,
        "probes": None,
        "mesh.area": "0.09 m^2",
        "regions": [{"name": "bar", "conductivity": "400 W/m/K", "power": "50 W"}],
        "boundaries": [faces],
    }


def comparisons() -> list[Check]:
    """The temperature of the faces, without and with radiation."""
    rows = []
    for emissivity, reference in REFERENCES.items():
        quantity = f"A plate with 50 W and an emissivity of {emissivity:g}"
        value = run_reference(quantity, "solid-transient", plate(emissivity)).values[
            "faces_surface_temperature"
        ]
        source = "Churchill and Chu's correlation"
        tolerance = exact_temperature(reference - (ZERO_CELSIUS + 20))
        rows.append(Check(quantity, value, reference, source, Measure.TEMPERATURE, tolerance=tolerance))
    return rows
