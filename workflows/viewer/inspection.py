"""What a person has chosen to see, and the triangles and figures that follow from it. It knows no window."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points
from coolfem.units import Measure
from coolfem.workflows.report.painting.colours import logarithmic_range, resolvable
from coolfem.workflows.report.scenes import triangulation
from coolfem.workflows.report.scenes.scene import DISPLACEMENT, magnification_text, position_text
from coolfem.workflows.report.scenes.triangulation import Surface
from coolfem.workflows.viewer.model import SAMPLED_FRAMES, ViewerModel

_LEAST_SHARE = 0.002  # of the whole range, that the colours span


class Colours(NamedTuple):
    """The values at the nodes in the unit of the colour bar, and the two ends of that."""

    values: Floats
    low: float
    high: float
    logarithmic: bool


@dataclass(frozen=True, eq=False)
class Probe:
    """A point of the mesh, as the weights of the nodes around it."""

    nodes: Indices
    weights: Floats
    region: str


class Inspection:
    """The controls: the array, frame, regions, section, stretch, magnification, mesh, colours and probe."""

    def __init__(self, model: ViewerModel) -> None:
        self.model = model
        self.array = model.arrays[0]
        self.frame = max(0, len(model.field.frames) - 1)
        self.hidden: set[str] = set()
        self.cut_axis: int | None = None
        self.cut_fraction = 0.5  # of the way along the axis `cut_axis`
        self.stretch = np.array([model.stretch.get(axis, 1.0) for axis in range(3)])
        self.magnification = model.magnification  # of the displacements; 0 shows the part as it was drawn
        self.shows_mesh = False
        self.logarithmic = model.result.presentation.logarithmic
        self.colour_shares = [0.0, 1.0]  # where the colours start and end, within the whole range
        self.probe: Probe | None = None
        self._outer_surfaces: dict[str, Surface] = {}
        self._extremes: dict[str, Floats] = {}

    @property
    def visible_regions(self) -> list[str]:
        """The names of the regions that are not hidden."""
        return [name for name in self.model.regions if name not in self.hidden]

    def outer_surface(self, region: str) -> Surface:
        """The outside of a region, worked out once."""
        if region not in self._outer_surfaces:
            self._outer_surfaces[region] = triangulation.outer_surface(
                self.model.field.mesh, self.model.regions[region]
            )
        return self._outer_surfaces[region]

    def cut_position(self, axis: int) -> float:
        """Where the section lies along an axis, in metres."""
        along = self.model.field.mesh.points[:, axis]
        return float(along.min() + self.cut_fraction * np.ptp(along))

    def coloured_surfaces(self) -> dict[str, Surface]:
        """What is coloured, by region: its outer surface, or its section."""
        if self.cut_axis is None:
            return {name: self.outer_surface(name) for name in self.visible_regions}
        mesh = self.model.field.mesh
        position = self.cut_position(self.cut_axis)
        sections = {}
        for name in self.visible_regions:
            section = triangulation.section(mesh, self.model.regions[name], self.cut_axis, position)
            if len(section.triangles):
                sections[name] = section
        return sections

    def values(self) -> Floats:
        """The chosen array at the chosen frame, in the shown unit."""
        return self.model.values(self.array, self.frame)

    def colours(self) -> Colours:
        """The range and the scale of the colours. A logarithmic one falls back on a linear one for negative values."""
        factor, offset = self.model.to_absolute(self.array)
        whole = self.whole_range()
        positive = logarithmic_range(*(factor * end + offset for end in whole)) if self.logarithmic else None
        start, end = sorted(self.colour_shares)
        shares = np.array([min(start, 1 - _LEAST_SHARE), max(end, start + _LEAST_SHARE)])
        if positive:
            low, high = positive[0] * (positive[1] / positive[0]) ** shares
            return Colours(factor * self.values() + offset, low, high, logarithmic=True)
        low, high = whole[0] + shares * (whole[1] - whole[0])
        return Colours(self.values(), low, high, logarithmic=False)

    def whole_range(self) -> tuple[float, float]:
        """The range of the values: that of the visible regions, over time, so that frames can be compared.

        A few frames are read for it, and any other widens it when its turn comes.
        """
        model = self.model
        if self.array not in self._extremes:
            frames = model.spread_frames(SAMPLED_FRAMES) if self.array in model.transient_arrays else [0]
            self._extremes[self.array] = np.stack([model.values(self.array, frame) for frame in frames])
        seen = np.vstack([self._extremes[self.array], self.values()])
        extremes = np.stack([np.fmin.reduce(seen), np.fmax.reduce(seen)])  # at each node
        self._extremes[self.array] = extremes
        if self.visible_regions:
            extremes = extremes[:, self._visible_nodes()]
        low = float(np.nanmin(extremes))
        high = float(np.nanmax(extremes))
        return resolvable(low, high, model.measure(self.array))

    def _visible_nodes(self) -> Indices:
        cells = np.concatenate([self.model.regions[name] for name in self.visible_regions])
        return self.model.field.mesh.cells[cells].ravel()

    def drawn_nodes(self, deformed: bool = True) -> Points:
        """Where each node is drawn: in the shown unit, moved by its magnified displacement, and stretched."""
        points = self.model.shown_points(self.model.field.mesh.points)
        if deformed and self.magnification:
            points += self.magnification * self.model.displacement(self.frame)
        return self.stretch * points

    def locate(self, region: str, surface: Surface, triangle: int, point: Points) -> Probe:
        """The probe for a point on a triangle of a surface. The point is as in `drawn_nodes`."""
        corners = surface.triangles[triangle]
        first, *others = surface.sample(self.drawn_nodes())[corners]
        along_edges = np.linalg.lstsq((others - first).T, point - first)[0]
        barycentric = np.array([1 - along_edges.sum(), *along_edges])
        fraction = surface.fraction[corners]
        weights = np.append(barycentric * (1 - fraction), barycentric * fraction)
        return Probe(surface.nodes[corners].T.ravel(), weights, region)

    def probe_position(self, probe: Probe) -> Points:
        """Where a probe lies, in the shown unit."""
        return probe.weights @ self.model.shown_points(self.model.field.mesh.points[probe.nodes])

    def probe_text(self, probe: Probe) -> str:
        """The value at a probe, with its position and its region."""
        model = self.model
        value = float(probe.weights @ self.values()[probe.nodes])
        figure = model.value_text(self.array, value)
        position = position_text(self.probe_position(probe), model.axes, model.display)
        return f"{figure} at {position}, in {probe.region}"

    def status(self) -> str:
        """The state of the controls, in one line."""
        model = self.model
        colours = self.colours()
        parts = [model.label(self.array, colours.logarithmic)]
        if self.array in model.transient_arrays:
            parts.append(model.time(self.frame))
        if self.magnification:
            is_told = self.array in model.transient_arrays or DISPLACEMENT not in model.transient_arrays
            when = "" if is_told else f" at {model.time(self.frame)}"
            parts.append(f"{magnification_text(self.magnification)}{when} (undeformed in grey)")
        if self.cut_axis is not None:
            position = model.display.format(self.cut_position(self.cut_axis), Measure.LENGTH)
            parts.append(f"section at {model.axes[self.cut_axis]} = {position}")
        for name, factor in zip(model.axes, self.stretch, strict=False):
            if factor != 1:
                parts.append(f"{name} stretched ×{factor:g}")
        if self.logarithmic:
            parts.append("logarithmic" if colours.logarithmic else "linear, as some values are not positive")
        if sorted(self.colour_shares) != [0.0, 1.0]:
            parts.append(f"colours from {colours.low:.5g} to {colours.high:.5g}")
        if self.shows_mesh:
            parts.append("with the mesh")
        if self.hidden:
            parts.append(f"{len(self.hidden)} hidden")
        return ", ".join(parts)
