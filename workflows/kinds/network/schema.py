"""The keys of a network case."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Annotated, ClassVar, Self, override

from pydantic import Field, model_validator

from coolfem.errors import InputError, suggest
from coolfem.materials.solids import Material
from coolfem.units import Measure
from coolfem.workflows.case.schedules import require_schedules_fit
from coolfem.workflows.case.schema import Case
from coolfem.workflows.features import NETWORK_KEYS, without_features
from coolfem.workflows.features.events import EventKeys, Events
from coolfem.workflows.features.network.nodes import NodeTable
from coolfem.workflows.features.network.readings import result_names
from coolfem.workflows.features.network.schema import NetworkKeys
from coolfem.workflows.model.feature import MEAN, Feature, ResultName

_OWN_KEYS = (*NETWORK_KEYS, "transient", "events")


class NetworkCase(EventKeys, NetworkKeys):
    """Bodies of one temperature each, with the links between them and their coolers."""

    ESTIMATED: ClassVar[tuple[str, ...]] = _OWN_KEYS
    UNSUPPORTED: ClassVar[Mapping[str, str]] = without_features(
        'a network has no mesh, and each node has one temperature. kind = "solid" takes a mesh and a network too.',
        but=_OWN_KEYS,
    )

    nodes: Annotated[tuple[NodeTable, ...], Field(min_length=1)]
    """The bodies, each of one temperature."""

    @classmethod
    @override
    def key_order(cls) -> list[str]:
        return [*Case.model_fields, *_OWN_KEYS]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for end, key in self.face_ends():
            raise InputError(
                f'there is no node "{end}". {suggest(end, (node.name for node in self.nodes))}', key
            )
        if self._starts_unevenly:
            raise InputError(
                "uses position, and a network has none. Give one value.", "transient.initial_temperature"
            )
        require_schedules_fit(self, self.duration)
        self.network({}, 0)
        return self

    @property
    @override
    def solids(self) -> Mapping[str, Material]:
        return {}

    @cached_property
    def features(self) -> Sequence[Feature]:
        """They name the results, and check the events against them."""
        return [Events(self), _Results(self)]


class _Results(Feature[NetworkCase]):
    @override
    def results(self) -> Iterator[ResultName]:
        """Nodes, links and coolers.

        - `stored_energy` [J]: In a transient, the heat that the nodes and any meshed part have gained since time 0.
        """
        yield from result_names(self.case)
        if self.case.duration:
            yield ResultName("stored_energy", Measure.ENERGY, monitored=False, reading=MEAN)
        yield ResultName("energy_imbalance", Measure.FRACTION, monitored=False)
