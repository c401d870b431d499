"""The porous tube's estimate, and the comparisons of a run with it and with Kuzay's fits."""

from collections.abc import Mapping

from coolfem.analytic import porous
from coolfem.analytic.pipe import ROUND_FRICTION_REYNOLDS, darcy_friction
from coolfem.units import Measure
from coolfem.workflows.features.inserts.limits import kuzay_film
from coolfem.workflows.features.inserts.schema import is_liquid_nitrogen
from coolfem.workflows.kinds.porous_tube import pictures, regimes
from coolfem.workflows.kinds.porous_tube.results import MEASURES, assumptions, positions, with_derived_values
from coolfem.workflows.kinds.porous_tube.schema import PorousTube
from coolfem.workflows.kinds.porous_tube.slug import SlugFlow, slug_flow
from coolfem.workflows.results.outcome import Column, Comparison, Outcome

_TRANSIENT_NOTE = (
    "The estimate's peak is the steady state at the peak power, plus any excess of the initial temperature over "
    "the inlet's. A short pulse does not reach it."
)


def estimate(case: PorousTube) -> Outcome:
    """The handbook estimate: the pressure drop, and slug flow's temperatures if the insert takes all the heat."""
    values = _estimated_flow(case)
    values["bulk_temperature_rise"] = case.power / case.stream.capacity_rate
    if not case.heats_insert_alone:
        notes = [
            "There is no estimated temperature where heat reaches clear coolant. `coolfem run` gives one."
        ]
        if case.passage and case.clear_length:
            notes.append(
                "The drop leaves out what it costs to speed the coolant up into the passage, which may double it."
            )
        return Outcome(with_derived_values(case, values), assumptions=[*notes, *assumptions(case)])

    slug = slug_flow(case)
    values |= {
        "max_temperature": slug.max_temperature + _initial_excess(case),
        "max_wall_temperature": slug.max_wall_temperature + _initial_excess(case),
        "mean_film_coefficient": slug.film_coefficient,
        "coolant_peak_heat_flux": slug.peak_heat_flux,
    }
    values = with_derived_values(case, values)
    x = positions(case)
    axial = {
        "position": Column(x, Measure.LENGTH),
        "slug_wall_temperature": Column(slug.hottest_line, Measure.TEMPERATURE),
        "bulk_temperature": Column(case.bulk_temperature(x), Measure.TEMPERATURE),
    }
    tables = {"axial": axial}
    notes = ["Slug flow in an endless tube: the thin wall layer and the tube's ends are left out."]
    if case.transient:
        notes.append(_TRANSIENT_NOTE)
    return Outcome(
        values,
        tables,
        comparisons=_compare_with_fits(case, values),
        plots=pictures.plots(case, tables),
        assumptions=[*notes, *assumptions(case)],
    )


def compare(case: PorousTube, outcome: Outcome) -> list[Comparison]:
    """A run's flow beside the estimate's, and Kuzay's fits. The run's report adds `compare_with_slug_flow`."""
    values = outcome.values
    estimated = _estimated_flow(case)
    if case.passage:
        note = "The estimate has developed flow, and no slip along the insert's face."
        names = ("pressure_gradient", "bypass_fraction")
        return [_comparison(values, name, estimated[name], "parallel paths", note) for name in names]
    core_velocity = case.filling.core_velocity(values["pressure_gradient"])
    rows = [_comparison(values, "core_velocity", core_velocity, "core-velocity quadratic")]
    if case.partial:
        source = "insert and pipe in series"
        note = "The estimate leaves out the insert's wall layer, and the flow's changes of shape at its ends."
        rows.append(_comparison(values, "pressure_drop", estimated["pressure_drop"], source, note))
    return [*rows, *_compare_with_fits(case, values)]


def compare_with_slug_flow(case: PorousTube, values: Mapping[str, float], slug: SlugFlow) -> list[Comparison]:
    """A run's film coefficient and peak rise beside those of slug flow. `values` are its results, in SI."""
    note = "Slug flow has no slow layer at the wall, so it cools a little better."
    if case.transient:
        note = _TRANSIENT_NOTE
    elif case.wall:
        note += " Its wall is endless, with the conductivity of the mean bulk temperature."
    peak_temperature = slug.max_temperature + _initial_excess(case)
    references = {
        "mean_film_coefficient": slug.film_coefficient,
        "peak_temperature_rise": peak_temperature - case.stream.inlet_temperature,
    }
    names = [name for name in references if name in values]
    return [_comparison(values, name, references[name], "slug-flow series", note) for name in names]


def _initial_excess(case: PorousTube) -> float:
    """How much warmer than the inlet a transient starts, in K. It is zero unless it starts evenly, and warmer."""
    initial = case.transient.initial_temperature if case.transient else "steady"
    if not isinstance(initial, float):
        return 0.0
    return max(initial - case.stream.inlet_temperature, 0.0)


def _estimated_flow(case: PorousTube) -> dict[str, float]:
    """The results of the flow alone, in SI, with the insert and the empty tube in series."""
    filling = case.filling
    stream = case.stream
    if case.passage:
        bypass = regimes.bypass(case)
        values = {
            "pressure_gradient": bypass.pressure_gradient,
            "core_velocity": filling.core_velocity(bypass.pressure_gradient),
            "bypass_fraction": bypass.fraction,
            "passage_reynolds": bypass.reynolds,
        }
    else:
        values = {"pressure_gradient": filling.slug_gradient, "core_velocity": stream.velocity}
    drop = values["pressure_gradient"] * (case.length - case.clear_length)
    if case.clear_length:
        friction_factor = darcy_friction(filling.reynolds, ROUND_FRICTION_REYNOLDS, 0.0)
        drop += friction_factor * case.clear_length / case.diameter * stream.dynamic_head
    return values | {"pressure_drop": drop}


def _compare_with_fits(case: PorousTube, values: Mapping[str, float]) -> list[Comparison]:
    """The film coefficient and the pressure gradient beside Kuzay's fits to measurements."""
    porosity = case.insert.porosity
    reynolds = case.filling.reynolds
    brazed = not case.insert.contact_conductance
    nitrogen = is_liquid_nitrogen(case.stream)
    rows = []

    evenly_heated = case.heats_insert_alone and case.heating.along.shape == "uniform"
    if evenly_heated and "mean_film_coefficient" in values:
        if nitrogen:
            source = "Kuzay's Eq. 11 (liquid nitrogen, not brazed)"
            note = ""
        else:
            source = "Kuzay's Eq. 2 (water)"
            note = "" if brazed else "The fit is for a brazed insert."
        rows.append(_comparison(values, "mean_film_coefficient", kuzay_film(case.filling), source, note))

    friction_factor = porous.friction_factor(reynolds, porosity, "nitrogen" if nitrogen else "water", brazed)
    gradient = friction_factor * case.stream.dynamic_head / case.diameter
    source = "Kuzay's Eq. 8 (liquid nitrogen)" if nitrogen else "Kuzay's Eq. 1 (water)"
    note = (
        "The paper's friction fit and its momentum equation, which coolfem solves, disagree with each other."
    )
    rows.append(_comparison(values, "pressure_gradient", gradient, source, note))
    return rows


def _comparison(
    values: Mapping[str, float], name: str, reference: float, source: str, note: str = ""
) -> Comparison:
    return Comparison(name, values[name], float(reference), source, MEASURES[name], note)
