"""A case's supports, pressures and materials, as an elastic problem on its thermal model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from coolfem.errors import InputError, locate_error, warn
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.footprints import footprint_of, share_area
from coolfem.geometry.mesh.measure import diagonal
from coolfem.histories import value_at
from coolfem.solvers.elasticity import ElasticProblem, Pressure, Support
from coolfem.solvers.elasticity.layout import Layout
from coolfem.workflows.case.varying import Scheduled, varying
from coolfem.workflows.features.structure.schema import StructureKeys
from coolfem.workflows.model.thermal_model import ThermalModel

# The ratio of a part's depth to its section's thickness beyond which it is clearly long, or inversely thin.
_CLEAR_RATIO = 3.0


def elastic_problem(case: StructureKeys, model: ThermalModel) -> ElasticProblem:
    """The problem of a case that has a `[structure]`, before the pressure of any coolant."""
    assert case.structure
    mesh = model.mesh
    places = case.boundary_places(model.mesh)
    supports, pressures = [], []
    for boundary in case.boundaries:
        faces = footprint_of(mesh, places[boundary.name].name)
        if boundary.support:
            supports.append(Support(f"{boundary.key}.support", faces, boundary.support == "sliding"))
        if boundary.pressure is not None:
            pressures.append(Pressure(f"{boundary.key}.pressure", faces, _uniform(boundary.pressure)))
    _warn_of_shared_faces(mesh, pressures)
    solids = {}
    for name in case.solids:
        with locate_error(case.material_table(name)):
            solids[name] = model.conductor(name).elastic(mesh)
    problem = ElasticProblem(
        mesh,
        solids,
        case.structure.reference_temperature,
        supports,
        pressures,
        [contact.between for contact in case.contacts if contact.sliding],
        model.degree,
        model.symmetry,
    )
    plane = case.structure.given_plane
    if plane and not problem.absent_axes:
        shape = "an axisymmetric" if mesh.axisymmetric else "a 3-D"
        raise InputError(f"is for a planar part, and not for {shape} one. Remove it.", "structure.plane")
    if plane:
        return replace(problem, plane=plane)
    return _with_default_plane(problem, model.depth, supports) if problem.absent_axes else problem


def _warn_of_shared_faces(mesh: Mesh, pressures: Sequence[Pressure]) -> None:
    for first, second in combinations(pressures, 2):
        if share_area(mesh, first.faces, second.faces):
            warn(
                f"{first.key} and {second.key} act on some of the same faces, where they add up. If one is to take "
                "the other's place, select those faces once; `remaining = true` takes only what is left."
            )


def _with_default_plane(problem: ElasticProblem, depth: float, supports: Sequence[Support]) -> ElasticProblem:
    """The problem as the middle of a part of this depth (m) or section (m^2) has it. A cylinder is long."""
    mesh = problem.mesh
    if mesh.axisymmetric:
        return replace(problem, fixed_along_depth=True)
    depth = depth if mesh.dimension == 2 else float(np.sqrt(depth))
    thickness = Layout(problem).thickness()
    if 1 / _CLEAR_RATIO < depth / thickness < _CLEAR_RATIO:
        warn(
            f"The part is {1e3 * depth:.4g} mm deep and its section about {1e3 * thickness:.3g} mm thick, so it is "
            "neither a thin plate nor a long bar. Its stress may be out by as much as Poisson's ratio, which the "
            "errors leave out. Choose structure.plane, or use a 3-D mesh."
        )
    if depth < thickness:
        return replace(problem, plane="stress")
    is_fixed = any(not support.sliding for support in supports)
    return replace(problem, fixed_along_depth=is_fixed and depth > diagonal(mesh))


def _uniform(pressure: Scheduled) -> Callable[[Points, float], float]:
    history = varying(pressure)
    return lambda _, time: value_at(history, time)
