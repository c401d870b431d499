"""What follows from loads that vary in space: finer cells under them, and a check of the heat that they put in."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, cast, override

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, locate_error, warn
from coolfem.expressions import Formula
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.formatting import place_of
from coolfem.geometry.mesh.measure import longest_edges, side_nodes
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat import Advection, HeatSource, Region, Term
from coolfem.solvers.heat.terms.sources import Load
from coolfem.solvers.loads.profiles import Scaled
from coolfem.units import Measure
from coolfem.workflows.features.loads.load_map import LoadMap
from coolfem.workflows.features.loads.schema import LoadKeys
from coolfem.workflows.model.feature import CaseWithFeatures, Feature
from coolfem.workflows.model.refining import refined
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome, joined

if TYPE_CHECKING:
    from coolfem.solvers.heat.formulas import FormulaLoad
    from coolfem.solvers.loads import sizes as cell_sizes
    from coolfem.solvers.loads.sizes import Needs, Shortfall
else:  # a case of even loads starts sooner without it
    cell_sizes = lazy_import("coolfem.solvers.loads.sizes")

type _Tabulated = HeatSource | FormulaLoad

_SECTIONS = ("regions", "boundaries")
_NOTED = 1e-3  # the share of a table's heat by which the heat put in must differ, for a reason to be given
_WARNED = 0.01  # the share of a heat, or of the span of temperatures, that draws a warning
_ROUGH_INTEGRAL = 1e-3  # the error of an integral, as a share of the heat, that draws a warning


class ShapedLoads(Feature[CaseWithFeatures]):
    """Splits the cells under narrow loads, and sets the heat of each table beside what it puts into the mesh."""

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        if needs := [each for _, each in needs_in(model) if not each.are_met()]:
            model, is_complete = _refined_for(needs, model)
            # How much a jump needs depends on where in a cell it falls, so the finer mesh may show a further need.
            if is_complete and (needs := [each for _, each in needs_in(model) if each.shortfall()]):
                model, _ = _refined_for(needs, model)
        for key, table, term in self._tables(model):
            self._warn_of_columns(key, table, model.mesh)
            text, is_warning = _table_against_heat(key, table, term, model)
            if is_warning:
                warn(f"{key}: {text}")
        return model

    @override
    def report(self, analysis: Analysis) -> Outcome:
        if not analysis.reported:
            return Outcome({})
        model = analysis.model
        texts = [_table_against_heat(key, table, term, model)[0] for key, table, term in self._tables(model)]
        outcomes = [
            _of_rough_integral(term, analysis) for term in model.terms_of(HeatSource) if term.is_integrated()
        ]
        for name, needs in needs_in(model):
            if shortfall := needs.shortfall():
                outcomes.append(self._of_shortfall(name, shortfall, analysis))
        return joined(Outcome({}, assumptions=[f"The table {text}" for text in texts if text]), *outcomes)

    def _tables(self, model: ThermalModel) -> Iterator[tuple[str, LoadMap, _Tabulated]]:
        """Each table of the case, with its key and its term."""
        for section in _SECTIONS:
            for keys in getattr(self.case, section):
                if keys.load_map is None:
                    continue
                key, table = f"{section}.{keys.name}.load_file", keys.load_map.on_mesh(model.mesh)
                terms = [cast("_Tabulated", term) for term in model.terms if _shape_of(term) is table]
                yield from ((key, table, term) for term in terms)

    def _warn_of_columns(self, key: str, table: LoadMap, mesh: Mesh) -> None:
        """Warn of a column that is read as another coordinate than its heading suggests."""
        if table.has_radius and not (mesh.axisymmetric or table.REVOLVED):
            advice = "It is the distance from the z axis only if there is no column y"
            if mesh.dimension < 3:
                advice = "For a round part, set mesh.axisymmetric"
            warn(f"{key}: the column r of {table.file} is read as x. {advice}.")
        if getattr(self.case, "ROUND", False) and mesh.dimension == 2 and table.headings & {"x", "y"}:
            warn(
                f"{key}: in {table.file}, x is read as the radius and y as the position along the tube. If that is "
                "meant, head them r and z. For positions across the tube, add a column z."
            )

    def _of_shortfall(self, name: str, shortfall: "Shortfall", analysis: Analysis) -> Outcome:
        """The least errors of the temperatures under a load that the cells are far too large for, with a warning."""
        model, mesh = analysis.model, analysis.model.mesh
        conductivities, names = [], ["max_temperature"]
        for conductor in model.conductors:
            if np.isin(shortfall.cells, mesh.region(conductor.region)).any():
                extremes = analysis.minimum([conductor.region]), analysis.peak(conductor.region).temperature
                conductivities += [
                    float(law(each)) for law in conductor.material.conductivity for each in extremes
                ]
                names.append(f"{conductor.region}_max_temperature")
        centres, sizes = mesh.cell_centres()[shortfall.cells], longest_edges(mesh)[shortfall.cells]
        for probe in getattr(self.case, "probes", ()):
            if (np.linalg.norm(centres - model.mesh_points(probe.at), axis=1) < 2 * sizes).any():
                names.append(f"{probe.name}_temperature")
        advice = "Give a finer mesh there"
        if model.terms_of(Advection):
            names.append("coolant_max_wall_temperature")
            advice = "This kind's mesh follows only its own load, so give the heat as that load if you can"
        error = shortfall.rise / min(conductivities)
        if error > _WARNED * (analysis.transient or analysis.state).span:
            warn(
                f'The cells are too large for "{name}" near {place_of(shortfall.point)}. They are {shortfall.size:.2g} '
                f"m across, it needs {shortfall.needed:.2g} m, and they cannot be split further here. Its heat is "
                f"exact, but the peak under it may be {error:.2g} K higher, which the stated errors allow for. "
                f"{advice}, or raise accuracy.refinement."
            )
        return Outcome({}, least_errors=dict.fromkeys(names, error))


def has_shaped_loads(case: CaseWithFeatures) -> bool:
    """Whether any region or boundary of a case has a load that varies in space."""
    return any(_is_shaped(keys) for section in _SECTIONS for keys in getattr(case, section))


def _is_shaped(keys: LoadKeys) -> bool:
    is_formula = isinstance(keys.load_density, Formula) and keys.load_density.in_space
    return bool(keys.load_file or getattr(keys, "beam", None) or is_formula)


def needs_in(model: ThermalModel) -> Sequence[tuple[str, "Needs"]]:
    """The cells that each load needs, by its name. Level 1 is the first that a run reports."""
    terms = [term for term in model.terms if isinstance(term, Load)]
    loads = [(term.name, load) for term in terms for load in term.shaped_loads(model)]
    return [
        (name, cell_sizes.needs_of(load, model.mesh_level - 1))
        for name, load in loads
        if load.patch.dimension
    ]


def _refined_for(needs: Sequence["Needs"], model: ThermalModel) -> tuple[ThermalModel, bool]:
    """The model with the cells that its loads need; and whether the budget has allowed them all."""

    def wanted(mesh: Mesh) -> Floats:
        return np.minimum.reduce([each.longest(mesh) for each in needs])

    finer = refined(model, wanted)
    return finer, bool((longest_edges(finer.mesh) <= wanted(finer.mesh)).all())


def _of_rough_integral(term: HeatSource, analysis: Analysis) -> Outcome:
    """The least errors that follow from the error of a load's integral, with a warning if that is large."""
    model = analysis.model
    deposit = term.deposit(model)
    share = min(deposit.error, 1.0)
    if share > _ROUGH_INTEGRAL:
        warn(
            f'"{term.name}" has so much fine detail that its heat is known only to {100 * share:.2g} %, which the '
            "stated errors allow for. Smooth it, or give a finer mesh."
        )
    if share < _ROUGH_INTEGRAL / 100:
        return Outcome({})
    scales = {Measure.TEMPERATURE: (analysis.transient or analysis.state).span}
    if term.power is None:
        scales[Measure.POWER] = model.weight * deposit.gross * term.highest_factor
    errors = {name: share * scales[measure] for name, measure in model.results.items() if measure in scales}
    return Outcome({}, least_errors=errors)


def _shape_of(term: Term) -> object:
    """The profile that a load is a multiple of."""
    shape = term.density if isinstance(term, HeatSource) else getattr(term, "shape", None)
    return shape.profile if isinstance(shape, Scaled) else shape


def _table_against_heat(key: str, table: LoadMap, term: _Tabulated, model: ThermalModel) -> tuple[str, bool]:
    """A sentence that sets the table's own integral beside the heat put in; and whether it is worth a warning."""
    mesh = model.mesh
    is_region = isinstance(term.where, Region)
    place = "the region" if is_region else "the faces"
    nodes = _nodes(term, mesh)
    if not isinstance(term, HeatSource):  # it shapes a formula in T, so its heat is not known yet
        return _share_beside(table, nodes, place, term.copies is not None)
    with locate_error(key):
        deposit = term.integral(mesh)
    if term.power is not None and not deposit.total > 1e-9 * deposit.gross:
        raise InputError("sums to nothing on this mesh, so it cannot share out a power.", key)
    place_dimension = mesh.dimension if is_region else mesh.dimension - 1
    lacks_radius = mesh.axisymmetric and table.axes[0] != 0
    spans_place = len(table.axes) + table.REVOLVED == place_dimension and not lacks_radius
    if not (spans_place and table.absolute):
        return _share_beside(table, nodes, place, term.power is not None)

    in_rings = mesh.axisymmetric or table.REVOLVED
    own, gross = (model.depth * table.integral(in_rings, magnitude) for magnitude in (False, True))
    heat = model.weight * deposit.total
    excess = (model.weight * deposit.gross - gross) / gross if gross else 0.0
    text = f"{table.file} holds {own:.5g} W, and puts {heat:.5g} W into {place}."
    is_extended = table.loads_beyond_rows(nodes)
    if excess < -_NOTED:
        text += f" The rest of it lies off {place}."
    elif excess > _NOTED and (is_extended or is_region):
        text += " Beyond its rows the nearest value holds."
    elif excess > _NOTED:
        text += (
            " Each face takes the tabulated flux over its own area, so the heat is greater where faces slope, lie "
            "one behind another, or reach beyond the rows."
        )
    if table.REVOLVED:
        text += " Its r is the distance from the z axis."
    if term.power is not None:
        text += " That is then scaled to the power."
    is_warned_of_already = excess > 0 and is_extended
    is_only_a_shape = term.power is not None and not table.is_spot
    return text, abs(excess) > _WARNED and not (is_warned_of_already or is_only_a_shape)


def _share_beside(table: LoadMap, nodes: Points, place: str, shares_power: bool) -> tuple[str, bool]:
    """The same for a table that has no integral in watts."""
    beside = table.share_beside(nodes)
    fate = "left out, and the rest carries all the power" if shares_power else "left out"
    text = f"{table.file} has {beside:.1%} of its load beside {place}. That is {fate}."
    return text if beside > _NOTED else "", beside > _WARNED and table.is_spot


def _nodes(term: _Tabulated, mesh: Mesh) -> Points:
    patch = term.where.patch(mesh)
    if not patch.on_sides:
        return mesh.points[np.unique(mesh.cells[patch.whole])]
    whole = mesh.points[np.unique(side_nodes(mesh, patch.whole))]
    if patch.cut is None:
        return whole
    return np.vstack([whole, patch.cut.positions(mesh).reshape(-1, mesh.dimension)])
