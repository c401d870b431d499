"""Sew loose faces into solids: IGES files, and STEP files that were exported as surfaces, hold nothing else."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from coolfem.geometry.io.cad.shapes import (
    EVERYTHING,
    Entity,
    boundary,
    box_of,
    diagonal_of,
    measure_of,
    mended_copy,
    point_on,
    points_along,
)
from coolfem.geometry.mesh import Points, components

_TOLERANCES = (1e-6, 1e-5, 1e-4, 1e-3)  # of the model's diagonal: the least that closes the faces is used


def sew(gmsh: Any, faces: Sequence[Entity]) -> list[Points]:
    """Put solids in the place of the faces that enclose some. Returns a point on each opening in the others."""
    model = gmsh.model
    diagonal = diagonal_of(gmsh, EVERYTHING)
    shells = []
    openings = []
    for run in list(_runs(gmsh, faces, 1e-4 * diagonal)):
        best: list[list[Entity]] = []
        for tolerance in _TOLERANCES:
            sewn = mended_copy(gmsh, run, tolerance * diagonal, "SewFaces")
            found = shells_of(gmsh, sewn)
            closed = [shell for shell in found if not free_edges(gmsh, shell)]
            holes = [
                points_along(gmsh, edges[:1], 3)[1] for shell in found if (edges := free_edges(gmsh, shell))
            ]
            if sum(map(len, closed)) > sum(map(len, best)):
                model.occ.remove([face for shell in best for face in shell], recursive=True)
                best = closed
            model.occ.remove(list(set(sewn).difference(*best)), recursive=True)
            model.occ.synchronize()
            if not holes:
                break
        shells += best
        openings += holes
    if shells:
        model.occ.remove(faces, recursive=True)
        fill(gmsh, shells)
    return openings


def fill(gmsh: Any, shells: Sequence[Sequence[Entity]]) -> list[Entity]:
    """The solids that closed shells bound. A shell that lies within another, clear of it, is a void in it."""
    occ = gmsh.model.occ
    loops = [occ.addSurfaceLoop([tag for _, tag in shell]) for shell in shells]
    solids = [(3, occ.addVolume([loop])) for loop in loops]
    occ.synchronize()
    volumes = [measure_of(gmsh, [solid]) for solid in solids]
    hosts: dict[int, int] = {}
    by_volume = np.argsort(volumes)[::-1].tolist()
    for place, inner in enumerate(by_volume):
        around = (
            outer for outer in reversed(by_volume[:place]) if _encloses(gmsh, solids[outer], solids[inner])
        )
        host = next(around, None)
        if host is not None and host not in hosts:  # what lies within a void is a solid again
            hosts[inner] = host
    result = [solid for index, solid in enumerate(solids) if index not in {*hosts, *hosts.values()}]
    for host in dict.fromkeys(hosts.values()):
        members = [host, *(inner for inner in hosts if hosts[inner] == host)]
        result.append((3, occ.addVolume([loops[index] for index in members])))
    occ.remove([solid for solid in solids if solid not in result], recursive=True)
    occ.synchronize()
    # Orienting a shell may have put copies in the place of its faces.
    existing = set(gmsh.model.getEntities(2))
    spare = existing.intersection(face for shell in shells for face in shell) - set(boundary(gmsh, result))
    occ.remove(sorted(spare), recursive=True)
    occ.synchronize()
    return result


def shells_of(gmsh: Any, faces: Sequence[Entity]) -> list[list[Entity]]:
    """The faces, in the sets that their edges connect."""
    first_face: dict[Entity, int] = {}
    pairs = [
        (first_face.setdefault(edge, row), row)
        for row, face in enumerate(faces)
        for edge in boundary(gmsh, [face])
    ]
    labels = components(len(faces), *np.array(pairs, dtype=np.int64).reshape(-1, 2).T)
    return [[faces[row] for row in np.flatnonzero(labels == label).tolist()] for label in np.unique(labels)]


def free_edges(gmsh: Any, faces: Sequence[Entity]) -> list[Entity]:
    """The edges at which the faces end. A seam, where a face meets itself, is listed by that face twice."""
    uses = Counter(
        (1, abs(tag)) for face in faces for _, tag in gmsh.model.getBoundary([face], combined=False)
    )
    return [edge for edge, count in uses.items() if count == 1 and measure_of(gmsh, [edge]) > 1e-7]


def _runs(gmsh: Any, faces: Sequence[Entity], tolerance: float) -> Iterator[list[Entity]]:
    """The faces in the file's order, cut wherever those so far close up, so that touching bodies are sewn apart."""
    run = []
    open_edges = np.empty((0, 4))
    for face in faces:
        run.append(face)
        for edge in free_edges(gmsh, [face]):
            fingerprint = [*gmsh.model.occ.getCenterOfMass(*edge), measure_of(gmsh, [edge])]
            misses = np.abs(open_edges - fingerprint).max(axis=1)
            if misses.min(initial=np.inf) <= tolerance:
                open_edges = np.delete(open_edges, misses.argmin(), axis=0)
            else:
                open_edges = np.vstack([open_edges, fingerprint])
        if not len(open_edges):
            yield run
            run = []
    if run:
        yield run


def _encloses(gmsh: Any, outer: Entity, inner: Entity) -> bool:
    (lower, upper), (inner_lower, inner_upper) = box_of(gmsh, outer), box_of(gmsh, inner)
    if (inner_lower <= lower).any() or (inner_upper >= upper).any():
        return False
    occ = gmsh.model.occ
    faces = boundary(gmsh, [inner])
    if not all(gmsh.model.isInside(*outer, point_on(gmsh, face)) for face in faces):
        return False
    # A body that sits in a pocket of another lies on its faces, which counts as inside too.
    return all(occ.getDistance(*face, *faces[0])[0] > 1e-6 for face in boundary(gmsh, [outer]))
