"""The keys of an optic, and the names of its results."""

from collections.abc import Iterator
from functools import partial
from typing import Self

from pydantic import model_validator

from coolfem.errors import InputError
from coolfem.units import Measure
from coolfem.workflows.case.quantities import Direction, Point
from coolfem.workflows.case.schema import Name, Section
from coolfem.workflows.model.feature import AT_A_POINT, GRADIENT, ResultName


class Optic(Section):
    """A line on a face, along which the height and the slope of the distortion are found."""

    name: Name
    """The name of the optic. Its results are NAME_slope_error and so on, and its table is optic_NAME."""
    start: Point
    """One end of the line, on the face, in the part's own coordinates."""
    end: Point
    """The other end. On a curved face the line follows the face between the two."""
    normal: Direction | None = None
    """Roughly the way that the face looks, out of the solid. Only a line along the edge of two faces needs it."""

    @property
    def key(self) -> str:
        """Its dotted key in the case."""
        return f"optics.{self.name}"

    @model_validator(mode="after")
    def _a_line(self) -> Self:
        if len(self.start) != len(self.end) or self.start == self.end:
            raise InputError("must be another point than start, with as many coordinates.", "end")
        if self.normal and (len(self.normal) != len(self.start) or not any(self.normal)):
            raise InputError("must be a direction, with as many coordinates as start.", "normal")
        return self


def optic_results(optic: Optic, leads: bool, in_time: bool) -> Iterator[ResultName]:
    """The results of one optic. If it `leads`, its slope error is a headline."""

    result = partial(ResultName, owner=optic.key, monitored=False)
    name = optic.name
    if in_time:
        yield result(f"{name}_max_slope_error", Measure.SLOPE, leads=leads, reading=AT_A_POINT)
    yield result(f"{name}_slope_error", Measure.SLOPE, leads=leads and not in_time)
    yield result(f"{name}_residual_slope_error", Measure.SLOPE)
    yield result(f"{name}_peak_slope", Measure.SLOPE, reading=GRADIENT)
    yield result(f"{name}_curvature", Measure.CURVATURE)
    yield result(f"{name}_tilt", Measure.SLOPE, watched=False)
    yield result(f"{name}_peak_to_valley", Measure.DISPLACEMENT, reading=AT_A_POINT)
