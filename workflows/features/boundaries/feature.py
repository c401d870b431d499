"""Put the boundaries in a model, and read their results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, override

import numpy as np

from coolfem.errors import InputError, locate_error, warn
from coolfem.geometry.mesh.footprints import boundary_area, with_footprints
from coolfem.runtime.warning_log import collect_warnings
from coolfem.solvers.heat import (
    Boundary,
    CoolantChannels,
    Term,
)
from coolfem.solvers.heat.channels.walls import wall_name
from coolfem.units import Measure
from coolfem.workflows.features.boundaries.faces import select_faces
from coolfem.workflows.features.boundaries.marks import boundary_mark
from coolfem.workflows.features.boundaries.overlaps import check_against_kind, check_shared_faces
from coolfem.workflows.features.boundaries.resolution import graded_to_supports, resolved
from coolfem.workflows.features.boundaries.schema import RENAMED, BoundaryKeys
from coolfem.workflows.features.boundaries.terms import (
    BEAM,
    FILM,
    FIXED,
    LOAD,
    MLI,
    RADIATION,
    boundary_terms,
)
from coolfem.workflows.features.means import mean_reader
from coolfem.workflows.features.mli import MLI_ASSUMPTION
from coolfem.workflows.model.feature import MEAN, Feature, ResultName
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Curve, Outcome, plot_in_time
from coolfem.workflows.results.sketch import Mark

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor


class Boundaries(Feature[BoundaryKeys]):
    """Gives the heat that leaves by each boundary's own conditions, and its mean temperature."""

    @override
    def results(self) -> Iterator[ResultName]:
        """Boundaries.

        - `<boundary>_heat_flow` [W]: The net heat that leaves by the boundary's own conditions, links and coolers. A
          load or a beam counts as negative. In a transient, at the end.
        - `<boundary>_surface_temperature` [K]: The mean over the boundary's area. In a transient, at the end.
        - `<boundary>_energy` [J]: In a transient, the heat flow summed over the run.
        - `<boundary>_cooling_power` [W]: All the heat that must be taken out to keep the boundary at its fixed
          temperature. It is given if the boundary is in an enclosure, where its heat flow is the net radiation alone;
          or if it has a link or a cooler, whose heat its heat flow then leaves out.
        """
        for boundary in self.case.boundaries:
            name, owner = boundary.name, boundary.key
            yield ResultName(f"{name}_heat_flow", Measure.POWER, owner, reading=MEAN)
            yield ResultName(f"{name}_surface_temperature", Measure.TEMPERATURE, owner, reading=MEAN)
            if self.case.duration:
                yield ResultName(f"{name}_energy", Measure.ENERGY, owner, monitored=False)
        for name in self._sinks:
            yield ResultName(f"{name}_cooling_power", Measure.POWER, f"boundaries.{name}")

    @property
    @override
    def changes(self) -> Sequence[str]:
        return ["boundaries"] if any(boundary.acts for boundary in self.case.boundaries) else []

    @property
    @override
    def breaks_symmetry(self) -> bool:
        return any(boundary.by_position or boundary.load_file for boundary in self.case.boundaries)

    @property
    @override
    def needs_mesh(self) -> bool:
        return bool(self.case.boundaries)

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        # A flat box that overhangs its face may clip another boundary's. Such a case runs with whole faces.
        may_take_whole = any(
            shape.clips and shape.clip is None for each in self.case.boundaries for shape in each.shapes
        )
        refusal = None
        for flat_boxes_clip in (True, False) if may_take_whole else (True,):
            try:
                with collect_warnings() as warnings:
                    extended = self._with_conditions(model, flat_boxes_clip)
            except InputError as error:
                refusal = refusal or error
                continue
            if refusal:
                warnings.append(f"Flat boxes take whole faces here, and do not clip. Otherwise: {refusal}")
            for text in warnings:
                warn(text)
            return self._resolved(extended)
        assert refusal
        raise refusal

    def _with_conditions(self, model: ThermalModel, flat_boxes_clip: bool) -> ThermalModel:
        boundaries = self.case.boundaries
        if not boundaries:
            return model
        taken = select_faces(self.case, model, flat_boxes_clip)
        for boundary in boundaries:
            check_against_kind(boundary, taken[boundary.name], model)
        names = {name: name + RENAMED if name in model.mesh.boundaries else name for name in taken}
        mesh = with_footprints(model.mesh, {names[name]: faces for name, faces in taken.items()})
        terms: list[Term] = []
        for boundary in boundaries:
            with locate_error(boundary.key):
                Boundary(names[boundary.name]).check(mesh)
            terms += boundary_terms(boundary, names[boundary.name], mesh, boundary.name in self.case.enclosed)
        check_shared_faces(boundaries, taken, mesh)
        return replace(model, mesh=mesh).with_terms(*terms)

    def _resolved(self, model: ThermalModel) -> ThermalModel:
        """The model with finer cells along the edges of its footprints and of its supports."""
        places = self.case.boundary_places(model.mesh)
        fixed = {
            places[each.name].name: each.temperature is not None or each.support is not None
            for each in self.case.boundaries
        }
        clamped, sliding = (
            [places[each.name].name for each in self.case.boundaries if each.support == support]
            for support in ("fixed", "sliding")
        )
        model = resolved(model, fixed)
        return graded_to_supports(model, clamped, sliding) if getattr(self.case, "structure", None) else model

    @override
    def describe(self, model: ThermalModel) -> dict[str, str]:
        return {
            f"boundary {name}": f"{model.weight * boundary_area(model.mesh, place.name):.6g} m^2"
            for name, place in self.case.boundary_places(model.mesh).items()
        }

    @override
    def marks(self, model: ThermalModel) -> Iterator[Mark]:
        places = self.case.boundary_places(model.mesh)
        for table in self.case.boundaries:
            yield boundary_mark(model, table, places[table.name], table.name in self.case.enclosed)

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor":
        means = {
            name: mean_reader(system, place) for name, place in self.case.boundary_places(model.mesh).items()
        }

        def read(state: "HeatSolution") -> dict[str, float]:
            figures = {f"{name}_surface_temperature": mean(state) for name, mean in means.items()}
            return figures | self.leaving(model, state.budget) | self.cooling_powers(state.budget)

        return read

    @override
    def report(self, analysis: Analysis) -> Outcome:
        boundaries = self.case.boundaries
        assumptions = []
        if "boundaries" in self.case.beyond_estimate:
            assumptions.append(
                "Faces that are said to be adiabatic are so only where no boundary acts on them."
            )
        if any(each.emissivity and each.name not in self.case.enclosed for each in boundaries):
            faces = "Faces in no enclosure" if self.case.enclosed else "Faces"
            assumptions.append(
                f"{faces} radiate to large surroundings. They neither see nor shade one another."
            )
        if any(boundary.mli for boundary in boundaries):
            assumptions.append(MLI_ASSUMPTION)
        if not (analysis.transient and boundaries):
            return Outcome({}, assumptions=assumptions)
        curves = [Curve(f"{boundary.name}_heat_flow", boundary.name) for boundary in boundaries]
        plot = plot_in_time("heat_flows", "Heat that leaves by each boundary", curves, "Heat flow")
        energies = self.leaving(analysis.model, analysis.transient.energies, "energy")
        return Outcome(energies, plots=[plot], assumptions=assumptions)

    def leaving(
        self, model: ThermalModel, budget: Mapping[str, float], suffix: str = "heat_flow"
    ) -> dict[str, float]:
        """What leaves by each boundary, as results, from a `budget` of what is put in."""
        passages = {
            boundary: passage
            for term in model.terms_of(CoolantChannels)
            for passage, (boundary, _) in term.walls.items()
        }
        # The wall of a channel in a shape need be no boundary. One that takes all of that wall counts its heat.
        listed = {boundary.name for boundary in self.case.boundaries}
        unlisted = [] if self.case.BUILT_IN else [faces for faces in passages if faces not in listed]
        results = {}
        for name, place in self.case.boundary_places(model.mesh).items():
            items = [f"{name} {way}" for way in (LOAD, BEAM, FIXED, FILM, RADIATION, MLI)]
            if name in self.case.enclosed:
                # A fixed temperature supplies what its faces radiate, so the sum of the two would hide the exchange.
                items.remove(f"{name} {FIXED}")
            sides = model.mesh.boundary(place.name)
            covered = [wall for wall in unlisted if np.isin(model.mesh.boundary(wall), sides).all()]
            items += [wall_name(passages[faces]) for faces in (place.name, *covered) if faces in passages]
            results[f"{name}_{suffix}"] = 0.0 - sum(budget.get(item, 0.0) for item in items)
        return results

    def cooling_powers(self, budget: Mapping[str, float]) -> dict[str, float]:
        """What each of the `_sinks` takes out, as results, from a `budget` of what is put in."""
        return {f"{name}_cooling_power": 0.0 - budget.get(f"{name} {FIXED}", 0.0) for name in self._sinks}

    @property
    def _sinks(self) -> list[str]:
        """The boundaries of fixed temperature whose heat flow is not the heat that keeps them there."""
        shared = {*self.case.enclosed, *self.case.linked}
        return [
            each.name for each in self.case.boundaries if each.temperature is not None and each.name in shared
        ]
