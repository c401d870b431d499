"""The tube as a heat problem."""

from dataclasses import replace

import numpy as np

from coolfem.geometry.mesh import Profile
from coolfem.geometry.mesh.field import Field
from coolfem.geometry.mesh.split import interface
from coolfem.geometry.meshing.revolve import cylindrical
from coolfem.materials.solids import Law
from coolfem.runtime import parallel
from coolfem.solvers.heat import Boundary, Conductor, Contact, Flow, HeatProblem, Load
from coolfem.workflows.case.schedules import as_factor
from coolfem.workflows.kinds.porous_tube import regimes, sizing
from coolfem.workflows.kinds.porous_tube.hydraulics import Hydraulics
from coolfem.workflows.kinds.porous_tube.schema import PorousTube

_PERFECT = 1e4  # a contact, over the conductance of the coolant's first cell


def modelled_share(case: PorousTube) -> float:
    """Half of a tube is enough under a load that has a plane of symmetry."""
    return 0.5 if not case.heating.axisymmetric and case.heating.half_turn else 1.0


def whole(case: PorousTube, field: Field | None) -> Field | None:
    return field.mirrored(1) if field and modelled_share(case) < 1 else field


def heat_problem(case: PorousTube, flow: Hydraulics, level: int) -> HeatProblem:
    mesh, filling, share = (
        parallel.on_root(lambda: sizing.mesh(case, level)),
        case.filling,
        modelled_share(case),
    )
    size, history = as_factor(case.heating.power)
    conditions: list[Load | Flow] = [
        Load("heating", Boundary("heated"), _density(case, level), share * size, history),
        Flow(
            "coolant",
            ("insert", "clear") if case.partial else "insert",
            filling.capacity,
            flow.velocity,
            "inlet",
            "outlet",
            case.stream.inlet_temperature,
            volume_flow=share * filling.volume_flow,
            discrete=case.partial,
        ),
    ]
    contacts = []
    if conductance := case.insert.contact_conductance:
        contacts.append(Contact("contact", "wall", "insert", conductance))
        # Where the contact ended in a shared node, that one node would short the wall to the insert.
        if case.partial and len(interface(mesh, "wall", "clear")):
            wet = _PERFECT * case.stream.properties.conductivity / sizing.wall_size(case)
            contacts.append(Contact("wetting", "wall", "clear", wet))
    return HeatProblem(mesh, _conductors(case, mesh.dimension), conditions, contacts)


def _conductors(case: PorousTube, dimension: int) -> list[Conductor]:
    filling, fluid = case.filling, case.stream.properties
    radial, axial = filling.radial_conductivity, filling.axial_conductivity
    insert = Conductor.of("insert", (radial, axial, radial) if dimension == 2 else (radial, radial, axial))
    conductors = [_storing(insert, case.insert_capacity) if case.transient else insert]
    if case.partial:
        clear = Conductor.of("clear", fluid.conductivity)
        if eddies := regimes.eddies(case):
            clear = replace(
                clear, factor=lambda at: eddies.conductivity_ratio(cylindrical(at)[0], fluid.prandtl)
            )
        conductors.append(_storing(clear, filling.capacity))
    if case.wall:
        conductors.append(Conductor("wall", case.wall.stuff))
    return conductors


def _storing(conductor: Conductor, capacity: float) -> Conductor:
    return replace(
        conductor, material=replace(conductor.material, density=capacity, specific_heat=Law.of(1.0))
    )


def _density(case: PorousTube, level: int) -> Profile:
    if case.heating.uniform:
        return 1.0
    lines = sizing.heat_bore(case).stations(level)
    first, last = (np.abs(lines - end).argmin() for end in case.heated)
    return case.heating.density(lines[first : last + 1], sizing.angles(case, level))
