"""Newton's method, for every system of nonlinear equations. It needs NumPy alone.

PETSc's SNES does not serve here. The handbook estimates must solve without loading PETSc, and the callers stop
on the size of a step in their own units, such as kelvin, where SNES stops on a norm of the residual.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import SolveError

type Criterion = Callable[[Sequence[float]], bool]
"""A decision that is taken from the sizes of the steps so far. The latest is last."""


class NotConverged(SolveError):
    """An iteration found no solution."""


class Diverged(NotConverged):
    """The steps of an iteration grew, or were not finite."""


def below(tolerance: float) -> Criterion:
    """The criterion that the latest step is no larger than `tolerance`."""
    return lambda sizes: sizes[-1] <= tolerance


def shrinking(ratio: float, largest: float) -> Criterion:
    """The criterion that the latest step is at most `largest`, and at most `ratio` times any step just before it."""
    return lambda sizes: sizes[-1] <= min(largest, ratio * sizes[-2] if len(sizes) > 1 else math.inf)


def _never(_: Sequence[float]) -> bool:
    return False


def newton(
    guess: Floats,
    step: Callable[[Floats, bool], Floats],
    size: Callable[[Floats, Floats], float],
    *,
    converged: Criterion,
    max_iterations: int,
    diverging: Criterion = _never,
    keep_jacobian: Criterion = _never,
    advance: Callable[[Floats, Floats], Floats] = np.add,
) -> Floats:
    """Solve R(x) = 0 from `guess`, or raise NotConverged.

    `step(x, update_jacobian)` gives the Newton step, -R(x) / R'(x). It may reuse its last factorisation when
    `update_jacobian` is false, which is whenever `keep_jacobian` holds. `size(x, step)` measures a step, and
    must be the same on every rank. `advance(x, step)` takes a step, and may shorten it. The last step, which
    meets `converged`, is always taken whole.

    >>> def step(x, update_jacobian):
    ...     return -(x**2 - 2) / (2 * x)
    >>> root = newton(np.ones(1), step, lambda x, dx: abs(dx[0]), converged=below(1e-9), max_iterations=9)
    >>> round(float(root[0]), 9)
    1.414213562
    """
    x = guess
    sizes: list[float] = []
    for _ in range(max_iterations):
        update_jacobian = not (sizes and keep_jacobian(sizes))
        change = step(x, update_jacobian)
        sizes.append(size(x, change))
        if converged(sizes):
            return x + change
        if not math.isfinite(sizes[-1]) or diverging(sizes):
            raise Diverged("the iterations diverge.")
        x = advance(x, change)
    raise NotConverged(f"the iterations did not converge in {max_iterations} steps.")


def damped_steps(
    change: Floats, lowest: Floats, highest: Floats, largest: Callable[[Floats], float] = np.max
) -> Iterator[Floats]:
    """The steps that a line search tries in turn, each between the `lowest` and the `highest` change of every unknown.

    First comes the whole step, with single unknowns clipped. Ever shorter ones follow, in Newton's own direction. The
    last is a modest one, to get away from a place where none helps. `largest` takes the maximum over all ranks.
    """
    excess = max(largest(np.maximum(change / lowest, change / highest)), 1.0)
    for length in (1.0, *(0.5**halvings / excess for halvings in range(1, 7)), 0.5 / excess):
        yield np.clip(length * change, lowest, highest)
