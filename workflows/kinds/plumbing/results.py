"""From a solved network to results and tables."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from coolfem.analytic.pipe import ROUND_FRICTION_REYNOLDS, TURBULENT_FROM, regime
from coolfem.analytic.plumbing import BranchFlow, NetworkFlow, derylo
from coolfem.analytic.sections import LaminarConstants
from coolfem.units import Measure
from coolfem.workflows.kinds.plumbing import checks, pictures
from coolfem.workflows.kinds.plumbing.model import Method, network_flow, trial_flow
from coolfem.workflows.kinds.plumbing.schema import PlumbingCase
from coolfem.workflows.results.outcome import Column, Comparison, Outcome

type Table = Mapping[str, Column]

_NETWORK_MEASURES = {
    "volume_flow": Measure.VOLUME_FLOW,
    "pressure_drop": Measure.PRESSURE_DIFFERENCE,
    "temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
    "mass_flow": Measure.MASS_FLOW,
    "film_coefficient": Measure.FILM_COEFFICIENT,
    "max_outlet_temperature": Measure.TEMPERATURE,
    "max_wall_temperature": Measure.TEMPERATURE,
    "friction_reynolds": Measure.NUMBER,
    "nusselt": Measure.NUMBER,
    "coolant_peak_heat_flux": Measure.HEAT_FLUX,
    "coolant_saturation_margin": Measure.TEMPERATURE_DIFFERENCE,
}
_CHAIN_MEASURES = {
    "volume_flow": Measure.VOLUME_FLOW,
    "temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
    "film_coefficient": Measure.FILM_COEFFICIENT,
    "reynolds_number": Measure.NUMBER,
}
_FRICTION_NOTE = "Derylo's method takes a round tube's 64/Re for every section."
_FILM_NOTE = (
    "Derylo's film is a mean along the tube, with two walls heated; the section's is the lowest along it."
)


def results(case: PlumbingCase) -> dict[str, Measure]:
    """The name and measure of each result: the network's, and then each chain's.

    - `volume_flow` [m^3/s]: The flow of the whole network, at the inlet's temperature.
    - `coolant_mass_flow` [kg/s]: The same as a mass flow.
    - `coolant_pressure_drop` [Pa]: The drop from the supply to the return.
    - `coolant_temperature_rise` [K]: The rise of the mixed return.
    - `film_coefficient` [W/m^2/K]: The lowest film coefficient along any ladder.
    - `max_outlet_temperature` [K]: The temperature of the warmest coolant.
    - `coolant_max_wall_temperature` [K]: The warmest wetted wall, if each ladder's heat enters evenly.
    - `coolant_peak_heat_flux` [W/m^2]: The highest heat flux of any ladder.
    - `coolant_saturation_margin` [K]: For a liquid, its boiling point at the return less the warmest wall.
    - `friction_reynolds` [1]: The tube's laminar f Re, with Darcy's friction factor.
    - `nusselt` [1]: The tube's developed laminar Nusselt number. The method "derylo" does not give it.
    - `<chain>_volume_flow` [m^3/s]: The flow in one branch of the chain. On a manifold, these four are of the branch
      that gets least.
    - `<chain>_temperature_rise` [K]: The coolant's rise along that branch.
    - `<chain>_film_coefficient` [W/m^2/K]: The lowest film coefficient along it.
    - `<chain>_reynolds_number` [1]: The highest Reynolds number of its ladders.
    - `table branches` [various]: The split of the flow: `branch`, `count`, `volume_flow`, `mass_flow`, `share`,
      `pressure_drop`, `temperature_rise`, `film_coefficient`, `reynolds` and `regime`.
    - `table ladders` [various]: `branch`, `ladder`, `inlet_temperature`, `outlet_temperature`, `wall_temperature`,
      `film_coefficient` and `reynolds`.
    - `table curve` [various]: The network from a quarter of its flow to twice it: `volume_flow`, `pressure_drop`,
      `temperature_rise`, `max_temperature_rise` and `film_coefficient`.
    """
    found = dict(_NETWORK_MEASURES)
    for chain in case.chains:
        found |= {f"{chain.name}_{name}": measure for name, measure in _CHAIN_MEASURES.items()}
    return found


def outcome(case: PlumbingCase, method: Method, values_only: bool = False) -> Outcome:
    """The results of the network's flow by a method. `values_only` saves the solves of the tables."""
    flow = network_flow(case, method)
    values = _values(flow)
    values |= _local_limits(case, values)
    if isinstance(method, LaminarConstants):
        values["friction_reynolds"] = method.friction_reynolds
        values["nusselt"] = method.nusselt
    else:
        values["friction_reynolds"] = ROUND_FRICTION_REYNOLDS
    if values_only:
        return Outcome(values)
    if method == "derylo":
        checks.check_round_friction(case, flow)
    return Outcome(
        values,
        tables={
            "branches": _branches_table(
                flow, derylo.TURBULENT_FROM if method == "derylo" else TURBULENT_FROM
            ),
            "ladders": _ladders_table(flow),
            "curve": _curve_table(case, method, flow),
        },
        comparisons=_beside_the_other_method(case, values),
        budget=_budget(case, flow),
        plots=pictures.plots(flow),
        assumptions=_assumptions(case),
    )


def _values(flow: NetworkFlow) -> dict[str, float]:
    ladders = [ladder for branch in flow.branches for ladder in branch.ladders]
    values = {
        "volume_flow": flow.volume_flow,
        "pressure_drop": flow.pressure_drop,
        "temperature_rise": flow.temperature_rise,
        "mass_flow": flow.mass_flow,
        "film_coefficient": _lowest_film(flow.branches),
        "max_outlet_temperature": max(ladder.outlet_temperature for ladder in ladders),
        "max_wall_temperature": max(ladder.outlet_temperature + ladder.wall_to_bulk for ladder in ladders),
    }
    # A chain is judged by the branch that gets least, which is the last to be written.
    for branch in sorted(flow.branches, key=lambda branch: -branch.mass_flow):
        chain = branch.chain.name
        values[f"{chain}_volume_flow"] = branch.volume_flow
        values[f"{chain}_temperature_rise"] = branch.temperature_rise
        values[f"{chain}_film_coefficient"] = _lowest_film([branch])
        values[f"{chain}_reynolds_number"] = _reynolds(branch)
    return values


def _local_limits(case: PlumbingCase, values: Mapping[str, float]) -> dict[str, float]:
    """The peak heat flux; and for a liquid, the margin to boiling at the return, where the pressure is lowest."""
    coolant, tube = case.coolant, case.tube.section
    perimeter = derylo.heated_perimeter(tube) if case.method == "derylo" else tube.perimeter
    limits = {"coolant_peak_heat_flux": max(chain.power / chain.length for chain in case.chains) / perimeter}
    pressure = coolant.given_pressure - (values["pressure_drop"] if coolant.inlet_pressure else 0.0)
    boiling_point = coolant.fluid.saturation_temperature(pressure)
    if boiling_point is not None and coolant.entry_temperature < boiling_point:
        limits["coolant_saturation_margin"] = boiling_point - values["max_wall_temperature"]
    return limits


def _budget(case: PlumbingCase, flow: NetworkFlow) -> dict[str, float]:
    coolant = case.coolant
    entering = coolant.fluid.enthalpy(coolant.entry_temperature, coolant.given_pressure)
    leaving = coolant.fluid.enthalpy(
        coolant.entry_temperature + flow.temperature_rise, coolant.given_pressure
    )
    loads = {f"ladders of {chain.name}": chain.total_power for chain in case.chains}
    return loads | {"coolant": -flow.mass_flow * (leaving - entering)}


def _beside_the_other_method(case: PlumbingCase, values: Mapping[str, float]) -> list[Comparison]:
    other = trial_flow(case, "derylo" if case.method == "section" else "section")
    if other is None:
        return []
    if case.coolant.flow_key == "pressure_drop":
        notes = {"volume_flow": _FRICTION_NOTE, "temperature_rise": _FRICTION_NOTE}
    else:
        notes = {"pressure_drop": _FRICTION_NOTE}
    if case.tube.diameter is None:
        notes["film_coefficient"] = _FILM_NOTE
    source = "Derylo's method" if case.method == "section" else "the true section"
    references = _values(other)
    return [
        Comparison(name, values[name], references[name], source, _NETWORK_MEASURES[name], note)
        for name, note in notes.items()
    ]


def _assumptions(case: PlumbingCase) -> list[str]:
    assumptions = [
        "Each ladder's power enters evenly along its tube. Gravity and frictional heating are left out."
    ]
    if case.manifold:
        assumptions.append("Manifolds lose pressure by friction alone, from the first branch on.")
    else:
        assumptions.append("Every branch sees the same pressure drop: the manifolds lose none.")
    if case.method == "section":
        assumptions.append(
            "The film coefficient is the lowest along a straight tube, heated all round by a wall that is isothermal "
            "around. Bends raise it; heating through one side of a plastic tube changes it."
        )
    if not case.jumper and any(chain.ladders > 1 for chain in case.chains):
        assumptions.append("The ladders of a chain are joined without loss: there is no [jumper].")
    return assumptions


def _lowest_film(branches: Sequence[BranchFlow]) -> float:
    return min(ladder.film_coefficient for branch in branches for ladder in branch.ladders)


def _reynolds(branch: BranchFlow) -> float:
    return max(ladder.reynolds for ladder in branch.ladders)


def _labels(flow: NetworkFlow) -> list[str]:
    """The chain's name, with a number where its branches differ."""
    labels = []
    seen: Counter[str] = Counter()
    for branch in flow.branches:
        name = branch.chain.name
        seen[name] += 1
        labels.append(name if branch.count == branch.chain.count else f"{name} #{seen[name]}")
    return labels


def _branches_table(flow: NetworkFlow, turbulent_from: float) -> Table:
    rows = flow.branches
    return {
        "branch": Column(_labels(flow)),
        "count": Column([b.count for b in rows], Measure.NUMBER),
        "volume_flow": Column([b.volume_flow for b in rows], Measure.VOLUME_FLOW),
        "mass_flow": Column([b.mass_flow for b in rows], Measure.MASS_FLOW),
        "share": Column([b.count * b.mass_flow / flow.mass_flow for b in rows], Measure.FRACTION),
        "pressure_drop": Column([b.pressure_drop for b in rows], Measure.PRESSURE_DIFFERENCE),
        "temperature_rise": Column([b.temperature_rise for b in rows], Measure.TEMPERATURE_DIFFERENCE),
        "film_coefficient": Column([_lowest_film([b]) for b in rows], Measure.FILM_COEFFICIENT),
        "reynolds": Column([_reynolds(b) for b in rows], Measure.NUMBER),
        "regime": Column([regime(_reynolds(b), turbulent_from) for b in rows]),
    }


def _ladders_table(flow: NetworkFlow) -> Table:
    labels, places, rows = [], [], []
    for label, branch in zip(_labels(flow), flow.branches, strict=True):
        for place, ladder in enumerate(branch.ladders, 1):
            labels.append(label)
            places.append(place)
            rows.append(ladder)
    wall_temperatures = [r.outlet_temperature + r.wall_to_bulk for r in rows]
    return {
        "branch": Column(labels),
        "ladder": Column(places, Measure.NUMBER),
        "inlet_temperature": Column([r.inlet_temperature for r in rows], Measure.TEMPERATURE),
        "outlet_temperature": Column([r.outlet_temperature for r in rows], Measure.TEMPERATURE),
        "wall_temperature": Column(wall_temperatures, Measure.TEMPERATURE),
        "film_coefficient": Column([r.film_coefficient for r in rows], Measure.FILM_COEFFICIENT),
        "reynolds": Column([r.reynolds for r in rows], Measure.NUMBER),
    }


def _curve_table(case: PlumbingCase, method: Method, flow: NetworkFlow) -> Table:
    """The network from a quarter of its flow to twice it, wherever it has a solution."""
    factors = np.array([2, 3, 4, 5, 6, 8, 10, 12, 16]) / 8
    found = (flow if factor == 1 else trial_flow(case, method, factor * flow.mass_flow) for factor in factors)
    rows = [point for point in found if point]
    warmest = [max(branch.temperature_rise for branch in point.branches) for point in rows]
    return {
        "volume_flow": Column([p.volume_flow for p in rows], Measure.VOLUME_FLOW),
        "pressure_drop": Column([p.pressure_drop for p in rows], Measure.PRESSURE_DIFFERENCE),
        "temperature_rise": Column([p.temperature_rise for p in rows], Measure.TEMPERATURE_DIFFERENCE),
        "max_temperature_rise": Column(warmest, Measure.TEMPERATURE_DIFFERENCE),
        "film_coefficient": Column([_lowest_film(p.branches) for p in rows], Measure.FILM_COEFFICIENT),
    }
