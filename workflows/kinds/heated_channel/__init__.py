"""The `heated-channel` kind: a uniformly heated channel, whose coolant may boil, dry out or be supercritical."""

from coolfem.workflows.case.coolant import aliases
from coolfem.workflows.kinds.heated_channel import description, estimate, results
from coolfem.workflows.kinds.heated_channel.schema import HeatedChannel
from coolfem.workflows.model.kind import Kind

KIND = Kind(
    schema=HeatedChannel,
    results=results.results,
    describe=description.describe,
    estimate=estimate.estimate,
    aliases=aliases(
        "max_wall_temperature",
        "critical_flux_margin",
        "outlet_temperature",
        "bulk_temperature_rise",
        "outlet_quality",
        "pressure_drop",
        "saturation_temperature_drop",
    ),
)
