"""The stiffness matrix of each cell, by products of dense matrices. BLAS forms them faster than a compiled form would.

Hooke's law is first turned into the axes of the unit cell. The shape functions then enter only through tables that
all cells share, so the products are few and large.
"""

from collections.abc import Iterator

import numpy as np

from coolfem.geometry.mesh.measure import Values
from coolfem.solvers.elasticity.elements import Elements, Temperatures

_ENTRIES_AT_ONCE = 200_000  # of the cells' matrices, which then stay in the processor's cache


def cell_matrices(elements: Elements, temperatures: Temperatures) -> Iterator[Values]:
    """Those of this rank's cells, in N/m, some at a time."""
    dimension, count = elements.mesh.dimension, elements.nodes.shape[1]
    size = count * dimension
    step = max(_ENTRIES_AT_ONCE // size**2, 1)
    for chunk in elements.at_quadrature:
        (terms,) = chunk.terms(elements.element)  # by point, term and node
        by_node = np.ascontiguousarray(terms.reshape(-1, count).T)
        by_unknown = np.kron(terms, np.eye(dimension))
        stiffness = elements.laws.stiffness(chunk, temperatures.at(chunk))
        stiffness *= (chunk.densities * elements.vectors.weights)[..., None, None]
        for start in range(0, len(chunk.cells), step):
            rows = slice(start, start + step)
            strains = chunk[rows].strains_of_terms()
            cells = len(strains)
            # Between each two terms: by point, term, cell, component, and the other term with its component.
            between = strains.swapaxes(2, 3) @ (stiffness[rows] @ strains)
            between = between.reshape(cells, *terms.shape[:2], -1).transpose(1, 2, 0, 3)
            half = between.reshape(len(terms), -1, strains.shape[3]) @ by_unknown
            whole = by_node @ half.reshape(-1, cells, dimension * size).swapaxes(0, 1)
            yield whole.reshape(cells, size, size)
