"""Refuse a heat problem that would assemble without complaint and give a wrong field."""

import numpy as np

from coolfem.errors import InputError
from coolfem.geometry.mesh import Indices, Mesh
from coolfem.geometry.mesh.split import interface
from coolfem.solvers.heat.problem import (
    Boundary,
    Condition,
    Contact,
    Exchange,
    Film,
    Fixed,
    Flow,
    HeatProblem,
    Load,
    Region,
)


def place(condition: Condition) -> Region | Boundary:
    """Where a condition acts."""
    if isinstance(condition, Film | Fixed):
        return Boundary(condition.boundary)
    return Boundary(condition.inlet) if isinstance(condition, Flow) else condition.where


def is_sink(condition: Condition) -> bool:
    """Whether a condition ties the temperature to a known one."""
    if isinstance(condition, Film):
        return callable(condition.coefficient) or condition.coefficient > 0
    if isinstance(condition, Exchange):
        return condition.sink_temperature is not None
    return not isinstance(condition, Load)


def require_well_posed(problem: HeatProblem, steady: bool = True) -> None:
    mesh = problem.mesh
    _require_covered(problem)
    for condition in problem.conditions:
        where = place(condition)
        if isinstance(where, Boundary):
            require_exterior(mesh, where.name)
        elif not len(mesh.region(where.name)):
            raise InputError(
                f'the region "{where.name}" has no cells, so "{condition.name}" would do nothing.'
            )
        if isinstance(condition, Flow):
            require_exterior(mesh, condition.outlet)
    for contact in problem.contacts:
        require_touching(mesh, contact)
    if steady:
        _require_cooled(problem)


def require_touching(mesh: Mesh, contact: Contact) -> None:
    if contact.first == contact.second or not len(interface(mesh, contact.first, contact.second)):
        raise InputError(
            f'the regions "{contact.first}" and "{contact.second}" share no face, so there is no contact '
            "between them. Name two regions that touch."
        )


def _regions_of(problem: HeatProblem, cells: Indices) -> str:
    mesh = problem.mesh
    names = [c.region for c in problem.conductors if np.isin(mesh.region(c.region), cells).any()]
    names = names or [name for name, members in mesh.regions.items() if np.isin(members, cells).any()]
    return ", ".join(f'"{name}"' for name in names) or "no named region"


def _require_covered(problem: HeatProblem) -> None:
    count = np.zeros(len(problem.mesh.cells), dtype=int)
    for conductor in problem.conductors:
        count[problem.mesh.region(conductor.region)] += 1
    if len(twice := np.flatnonzero(count > 1)):
        raise InputError(
            f"{len(twice)} cells are given more than one material, by {_regions_of(problem, twice)}. "
            "Give each cell one."
        )
    if len(bare := np.flatnonzero(count == 0)):
        raise InputError(
            f"{len(bare)} cells, in {_regions_of(problem, bare)}, have no material. Give them one."
        )


def require_exterior(mesh: Mesh, name: str) -> None:
    sides = mesh.boundary(name)
    if inside := int((mesh.opposite[sides] >= 0).sum()):
        share = "lies" if inside == len(sides) else "lies partly"
        raise InputError(
            f'the boundary "{name}" {share} inside the part, where no condition can act. Name outer faces only.'
        )
    radii = mesh.side_centres(sides)[:, 0]
    if not len(sides) or (mesh.axisymmetric and radii.max() <= 1e-12 * mesh.points[:, 0].max()):
        raise InputError(f'the boundary "{name}" has no area, so a condition on it would do nothing.')


def _require_cooled(problem: HeatProblem) -> None:
    mesh = problem.mesh
    cooled = np.zeros(mesh.bodies.max() + 1, dtype=bool)
    for where in map(place, filter(is_sink, problem.conditions)):
        cells = (
            mesh.region(where.name)
            if isinstance(where, Region)
            else mesh.side_cells(mesh.boundary(where.name))
        )
        cooled[mesh.bodies[cells]] = True
    if not cooled.all():
        cells = np.flatnonzero(mesh.bodies == cooled.argmin())
        centre = ", ".join(f"{x:.4g}" for x in mesh.cell_centres()[cells].mean(axis=0))
        raise InputError(
            f"the body made of {_regions_of(problem, cells)}, near ({centre}) m, has no path to a heat sink, so it "
            "has no steady temperature. Make it touch a cooled part, or give it a temperature or a film coefficient."
        )
