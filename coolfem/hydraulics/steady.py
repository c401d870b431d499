"""The steady coolant under given heats, linearised so that it can be solved together with the solid."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from coolfem.analytic.channel import March, Stream, march
from coolfem.analytic.channel.hydraulics import bulk_state
from coolfem.errors import InputError, locate_error
from coolfem.hydraulics.passages import Branch, Circuit, Circuits, CoolantState, Floats, Passage
from coolfem.hydraulics.splits import branch_pressure_drop, march_branch, split_flow
from coolfem.runtime.warning_log import suppress_warnings

_MOST_REFUSALS = 8  # iterations in a row whose heat the fluid cannot take


@dataclass(frozen=True, eq=False)
class SteadyCoolant(CoolantState):
    """Under other heats nearby, the bulk temperatures are `bulk` + `response` @ (heats - `heat`)."""

    offset: float  # K, by which every supply is made warmer
    response: Floats  # K/W, at each station to the heat of each segment
    exponents: Floats  # by segment: n in h ~ q^n
    exponents_heat: Floats  # W: the heats at which the exponents were found


def steady_coolant(
    circuits: Circuits, heat: Floats, offset: float = 0.0, near: SteadyCoolant | None = None
) -> SteadyCoolant:
    """March every passage under the `heat` (W) of each segment. `near` is a state to start searches from."""
    inlets: dict[str, Stream] = {}
    marches: dict[str, March] = {}
    film = np.zeros(circuits.segment_count)
    dry = np.zeros(circuits.segment_count, dtype=bool)
    bulk = np.zeros(circuits.station_count)
    response = np.zeros((circuits.station_count, circuits.segment_count))
    # The exponents change slowly, and cost a march.
    if near and np.linalg.norm(heat - near.exponents_heat) < 0.2 * np.linalg.norm(heat):
        exponents, exponents_heat = near.exponents, near.exponents_heat
    else:
        exponents, exponents_heat = np.zeros(circuits.segment_count), heat

    for circuit, upstream, passage, inlet, marched in _marches(circuits, heat, offset, near):
        segments = circuits.segments[passage.name]
        stations = circuits.stations[passage.name]
        lengths = np.diff(passage.channel.ends)
        inlets[passage.name] = inlet
        marches[passage.name] = marched
        bulk[stations] = marched.bulk_temperature

        # A station is warmed by all the heat upstream of it.
        for earlier in upstream:
            response[stations, circuits.segments[earlier.name]] = 1
        passed = (passage.stations[:, None] - passage.channel.ends[:-1]) / lengths
        response[stations, segments] = np.clip(passed, 0, 1)
        response[stations] *= _warming_per_watt(inlet, marched)[:, None]

        if circuit.supply.film is not None:
            film[segments] = circuit.supply.film
            continue
        film[segments] = marched.film_coefficient[1:-1]
        dry[segments] = marched.regime[1:-1] == "film"
        if exponents_heat is heat:
            exponents[segments] = _exponents(passage, inlet, heat[segments], marched)
        # A film that improves with the flux acts as a coolant that cools with it.
        easing = np.diag(exponents[segments] / (film[segments] * passage.channel.perimeter * lengths))
        response[stations, segments] -= np.pad(easing, ((1, 1), (0, 0)), "edge")

    conductance = circuits.conductance(film)
    return SteadyCoolant(
        inlets, marches, heat, film, conductance, dry, bulk, offset, response, exponents, exponents_heat
    )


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
    circuits: Circuits, heat: Floats, offset: float, near: CoolantState | None
) -> Iterator[tuple[Circuit, Branch, Passage, Stream, March]]:
    """Each passage, after its circuit and the passages upstream of it."""
    for circuit in circuits.circuits:
        with locate_error(circuit.key):
            supply = _inlet(circuits, circuit, heat, offset, near)
            flows = split_flow(circuits, circuit, supply, heat, near)
            for branch, flow in zip(circuit.branches, flows, strict=True):
                inlet = replace(supply, mass_flow=flow)
                for index, marched in enumerate(march_branch(circuits, branch, inlet, heat)):
                    yield circuit, branch[:index], *marched


def _inlet(
    circuits: Circuits, circuit: Circuit, heat: Floats, offset: float, near: CoolantState | None
) -> Stream:
    first = circuit.branches[0]

    def pressure_drop(supply: Stream) -> float:
        flow = split_flow(circuits, circuit, supply, heat, near)[0]
        return branch_pressure_drop(circuits, first, supply, flow, heat)

    guess = near.inlets[first[0].name].pressure if near else None
    return circuit.supply.warmer(offset).inlet(pressure_drop, guess)


def _exponents(passage: Passage, inlet: Stream, heat: Floats, marched: March) -> Floats:
    """How steeply a boiling film coefficient rises with the local flux. Alternate nudges keep the quality."""
    boiling = (marched.regime[1:-1] == "nucleate") & (heat > 0)
    if boiling.any():
        nudge = 0.01 * (-1.0) ** np.arange(len(heat))
        with suppress_warnings(), suppress(InputError):
            other = march(passage.channel, inlet, heat * np.exp(nudge))
            slopes = np.log(other.film_coefficient / marched.film_coefficient[1:-1]) / nudge
            return np.clip(slopes, 0, 0.8) * (boiling & (other.regime == "nucleate"))
    return np.zeros(len(heat))


def _warming_per_watt(inlet: Stream, marched: March) -> Floats:
    """The rise of the bulk temperature per watt, at each station. A boiling coolant has none."""
    warming = np.zeros(len(marched.position))
    for station in np.flatnonzero((marched.quality <= 0) | (marched.quality >= 1)):
        state = bulk_state(inlet.fluid, float(marched.enthalpy[station]), float(marched.pressure[station]))
        if not state.two_phase:
            warming[station] = 1 / (inlet.mass_flow * state.properties.specific_heat)
    return warming
