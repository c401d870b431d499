"""The narrow gaps and the overlaps between the bodies of a CAD file."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from coolfem.errors import warn
from coolfem.geometry.io.cad.model import Model, Pieces
from coolfem.geometry.io.cad.preparing.joining import JoiningError, fragment
from coolfem.geometry.io.cad.preparing.overlaps import find_overlaps
from coolfem.geometry.io.cad.shapes import EVERYTHING, Entity, box_of, diagonal_of, loops_of
from coolfem.geometry.io.survey import Misfit
from coolfem.runtime.progress import announce

_WIDEST = 2e-4  # m, or 1 % of the diagonal if that is less: as for the near-contacts of a mesh
_TOUCHING = 2e-7  # in the model's unit: OpenCASCADE takes shapes that are nearer than this for one


def find_misfits(model: Model) -> tuple[tuple[Misfit, ...], tuple[Misfit, ...]]:
    """The gaps, narrowest first, and the overlaps, largest first. Each pair of bodies is listed once."""
    if not model.can_cut or len(model.bodies) < 2:
        return (), ()
    announce("Looking for gaps and overlaps")
    boxes = np.array([box_of(model.gmsh, solid) for solid in model.solids])
    reach = min(_WIDEST / model.scale, diagonal_of(model.gmsh, EVERYTHING) / 100)
    try:
        pieces = fragment(model, [], 0.0)
    except JoiningError as error:
        warn(f"Overlaps were not looked for: {error.message}")
        pieces = {solid: [solid] for solid in model.solids}
    overlaps = _overlaps(model, pieces)

    # Bodies that share a face after the cutting touch, which spares the slow search for their distance.
    faces = [_faces(model, pieces[solid]) for solid in model.solids]
    gaps = []
    is_near = (boxes[:, None, 0] <= boxes[None, :, 1] + reach).all(axis=2)
    for one, other in np.argwhere(np.triu(is_near & is_near.T, 1)).tolist():
        if (one, other) in overlaps or faces[one] & faces[other]:
            continue
        first, second = model.bodies[one], model.bodies[other]
        distance, *ends = model.gmsh.model.occ.getDistance(*first.entities[0], *second.entities[0])
        if _TOUCHING < distance <= reach:
            at = tuple((np.reshape(ends, (2, 3)).mean(axis=0) * model.scale).tolist())
            gaps.append(Misfit(first.name, second.name, distance * model.scale, at))
    by_volume = sorted(overlaps.values(), key=lambda overlap: -overlap.volume)
    return tuple(sorted(gaps, key=lambda gap: gap.distance)), tuple(by_volume)


def _overlaps(model: Model, pieces: Pieces) -> dict[tuple[int, int], Misfit]:
    """That of each pair of bodies, by their places in the file: its whole volume, and where it is deepest."""
    scale = model.scale
    overlaps: dict[tuple[int, int], Misfit] = {}
    for overlap in sorted(find_overlaps(model, pieces), key=lambda overlap: overlap.depth):
        for first, second in combinations(overlap.bodies, 2):
            pair = model.bodies.index(first), model.bodies.index(second)
            volume = overlap.volume * scale**model.top + (overlaps[pair].volume if pair in overlaps else 0)
            at = tuple(np.multiply(overlap.centre, scale).tolist())
            overlaps[pair] = Misfit(first.name, second.name, -overlap.depth * scale, at, volume)
    return overlaps


def _faces(model: Model, pieces: Sequence[Entity]) -> set[Entity]:
    """Those of some pieces of solids. The ends of a line do not count."""
    loops = [loop for piece in pieces for loop in loops_of(model.gmsh, piece)] if model.top > 1 else []
    return {face for loop in loops for face in loop}
