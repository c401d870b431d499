"""The highest and the lowest temperature of the whole part, and the pictures of its field."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal, override

import numpy as np

from coolfem.geometry.mesh import Points
from coolfem.solvers.heat import Region
from coolfem.units import Measure
from coolfem.workflows.features.keys import PartKeys
from coolfem.workflows.model.feature import AT_A_POINT, Feature, ResultName
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome, View

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor

_AXES: tuple[Literal["x", "y", "z"], ...] = ("x", "y", "z")


class Extremes(Feature[PartKeys]):
    """Gives the highest temperature of the part and the lowest of its solids. In a transient, over all steps."""

    @override
    def results(self) -> Iterator[ResultName]:
        """Temperatures of the part.

        - `max_temperature` [K]: The highest temperature of the whole part, without any nodes and leads. In a
          transient, over every time step.
        - `min_temperature` [K]: The lowest temperature of the solid regions. In a transient, over every time step.
        - `final_max_temperature` [K]: In a transient, the highest temperature at the end.
        - `peak_time` [s]: In a transient, when `max_temperature` is reached. Under a pulse train that has settled, it
          may be in any pulse.
        """
        yield ResultName("max_temperature", Measure.TEMPERATURE, reading=AT_A_POINT)
        if self.case.solids:
            # The mesh of a built-in part is graded for its hot side, and the minimum lies at the coolant's inlet.
            yield ResultName(
                "min_temperature", Measure.TEMPERATURE, watched=not self.case.BUILT_IN, reading=AT_A_POINT
            )
        if self.case.duration:
            yield ResultName(
                "final_max_temperature", Measure.TEMPERATURE, monitored=False, reading=AT_A_POINT
            )
            # Without a [transient] the run is a pulse train that settles, and any of its pulses may be the peak.
            yield ResultName("peak_time", Measure.TIME, monitored=False, watched=bool(self.case.transient))

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor | None":
        if not model.time_span:
            return None
        solids = [system.nodes(Region(name)) for name in self.case.solids]
        nodes = np.unique(np.concatenate(solids)) if solids else None

        # To search between the nodes of a volume costs as much as a step, so it is done only for an event.
        times_peak, times_minimum = map(model.has_event_on, ("max_temperature", "min_temperature"))

        def read(state: "HeatSolution") -> dict[str, float]:
            figures = {"max_temperature": state.clipped(system.datum + system.space.largest(state.u))}
            if times_peak:
                figures["max_temperature"] = state.maximum()
            if times_minimum:
                figures["min_temperature"] = min(map(state.minimum, self.case.solids))
            elif nodes is not None:
                figures["min_temperature"] = state.clipped(
                    system.datum - system.space.largest(-state.u[nodes])
                )
            return figures

        return read

    @override
    def report(self, analysis: Analysis) -> Outcome:
        peak = analysis.peak()
        values = {"max_temperature": peak.temperature}
        if self.case.solids:
            values["min_temperature"] = analysis.minimum(list(self.case.solids))
        if not analysis.transient:
            return Outcome(values, views=_views(analysis, peak.point))
        values["final_max_temperature"] = analysis.state.maximum()
        values["peak_time"] = peak.time
        views = _views(analysis, peak.point)
        return Outcome(values, views=[*views, View("final", "Final temperature of the part")])


def shown_array(in_time: bool) -> tuple[str, str]:
    """The field's array that shows how hot a part gets, and its name in a title."""
    return ("peak_temperature", "Peak temperature") if in_time else ("temperature", "Temperature")


def _views(analysis: Analysis, hottest: Points) -> list[View]:
    """The whole part and, in 3-D, the section across its length through the hottest point."""
    model = analysis.model
    array, what = shown_array(bool(analysis.transient))
    whole = View("field", f"{what} of the part", array)
    if model.mesh.dimension < 3:
        return [whole]
    title = f"{what} in the section through the hottest point"
    return [whole, View("section", title, array, cut=section_through(model, hottest), through_peak=True)]


def section_through(model: ThermalModel, point: Points) -> tuple[Literal["x", "y", "z"], float]:
    """The `cut` of a view across the length of a 3-D part, at a point (m) or just inside its end."""
    low, high = model.symmetry.extent(model.mesh.points)
    axis = int((high - low).argmax())
    margin = 0.01 * (high - low)[axis]
    return _AXES[axis], float(np.clip(point[axis], low[axis] + margin, high[axis] - margin))
