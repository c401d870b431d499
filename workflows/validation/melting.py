"""A bar of aluminium that freezes from one end (code_aster's TTNL02), against Neumann's solution."""

from coolfem.units import Display, Measure, Unit
from coolfem.workflows.kinds.reference_runs import CELSIUS, run_reference
from coolfem.workflows.results.tolerances import EXACT, Check, exact_temperature

DISPLAY = Display({Measure.TEMPERATURE: CELSIUS, Measure.LENGTH: Unit("mm", 1e-3)})

_SOURCE = "Neumann's solution"
_LENGTH = 0.1  # m
FRONT = 11.192e-3
"""Where the front is at 6 s, in m."""
TEMPERATURES = {5: 889.600, 10: 924.984, 20: 967.179, 30: 992.455}
"""In K at 6 s, by the distance from the cold end in mm."""
BAR = {
    "transient": {"duration": "6 s", "initial_temperature": "740 degC", "frames": 0},
    "regions": [
        {
            "name": "bar",
            "conductivity": "210 W/m/K",
            "density": "2500 kg/m^3",
            "specific_heat": "1200 J/kg/K",
            "latent_heat": "1.08e9 J/m^3",
            "melting_temperature": "660 degC",
            "liquid_conductivity": "95 W/m/K",
            "liquid_specific_heat": "1030.4 J/kg/K",
        }
    ],
    "boundaries": [{"name": "left", "temperature": "580 degC"}, {"name": "right", "temperature": "740 degC"}],
    "probes": [{"name": f"at_{distance}", "at": [f"{distance} mm"]} for distance in TEMPERATURES],
}
"""The overrides that make the template solid-transient that bar."""


def comparisons() -> list[Check]:
    """The front and four temperatures, at 6 s."""
    values = run_reference("A freezing bar", "solid-transient", BAR).values
    front = _LENGTH * (1 - values["bar_liquid_fraction"])
    rows = [Check("The front", front, FRONT, _SOURCE, Measure.LENGTH, tolerance=EXACT)]
    tolerance = exact_temperature(740 - 580)
    for distance, reference in TEMPERATURES.items():
        value = values[f"at_{distance}_temperature"]
        rows.append(
            Check(f"At {distance} mm", value, reference, _SOURCE, Measure.TEMPERATURE, tolerance=tolerance)
        )
    return rows
