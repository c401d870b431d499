"""The keys of a network, and what can be refused of it without a mesh."""

from collections.abc import Iterator, Mapping
from typing import Self

from pydantic import model_validator

from coolfem.errors import InputError
from coolfem.expressions import Formula
from coolfem.solvers.heat.network.elements import Network
from coolfem.workflows.case.schema import require_unique
from coolfem.workflows.case.varying import initial
from coolfem.workflows.features.keys import PartKeys
from coolfem.workflows.features.network.coolers import CoolerTable
from coolfem.workflows.features.network.links import LinkTable
from coolfem.workflows.features.network.nodes import NodeTable


class NetworkKeys(PartKeys):
    """A case that has `[[nodes]]`, `[[links]]` and `[[coolers]]`."""

    nodes: tuple[NodeTable, ...] = ()
    """Bodies of one temperature, which are not meshed."""
    links: tuple[LinkTable, ...] = ()
    """Paths for heat between nodes and boundaries: straps, supports, leads, radiation, MLI and residual gas."""
    coolers: tuple[CoolerTable, ...] = ()
    """Coolers, each with its capacity against temperature."""

    @model_validator(mode="after")
    def _network_fits(self) -> Self:
        require_unique("nodes", (node.name for node in self.nodes))
        require_unique("links", (link.name for link in self.links))
        require_unique(
            "coolers", (*(link.name for link in self.links), *(each.name for each in self.coolers))
        )
        for node in self.nodes:
            if node.initial_temperature and self.start_temperature is None:
                raise InputError(
                    "does nothing unless a [transient] starts from an initial_temperature. Remove it.",
                    f"nodes.{node.name}.initial_temperature",
                )
            if self._starts_unevenly and node.stores_heat and not node.initial_temperature:
                raise InputError(
                    "missing. transient.initial_temperature uses position, and a node has none.",
                    f"nodes.{node.name}.initial_temperature",
                )
            if self.duration and node.stores_heat and node.specific_heat_law is None:
                raise InputError(
                    f"missing. {node.solid.name} has none of its own, and a transient needs one.",
                    f"nodes.{node.name}.specific_heat",
                )
        return self

    @property
    def has_network(self) -> bool:
        """Whether it has any node, link or cooler."""
        return bool(self.nodes or self.links or self.coolers)

    @property
    def _starts_unevenly(self) -> bool:
        return bool(self.transient and isinstance(self.transient.initial_temperature, Formula))

    @property
    def start_temperature(self) -> float | None:
        """The temperature, in K, at which a transient starts; or None, if a steady state is solved.

        That of a formula is only a first guess, for the nodes that store no heat.
        """
        start = self.transient.initial_temperature if self.transient else "steady"
        return None if start == "steady" else initial(start)

    def face_ends(self) -> Iterator[tuple[str, str]]:
        """Each end of a link or a cooler that names no node, with its key."""
        nodes = {node.name for node in self.nodes}
        ends = [(end, f"{link.key}.between") for link in self.links for end in link.between]
        ends += [(end, f"{cooler.key}.on") for cooler in self.coolers for end in cooler.ends]
        return ((end, key) for end, key in ends if end not in nodes)

    def network(self, face_areas: Mapping[str, float], level: int) -> Network:
        """The network at a level of resolution, given the area (m^2) of each face. One with no answer is refused."""
        network = Network(
            [node.node(self.start_temperature) for node in self.nodes],
            [link.link(face_areas, level) for link in self.links],
            [cooler.cooler for cooler in self.coolers],
        )
        self._require_sinks(network)
        return network

    def _require_sinks(self, network: Network) -> None:
        """A group that reaches a face is checked with the mesh's bodies."""
        is_steady = self.start_temperature is None
        for group in network.groups:
            if group.is_cooled or group.faces:
                continue
            if not is_steady and any(node.specific_heat for node in group.nodes):
                continue
            first, *others = (node.name for node in group.nodes)
            linked = ", ".join(f'"{name}"' for name in others)
            subject = f'the node "{first}"' + (f", which is linked only to {linked}," if others else "")
            advice = "Link it to a node of fixed temperature, or put a cooler on it."
            if is_steady:
                raise InputError(
                    f"{subject} has no path to a heat sink, so it has no steady temperature. {advice}",
                    f"nodes.{first}",
                )
            raise InputError(
                f"{subject} stores no heat and has no path to a heat sink. Give it a heat_capacity. Or: {advice}",
                f"nodes.{first}",
            )
