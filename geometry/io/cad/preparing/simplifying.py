"""Leave out bodies, and remove small holes, fillets and lettering from those that stay."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from coolfem.errors import InputError, locate_error, warn
from coolfem.geometry.io.cad.forms import Form, form_of
from coolfem.geometry.io.cad.model import Model, Named
from coolfem.geometry.io.cad.sewing import shells_of
from coolfem.geometry.io.cad.shapes import (
    Entity,
    boundary,
    bounded_by,
    box_of,
    diagonal_of,
    faces_at,
    loops_of,
    measure_of,
    point_on,
    points_along,
    successors,
    thickness_of,
)
from coolfem.geometry.io.omitting import NOTHING_LEFT, omission_note
from coolfem.geometry.mesh import Points
from coolfem.runtime.progress import announce

_NOTABLE = 0.02  # a change in a body's volume or area that is warned of
_SHORT = 0.9999  # a feature of just the given size stays, whatever the rounding
_FILLET_TURN = 0.85 * math.pi  # radians. A face that turns by half a turn or more is a hole or a groove


def omit(model: Model, patterns: Sequence[str]) -> None:
    """Remove the bodies of these names. A listed part that has no shape may be among them."""
    with locate_error("mesh.omit"):
        found = [model.named(pattern) for pattern in patterns]
        bodies = list(dict.fromkeys(body for own, _ in found for body in own))
        if len(bodies) == len(model.bodies):
            raise InputError(NOTHING_LEFT)
    unwanted = {name for _, absent in found for name in absent}
    model.absent = {name: reason for name, reason in model.absent.items() if name not in unwanted}
    if bodies:
        model.notes.append(omission_note([body.name for body in bodies]))
        model.replace({solid: () for body in bodies for solid in body.entities})


def defeature(model: Model, size: float, tolerance: float) -> None:
    """Remove the features below `size`, and note how the volume and the area changed.

    Those that hold another body, or lie within `tolerance` of one, stay. Both lengths are in metres.
    """
    model.require_cuts("mesh.defeature")
    if model.top < 3:
        raise InputError("removes features from solids, and this part is flat. Remove it.", "mesh.defeature")
    before = np.array([_volume_and_area(model, body) for body in model.bodies])
    removed = 0
    for body in model.bodies:
        for solid in list(body.entities):
            announce(f"Removing the small features of {body.name}")
            removed += _defeature_solid(model, solid, _SHORT * size / model.scale, model.reach(tolerance))
    after = np.array([_volume_and_area(model, body) for body in model.bodies])
    in_mm = (after - before).sum(axis=0) * (1e3 * model.scale) ** np.array([3, 2])
    shares = after.sum(axis=0) / before.sum(axis=0) - 1
    model.notes.append(
        f"mesh.defeature removed {removed} faces of holes, fillets and lettering below {size * 1e3:g} mm. The volume "
        f"changed by {in_mm[0]:+.4g} mm³ ({100 * shares[0]:+.3g} %), and the area by {in_mm[1]:+.4g} mm² "
        f"({100 * shares[1]:+.3g} %)."
    )
    for body, old, new in zip(model.bodies, before, after, strict=True):
        if (np.abs(new - old) > _NOTABLE * old).any():
            volume, area = new / old - 1
            warn(
                f'mesh.defeature changed the volume of "{body.name}" by {volume:+.1%} and its area by {area:+.1%}. '
                "Check that nothing which carries heat was removed."
            )


def _volume_and_area(model: Model, body: Named) -> tuple[float, float]:
    return measure_of(model.gmsh, body.entities), measure_of(model.gmsh, boundary(model.gmsh, body.entities))


def _defeature_solid(model: Model, solid: Entity, size: float, reach: float) -> int:
    """Returns the number of faces that are gone. OpenCASCADE extends their neighbours to close the solid."""
    gmsh = model.gmsh
    faces = boundary(gmsh, [solid])
    small = sorted({*_round_features(model, solid, size), *_marks(model, solid, size)})
    chosen = _unmated(model, solid, small, reach)
    if not chosen or len(chosen) == len(faces):
        return 0
    made: list[Entity] = []
    # Gmsh raises bare exceptions. The features then stay, as those that it skips do.
    with suppress(Exception):
        made = gmsh.model.occ.defeature([solid[1]], [tag for _, tag in chosen], removeVolume=False)
    gmsh.model.occ.synchronize()
    # No feature is deeper than the size, so a larger change is a failure of the operation.
    change = abs(measure_of(gmsh, made) - measure_of(gmsh, [solid]))
    staying = chosen
    if made and made != [solid] and change <= size * measure_of(gmsh, chosen):
        pieces = successors(gmsh, faces, boundary(gmsh, made), 1e-3 * size)
        staying = [face for face in chosen if pieces.get(face, [face])]
    if staying:
        warn(
            f"mesh.defeature cannot remove {len(staying)} of the {len(chosen)} small faces of {model.title(solid)}, "
            f"so they stay. The first is {model.locate(staying[0])}."
        )
    if len(staying) == len(chosen):
        model.discard(made)
    else:
        model.replace({solid: made, **pieces})
    return len(chosen) - len(staying)


def _unmated(model: Model, solid: Entity, small: list[Entity], reach: float) -> list[Entity]:
    """The faces of those features that no other body meets. A hole with a wire in it, or a solder bump, is a joint."""
    gmsh = model.gmsh
    others = {other: box_of(gmsh, other) for other in model.solids if other != solid}
    if not small or not others:
        return small

    def is_met(point: Points) -> bool:
        near = [other for other, box in others.items() if (abs(point - np.clip(point, *box)) <= reach).all()]
        return any(gmsh.model.isInside(*other, point) for other in near) or bool(
            faces_at(gmsh, point, boundary(gmsh, near), reach)
        )

    def probes(face: Entity) -> Iterator[Points]:
        point = point_on(gmsh, face)
        yield point
        form = form_of(gmsh, face)
        if form.kind == "cylinder" and form.point is not None and form.direction is not None:
            on_axis = form.point + ((point - form.point) @ form.direction) * form.direction
            if not gmsh.model.isInside(*solid, on_axis):  # what is in a hole may have a clearance
                yield from (on_axis, 0.2 * on_axis + 0.8 * point)

    return sorted(
        face
        for feature in shells_of(gmsh, small)
        if not any(is_met(point) for each in feature for point in probes(each))
        for face in feature
    )


def _round_features(model: Model, solid: Entity, size: float) -> Iterator[Entity]:
    """The faces of holes whose diameter is below the size, and of fillets whose radius is."""
    gmsh = model.gmsh
    faces = boundary(gmsh, [solid])
    forms = {face: form_of(gmsh, face) for face in faces}
    small = [face for face, form in forms.items() if form.radius and form.radius < size]
    fillets = set()
    for wall in _walls(model, [face for face in small if forms[face].kind == "cylinder"], forms):
        form = forms[wall[0]]
        assert form.radius is not None and form.direction is not None
        length = float(np.ptp(points_along(gmsh, boundary(gmsh, wall)) @ form.direction))
        if measure_of(gmsh, wall) < _FILLET_TURN * form.radius * length:
            fillets.update(wall)
        elif 2 * form.radius < size and not _is_pin(model, solid, wall[0], form):
            yield from wall
            yield from (
                face
                for face in _neighbours(model, wall, faces)
                if diagonal_of(gmsh, face) < 4.5 * form.radius
            )
    for face in small:
        form = forms[face]
        # A fillet on a round edge is a strip of a torus, and one at a corner is a patch of a sphere.
        if form.kind in ("torus", "sphere") and form.radius and _turn(model, face, form) < _FILLET_TURN:
            fillets.add(face)
    yield from fillets


def _turn(model: Model, face: Entity, form: Form) -> float:
    """About how far a face of a torus or a sphere turns, in radians: round the tube, or across the patch."""
    assert form.radius is not None
    if form.kind == "sphere":
        return 2 * math.sqrt(measure_of(model.gmsh, [face]) / math.pi) / form.radius
    low, high = model.gmsh.model.getParametrizationBounds(*face)
    return float(high[1] - low[1])


def _walls(model: Model, cylinders: list[Entity], forms: dict[Entity, Form]) -> Iterator[list[Entity]]:
    """The faces in the sets that make one wall each. Many exporters write a hole as two halves."""
    while cylinders:
        first = forms[cylinders[0]]
        coaxial = [face for face in cylinders if _is_same_cylinder(first, forms[face])]
        cylinders = [face for face in cylinders if face not in coaxial]
        yield from shells_of(model.gmsh, coaxial)


def _is_same_cylinder(one: Form, other: Form) -> bool:
    assert one.radius and other.radius and one.point is not None and other.point is not None
    assert one.direction is not None and other.direction is not None
    misses = [
        abs(one.radius - other.radius),
        np.linalg.norm(np.cross(one.direction, other.direction)) * one.radius,
        np.linalg.norm(np.cross(one.direction, other.point - one.point)),
    ]
    return bool(max(misses) < 1e-3 * one.radius)


def _is_pin(model: Model, solid: Entity, face: Entity, form: Form) -> bool:
    """Whether the material lies within a cylindrical face. Pins and wires carry heat, so they stay."""
    assert form.point is not None and form.direction is not None
    point = point_on(model.gmsh, face)
    radial = point - form.point
    radial -= (radial @ form.direction) * form.direction
    return bool(model.gmsh.model.isInside(*solid, point - 0.01 * radial))


def _neighbours(model: Model, members: list[Entity], faces: list[Entity]) -> list[Entity]:
    edges = boundary(model.gmsh, members)
    touching = {face for edge in edges for face in bounded_by(model.gmsh, edge)}
    return sorted(touching.intersection(faces) - set(members))


def _marks(model: Model, solid: Entity, size: float) -> Iterator[Entity]:
    """The faces of lettering, and of holes that are not round: narrow faces that stand within a wider one."""
    gmsh = model.gmsh
    faces = boundary(gmsh, [solid])
    for host in faces:
        loops = loops_of(gmsh, host)
        if len(loops) < 2:
            continue
        outlines = [points_along(gmsh, loop) for loop in loops]
        outer = int(np.argmax([np.linalg.norm(np.ptp(outline, axis=0)) for outline in outlines]))
        for index, (loop, outline) in enumerate(zip(loops, outlines, strict=True)):
            members = _beyond(model, loop, host, faces, size) if index != outer else []
            if not members:
                continue
            points = points_along(gmsh, boundary(gmsh, members))
            directions = np.linalg.svd(outline - outline.mean(axis=0), full_matrices=False)[2]
            is_blind = _neighbours(model, members, faces) == [host]
            is_shallow = np.ptp(points @ directions[2]) < size
            is_slim = np.ptp(points @ directions[:2].T, axis=0).min() < size
            is_hollow = not gmsh.model.isInside(*solid, (points.min(axis=0) + points.max(axis=0)) / 2)
            is_round = all(gmsh.model.getType(*edge) == "Circle" for edge in loop)
            is_lettering = is_blind and is_shallow and (is_slim or not is_round)
            is_slot = is_slim and is_hollow and not is_round
            if is_lettering or is_slot:
                yield from members


def _beyond(model: Model, loop: list[Entity], host: Entity, faces: list[Entity], size: float) -> list[Entity]:
    """The narrow faces that are reached through an inner loop of `host`, if they end at inner loops or not at all."""
    gmsh = model.gmsh
    own = set(faces)
    members: list[Entity] = []
    edges = list(loop)
    seen = set(edges)
    for edge in edges:
        for face in own.intersection(bounded_by(gmsh, edge)):
            if face == host or face in members:
                continue
            loops = loops_of(gmsh, face)
            extents = [np.linalg.norm(np.ptp(points_along(gmsh, each, 3), axis=0)) for each in loops]
            if edge not in loops[int(np.argmax(extents))]:  # the far side of a hole
                continue
            if thickness_of(gmsh, face) >= size:
                return []
            members.append(face)
            fresh = sorted(set().union(*loops) - seen)
            seen.update(fresh)
            edges += fresh
    return members
