"""The keys of a porous tube, and what follows from them."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from coolfem.errors import InputError
from coolfem.histories import stops
from coolfem.hydraulics.single_phase import HeatedStream
from coolfem.materials.solids import Material
from coolfem.workflows.case.load_shape import LoadShape
from coolfem.workflows.case.materials import StoringMaterialKeys
from coolfem.workflows.case.quantities import Length, Span
from coolfem.workflows.case.schedules import Schedule, VaryingLoad, mean
from coolfem.workflows.features.flow import ResolvedCoolant, ResolvedFlow
from coolfem.workflows.features.inserts import Filling, Matrix
from coolfem.workflows.features.thermal_case import ThermalCase
from coolfem.workflows.model.feature import Feature

type Interval = tuple[float, float]

_SLIVER = 1e-5  # of the tube's length
_THINNEST = 1e-3  # of the bore


class Insert(Matrix):
    """A wire mesh that fills all or part of the bore."""

    x: Span | None = None
    """Its two ends along the tube. By default it is as long as the tube."""
    inner_diameter: Length | None = None
    """The diameter of a clear hole along its middle."""
    outer_diameter: Length | None = None
    """Its diameter, if it is narrower than the bore."""


class Wall(StoringMaterialKeys):
    """The wall of the tube."""

    thickness: Length
    """The thickness of the wall."""

    @model_validator(mode="after")
    def _isotropic(self) -> Self:
        if len(set(self.solid.conductivity)) > 1:
            key = self.conductivity_key
            raise InputError("the wall must conduct alike in all directions. Give it one conductivity.", key)
        return self


class Heating(LoadShape):
    """The load on the tube, and how it is spread."""

    power: VaryingLoad
    """The heat put into the outside of the wall; or into the bore, if there is no wall."""
    x: Span | None = None
    """The two ends of the heated length. By default the whole tube is heated."""


class PorousTube(ThermalCase):
    """A tube with a conductive insert. A point is (radius, z), or (x, y, z), with z downstream from the inlet."""

    ROUND: ClassVar[bool] = True
    ESTIMATED: ClassVar[tuple[str, ...]] = ("transient",)
    MONITORED: ClassVar[tuple[str, ...]] = ("coolant_max_wall_temperature",)

    diameter: Length
    """The diameter of the bore."""
    length: Length
    """The length of the tube."""
    insert: Insert
    """The wire mesh in the bore."""
    wall: Wall | None = None
    """The tube's wall. Without it, the load acts on the bore itself."""
    heating: Heating
    """The load."""
    coolant: ResolvedCoolant
    """The coolant in the bore. Its velocity is the superficial one."""

    @property
    def solids(self) -> Mapping[str, Material]:
        """The wall, if there is one."""
        return {"wall": self.wall.solid} if self.wall else {}

    @property
    def fluids(self) -> tuple[str, ...]:
        """The insert, and the clear part of the bore if there is one."""
        return ("insert", "clear") if self.partial else ("insert",)

    def material_table(self, region: str) -> str:
        """The wall's."""
        return "wall"

    @property
    def coolant_temperature(self) -> float:
        """At the inlet, in K."""
        return self.coolant.entry_temperature

    def own_features(self) -> Sequence[Feature]:
        """The results of its flow."""
        return [ResolvedFlow(self, self.coolant, self.stream.mass_flow)]

    @property
    def halved(self) -> bool:
        """Whether the mesh is 3-D, and only the half at y > 0."""
        return not self.heating.axisymmetric and self.heating.half_turn and self.keeps_symmetry

    @cached_property
    def heated(self) -> Interval:
        return self._stretch(self.heating.x, "heating.x")

    @property
    def heated_length(self) -> float:
        return self.heated[1] - self.heated[0]

    @cached_property
    def filled(self) -> Interval:
        """The insert's two ends."""
        return self._stretch(self.insert.x, "insert.x")

    @cached_property
    def insert_radii(self) -> Interval:
        inner, outer = self.insert.inner_diameter or 0.0, self.insert.outer_diameter or self.diameter
        return inner / 2, (self.diameter if math.isclose(outer, self.diameter) else outer) / 2

    @property
    def passage(self) -> Interval | None:
        """The diameters between which the bore is clear beside the insert."""
        inner, outer = (2 * radius for radius in self.insert_radii)
        return (0.0, inner) if inner else (outer, float(self.diameter)) if outer < self.diameter else None

    @property
    def clear_length(self) -> float:
        return self.length - (self.filled[1] - self.filled[0])

    @property
    def partial(self) -> bool:
        return bool(self.passage or self.clear_length)

    @property
    def heats_insert_alone(self) -> bool:
        """Whether the insert fills the bore all along the heated length."""
        slack = _SLIVER * self.length
        inside = self.filled[0] - slack <= self.heated[0] and self.heated[1] <= self.filled[1] + slack
        return inside and not self.passage

    @property
    def thickness(self) -> float:
        return float(self.wall.thickness) if self.wall else 0.0

    @cached_property
    def powers(self) -> tuple[float, float]:
        """The mean and the peak of the load, over the run if there is one."""
        if not isinstance(power := self.heating.power, Schedule):
            return float(power), float(power)
        assert self.transient is not None
        duration = self.transient.duration
        times = stops(duration, [power.history], np.linspace(0, duration, 201))
        between = [power.history(time) for time in (times[1:] + times[:-1]) / 2]
        peak = max(*between, *map(power.history, times))
        return mean(power, duration), float(peak)

    @property
    def power(self) -> float:
        return self.powers[1]

    @property
    def heat_flux(self) -> float:
        """The mean over the heated length, on the bore's area."""
        return self.power / (math.pi * self.diameter * self.heated_length)

    @cached_property
    def stream(self) -> HeatedStream:
        return self.coolant.stream(math.pi * self.diameter**2 / 4, self.powers[0])

    @cached_property
    def filling(self) -> Filling:
        return self.insert.filling(self.diameter, self.stream)

    @property
    def capacity_rate(self) -> float:
        return self.stream.mass_flow * self.stream.properties.specific_heat

    @property
    def wall_conductivity(self) -> float | None:
        """At the mean bulk temperature: for the handbook and for sizing cells."""
        mean = self.stream.inlet_temperature + self.stream.rise / 2
        return self.wall.conductivities_at(mean)[0] if self.wall else None

    @cached_property
    def insert_capacity(self) -> float:
        """The heat that wire and coolant together store, per volume and kelvin."""
        return self.insert.heat_capacity(self.stream)

    @cached_property
    def shaped_share(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Positions, and the share of the shaped load that is put in upstream of each."""
        spread, length = self.heating.along.spread(self.heated_length), self.heated_length
        lines = np.linspace(0, length, 2 if self.heating.along.shape == "uniform" else 2001)
        points, loads = spread.quadrature(lines)
        shares = np.append(0, np.cumsum(np.histogram(points, lines, weights=loads)[0]))
        return self.heated[0] + lines, shares / shares[-1]

    def bulk_temperature(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        """By the energy balance, at a steady `power`."""
        share = self.heating.share
        taken = share * np.interp(x, *self.shaped_share) + (1 - share) * np.interp(x, self.heated, (0, 1))
        return self.stream.inlet_temperature + taken * self.power / self.capacity_rate

    def _stretch(self, span: Interval | None, key: str) -> Interval:
        start, end = span or (0.0, self.length)
        sliver = _SLIVER * self.length
        if start < 0 or end > self.length * (1 + 1e-9) or end - start < sliver:
            raise InputError(f"must be a stretch of the tube, from 0 to {1e3 * self.length:.6g} mm.", key)
        return float(start if start > sliver else 0), float(
            end if end < self.length - sliver else self.length
        )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not self.powers[0] > 0:
            raise InputError(
                "must be above zero" + " at some time in the run." * bool(self.transient), "heating.power"
            )
        self.heating.require_within(self.heated_length, "heating")
        self.filling  # noqa: B018 - refuses or warns now, if the insert is outside its laws
        self._require_fitting()
        if self.transient:
            self.insert_capacity  # noqa: B018
        return self

    def _require_fitting(self) -> None:
        insert, (inner, outer), bore = self.insert, self.insert_radii, f"{1e3 * self.diameter:.6g} mm"
        key = "insert.inner_diameter" if inner else "insert.outer_diameter"
        if 2 * outer > self.diameter:
            raise InputError(f"exceeds the bore, {bore}. Check the unit.", "insert.outer_diameter")
        if inner and 2 * outer < self.diameter:
            raise InputError(
                "an insert may leave a hole or a gap at the wall, but not both. Remove one.", key
            )
        if self.passage and outer - inner < insert.wire_diameter:
            raise InputError(f"leaves less than one wire's width of insert in the bore of {bore}.", key)
        if self.passage and self.passage[1] - self.passage[0] < _THINNEST * self.diameter:
            raise InputError("leaves too narrow a passage to mesh. Remove it, or check the unit.", key)
        if self.filled[1] - self.filled[0] < insert.wire_diameter:
            raise InputError(
                "is shorter than one wire's width. Check the unit.", "insert.x" if insert.x else "length"
            )
        if insert.contact_conductance and not self.wall:
            raise InputError("needs a wall to touch. Add a [wall] table.", "insert.contact_conductance")
        if insert.contact_conductance and 2 * outer < self.diameter:
            raise InputError(
                "an insert narrower than the bore does not touch the wall. Remove this, or outer_diameter.",
                "insert.contact_conductance",
            )
        if self.wall and not 1e-4 <= self.thickness / self.diameter <= 10:
            raise InputError(
                f"is out of all proportion to the bore, {bore}. Check the unit.", "wall.thickness"
            )
