"""From a CAD file or a Gmsh script to a mesh: load, simplify, join, imprint and mesh, with remedies if that fails."""

import re
from dataclasses import dataclass, replace

from coolfem.errors import InputError, warn
from coolfem.geometry.io.cad.drawing.covers import check_enclosed
from coolfem.geometry.io.cad.drawing.face_names import name_faces
from coolfem.geometry.io.cad.meshing.generating import MeshingError, Patience, mesh_cad, mesh_script
from coolfem.geometry.io.cad.model import Model
from coolfem.geometry.io.cad.preparing.healing import heal
from coolfem.geometry.io.cad.preparing.imprinting import imprint
from coolfem.geometry.io.cad.preparing.joining import JoiningError, join, reach_of
from coolfem.geometry.io.cad.preparing.overlaps import Ranking
from coolfem.geometry.io.cad.preparing.simplifying import defeature, omit
from coolfem.geometry.io.cad.reading.loading import load, warn_of_absent
from coolfem.geometry.io.files import is_structured, scripts
from coolfem.geometry.meshing.morphing import MorphRequest, morphed
from coolfem.geometry.meshing.raw import RawMesh, Request
from coolfem.geometry.meshing.session import gmsh_session
from coolfem.runtime.warning_log import collect_warnings

# Settings of a script that name its entities, and would be lost with them.
_BOUND_TO_ENTITIES = r"\b(\w+List|Periodic|Recombine|Compound|MeshAlgorithm|In\s+(Surface|Volume))\b"


@dataclass(frozen=True)
class _Plan:
    """What is tried. Each remedy for a failure gives up a little more."""

    healed: frozenset[int] = frozenset()  # the bodies to mend, by their places in the file
    imprints: bool = True
    closes_gaps: bool = True
    shares_faces: bool = True


def read(request: Request) -> RawMesh:
    """Mesh the file. If every remedy fails too, the first failure is the one that is reported."""
    patience = Patience()
    plan: _Plan | None = _Plan()
    first_error = None
    while plan:
        # A failed operation may have changed the shapes, so each plan starts from the file.
        with gmsh_session() as gmsh, collect_warnings() as warnings:
            model = load(gmsh, request)
            try:
                raw = _carry_out(plan, model, request, patience)
            except (MeshingError, JoiningError) as error:
                first_error = first_error or InputError(error.message)
                if model.has_moved_faces:  # The gaps are then bridged between the meshes instead.
                    plan = replace(plan, closes_gaps=False)
                else:
                    plan = _next_plan(plan, model, request, error) if patience.allows_another() else None
                continue
        for text in warnings:
            warn(text)
        return raw
    assert first_error is not None
    raise first_error


def _carry_out(plan: _Plan, model: Model, request: Request, patience: Patience) -> RawMesh:
    preparation = request.preparation
    scripted = request.form == "geo"
    ranking = Ranking(model, preparation)
    omit(model, preparation.omit)
    warn_of_absent(model)
    if preparation.priority:
        model.require_cuts("mesh.priority")
    heal(model, [model.bodies[index] for index in sorted(plan.healed)])
    if preparation.defeature:
        defeature(model, preparation.defeature, preparation.merge_tolerance)
    reach = reach_of(model, preparation.merge_tolerance) if plan.closes_gaps else 0.0
    joined = join(model, ranking, reach, share_faces=plan.shares_faces)
    if not plan.shares_faces:
        warn(
            "The bodies could not be meshed on shared faces, so each has a mesh of its own. They are bonded where "
            "they are within mesh.merge_tolerance. Check the connected bodies and the near-contacts."
        )
    has_own_cells = scripted and is_structured(request.path)
    if joined and has_own_cells:
        warn(
            "The solids that touch were joined, which discards their Transfinite and Layers settings. "
            "To keep those, build the solids on shared faces in the script."
        )
    if has_own_cells and any(each.subtract_from for each in preparation.primitives):
        warn("A solid from which a shape is subtracted loses its Transfinite and Layers settings.")
    if plan.imprints and not (scripted and _is_laid_out(request)):
        imprint(model, preparation.imprints, request.axisymmetric)
    sides = name_faces(model)
    if plan.shares_faces:  # or else each half of a split block would look like an open groove
        check_enclosed(model, sides)
    if isinstance(request, MorphRequest) and request.mesh:
        return morphed(model.gmsh, request.mesh)
    raw = mesh_script(model, request) if scripted else mesh_cad(model, request, patience)
    is_short = reach < preparation.merge_tolerance / model.scale or not plan.shares_faces
    return replace(raw, has_open_gaps=is_short and model.can_cut and len(model.solids) > 1)


def _is_laid_out(request: Request) -> bool:
    return is_structured(request.path) or any(
        re.search(_BOUND_TO_ENTITIES, text) for text in scripts(request.path)
    )


def _next_plan(plan: _Plan, model: Model, request: Request, error: InputError) -> _Plan | None:
    """The mildest remedy that is left for this failure, if any is."""
    if not model.can_cut:
        return None
    if plan.imprints and request.preparation.imprints and (model.patch_of or isinstance(error, JoiningError)):
        return replace(plan, imprints=False)
    scripted = request.form == "geo"
    if isinstance(error, MeshingError) and error.bodies - plan.healed and model.top == 3 and not scripted:
        return replace(plan, healed=plan.healed | error.bodies)
    if sum(bool(body.entities) for body in model.bodies) < 2:
        return None
    if plan.closes_gaps:
        return replace(plan, closes_gaps=False)
    if plan.shares_faces and not scripted:
        return replace(plan, imprints=False, shares_faces=False)
    return None
