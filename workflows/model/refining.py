"""Split some cells of a model that is being built, within a budget of cells. Call these on every rank."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Mesh
from coolfem.runtime import parallel
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat import Advection
from coolfem.workflows.model.thermal_model import ThermalModel

if TYPE_CHECKING:
    from coolfem.solvers.fem import refinement
    from coolfem.solvers.fem.refinement import Refinement
else:
    refinement = lazy_import("coolfem.solvers.fem.refinement")

# The cells that may always be added, by their shape. A larger mesh may gain half as many as it has.
_MOST_ADDED = {
    "interval": 2_000,
    "triangle": 30_000,
    "quadrilateral": 15_000,
    "tetrahedron": 15_000,
    "hexahedron": 1_500,
}
_MOST_ADDED_FOR_LOADS = _MOST_ADDED | {"hexahedron": 3_000}  # a spot halves their layers in all three ways


def refined(model: ThermalModel, wanted: Callable[[Mesh], Floats]) -> ThermalModel:
    """The model with its cells halved until none has a longer edge than a load has `wanted`, or as often as is cheap.

    `wanted` gives the length, in m, for each cell of a mesh: infinity leaves a cell alone. It is asked on the first
    rank, after each pass. Names, footprints and joints are carried over.
    """
    finer = refinement_for(model, lambda so_far: wanted(so_far.mesh), _MOST_ADDED_FOR_LOADS, by_edges=True)
    return with_refinement(model, finer)


def refinement_for(
    model: ThermalModel,
    wanted: "Callable[[Refinement], Floats]",
    most_added: Mapping[str, int] = _MOST_ADDED,
    by_edges: bool = False,
) -> "Refinement":
    """The refinement of a model's mesh towards the `wanted` lengths, in m, as `refine_to` makes it."""
    mesh = model.mesh
    refine_to = refinement.refine_to  # every rank must load PETSc, or none
    if model.terms_of(Advection):  # a coolant's velocity belongs to its own mesh
        return refinement.Refinement.none(mesh)
    most = len(mesh.cells) + max(len(mesh.cells) // 2, most_added[mesh.reference.shape])
    return parallel.on_root(lambda: refine_to(mesh, wanted, most, by_edges))


def with_refinement(model: ThermalModel, finer: "Refinement") -> ThermalModel:
    """The model on the finer mesh; or the very same model, if no cell was split."""
    if len(finer.mesh.cells) == len(model.mesh.cells):
        return model
    return replace(model, mesh=finer.mesh, groups=model.groups and finer.named_as(model.groups))
