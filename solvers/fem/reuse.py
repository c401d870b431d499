"""Matrices that a run keeps, so that another case need not make them again. See `runtime.baseline`."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property, partial, wraps
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Profile
from coolfem.runtime import baseline
from coolfem.runtime.context import setting
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.kept_spaces import fingerprint, keeps_work, remembered

if TYPE_CHECKING:
    from coolfem.solvers.fem.space import Part, Space

_SCALABLE_FORMS = ("stiffness", "mass")  # each is in proportion to f, and the first to its tensor too
_ROUNDING = 1e-15  # of the largest coordinate
_MOST_KEPT = 4  # of each integral: the last two resolutions are the ones that are followed
_MOST_INTEGRALS = 2000  # on one space
_LARGEST_PADDED = 500_000  # entries
_CELLS_AT_ONCE = 2000
_PATTERNS = "patterns"


def same_numbering(space: "Space", other: "Space") -> bool:
    """Whether a function of one space is one of the other too, wherever their nodes lie. It is collective."""
    if space is other:
        return True
    if (space.size, space.degree, space.comm.size) != (other.size, other.degree, other.comm.size):
        return False
    is_same = (
        space.owned == other.owned
        and np.array_equal(space.mesh_cells, other.mesh_cells)
        and np.array_equal(space.V.dofmap.list, other.V.dofmap.list)
        and np.array_equal(space.index_map.ghosts, other.index_map.ghosts)
    )
    return not space.total(not is_same)


@dataclass(frozen=True, eq=False)
class _UnitIntegral:
    """A form's matrix, or its vector, for a coefficient of 1."""

    space: "Space"
    integral: Any

    def add_to(self, matrix: Any, scale: float) -> None:
        """Add a multiple of it to a matrix from `Space.empty_matrix`, which may hold other parts already."""
        size = matrix.getInfo()["nz_used"] if matrix.comm.size == 1 and matrix.assembled else np.inf
        is_repeated = not baseline.is_recording()
        if is_repeated and size <= _LARGEST_PADDED and self._padded.getInfo()["nz_used"] == size:
            matrix.axpy(scale, self._padded, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
        else:
            self.add_once(matrix, scale)

    def add_once(self, matrix: Any, scale: float) -> None:
        """The same, without the padded copy that only pays if it is added many times. Then assemble the matrix."""
        starts, columns, values = self._rows
        matrix.setValuesCSR(starts, columns, scale * values, addv=True)

    @cached_property
    def _rows(self) -> tuple[Any, Any, Any]:
        """This rank's rows of the matrix, in compressed form."""
        starts, columns, values = self.integral.getValuesCSR()
        return starts, columns, values

    @cached_property
    def _padded(self) -> Any:
        """The matrix with the entries of the whole space. It takes more memory, and is far quicker to add."""
        padded = self.space.empty_matrix()
        padded.setValuesCSR(*self._rows, addv=True)
        padded.assemble()
        return padded

    def fits(self, space: "Space", part: "Part") -> bool:
        """Whether each cell of the part is the one that was integrated over, or that one shifted."""
        if space is self.space:
            return True
        if space.depth != self.space.depth or not same_numbering(space, self.space):
            return False
        cells = space.mesh_cells[part.cells]
        now, before = (mesh.points[mesh.cells[cells]] for mesh in (space.mesh, self.space.mesh))
        moves = now - before
        strains = np.abs(moves - moves[:, :1]).max(initial=0.0)
        if space.mesh.axisymmetric:
            strains = max(strains, np.abs(moves[..., 0]).max(initial=0.0))
        return space.largest(strains) <= _ROUNDING * space.largest(np.abs(before))


type Terms = list[tuple[float, _UnitIntegral]]
"""Multiples of integrals."""

_summing: ContextVar[tuple[Any, Terms]] = ContextVar("summing")


@dataclass
class _Sum:
    """The terms that every case on a space has had so far, and their sum."""

    terms: Counter[tuple[float, _UnitIntegral]]
    matrix: Any = None


def _unit_integral(
    space: "Space", form: str, part: "Part", tensor: np.ndarray | None, integrate: Callable[[], Any]
) -> _UnitIntegral | None:
    """The one that is kept with the space; or on a space that keeps none, the baseline's, if it has one that fits."""
    topic = (form, fingerprint(space, part.cells, part.facets, tensor))
    if not keeps_work(space):
        return next((each for each in baseline.kept(topic) if each.fits(space, part)), None)
    unit = remembered(space, _UnitIntegral, topic, lambda: _UnitIntegral(space, integrate()), _MOST_INTEGRALS)
    baseline.keep(topic, unit, _MOST_KEPT)
    return unit


def _may_reuse(space: "Space", part: "Part", data: dict[str, Any]) -> bool:
    return (keeps_work(space) or baseline.is_following()) and part.whole is None and _is_constant(data)


def _unit_tensors(tensor: ArrayLike | None) -> list[tuple[float, np.ndarray | None]]:
    """A tensor as a sum of numbers times tensors of ones and zeros. Other values of its entries share those."""
    if tensor is None:
        return [(1.0, None)]
    entries = np.asarray(tensor, dtype=float)
    terms = [(value, 1.0 * (entries == value)) for value in dict.fromkeys(entries.ravel().tolist()) if value]
    return list(terms) or [(1.0, entries)]


def reusing_matrices(assemble: Callable[..., Any]) -> Callable[..., Any]:
    """Decorates `Space.matrix`. A matrix of constant coefficients is scaled from kept ones, where they fit."""

    @wraps(assemble)
    def matrix(space: "Space", form: str, part: "Part", into: Any = None, **data: Any) -> Any:
        if not (form in _SCALABLE_FORMS and _may_reuse(space, part, data)):
            return assemble(space, form, part, into, **data)
        terms = []
        for value, tensor in _unit_tensors(data.get("tensor") if form == "stiffness" else None):
            unit = _unit_integral(
                space, form, part, tensor, partial(assemble, space, form, part, tensor=tensor)
            )
            if unit is None:
                return assemble(space, form, part, into, **data)
            terms.append((value * float(data.get("f", 1.0)), unit))
        if into is not None:
            _add(into, terms)
            return into
        (scale, first), *others = terms
        total = first.integral.copy()
        total.scale(scale)
        for scale, unit in others:
            total.axpy(scale, unit.integral)
        return total

    return matrix


def _add(matrix: Any, terms: Terms) -> None:
    """Add some multiples of integrals to a matrix: now, or at the end of `summing`."""
    summed, pending = _summing.get((None, []))
    if matrix is summed:
        pending += terms
        return
    for scale, unit in terms:
        unit.add_to(matrix, scale)


@contextmanager
def summing(space: "Space", matrix: Any) -> Iterator[None]:
    """The block adds to a new `empty_matrix`, and does not read it.

    In a series most of what it adds is the same for every case, so the sum of that is kept, and added at once.
    """
    if not (baseline.is_in_series() and keeps_work(space) and matrix.getInfo()["nz_used"] <= _LARGEST_PADDED):
        yield
        return
    terms: Terms = []
    with setting(_summing, (matrix, terms)):
        yield
    counted = Counter(terms)
    unchanged = remembered(space, _Sum, None, lambda: _Sum(counted))
    if not unchanged.terms <= counted:
        unchanged.terms, unchanged.matrix = unchanged.terms & counted, None
    if unchanged.matrix is None:
        total = space.empty_matrix()
        for scale, unit in unchanged.terms.elements():
            unit.add_once(total, scale)
        total.assemble()
        unchanged.matrix = total
    matrix.assemble()
    matrix.axpy(1, unchanged.matrix, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
    _add(matrix, list((counted - unchanged.terms).elements()))


def reusing_weights(integrate: Callable[..., Floats]) -> Callable[..., Floats]:
    """Decorates `Space.weights`, likewise."""

    @wraps(integrate)
    def weights(space: "Space", part: "Part", f: Profile = 1.0) -> Floats:
        unit = None
        if _may_reuse(space, part, {"f": f}):
            unit = _unit_integral(space, "load", part, None, partial(integrate, space, part))
        return integrate(space, part, f) if unit is None else f * unit.integral

    return weights


def reusing_patterns(create: Callable[["Space"], Any]) -> Callable[["Space"], Any]:
    """Decorates `Space.empty_matrix`. It copies the space's kept pattern; or the baseline's, if the nodes are alike."""

    def filled(space: "Space") -> Any:
        pattern = create(space)
        nodes = space.node_table(space.cells())
        for start in range(0, len(nodes), _CELLS_AT_ONCE):
            some = nodes[start : start + _CELLS_AT_ONCE]
            pattern.setValuesLocalRCV(some, some, np.zeros((len(some), some.shape[1] ** 2)), addv=True)
        pattern.assemble()
        return pattern

    @wraps(create)
    def empty_matrix(space: "Space") -> Any:
        if keeps_work(space):
            pattern = remembered(space, _PATTERNS, None, partial(filled, space))
            baseline.keep(_PATTERNS, (space, pattern), _MOST_KEPT)
            return pattern.duplicate()
        for earlier, pattern in baseline.kept(_PATTERNS):
            if same_numbering(space, earlier):
                return pattern.duplicate()
        return create(space)

    return empty_matrix


def _is_constant(data: dict[str, Any]) -> bool:
    """Whether a form's data are at most a number and a tensor."""
    given = {name: value for name, value in data.items() if value is not None}
    return (
        given.keys() <= {"f", "tensor"}
        and isinstance(given.get("f", 1.0), float | int)
        and isinstance(given.get("tensor", ()), np.ndarray | tuple | list)
    )
