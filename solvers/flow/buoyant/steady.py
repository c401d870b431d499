"""Find a steady buoyant flow: Newton's method, with continuation from a very diffusive fluid to the real one.

The viscosity and the horizontal conductivity are multiplied by a factor that falls to 1. That divides the
Rayleigh number by its square and leaves the vertical heat balance as it is, so a temperature front hardly
moves on the way. If that path has a turning point, steps in pseudo-time take over.
Neither shows that the state found is stable: long implicit steps damp the waves that would grow.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import SolveError
from coolfem.runtime.progress import announce
from coolfem.solvers.flow.buoyant.problem import BuoyantProblem
from coolfem.solvers.flow.buoyant.solution import BuoyantSolution
from coolfem.solvers.flow.buoyant.system import UX, UY, H, System, T
from coolfem.solvers.numerics.continuation import Continuation, Point
from coolfem.solvers.numerics.newton import NotConverged, below, newton

# The sizes of Newton steps, as shares of the largest speed and of the temperature range.
_TOLERANCE = 1e-7
_PATH_TOLERANCE = 3e-3  # for a solution that only leads to the next
_LONGEST_NEWTON_STEP = 0.7
_STEPS_PER_FACTORISATION = 15  # steps that reuse one must shrink so fast that they reach the tolerance sooner

# The continuation, whose parameter is the logarithm of the diffusivity factor.
_FACTORS_FROM_REST = (2.0**16, 2.0**24)
_FACTOR_FROM_COARSER = 2.0
_SHORTEST_PATH_STEP = 0.04
_LONGEST_PATH_STEP = 2.5
_GROWTH_BY_FACTORISATIONS = {1: 1.5, 2: 1.0, 3: 0.8, 4: 0.6, 5: 0.6}  # of a step, by the work of the last
_PATH_STEPS = 30

_PSEUDO_TIME_STEPS = 50
_LARGEST_IMBALANCE = 1e-5


def solve_buoyant(problem: BuoyantProblem, start: BuoyantSolution | None = None) -> BuoyantSolution:
    """The steady flow, or a SolveError. `start` is the same problem's solution on a coarser mesh."""
    system = System(problem)
    space = system.space
    if problem.guess is not None:
        still = np.zeros(space.owned)
        system.start_from(still, still, space.sample(problem.guess, space.cells()))
    at_rest = system.x
    starts = [(factor, at_rest) for factor in _FACTORS_FROM_REST]
    if start is None:
        _solve_by_continuation(system, starts)
    else:
        system.start_from(*start.on(space))
        if not _converges(system, _TOLERANCE, max_factorisations=8):
            _solve_by_continuation(system, [(_FACTOR_FROM_COARSER, system.x), *starts])

    solution = BuoyantSolution.of(system)
    if not max(solution.mass_imbalance, solution.imbalance) <= _LARGEST_IMBALANCE:
        raise SolveError(
            f"the flow balances mass only to {solution.mass_imbalance:.1e} and energy to "
            f"{solution.imbalance:.1e}. The mesh is too coarse for it."
        )
    return solution


def _solve_by_continuation(system: System, starts: Sequence[tuple[float, Floats]]) -> None:
    """Leave the real fluid's flow in `system`. Each of `starts` is a diffusivity factor and a guess there."""
    first = _first_point(system, starts)
    if first is None:
        least_factor = math.inf
        system.x = starts[0][1]
    else:
        last = _lower_diffusivity(system, first)
        least_factor = math.exp(last.parameter)
        system.x = last.state
    system.scale_diffusivity(1.0)
    if least_factor == 1 and _converges(system, _TOLERANCE, max_factorisations=8):
        return
    if _march_in_pseudo_time(system):
        return
    nearest = ""
    if 1 < least_factor < math.inf:
        nearest = f"One exists if the fluid is made {least_factor:.3g} times as diffusive. "
    raise SolveError(
        f"no steady flow was found. {nearest}"
        "Either the real flow is unsteady, as when cold fluid lies over warm or a wall layer is "
        "too fast, or the mesh is too coarse for it."
    )


def _first_point(system: System, starts: Sequence[tuple[float, Floats]]) -> Point | None:
    """The solution from the first of `starts` that converges."""
    for factor, guess in starts:
        system.scale_diffusivity(factor)
        system.x = guess
        if factor in _FACTORS_FROM_REST:
            _set_in_motion(system)
        if _converges(system, _PATH_TOLERANCE, max_factorisations=20):
            return Point(math.log(factor), system.x)
    return None


def _lower_diffusivity(system: System, first: Point) -> Point:
    """The solution nearest to the real fluid, at parameter 0, that continuation reaches from `first`."""
    corrector = _Corrector(system, _PATH_TOLERANCE, max(_GROWTH_BY_FACTORISATIONS))

    def correct(prediction: Point) -> Point:
        # The last step lands on zero only to rounding.
        parameter = prediction.parameter if prediction.parameter > 1e-9 else 0.0
        announce(f"Approaching the real fluid: {math.exp(parameter):,.1f} times as diffusive")
        system.scale_diffusivity(math.exp(parameter))
        return Point(parameter, corrector.solve(prediction.state))

    path = Continuation(
        point=first,
        direction=Point(-1.0, np.zeros_like(first.state)),
        step=2.0 if first.parameter > math.log(100) else 0.4,
        shortest=2 * _SHORTEST_PATH_STEP,
        shrink=1 / 2,
    )
    with suppress(NotConverged):
        for _ in range(_PATH_STEPS):
            remaining = path.point.parameter
            if remaining == 0 or path.step < _SHORTEST_PATH_STEP:
                break
            if remaining < 1.2 * path.step:
                path.step = remaining
            path.advance(correct)
            growth = _GROWTH_BY_FACTORISATIONS[corrector.factorisations]
            path.step = min(growth * path.step, _LONGEST_PATH_STEP)
    return path.point


def _set_in_motion(system: System) -> None:
    """Give a fluid at rest the flow of its present temperatures: without it they would only diffuse."""
    system.factorise()
    step = np.nan_to_num(system.correction())
    step[np.append(system.rows[T], system.rows[H])] = 0
    system.x = system.x + step


class _Corrector:
    """Newton's method on a System, with long steps damped and each factorisation reused while it serves.

    A factorisation costs far more than a solve, so the work is counted, and limited, in factorisations.
    """

    def __init__(self, system: System, tolerance: float, max_factorisations: int) -> None:
        self._system = system
        self._tolerance = tolerance
        self._max_factorisations = max_factorisations
        self._latest_size = math.inf
        self._exact_sizes: list[float] = []  # of the steps that had a new Jacobian

    @property
    def factorisations(self) -> int:
        """How many the latest solve took."""
        return len(self._exact_sizes)

    def solve(self, guess: Floats) -> Floats:
        """The converged state, or NotConverged."""
        self._exact_sizes = []
        return newton(
            guess,
            self._step,
            lambda _x, _step: self._latest_size,
            converged=below(self._tolerance),
            max_iterations=_STEPS_PER_FACTORISATION * self._max_factorisations,
            diverging=self._diverging,
            keep_jacobian=lambda sizes: sizes[-1] <= _LONGEST_NEWTON_STEP,
            advance=self._damped,
        )

    def _step(self, x: Floats, update_jacobian: bool) -> Floats:
        system = self._system
        system.x = x
        if not update_jacobian:
            # A step with the old factors is only a trial. It is dropped unless it is much the shorter.
            step = system.correction()
            size = _step_size(system, step)
            if size < min(0.3 * self._latest_size, 0.1):
                self._latest_size = size
                return step
        if self.factorisations == self._max_factorisations:
            raise NotConverged(f"the iterations did not converge in {self.factorisations} factorisations.")
        system.factorise()
        step = system.correction()
        self._latest_size = _step_size(system, step)
        self._exact_sizes.append(self._latest_size)
        return step

    def _diverging(self, _sizes: Sequence[float]) -> bool:
        sizes = self._exact_sizes
        return len(sizes) > 1 and sizes[-1] >= max(3 * sizes[-2], 1e-3)

    def _damped(self, x: Floats, step: Floats) -> Floats:
        return x + step * min(1.0, _LONGEST_NEWTON_STEP / self._latest_size)


def _converges(system: System, tolerance: float, max_factorisations: int) -> bool:
    """Whether Newton's method converges from the system's state. That is left at the last iterate."""
    try:
        system.x = _Corrector(system, tolerance, max_factorisations).solve(system.x)
    except NotConverged:
        return False
    return True


def _march_in_pseudo_time(system: System) -> bool:
    """Whether implicit steps in pseudo-time reach a steady flow. Each changes the flow by about a quarter.

    This is time stepping, and so not `newton`: a step that is too long is rejected and its equations change,
    and the steps may grow for a long while on the way to a steady state.
    """
    announce("Marching in pseudo-time")
    width = float(np.ptp(system.problem.mesh.points, axis=0).min())
    speed, _ = _scales(system, system.x)
    first_rate = 10 * speed / width
    rate = first_rate
    for _ in range(_PSEUDO_TIME_STEPS):
        system.factorise(rate)
        step = system.correction()
        size = _step_size(system, step)
        if not size < _LONGEST_NEWTON_STEP:
            rate *= 4
            if rate > 1e4 * first_rate:
                return False
            continue
        x = system.x + step
        system.x = x
        nearly_steady = size < 1e-3 and rate < 1e-2 * first_rate
        if nearly_steady:
            if _converges(system, _TOLERANCE, max_factorisations=4):
                return True
            system.x = x
        rate *= min(max(size / 0.25, 0.4), 2.0)
    return False


def _scales(system: System, x: Floats) -> tuple[float, float]:
    """The largest speed and the range of temperature, with floors for a still or an isothermal fluid."""
    space, medium, rows = system.space, system.problem.medium, system.rows
    length = float(np.ptp(system.problem.mesh.points, axis=0).max())
    viscous_speed = float(medium.viscosity(medium.datum) / medium.density(medium.datum)) / length
    speed = space.largest(np.abs(x[np.append(rows[UX], rows[UY])]))
    span = space.largest(np.abs(x[rows[T]] - medium.datum))
    return max(speed, viscous_speed), max(span, 1e-4 * medium.datum, 1e-9)


def _step_size(system: System, step: Floats) -> float:
    """A step as a share of the state. NaN if it is not finite."""
    space, rows, x = system.space, system.rows, system.x
    if not np.isfinite(space.largest(np.abs(step))):
        return math.nan
    speed, span = _scales(system, x)
    velocity_change = space.largest(np.abs(step[np.append(rows[UX], rows[UY])])) / speed
    # At the cold end of a helium column a kelvin is a large step, however wide the range.
    temperature_scale = np.minimum(span, np.maximum(x[rows[T]], system.problem.medium.datum))
    temperature_change = space.largest(np.abs(step[rows[T]]) / temperature_scale)
    return float(max(velocity_change, temperature_change))
