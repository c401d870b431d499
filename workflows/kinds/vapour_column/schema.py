"""The keys of a `vapour-column` case, and what follows from them directly."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.polynomial import Polynomial
from pydantic import PlainValidator, model_validator

from coolfem.arrays import Floats
from coolfem.errors import InputError, locate_error
from coolfem.materials.fluids import Properties, Saturation
from coolfem.materials.solids import Law
from coolfem.solvers.flow.buoyant import Fit, Medium
from coolfem.units import Measure, Quantity, parse_quantity
from coolfem.workflows.case.materials import FluidInput
from coolfem.workflows.case.quantities import Length, Power, Pressure, Temperature, Typed
from coolfem.workflows.case.schema import Case, default
from coolfem.workflows.features import without_features
from coolfem.workflows.features.probes import Line, Probe
from coolfem.workflows.kinds.vapour_column import refusals
from coolfem.workflows.kinds.vapour_column.parts import Baffle, Collar, Radiation, Tube, Wall

_USUAL_FIT_LIMIT = 400.0  # K: properties are fitted up to this, if it is sure to be enough
_HIGHEST_FIT_LIMIT = 1500.0  # K


def _mass_or_liquid_flow(typed: Any) -> Quantity:
    """A boil-off, as a mass flow or as a volume of liquid in a time."""
    try:
        parse_quantity(typed, Measure.LIQUID_FLOW)
    except InputError:
        return Typed(Measure.MASS_FLOW)(typed)
    return Typed(Measure.LIQUID_FLOW)(typed)


_BoilOff = Annotated[Quantity, PlainValidator(_mass_or_liquid_flow, json_schema_input_type=str)]


class VapourColumn(Case):
    """Boil-off that rises through the neck of a dewar."""

    UNSUPPORTED: ClassVar[Mapping[str, str]] = {
        **without_features(
            "the temperature of a vapour column drives its buoyant flow, and the two are solved together for the "
            "conditions of a dewar's neck alone. Give those under [wall], [tube] and [collar].",
            but=("probes", "lines"),
        ),
        **dict.fromkeys(
            ("transient", "events"),
            "does not apply: only the steady buoyant flow is solved. In time it would shed waves and plumes that "
            "are not axisymmetric.",
        ),
    }

    fluid: FluidInput
    """The fluid that boils, by name, or a table of its vapour's constant properties, which must include expansion.
    Nitrogen and helium are tested."""

    pressure: Pressure = default("1 atm")
    """The absolute pressure in the dewar, which sets the boiling point."""

    liquid_temperature: Temperature | None = None
    """The temperature of the liquid. It is given only with constant properties, which have no boiling point."""

    diameter: Length
    """The bore of the neck."""

    height: Length
    """The distance from the liquid's surface to the mouth."""

    boil_off: _BoilOff | None = None
    """The rate at which the liquid evaporates: a mass flow, or a volume of liquid as in "12 l/day". Left out, it
    is solved for."""

    bath_heat: Power = default("0 W")
    """The heat that reaches the liquid by other ways than the neck."""

    level: Literal["constant", "falling"] = "constant"
    """Whether the liquid is topped up. As its level falls, some of the vapour stays behind to fill its place."""

    inflow_temperature: Temperature | None = None
    """The temperature of any gas that the mouth draws in. By default, that of the top of the wall, if that is
    fixed."""

    profile_height: Length | None = None
    """The height above the liquid at which the radial profile and the local results are taken. By default it
    is half way up."""

    model: Literal["developing", "bessel"] = "developing"
    """"developing" solves the axisymmetric flow by finite elements. "bessel" applies the developed profile at
    each height, where wall and vapour share one temperature. That is the default with baffles, and for the
    boil-off of a tube with no wall table, probes or lines."""

    wall: Wall | None = None
    """How the wall is warmed: by a heat flux, or to given temperatures."""

    tube: Tube | None = None
    """A wall that conducts heat down to the liquid. Without it the wall has no thickness. Of three conductivities,
    the first is along the tube and the third is through it."""

    collar: Collar | None = None
    """A band around the neck at a fixed temperature, such as the anchor of a radiation shield."""

    radiation: Radiation | None = None
    """Radiation inside the neck. Without it there is none."""

    baffles: tuple[Baffle, ...] = ()
    """Discs across the neck that stop its radiation. They need [radiation] and the "bessel" model."""

    probes: tuple[Probe, ...] = ()
    """Points, as a radius and a height above the liquid, at which the temperature is a result."""

    lines: tuple[Line, ...] = ()
    """Straight lines, between such points, along which the temperature is tabulated and plotted."""

    @model_validator(mode="before")
    @classmethod
    def _default_model(cls, data: Any) -> Any:
        """A dewar's boil-off is by the usual balance of a vapour-cooled neck, unless something needs the flow."""
        if not isinstance(data, dict) or "model" in data:
            return data
        needs_flow = not data.get("tube") or any(map(data.get, ("boil_off", "wall", "probes", "lines")))
        return data if needs_flow and not data.get("baffles") else {**data, "model": "bessel"}

    @property
    def radius(self) -> float:
        """The radius (m) of the bore."""
        return self.diameter / 2

    @property
    def thickness(self) -> float:
        """The thickness (m) of the tube, or 0 if there is none."""
        return self.tube.thickness if self.tube else 0.0

    @property
    def discs(self) -> tuple[tuple[float, float], ...]:
        """The height and the radius (m) of each baffle, from the lowest."""
        return tuple(sorted((baffle.z, baffle.diameter / 2) for baffle in self.baffles))

    @property
    def evaporation(self) -> float:
        """The boil-off (kg/s), of a case that gives it."""
        assert self.boil_off is not None
        if self.boil_off.measure is Measure.MASS_FLOW:
            return float(self.boil_off)
        assert self.saturation
        return self.boil_off * self.saturation.liquid.density

    @property
    def neck_flow(self) -> float:
        """The mass flow (kg/s) of vapour up the neck, of a case that gives its boil-off."""
        if self.level == "constant":
            return self.evaporation
        assert self.saturation
        return self.evaporation * (1 - self.saturation.vapour.density / self.saturation.liquid.density)

    def with_boil_off(self, evaporation: float) -> Self:
        """The same case with a given boil-off, in kg/s."""
        return self.model_copy(
            update={"boil_off": parse_quantity(f"{evaporation:.17g} kg/s", Measure.MASS_FLOW)}
        )

    @property
    def rim_temperature(self) -> float | None:
        """The fixed temperature (K) of the top of the wall, if it has one."""
        if self.wall and self.wall.temperatures:
            return self.wall.temperatures[-1][1]
        return self.tube.top_temperature if self.tube else None

    @property
    def outside_temperature(self) -> float:
        """The temperature (K) of the gas above the mouth."""
        return float(self.inflow_temperature or self.rim_temperature or 0)

    @property
    def lid_temperature(self) -> float:
        """The temperature (K) of what radiates into the mouth."""
        assert self.radiation
        return self.radiation.lid_temperature or self.rim_temperature or self.outside_temperature

    @property
    def profile_at(self) -> float:
        """The height (m) above the liquid at which the radial profile is taken."""
        return self.profile_height or self.height / 2

    @property
    def collar_span(self) -> tuple[float, float] | None:
        """The heights (m) of the collar's lower and upper edge, if there is one."""
        return (self.collar.z[0], self.collar.z[1]) if self.collar else None

    @cached_property
    def saturation(self) -> Saturation | None:
        """The fluid's boiling state at the pressure. Constant properties have none."""
        with locate_error("pressure"):
            return self.fluid.saturation(self.pressure)

    @property
    def cold(self) -> float:
        """The temperature (K) of the liquid, and of the vapour that leaves it."""
        return self.saturation.temperature if self.saturation else float(self.liquid_temperature or 0)

    @property
    def wall_temperatures(self) -> Floats | None:
        """The heights (m) and temperatures (K) of a wall that is given them: two rows, from the liquid up."""
        if not self.wall or not self.wall.temperatures:
            return None
        return np.array([(0.0, self.cold), *self.wall.temperatures]).T

    @property
    def flux(self) -> Polynomial:
        """The heat into the wall per area of the bore (W/m^2), against the wall's temperature (K)."""
        return self.wall.flux(self.cold) if self.wall else Polynomial([0.0])

    @property
    def reynolds(self) -> float:
        """The Reynolds number of the boil-off at the liquid, on the bore."""
        return 4 * self.neck_flow / (math.pi * self.diameter * self.vapour(self.cold).viscosity)

    @cached_property
    def fit_limit(self) -> float:
        """The temperature (K) up to which the vapour's properties are fitted."""
        if not self.saturation:
            return math.inf
        unbounded = self.wall and self.wall.heat_flux and not self.wall.jacket_temperature
        hottest = max(self.given_temperatures.values())
        stays_cool = not unbounded and hottest < 0.9 * _USUAL_FIT_LIMIT and self.cold < _USUAL_FIT_LIMIT / 2
        _, end_of_data = self.fluid.temperature_range(self.pressure)
        return min(_USUAL_FIT_LIMIT if stays_cool else _HIGHEST_FIT_LIMIT, end_of_data)

    @cached_property
    def medium(self) -> Medium:
        """The vapour's properties against temperature, as the flow solver takes them."""
        saturation = self.saturation
        if not saturation:
            return Medium.boussinesq(self.vapour(self.cold), self.cold)
        with locate_error("fluid"):
            return Medium.low_mach(
                self.vapour,
                lambda t: self.fluid.enthalpy(t, self.pressure) - saturation.enthalpy(1),
                self.cold,
                self.fit_limit,
            )

    @cached_property
    def tube_conductivity(self) -> tuple[Fit, Fit]:
        """The conductivity (W/m/K) through the tube's wall and along it.

        A sheet lies in its material's first two axes.
        """
        assert self.tube
        along, _, through = self.tube.solid.conductivity
        return self._fit(through), self._fit(along)

    def vapour(self, temperature: float) -> Properties:
        """The vapour's properties at a temperature (K)."""
        if self.saturation and temperature < self.cold * (1 + 1e-4):
            return self.saturation.vapour
        return self.fluid.at(temperature, self.pressure)

    def _fit(self, law: Law) -> Fit:
        if law.constant:
            return Fit.constant(law.constant)
        low = max(law.range[0], self.cold)
        high = min(law.range[1], self.fit_limit)
        return Fit.of(law, low, high) if low < high else Fit.constant(float(law(self.cold)))

    @property
    def given_temperatures(self) -> dict[str, float]:
        """The temperatures (K) that are given, by key."""
        given = {"inflow_temperature": self.inflow_temperature} if self.inflow_temperature else {}
        if self.radiation and self.radiation.lid_temperature:
            given["radiation.lid_temperature"] = self.radiation.lid_temperature
        if self.wall and self.wall.jacket_temperature:
            given["wall.jacket_temperature"] = self.wall.jacket_temperature
        if self.wall and self.wall.temperatures:
            for number, (_, temperature) in enumerate(self.wall.temperatures):
                given[f"wall.temperatures.{number}"] = temperature
        if self.tube and self.tube.top_temperature:
            given["tube.top_temperature"] = self.tube.top_temperature
        if self.collar:
            given["collar.temperature"] = self.collar.temperature
        return given

    @model_validator(mode="after")
    def _check_case(self) -> Self:
        refusals.check_probes(self)
        refusals.check_fluid(self)
        refusals.check_parts(self)
        refusals.check_baffles(self)
        refusals.check_given_temperatures(self)
        refusals.check_fits(self)
        return self
