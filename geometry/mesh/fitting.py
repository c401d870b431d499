"""The plane, cylinder or sphere that the nodes of a face lie on, if there is one. In 2-D: the line or circle."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from coolfem.geometry.mesh.core import Points
from coolfem.geometry.mesh.pieces import unit
from coolfem.runtime.lazy import lazy_import

optimize = lazy_import("scipy.optimize")

_MOST_POINTS = 200  # that a fit uses. All are then checked against it


@dataclass(frozen=True, eq=False)
class Fit:
    """A plane or a line has a `normal`. The others have a `radius` about `point`, and a cylinder an `axis` too."""

    kind: str
    normal: Points | None = None
    axis: Points | None = None
    point: Points | None = None
    radius: float | None = None


def fit_surface(points: Points, normals: Points) -> Fit:
    """The simplest surface through the `points`, in metres. `normals` are the outward ones of the face's facets."""
    dimension = points.shape[1]
    if dimension == 1:
        return Fit("point", normal=normals[0])
    middle = points.mean(axis=0)
    size = float(np.linalg.norm(np.ptp(points, axis=0)))
    scaled = (points - middle) / size
    tolerance = 1e-4 + 2e-6 * np.abs(points).max() / size  # some formats keep only six digits
    normal = np.linalg.eigh(scaled.T @ scaled)[1][:, 0]
    if np.abs(scaled @ normal).max() < tolerance:
        return Fit("plane" if dimension == 3 else "line", normal=normal * np.sign(normal @ normals[0]))
    sample = scaled[np.unique(np.linspace(0, len(scaled) - 1, _MOST_POINTS).astype(int))]
    if dimension == 3 and len(points) >= 8:
        axis = _cylinder_axis(sample, normals)
        across = _across(axis)
        centre, radius = _sphere(sample @ across.T)
        if np.abs(np.linalg.norm(scaled @ across.T - centre, axis=1) - radius).max() < tolerance:
            axis *= np.sign(axis[np.abs(axis).argmax()])
            return Fit("cylinder", axis=axis, point=middle + size * centre @ across, radius=size * radius)
    centre, radius = _sphere(sample)
    if np.abs(np.linalg.norm(scaled - centre, axis=1) - radius).max() < tolerance and _fix_a_sphere(sample):
        return Fit(
            "sphere" if dimension == 3 else "circle", point=middle + size * centre, radius=size * radius
        )
    return Fit("surface" if dimension == 3 else "curve")


def _sphere(points: Points) -> tuple[Points, float]:
    """The centre and the radius of the sphere or circle that fits best."""
    matrix = np.column_stack([2 * points, np.ones(len(points))])
    centre = np.linalg.lstsq(matrix, (points**2).sum(axis=1), rcond=None)[0][:-1]
    return centre, float(np.linalg.norm(points - centre, axis=1).mean())


def _fix_a_sphere(points: Points) -> bool:
    """Whether the points leave no other choice. Any three lie on a circle, and two rings of a cone on a sphere."""
    if points.shape[1] == 2:
        return len(points) > 3
    padded = np.column_stack([points, np.ones(len(points))])
    quadrics = np.column_stack([a * b for a, b in combinations_with_replacement(padded.T, 2)])
    return bool(np.linalg.matrix_rank(quadrics, rtol=1e-5) >= 9)


def _across(axis: Points) -> Points:
    """Two unit vectors at right angles to each other and to the axis, as rows."""
    first = unit(np.cross(axis, np.eye(3)[np.abs(axis).argmin()]))
    return np.array([first, np.cross(axis, first)])


def _cylinder_axis(points: Points, normals: Points) -> Points:
    """The direction along which the points look most like a circle. Flat facets give only a first guess."""
    guess = np.linalg.eigh(normals.T @ normals)[1][:, 0]
    sideways = _across(guess)

    def tilted(tilt: Points) -> Points:
        return unit(guess + tilt @ sideways)

    def misses(tilt: Points) -> Points:
        flat = points @ _across(tilted(tilt)).T
        centre, radius = _sphere(flat)
        return np.linalg.norm(flat - centre, axis=1) - radius

    if np.abs(normals @ guess).mean() > 0.2:  # far from any cylinder
        return guess
    return tilted(optimize.least_squares(misses, np.zeros(2), max_nfev=20, gtol=1e-14).x)
