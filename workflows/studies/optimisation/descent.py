"""Go downhill within limits in the unit box, on a function that is costly and noisy, and may have kinks or no value.

It is a trust-region method: each step is the best that local models promise, and the region shrinks when they prove
wrong. SciPy's SLSQP finds each step, on the models.

SciPy's methods are not given the function itself, since each of its values is a run. On the functions of
test_descent.py, SLSQP is as accurate but takes twice the points in all, and up to ten times at a kink such as the
hottest of two spots makes. trust-constr and COBYQA take more still, and end over 1 % off on some of them.
"""

import numpy as np

from coolfem.arrays import Floats
from coolfem.workflows.studies.optimisation.models import Model, Subproblem
from coolfem.workflows.studies.optimisation.terrain import End, Sample, Stop, Terrain

# Lengths are in units of each input's scale, so 0.4 is a change of 40 %.
_FIRST_RADIUS = 0.4
_LARGEST_RADIUS = 8.0
_LEAST_REACH = 0.3  # points within this always help to shape a quadratic model
_SHORT_STEP = 0.2  # over which a slope is taken to change in one direction
# In units of the tolerance.
_LEAST_CLEARANCE = 0.1  # inside a limit
_MOST_CLEARANCE = 2.0
_ASIDE = 0.3  # from a kink
_NEAR = 5.0  # to a limit that counts as active
_CHECK = 10.0  # the radius with which an optimum is checked
_BESIDE = 30.0  # to a failure or a jump that may have stopped the descent

_ROUNDING = 1e-9  # of a value
_MOST_RESTORATIONS = 6


class Descent:
    """One descent from a sample. It aims inside each limit by a little; or by its `clearances`, if they are more."""

    def __init__(self, terrain: Terrain, start: Sample, clearances: Floats | float = 0.0) -> None:
        self._terrain = terrain
        self._centre = start
        self._clearances = np.broadcast_to(clearances, len(start.values) - 1).astype(float)
        self._radius = _FIRST_RADIUS
        self._reach = _FIRST_RADIUS  # the length of the last step
        # An input that is near zero has little size of its own, and would creep.
        self._scale = np.maximum(terrain.sizes(start.position), 0.25)
        self._is_kinked = np.zeros(len(start.values), dtype=bool)
        self._jumps: list[Floats] = []
        self._checked_at: Floats | None = None  # where the models first promised nothing more

    def run(self) -> End:
        """Step until the models promise nothing more, and end on a point that meets the limits if one is near."""
        terrain = self._terrain
        stop = Stop.SOLVES
        for _ in range(2 * terrain.most_solves):
            problem, scales = self._subproblem()
            step = problem.best_step()
            if self._is_negligible(step):
                if self._begins_check():
                    continue
                stop = self._obstacle() or Stop.CONVERGED
                break
            if terrain.solves_left <= 0:
                break
            self._take(step, problem, scales)
        self._restore()
        near = _NEAR * terrain.tolerance * self._steepness()[1:] + 2 * self._noise()[1:]
        is_active = (self._centre.values[1:] + self._aims() + near >= 0) & (near > 0)
        return End(self._centre, stop, is_active.tolist())

    # Models

    def _subproblem(self) -> tuple[Subproblem, Floats]:
        """The models around the centre, and the scale that each function was divided by."""
        centre = self._centre
        near = [centre, *self._neighbours(2 * self._radius)]
        scales = np.array([np.linalg.norm(each.slopes * self._scale, axis=1) for each in near]).max(axis=0)
        excesses = centre.values[1:] + self._aims()
        if centre.feasible:  # to chase the noise would never end
            excesses[np.abs(excesses) <= 2 * self._noise()[1:]] = 0.0
        scales[1:] = np.maximum(scales[1:], np.abs(excesses) / 100)
        scales[scales == 0] = 1.0
        objective, *limits = (
            self._model(index, kinked).scaled(offset, scale)
            for index, (kinked, offset, scale) in enumerate(
                zip(self._is_kinked, [0.0, *excesses], scales, strict=True)
            )
        )
        low = np.maximum(-centre.position / self._scale, -self._radius)
        high = np.minimum((1 - centre.position) / self._scale, self._radius)
        return Subproblem(objective, limits, self._walls(), low, high), scales

    def _model(self, index: int, kinked: bool, without: Sample | None = None) -> Model:
        centre = self._centre
        least_reach = _LEAST_REACH if self._checked_at is None else 3 * _CHECK * self._terrain.tolerance
        others = self._neighbours(4 * self._radius if kinked else max(3 * self._radius, least_reach))
        others = [each for each in others if each is not without]
        shape = (len(others), len(centre.position))
        steps = np.reshape([self._step_to(each.position) for each in others], shape)
        slopes = np.reshape([each.slopes[index] * self._scale for each in others], shape)
        slope = centre.slopes[index] * self._scale
        if not kinked:
            return Model.quadratic(slope, steps, slopes, self._reach, centre.middles / self._scale)
        changes = np.array([each.values[index] - centre.values[index] for each in others])
        # Steps keep a little to one side of a kink. A slope that is taken across it is that of neither side.
        aside = _ASIDE * self._terrain.tolerance * np.linalg.norm(slopes - slope, axis=1)
        return Model.kinked(slope, steps, slopes, changes, self._noise()[index] + aside)

    def _walls(self) -> list[Model]:
        """Planes that keep a step nearer to the centre than to any point that had no answer."""
        walls = []
        for step in map(self._step_to, self._terrain.failures):
            distance = np.linalg.norm(step)
            if 0 < distance <= 4 * self._radius * len(step) ** 0.5:
                flat = np.zeros((len(step), len(step)))
                walls.append(Model(np.array([-distance / 2]), step[None] / distance, flat))
        return walls

    def _neighbours(self, reach: float) -> list[Sample]:
        others = (each for each in self._terrain.samples if each is not self._centre)
        return [each for each in others if np.abs(self._step_to(each.position)).max() <= reach]

    def _step_to(self, position: Floats) -> Floats:
        return (position - self._centre.position) / self._scale

    def _steepness(self) -> Floats:
        """How much each function changes, when the inputs change by their own size."""
        sizes = self._terrain.sizes(self._centre.position)
        near = [self._centre, *self._neighbours(_BESIDE * self._terrain.tolerance)]
        return np.asarray(np.max([np.linalg.norm(each.slopes * sizes, axis=1) for each in near], axis=0))

    def _noise(self) -> Floats:
        return np.broadcast_to(self._terrain.noise, len(self._centre.values))

    def _aims(self) -> Floats:
        """How far inside each limit to aim: by its error, unless that would move the inputs by much."""
        unit = self._terrain.tolerance * self._steepness()[1:]
        by_error = np.clip(self._centre.errors[1:], _LEAST_CLEARANCE * unit, _MOST_CLEARANCE * unit)
        return np.asarray(np.max([by_error, self._noise()[1:], self._clearances], axis=0))

    # Steps

    def _resolution(self) -> Floats:
        return self._terrain.tolerance * self._terrain.sizes(self._centre.position) / self._scale

    def _is_negligible(self, step: Floats) -> bool:
        """Whether a step is within the tolerance. One that brings an input to its bound is worth taking."""
        position = self._centre.position
        target = position + self._scale * step
        reaches_bound = (np.minimum(target, 1 - target) < 1e-9) & (position > 0) & (position < 1)
        return bool((np.abs(step) <= self._resolution()).all() and not reaches_bound.any())

    def _explore(self, step: Floats) -> Sample | None:
        return self._terrain.explore([np.clip(self._centre.position + self._scale * step, 0, 1)])[0]

    def _take(self, step: Floats, problem: Subproblem, scales: Floats) -> None:
        """Solve a step away, move there if that is better, and fit the region to how well the models foretold it."""
        length = float(np.abs(step).max())
        trial = self._explore(step)
        if trial is None:
            self._radius = min(0.8 * self._radius, 2 * length)
        else:
            changes = self._changes(trial, length)
            share = _share_of_promise(problem, step, changes / scales)
            self._choose_models(trial)
            if share > 0:
                self._centre = trial
            if share < 0.2:
                self._radius = (0.7 if self._is_kinked.any() else 0.5) * length
            elif share > 0.6 and length > 0.9 * self._radius:
                self._radius = min(2 * self._radius, _LARGEST_RADIUS)
            else:
                self._radius = min(self._radius, max(3 * length, self._radius / 3))
        self._reach = length
        self._scale = np.maximum(self._terrain.sizes(self._centre.position), self._scale / 3)

    def _changes(self, trial: Sample, length: float) -> Floats:
        """How each function changes from the centre to a trial. Within the noise, the slopes know better."""
        centre = self._centre
        solved = trial.values - centre.values
        corrected = [self._model(index, kinked).slopes[0] for index, kinked in enumerate(self._is_kinked)]
        biases = centre.slopes - np.array(corrected) / self._scale
        move = trial.position - centre.position
        by_slopes = np.array([(each.slopes - biases) @ move for each in (centre, trial)])
        plausible = np.clip(solved, by_slopes.min(axis=0), by_slopes.max(axis=0))
        contradiction = np.abs(solved - plausible)
        if length <= _SHORT_STEP:
            errors = centre.errors + trial.errors
            self._terrain.noise = np.maximum(
                self._noise(), np.where(contradiction <= errors, contradiction, 0.0)
            )
            explicable = errors + 3 * np.abs(by_slopes).max(axis=0) + _ROUNDING * np.abs(trial.values)
            matters = np.append(True, trial.values[1:] > 0)  # the objective, and each limit that is missed
            if (matters & (contradiction > explicable)).any():
                self._jumps.append(trial.position)
        smooth = np.where(self._is_kinked, plausible, by_slopes.mean(axis=0))
        return np.where(np.abs(solved - smooth) <= 3 * self._noise(), smooth, solved)

    def _choose_models(self, trial: Sample) -> None:
        """Take a function for kinked, if its new slope is more like one seen before than like the quadratic's."""
        step = self._step_to(trial.position)
        earlier = [each for each in (self._centre, *self._neighbours(4 * self._radius)) if each is not trial]
        for index, slope in enumerate(trial.slopes * self._scale if earlier else ()):
            miss = np.linalg.norm(self._model(index, kinked=False, without=trial).gradients(step)[0] - slope)
            least_miss = min(np.linalg.norm(each.slopes[index] * self._scale - slope) for each in earlier)
            self._is_kinked[index] = miss > max(2 * least_miss, 0.02 * np.linalg.norm(slope))

    # The end

    def _begins_check(self) -> bool:
        """A curvature from distant points may be too high, and hide a gain. So go on with the nearest points alone."""
        length = _CHECK * self._terrain.tolerance
        is_checked = (
            self._checked_at is not None and np.abs(self._step_to(self._checked_at)).max() <= 3 * length
        )
        if is_checked or self._obstacle():
            return False
        self._checked_at = self._centre.position
        self._radius = length
        self._reach = min(self._reach, length)
        return True

    def _obstacle(self) -> Stop | None:
        """What lies right beside the centre, and so may have stopped the descent."""
        for positions, stop in ((self._terrain.failures, Stop.BLOCKED), (self._jumps, Stop.JUMP)):
            if any((np.abs(self._step_to(each)) <= _BESIDE * self._resolution()).all() for each in positions):
                return stop
        return None

    def _restore(self) -> None:
        """If the centre just misses a limit, move inside it by the shortest step, aiming further in each time."""
        for _ in range(_MOST_RESTORATIONS):
            centre = self._centre
            if centre.feasible or self._terrain.solves_left <= -_MOST_RESTORATIONS:
                return
            self._radius = _SHORT_STEP
            problem, _ = self._subproblem()
            size = len(centre.position)
            distance = Model(np.zeros(1), np.zeros((1, size)), np.eye(size) / self._radius)
            step = Subproblem(distance, problem.limits, problem.walls, problem.low, problem.high).best_step()
            if problem.violation(step) > problem.violation(0 * step) / 2:
                return
            trial = self._explore(step)
            if trial is None:
                return
            self._centre = trial
            missed = trial.values[1:] > 0
            self._clearances[missed] = 2 * (self._aims() + trial.values[1:])[missed]


def _share_of_promise(problem: Subproblem, step: Floats, changes: Floats) -> float:
    """The gain that a step made, over the gain that the models promised. A miss of a limit counts against it."""
    violation = problem.violation(0 * step)
    promised_rise = problem.objective(step)
    promised_relief = violation - problem.violation(step)
    penalty = max(2.0, 2 * promised_rise / promised_relief) if promised_relief > 0 else 2.0
    promised = penalty * promised_relief - promised_rise
    excesses = [limit(0 * step) + change for limit, change in zip(problem.limits, changes[1:], strict=True)]
    gained = penalty * (violation - max([0.0, *excesses])) - changes[0]
    return float(gained / promised) if promised > 0 else -1.0
