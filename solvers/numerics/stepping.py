"""One step in time of  dE(x)/dt + R(x, t) = 0,  by TR-BDF2, and the choice of the next step's length.

A trapezoidal stage is followed by a backward difference. The method is of second order, damps the fastest modes,
and changes E by exactly its quadrature of R. A companion of third order estimates its error.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from coolfem.arrays import Floats

MIDDLE = 2 - math.sqrt(2)  # the share of the step at which the first stage ends
IMPLICIT = MIDDLE / 2  # each stage's weight for its own residual
_EXPLICIT = math.sqrt(2) / 4  # the last stage's weight for each earlier residual
_WEIGHTS = np.array([_EXPLICIT, _EXPLICIT, IMPLICIT])
_ERROR_WEIGHTS = np.array([(4 * _EXPLICIT - 1) / 3, -1 / 3, 2 * IMPLICIT / 3])

type Memory = Mapping[str, Floats]
"""Named arrays from which a State can be made again. It is empty at the start of a run."""


@dataclass(frozen=True)
class State:
    """The unknowns x, with E and R there. `stored` is the time integral itself, so that no error in E adds up."""

    x: Floats
    stored: Floats
    residual: Floats
    rate: Floats | float = 0.0  # of x in time, to start the next iterations from
    eliminated: "State | None" = field(default=None, kw_only=True)  # of unknowns that are solved for within R


@dataclass(frozen=True)
class Stages:
    """A step of length `span`: the time, the unknowns and the residual at its start, its middle and its end."""

    span: float
    times: list[float]
    unknowns: list[Floats]
    residuals: list[Floats]
    end: State

    @property
    def weights(self) -> Floats:
        """The weights, in s, of the quadrature over the three stages."""
        return self.span * _WEIGHTS

    @property
    def defect(self) -> Floats:
        """Solve the stage's own matrix with this to get the step's error, which stiff modes then do not inflate."""
        return _ERROR_WEIGHTS @ self.residuals / IMPLICIT

    def final_rate(self, first: Floats, middle: Floats, last: Floats) -> Floats:
        """The rate of change, at the end of the step, of a quantity that has these values at the three stages."""
        return ((last - first) - (middle - first) / (MIDDLE * (2 - MIDDLE))) / (IMPLICIT * self.span)


def tr_bdf2(
    state: State,
    start: float,
    span: float,
    solve: Callable[[Floats, Floats, float, float], Floats],
    residual: Callable[[Floats, float], Floats],
    inside: Callable[[float], float] = float,
) -> Stages:
    """Step from `state`, at the time `start`, by `span`.

    `solve(guess, target, weight, time)` gives the x at which E(x) + weight R(x, time) = target. `inside` keeps a
    time clear of the jumps in the inputs at either end of the step.
    """
    times = [inside(start + share * span) for share in (0, MIDDLE, 1)]
    weight = IMPLICIT * span

    guess = state.x + MIDDLE * span * state.rate
    middle = solve(guess, state.stored - weight * state.residual, weight, times[1])
    middle_residual = residual(middle, times[1])

    guess = state.x + (middle - state.x) / MIDDLE
    target = state.stored - _EXPLICIT * span * (state.residual + middle_residual)
    last = solve(guess, target, weight, times[2])
    last_residual = residual(last, times[2])

    rate = (last - middle) / ((1 - MIDDLE) * span)
    end = State(last, target - weight * last_residual, last_residual, rate)
    return Stages(span, times, [state.x, middle, last], [state.residual, middle_residual, last_residual], end)


def next_span(planned: float, taken: float, error: float) -> float:
    """The length to try after a step of length `taken`, whose `error` is a share of that allowed.

    The `planned` length is kept unless the change is worth a new factorisation.
    """
    fit = 0.85 * max(error, 1e-9) ** (-1 / 3) if math.isfinite(error) else 0.25
    if not error <= 1:
        return taken * min(max(fit, 0.1), 0.6)
    if fit > 1.5:
        return max(taken * min(fit, 5.0), planned)
    return taken * fit if fit < 0.95 else planned
