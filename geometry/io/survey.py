"""The bodies and faces of a CAD file or a Gmsh script as it was saved, without a volume mesh.

Everything is in SI, and points have three coordinates. The bodies of a flat part are its surfaces, and its
faces are their curves: a volume is then an area, and an area a length.
"""

from dataclasses import dataclass

from coolfem.arrays import Indices
from coolfem.geometry.mesh import Points

type Vector = tuple[float, ...]


@dataclass(frozen=True)
class SurveyedBody:
    """A solid, under the name that a case selects it by. `lower` and `upper` are corners of the box round it."""

    name: str
    volume: float
    centre: Vector
    lower: Vector
    upper: Vector


@dataclass(frozen=True, eq=False)
class SurveyedFace:
    """A face. Its sides in a mesh of the same file are `ImportedMesh.faces[number - 1]`.

    `kind` is "plane", "cylinder", "cone", "sphere", "torus" or "surface"; in a flat part it is "line", "circle" or
    "curve". `bodies` has two names where solids of a script share the face, and none for a patch that a script
    draws on another face. `centre` is the centroid, which need not lie on the face. A plane or a line has an
    outward `normal`. A cylinder has a `radius`, an `axis` and a `point` on that axis; a sphere or a circle has a
    `radius` about `point`. `facets` are rows of `points`: triangles that turn anticlockwise seen from outside the
    first body, or the segments of a curve.
    """

    number: int
    bodies: tuple[str, ...]
    names: tuple[str, ...]
    kind: str
    area: float
    centre: Vector
    points: Points
    facets: Indices
    normal: Vector | None = None
    axis: Vector | None = None
    point: Vector | None = None
    radius: float | None = None


@dataclass(frozen=True)
class Misfit:
    """Two bodies with a narrow gap between them, or that overlap.

    `distance` is the width of the gap, or minus the depth of the overlap. `at` is a point in it. `volume` is that
    of an overlap, and zero for a gap.
    """

    first: str
    second: str
    distance: float
    at: Vector
    volume: float = 0.0


@dataclass(frozen=True, eq=False)
class Survey:
    """What a file holds. `dimension` is that of its bodies, and the faces are in the order of their numbers."""

    dimension: int
    bodies: tuple[SurveyedBody, ...]
    faces: tuple[SurveyedFace, ...]
    gaps: tuple[Misfit, ...] = ()
    overlaps: tuple[Misfit, ...] = ()
