"""CoolProp's incompressible liquids: glycol mixtures, brines and oils."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, override

from coolfem.constants import ATMOSPHERE
from coolfem.errors import InputError, warn
from coolfem.materials.fluids import screening
from coolfem.materials.fluids.base import Properties, in_words
from coolfem.materials.fluids.library import coolprop, state_of
from coolfem.materials.fluids.liquids import Liquid
from coolfem.materials.fluids.vapour_pressure import (
    VapourPressure,
    is_aqueous,
    of_pure_fluid,
    vapour_pressure,
)
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.validity import require_positive

# In Pa: pressure changes none of the properties, and this one passes CoolProp's test for boiling.
_NO_BOILING = 1e9
_NEVER_BOIL = ("Air", "NaK")  # a gas, and a molten salt


@dataclass(frozen=True)
class Incompressible(Liquid):
    """One of CoolProp's incompressible liquids, by its code; `fraction` is that of a solution."""

    name: str
    code: str
    fraction: float | None = None

    @cached_property
    def freezing_point(self) -> float | None:
        """A solution's freezing point in K, or None if CoolProp has no plausible one."""
        if self.fraction is None:
            return None
        try:
            point = float(state_of("INCOMP", self.code, self.fraction).keyed_output(coolprop().iT_freeze))
        except ValueError:
            return None
        return point if 100 < point < 400 else None

    @cached_property
    def _range(self) -> tuple[float, float]:
        backend = state_of("INCOMP", self.code, self.fraction)
        return max(backend.Tmin(), self.freezing_point or 0.0), backend.Tmax()

    @override
    def temperature_range(self, pressure: float = ATMOSPHERE) -> tuple[float, float]:
        """The range of CoolProp's data that is above freezing, in K."""
        return self._range

    @override
    def saturation_temperature(self, pressure: float) -> float | None:
        """The boiling point in K at a pressure in Pa, or a lower bound on it; or None, if it is not known."""
        require_positive(pressure=pressure)
        return self._vapour_pressure.boiling_point(pressure) if self._vapour_pressure else None

    @override
    def at(self, temperature: float, pressure: float = ATMOSPHERE) -> Properties:
        """The properties at K and Pa. It warns if the liquid would boil there, or if its data are implausible."""
        properties = super().at(temperature, pressure)
        if caution := screening.caution(self.name):
            warn(caution)
        elif not self._plausible[0] <= temperature <= self._plausible[1]:
            low, high = map(in_words, self._plausible)
            warn(
                f"CoolProp's viscosity or conductivity of {self.name} is implausible except from {low} to {high}."
            )
        self._check_boiling(temperature, pressure)
        return properties

    @cached_property
    def _vapour_pressure(self) -> VapourPressure | None:
        return vapour_pressure(self.code, self.fraction)

    @cached_property
    def _boiling_curve(self) -> VapourPressure | None:
        """Beyond which to warn. A liquid whose own is unknown is let pass while water would not boil."""
        if self._vapour_pressure or self.code in _NEVER_BOIL:
            return self._vapour_pressure
        return of_pure_fluid("Water")

    @cached_property
    def _plausible(self) -> tuple[float, float]:
        def transport(temperature: float) -> tuple[float, float]:
            backend = self._set(temperature)
            try:
                return backend.viscosity(), backend.conductivity()
            except ValueError:
                return math.nan, math.nan

        return screening.plausible_range(transport, *self._range, is_aqueous(self.code, self.fraction))

    def _check_boiling(self, temperature: float, pressure: float) -> None:
        boiling = self._boiling_curve.boiling_point(pressure) if self._boiling_curve else None
        if boiling is None or temperature <= boiling:
            return
        if self._vapour_pressure:
            warn(
                f"The bulk of {self.name} passes its boiling point, but is treated as a liquid throughout, so the "
                "results do not hold. Raise its pressure or its flow; or name a fluid whose boiling is modelled, "
                'such as "water".'
            )
        else:
            warn(
                f"The vapour pressure of {self.name} is not known. Make sure that it does not boil: water would."
            )

    def _set(self, temperature: float) -> Any:
        backend = state_of("INCOMP", self.code, self.fraction)
        backend.update(coolprop().PT_INPUTS, _NO_BOILING, temperature)
        return backend

    @override
    def _specific_heat(self, temperature: float) -> float:
        return float(self._set(temperature).cpmass())

    @override
    def _properties(self, temperature: float) -> Properties:
        library = coolprop()
        backend = self._set(temperature)
        density = backend.rhomass()
        expansion = -backend.first_partial_deriv(library.iDmass, library.iT, library.iP) / density
        try:
            return Properties(
                density, backend.viscosity(), backend.conductivity(), backend.cpmass(), expansion
            )
        except ValueError:
            raise InputError(
                f"{self.name} has no transport data in CoolProp that can be right at {in_words(temperature)}. "
                "Give its properties as constants."
            ) from None


def incompressible(name: str, code: str, fraction: float | None) -> Incompressible:
    """The liquid, once its fraction and its transport data are known to be good."""
    liquid = Incompressible(name, screening.REPLACEMENTS.get(code, code), fraction)
    if fraction is not None:
        library = coolprop()
        backend = state_of("INCOMP", code)
        low, high = (backend.keyed_output(key) for key in (library.ifraction_min, library.ifraction_max))
        if not low <= fraction <= high:
            raise InputError(
                f"{name}: there are data for fractions from {100 * low:g} to {100 * high:g} % only."
            )
    with suppress_warnings():
        liquid.at(sum(liquid.temperature_range()) / 2)
    return liquid
