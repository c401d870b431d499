"""A user's mesh of copper pins in plastic, 1000 to 1 in conductivity, at two sizes and on one, two and four ranks.

python benchmarks/large_solid.py [--unknowns N] [--keep FOLDER] [--earlier FOLDER]
"""

import json
import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from timing import COOLFEM, command_line, machine, timed

from coolfem.workflows.run.launch import launcher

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
_RANK = """
import atexit, resource
from mpi4py import MPI
from coolfem.workflows.cli import main
rank = MPI.COMM_WORLD.rank
atexit.register(lambda: print(f"rank {rank}: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss} KiB", flush=True))
main()
"""
_MOST_RANKS = 4


class Measurement(NamedTuple):
    """The size and the cost of one run."""

    unknowns: int
    seconds: float
    gib: float


def case_of(folder: Path, unknowns: float) -> Path:
    """The case file of a mesh of about this many unknowns, which is made if `folder` lacks it."""
    mesh = folder / f"pins-{unknowns:.0f}.msh"
    if not mesh.exists():
        cell_size = 177 / unknowns ** (1 / 3)  # mm
        timed([sys.executable, "-c", _SCRIPT, mesh, str(cell_size)])
    case = mesh.with_suffix(".toml")
    case.write_text(_CASE.format(mesh=mesh.name))
    return case


def measure(case: Path, ranks: int, program: Sequence[str] = COOLFEM, note: str = "") -> Measurement:
    """Run a case, store its result, and print its row."""
    with tempfile.TemporaryDirectory(dir=case.parent) as result:
        run = timed([*program, "run", case, "--no-report", "-n", str(ranks), "-o", result])
        summary = json.loads(Path(result, "summary.json").read_text())
    provenance = summary["provenance"]
    peak = summary["results"]["max_temperature"]
    solver_seconds = provenance["times"]["assembly"] + provenance["times"]["algebra"]
    print(
        f"| {provenance['unknowns']:,}{note} | {ranks} | {run.seconds:.1f} | {solver_seconds:.1f} | {run.gib:.2f} | "
        f"{peak['value']:.3f} ± {peak['error']:.3f} |",
        flush=True,
    )
    return Measurement(provenance["unknowns"], run.seconds, run.gib)


def peaks_of_ranks(case: Path, ranks: int) -> list[float]:
    """The peak resident memory of each rank, in GiB. A page that ranks share counts for each that has read it."""
    # With fewer cores than ranks, one that waits must give way.
    give_way = ("env", "MPIR_CVAR_ENABLE_HEAVY_YIELD=1")
    program = [*give_way, *launcher(), "-n", str(ranks), sys.executable, "-P", "-c", _RANK]
    with tempfile.TemporaryDirectory(dir=case.parent) as result:
        output = timed([*program, "run", case, "--no-report", "-o", result]).output
    peaks = {int(rank): int(kib) / 2**20 for rank, kib in re.findall(r"rank (\d+): (\d+) KiB", output)}
    return [peaks[rank] for rank in range(ranks)]


def main() -> None:
    """Print the table, and how the cost scales."""
    parser = command_line(__doc__)
    parser.add_argument("--unknowns", type=float, default=2e6)
    parser.add_argument("--keep", type=Path, help="a folder in which the meshes are kept for the next time")
    parser.add_argument(
        "--earlier", type=Path, help="a folder that holds another version's package, to time too"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        small_case, large_case = (case_of(folder, options.unknowns / share) for share in (10, 1))
        print(machine())
        print("| Unknowns | Ranks | Whole run, s | Assembly and solve, s | GiB (largest rank) | Peak, K |")
        print("|---|---|---|---|---|---|")
        measure(small_case, 1, note=" (to warm the caches)")
        small = measure(small_case, 1)
        large = measure(large_case, 1)
        parallel = measure(large_case, 2)
        if options.earlier:
            program = ["env", f"PYTHONPATH={options.earlier.absolute()}", *COOLFEM]
            measure(small_case, 1, program, " (earlier version, to warm its caches)")
            earlier = measure(large_case, 1, program, " (earlier version)")
            print(f"One rank takes {large.seconds / earlier.seconds:.2f} of the earlier version's time.")
        first, *others = peaks_of_ranks(large_case, _MOST_RANKS)
    print(
        f"{large.unknowns / small.unknowns:.1f} times the unknowns cost {large.seconds / small.seconds:.1f} times "
        f"the time and {large.gib / small.gib:.1f} times the memory."
    )
    print(f"Two ranks run {large.seconds / parallel.seconds:.2f} times as fast as one.")
    print(
        f"Of {_MOST_RANKS} ranks, the first peaks at {first:.2f} GiB, and the others at up to {max(others):.2f} GiB, "
        f"which is {100 * max(others) / large.gib:.0f} % of what one rank needs."
    )


if __name__ == "__main__":
    main()
