"""`[transient]`: follow the temperatures in time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Self, override

import numpy as np
from pydantic import model_validator

from coolfem.expressions import Formula
from coolfem.geometry.mesh import Profile
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat.study import TimeSpan
from coolfem.units import Measure
from coolfem.workflows.case.schedules import require_schedules_fit
from coolfem.workflows.features.boundaries.schema import BoundaryKeys
from coolfem.workflows.features.contacts import ContactKeys
from coolfem.workflows.features.probes import ProbeKeys
from coolfem.workflows.model.feature import MEAN, Feature, ResultName
from coolfem.workflows.model.thermal_model import SECOND_ORDER_FACTOR, Analysis, ThermalModel
from coolfem.workflows.results.outcome import Column, Curve, Outcome, plot_in_time

if TYPE_CHECKING:
    from coolfem.solvers.heat import formulas
else:  # a case without formulas starts sooner without it
    formulas = lazy_import("coolfem.solvers.heat.formulas")

_ASSUMPTIONS = (
    "Each finer solve also halves the time steps, so the errors cover time too.",
    "Maxima and minima are over all steps; other temperatures and heat flows are at the end. The energy balance "
    "is the mean over the whole run, with the heat that is stored.",
)


class TransientKeys(ProbeKeys, ContactKeys, BoundaryKeys):
    """Holds the quantities that vary in time to the run. The `transient` key itself is every feature's."""

    @model_validator(mode="after")
    def _schedules_fit(self) -> Self:
        require_schedules_fit(self, self.duration)
        return self


class InTime(Feature[TransientKeys]):
    """Gives the table `history`, with every result that is read at each step."""

    @override
    def results(self) -> Iterator[ResultName]:
        """Transients and events.

        - `stored_energy` [J]: The heat that the part and any nodes have gained since time 0.
        - `table history` [various]: A row for each time step. The columns are `time` and every result that has a
          value at each moment. A maximum or a minimum is that of the moment.
        """
        if self.case.duration:
            yield ResultName("stored_energy", Measure.ENERGY, monitored=False, reading=MEAN)

    @property
    @override
    def changes(self) -> Sequence[str]:
        return ["transient"] if self.case.transient else []

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        transient = self.case.transient
        if not transient:
            return model
        start = transient.initial_temperature
        initial: Profile | None = None
        if isinstance(start, Formula):
            initial = formulas.Site.of(model.mesh).placed(start)
        elif start != "steady":
            initial = float(start)
        return replace(model, time_span=TimeSpan(float(transient.duration), initial, frames=transient.frames))

    @override
    def report(self, analysis: Analysis) -> Outcome:
        transient = analysis.transient
        if not transient:
            return Outcome({})
        measures = analysis.model.results
        history = {"time": Column(transient.times, Measure.TIME)}
        for name in dict.fromkeys([*self._first_columns(), *measures]):
            if name in transient.series and np.isfinite(transient.series[name]).all():
                history[name] = Column(transient.series[name], measures[name])

        curves = [Curve("max_temperature", "hottest point")]
        curves += [Curve(f"{probe.name}_temperature", probe.name) for probe in self.case.probes]
        if "coolant_outlet_temperature" in history:
            curves.append(Curve("coolant_outlet_temperature", "coolant, at the outlet"))
        curves += [Curve(f"{region}_mean_temperature", f"{region} (mean)") for region in self.case.solids]
        plot = plot_in_time("history", "Temperature in time", curves, "Temperature")
        return Outcome(
            {"stored_energy": transient.stored_energy},
            {"history": history},
            plots=[plot],
            assumptions=_ASSUMPTIONS,
            least_errors={"stored_energy": abs(sum(transient.energies.values()) - transient.stored_energy)},
            safety_factor=SECOND_ORDER_FACTOR,
        )

    def _first_columns(self) -> Iterator[str]:
        """The released order of the table's columns, for scripts that read them by position."""
        case = self.case
        yield "max_temperature"
        yield from (f"{region}_max_temperature" for region in case.solids)
        yield from (f"{probe.name}_temperature" for probe in case.probes)
        yield from (f"{region}_mean_temperature" for region in case.solids)
        yield from (f"{boundary.name}_surface_temperature" for boundary in case.boundaries)
        for contact in case.contacts:
            yield from (f"{contact.name}_heat_flow", f"{contact.name}_temperature_jump")
        yield from (f"{boundary.name}_heat_flow" for boundary in case.boundaries)


def with_own_history(outcome: Outcome, columns: Mapping[str, Column]) -> Outcome:
    """The outcome with a kind's own columns in its table `history`, straight after the time."""
    history = outcome.tables["history"]
    others = {name: column for name, column in history.items() if name not in columns}
    return replace(
        outcome, tables={**outcome.tables, "history": {"time": history["time"], **columns, **others}}
    )
