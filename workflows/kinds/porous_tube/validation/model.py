"""The finite-element porous tube against Kuzay's measurements and against closed forms."""

import math
from typing import Any

import coolfem
from coolfem.analytic import ducts
from coolfem.materials.fluids import Properties
from coolfem.runtime.progress import announce, listening
from coolfem.units import Measure
from coolfem.workflows.kinds.registry import templates
from coolfem.workflows.results.outcome import Comparison

_BORE = 9.53e-3  # m
_HEATED_LENGTH = 0.203  # m
_SOURCE = "Kuzay's text"
_WALL = {"wall": {"thickness": "1.585 mm", "material": "kuzay-copper"}}
_NITROGEN = {
    "wall": {"thickness": "1.585 mm", "material": "copper-rrr100"},
    "insert.solid_conductivity": None,
    "insert.material": "copper-rrr100",
    "heating.power": "300 W",
    "coolant.fluid": "nitrogen",
    "coolant.mass_flow": "3 kg/min",
    "coolant.inlet_temperature": "80 K",
    "coolant.pressure": "6.7 bar",
}


def comparisons() -> list[Comparison]:
    """The model's film coefficients and onset of boiling beside the paper's, and its 3-D checks."""
    return [*_water(), *_nitrogen(), *_three_dimensions()]


def _run(name: str, overrides: dict[str, Any]) -> coolfem.Result:
    """Run the template `porous-tube` with these overrides, as one step of the progress display."""
    announce(f"Porous tube: {name}")
    with listening(None):
        return coolfem.run(templates()["porous-tube"], overrides)


def _water() -> list[Comparison]:
    film = _run("water", _WALL).values["mean_film_coefficient"]
    water = Properties(998.2, 1.002e-3, 0.598, 4184.0)
    reynolds = 1e4
    mass_flow = reynolds * water.viscosity * math.pi * _BORE / 4
    denser = _run("70 % porous", _WALL | {"coolant.mass_flow": f"{mass_flow} kg/s", "insert.porosity": 0.7})
    nusselt = denser.values["mean_film_coefficient"] * _BORE / water.conductivity
    gain = nusselt / ducts.dittus_boelter(reynolds, water.prandtl)
    return [
        Comparison("Film, water at 0.1 kg/s, 76 % porous", film, 2.8e4, _SOURCE, Measure.FILM_COEFFICIENT),
        Comparison(
            "Gain over Dittus-Boelter, Re = 1e4, 70 % porous", gain, 6, _SOURCE, note='The text says "about".'
        ),
    ]


def _nitrogen() -> list[Comparison]:
    film = _run("nitrogen", _NITROGEN | {"insert.porosity": 0.82}).values["mean_film_coefficient"]
    slow = _NITROGEN | {"coolant.mass_flow": "1 kg/min"}
    onset_power = _run("onset of boiling", slow).values["saturation_power"]
    flux = onset_power / (math.pi * _BORE * _HEATED_LENGTH)
    film_note = (
        "The text gives 8000 to 12000 W/m^2/K over three porosities. The paper never tried its model on nitrogen, "
        "for which it is optimistic. The copper's purity, RRR 100, is assumed."
    )
    onset_note = (
        "We give the flux at which the wall reaches saturation. Boiling needs some superheat beyond that."
    )
    return [
        Comparison(
            "Film, nitrogen at 3 kg/min, 82 % porous, brazed",
            film,
            1e4,
            _SOURCE,
            Measure.FILM_COEFFICIENT,
            film_note,
        ),
        Comparison(
            "Onset of boiling, nitrogen at 1 kg/min, 76 % porous, brazed",
            flux,
            8e4,
            _SOURCE,
            Measure.HEAT_FLUX,
            onset_note,
        ),
    ]


def _three_dimensions() -> list[Comparison]:
    name = "peak_temperature_rise"
    rise = Measure.TEMPERATURE_DIFFERENCE
    axisymmetric = _run("axisymmetric", _WALL).values[name]
    revolved = _run("3-D", _WALL | {"heating.around": {"shape": "cosine", "amplitude": 0}}).values[name]
    # So fine a wire leaves next to no wall layer.
    cosine = _run("cosine load", _WALL | {"heating.around.shape": "cosine", "insert.wire_diameter": "1 um"})
    series = next(row.reference for row in cosine.comparisons if row.quantity == name)
    return [
        Comparison("Peak rise in 3-D, uniform load", revolved, axisymmetric, "the axisymmetric model", rise),
        Comparison(
            "Peak rise in 3-D, load 1 + cos(theta), slug flow",
            cosine.values[name],
            series,
            "closed form",
            rise,
        ),
    ]
