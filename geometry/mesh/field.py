"""A solution on its mesh, as plain arrays that need no solver to be stored or drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from coolfem.geometry.mesh.cells import node_order
from coolfem.geometry.mesh.core import Mesh
from coolfem.units import Measure


@dataclass(frozen=True, eq=False)
class Field:
    """Values at the nodes of `mesh`, by name, each with its measure.

    A transient also has `frames`: the times, each with the arrays at that time.
    """

    mesh: Mesh
    arrays: Mapping[str, NDArray[np.float64]]
    measures: Mapping[str, Measure]
    frames: Sequence[tuple[float, Mapping[str, NDArray[np.float64]]]] = field(default_factory=tuple)

    @property
    def times(self) -> list[float]:
        """The times of the frames. Frames that are read on demand know theirs without being read."""
        return getattr(self.frames, "times", None) or [time for time, _ in self.frames]

    def mirrored(self, axis: int) -> "Field":
        """The field joined to its mirror image in the plane where this coordinate is zero."""
        mesh, count = self.mesh, len(self.mesh.points)
        off_plane = np.flatnonzero(np.abs(mesh.points[:, axis]) > 1e-12 * np.abs(mesh.points[:, axis]).max())
        twin = np.arange(count)
        twin[off_plane] = count + np.arange(len(off_plane))
        images = mesh.points[off_plane]
        images[:, axis] *= -1
        # Swapping two axes of the reference cell turns a mirrored cell right side out.
        nodes = mesh.reference.nodes
        turned = node_order(nodes[:, [1, 0, *range(2, mesh.dimension)]], nodes)
        whole = Mesh(
            np.vstack([mesh.points, images]),
            np.vstack([mesh.cells, twin[mesh.cells][:, turned]]),
            mesh.cell_type,
            {name: np.append(cells, cells + len(mesh.cells)) for name, cells in mesh.regions.items()},
        )

        def joined(arrays: Mapping[str, NDArray[np.float64]]) -> dict[str, NDArray[np.float64]]:
            return {name: np.append(values, values[off_plane]) for name, values in arrays.items()}

        return Field(
            whole, joined(self.arrays), self.measures, [(t, joined(arrays)) for t, arrays in self.frames]
        )
