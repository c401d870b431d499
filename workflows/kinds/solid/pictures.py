"""The views of a solid's field."""

from typing import Literal

import numpy as np

from coolfem.geometry.mesh import Points
from coolfem.solvers.heat import HeatProblem
from coolfem.workflows.results.outcome import View

_AXES: tuple[Literal["x", "y", "z"], ...] = ("x", "y", "z")


def views(
    problem: HeatProblem,
    hottest: Points | None,
    array: str = "temperature",
    what: str = "Temperature",
    name: str = "field",
) -> list[View]:
    """The whole part and, in 3-D, the section across its length through the hottest point."""
    whole, points = View(name, f"{what} of the part", array), problem.mesh.points
    if problem.mesh.dimension < 3 or hottest is None:
        return [whole]
    low, size = points.min(axis=0), np.ptp(points, axis=0)
    axis = int(size.argmax())
    at = float(np.clip(hottest[axis], low[axis] + 0.01 * size[axis], low[axis] + 0.99 * size[axis]))
    return [
        whole,
        View("section", f"{what} in the section through the hottest point", array, cut=(_AXES[axis], at)),
    ]
