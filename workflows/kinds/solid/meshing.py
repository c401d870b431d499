"""The user's file at each level of resolution, with the case's own regions."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from coolfem.errors import InputError, TooLarge, locate_error, warn
from coolfem.geometry.io import can_remesh, import_mesh, input_files
from coolfem.geometry.mesh import Indices, Mesh
from coolfem.geometry.mesh.audit import Audit, audit
from coolfem.geometry.mesh.proximity import place_of, title_of
from coolfem.runtime import parallel
from coolfem.runtime.progress import announce
from coolfem.runtime.warning_log import collect_warnings
from coolfem.workflows.kinds.solid.schema import MeshKeys, Solid
from coolfem.workflows.model.thermal_model import CUBIC_NODES
from coolfem.workflows.results.folder import digest

_FEWEST_CELLS = {1: 32, 2: 500}  # cheap in these dimensions, and more than Gmsh gives unasked
_MOST_CUBIC = {"steady": 60_000, "transient": 15_000}
_HIGHEST_DEGREE = 4


@dataclass(frozen=True)
class Part:
    """`source` has the file's groups, and `mesh` the case's regions. `depth` makes a planar or line mesh solid."""

    source: Mesh
    audit: Audit
    mesh: Mesh
    degree: int
    depth: float
    remeshed: bool


def part_at(case: Solid, level: int) -> Part:
    """Imported on the first rank, and known to all. CAD is meshed finer; a finished mesh gets a higher degree."""

    remeshed = parallel.on_root(lambda: can_remesh(case.mesh.file))
    source, found = parallel.on_root(lambda: _source(case.mesh, level if remeshed else None))
    # Cells in none of the file's groups need no warning here: the case gives each a region, or is refused.
    for text in replace(found, unassigned_cells=0).warnings:
        warn(text)
    if found.poor_cells:
        warn(
            f"{found.poor_cells} cells are nearly flat (the worst has a quality of {found.worst_quality:.1e}). "
            "That is harmless in a thin layer; elsewhere, mesh the part again."
        )
    degree = 2 if remeshed else _degree(case, source, level)
    return Part(source, found, _named(case, source), degree, _depth(case.mesh, source), remeshed)


def _source(keys: MeshKeys, level: int | None) -> tuple[Mesh, Audit]:

    def at(refinement: int) -> tuple[Mesh, Audit, list[str]]:
        with locate_error("mesh.file"):
            return _imported(keys.file, contents, keys.unit, keys.axisymmetric, keys.size, refinement)

    contents = tuple(digest(file) for file in input_files(keys.file))
    halvings = level or 0
    if level is not None and keys.size is None:
        plain = at(1)[0]
        shortfall = _FEWEST_CELLS.get(plain.dimension, 1) / len(plain.cells)
        halvings += max(math.ceil(math.log2(shortfall) / plain.dimension), 0)
    mesh, found, warnings = at(2**halvings)
    for text in warnings:
        warn(text)
    return mesh, found


@lru_cache(maxsize=6)
def _imported(
    file: Path,
    contents: tuple[str, ...],
    unit: float | None,
    axisymmetric: bool,
    size: float | None,
    finer: int,
) -> tuple[Mesh, Audit, list[str]]:
    """`contents` is there to tell an edited file from the one in the cache."""

    announce(f"Reading {file.name}")
    with collect_warnings() as warnings:
        mesh = import_mesh(file, unit=unit, axisymmetric=axisymmetric, size=size, refinement=finer)
        return mesh, audit(mesh), warnings


def _degree(case: Solid, mesh: Mesh, level: int) -> int:
    cubic = len(mesh.cells) * CUBIC_NODES[mesh.reference.shape]
    lowest = 2 if cubic <= _MOST_CUBIC["transient" if case.transient else "steady"] else 1
    if case.accuracy.refinement > (most := _HIGHEST_DEGREE - 1 - lowest):
        raise InputError(
            f"can be at most {most} for this finished mesh, whose elements then have degree {_HIGHEST_DEGREE}. "
            "For more, give a finer mesh or the CAD file.",
            "accuracy.refinement",
        )
    if lowest + level > _HIGHEST_DEGREE:
        raise TooLarge(
            f"a finished mesh takes elements up to degree {_HIGHEST_DEGREE}. Give a finer mesh or the CAD file."
        )
    return lowest + level


def _depth(keys: MeshKeys, mesh: Mesh) -> float:
    fitting = None if mesh.axisymmetric else {1: "area", 2: "depth"}.get(mesh.dimension)
    for key in ("depth", "area"):
        if getattr(keys, key) is not None and key != fitting:
            shape = "an axisymmetric" if mesh.axisymmetric else f"a {mesh.dimension}-D"
            raise InputError(f"does not apply to {shape} mesh. Remove it.", f"mesh.{key}")
    return float(keys.depth or keys.area or 1.0)


def _named(case: Solid, source: Mesh) -> Mesh:
    regions: dict[str, Indices] = {}
    for region in sorted(case.regions, key=lambda region: bool(region.remaining)):
        with locate_error(f"regions.{region.name}.{region.selection_key}"):
            cells = _left(np.arange(len(source.cells)), regions) if region.remaining else region.cells(source)
            if not len(cells):
                raise InputError("it takes no cells. Remove the region, or select others.")
            for name, others in regions.items():
                if np.isin(cells, others).any():
                    raise InputError(
                        f'it shares cells with "{name}", and a cell takes one material. Select them once; '
                        "`remaining = true` takes only the cells that are left."
                    )
        regions[region.name] = cells
    _require_assigned(source, regions)
    ordered = {region.name: regions[region.name] for region in case.regions}
    return source.with_sets(ordered, {})


def _require_assigned(source: Mesh, regions: dict[str, Indices]) -> None:

    if len(bare := _left(np.arange(len(source.cells)), regions)):
        whole = [f'"{name}"' for name, cells in source.regions.items() if np.isin(cells, bare).all()]
        raise InputError(
            f"{len(bare)} cells have no material: {', '.join(whole) or title_of(source, bare)}, around "
            f"{place_of(source.cell_centres()[bare[0]])}. Add a region for them, or remove them from the file.",
            "regions",
        )


def _left(everything: Indices, taken: dict[str, Indices]) -> Indices:
    return everything[~np.isin(everything, np.concatenate([everything[:0], *taken.values()]))]
