"""Pure fluids, from CoolProp's equations of state."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, override

from coolfem.constants import ATMOSPHERE
from coolfem.errors import InputError
from coolfem.materials.fluids.backend import NEAR_CRITICAL, backend_of, read_phase, saturation_at
from coolfem.materials.fluids.base import Fluid, Properties, Saturation, in_words, require_state
from coolfem.materials.fluids.inversion import is_true_liquid, set_enthalpy
from coolfem.materials.fluids.library import coolprop
from coolfem.validity import require_between, require_positive

_ON_THE_LINE = 1e-5  # a temperature within this fraction of the boiling point names no phase
_INVERSE_TOLERANCE = 1e-4  # K: how closely `saturation_pressure` must invert `saturation`
_NEAR_CRITICAL_TEMPERATURE = 0.99  # of the critical one


@dataclass(frozen=True)
class RealFluid(Fluid):
    """A pure fluid. `code` is CoolProp's name for it."""

    name: str
    code: str

    @override
    def at(self, temperature: float, pressure: float = ATMOSPHERE) -> Properties:
        """The properties at K and Pa. A state on the saturation line or beyond the data is refused."""
        return self._read(self._set(temperature, pressure))

    @override
    def enthalpy(self, temperature: float, pressure: float = ATMOSPHERE) -> float:
        """The specific enthalpy in J/kg at K and Pa, from CoolProp's reference state."""
        return float(self._set(temperature, pressure).hmass())

    @override
    def state(self, enthalpy: float, pressure: float = ATMOSPHERE) -> tuple[float, Properties]:
        """The temperature in K and the properties at J/kg and Pa. A state of two phases is refused."""
        if not math.isfinite(enthalpy):
            require_between(-math.inf, math.inf, enthalpy=enthalpy)
        if saturation := self.saturation(pressure):
            quality = saturation.quality(enthalpy)
            if min(abs(quality), abs(quality - 1)) < 1e-5:
                end, phase = (0, saturation.liquid) if quality < 0.5 else (1, saturation.vapour)
                excess = (enthalpy - saturation.enthalpy(end)) / phase.specific_heat
                return saturation.temperature + excess, phase
            if 0 < quality < 1:
                raise InputError(
                    f"{self.name} is boiling here, at a quality of {quality:.3g}: it has two phases."
                )
        library = coolprop()
        backend = backend_of(self.code)
        low, high = self.temperature_range(pressure)
        if saturation and set_enthalpy(backend, enthalpy, saturation) and low <= backend.T() <= high:
            return float(backend.T()), self._read(backend)
        try:
            backend.update(library.HmassP_INPUTS, enthalpy, pressure)
            found = backend.phase() != library.iphase_twophase and low <= backend.T() <= high
            if found and backend.phase() in (library.iphase_liquid, library.iphase_supercritical_liquid):
                found = is_true_liquid(backend)
        except ValueError:
            found = False
        if not found:
            backend = self._invert_enthalpy(enthalpy, pressure)
        return float(backend.T()), self._read(backend)

    @override
    def saturation(self, pressure: float) -> Saturation | None:
        """Both phases at a pressure in Pa, from the triple point to 0.99 of the critical pressure."""
        if not 0 < pressure < math.inf:
            require_positive(pressure=pressure)
        return saturation_at(self.code, pressure)

    @override
    def saturation_temperature(self, pressure: float) -> float | None:
        """The boiling point in K at a pressure in Pa, from the triple point to the critical point."""
        backend = backend_of(self.code)
        critical = backend.p_critical()
        saturation = self.saturation(pressure) if pressure < NEAR_CRITICAL * critical else None
        if saturation:
            return saturation.temperature
        if not backend.p_triple() <= pressure < critical:
            return None
        # The last stretch to the critical point is straight, and CoolProp's iteration is unsafe on it.
        for start in (NEAR_CRITICAL * critical, 0.97 * critical):
            with suppress(ValueError):
                backend.update(coolprop().PQ_INPUTS, min(pressure, start), 0)
                share = max(pressure - start, 0.0) / (critical - start)
                return float(backend.T() + share * (backend.T_critical() - backend.T()))
        return None

    @override
    def saturation_pressure(self, temperature: float) -> float | None:
        """The pressure in Pa at which `saturation` has this temperature in K, or None if there is none."""
        if not 0 < temperature < math.inf:
            require_positive(temperature=temperature)
        backend = backend_of(self.code)
        lowest = float(backend.p_triple())
        highest = float(NEAR_CRITICAL * backend.p_critical())
        if not backend.Tmin() <= temperature < backend.T_critical():
            return None
        # Near the critical point, CoolProp's own answer can be wrong or missing.
        pressure = 0.95 * highest
        if temperature < _NEAR_CRITICAL_TEMPERATURE * backend.T_critical():
            with suppress(ValueError):
                backend.update(coolprop().QT_INPUTS, 0, temperature)
                pressure = backend.p()
        # `saturation` interpolates CoolProp's line. Steps along Clapeyron's slope close the gap between the two.
        miss = math.inf
        for _ in range(8):
            found = self.saturation(min(max(pressure, lowest), highest))
            if found is None:
                return None
            last_miss, miss = miss, abs(found.temperature - temperature)
            if max(miss, last_miss) <= _INVERSE_TOLERANCE:
                return found.pressure
            volume_change = 1 / found.vapour.density - 1 / found.liquid.density
            slope = found.latent_heat / (found.temperature * volume_change)
            pressure = found.pressure + slope * (temperature - found.temperature)
        return None

    @override
    def pseudocritical_temperature(self, pressure: float) -> float | None:
        """The temperature in K of the specific heat's peak, from 0.99 of the critical pressure up."""
        if pressure <= NEAR_CRITICAL * backend_of(self.code).p_critical():
            return None
        return self.saturation_temperature(pressure) or _specific_heat_peak(self.code, pressure)

    @override
    def is_supercritical(self, pressure: float) -> bool:
        """Whether a pressure in Pa is above 0.99 of the critical one."""
        return bool(pressure > NEAR_CRITICAL * backend_of(self.code).p_critical())

    @override
    def temperature_range(self, pressure: float = ATMOSPHERE) -> tuple[float, float]:
        """From the melting line, or the bottom of CoolProp's data, to the top of its data, in K."""
        library = coolprop()
        backend = backend_of(self.code)
        low = backend.Tmin()
        if backend.has_melting_line() and pressure > backend.p_triple():
            with suppress(ValueError):
                low = max(low, backend.melting_line(library.iT, library.iP, pressure))
        return low, backend.Tmax()

    def _set(self, temperature: float, pressure: float) -> Any:
        require_state(temperature, pressure)
        low, high = self.temperature_range(pressure)
        if temperature < low:
            raise self._too_cold(f"is at {in_words(temperature)}", pressure)
        backend = backend_of(self.code)
        if temperature > high or pressure > backend.pmax():
            raise self._too_hot(f"{in_words(temperature)} and {pressure:.5g} Pa")
        boiling = self.saturation_temperature(pressure) if temperature < backend.T_critical() else None
        if boiling and abs(temperature / boiling - 1) < _ON_THE_LINE:
            raise InputError(
                f"{self.name} is on its saturation line at {in_words(temperature)} and {pressure:.6g} Pa, "
                "where it may be liquid or vapour. Move the temperature to one side, or give a quality."
            )
        try:
            backend.update(coolprop().PT_INPUTS, pressure, temperature)
        except ValueError as error:
            raise self._unknown(temperature, pressure, error) from None
        return backend

    def _invert_enthalpy(self, enthalpy: float, pressure: float) -> Any:
        """The backend at this enthalpy where CoolProp's own inversion fails, or the reason why there is none.

        This is Newton's method safeguarded by bisection. A general root finder will not do, because the
        enthalpy has no value on the saturation line or where CoolProp fails, and those trials must be stepped
        round.
        """
        low, high = self.temperature_range(pressure)
        if enthalpy < self.enthalpy(low * (1 + 1e-9), pressure):
            raise self._too_cold("would be colder", pressure)
        if enthalpy > self.enthalpy(high, pressure):
            raise self._too_hot("the higher temperature that it would reach")
        trial = math.sqrt(low * high)
        for attempt in range(120):
            try:
                backend = self._set(trial, pressure)
            except InputError:  # on the saturation line, or a stray failure: the midpoint decides which
                if trial == math.sqrt(low * high):
                    break
                trial = math.sqrt(low * high)
                continue
            step = (enthalpy - backend.hmass()) / backend.cpmass()
            if abs(step) < 1e-10 * trial:
                return backend
            low, high = (low, trial) if step < 0 else (trial, high)
            newton = attempt % 4 < 3 and low < trial + step < high
            trial = trial + step if newton else math.sqrt(low * high)
        raise InputError(
            f"{self.name} would boil at {pressure:.6g} Pa, and its two phases are not known there: it is a "
            "blend, lacks data, or is within 1 % of its critical pressure. Change the pressure or the fluid."
        )

    def _read(self, backend: Any) -> Properties:
        try:
            return read_phase(self.code, backend)
        except ValueError as error:
            raise self._unknown(backend.T(), backend.p(), error) from None

    def _too_cold(self, what: str, pressure: float) -> InputError:
        backend = backend_of(self.code)
        low = self.temperature_range(pressure)[0]
        if self.code == "Helium" and low == backend.Tmin():
            return InputError(
                f"{self.name} is superfluid (helium II) below {in_words(low)}, and here {what}. "
                "Superfluid helium is not modelled: stay above that temperature."
            )
        state = "is frozen" if pressure >= backend.p_triple() else "may be frozen, and has no data,"
        return InputError(f"{self.name} {state} below {in_words(low)}, and here {what}. Run it warmer.")

    def _too_hot(self, where: str) -> InputError:
        backend = backend_of(self.code)
        return InputError(
            f"{self.name} has data up to {in_words(backend.Tmax())} and {backend.pmax():.3g} Pa, "
            f"and none at {where}. Lower the heat load or raise the flow."
        )

    def _unknown(self, temperature: float, pressure: float, error: ValueError) -> InputError:
        return InputError(
            f"CoolProp has no properties of {self.name} at {in_words(temperature)} and {pressure:.6g} Pa "
            f"({error}). Change the state, or give the properties as constants."
        )


def real_fluid(name: str, code: str) -> RealFluid:
    """The fluid, once it is known to have transport data."""
    backend = backend_of(code)
    models = {"viscosity": "BibTeX-VISCOSITY", "thermal conductivity": "BibTeX-CONDUCTIVITY"}
    if missing := [what for what, key in models.items() if not backend.fluid_param_string(key)]:
        raise InputError(
            f"{name} has no transport data in CoolProp: no {' and no '.join(missing)}. "
            "Give its properties as constants, or choose another coolant."
        )
    return RealFluid(name, code)


@lru_cache(maxsize=256)
def _specific_heat_peak(code: str, pressure: float) -> float | None:
    """The temperature in K of the peak: scan, then narrow the scan. At very high pressure there is none.

    SciPy's minimisers would add half a second of imports to every supercritical march.
    """
    library = coolprop()
    backend = backend_of(code)

    def specific_heat(temperature: float) -> float:
        try:
            backend.update(library.PT_INPUTS, pressure, temperature)
        except ValueError:
            return 0.0
        return float(backend.cpmass())

    low, high = 0.99 * backend.T_critical(), 3 * backend.T_critical()
    for count in (24, 6, 6, 6, 6, 6, 6, 6, 6):
        grid = [low * (high / low) ** (i / count) for i in range(count + 1)]
        best = max(range(count + 1), key=lambda i: specific_heat(grid[i]))
        if best == 24:
            return None
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, count)]
    return grid[best] if grid[best] > 0.991 * backend.T_critical() else None
