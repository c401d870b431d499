"""An insert in its bore: its developed flow, and its part of the thermal model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from coolfem.analytic import porous
from coolfem.analytic.porous.media import Medium, TwoTemperatures
from coolfem.geometry.shapes.tubes import bore_section
from coolfem.hydraulics.single_phase import HeatedStream
from coolfem.solvers import flow
from coolfem.solvers.heat import Conductor, Contact, Term
from coolfem.solvers.heat.terms.porous_matrix import PorousMatrix
from coolfem.units import Measure
from coolfem.workflows.case.stated import stated
from coolfem.workflows.model.marks import contact_mark
from coolfem.workflows.model.thermal_model import ThermalModel
from coolfem.workflows.results.sketch import Mark

if TYPE_CHECKING:
    from coolfem.solvers.flow.duct import DuctFlow

INSERT = "insert"
"""The region of the insert. With two temperatures it holds the coolant's, and `WIRE` the metal's."""
WIRE = "wire"

_PERFECT = 1e6  # a joint, over the conductance from the wall to the bulk


@dataclass(frozen=True)
class Filling:
    """An insert in its bore, with the stream through that bore."""

    diameter: float  # m
    stream: HeatedStream
    porosity: float
    linear_drag: float  # Pa s/m^2: the a of -dp/dx = a u + b u^2
    quadratic_drag: float  # Pa s^2/m^3: the b
    medium: Medium

    @property
    def radial_conductivity(self) -> float:
        """The effective one, in W/m/K: of wire and coolant together, or with two temperatures of the wire."""
        return self.medium.radial_conductivity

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
        radial, _ = self._carrier_conductivities
        return radial / (self.stream.heat_capacity * self.stream.velocity)

    @property
    def exchange_length(self) -> float:
        """The depth, in m, within which two temperatures come together. With one, there is no such layer."""
        return self.medium.exchange_length if isinstance(self.medium, TwoTemperatures) else math.inf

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

    def conductor(self, axis: int, heat_capacity: float | None) -> Conductor:
        """That of the region `INSERT`, whose bore runs along this `axis` of the mesh. The capacity is in J/m^3/K."""
        return Conductor.of(INSERT, _along(axis, *self._carrier_conductivities), heat_capacity=heat_capacity)

    def contacts(self, wall: str) -> list[Contact]:
        """The joint of the region `INSERT` to the region `wall`, unless that is perfect."""
        medium = self.medium
        if isinstance(medium, TwoTemperatures):
            film = self._finite(medium.wall_film_coefficient)
            return [Contact("insert.wall_film_coefficient", wall, INSERT, film)]
        if math.isinf(medium.contact_conductance):
            return []
        return [Contact("insert.contact_conductance", wall, INSERT, medium.contact_conductance)]

    def marks(self, model: ThermalModel, wall: str) -> Iterator[Mark]:
        """That of the same joint, in the picture of a model."""
        for contact in self.contacts(wall):
            value = stated(float(f"{contact.conductance:.3g}"), Measure.FILM_COEFFICIENT)
            yield contact_mark(model, contact, contact.name, value)

    def terms(self, wall: str, axis: int) -> list[Term]:
        """The wire's own term, if it has its own temperature. The feature `Wire` then adds its region."""
        medium = self.medium
        if not isinstance(medium, TwoTemperatures):
            return []
        wire = Conductor.of(WIRE, _along(axis, medium.radial_conductivity, medium.axial_conductivity))
        contact = self._finite(medium.contact_conductance)
        return [PorousMatrix(WIRE, wire, INSERT, wall, medium.interstitial_coefficient, contact)]

    @property
    def _carrier_conductivities(self) -> tuple[float, float]:
        """Radial and axial, in W/m/K, for the temperature that the flow carries."""
        medium = self.medium
        if isinstance(medium, TwoTemperatures):
            return medium.fluid_conductivity, medium.fluid_conductivity
        return medium.radial_conductivity, medium.axial_conductivity

    def _finite(self, conductance: float) -> float:
        """A conductance in W/m^2/K, held below what would only cost digits."""
        return min(conductance, _PERFECT / self.medium.resistance(self.diameter / 2))


def _along(axis: int, radial: float, axial: float) -> list[float]:
    return [axial if each == axis else radial for each in range(3)]
