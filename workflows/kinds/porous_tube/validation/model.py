"""The finite-element porous tube against Kuzay's measurements and against closed forms."""

import math

import numpy as np

from coolfem.analytic import ducts
from coolfem.materials.fluids import Properties
from coolfem.units import Measure
from coolfem.workflows.kinds.reference_runs import CaseData, run_reference
from coolfem.workflows.results.result import Result
from coolfem.workflows.results.tolerances import EXACT, Check, Tolerance, converged_checks

_BORE = 9.53e-3  # m
_HEATED_LENGTH = 0.203  # m
_SOURCE = "Kuzay's text"
_WALL = {"wall": {"thickness": "1.585 mm", "material": "kuzay-copper"}}
NITROGEN = {
    "wall": {"thickness": "1.585 mm", "material": "copper-rrr100"},
    "insert.solid_conductivity": None,
    "insert.material": "copper-rrr100",
    "heating.power": "300 W",
    "coolant.fluid": "nitrogen",
    "coolant.mass_flow": "3 kg/min",
    "coolant.inlet_temperature": "80 K",
    "coolant.pressure": "6.7 bar",
}
_OPTIMISTIC = "With one temperature for wire and coolant, the model is a little optimistic in water."
_FILM = Tolerance.known_difference(0.04, 0.08, _OPTIMISTIC)
_GAIN = Tolerance.known_difference(0.09, 0.13, _OPTIMISTIC)
# The template as it stands, converged in another code.
_CONVERGED = {
    "core_velocity": 1.42037,
    "pressure_gradient": 1.70971e6,
    "mean_film_coefficient": 29_600,
    "peak_temperature_rise": 5.078,
}
_FLUX = 1e5  # W/m^2
# Plug flow, from a wire too fine to leave a wall layer; R = 5 mm, k_s = 15 and k_f = 2 W/m/K. Developed by 0.9 m.
PLUG = {
    "kind": "porous-tube",
    "diameter": "10 mm",
    "length": "1.2 m",
    "insert": {
        "model": "two-temperature",
        "porosity": 0.8,
        "wire_diameter": "0.1 um",
        "radial_conductivity": "15 W/m/K",
        "axial_conductivity": "15 W/m/K",
        "interstitial_coefficient": "2e7 W/m^3/K",
        "dispersion": "1.6 W/m/K",
    },
    "heating": {"power": f"{_FLUX * math.pi * 0.01 * 1.2} W"},
    "coolant": {
        "fluid": {
            "density": "1000 kg/m^3",
            "viscosity": "1 mPa*s",
            "conductivity": "0.5 W/m/K",
            "specific_heat": "4000 J/kg/K",
        },
        "velocity": "0.1 m/s",
        "inlet_temperature": "300 K",
    },
}
JOINTS = {
    "both joints perfect": ({"insert.wall_film_coefficient": "1e14 W/m^2/K"}, 8.73061),
    "a contact and a film": (
        {"insert.contact_conductance": "2e4 W/m^2/K", "insert.wall_film_coefficient": "5e3 W/m^2/K"},
        12.73443,
    ),
    "no film": ({"insert.wall_film_coefficient": "0 W/m^2/K"}, 9.56548),
}
"""The wall's joints to the wire and the coolant of `PLUG`, and the closed form of its wall less its bulk, in K."""


def comparisons() -> list[Check]:
    """The model's film coefficients and onset of boiling beside the paper's, and its 3-D checks."""
    return [*_template(), *_water(), *_nitrogen(), *_three_dimensions(), *_two_temperatures()]


def wall_to_bulk(result: Result, wall_column: str = "wall_temperature") -> float:
    """The developed difference between the wall of `PLUG` and its true bulk, in K."""
    axial = result.tables["axial"]
    # Conduction along the tube lifts the true bulk above that of the energy balance.
    advection = 1000 * 4000 * 0.1
    gradient = 2 * _FLUX / 0.005 / advection
    lift = (15 + 2) * gradient / advection
    return float(np.interp(0.9, axial["position"], axial[wall_column] - axial["bulk_temperature"])) - lift


def _run(name: str, overrides: CaseData) -> Result:
    """Run the template `porous-tube` with these overrides."""
    return run_reference(f"Porous tube: {name}", "porous-tube", overrides)


def _template() -> list[Check]:
    return converged_checks("The template", _run("the template", {}), _CONVERGED)


def _two_temperatures() -> list[Check]:
    return [
        Check(
            f"Two temperatures, wall less bulk, {name}",
            wall_to_bulk(run_reference("Porous tube: two temperatures", PLUG, joints)),
            exact,
            "closed form",
            Measure.TEMPERATURE_DIFFERENCE,
            tolerance=EXACT,
        )
        for name, (joints, exact) in JOINTS.items()
    ]


def _water() -> list[Check]:
    film = _run("water", _WALL).values["mean_film_coefficient"]
    water = Properties(998.2, 1.002e-3, 0.598, 4184.0)
    reynolds = 1e4
    mass_flow = reynolds * water.viscosity * math.pi * _BORE / 4
    denser = _run("70 % porous", _WALL | {"coolant.mass_flow": f"{mass_flow} kg/s", "insert.porosity": 0.7})
    nusselt = denser.values["mean_film_coefficient"] * _BORE / water.conductivity
    gain = nusselt / ducts.dittus_boelter(reynolds, water.prandtl)
    return [
        Check(
            "Film, water at 0.1 kg/s, 76 % porous",
            film,
            2.8e4,
            _SOURCE,
            Measure.FILM_COEFFICIENT,
            tolerance=_FILM,
        ),
        Check("Gain over Dittus-Boelter, Re = 1e4, 70 % porous", gain, 6, _SOURCE, tolerance=_GAIN),
    ]


def _nitrogen() -> list[Check]:
    film = _run("nitrogen", NITROGEN | {"insert.porosity": 0.82}).values["mean_film_coefficient"]
    slow = NITROGEN | {"coolant.mass_flow": "1 kg/min"}
    onset_power = _run("onset of boiling", slow).values["saturation_power"]
    flux = onset_power / (math.pi * _BORE * _HEATED_LENGTH)
    film_note = (
        "The text gives 8000 to 12000 W/m^2/K over three porosities. The paper never tried its model on nitrogen, "
        "for which it is optimistic. The copper's purity, RRR 100, is assumed."
    )
    onset_note = (
        "The text gives one digit. Ours is where the wall reaches saturation, a little before it boils."
    )
    return [
        Check(
            "Film, nitrogen at 3 kg/min, 82 % porous, brazed",
            film,
            1e4,
            _SOURCE,
            Measure.FILM_COEFFICIENT,
            tolerance=Tolerance.known_difference(0.6, 0.66, film_note),
        ),
        Check(
            "Onset of boiling, nitrogen at 1 kg/min, 76 % porous, brazed",
            flux,
            8e4,
            _SOURCE,
            Measure.HEAT_FLUX,
            tolerance=Tolerance.amount(5e3, onset_note),
        ),
    ]


def _three_dimensions() -> list[Check]:
    name = "peak_temperature_rise"
    rise = Measure.TEMPERATURE_DIFFERENCE
    axisymmetric = _run("axisymmetric", _WALL).values[name]
    revolved = _run("3-D", _WALL | {"heating.around": {"shape": "cosine", "amplitude": 0}}).values[name]
    # So fine a wire leaves next to no wall layer.
    cosine = _run("cosine load", _WALL | {"heating.around.shape": "cosine", "insert.wire_diameter": "1 um"})
    series = next(row.reference for row in cosine.comparisons if row.quantity == name)
    return [
        Check(
            "Peak rise in 3-D, uniform load",
            revolved,
            axisymmetric,
            "the axisymmetric model",
            rise,
            tolerance=EXACT,
        ),
        Check(
            "Peak rise in 3-D, load 1 + cos(theta), slug flow",
            cosine.values[name],
            series,
            "closed form",
            rise,
            tolerance=EXACT,
        ),
    ]
