"""A network at one moment: its heats and their slopes, its budget, and the states that are refused."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import RunawayError, SolveError
from coolfem.histories import value_at
from coolfem.solvers.heat.network.elements import Cooler, Link, Network
from coolfem.solvers.heat.network.leads import Lead, LeadState
from coolfem.solvers.numerics.newton import Diverged

if TYPE_CHECKING:
    from coolfem.solvers.heat.network.equations import Equations


@dataclass(frozen=True, eq=False)
class Stage:
    """An implicit stage of a time step: E + `weight` R = `target`, with E the heat (J) stored in each node.

    With a `weight` of zero the nodes that store heat keep their temperatures.
    """

    target: Floats
    weight: float  # s


@dataclass(frozen=True, eq=False)
class Balance:
    """A network at one moment. `heats` is what each end of each element takes from its terminal, in W."""

    equations: "Equations"
    time: float  # s
    values: Floats  # of the terminals
    heats: Floats
    slopes: Floats  # of the heats by the values
    leads: Mapping[str, LeadState]
    stage: Stage | None = None
    """What was solved. None is a steady state."""
    face_energies: Floats | None = None
    """In a transient of a meshed part: the heat, in J, that has left by each face's terminal so far."""

    @cached_property
    def powers(self) -> Floats:
        """The load on each node, in W."""
        network = self.equations.network
        powers = np.array([value_at(node.power or 0.0, self.time) for node in network.nodes], dtype=float)
        if gains := network.gains:
            powers[: gains.count] += gains.heats(self.values[: gains.count], self.time)
        return powers

    @cached_property
    def leaving(self) -> Floats:
        """The net heat that leaves each terminal, in W."""
        leaving = self.equations.incidence @ self.heats
        leaving[: len(self.powers)] -= self.powers
        return leaving

    @property
    def temperatures(self) -> Floats:
        """Of the nodes, in K."""
        return self.values[: len(self.equations.network.nodes)]

    def taken_by(self, element: Link | Cooler) -> Floats:
        """The heat, in W, that an element takes from each of its ends."""
        return self.heats[self.equations.rows[element.name]]

    @cached_property
    def unknown(self) -> Indices:
        """The terminals that were solved for."""
        return self.equations.unknown(self.stage)

    @cached_property
    def jacobian(self) -> Floats:
        """The slope of each terminal's equation by each value, with the storage of the stage."""
        equations = self.equations
        matrix = equations.incidence @ self.slopes
        if gains := equations.network.gains:
            matrix[: gains.count, : gains.count] -= gains.slopes(self.values[: gains.count], self.time)
        if self.stage and self.stage.weight:
            nodes = np.arange(len(self.temperatures))
            matrix[nodes, nodes] += equations.heat_capacities(self.temperatures) / self.stage.weight
        return matrix

    @cached_property
    def instability(self) -> Floats | None:
        """If Joule heat would drive the nodes away from this state: conductances (W/K) that would hold them."""
        if not self.equations.carries_current or (self.stage and self.stage.weight):
            return None
        matrix = self.jacobian[np.ix_(self.unknown, self.unknown)]
        scales = np.abs(matrix).max(axis=1) + 1e-300
        growth = -np.linalg.eigvals(matrix / scales[:, None]).real.min()
        return 2 * growth * scales if growth > 1e-12 else None

    def solve(self, right: Floats, added: Floats | None = None) -> Floats:
        """The change in the unknown temperatures that changes their equations by `right`, in W.

        `added` is a further conductance from each of them, in W/K.
        """
        matrix = self.jacobian[np.ix_(self.unknown, self.unknown)]
        try:
            return np.linalg.solve(matrix if added is None else matrix + np.diag(added), right)
        except np.linalg.LinAlgError:
            raise Diverged("the equations of the nodes have become singular.") from None

    @cached_property
    def response(self) -> Floats:
        """The slope of the heat that leaves each face's terminal by their values, as the nodes follow."""
        faces = slice(len(self.temperatures), None)
        matrix, unknown = self.jacobian, self.unknown
        return matrix[faces, faces] - matrix[faces, unknown] @ self.solve(matrix[unknown, faces])

    @cached_property
    def budget(self) -> dict[str, float]:
        """The heat that enters the network from outside the model, in W, by name."""
        network = self.equations.network
        budget = {}
        for node, power, leaving in zip(network.nodes, self.powers, self.leaving, strict=False):
            if node.temperature is not None:
                budget[f"{node.name} (node)"] = float(leaving)
            elif node.power is not None:
                budget[f"{node.name} (node)"] = float(power)
        for name in network.leads:
            budget[f"{name} (lead)"] = -float(self.heats[self.equations.rows[name]].sum())
        for cooler in network.coolers:
            budget[f"{cooler.name} (cooler)"] = -float(self.taken_by(cooler).sum())
        return budget

    def most_unstable_lead(self) -> str | None:
        """The lead whose heat into an end grows fastest as that end warms, if any's grows."""
        equations = self.equations
        slopes = {
            name: self.slopes[equations.rows[name], equations.terminals[name]].diagonal().min()
            for name in self.leads
        }
        return min((name for name in slopes if slopes[name] < 0), key=slopes.__getitem__, default=None)

    def require_valid(self) -> None:
        """Refuse a lead that runs away, a cooler beyond its data, and a node below absolute zero."""
        equations, network = self.equations, self.equations.network
        when = f"at {self.time:.4g} s, " if self.stage else ""
        for name, state in self.leads.items():
            if state.runs_away:
                raise runaway(name, network.leads[name], self.time if self.stage else None)
        # One that is colder than its data gives heat, which may overload another. So it is named first.
        for cooler in sorted(network.coolers, key=lambda cooler: self.taken_by(cooler).min()):
            if problem := cooler.law.beyond(self.values[equations.terminals[cooler.name]]):
                raise SolveError(f'{when}the load on the cooler "{cooler.name}" {problem}')
        for node, temperature in zip(network.nodes, self.temperatures, strict=True):
            if not temperature > 0:
                raise SolveError(
                    f'{when}the node "{node.name}" falls below absolute zero. More heat is drawn out than can flow in.'
                )


def budget_names(network: Network) -> list[str]:
    """The names in the budget of any Balance of a network, in their order."""
    names = [
        f"{node.name} (node)" for node in network.nodes if (node.temperature, node.power) != (None, None)
    ]
    names += [f"{name} (lead)" for name in network.leads]
    return [*names, *(f"{cooler.name} (cooler)" for cooler in network.coolers)]


def runaway(name: str, lead: Lead, time: float | None = None) -> RunawayError:
    """The error for a lead that has no steady state, perhaps at a `time` (s) in a transient."""
    when = "" if time is None else f" at {time:.4g} s"
    current = abs(value_at(lead.current, time or 0.0))
    known = min(lead.conductivity.range[1], lead.resistivity.range[1])
    limit = (
        f" within the range of its properties, which ends at {known:.4g} K" if known < lead.hottest else ""
    )
    return RunawayError(
        f'thermal runaway{when}: the lead "{name}" has no steady state at {current:.6g} A{limit}. Lower the '
        "current, shorten the lead, enlarge its section, or cool its ends better.",
        time=time,
    )


def outgrown(name: str | None) -> RunawayError:
    """The error for Joule heat that warms the leads' ends without limit. `name` is the worst lead's, if known."""
    subject = f'the lead "{name}"' if name else "the leads"
    return RunawayError(
        f"thermal runaway: no stable steady state was found, as the Joule heat of {subject} grows with the "
        "temperature of the ends. Lower the current, or cool them better."
    )
