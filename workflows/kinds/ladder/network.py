"""The steady state of a ladder's resistance network, with its leakage and its coolant."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from coolfem.analytic.fins import Fins
from coolfem.arrays import Floats
from coolfem.errors import SolveError
from coolfem.hydraulics.steady import CoolantIteration, SteadyCoolant, first_guess, mean_film_reference
from coolfem.solvers.numerics.newton import NotConverged, newton
from coolfem.workflows.case.varying import peak
from coolfem.workflows.kinds.ladder import loads, tubes
from coolfem.workflows.kinds.ladder.network_assembly import NetworkAssembly
from coolfem.workflows.kinds.ladder.schema import Ladder

_TOLERANCE = 1e-6  # K, on a Newton step

# The linear network is solved for several right-hand sides at once. These index their last axis.
_LOADS = 0  # the heat inputs
_FEEDBACK = 1  # the extra heat that one kelvin at every node would cause, for the test of stability
_FORCINGS = slice(0, 2)  # those two
_STATIONS = slice(2, None)  # one kelvin at each station of the coolant, in turn


class NetworkRunaway(SolveError):
    """The network has no stable state."""


@dataclass(frozen=True, eq=False)
class NetworkState:
    """A steady state of the network."""

    temperatures: Floats  # K, at mid-thickness, by slice and fin
    heat: Floats  # W, into each segment of coolant
    coolant: SteadyCoolant | None
    leakage_power: float = 0.0  # W


@dataclass(frozen=True, eq=False)
class LinearSolution:
    """The solution of the network with its heat sources and its coolant linearised."""

    temperatures: Floats  # K, at mid-thickness, by slice and fin
    heat: Floats  # W, into each segment of coolant
    stable: bool


class Network:
    """A ladder as fins along x, one for each layer of each face. Temperatures are in K, by slice and fin."""

    def __init__(self, case: Ladder) -> None:
        self.case = case
        circuits = tubes.circuits(case, 0) if case.routes else None
        self._assembly = NetworkAssembly(case, circuits)
        self.circuits = circuits.lined(self._assembly.face_areas) if circuits else None

    def layer_areas(self, *layers: str) -> Floats:
        """The area of each node of these layers, in m^2, and zero for all other nodes."""
        is_selected = [name in layers for name, _ in self._assembly.fins]
        return np.where(is_selected, self._assembly.areas, 0.0)

    def mean(self, temperatures: Floats, *layers: str) -> float:
        """The mean of the fins' `temperatures` over these layers, in K."""
        return float(np.average(temperatures, weights=self.layer_areas(*layers)))

    def peak(self, temperatures: Floats, layer: str) -> float:
        """The highest of the fins' `temperatures` in a layer, in K."""
        return float(temperatures[self.layer_areas(layer) > 0].max())

    def profile(self, temperatures: Floats, layer: str) -> tuple[Floats, Floats]:
        """The x of each slice of a layer, in m, and its temperature there, in K, averaged over its faces."""
        areas = self.layer_areas(layer)
        present = areas.any(axis=1)
        means = np.average(temperatures[present], axis=1, weights=areas[present])
        return self._assembly.positions[present], means

    def solve(self, with_leakage: bool = True) -> NetworkState:
        """The stable steady state, or NetworkRunaway.

        Newton's method starts at the coolant's temperature, and stays below the stable state if there is one.
        A flowing coolant is marched again before each further step.
        """
        leakage = self.case.leakage if with_leakage else None
        is_linear = not self.circuits and not (leakage and leakage.follows)
        first_coolant = self._first_coolant()
        iteration = CoolantIteration(self.circuits) if self.circuits else None
        states: list[NetworkState] = []

        def step(temperatures: Floats, _update_jacobian: bool) -> Floats:
            coolant = states[-1].coolant if states else first_coolant
            if states and iteration and coolant:
                coolant = iteration.next(coolant, states[-1].heat)
            states.append(self._next_state(temperatures, coolant, with_leakage))
            return states[-1].temperatures - temperatures

        def step_size(_temperatures: Floats, change: Floats) -> float:
            return float(np.abs(change[self._assembly.areas > 0]).max())

        def converged(sizes: Sequence[float]) -> bool:
            if is_linear:
                return True
            if iteration and iteration.refusals:  # the coolant has not yet taken all of its heat
                return False
            return len(sizes) > 1 and sizes[-1] < _TOLERANCE

        guess = np.full_like(self._assembly.areas, self.case.coolant_temperature)
        try:
            newton(guess, step, step_size, converged=converged, max_iterations=100)
        except NotConverged:
            raise SolveError(
                "the resistance network does not settle: the coolant may dry out. Use `coolfem run`."
            ) from None
        return states[-1]

    def solve_linear(
        self,
        coolant: SteadyCoolant | None,
        extra_heat: Floats,
        heat_slope: Floats | float = 0.0,
        coolant_offset: float = 0.0,
    ) -> LinearSolution:
        """Solve the network once, with a flowing coolant linearised about the state `coolant`.

        Besides its loads, each node gains `extra_heat` (W), and `heat_slope` (W/K) times its rise above the coolant's
        inlet temperature. The coolant is warmer by `coolant_offset` (K).
        """
        assembly = self._assembly
        heat_slope = np.broadcast_to(heat_slope, extra_heat.shape)
        to_tubes = self._conductances_to_tubes(coolant)
        to_sinks = to_tubes.sum(axis=2) + assembly.to_ambient - heat_slope
        fins = Fins(assembly.along, assembly.between, to_sinks)

        # The rise of each node, and the heat into each segment of coolant, for each right-hand side.
        station_heats = to_tubes @ assembly.station_weights
        rises = fins.solve(np.dstack([assembly.loads + extra_heat, heat_slope, station_heats]))
        tube_heats = np.einsum("sft,sfk->stk", to_tubes, rises)  # slice, fin, tube and right-hand side
        tube_heats[..., _STATIONS] -= to_tubes.sum(axis=1)[..., None] * assembly.station_weights
        segment_heats = np.tensordot(assembly.segment_weights, tube_heats, axes=([0, 1], [0, 1]))

        # Superpose the effect of the coolant's own rise.
        bulk_rises = self._bulk_rises(coolant, segment_heats, coolant_offset)
        total_rises = rises[..., _FORCINGS] + rises[..., _STATIONS] @ bulk_rises
        heat = segment_heats[:, _LOADS] + segment_heats[:, _STATIONS] @ bulk_rises[:, _LOADS]
        temperatures = self.case.coolant_temperature + total_rises[..., _LOADS]
        # Beyond runaway, more heat at the nodes that feed back would lower their temperature.
        feedback_rises = total_rises[..., _FEEDBACK]
        stable = bool((feedback_rises[heat_slope > 0] > 0).all())
        return LinearSolution(temperatures, heat, stable)

    def _first_coolant(self) -> SteadyCoolant | None:
        """A flowing coolant with the heaters' power spread over its segments."""
        if not self.circuits:
            return None
        weights = self._assembly.segment_weights.sum(axis=(0, 1))
        return first_guess(self.circuits, loads.heater_power(self.case) * weights / weights.sum())

    def _next_state(
        self, temperatures: Floats, coolant: SteadyCoolant | None, with_leakage: bool
    ) -> NetworkState:
        """The Newton iterate that follows `temperatures`, about which the leakage is linearised."""
        case = self.case
        if case.leakage and with_leakage:
            sensor_areas = self.layer_areas(*case.leakage.regions)
            flux, flux_slope = loads.leakage_flux(case, temperatures)
        else:
            sensor_areas = flux = flux_slope = np.zeros_like(temperatures)
        flux_at_no_rise = flux - flux_slope * (temperatures - case.coolant_temperature)
        solution = self.solve_linear(coolant, sensor_areas * flux_at_no_rise, sensor_areas * flux_slope)
        if not (solution.temperatures.min() > 0 and solution.stable):
            raise NetworkRunaway("thermal runaway in the resistance network")
        leakage_power = float((sensor_areas * flux).sum())
        return NetworkState(solution.temperatures, solution.heat, coolant, leakage_power)

    def _conductances_to_tubes(self, coolant: SteadyCoolant | None) -> Floats:
        """The conductance from each node to the coolant, in W/K, by slice, fin and tube."""
        case = self.case
        assembly = self._assembly
        # Through the wall and the film, in W/m^2/K, by slice and tube.
        if coolant and self.circuits:
            contact_conductance = assembly.segment_weights @ self.circuits.conductance(coolant.film)
        else:
            assert case.coolant.film_coefficient
            uniform = tubes.conductance(case, peak(case.coolant.film_coefficient))
            contact_conductance = np.full(assembly.segment_weights.shape[:2], uniform)
        contact_resistance = 1 / (contact_conductance[:, None] * case.tubes.face_width)  # K m/W
        return assembly.contact_lengths / (contact_resistance + assembly.spreading[:, None])

    def _bulk_rises(
        self, coolant: SteadyCoolant | None, segment_heats: Floats, coolant_offset: float
    ) -> Floats:
        """The rise of the coolant above the case's inlet temperature, in K, by station and forcing."""
        if not (coolant and self.circuits):
            return np.array([[coolant_offset, 0.0]])
        reference, response = mean_film_reference(self.circuits, coolant)
        unheated_bulk = reference - response @ coolant.heat
        right_sides = response @ segment_heats[:, _FORCINGS]
        right_sides[:, _LOADS] += unheated_bulk + coolant_offset - self.case.coolant_temperature
        # A warmer station changes the heat that each segment takes, and so the other stations.
        coupling = response @ segment_heats[:, _STATIONS]
        return np.linalg.solve(np.eye(len(coupling)) - coupling, right_sides)
