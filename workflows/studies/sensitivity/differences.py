"""The derivatives of all results by one input, from nearby solves; with their errors, and any reason for doubt.

The input is raised a little at the fine resolution, and lowered a little at the coarse one. Where the two slopes
agree, the derivative is converged, and the results are smooth there: two solves show both. Where they do not, slopes
over two steps to either side tell curvature, a kink, a jump and noise apart. Noise is met with a wider step.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats
from coolfem.workflows.studies.points.study import reason
from coolfem.workflows.studies.sensitivity.inputs import NumericInput
from coolfem.workflows.studies.sensitivity.line import ERRORS_IN_A_JUMP, NEGLIGIBLE, Line
from coolfem.workflows.studies.sensitivity.nearby import Neighbourhood, OutOfRange

# The wide steps, as shares of the input's scale.
_STEP_OVER_NOISE = 0.02
_STEP_OVER_STAIRS = 0.05  # where results move in small jumps, as rays hit or miss or a formula switches
_STEP_OFF_A_FLAT = 0.1

_AGREEMENT = 5e-3  # of a slope
_AGREEMENT_OF_MESHES = 0.02  # more is allowed between the two resolutions. The error states what is found
# Of a result's scale, for a change of the input by the whole of its own.
_FLAT = 1e-7
_NOTABLE = 1e-2
_ROUNDING = 1e-14  # of a result
_POOR = 0.1  # of a derivative: an error that calls it into doubt
# By so many of a result's errors its slope may differ between two meshes, if that is not notable.
_ERRORS_IN_A_SLOPE = 10.0

KINK = "has a kink here: its slopes to the two sides are the derivative plus and minus its error"
JUMP = "jumps here, as at a change of regime or of topology. The derivative is that of one side"
ROUGH = "does not change smoothly, so its derivative is rough"
UNCONVERGED = "has a derivative that differs much between the last two resolutions. Raise accuracy.refinement"
FLAT = "is flat here, but changes or fails when the input moves by 10 %"
VANISHES = "is not given by the nearby cases, so it has no derivative"


@dataclass(frozen=True)
class Derivatives:
    """By result, in SI. An error is None if the finer resolution was left out. A doubt goes on from "This result"."""

    values: dict[str, float] = field(default_factory=dict)
    errors: dict[str, float | None] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    failure: str = ""
    """Why there are no derivatives at all."""


class _Verdict(NamedTuple):
    value: float
    error: float
    doubt: str = ""


def differentiate(around: Neighbourhood, varied: NumericInput, thorough: bool = True) -> Derivatives:
    """The derivatives of every result by one input.

    A position that parts two edges, or breaks a symmetry, needs new meshes and many solves. Unless `thorough`, those
    are at the coarse resolution alone.
    """
    return _Differences(around, varied, thorough).derivatives()


class _Differences:
    def __init__(self, around: Neighbourhood, varied: NumericInput, thorough: bool) -> None:
        self._names = around.names
        self._scale = around.scale(varied)
        self._step = step = around.step(varied)
        self._fine = Line(around, varied, coarse=False)
        self._coarse = Line(around, varied, coarse=True) if around.checked.kind.is_discretised else self._fine
        may_skimp = varied.is_position and not thorough
        self._skimps = may_skimp and not self._coarse.keeps_layout(-step)
        if self._skimps:
            self._fine = self._coarse
        # A slope of 1 in these units moves each result by its scale, when the input moves by its own.
        self._unit_slopes = self._fine.result_scales / self._scale
        self._rounding = _ROUNDING * np.abs(self._fine.values(0.0)) / step

    def derivatives(self) -> Derivatives:
        fine, step = self._fine, self._step
        verdicts = self._by_two_solves() or self._by_both_sides()
        if all(np.isnan(verdict.value) for verdict in verdicts):
            return Derivatives(
                failure=self._cause(step) or self._cause(-step) or "the results jump to both sides."
            )
        values = np.array([verdict.value for verdict in verdicts])
        if not (np.abs(values) > _FLAT * self._unit_slopes + self._rounding).any():
            verdicts = self._checked_for_flatness(verdicts)

        found = Derivatives()
        for index, (name, (value, error, doubt)) in enumerate(zip(self._names, verdicts, strict=True)):
            if np.isnan(value):
                found.doubts[name] = doubt or VANISHES
                continue
            # The two resolutions may agree by chance. The result's own error is then the better guide.
            share = fine.result_errors[index] / (fine.result_scales[index] or np.inf)
            error = float(np.fmax(error, min(share, 1.0) * abs(value))) + self._rounding[index]
            is_poor = error > max(_POOR * abs(value), _NOTABLE * self._unit_slopes[index])
            found.values[name] = float(value) + 0.0  # adding zero turns -0 into 0
            found.errors[name] = float(error) if doubt == KINK or not self._skimps else None
            if doubt or (is_poor and not self._skimps):
                found.doubts[name] = doubt or UNCONVERGED
        return found

    def _tolerances(self, slopes: Floats) -> Floats:
        """How far two estimates of these slopes may differ, and still agree."""
        return np.asarray(
            _AGREEMENT * np.nan_to_num(np.abs(slopes)) + NEGLIGIBLE * self._unit_slopes + self._rounding
        )

    def _by_two_solves(self) -> list[_Verdict] | None:
        """The slopes upward, if those downward at the coarse resolution agree with them."""
        if _has_stairs(self._fine, self._step):
            return None
        upward, downward = self._fine.side(self._step), self._coarse.side(-self._step)
        # A slope may differ between the resolutions about as much as the result itself does.
        errors = self._fine.result_errors
        by_errors = np.clip(
            _NOTABLE * self._fine.result_scales, ERRORS_IN_A_JUMP * errors, _ERRORS_IN_A_SLOPE * errors
        )
        by_mesh = _AGREEMENT_OF_MESHES * np.abs(upward) + by_errors / self._scale
        if self._fine is self._coarse:
            by_mesh = np.zeros_like(upward)
        gaps = np.abs(upward - downward)
        if not (gaps <= self._tolerances(upward) + by_mesh).all():
            return None
        if self._fine is self._coarse:
            return [_Verdict(*pair) for pair in zip((upward + downward) / 2, gaps / 2, strict=True)]
        return [_Verdict(*pair) for pair in zip(upward, gaps, strict=True)]

    def _by_both_sides(self) -> list[_Verdict]:
        """Each result's verdict from the narrow step; or from a wide one, if that is smoother."""
        if _has_stairs(self._fine, self._step):
            narrow = [verdict._replace(doubt=ROUGH) for verdict in self._verdicts(self._step)]
            wide = self._verdicts(_STEP_OVER_STAIRS * self._scale)
            return [near if np.isnan(far.value) else far for near, far in zip(narrow, wide, strict=True)]
        narrow = self._verdicts(self._step)
        if all(verdict.doubt != ROUGH for verdict in narrow):
            return narrow
        wide = self._verdicts(_STEP_OVER_NOISE * self._scale)
        return [
            far if near.doubt == ROUGH and far.error < near.error else near
            for near, far in zip(narrow, wide, strict=True)
        ]

    def _verdicts(self, step: float) -> list[_Verdict]:
        """From the slopes to both sides at the fine resolution, with the error that the coarse one shows."""
        fine, coarse = self._fine, self._coarse
        is_wide = step > self._step
        if is_wide:
            upward, downward = (fine.slope(0.0, each, across_layouts=True) for each in (step, -step))
            coarse_downward = coarse.slope(0.0, -step, across_layouts=True)
        else:
            upward, downward, coarse_downward = fine.side(step), fine.side(-step), coarse.side(-step)
        by_mesh = np.abs(downward - coarse_downward)
        if np.isnan(by_mesh).any():
            coarse_upward = coarse.slope(0.0, step, across_layouts=True) if is_wide else coarse.side(step)
            by_mesh = np.where(np.isnan(by_mesh), np.abs(upward - coarse_upward), by_mesh)
        by_mesh = np.nan_to_num(by_mesh)

        tolerances = self._tolerances(np.fmin(np.abs(upward), np.abs(downward)))
        gaps = np.abs(upward - downward)
        if (gaps <= tolerances).all():
            means = (upward + downward) / 2
            return [_Verdict(*pair) for pair in zip(means, by_mesh + gaps / 2, strict=True)]

        above, below = (self._beyond(each, slopes) for each, slopes in ((step, upward), (-step, downward)))
        verdicts = []
        for index, tolerance in enumerate(tolerances):
            sides = [(upward[index], above[index]), (downward[index], below[index])]
            verdict = _judge(sides, tolerance, fine.largest_jump[index] / step)
            if not verdict.doubt and not is_wide:
                verdict = verdict._replace(doubt=self._one_sidedness(step, upward[index], downward[index]))
            if verdict.doubt != KINK:
                verdict = verdict._replace(error=verdict.error + by_mesh[index])
            verdicts.append(verdict)
        return verdicts

    def _beyond(self, step: float, inner: Floats) -> Floats:
        """The slopes over a second step, beyond the `inner` ones. Where there are no others, they are those again."""
        is_wide = abs(step) > self._step
        outer = self._fine.slope(step, 2 * step, across_layouts=is_wide)
        if is_wide and np.isnan(outer).all() and not np.isnan(inner).all():
            # That is too far to go. Half a step shows the curvature too, which would otherwise pass for a kink.
            outer = inner + 4 * (inner - self._fine.slope(0.0, step / 2, across_layouts=True))
        return np.where(np.isnan(outer) | np.isnan(inner), inner, outer)

    def _one_sidedness(self, step: float, upward: float, downward: float) -> str:
        """The doubt about a derivative that only one side gives. At the end of an input's range there is none."""
        if np.isnan(upward) == np.isnan(downward):
            return ""
        lacking, held = (step, "falls") if np.isnan(upward) else (-step, "rises")
        if isinstance(self._fine.failures.get(lacking), OutOfRange):
            return ""
        cause = self._cause(lacking) or "the result jumps, or is not given."
        return f"has this derivative only as the input {held}. The other way, {cause.rstrip('.')}"

    def _cause(self, step: float) -> str:
        """Why there are no slopes to one side, if the cause is known."""
        fine = self._fine
        if error := fine.failures.get(step) or fine.failures.get(2 * step):
            return reason(error)
        first, second = fine.sample(step), fine.sample(2 * step)
        if first and second and first.layout != second.layout:
            return "the mesh changes with every step of it, so a difference would be noise."
        return ""

    def _checked_for_flatness(self, verdicts: list[_Verdict]) -> list[_Verdict]:
        """Doubt the zero slope of each result that a wide step does change: it may be a tread of a stair."""
        wide = _STEP_OFF_A_FLAT * self._scale
        line = self._coarse
        changes = np.fmax(*(np.abs(line.values(offset) - line.values(0.0)) for offset in (wide, -wide)))
        fails = any(not isinstance(error, OutOfRange) for error in line.failures.values())
        return [
            verdict._replace(doubt=verdict.doubt or FLAT) if fails or has_changed else verdict
            for verdict, has_changed in zip(verdicts, changes > line.largest_jump, strict=True)
        ]


def _has_stairs(line: Line, step: float) -> bool:
    """Whether a step moves what the solve sees only at fixed points: the switch of a formula, or a face among rays."""
    reference = line.reference
    if not (reference.switches or reference.has_rays):
        return False
    sample = line.sample(step) or line.sample(-step)
    return sample is not None and reference.has_stairs_to(sample)


def _judge(sides: list[tuple[float, float]], tolerance: float, largest_excess: float) -> _Verdict:
    """One result's derivative, from its slopes over a first and a second step to each side.

    Slopes within `tolerance` agree. One that is out by more than `largest_excess` holds a true jump.
    """
    sides = [side for side in sides if not np.isnan(side[0])]
    if not sides:
        return _Verdict(np.nan, np.nan)
    at_the_case = [1.5 * inner - 0.5 * outer for inner, outer in sides]  # exact for a parabola
    bends = [abs(outer - inner) for inner, outer in sides]
    if len(sides) == 1 and bends[0] <= tolerance:
        return _Verdict(at_the_case[0], bends[0])
    if len(sides) == 2:
        (upward, above), (downward, below) = sides
        mean = (upward + downward) / 2
        gap = min(abs(upward - downward), abs(at_the_case[0] - at_the_case[1]))
        if gap <= tolerance:
            return _Verdict(mean, gap / 2)
        if max(bends) <= 0.1 * gap:
            return _Verdict(mean, abs(upward - downward) / 2, KINK)
        for odd, others in ((upward, [above, downward, below]), (downward, [upward, above, below])):
            if np.ptp(others) <= tolerance:
                value = float(np.median(others))
                return _Verdict(
                    value, float(np.ptp(others)), JUMP if abs(odd - value) > largest_excess else ""
                )
    return _Verdict(float(np.mean(sides)), float(np.ptp(sides)) / 2, ROUGH)
