"""Mend a solid that cannot be meshed. A mended solid is kept only if it is still the same shape."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress

from coolfem.geometry.io.cad.model import Model, Named
from coolfem.geometry.io.cad.sewing import fill, free_edges, shells_of
from coolfem.geometry.io.cad.shapes import Entity, boundary, diagonal_of, measure_of, mended_copy, successors
from coolfem.runtime.progress import announce

_TOLERANCE = 1e-4  # of the solid's diagonal: edges and faces below it are removed
_SAME_VOLUME = 1e-3


def heal(model: Model, bodies: Sequence[Named]) -> None:
    """Mend those of the bodies that the mildest repair which changes any can mend, and note which they are."""
    for mend in (_without_sheets, _without_slivers):
        mended = [body.name for body in bodies for solid in list(body.entities) if _mend(model, solid, mend)]
        if mended:
            names = ", ".join(f'"{name}"' for name in dict.fromkeys(mended))
            model.notes.append(
                f"Healed so that they could be meshed, with under 0.1 % change in volume: {names}."
            )
            return


def _mend(model: Model, solid: Entity, mend: Callable[[Model, Entity], list[Entity]]) -> bool:
    announce(f"Healing {model.title(solid)}")
    gmsh = model.gmsh
    before = set(gmsh.model.getEntities())
    made: list[Entity] = []
    with suppress(Exception):  # Gmsh raises bare exceptions, and the solid is then left as it is.
        made = mend(model, solid)
    volume = measure_of(gmsh, [solid])
    is_same = bool(made) and abs(measure_of(gmsh, made) - volume) <= _SAME_VOLUME * volume
    if is_same:
        reach = _TOLERANCE * diagonal_of(gmsh, solid)
        model.replace({solid: made, **successors(gmsh, boundary(gmsh, [solid]), boundary(gmsh, made), reach)})
    model.discard(entity for entity in set(gmsh.model.occ.getEntities()) - before if entity[0] >= 2)
    return is_same


def _without_sheets(model: Model, solid: Entity) -> list[Entity]:
    """The solid without its parts of no thickness, where two of its own faces lie on each other."""
    gmsh = model.gmsh
    occ = gmsh.model.occ
    copies = [occ.copy([face])[0] for face in boundary(gmsh, [solid])]
    made = occ.fragment(copies, [], removeObject=False, removeTool=False)[1]
    occ.synchronize()
    uses = Counter(piece for pieces in made for piece in pieces)
    if max(uses.values()) == 1:
        return []
    least = (_TOLERANCE * diagonal_of(gmsh, solid)) ** 2
    shells = shells_of(
        gmsh, [face for face, count in uses.items() if count % 2 and measure_of(gmsh, [face]) > least]
    )
    return [] if any(free_edges(gmsh, shell) for shell in shells) else fill(gmsh, shells)


def _without_slivers(model: Model, solid: Entity) -> list[Entity]:
    """The solid after OpenCASCADE's repairs of wires, of tiny edges and of tiny faces."""
    gmsh = model.gmsh
    tolerance = _TOLERANCE * diagonal_of(gmsh, solid)
    made = mended_copy(
        gmsh, [solid], tolerance, "FixDegenerated", "FixSmallEdges", "FixSmallFaces", "SewFaces"
    )
    shells = shells_of(gmsh, [face for face in made if face[0] == 2])
    return [] if any(free_edges(gmsh, shell) for shell in shells) else fill(gmsh, shells)
