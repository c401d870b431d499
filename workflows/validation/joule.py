"""Joule heating with a Wiedemann-Franz resistivity, against closed forms."""

import math

from coolfem.errors import RunawayError
from coolfem.materials.solids.resistivity import LORENZ_NUMBER
from coolfem.units import Measure
from coolfem.workflows.kinds.reference_runs import CaseData, run_reference
from coolfem.workflows.results.tolerances import EXACT, Check, exact_temperature

_CONDUCTIVITY = 400.0  # W/m/K
_LENGTH_OVER_AREA = 5000.0  # 1/m
_COLD, _WARM = 4.2, 300.0  # K, of the lead's two ends
CRITICAL_CURRENT = math.pi * _CONDUCTIVITY / (math.sqrt(LORENZ_NUMBER) * _LENGTH_OVER_AREA)
"""In A. From there on the lead has no steady state."""
_BEST_CURRENT = CRITICAL_CURRENT * math.acos(_COLD / _WARM) / math.pi


def lead(current: float) -> CaseData:
    """The overrides that make the template solid-transient a lead with this current, in A."""
    return {
        "transient": None,
        "probes": None,
        "mesh.area": f"{0.1 / _LENGTH_OVER_AREA} m^2",
        "regions": [
            {"name": "bar", "conductivity": f"{_CONDUCTIVITY} W/m/K", "resistivity": "wiedemann-franz"}
        ],
        "boundaries": [
            {"name": "left", "temperature": f"{_COLD} K", "voltage": "0 V"},
            {"name": "right", "temperature": f"{_WARM} K", "current": f"{current} A"},
        ],
    }


def exact_lead(current: float) -> dict[str, float]:
    """The results of that lead, in which T = T_cold cos(a x) + B sin(a x) for x from 0 to 1."""
    a = math.pi * current / CRITICAL_CURRENT
    b = (_WARM - _COLD * math.cos(a)) / math.sin(a)
    return {
        "left_heat_flow": _CONDUCTIVITY / _LENGTH_OVER_AREA * a * b,
        "right_voltage": math.sqrt(LORENZ_NUMBER) * (_COLD * math.sin(a) + b * (1 - math.cos(a))),
        "max_temperature": math.hypot(_COLD, b) if math.atan2(b, _COLD) < a else _WARM,
    }


PLATE = {
    "probes": None,
    "regions": [{"name": "plate", "material": "stainless-304", "resistivity": "wiedemann-franz"}],
    "boundaries": [
        {"name": "base", "temperature": "300 K", "voltage": "0 V"},
        {
            "name": "top",
            "select": {"plane": {"point": ["0 m", "1 m"], "normal": [0, 1]}},
            "temperature": "300 K",
            "voltage": "100 mV",
        },
    ],
}
"""The overrides that put 100 mV across the template solid, between electrodes at 300 K."""
KOHLRAUSCH = math.sqrt(300**2 + 0.1**2 / (4 * LORENZ_NUMBER))
"""Its peak temperature, in K, whatever its shape and its conductivity."""


def comparisons() -> list[Check]:
    """A lead at three currents and at its runaway, and Kohlrausch's relation between voltage and temperature."""
    rows = []
    shown = {
        500.0: ("right_voltage", "voltage", Measure.VOLTAGE),
        _BEST_CURRENT: ("right_voltage", "voltage", Measure.VOLTAGE),
        1200.0: ("max_temperature", "peak temperature", Measure.TEMPERATURE),
    }
    for current, other in shown.items():
        title = f"A lead at {current:.4g} A"
        values = run_reference(title, "solid-transient", lead(current)).values
        exact = exact_lead(current)
        for name, words, measure in (("left_heat_flow", "heat into the cold end", Measure.POWER), other):
            rows.append(_check(f"{title}: {words}", values[name], exact[name], measure))

    critical = math.inf
    try:
        run_reference("A lead that runs away", "solid-transient", lead(2000.0))
    except RunawayError as runaway:
        critical = 2000.0 * (runaway.current_headroom or math.inf)
    rows.append(_check("The current at which it runs away", critical, CRITICAL_CURRENT, Measure.CURRENT))
    peak = run_reference("Kohlrausch's relation", "solid", PLATE).values["max_temperature"]
    rows.append(_check("100 mV across stainless steel: peak", peak, KOHLRAUSCH, Measure.TEMPERATURE))
    return rows


def _check(quantity: str, value: float, exact: float, measure: Measure) -> Check:
    """A peak temperature is judged by its rise above the warm electrode."""
    tolerance = exact_temperature(exact - _WARM) if measure is Measure.TEMPERATURE else EXACT
    return Check(quantity, value, exact, "closed form", measure, tolerance=tolerance)
