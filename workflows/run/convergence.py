"""Solve at finer and finer levels, state each result's error, and stop when the tolerance is met."""

import dataclasses
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from coolfem.errors import TooLarge, warn
from coolfem.runtime import memory
from coolfem.runtime.progress import announce
from coolfem.runtime.warning_log import collect_warnings
from coolfem.units import Measure
from coolfem.workflows.case.schema import Accuracy
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot

_HEADLINES = 3
_LARGE_ERROR = 0.02  # of a result's scale
_CHEAP_UNKNOWNS = 100_000
_MOST_LEVELS = 20
_NOT_DISCRETISED = "energy_imbalance"

# Smooth results shrink their change 4 to 16 times a level, so that the last change overstates what is left.
# benchmarks/calibration.py measures how the stated errors cover the true ones.
_SHARE_OF_CHANGE = 0.5
_FASTEST_RATIO = 1 / 16
_SLOW_RATIO, _STALLED_RATIO = 0.6, 0.9


@dataclass(frozen=True)
class Estimate:
    """The error of one result. `ratio` is its last change over the one before, if both went one way."""

    error: float
    ratio: float = 0.0


def estimate_error(values: Sequence[float], safety_factor: float = 1.0) -> Estimate:
    """From a result's values at two or more levels, each with half the cell size of the one before.

    >>> estimate_error([1.0, 1.5, 1.75])  # first order: as much again is left, and a margin is added
    Estimate(error=0.3125, ratio=0.5)
    """
    last = values[-1] - values[-2]
    before = values[-2] - values[-3] if len(values) > 2 else 0.0
    ratio = max(last / before, 0.0) if before else 0.0
    # A change may be small by chance, so the one before sets a floor.
    change = max(abs(last), _FASTEST_RATIO * abs(before))
    slow = min(ratio, _STALLED_RATIO)
    return Estimate(change * max(safety_factor * _SHARE_OF_CHANGE, 1.25 * slow / (1 - slow)), ratio)


@dataclass(frozen=True)
class _Level:
    unknowns: int
    values: Mapping[str, float]
    estimates: Mapping[str, Estimate]


@dataclass(frozen=True)
class Levels:
    """The ways in which a case can be solved ever more finely."""

    solve: Callable[[int], Outcome]
    """The outcome at a level. Each level halves the cell size."""
    refine_locally: Callable[[], Iterator[tuple[Outcome, Outcome]]]
    """Ever finer local refinements, each solved at a lower and a higher degree; or none, to go on by levels."""
    measures: Mapping[str, Measure]
    """Every result, in the order of showing."""
    unwatched: Collection[str] = ()
    """The results whose errors call for no finer mesh and no warning, unless `accuracy.results` lists them."""


class _Study:
    """The levels solved so far. Only the last keeps its solution."""

    def __init__(self, ways: Levels, accuracy: Accuracy) -> None:
        self.ways = ways
        self.accuracy = accuracy
        self.measures = ways.measures
        self.levels: list[_Level] = []
        self.outcome = Outcome({})
        self.warnings: list[str] = []

    def refine(self) -> None:
        """Halve every cell."""
        count = len(self.levels)
        announce(
            f"Solving on the {('coarse', 'fine')[count]} mesh" if count < 2 else f"Refining: mesh {count + 1}"
        )
        if count == 1:
            self.outcome = Outcome({})  # frees the coarse solution, which is never reported
        with collect_warnings() as warnings:
            outcome = self.ways.solve(self.accuracy.refinement + count)
        estimates = {}
        for name, value in outcome.values.items():
            if count and name in self.levels[-1].values:
                series = [level.values[name] for level in self.levels if name in level.values]
                found = estimate_error([*map(float, series), float(value)], outcome.safety_factor)
                estimates[name] = Estimate(max(found.error, outcome.least_errors.get(name, 0.0)), found.ratio)
        self._keep(outcome, warnings, estimates)

    def adapt(self, steps: Iterator[tuple[Outcome, Outcome]]) -> bool:
        """Take the next local refinement, if the kind offers one."""
        announce(f"Refining: mesh {len(self.levels) + 1}")
        with collect_warnings() as warnings:
            pair = next(steps, None)
        if pair is None:
            return False
        lower, higher = pair
        estimates = {}
        for name in (name for name in self.names if name in lower.values and name in higher.values):
            error = estimate_error(
                [float(lower.values[name]), float(higher.values[name])], higher.safety_factor
            ).error
            before = self.estimate(name).error
            estimates[name] = Estimate(max(error, _FASTEST_RATIO * before), error / before if before else 0.0)
        self._keep(higher, [*self.warnings, *warnings], estimates)
        return True

    def _keep(self, outcome: Outcome, warnings: list[str], estimates: Mapping[str, Estimate]) -> None:
        self.outcome, self.warnings = outcome, warnings
        self.levels.append(_Level(outcome.unknowns, dict(outcome.values), estimates))

    @property
    def names(self) -> list[str]:
        return [name for name in self.measures if name in self.levels[-1].estimates]

    def estimate(self, name: str) -> Estimate:
        return self.levels[-1].estimates[name]

    def scale(self, name: str) -> float:
        """What a result's error is a share of: for a temperature, its rise above the coldest sink."""
        values, span, measure = self.outcome.values, self.outcome.temperature_span, self.measures[name]
        rises = [abs(values[n]) for n in self.names if self.measures[n] is Measure.TEMPERATURE_DIFFERENCE]
        span = span or max(rises, default=0.0)  # a kind may have no field of temperatures
        if measure is Measure.TEMPERATURE:
            rise = values[name] - values["max_temperature"] + span if "max_temperature" in values else span
            return max(rise, span / 10, 1e-6 * values[name])
        # A heat flow or a difference that happens to be near zero is judged beside the others.
        if measure is Measure.POWER:
            return max(
                abs(values[name]), max(map(abs, self.outcome.budget.values()), default=0.0) / 100, 1e-12
            )
        return max(
            abs(values[name]), max(span / 100, 1e-9) if measure is Measure.TEMPERATURE_DIFFERENCE else 1e-300
        )

    def share(self, name: str) -> float:
        return self.estimate(name).error / self.scale(name)

    def inaccurate(self) -> list[str]:
        """The headlines, temperatures and heat flows whose error is large."""
        watched = (Measure.TEMPERATURE, Measure.POWER)
        names = [n for i, n in enumerate(self.names) if i < _HEADLINES or self.measures[n] in watched]
        names = [name for name in names if name != _NOT_DISCRETISED and name not in self.ways.unwatched]
        return [name for name in names if self.share(name) > _LARGE_ERROR]

    def unmet(self, accuracy: Accuracy) -> list[str]:
        """The results that miss the tolerance, the worst first."""
        excess = {}
        wanted = accuracy.results or [name for name in self.names if name not in self.ways.unwatched]
        for name in self.names:
            if accuracy.tolerance is None or name == _NOT_DISCRETISED or name not in wanted:
                continue
            if accuracy.tolerance.measure is Measure.FRACTION:
                excess[name] = self.share(name) / accuracy.tolerance
            elif self.measures[name].difference is Measure.TEMPERATURE_DIFFERENCE:
                excess[name] = self.estimate(name).error / accuracy.tolerance
        return sorted((name for name in excess if excess[name] > 1), key=lambda name: -excess[name])

    def stalled(self, name: str) -> bool:
        """Whether the last two levels both failed to shrink the error."""
        return all(
            level.estimates.get(name, Estimate(0)).ratio > _STALLED_RATIO for level in self.levels[-2:]
        )

    @property
    def next_unknowns(self) -> float:
        coarse, fine = (level.unknowns for level in self.levels[-2:])
        return fine * fine / max(coarse, 1)


def converge(ways: Levels, accuracy: Accuracy) -> tuple[Outcome, dict[str, float]]:
    """The outcome of the finest level solved, with its convergence table and plot; and the errors."""
    study = _Study(ways, accuracy)
    with memory.within(memory.MemoryBudget(accuracy.memory, finer_follows=True)):
        study.refine()
    study.refine()
    obstacle = ""
    try:
        if accuracy.tolerance is not None:
            obstacle = _pursue(study, accuracy)
        elif study.inaccurate() and study.next_unknowns <= min(_CHEAP_UNKNOWNS, accuracy.max_unknowns):
            study.refine()  # a third level tells a coarse mesh from a singular corner
    except TooLarge as error:
        obstacle = f"the size limit came first: {error.message}"
    for text in study.warnings:
        warn(text)
    _report(study, obstacle)
    return _with_history(study), {name: study.estimate(name).error for name in study.names}


def _pursue(study: _Study, accuracy: Accuracy) -> str:
    """Refine until the tolerance is met. Returns what stopped that, if anything."""
    local = study.ways.refine_locally()
    while unmet := study.unmet(accuracy):
        if all(map(study.stalled, unmet)) or len(study.levels) >= _MOST_LEVELS:
            return "refining has stopped helping. List the results that matter in accuracy.results."
        if not study.adapt(local):
            if study.next_unknowns > accuracy.max_unknowns:
                raise TooLarge.beyond(study.next_unknowns, accuracy.max_unknowns)
            study.refine()
    return ""


def _report(study: _Study, obstacle: str) -> None:
    def listed(names: Sequence[str]) -> str:
        return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")

    def size(name: str) -> str:
        whole = "rise" if study.measures[name] is Measure.TEMPERATURE else "size"
        return f"{100 * study.share(name):.2g} % of its {whole}"

    accuracy = study.accuracy
    unmet = study.unmet(accuracy)
    inaccurate = study.inaccurate()
    # An event at the very end of a run may happen on one mesh alone.
    times = [name for name, measure in study.measures.items() if measure is Measure.TIME]
    finest, coarser = study.levels[-1].values, study.levels[-2].values
    if unsure := [name for name in times if (name in finest) != (name in coarser)]:
        warn(
            f"Only one of the last two meshes gives {listed(unsure)}, so the run ends within its error of that "
            "time, or the threshold is barely reached. Lengthen the run, or move the threshold."
        )
    slow = [name for name in dict.fromkeys([*unmet, *inaccurate]) if study.estimate(name).ratio > _SLOW_RATIO]
    if slow:
        warn(
            f"Not converging: {listed(slow)}. The last refinement changed {slow[0]} by "
            f"{study.estimate(slow[0]).ratio:.0%} as much as the one before, so its error is a guess. This is the "
            "mark of a singular point: a sharp inner corner, a load on a very small area, or two fixed temperatures "
            "that meet. Model the real radius, area or gap there, or use a mean."
        )
    if unmet and accuracy.tolerance is not None:
        warn(
            f"The tolerance of {accuracy.tolerance.text} is not met by {listed(unmet)} (the error of {unmet[0]} is "
            f"{size(unmet[0])}), because {obstacle}"
        )
    elif rough := [name for name in inaccurate if name not in slow]:
        warn(
            f"The discretisation error of {listed(rough)} is large ({size(rough[0])}). Set accuracy.tolerance."
        )


def _with_history(study: _Study) -> Outcome:
    outcome = study.outcome
    names = [name for name in study.names if all(name in level.values for level in study.levels)]
    shown = next(
        (name for name in [*study.inaccurate(), *names] if name in names and study.estimate(name).error), None
    )
    if not outcome.unknowns or shown is None:
        return outcome
    table = {"unknowns": Column([level.unknowns for level in study.levels], Measure.NUMBER)}
    table |= {
        name: Column([level.values[name] for level in study.levels], study.measures[name]) for name in names
    }
    band = (
        outcome.values[shown] - study.estimate(shown).error,
        outcome.values[shown] + study.estimate(shown).error,
    )
    curves = [Curve(shown, "on each mesh", "points")]
    label = shown.replace("_", " ").capitalize()
    plot = Plot(
        "convergence",
        "Convergence; the band is the stated error",
        "convergence",
        "unknowns",
        curves,
        "Unknowns",
        label,
        log_x=True,
        band=band,
    )
    return dataclasses.replace(
        outcome, tables={**outcome.tables, "convergence": table}, plots=[*outcome.plots, plot]
    )
