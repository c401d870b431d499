"""The passes of a steady model on a grid. Each solves one mesh, and measures its errors by a correction in bubbles.

The correction also shows which sheets of cells to cut for the next pass.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError, SolveError, TooLarge
from coolfem.runtime import baseline
from coolfem.runtime.progress import announce
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.solvers.heat import Region
from coolfem.solvers.heat.enrichment.correction import Correction, correction
from coolfem.solvers.heat.enrichment.shifts import Shift, Shifts
from coolfem.units import Measure
from coolfem.workflows.case.schema import Case
from coolfem.workflows.features.thermal_case import ThermalCase
from coolfem.workflows.model.kind import Kind
from coolfem.workflows.model.thermal_model import Grid, ThermalModel
from coolfem.workflows.results.demand import tables_wanted
from coolfem.workflows.results.outcome import Outcome
from coolfem.workflows.run import solving
from coolfem.workflows.run.accuracy.grid_errors import Shifted, error_of_parts, grid_errors
from coolfem.workflows.run.accuracy.refinement_study import Pass
from coolfem.workflows.run.accuracy.scales import Scales

_AIM = 0.7  # of the tolerance: what a pass sets out to leave of an error
_UNASKED_GAIN = 4.0
_MOST_GAIN = 30.0  # of one pass: its choice of sheets is no better than that
# A sheet in n pieces keeps n to the minus this of its error: less if smooth, and more at a sharp edge.
_ORDER = 3
_MOST_PIECES = 6
_MOST_AIMED_AT = 8  # results whose own sheets are found. Any more share those of the energy
_LEAST_GROWTH = 1.2  # of the unknowns, in a pass
_HOW_ERRORS_ARE_FOUND = (
    "The errors come from a correction of the solution by functions of a higher degree. They do not rest on the "
    "first solve in the plot of convergence, which has linear elements and is far less accurate."
)


@dataclass(frozen=True)
class _LastPass:
    """What the next pass needs to choose its sheets."""

    outcome: Outcome
    model: ThermalModel
    correction: Correction
    shifts: Mapping[str, Shift]
    errors: Mapping[str, float]


class GridPasses:
    """Solves a case whose models have a `grid` on ever finer meshes. Call it on every rank.

    `note_level` is told the level of each mesh that is reported.
    """

    def __init__(self, kind: Kind[Any], case: Case, note_level: Callable[[int], None]) -> None:
        assert isinstance(case, ThermalCase)
        self._kind = kind
        self._case = case
        self._note_level = note_level
        self._last: _LastPass | None = None

    def solve(self, wanted: Sequence[str], most_unknowns: float) -> Pass:
        """The next pass, for the sake of some results. It cuts sheets within `most_unknowns`, or raises TooLarge."""
        lower: Outcome | None
        before: Shifted | None
        if last := self._last:
            model = self._finer(last, wanted, most_unknowns)
            lower, before = _figures(last.outcome), Shifted(last.outcome.values, last.shifts)
            announce(f"Refining: mesh {model.level - self._case.accuracy.refinement}")
        else:
            model = self._kind.first_model(self._case, self._case.accuracy.refinement + 1)
            lower, before = self._coarser(model)
            announce("Solving on the fine mesh")
        self._last = last = None  # and its factors are freed
        solved = solving.solved(self._kind, self._case, model, reported=True)
        found, shifts = self._corrected(solved)
        outcome = solved.outcome
        coarser = before if _grid(model).hides_errors else None
        errors = grid_errors(outcome, shifts, coarser, self._kind.result_names(self._case))
        self._note_level(model.level)
        self._last = _LastPass(outcome, model, found, shifts, errors)
        if coarser is None:
            outcome = replace(outcome, assumptions=[*outcome.assumptions, _HOW_ERRORS_ARE_FOUND])
        return Pass(lower or outcome, outcome, errors, _LEAST_GROWTH, compares_levels=coarser is not None)

    def _coarser(self, model: ThermalModel) -> tuple[Outcome | None, Shifted | None]:
        """The outcome that comes first in the table of convergence; and its level, if the errors need one."""
        kind, case = self._kind, self._case
        with suppress_warnings():
            if _grid(model).hides_errors:
                announce("Solving on the coarse mesh")
                solved = solving.solved(kind, case, kind.first_model(case, model.level - 1), reported=False)
                shifts = self._corrected(solved)[1] if solved.analysis.stability.stable else {}
                return _figures(solved.outcome), Shifted(solved.outcome.values, shifts)
            if not tables_wanted():
                return None, None
            try:
                with baseline.apart():
                    linear = solving.solve_model(kind, case, replace(model, degree=1), reported=False)
            except (InputError, SolveError):  # the fine mesh decides
                return None, None
        return _figures(linear), None

    def _corrected(self, solved: solving.Solved) -> tuple[Correction, dict[str, Shift]]:
        """The correction of a solved model, and the shift of each result that can be read from it."""
        analysis = solved.analysis
        model, state = analysis.model, analysis.state
        assert analysis.respond
        # Under a tolerance, the errors themselves choose the next mesh.
        may_recycle = self._case.accuracy.tolerance is None
        found = correction(state, _grid(model).sheets, analysis.respond, may_recycle)
        reader = Shifts(state, found)
        shifts = {"max_temperature": reader.peak(), "min_temperature": reader.peak(sign=-1)}
        for region in (conductor.region for conductor in model.conductors):
            shifts[f"{region}_max_temperature"] = reader.peak(Region(region))
            shifts[f"{region}_mean_temperature"] = reader.mean(Region(region))
        for probe in self._case.probes:
            shifts[f"{probe.name}_temperature"] = reader.at(model.mesh_points(probe.at), probe.region)
        shifts |= _grid(model).shifts(analysis, solved.outcome.values, reader, shifts)
        return found, shifts

    def _finer(self, last: _LastPass, wanted: Sequence[str], most_unknowns: float) -> ThermalModel:
        """The next pass's model. Where the size limit is near, it aims at a smaller gain."""
        accuracy = self._case.accuracy
        if (
            accuracy.tolerance is None
            and _grid(last.model).hides_errors
            and last.model.level > accuracy.refinement + 1
        ):
            raise TooLarge("each further mesh doubles the cells along the flow, and none was asked for.")
        aims = self._aims(last, wanted)
        for effort in (1.0, 0.6, 0.3):
            pieces = [np.ones(len(each), dtype=np.int64) for each in last.correction.energies]
            for parts, gain in aims:
                _cut(pieces, parts, gain**effort)
            finer = _grid(last.model).split(pieces)
            unknowns = last.outcome.unknowns * len(finer.mesh.cells) / len(last.model.mesh.cells)
            if unknowns <= most_unknowns:
                return self._kind.completed(self._case, finer, last.model.level + 1)
        raise TooLarge.beyond(unknowns, int(most_unknowns))

    def _aims(self, last: _LastPass, wanted: Sequence[str]) -> list[tuple[Sequence[Floats], float]]:
        """For each wanted result, the worst first: each sheet's part in the error, and the gain that is needed."""
        tolerance = self._case.accuracy.tolerance
        scales = Scales(last.outcome, last.model.results)
        aims = []
        for position, name in enumerate(wanted):
            error, parts = last.errors[name], last.correction.energies
            shift = last.shifts.get(name)
            if shift and position < _MOST_AIMED_AT:
                parts = last.correction.parts_in(shift.cells, shift.weights, shift.is_at_a_point)
                # Parts that cancel on this mesh will not on the next.
                error = max(error, error_of_parts(sum(each.sum() for each in parts)))
            if tolerance is None:
                aims.append((parts, _UNASKED_GAIN))
                continue
            scale = scales.of(name, last.errors[name]) if tolerance.measure is Measure.FRACTION else 1.0
            aims.append((parts, min(error / (_AIM * tolerance * scale), _MOST_GAIN)))
        return aims


def _grid(model: ThermalModel) -> Grid:
    assert model.grid
    return model.grid


def _figures(outcome: Outcome) -> Outcome:
    """What the study keeps of an outcome that is not reported."""
    return Outcome(outcome.values, unknowns=outcome.unknowns)


def _cut(pieces: Sequence[Indices], parts: Sequence[Floats], gain: float) -> None:
    """Raise the `pieces` of the sheets along each axis, until the sum of their `parts` would fall `gain` times.

    Each further piece goes where it gains most for the unknowns that it adds.
    """
    whole = np.concatenate(parts)
    counts = np.concatenate(pieces)
    axes = np.repeat(np.arange(len(pieces)), [len(each) for each in pieces])
    while (whole / counts**_ORDER).sum() > whole.sum() / gain:
        gains = whole * (1 / counts**_ORDER - 1 / (counts + 1) ** _ORDER) * (counts < _MOST_PIECES)
        if not gains.any():
            break
        counts[(gains * np.bincount(axes, counts)[axes]).argmax()] += 1
    for axis, own in enumerate(pieces):
        own[:] = counts[axes == axis]
