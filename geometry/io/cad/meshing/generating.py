"""Mesh a loaded script or CAD model, with other algorithms and smaller cells wherever the first try fails."""

import math
import re
import time
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from coolfem.errors import InputError, warn
from coolfem.geometry.io.cad.meshing.fidelity import Deviation, flat_cell, worst_deviation
from coolfem.geometry.io.cad.meshing.local_sizes import LocalSizes
from coolfem.geometry.io.cad.meshing.offsets import offsets_of
from coolfem.geometry.io.cad.meshing.sizes import choose_sizes
from coolfem.geometry.io.cad.meshing.watchdog import watching_faces
from coolfem.geometry.io.cad.model import Model, Named
from coolfem.geometry.io.cad.shapes import Entity, boundary, measure_of, options
from coolfem.geometry.io.files import can_remesh, is_structured
from coolfem.geometry.mesh import Points
from coolfem.geometry.meshing.assemble import assemble
from coolfem.geometry.meshing.from_gmsh import read_model
from coolfem.geometry.meshing.morphing import MorphRequest, anchored
from coolfem.geometry.meshing.raw import RawMesh, Request
from coolfem.runtime.memory import require_memory
from coolfem.runtime.progress import announce

_ADVICE = (
    "Try another mesh.size or mesh.defeature, put the part in mesh.omit, or repair it in the CAD program."
)
_MESH_ADAPT, _FRONTAL = 1, 6  # Gmsh's algorithms for faces
_DELAUNAY, _HXT = 1, 10  # and for solids
_TRIES = 7
_TRIES_ON_MOVED_FACES = 2  # closing gaps is then the likely cause, which smaller cells do not mend
_SECONDS = 15.0  # of processor time, after which nothing more is tried


class MeshingError(InputError):
    """Gmsh could not fill the shape with cells. `entities` are the faces at fault, or else the solids."""

    def __init__(
        self, model: Model, entities: Sequence[Entity], reason: str, point: Points | None = None
    ) -> None:
        where = model.locate(entities[0], point) if entities else "it"
        super().__init__(f"Gmsh cannot mesh {where}: {reason}. {_ADVICE}")
        self.entities = list(entities)
        bodies: list[Named] = [body for entity in entities for body in model.bodies_at(entity)]
        self.bodies = {model.bodies.index(body) for body in bodies}


class Patience:
    """How long to go on trying. A model that is slow to mesh gets a few tries all the same."""

    def __init__(self) -> None:
        self._failures = 0
        self._last_try = time.process_time()
        self._started = self._last_try

    def allows_another(self) -> bool:
        """Note a failure, and say if a try as long as the last one would still end in time."""
        now = time.process_time()
        duration, self._last_try = now - self._last_try, now
        self._failures += 1
        return self._failures <= 2 or now + duration - self._started < _SECONDS


def mesh_script(model: Model, request: Request) -> RawMesh:
    """Mesh a script at second order, with its own sizes divided by the refinement."""
    gmsh = model.gmsh
    option = gmsh.option
    if model.is_meshed and not can_remesh(request.path):
        return _read(model, request)
    structured = model.is_meshed or is_structured(request.path)
    halvings = _halvings(request.refinement) if structured else 0
    if structured and (request.size or request.preparation.sizes):
        warn("`size` and `mesh_size` do not change the cells that the script lays out or meshes by itself.")
    if request.size:
        option.setNumber("Mesh.MeshSizeMax", request.size)
        option.setNumber("Mesh.MeshSizeMin", min(option.getNumber("Mesh.MeshSizeMin"), request.size))
    if not structured:
        option.setNumber("Mesh.MeshSizeFactor", option.getNumber("Mesh.MeshSizeFactor") / request.refinement)
        _require_memory(model)
    local = LocalSizes(model, () if structured else request.preparation.spots)
    local.add_requested(request.preparation.sizes, request.axisymmetric, request.refinement)
    local.apply(option.getNumber("Mesh.MeshSizeMin"))
    try:
        _generate(model, halvings, watched=False)
    except MeshingError as error:
        if structured or not _change_algorithm(model, error.entities, 0):
            raise
        gmsh.model.mesh.clear()
        _generate(model, halvings, watched=False)
    return _read(model, request)


def mesh_cad(model: Model, request: Request, patience: Patience) -> RawMesh:
    """Mesh CAD at second order. Faces that fail, or that the cells fit badly, get smaller cells."""
    gmsh = model.gmsh
    gmsh.option.setNumber("Mesh.MeshSizeFactor", 1 / request.refinement)
    local = LocalSizes(model, request.preparation.spots)
    local.add_requested(request.preparation.sizes, request.axisymmetric, request.refinement)
    curve_refinement = 1.0
    best: tuple[RawMesh, Deviation] | None = None
    failure = None
    for attempt in range(_TRIES_ON_MOVED_FACES if model.has_moved_faces else _TRIES):
        gmsh.model.mesh.clear()
        choose_sizes(gmsh, model.top, request.size, curve_refinement)
        _require_memory(model)
        local.apply(gmsh.option.getNumber("Mesh.MeshSizeMin"))
        try:
            _generate(model, 0, watched=True)
            raw = _read(model, request)
            mesh = assemble(replace(raw, offsets=None), 1.0, False) if model.top == 3 else None
            if mesh and (flat := flat_cell(model, mesh)):
                raise MeshingError(model, flat[0], "some cells are flat", flat[1])
            deviation = worst_deviation(model, mesh) if mesh else None
        except MeshingError as error:
            failure = failure or error
            faces = [face for face in error.entities if face[0] == 2]
            is_curved = _refine(model, local, faces, request.refinement)
            changed = _change_algorithm(model, error.entities, attempt)
            if not patience.allows_another() or not (is_curved or (changed and attempt < 2)):
                break
            if attempt in (1, 4):  # Gmsh names one fault at a time, and there may be many alike.
                curve_refinement *= 2
            continue
        if deviation is None:
            return raw
        if best and not deviation.is_better_than(best[1]):
            break
        best = raw, deviation
        if not (patience.allows_another() and _refine(model, local, deviation.faces, request.refinement)):
            break
    if best:
        if best[1].statement:
            warn(best[1].statement)
        return best[0]
    assert failure is not None
    raise failure


def _generate(model: Model, halvings: int, *, watched: bool) -> None:
    gmsh = model.gmsh
    mesh = gmsh.model.mesh
    top = model.top
    # After an exception, every later mesh of a Gmsh session would be empty.
    with options(gmsh, {"General.AbortOnError": 0, "Mesh.ElementOrder": 1, "Mesh.SecondOrderIncomplete": 0}):
        steps = range(1, top + 1) if watched else [top]
        for dimension in () if model.is_meshed else steps:
            announce(f"Meshing the {('curves', 'faces', 'solids')[dimension - 1]}")
            with watching_faces(model, _ADVICE) if watched and dimension == 2 else nullcontext():
                gmsh.logger.start()
                mesh.generate(dimension)
            _require_success(model, dimension)
        gmsh.logger.start()
        for _ in range(halvings):
            mesh.refine()
        mesh.setOrder(2)
        _require_success(model, top)


def _require_success(model: Model, dimension: int) -> None:
    """Stop Gmsh's log, and raise an error that names what it complains of."""
    gmsh = model.gmsh
    log = gmsh.logger.get()
    gmsh.logger.stop()
    errors = [line.partition(":")[2].strip().rstrip(".") for line in log if line.startswith("Error")]

    def empty(dim: int) -> list[Entity]:
        return [
            entity
            for entity in gmsh.model.getEntities(dim)
            if not len(gmsh.model.mesh.getElementTypes(*entity))
        ]

    unfilled = empty(model.top) if dimension == model.top else []
    if not errors and not unfilled:
        return
    blamed = [(2, int(tag)) for line in errors for tag in re.findall(r"surface (\d+)", line)]
    blamed += empty(2) if dimension >= 2 else []
    blamed += [(2, int(tag)) for line in log for tag in re.findall(r"remain invalid in surface (\d+)", line)]
    existing = set(gmsh.model.getEntities(2))
    faces = [face for face in dict.fromkeys(blamed) if face in existing]
    spot = re.search(r"intersection \(([^,]+),([^,]+),([^)]+)\)", " ".join(errors))
    # Gmsh's own numbers for the faces would only mislead.
    reason = re.sub(r"(?: on| in)? (?:surface|curve) \d+.*", "", errors[-1]) if errors else "it gets no cells"
    point = np.array(spot.groups(), dtype=float) if spot else None
    raise MeshingError(model, faces or unfilled or model.solids, reason[:1].lower() + reason[1:], point)


def _change_algorithm(model: Model, entities: Sequence[Entity], attempt: int) -> bool:
    """Alternate between two algorithms for the faces at fault, or if there are none for the solids."""
    gmsh = model.gmsh
    faces = [tag for dimension, tag in entities if dimension == 2]
    for tag in faces:
        gmsh.model.mesh.setAlgorithm(2, tag, _FRONTAL if attempt % 2 else _MESH_ADAPT)
    if not faces:
        gmsh.option.setNumber("Mesh.Algorithm3D", _DELAUNAY if attempt % 2 else _HXT)
    return bool(entities)


def _refine(model: Model, local: LocalSizes, faces: Sequence[Entity], refinement: float) -> bool:
    """Halve the cells on what is curved of these faces and their edges. Says if anything is."""
    gmsh = model.gmsh
    curved = [
        entity
        for entity in (*faces, *boundary(gmsh, faces))
        if gmsh.model.getType(*entity) not in ("Plane", "Line") and measure_of(gmsh, [entity]) > 0
    ]
    for entity in curved:
        cells = sum(map(len, gmsh.model.mesh.getElements(*entity)[1]))
        if cells:  # an equilateral triangle has 0.43 of the area of a square
            size = (measure_of(gmsh, [entity]) / cells / (0.43 if entity[0] == 2 else 1)) ** (1 / entity[0])
            local.limit([entity], refinement * size / 2)
    return bool(curved)


def _read(model: Model, request: Request) -> RawMesh:
    """The mesh, with a piece for each body in the file's order, and for each face as it was before any imprint."""
    raw = read_model(model.gmsh, pieces=True)
    raw = replace(raw, offsets=offsets_of(model.gmsh, raw, model.top))
    if isinstance(request, MorphRequest):
        raw = anchored(model.gmsh, raw)
    body_of = {tag: index for index, body in enumerate(model.bodies) for _, tag in body.entities}
    cells = [
        replace(block, piece=body_of.get(block.piece or 0))
        for block in raw.blocks
        if block.dimension == model.top
    ]
    facets = [
        replace(block, piece=model.patch_of.get(block.piece or 0, block.piece))
        for block in raw.blocks
        if block.dimension < model.top
    ]
    faces = tuple(
        tuple(dict.fromkeys(model.patch_of.get(tag, tag) for _, tag in face)) for face in model.faces
    )
    blocks = sorted(cells, key=lambda block: block.piece or 0) + facets
    aliases = raw.aliases | model.aliases
    return replace(
        raw, blocks=blocks, aliases=aliases, faces=faces, notes=tuple(model.notes), slack=model.slack
    )


def _halvings(refinement: float) -> int:
    halvings = round(math.log2(refinement))
    if halvings < 0 or not math.isclose(refinement, 2**halvings):
        raise InputError(
            "the script lays out its own cells, which can only be halved. "
            f"The refinement must be 1, 2, 4 and so on, not {refinement:g}."
        )
    return halvings


def _require_memory(model: Model) -> None:
    """Judged by the largest cell size, so a mesh that is graded finer is checked again once it is made."""
    gmsh = model.gmsh
    size = gmsh.option.getNumber("Mesh.MeshSizeMax") * gmsh.option.getNumber("Mesh.MeshSizeFactor")
    volume = measure_of(gmsh, model.solids if model.is_occ else [])
    unknowns_per_cube, shape = ((2, "interval"), (4.6, "triangle"), (6.0, "tetrahedron"))[model.top - 1]
    require_memory(unknowns_per_cube * volume / size**model.top, shape)
