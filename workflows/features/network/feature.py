"""A network on a meshed part: its term, and its results."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Self, override

import numpy as np
from pydantic import model_validator

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError, locate_error, suggest, warn
from coolfem.geometry.mesh.footprints import Extent, boundary_area, footprint, with_footprints
from coolfem.geometry.mesh.true_shape import fitted, misshapen
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat import Boundary
from coolfem.solvers.heat.network.balance import Balance
from coolfem.workflows.features import NETWORK_KEYS
from coolfem.workflows.features.boundaries.feature import Boundaries
from coolfem.workflows.features.boundaries.schema import BoundaryKeys
from coolfem.workflows.features.means import mean_reader
from coolfem.workflows.features.network import readings
from coolfem.workflows.features.network.marks import network_marks
from coolfem.workflows.features.network.schema import NetworkKeys
from coolfem.workflows.features.network.stages import node_stages, stage_outcome
from coolfem.workflows.model.feature import Feature, ResultName
from coolfem.workflows.model.marks import mark_on
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome, joined
from coolfem.workflows.results.sketch import Mark

if TYPE_CHECKING:
    from coolfem.solvers.heat.network import attachment
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor
    from coolfem.workflows.features.network import part_stages as on_part
else:  # a case without a network starts sooner without them
    attachment = lazy_import("coolfem.solvers.heat.network.attachment")
    on_part = lazy_import("coolfem.workflows.features.network.part_stages")


class PartNetworkKeys(NetworkKeys, BoundaryKeys):
    """A network whose ends may be boundaries."""

    @property
    @override
    def linked(self) -> Collection[str]:
        return {face for face, _ in self.face_ends()}

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        boundaries = {boundary.name for boundary in self.boundaries}
        for node in self.nodes:
            if node.name in boundaries:
                raise InputError(
                    "is also the name of a boundary, so a link could mean either. Rename one.",
                    f"nodes.{node.name}.name",
                )
        radiating = {boundary.name for boundary in self.boundaries if boundary.radiates}
        for link in (link for link in self.links if link.emissivity or link.mli):
            for end in radiating.intersection(link.between):
                warn(
                    f'The boundary "{end}" radiates by its own keys, and again through the link "{link.name}". '
                    "Both act, so check that the same radiation is not counted twice."
                )
        return self


class NetworkOnPart(Feature[PartNetworkKeys]):
    """Gives the results of the nodes, the links and the coolers, and the heat on each stage."""

    @override
    def results(self) -> Iterator[ResultName]:
        """Nodes, links and coolers.

        - `<node>_temperature` [K]: The node's temperature. In a transient, this and the heat flows are at the end.
        - `<node>_max_temperature` [K]: In a transient, the highest temperature of a node that is not fixed.
        - `<node>_heat_load` [W]: The net heat that reaches a node of fixed temperature.
        - `<link>_heat_flow` [W]: The heat from the first end to the second, through all `count` links together. For a
          lead, it is that at the colder end.
        - `<lead>_warm_end_heat_flow` [W]: The same at a lead's warmer end. It is zero for the best shape, and changes
          sign in an overloaded lead.
        - `<lead>_joule_heat` [W]: The Joule heat of all the lead's conductors.
        - `<lead>_voltage` [V]: The voltage across one conductor.
        - `<lead>_max_temperature` [K]: The highest temperature along the lead. In a transient, over the whole run.
        - `<lead>_best_length_over_area` [1/m]: The shape of one conductor that brings the least heat to the cold end,
          for the largest current and the final temperatures. It is left out if there is no current, or if the ends
          are equally warm.
        - `<lead>_least_heat_flow` [W]: The heat that all the conductors would bring to the cold end with that shape.
        - `<cooler>_heat_flow` [W]: The heat that the cooler takes out.
        - `<cooler>_first_stage_heat_flow` [W]: With a two-stage map, the heat that the first stage takes out.
        - `<cooler>_second_stage_heat_flow` [W]: The same for the second stage.
        - `table stage_loads` [various]: The heat on each stage, by source. The columns are `stage`, `temperature`,
          `source`, `mechanism`, `other_end` and `heat`, which is positive into the stage. A stage is a node or a
          region. Regions that share a boundary or a source are one stage, at the mean temperature of the coldest. The
          source `rest of the part` is the net conduction from the other regions.
        """
        return readings.result_names(self.case)

    @property
    @override
    def changes(self) -> Sequence[str]:
        return [key for key in NETWORK_KEYS if getattr(self.case, key)]

    @property
    @override
    def needs_mesh(self) -> bool:
        return self.case.has_network

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        if not self.case.has_network:
            return model
        listed = self.case.boundary_places(model.mesh)
        mesh = model.mesh
        boundaries = {}
        for face, key in self.case.face_ends():
            with locate_error(key):
                boundaries[face] = name = listed[face].name if face in listed else f"{face} (network)"
                if name not in mesh.boundaries:
                    mesh = with_footprints(mesh, {name: footprint(mesh, Extent(self._group(face, model)))})
                Boundary(name).check(mesh)
        solved = fitted(mesh)  # a link's area is that of the faces as they will be solved
        areas = {face: model.weight * boundary_area(solved, name) for face, name in boundaries.items()}
        network = self.case.network(areas, model.level)
        return replace(model, mesh=mesh).with_terms(
            attachment.AttachedNetwork("network", network, boundaries)
        )

    def _group(self, name: str, model: ThermalModel) -> Indices:
        """The sides of a group of the mesh that an end names, though `[[boundaries]]` does not list it."""
        groups = (model.groups or model.mesh).boundaries
        if name not in groups:
            choices = [
                *(node.name for node in self.case.nodes),
                *(each.name for each in self.case.boundaries),
                *groups,
            ]
            raise InputError(f'there is no node or boundary "{name}". {suggest(name, choices)}')
        sides = groups[name]
        return np.setdiff1d(sides, np.setdiff1d(model.mesh.exterior, model.symmetry.outer_sides(model.mesh)))

    @override
    def describe(self, model: ThermalModel) -> Mapping[str, str]:
        return readings.describe(_attached(model).network) if self.case.has_network else {}

    @override
    def marks(self, model: ThermalModel) -> Iterator[Mark]:
        if not self.case.has_network:
            return
        for face, boundary in _attached(model).boundaries.items():
            users = [link.name for link in self.case.links if face in link.between]
            users += [cooler.name for cooler in self.case.coolers if face in cooler.ends]
            yield mark_on(model, Boundary(boundary), "terminal", face, f"end of {', '.join(users)}")
        yield from network_marks(self.case)

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor | None":
        if not self.case.has_network:
            return None
        boundaries = Boundaries(self.case)
        attached = _attached(model)
        means = {face: mean_reader(system, Boundary(name)) for face, name in attached.boundaries.items()}

        def read(state: "HeatSolution") -> dict[str, float]:
            balance = state.network
            assert balance
            by_links = balance.leaving[len(balance.temperatures) :]
            flows = _with_links(boundaries.leaving(model, state.budget), "heat_flow", balance, by_links)
            temperatures = {_mean_of(face): mean(state) for face, mean in means.items()}
            return readings.figures(balance) | flows | temperatures

        return read

    @override
    def report(self, analysis: Analysis) -> Outcome:
        if not (self.case.has_network and analysis.stability.stable):
            return Outcome({})
        model, state, transient = analysis.model, analysis.state, analysis.transient
        attached = _attached(model)
        balance = state.network
        assert balance
        energies = {}
        if transient:
            series = transient.series
            faces = {face: series[_mean_of(face)] for face in attached.boundaries}
            own = Boundaries(self.case).leaving(model, transient.energies, "energy")
            assert balance.face_energies is not None
            energies = _with_links(own, "energy", balance, balance.face_energies)
        else:
            series = {name: np.array([value]) for name, value in readings.figures(balance).items()}
            faces = {
                face: np.array([state.mean(Boundary(name))]) for face, name in attached.boundaries.items()
            }
        readings.check_ranges(attached.network, series, faces, bool(transient))
        readings.warn_of_heavy_links(self.case, series)
        stages = []
        if analysis.reported:
            stages = [*node_stages(balance), *on_part.part_stages(analysis, attached, balance)]
        outcome = readings.outcome(balance, series, bool(transient))
        notes = [
            f'"{each.name}" has a fixed temperature, and its heat flow leaves out what links bring to it. The whole '
            f"load on it is {each.name}_cooling_power."
            for each in self.case.boundaries
            if each.temperature is not None and each.name in self.case.linked
        ]
        errors = self._errors_of_areas(model, series) if analysis.reported else {}
        of_part = Outcome(energies, assumptions=notes, least_errors=errors)
        return joined(outcome, of_part, stage_outcome(stages, bool(transient)))

    def _errors_of_areas(self, model: ThermalModel, series: Mapping[str, Floats]) -> dict[str, float]:
        """What the heat of a link to a curved face may err by, in W. No other solve changes the area that it took."""
        mesh, boundaries = model.mesh, _attached(model).boundaries
        if mesh.true_shape is None or not boundaries:
            return {}
        other, share = misshapen(mesh)
        doubts = {
            face: abs(boundary_area(other, name) / boundary_area(mesh, name) - 1) / share
            for face, name in boundaries.items()
        }
        return {
            name: abs(float(series[name][-1])) * max(doubts.get(end, 0.0) for end in link.between)
            for link in self.case.links
            if (name := f"{link.name}_heat_flow") in series
        }


def _attached(model: ThermalModel) -> "attachment.AttachedNetwork":
    (term,) = model.terms_of(attachment.AttachedNetwork)
    return term


def _mean_of(face: str) -> str:
    """The name of a face's mean temperature among the monitor's figures. It is no result."""
    return f"mean of {face} (network)"


def _with_links(
    own: Mapping[str, float], suffix: str, balance: Balance, by_terminal: Floats
) -> dict[str, float]:
    """What leaves by the boundaries that have links or coolers: that by their `own` conditions, and by those."""
    sums: dict[str, float] = {}
    for (_, face), value in zip(balance.equations.on_faces, by_terminal.tolist(), strict=True):
        if (name := f"{face}_{suffix}") in own:
            sums[name] = sums.get(name, own[name]) + value
    return sums
