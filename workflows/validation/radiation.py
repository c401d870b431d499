"""Radiation in enclosures, against closed forms and converged quadratures"""

import math
from pathlib import Path
from typing import Any

from coolfem.constants import STEFAN_BOLTZMANN
from coolfem.units import Measure
from coolfem.workflows.kinds.reference_runs import CaseData, run_reference
from coolfem.workflows.results.result import Result
from coolfem.workflows.results.tolerances import EXACT, Check, exact_temperature

_PARTS = Path(__file__).with_name("parts")
_HOT = 1000.0  # K
HOLE_EMISSION = STEFAN_BOLTZMANN * _HOT**4 * math.pi / 4  # W, from a black disc as wide as the hole


def spheres(axisymmetric: bool) -> CaseData:
    """Two spherical shells that conduct, and radiate across the gap between them. The data are ANSYS VM230's."""

    def sphere(name: str, radius: float, **conditions: Any) -> CaseData:
        return {"name": name, "select": {"sphere": {"radius": f"{radius} m"}}, **conditions}

    boundaries = [
        sphere("core", 0.5, temperature="100 K"),
        sphere("inside", 1, emissivity=0.5),
        sphere("outside", 2, emissivity=0.4),
        sphere("skin", 2.5, temperature="1000 K"),
    ]
    return _case("spheres", axisymmetric, boundaries) | {
        "regions": [{"name": name, "conductivity": "1 W/m/K"} for name in ("inner", "outer")],
        "enclosures": [{"name": "gap", "boundaries": ["inside", "outside"]}],
    }


def squares(screened: bool) -> CaseData:
    """Coaxial unit squares 1 m apart; if `screened`, with a square of half their width 0.75 m from the first."""
    boundaries = [
        _fixed(name, {"plane": {"point": ["0 m", "0 m", f"{height} m"], "normal": [0, 0, 1]}})
        for name, height in (("first", 0), ("second", 1))
    ]
    if screened:
        boundaries.append(_fixed("screen", {"box": [["-1 m", "-1 m", "0.5 m"], ["1 m", "1 m", "0.9 m"]]}))
    return _case("squares-screened" if screened else "squares", False, boundaries)


def cylinders(axisymmetric: bool) -> CaseData:
    """Coaxial cylinders of radii 1 m and 3 m, 10 m long, with open ends. The data are ANSYS VM227's."""
    axis = {} if axisymmetric else {"axis": [0, 1, 0]}
    boundaries = [
        _fixed(name, {"cylinder": {"radius": f"{radius} m", **axis}})
        for name, radius in (("inner", 1), ("outer", 3))
    ]
    return _case("cylinders", axisymmetric, boundaries)


def hole(axisymmetric: bool) -> CaseData:
    """An isothermal, flat-bottomed hole that is twice as deep as wide, and faces 0 K."""
    corners = [["-0.6 m", "-0.1 m", "-0.6 m"], ["0.6 m", "2.1 m", "0.6 m"]]
    box = [corner[: 2 if axisymmetric else 3] for corner in corners]
    return _case("hole", axisymmetric, [_fixed("hole", {"box": box, "clip": False})])


def view_factor(result: Result, source: str, target: str) -> tuple[float, float]:
    """A view factor in the enclosure of one of these cases, and its sampling error."""
    table = result.tables["view_factors_gap"]
    row = list(zip(table["from"], table["to"], strict=True)).index((source, target))
    return float(table["view_factor"][row]), float(table["sampling_error"][row])


def comparisons() -> list[Check]:
    """The axisymmetric references, and the squares. The tests solve the others in 3-D too."""
    shells = run_reference("Spherical shells", spheres(axisymmetric=True)).values
    tube = run_reference("Coaxial cylinders", cylinders(axisymmetric=True))
    cavity = run_reference("A hole", hole(axisymmetric=True)).values
    plain, screened = (run_reference("Squares", squares(screened)) for screened in (False, True))
    exact, quadrature = "closed form", "converged quadrature"
    gap = {"inside": 908.096, "outside": 919.190}  # K
    factors = [
        ("Squares: view factor", view_factor(plain, "first", "second")[0], 0.1998249, exact),
        ("Squares with a screen", view_factor(screened, "first", "second")[0], 0.1156206, quadrature),
        ("Cylinders: outer to inner", view_factor(tube, "outer", "inner")[0], 0.288242, exact),
        ("Cylinders: outer to itself", view_factor(tube, "outer", "outer")[0], 0.502584, exact),
        ("Hole: apparent emissivity", cavity["hole_heat_flow"] / HOLE_EMISSION, 0.83294, quadrature),
    ]
    return [
        Check(
            "Spherical shells: heat",
            shells["core_heat_flow"],
            10154.83,
            exact,
            Measure.POWER,
            tolerance=EXACT,
        ),
        *(
            Check(
                f"Spherical shells: {name} of the gap",
                shells[f"{name}_surface_temperature"],
                reference,
                exact,
                Measure.TEMPERATURE,
                tolerance=exact_temperature(_HOT - gap["inside"]),
            )
            for name, reference in gap.items()
        ),
        *(Check(*row, tolerance=EXACT) for row in factors),
    ]


def _fixed(name: str, select: CaseData) -> CaseData:
    return {"name": name, "select": select, "temperature": f"{_HOT} K", "emissivity": 0.5}


def _case(part: str, axisymmetric: bool, boundaries: list[CaseData]) -> CaseData:
    """One material, and one enclosure of all the boundaries, which is open to 0 K."""
    file = _PARTS / f"{part}{'-axisymmetric' if axisymmetric else ''}.geo"
    names = [boundary["name"] for boundary in boundaries]
    return {
        "kind": "solid",
        "mesh": {"file": str(file), "unit": "m", "axisymmetric": axisymmetric},
        "regions": [{"name": "part", "remaining": True, "conductivity": "1 W/m/K"}],
        "boundaries": boundaries,
        "enclosures": [{"name": "gap", "boundaries": names, "ambient_temperature": "0 K"}],
    }
