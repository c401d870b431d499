"""The NAFEMS thermal benchmarks T2, T3 and T4, with the solid kind's default settings."""

from coolfem.constants import ZERO_CELSIUS
from coolfem.units import Display, Measure
from coolfem.workflows.kinds.reference_runs import CELSIUS, CaseData, run_reference
from coolfem.workflows.results.tolerances import Check, Tolerance

DISPLAY = Display({Measure.TEMPERATURE: CELSIUS})

_PUBLISHED = Tolerance.amount(0.02, "The benchmarks are published to 0.1 K, and we ask for a fifth of that.")
_RADIATING = {
    "transient": None,
    "regions.bar.conductivity": "55.6 W/m/K",
    "boundaries": [
        {"name": "left", "temperature": "1000 K"},
        {"name": "right", "emissivity": 0.98, "ambient_temperature": "300 K"},
    ],
    "probes": [{"name": "end", "at": ["100 mm"]}],
}

# Each benchmark's template, its overrides, its probe, and the converged temperature in kelvin.
_BENCHMARKS: dict[str, tuple[str, CaseData, str, float]] = {
    "T2: the radiating end of a bar": ("solid-transient", _RADIATING, "end", 927.004),
    "T3: a bar at 80 mm and 32 s": ("solid-transient", {}, "inside", ZERO_CELSIUS + 36.603),
    "T4: the edge of a cooled plate": ("solid", {}, "edge", ZERO_CELSIUS + 18.254),
}


def comparisons() -> list[Check]:
    """The temperature at each benchmark's point, beside its converged value."""
    rows = []
    for title, (template, overrides, probe, reference) in _BENCHMARKS.items():
        values = run_reference(f"NAFEMS {title}", template, overrides).values
        comparison = Check(
            quantity=title,
            value=values[f"{probe}_temperature"],
            reference=reference,
            source="converged solution of the benchmark",
            measure=Measure.TEMPERATURE,
            tolerance=_PUBLISHED,
        )
        rows.append(comparison)
    return rows
