"""Closed surfaces of triangles as solids with flat faces, in OpenCASCADE's BREP text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from coolfem.arrays import Indices
from coolfem.geometry.io.cad.reading.triangles import area_vectors, half_edges
from coolfem.geometry.mesh import Points, components
from coolfem.geometry.mesh.core import members

_SMOOTH = np.cos(np.radians(32))  # facets that meet at less than this angle may stand for one curved surface
# They do so if their areas are within this ratio. A flat face is larger than the facets of its fillet.
_ALIKE = 3.0


@dataclass(frozen=True)
class Polygon:
    """A flat face. Its outer loop comes first, and runs anticlockwise about the normal. `block` is the file's."""

    loops: list[list[int]]
    normal: Points
    area: float
    block: int


@dataclass(frozen=True)
class Shell:
    """A closed surface. `neighbours` are pairs of faces that meet, and `tolerance` is how flat the faces are."""

    points: Points
    triangles: Indices
    faces: list[Polygon]
    neighbours: Indices
    tolerance: float

    def turned(self) -> "Shell":
        """The same surface, facing the other way."""
        faces = [
            replace(face, loops=[loop[::-1] for loop in face.loops], normal=-face.normal)
            for face in self.faces
        ]
        return replace(self, triangles=self.triangles[:, ::-1], faces=faces)


def flat_faces(
    points: Points, triangles: Indices, opposite: Indices, blocks: Indices, rounding: float
) -> Shell:
    """Join the triangles that lie in one plane, to within the `rounding` of their corners."""
    edges = half_edges(triangles)
    vectors = area_vectors(points, triangles)
    areas = np.linalg.norm(vectors, axis=1)
    own, other = np.arange(len(edges)) // 3, opposite // 3
    apexes = points[triangles[other, (opposite + 2) % 3]] - points[edges[:, 0]]
    is_level = np.abs((apexes * vectors[own]).sum(axis=1)) <= rounding * areas[own]
    joins = is_level & (areas[own] >= areas[other]) & ((vectors[own] * vectors[other]).sum(axis=1) > 0)
    # A needle lies in the plane of every neighbour, so it joins only the one along its longest edge.
    lengths = np.linalg.norm(points[edges[:, 1]] - points[edges[:, 0]], axis=1).reshape(-1, 3)
    is_needle = 2 * areas <= rounding * lengths.max(axis=1)
    is_longest = np.arange(len(edges)) % 3 == lengths.argmax(axis=1)[own]
    joins = np.where(is_needle[own], is_longest, joins & ~is_needle[other]) & (blocks[own] == blocks[other])
    labels = components(len(triangles), own[joins], other[joins])

    faces: list[Polygon] = []
    face_of = np.empty(len(triangles), dtype=np.int64)
    groups = members(labels)
    for rows in groups:
        own_edges = (3 * rows[:, None] + np.arange(3)).ravel()
        outline = own_edges if len(rows) == 1 else own_edges[labels[other[own_edges]] != labels[rows[0]]]
        total = vectors[rows].sum(axis=0)
        area = float(np.linalg.norm(total))
        normal = total / area if area else np.array([0.0, 0.0, 1.0])
        is_flat = np.ptp(points[triangles[rows]] @ normal) <= 2 * rounding
        if len(rows) > 1 and not (is_flat and 0 < len(outline) == len(np.unique(edges[outline, 0]))):
            groups += list(rows[:, None])  # it curves gently, or its outline touches itself
            continue
        face_of[rows] = len(faces)
        faces.append(Polygon(_loops(points, edges[outline], normal), normal, area, int(blocks[rows[0]])))
    return Shell(points, triangles, faces, np.column_stack([face_of[own], face_of[other]]), 2 * rounding)


def smooth_groups(shell: Shell) -> list[Indices]:
    """The faces, in the groups that stand for one surface each: a flat face alone, or the facets of a bore."""
    normals = np.array([face.normal for face in shell.faces])[shell.neighbours]
    areas = np.array([face.area for face in shell.faces])[shell.neighbours]
    blocks = np.array([face.block for face in shell.faces])[shell.neighbours]
    is_smooth = normals.prod(axis=1).sum(axis=1) > _SMOOTH
    is_alike = (areas.max(axis=1) <= _ALIKE * areas.min(axis=1)) & (blocks[:, 0] == blocks[:, 1])
    labels = components(len(shell.faces), *shell.neighbours[is_smooth & is_alike].T)
    return members(labels)


def _loops(points: Points, edges: Indices, normal: Points) -> list[list[int]]:
    following = dict(edges.tolist())
    loops = []
    while following:
        loop = [next(iter(following))]
        while (corner := following.pop(loop[-1])) != loop[0]:
            loop.append(corner)
        loops.append(loop)

    def enclosed(loop: list[int]) -> float:
        corners = points[loop] - points[loop[0]]
        return float(np.cross(corners[:-1], corners[1:]).sum(axis=0) @ normal)

    return sorted(loops, key=enclosed, reverse=True) if len(loops) > 1 else loops


def brep_text(solids: Sequence[Sequence[Shell]]) -> str:
    """A BREP file of the solids, each given as its outer shell and its voids."""
    writer = _Writer()
    made = [writer.add("So\n", [writer.shell(shell) for shell in shells]) for shells in solids]
    writer.add("Co\n", made)
    return writer.text()


class _Writer:
    """Shapes are numbered from 1 as they are added. A negative number stands for a shape that is reversed."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._planes: list[str] = []
        self._shapes: list[tuple[str, Sequence[int]]] = []

    def add(self, head: str, parts: Sequence[int]) -> int:
        self._shapes.append((head, parts))
        return len(self._shapes)

    def shell(self, shell: Shell) -> int:
        points, tolerance = shell.points, shell.tolerance
        used = sorted({corner for face in shell.faces for loop in face.loops for corner in loop})
        vertices = {
            corner: self.add(f"Ve\n{tolerance}\n{_row(points[corner])}\n0 0\n", []) for corner in used
        }
        edges: dict[tuple[int, int], int] = {}

        def edge(start: int, end: int) -> int:
            if (start, end) not in edges:
                length = np.linalg.norm(points[end] - points[start])
                self._lines.append(f"1 {_row(points[start])} {_row((points[end] - points[start]) / length)}")
                head = f"Ed\n {tolerance} 1 1 0\n1  {len(self._lines)} 0 0 {length}\n0\n"
                edges[start, end] = self.add(head, [vertices[start], -vertices[end]])
                edges[end, start] = -edges[start, end]
            return edges[start, end]

        faces = []
        for face in shell.faces:
            wires = [
                self.add("Wi\n", [edge(*ends) for ends in pairwise([*loop, loop[0]])]) for loop in face.loops
            ]
            across = np.eye(3)[np.abs(face.normal).argmin()]
            across = across - (across @ face.normal) * face.normal
            across /= np.linalg.norm(across)
            frame = (points[face.loops[0]].mean(axis=0), face.normal, across, np.cross(face.normal, across))
            self._planes.append("1 " + " ".join(map(_row, frame)))
            faces.append(self.add(f"Fa\n0  {tolerance} {len(self._planes)} 0\n", wires))
        return self.add("Sh\n", faces)

    def text(self) -> str:
        count = len(self._shapes)
        lines = [
            "DBRep_DrawableShape",
            "",
            "CASCADE Topology V1, (c) Matra-Datavision",
            "Locations 0",
            "Curve2ds 0",
        ]
        lines += [f"Curves {len(self._lines)}", *self._lines, "Polygon3D 0", "PolygonOnTriangulations 0"]
        lines += [f"Surfaces {len(self._planes)}", *self._planes, "Triangulations 0", "", f"TShapes {count}"]
        for head, parts in self._shapes:
            # The file counts its shapes from the end.
            links = "".join(f"{'+' if part > 0 else '-'}{count + 1 - abs(part)} 0 " for part in parts)
            lines += [head, "0101100", f"{links}*"]
        return "\n".join([*lines, "", "+1 0", ""])


def _row(vector: Points) -> str:
    return " ".join(map(repr, vector.tolist()))
