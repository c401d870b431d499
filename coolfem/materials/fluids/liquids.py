"""Liquids whose properties depend on temperature alone: glycol mixtures, brines and oils."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import override

import numpy as np

from coolfem.constants import ATMOSPHERE, ZERO_CELSIUS
from coolfem.errors import InputError, warn
from coolfem.materials.fluids.base import Fluid, Properties, in_words, require_state

# Three Gauss points integrate the specific heat exactly: it is a polynomial of low degree.
_NODES = (0.5 - 0.15**0.5, 0.5, 0.5 + 0.15**0.5)
_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)


class Liquid(Fluid):
    """A liquid whose enthalpy is the integral of its specific heat. Friction does not warm it."""

    @property
    @abstractmethod
    def freezing_point(self) -> float | None:
        """The freezing point in K, or None if it is not known."""

    @abstractmethod
    def _properties(self, temperature: float) -> Properties: ...

    @abstractmethod
    def _specific_heat(self, temperature: float) -> float: ...

    @override
    def at(self, temperature: float, pressure: float = ATMOSPHERE) -> Properties:
        """The properties at a temperature in K. One that is frozen or beyond the data is refused."""
        require_state(temperature, pressure)
        self._require_in_range(temperature)
        return self._properties(temperature)

    @override
    def enthalpy(self, temperature: float, pressure: float = ATMOSPHERE) -> float:
        """The specific enthalpy in J/kg at a temperature in K, from zero at the bottom of the range."""
        require_state(temperature, pressure)
        self._require_in_range(temperature)
        return self._enthalpy(temperature)

    @override
    def state(self, enthalpy: float, pressure: float = ATMOSPHERE) -> tuple[float, Properties]:
        """The temperature in K and the properties, from an enthalpy in J/kg."""
        low, high = self.temperature_range()
        temperature = (low + high) / 2
        # Newton's method, not `roots.bisect`: a march calls this for one number at a time, thousands of
        # times, and the enthalpy is so nearly linear that four steps do the work of fifty-three.
        # Beyond the data it extrapolates, so that the refusal can name the temperature.
        for _ in range(30):
            inside = min(max(temperature, low), high)
            last = temperature
            temperature = inside + (enthalpy - self._enthalpy(inside)) / self._specific_heat(inside)
            if abs(temperature - last) < 1e-11:
                break
        if low - 1e-9 < temperature < high + 1e-9:
            temperature = min(max(temperature, low), high)
        return temperature, self.at(temperature, pressure)

    def _enthalpy(self, temperature: float) -> float:
        low = self.temperature_range()[0]
        span = temperature - low
        return span * sum(
            w * self._specific_heat(low + x * span) for x, w in zip(_NODES, _WEIGHTS, strict=True)
        )

    def _require_in_range(self, temperature: float) -> None:
        low, high = self.temperature_range()
        if self.freezing_point is not None and temperature < self.freezing_point:
            raise InputError(
                f"{self.name} freezes at {in_words(self.freezing_point)}, and is frozen at "
                f"{in_words(temperature)}. Run it warmer, or choose a stronger mixture."
            )
        if not low <= temperature <= high:
            raise InputError(
                f"{self.name} has data from {in_words(low)} to {in_words(high)}, and none at "
                f"{in_words(temperature)}. Stay within them, or choose another coolant."
            )


@dataclass(frozen=True)
class CdfGlycol(Liquid):
    """Ethylene glycol in water, 42.5 % by mass: Table 2 of G. Derylo, Fermilab MD-Eng/01-005.

    The table runs from -20 to 20 C. It is extended, with a warning, down to freezing and up to 40 C.
    """

    name: str = "cdf-glycol"

    _CELSIUS = np.arange(-20.0, 21.0, 5.0)
    _DENSITY = np.array([1071.98, 1070.87, 1069.63, 1068.28, 1066.80, 1065.21, 1063.49, 1061.65, 1059.68])
    _CONDUCTIVITY = np.array([0.371, 0.377, 0.383, 0.389, 0.395, 0.400, 0.405, 0.410, 0.415])
    _LOG_VISCOSITY = np.log(1e-3 * np.array([15.75, 11.74, 9.06, 7.18, 5.83, 4.82, 4.04, 3.44, 2.96]))
    _EXPANSION = -np.gradient(_DENSITY, _CELSIUS, edge_order=2) / _DENSITY

    @property
    def freezing_point(self) -> float:
        """The freezing point in K, which is -25 C."""
        return ZERO_CELSIUS - 25

    @override
    def temperature_range(self, pressure: float = ATMOSPHERE) -> tuple[float, float]:
        """From freezing to 40 C, in K."""
        return self.freezing_point, ZERO_CELSIUS + 40

    @override
    def _specific_heat(self, temperature: float) -> float:
        # The table's column is this line, rounded to whole numbers.
        return 3401.0 + 3.35 * (temperature - ZERO_CELSIUS)

    @override
    def _properties(self, temperature: float) -> Properties:
        celsius = temperature - ZERO_CELSIUS
        if abs(celsius) > 20 + 1e-9:
            warn("The table of cdf-glycol runs from -20 to 20 C, and is extrapolated here.")
        row = min(max(int((celsius + 20) // 5), 0), len(self._CELSIUS) - 2)
        share = (celsius - self._CELSIUS[row]) / 5
        density, log_viscosity, conductivity, expansion = (
            float(column[row] + share * (column[row + 1] - column[row]))
            for column in (self._DENSITY, self._LOG_VISCOSITY, self._CONDUCTIVITY, self._EXPANSION)
        )
        viscosity = float(np.exp(log_viscosity))
        return Properties(density, viscosity, conductivity, self._specific_heat(temperature), expansion)
