"""Refuse a buoyant-flow problem that has no single answer, and find the fluid's walls."""

import numpy as np

from coolfem.errors import InputError
from coolfem.geometry.mesh import Indices
from coolfem.solvers.flow.buoyant.problem import BuoyantProblem, Heated, Held, Inflow, Opening


def require_posed(problem: BuoyantProblem) -> None:
    mesh = problem.mesh
    if mesh.cell_type != "quad":
        raise InputError(
            f"buoyant flow needs a mesh of four-node quadrilaterals, not of {mesh.cell_type} cells."
        )
    regions = [mesh.region(name) for name in (problem.fluid, *(solid.region for solid in problem.solids))]
    if (np.bincount(np.concatenate(regions), minlength=len(mesh.cells)) != 1).any():
        raise InputError("every cell must be in the fluid or in exactly one solid. Check the regions.")
    held = [condition.boundary for condition in problem.each(Held)]
    crossed = [condition.boundary for condition in problem.conditions if not isinstance(condition, Held)]
    for condition in problem.conditions:
        name, sides = condition.boundary, mesh.boundary(condition.boundary)
        if not len(sides) or (mesh.opposite[sides] >= 0).any():
            raise InputError(f'"{name}" must be a part of the outer boundary, to take a condition.')
        if (
            held.count(name) > 1
            or crossed.count(name) > 1
            or (isinstance(condition, Heated) and name in held)
        ):
            raise InputError(f'"{name}" has two conditions that conflict. Keep one.')
        if isinstance(condition, Inflow | Opening) and not np.isin(mesh.side_cells(sides), regions[0]).all():
            raise InputError(f'"{name}" lets fluid through, so all of it must bound the fluid.')
        if isinstance(condition, Inflow) and (name not in held or not problem.each(Opening)):
            raise InputError(
                f'the inflow through "{name}" needs a held temperature, and an opening to leave by.'
            )
    sinks = [
        mesh.side_cells(mesh.boundary(c.boundary))
        for c in problem.conditions
        if isinstance(c, Held | Opening)
    ]
    if not sinks or not np.isin(mesh.bodies, mesh.bodies[np.concatenate(sinks)]).all():
        raise InputError("a body has no held boundary and no opening, so nothing sets its temperature.")


def walls_and_axis(problem: BuoyantProblem) -> tuple[Indices, Indices]:
    """The sides on which the fluid is at rest, and those on the axis."""
    mesh = problem.mesh
    fluid, count = mesh.region(problem.fluid), len(mesh.reference.faces)
    sides = (count * fluid[:, None] + np.arange(count)).ravel()
    sides = sides[~np.isin(mesh.side_cells(mesh.opposite[sides]), fluid)]
    for condition in problem.conditions:
        if isinstance(condition, Inflow | Opening):
            sides = np.setdiff1d(sides, mesh.boundary(condition.boundary))
    on_axis = mesh.axisymmetric & (mesh.side_centres(sides)[:, 0] <= 1e-12 * mesh.points[:, 0].max())
    return sides[~on_axis], sides[on_axis]
