"""The peaks of a function between the nodes of some sides, read quickly enough for every time step.

Two meshes may share their highest node. A peak that is read at the nodes is then the same on both, and wrong on both.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.solvers.fem.forms import lagrange
from coolfem.solvers.fem.polynomials import polynomials
from coolfem.solvers.fem.sampling import peak_lattice
from coolfem.solvers.fem.space import Part, Space


class _Facet(NamedTuple):
    """Matrices that multiply a row of the values at the nodes of one facet of the reference cell, from the right."""

    to_bounds: Floats  # the function nowhere exceeds the largest of these
    to_lattice: Floats
    to_linear: Floats  # at the same nodes, the function that is linear between the corners


class SidePeaks:
    """Reads functions of a space, given at its owned nodes, on the sides of a part. Every method is collective."""

    def __init__(self, space: Space, part: Part) -> None:
        assert part.facets is not None
        self._space = space
        table = space.node_table(part)
        self._groups = [
            (_facet(space.mesh.cell_type, space.degree, facet), table[part.facets == facet])
            for facet in np.unique(part.facets).tolist()
        ]

    def highest(self, values: Floats) -> float:
        """The largest value on the sides."""
        values = self._space.with_ghosts(values)
        highest = max((values[table].max() for _, table in self._groups), default=-np.inf)
        for facet, table in self._groups:
            above = values[table] - highest
            may_be_higher = (above @ facet.to_bounds).max(axis=1) > 0
            highest += (above[may_be_higher] @ facet.to_lattice).max(initial=0.0)
        return self._space.largest(np.array([highest]))

    def rises(self, nodes: Indices, values: Floats, base: Floats | None = None) -> Floats:
        """How far a function rises beside each of the owned `nodes` of the sides, at which it has these `values`.

        What a side's peak exceeds its highest node by is given to that node. A `base` is subtracted first. It is taken
        as linear over each side, so that a step in it makes no overshoot.
        """
        space = self._space
        function = self._local(nodes, values)
        subtracted = None if base is None else self._local(nodes, base)
        lifted, amounts = [np.zeros(0, dtype=np.int64)], [np.zeros(0)]
        for facet, table in self._groups:
            nodal = function[table]
            if subtracted is not None:
                nodal -= subtracted[table] @ facet.to_linear
            nodal -= nodal.max(axis=1, keepdims=True)
            rows = np.flatnonzero((nodal @ facet.to_bounds).max(axis=1) > 0)
            lifted.append(space.global_numbers[table[rows, nodal[rows].argmax(axis=1)]])
            amounts.append((nodal[rows] @ facet.to_lattice).max(axis=1))
        mine = np.concatenate(lifted), np.concatenate(amounts)
        numbers, found = map(np.concatenate, zip(*space.comm.allgather(mine), strict=True))
        numbers -= space.index_map.local_range[0]
        is_owned = (numbers >= 0) & (numbers < space.owned)
        rises = np.zeros(space.owned)
        np.maximum.at(rises, numbers[is_owned], found[is_owned])
        return rises[nodes]

    def _local(self, nodes: Indices, values: Floats) -> Floats:
        """From values at some owned nodes, a function at all local nodes."""
        owned = np.zeros(self._space.owned)
        owned[nodes] = values
        return self._space.with_ghosts(owned)


@cache
def _facet(cell_type: str, degree: int, facet: int) -> _Facet:
    element = lagrange(cell_type, degree)
    nodes = np.array(element.entity_closure_dofs[CELL_TYPES[cell_type].dimension - 1][facet])
    shapes = peak_lattice(cell_type, degree)[1]
    is_on_facet = np.isclose(np.abs(np.delete(shapes, nodes, axis=0)).sum(axis=0), 0)
    # The corners are the first nodes of an element.
    linear = lagrange(cell_type, 1).basix_element.tabulate(0, element.basix_element.points)[0, :, :, 0].T
    to_linear = np.pad(linear, ((0, len(shapes) - len(linear)), (0, 0)))
    own = np.ix_(nodes, nodes)
    return _Facet(
        polynomials(cell_type, degree).to_bernstein[own], shapes[nodes][:, is_on_facet], to_linear[own]
    )
