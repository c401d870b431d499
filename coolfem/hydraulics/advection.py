"""The heat that the flow carries along the passages in a transient, by upwind discontinuous Galerkin.

In each segment the enthalpy is a straight line, given by its mean and by its rise from the middle to the end. The
unknowns are all the means, then all the rises. A steady state is then exactly that of the steady march. Straight lines
would ring about a steep front, so the rises fade out as a passage grows unsteady, which leaves the monotone upwind
scheme.
"""

from dataclasses import dataclass, replace

import numpy as np

from coolfem.analytic.channel import Stream
from coolfem.arrays import Floats
from coolfem.errors import locate_error
from coolfem.histories import value_at
from coolfem.hydraulics.passages import Branch, Circuit, Circuits, CoolantState, Passage
from coolfem.hydraulics.supply import Supply


@dataclass(frozen=True, eq=False)
class Outflow:
    """The flow carries off K @ unknowns - `inflow`, in W, where K = diag(`own`) + diag(`shares`) @ `upstream`."""

    own: Floats  # kg/s
    shares: Floats  # kg/s
    upstream: Floats  # the same at all times
    inflow: Floats  # W

    def heat(self, enthalpy: Floats) -> Floats:
        """What it carries off, in W, at these unknowns in J/kg."""
        return self.own * enthalpy + self.shares * (self.upstream @ enthalpy) - self.inflow

    def matrix(self) -> Floats:
        """K, in kg/s."""
        return np.diag(self.own) + self.shares[:, None] * self.upstream


class CoolantAdvection:
    """The term m dh/dx in `circuits`. Parallel branches keep the shares of the flow that they have at the `start`."""

    def __init__(self, circuits: Circuits, start: CoolantState) -> None:
        self._circuits = circuits
        self._start = start
        self._count = circuits.segment_count
        self._shares: dict[str, float] = {}  # by the first passage of each branch
        for circuit in circuits.circuits:
            flows = {branch[0].name: start.inlets[branch[0].name].mass_flow for branch in circuit.branches}
            self._shares |= {name: flow / sum(flows.values()) for name, flow in flows.items()}
        self.to_stations = _to_stations(circuits)
        self._upstream = _of_unit_flow(circuits) - np.eye(2 * self._count)
        self._streams: dict[str, tuple[Supply, Stream]] = {}  # the latest of each circuit
        self._histories = [history for circuit in circuits.circuits for history in circuit.supply.histories]
        self._latest_inflow: tuple[list[float], tuple[Floats, Floats]] | None = None  # after their values

    def outflow(self, time: float, unsteadiness: Floats) -> Outflow:
        """What the flow carries off at `time`, in s. `unsteadiness` is by segment."""
        given = [history(time) for history in self._histories]
        if self._latest_inflow is None or self._latest_inflow[0] != given:
            self._latest_inflow = given, self._inflow(time)
        flow, inflow = self._latest_inflow[1]
        # A rise follows the difference between its segment's mean and what enters, as far as the flow is steady.
        steadiness = np.append(np.ones(self._count), 1 - unsteadiness)
        return Outflow(flow, steadiness * flow, self._upstream, steadiness * inflow)

    def share_of(self, branch: Branch, supply: Stream) -> Stream:
        """The part of its circuit's supply that enters a branch."""
        return replace(supply, mass_flow=self._shares[branch[0].name] * supply.mass_flow)

    def at_ends(self, passage: Passage, enthalpy: Floats) -> Floats:
        """From the unknowns, the enthalpy in J/kg at the inlet of a passage and at the end of each of its segments."""
        means, rises = enthalpy.reshape(2, -1)[:, self._circuits.segments[passage.name]]
        return np.append(means[0] - rises[0], means + rises)

    def _inflow(self, time: float) -> tuple[Floats, Floats]:
        """For each unknown at `time` (s): the mass flow of its branch, in kg/s; and the inflow (W) of a steady flow."""
        flow, inflow = np.zeros((2, 2, self._count))
        for circuit, branch in self._circuits.branches:
            if value_at(circuit.supply.flow, time) > 0:
                inlet = self.share_of(branch, self._stream(circuit, time))
                segments = self._circuits.segments_of(branch)
                power = inlet.mass_flow * inlet.enthalpy
                flow[:, segments] = inlet.mass_flow
                inflow[:, segments[0]] = power, -power
        return flow.ravel(), inflow.ravel()

    def _stream(self, circuit: Circuit, time: float) -> Stream:
        """The circuit's supply at `time`. If its pressure is the outlet's, the inlet's is taken as at the start."""
        supply = circuit.supply.at(time)
        if circuit.key not in self._streams or self._streams[circuit.key][0] != supply:
            known = self._start.inlets[circuit.branches[0][0].name].pressure if supply.at_outlet else None
            with locate_error(circuit.key):
                self._streams[circuit.key] = supply, supply.stream(known)
        return self._streams[circuit.key][1]


def _to_stations(circuits: Circuits) -> Floats:
    """The matrix that takes the unknowns to the enthalpy at each station."""
    count = circuits.segment_count
    matrix = np.zeros((circuits.station_count, 2 * count))
    for name, segments in circuits.segments.items():
        block = matrix[circuits.stations[name]]
        block[:, segments] = np.pad(np.eye(segments.stop - segments.start), ((1, 1), (0, 0)), "edge")
        block[0, count + segments.start] = -1
        block[-1, count + segments.stop - 1] = 1
    return matrix


def _of_unit_flow(circuits: Circuits) -> Floats:
    """The matrix K of a steady flow of 1 kg/s in every branch."""
    count = circuits.segment_count
    matrix = np.zeros((2 * count, 2 * count))
    for _, branch in circuits.branches:
        means = circuits.segments_of(branch)
        rises = means + count
        matrix[means, means] = matrix[means, rises] = matrix[rises, rises] = 1
        matrix[rises, means] = -1
        # What enters a segment is what leaves the one before: its mean plus its rise.
        for upstream in (means[:-1], rises[:-1]):
            matrix[means[1:], upstream] = -1
            matrix[rises[1:], upstream] = 1
    return matrix
