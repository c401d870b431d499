"""The case of any kind that has a temperature field in a solid: the keys of every feature, and their order."""

from collections.abc import Sequence
from functools import cached_property
from typing import override

from coolfem.workflows.case.schema import Case
from coolfem.workflows.features import FEATURE_KEYS
from coolfem.workflows.features.boundaries.beams import Beams
from coolfem.workflows.features.boundaries.feature import Boundaries
from coolfem.workflows.features.boundaries.natural_convection import NaturalConvection
from coolfem.workflows.features.contacts import Contacts
from coolfem.workflows.features.enclosures.feature import Enclosures
from coolfem.workflows.features.enclosures.schema import EnclosureKeys
from coolfem.workflows.features.events import EventKeys, Events
from coolfem.workflows.features.extremes import Extremes
from coolfem.workflows.features.formulas import Formulas
from coolfem.workflows.features.joule import Joule
from coolfem.workflows.features.leakage.feature import Leakage
from coolfem.workflows.features.leakage.schema import LeakageKeys
from coolfem.workflows.features.network.feature import NetworkOnPart, PartNetworkKeys
from coolfem.workflows.features.probes import Probes
from coolfem.workflows.features.regions.feature import Regions
from coolfem.workflows.features.regions.melting import PhaseChange
from coolfem.workflows.features.shaped_loads import ShapedLoads
from coolfem.workflows.features.structure.feature import Structure
from coolfem.workflows.features.structure.schema import StructureKeys
from coolfem.workflows.features.transient import InTime
from coolfem.workflows.model.feature import Feature


class ThermalCase(EventKeys, LeakageKeys, EnclosureKeys, PartNetworkKeys, StructureKeys):
    """A kind's schema subclasses this, adds its own keys, and gives `solids`."""

    @classmethod
    @override
    def key_order(cls) -> list[str]:
        """The keys of every case, then the kind's own, then the features'."""
        keys = super().key_order()
        own = [key for key in keys if key not in FEATURE_KEYS and key not in Case.model_fields]
        return [*Case.model_fields, *own, *(key for key in FEATURE_KEYS if key in keys)]

    @cached_property
    def features(self) -> Sequence[Feature]:
        """Its features, in the order in which they extend the model and show their results.

        `Boundaries` comes before those that use its faces. `Formulas` and `ShapedLoads` split cells, so they follow
        those that add loads, and come before any that keeps the numbers of cells.
        """
        common = (
            Leakage,
            Probes,
            Extremes,
            Regions,
            PhaseChange,
            Boundaries,
            Beams,
            Formulas,
            ShapedLoads,
            NaturalConvection,
            Enclosures,
            Contacts,
            Joule,
            InTime,
            Events,
        )
        return [
            *(feature(self) for feature in common),
            *self.own_features(),
            NetworkOnPart(self),
            Structure(self),
        ]

    def own_features(self) -> Sequence[Feature]:
        """The features that depend on the kind's own keys, such as those of its coolant."""
        return ()
