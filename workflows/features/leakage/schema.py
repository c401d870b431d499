"""The keys of leakage, and its laws."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, StrictBool, Tag, model_validator

from coolfem.analytic.ladder import CDF_LEAKAGE_SLOPE, SILICON_ENERGY, cdf_leakage_flux, standard_leakage_flux
from coolfem.arrays import Floats
from coolfem.constants import BOLTZMANN, ELECTRONVOLT, ZERO_CELSIUS
from coolfem.errors import InputError
from coolfem.units import Measure
from coolfem.workflows.case.quantities import HeatFlux, Length, Power, Temperature, Typed
from coolfem.workflows.case.schema import ONE_OR_LIST, Name, Section
from coolfem.workflows.features.keys import PartKeys

_MODEL_KEYS = {
    "cdf-run2b": ("radius", "bias"),
    "standard": ("power", "power_density", "reference_temperature", "activation_energy"),
}
_Names = Annotated[
    Annotated[Name, Tag("one")] | Annotated[tuple[Name, ...], Field(min_length=1), Tag("list")],
    ONE_OR_LIST,
]


class LeakageTable(Section):
    """The leakage of one or more sensors."""

    region: _Names | None = None
    """The region that leaks, or a list of them."""
    layer: _Names | None = None
    """The same as region, for a ladder's layers."""
    model: Literal["cdf-run2b", "standard"]
    """The law: "standard" grows as T^2 exp(-E / 2kT). "cdf-run2b", in a ladder, is the fit for CDF's Run IIb sensors,
    of 300 µm silicon after 30 /fb."""
    power: Power | None = None
    """For the standard law: the total leakage heat of those regions, were they at reference_temperature. A ladder's
    layers share it by area, and other regions by volume."""
    power_density: HeatFlux | None = None
    """In a ladder, in place of power: the same per area of sensor."""
    reference_temperature: Temperature | None = None
    """For the standard law: the temperature at which the leakage is quoted."""
    activation_energy: Annotated[float, Typed(Measure.ENERGY)] | None = None
    """The energy E of the standard law, from 0.1 to 6 eV. By default, silicon's 1.21 eV."""
    radius: Length | None = None
    """For the CDF fit: the sensor's distance from the beam."""
    bias: Annotated[float, Typed(Measure.VOLTAGE, "non-negative")] | None = None
    """For the CDF fit: the sensor's bias voltage."""
    temperature: Temperature | None = None
    """Take the leakage at this one temperature, in place of the local one."""
    runaway: StrictBool | None = None
    """Also find the leakage, and the coolant temperature, at which the part runs away. A transient refuses it."""

    @model_validator(mode="after")
    def _of_one_model(self) -> Self:
        self.one_of("region", "layer")
        for model, keys in _MODEL_KEYS.items():
            for key in keys:
                if model != self.model and getattr(self, key) is not None:
                    raise InputError(f'belongs to the model "{model}". Remove it, or change the model.', key)
        if self.model == "standard":
            self.one_of("power_density", "power")
        needed = ("reference_temperature",) if self.model == "standard" else _MODEL_KEYS[self.model]
        for key in needed:
            if getattr(self, key) is None:
                raise InputError(f'missing. The model "{self.model}" needs it.', key)
        if self.activation_energy and not 0.1 <= self.activation_energy / ELECTRONVOLT <= 6:
            raise InputError('must be from 0.1 to 6 eV. Silicon\'s is "1.21 eV".', "activation_energy")
        if self.reference_temperature and self.reference_temperature < 150:
            raise InputError(
                "is below 150 K, where no sensor leaks. Check the unit.", "reference_temperature"
            )
        if self.runaway and not self.follows:
            advice = "Remove leakage.temperature." if self.temperature else "Give a leakage above zero."
            raise InputError(f"needs leakage that follows the sensor's temperature. {advice}", "runaway")
        return self

    @property
    def regions(self) -> tuple[str, ...]:
        """The names of the regions that leak."""
        given = self.region or self.layer or ()
        return (given,) if isinstance(given, str) else tuple(dict.fromkeys(given))

    @property
    def follows(self) -> bool:
        """Whether there is leakage that grows with the sensor's temperature."""
        return self.temperature is None and bool(self.bias or self.power_density or self.power)

    @property
    def quoted_at(self) -> float:
        """The temperature, in K, at which the leakage is quoted."""
        return self.reference_temperature or ZERO_CELSIUS

    def quoted_power(self, area: float | None) -> float:
        """The leakage heat, in W, at that temperature. A leakage that is given per area needs the `area`, in m^2."""
        if self.power is not None:
            return float(self.power)
        assert area is not None
        if self.model == "standard":
            return (self.power_density or 0.0) * area
        return float(cdf_leakage_flux(self.radius or 0.0, self.bias or 0.0, ZERO_CELSIUS)) * area

    def growth(self, temperature: ArrayLike) -> tuple[Floats, Floats]:
        """The leakage at a local temperature (K) over the quoted one, and its slope in 1/K. It raises no warning."""
        local = np.asarray(temperature, dtype=float)
        if self.temperature is None:
            used = np.fmin(np.fmax(local, 1.0), 1e6)  # an iterate may stray
        else:
            used = np.full_like(local, self.temperature)
        if self.model == "standard":
            energy = self.activation_energy or SILICON_ENERGY
            factor = np.asarray(standard_leakage_flux(1.0, self.quoted_at, used, energy))
            rate = 2 / used + energy / (2 * BOLTZMANN * used**2)
        else:
            factor = np.exp(np.minimum(CDF_LEAKAGE_SLOPE * (used - self.quoted_at), 200))
            rate = np.full_like(used, CDF_LEAKAGE_SLOPE)
        return factor, factor * rate if self.temperature is None else np.zeros_like(factor)

    def check_range(self, hottest: float) -> None:
        """Warn if a fit was used outside its range, by a sensor whose peak is `hottest`, in K."""
        if self.model == "cdf-run2b":
            cdf_leakage_flux(self.radius or 0.0, self.bias or 0.0, self.temperature or hottest)


class LeakageKeys(PartKeys):
    """A case that has `[leakage]`."""

    leakage: LeakageTable | None = None
    """The heat of a sensor's leakage current, which grows with its temperature."""

    @property
    def sensor_areas(self) -> Mapping[str, float] | None:
        """The area, in m^2, of each region that is a flat layer; or None, if the kind has no such layers."""
        return None

    @property
    def coolant_temperature(self) -> float | None:
        """The temperature, in K, at which the case's coolant is supplied, if it has one."""
        return None

    @property
    def sensor_area(self) -> float | None:
        """The area, in m^2, of the layers that leak."""
        if self.leakage is None or self.sensor_areas is None:
            return None
        return sum(self.sensor_areas[name] for name in self.leakage.regions)

    @model_validator(mode="after")
    def _leakage_fits(self) -> Self:
        leakage = self.leakage
        if leakage is None:
            return self
        key = f"leakage.{leakage.one_of('region', 'layer')}"
        for name in leakage.regions:
            self.require_region(name, key)
            if name in self.fluids:
                raise InputError(f'"{name}" carries the coolant, and is no sensor. Name a solid region.', key)
        if leakage.power is None and type(self).sensor_areas is LeakageKeys.sensor_areas:
            raise InputError(
                "is per area of a flat sensor, and this part's regions have no one such area. Give the total as "
                'leakage.power, with model = "standard".',
                "leakage.power_density" if leakage.model == "standard" else "leakage.model",
            )
        if leakage.runaway and self.duration:
            raise InputError(
                "finds the turning point of steady states, and a transient has none. Remove it, and time the "
                "runaway with [[events]]; or remove [transient].",
                "leakage.runaway",
            )
        return self
