"""An absorber's case in words."""

import math

from coolfem.workflows.features.channels.feature import describe_circuits
from coolfem.workflows.kinds.photon_absorber.bores import bore_circuits
from coolfem.workflows.kinds.photon_absorber.schema import PhotonAbsorber


def describe(case: PhotonAbsorber) -> dict[str, str]:
    """The beam, the flow, the insert and the model, as text by label."""
    beam = case.beam
    face_flux = 1e-6 * beam.peak_flux  # W/mm^2
    normal_flux = face_flux / math.sin(beam.grazing_angle)
    facts = {
        "beam": f"{normal_flux:.4g} W/mm^2 at its peak, and {face_flux:.4g} W/mm^2 on the face",
        "footprint": f"{1e3 * beam.footprint[0]:.4g} by {1e3 * beam.width:.4g} mm, with {case.power:.5g} W on the face",
    }
    if case.insert:
        stream = case.stream
        facts |= {
            "each channel": f"{stream.fluid.name}, {stream.mass_flow / case.channels.count:.4g} kg/s at "
            f"{stream.velocity:.4g} m/s superficial; Re = {case.filling.reynolds:.0f}",
            "insert": f"effective conductivity {case.filling.radial_conductivity:.4g} W/m/K",
            **case.insert.describe_exchange(case.filling),
        }
    else:
        facts |= describe_circuits(bore_circuits(case))
    return facts | {"model": f"3-D, {'half of the block' if case.symmetric else 'the whole block'}"}
