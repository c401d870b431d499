"""The Joule heat of a temperature field, and its exact derivative by that field."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import RunawayError
from coolfem.materials.solids import Law
from coolfem.solvers.electric.circuit import Circuit, heat_name
from coolfem.solvers.electric.potential import Flow, PotentialSolver, UnitFields
from coolfem.solvers.fem.quadrature import QuadraturePoints
from coolfem.solvers.heat.system import System

_REMEMBERED = 4  # states: a time step reads its three stages again for the budget
_COLDEST = 0.05  # K: an iteration may try temperatures below zero


@dataclass(frozen=True, eq=False)
class _State:
    """The current at one temperature field, and one set of `given` voltages and currents."""

    u: Floats
    given: Floats
    slope: Floats  # of the conductivity by the temperature, in S/m/K
    flow: Flow
    heats: Mapping[str, Floats]  # W at each node, by region and by contact


class Currents:
    """Adds sigma |grad V|^2 to a system. The current is solved afresh for each temperature field.

    The heat is multiplied by the continuation parameter "current_scale", which is the square of a factor on every
    current and voltage. While `frozen` holds some unknowns, the resistivity is that of those.
    """

    def __init__(self, system: System, circuit: Circuit, resistivities: Mapping[str, Law]) -> None:
        self._system = system
        self.circuit = circuit
        self.frozen: Floats | None = None
        self._solver = PotentialSolver(circuit, system.problem, alone=system.space.comm.size == 1)
        self._points = QuadraturePoints(system.space, circuit.cells)
        self._rows = {}  # of the points of each region
        self.resistivities: dict[str, Law] = {}
        for region, law in resistivities.items():
            rows = np.flatnonzero(np.isin(circuit.cells, circuit.mesh.region(region)))
            if len(rows):
                self._rows[region] = rows
                self.resistivities[region] = law
        self.nodes = system.space.nodes(system.space.cells(circuit.cells))
        self.follows_temperature = any(law.constant is None for law in self.resistivities.values())
        self._states: deque[_State] = deque(maxlen=_REMEMBERED)
        self._prepared: _State | None = None

        for name in (*self._rows, *(contact.name for contact in circuit.contacts)):
            system.add_distant_heat(heat_name(name), partial(self._heat, name))
        if self.follows_temperature:
            system.couplings.append(self)

    def prepare(self, u: Floats, time: float) -> None:
        """Solve the current at `u`, at `time` in s, for `product` to differentiate."""
        self._prepared = self._state(u, time)

    def product(self, change: Floats) -> Floats:
        """The change in the residual, in W, that a `change` in the temperatures makes."""
        scale = self._system.parameters["current_scale"]
        state, solver = self._prepared, self._solver
        if state is None or self.frozen is not None or not (scale and state.given.any()):
            return np.zeros_like(change)
        flow = state.flow
        conductivity_change = state.slope * self._points.values(change)
        potential_change = solver.response(flow, conductivity_change)
        field_change = 2 * solver.points.product(flow.potential, potential_change)
        heat = self._points.load(
            conductivity_change * flow.field_squared + flow.units.conductivity * field_change
        )
        for across in solver.contact_heats(flow.potential, 2 * potential_change).values():
            heat += self._points.from_cells(across)
        return -scale * heat

    def flow(self, u: Floats, time: float) -> Flow:
        """The current at the unknowns `u`, at `time` in s."""
        return self._state(u, time).flow

    def runaway(self, scale: float) -> RunawayError:
        """The error for a steady state that is lost at this "current_scale"."""
        factor = scale**0.5
        units = {"voltage": "V", "current": "A"}
        critical = [
            f'{factor * electrode.at(0.0):.4g} {units[electrode.given]} at "{electrode.name}"'
            for electrode in self.circuit.electrodes
            if electrode.at(0.0)
        ]
        return RunawayError(
            "thermal runaway: the Joule heat grows with the temperature faster than the cooling does. The steady "
            f"state is lost at about {', '.join(critical)}, which is {100 * factor:.4g} % of the case's. Lower the "
            "current, or make the conductor shorter, thicker or better cooled.",
            current_headroom=factor,
        )

    def _heat(self, name: str, u: Floats, time: float) -> Floats:
        scale = self._system.parameters["current_scale"]
        return scale * self._state(u, time).heats[name]

    def _state(self, u: Floats, time: float) -> _State:
        u = u if self.frozen is None else self.frozen
        given = np.array([electrode.at(time) for electrode in self.circuit.electrodes])
        known = None
        for state in self._states:
            if not self.follows_temperature or not self._system.space.total(np.any(state.u != u)):
                if np.array_equal(state.given, given):
                    return state
                known = state
        units, slope = (known.flow.units, known.slope) if known else self._unit_fields(u)
        flow = self._solver.flow(units, given)
        at_points = units.conductivity * flow.field_squared
        heats = {}
        for region, rows in self._rows.items():
            own = np.zeros_like(at_points)
            own[rows] = at_points[rows]
            heats[region] = self._points.load(own)
        for contact, across in self._solver.contact_heats(flow.potential, flow.potential).items():
            heats[contact] = self._points.from_cells(across)
        self._states.appendleft(_State(u.copy(), given, slope, flow, heats))
        return self._states[0]

    def _unit_fields(self, u: Floats) -> tuple[UnitFields, Floats]:
        temperature = self._points.values(u) + self._system.datum
        resistivity, slope = np.zeros((2, *temperature.shape))
        for region, rows in self._rows.items():
            resistivity[rows], slope[rows] = _continued(self.resistivities[region], temperature[rows])
        return self._solver.unit_fields(1 / resistivity), -slope / resistivity**2


def _continued(law: Law, temperature: Floats) -> tuple[Floats, Floats]:
    """A resistivity and its slope. One that rises to the end of its range goes on rising, so as to hide no runaway."""
    end = law.range[1]
    if law.constant:
        return law(temperature), np.zeros_like(temperature)
    at = np.clip(np.nan_to_num(temperature), _COLDEST, 1e9)
    last_slope = max(float(law.slope(end * (1 - 1e-9))), 0.0)
    slope = np.where(at >= end, last_slope, law.slope(at)) * (at == temperature)
    return law(at) + last_slope * np.maximum(at - end, 0.0), slope
