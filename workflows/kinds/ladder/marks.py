"""What is marked in the picture of a ladder's model, besides the features."""

from collections.abc import Iterator

from coolfem.geometry.shapes.ladder import OUTER_FACES
from coolfem.solvers.heat import Boundary
from coolfem.workflows.case.stated import stated
from coolfem.workflows.kinds.ladder.jumps import heater_boundary
from coolfem.workflows.kinds.ladder.schema import Ladder
from coolfem.workflows.kinds.ladder.tubes import COOLANT, tube_boundary
from coolfem.workflows.model.marks import mark_on
from coolfem.workflows.model.thermal_model import ThermalModel
from coolfem.workflows.results.sketch import Mark


def marks(case: Ladder, model: ThermalModel) -> Iterator[Mark]:
    """The heaters, the ambient, and a coolant of fixed temperature."""
    places = {term.name: term.places for term in model.terms[: model.own_terms]}
    for heater in case.heaters:
        count = len(case.footprints(heater))
        power = f"{count} × {stated(heater.power)}" if count > 1 else stated(heater.power)
        where = "in" if case.is_buried(heater) else "on"
        for place in places.get(heater_boundary(heater.name), ()):
            yield mark_on(model, place, "load", heater.name, f"heat load {power} {where} {heater.on}")
    if not case.routes:
        value = f"{stated(case.coolant.film_coefficient)} to {stated(case.coolant.temperature)}"
        yield mark_on(model, Boundary(tube_boundary(case, 1)), "coolant", COOLANT, f"in the tubes, {value}")
    if ambient := case.ambient:
        value = f"convection {stated(ambient.film_coefficient)} to {stated(ambient.temperature)}"
        yield mark_on(model, Boundary(OUTER_FACES), "convection", "ambient", value)
