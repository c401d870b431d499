"""The table `natural_convection` of a boundary."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator

from coolfem.analytic.natural_convection import Orientation
from coolfem.workflows.case.materials import FluidInput
from coolfem.workflows.case.quantities import Length, Pressure
from coolfem.workflows.case.schema import Section, default

_OTHER_NAMES = {
    "vertical": ("vertical-plate", "vertical-wall", "vertical-face"),
    "facing-up": ("up", "upward", "horizontal-up", "horizontal-plate-up", "horizontal-facing-up"),
    "facing-down": ("down", "downward", "horizontal-down", "horizontal-plate-down", "horizontal-facing-down"),
}


def _orientation(typed: Any) -> Any:
    if not isinstance(typed, str):
        return typed
    words = re.sub(r"[\s_,-]+", "-", typed.strip().casefold())
    return next((name for name, others in _OTHER_NAMES.items() if words in others), words)


class NaturalConvectionTable(Section):
    """Natural convection to a large, still fluid at the boundary's ambient_temperature."""

    fluid: FluidInput
    """The fluid around the part: a name, or a table of its properties that includes expansion."""
    orientation: Annotated[Orientation, BeforeValidator(_orientation)]
    """The shape of the surface, and how it stands."""
    length: Length
    """The height of a vertical face; a horizontal face's area over its perimeter; or the diameter."""
    pressure: Pressure = default("1 atm")
    """The fluid's absolute pressure."""
