"""The keys of a beampipe case, and what follows from them without a solve."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, ClassVar, Literal, Self, override

import numpy as np
from pydantic import Field, StrictBool, StrictInt, model_validator

from coolfem.errors import InputError, locate_error
from coolfem.materials.solids import Material
from coolfem.units import Measure
from coolfem.workflows.case.formulas import Emissivity
from coolfem.workflows.case.load_shape import LoadShape
from coolfem.workflows.case.materials import FluidInput, StoringMaterialKeys
from coolfem.workflows.case.quantities import Length, Pressure, Temperature, Typed, Velocity
from coolfem.workflows.case.schema import Name, Section, default, require_unique
from coolfem.workflows.case.varying import LocalPositiveFilm, LocalTemperature, VaryingLoad, mean, peak
from coolfem.workflows.features.flow import CooledByFlow, ResolvedCoolant
from coolfem.workflows.features.formulas import varies_around
from coolfem.workflows.features.local_limits import CoolantLimits
from coolfem.workflows.model.feature import Feature

type Regime = Literal["laminar", "turbulent"]

TRANSITION = (2000, 4000)
"""The Reynolds numbers between which the flow may be of either regime."""

BOUNDED = ("max_temperature", "wall_to_bulk", "pressure_drop")
"""The results that are given for both regimes in transition."""

_Conductance = Annotated[float, Typed(Measure.FILM_COEFFICIENT)]


class Walls(StoringMaterialKeys):
    """A list of three conductivities is radial, axial and around the pipe."""

    inner_thickness: Length
    """The thickness of the inner, heated wall."""
    outer_thickness: Length
    """The thickness of the outer wall."""


class FlowModel(Section):
    """How the flow in the gap is modelled."""

    regime: Literal["auto", "laminar", "turbulent"] = "auto"
    """The regime. "auto" goes by the Reynolds number, and solves both in transition."""
    developing: StrictBool = False
    """Let a laminar flow develop from a flat profile at the inlet."""
    dissipation: StrictBool = False
    """Include the heat of friction, and the cooling of expansion."""


class Ends(Section):
    """The walls' end faces are fixed at `temperature`, or reach it through more wall or through a joint."""

    temperature: Temperature
    """The temperature of what the ends are joined to."""
    at: Literal["both", "inlet", "outlet"] = "both"
    """Which ends are joined to it."""
    length: Length | None = None
    """A further length of the same walls, between the ends and that temperature. Without it or a conductance, the end
    faces are at that temperature."""
    conductance: _Conductance | None = None
    """The conductance of a joint at the ends, per area of wall. It is in series with that length."""

    @property
    def cooled(self) -> tuple[str, ...]:
        """The names of the ends that are joined to `temperature`."""
        return ("inlet", "outlet") if self.at == "both" else (self.at,)


class Surroundings(Section):
    """What the outside of the pipe exchanges heat with."""

    temperature: LocalTemperature
    """The temperature of the surroundings. It may use position and t."""
    emissivity: Emissivity | None = None
    """The emissivity of the outside, for radiation. It may use T."""
    film_coefficient: LocalPositiveFilm | None = None
    """The film coefficient of the outside, for convection. It may use position, t and T."""

    @model_validator(mode="after")
    def _check_exchange(self) -> Self:
        if self.emissivity is None and self.film_coefficient is None:
            raise InputError("missing. Give emissivity, film_coefficient or both.", "emissivity")
        return self


class Candidate(Section):
    """A coolant of a survey. What it leaves out is the case's own."""

    name: Name | None = None
    """Its name in the table. By default, the fluid's."""
    fluid: FluidInput
    """The name of a fluid, or a table of its constant properties."""
    gap: Length | None = None
    """The gap for this coolant."""
    pressure: Pressure | None = None
    """Its pressure at the outlet."""
    inlet_temperature: Temperature | None = None
    """Its temperature at the inlet."""

    @property
    def label(self) -> str:
        """The coolant's name in the survey's table and plots."""
        return self.name or self.fluid.name


class Survey(Section):
    """A table that the estimate makes, of coolants against velocity."""

    velocity_range: tuple[Velocity, Velocity]
    """The lowest and the highest velocity."""
    points: Annotated[StrictInt, Field(ge=2, le=200)] = 10
    """How many velocities there are, from 2 to 200."""
    spacing: Literal["even", "logarithmic"] = "even"
    """How the velocities are spaced."""
    coolants: Annotated[tuple[Candidate, ...], Field(max_length=12)] = ()
    """Up to 12 coolants to compare. By default, the case's own."""

    @model_validator(mode="after")
    def _check_range_and_names(self) -> Self:
        if self.velocity_range[0] >= self.velocity_range[1]:
            raise InputError("must run from a lower velocity to a higher one.", "velocity_range")
        require_unique("coolants", (coolant.label for coolant in self.coolants))
        return self


class Beampipe(CooledByFlow):
    """Coolant between two tubes. A point is (radius, z), or (x, y, z), with z downstream from the inlet."""

    ROUND: ClassVar[bool] = True
    NOT_IN_STRUCTURE: ClassVar[str] = (
        "The beampipe's manifolds and spacers are not in its mesh, so each wall expands on its own. If they tie the "
        "walls together, a difference in temperature adds an axial stress: draw the part as a `solid` for that."
    )
    MONITORED: ClassVar[tuple[str, ...]] = (
        "end_loss",
        "radiation_loss",
        "convection_loss",
        "wall_to_bulk",
        "max_wall_to_bulk",
    )

    radius: Length
    """The radius of the middle of the gap."""
    gap: Length
    """The width of the gap that the coolant flows through."""
    length: Length
    """The length of the pipe."""
    power: VaryingLoad
    """All the heat that the beam puts into the inside of the inner wall."""
    walls: Walls
    """The two walls, which are of one material."""
    coolant: ResolvedCoolant
    """The coolant in the gap."""
    flow: FlowModel = default({})
    """How the flow is modelled."""
    load: LoadShape = default({})
    """How the power is spread along and around the pipe. By default, evenly."""
    ends: Ends | None = None
    """Conduction through the ends of the walls. Without it they are adiabatic."""
    surroundings: Surroundings | None = None
    """Radiation and convection from the outside. Without it the outside is adiabatic."""
    survey: Survey | None = None
    """A table of coolants against velocity, which the estimate makes. A run ignores it."""

    @property
    @override
    def solids(self) -> Mapping[str, Material]:
        """The material of both walls."""
        return dict.fromkeys(("inner_wall", "outer_wall"), self.walls.solid)

    @property
    @override
    def fluids(self) -> tuple[str, ...]:
        """The one fluid region, which is the gap."""
        return ("coolant",)

    @override
    def material_table(self, region: str) -> str:
        """The case's table that gives a region's material. Both walls share one."""
        return "walls"

    @property
    def radii(self) -> tuple[float, float, float, float]:
        """The radii of the four surfaces, in m, from the inside out."""
        inner = self.radius - self.gap / 2
        outer = self.radius + self.gap / 2
        return inner - self.walls.inner_thickness, inner, outer, outer + self.walls.outer_thickness

    @override
    def own_features(self) -> Sequence[Feature]:
        """The coolant's flow, and its local limits."""
        return [*super().own_features(), CoolantLimits(self)]

    @property
    @override
    def flow_area(self) -> float:
        """The cross-sectional area of the gap, in m^2."""
        return 2 * math.pi * self.radius * self.gap

    @property
    def peak_power(self) -> float:
        """The heat load, in W, at its highest."""
        return peak(self.power)

    @property
    def halved(self) -> bool:
        """Whether the mesh is 3-D, and only the half at y > 0."""
        return not self.load.axisymmetric and self.load.half_turn and self.keeps_symmetry

    @property
    @override
    def own_heat(self) -> float:
        """The load that the part absorbs, in W; in a transient, its mean over the run."""
        return mean(self.power, self.duration)

    @property
    def reynolds(self) -> float:
        """The Reynolds number on the hydraulic diameter, which is twice the gap."""
        return self.stream.reynolds(2 * self.gap)

    @property
    def regimes(self) -> tuple[Regime, ...]:
        """The regimes to solve: both, in transition."""
        if self.flow.regime != "auto":
            return (self.flow.regime,)
        if self.reynolds < TRANSITION[0]:
            return ("laminar",)
        if self.reynolds > TRANSITION[1]:
            return ("turbulent",)
        return ("laminar", "turbulent")

    @property
    def headline_wall_to_bulk(self) -> str:
        """The name of the wall-to-bulk difference that leads the results.

        Under a shaped load or beside a cooled end, the outlet is not where the wall is hottest.
        """
        return "wall_to_bulk" if self.load.uniform and not self.ends else "max_wall_to_bulk"

    @property
    def end_resistance(self) -> float:
        """The thermal resistance, in m^2 K/W, from the walls' end faces to `ends.temperature`."""
        assert self.ends is not None
        temperatures = np.linspace(self.ends.temperature, self.coolant.entry_temperature, 101)
        axial_conductivity = self.walls.solid.conductivity[1]
        mean_conductivity = float(np.mean(axial_conductivity(temperatures)))
        wall_resistance = (self.ends.length or 0) / mean_conductivity
        joint_resistance = 1 / self.ends.conductance if self.ends.conductance else 0.0
        return wall_resistance + joint_resistance

    @model_validator(mode="after")
    def _check_beampipe(self) -> Self:
        if varies_around(self):
            self.load.revolve()
        self._check_geometry()
        self.load.require_within(self.length)
        self.stream  # noqa: B018 - a coolant that would boil is refused now
        if self.flow.regime == "turbulent" and self.reynolds < TRANSITION[0]:
            raise InputError(
                f"turbulence dies out below Re = {TRANSITION[0]}, and Re is {self.reynolds:.0f}. "
                "Remove this key, or raise the flow.",
                "flow.regime",
            )
        if self.survey:
            self._check_candidates(self.survey.coolants)
        return self

    def _check_geometry(self) -> None:
        inside, gap_inner, gap_outer, outside = self.radii
        if gap_inner <= 0:
            raise InputError("must be under twice the radius, which runs to the middle of the gap.", "gap")
        if inside <= 1e-6 * self.radius:
            message = f"leaves no bore. Keep it under radius - gap/2, which is {1e3 * gap_inner:.5g} mm."
            raise InputError(message, "walls.inner_thickness")
        sizes = {
            "walls.inner_thickness": gap_inner - inside,
            "gap": gap_outer - gap_inner,
            "walls.outer_thickness": outside - gap_outer,
            "length": self.length,
        }
        for key, size in sizes.items():
            if size < 1e-6 * outside:
                raise InputError(
                    "is under a millionth of the outer radius, too fine to mesh. Check the units.", key
                )

    def _check_candidates(self, candidates: Sequence[Candidate]) -> None:
        widest_gap = 2 * (self.radius - self.walls.inner_thickness)
        for index, candidate in enumerate(candidates):
            key = f"survey.coolants.{candidate.name or index}"
            if (candidate.gap or 0) >= widest_gap:
                raise InputError("leaves no bore at this radius. Make it smaller.", f"{key}.gap")
            temperature = candidate.inlet_temperature or self.coolant.entry_temperature
            with locate_error(f"{key}.fluid"):
                candidate.fluid.at(temperature, candidate.pressure or self.coolant.given_pressure)
