"""Users' meshes and CAD files. docs/reference/geometry-files.md describes the formats."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from coolfem.errors import InputError
from coolfem.geometry.io.files import (
    CAD_FORMATS,
    SHAPES_ALONE,
    can_remesh,
    format_of,
    input_files,
    needs_unit,
    scale_of,
)
from coolfem.geometry.io.formats.abaqus import reader as abaqus
from coolfem.geometry.io.isolation import read_in_subprocess, survey_in_subprocess
from coolfem.geometry.io.omitting import without_regions
from coolfem.geometry.io.repair import repair
from coolfem.geometry.io.shape_faces import with_shape_faces
from coolfem.geometry.io.survey import Survey
from coolfem.geometry.mesh import ImportedMesh, Mesh
from coolfem.geometry.mesh.joining import bond
from coolfem.geometry.meshing.assemble import assemble
from coolfem.geometry.meshing.morphing import AnchoredMesh, MorphRequest
from coolfem.geometry.meshing.preparation import Preparation
from coolfem.geometry.meshing.raw import RawMesh, Request
from coolfem.runtime import baseline
from coolfem.runtime.lazy import importing_meanwhile
from coolfem.validity import require_positive

__all__ = ["ImportedMesh", "can_remesh", "import_mesh", "input_files", "needs_unit"]

_ANCHORED = "anchored import"  # the topic of the mesh that nearby cases morph


def import_mesh(
    path: str | Path | None,
    *,
    unit: float | None = None,
    axisymmetric: bool = False,
    size: float | None = None,
    order: int | None = None,
    refinement: float = 1.0,
    timeout: float = 3600.0,
    name: str | None = None,
    facet_file: str | Path | None = None,
    preparation: Preparation | None = None,
) -> ImportedMesh:
    """Read a mesh, or mesh a CAD file or a Gmsh script. A script is a program, and is run.

    `unit` is the file's unit of length in metres; STEP and IGES state their own. `order` is 1 or 2: by
    default a mesh keeps its own and CAD gets 2. Where `can_remesh`, `size` is the largest cell size in metres, and
    `refinement` divides every cell size. Reading and meshing are stopped after `timeout` seconds.
    `name` picks one mesh of a MED file, and `facet_file` is the second file of an XDMF pair.
    `preparation` says what is done to CAD before it is meshed. With no `path`, its primitives are the whole part.
    """
    with _naming(path):
        given = {"unit": unit, "size": size, "refinement": refinement, "timeout": timeout}
        require_positive(**{key: value for key, value in given.items() if value is not None})
        if order not in (None, 1, 2):
            raise InputError(f"order must be 1 or 2, not {order}.")
        resizes = size is not None or not math.isclose(refinement, 1)
        if path is not None and not can_remesh(path) and resizes:
            raise InputError("it is already a mesh, so its cell size cannot be changed. Give the CAD file.")
        file, form, scale = _source(path, unit)
        scaled_size = None if size is None else size / scale
        request = Request(
            file,
            form,
            axisymmetric,
            scaled_size,
            refinement,
            scale,
            preparation or Preparation(),
            name,
            None if facet_file is None else Path(facet_file).absolute(),
        )
        with importing_meanwhile("scipy.spatial"):  # for the repair
            raw = abaqus.read(request) if form == "inp" else _read(request, timeout)
        mesh = assemble(raw, scale, axisymmetric, order)
        mesh = _usable(mesh, () if form in CAD_FORMATS else request.preparation.omit)
        if request.preparation.primitives:
            mesh = with_shape_faces(mesh, request.preparation.primitives)
        tolerance = request.preparation.merge_tolerance
        return bond(mesh, tolerance, mesh.ties, from_cad=bool(mesh.patches), has_open_gaps=raw.has_open_gaps)


def survey_cad(
    path: str | Path | None,
    *,
    unit: float | None = None,
    timeout: float = 3600.0,
    preparation: Preparation | None = None,
) -> Survey:
    """The bodies, faces, gaps and overlaps of a file that `can_remesh`, without a volume mesh.

    The arguments are as for `import_mesh`, but of the `preparation` only the parameters and the primitives count.
    A script is a program, and is run.
    """
    with _naming(path):
        if path is not None and not can_remesh(path):
            raise InputError("it is a finished mesh, and has no CAD faces.")
        file, form, scale = _source(path, unit)
        request = Request(file, form, False, None, 1.0, scale, preparation or Preparation())
        return survey_in_subprocess(request, timeout)


def _read(request: Request, timeout: float) -> RawMesh:
    """The file's mesh. For a nearby case, CAD is not meshed again: the baseline's mesh is moved onto it."""
    kept = next(iter(baseline.kept(_ANCHORED)), None)
    if request.form not in CAD_FORMATS or not (kept or baseline.is_recording()):
        return read_in_subprocess(request, timeout)
    raw = read_in_subprocess(MorphRequest(**vars(request), mesh=kept), timeout)
    if isinstance(raw, AnchoredMesh):
        baseline.keep(_ANCHORED, raw)
    return raw


def _source(path: str | Path | None, unit: float | None) -> tuple[Path, str, float]:
    """The file, its format, and the metres to its unit. Shapes alone are built in millimetres, as CAD is read."""
    if path is None:
        return Path(), SHAPES_ALONE, 1e-3
    return Path(path).absolute(), format_of(Path(path)), scale_of(Path(path), unit)


@contextmanager
def _naming(path: str | Path | None) -> Iterator[None]:
    """Name the file in any InputError from the block, unless one of the case's own shapes is at fault."""
    try:
        yield
    except InputError as error:
        if path is not None and not (error.key or "").startswith("shapes."):
            error.file = error.file or str(Path(path))
        raise


def _usable(mesh: ImportedMesh, omit: Sequence[str]) -> ImportedMesh:
    """The mesh repaired, and without the regions to `omit`. Its faces are numbered first, as `inspect` does."""
    try:
        whole = _with_default_regions(repair(mesh))
    except InputError:
        if not omit:
            raise
        # The fault may be in what is left out.
        return repair(without_regions(_with_default_regions(mesh), omit))
    return without_regions(whole, omit) if omit else whole


def _with_default_regions[M: Mesh](mesh: M) -> M:
    """Give a mesh that has no regions one for each of its bodies."""
    if mesh.regions:
        return mesh
    bodies = range(mesh.bodies.max() + 1)
    regions = {f"solid_{body + 1}": np.flatnonzero(mesh.bodies == body) for body in bodies}
    return replace(mesh, regions=regions)
