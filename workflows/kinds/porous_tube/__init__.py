"""The `porous-tube` kind: flow and heat in a tube with a conductive mesh insert."""

from coolfem.workflows.case.coolant import aliases
from coolfem.workflows.features.local_limits import limit_readings
from coolfem.workflows.kinds.porous_tube import (
    checks,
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
    "peak_temperature_rise": Reading("point", follows="max_temperature"),
    "saturation_power": Reading("point", follows="coolant_max_wall_temperature"),
}

KIND = Kind(
    schema=schema.PorousTube,
    model=model.build,
    estimate=estimate.estimate,
    results=results.results,
    readings=_READINGS,
    describe=description.describe,
    compare=estimate.compare,
    marks=marks.marks,
    mesh=sizing.mesh,
    check=checks.check,
    aliases=aliases("pressure_drop", "bulk_temperature_rise", "max_wall_temperature", "saturation_margin"),
)
