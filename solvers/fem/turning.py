"""A tensor whose axes turn with a cylinder."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.materials.solids.axes import Cylinder


@dataclass(frozen=True, eq=False)
class TurningTensor:
    """A tensor with the same radial, hoop and axial `components` (3, 3) everywhere."""

    cylinder: Cylinder
    components: Floats

    @property
    def is_uniform(self) -> bool:
        """Whether it is alike in all directions across the axis, so that turning does not change it."""
        across, _, along = np.diag(self.components)
        differences = self.components - np.diag([across, across, along])
        return bool(np.abs(differences).max() <= 1e-12 * max(across, along))


type Tensor = Floats | TurningTensor
"""A conductivity as the forms take it: a constant array in the mesh's axes, or one that turns."""


def tensor_at(tensor: ArrayLike | TurningTensor, points: Floats) -> Floats:
    """A tensor in the mesh's axes, as (..., dimension, dimension), at `points` (..., dimension) in m."""
    dimension = points.shape[-1]
    if not isinstance(tensor, TurningTensor):
        return np.broadcast_to(np.asarray(tensor, dtype=float), (*points.shape, dimension))
    frames = tensor.cylinder.frames(points)[..., :dimension]
    return np.asarray(np.swapaxes(frames, -1, -2) @ tensor.components @ frames)
