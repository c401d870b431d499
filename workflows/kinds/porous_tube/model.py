"""The tube as a thermal model. Its flow is solved first."""

from dataclasses import replace
from functools import partial

import numpy as np

from coolfem.geometry.mesh import Mesh, Profile
from coolfem.geometry.mesh.split import interface
from coolfem.geometry.meshing.revolve import cylindrical, tube_points
from coolfem.materials.solids.axes import TUBE_AXES
from coolfem.runtime import parallel
from coolfem.solvers.heat import Boundary, Conductor, Contact, HeatSource, Symmetry
from coolfem.workflows.case.varying import as_factor
from coolfem.workflows.features.wetted_wall import limits_monitor
from coolfem.workflows.kinds.porous_tube import regimes, sizing
from coolfem.workflows.kinds.porous_tube.flow import solve_flow
from coolfem.workflows.kinds.porous_tube.report import report
from coolfem.workflows.kinds.porous_tube.schema import PorousTube
from coolfem.workflows.model.thermal_model import SECOND_ORDER_FACTOR, ThermalModel

_PERFECT = 1e4  # a contact, over the conductance of the coolant's first cell


def build(case: PorousTube, level: int) -> ThermalModel:
    """The model: axisymmetric, or 3-D under a load that varies around the tube."""
    flow = solve_flow(case, level)
    mesh = parallel.on_root(lambda: sizing.mesh(case, level))
    heating = HeatSource("heating", Boundary("heated"), _density(case, level), *as_factor(case.heating.power))
    coolant = case.coolant.advection(case.stream, case.fluids, flow.velocity, discrete=case.partial)
    axis = mesh.dimension - 1
    return ThermalModel(
        mesh,
        _conductors(case, axis),
        [heating, coolant, *case.filling.terms("wall", axis)],
        _contacts(case, mesh),
        symmetry=Symmetry((1,) if case.halved else ()),
        monitor=partial(limits_monitor, case.stream.boiling_point(flow.values["pressure_drop"])),
        revise=partial(case.revised_model, partial(build, level=level)),
        report=partial(report, case, flow),
        safety_factor=SECOND_ORDER_FACTOR if case.partial and not case.heating.axisymmetric else 1.0,
        has_coarser=case.heating.axisymmetric,
        to_mesh=partial(tube_points, sizing.angles(case, level)),
        materials_key="wall",
    )


def _contacts(case: PorousTube, mesh: Mesh) -> list[Contact]:
    """The insert's joint to the wall; and beside a joint that ends, a perfect one between the wall and clear coolant.

    Without that, the joint would end in a shared node, which would short the wall to the insert.
    """
    contacts = case.filling.contacts("wall")
    listed = [{*contact.between} for contact in case.contacts]
    has_joint = bool(contacts) or {"wall", "insert"} in listed
    if (
        has_joint
        and case.partial
        and {"wall", "clear"} not in listed
        and len(interface(mesh, "wall", "clear"))
    ):
        conductance = _PERFECT * case.stream.properties.conductivity / sizing.wall_size(case)
        contacts.append(Contact("wetting", "wall", "clear", conductance))
    return contacts


def _conductors(case: PorousTube, axis: int) -> list[Conductor]:
    """`axis` is the mesh's coordinate along the tube."""
    fluid = case.stream.properties
    conductors = [case.filling.conductor(axis, case.insert_capacity if case.transient else None)]
    if case.partial:
        clear = Conductor.of("clear", fluid.conductivity, heat_capacity=case.stream.heat_capacity)
        if eddies := regimes.eddies(case):
            clear = replace(
                clear, factor=lambda at: eddies.conductivity_ratio(cylindrical(at)[0], fluid.prandtl)
            )
        conductors.append(clear)
    if case.wall:
        conductors.append(Conductor("wall", case.wall.solid, TUBE_AXES if axis == 2 else None))
    elif case.meshed_thickness:  # too thin to resist the heat, or to spread it
        conductors.append(Conductor.of("wall", case.filling.radial_conductivity))
    return conductors


def _density(case: PorousTube, level: int) -> Profile:
    if case.heating.uniform:
        return 1.0
    lines = sizing.heat_bore(case).stations(level)
    first, last = (np.abs(lines - end).argmin() for end in case.heated)
    return case.heating.density(lines[first : last + 1], sizing.angles(case, level))
