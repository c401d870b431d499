"""coolfem beside other codes: the same problem to the same accuracy, each as a whole warm process on one core.

    python -m venv PEERS && PEERS/bin/pip install ngsolve scikit-fem && apt-get install calculix-ccx
    python benchmarks/peers.py --peers-python PEERS/bin/python [ladder] [stave] [stave-fine]

An error is the worst of three figures: the sensor's peak, its mean, and the hottest point. The reference is coolfem
to a far tighter tolerance, which is kept in coolfem's cache. coolfem is asked for the tolerance in those three
figures. Its time covers every mesh that it needs, its error estimate and its stored field. The peers solve once, on a
mesh found by trial against the reference. Finer meshes follow it, and show whether its accuracy lasts or is by chance.
"""

import hashlib
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from timing import COOLFEM, Timing, command_line, machine, timed

from coolfem.runtime.array_cache import cached_arrays

_SCRIPTS = Path(__file__).absolute().parent / "peer_scripts"
_FIGURES = ("sensor_max_temperature", "sensor_mean_temperature", "max_temperature")
_FLOW = ("fluid", "volume_flow", "inlet_temperature", "pressure")
# None of the peers' scripts marches a coolant, so all codes get the stave on that of the ladder.
_FIXED_COOLANT = (
    *(f"--unset={key}" for key in ("channels", "tubes.bore", *(f"coolant.{key}" for key in _FLOW))),
    "--set=coolant.temperature=-15 degC",
    "--set=coolant.film_coefficient=900 W/m^2/K",
)


@dataclass(frozen=True)
class Problem:
    """One comparison: the arguments that give coolfem its case, the accuracy, and the meshes of the peers."""

    title: str
    case: tuple[str, ...]
    tolerance: float  # K
    geometry: str  # in peer_scripts/problems.py
    repeats: int
    # Each peer's arguments: the coarsest of those tried that meets the tolerance, or comes nearest; then finer ones.
    meshes: dict[str, tuple[str, ...]]


_STAVE = "The `stave-cdf` template on a coolant of fixed temperature, a quarter of its section"
PROBLEMS = {
    "ladder": Problem(
        "The `ladder` template, half of its width",
        ("ladder",),
        tolerance=0.03,
        geometry="ladder",
        repeats=5,
        meshes={
            "dolfinx": ("4.5 2", "3 3"),
            "ngsolve": ("16 8 1 2", "8 4 2 2", "4 2 2 4"),
            "skfem": ("6 8 1", "3 4 2"),
            "calculix": ("32 8 1", "8 4 2"),
        },
    ),
    "stave": Problem(
        _STAVE,
        ("stave-cdf", *_FIXED_COOLANT),
        tolerance=0.02,
        geometry="stave",
        repeats=3,
        meshes={"dolfinx": ("4 2",), "ngsolve": ("12 8 2 2", "6 3 4 2"), "calculix": ("32 8 2", "8 4 2")},
    ),
    "stave-fine": Problem(
        _STAVE,
        ("stave-cdf", *_FIXED_COOLANT),
        tolerance=0.002,
        geometry="stave",
        repeats=2,
        meshes={"ngsolve": ("12 8 4 3", "6 3 5 3"), "calculix": ("6 3 3", "6 3 6", "2 1 4")},
    ),
}
_REFERENCE_TOLERANCE = 0.0004  # K. The true errors are then under half of that
PEERS = {
    "dolfinx": "Bare DOLFINx, P2 tetrahedra",
    "ngsolve": "NGSolve, graded hexahedra",
    "skfem": "scikit-fem, graded hexahedra",
    "calculix": "CalculiX, graded hexahedra",
}


@dataclass(frozen=True)
class Run:
    """One code's cost and its three temperatures, in °C."""

    timing: Timing
    unknowns: int
    celsius: Sequence[float]

    def error(self, reference: Sequence[float]) -> float:
        """The largest difference from the reference, in K."""
        return max(abs(own - true) for own, true in zip(self.celsius, reference, strict=True))


def run_coolfem(case: Sequence[str], tolerance: float) -> Run:
    """Time `coolfem run` with the arguments of a case, and a tolerance in K on the three figures."""
    arguments = [
        *case,
        f"--set=accuracy.tolerance={tolerance} K",
        f"--set=accuracy.results={json.dumps(_FIGURES)}",
    ]
    with tempfile.TemporaryDirectory() as folder:
        timing = timed([*COOLFEM, "run", *arguments, "--no-report", "-o", folder])
        summary = json.loads(Path(folder, "summary.json").read_text())
    celsius = [summary["results"][name]["value"] - 273.15 for name in _FIGURES]
    return Run(timing, summary["provenance"]["unknowns"], celsius)


def run_peer(python: str, peer: str, problem: str, mesh: str) -> Run:
    """Time a peer's script on a problem. `mesh` holds the script's other arguments."""
    with tempfile.TemporaryDirectory() as folder:
        timing = timed([python, _SCRIPTS / f"with_{peer}.py", problem, *mesh.split()], folder=Path(folder))
    report = next(line for line in timing.output.splitlines() if line.startswith("{"))
    return Run(timing, **json.loads(report))


def installed(peers_python: str) -> dict[str, str]:
    """The Python that runs each peer that is there. Says which are not."""
    pythons = {"dolfinx": sys.executable}
    for peer in ("ngsolve", "skfem"):
        trial = subprocess.run([peers_python, "-c", f"import {peer}"], capture_output=True)
        if trial.returncode:
            print(f"SKIPPED {PEERS[peer]}: {peers_python} cannot import {peer}. See --peers-python.")
        else:
            pythons[peer] = peers_python
    if shutil.which("ccx"):
        pythons["calculix"] = sys.executable
    else:
        print(f"SKIPPED {PEERS['calculix']}: there is no ccx. Install calculix-ccx.")
    return pythons


def reference_of(case: Sequence[str]) -> list[float]:
    """The three temperatures of a far more accurate run, in °C. They are kept until the template changes."""
    template = resources.files("coolfem.workflows.kinds.ladder").joinpath("templates", f"{case[0]}.toml")
    digest = hashlib.sha256(repr((template.read_text(), case, _REFERENCE_TOLERANCE)).encode()).hexdigest()
    kept = cached_arrays(
        "peers", digest, lambda: {"celsius": run_coolfem(case, _REFERENCE_TOLERANCE).celsius}
    )
    return [float(value) for value in kept["celsius"]]


def compare(problem: Problem, pythons: dict[str, str], repeats: int | None) -> None:
    """Print the table of one problem, for the peers in `pythons` that have a mesh for it."""
    print(f"\n{problem.title}, to {problem.tolerance} K.")
    reference = reference_of(problem.case)
    print(f"The reference gives {', '.join(f'{value:.4f}' for value in reference)} °C.")
    peers = {peer: meshes for peer, meshes in problem.meshes.items() if peer in pythons}

    # In turns, so that a busy moment of the machine falls on all alike. The quickest run has warm caches.
    runs: dict[str, list[Run]] = {}
    for _ in range(repeats or problem.repeats):
        runs.setdefault("coolfem", []).append(run_coolfem(problem.case, problem.tolerance))
        for peer, meshes in peers.items():
            runs.setdefault(PEERS[peer], []).append(
                run_peer(pythons[peer], peer, problem.geometry, meshes[0])
            )
    series = {code: [min(turns, key=lambda run: run.timing.seconds)] for code, turns in runs.items()}
    for peer, meshes in peers.items():
        series[PEERS[peer]] += [run_peer(pythons[peer], peer, problem.geometry, mesh) for mesh in meshes[1:]]

    print("\n| Code | Unknowns | Error, K | Seconds | CPU seconds | GiB | coolfem's time over this |")
    print("|---" * 7 + "|")
    for code, ever_finer in series.items():
        errors = [run.error(reference) for run in ever_finer]
        for position, run in enumerate(ever_finer):
            timing = run.timing
            print(
                f"| {'The same, finer' if position else code} | {run.unknowns:,} "
                f"| {errors[position]:.4f}{_verdict(errors[position:], problem.tolerance)} "
                f"| {timing.seconds:.2f} | {timing.cpu_seconds:.2f} | {timing.gib:.2f} "
                f"| {series['coolfem'][0].timing.seconds / timing.seconds:.2f} |",
                flush=True,
            )


def _verdict(errors: Sequence[float], tolerance: float) -> str:
    """On the first of some errors (K), which those of finer meshes follow."""
    if errors[0] > tolerance:
        return ", missed"
    return ", by chance" if max(errors) > tolerance else ""


def main() -> None:
    """Compare on each chosen problem."""
    parser = command_line(__doc__)
    parser.add_argument(
        "problems", nargs="*", default=list(PROBLEMS), help=f"by default all: {', '.join(PROBLEMS)}"
    )
    parser.add_argument("--repeats", type=int, help="of each code; the quickest counts")
    parser.add_argument("--peers-python", default=sys.executable, help="one with NGSolve and scikit-fem")
    options = parser.parse_args()
    unknown = set(options.problems) - set(PROBLEMS)
    if unknown:
        parser.error(f"there is no problem {unknown.pop()}. Choose among: {', '.join(PROBLEMS)}.")
    python = shutil.which(options.peers_python)
    if not python:
        parser.error(f"--peers-python: there is no program {options.peers_python}.")
    print(machine())
    pythons = installed(str(Path(python).absolute()))
    for name in options.problems:
        compare(PROBLEMS[name], pythons, options.repeats)


if __name__ == "__main__":
    main()
