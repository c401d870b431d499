"""A ladder's answer: by the resistance network, and by finite elements with the network beside them."""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from coolfem.errors import CoolfemError, TooLarge, locate_error, warn
from coolfem.geometry.shapes.ladder import overlap
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.units import Measure
from coolfem.workflows.features.channels.results import channel_outcome
from coolfem.workflows.kinds.ladder import loads, readings, runaway
from coolfem.workflows.kinds.ladder.description import assumptions
from coolfem.workflows.kinds.ladder.estimate import Network, NetworkRunaway
from coolfem.workflows.kinds.ladder.model import Model, build
from coolfem.workflows.kinds.ladder.schema import Ladder
from coolfem.workflows.results.outcome import Column, Comparison, Curve, Outcome, Plot, View, joined

if TYPE_CHECKING:
    from coolfem.solvers.heat.coupled import CoupledSolver
    from coolfem.solvers.heat.runaway import Runaway

_NETWORK = "resistance network"
_BY_NETWORK = " in the resistance network (the figures are the lumped model's)"
_NEAR_THE_TURN = 3.0  # of feedback: within about 4 % of the critical leakage
_SURELY_BEYOND = 0.8  # a critical leakage, over the case's, that no finer mesh will rescue


def estimate(case: Ladder) -> Outcome:
    network, key = Network(case), case.key_layer
    try:
        state = network.solve()
    except NetworkRunaway:
        raise runaway.refusal(case, runaway.Lumped.of(network).margins(), _BY_NETWORK) from None
    temperatures, parts = state.temperatures, []
    values = {"leakage_power": state.leakage_power}
    for name in case.substances:
        values[f"{name}_max_temperature"] = network.peak(temperatures, name)
        values[f"{name}_mean_temperature"] = network.mean(temperatures, name)
    values["max_temperature"] = max(values[f"{name}_max_temperature"] for name in case.substances)
    bulk = case.coolant.cold
    if network.circuits:
        coolant = network.circuits.state(state.heat, near=state.coolant)
        network.circuits.doubt_split(coolant)
        parts.append(channel_outcome(network.circuits, coolant))
        bulk = coolant.mean_temperature
    else:
        values["coolant_heat"] = state.heat.sum()
    values |= readings.figure_of_merit(case, values[f"{key}_max_temperature"], bulk, state.heat.sum())
    if case.leakage:
        loads.check_leakage(case.leakage, values[f"{key}_max_temperature"])
        values |= runaway.Lumped.of(network).margins() if case.leakage.runaway else {}
    x, temperature = network.profile(temperatures, key)
    table = {
        "position": Column(x, Measure.LENGTH),
        "network_temperature": Column(temperature, Measure.TEMPERATURE),
    }
    averaged = "The network averages across the width and through each layer, so local peaks are higher."
    plot = _plot(key, [Curve("network_temperature", _NETWORK, "analytic")])
    return joined(
        Outcome(values, {"axial": table}, plots=[plot], assumptions=[averaged, *assumptions(case)]), *parts
    )


def solve(case: Ladder, level: int) -> Outcome:
    return solve_model(build(case, level))


def solve_model(model: Model) -> Outcome:
    """The coarse level serves only for the errors, so it leaves out the tables."""
    from coolfem.solvers.heat.runaway import Runaway, stable_state
    from coolfem.solvers.heat.steady import solve_steady

    case, solver, coolant = model.case, None, None
    reported = model.level > case.accuracy.refinement
    if model.coupled:
        solver = model.solver()
        try:
            solution, coolant = solver.solution(stable_state(solver))
        except Runaway as beyond:
            return _beyond(model, solver, beyond, reported)
        if solver.feedback > _NEAR_THE_TURN:
            warn(
                "The case is on the edge of runaway: the leakage multiplies any warming more than fourfold. "
                "A finer mesh, or a slightly different input, may have no steady state."
            )
    else:
        with locate_error("layers"):
            solution = solve_steady(model.problem)
    parts = [readings.read(model, solution, coolant)]
    if case.leakage:
        loads.check_leakage(
            case.leakage, max(parts[0].values[f"{n}_max_temperature"] for n in case.leakage.layers)
        )
    if solver and solver.system.cooling and coolant:
        parts.append(channel_outcome(solver.system.cooling.circuits, coolant))
    network = lumped = None
    if reported:
        with suppress(CoolfemError):
            network = Network(case)
        values = joined(*parts).values
        parts[1:1] = [
            _axial(case, readings.profile(model, solution), values, network),
            readings.drops(model, solution),
        ]
    if solver and case.leakage and case.leakage.runaway:
        with suppress(CoolfemError), suppress_warnings():
            lumped = runaway.Lumped.of(network) if network else None
        parts.append(runaway.trace_margins(case, solver, solution.u, lumped, reported))
    return dataclasses.replace(
        joined(parts[0], Outcome({}, assumptions=assumptions(case)), *parts[1:]), views=_views(case)
    )


def _beyond(model: Model, solver: "CoupledSolver", beyond: "Runaway", reported: bool) -> Outcome:
    """Refuse a case that runs away. But near the turning point the fine mesh decides.

    Its errors are then taken against the last state that the coarse mesh has.
    """
    from coolfem.solvers.heat.continuation import restore
    from coolfem.solvers.heat.runaway import colder_branch
    from coolfem.solvers.heat.solution import HeatSolution

    case, critical = model.case, beyond.branch.critical
    if model.level > case.accuracy.refinement + 1 and case.accuracy.tolerance is None:
        # Nobody asked for this mesh. The one that quotes the critical values has solved, and has warned.
        raise TooLarge("a finer mesh runs away.") from None
    colder = colder_branch(solver, beyond)
    values = runaway.margins(case, critical.value, colder.critical.value if colder else None)
    if reported or critical.value < _SURELY_BEYOND:
        raise runaway.refusal(
            case, values, " after the coolant dries out" * (beyond.branch.end == "dry-out")
        ) from None
    warn("This mesh runs away. These figures are those of its turning point.")
    restore(solver.system, "scale", critical)
    solution, coolant = HeatSolution(solver.system, critical.u), critical.coolant
    parts = (
        [channel_outcome(solver.system.cooling.circuits, coolant)]
        if solver.system.cooling and coolant
        else []
    )
    asked = case.leakage and case.leakage.runaway
    return joined(readings.read(model, solution, coolant), Outcome(values if asked else {}), *parts)


def _axial(
    case: Ladder, table: dict[str, Column], values: Mapping[str, float], network: Network | None
) -> Outcome:
    key, comparisons = case.key_layer, []
    curves = [
        Curve("max_temperature", "hottest across the width"),
        Curve("mean_temperature", "mean across the width"),
        Curve("min_temperature", "coldest across the width"),
    ]
    # The network knows no sideways paths, and may run away a little before the field does.
    with suppress(CoolfemError), suppress_warnings():
        if network:
            temperatures = network.solve().temperatures
            along = np.interp(
                np.asarray(table["position"].values, dtype=float), *network.profile(temperatures, key)
            )
            table["network_temperature"] = Column(along, Measure.TEMPERATURE)
            curves.append(Curve("network_temperature", f"{_NETWORK} (mean)", "analytic"))
            note = "The network averages across the width, so it misses the peak over each heater."
            comparisons = [
                Comparison(name, values[name], reference, _NETWORK, Measure.TEMPERATURE, why)
                for name, reference, why in (
                    (f"{key}_max_temperature", network.peak(temperatures, key), note),
                    (f"{key}_mean_temperature", network.mean(temperatures, key), ""),
                )
            ]
    return Outcome({}, {"axial": table}, comparisons, plots=[_plot(key, curves)])


def _plot(key: str, curves: list[Curve]) -> Plot:
    return Plot(
        "axial", f'Layer "{key}" along the ladder', "axial", "position", curves, "Position x", "Temperature"
    )


def _views(case: Ladder) -> list[View]:
    key = case.key_layer
    on_key = [
        h for h in case.heaters if any(overlap(case.footprints(h)[0][0], s.x) for s in case.pieces(key))
    ]
    hottest = max(on_key or case.heaters, key=lambda heater: heater.power, default=None)
    cut = sum(case.footprints(hottest)[0][0]) / 2 if hottest else case.length / 2
    above = any(slab.face > 0 for slab in case.pieces(key))
    title = f'Temperature of the layer "{key}", from {"above" if above else "below"}'
    return [
        View("field", "Temperature of the ladder"),
        View("layer", title, regions=[key], camera="top" if above else "bottom"),
        View("section", "Section across the ladder", cut=("x", cut)),
    ]
