"""The keys of a porous insert, which the kinds that have one share."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from coolfem.analytic import porous, scatter
from coolfem.analytic.porous.exchange import WireInFlow
from coolfem.analytic.porous.media import Medium, OneTemperature, TwoTemperatures
from coolfem.analytic.porous.response import FilledTube, with_film_scaled
from coolfem.analytic.scatter import Scatter
from coolfem.errors import InputError, locate_error, warn
from coolfem.hydraulics.single_phase import HeatedStream
from coolfem.units import Measure, Quantity, parse_quantity
from coolfem.workflows.case.materials import MaterialInput
from coolfem.workflows.case.quantities import (
    Conductivity,
    Density,
    FilmCoefficient,
    Length,
    SpecificHeat,
    Typed,
)
from coolfem.workflows.case.schema import Section
from coolfem.workflows.features.inserts.filling import Filling

_TWO_TEMPERATURE_KEYS = ("interstitial_coefficient", "dispersion", "wall_film_coefficient")
_NITROGEN_CRITICAL_DENSITY = 313.0  # kg/m^3


def _dispersion(typed: Any) -> Quantity:
    """A plain number, or else a conductivity."""
    try:
        parse_quantity(typed, Measure.NUMBER)
    except InputError:
        return Typed(Measure.CONDUCTIVITY, "non-negative")(typed)
    return Typed(Measure.NUMBER, "non-negative")(typed)


_Dispersion = Annotated[float, PlainValidator(_dispersion, json_schema_input_type=float | str)]


class Matrix(Section):
    """A wire mesh. An effective conductivity that is typed overrules Koh and Fortini's in its direction."""

    model: Literal["one-temperature", "two-temperature"] = "one-temperature"
    """Whether the wire and the coolant share one temperature at each point, or each has its own."""
    porosity: Annotated[float, Typed(Measure.FRACTION)]
    """The share of the insert's volume that the coolant fills."""
    wire_diameter: Length
    """The diameter of the mesh's wire."""
    solid_conductivity: Conductivity | None = None
    """The conductivity of the wire itself. It overrules the material's. Neither is needed if both effective
    conductivities are given."""
    material: MaterialInput | None = None
    """The wire's material, by its name in the library."""
    radial_conductivity: Conductivity | None = None
    """The insert's effective conductivity across the tube and around it, in place of Koh and Fortini's. With one
    temperature it is that of wire and coolant together, and with two that of the mesh alone."""
    axial_conductivity: Conductivity | None = None
    """The same along the tube."""
    contact_conductance: Annotated[float, Typed(Measure.FILM_COEFFICIENT)] | None = None
    """The conductance between the insert and the wall, per area. Without it, the insert is brazed in place. With one
    temperature, a porous tube needs a [wall] for it."""
    interstitial_coefficient: Annotated[float, Typed(Measure.VOLUMETRIC_FILM_COEFFICIENT)] | None = None
    """For two temperatures: the heat transfer coefficient from the wire to the coolant, per volume of insert. By
    default it is a fitted one."""
    dispersion: _Dispersion | None = None
    """For two temperatures: the conductivity that mixing adds to the coolant, such as "5 W/m/K"; or a number, which
    multiplies rho c u d. By default it is a fitted one."""
    wall_film_coefficient: FilmCoefficient | None = None
    """For two temperatures: the film coefficient from the wall straight to the coolant. Zero closes that path, and a
    very large value makes it perfect. By default it is a fitted one."""
    density: Density | None = None
    """The density of the wire itself, for a transient. It overrules the material's."""
    specific_heat: SpecificHeat | None = None
    """The specific heat of the wire, for a transient. It overrules the material's."""

    @model_validator(mode="after")
    def _check_conductivity_and_porosity(self) -> Self:
        both_given = self.radial_conductivity and self.axial_conductivity
        if not (both_given or self.solid_conductivity or self.material):
            self.one_of("solid_conductivity", "material")
        if self.porosity >= 1:
            raise InputError('must be under 1. Write a fraction such as 0.76, or "76 %".', "porosity")
        for key in _TWO_TEMPERATURE_KEYS:
            if getattr(self, key) is not None and not self.two_temperatures:
                raise InputError('does nothing with one temperature. Add model = "two-temperature".', key)
        return self

    @property
    def two_temperatures(self) -> bool:
        """Whether the wire has a temperature of its own."""
        return self.model == "two-temperature"

    def filling(self, diameter: float, stream: HeatedStream) -> Filling:
        """This insert in a bore of `diameter`, in m. Its errors take this table to be the case's `insert`."""
        if self.wire_diameter >= diameter:
            raise InputError("must be under the bore's diameter. Check the units.", "insert.wire_diameter")
        radial = self.radial_conductivity
        axial = self.axial_conductivity
        if not (radial and axial):
            fitted = float(porous.koh_fortini(self._solid_conductivity(stream), self.porosity))
            if not (radial or self.two_temperatures) and fitted < 3 * stream.properties.conductivity:
                warn(
                    "The insert conducts less than 3 times as well as the coolant, whose share the Koh-Fortini "
                    "conductivity leaves out. The wall will be cooler than computed."
                )
            radial = radial or fitted
            axial = axial or fitted
        contact = float(self.contact_conductance or math.inf)
        medium: Medium = OneTemperature(float(radial), float(axial), contact)
        if self.two_temperatures:
            medium = self._two_temperatures(medium, stream)
        if spread := self._scatter(stream):
            capacity_rate = stream.heat_capacity * stream.velocity * math.pi * diameter**2 / 4
            medium = with_film_scaled(FilledTube(diameter, capacity_rate, medium), spread.factor())
        self._check_coolant(stream)
        drag = scatter.INSERT_DRAG.factor()
        linear_drag, quadratic_drag = porous.drag_coefficients(
            stream.properties, self.porosity, self.wire_diameter
        )
        return Filling(
            diameter=float(diameter),
            stream=stream,
            porosity=float(self.porosity),
            linear_drag=drag * float(linear_drag),
            quadratic_drag=drag * float(quadratic_drag),
            medium=medium,
        )

    def heat_capacity(self, stream: HeatedStream) -> float:
        """The volumetric heat capacity of wire and coolant together, in J/m^3/K."""
        density = self.density
        specific_heat = self.specific_heat
        if material := self.material:
            density = density or material.density
            if material.specific_heat and not specific_heat:
                temperature = _mean_bulk_temperature(stream)
                with locate_error("insert.material"):
                    material.specific_heat.check(
                        temperature, temperature, f"the specific heat of {material.name}"
                    )
                specific_heat = float(material.specific_heat(temperature))
        if not (density and specific_heat):
            key = "specific_heat" if density else "density"
            raise InputError(
                "missing. A transient needs the wire's, or a material that has one.", f"insert.{key}"
            )
        return self.porosity * stream.heat_capacity + (1 - self.porosity) * density * specific_heat

    def describe_exchange(self, filling: Filling) -> dict[str, str]:
        """The coefficients of two temperatures, each marked as fitted or given, as text by label."""
        medium = filling.medium
        if not isinstance(medium, TwoTemperatures):
            return {}
        origin = {key: "fitted" if key in self._fitted_keys else "given" for key in _TWO_TEMPERATURE_KEYS}
        return {
            "wire to coolant": f"{medium.interstitial_coefficient:.4g} W/m^3/K, {origin['interstitial_coefficient']}",
            "wall to coolant": f"{medium.wall_film_coefficient:.4g} W/m^2/K, {origin['wall_film_coefficient']}",
            "coolant's conductivity": f"{medium.fluid_conductivity:.4g} W/m/K, with {origin['dispersion']} dispersion",
        }

    def assumptions(self, stream: HeatedStream) -> list[str]:
        """The assumptions of the insert's model, as sentences for the report."""
        joint = "has the contact conductance given" if self.contact_conductance else "is brazed in place"
        texts = [
            f"The insert {joint}, and {self._model_in_words()}",
            "The drag constants were fitted to rolled copper mesh of 75 to 85 % porosity. Velocities are superficial.",
            "The properties of the coolant and of the insert are those of the mean bulk temperature.",
        ]
        if stream.boiling_point() is not None:
            texts.append("The margin to saturation is taken at the outlet's pressure, which is the lowest.")
        return texts

    def _two_temperatures(self, wire: Medium, stream: HeatedStream) -> TwoTemperatures:
        """The `wire`, and the coolant in it, with the fitted coefficients where none is given."""
        flow = WireInFlow(stream.properties, stream.velocity, self.porosity, self.wire_diameter)
        if self._fitted_keys:
            flow.check_range()
        dispersion = self.dispersion
        if dispersion is None:
            dispersed = flow.dispersed_conductivity()
        elif isinstance(dispersion, Quantity) and dispersion.measure is Measure.CONDUCTIVITY:
            dispersed = float(dispersion)
        else:
            dispersed = flow.dispersed_conductivity(dispersion)
        film = self.wall_film_coefficient
        return TwoTemperatures(
            radial_conductivity=wire.radial_conductivity,
            axial_conductivity=wire.axial_conductivity,
            fluid_conductivity=self.porosity * stream.properties.conductivity + dispersed,
            interstitial_coefficient=float(self.interstitial_coefficient or flow.interstitial_coefficient()),
            wall_film_coefficient=flow.wall_film_coefficient() if film is None else float(film),
            contact_conductance=wire.contact_conductance,
        )

    def _scatter(self, stream: HeatedStream) -> Scatter | None:
        """That of the film which its model gives; or None, if the case types all that the film rests on."""
        if self.two_temperatures and self._fitted_keys:
            return scatter.TWO_TEMPERATURES
        if self.radial_conductivity or self.two_temperatures:
            return None
        if is_liquid_nitrogen(stream) and not self.contact_conductance:
            return scatter.INSERT_IN_NITROGEN
        return scatter.INSERT_IN_WATER if stream.fluid.name == "water" else scatter.INSERT_IN_OTHERS

    @property
    def _fitted_keys(self) -> list[str]:
        return [key for key in _TWO_TEMPERATURE_KEYS if getattr(self, key) is None]

    def _model_in_words(self) -> str:
        if not self.two_temperatures:
            return "wire and coolant share one temperature at each point. Kuzay checked that model against water alone."
        text = "its wire and the coolant each have a temperature. A probe in it reads the coolant's."
        if self._fitted_keys:
            text += (
                " These are fitted to Kuzay's film coefficients in water and liquid nitrogen, and were not measured: "
                f"{', '.join(self._fitted_keys)}."
            )
        return text

    def _check_coolant(self, stream: HeatedStream) -> None:
        """Warn of a coolant for which the model is known to be optimistic, or has never been tried."""
        if stream.gaseous:
            reason = (
                "The fitted coefficients are extrapolated."
                if self.two_temperatures and self._fitted_keys
                else "A gas takes heat poorly from the wire, so the wall may be far hotter than computed."
            )
            warn(f"The coolant is a gas, and the insert's model was checked against liquids alone. {reason}")
        if is_liquid_nitrogen(stream) and not (self.contact_conductance or self.two_temperatures):
            warn(
                "With liquid nitrogen, Kuzay measured as little as half of the film coefficient that this model "
                "gives for a brazed insert, so the wall may be hotter than computed. Take insert.model = "
                '"two-temperature", or allow for it with insert.contact_conductance.'
            )

    def _solid_conductivity(self, stream: HeatedStream) -> float:
        """The wire's conductivity, in W/m/K, at the mean bulk temperature."""
        if self.solid_conductivity or not self.material:
            return self.solid_conductivity or 0.0
        temperature = _mean_bulk_temperature(stream)
        conductivity = self.material.conductivity[0]
        with locate_error("insert.material"):
            conductivity.check(temperature, temperature, f"the conductivity of {self.material.name}")
        return float(conductivity(temperature))


def is_liquid_nitrogen(stream: HeatedStream) -> bool:
    """Whether the coolant is liquid nitrogen, for which Kuzay has separate fits."""
    is_nitrogen = stream.fluid.name.casefold() == "nitrogen"
    return is_nitrogen and stream.properties.density > _NITROGEN_CRITICAL_DENSITY


def _mean_bulk_temperature(stream: HeatedStream) -> float:
    return stream.inlet_temperature + stream.rise / 2
