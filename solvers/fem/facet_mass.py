"""The mass matrix of a constant coefficient on facets in 3-D, by products of dense matrices.

The compiled form fills a block for all the nodes of each facet's cell, most of it with zeros. Here a block has the
facet's own nodes alone, which for cubic tetrahedra is a quarter of the entries.
"""

from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.solvers.fem.backend import PETSc, basix
from coolfem.solvers.fem.forms import lagrange

if TYPE_CHECKING:
    from coolfem.solvers.fem.space import Part, Space

_FACETS_AT_ONCE = 5000


class _Tables(NamedTuple):
    """What one facet of the unit cell has in every cell. The points are those of the compiled form's rule."""

    slopes: Floats  # of the functions that map the unit cell: by axis of the facet, point and function
    products: Floats  # of each two of the facet's functions, times the rule's weight: by point and pair


def facet_mass(space: "Space", part: "Part", coefficient: float, into: Any = None) -> Any:
    """The matrix of the integral of `coefficient` T v over some whole facets. It is collective.

    `into` is a matrix to add it to instead. Call that one's `assemble` afterwards.
    """
    rows, blocks = space.node_table(part), _blocks(space, part, coefficient)
    if into is not None:
        if len(rows):
            into.setValuesLocalRCV(rows, rows, blocks, addv=True)
        return into
    rows, size = space.global_numbers.astype(PETSc.IntType)[rows], rows.shape[1]
    matrix = PETSc.Mat().create(space.comm)
    matrix.setSizes(2 * ((space.owned, space.size),))
    matrix.setType("aij")
    matrix.setPreallocationCOO(rows.repeat(size, axis=1).ravel(), np.tile(rows, size).ravel())
    matrix.setValuesCOO(blocks.ravel())
    return matrix


def _blocks(space: "Space", part: "Part", coefficient: float) -> Floats:
    """The matrix of each facet, as a row."""
    assert part.facets is not None
    points, node_table = space.domain.geometry.x, space.domain.geometry.dofmaps[0]
    blocks = np.empty((len(part.cells), space.closures.shape[1] ** 2))
    for facet in np.unique(part.facets):
        tables = _tables(space.mesh.cell_type, space.degree, int(facet))
        alike = np.flatnonzero(part.facets == facet)
        for some in np.array_split(alike, 1 + len(alike) // _FACETS_AT_ONCE):
            nodes = points.take(node_table[part.cells[some]].T, axis=0)  # by node, facet and coordinate
            first, second = np.tensordot(tables.slopes, nodes - nodes[0], 1)
            densities = np.linalg.norm(np.cross(first, second), axis=2)
            blocks[some] = coefficient * space.depth * densities.T @ tables.products
    return blocks


@cache
def _tables(cell_type: str, degree: int, facet: int) -> _Tables:
    element = lagrange(cell_type, degree).basix_element
    geometry = lagrange(cell_type, CELL_TYPES[cell_type].order).basix_element
    shape = element.cell_type
    corners = basix.geometry(shape)[basix.topology(shape)[2][facet]]
    axes = corners[1:3] - corners[0]
    on_facet, weights = basix.make_quadrature(basix.cell.subentity_types(shape)[2][facet], 2 * degree + 1)
    at = corners[0] + on_facet @ axes
    values = element.tabulate(0, at)[0, :, :, 0][:, element.entity_closure_dofs[2][facet]]
    products = weights[:, None, None] * values[:, :, None] * values[:, None]
    slopes = np.tensordot(axes, geometry.tabulate(1, at)[1:, :, :, 0], 1)
    return _Tables(slopes, products.reshape(len(at), -1))
