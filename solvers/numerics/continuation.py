"""Predictor-corrector continuation: follow the solutions of R(x, p) = 0 as the parameter p changes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import CoolfemError
from coolfem.solvers.numerics.newton import NotConverged

_PRECISION = 1e-3  # of the parameter at which a ramp is found to end


@dataclass(frozen=True, eq=False)
class Point:
    """A state x at a parameter p; or, as a direction, a change in both.

    `context` is whatever else a solver needs in order to return to this point.
    """

    parameter: float
    state: Floats
    context: Any = None


@dataclass
class Continuation:
    """A path of solutions that has reached `point`, and heads in `direction`.

    Each step predicts along the secant of the last one. A step whose corrector raises one of `failures` is tried
    again, `shrink` times as long, until it is no longer than `shortest`. The caller lengthens `step` as it sees fit.
    """

    point: Point
    direction: Point
    step: float
    shortest: float
    shrink: float = 1 / 3
    failures: tuple[type[CoolfemError], ...] = (NotConverged,)

    def advance(self, correct: Callable[[Point], Point], length: float | None = None) -> Point:
        """Move to the next solution, and return the prediction from which `correct` found it.

        `length` is that of `direction`, in the measure of `step`. By default it is the change in the parameter
        (natural continuation). A measure of the state gives pseudo-arclength continuation, which can pass a
        turning point; `correct` must then hold that measure, and solve for the parameter.
        """
        start, direction = self.point, self.direction
        length = abs(direction.parameter) if length is None else length
        while True:
            share = self.step / length
            prediction = Point(
                start.parameter + share * direction.parameter,
                start.state + share * direction.state,
                start.context,
            )
            try:
                self.point = correct(prediction)
            except self.failures:
                if self.step <= self.shortest:
                    raise
                self.step *= self.shrink
            else:
                self.direction = Point(self.point.parameter - start.parameter, self.point.state - start.state)
                return prediction

    def ramp(self, correct: Callable[[Point], Point], max_steps: int) -> bool:
        """Raise the parameter to 1, and tell whether it got there. A failure that no shorter step avoids is raised.

        Each solve starts from the last state itself, and so finds the nearest of several. A step that succeeds at once
        is doubled.
        """
        level, smallest = Point(1.0, np.zeros_like(self.point.state)), self.shortest
        for _ in range(max_steps):
            left = 1 - self.point.parameter
            if left < 1e-12:
                return True
            step = self.step = min(self.step, left)
            self.direction = level
            self.shortest = max(_PRECISION * self.point.parameter, smallest)
            self.advance(correct)
            if self.step == step:
                self.step *= 2
        return False
