"""A user's mesh of copper pins in plastic, 1000 to 1 in conductivity, at two sizes and on one and two ranks.

python benchmarks/large_solid.py [--unknowns N] [--keep FOLDER]
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from timing import COOLFEM, machine, timed

_SCRIPT = """
import sys, gmsh
gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
occ = gmsh.model.occ
pins = [(3, occ.addBox(x, y, 10, 10, 10, 80)) for x in (15, 45, 75) for y in (15, 45, 75)]
_, (whole, *pins) = occ.fragment([(3, occ.addBox(0, 0, 0, 100, 100, 100))], pins)
occ.synchronize()
pins = [tag for ((_, tag),) in pins]
gmsh.model.addPhysicalGroup(3, pins, name="pins")
gmsh.model.addPhysicalGroup(3, [tag for _, tag in whole if tag not in pins], name="plastic")
for name, z in (("floor", 0), ("roof", 100)):
    faces = gmsh.model.getEntitiesInBoundingBox(-1, -1, z - 1, 101, 101, z + 1, 2)
    gmsh.model.addPhysicalGroup(2, [tag for _, tag in faces], name=name)
for option, value in (("MeshSizeMax", float(sys.argv[2])), ("Algorithm3D", 10), ("Binary", 1)):
    gmsh.option.setNumber(f"Mesh.{option}", value)
gmsh.model.mesh.generate(3)
gmsh.write(sys.argv[1])
"""
_CASE = """kind = "solid"
mesh = {{ file = "{mesh}", unit = "mm" }}
regions = [{{ name = "pins", conductivity = "400 W/m/K" }}, {{ name = "plastic", conductivity = "0.4 W/m/K" }}]
boundaries = [{{ name = "floor", temperature = "20 degC" }}, {{ name = "roof", power = "2 W" }}]
"""


class Measurement(NamedTuple):
    """The size and the cost of one run."""

    unknowns: int
    seconds: float
    gib: float
    solver_seconds: float  # of assembly and linear algebra


def measure(folder: Path, unknowns: float, ranks: int) -> Measurement:
    """Run a mesh of about this many unknowns, which is made if `folder` lacks it, and print its row."""
    mesh = folder / f"pins-{unknowns:.0f}.msh"
    if not mesh.exists():
        cell_size = 177 / unknowns ** (1 / 3)  # mm
        timed([sys.executable, "-c", _SCRIPT, mesh, str(cell_size)])
    case = mesh.with_suffix(".toml")
    case.write_text(_CASE.format(mesh=mesh.name))
    run = timed([*COOLFEM, "run", case, "--no-report", "-n", str(ranks), "-o", folder / "result"])
    summary = json.loads((folder / "result/summary.json").read_text())
    provenance = summary["provenance"]
    peak = summary["results"]["max_temperature"]
    solver_seconds = provenance["times"]["assembly"] + provenance["times"]["algebra"]
    print(
        f"| {provenance['unknowns']:,} | {ranks} | {run.seconds:.1f} | {solver_seconds:.1f} | {run.gib:.2f} | "
        f"{peak['value']:.3f} ± {peak['error']:.3f} |",
        flush=True,
    )
    return Measurement(provenance["unknowns"], run.seconds, run.gib, solver_seconds)


def main() -> None:
    """Print the table, and how the cost scales."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--unknowns", type=float, default=2e6)
    parser.add_argument("--keep", type=Path, help="a folder in which the meshes are kept for the next time")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        print(machine())
        print("| Unknowns | Ranks | Whole run, s | Assembly and solve, s | GiB (largest rank) | Peak, K |")
        print("|---|---|---|---|---|---|")
        measure(folder, options.unknowns / 10, ranks=1)  # warms the form cache
        small = measure(folder, options.unknowns / 10, ranks=1)
        large = measure(folder, options.unknowns, ranks=1)
        parallel = measure(folder, options.unknowns, ranks=2)
    print(
        f"{large.unknowns / small.unknowns:.1f} times the unknowns cost {large.seconds / small.seconds:.1f} times "
        f"the time and {large.gib / small.gib:.1f} times the memory."
    )
    speed_up = large.solver_seconds / parallel.solver_seconds
    print(f"Two ranks assemble and solve {speed_up:.2f} times as fast as one.")


if __name__ == "__main__":
    main()
