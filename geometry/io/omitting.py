"""Find bodies by name, and leave some out of a finished mesh."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import InputError, locate_error, suggest
from coolfem.geometry.mesh import ImportedMesh
from coolfem.geometry.mesh.faces import numbered_faces, smooth_faces

NOTHING_LEFT = "it leaves no body. Remove some of its names."


def matching(pattern: str, own: Collection[str], aliases: Collection[str]) -> list[str]:
    """The names that a pattern stands for, in their order. In it, * matches any letters.

    `own` are the names of the bodies themselves, and `aliases` those of their numbers and assemblies.
    """
    names = [*own, *aliases]
    if pattern in names:
        return [pattern]
    wild = pattern.replace("[", "[[]").replace("?", "[?]")
    # Only a pattern with a slash is one for paths, or "*screw*" would take all of an assembly "screw jack".
    if found := [name for name in (names if "/" in pattern else own) if fnmatchcase(name, wild)]:
        return found
    raise InputError(f'there is no body "{pattern}". {suggest(pattern, own)}')


def omission_note(names: Sequence[str]) -> str:
    """The statement of what was left out."""
    listed = ", ".join(f'"{name}"' for name in names[:20])
    return f"Left out of the file: {listed}{f' and {len(names) - 20} more' if len(names) > 20 else ''}."


def without_regions(mesh: ImportedMesh, patterns: Sequence[str]) -> ImportedMesh:
    """The mesh without the cells of some groups. Its faces keep their numbers, and those that are bared follow."""
    with locate_error("mesh.omit"):
        names = [name for each in patterns for name in matching(each, mesh.regions, mesh.region_aliases)]
        is_kept = np.ones(len(mesh.cells), dtype=bool)
        for name in names:
            is_kept[mesh.region(name)] = False
        if not is_kept.any():
            raise InputError(NOTHING_LEFT)
    new_cell = np.cumsum(is_kept) - 1
    count = len(mesh.reference.faces)

    def cells_left(cells: Indices) -> Indices:
        return new_cell[cells[is_kept[cells]]]

    def sides_left(sides: Indices) -> Indices:
        return count * cells_left(sides // count) + sides[is_kept[sides // count]] % count

    def aliases_left(aliases: Mapping[str, Sequence[str]], groups: Collection[str]) -> dict[str, list[str]]:
        return {
            alias: left
            for alias, own in aliases.items()
            if (left := [name for name in own if name in groups])
        }

    regions = {name: left for name, cells in mesh.regions.items() if len(left := cells_left(cells))}
    boundaries = {name: left for name, sides in mesh.boundaries.items() if len(left := sides_left(sides))}
    used, cells = np.unique(mesh.cells[is_kept], return_inverse=True)
    rest = replace(
        mesh,
        points=mesh.points[used],
        cells=cells.reshape(-1, mesh.cells.shape[1]),
        regions=regions,
        boundaries=boundaries,
        region_aliases=aliases_left(mesh.region_aliases, regions),
        boundary_aliases=aliases_left(mesh.boundary_aliases, boundaries),
        faces=[sides_left(sides) for sides in numbered_faces(mesh)],
        ties=[tie for tie in mesh.ties if {tie.first, tie.second} <= boundaries.keys()],
        notes=[*mesh.notes, omission_note(list(dict.fromkeys(names)))],
    )
    bared = np.setdiff1d(rest.exterior, np.concatenate(rest.faces))
    new_faces = [sides for face in smooth_faces(rest) if len(sides := np.intersect1d(face, bared))]
    return replace(rest, faces=[*rest.faces, *new_faces])
