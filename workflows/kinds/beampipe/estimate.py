"""Yamamoto's formulas applied to a case, and compared with the finite-element results."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic import beampipe, ducts
from coolfem.arrays import Floats
from coolfem.errors import warn
from coolfem.hydraulics.single_phase import HeatedStream
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.workflows.case.varying import initial, peak
from coolfem.workflows.kinds.beampipe.checks import ENTRANCE_HEADS
from coolfem.workflows.kinds.beampipe.hot_spot import peak_factors
from coolfem.workflows.kinds.beampipe.results import MEASURES
from coolfem.workflows.kinds.beampipe.schema import BOUNDED, TRANSITION, Beampipe, Regime
from coolfem.workflows.results.outcome import Comparison, Outcome

PAPER_NUSSELT = 8.2
"""Of developed laminar flow between two heated plates, which the paper assumes."""

ONE_WALL_NUSSELT = 5.385
"""Of developed laminar flow between a heated plate and an adiabatic one."""

LAMINAR_NUSSELT_NOTE = (
    "In laminar flow they take Nu = 8.2, for two heated walls; one gives about 1.5 times the wall_to_bulk."
)


def estimate(case: Beampipe) -> Outcome:
    """The handbook estimate. In transition it gives the bounds of both regimes too."""
    paper_regime: Regime = "turbulent" if paper_analysis(case, case.stream).turbulent else "laminar"
    regime = paper_regime if case.flow.regime == "auto" else case.flow.regime
    values = _estimated_values(case, regime)
    case.stream.check(values["max_temperature"], values["pressure_drop"])
    if len(case.regimes) > 1:
        values |= _regime_bounds(case)
        warn(
            f"From Re = {TRANSITION[0]} to {TRANSITION[1]} the flow may be of either regime. The headline is "
            f"{regime}, as in the paper; design to the worse of the two bounds."
        )

    notes = ["Yamamoto's formulas, with no temperature drop across the wall and no heat of friction."]
    if "laminar" in case.regimes:
        notes.append(LAMINAR_NUSSELT_NOTE)
    if not case.load.uniform:
        notes.append("The inner wall spreads the shaped load as a fin, under the outlet's film coefficient.")
    heat_losses = [heat for name, heat in values.items() if name.endswith("_loss")]
    if heat_losses:
        notes.append("The losses are found from the temperatures, and are not taken off them.")
        exchanged = sum(abs(heat) for heat in heat_losses)
        if exchanged > 0.1 * case.peak_power:
            warn(
                f"The ends and the outside exchange {exchanged:.3g} W, over a tenth of the load. "
                "Use `coolfem run`."
            )
    return Outcome(values, assumptions=notes)


def compare(case: Beampipe, outcome: Outcome) -> list[Comparison]:
    """The finite-element results beside the estimate's: those of each regime, then the energy balance."""
    values = outcome.values
    rows = []
    for regime in case.regimes:
        rows += _compare_regime(case, regime, values)

    estimated = _estimated_values(case, case.regimes[0])
    loss_names = [name for name in estimated if name.endswith("_loss")]
    source = "energy balance"
    if loss_names or case.flow.dissipation:
        source += ", load alone"
    rows.append(_comparison(values, "bulk_temperature_rise", estimated["bulk_temperature_rise"], source))
    note = "The estimate's losses take the temperatures of a pipe that has none."
    rows += [_comparison(values, name, estimated[name], "Yamamoto", note) for name in loss_names]
    return rows


def paper_analysis(case: Beampipe, stream: HeatedStream) -> beampipe.BeampipeAnalysis:
    """The paper's own analysis, in the regime that it picks, with its validity warnings."""
    return beampipe.analyse(
        stream.properties,
        radius=case.radius,
        gap=case.gap,
        length=case.length,
        power=case.peak_power,
        velocity=stream.velocity,
    )


def film_coefficient(
    case: Beampipe, regime: Regime, distance: ArrayLike, laminar_nusselt: float = PAPER_NUSSELT
) -> Floats:
    """The film coefficient, in W/m^2/K, at a `distance` in m from the inlet.

    This is Equation 22 or 26, in the regime given rather than the one that the paper would pick.
    """
    fluid = case.stream.properties
    hydraulic_diameter = 2 * case.gap
    with suppress_warnings():
        if regime == "turbulent":
            nusselt = np.full(np.shape(distance), ducts.dittus_boelter(case.reynolds, fluid.prandtl))
        else:
            past_inlet = np.maximum(distance, 1e-9 * case.length)  # the inlet itself is singular
            inverse_graetz = past_inlet / (hydraulic_diameter * case.reynolds * fluid.prandtl)
            nusselt = laminar_nusselt * np.asarray(beampipe.entrance_factor(inverse_graetz))
    return nusselt * fluid.conductivity / hydraulic_diameter


def pressure_drop(case: Beampipe, regime: Regime) -> float:
    """The viscous pressure drop, in Pa, by Equation 11 or 14."""
    stream = case.stream
    if regime == "laminar":
        gradient = ducts.plates_pressure_gradient(stream.properties.viscosity, case.gap, stream.velocity)
        return float(gradient) * case.length
    with suppress_warnings():
        friction_factor = float(beampipe.turbulent_friction(case.reynolds))
    return _darcy_weisbach_drop(case, friction_factor)


def wall_temperature(
    case: Beampipe, x: Floats, regime: Regime, laminar_nusselt: float = PAPER_NUSSELT
) -> Floats:
    """The inner wall's temperature under an even load, in K, at distances `x` in m from the inlet."""
    bulk = case.stream.inlet_temperature + case.stream.rise * x / case.length
    return bulk + _heat_flux(case) / film_coefficient(case, regime, x, laminar_nusselt)


def losses(case: Beampipe, stream: HeatedStream, film: float) -> dict[str, float]:
    """The heat, in W, that leaves by the ends and the outside, for a film coefficient `film` in W/m^2/K.

    These are Equations 29 and 34, at the temperatures that an even load would give without the losses.
    """
    heats = {}
    if case.ends:
        heats["end_loss"] = _end_loss(case, stream, film)
    if surroundings := case.surroundings:
        area = 2 * math.pi * case.radii[3] * case.length
        if surroundings.emissivity:
            radiated = beampipe.radiation_loss(
                area=area,
                emissivity=peak(surroundings.emissivity),
                temperature=stream.mean_temperature,
                ambient=initial(surroundings.temperature),
            )
            heats["radiation_loss"] = float(radiated)
        if surroundings.film_coefficient:
            conductance = peak(surroundings.film_coefficient) * area
            heats["convection_loss"] = conductance * (
                stream.mean_temperature - initial(surroundings.temperature)
            )
    return heats


def plates_apparent_friction(reduced_length: float) -> float:
    """Darcy's f Re from a flat inlet profile to x / (D Re), between plates. Shah's fit, good to 2.4 %."""
    near_inlet = 3.44 / math.sqrt(reduced_length)
    far_downstream = 24 + ENTRANCE_HEADS / (4 * reduced_length)
    fanning = near_inlet + (far_downstream - near_inlet) / (1 + 2.9e-5 / reduced_length**2)
    return 4 * fanning


def _estimated_values(
    case: Beampipe, regime: Regime, laminar_nusselt: float = PAPER_NUSSELT
) -> dict[str, float]:
    """The estimate's results in one regime, by name, in SI."""
    stream = case.stream
    film = float(film_coefficient(case, regime, case.length, laminar_nusselt))
    drop = pressure_drop(case, regime)
    even_wall_to_bulk = _heat_flux(case) / film
    factors = peak_factors(case, film)
    peak_rise = factors.coolant_rise * stream.rise + factors.max_wall_to_bulk * even_wall_to_bulk
    hottest_coolant_to_bulk = (factors.coolant_rise - 1) * stream.rise
    values = {
        "max_temperature": stream.inlet_temperature + peak_rise,
        "wall_to_bulk": factors.outlet_wall_to_bulk * even_wall_to_bulk + hottest_coolant_to_bulk,
        "max_wall_to_bulk": peak_rise - stream.rise,
        "pressure_drop": drop,
        "bulk_temperature_rise": stream.rise,
        "peak_temperature_rise": peak_rise,
        "reynolds": case.reynolds,
        "mass_flow": stream.mass_flow,
        "film_coefficient": film,
        "dynamic_head": stream.dynamic_head,
        "dissipation": drop * stream.volume_flow,
    }
    if stream.mach:
        values["mach"] = stream.mach
    return values | losses(case, stream, film)


def _regime_bounds(case: Beampipe) -> dict[str, float]:
    """The results that each regime gives, under names such as `laminar_pressure_drop`."""
    by_regime = {regime: _estimated_values(case, regime) for regime in case.regimes}
    return {f"{regime}_{name}": by_regime[regime][name] for name in BOUNDED for regime in case.regimes}


def _end_loss(case: Beampipe, stream: HeatedStream, film: float) -> float:
    """The heat, in W, that the two walls conduct to the cooled ends."""
    ends = case.ends
    assert ends is not None
    inside, gap_inner, gap_outer, outside = case.radii
    _, conductivity, _ = case.walls.conductivities_at(stream.inlet_temperature)
    bulk = {"inlet": stream.inlet_temperature, "outlet": stream.outlet_temperature}
    length_per_end = case.length / len(ends.cooled)
    inner_wall = (inside, gap_inner, _heat_flux(case) / film)
    outer_wall = (gap_outer, outside, 0.0)

    total = 0.0
    for inner_radius, outer_radius, wall_to_bulk in (inner_wall, outer_wall):
        thickness = outer_radius - inner_radius
        # The paper guesses the length. Here it is the way to the sink, plus the wall's own as a fin.
        decay_length = math.sqrt(conductivity * thickness / film)
        fin_length = decay_length / math.tanh(length_per_end / decay_length)
        heats = beampipe.end_conduction(
            radius=(inner_radius + outer_radius) / 2,
            thickness=thickness,
            conductivity=conductivity,
            length=conductivity * case.end_resistance + fin_length,
            temperature_difference=[bulk[end] + wall_to_bulk - ends.temperature for end in ends.cooled],
        )
        total += float(np.sum(heats))
    return total


def _compare_regime(case: Beampipe, regime: Regime, values: Mapping[str, float]) -> list[Comparison]:
    """The wall-to-bulk difference and the pressure drop of one regime."""
    prefix = f"{regime}_" if len(case.regimes) > 1 else ""
    estimated = _estimated_values(case, regime)
    rows = []

    difference = case.headline_wall_to_bulk
    name = prefix + difference
    source = "Yamamoto" if case.load.uniform else "Yamamoto and a fin"
    if name in values and regime == "laminar":
        note = "The paper's Nu = 8.2 is for two heated walls. Only one is heated here, so the paper is optimistic."
        rows.append(_comparison(values, name, estimated[difference], source, note))
        one_wall = _estimated_values(case, regime, ONE_WALL_NUSSELT)
        rows.append(_comparison(values, name, one_wall[difference], f"{source} with Nu = 5.385"))
    elif name in values:
        note = "The paper's Dittus-Boelter is for a tube, heated all round, and has no heat of friction."
        rows.append(_comparison(values, name, estimated[difference], source, note))

    name = f"{prefix}pressure_drop"
    rows.append(_comparison(values, name, estimated["pressure_drop"], "Yamamoto"))
    if regime == "laminar":
        reference, source = _laminar_reference_drop(case)
        rows.append(_comparison(values, name, reference, source))
    return rows


def _comparison(
    values: Mapping[str, float], name: str, reference: float, source: str, note: str = ""
) -> Comparison:
    measure = MEASURES[name.removeprefix("laminar_").removeprefix("turbulent_")]
    return Comparison(name, values[name], reference, source, measure, note)


def _laminar_reference_drop(case: Beampipe) -> tuple[float, str]:
    """A better laminar pressure drop than the paper's, in Pa, and its source."""
    if case.flow.developing:
        reduced_length = case.length / (2 * case.gap * case.reynolds)
        friction_factor = plates_apparent_friction(reduced_length) / case.reynolds
        return _darcy_weisbach_drop(case, friction_factor), "Shah, plates"
    stream = case.stream
    _, gap_inner, gap_outer, _ = case.radii
    viscosity = stream.properties.viscosity
    gradient = ducts.annulus_pressure_gradient(viscosity, gap_inner, gap_outer, stream.velocity)
    return float(gradient) * case.length, "exact annulus"


def _darcy_weisbach_drop(case: Beampipe, friction_factor: float) -> float:
    """The pressure drop, in Pa, for a Darcy friction factor."""
    return friction_factor * case.length / (2 * case.gap) * case.stream.dynamic_head


def _heat_flux(case: Beampipe) -> float:
    """The peak power over the area at the middle of the gap, in W/m^2."""
    return case.peak_power / (2 * math.pi * case.radius * case.length)
