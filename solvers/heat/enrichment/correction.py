"""What cubic and quartic bubbles would add to a steady solution on a grid of quadratic hexahedra.

That correction is most of the solution's error, with its sign, at every place. It is found by conjugate gradients on
the bubbles, with the nodes eliminated by the factorisation that the solve has left. A few iterations are enough.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.runtime.progress import timing
from coolfem.solvers.fem.bubbles.forms import Form, Integral, applied
from coolfem.solvers.fem.bubbles.functions import NODES, along
from coolfem.solvers.fem.bubbles.sheets import Bubbles
from coolfem.solvers.fem.kept_spaces import remembered
from coolfem.solvers.heat.enrichment.equations import Nodes, equations
from coolfem.solvers.heat.enrichment.recycled import RecycledCorrections
from coolfem.solvers.heat.solution import HeatSolution
from coolfem.solvers.numerics.series import series_solver

_MOST_ITERATIONS = 12
_SETTLED = 0.05  # of the correction's energy: the iterations end with one that adds less
_SETTLED_IF_CHEAP = 0.002  # then the errors are right to a per cent, as those of a sweep are
_MOST_CHEAP_UNKNOWNS = 20_000
_SHARE_OF_HEIGHT = 0.5  # see `Correction.parts_in`
_ROUNDING = 1e-20  # of the heat times the span of temperatures: a correction of less energy is rounding


@dataclass(frozen=True, eq=False)
class Correction:
    """A solution and its correction, as enriched functions of `fem.bubbles`, in K above the system's datum.

    `slopes` has, by the name of a term, how its heat in the whole part follows the temperature. In a series, the
    `change` may be recycled. What chooses the next mesh never is, so that a case gets the mesh that it would get alone.
    """

    solution: Floats
    change: Floats
    slopes: Mapping[str, Sequence[Integral]]
    problem: "_Problem"

    @cached_property
    def energies(self) -> Sequence[Floats]:
        """For each axis and sheet, its part in the integral of k |grad(correction)|^2 over the whole part, in W K."""
        problem = self.problem
        _, amplitudes = problem.solved
        return [
            np.abs(each)
            for each in problem.bubbles.by_sheet(problem.nodes.weight * problem.heats * amplitudes)
        ]

    def parts_in(self, cells: Indices, weights: Floats, is_at_a_point: bool) -> list[Floats]:
        """For each axis, what each of its sheets adds to the shift of a result, whatever the sign. It is collective.

        The result follows the temperature with these `weights` on the functions of these `cells`. One that is read at
        a point may lie where its cell's own bubbles are zero, so those count with a share of their heights.
        """
        problem = self.problem
        change, _ = problem.solved
        rows = np.zeros_like(change)
        np.add.at(rows, cells, weights)
        adjoint = problem.nodes.rows(problem.solve(problem.nodes.summed(rows)))
        by_cell = (rows - applied(problem.forms, adjoint)) * change
        parts = []
        for axis, sheets in enumerate(problem.bubbles.sheets.T):
            own = along(axis)
            part = np.abs(np.bincount(sheets, by_cell[:, own].sum(axis=1)))
            if is_at_a_point:
                part[sheets[cells]] += _SHARE_OF_HEIGHT * np.abs(change[cells, own]).max(axis=1)
            parts.append(part)
        return parts


@dataclass(frozen=True, eq=False)
class _Problem:
    """The enriched equations. `solve` is that of the nodes alone.

    After the change `start` (K, in rows) the nodes are in balance, and the bubbles are left with these `heats` (W).
    """

    nodes: Nodes
    bubbles: Bubbles
    forms: list[Form]
    solve: Callable[[Floats], Floats]
    heats: Floats
    start: Floats
    least: float  # W K: a correction of less energy is rounding
    settled: float

    @cached_property
    def solved(self) -> tuple[Floats, Floats]:
        """The rows of the correction, and the amplitude of each bubble. It is collective."""
        return _conjugate_gradients(self)


@timing("algebra")
def correction(
    state: HeatSolution, sheets: Indices, solve: Callable[[Floats], Floats], may_recycle: bool = False
) -> Correction:
    """That of a steady `state`, whose cells lie in these `sheets` along each axis. Call it on every rank.

    `solve(heats)` gives the change (K) of this rank's nodes that makes the residual change by so much (W).
    The problem may have conductors of any law on fixed axes, even sources, even convection and channels, and no more.
    If it `may_recycle`, a case in a series builds on the corrections before it, and may differ by a per cent for that.
    """
    space = state.system.space
    nodes = remembered(space, Nodes, None, partial(Nodes, space))
    solution = nodes.rows(state.u)
    forms, residual, missed, slopes = equations(state, nodes, solution)
    start = np.zeros_like(solution)
    if missed is not None:  # the nodes are out of balance too, and move first
        start = nodes.rows(solve(nodes.summed(missed)))
        residual += missed - applied(forms, start[:, :NODES])

    bubbles = remembered(space, Bubbles, None, partial(Bubbles, sheets, [])).under(forms)
    least = _ROUNDING * state.gross_heat * state.span
    is_cheap = state.unknowns <= _MOST_CHEAP_UNKNOWNS
    settled = _SETTLED_IF_CHEAP if is_cheap else _SETTLED
    problem = _Problem(nodes, bubbles, forms, solve, bubbles.summed(residual), start, least, settled)
    change = _recycled(state, problem) if may_recycle and is_cheap else None
    return Correction(solution, problem.solved[0] if change is None else change, slopes, problem)


def _recycled(state: HeatSolution, problem: _Problem) -> Floats | None:
    """The rows of the correction of a linear case in a series, from those before it; or None."""
    system, space = state.system, state.system.space
    shared = series_solver(space, 1.0 * system.free) if system.is_linear else None
    if shared is None or not shared.has_solved:
        return None
    start = partial(RecycledCorrections, space, problem.nodes.table, problem.bubbles)
    return remembered(space, RecycledCorrections, None, start).change(
        problem.forms, problem.heats, shared.roughly
    )


def _conjugate_gradients(problem: _Problem) -> tuple[Floats, Floats]:
    """The correction that the bubbles' unbalanced heats make: its rows, and the amplitude of each bubble.

    It is not the shared Krylov method, as it sums the nodes' part on the way, and stops on the energy gained.
    """
    nodes, bubbles, forms, heats = problem.nodes, problem.bubbles, problem.forms, problem.heats
    change = problem.start.copy()
    amplitudes, direction = np.zeros((2, bubbles.count))
    energy, previous = 0.0, np.inf
    for _ in range(_MOST_ITERATIONS):
        smoothed = bubbles.solve(heats)
        size = nodes.agreed(float(heats @ smoothed))
        if size <= problem.least:
            break
        direction = smoothed + size / previous * direction
        rows = np.zeros_like(change)
        rows[:, NODES:] = direction[bubbles.numbers]
        rows -= nodes.rows(problem.solve(nodes.summed(applied(forms, rows))))
        response = bubbles.summed(applied(forms, rows))
        # Within a hair of runaway the enriched equations may have no stable solution. The correction is then large.
        length = size / abs(nodes.agreed(float(direction @ response)))
        change += length * rows
        amplitudes += length * direction
        energy += length * size
        if length * size <= problem.settled * energy:
            break
        heats = heats - length * response
        previous = size
    return change, amplitudes
