"""Refuse a buoyant-flow problem that has no unique solution."""

import numpy as np

from coolfem.errors import InputError
from coolfem.solvers.flow.buoyant.problem import (
    BuoyantProblem,
    Condition,
    FixedTemperature,
    Inflow,
    Opening,
    WallFlux,
)


def check_problem(problem: BuoyantProblem) -> None:
    """Raise InputError unless the mesh, the regions and the conditions make a well-posed problem."""
    _check_regions(problem)
    for condition in problem.conditions:
        _check_condition(problem, condition)
    _check_heat_sinks(problem)


def _check_regions(problem: BuoyantProblem) -> None:
    mesh = problem.mesh
    if mesh.cell_type != "quad":
        raise InputError(
            f"buoyant flow needs a mesh of four-node quadrilaterals, not of {mesh.cell_type} cells."
        )
    names = [problem.fluid, *(solid.region for solid in problem.solids)]
    covered = np.concatenate([mesh.region(name) for name in names])
    if (np.bincount(covered, minlength=len(mesh.cells)) != 1).any():
        raise InputError("every cell must be in the fluid or in exactly one solid. Check the regions.")


def _check_condition(problem: BuoyantProblem, condition: Condition) -> None:
    mesh, name = problem.mesh, condition.boundary
    sides = mesh.boundary(name)
    if not len(sides) or (mesh.opposite[sides] >= 0).any():
        raise InputError(f'"{name}" must be a part of the outer boundary, to take a condition.')

    here = [other for other in problem.conditions if other.boundary == name]
    temperatures = sum(isinstance(other, FixedTemperature) for other in here)
    fluxes = len(here) - temperatures
    if temperatures > 1 or fluxes > 1 or (isinstance(condition, WallFlux) and temperatures):
        raise InputError(f'"{name}" has two conditions that conflict. Keep one.')

    bounds_fluid = np.isin(mesh.side_cells(sides), mesh.region(problem.fluid)).all()
    if isinstance(condition, Inflow | Opening) and not bounds_fluid:
        raise InputError(f'"{name}" lets fluid through, so all of it must bound the fluid.')
    if isinstance(condition, Inflow) and not (temperatures and problem.each(Opening)):
        raise InputError(
            f'the inflow through "{name}" needs a fixed temperature, and an opening to leave by.'
        )


def _check_heat_sinks(problem: BuoyantProblem) -> None:
    mesh = problem.mesh
    cells_at_sinks = [
        mesh.side_cells(mesh.boundary(condition.boundary))
        for condition in problem.conditions
        if isinstance(condition, FixedTemperature | Opening)
    ]
    if not cells_at_sinks or not np.isin(mesh.bodies, mesh.bodies[np.concatenate(cells_at_sinks)]).all():
        raise InputError("a body has no fixed temperature and no opening, so nothing sets its temperature.")
