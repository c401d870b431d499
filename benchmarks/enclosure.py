"""Radiation in a hollow cube with a block afloat in it: beside CalculiX's cavity radiation, and at 10,000 facets.

python benchmarks/enclosure.py [--peer 6 12] [--large 39]

Each number is the cells across the cavity, and a multiple of 3. Both codes read the same bricks. Every run starts
with an empty cache of view factors.
"""

import json
import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
from timing import COOLFEM, command_line, machine, timed

from coolfem.arrays import Indices
from coolfem.constants import STEFAN_BOLTZMANN
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.meshing.grid import box_mesh, within
from coolfem.runtime.cache import cache_folder

_WALL = 0.05  # m, round a cavity of 1 m. The block fills its middle third each way
_CONDUCTIVITY = 10.0  # W/m/K
_EMISSIVITY = 0.5
_HOT, _COLD = 800.0, 300.0  # K, under the floor and on the roof
_CALCULIX_FACES = np.array([6, 4, 3, 5, 1, 2])  # its number for each of our facets of a brick
_CASE = f"""kind = "solid"
mesh = {{ file = "cube.inp", unit = "m" }}
regions = [
  {{ name = "walls", conductivity = "{_CONDUCTIVITY} W/m/K" }},
  {{ name = "block", conductivity = "{_CONDUCTIVITY} W/m/K" }},
]
boundaries = [
  {{ name = "floor", temperature = "{_HOT} K" }},
  {{ name = "roof", temperature = "{_COLD} K" }},
  {{ name = "cavity", emissivity = {_EMISSIVITY} }},
]
enclosures = [{{ name = "inside", boundaries = ["cavity"] }}]
probes = [{{ name = "centre", at = ["0.5 m", "0.5 m", "0.5 m"] }}]
"""


def hollow_cube(cells: int) -> Mesh:
    """The regions `walls` and `block`, and the boundaries `floor`, `roof` and `cavity`."""
    lines = np.concatenate([[-_WALL], np.linspace(0, 1, cells + 1), [1 + _WALL]])
    whole, inside, middle = (-_WALL, 1 + _WALL), (0, 1), (1 / 3, 2 / 3)
    slabs = {
        f"wall {axis} {side}": [span if number == axis else whole for number in range(3)]
        for axis in range(3)
        for side, span in enumerate([(-_WALL, 0), (1, 1 + _WALL)])
    }
    boundaries = {
        "floor": lambda centres, _: centres[:, 2] < -0.9 * _WALL,
        "roof": lambda centres, _: centres[:, 2] > 1 + 0.9 * _WALL,
        "cavity": lambda centres, _: within(centres, *3 * [(-_WALL / 4, 1 + _WALL / 4)]),
    }
    mesh = box_mesh(3 * [lines], slabs | {"block": 3 * [middle]}, boundaries)
    walls = np.flatnonzero(~within(mesh.cell_centres(), *3 * [inside]))
    return mesh.with_sets({"walls": walls, "block": mesh.region("block")}, mesh.boundaries)


def _faces(mesh: Mesh, sides: Indices) -> list[tuple[int, int]]:
    return list(zip((mesh.side_cells(sides) + 1).tolist(), _CALCULIX_FACES[sides % 6].tolist(), strict=True))


def _mesh_cards(mesh: Mesh) -> list[str]:
    cards = ["*NODE, NSET=ALL"]
    cards += [f"{n},{x:.9e},{y:.9e},{z:.9e}" for n, (x, y, z) in enumerate(mesh.points.tolist(), 1)]
    for name, cells in mesh.regions.items():
        cards.append(f"*ELEMENT, TYPE=C3D8, ELSET={name}")
        cards += [
            ",".join(map(str, row)) for row in np.column_stack([cells + 1, mesh.cells[cells] + 1]).tolist()
        ]
    return cards


def with_coolfem(mesh: Mesh, folder: Path) -> str:
    """The figures of a whole run, with its error estimate and without its report."""
    cards = _mesh_cards(mesh)
    for name, sides in mesh.boundaries.items():
        cards += [f"*SURFACE, NAME={name}", *(f"{cell},S{face}" for cell, face in _faces(mesh, sides))]
    (folder / "cube.inp").write_text("\n".join(cards))
    (folder / "case.toml").write_text(_CASE)
    shutil.rmtree(Path(os.environ["COOLFEM_CACHE"], "view-factors"), ignore_errors=True)
    run = timed([*COOLFEM, "run", "case.toml", "-o", "result", "--no-report"], folder=folder)
    results = json.loads((folder / "result/summary.json").read_text())["results"]
    heat, centre = (
        f"{results[name]['value']:.1f} ± {results[name]['error']:.1f}"
        for name in ("roof_heat_flow", "centre_temperature")
    )
    return f"{heat} | {centre} | {run.cpu_seconds:.1f} | {run.gib:.2f}"


def with_calculix(mesh: Mesh, folder: Path) -> str:
    """The same figures, from one solve on linear bricks."""
    cards = _mesh_cards(mesh)
    for name in ("floor", "roof"):
        cards += [f"*NSET, NSET={name}", *map(str, np.unique(mesh.side_corners(mesh.boundary(name))) + 1)]
    cards += ["*NSET, NSET=centre", str(np.linalg.norm(mesh.points - 0.5, axis=1).argmin() + 1)]
    cards += ["*MATERIAL, NAME=solid", "*CONDUCTIVITY", str(_CONDUCTIVITY)]
    cards += [f"*SOLID SECTION, ELSET={name}, MATERIAL=solid" for name in mesh.regions]
    cards += [f"*PHYSICAL CONSTANTS, ABSOLUTE ZERO=0., STEFAN BOLTZMANN={STEFAN_BOLTZMANN:.9e}"]
    cards += ["*INITIAL CONDITIONS, TYPE=TEMPERATURE", "ALL,650.", "*STEP"]
    # Its default tolerances stop the iteration between radiation and conduction several kelvin short.
    cards += ["*CONTROLS, PARAMETERS=FIELD", "1e-5,1e-5", "*CONTROLS, PARAMETERS=TIME INCREMENTATION"]
    cards += ["200,200,200,400,200,4,,5", "0.25,0.5,0.75,0.85,,,1.5", "*HEAT TRANSFER, STEADY STATE", "1.,1."]
    cards += ["*BOUNDARY", f"floor,11,11,{_HOT}", f"roof,11,11,{_COLD}"]
    # A negative temperature of the surroundings tells it that the cavity is closed.
    cards += ["*RADIATE"]
    cards += [f"{cell},R{face}CR,-1.,{_EMISSIVITY}" for cell, face in _faces(mesh, mesh.boundary("cavity"))]
    cards += ["*NODE PRINT, NSET=roof", "RFL", "*NODE PRINT, NSET=centre", "NT", "*END STEP", ""]
    (folder / "peer.inp").write_text("\n".join(cards))
    run = timed(["ccx", "peer"], folder=folder)
    rows = [line.split() for line in (folder / "peer.dat").read_text().splitlines()]
    *heats, centre = (float(row[1]) for row in rows if len(row) == 2)
    return f"{-sum(heats):.1f} | {centre:.1f} | {run.cpu_seconds:.1f} | {run.gib:.2f}"


def main() -> None:
    """Print a row of a table for each code and size."""
    parser = command_line(__doc__)
    parser.add_argument("--peer", type=int, nargs="*", default=[6, 12], help="sizes for both codes")
    parser.add_argument("--large", type=int, nargs="*", default=[39], help="sizes for coolfem alone")
    arguments = parser.parse_args()
    print(machine())
    print("| Facets | Code | Heat to the roof, W | Centre of the block, K | CPU, s | Memory, GiB |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # The compiled forms stay, and only the view factors are emptied. The user's own are left alone.
        (folder / "cache").mkdir()
        for kept in cache_folder().iterdir():
            if kept.name != "view-factors":
                (folder / "cache" / kept.name).symlink_to(kept)
        os.environ["COOLFEM_CACHE"] = str(folder / "cache")
        for cells in (*arguments.peer, *arguments.large):
            mesh = hollow_cube(cells)
            facets = len(mesh.boundary("cavity"))
            print(f"| {facets:,} | coolfem | {with_coolfem(mesh, folder)} |", flush=True)
            if cells in arguments.peer:
                print(f"| {facets:,} | CalculiX | {with_calculix(mesh, folder)} |", flush=True)


if __name__ == "__main__":
    main()
