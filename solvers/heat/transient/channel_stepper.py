"""One step in time of a solid together with the coolant in its channels.

The coolant's enthalpies join the unknowns, and are eliminated from each linear solve. Its properties and film
coefficients cost a march, so they are those of the enthalpies and heats at the start of the step; only their
dependence on the inputs is followed within it. Boiling follows its tangent at the wall's temperatures then. The
heat that this lag misplaces counts as an error of the step.

A laminar film's memory is that of a steady flow, which would bring news of a front before the front itself. So it
fades out as a passage grows unsteady.

So the coefficients jump between steps, most of all as one segment after another boils away. The wall's quick
reaction to such a jump comes from the segments, not from the part, and the steps do not shrink to follow it.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import override

import numpy as np

from coolfem.arrays import Floats
from coolfem.hydraulics.advection import Outflow
from coolfem.hydraulics.dry_wall import DryWall
from coolfem.hydraulics.steady import first_guess
from coolfem.hydraulics.transport import TransientCoolant, Transport
from coolfem.runtime.warning_log import collect_warnings, suppress_warnings
from coolfem.solvers.heat.channels.local_boiling import Tangent
from coolfem.solvers.heat.system import System
from coolfem.solvers.heat.transient.stepper import Step, Stepper
from coolfem.solvers.numerics.stepping import IMPLICIT, Memory, State

# The coolant may err this many times more than the solid in a step, as its errors leave with it.
_FLUSHED = 10
_FADING = 0.5  # of the wall's reaction to a jump, in each step


@dataclass(frozen=True)
class _Coefficients:
    """A coolant, and the tangent to each wall's boiling in it."""

    coolant: TransientCoolant
    tangents: list[Tangent]


@dataclass(frozen=True)
class _CooledState(State):
    coolant: TransientCoolant | None = None
    coefficients: _Coefficients | None = None
    reaction: float = 0.0  # K: the most that recent jumps in the coefficients move any node


class ChannelStepper(Stepper):
    """The coolant starts in the system's steady state, if that was solved, and otherwise at `temperature`, in K.

    The lag of the coolant's coefficients may err `lag_allowance` times as much as the step itself.
    """

    def __init__(
        self,
        system: System,
        allowed: Callable[[Floats], Floats],
        coldest: float,
        temperature: float,
        lag_allowance: float,
    ) -> None:
        super().__init__(system, allowed, coldest)
        assert system.channels
        self._walls = walls = system.channels
        self._lag_allowance = lag_allowance
        self._count = walls.circuits.segment_count
        self._segment_counts = [rows.stop - rows.start for rows in walls.circuits.segments.values()]
        self._free = np.append(system.free, np.ones(2 * self._count, dtype=bool))

        steady, walls.steady = walls.steady, None
        self._transport = transport = Transport(walls.circuits, steady or first_guess(walls.circuits))
        enthalpy = transport.steady_enthalpy() if steady else transport.uniform_enthalpy(temperature)
        heat = steady.heat if steady else np.zeros(self._count)
        self._first_memory = _memory(enthalpy, heat, DryWall.wet(walls.circuits.segment_count), 0.0)
        self._reaction = 0.0
        # The films that the walls have.
        self._set: tuple[TransientCoolant, TransientCoolant, float] | None = None
        self._advection: dict[float, Outflow] = {}
        self._inverses: dict[tuple[float, float], tuple[Floats, Floats, Floats, Floats]] = {}

    @override
    def state(self, u: Floats, stored: Floats, memory: Memory, time: float) -> State:
        memory = memory or self._first_memory
        enthalpy, heat = memory["enthalpy"], memory["heat"]
        dry_wall = DryWall(**{item.name: memory[f"dry_wall.{item.name}"] for item in fields(DryWall)})
        with suppress_warnings():
            coolant = self._transport.state(enthalpy, heat, time, dry_wall)
        state = self._state_with(coolant, u, stored, time)
        faces = self._walls.faces(u, coolant)
        if not time:  # this state is recorded, so its margin to dry-out must be on the peak flux too
            with suppress_warnings():
                at_peak = self._transport.state(enthalpy, heat, time, dry_wall, faces.peak_flux)
            coolant = replace(coolant, marches=at_peak.marches)
        return replace(state, coolant=replace(coolant, faces=faces), reaction=float(memory["reaction"]))

    @override
    def memory(self, state: State) -> Memory:
        assert isinstance(state, _CooledState)
        coolant = self.coolant(state)
        return _memory(coolant.enthalpy, coolant.heat, coolant.dry_wall, state.reaction)

    @override
    def coolant(self, state: State) -> TransientCoolant:
        assert isinstance(state, _CooledState) and state.coolant
        return state.coolant

    @override
    def heats(self, x: Floats, residual: Floats, time: float) -> tuple[Floats, float]:
        self._set_walls(x, time)
        return super().heats(x, residual, time)

    @override
    def step(self, state: State, start: float, span: float, inside: Callable[[float], float]) -> Step:
        transport, space = self._transport, self.system.space
        start_time, end_time = inside(start), inside(start + span)
        assert isinstance(state, _CooledState) and state.coefficients
        first = last = state.coefficients
        before = after = first.coolant
        supplies = [circuit.supply for circuit in transport.circuits.circuits]
        if any(supply.at(start_time) != supply.at(end_time) for supply in supplies):
            with suppress_warnings():
                after = transport.state(before.enthalpy, before.heat, end_time, before.dry_wall)
            last = self._coefficients(after, self.nodal(state.x))
        self._use(first, last, start_time, end_time)
        self._reaction = state.reaction
        step = super().step(state, start, span, inside)

        end = step.state
        u = self.nodal(end.x)
        self._set_walls(end.x, end_time)
        heat = self._walls.segment_heats(u)
        enthalpy = transport.without_overshoot(before, end.x[len(u) :], self._walls.segment_temperatures(u))
        faces = self._walls.faces(u, after)
        with collect_warnings() as warnings:
            coolant = replace(
                transport.state(enthalpy, heat, end_time, after.dry_wall, faces.peak_flux), faces=faces
            )
        if coolant.dry.any() and coolant.has_stopped:
            warnings = []  # every correlation is out of its range, and the warning of dry-out says enough
        with collect_warnings() as dry_out:
            transport.check(coolant)
        reached = self._state_with(coolant, u, self.nodal(end.stored), end_time, end.rate)

        jump = self.nodal(reached.residual - end.residual) * self.system.free
        right = np.append(jump, np.zeros_like(enthalpy))
        moved = self.nodal(self._solve_linear(reached.x, right, IMPLICIT * span, end_time, False, 0.3))
        reached = replace(reached, reaction=max(space.largest(np.abs(moved)), _FADING * state.reaction))

        # The lag grew from nothing over the step. Its error is of second order in the span; the step's own, of third.
        misplaced = np.abs(self._walls.segment_heats(u) - heat).sum() * span / 2
        allowed = self._lag_allowance * space.largest(self._allowed(u)) * self.storage.heat_capacity(u)
        error = max(step.error, (misplaced / allowed) ** 1.5)
        return replace(step, state=reached, error=error, warnings=[*warnings, *dry_out])

    def _state_with(
        self, coolant: TransientCoolant, u: Floats, stored: Floats, time: float, rate: Floats | float = 0.0
    ) -> _CooledState:
        coefficients = self._coefficients(coolant, u)
        self._use(coefficients, coefficients, time, time)
        x = np.append(u, coolant.enthalpy)
        stored = np.append(stored, coolant.mass * coolant.enthalpy)
        return _CooledState(x, stored, self._residual(x, time), rate, coolant, coefficients)

    def _coefficients(self, coolant: TransientCoolant, u: Floats) -> _Coefficients:
        """The coefficients of this coolant, beside the solid's `u`."""
        walls = self._walls
        self._set_films(coolant, coolant, 0.0)
        tangents = [np.zeros_like(wall.boiling.tangent) for wall in walls.walls.values()]
        # Behind a wall's resistance, boiling changes the convected heat, and so a laminar film's reference.
        passes = 0 if not coolant.law.can_boil.any() else 1 if walls.feedback is None else 2
        for _ in range(passes):
            walls.set_boiling(tangents)
            walls.set_bulk(coolant.bulk, u)
            tangents = walls.tangents(coolant, u)
        return _Coefficients(coolant, tangents)

    def _use(self, first: _Coefficients, last: _Coefficients, start: float, end: float) -> None:
        """Take the coefficients to go in a straight line from `first` to `last`, between these times."""
        self._first, self._last = first, last
        self._before, self._after = first.coolant, last.coolant
        self._start, self._end = start, end
        self._boiling_progress: float | None = None
        self._advection = {}
        self._inverses = {}

    def _progress(self, time: float) -> float:
        """From 0 at the start of the step to 1 at its end; or 0 throughout, if the coefficients are constant."""
        if self._first is self._last or self._end <= self._start:
            return 0.0
        return (time - self._start) / (self._end - self._start)

    def _set_films(self, before: TransientCoolant, after: TransientCoolant, share: float) -> None:
        """Give the walls the films that lie this `share` of the way between two coolants', unless they have them."""
        if self._set and self._set[0] is before and self._set[1] is after and self._set[2] == share:
            return
        self._set = before, after, share
        unsteadiness = _between(before.unsteadiness, after.unsteadiness, share)
        self._walls.set_film(_between(before.law.film, after.law.film, share), unsteadiness)
        steadiness = 1 - np.repeat(unsteadiness, self._segment_counts)
        self._walls.set_memory(steadiness[:, None] * _between(before.memory, after.memory, share))

    def _set_walls(self, x: Floats, time: float) -> None:
        before, after = self._before, self._after
        share = self._progress(time)
        self._set_films(before, after, share)
        if share != self._boiling_progress:
            self._boiling_progress = share
            pairs = zip(self._first.tangents, self._last.tangents, strict=True)
            self._walls.set_boiling([_between(first, last, share) for first, last in pairs])
        u = self.nodal(x)
        warming = before.sensitivity @ (x[len(u) :] - before.enthalpy)
        self._walls.set_bulk(_between(before.bulk, after.bulk, share) + warming, u)

    def _advection_at(self, time: float) -> Outflow:
        if time not in self._advection:
            coolant = self._before
            by_passage = _between(coolant.unsteadiness, self._after.unsteadiness, self._progress(time))
            unsteadiness = np.repeat(by_passage, self._segment_counts)
            outflow = self._transport.advection.outflow(time, unsteadiness)
            # The wall evens out each segment, which matters once the flow has stopped.
            conductance = self._walls.circuits.conductance(coolant.film) * self._walls.segment_areas
            evening = unsteadiness * conductance / (3 * coolant.specific_heat[: self._count])
            self._advection[time] = replace(outflow, own=outflow.own + np.append(0 * evening, evening))
        return self._advection[time]

    def _stored(self, x: Floats) -> Floats:
        u = self.nodal(x)
        return np.append(self.stored(u), self._before.mass * x[len(u) :])

    def _residual(self, x: Floats, time: float) -> Floats:
        u = self.nodal(x)
        self._set_walls(x, time)
        leaving = self._advection_at(time).heat(x[len(u) :])
        leaving[: self._count] -= self._walls.segment_heats(u)
        return np.append(self.system.residual(u, time), leaving)

    def _impose(self, x: Floats, time: float) -> Floats:
        u = self.nodal(x)
        return np.append(self.system.fixed.impose(u, time), x[len(u) :])

    def _allowed_error(self, x: Floats) -> Floats:
        nodal = self._allowed(self.nodal(x)) + self._reaction
        coolant = self._before
        # The enthalpy of a boiling segment does not move its temperature, and its vapour holds next to no heat.
        boils = np.isfinite(coolant.boiling) | coolant.dry
        per_kelvin = np.where(np.tile(boils, 2), np.inf, coolant.specific_heat)
        return np.append(nodal, _FLUSHED * self.system.space.largest(nodal) * per_kelvin)

    def _solve_linear(
        self, x: Floats, right: Floats, weight: float, time: float, update: bool, tolerance: float
    ) -> Floats:
        walls = self._walls
        u = self.nodal(x)
        self._set_walls(x, time)
        inverse, per_watt, sensitivity, walls.response = self._coolant_inverse(weight, time)
        own = inverse @ right[len(u) :]  # the coolant's change for its own right-hand side

        nodal_right = (self.nodal(right) + walls.heat_from_reference(sensitivity @ own)) * self.system.free
        change = self._solve_coupled(u, nodal_right, weight, time, tolerance)
        return np.append(change, own + per_watt @ walls.drive(change))

    def _coolant_inverse(self, weight: float, time: float) -> tuple[Floats, Floats, Floats, Floats]:
        """The inverse of the coolant's own Jacobian at a stage, whose walls are set; and what follows from it.

        Those are the change in the unknowns per watt of drive, the change in the references with the unknowns, and
        the walls' `response`.
        """
        key = weight, self._progress(time)
        if key not in self._inverses:
            coolant, walls, count = self._before, self._walls, self._count
            conductance = walls.reference_conductance()
            sensitivity = coolant.sensitivity
            remembered = np.zeros_like(walls.response)
            if walls.feedback is not None:
                sensitivity = walls.feedback @ sensitivity
                remembered = walls.to_reference
            matrix = np.diag(coolant.mass / weight) + self._advection_at(time).matrix()
            matrix[:count] += conductance @ sensitivity
            inverse = np.linalg.inv(matrix)
            per_watt = inverse[:, :count] @ (np.eye(count, 2 * count) - conductance @ remembered)
            self._inverses[key] = inverse, per_watt, sensitivity, sensitivity @ per_watt + remembered
        return self._inverses[key]


def _memory(enthalpy: Floats, heat: Floats, dry_wall: DryWall, reaction: float) -> Memory:
    of_wall = {f"dry_wall.{name}": values for name, values in vars(dry_wall).items()}
    return {"enthalpy": enthalpy, "heat": heat, "reaction": np.array(reaction), **of_wall}


def _between(first: Floats, last: Floats, share: float) -> Floats:
    return first + share * (last - first) if share else first
