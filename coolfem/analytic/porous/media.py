"""How an insert takes heat from its wall: with one temperature, or with one for the wire and one for the coolant.

Under a load exp(s x) cos(n theta) in uniform flow, each temperature is a sum of terms I_n(z r / R). An insert's
impedance is the wall's temperature for a unit flux of that form.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.runtime.lazy import lazy_import

special = lazy_import("scipy.special")

type Complexes = NDArray[np.complex128]

_PERFECT = 1e15  # W/m^2/K


@dataclass(frozen=True)
class OneTemperature:
    """Wire and coolant share one temperature. The conductivities are effective ones."""

    radial_conductivity: float  # W/m/K
    axial_conductivity: float  # W/m/K
    contact_conductance: float = math.inf  # W/m^2/K

    def impedance(self, n: Floats, s: Complexes, radius: float, capacity_flux: float) -> Complexes:
        """In K m^2/W, for `s` in 1/m, a `radius` in m and a `capacity_flux`, rho c u, in W/m^2/K."""
        z = radius * np.sqrt((capacity_flux * s - self.axial_conductivity * s**2) / self.radial_conductivity)
        return (
            radius / self.radial_conductivity / growing(n, z.astype(complex))[1]
            + 1 / self.contact_conductance
        )

    def resistance(self, radius: float) -> float:
        """From the wall to the bulk in developed flow, in K m^2/W."""
        return radius / (4 * self.radial_conductivity) + 1 / self.contact_conductance

    def reach(self, radius: float, capacity_flux: float) -> float:
        """About how far upstream it conducts heat, in m."""
        anisotropy = math.sqrt(self.axial_conductivity / self.radial_conductivity)
        return self.axial_conductivity / capacity_flux + radius * anisotropy


@dataclass(frozen=True)
class TwoTemperatures:
    """div(k_s grad T_s) = h_v (T_s - T_f)  and  rho c u . grad T_f = div(k_f grad T_f) + h_v (T_s - T_f).

    The wall gives h_c (T_wall - T_s) to the wire, and h_w (T_wall - T_f) straight to the coolant.
    """

    radial_conductivity: float  # W/m/K: k_s, the wire's effective one
    axial_conductivity: float  # W/m/K: the same, along the tube
    fluid_conductivity: float  # W/m/K: k_f, with dispersion
    interstitial_coefficient: float  # W/m^3/K: h_v
    wall_film_coefficient: float  # W/m^2/K: h_w
    contact_conductance: float = math.inf  # W/m^2/K: h_c

    @property
    def exchange_length(self) -> float:
        """The depth, in m, within which the two temperatures come together."""
        resistivity = 1 / self.radial_conductivity + 1 / self.fluid_conductivity
        return 1 / math.sqrt(self.interstitial_coefficient * resistivity)

    def impedance(self, n: Floats, s: Complexes, radius: float, capacity_flux: float) -> Complexes:
        """In K m^2/W, for `s` in 1/m, a `radius` in m and a `capacity_flux`, rho c u, in W/m^2/K."""
        exchange = self.interstitial_coefficient
        conductivities = np.array([[self.radial_conductivity], [self.fluid_conductivity]])
        wire = -self.axial_conductivity * s**2
        coolant = capacity_flux * s - self.fluid_conductivity * s**2
        # Across the tube, laplacian(T_s, T_f) = matrix (T_s, T_f). The last two axes are the matrix's.
        between = np.full_like(s, -exchange)
        rows = [[wire + exchange, between], [between, coolant + exchange]]
        matrix = np.moveaxis(np.array(rows), -1, 0) / conductivities
        half_trace = (matrix[:, 0, 0] + matrix[:, 1, 1]) / 2
        determinant = (wire * coolant + exchange * (wire + coolant)) / conductivities.prod()
        large = half_trace * (1 + np.sqrt(1 - determinant / half_trace**2))
        small = determinant / large

        # The slopes at the wall are that function of the matrix which a single temperature has of its number.
        def term(own: Complexes, other: Complexes) -> Complexes:
            slope = growing(n, np.asarray(radius * np.sqrt(own), dtype=complex))[1] / radius
            projection = (matrix - other[:, None, None] * np.eye(2)) / (own - other)[:, None, None]
            return slope[..., None, None] * projection

        admittance = conductivities * (term(large, small) + term(small, large))
        films = np.minimum([self.contact_conductance, self.wall_film_coefficient], _PERFECT)
        jumps = np.linalg.solve(admittance + np.diag(films), admittance.sum(axis=-1, keepdims=True))
        return np.asarray(1 / (jumps[..., 0] @ films))

    def resistance(self, radius: float) -> float:
        """About that from the wall to the bulk in developed flow, in K m^2/W."""
        depth = min(math.sqrt(self.radial_conductivity / self.interstitial_coefficient), radius / 2)
        by_wire = 1 / (1 / self.contact_conductance + 1 / (self.interstitial_coefficient * depth))
        core = radius / (4 * (self.radial_conductivity + self.fluid_conductivity))
        return core + 1 / (by_wire + min(self.wall_film_coefficient, 4 * self.fluid_conductivity / radius))

    def reach(self, radius: float, capacity_flux: float) -> float:
        """About how far upstream it conducts heat, in m."""
        together = OneTemperature(
            self.radial_conductivity + self.fluid_conductivity,
            self.axial_conductivity + self.fluid_conductivity,
        )
        along_the_wire = math.sqrt(self.axial_conductivity / self.interstitial_coefficient)
        return together.reach(radius, capacity_flux) + along_the_wire


type Medium = OneTemperature | TwoTemperatures


def growing(n: Floats, z: Complexes) -> tuple[Complexes, Complexes]:
    """I_n(z) exp(-Re z), and z I_n' / I_n. Where it underflows, it goes as z^n."""
    value = special.ive(n, z)
    representable = np.abs(value) > 1e-250
    next_order = np.where(representable, special.ive(n + 1, z), 0)
    log_slope = n + z * next_order / np.where(representable, value, 1)
    return np.where(representable, value, np.nan), log_slope
