"""Read a profile on subcells, and tell how well the readings describe it."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.cells import CELL_TYPES, CellType, cell_type_name
from coolfem.geometry.mesh.formatting import place_of
from coolfem.solvers.loads.profiles import ShapedProfile
from coolfem.solvers.loads.subcells import ON_KNOT, Subcells, bends, gauss_rule

# A box is larger than its subcell, and its bounds may be loose. So they show a hidden peak only where they pass the
# readings by this many times their range, and by this share of the largest of them.
_RANGES_BEYOND = 3.0
_SHARE_BEYOND = 0.05
_SMALLEST_UNBOUNDED = 1 / 32  # of its owner: a smaller subcell that has no bounds is taken as it is read


@dataclass(frozen=True, eq=False)
class Readings:
    """A profile on some subcells: first at Gauss points, and then at quadratic nodes, which show an edge between them.

    Arrays are by subcell, and then by point. The nodes have no weight.
    """

    positions: Floats  # m
    weights: Floats  # the volume, area or length of the mesh that each Gauss point stands for
    values: Floats
    misfits: Floats  # the values less a fitted polynomial
    hidden: Floats  # for each subcell, how far the profile may pass these values unseen

    @property
    def count(self) -> int:
        """How many of the points are Gauss points."""
        return self.weights.shape[1]


def read(subcells: Subcells, profile: ShapedProfile, count: int, degree: int) -> Readings:
    """The profile at `count` Gauss points each way, beside the polynomial of this `degree` that fits it best."""
    points, weights, to_misfits = _tables(subcells.shape, count, degree)
    positions, scales, normals = subcells.geometry(points)
    rows = positions.reshape(-1, positions.shape[2])
    values = np.reshape(profile(rows), positions.shape[:2])
    if not np.isfinite(values).all():
        raise InputError(f"the load is not finite at {place_of(rows[np.argmin(np.isfinite(values))])}.")
    coordinates = profile.coordinates(rows).reshape(*values.shape, -1)
    hidden = _hidden(subcells, profile, coordinates, values)
    if normals is not None:
        exposure = np.broadcast_to(profile.exposure(normals), values.shape)
        values, hidden = values * exposure, hidden * exposure.max(axis=1)
    return Readings(positions, scales[:, : len(weights)] * weights, values, values @ to_misfits, hidden)


def exponents(cell: CellType, degree: int, total: bool) -> Indices:
    """The powers of each coordinate in the monomials up to a degree: their `total` one, or that in each coordinate."""
    powers = np.array(list(product(range(degree + 1), repeat=cell.dimension)))
    return powers[powers.sum(axis=1) <= degree] if total else powers


def monomials(points: Points, powers: Indices) -> Floats:
    """Their values (point, monomial) on a unit shape. They are about its middle, where they differ most."""
    return ((2 * points[:, None] - 1) ** powers).prod(axis=2)


def _hidden(subcells: Subcells, profile: ShapedProfile, coordinates: Floats, values: Floats) -> Floats:
    """How far the profile's bounds over each subcell pass what has been read there."""
    reference = subcells.reference
    nodes = coordinates[:, -len(reference.nodes) :]
    margin = bends(reference, nodes)
    bounds = profile.bounds(nodes.min(axis=1) - margin, nodes.max(axis=1) + margin)
    if bounds is None:
        return np.zeros(len(values))
    least, greatest = values.min(axis=1), values.max(axis=1)
    largest = np.maximum(greatest, -least)
    with np.errstate(invalid="ignore"):
        beyond = np.maximum(bounds[1] - greatest, least - bounds[0])
    hidden = np.maximum(beyond - _RANGES_BEYOND * (greatest - least) - _SHARE_BEYOND * largest, 0.0)
    is_large = np.ptp(subcells.corners, axis=1).min(axis=1) > _SMALLEST_UNBOUNDED
    return np.where(hidden < 1e100, hidden, largest * is_large)


@cache
def _tables(shape: str, count: int, degree: int) -> tuple[Points, Floats, Floats]:
    """The points to read, the weights of the Gauss points, and the matrix that takes values to misfits."""
    cell = CELL_TYPES[cell_type_name(shape, 2)]
    gauss, weights = gauss_rule(shape, count)
    # Just inside, so that a jump along the subcell's own edge is not seen.
    nodes = cell.nodes + 10 * ON_KNOT * (cell.nodes.mean(axis=0) - cell.nodes)
    points = np.vstack([gauss, nodes])
    table = monomials(points, exponents(cell, degree, total=True))
    roots = np.sqrt(weights)
    fit = table @ np.linalg.pinv(roots[:, None] * table[: len(gauss)]) * roots
    return points, weights, (np.eye(len(points)) - np.pad(fit, ((0, 0), (0, len(nodes))))).T
