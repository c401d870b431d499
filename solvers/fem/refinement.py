"""Refine a mesh where it is needed, keeping its named sets, its footprints and its joints.

New nodes lie on the faces of the CAD, if the mesh knows them. Otherwise it keeps its shape.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import combinations
from typing import Self

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import ImportedMesh, Mesh
from coolfem.geometry.mesh.core import matches
from coolfem.geometry.mesh.footprints import footprint, with_footprints
from coolfem.geometry.mesh.joints import joined
from coolfem.geometry.mesh.measure import is_simplex, longest_edges
from coolfem.geometry.mesh.true_shape import carried
from coolfem.runtime import baseline
from coolfem.solvers.fem.bisection import bisect
from coolfem.solvers.fem.dicing import dice
from coolfem.solvers.fem.kept_spaces import are_equal

_MOST_PASSES = 14
_NEARLY_LONGEST = 0.8  # of the longest edge of a cell
_LONG_EDGES = "long edges"

_halvings: "ContextVar[list[tuple[object, Refinement]] | None]" = ContextVar("halvings", default=None)


@dataclass(frozen=True, eq=False)
class Refinement:
    """A finer mesh, with the coarse cell that each cell lies in; and the coarse side that each side lies in, or -1."""

    mesh: Mesh
    parents: Indices
    parent_sides: Indices

    @classmethod
    def none(cls, mesh: Mesh) -> Self:
        """The mesh as it is."""
        return cls(mesh, np.arange(len(mesh.cells)), np.arange(len(mesh.opposite)))

    def then(self, further: "Refinement") -> "Refinement":
        """A refinement of this one's mesh, as one of the coarse mesh."""
        sides = np.where(further.parent_sides < 0, -1, self.parent_sides[further.parent_sides])
        return Refinement(further.mesh, self.parents[further.parents], sides)

    def cells_in(self, cells: Indices) -> Indices:
        """The cells that lie in these coarse cells."""
        return np.flatnonzero(np.isin(self.parents, cells))

    def sides_in(self, sides: Indices) -> Indices:
        """The sides that lie in these coarse sides."""
        return self._on_sides[np.isin(self.parent_sides[self._on_sides], sides)]

    def named_as(self, coarse: Mesh) -> Mesh:
        """The finer mesh under the names that `coarse` gives the coarse cells and sides, and with no footprints."""
        regions = {name: self.cells_in(cells) for name, cells in coarse.regions.items()}
        boundaries = {name: self.sides_in(sides) for name, sides in coarse.boundaries.items()}
        named = self.mesh.with_sets(regions, boundaries, {})
        if not isinstance(coarse, ImportedMesh):
            return named
        return replace(
            coarse,
            **{each.name: getattr(named, each.name) for each in fields(Mesh)},
            solids=[self.cells_in(cells) for cells in coarse.solids],
            faces=[self.sides_in(sides) for sides in coarse.faces],
            patches=[self.sides_in(sides) for sides in coarse.patches],
        )

    @cached_property
    def _on_sides(self) -> Indices:
        return np.flatnonzero(self.parent_sides >= 0)


def worst_cells(indicator: Floats, share: float) -> Indices:
    """The fewest cells that make up `share` of the indicator's sum (Dörfler's marking). None, if that is 0."""
    if not indicator.any():
        return np.zeros(0, dtype=np.int64)
    order = np.argsort(-indicator, kind="stable")
    last = np.searchsorted(np.cumsum(indicator[order]), share * indicator.sum())
    return order[: last + 1]


def refine(mesh: Mesh, marked: Indices) -> Mesh:
    """Halve every edge of the marked cells, and as many others as keep the mesh conforming. On one rank."""
    return halve(mesh, marked).mesh


def refine_to(
    mesh: Mesh, wanted: Callable[[Refinement], Floats], most_cells: float, by_edges: bool = False
) -> Refinement:
    """Halve cells until none has a longer edge than is `wanted` of it, in m; or until they would be too many.

    `wanted` is asked again after each pass. With `by_edges`, only the longest edges of a triangle or a tetrahedron
    are halved in a pass, which takes more passes and adds about a third of the cells. On one rank.
    """
    by_edges = by_edges and is_simplex(mesh.reference) and mesh.dimension > 1
    refinement = Refinement.none(mesh)
    for _ in range(_MOST_PASSES * (4 if by_edges else 1)):
        longest = wanted(refinement)
        if by_edges:
            marked = _long_edges(refinement.mesh, longest)
        else:
            marked = np.flatnonzero(longest_edges(refinement.mesh) > longest)
        if not len(marked):
            break
        further = halve(refinement.mesh, marked, None if by_edges else longest[marked])
        if len(further.mesh.cells) > most_cells:
            break
        refinement = refinement.then(further)
    return refinement


def _long_edges(mesh: Mesh, longest: Floats) -> Indices:
    """The ends of each edge that is too long, and nearly its cell's longest. A nearby case takes its baseline's."""
    for cells, edges in baseline.kept(_LONG_EDGES):
        if np.array_equal(cells, mesh.cells):
            return edges
    ends = mesh.cells[:, list(combinations(range(mesh.dimension + 1), 2))]
    lengths = np.linalg.norm(mesh.points[ends[..., 0]] - mesh.points[ends[..., 1]], axis=2)
    edges = ends[lengths > np.maximum(longest, _NEARLY_LONGEST * lengths.max(axis=1))[:, None]]
    baseline.keep(_LONG_EDGES, (mesh.cells, edges))
    return edges


@contextmanager
def repeating() -> Iterator[None]:
    """The block refines a mesh more than once in the same way, so `halve` keeps its results until the block ends."""
    token = _halvings.set([])
    try:
        yield
    finally:
        _halvings.reset(token)


def halve(mesh: Mesh, marked: Indices, longest: Floats | None = None) -> Refinement:
    """What `refine` does, with the origin of each cell and side.

    A quadrilateral or a hexahedron is halved only along the axes on which it exceeds its `longest`, in metres.
    Of triangles and tetrahedra, `marked` may instead list edges, each by the nodes at its two ends.
    """
    earlier, arguments = _halvings.get(), (mesh, marked, longest)
    if earlier is None:
        return _halved(*arguments)
    found = next((result for given, result in earlier if are_equal(given, arguments)), None)
    if found is None:
        found = _halved(*arguments)
        earlier.append((arguments, found))
    return found


def _halved(mesh: Mesh, marked: Indices, longest: Floats | None) -> Refinement:
    if is_simplex(mesh.reference) and mesh.dimension > 1:
        finer, parents, parent_sides, corners = bisect(mesh, marked)
    else:
        longest = np.zeros(len(marked)) if longest is None else longest
        finer, parents, parent_sides, corners = dice(mesh, marked, longest)
    bare = Refinement(carried(mesh, finer, parent_sides, corners), parents, parent_sides)
    finer = bare.named_as(mesh.with_sets(mesh.regions, mesh.boundaries))
    if mesh.joints is not None:
        rows, first = matches(mesh.joints.pairs[:, 0], bare.parent_sides)
        rows, second = matches(mesh.joints.pairs[rows, 1], bare.parent_sides)
        finer = joined(finer, np.column_stack([first[rows], second]))
    footprints = {
        name: footprint(finer, each.extent.mapped(bare.sides_in)) for name, each in mesh.footprints.items()
    }
    return replace(bare, mesh=with_footprints(finer, footprints))
