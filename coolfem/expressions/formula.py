"""A key's value as a function of position, time and temperature."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.expressions.algebra import POSITION, is_round, joined, nodes_of, separated, substituted
from coolfem.expressions.intervals import Interval, enclose
from coolfem.expressions.operations import COMPARISONS
from coolfem.expressions.tree import Expression, constant, variable
from coolfem.units import Measure

NOWHERE = np.zeros((1, 0))
"""The one point of a formula that does not use position."""

_LARGEST = 1e30  # far beyond any real value, which then counts as infinite


class Reading(NamedTuple):
    """A formula's values, and their derivatives by T. An iteration may stray, so a value that is not allowed is made
    the nearest that is, or zero, and its `fault` is only told. One that is infinite stays so."""

    values: Floats
    slopes: Floats
    fault: InputError | None


@dataclass(frozen=True)
class Formula:
    """An expression of a case, with the `limits` that its values must keep. All values are in SI.

    Points are rows of a mesh's coordinates, so use `on_mesh` first. One that uses position alone is then a Profile.
    """

    expression: Expression
    measure: Measure
    limits: tuple[float, float] = (-math.inf, math.inf)
    text: str = field(default="", compare=False)  # as typed, for messages
    key: str = field(default="", compare=False)
    round_part: bool = False  # whether x and y lie across the axis of an axisymmetric mesh, as in a tube
    axes: str = ""  # the names of the mesh's coordinates, once it is on one
    margins: tuple[float, ...] = ()  # m: how far from the true part a point of that mesh may lie, along each
    duration: float = 0.0  # s, of the run

    @property
    def variables(self) -> frozenset[str]:
        """Those that it uses."""
        return self.expression.variables

    @property
    def in_space(self) -> bool:
        """Whether it uses position."""
        return bool(self.variables & POSITION)

    @property
    def jumps_with_temperature(self) -> bool:
        """Whether it has a comparison that depends on T."""
        return any(node.name in COMPARISONS and "T" in node.variables for node in nodes_of(self.expression))

    def on_mesh(self, dimension: int, axisymmetric: bool, margins: tuple[float, ...] = ()) -> Self:
        """The formula in the coordinates of a mesh. One that the mesh does not have is refused."""
        if self.axes:
            return self
        x, y = variable("x"), variable("y")
        meanings: dict[str, Expression]
        if not axisymmetric:
            axes = "xyz"[:dimension]
            meanings = {name: variable(name) for name in axes}
            if dimension > 1:
                meanings["r"] = joined("sqrt", joined("+", joined("*", x, x), joined("*", y, y)))
        else:
            axes = "rz"[:dimension]
            meanings = dict(zip(axes, (x, y), strict=False))
            if not self.round_part and not {"y", "z"} <= self.variables:
                meanings |= dict(zip("xy"[:dimension], (x, y), strict=False))
            elif self.round_part and is_round(self.expression):
                meanings |= {"x": x, "y": constant(0.0)}
        if missing := sorted(self.variables & POSITION - meanings.keys()):
            shape = "axisymmetric" if axisymmetric else ("a bar", "planar")[dimension - 1]
            has = axes if axisymmetric else list(meanings)
            raise self.error(
                f"uses {' and '.join(missing)}, but this model is {shape}. Use {', '.join(has)}."
            )
        return replace(self, expression=substituted(self.expression, meanings), axes=axes, margins=margins)

    @cached_property
    def products(self) -> list[tuple["Formula | float", "Formula"]]:
        """Shapes in position, and the factors on them, whose products add up to it. A uniform shape is 1."""

        def part(expression: Expression) -> Formula:
            return replace(self, expression=expression, limits=(-math.inf, math.inf))

        return [
            (part(shape), part(rest)) if shape.variables else (1.0, part(joined("*", shape, rest)))
            for shape, rest in separated(self.expression)
        ]

    def __call__(
        self,
        points: Floats,
        time: ArrayLike = 0.0,
        temperature: ArrayLike | None = None,
        slack: tuple[ArrayLike, ArrayLike] = (0.0, 0.0),
    ) -> Floats:
        """The values that `read` gives. If one is not allowed, it is refused."""
        values, _, fault = self.read(points, time, temperature, slack)
        if fault:
            raise fault
        return values

    def read(
        self,
        points: Floats,
        time: ArrayLike = 0.0,
        temperature: ArrayLike | None = None,
        slack: tuple[ArrayLike, ArrayLike] = (0.0, 0.0),
    ) -> Reading:
        """The formula at points in m, a time in s and temperatures in K.

        A value that is not allowed is no fault if one is within the `margins` of its point, and a `slack` of its time
        and its temperature. That one is then taken.
        """
        given = _given(points, time, temperature)
        shape = np.broadcast_shapes(points.shape[:1], *(value.shape for value in given.values()))
        values, slopes = (each + np.zeros(shape) for each in self.expression.with_derivative(given, "T"))
        values[np.abs(values) > _LARGEST] *= np.inf
        low, high = self.limits
        faulty = ~(np.isfinite(values) & (values >= low) & (values <= high))
        slopes[faulty | ~np.isfinite(slopes)] = 0.0
        if not faulty.any():
            return Reading(values, slopes, None)

        margins = dict(zip("xyz", self.margins or (0.0, 0.0, 0.0), strict=False)) | dict(
            zip("tT", slack, strict=True)
        )
        at, ranges = {}, {}
        for name, value in given.items():
            at[name], margin = (np.broadcast_to(each, shape)[faulty] for each in (value, margins[name]))
            ranges[name] = (at[name] - margin, at[name] + margin)
        wrong = values[faulty]
        least, most, _ = np.broadcast_arrays(*enclose(self.expression, ranges), wrong)
        is_near = (np.abs(least) <= _LARGEST) & (np.abs(most) <= _LARGEST) & (most >= low) & (least <= high)
        values[faulty] = np.clip(np.where(np.isnan(wrong), np.where(is_near, least, 0.0), wrong), low, high)
        return Reading(values, slopes, None if is_near.all() else self._fault(wrong, at, ~is_near))

    def bounds(self, low: Floats, high: Floats, **others: Interval) -> Interval:
        """Bounds on it in the boxes between these rows of corners, in m, and over any ranges of t and T."""
        ranges = {name: (low[:, axis], high[:, axis]) for axis, name in enumerate("xyz"[: low.shape[1]])}
        least, most = enclose(self.expression, {"t": (0.0, 0.0), **ranges, **others})
        return least + np.zeros(len(low)), most + np.zeros(len(low))

    def at_time(self, time: float) -> Self:
        """The formula as it is at a time in s."""
        return self._fixed("t", time)

    def at_temperature(self, temperature: float) -> Self:
        """The formula as it is at a temperature in K."""
        return self._fixed("T", temperature)

    def error(self, message: str) -> InputError:
        """An error at its key. The message begins with a verb, whose subject is the formula."""
        return InputError(f'"{self.text}" {message}', self.key or None)

    def _fixed(self, name: str, value: float) -> Self:
        return replace(self, expression=substituted(self.expression, {name: constant(value)}))

    def _fault(self, values: Floats, at: Mapping[str, Floats], is_wrong: NDArray[np.bool_]) -> InputError:
        """The error for the worst of some values, with where it is."""
        low, high = self.limits
        finite = np.nan_to_num(values, posinf=0.0, neginf=0.0)
        excess = np.where(np.isfinite(values), np.maximum(low - finite, finite - high), np.inf)
        worst = int(np.where(is_wrong, excess, -np.inf).argmax())
        place = [
            f"{label} = {at[name][worst]:.6g} m"
            for name, label in zip("xyz", self.axes, strict=False)
            if name in at
        ]
        units = {"t": "s", "T": "K"}
        place += [f"{name} = {at[name][worst]:.6g} {units[name]}" for name in units if name in self.variables]
        where = f" at {', '.join(place)}" if place else ""
        if not math.isfinite(values[worst]):
            return self.error(
                f"is not finite{where}. Look for a huge power, a division by zero, or the root or logarithm of a "
                "negative number."
            )
        value = f"{values[worst]:.4g} {self.measure.si}".removesuffix(" 1")
        if self.measure is Measure.TEMPERATURE:
            return self.error(f"is {value}{where}, not above absolute zero. Check the signs and the units.")
        allowed = f"from {low:g} to {high:g}" if math.isfinite(high) else "zero or more"
        return self.error(
            f"is {value}{where}, and must be {allowed}. Correct it, or limit it with min or max."
        )


def _given(points: Floats, time: ArrayLike, temperature: ArrayLike | None) -> dict[str, Floats]:
    given = {**dict(zip("xyz", points.T, strict=False)), "t": np.asarray(time, dtype=float)}
    return given if temperature is None else given | {"T": np.asarray(temperature, dtype=float)}
