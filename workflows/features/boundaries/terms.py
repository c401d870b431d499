"""The terms of the conditions on a boundary, and their names in the budget."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from coolfem.expressions import Formula
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.measure import side_nodes
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat import Boundary, Convection, FixedTemperature, Term, radiation
from coolfem.solvers.heat.network.insulation import insulated
from coolfem.workflows.case.varying import Local, Scheduled, as_factor, as_offset, local
from coolfem.workflows.features.boundaries.schema import BoundaryTable

if TYPE_CHECKING:
    from coolfem.solvers.heat import formulas
else:  # a case without formulas starts sooner without it
    formulas = lazy_import("coolfem.solvers.heat.formulas")

# What follows a boundary's name in the budget. These are released names.
LOAD, FIXED, FILM, RADIATION = "(surface load)", "(held)", "(film)", "(radiation)"
MLI, BEAM = "(MLI)", "(beam)"


def boundary_terms(boundary: BoundaryTable, faces: str, mesh: Mesh, enclosed: bool) -> Iterator[Term]:
    """A boundary's conditions, on the mesh's boundary `faces`. If it is `enclosed`, its radiation is left out."""
    name = boundary.name
    if boundary.heated:
        nodes = mesh.points[np.unique(side_nodes(mesh, mesh.boundary(faces)))]
        yield from boundary.sources(f"{name} {LOAD}", Boundary(faces), mesh, nodes, boundary.key)
    if isinstance(boundary.temperature, Formula):
        yield formulas.FormulaTemperature.on(f"{name} {FIXED}", faces, mesh, boundary.temperature)
    elif boundary.temperature is not None:
        yield FixedTemperature(f"{name} {FIXED}", faces, *as_offset(boundary.temperature))
    if boundary.film_coefficient is not None and boundary.ambient_temperature is not None:
        yield film(f"{name} {FILM}", faces, mesh, boundary.film_coefficient, boundary.ambient_temperature)
    if enclosed:
        return
    if boundary.mli:
        surroundings, emissivity = boundary.surroundings, boundary.emissivity
        assert isinstance(surroundings, float) and not isinstance(emissivity, Formula)
        yield insulated(f"{name} {MLI}", faces, boundary.mli.blanket, surroundings, emissivity)
    elif boundary.emissivity is not None:
        yield emission(f"{name} {RADIATION}", faces, mesh, boundary.emissivity, boundary.surroundings)


def film(name: str, boundary: str, mesh: Mesh, film_coefficient: Local, ambient_temperature: Local) -> Term:
    """The term of a film to an ambient on a boundary of a mesh. Either may be a formula."""
    if isinstance(film_coefficient, Formula) or isinstance(ambient_temperature, Formula):
        return formulas.FormulaFilm.on(
            name, boundary, mesh, (local(film_coefficient), local(ambient_temperature))
        )
    return convection(name, boundary, film_coefficient, ambient_temperature)


def emission(name: str, boundary: str, mesh: Mesh, emissivity: float | Formula, surroundings: Local) -> Term:
    """The term of grey radiation to large surroundings (K) from a boundary of a mesh. Either may be a formula."""
    if isinstance(emissivity, float) and isinstance(surroundings, float):
        return radiation(name, boundary, emissivity, surroundings)
    return formulas.FormulaFilm.on(name, boundary, mesh, (emissivity, local(surroundings)), radiates=True)


def convection(
    name: str, boundary: str, film_coefficient: Scheduled, ambient_temperature: Scheduled
) -> Convection:
    """The term of a film (W/m^2/K) to an ambient (K), as a case gives them: either may vary in time."""
    coefficient, film_history = as_factor(film_coefficient)
    ambient, ambient_history = as_offset(ambient_temperature)
    return Convection(name, boundary, coefficient, ambient, ambient_history, film_history)
