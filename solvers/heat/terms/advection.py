"""Heat that a fluid carries through the mesh."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, override

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats
from coolfem.errors import InputError
from coolfem.geometry.mesh import Points
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat.laws import NodalLaw
from coolfem.solvers.heat.places import Boundary, Region
from coolfem.solvers.heat.terms.base import History, Term, extremes_of, value_of

if TYPE_CHECKING:
    from coolfem.solvers.heat.assembly import continuity
    from coolfem.solvers.heat.system import System
else:
    continuity = lazy_import("coolfem.solvers.heat.assembly.continuity")  # it loads DOLFINx


@dataclass(frozen=True)
class Advection(Term):
    """rho c u . grad T, in one region or several of constant conductivity, with streamline upwinding (SUPG).

    The velocity has no divergence; a `discrete` one is a finite-element velocity, which has none only on average.
    If `volume_flow` is given, the velocity is scaled to it. The flow brings in the enthalpy of `inlet_temperature`:
    fixing the inlet at that temperature instead would drain heat from any solid that touches it.

    A `flow_history` scales the velocity and its upwinding, and keeps its shape. The heat that the fluid stores is
    then not upwinded, so that the method stays stable as the flow stops. That adds an error of first order in the
    cell size, which the levels of a run see.
    """

    region: str | tuple[str, ...]
    heat_capacity: float  # J/m^3/K
    velocity: Callable[[Points], ArrayLike]  # m/s
    inlet: str
    outlet: str
    inlet_temperature: float  # K
    volume_flow: float | None = None  # m^3/s
    discrete: bool = False
    inlet_history: History | None = None  # K, added to the inlet temperature
    flow_history: History | None = None  # a factor on the velocity

    ASSEMBLED_FIRST: ClassVar[bool] = True  # sources and heat capacities are upwinded with it

    @property
    def regions(self) -> tuple[str, ...]:
        """The names of the regions that the fluid moves through."""
        return (self.region,) if isinstance(self.region, str) else self.region

    @property
    @override
    def places(self) -> Sequence[Boundary]:
        return Boundary(self.inlet), Boundary(self.outlet)

    @property
    @override
    def histories(self) -> Sequence[History]:
        return [history for history in (self.inlet_history, self.flow_history) if history]

    @property
    @override
    def is_sink(self) -> bool:
        return value_of(self.flow_history, 0.0, 1.0) > 0

    @property
    @override
    def is_coolant(self) -> bool:
        return True

    @override
    def sink_temperature(self, system: "System") -> float:
        return self.inlet_temperature + value_of(self.inlet_history, 0.0, 0.0)

    @override
    def temperature_bounds(self, system: "System") -> Sequence[float]:
        return [self.inlet_temperature + change for change in extremes_of(self.inlet_history, 0.0)]

    @override
    def assemble(self, system: "System") -> None:
        space = system.space
        ones = np.ones(space.owned)
        data = self._form_data(system)
        matrices = [
            space.matrix("advection", system.part(Region(name)), **data[name]) for name in self.regions
        ]
        flux = data[self.regions[0]]["flux"]
        inlet, outlet = (space.matrix("outflow", system.part(end), flux=flux) for end in self.places)
        inlet.scale(-1)
        # Heat capacity rates, in W/K, at each node.
        entering = space.apply(inlet, ones)
        leaving = space.apply(outlet, ones)
        if self.discrete:
            arriving = sum(space.apply(matrix, ones, transpose=True) for matrix in matrices)
            fluid = space.cells(np.concatenate([space.mesh.region(name) for name in self.regions]))
            correction, more = continuity.correction(
                space, fluid, system.part(Boundary(self.outlet)), arriving + entering - leaving
            )
            matrices.append(correction)
            leaving += more
        matrices.append(inlet)

        def flow(time: float) -> float:
            return value_of(self.flow_history, time, 1.0)

        def inlet_rise(time: float) -> float:
            warming = value_of(self.inlet_history, time, 0.0) + system.parameters["coolant_offset"]
            return self.inlet_temperature + warming - system.datum

        def carried(temperature: Floats, time: float) -> tuple[Floats, Floats]:
            return flow(time) * (temperature - system.datum), np.full_like(temperature, flow(time))

        for matrix in matrices:
            if self.flow_history:
                system.add_law(NodalLaw(matrix, np.arange(space.owned), carried))
            else:
                system.add_matrix(matrix, new_entries=self.discrete, symmetric=False)
        if not self.flow_history:
            system.upwinding |= data
        system.add_load(entering, lambda time: flow(time) * inlet_rise(time))
        system.add_meter(self.name, lambda u, time: flow(time) * (entering * inlet_rise(time) - leaving * u))
        system.outlet_weights[self.name] = leaving / space.total(leaving)

    def _form_data(self, system: "System") -> dict[str, dict[str, Any]]:
        """What the forms need, for each region."""

        def carrying(capacity: float) -> Callable[[Points], Floats]:
            return lambda points: capacity * np.asarray(self.velocity(points))

        space = system.space
        capacity = self.heat_capacity
        if self.volume_flow is not None:
            inlet = space.matrix("outflow", system.part(Boundary(self.inlet)), flux=carrying(1.0))
            capacity *= -self.volume_flow / space.total(space.apply(inlet, np.ones(space.owned)))
        data = {}
        for region in self.regions:
            conductor = system.problem.conductor(region)
            tensors = conductor.tensors(space.mesh.dimension)
            if list(tensors) != [None]:
                raise InputError(
                    f'"{region}" carries a flow, so its conductivity must not depend on temperature.'
                )
            data[region] = {"tensor": tensors[None], "f": conductor.factor, "flux": carrying(capacity)}
        return data
