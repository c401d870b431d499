"""The stiffness matrix of each cell, by products of dense matrices. BLAS forms them faster than a compiled form would.

Hooke's law is first turned into the axes of the unit cell. The shape functions then enter only through tables that
all cells share, so the products are few and large.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from coolfem.arrays import Floats
from coolfem.runtime.parallel import in_threads
from coolfem.solvers.elasticity.elements import Elements, Temperatures
from coolfem.solvers.elasticity.points import CellPoints

_ENTRIES_AT_ONCE = 200_000  # of the cells' matrices, which then stay in the processor's cache


def cell_matrices(elements: Elements, temperatures: Temperatures) -> Iterator[Floats]:
    """Those of this rank's cells, in N/m, some at a time."""
    dimension = elements.mesh.dimension
    step = max(_ENTRIES_AT_ONCE // (elements.nodes.shape[1] * dimension) ** 2, 1)
    for chunk in elements.at_quadrature:
        (terms,) = chunk.terms(elements.element)
        stiffness = elements.laws.stiffness(chunk, temperatures.at(chunk))
        stiffness *= (chunk.densities * elements.vectors.weights)[..., None, None]
        matrices = partial(_matrices, chunk, stiffness, terms, np.kron(terms, np.eye(dimension)))
        yield from in_threads(matrices, [slice(at, at + step) for at in range(0, len(chunk.cells), step)])


def _matrices(
    points: CellPoints, stiffness: Floats, terms: Floats, by_unknown: Floats, rows: slice
) -> Floats:
    """Those of some `rows` of cells, from the `stiffness` at each point times the volume that it stands for.

    `terms` are by point, term and node. `by_unknown` has each of them once for each component.
    """
    strains = points[rows].strains_of_terms()
    cells, size = len(strains), by_unknown.shape[2]
    between = strains.swapaxes(2, 3) @ (stiffness[rows] @ strains)  # each two terms, with their components
    by_point = between.reshape(cells, *terms.shape[:2], -1).transpose(1, 2, 0, 3)
    half = by_point.reshape(len(terms), -1, strains.shape[3]) @ by_unknown
    by_node = terms.reshape(-1, terms.shape[2]).T
    whole = by_node @ half.reshape(by_node.shape[1], cells, -1).swapaxes(0, 1)
    return whole.reshape(cells, size, size)
