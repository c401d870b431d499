"""Solve a case again at the ends of the scatter of each correlation that it uses.

A shift is the difference between two solves on the run's first level, whose own errors nearly cancel in it. The case
is checked afresh for each, as its tables keep what they derive from a correlation. Following the run's
baseline would save little at so large a change, and a transient could not keep its steps.
"""

import math
from collections.abc import Mapping

from coolfem.analytic.scatter import Scatter, noting, shifted
from coolfem.errors import CoolfemError, Interrupted, RunawayError
from coolfem.runtime import baseline, checkpoints, parallel
from coolfem.runtime.progress import announce, listening
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.units import Measure
from coolfem.workflows.results.headlines import is_imbalance
from coolfem.workflows.results.outcome import Outcome
from coolfem.workflows.results.result import Result
from coolfem.workflows.results.scatter import Effect, Variant
from coolfem.workflows.results.storage import file_stem
from coolfem.workflows.run import analysis
from coolfem.workflows.run.casefile import CheckedCase, check_case

type Values = Mapping[str, float]

_NEGLIGIBLE = 1e-3  # of a result's size
# The solves are bounded by their size and not by the clock, so that every machine gives the same report.
_LEAST_UNKNOWNS = 300_000  # that the solves may have in all, after any run: some 20 s of work
_SHARE_OF_RUN = 0.5  # of the unknowns of a larger run, that they may have
_STEPS_PER_SOLVE = 5  # the time steps that cost about as much as a steady solve


def solve_effects(checked: CheckedCase, result: Result, handbook: bool) -> tuple[Effect, ...]:
    """The correlations that move the `result` of a case, with their variants. Call it on every rank.

    One has none if the solves are used up before its turn, and all have none if the case itself cannot be solved again.
    """
    announce("Finding which correlations the results rest on")
    if any(parallel.from_all(bool(checked.edited_files()))):
        return result.presentation.effects
    with noting({each.correlation: each for each in checked.scatters}) as used:
        reference = _solve(checked, handbook, "unshifted")
    if isinstance(reference, str):
        return result.presentation.effects
    scatters = {name: each for of_rank in parallel.from_all(used) for name, each in of_rank.items()}
    solves_left = _allowed_solves(checked, result, reference)

    def variant(scatter: Scatter, factor: float) -> Variant:
        nonlocal solves_left
        solves_left -= 1
        announce(f"Solving with the {scatter.gives} of {scatter.correlation} times {factor:.2g}")
        with shifted(scatter, factor):
            outcome = _solve(checked, handbook, f"{factor:.2g} {scatter.correlation}")
        if isinstance(outcome, str):
            return Variant(factor, failure=outcome)
        return _variant(result, factor, reference.values, outcome.values)

    # Every harmful end comes before any other, and the first that matters is solved whatever that costs.
    variants: dict[Scatter, list[Variant]] = {}
    for scatter in sorted(scatters.values(), key=_urgency):
        if variants and solves_left <= 0:
            variants[scatter] = []
        elif (first := variant(scatter, scatter.harmful_end)).moves_anything:  # a given film may replace it
            variants[scatter] = [first]
    for scatter, ends in variants.items():
        # A transient's first level takes a good part of its run, so its other end is solved only if that may harm.
        if ends and ("history" not in result.tables or _helps_a_limit(result, ends[0])) and solves_left > 0:
            ends += [variant(scatter, end) for end in scatter.ends if end != scatter.harmful_end]
    return tuple(
        Effect(scatter, sorted(ends, key=lambda each: each.factor)) for scatter, ends in variants.items()
    )


def _allowed_solves(checked: CheckedCase, result: Result, first_level: Outcome) -> float:
    """How many variants may be solved. The figure is the same on every rank."""
    cost = max(parallel.from_all(max(first_level.unknowns, first_level.work / _STEPS_PER_SOLVE)))
    if checked.case.accuracy.scatter or not cost:
        return math.inf
    return float(max(_LEAST_UNKNOWNS, _SHARE_OF_RUN * result.provenance["unknowns"]) // cost)


def _urgency(scatter: Scatter) -> tuple[bool, float, str]:
    """What sets a temperature comes before a friction, and a wide scatter before a narrow one."""
    return scatter.is_friction, -scatter.share, scatter.correlation


def _helps_a_limit(result: Result, variant: Variant) -> bool:
    """Whether a variant moves away from some limit, as a weaker film does from one on a heat leak."""
    for limit in result.limits:
        name = result.presentation.standard_name(limit.result)
        shift = variant.shifts.get(name, 0.0)
        is_unknown = name in variant.lost or not (name in result.values or name in variant.gained)
        if is_unknown or (shift < 0 if limit.side == "max" else shift > 0):
            return True
    return False


def _solve(checked: CheckedCase, handbook: bool, label: str) -> Outcome | str:
    """The outcome at the first level; or why there is none. A transient keeps its checkpoints under the `label`."""
    try:
        with suppress_warnings(), listening(None), baseline.apart(), checkpoints.apart(file_stem(label)):
            fresh = check_case(checked.resolved, None)
            kind, case = fresh.kind, fresh.case
            if handbook or not kind.is_discretised:
                outcome = analysis.estimated(kind, case)
            else:
                outcome = analysis.solve_level(kind, case, case.accuracy.refinement)
            return Outcome(
                outcome.values, unknowns=outcome.unknowns, work=outcome.work
            )  # its solution is freed
    except Interrupted:
        raise
    except RunawayError:
        return "thermal runaway"
    except CoolfemError as error:
        return " ".join(str(error).split())
    except Exception as error:
        if parallel.size() > 1:  # the other ranks may not have failed, and would wait for ever
            raise
        return f"an unforeseen {type(error).__name__}: {error}"  # it must not cost the run its numbers


def _variant(result: Result, factor: float, reference: Values, values: Values) -> Variant:
    """How some `values` differ from the `reference`, under the standard names."""
    older = result.presentation.aliases
    names = [name for name in result.standard_names if not is_imbalance(name)]
    # An event near the end of a run may happen on the reported level, and not on the first.
    shifts = {
        name: float(values[name] - reference.get(name, result.values[name]))
        for name in names
        if name in values
    }
    shares = {name: abs(shift) / _size(result, name) for name, shift in shifts.items() if shift}
    margins = [
        (result.presentation.standard_name(limit.result), abs(limit.margin)) for limit in result.limits
    ]
    decisive = [name for name, margin in margins if abs(shifts.get(name, 0.0)) > margin]
    moved = [name for name in shares if shares[name] > _NEGLIGIBLE or name in decisive]
    moved.sort(key=lambda name: -shares[name])
    unreported = [name for name in values if name not in result.values and name not in older]
    new = [name for name in unreported if values[name] != reference.get(name)]
    return Variant(
        factor,
        shifts={name: shifts[name] for name in moved},
        gained={name: float(values[name]) for name in new},
        lost=[name for name in names if name in reference and name not in values],
    )


def _size(result: Result, name: str) -> float:
    """What a shift of a result is measured against, in SI. One that is near zero is judged beside the others."""
    measures = result.presentation.measures
    alike = [abs(value) for other, value in result.values.items() if measures[other] is measures[name]]
    if measures[name] is Measure.TEMPERATURE:
        return min(max(max(alike) - min(alike), 1e-3 * result.values[name]), result.values[name])
    return max(abs(result.values[name]), max(alike) / 100) or 1.0
