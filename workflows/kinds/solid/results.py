"""The headline result of a solid, and those that only its estimate gives."""

from coolfem.units import Measure
from coolfem.workflows.kinds.solid.schema import Solid


def results(_: Solid) -> dict[str, Measure]:
    """The measure of each, by name. All that a run gives comes from the features."""
    return {
        "max_temperature": Measure.TEMPERATURE,
        "biot_number": Measure.NUMBER,
        "time_constant": Measure.TIME,
    }
