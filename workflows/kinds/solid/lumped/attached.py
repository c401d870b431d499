"""The estimate of a solid that has nodes, links or coolers: each of its regions becomes one more node."""

from dataclasses import replace

from coolfem.errors import locate_error, warn
from coolfem.histories import FINEST
from coolfem.solvers.heat.network.alone import solve_network
from coolfem.solvers.heat.network.attachment import AttachedNetwork
from coolfem.solvers.heat.network.balance import Balance
from coolfem.solvers.heat.network.elements import Gains, Link, Network, Node
from coolfem.solvers.heat.network.laws import Support
from coolfem.solvers.heat.study import TimeSpan
from coolfem.units import Measure
from coolfem.workflows.features.boundaries.feature import Boundaries
from coolfem.workflows.features.events import Events
from coolfem.workflows.features.network import readings
from coolfem.workflows.kinds.solid.lumped.part import LumpedPart
from coolfem.workflows.kinds.solid.schema import Solid
from coolfem.workflows.model.thermal_model import ThermalModel
from coolfem.workflows.results.outcome import Column, Outcome, joined

_COLD_GUESS = 100.0  # K, if only the part's own conditions cool it


def estimate_with_network(case: Solid, model: ThermalModel) -> Outcome:
    """The network's results, the mean temperature of each region and the heat that leaves by each boundary."""
    part = LumpedPart(model)
    (attached,) = model.terms_of(AttachedNetwork)
    means = [f"{name}_mean_temperature" for name in part.names]
    measures = {result.name: result.measure for result in readings.result_names(case) if result.monitored}
    measures |= dict.fromkeys(means, Measure.TEMPERATURE)

    def read(balance: Balance) -> dict[str, float]:
        return readings.figures(balance) | dict(zip(means, balance.temperatures.tolist(), strict=False))

    if left_out := [event.name for event in case.events if event.result not in measures]:
        warn(
            f"This estimate cannot follow the events {', '.join(left_out)}, and leaves them out. Use `coolfem run`."
        )
    events = Events(
        case.model_copy(update={"events": [each for each in case.events if each.result in measures]})
    )
    span = None
    if case.duration:
        span = TimeSpan(case.duration, case.start_temperature, events=events.thresholds(measures))
    solution = solve_network(_with_regions(attached, part, model.time_span), span, read)

    series, final = solution.series, solution.final
    faces = {face: series[f"{face}_temperature"] for face in attached.boundaries}
    with locate_error("links"):
        readings.check_ranges(attached.network, series, faces, bool(span))
    just_before_end = solution.times[-1] * (1 - FINEST)  # a load may jump at the end itself
    budget = part.budget(final.temperatures[: len(means)], just_before_end)
    flows = Boundaries(case).leaving(model, budget)
    for element in attached.network.elements:
        for end, heat in zip(element.ends, final.taken_by(element).tolist(), strict=True):
            if f"{end}_heat_flow" in flows:
                flows[f"{end}_heat_flow"] += heat
    outcome = Outcome({name: float(series[name][-1]) for name in measures} | flows)
    if not span:
        return outcome
    history = {"time": Column(solution.times, Measure.TIME)}
    history |= {name: Column(series[name], measure) for name, measure in measures.items()}
    timed = events.outcome(span.events, measures, solution.times, series, solution.events)
    return joined(outcome, Outcome({}, {"history": history}), timed)


def _with_regions(attached: AttachedNetwork, part: LumpedPart, span: TimeSpan | None) -> Network:
    """The regions come first. Each face is a node that stores no heat, joined to its regions by plane conduction."""
    network = attached.network
    start = span.initial if span else None
    starts = part.regions.means(start or min(network.sink_temperatures, default=_COLD_GUESS)).tolist()
    regions = []
    for conductor, volume, initial in zip(
        part.problem.conductors, part.regions.volumes.tolist(), starts, strict=True
    ):
        solid = conductor.material
        mass = volume * (solid.density or 0.0)
        regions.append(
            Node(f"{conductor.region} (region)", None, 0.0, solid.sensible_specific_heat, mass, initial)
        )
    paths = [
        Link(f"{face} (path {number})", (face, regions[region].name), Support(law, shape, part.names[region]))
        for face, boundary in attached.boundaries.items()
        for number, (region, law, shape) in enumerate(part.regions.paths_to(boundary))
    ]
    return replace(
        network,
        nodes=[*regions, *network.nodes, *(Node(face) for face in attached.boundaries)],
        links=[*network.links, *paths],
        gains=Gains(len(regions), part.net_heat, part.problem.histories),
    )
