"""Properties against temperature, as a fixed number of constants, so that a new fluid compiles nothing."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.materials.fluids import Properties

TERMS = 11
_OVERRUN = 1.08  # a fit runs on a little past its range, so that a field at the very end of it meets no kink
_POLE = 0.8  # of the lowest temperature: it spreads out the steep stretch just above a boiling point


@dataclass(frozen=True)
class Fit:
    """A positive property whose logarithm is a polynomial in s = a ln(T - pole) + b, and level far outside.

    `constants` are the pole, a, b and the coefficients. `error` is the largest relative misfit.

    >>> fit = Fit.of(lambda t: 48.7 / t, 4.2, 300.0)
    >>> round(float(fit(100.0)), 4), fit.error < 1e-4
    (0.487, True)
    """

    constants: tuple[float, ...]
    error: float = 0.0

    @classmethod
    def constant(cls, value: float) -> Self:
        """A property that does not vary with temperature."""
        return cls((0.0, 0.0, 0.0, math.log(value), *[0.0] * (TERMS - 1)))

    @classmethod
    def of(cls, law: Callable[[float], Any], low: float, high: float) -> Self:
        """The fit of `law`, which is evaluated only strictly between `low` and `high` (K)."""
        pole = _POLE * low
        a = 2 / math.log((high - pole) / (low - pole))
        b = -1 - a * math.log(low - pole)
        s = chebyshev.chebpts1(4 * TERMS)
        temperatures = pole + np.exp((s - b) / a)
        logs = np.log([float(law(t)) for t in temperatures.tolist()])
        terms = polynomial.polyfit(s, logs, TERMS - 1)
        misfit = np.abs(polynomial.polyval(s, terms) - logs).max()
        return cls((pole, a, b, *terms.tolist()), float(misfit))

    def __call__(self, temperature: ArrayLike) -> Floats:
        """The property at a temperature (K)."""
        return fitted(self.constants, np.asarray(temperature), np.log, np.exp, np.minimum, np.maximum)


def fitted(constants: Any, temperature: Any, log: Any, exp: Any, minimum: Any, maximum: Any) -> Any:
    """The value of a Fit's constants at a temperature (K), in the functions of NumPy or of UFL."""
    pole, a, b = constants[0], constants[1], constants[2]
    s = a * log(maximum(temperature - pole, 1e-6)) + b
    s = minimum(maximum(s, -_OVERRUN), _OVERRUN)
    total = constants[TERMS + 2]
    for index in range(TERMS + 1, 2, -1):  # Horner's rule
        total = total * s + constants[index]
    return exp(total)


@dataclass(frozen=True)
class Medium:
    """A fluid at one pressure. Its enthalpy is `mean_specific_heat` times the rise above `datum` (K).

    `expansion` (1/K) lightens the fluid in the buoyancy term alone, which is Boussinesq's approximation.
    """

    datum: float
    density: Fit
    viscosity: Fit
    conductivity: Fit
    mean_specific_heat: Fit
    expansion: float = 0.0

    @classmethod
    def boussinesq(cls, fluid: Properties, datum: float) -> Self:
        """Constant properties, with the density that the fluid has at `datum` (K)."""
        values = (fluid.density, fluid.viscosity, fluid.conductivity, fluid.specific_heat)
        density, viscosity, conductivity, specific_heat = map(Fit.constant, values)
        return cls(datum, density, viscosity, conductivity, specific_heat, fluid.expansion or 0.0)

    @classmethod
    def low_mach(
        cls, at: Callable[[float], Properties], enthalpy: Callable[[float], float], low: float, high: float
    ) -> Self:
        """Every property varies, from `low` to `high` (K). `enthalpy` (J/kg) is counted from `low`."""
        return cls(
            low,
            Fit.of(lambda t: at(t).density, low, high),
            Fit.of(lambda t: at(t).viscosity, low, high),
            Fit.of(lambda t: at(t).conductivity, low, high),
            Fit.of(lambda t: enthalpy(t) / (t - low), low, high),
        )

    @property
    def error(self) -> float:
        """The largest relative misfit of any property."""
        fits = (self.density, self.viscosity, self.conductivity, self.mean_specific_heat)
        return max(fit.error for fit in fits)

    def enthalpy(self, temperature: ArrayLike) -> Floats:
        """The enthalpy (J/kg) above that at the datum, at a temperature (K)."""
        return self.mean_specific_heat(temperature) * (np.asarray(temperature) - self.datum)
