"""What a solid case asks for before it is meshed: shapes, simplifications, footprints and local sizes."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from coolfem.errors import InputError
from coolfem.geometry.mesh import ImportedMesh, Mesh
from coolfem.geometry.mesh.footprints import Footprint
from coolfem.geometry.meshing.preparation import LocalSize, Preparation
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.workflows.features.boundaries.faces import select_faces
from coolfem.workflows.kinds.solid.schema import Solid, SolidBoundary
from coolfem.workflows.kinds.solid.shapes import face_groups
from coolfem.workflows.model.thermal_model import ThermalModel

type Trial = Callable[[Preparation], tuple[ImportedMesh, Mesh]]
"""Meshes the file at its default sizes. Returns that mesh with the file's groups, and with the case's regions."""


def preparation_of(case: Solid, trial: Trial) -> Preparation:
    """Where a `mesh_size` goes with more than names, a trial mesh shows what its table selects."""
    keys = case.mesh
    sized = [region for region in case.regions if region.mesh_size]
    of_boundaries = {each.name: _sizes_by_name(case, each) for each in case.boundaries if each.mesh_size}
    sizes = [LocalSize(float(each.mesh_size or 0), each.group_names) for each in sized if each.group_names]
    sizes += [size for own in of_boundaries.values() for size in own]
    preparation = Preparation(
        parameters=keys.script_values,
        primitives=case.primitives,
        omit=keys.omit,
        defeature=keys.defeature and float(keys.defeature),
        merge_tolerance=float(keys.merge_tolerance),
        priority=keys.priority,
        is_one_region=len(case.regions) == 1,
        imprints=tuple(
            dict.fromkeys(shape for boundary in case.boundaries for shape in boundary.clip_shapes)
        ),
        sizes=tuple(sizes),
    )
    others = [region for region in sized if not region.group_names]
    if not others and all(of_boundaries.values()):
        return preparation
    source, mesh = trial(preparation)
    for region in others:
        first_cells = [cells[0] for cells in source.solids]
        solids = np.flatnonzero(np.isin(first_cells, mesh.region(region.name)))
        sizes.append(LocalSize(float(region.mesh_size or 0), tuple(solids.tolist())))
    for name, footprint in _footprints(case, source, mesh).items():
        boundary = next(boundary for boundary in case.boundaries if boundary.name == name)
        if not of_boundaries.get(name):
            sizes += _sizes_on(boundary, footprint, source)
    return replace(preparation, sizes=tuple(sizes))


def _sizes_by_name(case: Solid, boundary: SolidBoundary) -> list[LocalSize]:
    """Those of a boundary that takes only faces of the case's shapes, and footprints on them; or else none."""
    if not case.shapes or boundary.remaining or boundary.on:
        return []
    groups = [face_groups(case.primitives, name) for name in boundary.names]
    is_clipped = all(shape.clips for shape in boundary.shapes)
    if not (all(groups) and is_clipped) or (case.mesh.file and any("*" in name for name in boundary.names)):
        return []
    size = float(boundary.mesh_size or 0)
    named = LocalSize(size, faces=tuple(name for own in groups for name in own))
    return [named, *(LocalSize(size, faces=None, shape=shape) for shape in boundary.clip_shapes)]


def _footprints(case: Solid, source: ImportedMesh, mesh: Mesh) -> dict[str, Footprint]:
    """Those of the boundaries. A selection that fails is refused later, when the conditions are put on."""
    bare = ThermalModel(mesh, [], terms=[], groups=source)
    for flat_boxes_clip in (True, False):
        with suppress(InputError), suppress_warnings():
            return select_faces(case, bare, flat_boxes_clip)
    return {}


def _sizes_on(boundary: SolidBoundary, footprint: Footprint, source: ImportedMesh) -> Iterator[LocalSize]:
    if boundary.mesh_size is None:
        return
    size = float(boundary.mesh_size)
    is_outer = source.opposite < 0
    is_touched, is_whole = (
        np.isin(np.arange(len(is_outer)), sides) for sides in (footprint.sides, footprint.whole)
    )
    touched = {
        n: sides[is_outer[sides]] for n, sides in enumerate(source.faces, 1) if is_touched[sides].any()
    }
    clipped = [
        number for number, sides in touched.items() if boundary.clip_shapes and not is_whole[sides].all()
    ]
    yield LocalSize(size, faces=tuple(number for number in touched if number not in clipped))
    for shape in boundary.clip_shapes:
        yield LocalSize(size, faces=tuple(clipped), shape=shape)
