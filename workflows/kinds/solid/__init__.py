"""The `solid` kind: conduction in the user's own mesh or CAD file, steady or in time."""

from pathlib import Path

from coolfem.geometry.mesh import Mesh
from coolfem.workflows.kinds.solid.adapting import adapt
from coolfem.workflows.kinds.solid.answer import solve
from coolfem.workflows.kinds.solid.description import describe
from coolfem.workflows.kinds.solid.estimate import compare, estimate
from coolfem.workflows.kinds.solid.meshing import part_at
from coolfem.workflows.kinds.solid.readings import results
from coolfem.workflows.kinds.solid.schema import Solid
from coolfem.workflows.model.kind import Kind


def _mesh(case: Solid, level: int) -> Mesh:
    return part_at(case, level).mesh


def _files(case: Solid) -> list[Path]:
    from coolfem.geometry.io import input_files

    return input_files(case.mesh.file)


KIND = Kind(Solid, results, describe, estimate, solve, compare, mesh=_mesh, files=_files, adapt=adapt)
