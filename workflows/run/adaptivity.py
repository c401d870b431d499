"""Local refinement of a steady model in triangles or tetrahedra, for `accuracy.tolerance`.

Each mesh is solved with quadratic and with cubic elements. Their difference is the error of each
result, and shows which cells to split next.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from coolfem.errors import TooLarge
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.field import Field
from coolfem.runtime import parallel
from coolfem.solvers.fem.refinement import refine, worst_cells
from coolfem.workflows.case.schema import Case
from coolfem.workflows.model.kind import Kind
from coolfem.workflows.model.thermal_model import CUBIC_NODES, ThermalModel
from coolfem.workflows.results.outcome import Outcome
from coolfem.workflows.run.solving import solve_model

_MARKED_SHARE = 0.8


def local_refinements(kind: Kind[Any], case: Case) -> Iterator[tuple[Outcome, Outcome]]:
    """Ever finer meshes, each solved at the lower and at the higher degree. None, if the model allows none."""
    model = kind.first_model(case, case.accuracy.refinement)
    shape = model.mesh.reference.shape
    if not model.locally_refinable or model.time_span or shape not in ("triangle", "tetrahedron"):
        return
    first = True
    while True:
        unknowns = len(model.mesh.cells) * CUBIC_NODES[shape]
        if unknowns > case.accuracy.max_unknowns:
            raise TooLarge.beyond(unknowns, case.accuracy.max_unknowns)
        lower = solve_model(kind, case, replace(model, degree=2, by_degree=True), reported=False)
        higher = solve_model(kind, case, replace(model, degree=3, by_degree=True), reported=not first)
        if not first:
            yield lower, higher
        model = replace(model, mesh=_refined(model, lower, higher))
        first = False


def _refined(model: ThermalModel, lower: Outcome, higher: Outcome) -> Mesh:
    fields = [outcome.field() if outcome.field else None for outcome in (lower, higher)]

    def split() -> Mesh:
        assert fields[0] and fields[1]
        return refine(model.mesh, worst_cells(_indicator(model, fields[0], fields[1]), _MARKED_SHARE))

    return parallel.on_root(split)


def _indicator(model: ThermalModel, lower: Field, higher: Field) -> np.ndarray:
    """In proportion to the integral of k |grad(difference)|^2 over each cell."""
    mesh = model.mesh
    low, high = (field.arrays["temperature"][field.mesh.cells] for field in (lower, higher))
    conductivity = np.zeros(len(mesh.cells))
    for conductor in model.conductors:
        cells = mesh.region(conductor.region)
        temperature = high[cells].mean(axis=1)
        conductivity[cells] = np.max([law(temperature) for law in conductor.material.conductivity], axis=0)
    if mesh.axisymmetric:
        extent = mesh.cell_centres()[:, 0]
    else:
        extent = np.linalg.norm(np.ptp(mesh.points[mesh.cells], axis=1), axis=1) ** (mesh.dimension - 2)
    return conductivity * extent * np.var(high - low, axis=1)
