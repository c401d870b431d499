"""Load an STL file as the solids that its triangles enclose. They are exact: triangles in one plane become one face."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from coolfem.errors import InputError
from coolfem.geometry.io.cad.reading.polyhedra import Shell, brep_text, flat_faces, smooth_groups
from coolfem.geometry.io.cad.reading.triangles import (
    closed_shells,
    open_edges,
    signed_volume,
    weld,
    winding_number,
)
from coolfem.geometry.io.cad.shapes import import_text
from coolfem.geometry.io.files import read_text
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.formatting import place_of

_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_HEADER = 84  # bytes, with the number of triangles
_ROUNDING = 2e-6  # of the largest coordinate: STL keeps about seven digits


@dataclass(frozen=True)
class Facets:
    """The tags of the flat faces that make up each smooth surface, and each surface that the file names."""

    smooth: list[list[int]]
    named: dict[str, list[int]]


def load_stl(gmsh: Any, path: Path, scale: float) -> Facets:
    """Load each closed surface as a solid. `scale` is the file's unit in metres, for messages.

    An ASCII file may hold several named blocks. One that is closed names its solids. Those that are closed only
    together name parts of the surface.
    """
    blocks = _read_blocks(path)
    rounding = _ROUNDING * max(float(np.abs(corners).max()) for _, corners in blocks)
    is_closed = [not len(open_edges(weld(corners, rounding / 4)[1])) for _, corners in blocks]
    pools = [[block] for block, closed in zip(blocks, is_closed, strict=True) if closed]
    if open_blocks := [block for block, closed in zip(blocks, is_closed, strict=True) if not closed]:
        pools.append(open_blocks)
    facets = Facets([], defaultdict(list))
    for pool in pools:
        points, triangles, kept = weld(np.concatenate([corners for _, corners in pool]), rounding / 4)
        if len(edges := open_edges(triangles)):
            raise InputError(
                f"its surface is not closed: {len(edges)} edges have a triangle on one side only, the first at "
                f"{place_of(points[edges[0]].mean(axis=0) * scale)}. Export a solid, or close the holes."
            )
        owners = np.repeat(np.arange(len(pool)), [len(corners) for _, corners in pool])[kept]
        shells = [
            flat_faces(points, oriented, opposite, owners[rows], rounding)
            for rows, oriented, opposite in closed_shells(points, triangles)
        ]
        _add_solids(gmsh, _nested(shells), [name for name, _ in pool], facets)
    return facets


def _add_solids(gmsh: Any, solids: list[list[Shell]], names: list[str], facets: Facets) -> None:
    """Gmsh numbers the solids and their faces on from those that it has, in the order in which they are written."""
    first_solid, first_face = (gmsh.model.occ.getMaxTag(dimension) + 1 for dimension in (3, 2))
    import_text(gmsh, brep_text(solids), "brep")
    for tag, shells in enumerate(solids, first_solid):
        gmsh.model.setEntityName(3, tag, names[0].replace("/", "_") if len(names) == 1 else "")
        for shell in shells:
            facets.smooth.extend((first_face + group).tolist() for group in smooth_groups(shell))
            for face_tag, face in enumerate(shell.faces, first_face):
                if len(names) > 1 and names[face.block]:
                    facets.named[names[face.block]].append(face_tag)
            first_face += len(shell.faces)


def _nested(shells: list[Shell]) -> list[list[Shell]]:
    """The solids, each as its outer shell and its voids. A shell that faces inwards is a void of the one round it."""
    volumes = [signed_volume(shell.points, shell.triangles) for shell in shells]
    solids: dict[int, list[Shell]] = {}
    for index in np.argsort(-np.abs(volumes), kind="stable").tolist():
        shell = shells[index]
        if abs(volumes[index]) <= shell.tolerance * sum(face.area for face in shell.faces) / 20:
            continue  # triangles that were written back to back enclose nothing
        if volumes[index] > 0:
            solids[index] = [shell]
            continue
        point = shell.points[shell.triangles[0]].mean(axis=0)
        around = (
            own
            for own in reversed(solids.values())
            if sum(winding_number(s.points, s.triangles, point) for s in own) > 0.75
        )
        if host := next(around, None):
            host.append(shell)
        else:
            solids[index] = [shell.turned()]
    if not solids:
        raise InputError("its triangles enclose no volume. Export a solid.")
    return [solids[index] for index in sorted(solids)]


def _read_blocks(path: Path) -> list[tuple[str, Points]]:
    """The name and the triangles' corners of each block that has any. A binary file is one block with no name."""
    data = path.read_bytes()
    count = int.from_bytes(data[_HEADER - 4 : _HEADER], "little")
    spare = len(data) - _HEADER - count * _RECORD.itemsize
    # A binary file's header may start with "solid" too, so its length decides.
    if count and spare >= 0 and (spare < _RECORD.itemsize or not re.search(rb"(?i)\bendloop\b", data)):
        blocks = [("", np.frombuffer(data, _RECORD, count, _HEADER)["corners"].astype(float))]
    else:
        pieces = re.split(r"(?i)(?:^|(?<=[\r\n]))[ \t]*solid\b[ \t]*([^\r\n]*)", read_text(path))
        blocks = [
            (_name(name), _corners(text)) for name, text in zip(pieces[1::2], pieces[2::2], strict=True)
        ]
    blocks = [(name, corners) for name, corners in blocks if len(corners)]
    if not blocks:
        raise InputError("it holds no triangles: it is cut short, or is not an STL file. Export it again.")
    if not all(np.isfinite(corners).all() for _, corners in blocks):
        raise InputError("a corner has a coordinate that is not a number. Export it again.")
    return blocks


def _name(typed: str) -> str:
    return typed.strip().strip('"')


def _corners(text: str) -> Points:
    rows = re.findall(r"(?i)\bvertex\s+(\S+)\s+(\S+)\s+(\S+)", text)
    if len(rows) % 3:
        raise InputError("a facet does not have three corners, or the file is cut short. Export it again.")
    try:
        numbers = [float(number.replace(",", ".")) for row in rows for number in row]
    except ValueError:
        raise InputError("a corner has a coordinate that is not a number. Export it again.") from None
    return np.reshape(numbers, (-1, 3, 3))
