"""A convergence study: the levels that are solved so far, and how good their results are."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from coolfem.errors import CoolfemError
from coolfem.runtime import memory
from coolfem.runtime.progress import announce
from coolfem.runtime.seeds import seeded
from coolfem.runtime.warning_log import collect_warnings
from coolfem.units import Measure
from coolfem.workflows.case.schema import Accuracy
from coolfem.workflows.model.feature import Reading
from coolfem.workflows.model.thermal_model import SHARP_EDGES_FACTOR
from coolfem.workflows.results.outcome import Outcome, without_solution
from coolfem.workflows.run.accuracy.error_rule import STALLED_RATIO, Estimate, Level, estimate_errors
from coolfem.workflows.run.accuracy.nearby import nearby_changes, step_errors
from coolfem.workflows.run.accuracy.scales import Scales

_HEADLINES = 3  # the first results, whose errors are watched whatever their measure
_PROMINENT = (Measure.TEMPERATURE, Measure.POWER, Measure.STRESS, Measure.DISPLACEMENT, Measure.SLOPE)
_LARGE_ERROR = 0.02  # of a result's scale
_LARGE_AT_SHARP_EDGES = 0.05  # where the safety factor makes most errors several times too wide

_OTHER_SEEDS = (1, 2, 3)  # with which an outcome that rests on random samples is solved again
_STUDENT_T = 3.18  # for 95 % confidence, from the scatter of four values
_SCATTER_PER_LEVEL = 2**-0.5  # each level takes at least twice the samples

NOT_DISCRETISED = ("energy_imbalance", "mass_imbalance")
"""The results that are checks on a solve. No finer level makes them more accurate."""


@dataclass(frozen=True)
class Pass:
    """One mesh, solved with elements of two degrees."""

    lower: Outcome
    higher: Outcome
    errors: Mapping[str, float]
    """Of the higher degree's results, in SI, but for its least errors and its sampling."""
    growth: float
    """About how many times as many unknowns the next pass would have."""
    compares_levels: bool = False
    """Whether a part of its errors is a change between levels, which is as wide as any at sharp edges."""


@dataclass(frozen=True)
class Levels:
    """The ways in which a case can be solved ever more finely."""

    solve: Callable[[int], Outcome]
    """The outcome at a level. Each level halves the cell size."""
    measures: Mapping[str, Measure]
    """Every result under its standard name, in the order of showing."""
    readings: Mapping[str, Reading] = field(default_factory=dict)
    """How each is read. By default it is from the whole solution."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """The standard name of each result that also keeps an older name, by that older name."""
    unwatched: Collection[str] = ()
    """The results whose errors call for no finer mesh and no warning, unless `accuracy.results` lists them."""
    solve_pass: Callable[[Sequence[str], float], Pass] | None = None
    """In place of levels: solves the next mesh at two degrees, given the results to improve and the most unknowns."""


class Study:
    """The levels solved so far, with their results under the standard names. Only the last keeps its solution."""

    def __init__(self, solvers: Levels, accuracy: Accuracy) -> None:
        self.solvers = solvers
        self.accuracy = accuracy
        self.measures = solvers.measures
        self.levels: list[Level] = []
        self.estimates: dict[str, Estimate] = {}  # at the last level, in the order of showing
        self.outcome = Outcome({})
        self.scales = Scales(self.outcome, self.measures)
        self.warnings: list[str] = []
        self.stop_reason = ""  # what ended the refinement short of its aim, if anything did
        self._earlier_estimates: dict[str, Estimate] = {}
        self._sampling_errors: dict[str, float] = {}  # at the first level
        self._compares_levels = True
        self._growth = 0.0  # of the unknowns, from the last pass to the next

    # Solving

    def start(self) -> None:
        """Solve as much as the first errors take: two levels, or one pass."""
        if not self.solvers.solve_pass:
            announce("Solving on the coarse mesh")
            with memory.within(memory.MemoryBudget(self.accuracy.memory, finer_follows=True)):
                self._solve_first_level()
        self.refine()

    def refine(self, wanted: Sequence[str] = (), most_unknowns: float = math.inf) -> None:
        """Solve the next level, which halves every cell; or the next pass, for the sake of the `wanted` results."""
        count = len(self.levels)
        if self.solvers.solve_pass:
            with collect_warnings() as warnings:
                solved = self.solvers.solve_pass(wanted, most_unknowns)
            if not count:
                self._record_first(solved.lower)
            self._growth, self._compares_levels = solved.growth, solved.compares_levels
            self._record(solved.higher, warnings, own_errors=self._by_name(solved.errors))
            return
        announce("Solving on the fine mesh" if count == 1 else f"Refining: mesh {count + 1}")
        with collect_warnings() as warnings:
            outcome = self.solvers.solve(self.accuracy.refinement + count)
        self._record(outcome, warnings, nearby=nearby_changes(self.outcome, outcome, self._local(outcome)))

    def _solve_first_level(self) -> None:
        """It is never reported, so its solution is freed. If the level below it is cheap, that is solved too."""
        with collect_warnings():
            self._record_first(without_solution(self.solvers.solve(self.accuracy.refinement)))
            if not self.outcome.has_coarser:
                return
            try:
                coarser = self.solvers.solve(self.accuracy.refinement - 1).values
            except CoolfemError:  # so coarse a mesh may have no solution, and the rate is then assumed
                return
        self.levels[0] = replace(self.levels[0], coarser=self._by_name(coarser))

    def _record_first(self, first: Outcome) -> None:
        self._record(first, [])
        self._sampling_errors = self._scatter(first) if first.sampled else {}

    def _scatter(self, first: Outcome) -> dict[str, float]:
        """The sampling error of each result of the first level, from solving it again with other seeds."""
        samples = [first.values]
        for seed in _OTHER_SEEDS:
            announce(f"Measuring the sampling error: {seed} of {len(_OTHER_SEEDS)}")
            with seeded(seed), collect_warnings():
                samples.append(self.solvers.solve(self.accuracy.refinement).values)
        series = {name: [float(each[name]) for each in samples if name in each] for name in first.values}
        return {name: _STUDENT_T * float(np.std(row, ddof=1)) for name, row in series.items() if len(row) > 1}

    def _record(
        self,
        outcome: Outcome,
        warnings: list[str],
        nearby: Mapping[str, float] | None = None,
        own_errors: Mapping[str, float] | None = None,
    ) -> None:
        self.outcome = outcome
        self.warnings = warnings
        self.scales = Scales(outcome, self.measures)
        values = self._by_name(outcome.values)
        share = _SCATTER_PER_LEVEL ** len(self.levels)
        readings = self.solvers.readings
        level = Level(
            outcome.unknowns,
            values,
            scales={name: float(self.scales.of(name)) for name in values},
            extents={name: each.extent for name, each in readings.items() if each.extent != "whole"},
            nearby_changes=self._with_followers(nearby or {}),
            own_errors=own_errors,
            least_errors=self._with_followers(outcome.least_errors),
            sampling_errors={
                name: share * each for name, each in self._by_name(self._sampling_errors).items()
            },
            step_errors=self._with_followers(step_errors(outcome, self._local(outcome))),
            safety_factor=outcome.safety_factor,
            safety_factors=self._by_name(outcome.safety_factors),
            is_transient="history" in outcome.tables,
        )
        self.levels.append(level)
        self._earlier_estimates = self.estimates
        self.estimates = estimate_errors(self.levels)

    def _local(self, outcome: Outcome) -> dict[str, Measure]:
        """The results that a transient's history may show: its columns, and what is read at a point or a moment."""
        columns, readings = outcome.tables.get("history", {}), self.solvers.readings
        return {
            name: measure
            for name, measure in self.measures.items()
            if name in columns or readings.get(name, Reading()).extent != "whole"
        }

    def _with_followers(self, figures: Mapping[str, float]) -> dict[str, float]:
        """Changes or errors of the last outcome's results, with those that other results take from them."""
        values, readings = self.outcome.values, self.solvers.readings

        def figure(name: str) -> float | None:
            leader = readings.get(name, Reading()).follows
            if name in figures or leader not in values:
                return figures.get(name)
            inherited = figure(leader)
            if not inherited or self.measures[name].difference is self.measures[leader].difference:
                return inherited
            return inherited * self.scales.of(name) / (self.scales.of(leader) or math.inf)

        found = {name: figure(name) for name in self._by_name(values)}
        return {name: float(each) for name, each in found.items() if each is not None}

    def _by_name(self, figures: Mapping[str, float]) -> dict[str, float]:
        """The figures that belong to standard names, in the order of showing."""
        return {name: float(figures[name]) for name in self.measures if name in figures}

    # Judging

    def relative_error(self, name: str) -> float:
        """A result's error over its scale. A result that is exactly zero, and has no scale, has none."""
        error = self.estimates[name].error
        scale = self.scales.of(name, error)
        return error / scale if scale else 0.0

    def inaccurate(self) -> list[str]:
        """The headlines, temperatures, heat flows, stresses, displacements and slopes whose error is large."""
        has_sharp_edges = self._compares_levels and self.outcome.safety_factor >= SHARP_EDGES_FACTOR
        inaccurate = []
        for position, name in enumerate(self.estimates):
            is_headline = position < _HEADLINES
            large = _LARGE_ERROR
            if has_sharp_edges and not is_headline:
                # A result with a larger factor of its own, as a stress has, would call for a level by that alone.
                widening = self.outcome.safety_factors.get(name, 0.0) / self.outcome.safety_factor
                large = _LARGE_AT_SHARP_EDGES * max(widening, 1.0)
            is_prominent = is_headline or self.measures[name] in _PROMINENT
            if is_prominent and self._is_watched(name) and self.relative_error(name) > large:
                inaccurate.append(name)
        return inaccurate

    def unmet(self) -> list[str]:
        """The results that miss the tolerance, the worst first."""
        tolerance = self.accuracy.tolerance
        if tolerance is None:
            return []
        wanted = [self.solvers.aliases.get(name, name) for name in self.accuracy.results]
        wanted = wanted or list(filter(self._is_watched, self.estimates))
        excess = {}  # each error over the tolerance
        for name, estimate in self.estimates.items():
            if name in NOT_DISCRETISED or name not in wanted:
                continue
            if tolerance.measure is Measure.FRACTION:
                excess[name] = self.relative_error(name) / tolerance
            elif self.measures[name].difference is Measure.TEMPERATURE_DIFFERENCE:
                excess[name] = estimate.error / tolerance
        unmet = [name for name in excess if excess[name] > 1]
        return sorted(unmet, key=lambda name: -excess[name])

    def stalled(self, name: str) -> bool:
        """Whether the last two refinements both failed to shrink a result's error."""
        estimates = (self._earlier_estimates.get(name), self.estimates.get(name))
        return all(estimate is not None and estimate.ratio > STALLED_RATIO for estimate in estimates)

    @property
    def next_unknowns(self) -> float:
        """The size of the next level, if it grows as the last one did."""
        coarse = self.levels[-2].unknowns
        fine = self.levels[-1].unknowns
        return fine * (self._growth or max(fine / max(coarse, 1), self.outcome.least_growth))

    def _is_watched(self, name: str) -> bool:
        return name not in (*NOT_DISCRETISED, *self.solvers.unwatched, *self.outcome.singular)
