"""The thermal bridges of ISO 10211: cases 2 and 4."""

from pathlib import Path

from coolfem.constants import ZERO_CELSIUS
from coolfem.units import Display, Measure
from coolfem.workflows.kinds.reference_runs import CELSIUS, CaseData, run_reference
from coolfem.workflows.results.tolerances import Check, Tolerance

DISPLAY = Display({Measure.TEMPERATURE: CELSIUS})

# The standard itself was not at hand. Its data and its answers are as the cases of Feel++'s heat toolbox quote them.
_SOURCE = "ISO 10211:2007, as quoted by Feel++"
_PARTS = Path(__file__).with_name("parts")
# The place (mm) and the temperature (degC) of each point of case 2.
_POINTS = {
    "A": (0, 47.5, 7.1),
    "B": (500, 47.5, 0.8),
    "C": (0, 41.5, 7.9),
    "D": (15, 41.5, 6.3),
    "E": (500, 41.5, 0.8),
    "F": (0, 36.5, 16.4),
    "G": (15, 36.5, 16.3),
    "H": (0, 0, 16.8),
    "I": (500, 0, 18.3),
}
_LAST_DIGIT = Tolerance.amount(0.1, "The standard allows 0.1 K and 0.1 W/m, which is its last digit.")
_THREE_DIGITS = Tolerance.share(0.003, "The reference is rounded to 0.1 %, and the run is asked for 0.2 %.")


def roof() -> CaseData:
    """Case 2: a metre of roof, in which aluminium meets insulation that conducts 8000 times less."""
    conductivities = {"concrete": 1.15, "wood": 0.12, "insulation": 0.029, "aluminium": 230}
    boundaries = [
        _air("outside", 0, 0.06, {"box": [["0 mm", "47.5 mm"], ["500 mm", "47.5 mm"]]}),
        _air("inside", 20, 0.11, {"box": [["0 mm", "0 mm"], ["500 mm", "0 mm"]]}),
    ]
    probes = [{"name": name, "at": [f"{x} mm", f"{y} mm"]} for name, (x, y, _) in _POINTS.items()]
    return _case(2, conductivities, boundaries, probes)


def iron_bar() -> CaseData:
    """Case 4: a bar through a wall. The probe is where the outside is warmest, on the middle of the bar's end."""
    boundaries = [
        _air("outside", 0, 0.1, {"plane": {"point": ["0 mm"] * 3, "normal": [0, 0, 1]}}),
        _air("inside", 1, 0.1, {"box": [["-1 m", "-1 m", "0.2 m"], ["1 m", "1 m", "1 m"]]}),
    ]
    return _case(4, {"iron": 50, "insulation": 0.1}, boundaries, [{"name": "end", "at": ["0 mm"] * 3}])


def comparisons() -> list[Check]:
    """Case 2 at the default settings, and case 4 refined to a tolerance."""
    return [*_roof_checks(), *_iron_bar_checks()]


def _roof_checks() -> list[Check]:
    values = run_reference("ISO 10211, case 2", roof()).values
    heat = values["outside_heat_flow"]
    rows = [Check("Case 2: the heat flow", heat, 9.5, _SOURCE, Measure.POWER, tolerance=_LAST_DIGIT)]
    for name, (*_, celsius) in _POINTS.items():
        figures = (values[f"{name}_temperature"], ZERO_CELSIUS + celsius)
        rows.append(
            Check(f"Case 2: point {name}", *figures, _SOURCE, Measure.TEMPERATURE, tolerance=_LAST_DIGIT)
        )

    return rows


def _iron_bar_checks() -> list[Check]:
    accuracy = {"tolerance": "0.2 %", "results": ["outside_heat_flow", "end_temperature"]}
    values = run_reference("ISO 10211, case 4", iron_bar() | {"accuracy": accuracy}).values
    warmest = values["end_temperature"] - ZERO_CELSIUS
    rows = (
        ("the heat flow", values["outside_heat_flow"], 0.540, Measure.POWER),
        ("the warmest point outside, over the air", warmest, 0.805, Measure.TEMPERATURE_DIFFERENCE),
    )
    return [
        Check(f"Case 4: {quantity}", value, reference, _SOURCE, measure, tolerance=_THREE_DIGITS)
        for quantity, value, reference, measure in rows
    ]


def _air(name: str, celsius: float, resistance: float, select: CaseData) -> CaseData:
    """A boundary with a surface resistance, in m^2 K/W."""
    film = {"film_coefficient": f"{1 / resistance} W/m^2/K", "ambient_temperature": f"{celsius} degC"}
    return {"name": name, "select": select, **film}


def _case(
    number: int, conductivities: dict[str, float], boundaries: list[CaseData], probes: list[CaseData]
) -> CaseData:
    return {
        "kind": "solid",
        "mesh": {"file": _PARTS / f"iso-10211-{number}.geo", "unit": "mm"},
        "regions": [{"name": name, "conductivity": f"{each} W/m/K"} for name, each in conductivities.items()],
        "boundaries": boundaries,
        "probes": probes,
    }
