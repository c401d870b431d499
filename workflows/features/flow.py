"""A coolant whose flow is resolved in the mesh, with constant properties: its keys, its term and its results."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, Literal, override

from numpy.typing import ArrayLike

from coolfem.errors import InputError
from coolfem.geometry.mesh import Points
from coolfem.hydraulics.single_phase import HeatedStream, heated_stream
from coolfem.solvers.heat import Advection, Boundary
from coolfem.solvers.heat.terms.base import value_of
from coolfem.units import Measure
from coolfem.workflows.case.coolant import Coolant
from coolfem.workflows.case.quantities import Pressure
from coolfem.workflows.case.schedules import Schedule, as_offset, peak, schedules
from coolfem.workflows.case.schema import default
from coolfem.workflows.features.keys import PartKeys
from coolfem.workflows.model.feature import Feature, ResultName
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome

if TYPE_CHECKING:
    from coolfem.solvers.heat.record import Monitor
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System

COOLANT = "coolant"
"""The name of the coolant's heat in the budget."""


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
            volume_flow=stream.mass_flow / stream.properties.density,
            discrete=discrete,
            inlet_history=inlet_history,
            flow_history=flow.history.scaled(1 / peak(flow)) if isinstance(flow, Schedule) else None,
        )


class ResolvedFlow(Feature[PartKeys]):
    """Gives the coolant's results under the names that channels give theirs. `mass_flow` is its peak, in kg/s."""

    def __init__(self, case: PartKeys, coolant: ResolvedCoolant, mass_flow: float) -> None:
        super().__init__(case)
        self._coolant = coolant
        self._mass_flow = mass_flow

    @override
    def results(self) -> Iterator[ResultName]:
        yield ResultName("coolant_outlet_temperature", Measure.TEMPERATURE)
        yield ResultName("coolant_temperature_rise", Measure.TEMPERATURE_DIFFERENCE)
        yield ResultName("coolant_mass_flow", Measure.MASS_FLOW)
        yield ResultName("coolant_heat", Measure.POWER)

    @property
    @override
    def changes(self) -> Sequence[str]:
        return [key for key, _ in schedules(self._coolant, "coolant")]

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor":
        (flow,) = model.terms_of(Advection)

        def read(state: "HeatSolution") -> dict[str, float]:
            outlet = state.outlet_temperature(flow.name)
            inlet = flow.inlet_temperature + value_of(flow.inlet_history, state.time, 0.0)
            return {
                "coolant_outlet_temperature": outlet,
                "coolant_temperature_rise": outlet - inlet,
                "coolant_mass_flow": self._mass_flow * value_of(flow.flow_history, state.time, 1.0),
                "coolant_heat": 0.0 - state.budget[flow.name],
            }

        return read

    @override
    def report(self, analysis: Analysis) -> Outcome:
        if not analysis.transient:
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


def wetted_wall_monitor(system: "System") -> "Monitor":
    """Reads the hottest node of the boundary "wetted", for a kind that reports its hottest wetted wall."""
    return lambda state: {"coolant_max_wall_temperature": state.hottest_node(Boundary("wetted"))}


def hottest_wetted_wall(analysis: Analysis) -> float:
    """The highest temperature, in K, of the boundary "wetted" over all steps."""
    between_nodes = analysis.hottest_state.hottest_on("wetted")[0]
    if not analysis.transient:
        return between_nodes
    at_nodes = float(analysis.transient.series["coolant_max_wall_temperature"].max())
    return max(at_nodes, min(between_nodes, analysis.peak().temperature))
