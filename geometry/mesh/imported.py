"""A mesh that came from a user's file, and so knows more about its groups than a plain one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh.core import Mesh


@dataclass(frozen=True)
class Tie:
    """Two boundaries, by name, that the file bonds to each other. Their meshes need not match.

    `reach` is the widest gap that is bridged, if the file states one: in the file's unit in a `RawMesh`, and in
    metres in an `ImportedMesh`.
    """

    name: str
    first: str
    second: str
    reach: float | None = None


@dataclass(frozen=True, eq=False)
class ImportedMesh(Mesh):
    """A mesh whose groups also go by other names: their numbers, or their paths in an assembly.

    If it was made from CAD, `solids` holds the cells of each solid. `faces[n - 1]` holds the sides of the file's
    face n, and is empty if that face is gone. Where another solid touches a face, some of its sides are interior.
    `patches` holds the sides of the pieces that joining cut the faces into: each is all outer or all interior.
    `notes` say how the shape was changed before it was meshed. `shape_faces` has all the sides of each face of the
    case's own shapes, whether they are bare or not; it has none for a face that is gone.
    """

    region_aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    boundary_aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    solids: Sequence[Indices] = ()
    faces: Sequence[Indices] = ()
    patches: Sequence[Indices] = ()
    notes: Sequence[str] = ()
    ties: Sequence[Tie] = ()
    shape_faces: Mapping[str, Indices] = field(default_factory=dict)

    def region(self, name: str) -> Indices:
        """The cells of a region, or of all the regions that an alias stands for."""
        if name not in self.regions and name in self.region_aliases:
            return union([self.regions[each] for each in self.region_aliases[name]])
        return super().region(name)

    def boundary(self, name: str) -> Indices:
        """The sides of a boundary, or of all the boundaries that an alias stands for."""
        if name not in self.boundaries and name in self.boundary_aliases:
            return union([self.boundaries[each] for each in self.boundary_aliases[name]])
        if name not in self.boundaries and name in self.shape_faces:
            raise InputError(f'"{name}" {self._why_not_bare(self.shape_faces[name])}')
        return super().boundary(name)

    def _why_not_bare(self, sides: Indices) -> str:
        if not len(sides):
            return (
                "is no face of the finished part: it has been cut away, or lies outside the bodies. "
                "Check the sizes of the shapes, or select another face."
            )
        if (self.opposite[sides] < 0).all():
            return "lies on the axis, where there is no face. Select another."
        return (
            "is wholly covered by another body, so no condition can act on it. Select a face that is bare; for a "
            "resistance between the two bodies, list a contact."
        )


def union(parts: Sequence[Indices]) -> Indices:
    """The numbers that are in any of the parts, in order and once each."""
    numbers = np.sort(np.concatenate(parts), axis=None)  # `np.unique` takes ten times as long on large ones
    return np.append(numbers[:1], numbers[1:][numbers[1:] != numbers[:-1]])
