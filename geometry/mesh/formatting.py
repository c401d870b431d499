"""Name cells and places of a mesh in a message."""

import numpy as np

from coolfem.arrays import Indices
from coolfem.geometry.mesh.core import Mesh, Points


def names_of(mesh: Mesh, cells: Indices) -> tuple[str, ...]:
    """The regions that hold any of these cells."""
    chosen = np.zeros(len(mesh.cells), dtype=bool)
    chosen[cells] = True
    return tuple(name for name, members in mesh.regions.items() if chosen[members].any())


def title_of(mesh: Mesh, cells: Indices) -> str:
    """The regions of some cells, for a message."""
    return ", ".join(f'"{name}"' for name in names_of(mesh, cells)) or "an unnamed part"


def place_of(point: Points | tuple[float, ...]) -> str:
    """A point in metres, as text for a message."""
    coordinates = [round(x, 12) + 0 for x in point]  # adding zero turns -0.0 into 0.0
    text = ", ".join(f"{x:.4g}" for x in coordinates)
    return f"({text}) m"
