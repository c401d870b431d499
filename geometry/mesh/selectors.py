"""Pick regions and boundaries by name, by number, or by where they lie. Lengths are in metres."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError, warn
from coolfem.geometry.mesh.clipping import area_inside
from coolfem.geometry.mesh.core import Mesh
from coolfem.geometry.mesh.faces import numbered_faces
from coolfem.geometry.mesh.footprints import Clip, Extent, Footprint, footprint, of_sides
from coolfem.geometry.mesh.formatting import place_of
from coolfem.geometry.mesh.imported import ImportedMesh
from coolfem.geometry.mesh.joints import exposed_sides
from coolfem.geometry.mesh.measure import cell_volumes, side_areas, side_frames
from coolfem.geometry.mesh.nearest import nearest_face
from coolfem.geometry.mesh.shapes import Box, Cylinder, Plane, Round, Solid, Sphere, tolerance_for, vector

__all__ = [
    "Box",
    "Cylinder",
    "Faces",
    "Near",
    "Plane",
    "Selector",
    "Solid",
    "Sphere",
    "select_boundary",
    "select_region",
]

_CLIP = "To take exactly the part of each face that lies inside it, add clip = true."


@dataclass(frozen=True)
class Near:
    """The outer face that lies nearest to a point."""

    point: Sequence[float]


@dataclass(frozen=True)
class Faces:
    """Faces by their numbers, which count from 1."""

    numbers: Sequence[int]


type Selector = str | int | Solid | Near | Faces


def select_region(mesh: Mesh, selector: Selector) -> Indices:
    """The cells of a group, or those within a shape. From CAD, a shape takes whole solids only."""
    if isinstance(selector, str | int):
        return mesh.region(str(selector))
    if isinstance(selector, Near | Faces):
        raise InputError(
            "`near` and `faces` pick faces. Select a region by its name, or by a shape round it."
        )
    tolerance = tolerance_for(mesh, selector)
    distances = selector.distance(mesh, mesh.points)[mesh.cells[:, : len(mesh.reference.corners)]]
    solids = mesh.solids if isinstance(mesh, ImportedMesh) else ()
    excess = distances.max(axis=1)
    picked = _choose(mesh, selector, "solid" if solids else "cell", excess, solids)

    name = type(selector).__name__.lower()
    volumes = cell_volumes(mesh)
    inside = excess <= tolerance
    cut = (distances.min(axis=1) < -tolerance) & ~inside
    if not solids and volumes[cut].sum() > 0.01 * volumes[inside].sum():
        warn(f"The {name} cuts through cells, which are left out, so what it picks depends on the mesh.")
    covered = volumes * (inside + cut / 2)
    if any(not inside[cells].all() and covered[cells].sum() > 0.4 * volumes[cells].sum() for cells in solids):
        warn(f"The {name} covers much of another solid, which is left out because it is not wholly inside.")
    return picked


def select_boundary(
    mesh: Mesh, selector: Selector, *, interior: bool = False, wanted: Indices | None = None
) -> Indices:
    """The sides of a group, or the outer sides that a shape picks. From CAD, it takes whole faces only.

    With `interior`, a shape picks facets between cells instead, from both of their sides. A box warns if it covers
    much that it leaves out: of the `wanted` sides, or by default of any.
    """
    if isinstance(selector, str | int):
        return mesh.boundary(str(selector))
    if isinstance(selector, Near):
        return nearest_face(mesh, vector(mesh, "point", selector.point))
    if isinstance(selector, Faces):
        return _numbered(mesh, selector.numbers)
    sides = np.flatnonzero(mesh.opposite >= 0) if interior else mesh.exterior
    faces = []
    if isinstance(mesh, ImportedMesh) and mesh.patches:
        sides = np.intersect1d(sides, np.concatenate(mesh.patches))
        faces = [np.searchsorted(sides, face) for face in mesh.patches if np.isin(face, sides).all()]
    distances = selector.distance(mesh, mesh.points)[mesh.side_corners(sides)]
    if not isinstance(selector, Box):
        distances = np.abs(distances)
    excess = distances.max(axis=1)
    if isinstance(selector, Round):
        # A facet of an end cap can have all its corners on the rim.
        middles, normals = side_frames(mesh, sides)
        radial = selector.radial(mesh, middles)
        on_end_cap = np.abs((radial * normals).sum(axis=1)) <= 0.5 * np.linalg.norm(radial, axis=1)
        excess[on_end_cap] = np.inf
    noun = f"{'inner' if interior else 'outer'} {'face' if faces else 'facet'}"
    picked = sides[_choose(mesh, selector, noun, excess, faces)]
    if isinstance(selector, Box):
        others = np.setdiff1d(sides if wanted is None else np.intersect1d(sides, wanted), picked)
        _warn_of_left_out(mesh, selector, noun, picked, exposed_sides(mesh, others), bool(faces))
    return picked


def select_footprint(mesh: Mesh, shape: Solid) -> Footprint:
    """Exactly the part of the outer faces that lies inside a shape."""
    sides = mesh.outer
    tolerance = tolerance_for(mesh, shape)
    if mesh.dimension == 1:
        found = of_sides(sides[shape.distance(mesh, mesh.side_centres(sides)) <= tolerance])
    else:
        found = footprint(mesh, Extent(sides, (Clip(shape, sides),), in_joints=True))
    if not len(found.sides):
        name = type(shape).__name__.lower()
        raise InputError(
            f"the {name} picks no part of any outer face. {_span_of(mesh)} Move the {name} or give it a tolerance."
        )
    return found


def _numbered(mesh: Mesh, numbers: Sequence[int]) -> Indices:
    """The outer sides of the faces with these numbers."""
    faces = numbered_faces(mesh)
    picked = []
    for number in numbers:
        if not 1 <= number <= len(faces):
            raise InputError(
                f"there is no face {number}: they go from 1 to {len(faces)}. `coolfem inspect` lists them."
            )
        picked.append(np.intersect1d(faces[number - 1], mesh.exterior))
        if not len(picked[-1]):
            why = (
                "lies inside the part, where no condition can act"
                if len(faces[number - 1])
                else "has been removed"
            )
            raise InputError(f"face {number} {why}. Select another.")
    return np.unique(np.concatenate(picked))


def _choose(mesh: Mesh, shape: Solid, noun: str, excess: Floats, pieces: Sequence[Indices]) -> Indices:
    """The items, or whole pieces, that stick out of a shape by no more than its tolerance."""
    tolerance = tolerance_for(mesh, shape)
    misses = np.array([excess[piece].max() for piece in pieces]) if pieces else excess
    if not (misses <= tolerance).any():
        name = type(shape).__name__.lower()
        miss = misses.min(initial=np.inf)
        nearest = f" The nearest misses by {miss:.3g} m." if np.isfinite(miss) else ""
        advice = {"solid": " To take part of one, split it in the CAD program.", "cell": ""}.get(
            noun, f" {_CLIP}"
        )
        raise InputError(
            f"the {name} picks no whole {noun}.{nearest} {_span_of(mesh)} "
            f"Move the {name} or give it a tolerance.{advice}"
        )
    if not pieces:
        return np.flatnonzero(excess <= tolerance)
    return np.unique(np.concatenate(list(compress(pieces, misses <= tolerance))))


def _warn_of_left_out(
    mesh: Mesh, box: Box, noun: str, picked: Indices, others: Indices, whole_faces: bool
) -> None:
    """Warn if a box covers much more than it takes. Facets that it cuts through count sooner than faces of CAD."""
    taken = float(side_areas(mesh, picked).sum())
    missed = area_inside(mesh, others, box)
    if missed > (0.1 if whole_faces else 0.01) * taken:
        warn(
            f"The box cuts through {noun}s, which are left out: it takes {taken:.4g} m², and covers {missed:.4g} m² "
            f"more. {_CLIP}"
        )


def _span_of(mesh: Mesh) -> str:
    return f"The part spans {place_of(mesh.points.min(axis=0))} to {place_of(mesh.points.max(axis=0))}."
