"""Which walls of a heat problem are cooled by marched coolants. Like the problem, this needs no DOLFINx."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from coolfem.geometry.mesh import Points
from coolfem.hydraulics.circuits import Circuits
from coolfem.solvers.heat.problem import Floats


@dataclass(frozen=True)
class Cooling:
    """For each passage, by name: its boundary, and the distance along it of points on that boundary.

    The mesh is one of `copies` mirror images, which share the coolant.
    """

    circuits: Circuits
    walls: Mapping[str, tuple[str, Callable[[Points], Floats]]]
    copies: int = 1


def wall_name(passage: str) -> str:
    """The name of a passage's heat in the budget."""
    return f"{passage} (coolant)"
