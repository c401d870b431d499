"""The `vapour-profile` kind: developed mixed convection in a heated vertical tube."""

from coolfem.workflows.kinds.vapour_profile import description, estimate, model, results, solve
from coolfem.workflows.kinds.vapour_profile.schema import VapourProfile
from coolfem.workflows.model.kind import Kind

KIND = Kind(
    schema=VapourProfile,
    results=results.results,
    describe=description.describe,
    estimate=estimate.estimate,
    solve=solve.solve,
    compare=solve.compare,
    mesh=model.mesh,
)
