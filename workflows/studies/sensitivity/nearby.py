"""Solve cases near a given one, on its own meshes, steps and factorisations, so that they differ smoothly."""

import gc
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from coolfem.errors import CoolfemError, InputError, SolveError, warn
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.true_shape import fitted
from coolfem.runtime import baseline, parallel
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.progress import listening
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.units import Measure
from coolfem.workflows.model.thermal_model import Envelope, ThermalModel
from coolfem.workflows.results.headlines import is_imbalance
from coolfem.workflows.results.limits import judge_outcome
from coolfem.workflows.results.outcome import Outcome
from coolfem.workflows.run import analysis, pipeline
from coolfem.workflows.run.casefile import CheckedCase, check_case
from coolfem.workflows.studies.sensitivity.inputs import (
    NumericInput,
    chosen_inputs,
    numeric_inputs,
    scale_of,
    with_values,
)
from coolfem.workflows.studies.sensitivity.sample import Sample, switches_in

# These load DOLFINx, which a kind with no mesh does without.
if TYPE_CHECKING:
    from coolfem.solvers.fem import bisection, refinement
    from coolfem.solvers.heat.steady import nearby as nearby_states
    from coolfem.workflows.run import envelopes, solving
else:
    refinement = lazy_import("coolfem.solvers.fem.refinement")
    bisection = lazy_import("coolfem.solvers.fem.bisection")
    nearby_states = lazy_import("coolfem.solvers.heat.steady.nearby")
    envelopes = lazy_import("coolfem.workflows.run.envelopes")
    solving = lazy_import("coolfem.workflows.run.solving")

_STEP = 1e-4  # of an input's scale
_WIDEST_STEP = 0.01
_OVER_MERGING = 4.0  # times the tolerance of joining CAD: the least step of a length
_MANY_UNKNOWNS = 20_000  # whose matrices are worth a full search for garbage
_SAME_RESULT = 1e-4  # of a result's scale, beyond its error: how closely the run must be reproduced


class OutOfRange(InputError):
    """The changed case is not a valid one, as with an emissivity above 1."""


class Neighbourhood:
    """A case, run once, and the means to solve it again with slightly other inputs. Use it on every rank.

    `result` is that of the run, without its field. A nearby case is solved at the run's last resolution; or if
    `coarse`, at the one that the run compared that with. With `handbook`, each is the estimate instead.
    """

    def __init__(self, checked: CheckedCase, handbook: bool = False) -> None:
        self.checked = checked
        self._handbook = handbook
        self.inputs = numeric_inputs(checked)
        with baseline.recording() as self._baseline:
            self.result = pipeline.evaluate(checked, handbook=handbook, keep_field=False)
        self.names = [name for name in self.result.values if not is_imbalance(name)]
        self._has_switches = bool(switches_in(checked.resolved))
        self._references: dict[bool, Sample] = {}

    def input(self, key: str) -> NumericInput:
        """The one input that a key names."""
        first, *others = chosen_inputs(self.checked, self.inputs, key).values()
        if others:
            raise InputError(f'holds several numbers. Name one, such as "{first.key}".', key)
        return first

    def scale(self, varied: NumericInput) -> float:
        """The size, in SI, that a change of this input is measured against."""
        return scale_of(varied, list(self.inputs.values()), self._temperature_span)

    def step(self, varied: NumericInput) -> float:
        """The narrow step, in SI, over which a derivative by this input is taken."""
        scale = self.scale(varied)
        # Joining CAD would close a gap of less than its tolerance, and so undo the step or move another face.
        joined = getattr(getattr(self.checked.case, "mesh", None), "merge_tolerance", 0.0)
        least = _OVER_MERGING * joined if varied.measure is Measure.LENGTH else 0.0
        return float(max(_STEP * scale, min(least, _WIDEST_STEP * scale)))

    @cached_property
    def result_scales(self) -> dict[str, float]:
        """The size, in SI, that a change of each result is measured against. One near zero is judged beside others."""
        values, measures = self.result.values, self.result.presentation.measures
        largest = {
            Measure.POWER: max(map(abs, self.result.budget.values()), default=0.0),
            Measure.TEMPERATURE_DIFFERENCE: self._temperature_span,
        }
        for name, value in values.items():
            largest[measures[name]] = max(largest.get(measures[name], 0.0), abs(value))
        scales = {name: max(abs(value), largest[measures[name]] / 100) for name, value in values.items()}
        for name, value in values.items():
            if measures[name] is Measure.TEMPERATURE:
                scales[name] = min(max(self._temperature_span, 1e-4 * value), value)
        return scales

    def reference(self, coarse: bool = False) -> Sample:
        """The case itself, solved as its neighbours are."""
        if False not in self._references:
            self._references[False] = self._reproduced()
        if coarse not in self._references:
            self._references[coarse] = self.sample({}, coarse)
        return self._references[coarse]

    def sample(self, values: Mapping[NumericInput, float], coarse: bool = False) -> Sample:
        """Solve the case with these inputs at these SI values. It raises no warning."""
        sample = self._sample(values, coarse)
        # A system's terms refer back to it, so its matrices are freed only by the collector. A full search is slow.
        gc.collect(2 if sample.unknowns > _MANY_UNKNOWNS else 1)
        return sample

    def _sample(self, values: Mapping[NumericInput, float], coarse: bool) -> Sample:
        with suppress_warnings(), listening(None):
            checked = self.changed(values)
            with pipeline.within(checked), baseline.following(self._baseline):
                outcome, models = self._solve(checked, coarse)
            judged = [
                bound for bound in checked.bounds if bound.result in outcome.values or not self._handbook
            ]
            margins = tuple(judge_outcome(bound, outcome, None).margin for bound in judged)
        switches = switches_in(checked.resolved) if self._has_switches else frozenset()
        return Sample.of(outcome, models, switches, margins)

    def changed(self, values: Mapping[NumericInput, float]) -> CheckedCase:
        """The checked case with these inputs at these SI values; or OutOfRange."""
        try:
            checked = check_case(with_values(self.checked.resolved, values), None)
            if not self._handbook:
                pipeline.precheck(checked)
        except InputError as error:
            raise OutOfRange(error.message, error.key) from None
        if checked.hashes != self.checked.hashes:
            raise SolveError("a file that the case reads has changed since the start. Start again.")
        return checked

    def _solve(self, checked: CheckedCase, coarse: bool) -> tuple[Outcome, list[ThermalModel]]:
        """The outcome, and the models that it is of."""
        kind, case = checked.kind, checked.case
        if self._handbook or not kind.is_discretised:
            return analysis.estimated(kind, case), []
        if kind.by_degree:
            built: ThermalModel | Envelope = self._model_of_last_pass(checked, coarse)
        elif kind.model:
            built = kind.build(case, baseline.kept(analysis.LEVELS)[-1] - coarse)
        else:
            return analysis.solve_level(kind, case, baseline.kept(analysis.LEVELS)[-1] - coarse), []
        models = [built] if isinstance(built, ThermalModel) else list(built.models.values())
        return envelopes.solve_built(kind, case, built), models

    def _model_of_last_pass(self, checked: CheckedCase, coarse: bool) -> ThermalModel:
        """The model at one of the run's last two degrees, with its cells split as the run's passes split them."""
        kind, case = checked.kind, checked.case
        assert kind.model
        last: ThermalModel = baseline.kept(solving.REPORTED_MODEL)[-1]
        bare = kind.model(case, last.mesh_level)
        assert isinstance(bare, ThermalModel)
        model = kind.completed(case, replace(bare, degree=last.degree - coarse), last.level - coarse)
        if len(model.mesh.cells) >= len(last.mesh.cells):
            return model

        def split() -> Mesh:
            mesh = model.mesh
            while len(mesh.cells) < len(last.mesh.cells):
                marked = bisection.marked_by_baseline(mesh)
                if marked is None:
                    break
                mesh = fitted(refinement.refine(mesh, marked))
            return mesh

        refinement.refine  # noqa: B018 - every rank must load PETSc, or none
        return replace(model, mesh=parallel.on_root(split))

    def _reproduced(self) -> Sample:
        """The first reference. If it is not the run's answer, the run's state is no safe start, and is dropped."""
        try:
            sample = self.sample({})
            if not self._misses(sample):
                return sample
        except CoolfemError:
            pass
        if self.checked.kind.model and not self._handbook:
            self._baseline.items.pop(nearby_states.STEADY_STATES, None)
        sample = self.sample({})
        if missed := self._misses(sample):
            warn(
                f"The derivatives are those of a solve that gives another {missed[0]} than the run, by more than its "
                "error. The case may have several steady states. Check the derivatives with a sweep."
            )
        return sample

    def _misses(self, sample: Sample) -> list[str]:
        result = self.result
        return [
            name
            for name in self.names
            if name != "peak_time"
            and not abs(sample.values.get(name, np.nan) - result.values[name])
            <= 3 * (result.errors[name] or 0.0) + _SAME_RESULT * self.result_scales[name]
        ]

    @cached_property
    def _temperature_span(self) -> float:
        """From the coldest to the hottest of the results and of the case's own temperatures, in K."""
        measures = self.result.presentation.measures
        found = [value for name, value in self.result.values.items() if measures[name] is Measure.TEMPERATURE]
        # A parameter in kelvin may be a difference, and a reference temperature need not occur in the part.
        given = [
            each.value
            for each in self.inputs.values()
            if each.measure is Measure.TEMPERATURE and each.path[0] != "parameters" and _acts(each)
        ]
        return float(np.ptp([*found, *given])) if found or given else 0.0


def _acts(temperature: NumericInput) -> bool:
    """Whether a temperature is one that the part is drawn towards."""
    return temperature.path[0] not in ("leakage", "events") and "reference" not in str(temperature.path[-1])
