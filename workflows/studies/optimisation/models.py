"""Models of the objective and of the limits around one point, and the best step that they promise.

A step is measured from that point, in units of each input's scale. SciPy's SLSQP finds it, on the models alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Self

import numpy as np

from coolfem.arrays import Floats
from coolfem.runtime.lazy import lazy_import

optimize = lazy_import("scipy.optimize")


_CUT_DROP = 0.05  # a plane from another point is lowered by this times its slope and its distance squared
_SLACK = 1e-7  # of the change that a step could make: by this much a subproblem may miss a constraint


@dataclass(frozen=True)
class Model:
    """The greatest of some planes, plus a quadratic term. One plane makes a smooth model, and several a kinked one."""

    heights: Floats  # of each plane, at no step
    slopes: Floats  # a row for each plane
    curvature: Floats

    @classmethod
    def quadratic(cls, slope: Floats, steps: Floats, slopes: Floats, reach: float, middles: Floats) -> Self:
        """From its `slope` here, and the `slopes` that were found these `steps` away. It is zero at no step.

        The curvature is fitted to them by least squares, and points beyond `reach` count for less. In a direction that
        no step has tried it is zero, so that the next step tries it.

        Each part of `slope` is that of a place `middles` away, so the curvature brings it back. Across a narrow valley,
        that small error would outweigh the true slope along it.
        """
        size = len(slope)
        curvature = np.zeros((size, size))
        if len(steps):
            pairs = list(combinations_with_replacement(range(size), 2))
            basis = np.zeros((len(pairs), size, size))
            for matrix, (row, column) in zip(basis, pairs, strict=True):
                matrix[row, column] = matrix[column, row] = 1.0 if row == column else 0.5**0.5
            weights = 1 / (reach**2 + (steps**2).sum(axis=1))
            design = np.einsum("p,bij,pj->pib", weights, basis, steps).reshape(-1, len(pairs))
            changes = (weights[:, None] * (slopes - slope)).ravel()
            curvature = np.tensordot(np.linalg.lstsq(design, changes, rcond=1e-3)[0], basis, 1)
        return cls(np.zeros(1), (slope - np.diag(curvature) * middles)[None], curvature)

    @classmethod
    def kinked(cls, slope: Floats, steps: Floats, slopes: Floats, changes: Floats, slack: Floats) -> Self:
        """From the tangent planes here and these `steps` away, where the function differs by `changes`.

        It suits the greatest of several smooth functions, such as the hottest of several spots. Each plane is raised
        by its `slack`, but none above the function here.
        """
        drops = np.abs(changes - (slopes * steps).sum(axis=1)) - slack
        least_drops = _CUT_DROP * np.linalg.norm(slopes, axis=1) * (steps**2).sum(axis=1)
        heights = np.append(0.0, -np.maximum(drops, least_drops))
        return cls(heights, np.vstack([slope, slopes]), np.zeros((len(slope), len(slope))))

    def scaled(self, offset: float, scale: float) -> "Model":
        """This model plus `offset`, over `scale`."""
        return Model((self.heights + offset) / scale, self.slopes / scale, self.curvature / scale)

    def pieces(self, step: Floats) -> Floats:
        """The value of each plane, with the quadratic term."""
        return np.asarray(self.heights + self.slopes @ step + step @ self.curvature @ step / 2)

    def gradients(self, step: Floats) -> Floats:
        """The gradient of each of the `pieces`."""
        return np.asarray(self.slopes + self.curvature @ step)

    def __call__(self, step: Floats) -> float:
        """The value of the model."""
        return float(self.pieces(step).max())


@dataclass(frozen=True)
class Subproblem:
    """The `limits` should be at most zero. The `walls` must be, and the step must lie from `low` to `high`."""

    objective: Model
    limits: Sequence[Model]
    walls: Sequence[Model]
    low: Floats
    high: Floats

    def violation(self, step: Floats) -> float:
        """By how much the worst limit is missed, or zero."""
        return max([0.0, *(limit(step) for limit in self.limits)])

    def best_step(self) -> Floats:
        """Of the steps that miss the limits least, the one with the lowest objective."""
        step = np.zeros(len(self.low))
        if self.violation(step):
            step = self._lowest(self.limits, self.walls, step, floor=0.0)
        allowed = self.violation(step)
        limits = [limit.scaled(-allowed, 1.0) for limit in self.limits]
        return self._lowest([self.objective], [*limits, *self.walls], step, floor=None)

    def _lowest(
        self, models: Sequence[Model], held: Sequence[Model], start: Floats, floor: float | None
    ) -> Floats:
        """The step at which the greatest of some models is least, but not below `floor`, with those `held` at most 0.

        The unknowns are the step and that greatest value, both over the size of the region.
        """
        size = float(np.max(self.high - self.low))
        everything = [*models, *held]
        is_bounded = np.concatenate(
            [np.full(len(each.heights), float(n < len(models))) for n, each in enumerate(everything)]
        )

        def room(x: Floats) -> Floats:
            return np.asarray(
                is_bounded * x[-1]
                - np.concatenate([each.pieces(size * x[:-1]) for each in everything]) / size
            )

        def room_gradients(x: Floats) -> Floats:
            return np.column_stack(
                [-np.vstack([each.gradients(size * x[:-1]) for each in everything]), is_bounded]
            )

        def greatest(step: Floats) -> float:
            return max(each(step) for each in models)

        last = np.eye(len(start) + 1)[-1]
        found = optimize.minimize(
            lambda x: x[-1],
            np.append(start, greatest(start)) / size,
            jac=lambda _: last,
            method="SLSQP",
            bounds=[*zip(self.low / size, self.high / size, strict=True), (floor, None)],
            constraints={"type": "ineq", "fun": room, "jac": room_gradients},
            options={"ftol": 1e-13, "maxiter": 200},
        )
        step = np.clip(size * found.x[:-1], self.low, self.high)
        holds = all(each(step) <= _SLACK * size for each in held)
        return step if holds and greatest(step) <= greatest(start) else start
