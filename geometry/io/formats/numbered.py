"""From nodes and elements that go by their numbers, as in most solvers' files, to a RawMesh."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Indices
from coolfem.errors import InputError
from coolfem.geometry.io.formats.element_types import ElementType, check_types
from coolfem.geometry.mesh import Points
from coolfem.geometry.meshing.raw import ABSENT, SHAPES, Aliases, Block, RawMesh, Request, positions

# The columns that give VTK's order, where a file lists the edges between the two ends before those of the top.
UPRIGHTS_BEFORE_TOP = {
    "wedge": (*range(9), 12, 13, 14, 9, 10, 11),
    "hexahedron": (*range(12), 16, 17, 18, 19, 12, 13, 14, 15),
}


@dataclass
class NumberedMesh:
    """What a reader has found so far.

    Each row of `elements` holds an element's number and then those of its nodes, in VTK's order. A mid-side node
    that is left out is 0. `skipped` names the types of the elements that are no cells and no facets.
    """

    nodes: dict[int, Sequence[float]] = field(default_factory=dict)
    elements: dict[ElementType, list[Sequence[int]]] = field(default_factory=dict)
    element_sets: dict[str, ArrayLike] = field(default_factory=dict)
    node_sets: dict[str, ArrayLike] = field(default_factory=dict)
    aliases: Aliases = field(default_factory=dict)
    skipped: set[str] = field(default_factory=set)

    def add(self, kind: ElementType, number: int, nodes: Sequence[int]) -> None:
        """Add an element. Mid-side nodes that are left off the end count as left out."""
        shape = SHAPES[kind.shape]
        width = shape.corners + len(shape.edges)
        self.elements.setdefault(kind, []).append([number, *nodes[:width], *[0] * (width - len(nodes))])

    def raw(self, request: Request) -> RawMesh:
        """The mesh. A set of cells becomes a region, and a set of facets or of nodes a boundary."""
        labels = np.array(list(self.nodes), dtype=np.int64)
        points = np.array(list(self.nodes.values()), dtype=float).reshape(-1, 3)
        element_sets = {name: np.asarray(members) for name, members in self.element_sets.items()}
        typed = []
        for kind, rows in self.elements.items():
            table = np.array(rows, dtype=np.int64)
            given = table[:, 1:] != 0
            given[:, : SHAPES[kind.shape].corners] = True
            cells = np.full(given.shape, ABSENT)
            cells[given] = positions(labels, table[:, 1:][given], "node")
            groups = {name: np.flatnonzero(np.isin(table[:, 0], each)) for name, each in element_sets.items()}
            block = Block(kind.shape, cells, {name: rows for name, rows in groups.items() if len(rows)})
            check_midside_nodes(points, block, kind.name)
            typed.append((kind, block))
        numbers = Counter(row[0] for rows in self.elements.values() for row in rows)
        for number, count in numbers.most_common(1):
            if count > 1:
                raise InputError(f"{count} elements have the number {number}. Renumber them.")
        check_types(typed, self.skipped, request)
        node_sets = {name: np.flatnonzero(np.isin(labels, each)) for name, each in self.node_sets.items()}
        return RawMesh(
            points, [block for _, block in typed], node_sets, dict.fromkeys(range(4), self.aliases)
        )


def check_midside_nodes(points: Points, block: Block, name: str) -> None:
    """Refuse cells whose mid-side nodes mostly lie far from their edges: the writer used another order."""
    shape = SHAPES[block.shape]
    cells: Indices = block.cells[:: 1 + len(block.cells) // 1000]
    if cells.shape[1] == shape.corners or not len(cells):
        return
    astray = np.zeros(len(cells), dtype=bool)
    for column, (a, b) in enumerate(shape.edges, shape.corners):
        first, second, middle = points[cells[:, [a, b, column]].T]
        length = np.linalg.norm(second - first, axis=1)
        is_far = np.linalg.norm(middle - (first + second) / 2, axis=1) > 0.6 * length
        astray |= is_far & (length > 0) & (cells[:, column] != ABSENT)
    if astray.mean() > 0.5:
        raise InputError(
            f"the mid-side nodes of its {name} elements are not in the order that this format has. "
            "Export it in another format, or at first order."
        )


def name_groups(titles: Mapping[int, str], prefix: str) -> tuple[dict[int, str], Aliases]:
    """A name for each numbered group: its title, or else its number. It also goes by "7" and by "prefix_7".

    Groups that share a title get their numbers after it, and the title alone picks them all.

    >>> name_groups({1: "pin", 2: "pin", 7: ""}, "block")[0]
    {1: 'pin_1', 2: 'pin_2', 7: '7'}
    """
    uses = Counter(titles.values())
    names = {}
    aliases: Aliases = {}
    for number, title in titles.items():
        if not title or title.isdigit():
            names[number] = str(number)
        elif uses[title] > 1:
            names[number] = f"{title}_{number}"
            aliases[title] = (*aliases.get(title, ()), names[number])
        else:
            names[number] = title
        aliases[str(number)] = aliases[f"{prefix}_{number}"] = (names[number],)
    return names, aliases
