"""The estimate of a solid: a lumped-capacitance network with one temperature for each region."""

from dataclasses import replace

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import CoolfemError, warn
from coolfem.histories import FINEST
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.solvers.heat.formulas import FormulaTerm
from coolfem.units import Measure
from coolfem.workflows.features.boundaries.feature import Boundaries
from coolfem.workflows.features.formulas import local_formulas
from coolfem.workflows.features.leakage.feature import LEAKAGE
from coolfem.workflows.kinds.solid.lumped.attached import estimate_with_network
from coolfem.workflows.kinds.solid.lumped.part import LumpedPart
from coolfem.workflows.kinds.solid.lumped.solving import (
    RELATIVE_STEP,
    conductance_matrix,
    solve_steady,
    solve_transient,
)
from coolfem.workflows.kinds.solid.model import coarsest_model
from coolfem.workflows.kinds.solid.schema import Solid
from coolfem.workflows.results.outcome import Column, Comparison, Curve, Outcome, Plot

_SOURCE = "lumped balance"
_MAX_BIOT_NUMBER = 0.1  # up to which one temperature describes a body
_METHOD = (
    "Each region has one temperature, at its centre. Heat reaches a fixed or cooled face, or the next region, by "
    "plane conduction from there. Peaks within a region are higher."
)


def estimate(case: Solid) -> Outcome:
    """The mean temperature of each region, steady or in time, and the heat that leaves by each boundary."""
    model = coarsest_model(case)
    if any(isinstance(term, FormulaTerm) and term.in_space for term in model.terms):
        warn(
            "This estimate reads formulas at the centres of cells, and may miss a narrow feature. Run the case."
        )
    if case.has_network:
        outcome = estimate_with_network(case, model)
        return replace(outcome, assumptions=[_METHOD, *outcome.assumptions])
    part = LumpedPart(model)
    if model.time_span:
        times, history = solve_transient(model.time_span, part)
    else:
        times = np.zeros(1)
        history = solve_steady(part)[:, None]
    final = history[:, -1]
    for time, temperatures in zip(times.tolist(), history.T, strict=True):
        part.require_valid(temperatures, time)

    just_before_end = times[-1] * (1 - FINEST)  # a load may jump at the end itself
    budget = part.budget(final, just_before_end)
    values = {
        f"{name}_mean_temperature": temperature for name, temperature in zip(part.names, final, strict=True)
    }
    values |= Boundaries(case).leaving(model, budget)
    values |= _biot_number(part, final)
    values |= _time_constant(part, final)
    if case.leakage:
        values["leakage_power"] = budget[LEAKAGE]

    cause = _cause_of_gradients(case, values.get("biot_number", 0.0))
    if cause:
        warn(f"The regions are far from uniform, as {cause}, so this estimate is rough. Run the case.")
    else:
        values["max_temperature"] = history.max()
    if not case.transient:
        return Outcome(values, budget=budget, assumptions=[_METHOD])

    table = {
        "time": Column(times, Measure.TIME),
        "mean_temperature": Column(history.max(axis=0), Measure.TEMPERATURE),
    }
    curve = Curve("mean_temperature", "mean of the hottest region", "analytic")
    plot = Plot("history", "Temperature in time", "history", "time", [curve], "Time", "Temperature")
    return Outcome(values, {"history": table}, plots=[plot], assumptions=[_METHOD])


def compare(case: Solid, outcome: Outcome) -> list[Comparison]:
    """The hottest region's mean beside the lumped one, where a region can be taken as uniform."""
    varies_in_space = any(formula.in_space for formula in local_formulas(case))
    if _has_fixed_temperature(case) or case.has_network or varies_in_space:
        return []
    try:
        with suppress_warnings():
            lumped = estimate(case).values
    except CoolfemError:
        return []
    biot_number = lumped.get("biot_number", 0.0)
    if not biot_number <= _MAX_BIOT_NUMBER:
        return []
    means = [f"{region.name}_mean_temperature" for region in case.regions]
    hottest = max(means, key=lambda name: outcome.values[name])
    note = (
        f"The Biot number is {biot_number:.2g}. The balance leaves out the spreading of heat within a region."
    )
    return [Comparison(hottest, outcome.values[hottest], lumped[hottest], _SOURCE, Measure.TEMPERATURE, note)]


def _has_fixed_temperature(case: Solid) -> bool:
    return any(boundary.temperature is not None for boundary in case.boundaries)


def _cause_of_gradients(case: Solid, biot_number: float) -> str | None:
    """Why one temperature does not describe each region; or None, if it does."""
    if _has_fixed_temperature(case):
        return "a face has a fixed temperature"
    if biot_number > _MAX_BIOT_NUMBER:
        return f"the Biot number is over {_MAX_BIOT_NUMBER}"
    return None


def _biot_number(part: LumpedPart, temperatures: Floats) -> dict[str, float]:
    """The largest Biot number, h (V/A) / k, by its result name; or nothing, if no face is cooled."""
    is_cooled = part.cooled_areas > 0
    if not is_cooled.any():
        return {}
    surface_conductances = np.zeros(len(temperatures))  # h A, in W/K
    for sink in part.surface_sinks:
        temperature = temperatures[sink.region]
        extra_loss = sink.heat(temperature, 0.0) - sink.heat(temperature * (1 + RELATIVE_STEP), 0.0)
        surface_conductances[sink.region] += extra_loss / (RELATIVE_STEP * temperature)
    conductivities = part.lowest_conductivities(temperatures)

    areas = part.cooled_areas[is_cooled]
    film_coefficients = surface_conductances[is_cooled] / areas
    characteristic_lengths = part.regions.volumes[is_cooled] / areas
    biot_numbers = film_coefficients * characteristic_lengths / conductivities[is_cooled]
    return {"biot_number": biot_numbers.max()}


def _time_constant(part: LumpedPart, temperatures: Floats) -> dict[str, float]:
    """The slowest time constant, in s, by its result name; or nothing, if it is unknown or infinite."""
    capacities = part.heat_capacities(temperatures)
    if not np.isfinite(capacities).all():
        return {}
    decay_rates = np.linalg.eigvals(conductance_matrix(part, temperatures) / capacities[:, None]).real
    every_mode_decays = decay_rates.min() > 1e-9 * decay_rates.max() > 0
    return {"time_constant": 1 / decay_rates.min()} if every_mode_decays else {}
