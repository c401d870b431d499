"""The figures and tables that are read from a ladder's field."""

from typing import TYPE_CHECKING

import numpy as np

from coolfem.geometry.mesh.field import Field
from coolfem.hydraulics.circuits import CoolantState
from coolfem.solvers.heat import Boundary, Region
from coolfem.solvers.heat.cooling import wall_name
from coolfem.units import Measure
from coolfem.workflows.kinds.ladder import loads, tubes
from coolfem.workflows.kinds.ladder.model import COOLANT, LEAKAGE, Model
from coolfem.workflows.kinds.ladder.schema import Ladder
from coolfem.workflows.results.outcome import Column, Curve, Outcome, Plot

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution

_NO_HEAT = 1e-12  # W
# A strip between two close edges has one cell at both levels, so their difference misses its error. That came
# to at most this share of the range of temperatures at level 1, and to a third as much at each further level.
_UNSEEN = 8e-4


def read(model: Model, solution: "HeatSolution", coolant: CoolantState | None) -> Outcome:
    """The temperatures and the heats."""
    case = model.case
    budget = {name: model.copies * heat for name, heat in solution.budget.items()}
    taken = -sum(
        budget.get(name, 0.0) for name in (COOLANT, *(wall_name(route.name) for route in case.routes))
    )
    values = {"energy_imbalance": solution.imbalance, "leakage_power": budget.get(LEAKAGE, 0.0)}
    for name in case.substances:
        values[f"{name}_max_temperature"] = solution.maximum(name)
        values[f"{name}_mean_temperature"] = solution.mean(Region(name))
    values["max_temperature"] = max(values[f"{name}_max_temperature"] for name in case.substances)
    if not case.routes:
        values["coolant_heat"] = taken
    bulk = coolant.mean_temperature if coolant else case.coolant.cold
    values |= figure_of_merit(case, values[f"{case.key_layer}_max_temperature"], bulk, taken)

    def field() -> Field | None:
        solved = solution.field()
        for axis in model.halved:
            solved = solved and solved.mirrored(axis)
        return solved

    share = _UNSEEN / 3 ** (model.level - 1)
    least = {name: share * solution.span for name in values if name.endswith("_temperature")}
    least["figure_of_merit"] = share * abs(values.get("figure_of_merit", 0.0))
    if case.ambient:
        least["coolant_heat"] = (
            share * solution.span * case.ambient.film_coefficient * case.length * case.width
        )
    return Outcome(
        values,
        budget=budget,
        unknowns=solution.unknowns,
        temperature_span=solution.span,
        least_errors=least,
        field=field,
    )


def figure_of_merit(case: Ladder, peak: float, coolant: float, heat: float) -> dict[str, float]:
    """The sensor's peak over the coolant, per heat that the coolant takes from each area of sensor."""
    area = loads.area(case, *(case.leakage.layers if case.leakage else [case.key_layer]))
    return {"figure_of_merit": (peak - coolant) * area / heat} if heat > _NO_HEAT else {}


def profile(model: Model, solution: "HeatSolution") -> dict[str, Column]:
    """The key layer at mid-thickness: the hottest, the mean and the coldest across its width and faces."""
    name = model.case.key_layer
    pieces = [slab for slab in model.case.pieces(name) if slab.face > 0 or 2 not in model.halved]
    spans, half = sorted({slab.x for slab in pieces}), 1 in model.halved
    count = max(80 // len(spans), 24) + 1
    y = np.linspace(0.0 if half else pieces[0].y[0], pieces[0].y[1], 13 if half else 25)
    grids = [
        np.meshgrid(np.linspace(*slab.x, count), y, [slab.face * sum(slab.z) / 2], indexing="ij")
        for slab in pieces
    ]
    points = np.concatenate([np.stack(grid, axis=-1).reshape(-1, 3) for grid in grids])
    sampled = solution.at(points, name).reshape(-1, len(spans) * count, len(y))
    return {
        "position": Column(np.concatenate([np.linspace(*span, count) for span in spans]), Measure.LENGTH),
        "max_temperature": Column(sampled.max(axis=(0, 2)), Measure.TEMPERATURE),
        "mean_temperature": Column(
            np.trapezoid(sampled, y).mean(axis=0) / (y[-1] - y[0]), Measure.TEMPERATURE
        ),
        "min_temperature": Column(sampled.min(axis=(0, 2)), Measure.TEMPERATURE),
    }


def drops(model: Model, solution: "HeatSolution") -> Outcome:
    """The temperature that the coolant's heat loses in each layer, sideways as well as through it.

    In a layer that is the integral of k grad(T) . grad(T) over that heat: q t / k in a uniform stack. Without
    an ambient the drops sum to the mean temperature at which heat enters, less the coolant's at its inlet.
    """
    case, system, u = model.case, solution.system, solution.u
    space, lost = system.space, {}
    for name in reversed(case.substances):
        conductivity = case.substances[name].conductivities_at(solution.mean(Region(name)))
        lost[name] = space.energy(system.part(Region(name)), u, np.diag(conductivity))

    heat = squared = through = warming = 0.0
    for wall in getattr(system, "walls", {}).values() or [None]:
        boundary = wall.boundary if wall else Boundary(tubes.tube_boundary(case, 1))
        flux, bulk = np.zeros(space.owned), np.full(space.owned, case.coolant.cold - system.datum)
        if wall:
            bulk[wall.nodes] = wall.bulk - system.datum
            flux[wall.nodes] = wall.conductance * (u - bulk)[wall.nodes]
        else:
            flux = tubes.conductance(case, tubes.typical_film(case)) * (u - bulk)
        nodal = space.apply(system.mass(boundary), flux)
        heat, squared = heat + space.total(nodal), squared + space.total(nodal @ flux)
        through += space.total(nodal @ (u - bulk))
        warming += space.total(nodal @ (bulk + system.datum - case.coolant.cold))
    if heat <= _NO_HEAT:
        return Outcome({})
    sheets = {f"tube wall: {name}": squared * r for name, r in tubes.wall_resistances(case).items()}
    lost |= sheets | {"coolant's film": through - sum(sheets.values())}
    if case.routes:
        lost["coolant's warming"] = warming
    drop = np.array(list(lost.values())) / heat
    table = {
        "layer": Column(list(lost)),
        "temperature_drop": Column(drop, Measure.TEMPERATURE_DIFFERENCE),
        "share": Column(drop / drop.sum(), Measure.FRACTION),
    }
    title, curves = "Where the temperature is lost", [Curve("temperature_drop", "Drop")]
    plot = Plot("drops", title, "drops", "layer", curves, "Layer", "Mean temperature drop", bars=True)
    return Outcome({}, {"drops": table}, plots=[plot])
