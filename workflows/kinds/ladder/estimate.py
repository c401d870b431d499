"""A ladder's handbook answer, by the resistance network."""

from coolfem.hydraulics.splits import check_split
from coolfem.hydraulics.steady import steady_coolant
from coolfem.units import Measure
from coolfem.workflows.features.channels.feature import channel_profiles, channel_values
from coolfem.workflows.features.leakage.margins import runaway_error
from coolfem.workflows.kinds.ladder.description import assumptions
from coolfem.workflows.kinds.ladder.network import Network, NetworkRunaway
from coolfem.workflows.kinds.ladder.results import NETWORK, axial_plot, figure_of_merit
from coolfem.workflows.kinds.ladder.runaway import Lumped
from coolfem.workflows.kinds.ladder.schema import Ladder
from coolfem.workflows.results.outcome import Column, Curve, Outcome, joined

_AVERAGED = "The network averages across the width and through each layer, so local peaks are higher."


def estimate(case: Ladder) -> Outcome:
    """The steady temperatures of the layers, each averaged across the width."""
    network = Network(case)
    try:
        state = network.solve()
    except NetworkRunaway:
        where = " in the resistance network (the figures are the lumped model's)"
        raise runaway_error(case, Lumped.of(network).margins(), where) from None

    values = {"leakage_power": state.leakage_power}
    for name in case.solids:
        values[f"{name}_max_temperature"] = network.peak(state.temperatures, name)
        values[f"{name}_mean_temperature"] = network.mean(state.temperatures, name)
    values["max_temperature"] = max(values[f"{name}_max_temperature"] for name in case.solids)
    values["coolant_heat"] = state.heat.sum()

    bulk = case.coolant_temperature
    channels = Outcome({})
    if network.circuits:
        coolant = steady_coolant(network.circuits, state.heat, near=state.coolant)
        check_split(network.circuits, coolant)
        values |= channel_values(network.circuits, coolant)
        channels = channel_profiles(network.circuits, coolant)
        bulk = coolant.mean_temperature
    key = case.key_layer
    peak = values[f"{key}_max_temperature"]
    values |= figure_of_merit(case, peak, bulk, state.heat.sum())
    if case.leakage:
        case.leakage.check_range(peak)
        if case.leakage.runaway:
            values |= Lumped.of(network).margins()

    x, temperature = network.profile(state.temperatures, key)
    table = {
        "position": Column(x, Measure.LENGTH),
        "network_temperature": Column(temperature, Measure.TEMPERATURE),
    }
    plot = axial_plot(key, [Curve("network_temperature", NETWORK, "analytic")])
    return joined(
        Outcome(values, {"axial": table}, plots=[plot], assumptions=[_AVERAGED, *assumptions(case)]), channels
    )
