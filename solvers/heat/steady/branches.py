"""Follow the steady states of a system with a growing source, round their turning point.

The parameter cannot lead, since no state lies beyond that point. So each step raises a mean temperature of the
source, and solves for the parameter. The mean is weighted to where the last step warmed most: pseudo-arclength in
a norm that finds the one module of a stave that runs away first.
"""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.runtime.progress import announce
from coolfem.solvers.heat.laws import Parameter
from coolfem.solvers.heat.steady.solver import DriedOut, SteadySolver
from coolfem.solvers.heat.steady.stability import e_folding, growth
from coolfem.solvers.numerics.continuation import Continuation, Point
from coolfem.solvers.numerics.newton import NotConverged

# Steps are in units of the rise that makes the source grow e-fold.
_STEP = 0.3
_LONGEST = 1.0
_SHORTEST = 0.01
_SHORTEST_FIRST = 1e-4
_MOST_POINTS = 150
_FAILURES = (NotConverged, InputError)  # the second is a coolant beyond its range


@dataclass(frozen=True)
class Branch:
    """Steady states in order along a curve. Those up to `points[last_stable]` are stable.

    `end` says what limits them: the turning point, the coolant's drying out, or the parameter that was asked for.
    `frozen` tells why the coolant's properties were kept constant for the last part of the way, if they were.
    """

    points: list[Point]
    last_stable: int
    end: Literal["turning point", "dry-out", "reached"]
    frozen: str = ""

    @property
    def critical(self) -> Point:
        """The last stable state."""
        return self.points[self.last_stable]


def trace(
    solver: SteadySolver, parameter: Parameter, u: Floats, beyond: int = 0, until: float = np.inf
) -> Branch:
    """From the stable state `u`, raise a parameter to its turning point or past `until`.

    Go `beyond` more steps after the turning point. The system is left as it was found.
    """
    was_frozen = solver.frozen_coolant
    start = solver.point(parameter, u)
    try:
        return _Tracer(solver, parameter, start).run(beyond, until)
    finally:
        solver.frozen_coolant = was_frozen
        solver.restore(parameter, start)


class _Tracer:
    def __init__(self, solver: SteadySolver, parameter: Parameter, start: Point) -> None:
        self._solver = solver
        self._space = solver.system.space
        self._parameter = parameter
        self._points = [start]
        self._wet = not (start.context and start.context.dry.any())
        self._frozen = ""
        rise = -solver.solve_jacobian(start.state, solver.sensitivity(start.state, parameter))
        self._path = Continuation(start, Point(1.0, rise), _STEP, _SHORTEST, failures=_FAILURES)

    def run(self, beyond: int, until: float) -> Branch:
        points = self._points
        try:
            turning_point = self._climb(until)
        except DriedOut:
            return Branch(points, len(points) - 1, "dry-out", self._frozen)
        if turning_point is None:
            return Branch(points, len(points) - 1, "reached", self._frozen)

        # The unstable side is only drawn, so it ends at the first real trouble.
        self._path.shortest = 0.9 * _STEP
        while len(points) - 2 - points.index(turning_point) < beyond:
            self._path.step = min(2 * self._path.step, _STEP)
            try:
                self._advance()
            except _FAILURES:
                break
            points.append(self._path.point)
        return Branch(points, points.index(turning_point), "turning point", self._frozen)

    def _climb(self, until: float) -> Point | None:
        """Follow the stable side. Returns the turning point, or None once the parameter passes `until`."""
        path, points = self._path, self._points
        tangent = path.direction
        while len(points) <= _MOST_POINTS:
            try:
                prediction = self._advance()
            except DriedOut:
                raise
            except _FAILURES as error:
                if not path.point.context or self._solver.frozen_coolant:
                    raise
                self._solver.frozen_coolant = True
                self._frozen = getattr(error, "message", str(error))
                path.step = _STEP
                continue

            rise = path.direction.parameter
            if rise < 0 and len(points) == 1 and path.step > _SHORTEST_FIRST:
                # The turning point lies within the first step.
                path.point, path.direction = points[0], tangent
                path.step /= 4
                continue
            points.append(path.point)
            if rise < 0:
                return points[0] if len(points) == 2 else self._refine()
            if path.point.parameter > until:
                return None
            straight = abs(path.point.parameter - prediction.parameter) < 0.1 * rise
            path.step = min(2 * path.step, _LONGEST if straight else _STEP)
        raise NotConverged(f"the steady states do not turn back within {_MOST_POINTS} steps.")

    def _advance(self) -> Point:
        announce(f"Following the steady states towards runaway: step {len(self._points)}")
        u, rise = self._path.point.state, self._path.direction.state
        constraint = self._constraint(u, rise)
        length = self._space.total(constraint @ rise) / e_folding(self._solver.system, u)
        return self._path.advance(partial(self._correct, constraint=constraint), length)

    def _constraint(self, u: Floats, rise: Floats) -> Floats:
        """The weights of the mean temperature that leads the next step."""
        heat = np.maximum(growth(self._solver.system, u)[0], 0)
        weights = heat * np.maximum(rise / self._space.largest(rise[heat > 0]), 0) ** 4
        return weights / self._space.total(weights)

    def _correct(self, guess: Point, constraint: Floats) -> Point:
        solver = self._solver
        solver.restore(self._parameter, guess)
        u = solver.correct(
            guess.state, self._parameter, constraint, e_folding(solver.system, guess.state), self._wet
        )
        return solver.point(self._parameter, u)

    def _refine(self) -> Point:
        """Find the turning point among the last three states, by parabolas, and add it to the points.

        SciPy's scalar search would not do: each trial is a Newton solve that may fail, and it needs the parabola
        through the three states as its guess.
        """
        total = self._space.total
        three = self._points[-3:]
        middle = three[1]
        constraint = self._constraint(middle.state, three[2].state - three[0].state)
        fold = e_folding(self._solver.system, middle.state)
        reach = 1.0
        for _ in range(10):
            means = np.array([total(constraint @ (point.state - three[1].state)) for point in three])
            parameters = np.array([point.parameter for point in three])
            basis = np.linalg.inv(np.vander(means))
            curvature, slope, _ = basis @ parameters
            if not (means[0] < 0 < means[2] and curvature < 0):
                break
            vertex = -slope / (2 * curvature)
            if abs(vertex) < 2e-3 * fold:
                if means[2] - means[0] < 0.1 * fold:
                    break
                # A wide parabola may be right by chance.
                vertex = 0.02 * fold * np.sign(means[0] + means[2] or 1.0)
            vertex *= reach
            weights = np.array([vertex**2, vertex, 1]) @ basis
            states = np.array([point.state for point in three])
            try:
                new = self._correct(
                    Point(weights @ parameters, weights @ states, three[1].context), constraint
                )
            except _FAILURES:
                if reach < 0.1:
                    break
                reach /= 3
                continue
            position = 2 if vertex > 0 else 1
            four = [*three[:position], new, *three[position:]]
            three = four[:3] if four[1].parameter > four[2].parameter else four[1:]
        if three[1] is not middle:
            after_middle = total(constraint @ (three[1].state - middle.state)) > 0
            self._points.insert(len(self._points) - (1 if after_middle else 2), three[1])
        return three[1]
