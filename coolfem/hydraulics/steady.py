"""The steady coolant under given heats, linearised so that it can be solved together with the solid."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from coolfem.analytic.channel import Stream
from coolfem.analytic.channel.marching import Marched
from coolfem.arrays import Floats
from coolfem.errors import InputError, locate_error
from coolfem.hydraulics.faces import WallFlux
from coolfem.hydraulics.passages import Branch, Circuit, Circuits, CoolantState, Passage, marched_state
from coolfem.hydraulics.splits import branch_pressure_drop, march_branch, split_flow
from coolfem.runtime.warning_log import suppress_warnings

_MOST_REFUSALS = 8  # iterations in a row whose heat the fluid cannot take


@dataclass(frozen=True, eq=False, kw_only=True)
class SteadyCoolant(CoolantState):
    """Under other heats nearby, the bulk temperatures are `bulk` + `response` @ (heats - `heat`)."""

    offset: float  # K, by which every supply is made warmer
    response: Floats  # K/W, at each station to the heat of each segment
    wall_flux: WallFlux | None = None  # of the solid that gave the heat, if it has nodes round the bore


def steady_coolant(
    circuits: Circuits,
    heat: Floats,
    offset: float = 0.0,
    near: SteadyCoolant | None = None,
    peak_flux: Floats | None = None,
) -> SteadyCoolant:
    """March every passage under the `heat` (W) of each segment. `near` is a state to start searches from.

    The margin to dry-out is on each segment's `peak_flux` round the bore, in W/m^2; or without it, on the mean.
    """
    inlets: dict[str, Stream] = {}
    marches: dict[str, Marched] = {}
    response = np.zeros((circuits.station_count, circuits.segment_count))
    for upstream, passage, inlet, marched in _marches(circuits, heat, offset, near, peak_flux):
        stations = circuits.stations[passage.name]
        inlets[passage.name] = inlet
        marches[passage.name] = marched

        # A station is warmed by all the heat upstream of it.
        for earlier in upstream:
            response[stations, circuits.segments[earlier.name]] = 1
        ends = passage.channel.ends
        passed = (passage.stations[:, None] - ends[:-1]) / np.diff(ends)
        response[stations, circuits.segments[passage.name]] = np.clip(passed, 0, 1)
        response[stations] *= _warming_per_watt(inlet, marched)[:, None]
    return SteadyCoolant(
        **vars(marched_state(circuits, inlets, marches, heat)), offset=offset, response=response
    )


def mean_film_reference(circuits: Circuits, state: SteadyCoolant) -> tuple[Floats, Floats]:
    """For a model that gives each segment its one `film`: the temperature that it cools to, and its response.

    The first is in K, by station. The second, in K/W, is its change with the heat of each segment.
    """
    remembered = state.memory @ state.heat
    _, slope = state.law.at_flux(
        state.bulk[circuits.middles] + remembered, state.heat / circuits.wetted_areas
    )
    # A film that improves with the flux, as q^n, acts as a coolant that cools with it. It also depends less on
    # its reference, as less of its heat is convected.
    exponents = np.clip(1 - state.film / slope, 0.0, 0.8)
    easing = np.diag(exponents / (state.film * circuits.wetted_areas))
    dependence = (1 - exponents) * np.minimum(state.law.film / state.film, 1.0) ** 2
    response = state.response + circuits.at_stations(dependence[:, None] * state.memory - easing)
    return state.bulk + circuits.at_stations(remembered), response


def isothermal_gain(circuits: Circuits, state: SteadyCoolant, branch: Branch) -> float:
    """The heat that a branch takes from a wall of one temperature, over what a uniform flux's film would give."""
    segments = circuits.segments_of(branch)
    own = np.ix_(segments, segments)
    face_areas = np.concatenate([passage.wetted_areas / passage.wetted_share for passage in branch])
    resistance = np.diag(1 / (circuits.conductance(state.film)[segments] * face_areas))
    resistance += state.response[circuits.middles][own]
    with_memory, without = (
        np.linalg.solve(matrix, np.ones(len(segments))).sum()
        for matrix in (resistance + state.memory[own], resistance)
    )
    return float(with_memory / without)


def first_guess(circuits: Circuits, heat: Floats | None = None) -> SteadyCoolant:
    """The state at a guess of the heats, or at none if the fluid cannot take those. It raises no warning."""
    with suppress_warnings():
        if heat is not None:
            with suppress(InputError):
                return steady_coolant(circuits, heat)
        return steady_coolant(circuits, np.zeros(circuits.segment_count))


class CoolantIteration:
    """The fixed-point iteration between the heat that a solid gives and the state of its coolant.

    Anderson mixing of the last few steps speeds it up. Early heats may be more than the fluid can take, so the
    coolant then goes part of the way; its refusal stands only if that goes on, or if `patient` is false.
    """

    _DEPTH = 4

    def __init__(self, circuits: Circuits, patient: bool = True) -> None:
        self._circuits = circuits
        self._most_refusals = _MOST_REFUSALS if patient else 0
        self._steps: list[tuple[Floats, Floats]] = []
        self.refusals = 0  # in a row

    def next(self, state: SteadyCoolant, heat: Floats, offset: float = 0.0) -> SteadyCoolant:
        """The state that follows `state`, in which the solid gave this `heat`, in W. It raises no warning."""
        change = self._mixed(state.heat, heat) - state.heat
        refusal = None
        for share in 0.5 ** np.arange(6):
            try:
                with suppress_warnings():
                    reached = steady_coolant(self._circuits, state.heat + share * change, offset, state)
            except InputError as error:
                refusal = refusal or error
                if self.refusals >= self._most_refusals:
                    break
            else:
                self.refusals = self.refusals + 1 if refusal else 0
                return reached
        assert refusal
        raise refusal

    def _mixed(self, used: Floats, found: Floats) -> Floats:
        miss = found - used
        if self._steps and np.linalg.norm(miss) > np.linalg.norm(self._steps[-1][1]):
            self._steps = []  # the iteration is not yet in the range where it acts as a linear one
        self._steps = [*self._steps[-self._DEPTH :], (found, miss)]
        if len(self._steps) == 1:
            return found
        values, misses = np.diff(self._steps, axis=0).transpose(1, 2, 0)
        return np.asarray(found - values @ np.linalg.lstsq(misses, miss, rcond=1e-8)[0])


def _marches(
    circuits: Circuits, heat: Floats, offset: float, near: CoolantState | None, peak_flux: Floats | None
) -> Iterator[tuple[Branch, Passage, Stream, Marched]]:
    """Each passage, after the passages upstream of it."""
    for circuit in circuits.circuits:
        with locate_error(circuit.key):
            supply = _inlet(circuits, circuit, heat, offset, near)
            flows = split_flow(circuits, circuit, supply, heat, near)
            for branch, flow in zip(circuit.branches, flows, strict=True):
                inlet = replace(supply, mass_flow=flow)
                for index, marched in enumerate(march_branch(circuits, branch, inlet, heat, peak_flux)):
                    yield branch[:index], *marched


def _inlet(
    circuits: Circuits, circuit: Circuit, heat: Floats, offset: float, near: CoolantState | None
) -> Stream:
    first = circuit.branches[0]

    def pressure_drop(supply: Stream) -> float:
        flow = split_flow(circuits, circuit, supply, heat, near)[0]
        return branch_pressure_drop(circuits, first, supply, flow, heat)

    guess = near.inlets[first[0].name].pressure if near else None
    return circuit.supply.warmer(offset).inlet(pressure_drop, guess)


def _warming_per_watt(inlet: Stream, marched: Marched) -> Floats:
    """The rise of the bulk temperature per watt, at each station. A boiling coolant has none."""
    return np.array([state.warming for state in marched.states]) / inlet.mass_flow
