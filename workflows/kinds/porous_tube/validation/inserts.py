"""Fits for copper-mesh inserts (Kuzay and co-workers, Argonne)"""

import math

from coolfem.analytic import ducts, porous
from coolfem.constants import ZERO_CELSIUS
from coolfem.materials.fluids import fluid
from coolfem.units import Measure
from coolfem.workflows.results.tolerances import Check, Tolerance

_BORE = 9.53e-3  # m
_AREA = math.pi * _BORE**2 / 4  # m^2
_SOURCE = "Kuzay's text"


def comparisons() -> list[Check]:
    """What the paper's own equations give, beside the figures that its text quotes."""
    return [*_water(), *_nitrogen()]


def _water() -> list[Check]:
    water = fluid("water").at(ZERO_CELSIUS + 20)
    mass_flow = 0.1  # kg/s
    porosity = 0.76
    velocity = mass_flow / (water.density * _AREA)
    reynolds = water.density * velocity * _BORE / water.viscosity
    film = porous.nusselt_water(reynolds * water.prandtl, porosity) * water.conductivity / _BORE
    from_fit = porous.friction_factor(reynolds, porosity) * water.density * velocity**2 / (2 * _BORE)
    linear_drag, quadratic_drag = porous.drag_coefficients(water, porosity, wire_diameter=0.32e-3)
    from_drag = linear_drag * velocity + quadratic_drag * velocity**2
    gradient = Measure.PRESSURE_GRADIENT
    note = "The text's 7 kPa/cm agrees with neither of the paper's own equations."
    case = "water at 0.1 kg/s, 76 % porous"
    two_digits = Tolerance.amount(500, "The text gives the film coefficient to two digits.")
    above_fit = Tolerance.known_difference(0.82, 0.86, note)
    above_drag = Tolerance.known_difference(1.37, 1.41, note)
    return [
        Check(f"Film by Eq. 2, {case}", film, 2.8e4, _SOURCE, Measure.FILM_COEFFICIENT, tolerance=two_digits),
        Check(f"Gradient by Eq. 1, {case}", from_fit, 7e5, _SOURCE, gradient, tolerance=above_fit),
        Check(f"Gradient by Eq. 3, {case}", from_drag, 7e5, _SOURCE, gradient, tolerance=above_drag),
    ]


def _nitrogen() -> list[Check]:
    pressure = 6.7e5  # Pa: the tests' 80 to 85 psig
    nitrogen = fluid("nitrogen")
    liquid = nitrogen.at(80.0, pressure)
    saturation = nitrogen.saturation(pressure)
    assert saturation is not None
    mass_flow = 3 / 60  # kg/s
    reynolds = mass_flow * _BORE / (_AREA * liquid.viscosity)
    plain = ducts.sieder_tate(reynolds, liquid.prandtl) * liquid.conductivity / _BORE
    loose = porous.nusselt_nitrogen(reynolds * liquid.prandtl, 0.82) * liquid.conductivity / _BORE
    onsets = porous.plain_tube_onset_flux(
        liquid, saturation, diameter=_BORE, heated_length=[0, 0.203], mass_flow=1 / 60, inlet_temperature=80.0
    )
    film = Measure.FILM_COEFFICIENT
    scatter = Tolerance.share(
        0.05, "His plain tube's measurements lie within 5 % of Sieder and Tate's correlation."
    )
    porosities = Tolerance.amount(1000, "The text gives 6000 to 8000 W/m^2/K over three porosities.")
    rows = [
        Check(
            "Film by Sieder-Tate, nitrogen at 3 kg/min, plain tube",
            plain,
            2800,
            _SOURCE,
            film,
            tolerance=scatter,
        ),
        Check(
            "Film by Eq. 11, nitrogen at 3 kg/min, 82 % porous",
            loose,
            7000,
            _SOURCE,
            film,
            tolerance=porosities,
        ),
    ]
    note = (
        "The place of onset was not measured. The heater's two ends must bracket it, to the text's one digit."
    )
    brackets = {
        "start": Tolerance(0, 5e3, note, relative=False),
        "end": Tolerance(-5e3, 0, note, relative=False),
    }
    for (end, tolerance), flux in zip(brackets.items(), onsets, strict=True):
        quantity = f"Onset of boiling at the heater's {end}, 1 kg/min"
        rows.append(Check(quantity, flux, 2e4, _SOURCE, Measure.HEAT_FLUX, tolerance=tolerance))
    return rows
