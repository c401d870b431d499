"""What the kinds with a porous insert share: its keys, its developed flow, and the margin to boiling."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import model_validator

from coolfem.analytic import porous
from coolfem.errors import InputError, locate_error, warn
from coolfem.geometry.shapes.tubes import bore_section
from coolfem.hydraulics.single_phase import HeatedStream
from coolfem.solvers import flow
from coolfem.units import Measure
from coolfem.workflows.case.materials import MaterialInput
from coolfem.workflows.case.quantities import Conductivity, Density, Length, SpecificHeat, Typed
from coolfem.workflows.case.schema import Section
from coolfem.workflows.results.outcome import Column

if TYPE_CHECKING:
    from coolfem.solvers.flow.duct import DuctFlow

MARGINS = {"saturation_margin": Measure.TEMPERATURE_DIFFERENCE, "saturation_power": Measure.POWER}
"""The results that a coolant with a boiling point adds."""

_NITROGEN_CRITICAL_DENSITY = 313.0  # kg/m^3


@dataclass(frozen=True)
class Filling:
    """An insert in its bore, with the stream through that bore. Conductivities are effective ones."""

    diameter: float  # m
    stream: HeatedStream
    porosity: float
    linear_drag: float  # Pa s/m^2: the a of -dp/dx = a u + b u^2
    quadratic_drag: float  # Pa s^2/m^3: the b
    radial_conductivity: float  # W/m/K
    axial_conductivity: float  # W/m/K

    @property
    def volume_flow(self) -> float:
        """The flow through one bore, in m^3/s."""
        return self.stream.velocity * math.pi * self.diameter**2 / 4

    @property
    def reynolds(self) -> float:
        """The Reynolds number on the bore's diameter and the superficial velocity."""
        return self.stream.reynolds(self.diameter)

    @property
    def diffusion_length(self) -> float:
        """The radial diffusivity over the velocity, in m. In a distance x, heat reaches sqrt(this x) inwards."""
        return self.radial_conductivity / (self.stream.heat_capacity * self.stream.velocity)

    @property
    def brinkman_layer(self) -> float:
        """The thickness, in m, of the slow layer at the wall."""
        drag_per_velocity = self.linear_drag + self.quadratic_drag * self.stream.velocity
        return math.sqrt(self.stream.properties.viscosity / self.porosity / drag_per_velocity)

    @property
    def slug_gradient(self) -> float:
        """The pressure gradient, in Pa/m, of slug flow, which has no slow layer at the wall."""
        return (self.linear_drag + self.quadratic_drag * self.stream.velocity) * self.stream.velocity

    def core_velocity(self, pressure_gradient: float) -> float:
        """The superficial velocity, in m/s, that a pressure gradient in Pa/m drives away from the wall."""
        return float(porous.core_velocity(pressure_gradient, self.linear_drag, self.quadratic_drag))

    def developed(self, wall_size: float, level: int) -> "DuctFlow":
        """Fully developed flow in a bore that the insert fills. `wall_size` is level 0's first cell, in m."""
        return flow.solve_duct_flow(
            bore_section(self.diameter / 2, wall_size, level),
            viscosity=self.stream.properties.viscosity / self.porosity,
            mean_velocity=self.stream.velocity,
            linear_drag=self.linear_drag,
            quadratic_drag=self.quadratic_drag,
        )


class Matrix(Section):
    """A wire mesh. An effective conductivity that is typed overrules Koh and Fortini's in its direction."""

    porosity: Annotated[float, Typed(Measure.FRACTION)]
    """The share of the insert's volume that the coolant fills."""
    wire_diameter: Length
    """The diameter of the mesh's wire."""
    solid_conductivity: Conductivity | None = None
    """The conductivity of the wire itself. It overrules the material's."""
    material: MaterialInput | None = None
    """The wire's material, by its name in the library."""
    radial_conductivity: Conductivity | None = None
    """The insert's effective conductivity across the tube, in place of Koh and Fortini's."""
    axial_conductivity: Conductivity | None = None
    """The insert's effective conductivity along the tube, in place of Koh and Fortini's."""
    contact_conductance: Annotated[float, Typed(Measure.FILM_COEFFICIENT)] | None = None
    """The conductance between the insert and the wall. Without it, the insert is brazed in place."""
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
        return self

    def filling(self, diameter: float, stream: HeatedStream) -> Filling:
        """This insert in a bore of `diameter`, in m. Its errors take this table to be the case's `insert`."""
        if self.wire_diameter >= diameter:
            raise InputError("must be under the bore's diameter. Check the units.", "insert.wire_diameter")
        radial = self.radial_conductivity
        axial = self.axial_conductivity
        if not (radial and axial):
            fitted = float(porous.koh_fortini(self._solid_conductivity(stream), self.porosity))
            if not radial and fitted < 3 * stream.properties.conductivity:
                warn(
                    "The insert conducts less than 3 times as well as the coolant, whose share the Koh-Fortini "
                    "conductivity leaves out. The wall will be cooler than computed."
                )
            radial = radial or fitted
            axial = axial or fitted
        if is_liquid_nitrogen(stream) and not self.contact_conductance:
            warn(
                "With liquid nitrogen, Kuzay measured as little as half of the film coefficient that this model "
                "gives for a brazed insert, so the wall may be hotter than computed. Allow for it with "
                "insert.contact_conductance."
            )
        linear_drag, quadratic_drag = porous.drag_coefficients(
            stream.properties, self.porosity, self.wire_diameter
        )
        return Filling(
            diameter=float(diameter),
            stream=stream,
            porosity=float(self.porosity),
            linear_drag=float(linear_drag),
            quadratic_drag=float(quadratic_drag),
            radial_conductivity=float(radial),
            axial_conductivity=float(axial),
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

    def assumptions(self, stream: HeatedStream) -> list[str]:
        """The assumptions of the insert's model, as sentences for the report."""
        joint = "has the contact conductance given" if self.contact_conductance else "is brazed in place"
        texts = [
            f"The insert {joint}, and wire and coolant share one temperature at each point. Kuzay checked that "
            "model against water alone.",
            "The drag constants were fitted to rolled copper mesh of 75 to 85 % porosity. Velocities are superficial.",
            "The properties of the coolant and of the insert are those of the mean bulk temperature.",
        ]
        if stream.boiling_point() is not None:
            texts.append("The margin to saturation is taken at the outlet's pressure, which is the lowest.")
        return texts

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


def check_stream(stream: HeatedStream, wall_temperature: float, pressure_drop: float) -> None:
    """Raise the stream's validity warnings, and one if friction warms it by much of the wall's rise.

    `wall_temperature` is the hottest wetted wall's, in K, and `pressure_drop` is in Pa.
    """
    stream.check(wall_temperature, pressure_drop)
    fluid = stream.properties
    inlet = stream.inlet_temperature
    net_fraction = 1 - (fluid.expansion or 0) * inlet  # expansion takes back the rest
    warming = pressure_drop * net_fraction / (fluid.density * fluid.specific_heat)
    if warming > 0.1 * abs(wall_temperature - inlet):
        warn(
            f"Friction in the insert warms the coolant by about {warming:.2g} K more, which the model leaves out."
        )


def margins(
    stream: HeatedStream, wall_temperature: float, drop: float, power: float | None
) -> dict[str, float]:
    """How far, in K, the hottest wetted wall (K) is below the boiling point after this pressure `drop` (Pa).

    From a steady `power`, in W, it also gives the power that would close that margin.
    """
    boiling = stream.boiling_point(drop)
    if boiling is None:
        return {}
    values = {"saturation_margin": boiling - wall_temperature}
    if power:
        inlet = stream.inlet_temperature
        values["saturation_power"] = power * (boiling - inlet) / (wall_temperature - inlet)
    return values


def saturation_column(
    stream: HeatedStream, rows: int, wall_temperature: float, drop: float
) -> dict[str, Column]:
    """A column of so many `rows` with the boiling point, in K, after this pressure `drop` (Pa).

    It is left out unless it is near enough to the hottest wall (K) to share its plot.
    """
    boiling = stream.boiling_point(drop)
    inlet = stream.inlet_temperature
    if boiling is None or boiling - inlet > 4 * (wall_temperature - inlet):
        return {}
    return {"saturation_temperature": Column([boiling] * rows, Measure.TEMPERATURE)}


def _mean_bulk_temperature(stream: HeatedStream) -> float:
    return stream.inlet_temperature + stream.rise / 2
