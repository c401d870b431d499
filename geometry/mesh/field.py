"""A solution on its mesh, as plain arrays that need no solver to be stored or drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh.cells import node_order
from coolfem.geometry.mesh.core import Mesh
from coolfem.units import Measure

_SHEARS_ALONG = ([3, 5], [3, 4], [4, 5])  # the columns of a tensor that a mirror in each axis reverses


@dataclass(frozen=True, eq=False)
class Field:
    """Values at the nodes of `mesh`, by name, each with its measure.

    A transient also has `frames`: the times, each with the arrays at that time.
    """

    mesh: Mesh
    arrays: Mapping[str, Floats]
    measures: Mapping[str, Measure]
    frames: Sequence[tuple[float, Mapping[str, Floats]]] = field(default_factory=tuple)

    @property
    def times(self) -> list[float]:
        """The times of the frames, in s. Frames that are read on demand know theirs without being read."""
        return getattr(self.frames, "times", None) or [time for time, _ in self.frames]

    def mirrored(self, axis: int) -> "Field":
        """The field joined to its mirror image in the plane where this coordinate is zero.

        An array with a column for each coordinate, or with three, is a vector: in the image, its component
        along `axis` changes sign. One with six is a symmetric tensor (xx, yy, zz, xy, yz, xz), whose shears along
        `axis` do. Any other array is copied as it is. Nodes on the plane keep their values.
        """
        distance = np.abs(self.mesh.points[:, axis])
        off_plane = np.flatnonzero(distance > 1e-12 * distance.max())

        def with_image(values: Floats) -> Floats:
            image = values[off_plane]
            if values.ndim == 2 and values.shape[1] in (self.mesh.dimension, 3):
                image[:, axis] *= -1
            elif values.ndim == 2 and values.shape[1] == 6:
                image[:, _SHEARS_ALONG[axis]] *= -1
            return np.concatenate([values, image])

        def with_images(arrays: Mapping[str, Floats]) -> dict[str, Floats]:
            return {name: with_image(values) for name, values in arrays.items()}

        frames = [(time, with_images(arrays)) for time, arrays in self.frames]
        mesh = _mirrored_mesh(self.mesh, axis, off_plane)
        return Field(mesh, with_images(self.arrays), self.measures, frames)


def _mirrored_mesh(mesh: Mesh, axis: int, off_plane: Indices) -> Mesh:
    """The mesh joined to its image. The images of the nodes `off_plane` follow its own nodes, in that order."""
    image_points = mesh.points[off_plane]
    image_points[:, axis] *= -1
    image_of_node = np.arange(len(mesh.points))
    image_of_node[off_plane] = len(mesh.points) + np.arange(len(off_plane))
    # Swapping two axes of the reference cell turns a mirrored cell right side out.
    nodes = mesh.reference.nodes
    swapped = node_order(nodes[:, [1, 0, *range(2, mesh.dimension)]], nodes)
    image_cells = image_of_node[mesh.cells][:, swapped]
    return Mesh(
        np.vstack([mesh.points, image_points]),
        np.vstack([mesh.cells, image_cells]),
        mesh.cell_type,
        {name: np.append(cells, cells + len(mesh.cells)) for name, cells in mesh.regions.items()},
    )
