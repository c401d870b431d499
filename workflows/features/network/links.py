"""The keys of a link."""

import math
from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, StrictInt, Tag, model_validator

from coolfem.errors import InputError
from coolfem.materials.solids import Law
from coolfem.solvers.heat.network import laws
from coolfem.solvers.heat.network.elements import Link
from coolfem.solvers.heat.network.leads import Lead
from coolfem.units import Measure
from coolfem.workflows.case.elastic_keys import ELASTIC_KEYS
from coolfem.workflows.case.materials import ConductingMaterialKeys
from coolfem.workflows.case.properties import FollowsTemperature
from coolfem.workflows.case.quantities import Length, Pressure, Temperature, Typed
from coolfem.workflows.case.schedules import Schedule
from coolfem.workflows.case.schema import ONE_OR_LIST, Name, Section, default
from coolfem.workflows.case.varying import Varying, varying
from coolfem.workflows.features.mli import MliTable

_LEAD_INTERVALS = 200  # at level 0
_MATERIAL_KEYS = ("material", "conductivity", "material_file")
# Each kind of link by the key that chooses it, with the other keys that it may have.
_KINDS = {
    "conductance": (),
    "material": (*_MATERIAL_KEYS, "area", "diameter", "wall_thickness", "length", "current", "resistivity"),
    "emissivity": ("area", "view_factor"),
    "mli": ("area",),
    "gas": ("area",),
}


def _at_most_one(value: float) -> float:
    if value > 1:
        raise InputError("must be above 0 and at most 1.")
    return value


_Share = Annotated[float, Typed(Measure.FRACTION), AfterValidator(_at_most_one)]
_Area = Annotated[float, Typed(Measure.AREA)]
_Shares = Annotated[
    Annotated[_Share, Tag("one")] | Annotated[tuple[_Share, _Share], Tag("list")], ONE_OR_LIST
]
_Areas = Annotated[Annotated[_Area, Tag("one")] | Annotated[tuple[_Area, _Area], Tag("list")], ONE_OR_LIST]


class GasTable(Section):
    """A residual gas, so thin that its molecules cross the gap without meeting."""

    fluid: Literal["helium", "hydrogen", "nitrogen", "air", "argon"]
    """The gas."""
    pressure: Pressure
    """Its pressure, where it is at gauge_temperature."""
    gap: Length
    """The distance between the walls, for the Knudsen number. Below 10 that draws a warning, and below 0.1 it is
    refused."""
    gauge_temperature: Temperature = default("295 K")
    """The temperature of the gauge that reads the pressure."""
    accommodation: _Shares = 1.0
    """The overall accommodation coefficient, or that of each wall. By default 1, which passes the most heat."""


class LinkTable(ConductingMaterialKeys):
    """A path for heat: a conductance, a support or a lead, radiation, MLI or a residual gas."""

    REQUIRED: ClassVar[bool] = False
    UNSUPPORTED: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("density", "specific_heat"),
        "does not apply: a link stores no heat. Add its mass to the nodes at its ends.",
    ) | dict.fromkeys(ELASTIC_KEYS, "does not apply: a link is not meshed, and carries no load. Remove it.")

    name: Name
    """The name of the link, which begins the names of its results."""
    between: tuple[Name, Name]
    """Two nodes or boundaries. The heat flow is counted from the first to the second."""
    count: Annotated[StrictInt, Field(ge=1)] = 1
    """How many such links lie side by side. The other keys are those of one."""
    conductance: Annotated[float | Law, FollowsTemperature(Measure.CONDUCTANCE)] | None = None
    """The conductance of a strap or a joint. A formula in T is averaged from one end's temperature to the other's."""
    length: Length | None = None
    """The length of a support or a lead."""
    area: _Areas | None = None
    """The section of a support or a lead. For radiation, MLI and gas: one area for parallel walls, or that of each end
    for nested ones. By default it is then that of the boundaries."""
    diameter: Length | None = None
    """In place of the area: the outer diameter of a round support or wire."""
    wall_thickness: Length | None = None
    """With a diameter, for a tube."""
    current: Annotated[float | Schedule, Varying(Measure.CURRENT, "any")] | None = None
    """The electric current in each conductor, which makes the link a lead."""
    emissivity: _Shares | None = None
    """For radiation: the effective emissivity of the pair of walls; or that of each, in the order of between."""
    view_factor: _Share | None = None
    """From the smaller wall to the larger. By default 1, as between nested walls."""
    mli: MliTable | None = None
    """Multilayer insulation, with its outer layers at the temperatures of the two ends."""
    gas: GasTable | None = None
    """A residual gas between two walls."""

    @property
    def key(self) -> str:
        """Its key in the case."""
        return f"links.{self.name}"

    @property
    def way(self) -> str:
        """The key that chooses its kind."""
        given = [key for key in _KINDS if key != "material" and getattr(self, key) is not None]
        given += [self.conductivity_key] if self.gives_conductivity else []
        if not given:
            raise InputError(
                "missing. Give a conductance; a material with an area and a length; an emissivity; mli; or gas.",
                "material" if self.length else "conductance",
            )
        if len(given) > 1:
            raise InputError(f"and {given[1]} are both given. Make each a link of its own.", given[0])
        return "material" if self.gives_conductivity else given[0]

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        if self.between[0] == self.between[1]:
            raise InputError("names the same end twice, so no heat would flow. Name two.", "between")
        way = self.way
        for key in sorted(self.model_fields_set - {"name", "between", "count", way, *_KINDS[way]}):
            if getattr(self, key) is not None:
                raise InputError(f"does not go with {way}. Remove it.", key)
        if way == "material":
            self._check_bar()
        return self

    def _check_bar(self) -> None:
        self.one_of("area", "diameter")
        if self.length is None:
            raise InputError("missing. A link of a material needs its length.", "length")
        if isinstance(self.area, tuple):
            raise InputError("must be one value here: the section of the support or the lead.", "area")
        if self.wall_thickness and not (self.diameter and 2 * self.wall_thickness <= self.diameter):
            raise InputError("needs a diameter of at least twice itself.", "wall_thickness")
        if self.resistivity is not None and self.current is None:
            raise InputError("does nothing without a current. Add one.", "resistivity")
        if self.current is not None and self.solid.resistivity is None:
            raise InputError(
                'missing. The material has none, and a current needs one. Give a value, or "wiedemann-franz".',
                "resistivity",
            )

    @property
    def length_over_area(self) -> float:
        """Of one support or lead, in 1/m."""
        assert self.length
        if not self.diameter:
            assert isinstance(self.area, float)
            return self.length / self.area
        bore = self.diameter - 2 * self.wall_thickness if self.wall_thickness else 0.0
        return self.length / (math.pi / 4 * (self.diameter**2 - bore**2))

    def stored_between(self, low: float, high: float) -> float:
        """The heat, in J, that all its conductors would take up from `low` to `high` (K); or zero, if it is unknown."""
        if not (self.gives_conductivity and self.solid.density and self.solid.specific_heat):
            return 0.0
        assert self.length
        mass = self.count * self.solid.density * self.length**2 / self.length_over_area
        return mass * float(self.solid.specific_heat.integral(high) - self.solid.specific_heat.integral(low))

    def link(self, face_areas: Mapping[str, float], level: int) -> Link:
        """The link at a level of resolution. `face_areas` has the area (m^2) of each end that is a boundary."""
        return Link(self.name, self.between, self._law(face_areas, level))

    def _law(self, face_areas: Mapping[str, float], level: int) -> laws.PassiveLaw | Lead:
        if isinstance(self.conductance, Law):
            return laws.Support(self.conductance, self.count, "the strap or joint")
        if self.conductance:
            return laws.Conductance(self.count * self.conductance)
        if self.emissivity:
            return laws.GreyRadiation(self._exchange_area(self.emissivity, face_areas))
        if self.mli:
            return laws.Insulation(self.mli.blanket, self._exchange_area(1.0, face_areas))
        if gas := self.gas:
            area = self._exchange_area(gas.accommodation, face_areas)
            return laws.ResidualGas(laws.GASES[gas.fluid], gas.pressure, gas.gauge_temperature, area, gas.gap)
        solid = self.solid
        along = solid.conductivity[0]
        if self.current is None:
            return laws.Support(along, self.count / self.length_over_area, solid.name)
        assert solid.resistivity
        intervals = _LEAD_INTERVALS * 2**level
        current = varying(self.current)
        return Lead(
            along, solid.resistivity, self.length_over_area, current, solid.name, self.count, intervals
        )

    def _exchange_area(self, walls: float | tuple[float, float], face_areas: Mapping[str, float]) -> float:
        """In m^2, of all the links side by side. `walls` is one overall coefficient, or that of each wall."""
        if self.area is None:
            areas = [face_areas[end] for end in self.between if end in face_areas]
        else:
            areas = list(self.area) if isinstance(self.area, tuple) else [self.area, self.area]
        if len(areas) < (2 if isinstance(walls, tuple) else 1):
            raise InputError(
                "missing. A node has no area of its own. Give the area of the walls, or of each as a list.",
                f"{self.key}.area",
            )
        if self.area is None and self.count > 1:
            raise InputError(
                "would count the boundary's area more than once. Give the area of one.", f"{self.key}.count"
            )
        view_factor = self.view_factor or 1.0
        if isinstance(walls, tuple):
            return self.count * laws.exchange_area((areas[0], areas[1]), walls, view_factor)
        return self.count * walls * view_factor * min(areas)
