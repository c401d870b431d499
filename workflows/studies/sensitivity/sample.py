"""What is kept of one nearby solve, and what tells whether two of them differ smoothly."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from coolfem.errors import InputError
from coolfem.expressions import Expression, ExpressionText
from coolfem.expressions.operations import COMPARISONS
from coolfem.expressions.parameters import is_expression
from coolfem.geometry.mesh import Mesh
from coolfem.histories import stops
from coolfem.workflows.case.parameters import read_parameters
from coolfem.workflows.model.thermal_model import ThermalModel
from coolfem.workflows.results.outcome import Outcome


@dataclass(frozen=True)
class Sample:
    """One solve. Two samples differ smoothly only if they have the same `layout` and the same `switches`."""

    values: Mapping[str, float]
    unknowns: int
    has_rays: bool
    layout: tuple[object, ...]
    """Stands for the cells of its meshes and for their names, wherever their nodes lie."""
    nodes: tuple[bytes, ...]
    """Stands for where the nodes lie."""
    switches: frozenset[Expression]
    """The comparisons in its formulas. The points at which a formula is read see these move only in jumps."""
    margins: tuple[float, ...] = ()
    """The room left to each limit that the run judged, in its order."""
    history: Mapping[str, Any] = field(default_factory=dict)
    """The columns of a transient's table of that name."""

    @classmethod
    def of(
        cls,
        outcome: Outcome,
        models: list[ThermalModel],
        switches: frozenset[Expression],
        margins: tuple[float, ...],
    ) -> Self:
        """That of the outcome of some models."""
        meshes = [model.mesh for model in models]
        layout = (outcome.unknowns, *(model.symmetry for model in models), *map(_layout_of, meshes))
        nodes = tuple(_digest(mesh.points) for mesh in meshes)
        results = {name: float(value) for name, value in outcome.values.items()}
        results |= _smooth_peak_time(outcome, models)
        history = {name: column.values for name, column in outcome.tables.get("history", {}).items()}
        return cls(results, outcome.unknowns, outcome.sampled, layout, nodes, switches, margins, history)

    def has_stairs_to(self, other: "Sample") -> bool:
        """Whether they differ in what a solve sees only at fixed points: a formula's switch, or a face among rays."""
        is_seen_at_points = bool(self.switches) or self.has_rays
        return is_seen_at_points and (other.switches != self.switches or other.nodes != self.nodes)


def _digest(*arrays: np.ndarray) -> bytes:
    digest = hashlib.blake2b()
    for array in arrays:
        digest.update(b"%d:" % array.size + np.ascontiguousarray(array).tobytes())
    return digest.digest()


def _layout_of(mesh: Mesh) -> bytes:
    return _digest(mesh.cells, *mesh.regions.values(), *mesh.boundaries.values())


def _smooth_peak_time(outcome: Outcome, models: list[ThermalModel]) -> dict[str, float]:
    """A `peak_time` between the steps, at the top of a parabola; or nothing, if the peak is where an input breaks."""
    history = outcome.tables.get("history", {})
    if "peak_time" not in outcome.values or "max_temperature" not in history or not models[0].time_span:
        return {}
    times, peaks = (np.asarray(history[name].values) for name in ("time", "max_temperature"))
    step = int(peaks.argmax())
    breaks = stops(models[0].time_span.duration, models[0].histories)
    if not 0 < step < len(times) - 1 or np.isclose(breaks, times[step], rtol=1e-9, atol=0).any():
        return {}
    around = slice(step - 1, step + 2)
    spans = np.diff(times[around])
    rising, falling = np.diff(peaks[around]) / spans
    # The slope of a parabola is linear in time, and at the middle of a chord it is that chord's.
    time = times[step] - spans[0] / 2 + spans.mean() * rising / (rising - falling)
    return {"peak_time": float(time)}


def switches_in(data: Mapping[str, Any]) -> frozenset[Expression]:
    """The comparisons, in a case's formulas, that depend on position, time or temperature."""
    texts = [text for text in _texts(data) if is_expression(text)]
    if not any(sign in text.lstrip()[1:] for text in texts for sign in COMPARISONS):
        return frozenset()
    parameters = read_parameters(data.get("parameters", {}))
    found: set[Expression] = set()
    for text in texts:
        try:
            pending = [ExpressionText.bound(text, parameters).expression]
        except InputError:  # a title may start with "=" too
            continue
        while pending:
            node = pending.pop()
            pending += node.operands
            if node.name in COMPARISONS and node.variables:
                found.add(node)
    return frozenset(found)


def _texts(data: Any) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, Mapping | list):
        for item in data.values() if isinstance(data, Mapping) else data:
            yield from _texts(item)
