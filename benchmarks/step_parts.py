"""Conduction in STEP parts, here and in NGSolve, each as a whole warm process that may use every core.

    python benchmarks/step_parts.py PART.step [PART.step ...] --peers-python PYTHON

Each part makes 1e7 W/m^3 in 15 W/m/K, and a film of 2000 W/m^2/K cools all its faces. Both codes choose their own mesh,
and solve on it at degrees 2 and 3. coolfem's time covers its checks, its error estimate and its stored field. It is
given with an empty mesh cache, which is the figure that is judged, and with the part's mesh kept from an earlier run.
Use an idle machine: NGSolve's threads wait for each other by spinning, and other work slows them several times over.
"""

import json
import os
import shutil
import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

import tomli_w
from timing import COOLFEM, Timing, command_line, machine, timed

import coolfem

_PEER = Path(__file__).absolute().parent / "peer_scripts" / "part_with_ngsolve.py"
_PROBLEM = {"conductivity": 15.0, "film_coefficient": 2000.0, "power_density": 1e7}  # in SI
_AMBIENT = 300.0  # K
_MOST_IN_THE_MEAN, _MOST_OF_ANY = 1.0, 1.5  # of coolfem's time over NGSolve's


def case_of(part: Path) -> dict[str, Any]:
    """A part's case for coolfem."""
    region = {
        "conductivity": f"{_PROBLEM['conductivity']} W/m/K",
        "power_density": f"{_PROBLEM['power_density']} W/m^3",
    }
    film = {
        "film_coefficient": f"{_PROBLEM['film_coefficient']} W/m^2/K",
        "ambient_temperature": f"{_AMBIENT} K",
    }
    return {
        "kind": "solid",
        "mesh": {"file": str(part.absolute())},
        "regions": [{"name": "part", "remaining": True, **region}],
        "boundaries": [{"name": "skin", "remaining": True, **film}],
    }


def compare(part: Path, peers_python: str, repeats: int, folder: Path) -> float:
    """Print a part's row, and return coolfem's time over NGSolve's. The codes take turns, and the quickest counts."""
    case, problem, meshes, out = (folder / name for name in ("case.toml", "problem.json", "meshes", "result"))
    case.write_text(tomli_w.dumps(case_of(part)))
    problem.write_text(json.dumps(_PROBLEM))
    os.environ["COOLFEM_MESH_CACHE"] = str(meshes)
    ours = [*COOLFEM, "run", case, "--no-report", "-o", out]
    turns: list[tuple[Timing, Timing, Timing]] = []
    for _ in range(repeats):
        shutil.rmtree(meshes, ignore_errors=True)
        turns.append((timed(ours), timed(ours), timed([peers_python, _PEER, part, problem])))
    cold, warm, peer = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))

    result, theirs = coolfem.load(out), json.loads(peer.output.splitlines()[-1])["3"]
    rises = [
        f"{result.values[name] - _AMBIENT:.3f} ± {result.errors[name]:.3f}; {theirs[key]:.3f}"
        for name, key in (("max_temperature", "max"), ("part_mean_temperature", "mean"))
    ]
    cells = [
        part.name,
        f"{result.provenance['unknowns']:,}; {theirs['unknowns']:,}",
        *rises,
        f"{cold.seconds:.1f}; {peer.seconds:.1f}",
        f"{cold.seconds / peer.seconds:.2f}",
        f"{warm.seconds / peer.seconds:.2f}",
        f"{cold.cpu_seconds:.1f}; {peer.cpu_seconds:.1f}",
    ]
    print(f"| {' | '.join(cells)} |", flush=True)
    return cold.seconds / peer.seconds


def main() -> None:
    """Print the table and the verdict."""
    parser = command_line(__doc__)
    parser.add_argument("parts", type=Path, nargs="+", help="STEP files")
    parser.add_argument("--peers-python", default=sys.executable, help="a Python that has NGSolve")
    parser.add_argument("--repeats", type=int, default=2, help="of each run; the quickest counts")
    options = parser.parse_args()
    for part in options.parts:
        if not part.is_file():
            parser.error(f"there is no file {part}.")
    timed([options.peers_python, "-c", "import ngsolve, netgen.occ"])

    print(
        f"{machine()}\nA pair of figures is coolfem's, and then NGSolve's. Ratios are of the first to the second.\n"
    )
    print(
        "| Part | Unknowns | Peak rise, K | Mean rise, K | Seconds | Ratio | With a kept mesh | CPU seconds |"
    )
    print("|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        ratios = [
            compare(part, options.peers_python, options.repeats, Path(folder)) for part in options.parts
        ]
    mean = statistics.geometric_mean(ratios)
    verdict = "met" if mean <= _MOST_IN_THE_MEAN and max(ratios) <= _MOST_OF_ANY else "MISSED"
    print(
        f"\nThe geometric mean of the ratios is {mean:.2f}, and the largest is {max(ratios):.2f}: {verdict}."
    )


if __name__ == "__main__":
    main()
