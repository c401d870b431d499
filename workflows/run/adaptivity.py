"""Local refinement of a steady solid in triangles or tetrahedra, for `accuracy.tolerance`.

Each mesh is solved with quadratic and with cubic elements. Their difference is the error of each
result, and shows which cells to split next.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from coolfem.errors import TooLarge
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.field import Field
from coolfem.runtime import parallel
from coolfem.workflows.kinds.solid.answer import solve_part
from coolfem.workflows.kinds.solid.meshing import CUBIC_NODES, Part, part_at
from coolfem.workflows.kinds.solid.schema import Solid
from coolfem.workflows.results.outcome import Outcome

_MARKED_SHARE = 0.8


def adapt(case: Solid) -> Iterator[tuple[Outcome, Outcome]]:
    level = case.accuracy.refinement
    part = part_at(case, level)
    if case.transient or part.mesh.reference.shape not in ("triangle", "tetrahedron"):
        return
    # Curved CAD is meshed afresh instead, as splitting cells would not bring them closer to its faces.
    if part.remeshed and _is_curved(part.mesh):
        return
    first = True
    while True:
        if (
            unknowns := len(part.mesh.cells) * CUBIC_NODES[part.mesh.reference.shape]
        ) > case.accuracy.max_unknowns:
            raise TooLarge.beyond(unknowns, case.accuracy.max_unknowns)
        lower, higher = (
            solve_part(case, replace(part, degree=degree, remeshed=False), level) for degree in (2, 3)
        )
        if not first:
            yield lower, higher
        part, first = _refined(case, part, lower, higher), False


def _refined(case: Solid, part: Part, lower: Outcome, higher: Outcome) -> Part:
    from coolfem.solvers.fem.refinement import refine, worst_cells

    fields = [outcome.field() if outcome.field else None for outcome in (lower, higher)]

    def split() -> Mesh:
        assert fields[0] and fields[1]
        return refine(
            part.mesh, worst_cells(_indicator(case, part.mesh, fields[0], fields[1]), _MARKED_SHARE)
        )

    return replace(part, mesh=parallel.on_root(split))


def _indicator(case: Solid, mesh: Mesh, lower: Field, higher: Field) -> np.ndarray:
    """In proportion to the integral of k |grad(difference)|^2 over each cell."""
    low, high = (field.arrays["temperature"][field.mesh.cells] for field in (lower, higher))
    conductivity = np.zeros(len(mesh.cells))
    for region in case.regions:
        cells = mesh.region(region.name)
        conductivity[cells] = np.max(
            [law(high[cells].mean(axis=1)) for law in region.solid.conductivity], axis=0
        )
    extent = np.linalg.norm(np.ptp(mesh.points[mesh.cells], axis=1), axis=1) ** (mesh.dimension - 2)
    if mesh.axisymmetric:
        extent = mesh.cell_centres()[:, 0]
    return conductivity * extent * np.var(high - low, axis=1)


def _is_curved(mesh: Mesh) -> bool:
    if mesh.reference.order == 1:
        return False
    ends = mesh.points[mesh.cells[:, np.array(mesh.reference.centres)]]
    bulge = np.linalg.norm(mesh.points[mesh.cells[:, mesh.dimension + 1 :]] - ends.mean(axis=2), axis=2)
    return bool((bulge > 1e-6 * np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=2)).any())
