"""The user's file at each level of resolution, with the case's own regions."""

import math
from dataclasses import dataclass, replace

import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import InputError, TooLarge, locate_error, warn
from coolfem.geometry.io.cache import Audited, audited_mesh
from coolfem.geometry.mesh import ImportedMesh, Mesh
from coolfem.geometry.mesh.audit import Audit, audit
from coolfem.geometry.mesh.formatting import place_of, title_of
from coolfem.geometry.mesh.joining import bridge
from coolfem.geometry.mesh.true_shape import flattening
from coolfem.geometry.meshing.preparation import Preparation, Spot
from coolfem.runtime import baseline, parallel
from coolfem.runtime.input_files import pinned_hash, require_unchanged
from coolfem.runtime.progress import announce
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.workflows.kinds.solid.mesh_keys import MeshKeys
from coolfem.workflows.kinds.solid.named_faces import channel_walls, check_bores, require_contacts_on_faces
from coolfem.workflows.kinds.solid.preparation import preparation_of
from coolfem.workflows.kinds.solid.schema import Solid
from coolfem.workflows.model.thermal_model import CUBIC_NODES

_MIN_CELLS = {1: 32, 2: 500}  # by dimension: cheap there, and more than Gmsh gives unasked
_MIN_CELLS_AT_A_FRONT = {1: 256}  # of melting or freezing, whose error falls only as the cell size does
# A finished mesh starts with quadratic elements if cubic ones would have no more unknowns than this.
_MAX_CUBIC_UNKNOWNS = {"steady": 60_000, "transient": 15_000}
_FOR_STRESS = 3  # multiplies those: linear elements are too stiff in bending to give a narrow error
_MAX_DEGREE = 4
# The cells of a thin curved wall may be flattened, lest they turn inside out. A small mesh is then made finer.
_MOST_FLATTENING, _FEW_CELLS = 1e-3, 4000


@dataclass(frozen=True)
class Part:
    """The user's part at one level of resolution."""

    source: ImportedMesh  # with the file's groups
    audit: Audit
    mesh: Mesh  # with the case's regions
    degree: int  # of the elements
    depth: float  # the depth (m) of a planar mesh, or the section (m^2) of a line mesh; otherwise 1
    remeshed: bool  # whether it is meshed here, from CAD or a script


def part_at(case: Solid, level: int, spots: tuple[Spot, ...] = ()) -> Part:
    """The part at a level. The first two levels of a run share one mesh, and the second has a higher degree.

    At each further level CAD is meshed finer, and a finished mesh gets a higher degree still. The first rank imports
    the file, and every rank gets the part. CAD gets small cells at the `spots`.
    """
    remeshed = parallel.on_root(lambda: case.mesh.is_meshed_here)
    is_first = level <= case.accuracy.refinement
    at_front = _at_front(case)
    halvings = (level if is_first else level - 1) + at_front
    source, mesh_audit = parallel.on_root(lambda: _import_at(case, halvings if remeshed else None, spots))
    usual_degree = 2 if is_first else 3
    degree = usual_degree - at_front if remeshed else _degree(case, source, level)
    mesh = _with_case_regions(case, source)
    for contact in case.contacts:
        mesh = bridge(mesh, *contact.between, contact.max_gap, contact.thickness or 0.0)
    if mesh.joints is not source.joints:
        source = replace(source, joints=mesh.joints)
        mesh_audit = audit(source)
    require_contacts_on_faces(case, source, mesh)
    check_bores(case, source)
    _warn_of_audit(mesh_audit)
    return Part(source, mesh_audit, mesh, degree, _depth(case.mesh, source), remeshed)


def _warn_of_audit(mesh_audit: Audit) -> None:
    # Cells in none of the file's groups need no warning here: the case gives each a region, or is refused.
    for text in replace(mesh_audit, unassigned_cells=0).warnings:
        warn(text)
    if mesh_audit.poor_cells:
        warn(
            f"{mesh_audit.poor_cells} cells are nearly flat (the worst has a quality of "
            f"{mesh_audit.worst_quality:.1e}). That is harmless in a thin layer; elsewhere, mesh the part again."
        )


def _import_at(case: Solid, level: int | None, spots: tuple[Spot, ...]) -> tuple[ImportedMesh, Audit]:
    """The file's mesh with its cells halved `level` times, and its audit. The level is None for a finished mesh."""
    keys = case.mesh.model_copy(update={"depth": None, "area": None})  # a sweep of these needs no new mesh
    digests = tuple(pinned_hash(file) for file in keys.files)

    def import_refined(preparation: Preparation, refinement: int) -> Audited:
        with locate_error("mesh.file" if keys.file else "shapes"):
            return _cached_import(keys, digests, preparation, refinement)

    def trial(preparation: Preparation) -> tuple[ImportedMesh, Mesh]:
        source = import_refined(preparation, 1)[0]
        with suppress_warnings():
            return source, _with_case_regions(case, source)

    preparation = replace(preparation_of(case, trial), spots=spots)
    if level is None:
        preparation = replace(preparation, imprints=())
    halvings = 0  # beyond those of the level
    fewest = dict(_MIN_CELLS) if keys.size is None else {}
    if _melts(case):
        fewest |= _MIN_CELLS_AT_A_FRONT
    if level is not None and fewest:
        default_mesh, _, _ = import_refined(preparation, 1)
        halvings += _halvings_to(fewest.get(default_mesh.dimension, 1), default_mesh)
    if level is not None:
        first_level = min(level, case.accuracy.refinement + _at_front(case))
        first, _, _ = import_refined(preparation, 2 ** (halvings + first_level))
        halvings += len(first.cells) <= _FEW_CELLS and flattening(first) > _MOST_FLATTENING
    mesh, mesh_audit, warnings = import_refined(preparation, 2 ** (halvings + (level or 0)))
    for text in warnings:
        warn(text)
    return mesh, mesh_audit


def _at_front(case: Solid) -> int:
    """1 if a front moves, or else 0. A higher degree does little for it, so one degree is traded for halved cells."""
    return int(bool(case.duration) and _melts(case))


def _melts(case: Solid) -> bool:
    """Whether any material has a latent heat, or a peak of specific heat that acts as one."""
    return any(material.peak for material in case.solids.values())


def _halvings_to(count: int, mesh: Mesh) -> int:
    """How often the cell size must be halved for a mesh to have `count` cells."""
    shortfall = count / len(mesh.cells)
    return max(math.ceil(math.log2(shortfall) / mesh.dimension), 0)


@baseline.cached_with_baseline(6, slot=lambda _keys, _digests, steps, finer: (len(steps.sizes), finer))
def _cached_import(
    keys: MeshKeys, digests: tuple[str, ...], preparation: Preparation, refinement: int
) -> Audited:
    """The file's mesh, kept in memory. `digests` tell an edited file from the one that was meshed."""
    announce(f"Reading {keys.file.name}" if keys.file else "Building the shapes")
    audited = audited_mesh(
        keys.file,
        unit=keys.unit,
        axisymmetric=keys.axisymmetric,
        size=keys.size,
        refinement=refinement,
        name=keys.name,
        facet_file=keys.facet_file,
        preparation=preparation,
    )
    require_unchanged(*keys.files)
    return audited


def _degree(case: Solid, mesh: Mesh, level: int) -> int:
    """The degree of the elements on a finished mesh. Each level raises it by one."""
    cubic_unknowns = len(mesh.cells) * CUBIC_NODES[mesh.reference.shape]
    study = "transient" if case.transient else "steady"
    # The cubic displacement of hexahedra is too dear.
    is_raised = case.structure and mesh.reference.shape != "hexahedron"
    most_unknowns = _MAX_CUBIC_UNKNOWNS[study] * (_FOR_STRESS if is_raised else 1)
    lowest_degree = 2 if cubic_unknowns <= most_unknowns else 1
    max_refinement = _MAX_DEGREE - 1 - lowest_degree  # a run also solves the next level
    if case.accuracy.refinement > max_refinement:
        raise InputError(
            f"can be at most {max_refinement} for this finished mesh, whose elements then have degree {_MAX_DEGREE}. "
            "For more, give a finer mesh or the CAD file.",
            "accuracy.refinement",
        )
    degree = lowest_degree + level
    if degree > _MAX_DEGREE:
        raise TooLarge(
            f"a finished mesh takes elements up to degree {_MAX_DEGREE}. Give a finer mesh or the CAD file."
        )
    return degree


def _depth(keys: MeshKeys, mesh: Mesh) -> float:
    """The depth of a planar mesh, in m, or the section of a line mesh, in m^2. It is 1 if it is not given."""
    for key, value, dimension in (("depth", keys.depth, 2), ("area", keys.area, 1)):
        applies = mesh.dimension == dimension and not mesh.axisymmetric
        if value is not None and not applies:
            shape = "an axisymmetric" if mesh.axisymmetric else f"a {mesh.dimension}-D"
            raise InputError(f"does not apply to {shape} mesh. Remove it.", f"mesh.{key}")
    return float(keys.depth or keys.area or 1.0)


def _with_case_regions(case: Solid, source: ImportedMesh) -> Mesh:
    """The mesh with the case's regions, and the walls of its channels, in place of the file's groups."""
    regions: dict[str, Indices] = {}
    remaining_last = sorted(case.regions, key=lambda region: bool(region.remaining))
    for region in remaining_last:
        with locate_error(f"regions.{region.name}.{region.selection_key}"):
            cells = _unassigned_cells(source, regions) if region.remaining else region.cells(source)
            _check_new_region(cells, regions)
        regions[region.name] = cells
    _check_all_assigned(source, regions)
    in_case_order = {region.name: regions[region.name] for region in case.regions}
    return source.with_sets(in_case_order, channel_walls(case, source))


def _check_new_region(cells: Indices, regions: dict[str, Indices]) -> None:
    if not len(cells):
        raise InputError("it takes no cells. Remove the region, or select others.")
    for name, other_cells in regions.items():
        if np.isin(cells, other_cells).any():
            raise InputError(
                f'it shares cells with "{name}", and a cell takes one material. Select them once; '
                "`remaining = true` takes only the cells that are left."
            )


def _check_all_assigned(source: Mesh, regions: dict[str, Indices]) -> None:
    unassigned = _unassigned_cells(source, regions)
    if not len(unassigned):
        return
    whole_groups = [f'"{name}"' for name, cells in source.regions.items() if np.isin(cells, unassigned).all()]
    description = ", ".join(whole_groups) or title_of(source, unassigned)
    position = place_of(source.cell_centres()[unassigned[0]])
    raise InputError(
        f"{len(unassigned)} cells have no material: {description}, around {position}. "
        "Add a region for them, or leave them out with mesh.omit.",
        "regions",
    )


def _unassigned_cells(mesh: Mesh, regions: dict[str, Indices]) -> Indices:
    """The cells that are in none of these regions."""
    is_assigned = np.zeros(len(mesh.cells), dtype=bool)
    for cells in regions.values():
        is_assigned[cells] = True
    return np.flatnonzero(~is_assigned)
