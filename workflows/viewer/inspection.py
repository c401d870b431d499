"""What a person has chosen to see, and the triangles and figures that follow from it. It knows no window."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coolfem.geometry.mesh import Indices, Points
from coolfem.units import Measure
from coolfem.workflows.report import triangulation as sheets
from coolfem.workflows.report.colours import resolvable
from coolfem.workflows.viewer.model import Model

_SAMPLED_FRAMES = 12


@dataclass(frozen=True, eq=False)
class Probe:
    """A point of the mesh, as the weights of the nodes around it."""

    nodes: Indices
    weights: NDArray[np.float64]
    region: str


class Inspection:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.array = next(iter(model.field.arrays))
        self.frame = max(0, len(model.field.frames) - 1)
        self.hidden: set[str] = set()
        self.cut: int | None = None
        self.share = 0.5  # of the way along the axis `cut`
        self.stretch = np.array([model.stretch.get(axis, 1.0) for axis in range(3)])
        self.probe: Probe | None = None
        self._skins: dict[str, sheets.Sheet] = {}
        self._extremes: dict[str, NDArray[np.float64]] = {}

    @property
    def shown(self) -> list[str]:
        return [name for name in self.model.regions if name not in self.hidden]

    def skin(self, region: str) -> sheets.Sheet:
        if region not in self._skins:
            self._skins[region] = sheets.skin(self.model.field.mesh, self.model.regions[region])
        return self._skins[region]

    def position(self, axis: int) -> float:
        """Of the section, in metres."""
        along = self.model.field.mesh.points[:, axis]
        return float(along.min() + self.share * np.ptp(along))

    def painted(self) -> dict[str, sheets.Sheet]:
        """What is coloured, by region: its skin, or its section."""
        if self.cut is None:
            return {name: self.skin(name) for name in self.shown}
        mesh, position = self.model.field.mesh, self.position(self.cut)
        cuts = {
            name: sheets.section(mesh, self.model.regions[name], self.cut, position) for name in self.shown
        }
        return {name: sheet for name, sheet in cuts.items() if len(sheet.triangles)}

    def values(self) -> NDArray[np.float64]:
        return self.model.values(self.array, self.frame)

    def limits(self) -> tuple[float, float]:
        """The range of the colours: that of the regions shown, over time, so that frames can be compared.

        A few frames are read for it, and any other widens it when its turn comes.
        """
        model = self.model
        if self.array not in self._extremes:
            frames = model.spread_frames(_SAMPLED_FRAMES) if self.array in model.changing else [0]
            self._extremes[self.array] = np.stack([model.values(self.array, frame) for frame in frames])
        seen = np.vstack([self._extremes[self.array], self.values()])
        seen = self._extremes[self.array] = np.stack([np.fmin.reduce(seen), np.fmax.reduce(seen)])
        seen = seen[:, self._nodes()] if self.shown else seen
        return resolvable(float(np.nanmin(seen)), float(np.nanmax(seen)), model.field.measures[self.array])

    def _nodes(self) -> Indices:
        cells = np.concatenate([self.model.regions[name] for name in self.shown])
        return self.model.field.mesh.cells[cells].ravel()

    def locate(self, region: str, sheet: sheets.Sheet, triangle: int, point: Points) -> Probe:
        """The probe for a point, given as it is shown, on a triangle of a sheet."""
        corners = sheet.triangles[triangle]
        first, *others = self.stretch * self.model.place(sheet.points[corners])
        rest = np.linalg.lstsq((others - first).T, point - first)[0]
        weights, share = np.array([1 - rest.sum(), *rest]), sheet.share[corners]
        return Probe(
            sheet.nodes[corners].T.ravel(), np.append(weights * (1 - share), weights * share), region
        )

    def where(self, probe: Probe) -> Points:
        return probe.weights @ self.model.place(self.model.field.mesh.points[probe.nodes])

    def reading(self, probe: Probe) -> str:
        model = self.model
        measure, unit = model.field.measures[self.array], model.display.label(Measure.LENGTH)
        value = probe.weights @ self.values()[probe.nodes]
        figure = (
            f"{value:{'.3f' if measure is Measure.TEMPERATURE else '.4g'}} {model.display.label(measure)}"
        )
        place = ", ".join(
            f"{name} = {x:.4g} {unit}" for name, x in zip(model.axes, self.where(probe), strict=False)
        )
        return f"{figure.strip()} at {place}, in {probe.region}"

    def status(self) -> str:
        model = self.model
        parts = [model.label(self.array)]
        if self.array in model.changing:
            parts.append(model.time(self.frame))
        if self.cut is not None:
            position = model.display.format(self.position(self.cut), Measure.LENGTH)
            parts.append(f"section at {model.axes[self.cut]} = {position}")
        parts += [
            f"{name} stretched ×{f:g}" for name, f in zip(model.axes, self.stretch, strict=False) if f != 1
        ]
        if self.hidden:
            parts.append(f"{len(self.hidden)} hidden")
        return ", ".join(parts)
