"""How a part stands in a picture: which way is up, and where its liquid is."""

from dataclasses import dataclass

from coolfem.units import Display, Measure
from coolfem.workflows.report.painting.camera import Up
from coolfem.workflows.report.painting.rulers import Liquid
from coolfem.workflows.results.result import Result
from coolfem.workflows.results.sketch import Stance


@dataclass(frozen=True)
class Pose:
    """A `Stance` among the axes of one picture, and in its unit of length."""

    up: Up | None = None
    gravity: bool = False
    liquid: Liquid | None = None

    @classmethod
    def of(cls, stance: Stance, axes: list[str], display: Display) -> "Pose":
        """A section across the upward axis has none of these."""
        up = Up.among(axes, stance.up)
        if up is None:
            return cls()
        if stance.liquid_level is None:
            return cls(up, stance.gravity)
        level = display.convert(stance.liquid_level, Measure.LENGTH)
        return cls(up, stance.gravity, Liquid(stance.liquid, level, up))


def stance_of(result: Result) -> Stance:
    """How the part of a result stands. In a folder from an earlier release, only a dewar is known to."""
    presentation = result.presentation
    if presentation.sketch:
        return presentation.sketch.stance
    is_dewar = result.kind == "vapour-column"
    return Stance("z", gravity=True, liquid_level=0.0) if is_dewar else Stance()
