"""What the kinds with a porous insert share: its keys, its developed flow, and the margin to boiling."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import model_validator

from coolfem.analytic import porous
from coolfem.errors import InputError, locate_error, warn
from coolfem.geometry.shapes.tubes import bore_section
from coolfem.units import Measure
from coolfem.workflows.case.coolant import FlowingCoolant, Stream
from coolfem.workflows.case.materials import MaterialInput
from coolfem.workflows.case.quantities import Conductivity, Length, Typed
from coolfem.workflows.case.schema import Section
from coolfem.workflows.results.outcome import Column

if TYPE_CHECKING:
    from coolfem.solvers.flow.duct import DuctFlow

MARGINS = {"saturation_margin": Measure.TEMPERATURE_DIFFERENCE, "saturation_power": Measure.POWER}
_CRITICAL_NITROGEN = 313.0  # its density


@dataclass(frozen=True)
class Filling:
    """An insert in its bore, with the stream through that bore. Conductivities are effective ones."""

    diameter: float
    stream: Stream
    porosity: float
    linear_drag: float
    quadratic_drag: float
    radial_conductivity: float
    axial_conductivity: float

    @property
    def capacity(self) -> float:
        """The coolant's heat capacity per volume."""
        return self.stream.properties.density * self.stream.properties.specific_heat

    @property
    def volume_flow(self) -> float:
        return self.stream.velocity * math.pi * self.diameter**2 / 4

    @property
    def reynolds(self) -> float:
        fluid = self.stream.properties
        return fluid.density * self.stream.velocity * self.diameter / fluid.viscosity

    @property
    def diffusion(self) -> float:
        """The radial diffusivity over the velocity: heat reaches sqrt(this x) into the insert."""
        return self.radial_conductivity / (self.capacity * self.stream.velocity)

    @property
    def brinkman_layer(self) -> float:
        stiffness = self.linear_drag + self.quadratic_drag * self.stream.velocity
        return math.sqrt(self.stream.properties.viscosity / self.porosity / stiffness)

    @property
    def slug_gradient(self) -> float:
        return (self.linear_drag + self.quadratic_drag * self.stream.velocity) * self.stream.velocity

    def developed(self, wall_size: float, level: int) -> "DuctFlow":
        """The flow far along a bore that the insert fills."""
        from coolfem.solvers.flow.duct import solve_duct_flow

        return solve_duct_flow(
            bore_section(self.diameter / 2, wall_size, level),
            viscosity=self.stream.properties.viscosity / self.porosity,
            mean_velocity=self.stream.velocity,
            linear_drag=self.linear_drag,
            quadratic_drag=self.quadratic_drag,
        )


class Matrix(Section):
    """A wire mesh. An effective conductivity that is typed overrules Koh and Fortini's in its direction."""

    porosity: Annotated[float, Typed(Measure.FRACTION)]
    wire_diameter: Length
    solid_conductivity: Conductivity | None = None
    material: MaterialInput | None = None
    radial_conductivity: Conductivity | None = None
    axial_conductivity: Conductivity | None = None
    contact_conductance: Annotated[float, Typed(Measure.FILM_COEFFICIENT)] | None = None

    @model_validator(mode="after")
    def _conducting(self) -> Self:
        if not (self.radial_conductivity and self.axial_conductivity) or self.solid_conductivity:
            self.one_of("solid_conductivity", "material")
        if self.porosity >= 1:
            raise InputError('must be under 1. Write a fraction such as 0.76, or "76 %".', "porosity")
        return self

    def filling(self, diameter: float, stream: Stream) -> Filling:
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

    def assumptions(self, coolant: FlowingCoolant) -> list[str]:
        joint = "has the contact conductance given" if self.contact_conductance else "is brazed in place"
        texts = [
            f"The insert {joint}, and wire and coolant share one temperature at each point. Kuzay checked that "
            "model against water alone.",
            "The drag constants were fitted to rolled copper mesh of 75 to 85 % porosity. Velocities are superficial.",
            "The properties of the coolant and of the insert are those of the mean bulk temperature.",
        ]
        if boiling_point(coolant) is not None:
            texts.append("The margin to saturation is taken at the outlet's pressure, which is the lowest.")
        return texts

    def _solid_conductivity(self, stream: Stream) -> float:
        if not self.material:
            return self.solid_conductivity or 0.0
        mean, law = stream.inlet_temperature + stream.rise / 2, self.material.conductivity[0]
        with locate_error("insert.material"):
            law.check(mean, mean, f"the conductivity of {self.material.name}")
        return float(law(mean))


def is_liquid_nitrogen(stream: Stream) -> bool:
    return stream.fluid.name.casefold() == "nitrogen" and stream.properties.density > _CRITICAL_NITROGEN


def doubt_stream(stream: Stream, wall_temperature: float, pressure_drop: float) -> None:
    """The stream's own doubts, and one where an insert's friction warms it by much of the wall's rise."""
    stream.doubt(wall_temperature, pressure_drop)
    fluid, inlet = stream.properties, stream.inlet_temperature
    warming = pressure_drop * (1 - (fluid.expansion or 0) * inlet) / (fluid.density * fluid.specific_heat)
    if warming > 0.1 * abs(wall_temperature - inlet):
        warn(
            f"Friction in the insert warms the coolant by about {warming:.2g} K more, which the model leaves out."
        )


def boiling_point(coolant: FlowingCoolant) -> float | None:
    """At the outlet's pressure, which is the lowest. None for a gas, or a fluid that has none."""
    boiling = coolant.fluid.saturation_temperature(coolant.pressure)
    return boiling if boiling is not None and coolant.inlet_temperature < boiling else None


def margins(coolant: FlowingCoolant, wall_temperature: float, power: float | None) -> dict[str, float]:
    """How far the hottest wetted wall is below boiling and, from a steady `power`, the power that closes that."""
    if (boiling := boiling_point(coolant)) is None:
        return {}
    found, inlet = {"saturation_margin": boiling - wall_temperature}, coolant.inlet_temperature
    if power:
        found["saturation_power"] = power * (boiling - inlet) / (wall_temperature - inlet)
    return found


def saturation_column(coolant: FlowingCoolant, rows: int, wall_temperature: float) -> dict[str, Column]:
    """The boiling point, where it is near enough to the hottest wall to share its plot."""
    boiling, inlet = boiling_point(coolant), coolant.inlet_temperature
    if boiling is None or boiling - inlet > 4 * (wall_temperature - inlet):
        return {}
    return {"saturation_temperature": Column([boiling] * rows, Measure.TEMPERATURE)}


def rounded(size: float) -> float:
    """Down to a power of two, so that nearby cases share a mesh."""
    return 2.0 ** math.floor(math.log2(size))
