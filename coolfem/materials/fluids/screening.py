"""Those of CoolProp's incompressible liquids whose data cannot be right, or are not what their names suggest."""

from collections.abc import Callable

import numpy as np

from coolfem.constants import ZERO_CELSIUS

_POINTS = 61
_THICKEST = 20.0  # Pa s: the fits run away near their cold ends
_THINNEST = 0.8  # of water's viscosity, for a solution in it

REPLACEMENTS = {"HFE": "HFE2"}
"""For a code whose data are wrong at every temperature, another code of the same liquid."""

_CAUTIONS = {
    "HFE": "CoolProp's INCOMP::HFE conducts 14 times too well, so the data of INCOMP::HFE2, the same liquid, are used.",
    "Air": 'INCOMP::Air has the density of air at one atmosphere, whatever the pressure. Take "air".',
    "NaK": "INCOMP::NaK is a molten nitrate salt, and not the liquid metal NaK, which conducts far better.",
    "DowJ2": "INCOMP::DowJ2 conducts up to 1.6 times as well as INCOMP::DowJ, the same liquid, when it is hot.",
}
_EXAMPLE = "is one of CoolProp's examples of how to enter data, and no real coolant's."


def caution(name: str) -> str | None:
    """What every user of the liquid of this name must be told, if anything."""
    code = name.removeprefix("INCOMP::").partition("[")[0]
    return f"INCOMP::{code} {_EXAMPLE}" if code.startswith("Example") else _CAUTIONS.get(code)


def plausible_range(
    transport: Callable[[float], tuple[float, float]], low: float, high: float, aqueous: bool
) -> tuple[float, float]:
    """The longest stretch of temperatures, in K, over which a liquid's `transport` properties could be right.

    They are its viscosity, which must fall as it warms, and its conductivity. An `aqueous` liquid is hardly thinner
    than water.
    """
    temperatures = np.linspace(low, high, _POINTS)
    viscosity, conductivity = np.array([transport(each) for each in temperatures.tolist()]).T
    sound = (conductivity > 0) & (viscosity > 0) & (viscosity < _THICKEST) & (np.gradient(viscosity) < 0)
    if aqueous:
        unfrozen = np.maximum(temperatures, ZERO_CELSIUS)
        water = 2.414e-5 * 10 ** (247.8 / (unfrozen - 140))  # Vogel's form, to 3 %
        sound &= viscosity > _THINNEST * water
    edges = np.flatnonzero(np.diff(np.r_[0, sound, 0])).reshape(-1, 2)
    if not len(edges):
        return high, low
    first, beyond = edges[np.argmax(edges[:, 1] - edges[:, 0])]
    return float(temperatures[first]), float(temperatures[beyond - 1])
