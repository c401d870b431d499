"""What every fluid offers, and the fluid whose properties never change."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import override

from coolfem.constants import ATMOSPHERE, ZERO_CELSIUS
from coolfem.errors import InputError
from coolfem.validity import require_positive


@dataclass(frozen=True)
class Properties:
    """One phase at one state, in SI. `viscosity` is dynamic; `expansion` is volumetric, in 1/K.

    >>> round(Properties(998.0, 1e-3, 0.62, 4200.0).prandtl, 2)
    6.77
    """

    density: float
    viscosity: float
    conductivity: float
    specific_heat: float
    expansion: float | None = None
    sound_speed: float | None = None

    def __post_init__(self) -> None:
        values = (self.density, self.viscosity, self.conductivity, self.specific_heat)
        if not all(isinstance(value, float) and 0 < value < float("inf") for value in values):
            names = ("density", "viscosity", "conductivity", "specific_heat")
            require_positive(**dict(zip(names, values, strict=True)))

    @property
    def prandtl(self) -> float:
        """The Prandtl number."""
        return self.viscosity * self.specific_heat / self.conductivity


@dataclass(frozen=True)
class Saturation:
    """Liquid and vapour in equilibrium at one pressure, in SI."""

    pressure: float
    temperature: float
    liquid: Properties
    vapour: Properties
    liquid_enthalpy: float
    latent_heat: float
    surface_tension: float
    reduced_pressure: float
    molar_mass: float

    def quality(self, enthalpy: float) -> float:
        """The thermodynamic quality at an enthalpy in J/kg: below 0 if subcooled, above 1 if superheated."""
        return (enthalpy - self.liquid_enthalpy) / self.latent_heat

    def enthalpy(self, quality: float) -> float:
        """The specific enthalpy in J/kg at a thermodynamic quality."""
        return self.liquid_enthalpy + quality * self.latent_heat


class Fluid(ABC):
    """A coolant. Temperatures are in kelvin and pressures are absolute, in pascals."""

    name: str

    @abstractmethod
    def at(self, temperature: float, pressure: float = ATMOSPHERE) -> Properties:
        """The properties of a single phase at K and Pa. A state that has none is refused, with the cause."""

    @abstractmethod
    def enthalpy(self, temperature: float, pressure: float = ATMOSPHERE) -> float:
        """The specific enthalpy of a single phase in J/kg, from a zero of the fluid's own."""

    @abstractmethod
    def state(self, enthalpy: float, pressure: float = ATMOSPHERE) -> tuple[float, Properties]:
        """The temperature in K and the properties of a single phase, from its enthalpy in J/kg."""

    def saturation_temperature(self, pressure: float) -> float | None:
        """The boiling point in K at a pressure in Pa, or None where there is none or it is unknown."""
        return None

    def saturation_pressure(self, temperature: float) -> float | None:
        """The pressure in Pa at which the fluid boils at a temperature in K.

        It is the inverse of `saturation(pressure).temperature`, and None wherever that has no such value.
        """
        return None

    def saturation(self, pressure: float) -> Saturation | None:
        """Both phases at a pressure in Pa, or None where there is no boiling point or it is unknown."""
        return None

    def is_supercritical(self, pressure: float) -> bool:
        """Whether a pressure in Pa is above the critical one, or within 1 % of it."""
        return False

    def pseudocritical_temperature(self, pressure: float) -> float | None:
        """The temperature in K of the specific heat's peak at a supercritical pressure in Pa, or None."""
        return None

    def temperature_range(self, pressure: float = ATMOSPHERE) -> tuple[float, float]:
        """The lowest and highest temperatures that are accepted, in K, at a pressure in Pa."""
        return 0.0, float("inf")


@dataclass(frozen=True)
class ConstantFluid(Fluid):
    """A fluid with the same properties at every state. It neither boils nor freezes."""

    properties: Properties
    name: str = "constant"

    @override
    def at(self, temperature: float, pressure: float = ATMOSPHERE) -> Properties:
        """The same properties, whatever the temperature and pressure."""
        return self.properties

    @override
    def enthalpy(self, temperature: float, pressure: float = ATMOSPHERE) -> float:
        """The specific heat times the temperature in K, in J/kg."""
        require_state(temperature, pressure)
        return self.properties.specific_heat * temperature

    @override
    def state(self, enthalpy: float, pressure: float = ATMOSPHERE) -> tuple[float, Properties]:
        """The temperature in K and the properties, from an enthalpy in J/kg."""
        if not enthalpy > 0:
            raise InputError("The coolant would fall below absolute zero. Take less heat from it.")
        return enthalpy / self.properties.specific_heat, self.properties


def require_state(temperature: float, pressure: float) -> None:
    """Refuse a temperature in K or a pressure in Pa that is not finite and positive."""
    if not (0 < temperature < float("inf") and 0 < pressure < float("inf")):
        require_positive(temperature=temperature, pressure=pressure)


def in_words(temperature: float) -> str:
    """A temperature in K for a message, with Celsius beside it where people think in Celsius."""
    celsius = f" ({temperature - ZERO_CELSIUS:.1f} C)" if temperature > 170 else ""
    return f"{temperature:.5g} K{celsius}"
