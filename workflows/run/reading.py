"""Read the outcome of a solved model, with what the error rule must know of it."""

from collections.abc import Sequence
from functools import partial

from coolfem.solvers.heat import Advection, FixedTemperature
from coolfem.solvers.heat.transient.record import Monitor
from coolfem.units import Measure
from coolfem.workflows.case.schema import Case
from coolfem.workflows.features.probes import Probe, ProbeKeys
from coolfem.workflows.model.feature import CaseWithFeatures
from coolfem.workflows.model.kind import features_of
from coolfem.workflows.model.thermal_model import (
    SECOND_ORDER_FACTOR,
    SHARP_EDGES_FACTOR,
    SINGULAR_POINT_FACTOR,
    Analysis,
)
from coolfem.workflows.results.outcome import Outcome, joined
from coolfem.workflows.run.causes import slow_cause
from coolfem.workflows.run.clipped_extremes import errors_of_clipping
from coolfem.workflows.run.sharp_edges import may_have_front
from coolfem.workflows.run.vicinities import temperatures_in, vicinities

_SEGMENT_COST = 100  # a time step of a coolant's segment costs as much as that of so many unknowns
# Of the terms that cancel in the residual: beside less, their rounding shows in a heat flow.
_LEAST_HEAT = 1e-9
_SHARED_NODES = 0.88  # the unknowns grow by less than the cells do, as the outer nodes count for less


def read_outcome(analysis: Analysis, monitor: Monitor, case: Case) -> Outcome:
    """The monitor's figures, with all that the features and the kind report."""
    model, state = analysis.model, analysis.state
    features = features_of(case)
    probes = case.probes if isinstance(case, ProbeKeys) else ()
    solution = analysis.transient or analysis.state
    reports = [feature.report(analysis) for feature in features]
    figures = {name: value for name, value in monitor(analysis.state).items() if name in model.results}
    compares_fields = not (analysis.transient or model.by_degree)
    outcome = Outcome(
        figures | {"energy_imbalance": solution.imbalance},
        budget=analysis.budget,
        unknowns=analysis.state.unknowns,
        work=_work(analysis),
        duration=float(analysis.transient.times[-1]) if analysis.transient else 0.0,
        temperature_span=solution.span,
        safety_factor=_safety_factor(analysis, case),
        safety_factors=_safety_factors(analysis, probes),
        field=solution.field,
        scales={Measure.POWER: _LEAST_HEAT * state.system.magnitude(state.u)},
        causes=[partial(slow_cause, analysis, probes)],
        vicinities=partial(vicinities, model, state, probes) if compares_fields else None,
        temperatures_in=partial(temperatures_in, state) if compares_fields else None,
        least_growth=_SHARED_NODES * 2**model.mesh.dimension,
        has_coarser=_has_coarser(analysis),
    )
    outcome = joined(outcome, *reports)
    outcome = model.report(analysis, outcome) if model.report else outcome
    for feature in features:
        outcome = feature.conclude(analysis, outcome)
    if analysis.reported and not model.by_degree:
        outcome = joined(outcome, Outcome({}, least_errors=errors_of_clipping(analysis, outcome)))
    if errors := _errors_of_overshoot(analysis, outcome):
        outcome = joined(outcome, Outcome({}, least_errors=errors))
    return outcome


def _errors_of_overshoot(analysis: Analysis, outcome: Outcome) -> dict[str, float]:
    """How much of each extreme of a transient may be the elements' overshoot, in K. Levels can agree on that."""
    transient = analysis.transient
    if not transient:
        return {}
    regions = (conductor.region for conductor in transient.system.problem.conductors)
    errors = {f"{region}_max_temperature": transient.peak_overshoot(region) for region in regions}
    errors["max_temperature"] = transient.peak_overshoot()
    errors["min_temperature"] = transient.minimum_overshoot()
    return {name: error for name, error in errors.items() if error and name in outcome.values}


def _safety_factor(analysis: Analysis, case: Case) -> float:
    """The kind's, unless the case has added what the kind's mesh was not made for."""
    model = analysis.model
    if model.mesh.footprints or model.terms_of(FixedTemperature) or may_have_front(model):
        return max(model.safety_factor, SHARP_EDGES_FACTOR)
    is_amended = isinstance(case, CaseWithFeatures) and case.beyond_estimate
    if (is_amended or analysis.state.system.channels) and not _has_coarser(analysis):
        return max(model.safety_factor, SECOND_ORDER_FACTOR)
    return model.safety_factor


def _safety_factors(analysis: Analysis, probes: Sequence[Probe]) -> dict[str, float]:
    """Of the results that lie where the mesh is not graded for them, as a probe may."""
    model = analysis.model
    is_regular = model.safety_factor == 1 and (analysis.transient or _has_coarser(analysis))
    factors = {} if is_regular else {f"{probe.name}_temperature": SHARP_EDGES_FACTOR for probe in probes}
    if model.terms_of(Advection):  # the coldest point is the corner where a resolved coolant enters
        factors["min_temperature"] = SINGULAR_POINT_FACTOR
    return factors


def _has_coarser(analysis: Analysis) -> bool:
    """Enclosures, networks and footprints have no level below their first; and it must be one steady solve."""
    model = analysis.model
    is_plain = not (
        analysis.state.system.joins_bodies
        or model.mesh.footprints
        or analysis.stability.branches
        or analysis.transient
    )
    return model.has_coarser and is_plain


def _work(analysis: Analysis) -> float:
    if not analysis.transient:
        return 0.0
    channels = analysis.state.system.channels
    segments = channels.circuits.segment_count if channels else 0
    return (len(analysis.transient.times) - 1) * (analysis.state.unknowns + _SEGMENT_COST * segments)
