"""A coolant whose flow is resolved in the mesh, with constant properties: its keys, its term and its results."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Literal, Self, override

from numpy.typing import ArrayLike

from coolfem.errors import InputError, warn
from coolfem.geometry.mesh import Points
from coolfem.hydraulics.single_phase import HeatedStream, heated_stream
from coolfem.runtime.warning_log import collect_warnings
from coolfem.solvers.heat import Advection, Boundary
from coolfem.solvers.heat.terms.base import value_of
from coolfem.units import Measure
from coolfem.workflows.case.coolant import Coolant
from coolfem.workflows.case.quantities import Pressure
from coolfem.workflows.case.schedules import Schedule, schedules
from coolfem.workflows.case.schema import default
from coolfem.workflows.case.varying import as_offset, peak
from coolfem.workflows.features.thermal_case import ThermalCase
from coolfem.workflows.model.feature import Feature, ResultName
from coolfem.workflows.model.marks import mark_on
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome
from coolfem.workflows.results.sketch import Mark

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor

COOLANT = "coolant"
"""The name of the coolant's heat in the budget."""

_SETTLED = 2e-3  # of each of the coolant's properties
_SETTLED_IN_TIME = 0.02  # the same in a transient, through which they are constant in any case


class ResolvedCoolant(Coolant):
    """A coolant of one phase, whose velocity and temperature are solved for across the passage."""

    PRESSURE_AT: ClassVar[Literal["inlet", "outlet"]] = "outlet"
    UNSUPPORTED: ClassVar[Mapping[str, str]] = {
        "inlet_quality": "is for a boiling coolant, and this kind resolves the flow of one phase. "
        "Give inlet_temperature.",
        "saturation_temperature": "is for a boiling coolant, and this kind resolves the flow of one phase. "
        "Give inlet_pressure or outlet_pressure.",
        "film_coefficient": "is a result here, as the flow beside the wall is resolved. Remove it.",
    }

    pressure: Pressure | None = default("1 atm")
    """The same as outlet_pressure."""

    def stream(self, area: float, power: float) -> HeatedStream:
        """The flow through `area` (m^2) as it takes up `power` (W): at its peak, and as cold as before the run."""
        return heated_stream(self.supply(area), area, power)

    def require_steady_flow(self, reason: str) -> None:
        """Refuse a flow that varies in time, where for this `reason` its profile would not keep its shape."""
        if isinstance(getattr(self, self.flow_key), Schedule):
            raise InputError(
                f"varies in time, but {reason}. Give one flow; or model the part as a `solid` with a channel.",
                f"coolant.{self.flow_key}",
            )

    def advection(
        self,
        stream: HeatedStream,
        regions: str | tuple[str, ...],
        velocity: Callable[[Points], ArrayLike],
        discrete: bool = False,
    ) -> Advection:
        """The term of `stream`, between the boundaries "inlet" and "outlet". `velocity` gives its shape."""
        assert self.inlet_temperature is not None
        inlet_temperature, inlet_history = as_offset(self.inlet_temperature)
        flow = getattr(self, self.flow_key)
        return Advection(
            COOLANT,
            regions,
            stream.heat_capacity,
            velocity,
            "inlet",
            "outlet",
            inlet_temperature,
            volume_flow=stream.volume_flow,
            discrete=discrete,
            inlet_history=inlet_history,
            flow_history=flow.history.scaled(1 / peak(flow)) if isinstance(flow, Schedule) else None,
        )


class CooledByFlow(ThermalCase):
    """A case whose coolant is resolved in the mesh. Its kind gives `coolant`, `flow_area` and `own_heat`."""

    _coolant_heat: float | None = None

    if TYPE_CHECKING:
        coolant: ResolvedCoolant

    @property
    def flow_area(self) -> float:
        """The section of all the coolant's passages, in m^2."""
        raise NotImplementedError

    @property
    def own_heat(self) -> float:
        """The kind's own load, in W; in a transient, its mean over the run."""
        raise NotImplementedError

    @cached_property
    def stream(self) -> HeatedStream:
        """The coolant's flow, with the properties of its mean bulk temperature."""
        heat = self.own_heat if self._coolant_heat is None else self._coolant_heat
        return self.coolant.stream(self.flow_area, heat)

    @property
    def coolant_temperature(self) -> float:
        """The coolant's temperature at the inlet, in K."""
        return self.coolant.entry_temperature

    @override
    def own_features(self) -> Sequence[Feature]:
        """The feature that gives the coolant's results."""
        return [ResolvedFlow(self)]

    def revised_model(self, build: Callable[[Self], ThermalModel], analysis: Analysis) -> ThermalModel | None:
        """What `build` makes of the case if its stream takes the heat which a solve found; or None, if that hardly
        changes the stream's properties.

        Losses, friction and the features' loads all move the coolant's mean temperature.
        """
        heat = -analysis.budget[COOLANT]
        if analysis.transient:
            heat -= analysis.budget["stored"]
        revised = self.model_construct(self.model_fields_set, **dict(iter(self)))
        revised._coolant_heat = heat
        allowed = _SETTLED_IN_TIME if analysis.transient else _SETTLED
        return None if revised.stream.change_from(self.stream) < allowed else build(revised)


class ResolvedFlow(Feature[CooledByFlow]):
    """Gives the coolant's results under the names that channels give theirs."""

    @override
    def results(self) -> Iterator[ResultName]:
        """The coolant of a beampipe or a porous insert.

        - `coolant_outlet_temperature` [K]: The temperature of the mixed outflow. In a transient, these four are those
          of the end.
        - `coolant_temperature_rise` [K]: That less the inlet's temperature.
        - `coolant_mass_flow` [kg/s]: The mass flow, through all passages together.
        - `coolant_heat` [W]: The heat that the coolant carries away.
        """
        yield ResultName("coolant_outlet_temperature", Measure.TEMPERATURE)
        yield ResultName("coolant_temperature_rise", Measure.TEMPERATURE_DIFFERENCE)
        yield ResultName("coolant_mass_flow", Measure.MASS_FLOW)
        yield ResultName("coolant_heat", Measure.POWER)

    @property
    @override
    def changes(self) -> Sequence[str]:
        return [key for key, _ in schedules(self.case.coolant, "coolant")]

    @override
    def marks(self, model: ThermalModel) -> Iterator[Mark]:
        for flow in model.terms_of(Advection):
            yield Mark("coolant", COOLANT, self.case.coolant.stated_supply, regions=list(flow.regions))
            yield mark_on(model, Boundary(flow.inlet), "inlet", "inlet", "the coolant enters")
            yield mark_on(model, Boundary(flow.outlet), "outlet", "outlet", "the coolant leaves")

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor":
        (flow,) = model.terms_of(Advection)

        def read(state: "HeatSolution") -> dict[str, float]:
            outlet = state.outlet_temperature(flow.name)
            inlet = flow.inlet_temperature + value_of(flow.inlet_history, state.time, 0.0)
            share_of_peak = value_of(flow.flow_history, state.time, 1.0)
            return {
                "coolant_outlet_temperature": outlet,
                "coolant_temperature_rise": outlet - inlet,
                "coolant_mass_flow": self.case.stream.mass_flow * share_of_peak,
                "coolant_heat": 0.0 - state.budget[flow.name],
            }

        return read

    @override
    def report(self, analysis: Analysis) -> Outcome:
        if not analysis.transient:
            self._check_critical_states(analysis)
            return Outcome({})
        (flow,) = analysis.model.terms_of(Advection)
        texts = [
            "The coolant's properties are constant: those of its mean bulk temperature under the mean load."
        ]
        if flow.flow_history:
            texts.append(
                "The velocity profile keeps its shape as the flow changes, and buoyancy is left out. The pressure "
                "drop and the other figures of the flow are those of its peak."
            )
        return Outcome({}, assumptions=texts)

    def _check_critical_states(self, analysis: Analysis) -> None:
        """A margin to runaway keeps the coolant's properties, and its one phase, all the way to the turning point."""
        for parameter, branch in analysis.stability.branches.items():
            critical = analysis.state.with_unknowns(branch.critical.state)
            with collect_warnings() as texts:
                self.case.stream.check(max(map(critical.maximum, self.case.fluids)), 0.0)
            what = "coolant" if parameter == "coolant_offset" else "leakage"
            for text in texts:
                warn(f"The margin to runaway with the {what} cannot be trusted. At its turning point: {text}")
