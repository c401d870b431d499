"""The vapour pressure of CoolProp's incompressible liquids: their own, or that of a fluid that boils no later."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.materials.fluids.library import coolprop, state_of

_POINTS = 80
# By the pattern of a liquid's code: the pure fluid that it is, or that is the most volatile in it.
_STAND_INS = {
    "Ethanol|MEA2?|IceEA": "Ethanol",
    "MMA2?|VMA": "Methanol",
    "MAM2?": "Ammonia",
    "Hexane": "n-Hexane",
    "HFE2": "n-Perfluorohexane",  # which boils at 57 C; the data of HFE2 end at 64 C
}
_SAME_LIQUIDS = {"DowJ2": "DowJ", "DowQ2": "DowQ", "PNF2": "PNF"}
_IN_WATER = re.compile(r"Water|NBS|(AS|HC|HY|TY|ZS)\d+")


@dataclass(frozen=True, eq=False)
class VapourPressure:
    """A curve, along which ln p is taken as straight in 1/T. Below its first point it goes on straight."""

    inverse_temperatures: Floats  # 1/K, falling
    log_pressures: Floats  # ln(Pa)

    def boiling_point(self, pressure: float) -> float | None:
        """In K, at a pressure in Pa; or None above the curve's end."""
        inverses, logs = self.inverse_temperatures, self.log_pressures
        wanted = math.log(pressure)
        if wanted > logs[-1]:
            return None
        if wanted >= logs[0]:
            return 1 / float(np.interp(wanted, logs, inverses))
        slope = (inverses[1] - inverses[0]) / (logs[1] - logs[0])
        return float(1 / (inverses[0] + slope * (wanted - logs[0])))


def is_aqueous(code: str, fraction: float | None) -> bool:
    """Whether the liquid is water, or a brine or another solution in it."""
    return fraction is not None or bool(_IN_WATER.fullmatch(code))


def vapour_pressure(code: str, fraction: float | None) -> VapourPressure | None:
    """The liquid's curve, or None if nothing is known of it. Glycols and salts boil a few kelvin later than this."""
    stand_in = next((fluid for pattern, fluid in _STAND_INS.items() if re.fullmatch(pattern, code)), None)
    if stand_in:
        # Raoult's law overstates the pressure of ammonia over water, whose molar mass is much the same.
        return of_pure_fluid(stand_in, max(fraction or 0.0, 0.01) if stand_in == "Ammonia" else 1.0)
    if code not in ("Water", "NBS"):
        backend = state_of("INCOMP", _SAME_LIQUIDS.get(code, code), fraction)
        if own := _tabulated(backend, backend.Tmin(), backend.Tmax()):
            return own
    return of_pure_fluid("Water") if is_aqueous(code, fraction) else None


def of_pure_fluid(code: str, share: float = 1.0) -> VapourPressure | None:
    """This `share` of the vapour pressure of one of CoolProp's pure fluids."""
    backend = state_of("HEOS", code)
    return _tabulated(
        backend, max(backend.Ttriple(), 0.4 * backend.T_critical()), 0.95 * backend.T_critical(), share
    )


def _tabulated(backend: Any, low: float, high: float, share: float = 1.0) -> VapourPressure | None:
    rows: list[tuple[float, float]] = []
    for temperature in np.linspace(low, high, _POINTS).tolist():
        with suppress(ValueError):
            backend.update(coolprop().QT_INPUTS, 0, temperature)
            if share * backend.p() > (rows[-1][1] if rows else 0.0):
                rows.append((temperature, share * backend.p()))
    if len(rows) < 2:
        return None
    temperatures, pressures = np.array(rows).T
    return VapourPressure(1 / temperatures, np.log(pressures))
