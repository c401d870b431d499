"""`latent_heat` and `melting_temperature` on a region: the share of it that has melted."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, override

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh.measure import cell_volumes
from coolfem.materials.solids.melting import Melting
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat import Region
from coolfem.units import Measure
from coolfem.workflows.case.stated import stated_keys
from coolfem.workflows.features.regions.feature import RegionKeys
from coolfem.workflows.model.feature import Feature, ResultName
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome
from coolfem.workflows.results.sketch import Mark

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient import enthalpy
    from coolfem.solvers.heat.transient.record import Monitor, TransientSolution
else:
    enthalpy = lazy_import("coolfem.solvers.heat.transient.enthalpy")

# Figures of each step that are no results, in K: the error that the cells make at a front, and the field's span.
_SWING, _SPAN = "(swing at the front)", "(span of temperatures)"


class PhaseChange(Feature[RegionKeys]):
    """Gives the liquid fraction of each region that melts. `Regions` gives the model their materials."""

    @cached_property
    def _meltings(self) -> Mapping[str, Melting]:
        return {name: material.melting for name, material in self.case.materials.items() if material.melting}

    @override
    def results(self) -> Iterator[ResultName]:
        """Melting.

        - `<region>_liquid_fraction` [1]: The share of the region's volume that is liquid. In a transient, at the end.
        """
        for name in self._meltings:
            yield ResultName(f"{name}_liquid_fraction", Measure.FRACTION, f"regions.{name}")

    @property
    @override
    def changes(self) -> Sequence[str]:
        return ["latent_heat"] if self._meltings else []

    @override
    def marks(self, model: ThermalModel) -> Iterator[Mark]:
        for table in self.case.regions:
            if table.name in self._meltings:
                value = stated_keys(table, "melting_temperature", "latent_heat") or "melts"
                yield Mark("melting", table.name, value, regions=[table.name])

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor | None":
        space = system.space
        weights = {name: space.weights(system.part(Region(name))) for name in self._meltings}
        shares = {name: own / space.total(own) for name, own in weights.items()}
        front_error = enthalpy.FrontError(system) if _has_moving_front(model) else None

        def read(state: "HeatSolution") -> dict[str, float]:
            figures = {_SWING: front_error(state.u), _SPAN: state.span} if front_error else {}
            for name, melting in self._meltings.items():
                fraction = space.total(shares[name] @ melting.liquid_fraction(state.temperature))
                figures[f"{name}_liquid_fraction"] = min(max(fraction, 0.0), 1.0)
            return figures

        return read if self._meltings or front_error else None

    @override
    def report(self, analysis: Analysis) -> Outcome:
        text = "A melt stays where it is, with the solid's density. It neither flows nor supercools."
        if analysis.transient:
            errors = _swings(analysis.transient, analysis.model) if _has_moving_front(analysis.model) else {}
        else:
            errors = {
                f"{name}_liquid_fraction": _unresolved_share(analysis.state, name, melting)
                for name, melting in self._meltings.items()
            }
        return Outcome({}, assumptions=[text] if self._meltings else [], least_errors=errors)


def _has_moving_front(model: ThermalModel) -> bool:
    return bool(model.time_span) and any(conductor.material.peak for conductor in model.conductors)


def _unresolved_share(state: "HeatSolution", region: str, melting: Melting) -> float:
    """The error of a steady liquid fraction. It is summed over nodes, which place a front to a third of a cell."""
    space = state.system.space
    part = state.system.part(Region(region))
    steps = np.ptp(
        melting.liquid_fraction(space.with_ghosts(state.temperature))[space.node_table(part)], axis=1
    )
    volumes = cell_volumes(space.mesh)[space.mesh_cells[part.cells]]
    return space.total(volumes @ steps**2) / space.total(volumes) / 3


def _swings(transient: "TransientSolution", model: ThermalModel) -> dict[str, float]:
    """Results swing as a front passes the nodes, so that two meshes may agree by chance. These are the swings."""
    assert model.time_span
    series, measures = transient.series, model.results

    def swing(figure: str, step: int) -> float:
        """That of one figure at one step. A figure that the front cannot reach has hardly moved."""
        kelvin, values = float(series[_SWING][step]), series[figure]
        moved = float(np.ptp(values[1:]))
        if not kelvin:
            return 0.0
        if measures.get(figure) in (Measure.TEMPERATURE, Measure.TEMPERATURE_DIFFERENCE):
            return min(kelvin, moved / 2)
        if measures.get(figure) in (Measure.POWER, Measure.FRACTION):
            share = min(kelvin / float(series[_SPAN][step]), 1.0)
            return min(2 * share * min(abs(float(values[step])), moved), moved / 2)
        return 0.0

    errors = {name: swing(name, -1) for name in series if name in measures}
    errors["final_max_temperature"] = errors["max_temperature"]
    for name in measures:
        figure = name.replace("_peak_temperature", "_temperature")
        if name.endswith(("max_temperature", "min_temperature", "_peak_temperature")) and figure in series:
            # An extreme over the run has the swing of its own moment, when the front may have been elsewhere.
            values = series[figure]
            step = int(values.argmin() if name.endswith("min_temperature") else values.argmax())
            errors[name] = min(swing(figure, step), abs(float(values[step] - values[0])) / 2)
    for event in model.time_span.events:
        if time := transient.events.get(event.name):
            step = min(int(np.searchsorted(transient.times, time)), len(transient.times) - 1)
            excess = np.array([event.excess(value) for value in series[event.figure]])
            errors[f"{event.name}_time"] = _time_error(
                transient.times, excess, time, swing(event.figure, step)
            )
    return errors


def _time_error(times: Floats, excess: Floats, time: float, swing: float) -> float:
    """How far an event at `time` (s) would move, were its figure off by `swing`. `excess` is over its threshold."""
    error = 0.0
    for level in (-swing, swing) if swing else ():
        step = int(np.argmax(excess > level))
        if step:
            around = slice(step - 1, step + 1)
            crossing = float(np.interp(level, excess[around], times[around]))
            error = max(error, abs(crossing - time))
    return error
