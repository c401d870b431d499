"""Yamamoto's formulas applied to a case, and set beside the finite-element answer."""

import math

import numpy as np
from numpy.typing import ArrayLike

from coolfem.analytic import beampipe, ducts
from coolfem.errors import warn
from coolfem.hydraulics.single_phase import HeatedStream
from coolfem.runtime.warning_log import collect_warnings
from coolfem.solvers.fem.lines import Floats
from coolfem.units import Measure
from coolfem.workflows.case.schedules import peak
from coolfem.workflows.kinds.beampipe.hot_spot import peak_factors
from coolfem.workflows.kinds.beampipe.schema import BOUNDED, TRANSITION, Beampipe, Regime
from coolfem.workflows.results.outcome import Comparison, Outcome

PAPER_NUSSELT, ONE_WALL_NUSSELT = 8.2, 5.385
OPTIMISTIC = (
    "In laminar flow they take Nu = 8.2, for two heated walls; one gives about 1.5 times the wall_to_bulk."
)


def analyse(case: Beampipe, stream: HeatedStream) -> beampipe.BeampipeAnalysis:
    """The paper's own answer, with its warnings."""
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
    """Equation 22 or 26, in the regime given rather than the one that the paper would pick."""
    fluid, diameter = case.stream.properties, 2 * case.gap
    with collect_warnings():
        if regime == "turbulent":
            nusselt = ducts.dittus_boelter(case.reynolds, fluid.prandtl) + 0 * np.asarray(distance)
        else:
            reduced = np.maximum(distance, 1e-9 * case.length) / (diameter * case.reynolds * fluid.prandtl)
            nusselt = laminar_nusselt * np.asarray(beampipe.entrance_factor(reduced))
    return nusselt * fluid.conductivity / diameter


def pressure_drop(case: Beampipe, regime: Regime) -> float:
    """Equation 11 or 14."""
    fluid, speed = case.stream.properties, case.stream.velocity
    if regime == "laminar":
        return float(ducts.plates_pressure_gradient(fluid.viscosity, case.gap, speed)) * case.length
    with collect_warnings():
        return float(beampipe.turbulent_friction(case.reynolds)) * _drop_per_friction(case)


def wall_along(case: Beampipe, x: Floats, regime: Regime, laminar_nusselt: float = PAPER_NUSSELT) -> Floats:
    bulk = case.stream.inlet_temperature + case.stream.rise * x / case.length
    return bulk + _flux(case) / film_coefficient(case, regime, x, laminar_nusselt)


def figures(case: Beampipe, regime: Regime, laminar_nusselt: float = PAPER_NUSSELT) -> dict[str, float]:
    stream, fluid = case.stream, case.stream.properties
    film = float(film_coefficient(case, regime, case.length, laminar_nusselt))
    drop, even = pressure_drop(case, regime), _flux(case) / film
    hottest, outlet, streak = peak_factors(case, film)
    rise = streak * stream.rise + hottest * even
    values = {
        "max_temperature": stream.inlet_temperature + rise,
        "wall_to_bulk": outlet * even + (streak - 1) * stream.rise,
        "max_wall_to_bulk": rise - stream.rise,
        "pressure_drop": drop,
        "bulk_temperature_rise": stream.rise,
        "peak_temperature_rise": rise,
        "reynolds": case.reynolds,
        "mass_flow": stream.mass_flow,
        "film_coefficient": film,
        "dynamic_head": fluid.density * stream.velocity**2 / 2,
        "dissipation": drop * stream.mass_flow / fluid.density,
    }
    return values | ({"mach": stream.mach} if stream.mach else {}) | losses(case, stream, film)


def losses(case: Beampipe, stream: HeatedStream, film: float) -> dict[str, float]:
    """Equations 29 and 34, at the temperatures that an even load would give without them."""
    lost = {}
    if ends := case.ends:
        inside, inner, outer, outside = case.radii
        conductivity = case.walls.conductivities_at(stream.inlet_temperature)[1]
        bulk = {"inlet": stream.inlet_temperature, "outlet": stream.outlet_temperature}
        lost["end_loss"] = 0.0
        for low, high, excess in ((inside, inner, _flux(case) / film), (outer, outside, 0.0)):
            # The paper guesses the length. Here it is the way to the sink, plus the wall's own as a fin.
            fin = math.sqrt(conductivity * (high - low) / film)
            length = conductivity * case.end_resistance + fin / math.tanh(
                case.length / len(ends.cooled) / fin
            )
            heats = beampipe.end_conduction(
                radius=(low + high) / 2,
                thickness=high - low,
                conductivity=conductivity,
                length=length,
                temperature_difference=[bulk[end] + excess - ends.temperature for end in ends.cooled],
            )
            lost["end_loss"] += float(np.sum(heats))
    if around := case.surroundings:
        area = 2 * math.pi * case.radii[3] * case.length
        mean = stream.inlet_temperature + stream.rise / 2
        if around.emissivity:
            radiated = beampipe.radiation_loss(
                area=area, emissivity=around.emissivity, temperature=mean, ambient=around.temperature
            )
            lost["radiation_loss"] = float(radiated)
        if around.film_coefficient:
            lost["convection_loss"] = peak(around.film_coefficient) * area * (mean - around.temperature)
    return lost


def estimate(case: Beampipe) -> Outcome:
    papers: Regime = "turbulent" if analyse(case, case.stream).turbulent else "laminar"
    regime = papers if case.flow.regime == "auto" else case.flow.regime
    values = figures(case, regime)
    case.stream.check(values["max_temperature"], values["pressure_drop"])
    texts = ["Yamamoto's formulas, with no temperature drop across the wall and no heat of friction."]
    if len(case.regimes) > 1:
        bounds = {each: figures(case, each) for each in case.regimes}
        for name in BOUNDED:
            values |= {f"{each}_{name}": bound[name] for each, bound in bounds.items()}
        warn(
            f"From Re = {TRANSITION[0]} to {TRANSITION[1]} the flow may be of either regime. The headline is "
            f"{regime}, as in the paper; design to the worse of the two bounds."
        )
    if "laminar" in case.regimes:
        texts.append(OPTIMISTIC)
    if not case.load.uniform:
        texts.append("The inner wall spreads the shaped load as a fin, under the outlet's film coefficient.")
    if lost := [heat for name, heat in values.items() if name.endswith("_loss")]:
        texts.append("The losses are found from the temperatures, and are not taken off them.")
        if (gross := sum(map(abs, lost))) > 0.1 * case.peak_power:
            warn(
                f"The ends and the outside exchange {gross:.3g} W, over a tenth of the load. Use `coolfem run`."
            )
    return Outcome(values, assumptions=texts)


def compare(case: Beampipe, outcome: Outcome) -> list[Comparison]:
    values, rows = outcome.values, []

    def add(name: str, reference: float, source: str, note: str = "") -> None:
        measure = Measure.TEMPERATURE_DIFFERENCE
        if name.endswith(("_loss", "_drop")):
            measure = Measure.POWER if name.endswith("_loss") else Measure.PRESSURE_DIFFERENCE
        rows.append(Comparison(name, values[name], reference, source, measure, note))

    both = len(case.regimes) > 1
    plain = case.load.uniform and not case.ends
    excess = "wall_to_bulk" if plain else "max_wall_to_bulk"
    source = "Yamamoto" if case.load.uniform else "Yamamoto and a fin"
    for regime in case.regimes:
        prefix, paper = f"{regime}_" * both, figures(case, regime)
        name = prefix + excess
        if name in values and regime == "laminar":
            note = "The paper's Nu = 8.2 is for two heated walls. Only one is heated here, so the paper is optimistic."
            add(name, paper[excess], source, note)
            add(name, figures(case, regime, ONE_WALL_NUSSELT)[excess], f"{source} with Nu = 5.385")
        elif name in values:
            note = "The paper's Dittus-Boelter is for a tube, heated all round, and has no heat of friction."
            add(name, paper[excess], source, note)
        add(f"{prefix}pressure_drop", paper["pressure_drop"], "Yamamoto")
        if regime == "laminar":
            add(f"{prefix}pressure_drop", *_laminar_drop(case))
    paper = figures(case, case.regimes[0])
    lost = [name for name in paper if name.endswith("_loss")]
    add(
        "bulk_temperature_rise",
        paper["bulk_temperature_rise"],
        "energy balance" + ", load alone" * (bool(lost) or case.flow.dissipation),
    )
    for name in lost:
        add(
            name,
            paper[name],
            "Yamamoto",
            "The handbook's losses take the temperatures of a pipe that has none.",
        )
    return rows


def plates_apparent_friction(reduced_length: float) -> float:
    """Darcy's f Re from a flat inlet profile to x / (D Re), between plates. Shah's fit, good to 2.4 %."""
    young = 3.44 / math.sqrt(reduced_length)
    return 4 * (young + (24 + 0.674 / (4 * reduced_length) - young) / (1 + 2.9e-5 / reduced_length**2))


def _laminar_drop(case: Beampipe) -> tuple[float, str]:
    if case.flow.developing:
        friction = plates_apparent_friction(case.length / (2 * case.gap * case.reynolds)) / case.reynolds
        return friction * _drop_per_friction(case), "Shah, plates"
    viscosity, speed = case.stream.properties.viscosity, case.stream.velocity
    return float(
        ducts.annulus_pressure_gradient(viscosity, *case.radii[1:3], speed)
    ) * case.length, "exact annulus"


def _drop_per_friction(case: Beampipe) -> float:
    return case.length / (2 * case.gap) * case.stream.properties.density * case.stream.velocity**2 / 2


def _flux(case: Beampipe) -> float:
    return case.peak_power / (2 * math.pi * case.radius * case.length)
