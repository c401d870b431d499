"""Load a STEP file, with the files of its parts and the names of its bodies and faces."""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from coolfem.geometry.io.cad.reading import step_edits
from coolfem.geometry.io.cad.shapes import (
    EVERYTHING,
    Entity,
    diagonal_of,
    import_file,
    import_text,
    measure_of,
    scratch_model,
)
from coolfem.geometry.io.files import read_text
from coolfem.geometry.io.step_text import SOLIDS, StepText, decode
from coolfem.geometry.mesh import Points


@dataclass
class Listing:
    """What a file says of its shapes.

    `products` are the names of its parts, and `faces` the tags of the faces of each name. `absent` has a reason
    for each listed part that has no shape. `lost` counts the listed solids that could not be built.
    """

    products: list[str] = field(default_factory=list)
    faces: dict[str, list[int]] = field(default_factory=dict)
    absent: dict[str, str] = field(default_factory=dict)
    lost: int = 0


def load_step(gmsh: Any, path: Path) -> Listing:
    """Load the solids, each labelled with its path in the assembly."""
    step = StepText(step_edits.with_part_files(path))
    if step.text == read_text(path):
        import_file(gmsh, path, "step")
    else:
        import_text(gmsh, step.text, "step")
    step = _with_right_spheres(gmsh, step)
    listing = Listing([part.name for part in step.parts.values()])
    with suppress(LookupError, ValueError):  # a layout that is not understood costs only these names
        if renamed := step_edits.bodies_as_parts(step):
            listing.products += [
                decode(name) for body in step.of_kind(*SOLIDS).values() for name in body.strings
            ]
            for solid, labels in _labels(gmsh, renamed, 3).items():
                gmsh.model.setEntityName(*solid, labels[0])
        if renamed := step_edits.faces_as_parts(step):
            listing.faces = _face_names(step, _labels(gmsh, renamed, 2))
    _note_absent(gmsh, step, listing)
    return listing


def _with_right_spheres(gmsh: Any, step: StepText) -> StepText:
    """Where an edge runs through a sphere's pole, OpenCASCADE may take the face on the wrong side of it.

    That face is then the larger one. So a file with such a face is also read with its poles elsewhere.
    """
    spheres = _spheres(gmsh)
    if not any(_may_be_wrong_side(gmsh, face) for face in spheres):
        return step
    tilted = step_edits.with_tilted_spheres(step)
    if tilted is None:
        return step
    area = measure_of(gmsh, spheres)
    solids = len(gmsh.model.getEntities(3))
    with scratch_model(gmsh) as model:
        import_text(gmsh, tilted, "step")
        is_better = len(model.getEntities(3)) == solids and measure_of(gmsh, _spheres(gmsh)) < 0.99 * area
    if not is_better:
        return step
    gmsh.clear()
    import_text(gmsh, tilted, "step")
    return StepText(tilted)


def _spheres(gmsh: Any) -> list[Entity]:
    return [face for face in gmsh.model.getEntities(2) if gmsh.model.getType(*face) == "Sphere"]


def _may_be_wrong_side(gmsh: Any, face: Entity) -> bool:
    """Whether a face covers more than half of its sphere, but not all."""
    radius = gmsh.model.getEntityProperties(*face)[1][3]
    return bool(0.51 < measure_of(gmsh, [face]) / (4 * math.pi * radius**2) < 0.9999)


def _labels(gmsh: Any, text: str, dimension: int) -> dict[Entity, list[str]]:
    """The labels of the current model's solids or faces, as a STEP text of the same shapes gives them."""
    with scratch_model(gmsh) as model:
        import_text(gmsh, text, "step")
        labels = {
            entity: label
            for entity in model.getEntities(dimension)
            if (label := model.getEntityName(*entity))
        }
        labelled = _fingerprints(gmsh, list(labels))
    entities = gmsh.model.getEntities(dimension)
    fingerprints = _fingerprints(gmsh, entities)
    reach = 1e-5 * diagonal_of(gmsh, EVERYTHING)
    found = defaultdict(list)
    for label, fingerprint in zip(labels.values(), labelled, strict=True) if entities else ():
        misses = np.abs(fingerprints - fingerprint).max(axis=1)
        alike = np.flatnonzero(misses <= min(reach, misses.min() + 1e-4 * reach))
        # Bodies that lie in one place take a label each. Faces that do are one surface, and share theirs.
        free = [row for row in alike if entities[row] not in found]
        for row in free[:1] if dimension == 3 else alike:
            found[entities[row]].append(label)
    return found


def _fingerprints(gmsh: Any, entities: list[Entity]) -> Points:
    """What tells one solid or face from another, as a row of lengths: its size, its centre and the box round it."""
    occ = gmsh.model.occ
    sizes = [measure_of(gmsh, [entity]) ** (1 / entity[0]) for entity in entities]
    return np.array(
        [
            (size, *occ.getCenterOfMass(*each), *occ.getBoundingBox(*each))
            for size, each in zip(sizes, entities, strict=True)
        ]
    )


def _face_names(step: StepText, labels: dict[Entity, list[str]]) -> dict[str, list[int]]:
    names = defaultdict(list)
    for (_, tag), own in labels.items():
        for _, is_face, number in (label.rpartition(step_edits.FACE) for label in own):
            if is_face:
                names[decode(step.entities[f"#{number}"].strings[0])].append(tag)
    return names


def _note_absent(gmsh: Any, step: StepText, listing: Listing) -> None:
    """Compare the parts that the file lists with the shapes that were built."""
    model = gmsh.model
    labels = "\n".join(f"/{model.getEntityName(*solid)}/" for solid in model.getEntities(3))
    placed = step.instances()
    used = {child for part in step.parts.values() for child in part.children}
    owned = {holder for part in step.parts.values() for holder in part.holders}
    # Some exporters tie solids to their part in other ways than those that are followed here.
    has_strays = any(step.linked(key, *SOLIDS) for key in step.entities.keys() - owned)
    expected = sum(placed[key] * len(step.solids(part)) for key, part in step.parts.items())
    listing.lost = max(expected - len(model.getEntities(3)), 0)
    for part in step.parts.values():
        is_built = f"/{part.name}/" in labels or f"/{part.name} & " in labels
        if step.is_empty(part) and (part.files or part.key in used) and not (has_strays and is_built):
            where = f"its file {part.files[0]} is not beside the assembly" if part.files else None
            listing.absent[part.name] = where or "the file gives it no shape"
        elif listing.lost and step.solids(part) and not is_built:
            listing.absent[part.name] = "its solid cannot be built"
            listing.lost = max(listing.lost - placed[part.key] * len(step.solids(part)), 0)
