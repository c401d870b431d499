"""Nitrogen vapour in a 76.2 mm dewar (Boardman, Heat Transfer in Cryogenic Vapour Columns, 1974)"""

from functools import cache
from typing import NamedTuple

import numpy as np

from coolfem.analytic import vapour
from coolfem.materials.fluids import Properties, fluid
from coolfem.units import Display, Measure, Unit
from coolfem.workflows.kinds.reference_runs import CaseData, run_reference
from coolfem.workflows.results.tolerances import EXACT, Check, Tolerance

DISPLAY = Display({Measure.VELOCITY: Unit("mm/s", 1e-3), Measure.MASS_FLOW: Unit("mg/s", 1e-6)})


class _Downflow(NamedTuple):
    """The peak downflow at one boil-off, in mm/s."""

    thesis: float | None  # its own Bessel solution
    measured: float
    # The known differences from the measurement, as shares of it.
    shortfall: tuple[float, float]  # at the 120 K level
    overshoot: tuple[float, float]  # of the largest downflow


_DOWNFLOW = {  # by g/s of boil-off
    0.078: _Downflow(3.5, 6.0, (-0.41, -0.36), (-0.30, -0.25)),
    0.054: _Downflow(2.5, 3.3, (-0.19, -0.14), (-0.02, 0.04)),
    0.039: _Downflow(None, 3.3, (-0.38, -0.33), (-0.25, -0.20)),
}
_LEVEL = (
    "Ours is at the 120 K level, with the parabolic wall flux; the thesis gives one figure for all levels."
)
_SHORTFALL = (
    "The thesis too falls short of its measurements, and the full equations do not close the gap. "
    "It gives the lower flow once as 0.054 and once as 0.039 g/s."
)
_OVERSHOOT = (
    "The largest downflow is a short overshoot near the liquid, where the smoke was seen to slow down."
)

# Constant properties, Ra = 1e4 and Re = 25. The middle is 10 diameters from either end.
_GAS = Properties(density=1.0, viscosity=1e-5, conductivity=0.014, specific_heat=1000.0, expansion=0.005)
_DIAMETER = 0.05  # m
_BOIL_OFF = 1e-5  # kg/s
_WALL_FLUX = 4.653  # W/m^2
LONG_COLUMN = {
    "kind": "vapour-column",
    "fluid": {
        "density": f"{_GAS.density} kg/m^3",
        "viscosity": f"{_GAS.viscosity} Pa*s",
        "conductivity": f"{_GAS.conductivity} W/m/K",
        "specific_heat": f"{_GAS.specific_heat} J/kg/K",
        "expansion": f"{_GAS.expansion} 1/K",
    },
    "liquid_temperature": "100 K",
    "diameter": f"{_DIAMETER} m",
    "height": "1 m",
    "boil_off": f"{_BOIL_OFF} kg/s",
    "inflow_temperature": "180 K",
    "wall": {"heat_flux": f"{_WALL_FLUX} W/m^2"},
}

# By fluid and other heat (W): the boil-off (kg/s) and the heat down the neck (W), from a quadrature of the balance.
BOIL_OFFS = {
    ("helium", 0.0): (1.43023e-6, 29.4119e-3),
    ("helium", 5e-3): (1.47940e-6, 25.4229e-3),
    ("nitrogen", 0.0): (1.21534e-6, 242.067e-3),
    ("nitrogen", 0.2): (1.92960e-6, 184.330e-3),
}


def plain_neck(name: str, bath_heat: float) -> CaseData:
    """The case of `BOIL_OFFS`, for a fluid and other heat (W): a conducting neck with no radiation."""
    return {
        "kind": "vapour-column",
        "fluid": name,
        "diameter": "50 mm",
        "height": "500 mm",
        "bath_heat": f"{bath_heat} W",
        "tube": {"thickness": "0.5 mm", "conductivity": "10 W/m/K", "top_temperature": "300 K"},
    }


def boil_offs() -> list[Check]:
    """The predicted boil-off of each of `BOIL_OFFS`."""
    return [
        Check(
            f"Boil-off of {name} with {bath_heat:g} W on the bath",
            run_reference(f"Boil-off of {name}", plain_neck(name, bath_heat)).values["boil_off"],
            reference,
            "quadrature of the axial balance",
            Measure.MASS_FLOW,
            tolerance=EXACT,
        )
        for (name, bath_heat), (reference, _) in BOIL_OFFS.items()
    ]


@cache
def downflow(grams: float) -> list[Check]:
    """The measured, Bessel and computed downflow of the template's dewar, at a boil-off in g/s."""
    published = _DOWNFLOW[grams]
    gas = fluid("nitrogen").at(120.0)
    flux = vapour.radiation_flux(120.0, cold_flux=250.0)
    bessel = -vapour.local_flow(gas, diameter=0.0762, mass_flow=grams / 1e3, heat_flux=flux).peak_downflow
    result = run_reference(f"Boardman's dewar at {grams} g/s", "vapour-column", {"boil_off": f"{grams} g/s"})
    axial = result.tables["axial"]
    computed = -np.interp(120.0, axial["axis_temperature"], axial["peak_downflow"])
    largest = -result.values["peak_downflow"]
    level = Tolerance.known_difference(0.03, 0.12, _LEVEL)
    shortfall = Tolerance.known_difference(*published.shortfall, _SHORTFALL)
    overshoot = Tolerance.known_difference(*published.overshoot, _OVERSHOOT)
    local = Tolerance.known_difference(
        -0.03, 0.03, "Bessel's solution takes the flow at the 120 K level as developed."
    )
    rows = [
        ("Bessel", bessel, published.thesis, "the thesis's Bessel solution", level),
        ("Bessel", bessel, published.measured, "measured", shortfall),
        ("computed", computed, 1e3 * bessel, "our Bessel solution", local),
        ("computed", computed, published.measured, "measured", shortfall),
        ("computed, largest", largest, published.measured, "measured", overshoot),
    ]
    return [
        Check(
            f"Downflow at {grams} g/s: {name}",
            ours,
            theirs / 1e3,
            source,
            Measure.VELOCITY,
            tolerance=tolerance,
        )
        for name, ours, theirs, source, tolerance in rows
        if theirs
    ]


@cache
def long_column() -> tuple[Check, ...]:
    """The middle of a long, uniformly heated column, beside the Kelvin solution."""
    result = run_reference("A long column", LONG_COLUMN)
    kelvin = vapour.local_flow(_GAS, diameter=_DIAMETER, mass_flow=_BOIL_OFF, heat_flux=_WALL_FLUX)
    radial = result.tables["radial"]
    phi = vapour.temperature_profile(0.0, kelvin.rayleigh)
    rows = [
        ("peak upflow", radial["velocity"].max(), kelvin.peak_upflow, Measure.VELOCITY),
        ("peak downflow", result.values["profile_downflow"], kelvin.peak_downflow, Measure.VELOCITY),
        ("wall layer", result.values["wall_layer_thickness"], kelvin.wall_layer_thickness, Measure.LENGTH),
        (
            "wall less axis",
            radial["temperature"][-1] - radial["temperature"][0],
            -2 * phi * _WALL_FLUX * _DIAMETER / _GAS.conductivity,
            Measure.TEMPERATURE_DIFFERENCE,
        ),
    ]
    tolerance = Tolerance.share(
        0.01, "Kelvin's solution is for an endless column, and this one is 20 diameters long."
    )
    return tuple(
        Check(
            f"Long column at Ra = 1e4: {name}",
            ours,
            float(exact),
            "Kelvin solution",
            measure,
            tolerance=tolerance,
        )
        for name, ours, exact, measure in rows
    )


def comparisons() -> list[Check]:
    """The thesis's downflows, a long column beside the Kelvin solution, boil-offs, and the constants it quotes."""
    gas = fluid("nitrogen").at(120.0)
    shear, slope = vapour.pohlhausen_wall(0.733)
    limit = vapour.stratified_layer(gas, 1.0, heat_flux=250.0, temperature_gradient=700.0).energy_parameter
    scale = gas.prandtl**0.25 * (gas.conductivity * 700 / 250) ** 1.25
    fit = Tolerance.known_difference(
        -0.03, -0.02, "Hallman's power law only approximates the exact solution."
    )
    last_digit = Tolerance.amount(
        0.001, "The constant is quoted to 0.001, and may be out by one in that digit."
    )
    constants = [
        ("Plate in air: wall shear W''(0)", shear, 0.675, "Pohlhausen, in the thesis"),
        ("Plate in air: wall slope -X'(0)", slope, 0.508, "Pohlhausen, in the thesis"),
        ("Stratified layer: limit of E*", limit * scale, 0.582, "Evans, Reid and Drake, in the thesis"),
    ]
    return [
        *(row for grams in _DOWNFLOW for row in downflow(grams)),
        *long_column(),
        *boil_offs(),
        Check(
            "Nusselt number at Ra = 1e4",
            vapour.nusselt(1e4),
            vapour.nusselt_fit(1e4),
            "Hallman's fit",
            tolerance=fit,
        ),
        *(Check(*row, tolerance=last_digit) for row in constants),
    ]
