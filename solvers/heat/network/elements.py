"""A thermal network, in SI: its nodes, links and coolers.

An end of a link or of a cooler names a node. Any other name is that of a face: a boundary of a mesh.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coolfem.arrays import Floats
from coolfem.histories import Varying, peak_value, value_at
from coolfem.materials.solids import Law
from coolfem.solvers.heat.network.coolers import Capacity
from coolfem.solvers.heat.network.laws import PassiveLaw
from coolfem.solvers.heat.network.leads import Lead
from coolfem.solvers.heat.terms.base import History

_NUDGE = 1e-6  # of a temperature, for the slopes of gains


@dataclass(frozen=True)
class Node:
    """A body of one temperature. With no specific heat, it follows its neighbours at once."""

    name: str
    temperature: Varying | None = None  # K, if it is fixed
    power: Varying | None = None  # W, put in
    specific_heat: Law | None = None  # J/kg/K
    mass: float = 1.0  # kg
    initial: float | None = None  # K: where a transient starts, unless that is from the steady state


@dataclass(frozen=True)
class Link:
    """A path for heat between two ends."""

    name: str
    ends: tuple[str, str]
    law: PassiveLaw | Lead


@dataclass(frozen=True)
class Cooler:
    """It takes heat from one end for each of its stages."""

    name: str
    ends: tuple[str, ...]
    law: Capacity


@dataclass(frozen=True)
class Gains:
    """Further heat into the first `count` nodes, such as the conditions on the lumped regions of a part.

    `heats` gives it in W, from their temperatures in K and the time in s. It counts as part of their power.
    """

    count: int
    heats: Callable[[Floats, float], Floats]
    histories: Sequence[History] = ()

    def slopes(self, temperatures: Floats, time: float) -> Floats:
        """Of each heat by each temperature, in W/K."""
        nudges = _NUDGE * np.maximum(np.abs(temperatures), 1.0)
        nudged = np.array([self.heats(temperatures + nudge, time) for nudge in np.diag(nudges)])
        return (nudged - self.heats(temperatures, time)).T / nudges


@dataclass(frozen=True)
class Group:
    """Nodes and faces that links join. It `is_cooled` if it has a cooler or a node of fixed temperature."""

    nodes: Sequence[Node]
    faces: Sequence[str]
    is_cooled: bool


@dataclass(frozen=True)
class Network:
    """Nodes, the links between them, and the coolers on them."""

    nodes: Sequence[Node] = ()
    links: Sequence[Link] = ()
    coolers: Sequence[Cooler] = ()
    gains: Gains | None = None

    @cached_property
    def elements(self) -> Sequence[Link | Cooler]:
        """The links, then the coolers."""
        return [*self.links, *self.coolers]

    @cached_property
    def faces(self) -> Sequence[str]:
        """The ends that are no nodes."""
        nodes = {node.name for node in self.nodes}
        return list(
            dict.fromkeys(end for element in self.elements for end in element.ends if end not in nodes)
        )

    @cached_property
    def leads(self) -> dict[str, Lead]:
        """The law of each link that may carry a current, by name."""
        return {link.name: link.law for link in self.links if isinstance(link.law, Lead)}

    @property
    def histories(self) -> list[History]:
        """Every input that varies in time."""
        inputs = [given for node in self.nodes for given in (node.temperature, node.power)]
        inputs += [lead.current for lead in self.leads.values()]
        return [
            *(given for given in inputs if callable(given)),
            *(self.gains.histories if self.gains else ()),
        ]

    @property
    def sink_temperatures(self) -> list[float]:
        """The fixed temperatures at time 0, and the lowest of each cooler's stages, in K."""
        fixed = [value_at(node.temperature, 0.0) for node in self.nodes if node.temperature is not None]
        return [*fixed, *(float(lowest) for cooler in self.coolers for lowest in cooler.law.lowest)]

    @property
    def carries_current(self) -> bool:
        """Whether any lead has a current at any time."""
        return any(peak_value(lead.current) for lead in self.leads.values())

    @cached_property
    def groups(self) -> Sequence[Group]:
        """Its separate parts. A cooler does not join its stages, since no heat passes from one to the other."""
        nodes = {node.name: node for node in self.nodes}
        members = {name: [name] for name in (*nodes, *self.faces)}
        for link in self.links:
            first, second = (members[end] for end in link.ends)
            if first is not second:
                first.extend(second)
                members |= dict.fromkeys(second, first)
        sinks = {end for cooler in self.coolers for end in cooler.ends}
        sinks |= {node.name for node in self.nodes if node.temperature is not None}
        return [
            Group(
                [nodes[name] for name in names if name in nodes],
                [name for name in names if name not in nodes],
                not sinks.isdisjoint(names),
            )
            for leader, names in members.items()
            if names[0] == leader
        ]
