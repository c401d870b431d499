"""Does anything that the thesis leaves unknown raise the computed downflow to the measured 6.0 mm/s?

    python benchmarks/vapour_downflow.py

Each row changes one input of the `vapour-column` template. It takes a few minutes.
"""

import time
import warnings

import numpy as np

import coolfem
from coolfem.errors import CoolfemWarning, SolveError

CHANGES = {
    "the template": {},
    "flux 125 W/m^2": {"wall.heat_flux": "125 W/m^2"},
    "flux 500 W/m^2": {"wall.heat_flux": "500 W/m^2"},
    "flux 1000 W/m^2": {"wall.heat_flux": "1000 W/m^2"},
    "flux 2000 W/m^2": {"wall.heat_flux": "2000 W/m^2"},
    "fourth-power flux": {"wall.flux_law": "fourth-power"},
    "height 0.2 m": {"height": "0.2 m"},
    "height 1 m": {"height": "1 m"},
    "inflow at 270 K": {"inflow_temperature": "270 K"},
    "2 mm of glass": {"tube": {"thickness": "2 mm", "conductivity": "0.8 W/m/K"}},
    "boil-off 0.054 g/s": {"boil_off": "0.054 g/s"},
    "boil-off 0.039 g/s": {"boil_off": "0.039 g/s"},
}
LEVELS = (120.0, 160.0)  # K, on the axis


def row(changes: dict) -> str:
    """The downflows (mm/s) of the template with these changes, and the height (mm) of the upper level."""
    try:
        result = coolfem.run("vapour-column", changes)
    except SolveError:
        return "no steady flow was found"
    axial = result.tables["axial"]
    computed = -1e3 * np.interp(LEVELS, axial["axis_temperature"], axial["peak_downflow"])
    bessel = -1e3 * np.interp(LEVELS[0], axial["bessel_temperature"], axial["bessel_peak_downflow"])
    height = 1e3 * np.interp(LEVELS[1], axial["axis_temperature"], axial["height"])
    largest = -1e3 * result.values["peak_downflow"]
    error = 1e3 * (result.errors["peak_downflow"] or 0)
    return f"{bessel:7.2f} {computed[0]:7.2f} {computed[1]:7.2f} {largest:7.2f} +- {error:.2f} {height:8.0f}"


def main() -> None:
    """Print a row for each of the changes."""
    warnings.simplefilter("ignore", CoolfemWarning)
    print(
        "Downflow in mm/s: Bessel at 120 K; computed at 120 K, at 160 K and largest. Then mm to reach 160 K."
    )
    for name, changes in CHANGES.items():
        start = time.process_time()
        print(f"{name:20} {row(changes)}   ({time.process_time() - start:.0f} s)", flush=True)


if __name__ == "__main__":
    main()
