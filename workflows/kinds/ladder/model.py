"""A ladder case as a thermal model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Indices
from coolfem.errors import InputError, TooLarge, warn
from coolfem.expressions import Formula
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.meshing.grid import Interval, within
from coolfem.geometry.shapes.ladder import CORE, OUTER_FACES
from coolfem.runtime import parallel
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat import Boundary, Conductor, HeatSource, Place, Region, Symmetry, Term
from coolfem.workflows.case.schedules import Schedule
from coolfem.workflows.case.schema import leaves
from coolfem.workflows.case.varying import as_factor
from coolfem.workflows.features import FEATURE_KEYS
from coolfem.workflows.features.boundaries.terms import film
from coolfem.workflows.kinds.ladder import results, tubes
from coolfem.workflows.kinds.ladder.grading import Grading, Lines
from coolfem.workflows.kinds.ladder.jumps import Jumps, heater_boundary
from coolfem.workflows.kinds.ladder.lag import is_read_too_soon
from coolfem.workflows.kinds.ladder.parts import Heater
from coolfem.workflows.kinds.ladder.schema import Ladder
from coolfem.workflows.kinds.ladder.shifts import shifts
from coolfem.workflows.model.thermal_model import (
    SHARP_EDGES_FACTOR,
    SINGULAR_POINT_FACTOR,
    Analysis,
    Grid,
    ThermalModel,
)

_PLAIN_FEATURES = ("probes", "lines", "leakage")
_FINEST_CHANNELS = 6  # a level

if TYPE_CHECKING:
    from coolfem.solvers.heat import formulas
else:  # a case without formulas starts sooner without it
    formulas = lazy_import("coolfem.solvers.heat.formulas")


def build(case: Ladder, level: int, use_symmetry: bool = True) -> ThermalModel:
    """The model, on as little of the ladder as its mirror images complete."""
    jumps = Jumps(case)
    # Tubes that lie alike may hold coolant that differs.
    allowed = (2,) if case.routes and len(case.tubes.centres) > 1 else (1, 2)
    mirrors = (
        tuple(axis for axis in jumps.stack.mirrors if axis in allowed)
        if use_symmetry and case.keeps_symmetry
        else ()
    )
    grading = Grading.of(jumps, mirrors, nested=not by_bubbles(case))
    model = _on_grid(case, level, grading, partial(grading.lines, level))

    def with_every_layer_cut(analysis: Analysis) -> ThermalModel | None:
        if not (analysis.transient and is_read_too_soon(case, analysis)):
            return None
        finer = replace(grading, lagging=case.slabs)
        return _on_grid(case, level, finer, partial(finer.lines, level))

    return replace(model, revise=with_every_layer_cut) if case.duration and level > 0 else model


def by_bubbles(case: Ladder) -> bool:
    """Whether bubbles can measure its errors: it is steady, and has the ladder's own terms with even loads."""
    has_features = any(getattr(case, key) for key in FEATURE_KEYS if key not in _PLAIN_FEATURES)
    loads = leaves((case.heaters, case.ambient, case.coolant))
    has_formulas = any(isinstance(leaf, Formula | Schedule) for leaf in loads)
    return not (has_features or has_formulas)


def whole_mesh(case: Ladder, level: int) -> Mesh:
    """The mesh of the whole ladder, whatever its symmetry."""
    grading = Grading.of(Jumps(case), (), nested=not by_bubbles(case))
    return grading.mesh(grading.lines(level), level)[0]


def _on_grid(case: Ladder, level: int, grading: Grading, placed: Callable[[], Lines]) -> ThermalModel:
    """The model between the lines that `placed` gives on the first rank."""
    if case.routes and level > _FINEST_CHANNELS:
        raise TooLarge("a finer mesh would cut the channels into too many segments.")

    def meshed() -> tuple[Lines, Mesh, Indices]:
        lines = placed()
        return lines, *grading.mesh(lines, level)

    def split(pieces: Sequence[Indices]) -> ThermalModel:
        return _on_grid(case, level + 1, grading, partial(grading.split, lines, pieces, level + 1))

    lines, mesh, sheets = parallel.on_root(meshed)
    model = _model(case, level, mesh, grading.halved)
    if grading.nested:
        return model
    hides_errors = bool(case.routes or case.tubes.radius or (case.leakage and case.leakage.runaway))
    grid = Grid(sheets, split, partial(shifts, case), hides_errors)
    return replace(model, grid=grid)


def _model(case: Ladder, level: int, mesh: Mesh, mirrors: tuple[int, ...]) -> ThermalModel:
    if case.core and not len(mesh.regions.get(CORE, ())):
        raise InputError(
            "makes the tubes fill the whole core, so that none of it is left. Lower it.",
            "tubes.contact_width",
        )

    terms: list[Term] = [term for heater in case.heaters for term in _heater(case, heater, mesh)]
    if case.ambient:
        terms.append(
            film(results.AMBIENT, OUTER_FACES, mesh, case.ambient.film_coefficient, case.ambient.temperature)
        )
    terms.append(tubes.cooling(case, level))
    return ThermalModel(
        mesh,
        [Conductor(name, material) for name, material in case.solids.items()],
        terms,
        symmetry=Symmetry(mirrors),
        monitor=None if case.routes else lambda _: partial(results.fixed_coolant_figures, case),
        report=partial(results.report, case),
        materials_key="layers",
        cooling_key="layers",
        safety_factor=_safety_factor(case),
    )


def _safety_factor(case: Ladder) -> float:
    """The heaters and the strips have sharp edges. Where a coolant flows into a strip, two of those edges meet."""
    return SINGULAR_POINT_FACTOR if case.routes and not case.tubes.radius else SHARP_EDGES_FACTOR


def _heater(case: Ladder, heater: Heater, mesh: Mesh) -> list[Term]:
    name = heater_boundary(heater.name)
    footprints = case.footprints(heater)
    if 0 < (covered := case.covered_share(heater)) < 0.5:
        warn(
            f'Another layer covers only {100 * covered:.2g} % of the heater "{heater.name}", and that buries all of '
            "it. If its heat enters the surface, the real part is hotter: move the heater clear of that layer."
        )
    where: Place = (
        Region(heater.on, partial(_under, footprints)) if case.is_buried(heater) else Boundary(name)
    )
    if isinstance(heater.power, Formula):
        return formulas.formula_loads(name, where, mesh, heater.power, copies=len(footprints))
    power, history = as_factor(heater.power)
    return [HeatSource(name, where, power=power * len(footprints), history=history)]


def _under(footprints: Sequence[tuple[Interval, Interval, int]], centres: Points) -> NDArray[np.bool_]:
    """Which cells lie under any of the footprints, on its face."""
    return np.any([within(centres, x, y) & (face * centres[:, 2] > 0) for x, y, face in footprints], axis=0)
