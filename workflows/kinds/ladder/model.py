"""A ladder case as a heat problem, and its solution."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from coolfem.errors import locate_error
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.shapes.ladder import OUTWARD, ladder_mesh
from coolfem.runtime import parallel
from coolfem.solvers.heat import Boundary, Conductor, Exchange, Film, HeatProblem, Load, Region
from coolfem.solvers.heat.problem import Condition
from coolfem.workflows.kinds.ladder import loads, tubes
from coolfem.workflows.kinds.ladder.schema import Ladder, Leakage
from coolfem.workflows.kinds.ladder.sizing import heater_boundary, sized_stack

if TYPE_CHECKING:
    from coolfem.solvers.heat.coupled import CoupledSolver

LEAKAGE, COOLANT, AMBIENT = "leakage", "coolant", "ambient"


@dataclass(frozen=True)
class Model:
    """The problem on the part of a ladder that its mirror images in the axes `halved` complete."""

    case: Ladder
    level: int
    halved: tuple[int, ...]
    problem: HeatProblem

    @property
    def copies(self) -> int:
        return int(2 ** len(self.halved))

    @property
    def coupled(self) -> bool:
        return bool(self.case.routes or (self.case.leakage and self.case.leakage.follows))

    def solver(self) -> "CoupledSolver":
        from coolfem.solvers.heat.channels import CoupledSystem
        from coolfem.solvers.heat.coupled import CoupledSolver

        cooling = tubes.cooling(self.case, self.level, self.copies)
        with locate_error("layers"):
            return CoupledSolver(CoupledSystem(self.problem, cooling, [LEAKAGE], [COOLANT]))


def whole_mesh(case: Ladder, level: int) -> Mesh:
    return ladder_mesh(sized_stack(case), level)


def build(case: Ladder, level: int, mirrors: bool = True) -> Model:
    stack = sized_stack(case)
    # Tubes that lie alike hold coolant that differs.
    allowed = (2,) if case.routes and len(case.tubes.centres) > 1 else (1, 2)
    halved = tuple(axis for axis in stack.mirrors if mirrors and axis in allowed)
    mesh = parallel.on_root(lambda: ladder_mesh(stack, level, halved))
    conditions: list[Condition] = []
    for heater in case.heaters:
        name, power = heater_boundary(heater.name), heater.power * len(case.footprints(heater))
        conditions.append(Load(name, Boundary(name), power=power / 2 ** len(halved)))
    if leakage := case.leakage:
        for name in leakage.layers:
            law = partial(_leakage, leakage, case.substances[name].thickness)
            if leakage.follows:
                conditions.append(Exchange(LEAKAGE, Region(name), law))
            else:
                conditions.append(Load(LEAKAGE, Region(name), float(law(case.coolant.cold, None)[0])))
    if case.ambient:
        conditions.append(Film(AMBIENT, OUTWARD, case.ambient.film_coefficient, case.ambient.temperature))
    if not case.routes:
        conductance = tubes.conductance(case, tubes.typical_film(case))
        conditions.append(Film(COOLANT, tubes.tube_boundary(case, 1), conductance, case.coolant.cold))
    conductors = [Conductor(name, made.solid) for name, made in case.substances.items()]
    return Model(case, level, halved, HeatProblem(mesh, conductors, conditions))


def _leakage(
    leakage: Leakage, thickness: float, temperature: np.ndarray | float, _: object
) -> tuple[np.ndarray, np.ndarray]:
    flux, slope = loads.leakage_flux(leakage, temperature)
    return flux / thickness, slope / thickness
