"""Joule heating: a `voltage` or a `current` on boundaries drives a current through the regions with a resistivity."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, cast, override

from coolfem.constants import ROOM_TEMPERATURE
from coolfem.errors import warn
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.split import interface
from coolfem.histories import FINEST
from coolfem.materials.solids import Law
from coolfem.solvers.electric.circuit import Electrode, heat_name, lay_out
from coolfem.solvers.electric.heating import JouleHeating
from coolfem.units import Measure
from coolfem.workflows.case.varying import as_factor
from coolfem.workflows.features.boundaries.schema import BoundaryKeys, BoundaryTable
from coolfem.workflows.features.contacts import ContactKeys, ContactTable
from coolfem.workflows.features.regions.feature import RegionKeys
from coolfem.workflows.model.feature import Feature, ResultName
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome
from coolfem.workflows.results.sketch import Mark

if TYPE_CHECKING:
    from coolfem.solvers.electric.coupling import Currents
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor

_LEAST_OF_A_METAL = 5.0  # W/m/K, at room temperature


class JouleKeys(ContactKeys, BoundaryKeys, RegionKeys):
    """A case with the tables that hold resistivities, electrodes and electrical contacts."""


class Joule(Feature[JouleKeys]):
    """Gives each electrode's voltage and current, and the heat of each conductor."""

    @cached_property
    def _electrodes(self) -> list[BoundaryTable]:
        return [boundary for boundary in self.case.boundaries if boundary.is_electrode]

    @cached_property
    def _conductors(self) -> dict[str, Law]:
        materials = self.case.materials
        return {name: material.resistivity for name, material in materials.items() if material.resistivity}

    @property
    def _contacts(self) -> list[ContactTable]:
        """The contacts between two conductors."""
        return [contact for contact in self.case.contacts if {*contact.between} <= {*self._conductors}]

    @property
    def _resistive_contacts(self) -> list[ContactTable]:
        return [contact for contact in self._contacts if 0 < contact.resistance_to_current < math.inf]

    @override
    def results(self) -> Iterator[ResultName]:
        """Joule heating.

        - `joule_heat` [W]: The Joule heat of all conductors and contacts together. In a transient, these results are
          at the end.
        - `<region>_joule_heat` [W]: The Joule heat of a region that has a resistivity.
        - `<contact>_joule_heat` [W]: The Joule heat of a contact that has an electrical resistance.
        - `<boundary>_voltage` [V]: The potential of an electrode.
        - `<boundary>_current` [A]: The current through an electrode, which is positive into the part.
        """
        if not self._electrodes:
            return
        yield ResultName("joule_heat", Measure.POWER)
        for name in self._conductors:
            yield ResultName(
                f"{name}_joule_heat", Measure.POWER, "" if self.case.BUILT_IN else f"regions.{name}"
            )
        for contact in self._resistive_contacts:
            yield ResultName(f"{contact.name}_joule_heat", Measure.POWER, contact.key)
        for boundary in self._electrodes:
            yield ResultName(f"{boundary.name}_voltage", Measure.VOLTAGE, boundary.key)
            yield ResultName(f"{boundary.name}_current", Measure.CURRENT, boundary.key)

    @property
    @override
    def changes(self) -> Sequence[str]:
        return ["Joule heating"] if self._electrodes else []

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        if not self._electrodes:
            return model
        places = self.case.boundary_places(model.mesh)
        electrodes = [_electrode(boundary, places[boundary.name].name) for boundary in self._electrodes]
        # A kind's own contact between two conductors is a bare one.
        resistances = {
            contact.name: 0.0
            for contact in model.contacts
            if {contact.first, contact.second} <= {*self._conductors}
        }
        resistances |= {contact.key: contact.resistance_to_current for contact in self._contacts}
        lay_out(model, self._conductors, electrodes, resistances)  # refuses an open circuit, before any solve
        return model.with_terms(JouleHeating("Joule heating", self._conductors, electrodes, resistances))

    @override
    def describe(self, model: ThermalModel) -> Mapping[str, str]:
        return {"conductors": ", ".join(self._conductors)} if self._electrodes else {}

    @override
    def marks(self, model: ThermalModel) -> Iterator[Mark]:
        if self._electrodes:
            yield Mark(
                "load", "Joule heat", f"in {', '.join(self._conductors)}", regions=list(self._conductors)
            )

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor | None":
        if not self._electrodes:
            return None
        currents = cast("Currents", system.currents)
        items = {name: heat_name(name) for name in self._conductors}
        items |= {contact.name: heat_name(contact.key) for contact in self._resistive_contacts}
        # A step that ends at a jump in the current has the current from just before it.
        instant = FINEST * (self.case.duration or 0.0) / 4

        def read(state: "HeatSolution") -> dict[str, float]:
            figures = {f"{name}_joule_heat": state.budget[item] for name, item in items.items()}
            figures["joule_heat"] = sum(figures.values())
            flow = currents.flow(state.u, max(state.time - instant, 0.0))
            for boundary, voltage, current in zip(
                self._electrodes, flow.voltages, flow.currents, strict=True
            ):
                figures[f"{boundary.name}_voltage"] = float(voltage)
                figures[f"{boundary.name}_current"] = float(current)
            return figures

        return read

    @override
    def report(self, analysis: Analysis) -> Outcome:
        self._warn_of_idle_keys()
        if not self._electrodes:
            return Outcome({})
        currents = cast("Currents", analysis.state.system.currents)
        for name, law in currents.resistivities.items():
            what = f'the resistivity of {self.case.materials[name].name} in "{name}"'
            law.check(analysis.minimum([name]), analysis.peak(name).temperature, what)
        assumptions = [
            "The current is direct, with no inductance, magnetic field or thermoelectric effect. Each electrode is "
            "an equipotential, and its current is counted into the part."
        ]
        if insulators := [name for name in self.case.materials if name not in self._conductors]:
            assumptions.append(
                f"These regions have no resistivity, and carry no current: {', '.join(insulators)}."
            )
        self._warn_of_likely_conductors(analysis.model, insulators)
        assumptions += [_contact_assumption(contact) for contact in self._contacts]
        return Outcome({}, assumptions=assumptions)

    def _warn_of_likely_conductors(self, model: ThermalModel, insulators: Sequence[str]) -> None:
        """A metal whose resistivity was forgotten would share the current of a conductor that it touches."""
        declared = [region.name for region in self.case.regions if region.resistivity == "insulator"]
        parted = [{*each.between} for each in self.case.contacts if math.isinf(each.resistance_to_current)]
        for name in insulators:
            conductivity = max(float(law(ROOM_TEMPERATURE)) for law in self.case.materials[name].conductivity)
            if name in declared or conductivity < _LEAST_OF_A_METAL:
                continue
            for conductor in self._conductors:
                if {name, conductor} not in parted and _touch(model.mesh, name, conductor):
                    warn(
                        f'"{name}" touches the conductor "{conductor}" and conducts heat as a metal may, but it has '
                        'no resistivity and so carries no current. Give it one, or resistivity = "insulator".'
                    )
                    break

    def _warn_of_idle_keys(self) -> None:
        has_resistivity = any(region.resistivity not in (None, "insulator") for region in self.case.regions)
        if has_resistivity and not self._electrodes:
            warn("No boundary has a voltage or a current, so the resistivities do nothing.")
        for contact in self.case.contacts:
            is_reached = bool(self._electrodes) and contact in self._contacts
            if contact.electrical_resistance is not None and not is_reached:
                warn(
                    f'No current reaches the contact "{contact.name}", so its electrical_resistance does nothing.'
                )


def _touch(mesh: Mesh, first: str, second: str) -> bool:
    joined = mesh.joints and mesh.joints.directions(mesh, first, second).any()
    return bool(joined or len(interface(mesh, first, second)))


def _electrode(boundary: BoundaryTable, faces: str) -> Electrode:
    if boundary.voltage is not None:
        return Electrode(boundary.name, faces, "voltage", *as_factor(boundary.voltage))
    assert boundary.current is not None
    return Electrode(boundary.name, faces, "current", *as_factor(boundary.current))


def _contact_assumption(contact: ContactTable) -> str:
    resistance = contact.resistance_to_current
    if math.isinf(resistance):
        return f'The contact "{contact.name}" is an electrical insulator.'
    if resistance:
        return f'The Joule heat of the contact "{contact.name}" goes half to each of its faces.'
    return f'The contact "{contact.name}" passes the current with no electrical resistance.'
