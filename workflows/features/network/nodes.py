"""The keys of a node."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Self

from pydantic import model_validator

from coolfem.errors import InputError
from coolfem.materials.solids import Law
from coolfem.solvers.heat.network.elements import Node
from coolfem.units import Measure
from coolfem.workflows.case.materials import MaterialKeys
from coolfem.workflows.case.properties import FollowsTemperature, SolidSpecificHeat, as_law
from coolfem.workflows.case.quantities import Temperature, Typed
from coolfem.workflows.case.schema import Name
from coolfem.workflows.case.varying import VaryingPower, VaryingTemperature, varying

_STORAGE_KEYS = ("heat_capacity", "mass", "specific_heat", "material", "material_file")


class NodeTable(MaterialKeys):
    """A body of one temperature. That is fixed, or else follows from the heat that reaches it."""

    REQUIRED: ClassVar[bool] = False
    UNSUPPORTED: ClassVar[Mapping[str, str]] = {
        "conductivity": "does not apply: a node has one temperature throughout. Put a link between two nodes."
    }

    name: Name
    """The name of the node, which begins the names of its results."""
    temperature: VaryingTemperature | None = None
    """A fixed temperature. It excludes a power, a heat capacity, a mass and an initial temperature."""
    power: VaryingPower | None = None
    """The heat put in."""
    heat_capacity: Annotated[float | Law, FollowsTemperature(Measure.HEAT_CAPACITY)] | None = None
    """For a transient. It may use T. With neither this nor a mass, the node stores no heat, and follows its neighbours
    at once."""
    mass: Annotated[float, Typed(Measure.MASS)] | None = None
    """For a transient, in place of heat_capacity. It needs a material, a material_file or a specific_heat."""
    specific_heat: SolidSpecificHeat | None = None
    """The specific heat of the mass. It overrules the material's."""
    initial_temperature: Temperature | None = None
    """Its own temperature at the start, in place of transient.initial_temperature. If that uses position, every node
    that stores heat needs one."""

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        given = [key for key in _STORAGE_KEYS if getattr(self, key) is not None]
        for key in ("power", "initial_temperature", *given):
            if self.temperature is not None and getattr(self, key) is not None:
                raise InputError("does nothing on a node that has a fixed temperature. Remove one.", key)
        if self.heat_capacity and len(given) > 1:
            raise InputError(
                f"and {given[1]} are both given. Give it, or a mass and a material.", "heat_capacity"
            )
        if given and not (self.heat_capacity or self.mass):
            raise InputError(f"missing. It is needed with {given[0]}.", "mass")
        if given == ["mass"]:
            raise InputError(
                "missing. A mass needs a material, a material_file or a specific_heat.", "material"
            )
        if self.initial_temperature and not given:
            raise InputError(
                "does nothing on a node that stores no heat. Give it a heat_capacity or a mass.",
                "initial_temperature",
            )
        return self

    @property
    def stores_heat(self) -> bool:
        """Whether it is given a heat capacity in some way."""
        return bool(self.heat_capacity or self.mass)

    @property
    def specific_heat_law(self) -> Law | None:
        """In J/kg/K. A heat_capacity counts as that of 1 kg."""
        if typed := self.heat_capacity or self.specific_heat:
            return as_law(typed)
        return self.solid.specific_heat if self.gives_conductivity else None

    def node(self, start: float | None) -> Node:
        """The node, in a run that starts at `start` (K); or with None, from the steady state."""
        return Node(
            self.name,
            None if self.temperature is None else varying(self.temperature),
            None if self.power is None else varying(self.power),
            self.specific_heat_law,
            float(self.mass or 1.0),
            None if start is None else float(self.initial_temperature or start),
        )
