"""Do the stated errors cover the true ones? Seeded random cases of each kind, against much finer solutions.

python benchmarks/calibration.py [--seed N] [--save FILE] [FAMILY ...]

The truth is the closed form where there is one, and otherwise the same case with cells a half or a
quarter of the size. Results that no mesh changes are left out.
"""

import argparse
import json
import math
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import coolfem
from coolfem.geometry.io import import_mesh
from coolfem.geometry.io.export import write_mesh
from coolfem.runtime.warning_log import collect_warnings
from coolfem.workflows.run.analysis import solve_level
from coolfem.workflows.run.casefile import read_case

type Case = tuple[Any, dict[str, Any]]

_scratch = tempfile.TemporaryDirectory(prefix="coolfem-calibration-")
SCRATCH = Path(_scratch.name)


class Draw:
    def __init__(self, *seed: int) -> None:
        self.generator = np.random.default_rng(seed)

    def even(self, low: float, high: float) -> float:
        return float(self.generator.uniform(low, high))

    def __call__(self, low: float, high: float, unit: str = "") -> Any:
        """Evenly in the logarithm, with its unit if one is given."""
        value = math.exp(self.even(math.log(low), math.log(high)))
        return f"{value} {unit}" if unit else value


def vapour_profile(draw: Draw) -> Case:
    return "vapour-profile", {"rayleigh": draw(1, 1e12)}


def beampipe(draw: Draw) -> Case:
    gap, reynolds = draw(0.2, 2), draw(20, 1900) if draw.even(0, 1) < 0.7 else draw(5e3, 5e4)
    return "beampipe", {
        "radius": draw(8, 50, "mm"),
        "gap": f"{gap} mm",
        "length": draw(30, 500, "mm"),
        "walls.inner_thickness": draw(0.2, 2, "mm"),
        "walls.conductivity": draw(1, 400, "W/m/K"),
        "coolant.velocity": f"{reynolds * 5e-4 / gap} m/s",
        "coolant.fluid.conductivity": draw(0.1, 1, "W/m/K"),
    }


def porous_tube(draw: Draw) -> Case:
    length = draw(50, 500)
    return "porous-tube", {
        "diameter": draw(4, 20, "mm"),
        "length": f"{length} mm",
        "heating.x": [f"{length * draw.even(0.05, 0.4)} mm", f"{length * draw.even(0.6, 0.95)} mm"],
        "insert.porosity": draw.even(0.7, 0.9),
        "insert.solid_conductivity": draw(100, 400, "W/m/K"),
        "coolant.mass_flow": draw(0.3, 12, "kg/min"),
    }


def plumbing(draw: Draw) -> Case:
    height = draw(1.6, 2.2)
    sides = {
        "width": height * draw(1.8, 4),
        "height": height,
        "corner_radius": height * draw.even(0.05, 0.45),
    }
    return "plumbing", {f"tube.{key}": f"{size} mm" for key, size in sides.items()}


def ladder(draw: Draw) -> Case:
    size = draw.even(5, 9)
    middle = f"{draw.even(size / 2 + 1, 31 - size / 2)} mm"
    return "ladder", {
        "length": draw(50, 150, "mm"),
        "layers.skin.conductivity": [draw(2, 300, "W/m/K"), draw(50, 300, "W/m/K"), draw(0.4, 3, "W/m/K")],
        "layers.hybrid.conductivity": draw(20, 300, "W/m/K"),
        "layers.sensor_glue.conductivity": draw(0.05, 1, "W/m/K"),
        "heaters.chips.size": [f"{size} mm", draw(3, 8, "mm")],
        "heaters.chips.centres": [[middle, f"{y} mm"] for y in (-13.5, -4.5, 4.5, 13.5)],
        "tubes.contact_width": draw(2, 8, "mm"),
        "coolant.film_coefficient": draw(300, 8000, "W/m^2/K"),
    }


def bracket(draw: Draw) -> Case:
    """An L-shaped plate with a hole, planar or turned about an axis: curved edges and a sharp inner corner."""
    arm, top = draw.even(10, 25), draw.even(40, 90)
    script = SCRATCH / f"bracket-{arm}.geo"
    script.write_text(
        f"""SetFactory("OpenCASCADE");
Rectangle(1) = {{10, 0, 0, 50, {top}}}; Rectangle(2) = {{{10 + arm}, {arm}, 0, 60, 100}};
Disk(3) = {{{10 + arm / 2}, {arm / 2}, 0, {arm * draw.even(0.1, 0.3)}}};
BooleanDifference(4) = {{ Surface{{1}}; Delete; }}{{ Surface{{2, 3}}; Delete; }};
Physical Surface("part") = {{4}};
Physical Curve("top") = Curve In BoundingBox{{0, {top - 0.1}, -1, 99, 99, 1}};
Physical Curve("end") = Curve In BoundingBox{{59.9, -1, -1, 99, 99, 1}};
Physical Curve("hole") = Curve In BoundingBox{{10.1, 0.1, -1, {9.9 + arm}, {arm - 0.1}, 1}};
"""
    )
    return {
        "kind": "solid",
        "mesh": {"file": script, "unit": "mm", "axisymmetric": draw.even(0, 1) < 0.5},
        "regions": [{"name": "part", "conductivity": draw(1, 200, "W/m/K")}],
        "boundaries": [
            {"name": "top", "heat_flux": draw(1e2, 1e4, "W/m^2")},
            {"name": "end", "temperature": "290 K"},
            {"name": "hole", "film_coefficient": draw(50, 5e3, "W/m^2/K"), "ambient_temperature": "280 K"},
        ],
    }, {}


def meshed_bracket(draw: Draw) -> Case:
    """The bracket as a finished mesh, whose error comes from two element degrees. Its truth is the script's."""
    case, _ = bracket(draw)
    mesh = case["mesh"]["file"].with_suffix(".msh")
    shape = import_mesh(
        case["mesh"]["file"], unit=1e-3, axisymmetric=case["mesh"]["axisymmetric"], size=0.004
    )
    write_mesh(shape, mesh)
    return case, {"mesh.file": mesh, "mesh.unit": "m"}


def block(draw: Draw) -> Case:
    """A block with a cooled bore, in tetrahedra."""
    width, radius = draw.even(20, 40), draw.even(3, 7)
    script = SCRATCH / f"block-{width}.geo"
    script.write_text(
        f"""SetFactory("OpenCASCADE");
Box(1) = {{0, 0, 0, {width}, 20, 10}}; Cylinder(2) = {{10, 10, 0, 0, 0, 10, {radius}}};
BooleanDifference(3) = {{ Volume{{1}}; Delete; }}{{ Volume{{2}}; Delete; }};
Physical Volume("part") = {{3}};
Physical Surface("face") = Surface In BoundingBox{{-1, 19.9, -1, 99, 21, 11}};
Physical Surface("bore") = Surface In BoundingBox{{1, 1, -1, 19, 19, 11}};
"""
    )
    return {
        "kind": "solid",
        "mesh": {"file": script, "unit": "mm", "size": "12 mm"},
        "regions": [{"name": "part", "conductivity": draw(5, 400, "W/m/K")}],
        "boundaries": [
            {"name": "face", "power": "10 W"},
            {"name": "bore", "film_coefficient": draw(5e2, 3e4, "W/m^2/K"), "ambient_temperature": "290 K"},
        ],
    }, {}


def transient(draw: Draw) -> Case:
    return "solid-transient", {
        "transient.duration": draw(10, 100, "s"),
        "regions.bar.conductivity": draw(10, 200, "W/m/K"),
        "boundaries.right.temperature.period": draw(20, 200, "s"),
    }


def pulsed_conductor(draw: Draw) -> Case:
    return "pulsed-conductor", {
        "strand.power_density.peak": draw(20, 100, "W/cm^3"),
        "insulation.thickness": draw(0.01, 0.04, "mm"),
    }


def vapour_column(draw: Draw) -> Case:
    return "vapour-column", {
        "diameter": draw(15, 25, "mm"),
        "height": draw(80, 150, "mm"),
        "boil_off": draw(0.01, 0.03, "g/s"),
        "wall.heat_flux": draw(20, 80, "W/m^2"),
    }


# Each family, its number of cases, and how many levels finer its truth is. 0 is the closed form.
FAMILIES: dict[str, tuple[Callable[[Draw], Case], int, int]] = {
    family.__name__: (family, count, finer)
    for family, count, finer in (
        (vapour_profile, 16, 0),
        (beampipe, 16, 2),
        (porous_tube, 14, 2),
        (plumbing, 8, 1),
        (ladder, 16, 1),
        (bracket, 10, 2),
        (meshed_bracket, 8, 2),
        (block, 6, 1),
        (transient, 10, 2),
        (pulsed_conductor, 4, 1),
        (vapour_column, 2, 1),
    )
}


def trial(family: str, seed: int, number: int) -> list[dict[str, Any]]:
    make, _, finer = FAMILIES[family]
    source, overrides = make(Draw(seed, list(FAMILIES).index(family), number))
    result, checked = (
        coolfem.run(source, overrides),
        read_case(source, {} if make is meshed_bracket else overrides),
    )
    history = result.tables.get("convergence", {})
    with collect_warnings():
        if finer and checked.kind.is_discretised:
            truth = solve_level(checked.kind, checked.case, len(history["unknowns"]) - 1 + finer).values
        else:
            truth = checked.kind.estimate(checked.case).values
    rows = []
    for name, value in result.values.items():
        stated, true = result.errors[name] or 0.0, abs(value - truth.get(name, value))
        rounding = 1e-10 * abs(value) + 1e-12
        if name != "energy_imbalance" and name in truth and max(stated, true) > 10 * rounding:
            levels = [float(level) for level in history.get(name, ())]
            row = {
                "family": family,
                "case": number,
                "result": name,
                "levels": levels,
                "truth": float(truth[name]),
            }
            rows.append(row | {"stated": stated, "true": float(max(true, rounding))})
    return rows


def summary(label: str, rows: list[dict[str, Any]]) -> str:
    ratios = np.array([row["stated"] / row["true"] for row in rows])
    cases = len({(row["family"], row["case"]) for row in rows})
    return (
        f"| {label} | {cases} | {len(rows)} | {100 * np.mean(ratios >= 1):.1f} % | {np.median(ratios):.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--save", type=Path, help="a JSON file for every figure")
    options = parser.parse_args()
    warnings.simplefilter("ignore", coolfem.CoolfemWarning)
    print("| Family | Cases | Results | Covered | Median of stated over true |\n|---|---|---|---|---|")
    everything: list[dict[str, Any]] = []
    for family in options.families:
        rows = [row for number in range(FAMILIES[family][1]) for row in trial(family, options.seed, number)]
        print(summary(family.replace("_", " "), rows), flush=True)
        everything += rows
        if options.save:
            options.save.write_text(json.dumps(everything))
    print(summary("**all**", everything))


if __name__ == "__main__":
    main()
