"""Beampipe tables (Yamamoto, An Analytical Study of IR Beampipe Cooling)"""

import csv
from importlib.resources import files

from coolfem.analytic import beampipe
from coolfem.constants import ZERO_CELSIUS
from coolfem.materials.fluids import fluid
from coolfem.units import Display, Measure, Unit
from coolfem.workflows.results.tolerances import Check, Tolerance

PSI = 6895.0  # Pa, as the paper rounds it
DISPLAY = Display({Measure.PRESSURE_DIFFERENCE: Unit("psi", PSI)})

# For each coolant of the data file: its table, its name here, and the velocity that is shown, in cm/s.
_COOLANTS = {
    "water": (2, "yamamoto-water", 100),
    "pf200": (3, "pf200", 140),
    "methanol": (4, "yamamoto-methanol", 200),
    "helium_1atm": (5, "yamamoto-helium", 30000),
    "helium_2atm": (6, "yamamoto-helium-2atm", 30000),
    "nitrogen_1atm": (7, "yamamoto-nitrogen", 10000),
}
# For each column of the data file: the attribute of the analysis, and the column's unit in SI.
_COLUMNS = {
    "flow_cc_s": ("volume_flow", 1e-6),
    "reynolds": ("reynolds", 1.0),
    "entrance_factor": ("entrance_factor", 1.0),
    "bulk_rise_K": ("bulk_temperature_rise", 1.0),
    "dynamic_head_psi": ("dynamic_head", PSI),
    "viscous_drop_psi": ("viscous_drop", PSI),
    "h_W_cm2_K": ("film_coefficient", 1e4),
    "wall_to_bulk_K": ("wall_to_bulk", 1.0),
    "dissipation_W": ("dissipation", 1.0),
}
_CONSTANTS = 0.005  # the paper's properties and constants have two or three digits
_PRINTED = (
    "A figure may differ by its rounding, and by 0.5 % for that of the paper's properties and constants."
)
_SHOWN = {
    "bulk_rise_K": ("Bulk rise", Measure.TEMPERATURE_DIFFERENCE),
    "wall_to_bulk_K": ("Wall to bulk", Measure.TEMPERATURE_DIFFERENCE),
    "viscous_drop_psi": ("Viscous drop", Measure.PRESSURE_DIFFERENCE),
}


def printed_rows() -> list[dict[str, str]]:
    """Tables 2 to 7, as text, so that each figure's rounding is known."""
    text = (files("coolfem") / "data" / "beampipe_tables.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def recomputed(row: dict[str, str]) -> beampipe.BeampipeAnalysis:
    """A printed row, computed again.

    The tables were made with a radius of 21 mm, and nitrogen's with Eq. 15. The text says otherwise.
    """
    _, coolant, _ = _COOLANTS[row["coolant"]]
    return beampipe.analyse(
        fluid(coolant).at(ZERO_CELSIUS + 20),
        radius=0.021,
        gap=float(row["gap_mm"]) / 1e3,
        length=0.1,
        power=200.0,
        velocity=float(row["velocity_cm_s"]) / 100,
        friction="fraas" if row["coolant"] == "nitrogen_1atm" else "prandtl-tietjens",
    )


def misfit(row: dict[str, str]) -> float:
    """A row's largest difference beyond its rounding, as a fraction; 1 if the regime differs."""
    analysis = recomputed(row)
    printed_turbulent = row["regime"] == "T"
    worst = 0.0 if analysis.turbulent == printed_turbulent else 1.0
    for column, (name, unit) in _COLUMNS.items():
        computed = getattr(analysis, name) / unit
        beyond_rounding = abs(computed - float(row[column])) - _rounding(row[column])
        worst = max(worst, beyond_rounding / computed)
    return worst


def _rounding(printed: str) -> float:
    """Half a unit of the last digit that is printed."""
    decimals = len(printed.partition(".")[2])
    return 0.5 * 10.0**-decimals


def comparisons() -> list[Check]:
    """The number of printed rows that are reproduced, and one row of each coolant in full."""
    rows = printed_rows()
    misfits = [misfit(row) for row in rows]
    note = (
        "With a radius of 21 mm (the text says 20), Re and Pr from the dynamic viscosity, and Eq. 15 for "
        f"nitrogen's friction. The worst figure is {max(misfits):.2%} beyond its rounding."
    )
    matched = sum(value <= _CONSTANTS for value in misfits)
    every_row = Tolerance.amount(0, note)
    results = [
        Check(
            "Rows within their rounding plus 0.5 %", matched, len(rows), "Tables 2 to 7", tolerance=every_row
        )
    ]
    for row in rows:
        table, coolant, velocity = _COOLANTS[row["coolant"]]
        if float(row["velocity_cm_s"]) != velocity:
            continue
        analysis = recomputed(row)
        for column, (label, measure) in _SHOWN.items():
            name, unit = _COLUMNS[column]
            quantity = f"{label}, {coolant.removeprefix('yamamoto-')} at {velocity / 100:g} m/s"
            printed = float(row[column]) * unit
            tolerance = Tolerance.amount(_rounding(row[column]) * unit + _CONSTANTS * printed, _PRINTED)
            ours = getattr(analysis, name)
            results.append(Check(quantity, ours, printed, f"Table {table}", measure, tolerance=tolerance))
    return results
