"""Refuse a heat problem that would assemble without complaint and give a wrong field."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh import Mesh
from coolfem.solvers.heat.problem import HeatProblem
from coolfem.solvers.heat.terms.base import Term


def require_well_posed(problem: HeatProblem, steady: bool = True) -> None:
    """Refuse cells with no material or two, terms that act nowhere and, if `steady`, a body with no sink."""
    _require_covered(problem)
    for term in problem.terms:
        term.check(problem.mesh)
    for contact in problem.contacts:
        contact.check(problem.mesh)
    if steady:
        _require_cooled(problem)


def _regions_of(problem: HeatProblem, cells: Indices) -> str:
    mesh = problem.mesh
    names = [c.region for c in problem.conductors if np.isin(mesh.region(c.region), cells).any()]
    names = names or [name for name, members in mesh.regions.items() if np.isin(members, cells).any()]
    return ", ".join(f'"{name}"' for name in names) or "no named region"


def _require_covered(problem: HeatProblem) -> None:
    count = np.zeros(len(problem.mesh.cells), dtype=int)
    for conductor in problem.conductors:
        count[problem.mesh.region(conductor.region)] += 1
    twice = np.flatnonzero(count > 1)
    if len(twice):
        raise InputError(
            f"{len(twice)} cells are given more than one material, by {_regions_of(problem, twice)}. "
            "Give each cell one."
        )
    bare = np.flatnonzero(count == 0)
    if len(bare):
        raise InputError(
            f"{len(bare)} cells, in {_regions_of(problem, bare)}, have no material. Give them one."
        )


def uncooled_cells(mesh: Mesh, terms: Sequence[Term], near: Indices) -> Indices:
    """The cells that are joined to those `near`, and to which these terms give no path to a heat sink."""
    is_joined = np.isin(mesh.joined_bodies, mesh.joined_bodies[near])
    return np.flatnonzero(is_joined & ~_cooled_bodies(mesh, terms)[mesh.bodies])


def _cooled_bodies(mesh: Mesh, terms: Sequence[Term]) -> NDArray[np.bool_]:
    """For each body of the mesh, whether these terms give it a path to a heat sink, directly or through others."""
    cooled = np.zeros(mesh.bodies.max() + 1, dtype=bool)
    groups = []  # of bodies that pass heat to one another
    if mesh.joints is not None:
        groups = list(np.unique(mesh.bodies[mesh.side_cells(mesh.joints.pairs)], axis=0))
    for path in (path for term in terms for path in term.heat_paths(mesh)):
        bodies = np.flatnonzero(np.bincount(mesh.bodies[path.cells]))
        cooled[bodies] |= path.has_sink
        groups.append(bodies)
    while reached := [bodies for bodies in groups if cooled[bodies].any() and not cooled[bodies].all()]:
        cooled[np.concatenate(reached)] = True
    return cooled


def _require_cooled(problem: HeatProblem) -> None:
    mesh = problem.mesh
    cooled = _cooled_bodies(mesh, problem.terms)
    if cooled.all():
        return
    cells = np.flatnonzero(
        mesh.joined_bodies == mesh.joined_bodies[np.argmax(mesh.bodies == cooled.argmin())]
    )
    centre = ", ".join(f"{x:.4g}" for x in mesh.cell_centres()[cells].mean(axis=0))
    advice = "Make it touch a cooled part, or give it a temperature or a film coefficient."
    if problem.histories:
        advice += " A steady start needs cooling before time 0; otherwise give transient.initial_temperature."
    raise InputError(
        f"the body made of {_regions_of(problem, cells)}, near ({centre}) m, has no path to a heat sink, so it "
        f"has no steady temperature. {advice}"
    )
