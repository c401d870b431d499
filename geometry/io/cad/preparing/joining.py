"""Make CAD solids share the faces where they touch, so that heat crosses, and keep their groups."""

import math
from collections.abc import Sequence

import numpy as np

from coolfem.errors import InputError
from coolfem.geometry.io.cad.model import Model, Named, Pieces
from coolfem.geometry.io.cad.preparing.overlaps import (
    NOTABLE_CHANGE,
    Overlap,
    Ranking,
    find_overlaps,
    warn_of_change,
)
from coolfem.geometry.io.cad.shapes import (
    EVERYTHING,
    Entity,
    boundary,
    box_of,
    diagonal_of,
    measure_of,
    options,
    points_along,
    thickness_of,
)
from coolfem.runtime.progress import announce


class JoiningError(InputError):
    """OpenCASCADE could not cut the shapes against each other, or damaged one in doing so."""


def reach_of(model: Model, tolerance: float, others: Sequence[Entity] = ()) -> float:
    """How near faces must be to be merged, in the model's unit, for a `tolerance` in metres.

    It stays well within the thinnest of its solids and the `others`, whose two sides would otherwise be merged.
    """
    solids = [*model.solids, *others]
    if not model.can_cut or len(solids) < 2:
        return 0.0
    thinnest = min(thickness_of(model.gmsh, solid) for solid in solids)
    return min(model.reach(tolerance), thinnest / 3)


def join(model: Model, ranking: Ranking, reach: float, *, share_faces: bool = True) -> bool:
    """Give each overlap to one body, and merge the faces that are within `reach`. Says if any shape changed."""
    if not model.can_cut:
        return False  # Where the built-in kernel's meshes match, nodes are merged later.
    patches = _drawn_patches(model)
    if len(model.solids) == 1 and not patches:
        return False
    announce(f"Joining {len(model.bodies)} bodies")
    try:
        pieces = fragment(model, patches, reach, ranking.thin_first)
    except JoiningError:
        if share_faces:
            raise
        return False  # any overlap is then found in the mesh, and refused
    if all(new == [old] for old, new in pieces.items()):
        return False
    if overlaps := find_overlaps(model, pieces):
        _settle(model, ranking, overlaps, pieces, reach)
        pieces = fragment(model, _drawn_patches(model), reach, ranking.thin_first) if share_faces else {}
    if not share_faces:
        model.discard(piece for each in pieces.values() for piece in each)
        return True
    require_whole(model, pieces, reach)
    _warn_of_changes(model, pieces, reach)
    # Subtraction may leave a sliver in both bodies.
    for overlap in find_overlaps(model, pieces):
        for loser in ranking.ordered(overlap.bodies)[1:]:
            pieces |= {solid: [p for p in pieces[solid] if p != overlap.piece] for solid in loser.entities}
    model.replace(pieces)
    if reach > 1e-6 * diagonal_of(model.gmsh, EVERYTHING):  # selectors allow for less anyway
        model.slack = _slack(
            model, [piece for old, new in pieces.items() if new != [old] for piece in new], reach
        )
    return True


def _settle(
    model: Model, ranking: Ranking, overlaps: Sequence[Overlap], pieces: Pieces, reach: float
) -> None:
    """Cut each overlap out of the bodies that give way. The `pieces` in which they were found are discarded."""
    losses = ranking.losses(model, overlaps)
    swallowed = ranking.swallowed(model, overlaps, pieces)
    model.discard(piece for each in pieces.values() for piece in each)
    remains: dict[Entity, Sequence[Entity]] = dict.fromkeys(swallowed, ())
    for loser, winners in losses:
        if loser.entities[0] not in swallowed:
            remains |= subtract(model, loser.entities, [s for body in winners for s in body.entities], reach)
    model.replace(remains)


def fragment(
    model: Model, others: Sequence[Entity], reach: float, order: Sequence[Named] = ()
) -> dict[Entity, list[Entity]]:
    """Cut the solids, and `others`, against each other. The model is not yet changed.

    Returns the pieces of each of these, and of each face. Of two faces that are merged, that of the body which is
    earlier in `order`, or else in the file, stays where it is.
    """
    gmsh = model.gmsh
    solids = [solid for body in order or model.bodies for solid in body.entities]
    before = list(dict.fromkeys([*solids, *boundary(gmsh, solids), *others]))
    if len(model.solids) + len(others) < 2:
        return {entity: [entity] for entity in before}
    with options(gmsh, _fuzzy(model, reach)):
        try:
            # Left to delete the originals, Gmsh reuses their numbers and then reports the wrong faces as theirs.
            made = gmsh.model.occ.fragment(before, [], removeObject=False, removeTool=False)[1]
        except Exception as error:
            raise JoiningError(
                f"its solids cannot be joined: {error}. Repair them in the CAD program."
            ) from None
    return dict(zip(before, made, strict=True))


def require_whole(model: Model, pieces: Pieces, reach: float) -> None:
    """The pieces of each solid and each named face must add up to it, and lie where it lay."""
    gmsh = model.gmsh
    occ = gmsh.model.occ
    named = [face for members in model.groups(model.top - 1).values() for face in members if face[0]]
    for entity in (*model.solids, *named):
        own = pieces.get(entity, [entity])
        if own == [entity]:
            continue
        masses = np.array([measure_of(gmsh, [piece]) for piece in own])
        allowed = 0.01 * masses.sum() + reach * measure_of(gmsh, boundary(gmsh, [entity]))
        if masses.sum() and abs(masses.sum() - measure_of(gmsh, [entity])) <= allowed:
            centre = np.average([occ.getCenterOfMass(*piece) for piece in own], axis=0, weights=masses)
            extent = np.ptp(box_of(gmsh, entity), axis=0).max()
            if np.abs(centre - occ.getCenterOfMass(*entity)).max() <= 0.01 * extent + reach:
                continue
        raise JoiningError(
            f"{model.locate(entity)}, was damaged in joining the solids. Repair it in the CAD program."
        )


def _warn_of_changes(model: Model, pieces: Pieces, reach: float) -> None:
    """Of two thin layers with a gap between them, one takes it up."""
    for body in model.bodies:
        made = [piece for solid in body.entities for piece in pieces[solid]]
        if reach and made != body.entities:
            change = measure_of(model.gmsh, made) / measure_of(model.gmsh, body.entities) - 1
            if abs(change) > NOTABLE_CHANGE:
                warn_of_change(model, body, change)


def _fuzzy(model: Model, reach: float) -> dict[str, float]:
    """A script may have asked for more itself."""
    name = "Geometry.ToleranceBoolean"
    return {name: max(reach, model.gmsh.option.getNumber(name))}


def _drawn_patches(model: Model) -> list[Entity]:
    """The named faces of a script that bound no solid yet."""
    named = {face for members in model.groups(model.top - 1).values() for face in members}
    return sorted(named - set(boundary(model.gmsh, model.solids)))


def subtract(model: Model, solids: list[Entity], tools: list[Entity], reach: float) -> Pieces:
    """What the `tools` leave of the solids of one body, and of each of their faces. The model is not yet changed."""
    gmsh = model.gmsh
    before = [*solids, *boundary(gmsh, solids)]
    where = model.locate(solids[0])
    with options(gmsh, _fuzzy(model, reach)):
        try:
            results, made = gmsh.model.occ.cut(before, tools, removeObject=False, removeTool=False)
        except Exception as error:
            raise JoiningError(
                f"the overlap cannot be cut out of {where}: {error}. Cut it in the CAD program."
            ) from None
    # Gmsh lists a solid that is wholly cut away as unchanged. What is truly left is among the results.
    remains = [entity for entity in results if entity[0] == model.top]
    return dict(zip(before, made, strict=False)) | {solid: [] for solid in solids} | {solids[0]: remains}


def share_volume(model: Model, solids: list[Entity], tools: list[Entity], reach: float) -> bool:
    """Whether any of the solids overlaps any of the tools, by more than `reach`. The model is left as it is."""
    occ = model.gmsh.model.occ
    with options(model.gmsh, _fuzzy(model, reach)):
        try:
            shared, made = occ.intersect(solids, tools, removeObject=False, removeTool=False)
        except Exception as error:
            raise JoiningError(f"{model.locate(solids[0])}, cannot be cut: {error}.") from None
    occ.remove(sorted(set(shared) - {*solids, *tools}), recursive=True)
    # A surface that lies wholly within another is not among the results, but is listed as a piece of both.
    of_solids, of_tools = (
        {piece for own in part for piece in own} for part in (made[: len(solids)], made[len(solids) :])
    )
    return any(dimension == model.top for dimension, _ in (*shared, *of_solids & of_tools))


def _slack(model: Model, pieces: list[Entity], reach: float) -> float:
    """How far the outlines of these faces lie off them, up to the `reach` by which merging can have moved them."""
    gmsh = model.gmsh
    farthest = 0.0
    faces = {piece for piece in pieces if piece[0] == model.top - 1 > 0}
    for face in faces.intersection(gmsh.model.getEntities()):
        outline = boundary(gmsh, [face])
        corners = [
            gmsh.model.getValue(*point, [])
            for point in (boundary(gmsh, outline) if face[0] == 2 else outline)
        ]
        points = np.reshape(corners, (-1, 3))
        if face[0] == 2:
            points = np.vstack([points, points_along(gmsh, outline, 3)[1::3]])
        kind = gmsh.model.getType(*face) if len(points) else None
        if kind == "Plane":  # Gmsh's search is far too slow for a plate with many edges
            offsets = points - gmsh.model.getValue(*face, [0, 0])
            farthest = max(farthest, float(np.abs(offsets @ gmsh.model.getNormal(face[1], [0, 0])).max()))
        elif kind in ("Line", "Cylinder", "Circle", "Sphere"):
            nearest = np.reshape(gmsh.model.getClosestPoint(*face, points.ravel())[0], (-1, 3))
            farthest = max(farthest, *map(math.dist, points, nearest))
    return min(farthest, reach)
