"""The heat balance of a network's nodes, solved by Newton's method for given faces.

The equations are written for terminals. Each node is one, and its value is its temperature. Each end that lies on a
face is one more. Its value is the mean over the face: of the link's potential, or for a lead or a cooler, of the
temperature.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.histories import value_at
from coolfem.solvers.heat.network.balance import Balance, Stage
from coolfem.solvers.heat.network.coolers import Capacity
from coolfem.solvers.heat.network.elements import Cooler, Link, Network
from coolfem.solvers.heat.network.laws import PassiveLaw
from coolfem.solvers.heat.network.leads import Lead, LeadState
from coolfem.solvers.numerics.newton import NotConverged, below, damped_steps, newton

TOLERANCE = 1e-8
"""Of each temperature, for the last of Newton's steps."""

_LARGEST_RATIO = 3.0  # of a node's absolute temperature, in one step
_NUDGE = 1e-6  # of a temperature, for the slopes of a lead
_ONE_KELVIN = 1.0  # what any temperature may change by in a step, so that one can pass through zero
_OUT_AND_IN = np.array([1.0, -1.0])


class Equations:
    """`rows` gives each element's place among the heats, and `terminals` the terminal at each of its ends.

    `on_faces` has the element and the face of each terminal after the nodes'. `overloaded` is the last lead that
    ran away in any iteration, which may explain a failure.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        nodes = {node.name: number for number, node in enumerate(network.nodes)}
        self.on_faces: list[tuple[Link | Cooler, str]] = []
        self.terminals: dict[str, Indices] = {}
        self.rows: dict[str, slice] = {}
        ends: list[int] = []
        for element in network.elements:
            first = len(ends)
            for end in element.ends:
                ends.append(nodes.get(end, len(nodes) + len(self.on_faces)))
                if end not in nodes:
                    self.on_faces.append((element, end))
            self.terminals[element.name] = np.array(ends[first:])
            self.rows[element.name] = slice(first, len(ends))
        self.incidence = np.zeros((len(nodes) + len(self.on_faces), len(ends)))
        self.incidence[ends, np.arange(len(ends))] = 1.0
        self.overloaded: str | None = None
        self.carries_current = network.carries_current

        self.free = np.array([node.temperature is None for node in network.nodes], dtype=bool)
        self.storing = self.free & np.array([bool(node.specific_heat) for node in network.nodes], dtype=bool)

    def unknown(self, stage: Stage | None) -> Indices:
        """The nodes whose temperatures a stage, or the steady state, solves for."""
        return np.flatnonzero(self.free & ~self.storing if stage and not stage.weight else self.free)

    def stored(self, temperatures: Floats) -> Floats:
        """The heat in each node, in J, at these temperatures in K."""
        pairs = zip(self.network.nodes, temperatures, strict=True)
        return np.array([n.mass * n.specific_heat.integral(t) if n.specific_heat else 0.0 for n, t in pairs])

    def heat_capacities(self, temperatures: Floats) -> Floats:
        """Of each node, in J/K, at these temperatures in K."""
        pairs = zip(self.network.nodes, temperatures, strict=True)
        return np.array([n.mass * n.specific_heat(t) if n.specific_heat else 0.0 for n, t in pairs])

    def solve(self, guess: Floats, time: float, stage: Stage | None, max_iterations: int) -> Balance:
        """The balance near `guess`, the values of all terminals. Those of the faces stay as they are."""
        values = guess.copy()
        for number, node in enumerate(self.network.nodes):
            if node.temperature is not None:
                values[number] = value_at(node.temperature, time)
        latest = self._at(values, time, stage)
        unknown = latest.unknown
        if not len(unknown):
            return latest
        last_step = np.zeros(len(unknown))

        def size(temperatures: Floats, change: Floats) -> float:
            return float((np.abs(change) / np.maximum(np.abs(temperatures), 1e-3)).max())

        def advance(temperatures: Floats, change: Floats) -> Floats:
            """The longest step after which the old Jacobian would ask for a smaller one; or else a modest one."""
            nonlocal latest
            lowest = (1 / _LARGEST_RATIO - 1) * np.abs(temperatures) - _ONE_KELVIN / 10
            highest = (_LARGEST_RATIO - 1) * np.abs(temperatures) + _ONE_KELVIN
            for damped in damped_steps(change, lowest, highest):
                values = latest.values.copy()
                values[unknown] += damped
                trial = self._at(values, time, stage)
                if latest.instability is not None:
                    break
                if size(temperatures, latest.solve(self._excess(trial))) < size(temperatures, change):
                    break
            latest = trial
            return trial.values[unknown]

        def step(_: Floats, __: bool) -> Floats:
            nonlocal last_step
            # Newton's own step would lead to an unstable state. This one goes the way that the nodes would.
            last_step = -latest.solve(self._excess(latest), latest.instability)
            return last_step

        solved = newton(
            values[unknown],
            step,
            size,
            converged=below(TOLERANCE),
            advance=advance,
            max_iterations=max_iterations,
        )
        # The heats follow the last, tiny step along their slopes. So they balance to rounding.
        values = latest.values.copy()
        values[unknown] = solved
        return replace(latest, values=values, heats=latest.heats + latest.slopes[:, unknown] @ last_step)

    def _excess(self, balance: Balance) -> Floats:
        """What the equation of each unknown node fails by, in W."""
        excess = balance.leaving[: len(self.free)]
        if (stage := balance.stage) and stage.weight:
            excess = excess + (self.stored(balance.temperatures) - stage.target) / stage.weight
        return excess[balance.unknown]

    def _at(self, values: Floats, time: float, stage: Stage | None) -> Balance:
        """The heats and their slopes at these values of the terminals."""
        if not (np.abs(values) < 1e30).all():
            raise NotConverged("the temperatures grow without bound.")
        heats = np.zeros(self.incidence.shape[1])
        slopes = np.zeros(self.incidence.shape[::-1])
        leads = {}
        for element in self.network.elements:
            rows, terminals, law = self.rows[element.name], self.terminals[element.name], element.law
            at_ends = values[terminals]
            if isinstance(law, Capacity):
                heats[rows], slopes[rows, terminals] = law(at_ends)
            elif isinstance(law, PassiveLaw):
                heats[rows], slopes[rows, terminals] = _passive(law, at_ends, terminals < len(self.free))
            else:
                leads[element.name] = state = law.state(float(at_ends[0]), float(at_ends[1]), time)
                heats[rows], slopes[rows, terminals] = state.heats, _lead_slopes(law, state, at_ends, time)
                if state.runs_away:
                    self.overloaded = element.name
        return Balance(self, time, values, heats, slopes, leads, stage)


def _passive(law: PassiveLaw, values: Floats, is_node: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """The heat that a link takes from each end, and the slopes. The value of a face is its potential already."""
    potentials, slopes = law.potential(values)
    potentials = np.where(is_node, potentials, values)
    slopes = np.where(is_node, slopes, 1.0)
    return (potentials[0] - potentials[1]) * _OUT_AND_IN, np.outer(_OUT_AND_IN, slopes * _OUT_AND_IN)


def _lead_slopes(lead: Lead, state: LeadState, temperatures: Floats, time: float) -> Floats:
    """The slopes of the heat that a lead takes from each end by the temperature of each, in W/K."""
    if state.runs_away or not state.voltage:
        return np.outer(_OUT_AND_IN, lead.unpowered.potential(temperatures)[1] * _OUT_AND_IN)
    nudges = -_NUDGE * np.maximum(np.abs(temperatures), 1.0)  # colder, and so away from a runaway
    nudged = [
        lead.state(first, second, time).heats for first, second in (temperatures + np.diag(nudges)).tolist()
    ]
    return (np.array(nudged) - state.heats).T / nudges
