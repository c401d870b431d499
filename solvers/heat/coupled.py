"""The steady state of a system with marched coolants, by Newton's method on one factorisation.

The Jacobian is dense along the walls and, in continuation, has a border. So it is applied as a product,
and the sparse part, factorised once, serves as the preconditioner.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

from coolfem.errors import warn
from coolfem.hydraulics.circuits import Anderson, CoolantState
from coolfem.runtime.progress import announce
from coolfem.solvers.fem.space import Floats
from coolfem.solvers.heat.channels import CoupledSystem, Dial
from coolfem.solvers.heat.problem import Flow
from coolfem.solvers.heat.solution import HeatSolution
from coolfem.solvers.heat.steady import NoSteadyState, accepted, damped
from coolfem.solvers.numerics.linear import LinearSolver, Method

_MOST_STEPS, _MOST_HELD_STEPS = 80, 25
_MOST_DIRECTIONS = 40
_MOST_REFUSALS = 8
_LATCH_FROM = 6  # the step from which a wall that has dried stays dry


class DriedOut(NoSteadyState):
    """A wall that was to stay wet has dried."""


class CoupledSolver:
    """With `frozen`, the coolant keeps its present film coefficients and specific heats."""

    def __init__(self, system: CoupledSystem, method: Method = "auto") -> None:
        self.system, self.frozen = system, False
        self.feedback = 0.0  # the kelvin that the source adds to each kelvin, at the last test of stability
        # Exchanges leave the Jacobian nearly symmetric, and its symmetric part factorises in half the time.
        flows = any(isinstance(condition, Flow) for condition in system.problem.conditions)
        self._symmetric = len(system.terms) == len(system.exchanges) and not flows
        self._linear, self._factorised = LinearSolver(system.space, self._symmetric, method), False
        self._latched: Floats | None = None

    def cold(self) -> Floats:
        return self.system.impose(np.full(self.system.space.owned, self.system.dials["shift"]))

    def settle(self, u: Floats, patience: float = np.inf) -> Floats:
        """Iterate from `u` to a steady state. Give up at a step that grows, and exceeds `patience` kelvin."""
        system, space = self.system, self.system.space
        mix, last, refusals = Anderson(), np.inf, 0
        self._latched = None
        for step in range(1, _MOST_STEPS + 1):
            announce(f"Solving for {space.size:,} temperatures: iteration {step}")
            residual = system.residual(u) * system.free
            change = -self.solve(u, residual)[0]
            size = space.largest(np.abs(change))
            if step > 1 and not refusals and size <= 1e-6 * space.largest(np.abs(u)) + 1e-10 * system.datum:
                return u + change
            if size > max(last, patience):
                raise NoSteadyState("the temperatures grow without bound.")
            u, last = damped(system, u, change, residual)[0], size
            refusals = self._march(u, mix, refusals, latch=step >= _LATCH_FROM)
        dry = system.coolant is not None and system.coolant.dry.any()
        cure = " The coolant dries out: raise its flow, or lower the load." if dry else ""
        raise NoSteadyState(f"the temperatures did not settle in {_MOST_STEPS} iterations.{cure}")

    def hold(self, u: Floats, dial: Dial, control: Floats, reach: float, wet: bool) -> Floats:
        """The steady state that has the same `control` @ u, found by turning a dial, within `reach` kelvin."""
        system, mix = self.system, Anderson()
        for _ in range(_MOST_HELD_STEPS):
            self._march(u, mix, _MOST_REFUSALS, latch=False)
            change, turn = self.solve(u, system.residual(u) * system.free, (dial, control), 1e-2)
            size = system.space.largest(np.abs(change))
            if wet and system.coolant and system.coolant.dry.any() and not self.frozen:
                raise DriedOut("the coolant dries out.")
            if not size <= reach:
                break
            u, system.dials[dial] = u - change, system.dials[dial] - turn
            if size <= 1e-3 * reach:
                return u
        raise NoSteadyState("the curve of steady states was lost.")

    def is_stable(self, u: Floats) -> bool:
        """Whether a little more of the growing source warms every part of it, as it must."""
        space, push = self.system.space, self.system.growth(u)[1] * self.system.free
        if not space.norm(push):
            return True
        response = self.solve(u, push, tolerance=1e-2)[0][push != 0]
        self.feedback = space.largest(response)
        return space.largest(-response) <= 0.02 * self.feedback

    def solution(self, u: Floats) -> tuple[HeatSolution, CoolantState | None]:
        """The checked field, and the coolant marched with exactly the heat that the field gives it."""
        system = self.system
        solution = accepted(HeatSolution(system, u))
        if not (system.cooling and system.coolant):
            return solution, None
        circuits, used = system.cooling.circuits, system.coolant
        coolant = circuits.state(system.segment_heats(u), system.dials["shift"], used)
        circuits.doubt_split(coolant)
        if self._latched is not None and np.isfinite(self._latched).any():
            warn(
                "The coolant dries out on part of the wall, which is then kept dry. The temperatures there are "
                "an order of magnitude only. Raise the flow, or lower the load."
            )
        return solution, dataclasses.replace(coolant, film=used.film, conductance=used.conductance)

    def solve(
        self, u: Floats, right: Floats, border: tuple[Dial, Floats] | None = None, tolerance: float = 1e-3
    ) -> tuple[Floats, float]:
        """Solve with the Jacobian at `u`. With a border, also for the turn of a dial that keeps a control."""
        system, space = self.system, self.system.space
        product = system.derivative(u)
        column = system.sensitivity(u, border[0]) if border else np.zeros_like(u)
        for attempt in range(2):
            if attempt or not self._factorised:
                self._factorise(u)
            answer, converged = self._krylov(
                lambda x: product(x[:-1]) + x[-1] * column,
                self._preconditioner(column, border[1] if border else None),
                right,
                max(tolerance * space.norm(right), 1e-15 * space.norm(self._diagonal * u)),
            )
            if converged:
                return answer[:-1], float(answer[-1])
        raise NoSteadyState("the equations have become singular.")

    def _factorise(self, u: Floats) -> None:
        matrix = self.system.jacobian(u).copy()
        if self._symmetric:
            matrix.axpy(1, turned := matrix.copy().transpose())
            matrix.scale(0.5)
            turned.destroy()
        self._linear.use(matrix)
        self._diagonal, self._factorised = matrix.getDiagonal().array.copy(), True

    def _preconditioner(self, column: Floats, control: Floats | None) -> Callable[[Floats], Floats]:
        total = self.system.space.total
        if control is None:
            return lambda right: np.append(self._linear.solve(right, 1e-3), 0.0)
        turned = self._linear.solve(column, 1e-3)

        def bordered(right: Floats) -> Floats:
            change = self._linear.solve(right, 1e-3)
            turn = total(control @ change) / total(control @ turned)
            return np.append(change - turn * turned, turn)

        return bordered

    def _krylov(
        self,
        product: Callable[[Floats], Floats],
        precondition: Callable[[Floats], Floats],
        right: Floats,
        goal: float,
    ) -> tuple[Floats, bool]:
        """Flexible GMRES, in the form that keeps the images of its directions orthonormal."""
        space, answer = self.system.space, np.zeros(len(right) + 1)
        if not np.isfinite(space.norm(right)):
            raise NoSteadyState("the temperatures grow without bound.")
        kept: list[tuple[Floats, Floats]] = []
        while space.norm(right) > goal:
            if len(kept) == _MOST_DIRECTIONS:
                return answer, False
            direction = precondition(kept[-1][1] if kept else right)
            image = product(direction)
            overlaps = space.comm.allreduce(np.array([its_image @ image for _, its_image in kept]))
            for (earlier, its_image), overlap in zip(kept, overlaps, strict=True):
                direction, image = direction - overlap * earlier, image - overlap * its_image
            if not 0 < (size := space.norm(image)) < np.inf:
                return answer, False
            kept.append((direction / size, image / size))
            length = space.total(right @ image) / size**2
            answer, right = answer + length * direction, right - length * image
        return answer, True

    def _march(self, u: Floats, mix: Anderson, refusals: int, latch: bool) -> int:
        """March with the heat that `u` gives. Counts the times running that the fluid could not take it all."""
        system = self.system
        if self.frozen or not (system.cooling and system.coolant):
            return 0
        heat = mix(system.coolant.heat, system.segment_heats(u))
        coolant, refusal = system.cooling.circuits.approach(heat, system.dials["shift"], system.coolant)
        if refusal and refusals >= _MOST_REFUSALS:
            raise refusal
        if latch:
            # A dry wall sheds its heat to its neighbours, and would wet again, for ever.
            held = np.full_like(heat, np.inf) if self._latched is None else self._latched
            self._latched = held = np.where(coolant.dry & np.isinf(held), coolant.film, held)
            film = np.where(np.isfinite(held), held, coolant.film)
            coolant = dataclasses.replace(
                coolant, film=film, conductance=system.cooling.circuits.conductance(film)
            )
        system.adopt(coolant)
        return refusals + 1 if refusal else 0
