"""March along branches, and split a flow between parallel ones so that they share one pressure drop."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from coolfem.analytic.channel import Stream
from coolfem.analytic.channel.hydraulics import follow
from coolfem.analytic.channel.marching import Marched, march_heats
from coolfem.analytic.splitting import balance
from coolfem.arrays import Floats
from coolfem.errors import InputError, SolveError, warn
from coolfem.hydraulics.passages import Branch, Circuit, Circuits, CoolantState, Passage
from coolfem.runtime.warning_log import suppress_warnings

_MOST_STEPS = 60
_TRIAL_FLOWS = (0.5, 0.7, 0.9, 1.0, 1.1, 1.4, 2.0)  # over a branch's own


def march_branch(
    circuits: Circuits,
    branch: Branch,
    inlet: Stream,
    heat: Floats,
    peak_flux: Floats | None = None,
) -> Iterator[tuple[Passage, Stream, Marched]]:
    """Each passage with its inlet and its march.

    Every segment of the circuits has a `heat`, in W; and a `peak_flux` round the bore, in W/m^2, if that is known.
    """
    for passage in branch:
        segments = circuits.segments[passage.name]
        watts = passage.channel.each("heat", heat[segments])
        peaks = None if peak_flux is None else peak_flux[segments]
        marched = march_heats(
            passage.channel, inlet, watts, watts / passage.wetted_areas, passage.stations, peaks=peaks
        )
        yield passage, inlet, marched
        inlet = marched.outlet


def branch_pressure_drop(
    circuits: Circuits, branch: Branch, supply: Stream, flow: float, heat: Floats
) -> float:
    """The pressure drop, in Pa, of a branch that takes a `flow` (kg/s) of the supply."""
    rises = np.cumsum(np.append(0.0, heat[circuits.segments_of(branch)])) / flow
    firsts = np.cumsum([0, *(len(each.channel.ends) - 1 for each in branch)])
    enthalpies = [supply.enthalpy + rises[first : last + 1] for first, last in pairwise(firsts)]
    return pressure_drop_along(branch, replace(supply, mass_flow=flow), enthalpies)


def pressure_drop_along(branch: Branch, inlet: Stream, enthalpies: Iterable[Floats]) -> float:
    """In Pa, given the `enthalpies` (J/kg) at the ends of each passage's segments. It needs none of the walls."""
    drop = 0.0
    with suppress_warnings():
        for passage, at_ends in zip(branch, enthalpies, strict=True):
            entering = replace(inlet, enthalpy=float(at_ends[0]), pressure=inlet.pressure - drop)
            drop += float(follow(passage.channel, entering, at_ends)[1].sum())
    return drop


def split_flow(
    circuits: Circuits, circuit: Circuit, supply: Stream, heat: Floats, near: CoolantState | None
) -> list[float]:
    """The mass flows, in kg/s, that give all branches one pressure drop. The search starts from those of `near`."""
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

    flows, _, balanced = balance(drops_at, flows * supply.mass_flow / flows.sum(), most_steps=_MOST_STEPS)
    if balanced:
        return flows.tolist()
    raise SolveError(
        "no split of the flow gives the parallel channels one pressure drop: boiling or buoyancy starves "
        f'"{branches[int(flows.argmin())][0].name}". Throttle each inlet with inlet_loss, or raise the flow.'
    )


def boils(state: CoolantState, branch: Branch) -> bool:
    """Whether the coolant boils anywhere along a branch."""
    return any(np.isin(state.marches[passage.name].regime, ("nucleate", "film")).any() for passage in branch)


def check_split(circuits: Circuits, state: CoolantState) -> None:
    """Warn of a boiling parallel branch whose pressure drop falls as its flow rises (Ledinegg's instability)."""
    for circuit, branch in circuits.branches:
        if len(circuit.branches) == 1 or not boils(state, branch):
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
