"""The keys of a solid case."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any, ClassVar, Self, override

from pydantic import Field, PrivateAttr, model_validator

from coolfem.errors import InputError
from coolfem.geometry.primitives.primitive import Primitive
from coolfem.materials.solids import Material
from coolfem.workflows.case.coolant import Coolant
from coolfem.workflows.case.quantities import Length
from coolfem.workflows.features import FEATURE_KEYS
from coolfem.workflows.features.boundaries.schema import BoundaryTable
from coolfem.workflows.features.channels.on_boundaries import ChannelsOnBoundaries, require_plumbed
from coolfem.workflows.features.regions.feature import RegionTable
from coolfem.workflows.features.selections import Selection, groups_matching
from coolfem.workflows.features.thermal_case import ThermalCase
from coolfem.workflows.kinds.solid.channels import Branch, SolidChannel, branches_of
from coolfem.workflows.kinds.solid.mesh_keys import NEEDS_CAD
from coolfem.workflows.kinds.solid.shapes import PartTables, primitives_of
from coolfem.workflows.model.feature import Feature


class SolidRegion(Selection, RegionTable):
    """Cells of the file, with their material and any heat source."""

    REQUIRED: ClassVar[bool] = True

    mesh_size: Length | None = None
    """The largest cell in it, for CAD, a script or shapes. It only makes cells smaller. Each refinement halves it."""

    @property
    def group_names(self) -> tuple[str, ...]:
        """The names of the file's groups that it takes. There are none if it selects in another way."""
        return () if self.remaining or self.by_position else tuple(self.names)


class SolidBoundary(BoundaryTable):
    """Outer faces of the file, with their conditions. Faces with none are only measured."""

    mesh_size: Length | None = None
    """The largest cell on its faces or its footprint, for CAD, a script or shapes. It only makes cells smaller. Each
    refinement halves it."""


class Solid(ThermalCase, PartTables):
    """Conduction in the user's own part: a mesh, a CAD file, or shapes."""

    BUILT_IN: ClassVar[bool] = False
    ESTIMATED: ClassVar[tuple[str, ...]] = tuple(key for key in FEATURE_KEYS if key != "events")

    regions: Annotated[tuple[SolidRegion, ...], Field(min_length=1)]
    """The part's regions, each with its material. Together they take every cell once."""
    boundaries: tuple[SolidBoundary, ...] = ()
    """Conditions on outer faces. Other faces are adiabatic."""
    coolant: Coolant | None = None
    """The coolant that flows through the channels."""
    channels: tuple[SolidChannel, ...] = ()
    """Coolant channels, each in a shape or behind the faces of a boundary."""

    _contact_faces: dict[tuple[str, int], str] = PrivateAttr(default_factory=dict)

    @classmethod
    @override
    def key_order(cls) -> list[str]:
        """The coolant comes after the boundaries that it cools."""
        last = ("coolant", "channels")
        others = [key for key in super().key_order() if key not in last]
        return [*others, *last]

    @override
    def model_post_init(self, context: Any) -> None:
        """A contact that names a face of a shape is between that shape's region and the other."""
        faces = {group for each in self.primitives if not each.subtract_from for group in each.groups()}
        faces.difference_update(region.name for region in self.regions)
        contacts = []
        for contact in self.contacts:
            between = list(contact.between)
            for end, name in enumerate(contact.between):
                if name in faces:
                    self._contact_faces[contact.name, end] = name
                    between[end] = self._region_of(name.rpartition(".")[0], f"{contact.key}.between")
            contacts.append(contact.model_copy(update={"between": tuple(between)}))
        if self._contact_faces:
            vars(self)["contacts"] = tuple(contacts)

    def _region_of(self, shape: str, key: str) -> str:
        """The name of the region that takes a shape, or one copy of it, by name."""
        primitive = next(each for each in self.primitives if shape in each.names)
        spellings = primitive.names if shape == primitive.name else [primitive.name, shape]
        found = [
            region.name
            for region in self.regions
            if any(groups_matching(pattern, spellings) for pattern in region.group_names)
        ]
        if len(found) != 1:
            raise InputError(f'no one region takes the shape "{shape}" by name. Name the two regions.', key)
        return found[0]

    @property
    def contact_faces(self) -> Mapping[tuple[str, int], str]:
        """The faces that contacts name in place of regions: by the contact's name, and the place in `between`."""
        return self._contact_faces

    @cached_property
    def primitives(self) -> tuple[Primitive, ...]:
        """The geometry of the shapes."""
        return primitives_of(self.shapes, self.mesh, [each.shape for each in self.channels if each.shape])

    @cached_property
    def branches(self) -> list[Branch]:
        """The channels; and of one in a repeated shape, a branch for each copy."""
        return branches_of(self.channels, self.primitives, [each.name for each in self.boundaries])

    @model_validator(mode="after")
    def _check_regions_of_shapes(self) -> Self:
        subtracted = {name for each in self.primitives if each.subtract_from for name in each.names}
        for region in self.regions:
            if voids := subtracted.intersection(region.group_names):
                raise InputError(
                    f'the shape "{min(voids)}" is subtracted, so it is empty and is no region. To fill it, remove its '
                    "subtract_from and list it in mesh.priority.",
                    f"regions.{region.name}.{region.selection_key}",
                )
        return self

    @model_validator(mode="after")
    def _check_channels(self) -> Self:
        walls = [branch.boundary for branch in self.branches if branch.faces]
        require_plumbed(self.coolant, self.branches, self.boundaries, walls)
        return self

    @model_validator(mode="after")
    def _check_local_sizes(self) -> Self:
        for key, tables in (("regions", self.regions), ("boundaries", self.boundaries)):
            for table in tables:
                if table.mesh_size and not self.mesh.is_meshed_here:
                    raise InputError(NEEDS_CAD, f"{key}.{table.name}.mesh_size")
        return self

    @property
    @override
    def beyond_estimate(self) -> list[str]:
        """With a network, the estimate follows events too."""
        return [key for key in super().beyond_estimate if not (key == "events" and self.has_network)]

    @property
    @override
    def solids(self) -> Mapping[str, Material]:
        """The material of each region."""
        return {region.name: region.solid for region in self.regions}

    @property
    @override
    def coolant_temperature(self) -> float | None:
        """The temperature, in K, at which the coolant enters the channels, if there are any."""
        return self.coolant.entry_temperature if self.coolant else None

    @override
    def own_features(self) -> Sequence[Feature]:
        """Channels, if there are any."""
        return [ChannelsOnBoundaries(self, self.coolant, self.branches)] if self.coolant else []
