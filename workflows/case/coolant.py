"""The one schema of a coolant. Each kind's table is a subclass, which says what its model cannot take."""

from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import model_validator

from coolfem.constants import ATMOSPHERE
from coolfem.errors import InputError, locate_error
from coolfem.histories import KnownHistory
from coolfem.hydraulics.supply import Supply
from coolfem.units import Measure
from coolfem.workflows.case.materials import FluidInput
from coolfem.workflows.case.quantities import Number, Pressure
from coolfem.workflows.case.schedules import Schedule
from coolfem.workflows.case.schema import Section
from coolfem.workflows.case.stated import stated, stated_keys
from coolfem.workflows.case.varying import (
    Scheduled,
    Varying,
    VaryingPositiveFilm,
    VaryingTemperature,
    varying,
)

_PRESSURE_KEYS = ("pressure", "inlet_pressure", "outlet_pressure", "saturation_temperature")


COOLANT_RESULTS = {
    "outlet_temperature": "coolant_outlet_temperature",
    "temperature_rise": "coolant_temperature_rise",
    "bulk_temperature_rise": "coolant_temperature_rise",
    "pressure_drop": "coolant_pressure_drop",
    "mass_flow": "coolant_mass_flow",
    "outlet_quality": "coolant_outlet_quality",
    "saturation_temperature_drop": "coolant_saturation_temperature_drop",
    "critical_flux_margin": "coolant_dry_out_margin",
    "max_wall_temperature": "coolant_max_wall_temperature",
    "saturation_margin": "coolant_saturation_margin",
}
"""The standard name of each of a coolant's results, by the older name under which some kind released it."""


def aliases(*older: str) -> dict[str, str]:
    """A kind's `aliases`: the standard names of the coolant's results that it also gives under these."""
    return {name: COOLANT_RESULTS[name] for name in older}


class Coolant(Section):
    """A fluid, one key for its flow, one for its state at the inlet, and one for its pressure."""

    PRESSURE_AT: ClassVar[Literal["inlet", "outlet"]] = "inlet"
    """Where the key `pressure` holds."""
    NEEDS_PRESSURE: ClassVar[bool] = False
    """Whether a pressure must be given. Otherwise it is one atmosphere, unless the coolant boils."""
    FLOW_KEYS: ClassVar[tuple[str, ...]] = ("mass_flow", "velocity", "volume_flow", "mass_flux")

    fluid: FluidInput
    """The name of a fluid, or a table of its constant properties."""
    mass_flow: Annotated[float | Schedule, Varying(Measure.MASS_FLOW)] | None = None
    """The mass flow, through all parallel passages together."""
    volume_flow: Annotated[float | Schedule, Varying(Measure.VOLUME_FLOW)] | None = None
    """The volume flow at the inlet's temperature, through all parallel passages together. It excludes inlet_quality."""
    velocity: Annotated[float | Schedule, Varying(Measure.VELOCITY)] | None = None
    """The mean velocity at the inlet's temperature, over the whole section."""
    mass_flux: Annotated[float | Schedule, Varying(Measure.MASS_FLUX)] | None = None
    """The mass flow per area of the section."""
    inlet_temperature: VaryingTemperature | None = None
    """The temperature at which the coolant enters."""
    inlet_quality: Number | None = None
    """The thermodynamic quality at which it enters: below 0 is subcooled, and above 1 superheated."""
    inlet_pressure: Pressure | None = None
    """The absolute pressure at the inlet."""
    outlet_pressure: Pressure | None = None
    """The absolute pressure at the outlet."""
    saturation_temperature: VaryingTemperature | None = None
    """The boiling point at the inlet, in place of a pressure."""
    pressure: Pressure | None = None
    """The same as outlet_pressure in a beampipe, a porous tube, an absorber or plumbing; elsewhere, inlet_pressure."""
    film_coefficient: VaryingPositiveFilm | None = None
    """A film coefficient, in place of the correlations."""

    @model_validator(mode="before")
    @classmethod
    def _no_default_beside_a_pressure(cls, data: Any) -> Any:
        if isinstance(data, dict) and cls.model_fields["pressure"].default and data.keys() & _PRESSURE_KEYS:
            return {"pressure": None} | data
        return data

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.require_complete()
        return self

    def require_complete(self) -> None:
        """Refuse a table that lacks a flow or a state, that gives one twice, or whose fluid has no such state."""
        flow_key = self.flow_key
        state_key = self.state_key
        boils = self.given_quality is not None
        if self.NEEDS_PRESSURE or boils or any(getattr(self, key) for key in _PRESSURE_KEYS):
            self.one_of(*self._supported(_PRESSURE_KEYS))
        if boils and flow_key == "volume_flow":
            raise InputError("is ambiguous for a boiling coolant. Give mass_flow.", flow_key)
        with locate_error("saturation_temperature"):
            self.unit_supply.given_pressure  # noqa: B018 - refuses a temperature at which the fluid does not boil
        with locate_error(state_key):
            self.unit_supply.stream()

    @property
    def flow_key(self) -> str:
        """The key that sets the flow."""
        return self.one_of(*self._supported(self.FLOW_KEYS))

    @property
    def state_key(self) -> str:
        """The key that sets the state at the inlet."""
        return self.one_of(*self._supported(("inlet_temperature", "inlet_quality")))

    @property
    def given_temperature(self) -> Scheduled | None:
        """The temperature at the inlet, in K, if that is how its state is given."""
        return self.inlet_temperature

    @property
    def given_quality(self) -> float | None:
        """The quality at the inlet, if that is how its state is given."""
        return self.inlet_quality

    @property
    def entry_temperature(self) -> float:
        """The temperature at the inlet before the run, in K."""
        return self.unit_supply.temperature

    @property
    def stated_supply(self) -> str:
        """The fluid, its flow and its state in a few words."""
        keys = [key for key in self.key_order() if key in self.model_fields_set and key != "fluid"]
        return ", ".join([stated(self.fluid), stated_keys(self, *keys)])

    @property
    def given_pressure(self) -> float:
        """The pressure that the table gives, in Pa, at whichever end."""
        return self.unit_supply.given_pressure

    @cached_property
    def unit_supply(self) -> Supply:
        """The supply to a section of 1 m^2. It serves wherever the size of the flow does not matter."""
        return self.supply(1.0)

    def supply(self, area: float) -> Supply:
        """The coolant as it enters passages whose sections add up to `area`, in m^2."""
        key = self.flow_key
        flow = varying(getattr(self, key))
        if key in ("velocity", "mass_flux"):
            flow = flow.scaled(area) if callable(flow) else flow * area

        def optional(given: Scheduled | None) -> float | KnownHistory | None:
            return None if given is None else varying(given)

        at_inlet = self.inlet_pressure or self.saturation_temperature
        return Supply(
            self.fluid,
            flow,
            float(self.inlet_pressure or self.outlet_pressure or self.pressure or ATMOSPHERE),
            inlet_temperature=optional(self.given_temperature),
            inlet_quality=self.given_quality,
            saturation_temperature=optional(self.saturation_temperature),
            film_coefficient=optional(self.film_coefficient),
            by_volume=key in ("velocity", "volume_flow"),
            at_outlet=bool(self.outlet_pressure) or (self.PRESSURE_AT == "outlet" and not at_inlet),
        )

    def _supported(self, keys: tuple[str, ...]) -> list[str]:
        return [key for key in keys if key not in self.UNSUPPORTED]
