"""Find a steady buoyant flow: Newton's method, led from a thick fluid to the real one.

The viscosity and the horizontal conductivity are multiplied by a factor that falls to 1. That divides the
Rayleigh number by its square and leaves the vertical heat balance as it is, so a temperature front hardly
moves on the way. If that path folds, steps in pseudo-time take over.
Neither shows that the state found is stable: long implicit steps damp the waves that would grow.
"""

import math

import numpy as np

from coolfem.errors import SolveError
from coolfem.runtime.progress import announce
from coolfem.solvers.fem.space import Floats
from coolfem.solvers.flow.buoyant.problem import BuoyantProblem
from coolfem.solvers.flow.buoyant.solution import BuoyantSolution
from coolfem.solvers.flow.buoyant.system import UX, UY, H, System, T

_TOLERANCE, _ON_THE_WAY = 1e-7, 3e-3  # of the largest speed and of the temperature range
_BALANCE = 1e-5
_LONGEST_STEP = 0.7
_THICKEST = (2.0**16, 2.0**24)
_SHORTEST_STRIDE, _LONGEST_STRIDE = 0.04, 2.5  # in the logarithm of the factor
_PATH_STEPS, _PSEUDO_STEPS = 30, 50


def solve_buoyant(problem: BuoyantProblem, start: BuoyantSolution | None = None) -> BuoyantSolution:
    """The steady flow, or a SolveError. `start` is the same problem's solution on a coarser mesh."""
    system = System(problem)
    space = system.space
    if problem.guess is not None:
        system.start_from(
            np.zeros(space.owned), np.zeros(space.owned), space.sample(problem.guess, space.cells())
        )
    rest = system.x
    if start:
        system.start_from(*start.on(space))
    if not start or not _newton(system, _TOLERANCE, 8):
        reached = _follow(system, [(2.0, system.x)] * bool(start) + [(factor, rest) for factor in _THICKEST])
        system.thicken(1.0)
        if not (reached == 1 and _newton(system, _TOLERANCE, 8)) and not _march(system):
            path = f"One exists if the fluid is made {reached:.3g} times as diffusive. " * (
                1 < reached < math.inf
            )
            raise SolveError(
                f"no steady flow was found. {path}"
                "Either the real flow is unsteady, as when cold fluid lies over warm or a wall layer is "
                "too fast, or the mesh is too coarse for it."
            )
    solution = BuoyantSolution.of(system)
    if not max(solution.mass_imbalance, solution.imbalance) <= _BALANCE:
        raise SolveError(
            f"the flow balances mass only to {solution.mass_imbalance:.1e} and energy to "
            f"{solution.imbalance:.1e}. The mesh is too coarse for it."
        )
    return solution


def _follow(system: System, starts: list[tuple[float, Floats]]) -> float:
    """Thin the fluid, from the first start that converges. Returns the least factor solved, and leaves its flow."""
    for factor, x in starts:
        system.thicken(factor)
        system.x = x
        if factor in _THICKEST:
            _stir(system)
        if _newton(system, _ON_THE_WAY, 20):
            break
    else:
        system.x = starts[0][1]
        return math.inf
    at, x, stride = math.log(factor), system.x, 2.0 if factor > 100 else 0.4
    slope = np.zeros_like(x)
    for _ in range(_PATH_STEPS):
        if at == 0 or stride < _SHORTEST_STRIDE:
            break
        step = at if at < 1.2 * stride else stride
        announce(f"Approaching the real fluid: {math.exp(at - step):,.1f} times as diffusive")
        system.thicken(math.exp(at - step))
        system.x = x + step * slope
        if work := _newton(system, _ON_THE_WAY, 5):
            at, x, slope = at - step, system.x, (system.x - x) / step
            stride = min(step * {1: 1.5, 2: 1.0, 3: 0.8}.get(work, 0.6), _LONGEST_STRIDE)
        else:
            stride = step / 2
    system.x = x
    return math.exp(at)


def _stir(system: System) -> None:
    """Set a fluid at rest in motion, at its present temperatures: without the flow they would only diffuse."""
    system.factorise()
    step = np.nan_to_num(system.correction())
    step[np.append(system.rows[T], system.rows[H])] = 0
    system.x = system.x + step


def _newton(system: System, tolerance: float, limit: int) -> int:
    """The number of factorisations that it took to converge, or 0. Factors are kept while they serve."""
    previous = math.inf
    for count in range(1, limit + 1):
        system.factorise()
        step = system.correction()
        size = _size(system, step)
        if not size < max(3 * previous, 1e-3):
            return 0
        whole = size <= _LONGEST_STEP
        system.x = system.x + step * (1 if whole else _LONGEST_STEP / size)
        previous = size
        while whole and size > tolerance:
            step = system.correction()
            if not (following := _size(system, step)) < min(0.3 * size, 0.1):
                break
            system.x, size = system.x + step, following
        if size <= tolerance:
            return count
    return 0


def _march(system: System) -> bool:
    """Implicit steps in pseudo-time, each as long as changes the flow by about a quarter."""
    announce("Marching in pseudo-time")
    length = float(np.ptp(system.problem.mesh.points, axis=0).min())
    rate = first = 10 * _scales(system, system.x)[0] / length
    for _ in range(_PSEUDO_STEPS):
        system.factorise(rate)
        step = system.correction()
        size = _size(system, step)
        if not size < _LONGEST_STEP:
            if (rate := 4 * rate) > 1e4 * first:
                return False
            continue
        system.x = x = system.x + step
        if size < 1e-3 and rate < 1e-2 * first:
            if _newton(system, _TOLERANCE, 4):
                return True
            system.x = x
        rate *= min(max(size / 0.25, 0.4), 2.0)
    return False


def _scales(system: System, x: Floats) -> tuple[float, float]:
    """The largest speed and the range of temperature, with floors for a fluid at rest or all at one."""
    space, medium, rows = system.space, system.problem.medium, system.rows
    length = float(np.ptp(system.problem.mesh.points, axis=0).max())
    creep = float(medium.viscosity(medium.datum) / medium.density(medium.datum)) / length
    speed = space.largest(np.abs(x[np.append(rows[UX], rows[UY])]))
    return max(speed, creep), max(space.largest(np.abs(x[rows[T]] - medium.datum)), 1e-4 * medium.datum, 1e-9)


def _size(system: System, step: Floats) -> float:
    """A step as a share of the state. NaN if it is not finite."""
    space, rows, x = system.space, system.rows, system.x
    if not np.isfinite(space.largest(np.abs(step))):
        return math.nan
    speed, span = _scales(system, x)
    moved = space.largest(np.abs(step[np.append(rows[UX], rows[UY])]))
    # At the cold end of a helium column a kelvin is a large step, however wide the range.
    warmed = space.largest(
        np.abs(step[rows[T]]) / np.minimum(span, np.maximum(x[rows[T]], system.problem.medium.datum))
    )
    return float(max(moved / speed, warmed))
