"""The term, the results and the table of view factors of each enclosure."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, override

import numpy as np

from coolfem.errors import InputError, locate_error, warn
from coolfem.expressions import Formula
from coolfem.geometry.mesh.footprints import Footprint, boundary_area, require_whole_facets
from coolfem.geometry.mesh.true_shape import fitted
from coolfem.runtime import parallel
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat import Enclosure, Surface
from coolfem.units import Measure
from coolfem.workflows.case.stated import stated
from coolfem.workflows.case.varying import as_offset
from coolfem.workflows.features.boundaries.schema import BoundaryTable
from coolfem.workflows.features.boundaries.terms import FIXED, MLI, RADIATION
from coolfem.workflows.features.enclosures.schema import EnclosureKeys, EnclosureTable
from coolfem.workflows.model.feature import Feature, ResultName
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Column, Outcome, table_name
from coolfem.workflows.results.sketch import Mark

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor
    from coolfem.solvers.radiation import view_factors
    from coolfem.workflows.features.enclosures import leaks
else:  # a case without an enclosure starts sooner without them
    view_factors = lazy_import("coolfem.solvers.radiation.view_factors")
    leaks = lazy_import("coolfem.workflows.features.enclosures.leaks")

_AMBIENT = "(ambient)"  # in a table of view factors
_NOTICEABLE = 0.01  # the share of a heat that is worth a warning
_LEAST_HEAT = 1e-9  # W: less than this may be rounding


class Enclosures(Feature[EnclosureKeys]):
    """Gives the view factors, and the loss to each ambient."""

    @override
    def results(self) -> Iterator[ResultName]:
        """Enclosures.

        - `<enclosure>_ambient_heat_flow` [W]: The net radiation from an open enclosure to its ambient.
        - `table view_factors_<enclosure>` [1]: The columns `from`, `to`, `view_factor` and `sampling_error`. It has a
          row for each pair of boundaries. In an open enclosure, each boundary also has a row to `(ambient)`.
        """
        for enclosure in self.case.enclosures:
            if enclosure.ambient_temperature is not None:
                yield ResultName(f"{enclosure.name}_ambient_heat_flow", Measure.POWER, enclosure.key)

    @property
    @override
    def changes(self) -> Sequence[str]:
        return ["enclosures"] if self.case.enclosures else []

    @property
    @override
    def breaks_symmetry(self) -> bool:
        return bool(self.case.enclosures)

    @property
    @override
    def needs_mesh(self) -> bool:
        return bool(self.case.enclosures)

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        if not self.case.enclosures:
            return model
        self._require_separate_faces(model)
        # The view factors must be those of the faces that are solved.
        model = replace(model, mesh=fitted(model.mesh))
        terms = []
        for enclosure in self.case.enclosures:
            with locate_error(enclosure.key):
                terms.append(self._term(enclosure, model))
        # The patches shrink from level to level. Splitting cells would leave them, and their error, as they are.
        return replace(model, locally_refinable=False).with_terms(*terms)

    @override
    def describe(self, model: ThermalModel) -> dict[str, str]:
        facts = {}
        for enclosure, term in self._with_terms(model):
            views = term.views
            share = views.opening.sum() / views.areas.sum()
            opening = f"{100 * share:.3g} % of its radiation reaches the ambient"
            state = "closed" if enclosure.ambient_temperature is None else opening
            facts[f"enclosure {enclosure.name}"] = f"{model.weight * views.areas.sum():.6g} m^2; {state}"
        return facts

    @override
    def marks(self, model: ThermalModel) -> Iterator[Mark]:
        for enclosure in self.case.enclosures:
            ambient = enclosure.ambient_temperature
            opening = "closed" if ambient is None else f"open to {stated(ambient)}"
            yield Mark(
                "radiation", enclosure.name, f"enclosure of {', '.join(enclosure.boundaries)}; {opening}"
            )

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor":
        items = {
            f"{enclosure.name}_ambient_heat_flow": term.budget_names
            for enclosure, term in self._with_terms(model)
            if enclosure.ambient_temperature is not None
        }

        def read(state: "HeatSolution") -> dict[str, float]:
            return {name: 0.0 - sum(state.budget.get(item, 0.0) for item in items[name]) for name in items}

        return read

    @override
    def report(self, analysis: Analysis) -> Outcome:
        model = analysis.model
        tables: dict[str, dict[str, Column]] = {}
        assumptions = []
        for number, (enclosure, term) in enumerate(self._with_terms(model), 1):
            name = table_name("view_factors", enclosure.name, number, tables)
            tables[name] = _view_factor_table(enclosure, term)
            assumptions.append(_method(enclosure, term))
        if tables and model.mesh.dimension < 3 and not model.mesh.axisymmetric:
            assumptions.append(
                "Radiation is that of a part that is far deeper than wide: none leaves by its ends."
            )
        if self._fixed:
            assumptions.append(
                "The heat flow of a boundary that has a fixed temperature in an enclosure is the net radiation that "
                "leaves it. Its cooling power is all that must be taken out to keep it there, conduction included."
            )
            self._warn_of_conduction(analysis.state.budget)
        sampled = bool(tables) and model.mesh.dimension > 1
        return Outcome({}, tables, assumptions=assumptions, sampled=sampled)

    @property
    def _fixed(self) -> list[BoundaryTable]:
        enclosed = self.case.enclosed
        return [
            each for each in self.case.boundaries if each.name in enclosed and each.temperature is not None
        ]

    def _warn_of_conduction(self, budget: Mapping[str, float]) -> None:
        """Warn if a fixed temperature's heat flow leaves out conducted heat, which elsewhere is all that it means."""
        least = max(1e-6 * max(map(abs, budget.values()), default=0.0), _LEAST_HEAT)
        for name in (boundary.name for boundary in self._fixed):
            absorbed = budget.get(f"{name} {RADIATION}", 0.0) + budget.get(f"{name} {MLI}", 0.0)
            conducted = -budget.get(f"{name} {FIXED}", 0.0) - absorbed
            if abs(conducted) > max(_NOTICEABLE * abs(absorbed), least):
                warn(
                    f"{name}_heat_flow is the radiation alone, and leaves out the {abs(conducted):.3g} W that is "
                    f'conducted {"to" if conducted > 0 else "from"} "{name}". Its whole load is {name}_cooling_power.'
                )

    def _with_terms(self, model: ThermalModel) -> Iterator[tuple[EnclosureTable, Enclosure]]:
        return zip(self.case.enclosures, model.terms_of(Enclosure), strict=True)

    def _term(self, enclosure: EnclosureTable, model: ThermalModel) -> Enclosure:
        mesh = model.mesh
        places = self.case.boundary_places(model.mesh)
        surfaces = [_surface(each, places[each.name].name) for each in self.case.boundaries_of(enclosure)]
        sides = [np.unique(mesh.boundary(surface.boundary)) for surface in surfaces]
        if mesh.axisymmetric:  # a selection may take the axis, which is no face
            sides = [np.intersect1d(each, model.symmetry.outer_sides(mesh)) for each in sides]
        views = parallel.on_root(partial(view_factors.view_factors, mesh, sides, model.level))
        areas = np.array([boundary_area(mesh, surface.boundary) for surface in surfaces])
        leaks.warn_of_covered_faces(views, enclosure.boundaries, areas, mesh)
        if enclosure.ambient_temperature is None:
            with locate_error(f"{enclosure.key}.boundaries"):
                leaks.require_closed(views, enclosure.boundaries, mesh)
            return Enclosure(enclosure.key, surfaces, views)
        leaks.warn_of_strays(views, enclosure.name, enclosure.boundaries, mesh)
        return Enclosure(enclosure.key, surfaces, views, *as_offset(enclosure.ambient_temperature))

    def _require_separate_faces(self, model: ThermalModel) -> None:
        owners = np.full(len(model.mesh.opposite), -1)
        enclosed = [each.name for each in self.case.boundaries if each.name in self.case.enclosed]
        places = self.case.boundary_places(model.mesh)
        for number, name in enumerate(enclosed):
            footprint = model.mesh.footprints.get(places[name].name)
            if footprint and _is_clipped(footprint):  # the rays find for themselves what a joint covers
                with locate_error(f"boundaries.{name}"):
                    require_whole_facets(model.mesh, places[name].name, "an enclosure")
            sides = model.mesh.boundary(places[name].name)
            if (other := owners[sides].max()) >= 0:
                raise InputError(
                    f'shares faces with "{enclosed[other]}", and both are in an enclosure. Select them once.',
                    f"boundaries.{name}",
                )
            owners[sides] = number


def _is_clipped(footprint: Footprint) -> bool:
    """Whether anything but a joint cuts its facets."""
    extent = footprint.extent
    return bool(len(extent.open_only)) or any(len(clip.sides) for clip in (*extent.within, *extent.without))


def _surface(boundary: BoundaryTable, faces: str) -> Surface:
    """A boundary, on the mesh's boundary `faces`, as a surface of its enclosure."""
    if isinstance(boundary.emissivity, Formula):
        return Surface(f"{boundary.name} {RADIATION}", faces, 1.0, formula=boundary.emissivity)
    if not boundary.mli:
        return Surface(f"{boundary.name} {RADIATION}", faces, float(boundary.emissivity or 0.0))
    blanket = boundary.mli.blanket
    emissivity = blanket.EMITTANCE if boundary.emissivity is None else float(boundary.emissivity)
    return Surface(f"{boundary.name} {MLI}", faces, emissivity, blanket)


def _view_factor_table(enclosure: EnclosureTable, term: Enclosure) -> dict[str, Column]:
    """A row for each pair of boundaries, and for each boundary with the ambient if there is one."""
    names = list(enclosure.boundaries)
    targets = names if enclosure.ambient_temperature is None else [*names, _AMBIENT]
    factors, errors = (matrix[:, : len(targets)].ravel() for matrix in term.views.between_surfaces())
    return {
        "from": Column(np.repeat(names, len(targets))),
        "to": Column(np.tile(targets, len(names))),
        "view_factor": Column(factors, Measure.NUMBER),
        "sampling_error": Column(errors, Measure.NUMBER),
    }


def _method(enclosure: EnclosureTable, term: Enclosure) -> str:
    views = term.views
    text = (
        f'In the enclosure "{enclosure.name}" faces are grey and diffuse, and nothing between them absorbs.'
    )
    if np.isinf(views.rays).any():
        return text
    return (
        f"{text} Its {len(views.sides):,} facets make {len(views.areas):,} patches, between which "
        f"{views.rays.sum():,.0f} rays were cast. The errors include the scatter of those rays."
    )
