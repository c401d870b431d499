"""The results of nearby solves along one input, and the slopes between them."""

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats
from coolfem.errors import CoolfemError
from coolfem.workflows.studies.sensitivity.inputs import NumericInput
from coolfem.workflows.studies.sensitivity.nearby import Neighbourhood
from coolfem.workflows.studies.sensitivity.sample import Sample

NEGLIGIBLE = 1e-4
"""The share of its scale by which a result may change unnoticed."""
ERRORS_IN_A_JUMP = 3.0
"""A change of a result by more of its errors than this is no effect of the mesh."""


class Line:
    """The results along one input at one resolution, as arrays in the order of the neighbourhood's names.

    An offset is from the case's value, in SI. What cannot be solved there is NaN.
    """

    def __init__(self, around: Neighbourhood, varied: NumericInput, coarse: bool) -> None:
        self._around, self._varied, self._coarse = around, varied, coarse
        self.reference = around.reference(coarse)
        self._samples: dict[float, Sample | None] = {0.0: self.reference}
        self.failures: dict[float, CoolfemError] = {}
        errors = np.array([around.result.errors[name] or 0.0 for name in around.names])
        changes = np.abs(self._values_of(around.reference(True)) - self._values_of(around.reference(False)))
        self.result_errors = np.fmax(errors, changes)
        self.result_scales = np.array([around.result_scales[name] for name in around.names])
        self.largest_jump = ERRORS_IN_A_JUMP * self.result_errors + NEGLIGIBLE * self.result_scales

    def sample(self, offset: float) -> Sample | None:
        """The solve at an offset; or None, with the cause among the `failures`."""
        if offset not in self._samples:
            try:
                changed = {self._varied: self._varied.value + offset}
                self._samples[offset] = self._around.sample(changed, self._coarse)
            except CoolfemError as error:
                self._samples[offset] = None
                self.failures[offset] = error
        return self._samples[offset]

    def values(self, offset: float) -> Floats:
        """The results at an offset."""
        return self._values_of(self.sample(offset))

    def keeps_layout(self, offset: float) -> bool:
        """Whether the solve at an offset has the case's own cells; or fails."""
        sample = self.sample(offset)
        return sample is None or sample.layout == self.reference.layout

    def slope(self, start: float, end: float, across_layouts: bool = False) -> Floats:
        """The slopes between two offsets. Between two layouts of the mesh they would be noise, and are NaN."""
        first = self.sample(start)
        second = first and self.sample(end)
        if first and second and (across_layouts or first.layout == second.layout):
            return (self.values(end) - self.values(start)) / (end - start)
        return self._values_of(None)

    def side(self, step: float) -> Floats:
        """The slopes to one side. If the least step changes the layout, they are taken within the new one."""
        if self.keeps_layout(step):
            return self.slope(0.0, step)
        return np.where(self.jumps(step), np.nan, self.slope(step, 2 * step))

    def jumps(self, step: float) -> NDArray[np.bool_]:
        """Which results a step changes by more than its slope and a new layout of the mesh would explain."""
        traced_back = self.values(step) - step * self.slope(step, 2 * step)
        return np.asarray(np.abs(traced_back - self.values(0.0)) > self.largest_jump)

    def _values_of(self, sample: Sample | None) -> Floats:
        values = sample.values if sample else {}
        return np.array([values.get(name, np.nan) for name in self._around.names], dtype=float)
