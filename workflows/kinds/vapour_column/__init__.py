"""The `vapour-column` kind: boil-off that rises through the neck of a dewar."""

from coolfem.workflows.kinds.vapour_column import checks, description, estimate, marks, model, results, solve
from coolfem.workflows.kinds.vapour_column.schema import VapourColumn
from coolfem.workflows.model.kind import Kind

KIND = Kind(
    schema=VapourColumn,
    results=results.results,
    describe=description.describe,
    estimate=estimate.estimate,
    solve=solve.solve,
    compare=solve.compare,
    sketch=marks.sketch,
    mesh=model.mesh,
    check=checks.check_mesh_size,
)
