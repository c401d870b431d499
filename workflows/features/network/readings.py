"""The results of a network, whether it is on a mesh or alone."""

from collections.abc import Iterator, Mapping

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import warn
from coolfem.histories import peak_value
from coolfem.solvers.heat.network.balance import Balance
from coolfem.solvers.heat.network.elements import Cooler, Link, Network
from coolfem.solvers.heat.network.laws import Conductance, GreyRadiation, Insulation, ResidualGas, Support
from coolfem.solvers.heat.network.leads import Lead
from coolfem.units import Measure
from coolfem.workflows.features.mli import MLI_ASSUMPTION
from coolfem.workflows.features.network.coolers import STAGES
from coolfem.workflows.features.network.schema import NetworkKeys
from coolfem.workflows.model.feature import AT_A_POINT, ResultName
from coolfem.workflows.results.outcome import Curve, Outcome, plot_in_time

_HEAVY = 0.1  # of the heat that a node stores
_SAME = 1e-6  # of a temperature: ends that differ by less are equally warm


def result_names(case: NetworkKeys) -> Iterator[ResultName]:
    """Every result of the network: the temperatures that are solved for, then the coolers' loads, then the rest."""
    nodes = {node.name: f"nodes.{node.name}" for node in case.nodes}
    free = [node.name for node in case.nodes if node.temperature is None]
    for name in free:
        yield ResultName(f"{name}_temperature", Measure.TEMPERATURE, nodes[name], leads=True)
    for cooler in case.coolers:
        for stage in STAGES if len(cooler.ends) == 2 else ():
            yield ResultName(f"{cooler.name}_{stage}_stage_heat_flow", Measure.POWER, cooler.key, leads=True)
        yield ResultName(f"{cooler.name}_heat_flow", Measure.POWER, cooler.key, leads=True)
    for link in case.links:
        yield ResultName(f"{link.name}_heat_flow", Measure.POWER, link.key)
        if link.current is not None:
            yield ResultName(f"{link.name}_warm_end_heat_flow", Measure.POWER, link.key)
            yield ResultName(f"{link.name}_joule_heat", Measure.POWER, link.key)
            yield ResultName(f"{link.name}_voltage", Measure.VOLTAGE, link.key)
            yield ResultName(
                f"{link.name}_max_temperature", Measure.TEMPERATURE, link.key, reading=AT_A_POINT
            )
            yield ResultName(
                f"{link.name}_best_length_over_area", Measure.RECIPROCAL_LENGTH, link.key, monitored=False
            )
            yield ResultName(f"{link.name}_least_heat_flow", Measure.POWER, link.key, monitored=False)
    for name, owner in nodes.items():
        if name not in free:
            yield ResultName(f"{name}_temperature", Measure.TEMPERATURE, owner)
            yield ResultName(f"{name}_heat_load", Measure.POWER, owner)
        elif case.duration:
            yield ResultName(
                f"{name}_max_temperature", Measure.TEMPERATURE, owner, monitored=False, reading=AT_A_POINT
            )


def figures(balance: Balance) -> dict[str, float]:
    """The results that have a value at each moment."""
    network = balance.equations.network
    values = {}
    for node, temperature, leaving in zip(network.nodes, balance.temperatures, balance.leaving, strict=False):
        values[f"{node.name}_temperature"] = temperature
        if node.temperature is not None:
            values[f"{node.name}_heat_load"] = 0.0 - leaving
    for cooler in network.coolers:
        heats = balance.taken_by(cooler)
        values[f"{cooler.name}_heat_flow"] = heats.sum()
        if len(heats) == 2:
            values |= {f"{cooler.name}_{stage}_stage_heat_flow": heats[i] for i, stage in enumerate(STAGES)}
    for link in network.links:
        from_first, from_second = balance.taken_by(link)
        values[f"{link.name}_heat_flow"] = from_first
        if state := balance.leads.get(link.name):
            first, second = _end_temperatures(balance, link)
            at_ends = (from_first, 0.0 - from_second)
            warm, cold = at_ends[::-1] if first < second * (1 - _SAME) else at_ends
            values[f"{link.name}_heat_flow"] = cold
            values[f"{link.name}_warm_end_heat_flow"] = warm
            values[f"{link.name}_joule_heat"] = 0.0 - from_first - from_second
            values[f"{link.name}_voltage"] = state.voltage
            values[f"{link.name}_max_temperature"] = state.peak
    return {name: float(value) for name, value in values.items()}


def check_ranges(
    network: Network, series: Mapping[str, Floats], faces: Mapping[str, Floats], in_time: bool
) -> None:
    """Warn of, or refuse, laws that were used beyond their ranges.

    `series` has the `figures` at each step, and `faces` the mean temperature (K) of each face.
    """
    temperatures = {node.name: series[f"{node.name}_temperature"] for node in network.nodes} | dict(faces)
    for link in network.links:
        at_ends = np.concatenate([temperatures[end] for end in link.ends])
        lowest, highest = float(at_ends.min()), float(at_ends.max())
        if isinstance(link.law, Lead):
            link.law.check(link.name, lowest, highest, float(series[f"{link.name}_max_temperature"].max()))
        else:
            link.law.check(link.name, lowest, highest)
    for node in network.nodes:
        if in_time and node.specific_heat:
            own = temperatures[node.name]
            node.specific_heat.check(own.min(), own.max(), f'the specific heat of the node "{node.name}"')


def warn_of_heavy_links(case: NetworkKeys, series: Mapping[str, Floats]) -> None:
    """Links store no heat. Warn where half of their mass would add much to a node's, over its range in `series`."""
    for node in case.nodes:
        temperatures = series[f"{node.name}_temperature"]
        low, high = float(temperatures.min()), float(temperatures.max())
        if not (node.specific_heat_law and high > low * (1 + _SAME)):
            continue
        own = (node.mass or 1.0) * float(np.ptp(node.specific_heat_law.integral([low, high])))
        shares = {
            link.name: link.stored_between(low, high) / 2 / own
            for link in case.links
            if node.name in link.between
        }
        if (share := sum(shares.values())) > _HEAVY:
            warn(
                f'Links store no heat, but half of those on the node "{node.name}" would add {100 * share:.0f} % to '
                f'what it stores, most of all "{max(shares, key=shares.__getitem__)}". So it cools or warms too fast, '
                "unless its own mass includes theirs."
            )


def outcome(final: Balance, series: Mapping[str, Floats], in_time: bool) -> Outcome:
    """The results that are not simply the last `figures`, with the plots in time and the assumptions."""
    network = final.equations.network
    values: dict[str, float] = {}
    for link in network.links:
        if isinstance(link.law, Lead):
            values[f"{link.name}_max_temperature"] = series[f"{link.name}_max_temperature"].max()
            values |= _best_shape(link.name, link.law, *sorted(_end_temperatures(final, link)))
    assumptions = list(_assumptions(network, in_time))
    if not in_time:
        return Outcome(values, assumptions=assumptions)
    free = [node.name for node in network.nodes if node.temperature is None]
    values |= {f"{name}_max_temperature": series[f"{name}_temperature"].max() for name in free}
    temperatures = [Curve(f"{name}_temperature", name) for name in free]
    loads = [curve for cooler in network.coolers for curve in _load_curves(cooler)]
    plots = [
        plot_in_time("nodes", "Temperature of each node", temperatures, "Temperature"),
        plot_in_time("coolers", "Heat that each cooler takes out", loads, "Heat flow"),
    ]
    return Outcome(values, plots=[plot for plot in plots if plot.curves], assumptions=assumptions)


def _load_curves(cooler: Cooler) -> list[Curve]:
    if len(cooler.ends) == 1:
        return [Curve(f"{cooler.name}_heat_flow", cooler.name)]
    return [
        Curve(f"{cooler.name}_{stage}_stage_heat_flow", f"{cooler.name}, {stage} stage") for stage in STAGES
    ]


def describe(network: Network) -> dict[str, str]:
    """Derived facts that help to spot a wrong input, by label."""
    facts = {}
    for link in network.links:
        facts[f"link {link.name}"] = f"{link.law.MECHANISM}, {link.ends[0]} to {link.ends[1]}: {_size(link)}"
    for cooler in network.coolers:
        law = cooler.law
        for end, low, high, most in zip(
            cooler.ends, law.lowest, law.highest, law.powers.max(axis=0), strict=True
        ):
            facts[f"cooler {cooler.name} on {end}"] = f"{low:.4g} to {high:.4g} K, up to {most:.4g} W"
    return facts


def _size(link: Link) -> str:
    match link.law:
        case Lead() as lead:
            each = f"{peak_value(lead.current):.4g} A, length over area {lead.length_over_area:.4g} /m"
            return f"{lead.count} of {lead.material}, each with {each}"
        case Support(material=material, area_over_length=shape):
            return f"{material}, area over length {shape:.4g} m in all"
        case GreyRadiation(exchange_area=area):
            return f"as black walls of {area:.4g} m^2"
        case Insulation(blanket=blanket, area=area):
            thickness = 1e3 * blanket.layers / blanket.layer_density
            return f"{blanket.layers} layers, {thickness:.3g} mm thick, {area:.4g} m^2"
    assert isinstance(link.law, Conductance | ResidualGas)
    return f"{link.law.conductance:.4g} W/K"


def _end_temperatures(balance: Balance, lead: Link) -> list[float]:
    return balance.values[balance.equations.terminals[lead.name]].tolist()


def _best_shape(name: str, lead: Lead, cold: float, warm: float) -> dict[str, float]:
    """For the lead's largest current, between these temperatures (K). Without either, no shape is best."""
    current = abs(peak_value(lead.current))
    if not current or cold >= warm * (1 - _SAME):
        return {}
    shape, heat = lead.best(cold, warm, current)
    return {f"{name}_best_length_over_area": shape, f"{name}_least_heat_flow": heat}


def _assumptions(network: Network, in_time: bool) -> Iterator[str]:
    laws = {type(link.law) for link in network.links}
    if laws & {Support, Lead}:
        yield "Supports and leads exchange heat at their ends alone, with no contact resistance."
    if in_time and network.links:
        yield "Links store no heat: each is in its steady state at every moment."
    if Insulation in laws:
        yield MLI_ASSUMPTION
    if network.coolers:
        yield "A cooler's capacity is linear between the points that are given, and the cooler stores no heat."
    if network.faces:
        yield (
            "A link's heat is shared over a boundary by the local temperature. A lead or a cooler acts at the "
            "boundary's mean temperature."
        )
