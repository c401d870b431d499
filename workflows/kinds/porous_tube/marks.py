"""What is marked in the picture of a porous tube's model, besides the features."""

from collections.abc import Iterator

from coolfem.solvers.heat import Boundary
from coolfem.workflows.case.stated import listed, stated
from coolfem.workflows.kinds.porous_tube.schema import PorousTube
from coolfem.workflows.model.marks import tube_load_mark
from coolfem.workflows.model.thermal_model import ThermalModel
from coolfem.workflows.results.sketch import Mark


def marks(case: PorousTube, model: ThermalModel) -> Iterator[Mark]:
    """The heating, and the insert's joint to the wall."""
    value = listed(f"heat load {stated(case.heating.power)}", case.heating.stated_shape)
    yield tube_load_mark(model, Boundary("heated"), case.heating, "heating", value)
    yield from case.filling.marks(model, "wall")
