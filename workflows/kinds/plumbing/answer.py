"""From a solved network to results, tables and plots."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Literal

import numpy as np

from coolfem.analytic.plumbing import BranchFlow, NetworkFlow, solve_network
from coolfem.analytic.plumbing.laws import regime
from coolfem.analytic.sections import LaminarConstants
from coolfem.errors import CoolfemError, locate_error
from coolfem.runtime.warning_log import collect_warnings
from coolfem.units import Measure
from coolfem.workflows.kinds.plumbing.schema import PlumbingCase
from coolfem.workflows.results.outcome import Column, Curve, Plot

type Method = LaminarConstants | Literal["section", "derylo"]
type Table = Mapping[str, Column]

_OF_A_CHAIN = {
    "volume_flow": Measure.VOLUME_FLOW,
    "temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
    "film_coefficient": Measure.FILM_COEFFICIENT,
    "reynolds_number": Measure.NUMBER,
}


def results(case: PlumbingCase) -> dict[str, Measure]:
    return {
        "volume_flow": Measure.VOLUME_FLOW,
        "pressure_drop": Measure.PRESSURE_DIFFERENCE,
        "temperature_rise": Measure.TEMPERATURE_DIFFERENCE,
        "mass_flow": Measure.MASS_FLOW,
        "film_coefficient": Measure.FILM_COEFFICIENT,
        "max_outlet_temperature": Measure.TEMPERATURE,
        "max_wall_temperature": Measure.TEMPERATURE,
        "friction_reynolds": Measure.NUMBER,
        "nusselt": Measure.NUMBER,
    } | {f"{chain.name}_{name}": measure for chain in case.chains for name, measure in _OF_A_CHAIN.items()}


def flow_of(case: PlumbingCase, method: Method, mass_flow: float | None = None) -> NetworkFlow:
    """The network's flow as the case drives it, or at another `mass_flow`."""
    coolant = case.coolant
    with locate_error(f"coolant.{coolant.drive}"):
        return solve_network(
            case.network,
            coolant.fluid,
            inlet_temperature=coolant.inlet_temperature,
            pressure=coolant.pressure,
            pressure_drop=None if mass_flow else coolant.pressure_drop,
            mass_flow=mass_flow or coolant.given_mass_flow,
            method=method,
        )


def aside(case: PlumbingCase, method: Method, mass_flow: float | None = None) -> NetworkFlow | None:
    """A flow for comparison, if there is one. Its doubts are not the answer's."""
    with collect_warnings(), suppress(CoolfemError):
        return flow_of(case, method, mass_flow)
    return None


def lowest_film(branches: Sequence[BranchFlow]) -> float:
    return min(ladder.film_coefficient for branch in branches for ladder in branch.ladders)


def values(flow: NetworkFlow) -> dict[str, float]:
    ladders = [ladder for branch in flow.branches for ladder in branch.ladders]
    found = {
        "volume_flow": flow.volume_flow,
        "pressure_drop": flow.pressure_drop,
        "temperature_rise": flow.temperature_rise,
        "mass_flow": flow.mass_flow,
        "film_coefficient": lowest_film(flow.branches),
        "max_outlet_temperature": max(ladder.outlet_temperature for ladder in ladders),
        "max_wall_temperature": max(ladder.outlet_temperature + ladder.wall_to_bulk for ladder in ladders),
    }
    # A chain is judged by the branch that gets least, which is the last to be written.
    for branch in sorted(flow.branches, key=lambda branch: -branch.mass_flow):
        figures = branch.volume_flow, branch.temperature_rise, lowest_film([branch]), _reynolds(branch)
        found |= {f"{branch.chain.name}_{name}": v for name, v in zip(_OF_A_CHAIN, figures, strict=True)}
    return found


def budget(case: PlumbingCase, flow: NetworkFlow) -> dict[str, float]:
    coolant = case.coolant
    fluid, pressure = coolant.fluid, coolant.pressure
    outlet = coolant.inlet_temperature + flow.temperature_rise
    taken = fluid.enthalpy(outlet, pressure) - fluid.enthalpy(coolant.inlet_temperature, pressure)
    loads = {f"ladders of {chain.name}": chain.count * chain.ladders * chain.power for chain in case.chains}
    return loads | {"coolant": -flow.mass_flow * taken}


def tables(case: PlumbingCase, method: Method, flow: NetworkFlow) -> dict[str, Table]:
    return {"branches": _branches(flow), "ladders": _ladders(flow), "curve": _curve(case, method, flow)}


def plots(flow: NetworkFlow) -> list[Plot]:
    def against_flow(column: str, title: str, y_label: str, *labels: tuple[str, str]) -> Plot:
        curves = [Curve(*pair) for pair in labels]
        return Plot(column, title, "curve", "volume_flow", curves, "Total flow", y_label)

    def by_branch(name: str, column: str, label: str) -> Plot:
        curves = [Curve(column, label)]
        return Plot(name, f"{label} in each branch", "branches", "branch", curves, "Branch", label, bars=True)

    rises = [("temperature_rise", "mixed return")]
    split = []
    if len(flow.branches) > 1:
        rises.append(("max_temperature_rise", "warmest branch"))
        split = [
            by_branch("split", "volume_flow", "Flow"),
            by_branch("rises", "temperature_rise", "Coolant rise"),
        ]
    return [
        *split,
        against_flow(
            "pressure_drop", "What the pump must supply", "Pressure drop", ("pressure_drop", "network")
        ),
        against_flow("temperature_rise", "Coolant rise against flow", "Coolant rise", *rises),
    ]


def _reynolds(branch: BranchFlow) -> float:
    return max(ladder.reynolds for ladder in branch.ladders)


def _labels(flow: NetworkFlow) -> list[str]:
    """The chain's name, with a number where its branches differ."""
    labels, seen = [], dict.fromkeys((branch.chain.name for branch in flow.branches), 0)
    for branch in flow.branches:
        name = branch.chain.name
        seen[name] += 1
        labels.append(name if branch.count == branch.chain.count else f"{name} #{seen[name]}")
    return labels


def _branches(flow: NetworkFlow) -> Table:
    rows = flow.branches
    return {
        "branch": Column(_labels(flow)),
        "count": Column([b.count for b in rows], Measure.NUMBER),
        "volume_flow": Column([b.volume_flow for b in rows], Measure.VOLUME_FLOW),
        "mass_flow": Column([b.mass_flow for b in rows], Measure.MASS_FLOW),
        "share": Column([b.count * b.mass_flow / flow.mass_flow for b in rows], Measure.FRACTION),
        "pressure_drop": Column([b.pressure_drop for b in rows], Measure.PRESSURE_DIFFERENCE),
        "temperature_rise": Column([b.temperature_rise for b in rows], Measure.TEMPERATURE_DIFFERENCE),
        "film_coefficient": Column([lowest_film([b]) for b in rows], Measure.FILM_COEFFICIENT),
        "reynolds": Column([_reynolds(b) for b in rows], Measure.NUMBER),
        "regime": Column([regime(_reynolds(b)) for b in rows]),
    }


def _ladders(flow: NetworkFlow) -> Table:
    labels, places, rows = zip(
        *(
            (label, place, ladder)
            for label, branch in zip(_labels(flow), flow.branches, strict=True)
            for place, ladder in enumerate(branch.ladders, 1)
        ),
        strict=True,
    )
    return {
        "branch": Column(labels),
        "ladder": Column(places, Measure.NUMBER),
        "inlet_temperature": Column([r.inlet_temperature for r in rows], Measure.TEMPERATURE),
        "outlet_temperature": Column([r.outlet_temperature for r in rows], Measure.TEMPERATURE),
        "wall_temperature": Column(
            [r.outlet_temperature + r.wall_to_bulk for r in rows], Measure.TEMPERATURE
        ),
        "film_coefficient": Column([r.film_coefficient for r in rows], Measure.FILM_COEFFICIENT),
        "reynolds": Column([r.reynolds for r in rows], Measure.NUMBER),
    }


def _curve(case: PlumbingCase, method: Method, flow: NetworkFlow) -> Table:
    """The network from a quarter of its flow to twice it, wherever it has an answer."""
    factors = np.array([2, 3, 4, 5, 6, 8, 10, 12, 16]) / 8
    found = (flow if factor == 1 else aside(case, method, factor * flow.mass_flow) for factor in factors)
    rows = [point for point in found if point]
    warmest = [max(branch.temperature_rise for branch in point.branches) for point in rows]
    return {
        "volume_flow": Column([p.volume_flow for p in rows], Measure.VOLUME_FLOW),
        "pressure_drop": Column([p.pressure_drop for p in rows], Measure.PRESSURE_DIFFERENCE),
        "temperature_rise": Column([p.temperature_rise for p in rows], Measure.TEMPERATURE_DIFFERENCE),
        "max_temperature_rise": Column(warmest, Measure.TEMPERATURE_DIFFERENCE),
        "film_coefficient": Column([lowest_film(p.branches) for p in rows], Measure.FILM_COEFFICIENT),
    }
