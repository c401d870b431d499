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
_CRITICAL_NITROGEN = 313.0  # kg/m^3


@dataclass(frozen=True)
class Filling:
    """An insert in its bore, with the stream through that bore. Conductivities are effective ones."""

    diameter: float
    stream: HeatedStream
    porosity: float
    linear_drag: float
    quadratic_drag: float
    radial_conductivity: float
    axial_conductivity: float

    @property
    def volume_flow(self) -> float:
        """The flow through one bore, in m^3/s."""
        return self.stream.velocity * math.pi * self.diameter**2 / 4

    @property
    def reynolds(self) -> float:
        """On the bore and the superficial velocity."""
        return self.stream.reynolds(self.diameter)

    @property
    def diffusion(self) -> float:
        """The radial diffusivity over the velocity: heat reaches sqrt(this x) into the insert."""
        return self.radial_conductivity / (self.stream.heat_capacity * self.stream.velocity)

    @property
    def brinkman_layer(self) -> float:
        """The thickness, in m, of the slow layer at the wall."""
        stiffness = self.linear_drag + self.quadratic_drag * self.stream.velocity
        return math.sqrt(self.stream.properties.viscosity / self.porosity / stiffness)

    @property
    def slug_gradient(self) -> float:
        """The pressure gradient, in Pa/m, of a flow that has no such layer."""
        return (self.linear_drag + self.quadratic_drag * self.stream.velocity) * self.stream.velocity

    def developed(self, wall_size: float, level: int) -> "DuctFlow":
        """The flow far along a bore that the insert fills."""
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
    def _conducting(self) -> Self:
        typed = self.radial_conductivity and self.axial_conductivity
        if not (typed or self.solid_conductivity or self.material):
            self.one_of("solid_conductivity", "material")
        if self.porosity >= 1:
            raise InputError('must be under 1. Write a fraction such as 0.76, or "76 %".', "porosity")
        return self

    def filling(self, diameter: float, stream: HeatedStream) -> Filling:
        """This table is `insert` in its case."""
        if self.wire_diameter >= diameter:
            raise InputError("must be under the bore's diameter. Check the units.", "insert.wire_diameter")
        radial, axial = self.radial_conductivity, self.axial_conductivity
        if not (radial and axial):
            fitted = float(porous.koh_fortini(self._solid_conductivity(stream), self.porosity))
            if not radial and fitted < 3 * stream.properties.conductivity:
                warn(
                    "The insert conducts less than 3 times as well as the coolant, whose share the Koh-Fortini "
                    "conductivity leaves out. The wall will be cooler than computed."
                )
            radial, axial = radial or fitted, axial or fitted
        if is_liquid_nitrogen(stream) and not self.contact_conductance:
            warn(
                "With liquid nitrogen, Kuzay measured as little as half of the film coefficient that this model "
                "gives for a brazed insert, so the wall may be hotter than computed. Allow for it with "
                "insert.contact_conductance."
            )
        a, b = porous.drag_coefficients(stream.properties, self.porosity, self.wire_diameter)
        return Filling(float(diameter), stream, *map(float, (self.porosity, a, b, radial, axial)))

    def heat_capacity(self, stream: HeatedStream) -> float:
        """The heat that wire and coolant together store, in J/m^3/K."""
        density, specific_heat = self.density, self.specific_heat
        if material := self.material:
            density = density or material.density
            if material.specific_heat and not specific_heat:
                mean = stream.inlet_temperature + stream.rise / 2
                with locate_error("insert.material"):
                    material.specific_heat.check(mean, mean, f"the specific heat of {material.name}")
                specific_heat = float(material.specific_heat(mean))
        if not (density and specific_heat):
            key = "specific_heat" if density else "density"
            raise InputError(
                "missing. A transient needs the wire's, or a material that has one.", f"insert.{key}"
            )
        return self.porosity * stream.heat_capacity + (1 - self.porosity) * density * specific_heat

    def assumptions(self, stream: HeatedStream) -> list[str]:
        """What the model of an insert takes for granted."""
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
        if self.solid_conductivity or not self.material:
            return self.solid_conductivity or 0.0
        mean, law = stream.inlet_temperature + stream.rise / 2, self.material.conductivity[0]
        with locate_error("insert.material"):
            law.check(mean, mean, f"the conductivity of {self.material.name}")
        return float(law(mean))


def is_liquid_nitrogen(stream: HeatedStream) -> bool:
    """Whether the coolant is that of the fits to nitrogen."""
    return stream.fluid.name.casefold() == "nitrogen" and stream.properties.density > _CRITICAL_NITROGEN


def check_stream(stream: HeatedStream, wall_temperature: float, pressure_drop: float) -> None:
    """The stream's own warnings, and one where an insert's friction warms it by much of the wall's rise."""
    stream.check(wall_temperature, pressure_drop)
    fluid, inlet = stream.properties, stream.inlet_temperature
    warming = pressure_drop * (1 - (fluid.expansion or 0) * inlet) / (fluid.density * fluid.specific_heat)
    if warming > 0.1 * abs(wall_temperature - inlet):
        warn(
            f"Friction in the insert warms the coolant by about {warming:.2g} K more, which the model leaves out."
        )


def margins(
    stream: HeatedStream, wall_temperature: float, drop: float, power: float | None
) -> dict[str, float]:
    """How far the hottest wetted wall (K) is below boiling after this `drop` (Pa).

    From a steady `power`, in W, it also gives the power that would close that margin.
    """
    boiling = stream.boiling_point(drop)
    if boiling is None:
        return {}
    found = {"saturation_margin": boiling - wall_temperature}
    if power:
        inlet = stream.inlet_temperature
        found["saturation_power"] = power * (boiling - inlet) / (wall_temperature - inlet)
    return found


def saturation_column(
    stream: HeatedStream, rows: int, wall_temperature: float, drop: float
) -> dict[str, Column]:
    """The boiling point after this `drop` (Pa), where it is near enough to the hottest wall (K) to share its plot."""
    boiling = stream.boiling_point(drop)
    inlet = stream.inlet_temperature
    if boiling is None or boiling - inlet > 4 * (wall_temperature - inlet):
        return {}
    return {"saturation_temperature": Column([boiling] * rows, Measure.TEMPERATURE)}


def rounded(size: float) -> float:
    """Down to a power of two, so that nearby cases share a mesh."""
    return 2.0 ** math.floor(math.log2(size))
