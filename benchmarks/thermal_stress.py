"""The thermal distortion of real parts, here and in CalculiX, each as a whole warm process that may use every core.

    apt-get install calculix-ccx
    python benchmarks/thermal_stress.py PART.step [PART.step ...]

A part is aluminium. Its largest flat face that bounds it along an axis is fixed, and held 60 K above the ambient; a
film cools all others. The reference is coolfem, refined locally; it takes minutes, and is kept in coolfem's cache.
There are two errors, both as a share of the largest displacement: that of the largest displacement itself, and the
worst of any vertex of the CAD model.

coolfem runs at its defaults. Its time covers its meshing, its error estimate and its
field. CalculiX's covers Gmsh and one solve, on ever finer meshes: even ones, and ones graded to the singular edges. Its
time for coolfem's error is interpolated between two meshes of the series that gets there sooner. A mesh counts with the
worst error of itself and of the finer ones, as an error may pass through zero.
"""

import argparse
import hashlib
import json
import os
import shutil
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import gmsh
import numpy as np
import tomli_w
from scipy.spatial import KDTree
from timing import COOLFEM, Timing, command_line, machine, timed

import coolfem
from coolfem.runtime.cache import cache_folder

_PEER = Path(__file__).absolute().parent / "peer_scripts" / "stress_with_calculix.py"
_PROBLEM = {  # in SI
    "conductivity": 150.0,
    "youngs_modulus": 70e9,
    "poissons_ratio": 0.33,
    "thermal_expansion": 23e-6,
    "film_coefficient": 200.0,
    "rise": 60.0,
}
_AMBIENT = 293.15  # K
_AGREEMENT = 0.005
_FIRST_SIZE, _FIRST_PER_TURN = 0.14, 8.5  # of the part's diagonal; and the cells round a circle
_SHRINKING = 1.4  # of the cells, from one of CalculiX's meshes to the next
_SERIES = {"even": 1.0, "graded": 1 / 6}  # the cells along the singular edges, over the others
_ERRORS = ("the largest displacement", "the worst vertex")


def _is_singular(edge: int, axis: int, position: float, reach: float) -> bool:
    """Whether an edge lies on the base, or has solid round much more than half of it. `reach` is a small length."""
    model = gmsh.model
    if np.abs(np.reshape(model.getBoundingBox(1, edge), (2, 3))[:, axis] - position).max() < reach:
        return True
    middle = np.mean(model.getParametrizationBounds(1, edge), axis=0)
    across = np.linalg.svd([model.getDerivative(1, edge, middle)])[2][1:]
    angles = 0.1 + np.arange(12) * np.pi / 6
    ring = (
        model.getValue(1, edge, middle) + reach * np.column_stack([np.cos(angles), np.sin(angles)]) @ across
    )
    return bool(sum(model.isInside(*solid, ring.ravel()) for solid in model.getEntities(3)) > 7)


@dataclass(frozen=True)
class Part:
    """A STEP file, with its vertices (m), and the `axis` and the `position` (mm) of its base.

    `singular_edges` are Gmsh's tags of the rim of the base and of the inner corners, as an analyst would pick them.
    """

    file: Path
    vertices: np.ndarray
    axis: int
    position: float
    singular_edges: list[int]

    @classmethod
    def read(cls, file: Path) -> "Part":
        """Find them with Gmsh."""
        gmsh.initialize()
        gmsh.option.setNumber("General.Verbosity", 1)
        gmsh.model.occ.importShapes(str(file))
        gmsh.model.occ.removeAllDuplicates()
        gmsh.model.occ.synchronize()
        corners = gmsh.model.getBoundary(gmsh.model.getEntities(3), False, False, recursive=True)
        vertices = np.array([gmsh.model.getValue(0, tag, []) for _, tag in corners])
        areas: Counter[tuple[int, float]] = Counter()
        for _, tag in gmsh.model.getEntities(2):
            centre = gmsh.model.occ.getCenterOfMass(2, tag)
            for axis in range(3) if gmsh.model.getType(2, tag) == "Plane" else ():
                is_across = abs(gmsh.model.getNormal(tag, [0, 0])[axis]) > 1 - 1e-9
                for end in (vertices[:, axis].min(), vertices[:, axis].max()):
                    if is_across and abs(centre[axis] - end) < 1e-6 * np.ptp(vertices):
                        areas[axis, float(end)] += gmsh.model.occ.getMass(2, tag)
        if not areas:
            raise SystemExit(f"{file} has no flat face that bounds it along an axis.")
        axis, position = areas.most_common(1)[0][0]
        reach = 1e-4 * np.ptp(vertices)
        edges = [tag for _, tag in gmsh.model.getEntities(1) if _is_singular(tag, axis, position, reach)]
        gmsh.finalize()
        return cls(file, vertices / 1e3, axis, position, edges)

    def at_vertices(self, points: np.ndarray, displacements: np.ndarray) -> np.ndarray:
        """Nodal displacements at the vertices. One that a mesh lacks is NaN."""
        distances, nodes = KDTree(points).query(self.vertices)
        return np.where(distances[:, None] < 1e-5 * np.ptp(self.vertices), displacements[nodes], np.nan)

    def case(self, accuracy: dict[str, Any]) -> dict[str, Any]:
        """Its case for coolfem."""
        normal = np.eye(3)[self.axis].tolist()
        plane = {"point": [f"{self.position * each} mm" for each in normal], "normal": normal}
        metal = {
            "conductivity": f"{_PROBLEM['conductivity']} W/m/K",
            "youngs_modulus": f"{_PROBLEM['youngs_modulus']} Pa",
            "poissons_ratio": _PROBLEM["poissons_ratio"],
            "thermal_expansion": f"{_PROBLEM['thermal_expansion']} 1/K",
        }
        base = {"temperature": f"{_AMBIENT + _PROBLEM['rise']} K", "support": "fixed"}
        film = {
            "film_coefficient": f"{_PROBLEM['film_coefficient']} W/m^2/K",
            "ambient_temperature": f"{_AMBIENT} K",
        }
        return {
            "kind": "solid",
            "mesh": {"file": str(self.file)},
            "regions": [{"name": "part", "remaining": True, **metal}],
            "boundaries": [
                {"name": "base", "select": {"plane": plane}, **base},
                {"name": "skin", "remaining": True, **film},
            ],
            "structure": {"reference_temperature": f"{_AMBIENT} K"},
            "accuracy": {"results": ["max_displacement"], **accuracy},
        }


@dataclass(frozen=True)
class Run:
    """One code's cost, its unknowns of displacement, and its displacements (m): at the vertices, and the largest."""

    label: str
    timing: Timing
    unknowns: int
    at_vertices: np.ndarray
    largest: float

    def errors(self, reference: "Run") -> np.ndarray:
        """The `_ERRORS`: its differences from the reference, as shares of the largest displacement."""
        at_vertices = np.nanmax(np.linalg.norm(self.at_vertices - reference.at_vertices, axis=1))
        return np.array([abs(self.largest - reference.largest), at_vertices]) / reference.largest

    def show(self, reference: "Run") -> None:
        """Print its row of the table."""
        errors = " | ".join(f"{100 * error:.2f}" for error in self.errors(reference))
        print(
            f"| {self.label} | {self.unknowns:,} | {1e6 * self.largest:.5g} | {errors} "
            f"| {self.timing.seconds:.1f} | {self.timing.cpu_seconds:.1f} |",
            flush=True,
        )


def run_coolfem(part: Part, label: str, accuracy: dict[str, Any], repeats: int) -> Run:
    """Time `coolfem run`."""
    with tempfile.TemporaryDirectory() as folder:
        case, out = Path(folder, "case.toml"), Path(folder, "result")
        case.write_text(tomli_w.dumps(part.case(accuracy)))
        timing = timed([*COOLFEM, "run", case, "--no-report", "-o", out], repeats)
        result = coolfem.load(out)
        at_vertices = part.at_vertices(result.field.points, result.field["displacement"])
    largest = result.values["max_displacement"]
    label = (
        f"coolfem {label}, which states ± {100 * (result.errors['max_displacement'] or 0) / largest:.2f} %"
    )
    return Run(label, timing, 3 * result.provenance["unknowns"] // 4, at_vertices, largest)


def reference_file(part: Part, unknowns: int) -> Path:
    """Where a part's reference is kept. It is named by all that decides it."""
    digest = hashlib.sha256(part.file.read_bytes() + repr((_PROBLEM, part.axis, unknowns)).encode())
    return cache_folder("references") / f"{digest.hexdigest()}.npz"


def reference_for(part: Part, unknowns: int) -> Run:
    """The finest run within so many unknowns. It is solved only once, and has no time."""
    file = reference_file(part, unknowns)
    if not file.exists():
        run = run_coolfem(part, "", {"tolerance": "0.001 %", "max_unknowns": unknowns}, repeats=1)
        np.savez(file, unknowns=run.unknowns, at_vertices=run.at_vertices, largest=run.largest)
    with np.load(file) as kept:
        answer = int(kept["unknowns"]), kept["at_vertices"], float(kept["largest"])
    return Run("coolfem as the reference", Timing(np.nan, np.nan, np.nan, ""), *answer)


def run_calculix(part: Part, series: str, step: int, repeats: int) -> Run:
    """Time the peer's script on one mesh of a series."""
    size = _FIRST_SIZE * 1e3 * float(np.linalg.norm(np.ptp(part.vertices, axis=0))) / _SHRINKING**step
    sizes = (size, size * _SERIES[series], _FIRST_PER_TURN * _SHRINKING**step)
    place = {"axis": part.axis, "position": part.position, "singular_edges": part.singular_edges}
    with tempfile.TemporaryDirectory() as folder:
        problem = Path(folder, "problem.json")
        problem.write_text(json.dumps(_PROBLEM | place))
        timing = timed([sys.executable, _PEER, part.file, problem, *map(str, sizes)], repeats, Path(folder))
        with np.load(Path(folder, "peer.npz")) as saved:
            points, displacements = saved["points"], saved["displacements"]
    largest = float(np.linalg.norm(displacements, axis=1).max())
    label = f"CalculiX, {series} cells of {size:.3g} mm"
    return Run(label, timing, displacements.size, part.at_vertices(points, displacements), largest)


def seconds_for(goal: float, errors: list[float], seconds: list[float]) -> float | None:
    """When a series of meshes with these errors and times reaches a goal for good; or None, if it does not."""
    lasting = np.maximum.accumulate(errors[::-1])[::-1]
    if lasting[0] <= goal:
        return seconds[0]
    for (above, earlier), (below, later) in pairwise(zip(lasting, seconds, strict=True)):
        if below <= goal:
            return float(earlier * (later / earlier) ** (np.log(above / goal) / np.log(above / below)))
    return None


def judge(ours: Run, reference: Run, series: list[list[Run]]) -> None:
    """Print how long CalculiX takes to be as accurate as one run of coolfem."""
    for column, what in enumerate(_ERRORS):
        goal = ours.errors(reference)[column]
        times = [[run.timing.seconds for run in runs] for runs in series]
        errors = [[run.errors(reference)[column] for run in runs] for runs in series]
        reached = [each for pair in zip(errors, times, strict=True) if (each := seconds_for(goal, *pair))]
        peer = min(reached or [each[-1] for each in times])
        print(
            f"- {ours.label}: for {100 * goal:.2f} % in {what}, its time is "
            f"{'' if reached else 'under '}{ours.timing.seconds / peer:.2f} of CalculiX's."
        )


def compare(part: Part, options: argparse.Namespace) -> None:
    """Print a part's table and its verdicts."""
    reference = reference_for(part, options.reference_unknowns)
    print(
        f"\n{part.file.name}, fixed at {'xyz'[part.axis]} = {part.position:.6g} mm. The reference moves "
        f"{1e6 * reference.largest:.5g} µm, with {reference.unknowns:,} unknowns.\n"
    )
    print(
        "| Code | Unknowns | Largest displacement, µm | Its error, % | Worst vertex, % | Seconds | CPU seconds |"
    )
    print("|---" * 7 + "|")
    ours = run_coolfem(part, "by default", {}, options.repeats)
    ours.show(reference)

    series: list[list[Run]] = []
    for name in _SERIES:
        runs: list[Run] = []
        while not runs or runs[-1].timing.cpu_seconds < options.longest:
            runs.append(run_calculix(part, name, len(runs), options.repeats))
            runs[-1].show(reference)
        series.append(runs)

    print()
    best = min((runs[-1] for runs in series), key=lambda run: run.errors(reference)[1])
    for what, difference in zip(_ERRORS, best.errors(reference), strict=True):
        verdict = "within" if difference <= _AGREEMENT else "NOT within"
        print(f"- In {what}, the best meshes of the two differ by {100 * difference:.2f} %: {verdict} 0.5 %.")
    if ours.unknowns < reference.unknowns:  # or it is the reference, and its error is not known
        judge(ours, reference, series)


def main() -> None:
    """Compare the codes on each part."""
    parser = command_line(__doc__)
    parser.add_argument("parts", type=Path, nargs="+", help="STEP files")
    parser.add_argument("--repeats", type=int, default=1, help="of each timed run; the quickest counts")
    parser.add_argument(
        "--longest", type=float, default=15, help="CPU seconds that end a series of CalculiX's"
    )
    parser.add_argument(
        "--reference-unknowns", type=int, default=600_000, help="the most of coolfem's, with its temperatures"
    )
    options = parser.parse_args()
    if not shutil.which("ccx"):
        parser.error("there is no ccx. Install calculix-ccx.")
    for file in options.parts:
        if not file.is_file():
            parser.error(f"there is no file {file}.")
    os.environ["COOLFEM_MESH_CACHE"] = "off"
    print(machine())
    for file in options.parts:
        compare(Part.read(file.absolute()), options)


if __name__ == "__main__":
    main()
