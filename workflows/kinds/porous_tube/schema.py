"""The keys of a porous tube, and what follows from them."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import ClassVar, Self, override

import numpy as np
from pydantic import model_validator

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.histories import stops
from coolfem.materials.solids import Material
from coolfem.workflows.case.load_shape import LoadShape
from coolfem.workflows.case.materials import StoringMaterialKeys
from coolfem.workflows.case.quantities import Length, Span
from coolfem.workflows.case.schedules import Schedule
from coolfem.workflows.case.varying import VaryingLoad, mean
from coolfem.workflows.features.flow import CooledByFlow, ResolvedCoolant
from coolfem.workflows.features.formulas import varies_around
from coolfem.workflows.features.inserts.filling import Filling
from coolfem.workflows.features.inserts.schema import Matrix
from coolfem.workflows.features.inserts.two_temperatures import Wire
from coolfem.workflows.features.local_limits import COOLANT_LIMITS
from coolfem.workflows.kinds.porous_tube.refusals import check_geometry, check_two_temperatures
from coolfem.workflows.model.feature import Feature

type Interval = tuple[float, float]

_LENGTH_TOLERANCE = 1e-5  # of the tube's length
_SKIN = 1e-5  # of the bore's diameter: the wall that is meshed where the case gives none


class Insert(Matrix):
    """A wire mesh that fills all or part of the bore."""

    x: Span | None = None
    """Its two ends, measured from the inlet. By default it is as long as the tube."""
    inner_diameter: Length | None = None
    """The diameter of a clear hole along its middle."""
    outer_diameter: Length | None = None
    """Its diameter, if it leaves a gap at the wall. An insert may have a hole or a gap, but not both."""


class Wall(StoringMaterialKeys):
    """The wall of the tube."""

    thickness: Length
    """The thickness of the wall."""

    @model_validator(mode="after")
    def _check_isotropic(self) -> Self:
        if len(set(self.solid.conductivity)) > 1:
            key = self.conductivity_key
            raise InputError("the wall must conduct alike in all directions. Give it one conductivity.", key)
        return self


class Heating(LoadShape):
    """The load on the tube, and how it is spread."""

    power: VaryingLoad
    """The heat put into the outside of the wall; or into the bore, if there is no wall."""
    x: Span | None = None
    """The two ends of the heated length, measured from the inlet. By default the whole tube is heated."""


class PorousTube(CooledByFlow):
    """A tube with a conductive insert. A point is (radius, z), or (x, y, z), with z downstream from the inlet."""

    ROUND: ClassVar[bool] = True
    ESTIMATED: ClassVar[tuple[str, ...]] = ("transient",)
    MONITORED: ClassVar[tuple[str, ...]] = tuple(COOLANT_LIMITS)

    diameter: Length
    """The diameter of the bore."""
    length: Length
    """The length of the tube."""
    insert: Insert
    """The wire mesh in the bore."""
    wall: Wall | None = None
    """The tube's wall, which must be isotropic. Without it, the load acts on the bore itself."""
    heating: Heating
    """The load."""
    coolant: ResolvedCoolant
    """The coolant in the bore. Its velocity is the superficial one: the volume flow over the area of the empty
    bore."""

    @property
    @override
    def solids(self) -> Mapping[str, Material]:
        """The wall, if there is one."""
        return {"wall": self.wall.solid} if self.wall else {}

    @property
    @override
    def fluids(self) -> tuple[str, ...]:
        """The insert, and the clear part of the bore if there is one."""
        return ("insert", "clear") if self.partial else ("insert",)

    @override
    def material_table(self, region: str) -> str:
        """The case's table that gives a region's material. The wall is the only solid."""
        return "wall"

    @override
    def own_features(self) -> Sequence[Feature]:
        """The coolant's, and the wire's if it has its own temperature."""
        return [*super().own_features(), *([Wire(self)] if self.insert.two_temperatures else [])]

    @property
    def halved(self) -> bool:
        """Whether the mesh is 3-D, and only the half at y > 0."""
        return not self.heating.axisymmetric and self.heating.half_turn and self.keeps_symmetry

    @cached_property
    def heated(self) -> Interval:
        """The two ends of the heated length, in m from the inlet."""
        return self._interval(self.heating.x, "heating.x")

    @property
    def heated_length(self) -> float:
        """The length that is heated, in m."""
        return self.heated[1] - self.heated[0]

    @cached_property
    def filled(self) -> Interval:
        """The insert's two ends, in m from the inlet."""
        return self._interval(self.insert.x, "insert.x")

    @property
    def insert_faces(self) -> list[float]:
        """Those of the insert's ends that lie within the tube, in m from the inlet."""
        return [end for end in self.filled if 0 < end < self.length]

    @cached_property
    def insert_radii(self) -> Interval:
        """The insert's inner and outer radius, in m."""
        inner_diameter = self.insert.inner_diameter or 0.0
        outer_diameter = self.insert.outer_diameter or self.diameter
        if math.isclose(outer_diameter, self.diameter):
            outer_diameter = self.diameter
        return inner_diameter / 2, outer_diameter / 2

    @property
    def passage(self) -> Interval | None:
        """The diameters, in m, between which the bore is clear beside the insert; or None if it is filled."""
        inner_radius, outer_radius = self.insert_radii
        if inner_radius:  # a hole along the axis
            return 0.0, 2 * inner_radius
        if 2 * outer_radius < self.diameter:  # a gap at the wall
            return 2 * outer_radius, float(self.diameter)
        return None

    @property
    def clear_length(self) -> float:
        """The length of empty tube, in m, before and after the insert together."""
        return self.length - (self.filled[1] - self.filled[0])

    @property
    def partial(self) -> bool:
        """Whether the insert leaves any of the bore clear."""
        return bool(self.passage or self.clear_length)

    @property
    def heats_insert_alone(self) -> bool:
        """Whether the insert fills the bore all along the heated length."""
        tolerance = _LENGTH_TOLERANCE * self.length
        starts_inside = self.heated[0] >= self.filled[0] - tolerance
        ends_inside = self.heated[1] <= self.filled[1] + tolerance
        return starts_inside and ends_inside and not self.passage

    @property
    def thickness(self) -> float:
        """The wall's thickness, in m; or 0 if there is no wall."""
        return float(self.wall.thickness) if self.wall else 0.0

    @property
    def meshed_thickness(self) -> float:
        """The same in the mesh. Two temperatures need a wall between them, so a bare tube gets a thin skin."""
        return self.thickness or (_SKIN * self.diameter if self.insert.two_temperatures else 0.0)

    @property
    @override
    def own_heat(self) -> float:
        """The load, in W; in a transient, its mean over the run."""
        return float(mean(self.heating.power, self.duration))

    @cached_property
    def power(self) -> float:
        """The load, in W; in a transient, the highest that it reaches within the run."""
        power = self.heating.power
        if not isinstance(power, Schedule):
            return float(power)
        assert self.transient is not None
        duration = self.transient.duration
        times = stops(duration, [power.history], np.linspace(0, duration, 201))
        midpoints = (times[1:] + times[:-1]) / 2
        return float(max(power.history(time) for time in (*midpoints, *times)))

    @property
    def heat_flux(self) -> float:
        """`power` over the bore's heated area, in W/m^2."""
        return self.power / (math.pi * self.diameter * self.heated_length)

    @property
    def peak_load_flux(self) -> float:
        """The highest flux of the load, on the bore's area, in W/m^2."""
        along = (self.heating.along.spread(self.heated_length), 0.0, self.heated_length)
        peaking = 1.0
        for spread, start, end in (along, (self.heating.around.spread, -math.pi, math.pi)):
            points = np.union1d(np.linspace(start, end, 2001), np.clip(spread.knots, start, end))
            peaking *= float(spread.weight(points).max()) * (end - start) / spread.total(start, end)
        return self.heat_flux * (self.heating.share * peaking + 1 - self.heating.share)

    @property
    @override
    def flow_area(self) -> float:
        """The section that the coolant flows through, in m^2, with no allowance for the wire."""
        return math.pi * self.diameter**2 / 4

    @cached_property
    def filling(self) -> Filling:
        """The insert's drag and effective conductivities, with this coolant."""
        return self.insert.filling(self.diameter, self.stream)

    @property
    def wall_conductivity(self) -> float | None:
        """The wall's conductivity, in W/m/K, at the mean bulk temperature: for the estimate and the cell sizes."""
        if not self.wall:
            return None
        return self.wall.conductivities_at(self.stream.mean_temperature)[0]

    @cached_property
    def insert_capacity(self) -> float:
        """The volumetric heat capacity of wire and coolant together, in J/m^3/K."""
        return self.insert.heat_capacity(self.stream)

    @cached_property
    def cumulative_load(self) -> tuple[Floats, Floats]:
        """Positions, in m from the inlet, and the share of the shaped load that is put in upstream of each."""
        count = 2 if self.heating.along.shape == "uniform" else 2001
        edges = np.linspace(0, self.heated_length, count)
        points, loads = self.heating.along.spread(self.heated_length).quadrature(edges)
        cell_loads, _ = np.histogram(points, edges, weights=loads)
        cumulative = np.append(0, np.cumsum(cell_loads))
        return self.heated[0] + edges, cumulative / cumulative[-1]

    def bulk_temperature(self, x: Floats) -> Floats:
        """The bulk temperature, in K, at `x` in m from the inlet, by the energy balance at a steady `power`."""
        shaped = np.interp(x, *self.cumulative_load)
        even = np.interp(x, self.heated, (0, 1))
        absorbed_fraction = self.heating.share * shaped + (1 - self.heating.share) * even
        return self.stream.inlet_temperature + absorbed_fraction * self.power / self.stream.capacity_rate

    def _interval(self, span: Interval | None, key: str) -> Interval:
        """A checked stretch of the tube, in m; by default all of it. An end next to the tube's is moved onto it."""
        start, end = span or (0.0, self.length)
        tolerance = _LENGTH_TOLERANCE * self.length
        if start < 0 or end > self.length * (1 + 1e-9) or end - start < tolerance:
            raise InputError(f"must be a stretch of the tube, from 0 to {1e3 * self.length:.6g} mm.", key)
        if start <= tolerance:
            start = 0.0
        if end >= self.length - tolerance:
            end = self.length
        return float(start), float(end)

    @model_validator(mode="after")
    def _check_tube(self) -> Self:
        if varies_around(self):
            self.heating.revolve()
        if not self.own_heat > 0:
            when = " at some time in the run" if self.transient else ""
            raise InputError(f"must be above zero{when}.", "heating.power")
        self.heating.require_within(self.heated_length, "heating")
        self.filling  # noqa: B018 - refuses or warns now, if the insert is outside its laws
        check_geometry(self)
        if self.insert.two_temperatures:
            check_two_temperatures(self)
        if self.transient:
            self.insert_capacity  # noqa: B018 - refuses now, if the wire has no density or specific heat
        return self
