"""Integrate a load on any mesh, however narrow it is.

Each cell or facet is cut into subcells until Gauss's rule is accurate on them all. A subcell's error is judged from
how badly a polynomial fits the load there, and from the load's bounds, which show a peak that no point has met.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points, Profile
from coolfem.geometry.mesh.cells import CellType
from coolfem.geometry.mesh.measure import is_simplex, lattice, side_areas
from coolfem.geometry.mesh.pieces import mapped
from coolfem.solvers.loads.profiles import ShapedProfile, shaped
from coolfem.solvers.loads.sampling import exponents, monomials, read
from coolfem.solvers.loads.subcells import Patch, Subcells, element_of, gauss_rule

TOLERANCE = 1e-6
"""The error that is aimed for, as a share of the heat."""

# By the dimension of the subcells.
_POINTS = {1: 7, 2: 5, 3: 4}  # of Gauss, each way
_MOST_CUTS = {1: 100_000, 2: 40_000, 3: 15_000}
_FEW_CUTS = 50
_MOST_ROUNDS = 400
_LATTICE_DEGREE = 4  # of the polynomials that `lattice` determines


@dataclass(frozen=True, eq=False)
class Deposit:
    """The heat that a load puts into cells or sides, whose numbers `owners` rise.

    `heats` (owner, point) are point loads in W, on the `lattice` of each owner. They load every element up to the
    fourth degree just as the load itself does. A planar mesh is one metre deep.
    """

    on_sides: bool
    owners: Indices
    heats: Floats
    extremes: tuple[float, float] = (0.0, 0.0)  # the lowest and the highest density that was met, or zero
    gross: float = 0.0  # W, with the heat that is drawn out counted as positive
    error: float = 0.0  # the estimate for the integration, as a share of that

    @property
    def total(self) -> float:
        """The net heat, in W."""
        return float(self.heats.sum())

    def cells(self, mesh: Mesh) -> Indices:
        """The cell of each owner."""
        return mesh.side_cells(self.owners) if self.on_sides else self.owners

    def scaled(self, factor: float) -> "Deposit":
        """The deposit of the load times a number."""
        least, greatest = sorted(factor * extreme for extreme in self.extremes)
        return replace(
            self, heats=factor * self.heats, extremes=(least, greatest), gross=abs(factor) * self.gross
        )


class Division(NamedTuple):
    """Subcells on which a load is smooth, with the heat at each of their Gauss points (subcell, point), in W."""

    subcells: Subcells
    heats: Floats
    extremes: tuple[float, float]
    error: float  # W


def integrate(patch: Patch, profile: Profile) -> Deposit:
    """The heat that a density, in W/m^3 or W/m^2, puts into a patch."""
    mesh = patch.mesh
    if not patch.dimension:
        sides = np.unique(patch.whole)
        values = shaped(profile)(mesh.side_centres(sides))
        heats = values * side_areas(mesh, sides)
        extremes = (float(values.min(initial=0)), float(values.max(initial=0)))
        return Deposit(True, sides, heats[:, None], extremes, float(np.abs(heats).sum()))
    divisions = divide(patch, shaped(profile))
    loads = PointLoads(mesh, patch.on_sides)
    for subcells, heats, _, _ in divisions:
        points = gauss_rule(subcells.shape, _POINTS[patch.dimension])[0]
        loaded = np.flatnonzero(heats.any(axis=1))
        for rows in np.array_split(loaded, len(loaded) // 2000 + 1):
            loads.add(subcells.owners[rows], mapped(subcells.corners[rows], points), heats[rows])
    met = [0.0, *(extreme for division in divisions for extreme in division.extremes)]
    return loads.deposit((min(met), max(met)), sum(division.error for division in divisions))


def divide(patch: Patch, profile: ShapedProfile) -> list[Division]:
    """The patch, cut up until the profile's integral is within the tolerance, or more cuts would cost too much."""
    divisions: list[Division] = []
    for subcells in patch.subcells():
        elsewhere = sum(float(np.abs(division.heats).sum()) for division in divisions)
        divisions.append(_divided(subcells, profile, TOLERANCE, elsewhere))
    return divisions


def suited_to(patch: Patch, profiles: Sequence[Profile], tolerance: float) -> list[Subcells]:
    """Subcells of the patch on which each of several profiles is integrated to a `tolerance`, as a share of it."""
    sets = patch.subcells()
    for profile in profiles:
        if callable(profile):
            share = 1 / len(profiles) ** 0.5  # of the cuts that one profile alone is allowed
            sets = [_divided(subcells, shaped(profile), tolerance, 0.0, share).subcells for subcells in sets]
    return sets


def revolved(mesh: Mesh, positions: Floats) -> Floats | float:
    """The factor on a measure of the mesh at these positions: the length of the ring, if it is axisymmetric."""
    return 2 * np.pi * positions[..., 0] if mesh.axisymmetric else 1.0


def _divided(
    subcells: Subcells, profile: ShapedProfile, tolerance: float, elsewhere: float, share: float = 1.0
) -> Division:
    """`elsewhere` is the heat, in W, of the rest of the patch. The tolerance is a share of that too."""
    heats, errors, extremes = _assessed(subcells, profile)
    all_heats, gross = [heats], np.abs(heats).sum(axis=1)
    rows = np.arange(len(subcells))  # of each subcell, among all that were assessed
    assessed = len(subcells)
    cuts_left = int(share * _MOST_CUTS[subcells.reference.dimension])
    for _ in range(_MOST_ROUNDS):
        # A cut may bring a larger error to light, so the last cuts are spent a few at a time.
        most = max(cuts_left // 3, min(cuts_left, _FEW_CUTS))
        worst = _worst(errors, tolerance * (gross.sum() + elsewhere))[:most]
        if not len(worst):
            break
        cuts_left -= len(worst)
        halves = subcells[worst].halves(profile)
        heats, new_errors, met = _assessed(halves, profile)
        is_kept = np.ones(len(subcells), dtype=bool)
        is_kept[worst] = False
        subcells = subcells[is_kept] + halves
        errors = np.append(errors[is_kept], new_errors)
        gross = np.append(gross[is_kept], np.abs(heats).sum(axis=1))
        rows = np.append(rows[is_kept], assessed + np.arange(len(halves)))
        all_heats.append(heats)
        assessed += len(halves)
        extremes = (min(extremes[0], met[0]), max(extremes[1], met[1]))
    return Division(subcells, np.concatenate(all_heats)[rows], extremes, float(np.linalg.norm(errors)))


def _worst(errors: Floats, allowed: float) -> Indices:
    """The subcells to cut next, the worst first. Errors have either sign, so they add up as squares."""
    if np.linalg.norm(errors) <= allowed:
        return np.zeros(0, dtype=np.int64)
    # Until a narrow peak has been found the heat is not known, so errors that are far smaller must wait.
    rows = np.flatnonzero(errors > errors.max() / 30)
    rows = rows[np.argsort(-errors[rows], kind="stable")]
    left_before = errors @ errors - np.append(0.0, np.cumsum(errors[rows] ** 2)[:-1])
    return rows[left_before > allowed**2 / 2]


def _assessed(subcells: Subcells, profile: ShapedProfile) -> tuple[Floats, Floats, tuple[float, float]]:
    """The heats at the Gauss points and the error of each subcell, in W; and the extremes of the density."""
    count = _POINTS[subcells.reference.dimension]
    heats, errors, least, greatest = [], [], 0.0, 0.0
    for chunk in subcells.chunks():
        readings = read(chunk, profile, count, count - 1)
        weights = readings.weights * revolved(chunk.mesh, readings.positions[:, : readings.count])
        heats.append(weights * readings.values[:, : readings.count])
        # The rule is exact to twice the degree of the fit. So where that is close, the error is like its square.
        misfit = np.abs(readings.misfits).mean(axis=1)
        spread = np.ptp(readings.values, axis=1)
        # That is less so across the kinks of a table.
        safety_factor = 300 if any(map(len, profile.knots)) else 10
        error = misfit * np.minimum(safety_factor * misfit / np.maximum(spread, np.finfo(float).tiny), 1.0)
        errors.append(weights.sum(axis=1) * (np.minimum(error, spread) + readings.hidden))
        least, greatest = min(least, readings.values.min()), max(greatest, readings.values.max())
    return np.concatenate(heats), np.concatenate(errors), (float(least), float(greatest))


class PointLoads:
    """Heats at any points of cells or of sides, gathered into a Deposit by their moments."""

    def __init__(self, mesh: Mesh, on_sides: bool) -> None:
        self._on_sides = on_sides
        self._powers, self._to_lattice = _lattice_tables(element_of(mesh, on_sides))
        self._owners = [np.zeros(0, dtype=np.int64)]
        self._moments = [np.zeros((len(self._powers), 0))]
        self._gross = 0.0

    def add(self, owners: Indices, at: Floats, heats: Floats) -> None:
        """Add `heats` (row, point), in W, at points on the unit cell or facet of each row's owner."""
        powers = [np.ones((at.shape[2], *heats.shape))]
        for _ in range(_LATTICE_DEGREE):
            powers.append(powers[-1] * (2 * np.moveaxis(at, 2, 0) - 1))
        moments = np.empty((len(self._powers), len(owners)))
        weighted = heats
        for row, (*firsts, last) in enumerate(self._powers.tolist()):
            if not last:  # the last power runs fastest, so the others have just changed
                weighted = heats
                for axis, power in enumerate(firsts):
                    weighted = weighted * powers[power][axis]
            moments[row] = np.einsum("rp,rp->r", weighted, powers[last][-1])
        distinct, summed = _summed(owners, moments)
        self._owners.append(distinct)
        self._moments.append(summed)
        self._gross += float(np.abs(heats).sum())

    def deposit(self, extremes: tuple[float, float], error: float) -> Deposit:
        """All that was added, with the `extremes` of its density and its `error` in W."""
        owners, moments = _summed(np.concatenate(self._owners), np.hstack(self._moments))
        share = error / self._gross if self._gross else 0.0
        return Deposit(self._on_sides, owners, moments.T @ self._to_lattice, extremes, self._gross, share)


def _summed(owners: Indices, moments: Floats) -> tuple[Indices, Floats]:
    """The distinct owners, and the sum of each one's moments (moment, owner)."""
    distinct, positions = np.unique(owners, return_inverse=True)
    return distinct, np.array([np.bincount(positions, row, len(distinct)) for row in moments])


@cache
def _lattice_tables(element: CellType) -> tuple[Indices, Points]:
    """The monomials' powers, and the matrix that takes moments to the point loads that have them."""
    powers = exponents(element, _LATTICE_DEGREE, total=is_simplex(element))
    return powers, np.linalg.inv(monomials(lattice(element), powers))
