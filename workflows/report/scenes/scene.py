"""A view of a field, made ready to draw: its triangles, its values as shown, and its peak."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh, Points
from coolfem.units import Display, Measure
from coolfem.workflows.report.figures import with_unit
from coolfem.workflows.report.painting.camera import round_factor
from coolfem.workflows.report.painting.colours import (
    ColourScale,
    colour_scale,
    logarithmic_range,
    logarithmic_scale,
)
from coolfem.workflows.report.scenes import triangulation
from coolfem.workflows.report.scenes.pose import Pose
from coolfem.workflows.results.outcome import View

DISPLACEMENT = "displacement"
# The most that a magnified displacement may be: of the part's size in its own direction, and of its longest size.
_MOST_DEFORMATION = (0.4, 0.08)


@dataclass(frozen=True, eq=False)
class Peak:
    """The highest value in view."""

    point: Points
    text: str
    caption: str


@dataclass(frozen=True, eq=False)
class Scene:
    """Lengths and values are in the units that are shown."""

    view: View
    surface: triangulation.Surface
    points: Points
    axes: list[str]  # the name of each coordinate
    length_unit: str
    region_names: list[str]
    values: Floats
    measure: Measure
    unit: str
    label: str
    span: tuple[float, float]  # the values that the colours must cover
    peak: Peak | None
    streamlines: Floats | None
    remarks: list[str]
    camera_of: "Scene | None" = None  # one whose camera this follows, so that the two can be compared
    undeformed: triangulation.Surface | None = None  # of a deformed view: the part as it was drawn
    logarithmic: bool = False  # whether the colours are to be, where the values allow it
    pose: Pose = Pose()  # noqa: RUF009 - it is frozen

    @cached_property
    def bounds(self) -> Points:
        """The lowest and the highest corner of all that is shown."""
        return np.array([self.all_points.min(axis=0), self.all_points.max(axis=0)])

    @property
    def all_points(self) -> Points:
        """Its points, and those of any undeformed outline."""
        return np.vstack([self.points, self.undeformed.points]) if self.undeformed else self.points

    @property
    def spans(self) -> Points:
        """The size of the part along each axis, before any deformation."""
        return np.ptp(self.undeformed.points if self.undeformed else self.points, axis=0)

    @cached_property
    def scale(self) -> ColourScale:
        """The colours for `span`."""
        positive = logarithmic_range(*self.span) if self.logarithmic else None
        return (
            logarithmic_scale(*positive, self.measure) if positive else colour_scale(*self.span, self.measure)
        )

    @property
    def scale_label(self) -> str:
        """The label of the colour bar. It says what became of a logarithmic scale."""
        if not self.logarithmic:
            return self.label
        if not self.scale.logarithmic:
            return f"{self.label}, linear: a logarithmic scale needs positive values"
        has_floor = self.span[0] < 0.99 * self.scale.levels[0]
        return f"{self.label}, logarithmic{'; the first colour holds all lower values' if has_floor else ''}"

    @property
    def is_3d(self) -> bool:
        """Whether this is a body in space, and not a plane field or a section."""
        return len(self.axes) == 3

    @property
    def axis_labels(self) -> list[str]:
        """The name of each coordinate with its unit: "x [mm]"."""
        return [f"{name} [{self.length_unit}]" for name in self.axes]


def readable_magnification(spans: Points, reach: Points) -> float:
    """A round factor that makes displacements visible, if they `reach` so far along each axis of a part.

    >>> readable_magnification(np.array([100, 20, 1.0]), np.array([0.002, 0.0, 0.001]))
    300.0
    """
    own, longest = _MOST_DEFORMATION
    share = (reach / np.minimum(own * spans, longest * spans.max())).max()
    return round_factor(1 / share) if share else 1.0


def magnification_text(factor: float) -> str:
    """Such as "displacements ×5,000"."""
    return "displacements to scale" if factor == 1 else f"displacements ×{factor:,.0f}"


def lengths(values: Floats) -> Floats:
    """The length of a vector at each node. A scalar is returned as it is."""
    return np.linalg.norm(values, axis=1) if values.ndim == 2 else values


def axis_names(mesh: Mesh) -> list[str]:
    """The letter of each coordinate."""
    letters = "rz" if mesh.axisymmetric else "xyz"
    return list(letters[: mesh.dimension])


def array_label(name: str, measure: Measure, display: Display) -> str:
    """The name of an array in words, with its unit: "Heat flux [W/m²]"."""
    words = name.replace("von_mises", "von_Mises").replace("_", " ")
    return with_unit(words[:1].upper() + words[1:], measure, display)


def position_text(point: Points, axes: list[str], display: Display) -> str:
    """A point, which is in the shown unit already, in words: "x = 3 mm, y = 0 mm"."""
    unit = display.label(Measure.LENGTH)
    return ", ".join(f"{name} = {x:.4g} {unit}" for name, x in zip(axes, point, strict=False))


def colour_units(display: Display, logarithmic: bool) -> Display:
    """The units of a field's colours. Only a temperature in kelvin has a logarithm."""
    if not logarithmic:
        return display
    return Display(
        {measure: unit for measure, unit in display.units.items() if measure is not Measure.TEMPERATURE}
    )


def to_scale(position: Any, span: Any) -> Any:
    """A position, or a point, rounded to about a thousandth of the part's span along each axis."""
    step = 10.0 ** np.floor(np.log10(span) - 2.5)
    return step * np.round(position / step) + 0.0  # adding zero turns -0 into 0
