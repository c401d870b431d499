"""What follows from formulas in position or temperature, whatever their keys: symmetry, descriptions and cells."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, override

import numpy as np

from coolfem.constants import ROOM_TEMPERATURE
from coolfem.errors import warn
from coolfem.expressions import Formula
from coolfem.expressions.tree import constant
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.formatting import place_of
from coolfem.geometry.mesh.measure import longest_edges
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat import Place, Region
from coolfem.units import Measure
from coolfem.workflows.case.schema import Section, leaves
from coolfem.workflows.features.boundaries.schema import BoundaryKeys
from coolfem.workflows.model.feature import Feature
from coolfem.workflows.model.refining import refined
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome

if TYPE_CHECKING:
    from coolfem.expressions import algebra
    from coolfem.solvers.heat import formulas
    from coolfem.solvers.loads import integration, sizes, subcells
else:  # a case without formulas starts sooner without them
    integration = lazy_import("coolfem.solvers.loads.integration")
    sizes = lazy_import("coolfem.solvers.loads.sizes")
    subcells = lazy_import("coolfem.solvers.loads.subcells")
    formulas = lazy_import("coolfem.solvers.heat.formulas")
    algebra = lazy_import("coolfem.expressions.algebra")

_DENSITIES = (Measure.HEAT_FLUX, Measure.POWER_DENSITY)
_THERMAL = (*_DENSITIES, Measure.POWER, Measure.TEMPERATURE, Measure.FILM_COEFFICIENT, Measure.FRACTION)


def local_formulas(section: Section) -> list[Formula]:
    """The loads, boundary values and initial temperatures under a section that use position or T."""
    found = (leaf for leaf in leaves(section) if isinstance(leaf, Formula))
    return [formula for formula in found if formula.measure in _THERMAL and formula.variables != {"t"}]


def varies_around(case: BoundaryKeys) -> bool:
    """Whether a formula, a table or a beam of a case may vary around the z axis."""
    if any(keys.varies_around for keys in (*getattr(case, "regions", ()), *case.boundaries)):
        return True
    return not all(algebra.is_round(formula.expression) for formula in local_formulas(case))


class Formulas(Feature[BoundaryKeys]):
    """Describes and checks the formulas of a case, and splits the cells that a sharp initial temperature needs."""

    @cached_property
    def _formulas(self) -> list[Formula]:
        return local_formulas(self.case)

    @property
    def _initial(self) -> Formula | None:
        start = self.case.transient.initial_temperature if self.case.transient else None
        return start if isinstance(start, Formula) else None

    @property
    @override
    def changes(self) -> Sequence[str]:
        """A solid's estimate takes them in. Regions and boundaries speak for their own."""
        keys = (formula.key for formula in self._formulas) if self.case.BUILT_IN else ()
        return [f"the formula in {key}" for key in keys if not key.startswith(("regions.", "boundaries."))]

    @property
    @override
    def breaks_symmetry(self) -> bool:
        return not all(
            algebra.is_even(each.expression, axis)
            for each in self._formulas
            for axis in self.case.mirror_axes
        )

    @property
    @override
    def needs_mesh(self) -> bool:
        return bool(self._formulas)

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        x_is_radius = model.mesh.axisymmetric and not self.case.ROUND
        for formula in self._formulas:
            if x_is_radius and {"x", "y"} <= formula.variables and algebra.is_round(formula.expression):
                warn(
                    f"{formula.key}: in this axisymmetric mesh x is the radius and y runs along the axis, so "
                    "x**2 + y**2 is not the square of the radius. If that is meant, write r**2."
                )
        needs = self._initial_needs(model)
        if needs and len(needs.sizes) and (longest_edges(model.mesh) > needs.longest(model.mesh)).any():
            return refined(model, needs.longest)
        return model

    @override
    def describe(self, model: ThermalModel) -> Mapping[str, str]:
        return {formula.key: _described(formula, place, model) for formula, place in self._with_places(model)}

    @override
    def report(self, analysis: Analysis) -> Outcome:
        model = analysis.model
        needs = self._initial_needs(model) if analysis.reported else None
        if needs and (shortfall := needs.shortfall()):
            warn(
                f"The cells are too large for transient.initial_temperature near {place_of(shortfall.point)}. They "
                f"are {shortfall.size:.2g} m across, and it needs {shortfall.needed:.2g} m. It is read at the nodes, "
                "so the heat at the start may be further out than the stated errors. Smooth it, or give a finer mesh."
            )
        if not any(formula.in_space for formula in self._formulas):
            return Outcome({})
        return Outcome({}, assumptions=[f"In formulas, {_coordinates(model.mesh, self.case.ROUND)}."])

    def _initial_needs(self, model: ThermalModel) -> "sizes.Needs | None":
        """The cells that a sharp initial temperature needs. Its excess acts as a load that lasts an instant."""
        if self._initial is None:
            return None
        mesh = model.mesh
        site = formulas.Site.of(mesh)
        formula = site.placed(self._initial)
        excess = algebra.joined("-", formula.expression, constant(float(np.median(formula(site.samples)))))
        profile = formulas.FormulaProfile(
            replace(formula, expression=excess, limits=(-np.inf, np.inf)), site, is_sample=True
        )
        return sizes.needs_of(
            sizes.ShapedLoad(subcells.Patch(mesh, False, site.cells), profile), model.mesh_level - 1
        )

    def _with_places(self, model: ThermalModel) -> Iterator[tuple[Formula, Place | None]]:
        """Those of regions, of boundaries and of the initial temperature, with where each acts."""
        for region in getattr(self.case, "regions", ()):
            yield from ((formula, Region(region.name)) for formula in local_formulas(region))
        places = self.case.boundary_places(model.mesh)
        for boundary in self.case.boundaries:
            yield from ((formula, places[boundary.name]) for formula in local_formulas(boundary))
        if self._initial:
            yield self._initial, None


def _described(formula: Formula, place: Place | None, model: ThermalModel) -> str:
    """A formula's range, and a load's total, which show a slip in a unit or a centre."""
    site = formulas.Site.of(model.mesh, place)
    formula = site.placed(formula)
    conditions = [f"T = {ROOM_TEMPERATURE:g} K"] if "T" in formula.variables else []
    formula = formula.at_temperature(ROOM_TEMPERATURE)
    time = 0.0
    if "t" in formula.variables:
        found = site.scanned(formula)
        time = float(found.times[np.maximum(np.abs(found.lows), np.abs(found.highs)).argmax()])
        conditions.append(f"t = {time:.4g} s")
    values, _, fault = formula.read(site.points, time)
    at = f" at {' and '.join(conditions)}" if conditions else ""
    if fault:
        return f"out of its range{at}"
    total = ""
    if place and formula.measure in _DENSITIES:
        deposit = integration.integrate(
            place.patch(model.mesh), formulas.FormulaProfile(formula.at_time(time), site, is_sample=True)
        )
        values = np.append(values, [extreme for extreme in deposit.extremes if extreme])
        total = f", and {model.weight * deposit.total:.5g} W in all"
    span = " to ".join(dict.fromkeys(f"{value:.5g}" for value in (values.min(), values.max())))
    return f"{span} {formula.measure.si}".removesuffix(" 1") + total + at


def _coordinates(mesh: Mesh, is_round_part: bool) -> str:
    if not mesh.axisymmetric:
        return "x is along the bar" if mesh.dimension == 1 else "r is the distance from the z axis"
    if is_round_part:
        return "r is the radius" + ", and z runs along the axis" * (mesh.dimension == 2)
    return "r and x are the radius" + ", and z and y run along the axis" * (mesh.dimension == 2)
