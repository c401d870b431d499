"""The nodes whose temperatures are fixed (Dirichlet conditions)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats


class _Condition(NamedTuple):
    name: str
    marks: Floats
    rise: Floats
    history: Callable[[float], Floats | float] | None


class FixedNodes:
    """Of this rank's `count` nodes, those that are not `free`. It is false if no boundary, on any rank, is fixed.

    A node where several boundaries meet has the mean of their temperatures, and they share its heat equally.
    """

    def __init__(self, count: int) -> None:
        self.free = np.ones(count, dtype=bool)
        self._conditions: list[_Condition] = []
        self._share = np.ones(count)

    def __bool__(self) -> bool:
        return bool(self._conditions)

    def add(
        self, name: str, marks: Floats, rise: Floats, history: Callable[[float], Floats | float] | None
    ) -> None:
        """Fix the nodes whose `marks` are 1 at a `rise` above the datum, plus any `history`(t). Both are in K."""
        self._conditions.append(_Condition(name, marks, rise, history))
        counts = np.sum([each.marks for each in self._conditions], axis=0)
        self.free = counts == 0
        self._share = 1 / np.maximum(counts, 1)

    def impose(self, u: Floats, time: float = 0.0) -> Floats:
        """The unknowns `u`, with the fixed nodes at their temperatures at a time in s."""
        imposed = np.where(self.free, u, 0.0)
        for _, marks, rise, history in self._conditions:
            imposed += marks * self._share * (rise + (history(time) if history else 0.0))
        return imposed

    def heats(self, residual: Floats) -> list[tuple[str, Floats]]:
        """Each boundary's name, and the heat that it puts into each node to make up a `residual`, in W."""
        return [(each.name, each.marks * self._share * residual) for each in self._conditions]
