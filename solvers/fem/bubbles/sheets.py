"""The numbering of a grid's bubbles, and the plane problem of each of its sheets."""

import copy
from functools import cached_property
from typing import Self

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.bubbles.forms import Form
from coolfem.solvers.fem.bubbles.functions import NODES, along, factors


class Bubbles:
    """The bubbles of a grid, and the plane problems of its sheets.

    `sheets` has the number of each cell's sheet along each axis. The cells' own axes must be those of the grid.
    `numbers` has a row of bubbles for each cell.
    """

    def __init__(self, sheets: Indices, forms: list[Form]) -> None:
        self._forms = forms
        self.sheets = sheets
        numbers = []
        self.count = 0
        self._ranges = []  # of the numbers along each axis
        for axis in range(3):
            cubics = _dissected(sheets, axis)
            count = int(cubics.max()) + 1
            numbers += [self.count + cubics, self.count + count + cubics]
            self._ranges.append(slice(self.count, self.count + 2 * count))
            self.count += 2 * count
        self.numbers = np.hstack(numbers)

    def under(self, forms: list[Form]) -> Self:
        """The same bubbles, with the plane problems of other forms."""
        other = copy.copy(self)
        other._forms = forms
        vars(other).pop("_factorised", None)
        return other

    def summed(self, rows: Floats) -> Floats:
        """For each bubble, the sum of its entries in the cells' rows."""
        return np.bincount(self.numbers.ravel(), rows[:, NODES:].ravel(), self.count)

    def by_sheet(self, values: Floats) -> list[Floats]:
        """For each axis, the sum of a value of each bubble over each sheet."""
        sums = []
        for sheets, numbers, own in zip(self.sheets.T, np.hsplit(self.numbers, 3), self._ranges, strict=True):
            owners = np.empty(self.count, dtype=np.int64)
            owners[numbers] = sheets[:, None]
            sums.append(np.bincount(owners[own], values[own]))
        return sums

    def solve(self, heats: Floats) -> Floats:
        """The bubbles that some heats (W) would raise, were each family of each sheet to take its own alone."""
        amplitudes = np.empty_like(heats)
        for own, solver in zip(self._ranges, self._factorised, strict=True):
            right = PETSc.Vec().createWithArray(heats[own], comm=PETSc.COMM_SELF)
            solution = PETSc.Vec().createWithArray(amplitudes[own], comm=PETSc.COMM_SELF)
            solver.apply(right, solution)
        return amplitudes

    @cached_property
    def _factorised(self) -> list[PETSc.PC]:
        """The plane problems along each axis."""
        blocks = np.zeros((len(self.numbers), 3, 2 * 9 * 9))
        for form in self._forms:
            blocks[form.cells] += form.blocks().reshape(-1, *blocks.shape[1:])
        solvers = []
        for axis, own in enumerate(self._ranges):
            matrix = PETSc.Mat().createSBAIJ(own.stop - own.start, 1, nnz=25, comm=PETSc.COMM_SELF)
            matrix.setOption(PETSc.Mat.Option.IGNORE_LOWER_TRIANGULAR, True)
            rows = (np.hsplit(self.numbers, 3)[axis] - own.start).reshape(-1, 9).astype(PETSc.IntType)
            matrix.setValuesRCV(rows, rows, blocks[:, axis].reshape(len(rows), -1), addv=True)
            matrix.assemble()
            solver = PETSc.PC().create(PETSc.COMM_SELF)
            solver.setOperators(matrix)
            solver.setType("cholesky")
            solver.setFactorOrdering("natural")
            solver.setUp()
            solvers.append(solver)
        return solvers


def _dissected(sheets: Indices, axis: int) -> Indices:
    """The numbers of each cell's nine cubic bubbles along an axis: sheet by sheet, in the order of nested dissection.

    Every second line of a sheet comes before the others, then every second of those, and so on. That keeps the factors
    as small as an order that is searched for.
    """
    across = np.delete(np.arange(3), axis)
    lattice = 2 * sheets[:, None, across] + factors()[along(axis)][:9, across]
    rows, columns = lattice[..., 0], lattice[..., 1]
    # n & -n is the largest power of 2 that divides n. The factors make the two directions take turns.
    turns = np.maximum(3 * (rows & -rows), 2 * (columns & -columns))
    places = (sheets[:, [axis]], turns, rows, columns)
    keys = np.ravel_multi_index(places, [each.max() + 1 for each in places])
    return np.unique(keys, return_inverse=True)[1].reshape(keys.shape)
