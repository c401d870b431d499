"""The laws of links that carry no current.

Each has a potential f(T), in W, and passes the heat f(T_first) - f(T_second). A potential rises at every
temperature, even at the negative ones that an iteration may try.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, override

import numpy as np

from coolfem.analytic import scatter
from coolfem.arrays import Floats
from coolfem.constants import ATMOSPHERE, STEFAN_BOLTZMANN
from coolfem.errors import InputError, warn
from coolfem.materials.solids import Law

_GAS_CONSTANT = 8.314462618  # J/mol/K
_TORR = ATMOSPHERE / 760  # Pa
FREE_MOLECULAR = 10.0  # the Knudsen number above which molecules cross the gap without meeting
CONTINUUM = 0.1  # the Knudsen number below which a gas conducts as a continuum
_HOTTEST_BLANKET = 400.0  # K


class PassiveLaw(ABC):
    """The law of a link that makes no heat of its own."""

    MECHANISM: ClassVar[str]
    """How it carries heat, in a word or two for the report."""

    @abstractmethod
    def potential(self, temperature: Floats) -> tuple[Floats, Floats]:
        """f, in W, and df/dT, in W/K, at temperatures in K."""

    def check(self, name: str, lowest: float, highest: float) -> None:  # noqa: B027 - most laws hold everywhere
        """Warn of, or refuse, ends whose temperatures (K) are beyond the law's range. `name` is the link's."""


@dataclass(frozen=True)
class Conductance(PassiveLaw):
    """A strap or a joint: Q = G (T_first - T_second)."""

    MECHANISM: ClassVar[str] = "conduction"

    conductance: float  # W/K

    @override
    def potential(self, temperature: Floats) -> tuple[Floats, Floats]:
        return self.conductance * temperature, np.full_like(temperature, self.conductance)


@dataclass(frozen=True)
class Support(PassiveLaw):
    """A bar with insulated sides: Q = (A / L) times the integral of k dT between its ends."""

    MECHANISM: ClassVar[str] = "conduction"

    conductivity: Law  # W/m/K
    area_over_length: float  # m
    material: str

    @override
    def potential(self, temperature: Floats) -> tuple[Floats, Floats]:
        shape = self.area_over_length
        return shape * self.conductivity.integral(temperature), shape * self.conductivity(temperature)

    @override
    def check(self, name: str, lowest: float, highest: float) -> None:
        self.conductivity.check(lowest, highest, f'the conductivity of {self.material} in the link "{name}"')


@dataclass(frozen=True)
class GreyRadiation(PassiveLaw):
    """Radiation between two grey diffuse surfaces: Q = sigma S (T_first^4 - T_second^4)."""

    MECHANISM: ClassVar[str] = "radiation"

    exchange_area: float  # S, in m^2

    @override
    def potential(self, temperature: Floats) -> tuple[Floats, Floats]:
        return _power_law(STEFAN_BOLTZMANN * self.exchange_area, 4, temperature)


def exchange_area(areas: tuple[float, float], walls: tuple[float, float], view_factor: float = 1.0) -> float:
    """The area, in m^2, of two black walls that exchange as much as two grey ones with these `areas`.

    `walls` are their emissivities, or for a gas their accommodation coefficients. `view_factor` is from the
    smaller to the larger.

    >>> round(exchange_area((2.0, 2.0), (0.5, 0.5)), 4)  # parallel plates: A / (1/e + 1/e - 1)
    0.6667
    """
    surfaces = sum((1 - wall) / (wall * area) for area, wall in zip(areas, walls, strict=True))
    return 1 / (surfaces + 1 / (min(areas) * view_factor))


@dataclass(frozen=True)
class Blanket:
    """Multilayer insulation of double-aluminised Mylar with silk-net spacers, by the Lockheed equation.

        q = [8.95e-8 n^2.56 (Th^2 - Tc^2) / 2 + 5.39e-10 e (Th^4.67 - Tc^4.67) + 1.46e4 p (Th^0.52 - Tc^0.52)] / N

    q is in W/m^2, N is the number of layers, n their density per cm, e their emittance and p the pressure of
    nitrogen between them in torr. It is Eq. 4-56 of Keller, Cunnington and Glassford, NASA CR-134477 (1974), as
    the OpenConcept library quotes it.

    >>> potential, _ = Blanket(layers=30, layer_density=2000.0)(np.array([300.0, 77.0]))
    >>> round(float(potential[0] - potential[1]), 3)
    0.474
    """

    EMITTANCE: ClassVar[float] = 0.031
    """Of a layer at room temperature."""

    layers: int
    layer_density: float  # 1/m
    pressure: float = 0.0  # Pa
    degradation: float = 1.0  # a factor on the flux

    def __call__(self, temperature: Floats) -> tuple[Floats, Floats]:
        """The potential, in W/m^2, and its slope, at temperatures in K. The flux is a difference of potentials."""
        share = scatter.LOCKHEED.factor() * self.degradation / self.layers
        spacers = _power_law(share * 8.95e-8 * (self.layer_density / 100) ** 2.56 / 2, 2, temperature)
        radiation = _power_law(share * 5.39e-10 * self.EMITTANCE, 4.67, temperature)
        gas = _power_law(share * 1.46e4 * self.pressure / _TORR, 0.52, temperature)
        return spacers[0] + radiation[0] + gas[0], spacers[1] + radiation[1] + gas[1]

    def check(self, place: str, highest: float) -> None:
        """Warn if the `highest` temperature (K) of the blanket at a `place` is far above room temperature."""
        if highest > _HOTTEST_BLANKET:
            warn(
                f"The MLI of {place} reaches {highest:.4g} K. Its law is that of a cryogenic blanket of Mylar. For "
                "hot metal foils, give each gap a radiation link."
            )


@dataclass(frozen=True)
class Insulation(PassiveLaw):
    """A blanket whose outer and inner layers are at the temperatures of the link's ends."""

    MECHANISM: ClassVar[str] = "MLI"

    blanket: Blanket
    area: float  # m^2

    @override
    def potential(self, temperature: Floats) -> tuple[Floats, Floats]:
        flux, slope = self.blanket(temperature)
        return self.area * flux, self.area * slope

    @override
    def check(self, name: str, lowest: float, highest: float) -> None:
        self.blanket.check(f'the link "{name}"', highest)


@dataclass(frozen=True)
class Gas:
    """A dilute gas at room temperature."""

    molar_mass: float  # kg/mol
    heat_capacity: float  # at constant volume, over the gas constant
    viscosity: float  # Pa s, at 300 K

    def mean_free_path(self, pressure: float, temperature: float) -> float:
        """In m, at a pressure in Pa and a temperature in K, for hard spheres that have its viscosity."""
        at_300 = self.viscosity / pressure * math.sqrt(math.pi * _GAS_CONSTANT * 300 / (2 * self.molar_mass))
        return at_300 * temperature / 300


# The molar masses and the viscosities are CoolProp's, which takes seconds to load.
GASES = {
    "helium": Gas(4.0026e-3, 1.5, 19.93e-6),
    "hydrogen": Gas(2.0159e-3, 2.5, 8.94e-6),
    "nitrogen": Gas(28.013e-3, 2.5, 17.83e-6),
    "air": Gas(28.965e-3, 2.5, 18.52e-6),
    "argon": Gas(39.948e-3, 1.5, 22.72e-6),
}


@dataclass(frozen=True)
class ResidualGas(PassiveLaw):
    """Free-molecular conduction: Q = S p (c_v / R + 1/2) sqrt(R / (2 pi M T_gauge)) (T_first - T_second).

    p / sqrt(T) is the same throughout a free-molecular gas, so the pressure may be read at a warm gauge.
    """

    MECHANISM: ClassVar[str] = "residual gas"

    gas: Gas
    pressure: float  # Pa, at the gauge
    gauge_temperature: float  # K
    exchange_area: float  # S, in m^2: the area times the overall accommodation coefficient
    gap: float  # m

    @property
    def conductance(self) -> float:
        """In W/K."""
        rate = math.sqrt(_GAS_CONSTANT / (2 * math.pi * self.gas.molar_mass * self.gauge_temperature))
        return self.exchange_area * self.pressure * (self.gas.heat_capacity + 0.5) * rate

    @override
    def potential(self, temperature: Floats) -> tuple[Floats, Floats]:
        return Conductance(self.conductance).potential(temperature)

    def knudsen_number(self, temperature: float) -> float:
        """The mean free path over the gap, where the gas is at `temperature`, in K."""
        pressure = self.pressure * math.sqrt(temperature / self.gauge_temperature)
        return self.gas.mean_free_path(pressure, temperature) / self.gap

    @override
    def check(self, name: str, lowest: float, highest: float) -> None:
        knudsen = self.knudsen_number(lowest)
        state = (
            f'in the link "{name}" has a Knudsen number of {knudsen:.2g} at its colder wall ({lowest:.4g} K)'
        )
        if knudsen < CONTINUUM:
            raise InputError(
                f"the gas {state}, so it is far from free-molecular and the law would overstate its heat many "
                "times. Lower the pressure, or give the link the gas's conductivity, an area and a length.",
                f"links.{name}.gas.pressure",
            )
        if knudsen < FREE_MOLECULAR:
            warn(
                f"The gas {state}. The free-molecular law holds above {FREE_MOLECULAR:g}, and overstates the "
                "heat below that."
            )


def _power_law(factor: float, exponent: float, temperature: Floats) -> tuple[Floats, Floats]:
    """`factor` T^`exponent`, continued as an odd function, and its slope."""
    per_kelvin = factor * np.maximum(np.abs(temperature), 1e-6) ** (exponent - 1)
    return per_kelvin * temperature, exponent * per_kelvin
