"""`[[contacts]]`: a thermal resistance between two regions that touch, or that face each other across a thin gap."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, override

import numpy as np
from pydantic import PlainValidator, StrictBool, model_validator

from coolfem.errors import InputError, locate_error, warn
from coolfem.geometry.mesh.proximity import thin_gap
from coolfem.materials.solids import Law
from coolfem.solvers.heat import Contact
from coolfem.units import Measure
from coolfem.workflows.case.materials import INSULATING, MaterialKeys
from coolfem.workflows.case.properties import FollowsTemperature
from coolfem.workflows.case.quantities import Length, Typed
from coolfem.workflows.case.schema import Name, require_unique
from coolfem.workflows.case.stated import listed, stated_keys
from coolfem.workflows.features.keys import PartKeys
from coolfem.workflows.model.feature import Feature, ResultName
from coolfem.workflows.model.marks import contact_mark
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome
from coolfem.workflows.results.sketch import Mark

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor

_STATED_KEYS = ("conductance", "resistance", "thickness", "material", "conductivity", "electrical_resistance")


def _electrical_resistance(typed: Any) -> float | str:
    if isinstance(typed, str) and typed.strip().casefold() in INSULATING:
        return "insulator"
    return Typed(Measure.AREA_RESISTIVITY, "non-negative")(typed)


class ContactTable(MaterialKeys):
    """A conductance, a resistance, or a thin layer that is not in the mesh."""

    REQUIRED: ClassVar[bool] = False

    name: Name
    """The name of the contact, which begins the names of its results."""
    between: tuple[Name, Name]
    """The two regions, of which at least one is solid. The heat flow and the jump are counted from the first to the
    second."""
    conductance: Annotated[float | Law, FollowsTemperature(Measure.FILM_COEFFICIENT)] | None = None
    """The contact conductance, per area. A formula in T is averaged from one face's temperature to the other's."""
    resistance: Annotated[float | Law, FollowsTemperature(Measure.AREA_RESISTANCE)] | None = None
    """The contact resistance, times area. It may use T."""
    thickness: Length | None = None
    """The thickness of a layer, such as glue, whose conductivity or material is given too. Of three conductivities it
    uses the third, at its own temperature. It stores no heat."""
    sliding: StrictBool = False
    """In a [structure], whether the two faces slide on each other without friction. By default they are bonded."""
    electrical_resistance: (
        Annotated[float | str, PlainValidator(_electrical_resistance, json_schema_input_type=str)] | None
    ) = None
    """Its resistance to a current, times area; or "insulator". By default there is none, unless it is a layer of a
    material that has no resistivity, which insulates."""
    max_gap: Length | None = None
    """In a `solid`, the widest gap between the regions that it bridges. By default, none if they touch; else their
    narrowest."""

    @property
    def resistance_to_current(self) -> float:
        """In ohm m^2. It is infinite for an insulator."""
        given = self.electrical_resistance
        if given is None:
            return math.inf if self.thickness and self.solid.resistivity is None else 0.0
        return math.inf if isinstance(given, str) else given

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        is_layer = self.one_of("conductance", "resistance", "thickness") == "thickness"
        if is_layer and not self.gives_conductivity:
            self.one_of("conductivity", "material", "material_file")
        if not is_layer and self.gives_conductivity:
            raise InputError(
                "needs a thickness in place of the conductance or resistance.", self.conductivity_key
            )
        return self

    @property
    def term(self) -> Contact:
        """The contact, for the solver."""
        if self.thickness:
            return Contact(self.key, *self.between, 1 / self.thickness, self.solid.conductivity[2])
        given = self.conductance or self.resistance
        assert given
        if isinstance(given, Law):
            return Contact(self.key, *self.between, 1.0, given if self.conductance else given.reciprocal)
        return Contact(self.key, *self.between, given if self.conductance else 1 / given)

    @property
    def key(self) -> str:
        """Its key in the case. It is also its name in the model, where the kind may have contacts of its own."""
        return f"contacts.{self.name}"


class ContactKeys(PartKeys):
    """A case that has `[[contacts]]`."""

    contacts: tuple[ContactTable, ...] = ()
    """Thermal resistances between regions. Regions that touch are otherwise bonded perfectly."""

    @model_validator(mode="after")
    def _contacts_fit(self) -> Self:
        require_unique("contacts", (contact.name for contact in self.contacts))
        joined: dict[frozenset[str], str] = {}
        for contact in self.contacts:
            if contact.max_gap and self.BUILT_IN:
                raise InputError(
                    "is for a `solid`: a built-in part has no gaps. Remove it.", f"{contact.key}.max_gap"
                )
            for region in contact.between:
                self.require_region(region, f"{contact.key}.between")
            if all(region in self.fluids for region in contact.between):
                raise InputError(
                    "names two regions that the coolant flows through. It crosses from one to the other with its "
                    "heat, so there is no contact between them. Name a solid on one side.",
                    f"{contact.key}.between",
                )
            other = joined.setdefault(frozenset(contact.between), contact.name)
            if other != contact.name:
                raise InputError(
                    f'"{other}" joins the same regions. Keep one, with the sum of the resistances.',
                    f"{contact.key}.between",
                )
        return self


class Contacts(Feature[ContactKeys]):
    """Gives the heat that crosses each contact, and its mean jump in temperature."""

    @override
    def results(self) -> Iterator[ResultName]:
        """Contacts.

        - `<contact>_heat_flow` [W]: The heat that crosses from the first region to the second. In a transient, at the
          end.
        - `<contact>_temperature_jump` [K]: The mean drop in temperature from the first region to the second. In a
          transient, at the end.
        """
        for contact in self.case.contacts:
            yield ResultName(f"{contact.name}_heat_flow", Measure.POWER, contact.key)
            yield ResultName(f"{contact.name}_temperature_jump", Measure.TEMPERATURE_DIFFERENCE, contact.key)

    @property
    @override
    def changes(self) -> Sequence[str]:
        return ["contacts"] if self.case.contacts else []

    @property
    @override
    def needs_mesh(self) -> bool:
        return bool(self.case.contacts)

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        for contact in self.case.contacts:
            with locate_error(f"{contact.key}.between"):
                contact.term.check(model.mesh)
                if any({own.first, own.second} == {*contact.between} for own in model.contacts):
                    raise InputError(
                        "the kind's own keys put a contact between these regions already, and two would lie on "
                        "one face. Give the sum of the resistances there."
                    )
            if not contact.max_gap:
                _check_gap(contact, model)
        return replace(model, contacts=[*model.contacts, *(contact.term for contact in self.case.contacts)])

    @override
    def describe(self, model: ThermalModel) -> dict[str, str]:
        return {f"contact {contact.name}": _extent(contact, model) for contact in self.case.contacts}

    @override
    def marks(self, model: ThermalModel) -> Iterator[Mark]:
        for contact in self.case.contacts:
            value = listed(stated_keys(contact, *_STATED_KEYS), "sliding" if contact.sliding else "")
            yield contact_mark(model, contact.term, contact.name, value)

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor":
        def read(state: "HeatSolution") -> dict[str, float]:
            figures = {}
            for contact in self.case.contacts:
                assembled = system.contacts[contact.key]
                figures[f"{contact.name}_heat_flow"] = assembled.heat_flow(state.u)
                figures[f"{contact.name}_temperature_jump"] = assembled.temperature_jump(state.u)
            return figures

        return read

    @override
    def report(self, analysis: Analysis) -> Outcome:
        model = analysis.model
        assumptions = [
            f'The contact "{contact.name}" acts over {_extent(contact, model)}.'
            for contact in self.case.contacts
            if _gap(contact, model)
        ]
        if any(contact.thickness for contact in self.case.contacts):
            assumptions.append("A thin layer conducts only across itself, and stores no heat.")
        return Outcome({}, assumptions=assumptions)


def _check_gap(contact: ContactTable, model: ThermalModel) -> None:
    """Warn of a wide gap that is bridged unasked: the contact may name the parts on either side of a third."""
    expected = max(thin_gap(model.mesh), 2 * (contact.thickness or 0.0))
    if _gap(contact, model) > 1.01 * expected:
        first, second = contact.between
        warn(
            f'"{first}" and "{second}" do not touch, so the contact "{contact.name}" acts over '
            f"{_extent(contact, model)}. If that is meant, give it a max_gap. If not, name two regions that touch."
        )


def _extent(contact: ContactTable, model: ThermalModel) -> str:
    """A contact's area and any gap, in words."""
    text = f"{model.weight * contact.term.area(model.mesh):.6g} m^2"
    gap = _gap(contact, model)
    return f"{text}, across a gap of {1e6 * gap:.4g} µm on average" if gap else text


def _gap(contact: ContactTable, model: ThermalModel) -> float:
    """The mean gap that a contact's joints bridge, in m; or 0, if they touch or it has none."""
    joints = model.mesh.joints
    if joints is None:
        return 0.0
    areas = joints.areas * np.abs(joints.directions(model.mesh, *contact.between))
    gap = float(joints.gaps @ areas / (areas.sum() or 1.0))
    return gap if gap > 1e-9 else 0.0
