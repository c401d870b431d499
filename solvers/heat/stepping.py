"""One step in time of  dE/dt + R(u, t) = 0,  where E is the heat stored at the nodes and R the residual.

The method is TR-BDF2: a trapezoidal stage, then a backward difference. It is of second order, damps the
fastest modes, and moves exactly the heat that its quadrature of R counts. Its companion of third order
estimates the error, which is passed through the step's own matrix so that stiff modes do not inflate it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from coolfem.errors import InputError
from coolfem.materials.solids import Law
from coolfem.solvers.fem.space import Floats
from coolfem.solvers.heat.problem import Region
from coolfem.solvers.heat.system import NodalTerm, System
from coolfem.solvers.numerics.linear import LinearSolver, Method

_MIDDLE = 2 - math.sqrt(2)  # where the first stage ends
_OWN, _OTHER = _MIDDLE / 2, math.sqrt(2) / 4  # a stage's weight for itself, and the last's for the others
_WEIGHTS = (_OTHER, _OTHER, _OWN)
_ERROR_WEIGHTS = ((4 * _OTHER - 1) / 3, -1 / 3, 2 * _OWN / 3)
_MOST_ITERATIONS = 10
_SETTLED = 2e-3  # of the error that a step may make
_FAR = 100.0  # times that error: after so large a change, the old matrix would mislead


@dataclass(frozen=True)
class State:
    """At free nodes `stored` is the time integral itself, so that what iterations leave over never adds up."""

    u: Floats
    stored: Floats
    residual: Floats
    slope: Floats | float = 0.0  # of u in time, to start the next iterations from


@dataclass(frozen=True)
class Step:
    """`energies` is what each condition put in during the step, and `heats` its rate at the end."""

    state: State
    error: float  # as a share of what is allowed
    energies: Floats
    heats: Floats
    gross: float


class Stepper:
    """`allowed(u)` is the error that a step may make at each node. Nothing can truly fall below `coldest`."""

    def __init__(
        self,
        system: System,
        allowed: Callable[[Floats], Floats],
        method: Method = "auto",
        coldest: float = 0.0,
    ) -> None:
        self.system, self._allowed = system, allowed
        self._capacities = []
        constant = True
        for conductor in system.problem.conductors:
            solid, where = conductor.material, Region(conductor.region)
            if solid.density is None or solid.specific_heat is None:
                raise InputError(f'"{conductor.region}" needs a density and a specific heat for a transient.')
            nodes = system.space.nodes(system.part(where))
            law = _enthalpy(solid.density, solid.specific_heat, system.datum, coldest)
            self._capacities.append(NodalTerm(system.mass(where), nodes, law))
            constant &= solid.specific_heat.constant is not None
        self._linear = constant and not system.terms
        self._solver = LinearSolver(system.space, constant and system.symmetric, method)
        self._factored = math.nan  # the span that the solver's matrix was made for

    def stored(self, u: Floats) -> Floats:
        """The heat stored at each node, above that at the system's datum."""
        space, temperature = self.system.space, u + self.system.datum
        return sum(
            (space.apply(term.matrix, term.evaluate(temperature)[0]) for term in self._capacities),
            np.zeros(space.owned),
        )

    def response_time(self, u: Floats) -> float:
        """About how long heat takes to cross the slowest of the cells at a held boundary."""
        system = self.system
        alone = system.matrix.getDiagonal().array.copy()
        capacity = np.zeros_like(alone)
        for total, terms in ((alone, system.terms), (capacity, self._capacities)):
            for term in terms:
                total += term.matrix.getDiagonal().array * term.evaluate(u + system.datum)[1]
        return 5 * system.space.largest(np.abs(capacity[~system.free] / alone[~system.free]))

    def jump(self, state: State, time: float, instant: float) -> tuple[State, Floats] | None:
        """Held nodes take their new temperatures while the others keep their heat; and the energies it takes."""
        u = self._solve(state.u, state.stored, instant, time, 20 * _MOST_ITERATIONS)
        if u is None:
            return None
        stored = np.where(self.system.free, state.stored, self.stored(u))
        with_it, without = (self._heats(u, supply, time)[0] for supply in (stored - state.stored, 0 * u))
        return State(u, stored, self.system.residual(u, time)), with_it - without

    def step(self, state: State, start: float, span: float, inside: Callable[[float], float]) -> Step | None:
        """None if the iterations fail. `inside` keeps a time off the breaks at either end."""
        system, own = self.system, _OWN * span
        times = [inside(start + share * span) for share in (0, _MIDDLE, 1)]
        guess = state.u + _MIDDLE * span * state.slope
        middle = self._solve(guess, state.stored - own * state.residual, own, times[1])
        if middle is None:
            return None
        residuals = [state.residual, system.residual(middle, times[1])]
        target = state.stored - _OTHER * span * (residuals[0] + residuals[1])
        u = self._solve(state.u + (middle - state.u) / _MIDDLE, target, own, times[2])
        if u is None:
            return None
        residuals.append(system.residual(u, times[2]))
        defect = sum(weight * residual for weight, residual in zip(_ERROR_WEIGHTS, residuals, strict=True))
        filtered = self._solver.solve(defect * system.free / _OWN, 1e-3)
        error = system.space.largest(np.abs(filtered) / self._allowed(u))

        # A held boundary also supplies the heat that its own nodes store.
        stored = np.where(system.free, target - own * residuals[2], self.stored(u))
        gained = (stored - state.stored) / span
        stages = zip((state.u, middle, u), residuals, times, strict=True)
        heats, grosses = zip(*(self._heats(at, r + gained, time) for at, r, time in stages), strict=True)
        last = heats[2]
        if system.holds:
            rate = (gained - (self.stored(middle) - state.stored) / span / (_MIDDLE * (2 - _MIDDLE))) / _OWN
            last = self._heats(u, residuals[2] + rate, times[2])[0]
        weights = span * np.array(_WEIGHTS)
        reached = State(u, stored, residuals[2], (u - middle) / ((1 - _MIDDLE) * span))
        return Step(reached, error, weights @ heats, last, float(weights @ grosses))

    def _heats(self, u: Floats, residual: Floats, time: float) -> tuple[Floats, float]:
        heats, gross = self.system.heats(u, residual, time)
        return np.array(list(heats.values())), gross

    def _solve(
        self, guess: Floats, target: Floats, span: float, time: float, iterations: int = _MOST_ITERATIONS
    ) -> Floats | None:
        """Solve  E(u) + span R(u) = target. The matrix is kept for as long as it serves."""
        system, before, allowed = self.system, math.inf, None
        u = system.impose(guess, time)
        renew = not math.isclose(span, self._factored, rel_tol=1e-10 if self._linear else 0.1)
        for _ in range(iterations):
            with np.errstate(over="ignore", invalid="ignore"):
                excess = ((self.stored(u) - target) / span + system.residual(u, time)) * system.free
                if not math.isfinite(system.space.norm(excess)):
                    break
            if renew:
                matrix = system.jacobian(u, tuple((term, 1 / span) for term in self._capacities))
                self._solver.use(matrix, afresh=True)
                self._factored = span
            change = self._solver.solve(excess, 1e-9 if self._linear else 1e-6)
            u = u - change
            if self._linear:
                return u
            allowed = self._allowed(u) if allowed is None else allowed
            size = system.space.largest(np.abs(change) / allowed)
            # What is left is about the last change, times the rate at which the changes shrink.
            if size * (1.0 if math.isinf(before) else min(size / before, 1.0)) <= _SETTLED:
                return u
            renew, before = size > min(0.1 * before, _FAR), size
        self._factored = math.nan
        return None


def _enthalpy(
    density: float, law: Law, datum: float, coldest: float
) -> Callable[[Floats], tuple[Floats, Floats]]:
    if law.constant:
        capacity = density * law.constant
        return lambda temperature: (capacity * (temperature - datum), np.full_like(temperature, capacity))
    # Elements undershoot in enthalpy ahead of a steep front. With the tiny specific heat of a cold solid that
    # would be thousands of kelvin, so the law is made steep below any temperature that an answer may hold.
    start, floor = law.integral(datum), max(0.9 * coldest, law.range[0] / 2)
    steep = 100 * float(law(law.range[1]))

    def enthalpy(temperature: Floats) -> tuple[Floats, Floats]:
        above = np.maximum(temperature, floor)
        values = law.integral(above) - start + steep * (temperature - above)
        return density * values, density * np.where(temperature < floor, steep, law(above))

    return enthalpy
