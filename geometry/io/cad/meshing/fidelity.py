"""Compare a mesh of solids with the exact shapes that it was made from."""

from dataclasses import dataclass

import numpy as np

from coolfem.geometry.io.cad.model import Model
from coolfem.geometry.io.cad.shapes import Entity, boundary, measure_of
from coolfem.geometry.io.repair import flat_cells
from coolfem.geometry.mesh import ImportedMesh, Points
from coolfem.geometry.mesh.measure import cell_volumes, side_areas

_BODY_TOLERANCE = 0.01  # of each body's volume and area
_WHOLE_TOLERANCE = 0.004  # of the volume of them all


@dataclass(frozen=True)
class Deviation:
    """A mesh that is too far from the shape. `excess` is its error in tolerances, and `faces` are the likely cause.

    `statement` is a warning, or is empty where the error is too small to be sure of.
    """

    excess: float
    statement: str
    faces: list[Entity]

    def is_better_than(self, other: "Deviation") -> bool:
        """Smaller cells would gain far more. If they do not, it is the CAD's own integral that is off."""
        return self.excess < 0.7 * other.excess


def worst_deviation(model: Model, mesh: ImportedMesh) -> Deviation | None:
    """None if every body's meshed volume and area are close to the CAD's. The mesh is in the model's unit."""
    gmsh = model.gmsh
    bodies = [body for body in model.bodies if body.entities]
    volumes = cell_volumes(mesh)
    meshed = np.array([volumes[cells].sum() for cells in mesh.solids])
    exact = np.array([measure_of(gmsh, body.entities) for body in bodies])
    body_of = np.empty(len(mesh.cells), dtype=np.int64)
    for index, cells in enumerate(mesh.solids):
        body_of[cells] = index
    sides = np.unique(np.concatenate(mesh.patches))
    areas = np.bincount(body_of[mesh.side_cells(sides)], side_areas(mesh, sides), len(bodies))
    exact_areas = [
        sum(measure_of(gmsh, boundary(gmsh, [solid])) for solid in body.entities) for body in bodies
    ]
    errors = np.array([meshed / exact, areas / exact_areas]) - 1
    excesses = np.abs(errors) / _BODY_TOLERANCE
    if (whole := abs(meshed.sum() / exact.sum() - 1) / _WHOLE_TOLERANCE) > 1:
        most = np.abs(meshed - exact).argmax()
        excesses[0, most] = max(excesses[0, most], whole)
    if excesses.max() <= 1:
        return None
    row, worst = np.unravel_index(excesses.argmax(), excesses.shape)
    statement = (
        f'The meshed {("volume", "area")[row]} of "{bodies[worst].name}" is {errors[row, worst]:+.1%} off. '
        "Give a smaller size."
    )
    if abs(errors[row, worst]) <= _BODY_TOLERANCE:
        statement = ""  # the CAD's own integrals can be this far off
    solids = [solid for index in np.flatnonzero(excesses.max(axis=0) > 1) for solid in bodies[index].entities]
    return Deviation(float(excesses.max()), statement, boundary(gmsh, solids))


def flat_cell(model: Model, mesh: ImportedMesh) -> tuple[list[Entity], Points] | None:
    """The faces on which the first flat cell lies, or else its solid; and its place. None if there is no such cell."""
    flat = flat_cells(mesh)
    if not len(flat):
        return None
    numbers = [index for index, sides in enumerate(mesh.faces) if np.isin(mesh.side_cells(sides), flat).any()]
    bodies = [body for body in model.bodies if body.entities]
    solids = next(body.entities for body, cells in zip(bodies, mesh.solids, strict=True) if flat[0] in cells)
    faces = [piece for index in numbers for piece in model.faces[index]]
    return faces or solids, mesh.cell_centres(flat[:1])[0]
