"""The net radiation of grey, diffuse patches, after any number of reflections.

With the emissive power E = sigma T^4, the radiosity J and the exchange areas S = A F, a patch loses

    Q_i = eps_i A_i (E_i - J_i) / (1 - eps_i) = sum over j of S_ij (J_i - J_j)

That is a network of conductances. Eliminating J once leaves Q_i = sum over j of X_ij (E_i - E_j), where X is
symmetric. So the patches' heats sum to zero to rounding, however low the emissivities are.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.constants import STEFAN_BOLTZMANN
from coolfem.errors import SolveError
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.numerics.newton import below, newton

if TYPE_CHECKING:
    from coolfem.solvers.radiation.view_factors import ViewFactors

linalg = lazy_import("scipy.linalg")


type BlanketLaw = Callable[[Floats], tuple[Floats, Floats]]
"""f(T) in W/m^2, and df/dT, from T in K. The flux out through a blanket is f(T_wall) - f(T_outer)."""

_NEARLY = 1e-10  # a black or a perfectly reflecting patch is taken to be this far from it
_ALMOST = 1e-6  # the same, for a black patch whose emissivity varies
_NONE: Indices = np.zeros(0, dtype=np.int64)
_STALE = 0.02  # the change in a blanket's conductance beyond which its factorisation is made again


class Radiosity:
    """The exchange between patches that have these `emissivities`. An opening is black, unless it is `closed`."""

    def __init__(self, views: "ViewFactors", emissivities: Floats, closed: bool = False) -> None:
        self.areas = views.areas
        opening = 0 * views.opening if closed else views.opening
        surface = self.areas * emissivities / np.maximum(1 - emissivities, _NEARLY)
        # Only the upper triangle is stored, and LAPACK works on it in place.
        matrix = np.zeros((len(surface),) * 2, order="F")
        matrix[views.rows, views.columns] = -views.values
        np.fill_diagonal(matrix, 0.0)
        to_others = -matrix.sum(axis=0) - matrix.sum(axis=1)
        np.fill_diagonal(matrix, to_others + opening + np.maximum(surface, _NEARLY * self.areas))
        matrix, failed = linalg.lapack.dpotrf(matrix, overwrite_a=True)
        if failed:
            raise SolveError("the radiosity equations are singular. Look for an extreme emissivity.")
        matrix, _ = linalg.lapack.dpotri(matrix, overwrite_c=True)
        self._to_ambient: Floats = surface * linalg.blas.dsymv(1.0, matrix, opening)
        matrix *= surface
        matrix *= surface[:, None]
        np.fill_diagonal(matrix, 0.0)
        self._matrix = matrix
        self._to_others: Floats = linalg.blas.dsymv(1.0, matrix, np.ones(len(surface)))

    def net_heat(self, emission: Floats, ambient: float = 0.0) -> Floats:
        """The heat that each patch loses, in W, at these emissive powers and the ambient's, in W/m^2."""
        excess = emission - emission.min()  # nearly equal powers then cancel exactly
        exchanged = self._to_others * excess - linalg.blas.dsymv(1.0, self._matrix, excess)
        return exchanged + self._to_ambient * (emission - ambient)

    def conductances(self, patches: Indices) -> Floats:
        """The derivatives of `net_heat` among some patches, in rising order, as a symmetric matrix in m^2."""
        block = self._matrix[np.ix_(patches, patches)]
        return np.diag((self._to_others + self._to_ambient)[patches]) - block - block.T


class BlanketedRadiosity:
    """The same, where some patches lie under multilayer insulation. `blankets` are those patches, with their laws.

    Each patch is driven by a *potential*, in W/m^2: the emissive power of a bare patch, or f(T_wall) of one under a
    blanket. The blanket's outer layer stores no heat, so it takes the temperature at which it radiates what it
    is given.

    The emissivity eps of the `varying` patches changes, so `radiosity` has them black, and they are treated alike.
    The potential of such a patch is eps E, its outer emission is its radiosity J, and it passes
    (eps E - eps J) / (1 - eps).
    """

    def __init__(
        self, radiosity: Radiosity, blankets: Sequence[tuple[Indices, BlanketLaw]], varying: Indices = _NONE
    ) -> None:
        self._radiosity = radiosity
        self._covered = np.sort(np.concatenate([varying, *(patches for patches, _ in blankets)]))
        self._varying = varying
        self._varying_rows = np.searchsorted(self._covered, varying)
        self._emissivities = self._irradiation = np.zeros(len(varying))  # of those, in the latest `net_heat`
        self._laws = [(np.searchsorted(self._covered, patches), law) for patches, law in blankets]
        self._areas = radiosity.areas[self._covered]
        self._conductances = radiosity.conductances(self._covered)
        self._outer = np.full(len(self._covered), STEFAN_BOLTZMANN * 300.0**4)  # the outer layers' emission
        self._factors = None
        self._factorised = np.zeros(len(self._covered))  # the slopes that the factors were made with

    def net_heat(self, potentials: Floats, ambient: float, emissivities: Floats | None = None) -> Floats:
        """The heat that each patch loses, in W. `ambient` is the emissive power of the opening, in W/m^2.

        If any patches are `varying`, it needs `emissivities`, which has an item for every patch.
        """
        covered, varying = self._covered, self._varying
        if not len(covered):
            return self._radiosity.net_heat(potentials, ambient)
        if emissivities is not None:
            self._emissivities = np.clip(emissivities[varying], _NEARLY, 1 - _ALMOST)
            potentials = potentials.copy()
            potentials[varying] *= self._emissivities / np.maximum(emissivities[varying], _NEARLY)
            potentials[varying] /= 1 - self._emissivities
        emission = potentials.copy()
        emission[covered] = 0.0
        from_others = self._radiosity.net_heat(emission, ambient)[covered]

        def step(outer: Floats, _: bool) -> Floats:
            potential, slope = self._through(outer)
            excess = (
                from_others + self._conductances @ outer + self._areas * (potential - potentials[covered])
            )
            self._factorise(slope)
            return -self._solve(excess)

        self._outer = newton(
            self._outer,
            step,
            lambda outer, change: float(np.abs(change / outer).max()),
            converged=below(1e-10),
            advance=lambda outer, change: np.maximum(outer + change, outer / 16),
            max_iterations=200,
        )
        emission[covered] = self._outer
        heat = self._radiosity.net_heat(emission, ambient)
        self._irradiation = emission[varying] - heat[varying] / self._radiosity.areas[varying]
        return heat

    def change(self, potentials: Floats, emissivities: Floats | None = None) -> Floats:
        """The change in the latest `net_heat`, in W, that small changes in the potentials and emissivities make."""
        emission = potentials.copy()
        if emissivities is not None:
            emission[self._varying] -= emissivities[self._varying] * self._irradiation
            emission[self._varying] /= 1 - self._emissivities
        if len(self._covered):
            covered = self._covered
            passed = self._areas * emission[covered]
            emission[covered] = 0.0
            emission[covered] = self._solve(passed - self._radiosity.net_heat(emission)[covered])
        return self._radiosity.net_heat(emission)

    def _through(self, outer: Floats) -> tuple[Floats, Floats]:
        """f of each outer layer, in W/m^2, and its derivative by the layer's emissive power."""
        temperature = (outer / STEFAN_BOLTZMANN) ** 0.25
        potential, slope = np.zeros((2, len(outer)))
        for members, law in self._laws:
            potential[members], slope[members] = law(temperature[members])
        slope *= temperature / (4 * outer)
        slope[self._varying_rows] = self._emissivities / (1 - self._emissivities)
        potential[self._varying_rows] = slope[self._varying_rows] * outer[self._varying_rows]
        return potential, slope

    def _factorise(self, slope: Floats) -> None:
        if self._factors is None or np.abs(self._factorised / slope - 1).max() > _STALE:
            self._factors = linalg.cho_factor(self._conductances + np.diag(self._areas * slope))
            self._factorised = slope

    def _solve(self, right: Floats) -> Floats:
        return np.asarray(linalg.cho_solve(self._factors, right, check_finite=False))
