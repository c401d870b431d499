"""The handbook's answer, and the comparisons with it and with Kuzay's fits."""

from collections.abc import Mapping

from coolfem.analytic import porous
from coolfem.analytic.plumbing.laws import ROUND_FRICTION_REYNOLDS, darcy_friction
from coolfem.units import Measure
from coolfem.workflows.features.inserts import is_liquid_nitrogen
from coolfem.workflows.kinds.porous_tube import pictures, regimes
from coolfem.workflows.kinds.porous_tube.results import MEASURES, assumptions, completed, positions
from coolfem.workflows.kinds.porous_tube.schema import PorousTube
from coolfem.workflows.kinds.porous_tube.slug import slug_flow
from coolfem.workflows.results.outcome import Column, Comparison, Outcome

_SERIES, _PATHS = "slug-flow series", "parallel paths"
_BOUND = (
    "The handbook's peak is the steady state at the peak power, plus any excess of the initial temperature over "
    "the inlet's. A short pulse does not reach it."
)


def describe(case: PorousTube) -> dict[str, str]:
    stream, filling, (start, end) = case.stream, case.filling, case.filled
    facts = {
        "coolant": f"{stream.fluid.name}, {stream.mass_flow:.4g} kg/s at {stream.velocity:.4g} m/s superficial",
        "flow": f"Re = {filling.reynolds:.0f} on the bore; "
        f"the wall layer is {1e6 * filling.brinkman_layer:.3g} um thick",
        "insert": f"from {1e3 * start:.5g} to {1e3 * end:.5g} mm; effective conductivity "
        f"{filling.radial_conductivity:.4g} W/m/K across and {filling.axial_conductivity:.4g} along",
        "heat flux": f"{case.heat_flux:.4g} W/m^2 of bore, on average over {1e3 * case.heated_length:.5g} mm"
        + ", at the peak power" * bool(case.transient),
        "model": ("axisymmetric" if case.heating.axisymmetric else "3-D")
        + (", with the flow solved in two dimensions" if case.partial else ", with developed flow"),
    }
    if case.passage:
        bypass = regimes.bypass(case)
        facts["passage"] = f"takes about {bypass.fraction:.0%} of the flow, at Re = {bypass.reynolds:.0f}"
    return facts


def estimate(case: PorousTube) -> Outcome:
    values = _hydraulics(case) | {"bulk_temperature_rise": case.power / case.capacity_rate}
    if not case.heats_insert_alone:
        note = "There is no handbook temperature where heat reaches clear coolant. `coolfem run` gives one."
        ends = [
            "The drop leaves out what it costs to speed the coolant up into the passage, which may double it."
        ]
        notes = [note, *ends * bool(case.passage and case.clear_length)]
        return Outcome(completed(case, values), assumptions=[*notes, *assumptions(case)])
    slug, x = slug_flow(case), positions(case)
    values |= {
        "max_temperature": slug.peak + _head_start(case),
        "max_wall_temperature": slug.wall_peak + _head_start(case),
        "mean_film_coefficient": slug.film_coefficient,
    }
    values = completed(case, values)
    table = {
        "position": Column(x, Measure.LENGTH),
        "slug_wall_temperature": Column(slug.hottest_line, Measure.TEMPERATURE),
        "bulk_temperature": Column(case.bulk_temperature(x), Measure.TEMPERATURE),
    }
    notes = ["Slug flow in an endless tube: the thin wall layer and the tube's ends are left out."]
    notes += [_BOUND] * bool(case.transient)
    return Outcome(
        values,
        {"axial": table},
        comparisons=_fits(case, values),
        plots=pictures.plots(case, {"axial": table}),
        assumptions=[*notes, *assumptions(case)],
    )


def compare(case: PorousTube, outcome: Outcome) -> list[Comparison]:
    """The comparisons of the flow, and the fits. The solve gives those with the slug-flow series."""
    values, filling, handbook = outcome.values, case.filling, _hydraulics(case)
    if case.passage:
        slip = "The handbook has developed flow, and no slip along the insert's face."
        names = ("pressure_gradient", "bypass_fraction")
        return [_beside(values, name, handbook[name], _PATHS, slip) for name in names]
    core = porous.core_velocity(values["pressure_gradient"], filling.linear_drag, filling.quadratic_drag)
    rows = [_beside(values, "core_velocity", core, "core-velocity quadratic")]
    if case.partial:
        note = "The handbook leaves out the insert's wall layer, and the flow's changes of shape at its ends."
        rows.append(
            _beside(values, "pressure_drop", handbook["pressure_drop"], "insert and pipe in series", note)
        )
    return [*rows, *_fits(case, values)]


def beside_series(
    case: PorousTube, values: Mapping[str, float], film: float, peak: float
) -> list[Comparison]:
    note = "Slug flow has no slow layer at the wall, so it cools a little better."
    if case.wall:
        note += " Its wall is endless, with the conductivity of the mean bulk temperature."
    if case.transient:
        note = _BOUND
    references = {
        "mean_film_coefficient": film,
        "peak_temperature_rise": peak + _head_start(case) - case.stream.inlet_temperature,
    }
    return [
        _beside(values, name, figure, _SERIES, note) for name, figure in references.items() if name in values
    ]


def _head_start(case: PorousTube) -> float:
    start = case.transient.initial_temperature if case.transient else "steady"
    return 0.0 if start == "steady" else max(start - case.stream.inlet_temperature, 0.0)


def _hydraulics(case: PorousTube) -> dict[str, float]:
    filling, stream = case.filling, case.stream
    values = {"pressure_gradient": filling.slug_gradient, "core_velocity": stream.velocity}
    if case.passage:
        bypass = regimes.bypass(case)
        values = {
            "pressure_gradient": bypass.pressure_gradient,
            "core_velocity": porous.core_velocity(
                bypass.pressure_gradient, filling.linear_drag, filling.quadratic_drag
            ),
            "bypass_fraction": bypass.fraction,
            "passage_reynolds": bypass.reynolds,
        }
    drop = values["pressure_gradient"] * (case.length - case.clear_length)
    if case.clear_length:
        friction = darcy_friction(filling.reynolds, ROUND_FRICTION_REYNOLDS, 0.0)
        drop += (
            friction * case.clear_length / case.diameter * stream.properties.density * stream.velocity**2 / 2
        )
    return values | {"pressure_drop": drop}


def _fits(case: PorousTube, values: Mapping[str, float]) -> list[Comparison]:
    fluid, porosity, reynolds = case.stream.properties, case.insert.porosity, case.filling.reynolds
    brazed, nitrogen = not case.insert.contact_conductance, is_liquid_nitrogen(case.stream)
    rows = []
    if (
        "mean_film_coefficient" in values
        and case.heats_insert_alone
        and case.heating.along.shape == "uniform"
    ):
        fit = porous.nusselt_nitrogen if nitrogen else porous.nusselt_water
        source = "Kuzay's Eq. 11 (liquid nitrogen, not brazed)" if nitrogen else "Kuzay's Eq. 2 (water)"
        note = "" if brazed or nitrogen else "The fit is for a brazed insert."
        film = fit(reynolds * fluid.prandtl, porosity) * fluid.conductivity / case.diameter
        rows.append(_beside(values, "mean_film_coefficient", film, source, note))
    friction = porous.friction_factor(reynolds, porosity, "nitrogen" if nitrogen else "water", brazed)
    gradient = friction * fluid.density * case.stream.velocity**2 / (2 * case.diameter)
    source = "Kuzay's Eq. 8 (liquid nitrogen)" if nitrogen else "Kuzay's Eq. 1 (water)"
    apart = (
        "The paper's friction fit and its momentum equation, which coolfem solves, disagree with each other."
    )
    return [*rows, _beside(values, "pressure_gradient", gradient, source, apart)]


def _beside(
    values: Mapping[str, float], name: str, reference: float, source: str, note: str = ""
) -> Comparison:
    return Comparison(name, values[name], float(reference), source, MEASURES[name], note)
