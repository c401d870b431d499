"""Case keys for how a heat load is spread along and around a tube, and the cells that it needs.

A kind holds a `LoadShape`, calls `require_within` from its validator, grades its mesh by `breaks`,
`anchors` and `angles`, and hands `density` to a `Load` that states the power.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import PrivateAttr, model_validator

from coolfem.arrays import Floats
from coolfem.errors import InputError, locate_error, within_table
from coolfem.geometry.mesh import Points
from coolfem.geometry.meshing.revolve import cylindrical, mirrored_angles
from coolfem.geometry.meshing.spacing import nested_lines
from coolfem.solvers.loads.profiles import AtNodes
from coolfem.tables import read_columns
from coolfem.units import Measure
from coolfem.workflows.case.quantities import Length, Position, Typed
from coolfem.workflows.case.schema import InputFile, Section, default
from coolfem.workflows.case.spreads import Spread, cosine, gaussian, normalised, projected, stripe, tabulated
from coolfem.workflows.case.stated import listed, stated_keys

Share = Annotated[float, Typed(Measure.FRACTION, "non-negative")]

_TURN = 2 * math.pi  # rad
_NARROWEST = 1e-5  # of the length, or of a turn
# The keys that each shape needs, and those that it may have.
_SHAPE_KEYS = {
    "uniform": ((), ()),
    "cosine": ((), ("amplitude", "centre")),
    "stripe": (("width",), ("centre",)),
    "gaussian": (("width",), ("centre",)),
    "table": (("file",), ()),
}

type _Factor = Callable[[Floats], Floats]


class _Shape(Section):
    """The keys that the shapes along a tube and around it share."""

    shape: Literal["uniform", "cosine", "stripe", "gaussian", "table"] = "uniform"
    """How the load varies: evenly, as one period of a cosine, in a stripe, as a Gaussian, or by the table in a
    file."""

    width: float | None = None
    """The width of a stripe, or a Gaussian's full width at half height."""

    amplitude: Share | None = None
    """The cosine's amplitude as a share of the mean load, from 0 to 1. By default it is 1."""

    file: InputFile | None = None
    """A CSV table with the columns weight and either position or angle. Its rows are joined by straight lines, and a
    position or an angle that is given twice is a jump. Positions must cover the heated length. Angles must go round
    the tube, or else begin and end at a weight of 0."""

    _COLUMN: ClassVar[tuple[str, Measure]]
    """The name and the measure of the coordinate's column in `file`."""

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        needed, allowed = _SHAPE_KEYS[self.shape]
        for key in type(self).model_fields:
            given = getattr(self, key) is not None
            if given and key not in ("shape", *needed, *allowed):
                raise InputError(f'does not go with shape = "{self.shape}". Remove it, or set shape.', key)
            if key in needed and not given:
                raise InputError(f'missing. The shape "{self.shape}" needs it.', key)
        if self.amplitude is not None and self.amplitude > 1:
            raise InputError("must not exceed 1, or the load would be negative in places.", "amplitude")
        if self.file:
            with locate_error("file"):
                self._rows  # noqa: B018 - reads the file now, so that its errors are found with the others
        return self

    @cached_property
    def _rows(self) -> tuple[Floats, Floats]:
        """The file's coordinates (m or rad), and its weights scaled to a peak of 1."""
        assert self.file is not None
        name, measure = self._COLUMN
        table = read_columns(self.file, {name: measure, "weight": Measure.NUMBER})
        coordinates = table.values[name]
        weight = table.values["weight"]
        negative = weight < 0
        if negative.any():
            raise table.error_at(int(negative.argmax()), "the weight is negative. Keep it at zero or above.")
        falling = np.diff(coordinates) < 0
        if falling.any():
            row = int(falling.argmax()) + 1
            raise table.error_at(row, f"the {name} falls. Put the rows in rising order.")
        if not np.trapezoid(weight, coordinates) > 0:
            raise InputError("it holds no load. Give two rows or more, with a weight above zero.")
        return coordinates, weight / weight.max()

    def _analytic_spread(self, centre: float, extent: float) -> Spread:
        """Any shape but a table, about `centre` on a tube of this `extent`; both in m, or both in rad."""
        if self.shape == "uniform":
            return cosine(centre, extent, 0.0)
        if self.shape == "cosine":
            return cosine(centre, extent, 1.0 if self.amplitude is None else self.amplitude)
        assert self.width is not None
        if self.width < _NARROWEST * extent:
            raise InputError("is too narrow to mesh. Check the unit, or widen it.", "width")
        if self.shape == "gaussian":
            return gaussian(centre, self.width)
        if self.width > extent * (1 + 1e-9):
            raise InputError("is more than the tube has room for. Check the unit.", "width")
        return stripe(centre, self.width)


class Along(_Shape):
    """How a load varies along a tube. Positions run from the start of the heated length."""

    width: Length | None = None
    """The length of a stripe, or a Gaussian's full length at half height. A Gaussian is cut off at the ends of the
    heated length."""

    centre: Position | None = None
    """Where the shape peaks, measured from the start of the heated length. By default it is the middle."""

    _COLUMN = ("position", Measure.LENGTH)

    def spread(self, length: float) -> Spread:
        """The shape over a heated `length` (m). One that does not fit it is refused."""
        slack = 1e-9 * length
        if self.file:
            return self._tabulated_spread(length, slack)
        centre = length / 2 if self.centre is None else self.centre
        half_width = self.width / 2 if self.width and self.shape == "stripe" else 0.0
        spread = self._analytic_spread(centre, length)
        if not half_width - slack <= centre <= length - half_width + slack:
            raise InputError(
                f"puts the {self.shape} outside the heated length. Keep it from {1e3 * half_width:.6g} to "
                f"{1e3 * (length - half_width):.6g} mm.",
                "centre",
            )
        return spread

    def _tabulated_spread(self, length: float, slack: float) -> Spread:
        """The file's shape, whose rows must cover the heated `length` (m) to within `slack` (m)."""
        positions, weight = self._rows
        if positions[0] > slack or positions[-1] < length - slack:
            raise InputError(
                f"its positions run from {1e3 * positions[0]:.6g} to {1e3 * positions[-1]:.6g} mm. They must cover "
                f"the heated length, 0 to {1e3 * length:.6g} mm: add rows, with weight 0 where there is no load.",
                "file",
            )
        spread = tabulated(positions, weight, 0.0, length)
        if not spread.total(0.0, length) > 0:
            raise InputError("it puts no load on the heated length. Check its positions.", "file")
        return spread


class Around(_Shape):
    """How a load varies around a tube.

    Angles run from the x axis towards y. Every shape but a table is centred on the x axis.
    """

    width: Annotated[float, Typed(Measure.ANGLE)] | None = None
    """The angle that a stripe covers, or a Gaussian's full angle at half height."""

    _COLUMN = ("angle", Measure.ANGLE)

    @model_validator(mode="after")
    def _check_spread(self) -> Self:
        self.spread  # noqa: B018 - built now, so that its errors are found with the others
        return self

    @cached_property
    def spread(self) -> Spread:
        """The shape against the angle, from -pi to pi rad."""
        if not self.file:
            return self._analytic_spread(0.0, _TURN)
        angles, weight = self._rows
        span = angles[-1] - angles[0]
        if span > _TURN * (1 + 1e-6):
            raise InputError("its angles span more than one turn. Check their unit.", "file")
        gap = _TURN - span
        ends_are_loaded = weight[[0, -1]].any()
        if gap > 1.001 * np.diff(angles).max() and ends_are_loaded:
            raise InputError(
                f"its angles leave {math.degrees(gap):.4g} degrees open. Go all the way round, or start and "
                "end with weight 0.",
                "file",
            )
        # Repeat the table over four turns, which cover the circle wherever it starts.
        turns = np.arange(-2, 2)[:, None] - math.floor(angles[0] / _TURN)
        repeated = (angles + _TURN * turns).ravel()
        rising = np.maximum.accumulate(repeated)  # rounding may make one turn overlap the next
        return tabulated(rising, np.tile(weight, 4), -math.pi, math.pi)


class LoadShape(Section):
    """How a heat load is spread along and around a tube."""

    along: Along = default({})
    """How the load varies along the heated length."""

    around: Around = default({})
    """How the load varies around the tube. Any shape but a uniform one makes the model 3-D: half of the tube, or all
    of it for a table."""

    share: Share = default(1)
    """The share of the power that is spread as the product of the two shapes. The rest is spread evenly."""

    _is_revolved: bool = PrivateAttr(default=False)

    def revolve(self) -> None:
        """Make the model 3-D whatever this shape is, since another input varies around the tube."""
        self._is_revolved = True

    @model_validator(mode="after")
    def _check_share(self) -> Self:
        if self.share > 1:
            raise InputError('must be from 0 to 1, or a percentage such as "30 %".', "share")
        return self

    @property
    def axisymmetric(self) -> bool:
        """Whether the load, and every other input, is the same at every angle."""
        return self.around.shape == "uniform" and not self._is_revolved

    @property
    def uniform(self) -> bool:
        """Whether the load is the same everywhere."""
        return self.axisymmetric and self.along.shape == "uniform"

    @property
    def stated_shape(self) -> str:
        """How the load is spread, in a few words; or nothing, if it is uniform."""
        shapes = {"along": self.along, "around": self.around}
        words = [f"{way}: {stated_keys(shape)}" for way, shape in shapes.items() if shape.shape != "uniform"]
        return listed(*words, stated_keys(self, "share") if self.share != 1 else "")

    @property
    def half_turn(self) -> bool:
        """Whether the half at y > 0 is enough. It takes half the power, and `Field.mirrored(1)` completes it."""
        return self.around.shape != "table"

    def require_within(self, length: float, key: str = "load") -> None:
        """Refuse a shape that does not fit the heated length (m). `key` is this table's name in the case."""
        with within_table(f"{key}.along"):
            self.along.spread(length)

    def breaks(self, length: float) -> list[float]:
        """The positions (m) within the heated length (m) that grid lines should pass through."""
        return [edge for edge in self.along.spread(length).edges if 0 < edge < length]

    def anchors(self, length: float, step_size: float) -> list[tuple[float, float]]:
        """Positions and cell sizes (m) for `nested_lines`. `step_size` (m) suits a jump in the load."""
        return self.along.spread(length).anchors(step_size)

    def angles(self, step_angle: float, level: int, halved: bool) -> Floats:
        """The cuts (rad) for `revolve`: of the half at y > 0 if the model is `halved`, and else of the whole turn.

        `step_angle` (rad) is the cell that suits a jump in the load.
        """
        spread = self.around.spread
        start = 0.0 if self.half_turn else -math.pi
        anchors = spread.anchors(step_angle)
        if not self.half_turn:
            anchors = [(angle + turn, size) for angle, size in anchors for turn in (-_TURN, 0, _TURN)]
        edges = [edge for edge in spread.edges if start < edge < math.pi]
        breaks = [start, *edges, math.pi]
        cuts = nested_lines(breaks, anchors, growth=0.8, largest=math.pi / 3, level=level, strict=True)
        return mirrored_angles(cuts) if self.half_turn and not halved else cuts

    def density(self, lines: Floats, angles: Floats | None = None) -> AtNodes:
        """The flux over its mean, at the nodes of quadratic cells between these cuts.

        `lines` (m) cover the heated length, and `angles` are in rad. The values are the shape's projection on
        the cells, so each node takes its exact heat even where the shape jumps or is finer than the mesh.
        """
        along = projected(self.along.spread(lines[-1] - lines[0]), lines - lines[0])
        if angles is not None and self.half_turn:
            angles = angles[angles >= 0]
        around = None if angles is None else projected(self.around.spread, angles)
        return AtNodes(partial(self._flux, along, around, lines[0]))

    def exact_density(self, points: Points, start: float, end: float) -> Floats:
        """The flux over its mean at some points, heated from `start` to `end` (m). It has no ripples beside a jump."""
        along = normalised(self.along.spread(end - start), 0.0, end - start)
        around = None if self.around.shape == "uniform" else normalised(self.around.spread, -math.pi, math.pi)
        return self._flux(along, around, start, points)

    def _flux(self, along: _Factor, around: _Factor | None, start: float, points: Points) -> Floats:
        _, angle, height = cylindrical(points)
        shaped = along(height - start)
        if around:
            shaped = shaped * around(np.abs(angle) if self.half_turn else angle)
        return 1 - self.share + self.share * shaped
