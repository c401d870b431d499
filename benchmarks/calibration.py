"""Do the stated errors cover the true ones? Seeded random cases of each kind, against much finer solutions.

python benchmarks/calibration.py [--seed N] [--cases N] [--save FILE] [FAMILY ...]

The reference is the closed form where there is one, and otherwise the same case with cells a half or a
quarter of the size. Results that no mesh changes are left out.
"""

import argparse
import json
import math
import tempfile
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import coolfem
from coolfem.geometry.io import import_mesh
from coolfem.geometry.io.export import write_mesh
from coolfem.runtime.warning_log import collect_warnings
from coolfem.workflows.run.analysis import estimated, solve_level
from coolfem.workflows.run.casefile import read_case

type Case = tuple[Any, dict[str, Any]]  # a template's name or a case's data, and overrides
type Row = dict[str, Any]

_scratch = tempfile.TemporaryDirectory(prefix="coolfem-calibration-")
SCRATCH = Path(_scratch.name)


class Draw:
    """Seeded random numbers."""

    def __init__(self, *seed: int) -> None:
        self.generator = np.random.default_rng(seed)

    def uniform(self, low: float, high: float) -> float:
        """A number that is uniform from `low` to `high`."""
        return float(self.generator.uniform(low, high))

    def __call__(self, low: float, high: float, unit: str = "") -> Any:
        """A number that is uniform in its logarithm; as text with its unit if one is given."""
        value = math.exp(self.uniform(math.log(low), math.log(high)))
        return f"{value} {unit}" if unit else value


def vapour_profile(draw: Draw) -> Case:
    """A developed vapour flow, from creeping to strongly reversed."""
    return "vapour-profile", {"rayleigh": draw(1, 1e12)}


def beampipe(draw: Draw) -> Case:
    """A beampipe in laminar or turbulent flow."""
    gap = draw(0.2, 2)
    is_laminar = draw.uniform(0, 1) < 0.7
    reynolds = draw(20, 1900) if is_laminar else draw(5e3, 5e4)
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
    """A tube with a porous insert, heated over part of its length."""
    length = draw(50, 500)
    return "porous-tube", {
        "diameter": draw(4, 20, "mm"),
        "length": f"{length} mm",
        "heating.x": [f"{length * draw.uniform(0.05, 0.4)} mm", f"{length * draw.uniform(0.6, 0.95)} mm"],
        "insert.porosity": draw.uniform(0.7, 0.9),
        "insert.solid_conductivity": draw(100, 400, "W/m/K"),
        "coolant.mass_flow": draw(0.3, 12, "kg/min"),
    }


def plumbing(draw: Draw) -> Case:
    """A network of flat tubes with rounded corners."""
    height = draw(1.6, 2.2)
    sides = {
        "width": height * draw(1.8, 4),
        "height": height,
        "corner_radius": height * draw.uniform(0.05, 0.45),
    }
    return "plumbing", {f"tube.{key}": f"{size} mm" for key, size in sides.items()}


def ladder(draw: Draw) -> Case:
    """A ladder with other layers, chips and cooling."""
    size = draw.uniform(5, 9)
    middle = f"{draw.uniform(size / 2 + 1, 31 - size / 2)} mm"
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
    arm = draw.uniform(10, 25)
    top = draw.uniform(40, 90)
    script = SCRATCH / f"bracket-{arm}.geo"
    script.write_text(
        f"""SetFactory("OpenCASCADE");
Rectangle(1) = {{10, 0, 0, 50, {top}}}; Rectangle(2) = {{{10 + arm}, {arm}, 0, 60, 100}};
Disk(3) = {{{10 + arm / 2}, {arm / 2}, 0, {arm * draw.uniform(0.1, 0.3)}}};
BooleanDifference(4) = {{ Surface{{1}}; Delete; }}{{ Surface{{2, 3}}; Delete; }};
Physical Surface("part") = {{4}};
Physical Curve("top") = Curve In BoundingBox{{0, {top - 0.1}, -1, 99, 99, 1}};
Physical Curve("end") = Curve In BoundingBox{{59.9, -1, -1, 99, 99, 1}};
Physical Curve("hole") = Curve In BoundingBox{{10.1, 0.1, -1, {9.9 + arm}, {arm - 0.1}, 1}};
"""
    )
    return {
        "kind": "solid",
        "mesh": {"file": script, "unit": "mm", "axisymmetric": draw.uniform(0, 1) < 0.5},
        "regions": [{"name": "part", "conductivity": draw(1, 200, "W/m/K")}],
        "boundaries": [
            {"name": "top", "heat_flux": draw(1e2, 1e4, "W/m^2")},
            {"name": "end", "temperature": "290 K"},
            {"name": "hole", "film_coefficient": draw(50, 5e3, "W/m^2/K"), "ambient_temperature": "280 K"},
        ],
    }, {}


def meshed_bracket(draw: Draw) -> Case:
    """The bracket as a finished mesh, whose error comes from two element degrees. Its reference is the script's."""
    case, _ = bracket(draw)
    script = case["mesh"]["file"]
    mesh = import_mesh(script, unit=1e-3, axisymmetric=case["mesh"]["axisymmetric"], size=0.004)
    mesh_file = script.with_suffix(".msh")
    write_mesh(mesh, mesh_file)
    return case, {"mesh.file": mesh_file, "mesh.unit": "m"}


def block(draw: Draw) -> Case:
    """A block with a cooled bore, in tetrahedra."""
    width = draw.uniform(20, 40)
    radius = draw.uniform(3, 7)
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
    """A bar whose end temperature is a sine."""
    return "solid-transient", {
        "transient.duration": draw(10, 100, "s"),
        "regions.bar.conductivity": draw(10, 200, "W/m/K"),
        "boundaries.right.temperature.period": draw(20, 200, "s"),
    }


def pulsed_conductor(draw: Draw) -> Case:
    """An insulated strand under a train of pulses."""
    return "pulsed-conductor", {
        "strand.power_density.peak": draw(20, 100, "W/cm^3"),
        "insulation.thickness": draw(0.01, 0.04, "mm"),
    }


def vapour_column(draw: Draw) -> Case:
    """A short column of vapour with a heated wall."""
    return "vapour-column", {
        "diameter": draw(15, 25, "mm"),
        "height": draw(80, 150, "mm"),
        "boil_off": draw(0.01, 0.03, "g/s"),
        "wall.heat_flux": draw(20, 80, "W/m^2"),
    }


class Family(NamedTuple):
    """Random cases of one sort."""

    make: Callable[[Draw], Case]
    cases: int
    finer_levels: int  # of the reference beyond the reported mesh; 0 for the closed form


# A family's position seeds its cases, so a new one goes last.
FAMILIES = {
    family.make.__name__: family
    for family in (
        Family(vapour_profile, 16, 0),
        Family(beampipe, 16, 2),
        Family(porous_tube, 14, 2),
        Family(plumbing, 8, 1),
        Family(ladder, 16, 1),
        Family(bracket, 10, 2),
        Family(meshed_bracket, 8, 2),
        Family(block, 6, 1),
        Family(transient, 10, 2),
        Family(pulsed_conductor, 4, 1),
        Family(vapour_column, 2, 1),
    )
}


def reference_values(family: Family, case: Case, result: coolfem.Result) -> Mapping[str, float]:
    """The values, in SI, that stand for the true ones of a case that gave this result."""
    source, overrides = case
    if family.make is meshed_bracket:
        overrides = {}  # back to the script, which can be meshed more finely
    checked = read_case(source, overrides)
    with collect_warnings():
        if not family.finer_levels or not checked.kind.is_discretised:
            return estimated(checked.kind, checked.case).values
        reported_level = len(result.tables["convergence"]["unknowns"]) - 1
        return solve_level(checked.kind, checked.case, reported_level + family.finer_levels).values


def trial(family_name: str, seed: int, number: int) -> list[Row]:
    """Run one random case. Returns the stated and the true error of each result that depends on the mesh."""
    family = FAMILIES[family_name]
    case = family.make(Draw(seed, list(FAMILIES).index(family_name), number))
    result = coolfem.run(*case)
    reference = reference_values(family, case, result)
    history = result.tables.get("convergence", {})
    rows = []
    for name in result.standard_names:  # a result that keeps an older name too is counted once
        if name == "energy_imbalance" or name not in reference:
            continue
        value = result.values[name]
        stated_error = result.errors[name] or 0.0
        true_error = abs(value - reference[name])
        rounding = 1e-10 * abs(value) + 1e-12
        if max(stated_error, true_error) <= 10 * rounding:
            continue
        rows.append(
            {
                "family": family_name,
                "case": number,
                "result": name,
                "levels": [float(level) for level in history.get(name, ())],
                "truth": float(reference[name]),
                "stated": stated_error,
                "true": float(max(true_error, rounding)),
            }
        )
    return rows


def summary(label: str, rows: list[Row]) -> str:
    """A line of the Markdown table: how often, and by how much, the stated errors cover the true ones."""
    ratios = np.array([row["stated"] / row["true"] for row in rows])
    cases = len({(row["family"], row["case"]) for row in rows})
    covered = np.mean(ratios >= 1)
    return f"| {label} | {cases} | {len(rows)} | {100 * covered:.1f} % | {np.median(ratios):.1f} |"


def main() -> None:
    """Print a row for each family, and one for all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cases", type=int, help="at most this many of each family, for a quick look")
    parser.add_argument("--save", type=Path, help="a JSON file for every figure")
    options = parser.parse_args()
    warnings.simplefilter("ignore", coolfem.CoolfemWarning)
    print("| Family | Cases | Results | Covered | Median of stated over true |\n|---|---|---|---|---|")
    everything: list[Row] = []
    for name in options.families:
        numbers = range(FAMILIES[name].cases)[: options.cases]
        rows = [row for number in numbers for row in trial(name, options.seed, number)]
        print(summary(name.replace("_", " "), rows), flush=True)
        everything += rows
        if options.save:
            options.save.write_text(json.dumps(everything))
    print(summary("**all**", everything))


if __name__ == "__main__":
    main()
