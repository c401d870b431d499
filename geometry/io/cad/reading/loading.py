"""Load a Gmsh script or a CAD file as it was saved."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from coolfem.errors import InputError, warn
from coolfem.geometry.io import script_parameters
from coolfem.geometry.io.cad.drawing.combining import add_shapes
from coolfem.geometry.io.cad.meshing.sizes import PER_TURN
from coolfem.geometry.io.cad.model import Model
from coolfem.geometry.io.cad.reading.names import name_solids
from coolfem.geometry.io.cad.reading.step import Listing, load_step
from coolfem.geometry.io.cad.reading.stl import load_stl
from coolfem.geometry.io.cad.sewing import sew
from coolfem.geometry.io.cad.shapes import box_of, import_file, loose_faces
from coolfem.geometry.io.files import SHAPES_ALONE, read_text, scripts
from coolfem.geometry.mesh.formatting import place_of
from coolfem.geometry.meshing.raw import Request
from coolfem.runtime.progress import announce


def load(gmsh: Any, request: Request) -> Model:
    """The file's shapes and the case's own, with a name for each body."""
    primitives = request.preparation.primitives
    if request.form == SHAPES_ALONE:
        model = Model(gmsh, request.scale, top=primitives[0].form.dimension)
    else:
        model = _load_file(gmsh, request)
    if primitives:
        add_shapes(model, request)
    return model


def _load_file(gmsh: Any, request: Request) -> Model:
    path, form = request.path, request.form
    announce(f"Reading {path.name}")
    listing = Listing()
    faces = None
    if form == "step":
        # OpenCASCADE's tolerances are absolute, and suit millimetres. IGES arrives in them unasked.
        gmsh.option.setString("Geometry.OCCTargetUnit", "MM")
    if form == "geo":
        script_parameters.define(gmsh, request.preparation.parameters)
        _run_script(gmsh, path)
        script_parameters.require_kept(gmsh, request.preparation.parameters)
    elif form == "step":
        listing = load_step(gmsh, path)
    elif form == "stl":
        facets = load_stl(gmsh, path, request.scale)
        faces, listing.faces = facets.smooth, facets.named
    else:
        if form == "brep" and not _is_whole_brep(read_text(path)):
            raise InputError("it is cut short, or is not a text BREP file. Export it again.")
        import_file(gmsh, path, form)
    if form != "geo":
        _settle_loose_faces(gmsh, request)
    top = gmsh.model.getDimension()
    if top < (1 if form == "geo" else 2):
        reasons = "".join(f' For "{name}", {reason}.' for name, reason in list(listing.absent.items())[:5])
        raise InputError(f"it holds no solid and no surface.{reasons}")
    if listing.lost:
        warn(
            f"{listing.lost} of the solids that {path.name} lists cannot be built, and are left out. Export it again."
        )

    aliases = {} if gmsh.model.getPhysicalGroups(top) else {top: name_solids(gmsh, listing.products)}
    for name, tags in listing.faces.items():
        gmsh.model.addPhysicalGroup(2, sorted(set(tags)), name=name)
        aliases[2] = {}  # the numbers of these groups mean nothing to the user
    model = Model(gmsh, request.scale, faces)
    model.aliases = aliases
    model.absent = listing.absent
    return model


def warn_of_absent(model: Model) -> None:
    """Name each part that the file lists, and that has no shape."""
    for name, reason in model.absent.items():
        warn(
            f'The part "{name}" is listed, but is left out: {reason}. '
            "Export it again, or put it in mesh.omit if it is not needed."
        )


def _run_script(gmsh: Any, path: Path) -> None:
    # Gmsh drops, without a word, what follows the first statement of a last line that has no line break.
    if any(script.rpartition("\n")[2].count(";") > 1 for script in scripts(path)):
        raise InputError("Gmsh would skip the end of its last line. End each script with a line break.")
    gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", PER_TURN)  # the script may override it
    # The curvature of the built-in kernel's arcs is noisy. At Gmsh's own 1e-9, spacing nodes along one may never end.
    gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-5)
    gmsh.logger.start()
    gmsh.merge(str(path))
    log = gmsh.logger.get()
    gmsh.logger.stop()
    for line in log:
        if line.startswith("Error") or re.match("Warning.*(unknown .* physical|Unable to open)", line, re.I):
            raise InputError(f"Gmsh reports: {line.partition(':')[2].strip()}. Correct the script.")
    if gmsh.option.getNumber("Mesh.ScalingFactor") != 1:
        warn("Mesh.ScalingFactor is ignored: `unit` must be the unit that the script's coordinates are in.")


def _settle_loose_faces(gmsh: Any, request: Request) -> None:
    """Faces that bound no solid are a flat part, or solids that are yet to be sewn, or else are left out."""
    model = gmsh.model
    loose = loose_faces(gmsh)
    if not loose:
        return
    name = request.path.name
    has_solids = model.getDimension() == 3
    if has_solids and request.form != "iges":
        # These are construction surfaces, in formats that can tell a solid.
        warn(
            f"{len(loose)} faces in {name} bound no solid, and are left out. "
            "If they are a part, sew them into a solid in the CAD program."
        )
        model.occ.remove(loose, recursive=True)
        model.occ.synchronize()
        return
    extent = np.ptp([box_of(gmsh, face) for face in loose], axis=(0, 1))
    if not has_solids and min(extent) <= 1e-6 * max(extent) + 1e-6:
        return
    announce(f"Sewing the faces of {name}")
    openings = sew(gmsh, loose)
    if not openings:
        return
    place = place_of(openings[0] * request.scale)
    if model.getDimension() < 3:
        raise InputError(
            f"its faces enclose no solid: they are open at {place}. Shells are not modelled, so export a solid, "
            "or rotate a flat part into the XY plane."
        )
    warn(
        f"Some faces in {name} enclose no solid, and are left out: they are open at {place}. "
        "If they are a part, close it in the CAD program."
    )
    model.occ.remove(loose_faces(gmsh), recursive=True)
    model.occ.synchronize()


def _is_whole_brep(text: str) -> bool:
    """Whether the file has all the shapes that it announces. OpenCASCADE waits for ever for the rest."""
    stated = re.search(r"^TShapes\s+(\d+)", text, re.MULTILINE)
    shapes = re.findall(r"^(?:Ve|Ed|Wi|Fa|Sh|So|CS|Co)\s*$", text, re.MULTILINE)
    closed = re.match(r"\s*[-+ie]\d+ \d+", text.rpartition("*")[2])
    return bool(stated and closed and int(stated[1]) == len(shapes))
