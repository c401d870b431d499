"""The plots of a solved network's tables."""

from coolfem.analytic.plumbing import NetworkFlow
from coolfem.workflows.results.outcome import Curve, Marker, Plot


def plots(flow: NetworkFlow) -> list[Plot]:
    """The split among the branches, if there are several, and the network's curves against its flow."""

    def against_flow(name: str, title: str, y_label: str, curves: list[Curve], here: float) -> Plot:
        markers = [Marker("this case", flow.volume_flow, here)]
        return Plot(name, title, "curve", "volume_flow", curves, "Total flow", y_label, markers=markers)

    def by_branch(name: str, column: str, label: str) -> Plot:
        curves = [Curve(column, label)]
        return Plot(name, f"{label} in each branch", "branches", "branch", curves, "Branch", label, bars=True)

    drops = [Curve("pressure_drop", "network")]
    rises = [Curve("temperature_rise", "mixed return")]
    split = []
    if len(flow.branches) > 1:
        rises.append(Curve("max_temperature_rise", "warmest branch"))
        split = [
            by_branch("split", "volume_flow", "Flow"),
            by_branch("rises", "temperature_rise", "Coolant rise"),
        ]
    return [
        *split,
        against_flow(
            "pressure_drop", "What the pump must supply", "Pressure drop", drops, flow.pressure_drop
        ),
        against_flow(
            "temperature_rise", "Coolant rise against flow", "Coolant rise", rises, flow.temperature_rise
        ),
    ]
