"""Newton's method on a steady system: at given parameters, or along a curve of states."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from coolfem.analytic.dry_out_warnings import DRY_WALL
from coolfem.arrays import Floats
from coolfem.errors import warn
from coolfem.hydraulics.splits import check_split
from coolfem.hydraulics.steady import CoolantIteration, SteadyCoolant, first_guess, steady_coolant
from coolfem.runtime.progress import announce
from coolfem.solvers.heat.jacobian import Border, Jacobian, JacobianSolver
from coolfem.solvers.heat.laws import Parameter
from coolfem.solvers.heat.solution import WORST_IMBALANCE, HeatSolution
from coolfem.solvers.heat.system import System
from coolfem.solvers.heat.terms.sources import load_names
from coolfem.solvers.numerics.continuation import Point
from coolfem.solvers.numerics.linear import LinearSolver
from coolfem.solvers.numerics.newton import Diverged, NotConverged, below, damped_steps, newton
from coolfem.solvers.numerics.policy import Method
from coolfem.solvers.numerics.series import series_solver

_MOST_ITERATIONS = 80
_HASTY_ITERATIONS = 12
_MOST_CORRECTIONS = 25
_LARGEST_RATIO = 3.0  # of a node's absolute temperature, in one step
_KEPT_DRY_FROM = 6  # the iteration from which a wall that has dried stays dry
# Of the tolerance: a nearby case iterates on to this, or until its coolant's iteration stalls. The difference
# between two states is far smaller than either.
_NEARBY_SHARE = 1e-3


class DriedOut(NotConverged):
    """A wall that was to stay wet has dried."""


class SteadySolver:
    """Finds steady states of one system.

    While `frozen_coolant` is set, the coolant keeps its present film coefficients and specific heats. `feedback`
    is the warming, per kelvin, that the growing sources added at the last test of stability.
    """

    def __init__(self, system: System, method: Method = "auto") -> None:
        self.system = system
        self.frozen_coolant = False
        self.feedback = 0.0
        self.latest: Floats | None = None  # the last iterate, which may show why a solve failed
        self._method = method
        self._jacobian = Jacobian(system)
        self._dry_film: Floats | None = None  # of each segment that is kept dry, and infinite for the others
        if channels := system.channels:
            self._circuits = channels.circuits.at(0.0)
            areas = channels.segment_areas
            channels.linearise(first_guess(self._circuits, self._known_heat() * areas / areas.sum()))

    @property
    def coolant(self) -> SteadyCoolant | None:
        """The state of the coolant in the channels, if there are any."""
        return self.system.channels.steady if self.system.channels else None

    def cold(self) -> Floats:
        """The unknowns of a part that is all at the temperature of its coldest sink, unless a term knows better."""
        system = self.system
        u = np.full(system.space.owned, system.parameters["coolant_offset"])
        for term in system.problem.terms:
            u = term.first_guess(system, u)
        return system.fixed.impose(u)

    def lean_on(self, neighbour: "SteadySolver") -> None:
        """Use the factorisation of a nearby system on the same nodes, for as long as it serves."""
        self._linear.lean_on(neighbour._linear)
        self._coupled.lean_on(neighbour._coupled)

    def point(self, parameter: Parameter, u: Floats) -> Point:
        """The present state, with `u` as its unknowns, as a point on the curve along `parameter`."""
        return Point(self.system.parameters[parameter], u, self.coolant)

    def restore(self, parameter: Parameter, point: Point) -> None:
        """Return the system to a point on the curve along `parameter`."""
        self.system.parameters[parameter] = point.parameter
        if self.system.channels:
            self.system.channels.linearise(point.context)

    def solve(
        self, guess: Floats, patience: float = np.inf, hasty: bool = False, closely: bool = False
    ) -> Floats:
        """The steady state near `guess`. It gives up at a step that grows, and that exceeds `patience` kelvin.

        If `hasty`, it takes whole steps, and few. That suits a caller who can try again from a better guess.
        A nearby case asks for the coolant to be settled `closely`.
        """
        system, space = self.system, self.system.space
        if system.is_linear:
            return self._solve_linear(guess)
        iteration = CoolantIteration(self._circuits) if system.channels else None
        self._dry_film = None
        count = 0
        residual = guess

        def step(u: Floats, _: bool) -> Floats:
            nonlocal count, residual
            count += 1
            self.latest = u
            announce(f"Solving for {space.size:,} temperatures: iteration {count}")
            residual = system.residual(u) * system.free
            return -self.solve_jacobian(u, residual, 1e-3 if self._matrix_free else 1e-8)

        def advance(u: Floats, change: Floats) -> Floats:
            u = u + np.clip(change, *self._reach(u)) if hasty else self._damped(u, change, residual)
            if iteration:
                self._update_coolant(u, iteration, keep_dry=count >= _KEPT_DRY_FROM)
            return u

        # A coolant's iteration converges only linearly, and its properties are no smoother than this.
        share, floor = (1e-6, 1e-9) if self._matrix_free else (1e-8, 1e-13)
        tolerance = 0.0

        def size(u: Floats, change: Floats) -> float:
            nonlocal tolerance
            tolerance = share * space.largest(np.abs(u)) + floor * system.datum
            return space.largest(np.abs(change))

        def converged(sizes: Sequence[float]) -> bool:
            coolant_settled = iteration is None or (len(sizes) > 1 and not iteration.refusals)
            if iteration and closely and sizes[-1] > _NEARBY_SHARE * tolerance:
                coolant_settled &= len(sizes) > 4 and sizes[-1] > 0.7 * sizes[-2]
            return coolant_settled and sizes[-1] <= tolerance

        def diverging(sizes: Sequence[float]) -> bool:
            return len(sizes) > 1 and sizes[-1] > max(sizes[-2], patience)

        most = _HASTY_ITERATIONS if hasty and not iteration else _MOST_ITERATIONS
        try:
            return newton(
                guess,
                step,
                size,
                converged=converged,
                diverging=diverging,
                advance=advance,
                max_iterations=most,
            )
        except Diverged:
            raise NotConverged("the temperatures grow without bound.") from None
        except NotConverged as error:
            dry = self.coolant is not None and self.coolant.dry.any()
            advice = " The coolant dries out: raise its flow, or lower the load." if dry else ""
            raise NotConverged(f"the temperatures did not settle: {error}{advice}") from None

    def correct(
        self, guess: Floats, parameter: Parameter, constraint: Floats, reach: float, wet: bool
    ) -> Floats:
        """The corrector of continuation: the steady state that has the same `constraint` @ u as `guess`.

        It solves for `parameter` too, and takes no step longer than `reach` kelvin. If `wet`, dry-out is an error.
        """
        system = self.system
        iteration = CoolantIteration(self._circuits, patient=False) if system.channels else None

        def step(u: Floats, _: bool) -> Floats:
            if iteration:
                self._update_coolant(u, iteration, keep_dry=False)
            if wet and self.coolant and self.coolant.dry.any() and not self.frozen_coolant:
                raise DriedOut("the coolant dries out.")
            border = Border(self.sensitivity(u, parameter), constraint)
            change, shift = self._coupled.solve_bordered(u, system.residual(u) * system.free, 1e-2, border)
            system.parameters[parameter] -= shift
            return -change

        return newton(
            guess,
            step,
            lambda _, change: system.space.largest(np.abs(change)),
            converged=below(1e-3 * reach),
            diverging=lambda sizes: sizes[-1] > reach,
            max_iterations=_MOST_CORRECTIONS,
        )

    def solve_jacobian(self, u: Floats, right: Floats, tolerance: float = 1e-3) -> Floats:
        """The change, in K, that makes the residual at `u` change by `right`, in W."""
        if self._matrix_free:
            return self._coupled.solve(u, right, tolerance)
        self._linear.use(self._jacobian.matrix(u))
        return self._linear.solve(right, tolerance)

    def response(self, u: Floats, right: Floats) -> Floats:
        """The same to about a per cent, at the state `u` that was solved last. It uses the factors as they are."""
        if not self.system.is_linear:
            return self.solve_jacobian(u, right, 1e-2)
        return self._linear.roughly(right) if self._linear.is_factorised else self._linear.solve(right, 1e-2)

    def sensitivity(self, u: Floats, parameter: Parameter) -> Floats:
        """The residual's derivative by a parameter, in which it is linear."""
        system = self.system
        value = system.parameters[parameter]
        step = max(abs(value), 1.0)
        system.parameters[parameter] = value + step
        changed = system.residual(u)
        system.parameters[parameter] = value
        return (changed - system.residual(u)) / step * system.free

    def solution(self, u: Floats) -> HeatSolution:
        """The checked field, with the coolant marched under exactly the heat that the field gives it."""
        system = self.system
        solution = HeatSolution.steady(system, u)
        solution.check()
        if not (system.channels and self.coolant):
            return solution
        used = self.coolant
        heat = system.channels.segment_heats(u)
        faces = system.channels.faces(u, used)
        coolant = steady_coolant(
            self._circuits, heat, system.parameters["coolant_offset"], used, faces.peak_flux
        )
        check_split(self._circuits, coolant)
        if self._dry_film is not None and np.isfinite(self._dry_film).any():
            warn(DRY_WALL)
        coolant = replace(
            coolant, film=used.film, law=used.law, memory=used.memory, dry=used.dry, faces=faces
        )
        return replace(solution, coolant=coolant)

    @property
    def _matrix_free(self) -> bool:
        """Couplings have no sparse Jacobian, and growing sources are solved many times on one factorisation."""
        return bool(self.system.couplings or self.system.growing_sources)

    @cached_property
    def _coupled(self) -> JacobianSolver:
        return JacobianSolver(self.system, self._method)

    @cached_property
    def _linear(self) -> LinearSolver:
        system = self.system
        return LinearSolver(system.space, system.symmetric, self._method, 1 if system.is_linear else None)

    def _solve_linear(self, u: Floats) -> Floats:
        system, space = self.system, self.system.space
        announce(f"Solving for {space.size:,} temperatures")
        matrix = self._jacobian.matrix(u)
        self._linear.use(matrix)
        residual = (system.residual(u) if space.norm(u) else -system.supplied(u)) * system.free
        if shared := series_solver(space, 1.0 * system.free):
            u = u - shared.solve(matrix, residual, system.symmetric)
        else:
            u = u - self._linear.solve(residual)
        if HeatSolution.steady(system, u).imbalance > 1e-3 * WORST_IMBALANCE:
            u = u - self._linear.solve(system.residual(u) * system.free, 1e-4)
        return u

    def _known_heat(self) -> float:
        """The heat of the loads, in W, in a part that is all at the datum."""
        zero = np.zeros(self.system.space.owned)
        heats = self.system.heats(zero, zero)[0]
        return sum(heats[name] for name in load_names(self.system.problem.terms))

    def _reach(self, u: Floats) -> tuple[Floats, Floats]:
        """The lowest and the highest change, in K, that one step may make at each node."""
        temperature = u + self.system.datum
        return temperature / _LARGEST_RATIO - temperature, temperature * _LARGEST_RATIO - temperature

    def _damped(self, u: Floats, change: Floats, residual: Floats) -> Floats:
        """The longest step that lowers the residual; or, if none does, a modest one to get away from here."""
        system, space = self.system, self.system.space
        before = space.norm(residual)
        for damped in damped_steps(change, *self._reach(u), space.largest):
            trial = u + damped
            with np.errstate(over="ignore", invalid="ignore"):
                after = space.norm(system.residual(trial) * system.free)
            if after <= before:
                break
        if not np.isfinite(after):
            raise Diverged("the temperatures grow without bound.")
        return trial

    def _update_coolant(self, u: Floats, iteration: CoolantIteration, keep_dry: bool) -> None:
        """March the coolant with the heat that `u` gives, and linearise the walls about it."""
        channels = self.system.channels
        if self.frozen_coolant or not (channels and self.coolant):
            return
        coolant = iteration.next(
            self.coolant, channels.segment_heats(u), self.system.parameters["coolant_offset"]
        )
        if keep_dry:
            # A dry wall sheds its heat to its neighbours, and would wet again, for ever.
            kept = np.full_like(coolant.film, np.inf) if self._dry_film is None else self._dry_film
            self._dry_film = np.where(coolant.dry & np.isinf(kept), coolant.film, kept)
            coolant = coolant.dried(np.isfinite(self._dry_film), self._dry_film)
        channels.linearise(replace(coolant, wall_flux=channels.wall_flux(u)))
