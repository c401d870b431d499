"""The `pulsed-conductor` kind: an insulated strand under a train of pulses, cooled by flowing helium."""

from coolfem.workflows.kinds.pulsed_conductor import description, estimate, marks, model, results, schema
from coolfem.workflows.model.feature import AT_A_POINT, GRADIENT
from coolfem.workflows.model.kind import Kind

_OF_A_PULSE = ("periodic_max", "periodic_mean", "periodic_min", "first_peak", "surface_max")
_READINGS = {f"{name}_temperature": AT_A_POINT for name in _OF_A_PULSE} | {
    "temperature_margin": AT_A_POINT,
    "max_heat_flux": GRADIENT,
}

KIND = Kind(
    schema=schema.PulsedConductor,
    model=model.build,
    estimate=estimate.estimate,
    results=results.results,
    readings=_READINGS,
    describe=description.describe,
    compare=estimate.compare,
    marks=marks.marks,
    mesh=model.mesh,
)
