"""The terms and the results of boundaries."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, override

import numpy as np

from coolfem.errors import InputError, locate_error, warn
from coolfem.expressions import Formula
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.footprints import boundary_area, with_footprints
from coolfem.geometry.mesh.measure import side_nodes
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.warning_log import collect_warnings
from coolfem.solvers.heat import (
    Boundary,
    Convection,
    CoolantChannels,
    FixedTemperature,
    Term,
    radiation,
)
from coolfem.solvers.heat.channels.walls import wall_name
from coolfem.solvers.heat.network.insulation import insulated
from coolfem.units import Measure
from coolfem.workflows.case.schedules import Local, Scheduled, as_factor, as_offset, local
from coolfem.workflows.features.boundaries.faces import check_against_kind, check_shared_faces, select_faces
from coolfem.workflows.features.boundaries.marks import boundary_mark
from coolfem.workflows.features.boundaries.resolution import graded_to_supports, resolved
from coolfem.workflows.features.boundaries.schema import BoundaryKeys, BoundaryTable
from coolfem.workflows.features.means import mean_reader
from coolfem.workflows.features.mli import MLI_ASSUMPTION
from coolfem.workflows.model.feature import MEAN, Feature, ResultName
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Curve, Outcome, Plot
from coolfem.workflows.results.sketch import Mark

if TYPE_CHECKING:
    from coolfem.solvers.heat import formulas
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor
else:  # a case without formulas starts sooner without it
    formulas = lazy_import("coolfem.solvers.heat.formulas")

MOST_CURVES = 8
# What follows a boundary's name in the budget. These are released names.
LOAD, FIXED, FILM, RADIATION = "(surface load)", "(held)", "(film)", "(radiation)"
MLI, BEAM = "(MLI)", "(beam)"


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
            owner = f"boundaries.{boundary.name}"
            yield ResultName(f"{boundary.name}_heat_flow", Measure.POWER, owner, reading=MEAN)
            yield ResultName(f"{boundary.name}_surface_temperature", Measure.TEMPERATURE, owner, reading=MEAN)
            if self.case.duration:
                yield ResultName(f"{boundary.name}_energy", Measure.ENERGY, owner, monitored=False)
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
        # A boundary may have the name of one of the kind's own, and other faces.
        names = {name: f"{name} (boundary)" if name in model.mesh.boundaries else name for name in taken}
        mesh = with_footprints(model.mesh, {names[name]: faces for name, faces in taken.items()})
        terms: list[Term] = []
        for boundary in boundaries:
            with locate_error(f"boundaries.{boundary.name}"):
                Boundary(names[boundary.name]).check(mesh)
            terms += _terms(boundary, names[boundary.name], mesh, boundary.name in self.case.enclosed)
        check_shared_faces(boundaries, taken, mesh)
        return replace(model, mesh=mesh).with_terms(*terms)

    def _resolved(self, model: ThermalModel) -> ThermalModel:
        """The model with finer cells along the edges of its footprints and of its supports."""
        places = self.places(model)
        fixed = {
            places[each.name].name: each.temperature is not None or each.support is not None
            for each in self.case.boundaries
        }
        held, sliding = (
            [places[each.name].name for each in self.case.boundaries if each.support == support]
            for support in ("fixed", "sliding")
        )
        model = resolved(model, fixed)
        return graded_to_supports(model, held, sliding) if getattr(self.case, "structure", None) else model

    @override
    def describe(self, model: ThermalModel) -> dict[str, str]:
        return {
            f"boundary {name}": f"{model.weight * boundary_area(model.mesh, place.name):.6g} m^2"
            for name, place in self.places(model).items()
        }

    @override
    def marks(self, model: ThermalModel) -> Iterator[Mark]:
        places = self.places(model)
        for table in self.case.boundaries:
            yield boundary_mark(model, table, places[table.name], table.name in self.case.enclosed)

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor":
        means = {name: mean_reader(system, place) for name, place in self.places(model).items()}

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
        curves = [Curve(f"{boundary.name}_heat_flow", boundary.name) for boundary in boundaries[:MOST_CURVES]]
        plot = Plot(
            "heat_flows", "Heat that leaves by each boundary", "history", "time", curves, "Time", "Heat flow"
        )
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
        for name, place in self.places(model).items():
            items = [f"{name} {way}" for way in (LOAD, BEAM, FIXED, FILM, RADIATION, MLI)]
            if name in self.case.enclosed:
                # A fixed temperature supplies what its faces radiate, so the sum of the two would hide the exchange.
                items.remove(f"{name} {FIXED}")
            sides = model.mesh.boundary(place.name)
            held = [wall for wall in unlisted if np.isin(model.mesh.boundary(wall), sides).all()]
            items += [wall_name(passages[faces]) for faces in (place.name, *held) if faces in passages]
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

    def places(self, model: ThermalModel) -> dict[str, Boundary]:
        """Each boundary in the extended model's mesh, by its name in the case."""
        places = {}
        for boundary in self.case.boundaries:
            renamed = f"{boundary.name} (boundary)"
            places[boundary.name] = Boundary(renamed if renamed in model.mesh.boundaries else boundary.name)
        return places


def _terms(boundary: BoundaryTable, faces: str, mesh: Mesh, enclosed: bool) -> Iterator[Term]:
    """A boundary's conditions, on the mesh's boundary `faces`. If it is `enclosed`, its radiation is left out."""
    name = boundary.name
    if boundary.heated:
        nodes = mesh.points[np.unique(side_nodes(mesh, mesh.boundary(faces)))]
        yield from boundary.sources(f"{name} {LOAD}", Boundary(faces), mesh, nodes, f"boundaries.{name}")
    if isinstance(boundary.temperature, Formula):
        yield formulas.FormulaTemperature.on(f"{name} {FIXED}", faces, mesh, boundary.temperature)
    elif boundary.temperature is not None:
        yield FixedTemperature(f"{name} {FIXED}", faces, *as_offset(boundary.temperature))
    if boundary.film_coefficient is not None and boundary.ambient_temperature is not None:
        yield film(f"{name} {FILM}", faces, mesh, boundary.film_coefficient, boundary.ambient_temperature)
    if enclosed:
        return
    if boundary.mli:
        surroundings, emissivity = boundary.surroundings, boundary.emissivity
        assert isinstance(surroundings, float) and not isinstance(emissivity, Formula)
        yield insulated(f"{name} {MLI}", faces, boundary.mli.blanket, surroundings, emissivity)
    elif boundary.emissivity is not None:
        yield emission(f"{name} {RADIATION}", faces, mesh, boundary.emissivity, boundary.surroundings)


def film(name: str, boundary: str, mesh: Mesh, film_coefficient: Local, ambient_temperature: Local) -> Term:
    """The term of a film to an ambient on a boundary of a mesh. Either may be a formula."""
    if isinstance(film_coefficient, Formula) or isinstance(ambient_temperature, Formula):
        return formulas.FormulaFilm.on(
            name, boundary, mesh, (local(film_coefficient), local(ambient_temperature))
        )
    return convection(name, boundary, film_coefficient, ambient_temperature)


def emission(name: str, boundary: str, mesh: Mesh, emissivity: float | Formula, surroundings: Local) -> Term:
    """The same, for grey radiation to large surroundings."""
    if isinstance(emissivity, float) and isinstance(surroundings, float):
        return radiation(name, boundary, emissivity, surroundings)
    return formulas.FormulaFilm.on(name, boundary, mesh, (emissivity, local(surroundings)), radiates=True)


def convection(
    name: str, boundary: str, film_coefficient: Scheduled, ambient_temperature: Scheduled
) -> Convection:
    """The term of a film (W/m^2/K) to an ambient (K), as a case gives them: either may vary in time."""
    coefficient, film_history = as_factor(film_coefficient)
    ambient, ambient_history = as_offset(ambient_temperature)
    return Convection(name, boundary, coefficient, ambient, ambient_history, film_history)
