"""March along branches, and split a flow between parallel ones so that they share one pressure drop."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from coolfem.analytic.channel import March, Stream, march
from coolfem.errors import InputError, SolveError, warn
from coolfem.hydraulics.passages import Branch, Circuit, Circuits, CoolantState, Floats, Passage
from coolfem.runtime.warning_log import suppress_warnings

_MOST_STEPS = 60
_TRIAL_FLOWS = (0.5, 0.7, 0.9, 1.0, 1.1, 1.4, 2.0)  # over a branch's own


def march_branch(
    circuits: Circuits, branch: Branch, inlet: Stream, heat: Floats, at_stations: bool = True
) -> Iterator[tuple[Passage, Stream, March]]:
    """Each passage with its inlet and its march, under the `heat` (W) of every segment of the circuits."""
    for passage in branch:
        stations = passage.stations if at_stations else [0.0]
        marched = march(passage.channel, inlet, heat[circuits.segments[passage.name]], stations)
        yield passage, inlet, marched
        inlet = marched.outlet


def branch_pressure_drop(
    circuits: Circuits, branch: Branch, supply: Stream, flow: float, heat: Floats
) -> float:
    """The pressure drop, in Pa, of a branch that takes a `flow` (kg/s) of the supply."""
    with suppress_warnings():
        marches = march_branch(circuits, branch, replace(supply, mass_flow=flow), heat, at_stations=False)
        return sum(marched.pressure_drop for _, _, marched in marches)


def split_flow(
    circuits: Circuits, circuit: Circuit, supply: Stream, heat: Floats, near: CoolantState | None
) -> list[float]:
    """The mass flows, in kg/s, that give all branches one pressure drop. The search starts from those of `near`.

    This is no plain Newton iteration. A boiling branch's drop may fall as its flow rises, and Newton's method
    would then settle on the unstable split. Here such a branch moves as the real one would: away from it.
    """
    branches = circuit.branches
    if len(branches) == 1:
        return [supply.mass_flow]
    if near:
        flows = np.array([near.inlets[branch[0].name].mass_flow for branch in branches])
    else:
        flows = np.array([branch[0].channel.flow_area for branch in branches])

    def drops_at(trial: Floats) -> Floats:
        pairs = zip(branches, trial, strict=True)
        return np.array(
            [branch_pressure_drop(circuits, branch, supply, flow, heat) for branch, flow in pairs]
        )

    for _ in range(_MOST_STEPS):
        flows *= supply.mass_flow / flows.sum()
        drops = drops_at(flows)
        largest = np.abs(drops).max()
        if np.ptp(drops) <= 1e-7 * largest:
            return flows.tolist()
        slopes = np.maximum((drops_at(1.001 * flows) - drops) / 0.001, 0.05 * largest) / flows
        change = (np.average(drops, weights=1 / slopes) - drops) / slopes
        flows += change / max(1.0, 3 * np.abs(change / flows).max())
    raise SolveError(
        "no split of the flow gives the parallel channels one pressure drop: boiling or buoyancy starves "
        f'"{branches[int(flows.argmin())][0].name}". Throttle each inlet with inlet_loss, or raise the flow.'
    )


def boils(state: CoolantState, branch: Branch) -> bool:
    """Whether the coolant boils anywhere along a branch."""
    return any(np.isin(state.marches[passage.name].regime, ("nucleate", "film")).any() for passage in branch)


def check_split(circuits: Circuits, state: CoolantState) -> None:
    """Warn of a boiling parallel branch whose pressure drop falls as its flow rises (Ledinegg's instability)."""
    parallel = [
        branch for circuit in circuits.circuits if len(circuit.branches) > 1 for branch in circuit.branches
    ]
    for branch in parallel:
        if not boils(state, branch):
            continue
        inlet = state.inlets[branch[0].name]
        drops = []
        for factor in _TRIAL_FLOWS:
            with suppress(InputError):
                drops.append(
                    branch_pressure_drop(circuits, branch, inlet, factor * inlet.mass_flow, state.heat)
                )
        if np.any(np.diff(drops) <= 0):
            warn(
                f'The coolant boils in "{branch[0].name}", and its pressure drop falls with rising flow '
                "within a factor of two of this flow. The split between parallel channels is unstable, and "
                "one may starve and dry out. Throttle each inlet, with inlet_loss."
            )
