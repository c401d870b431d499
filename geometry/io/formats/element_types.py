"""What the element types of a solver's input file mean for a model of conduction in solids."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from coolfem.errors import InputError, warn
from coolfem.geometry.meshing.raw import Block, Request


class IsAxisymmetric(InputError):
    """The file says that its mesh is axisymmetric, and the user did not."""


@dataclass(frozen=True)
class ElementType:
    """A type under the file's own name.

    One that `has_section` is a shell, a beam or a link: the file gives it a thickness or an area.
    """

    name: str
    shape: str
    has_section: bool = False
    axisymmetric: bool = False


def check_types(typed: Sequence[tuple[ElementType, Block]], skipped: Iterable[str], request: Request) -> None:
    """Name the elements that will carry no heat. `skipped` are the types that the reader made no block of."""
    typed = [(kind, block) for kind, block in typed if len(block.cells)]
    unused = set(skipped)
    if not typed:
        if unused:
            raise InputError(
                f"it holds only {_listed(unused)} elements, which are not modelled. Mesh the part with solids."
            )
        return
    top = max(block.dimension for _, block in typed)
    kinds = [kind for kind, block in typed if block.dimension == top]
    for kind in kinds:
        if kind.axisymmetric and not request.axisymmetric:
            raise IsAxisymmetric(f"its {kind.name} elements are axisymmetric. Set axisymmetric = true.")
    if sections := {kind.name for kind in kinds if kind.has_section}:
        size, key = ("thickness", "depth") if top == 2 else ("section", "area")
        warn(f"The {size} of the {_listed(sections)} elements is not read. They all take mesh.{key}.")
    nodes = np.concatenate([block.cells.ravel() for _, block in typed if block.dimension == top])
    for kind, block in typed:
        if block.dimension < top and (kind.has_section or not np.isin(block.corners, nodes).all()):
            unused.add(kind.name)
    if unused:
        warn(
            f"The {_listed(unused)} elements are shells, beams, links or points, which are not modelled. "
            "They are skipped, and carry no heat."
        )


def warn_of_unread(cards: Iterable[str], program: str) -> None:
    """Name the cards or commands that may join, move or remove parts, and that were passed over."""
    if names := set(cards):
        warn(
            f"{_listed(names)} in the {program} file is not read. If it joins, moves or removes parts there, "
            "it does not here. Contacts belong in the case."
        )


def _listed(names: Iterable[str]) -> str:
    return ", ".join(sorted(names))
