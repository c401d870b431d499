"""Refit the two-temperature model of porous inserts to Kuzay's figures, and print the factors and their scores.

    python tools/fit_inserts.py

The printed `FIT` belongs in coolfem/analytic/porous/exchange.py; a test checks that the two agree. The paper's plots
were not to hand, so its points are its own fits and the figures of its text, for its 9.53 mm test tube.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from coolfem.analytic import porous
from coolfem.analytic.porous.exchange import Fit, WireInFlow
from coolfem.analytic.porous.media import OneTemperature, TwoTemperatures
from coolfem.analytic.porous.response import FilledTube, mean_film_coefficient
from coolfem.arrays import Floats
from coolfem.materials.fluids import Properties, fluid
from coolfem.materials.solids import material
from coolfem.runtime.warning_log import suppress_warnings

BORE = 9.53e-3  # m
HEATED_LENGTH = 0.203  # m
WIRE = 0.32e-3  # m
AREA = math.pi * BORE**2 / 4
START = np.log([0.05, 0.1, 0.1, 1e4])  # the three factors, and the contact of a loose insert in W/m^2/K


@dataclass(frozen=True)
class Point:
    """One of Kuzay's film coefficients."""

    series: str
    coolant: Properties
    copper_conductivity: float  # W/m/K
    mass_flow: float  # kg/s
    porosity: float
    film_coefficient: float  # W/m^2/K

    def ratio(self, fit: Fit | None, loose_contact: float) -> float:
        """The model's film coefficient over Kuzay's. Without a `fit`, the model has one temperature."""
        coolant = self.coolant
        contact = loose_contact if "loose" in self.series else math.inf
        wire = float(porous.koh_fortini(self.copper_conductivity, self.porosity))
        medium: OneTemperature | TwoTemperatures = OneTemperature(wire, wire, contact)
        if fit:
            flow = WireInFlow(coolant, self.mass_flow / (coolant.density * AREA), self.porosity, WIRE)
            mixed = self.porosity * coolant.conductivity + flow.dispersed_conductivity(fit.dispersion)
            exchange = flow.interstitial_coefficient(fit), flow.wall_film_coefficient(fit)
            medium = TwoTemperatures(wire, wire, mixed, *exchange, contact)
        tube = FilledTube(BORE, self.mass_flow * coolant.specific_heat, medium)
        return mean_film_coefficient(tube, HEATED_LENGTH) / self.film_coefficient


def points() -> list[Point]:
    """Eq. 2 for water; the text's 12000 to 8000 W/m^2/K for brazed inserts in nitrogen; Eq. 11 for loose ones."""
    water = fluid("water").at(293.15)
    nitrogen = fluid("nitrogen").at(81.5, 6.7e5)
    cold_copper = float(material("copper-rrr100").conductivity[0](81.5))
    found = [
        Point("nitrogen, brazed", nitrogen, cold_copper, 3 / 60, porosity, film)
        for porosity, film in ((0.76, 12000), (0.82, 10000), (0.88, 8000))
    ]
    formulas = (
        ("water, brazed", water, 398.0, porous.nusselt_water, (2, 6, 12), (0.70, 0.76, 0.82, 0.88)),
        ("nitrogen, loose", nitrogen, cold_copper, porous.nusselt_nitrogen, (1, 3, 5), (0.76, 0.82, 0.88)),
    )
    for series, coolant, copper, nusselt, flows, porosities in formulas:
        for mass_flow in np.divide(flows, 60):
            peclet = mass_flow * BORE * coolant.specific_heat / (AREA * coolant.conductivity)
            for porosity in porosities:
                with suppress_warnings():
                    film = nusselt(peclet, porosity) * coolant.conductivity / BORE
                found.append(Point(series, coolant, copper, mass_flow, porosity, film))
    return found


def fit(seen: Sequence[Point], start: Floats = START) -> tuple[Fit, float]:
    """The factors, and the contact conductance of a loose insert in W/m^2/K. Each series has the same weight."""
    series = [point.series for point in seen]
    scale = np.array([series.count(each) for each in series]) ** -0.5

    def model(logarithms: Floats) -> tuple[Fit, float]:
        *factors, contact = np.exp(logarithms).tolist()
        return Fit(*factors), contact

    def residuals(logarithms: Floats) -> Floats:
        return np.asarray(scale * np.log([point.ratio(*model(logarithms)) for point in seen]))

    return model(least_squares(residuals, start, diff_step=1e-5, ftol=1e-4).x)


def main() -> None:
    """Print the refitted factors, and the rms errors of each series."""
    figures = points()
    factors, contact = fit(figures)
    print(f"FIT = Fit({', '.join(f'{name}={value:.3g}' for name, value in vars(factors).items())})")
    print(f"The contact conductance of a loose insert is {contact:.3g} W/m^2/K.\n")
    near = np.log([*vars(factors).values(), contact])
    columns = {
        "fitted": [point.ratio(factors, contact) for point in figures],
        "leave one out": [
            point.ratio(*fit([p for p in figures if p is not point], near)) for point in figures
        ],
        "one temperature": [point.ratio(None, 1e4) for point in figures],
    }
    print(f"{'rms':18}{'points':>8}", *(f"{title:>16}" for title in columns))
    for series in ("water, brazed", "nitrogen, brazed", "nitrogen, loose", "brazed", ""):
        rows = [series in point.series for point in figures]
        errors = [np.sqrt(np.mean((np.array(ratios)[rows] - 1) ** 2)) for ratios in columns.values()]
        print(f"{series or 'all':18}{sum(rows):8}", *(f"{error:16.1%}" for error in errors))


if __name__ == "__main__":
    main()
