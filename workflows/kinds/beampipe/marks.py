"""What is marked in the picture of a beampipe's model, besides the features."""

from collections.abc import Iterator

from coolfem.solvers.heat import Boundary
from coolfem.workflows.case.stated import listed, stated, stated_keys
from coolfem.workflows.kinds.beampipe.schema import Beampipe
from coolfem.workflows.model.marks import mark_on, tube_load_mark
from coolfem.workflows.model.thermal_model import ThermalModel
from coolfem.workflows.results.sketch import Mark, Role


def marks(case: Beampipe, model: ThermalModel) -> Iterator[Mark]:
    """The beam's heat, the ends and the surroundings."""
    value = listed(f"heat load {stated(case.power)}", case.load.stated_shape)
    yield tube_load_mark(model, Boundary("heated"), case.load, "beam heating", value)
    if case.ends:
        path = stated_keys(case.ends, "length", "conductance")
        temperature = stated(case.ends.temperature)
        value = f"conducts to {temperature}; {path}" if path else f"fixed temperature {temperature}"
        for end in case.ends.cooled:
            yield mark_on(model, Boundary(f"{end}_end"), "temperature", f"{end} end", value)
    if outside := case.surroundings:
        value = stated_keys(outside, "temperature", "film_coefficient", "emissivity")
        role: Role = "convection" if outside.film_coefficient else "radiation"
        yield mark_on(model, Boundary("outside"), role, "surroundings", value)
