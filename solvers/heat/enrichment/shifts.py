"""How far a correction moves what is read from a solution: a peak, a mean, a point or a heat."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.solvers.fem.bubbles.forms import Integral
from coolfem.solvers.fem.bubbles.functions import NODES, tabulated
from coolfem.solvers.fem.polynomials import polynomials
from coolfem.solvers.heat.enrichment.correction import Correction
from coolfem.solvers.heat.enrichment.equations import integrals_over
from coolfem.solvers.heat.places import Boundary, Place
from coolfem.solvers.heat.solution import HeatSolution

_CANDIDATE_CELLS = 24
_WHOLE_CELL = 6  # in place of the number of a facet
_IN_A_CORNER = 2.0  # a probe may lie by the corner of a patch, where the error varies along two axes at once
_LATTICE = np.array(list(itertools.product(np.linspace(0, 1, 9), repeat=3)))


@dataclass(frozen=True, eq=False)
class Shift:
    """That of a result, in its unit. It may be small by chance, so `spread` is its unsigned size around there.

    The result follows the temperature with these `weights` on the functions of these `cells`.
    """

    signed: float
    spread: float
    cells: Indices
    weights: Floats
    is_at_a_point: bool = False

    def __mul__(self, factor: float) -> "Shift":
        return Shift(
            self.signed * factor,
            self.spread * abs(factor),
            self.cells,
            self.weights * factor,
            self.is_at_a_point,
        )

    def __add__(self, other: "Shift") -> "Shift":
        """The sum of two results. It is read where the one with the larger spread is."""
        larger = max(self, other, key=lambda shift: shift.spread)
        spread = self.spread + other.spread
        return Shift(self.signed + other.signed, spread, larger.cells, larger.weights, larger.is_at_a_point)


class Shifts:
    """Reads those of a steady `state`. Every rank gets the same."""

    def __init__(self, state: HeatSolution, correction: Correction) -> None:
        self._state = state
        self._correction = correction
        self._mesh = state.system.space.mesh
        self._relief = cache(partial(_Relief, correction))

    def peak(self, where: Place | None = None, sign: int = 1) -> Shift:
        """That of the highest temperature of a place, or of the part; with a `sign` of -1, of the lowest."""
        cells = where.cells(self._mesh) if where else np.arange(len(self._mesh.cells))
        facets = self._mesh.boundary(where.name) % 6 if isinstance(where, Boundary) else None
        chosen = self._relief(sign).candidates(cells, facets)
        cells = cells[chosen]
        counts = _on_facets(False)[np.full(len(cells), _WHOLE_CELL) if facets is None else facets[chosen]]
        solution, change = self._correction.solution[cells], self._correction.change[cells]
        # A solution has no bubbles.
        before = np.where(counts, sign * solution[:, :NODES] @ _on_lattice()[:NODES], -np.inf)
        changes = sign * change @ _on_lattice()
        after = before + changes
        best, point = np.unravel_index(after.argmax(), after.shape)
        datum, clipped = self._state.system.datum, self._state.clipped
        signed = clipped(datum + sign * after.max()) - clipped(datum + sign * before.max())
        return self._at(signed, cells[best], _on_lattice()[:, point], np.abs(changes[best][counts[best]]))

    def at(self, point: Floats, region: str | None) -> Shift:
        """That of the temperature at a point (m) of the whole part. Call it on every rank."""
        (cell,), reference = self._state.system.probes(point, region).places()
        change, weights = self._correction.change[cell], tabulated(reference)[0]
        return self._at(float(change @ weights), cell, weights, _IN_A_CORNER * np.abs(change @ _on_lattice()))

    def mean(self, where: Place) -> Shift:
        """That of the mean temperature of a place."""
        integrals = integrals_over(self._state, where)
        return self._integral(integrals) * (1 / sum(each.weights.sum() for each in integrals))

    def heat(self, name: str) -> Shift:
        """That of the heat which a term puts into the whole part, in W. A known load has none."""
        return self._integral(self._correction.slopes.get(name, ()))

    def _at(self, signed: float, cell: int, weights: Floats, sizes: Floats) -> Shift:
        return Shift(signed, float(sizes.max()), np.array([cell]), weights[None], True)

    def _integral(self, integrals: Sequence[Integral]) -> Shift:
        change = self._correction.change
        cells = np.concatenate([np.zeros(0, dtype=np.int64), *(each.cells for each in integrals)])
        weights = np.vstack([change[:0], *(each.moments for each in integrals)])
        by_cell = np.einsum("cf,cf->c", weights, change[cells])
        return Shift(float(by_cell.sum()), float(np.abs(by_cell).sum()), cells, weights)


class _Relief:
    """How high `sign` times the temperature is in each cell. Each array has it before and after the correction."""

    def __init__(self, correction: Correction, sign: int) -> None:
        solution, change = correction.solution[:, :NODES], correction.change
        self._nodal = sign * np.array([solution, solution + change[:, :NODES]])
        # With the cells along the last axis, NumPy's inner loops are long.
        by_node = np.ascontiguousarray(self._nodal.swapaxes(1, 2))
        self._tops = by_node.max(axis=1)
        self._bounds = (polynomials("hexahedron", 2).to_bernstein.T @ by_node).max(axis=1)
        self._bounds[1] += np.abs(change[:, NODES:]) @ _heights()[NODES:]

    def candidates(self, cells: Indices, facets: Indices | None) -> Indices:
        """The positions of those of some cells that may hold their peak; or the peak of one facet of each."""
        if facets is None:
            tops = self._tops[:, cells]
        else:
            tops = np.where(_on_facets(True)[facets], self._nodal[:, cells], -np.inf).max(axis=2)
        highest = np.argsort(tops[1], kind="stable")[-_CANDIDATE_CELLS:]
        tops = tops[:, highest]
        is_lower = np.maximum(self._bounds[:, cells[highest]], tops) < tops.max(axis=1, keepdims=True)
        return highest[~is_lower.all(axis=0)]


@cache
def _on_lattice() -> Floats:
    """Each function of a cell, at each point of the lattice."""
    return np.ascontiguousarray(tabulated(_LATTICE).T)


@cache
def _heights() -> Floats:
    """The largest size of each function on the lattice."""
    return np.abs(_on_lattice()).max(axis=1)


@cache
def _on_facets(of_nodes: bool) -> np.ndarray:
    """For each of the six facets and then for the whole cell, which nodes lie on it; or which points of the lattice."""
    points = _LATTICE[_on_lattice()[:NODES].argmax(axis=1)] if of_nodes else _LATTICE
    on_facets = [points[:, axis] == end for axis in range(3) for end in (0, 1)]
    return np.array([*on_facets, np.ones(len(points), dtype=bool)])
