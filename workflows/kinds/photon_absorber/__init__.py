"""The `photon-absorber` kind: a metal block with porous or plain channels, under a beam at a grazing angle."""

from coolfem.workflows.case.coolant import aliases
from coolfem.workflows.features.local_limits import limit_readings
from coolfem.workflows.kinds.photon_absorber import (
    description,
    estimate,
    marks,
    model,
    results,
    schema,
    sizing,
)
from coolfem.workflows.model.feature import Reading
from coolfem.workflows.model.kind import Kind

_READINGS = limit_readings("coolant") | {
    "saturation_power": Reading("point", follows="coolant_max_wall_temperature"),
    "max_outlet_temperature": Reading(follows="coolant_outlet_temperature"),
    "pumping_power": Reading(follows="coolant_pressure_drop"),
}

KIND = Kind(
    schema=schema.PhotonAbsorber,
    model=model.build,
    estimate=estimate.estimate,
    results=results.results,
    readings=_READINGS,
    describe=description.describe,
    compare=estimate.compare,
    marks=marks.marks,
    mesh=sizing.mesh,
    aliases=aliases("pressure_drop", "bulk_temperature_rise", "max_wall_temperature", "saturation_margin"),
)
