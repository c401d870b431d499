"""The `plumbing` kind: cooled ladders in series and in parallel. It finds the flow, its split and the rise."""

from coolfem.workflows.case.coolant import aliases
from coolfem.workflows.kinds.plumbing import description, estimate, marks, model, results, solve
from coolfem.workflows.kinds.plumbing.schema import PlumbingCase
from coolfem.workflows.model.kind import Kind

KIND = Kind(
    schema=PlumbingCase,
    results=results.results,
    describe=description.describe,
    estimate=estimate.estimate,
    solve=solve.solve,
    compare=solve.compare,
    sketch=marks.sketch,
    mesh=model.mesh,
    aliases=aliases("pressure_drop", "temperature_rise", "mass_flow", "max_wall_temperature"),
)
