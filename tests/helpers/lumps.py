"""One small case of each kind with a thermal model, in which all the heat enters one isothermal region.

That region is a lump, joined to the coolant by one resistance. So every feature has a closed form on it.
"""

import math
import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ladders import SYRUP, layer, uniform
from running import coarse

from coolfem.errors import CoolfemWarning

COLD = 280.0  # K, of every coolant
MM = 1e-3
LIGHT = {"density": "1e-3 kg/m^3", "specific_heat": "1000 J/kg/K"}
ISOTHERMAL = {"conductivity": "1e8 W/m/K", **LIGHT}
WATER = {"fluid": SYRUP, "inlet_temperature": f"{COLD} K"}
INSERT = {"porosity": 0.76, "wire_diameter": "0.32 mm", "material": "copper-rrr100"}


@dataclass(frozen=True)
class Lump:
    """A case, with what is known of it without solving. All is in SI, and for the whole part."""

    case: dict
    region: str
    power: float
    volume: float
    faces: dict  # selects outer faces that are at the lump's temperature
    area: float
    neighbour: str  # the region through which all the heat leaves
    interface: float  # the area that the two share
    cooling: tuple[str, str]  # the key that the cooling stops with, and its value
    coolant_temperature: str = "coolant.inlet_temperature"

    def solve(self, overrides=None):
        """The outcome on the coarsest mesh."""
        with warnings.catch_warnings(action="ignore", category=CoolfemWarning):
            return coarse(self.case, overrides)

    def temperature(self, outcome):
        return outcome.values[f"{self.region}_mean_temperature"]

    def amended(self, **keys):
        """The overrides that give the lump's region these keys."""
        if "regions" in self.case:
            return {f"regions.{self.region}.{key}": value for key, value in keys.items()}
        return {"regions": [{"name": self.region, **keys}]}


LUMPS = {
    "solid": Lump(
        {
            "kind": "solid",
            "mesh": {"file": str(Path(__file__).with_name("chip_on_base.geo")), "unit": "mm"},
            "regions": [
                {"name": "chip", "power": "2 W", **ISOTHERMAL},
                {"name": "base", "conductivity": "2 W/m/K", **LIGHT},
            ],
            "boundaries": [
                {"name": "cooled", "film_coefficient": "2000 W/m^2/K", "ambient_temperature": f"{COLD} K"}
            ],
        },
        "chip",
        power=2,
        volume=20 * 10 * 1 * MM**3,
        faces={"on": ["chip"]},
        area=(200 + 60) * MM**2,
        neighbour="base",
        interface=200 * MM**2,
        cooling=("boundaries.cooled.film_coefficient", "2000 W/m^2/K"),
        coolant_temperature="boundaries.cooled.ambient_temperature",
    ),
    "ladder": Lump(
        uniform(
            layers=[layer("base", 1, 0.5, **LIGHT), layer("sensor", 0.3, 1e6, **LIGHT)],
            coolant={"temperature": f"{COLD} K", "film_coefficient": "1000 W/m^2/K"},
        ),
        "sensor",
        power=2,
        volume=100 * 10 * 0.3 * MM**3,
        faces={"on": ["sensor"]},
        area=(1000 + 220 * 0.3) * MM**2,
        neighbour="base",
        interface=1000 * MM**2,
        cooling=("coolant.film_coefficient", "1000 W/m^2/K"),
        coolant_temperature="coolant.temperature",
    ),
    "beampipe": Lump(
        {
            "kind": "beampipe",
            "radius": "20.25 mm",
            "gap": "0.5 mm",
            "length": "100 mm",
            "power": "200 W",
            "walls": {"inner_thickness": "1 mm", "outer_thickness": "1 mm", **ISOTHERMAL},
            "coolant": {**WATER, "velocity": "0.2 m/s"},
        },
        "inner_wall",
        power=200,
        volume=math.pi * (20**2 - 19**2) * 100 * MM**3,
        faces={"on": ["inner_wall"]},
        area=math.pi * (38 * 100 + 2 * (20**2 - 19**2)) * MM**2,
        neighbour="coolant",
        interface=math.pi * 40 * 100 * MM**2,
        cooling=("coolant.velocity", "0.2 m/s"),
    ),
    "porous-tube": Lump(
        {
            "kind": "porous-tube",
            "diameter": "10 mm",
            "length": "50 mm",
            "insert": INSERT,
            "wall": {"thickness": "1 mm", **ISOTHERMAL},
            "heating": {"power": "200 W"},
            "coolant": {**WATER, "mass_flow": "1 kg/min"},
        },
        "wall",
        power=200,
        volume=math.pi * (6**2 - 5**2) * 50 * MM**3,
        faces={"on": ["wall"]},
        area=math.pi * (12 * 50 + 2 * (6**2 - 5**2)) * MM**2,
        neighbour="insert",
        interface=math.pi * 10 * 50 * MM**2,
        cooling=("coolant.mass_flow", "1 kg/min"),
    ),
    "photon-absorber": Lump(
        {
            "kind": "photon-absorber",
            "block": {"length": "30 mm", "width": "20 mm", "thickness": "16 mm", **ISOTHERMAL},
            "channels": {"count": 1, "diameter": "10 mm", "pitch": "14 mm", "cover": "3 mm"},
            "insert": INSERT,
            "beam": {
                "power": "200 W",
                "profile": "flat",
                "width": "20 mm",
                "height": "30 mm",
                "grazing_angle": "90 deg",
            },
            "coolant": {**WATER, "mass_flow": "0.3 kg/min"},
        },
        "block",
        power=200,
        volume=(320 - 25 * math.pi) * 30 * MM**3,
        faces={"on": ["block"]},
        area=(72 * 30 + 2 * (320 - 25 * math.pi)) * MM**2,
        neighbour="insert",
        interface=math.pi * 10 * 30 * MM**2,
        cooling=("coolant.mass_flow", "0.3 kg/min"),
    ),
    # One metre of it. Its pulses fill their period, and it is so light that it ends in the steady state.
    "pulsed-conductor": Lump(
        {
            "kind": "pulsed-conductor",
            "critical_temperature": "400 K",
            "strand": {
                "radius": "1 mm",
                "power_density": {
                    "points": [["0 s", "10 W/cm^3"], ["1e9 s", "10 W/cm^3"]],
                    "period": "1e9 s",
                },
                **ISOTHERMAL,
            },
            "insulation": {"thickness": "1 mm", **ISOTHERMAL},
            "coolant": {
                "fluid": SYRUP,
                "pressure": "1 bar",
                "temperature": f"{COLD} K",
                "velocity": "1 m/s",
                "channel_diameter": "10 mm",
                "film_coefficient": "300 W/m^2/K",
            },
            "transient": {"duration": "1 s", "initial_temperature": f"{COLD} K"},
        },
        "strand",
        power=10 * math.pi,
        volume=math.pi * MM**2,
        faces={"select": "surface"},
        area=4 * math.pi * MM,
        neighbour="insulation",
        interface=2 * math.pi * MM,
        cooling=("coolant.film_coefficient", "300 W/m^2/K"),
        coolant_temperature="coolant.temperature",
    ),
}


@cache
def plain(kind):
    """The outcome with no feature added."""
    return LUMPS[kind].solve()


def resistance(kind):
    """From the lump to the coolant's inlet, in K/W."""
    lump = LUMPS[kind]
    return (lump.temperature(plain(kind)) - COLD) / lump.power
