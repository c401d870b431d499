"""`[[events]]`: the time at which a result first crosses a threshold."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Self, override

import numpy as np
from pydantic import StrictBool, model_validator

from coolfem.arrays import Floats
from coolfem.errors import InputError, locate_error, suggest
from coolfem.solvers.heat.study import Event
from coolfem.units import Measure
from coolfem.workflows.case.parameters import Threshold
from coolfem.workflows.case.quantities import read_threshold
from coolfem.workflows.case.schema import Name, Section, require_unique
from coolfem.workflows.features.keys import PartKeys
from coolfem.workflows.model.feature import Feature, ResultName
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Column, Curve, Marker, Outcome, Plot, Stop

_STOP_PRECISION = 1e-3  # of the range of a result: how near its threshold a run is sure to stop
_LAST_DROP = 1e-9  # a liquid fraction reaches 0 and 1 but never passes them, so its event is this far inside


class EventTable(Section):
    """A threshold on a result, whose first crossing is timed. It has one of above and below."""

    name: Name
    """The name of the event. Its result is NAME_time."""
    result: str
    """The result to follow, which must be a column of the table `history`. A maximum or a minimum is that of each
    moment."""
    above: Threshold | None = None
    """The event happens when the result rises above this value, which has its unit."""
    below: Threshold | None = None
    """The event happens when the result falls below this value, which has its unit."""
    stop: StrictBool = False
    """End the run at the event. The results at the end are then those of that moment."""

    @model_validator(mode="after")
    def _one_side(self) -> Self:
        self.one_of("above", "below")
        return self

    @property
    def side(self) -> str:
        """The key of the threshold: "above" or "below"."""
        return self.one_of("above", "below")

    def threshold(self, measure: Measure) -> float:
        """The threshold in SI, for a result of this measure."""
        with locate_error(f"events.{self.name}.{self.side}"):
            value = read_threshold(getattr(self, self.side), measure)
        if self.result.endswith("_liquid_fraction") and value in (0, 1):
            return abs(value - _LAST_DROP)
        return value


class EventKeys(PartKeys):
    """A case that has `[[events]]`."""

    events: tuple[EventTable, ...] = ()
    """Thresholds on results, whose first crossing in a transient is timed."""

    @model_validator(mode="after")
    def _events_fit(self) -> Self:
        require_unique("events", (event.name for event in self.events))
        if self.events and self.duration is None:
            raise InputError("happen in time, and this case is steady. Add a [transient] table.", "events")
        return self


class Events(Feature[EventKeys]):
    """Gives the time of each event that happens, and a plot of its result beside the threshold."""

    @override
    def results(self) -> Iterator[ResultName]:
        """Transients and events.

        - `<event>_time` [s]: When the event's result first crosses its threshold. An event that never happens has no
          time.
        - `table event_<number>` [various]: The columns `time`, `value` and `threshold`, for each event in the order
          of the case.
        """
        for event in self.case.events:
            yield ResultName(
                f"{event.name}_time", Measure.TIME, f"events.{event.name}", monitored=False, leads=True
            )

    @property
    @override
    def changes(self) -> Sequence[str]:
        return ["events"] if any(event.stop for event in self.case.events) else []

    @override
    def check(self, results: Mapping[str, ResultName]) -> None:
        monitored = [name for name, result in results.items() if result.monitored]
        for event in self.case.events:
            if event.result not in monitored:
                known = event.result in results
                problem = "has no value at each moment" if known else "is no result of this case"
                raise InputError(
                    f'"{event.result}" {problem}. {suggest(event.result, monitored)}',
                    f"events.{event.name}.result",
                )
            event.threshold(results[event.result].measure)

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        # A model that is only measured, for `check` or an estimate, is given no results to follow.
        if not (model.time_span and self.case.events and model.results):
            return model
        return replace(model, time_span=replace(model.time_span, events=self._events(model)))

    @override
    def report(self, analysis: Analysis) -> Outcome:
        transient = analysis.transient
        if not transient:
            return Outcome({})
        model = analysis.model
        return self.outcome(
            self._events(model), model.results, transient.times, transient.series, transient.events
        )

    def outcome(
        self,
        events: Sequence[Event],
        measures: Mapping[str, Measure],
        times: Floats,
        figures: Mapping[str, Floats],
        happened: Mapping[str, float],
    ) -> Outcome:
        """The results of a run with these `figures` at these `times` (s), in which some of the `events` `happened`."""
        end = float(times[-1])
        values, lower_bounds, tables, crossings, plots, notes = {}, {}, {}, {}, [], []
        stops: dict[str, Stop] = {}
        for number, (table, event) in enumerate(zip(self.case.events, events, strict=True), 1):
            name = f"event_{number}"
            series = figures[event.figure]
            finite = np.isfinite(series)
            if event.name in happened:
                crossings[f"{event.name}_time"] = name
                values[f"{event.name}_time"] = time = happened[event.name]
                if event.stops and time >= end:
                    notes.append(f'The run stops at the event "{event.name}", so "the end" is that moment.')
                    stop = Stop(event.threshold, _STOP_PRECISION * float(np.ptp(series[finite])))
                    stops |= dict.fromkeys((table.result, event.figure, f"final_{table.result}"), stop)
            else:
                lower_bounds[f"{event.name}_time"] = end
                notes.append(
                    f'The event "{event.name}" does not happen in the {end:.6g} s of the run: {table.result} never '
                    f"goes {table.side} {getattr(table, table.side)}. So it has no time."
                )
            measure = measures[table.result]
            tables[name] = {
                "time": Column(times[finite], Measure.TIME),
                "value": Column(series[finite], measure),
                "threshold": Column(np.full(finite.sum(), event.threshold), measure),
            }
            label = table.result.replace("_", " ")
            curves = [Curve("value", label), Curve("threshold", "threshold", "analytic")]
            markers = (
                [Marker("crossed", happened[event.name], event.threshold)] if event.name in happened else []
            )
            title = f'The event "{event.name}"'
            plots.append(Plot(name, title, name, "time", curves, "Time", label.capitalize(), markers=markers))
        return Outcome(
            values,
            tables,
            plots=plots,
            assumptions=notes,
            lower_bounds=lower_bounds,
            crossings=crossings,
            stops=stops,
        )

    def _events(self, model: ThermalModel) -> list[Event]:
        return [
            replace(event, figure=model.aliases.get(event.figure, event.figure))
            for event in self.thresholds(model.results)
        ]

    def thresholds(self, measures: Mapping[str, Measure]) -> list[Event]:
        """The events for the solver, given the measure of each result."""
        return [
            Event(
                event.name,
                event.result,
                event.threshold(measures[event.result]),
                rising=event.side == "above",
                stops=event.stop,
            )
            for event in self.case.events
        ]
