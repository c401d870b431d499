"""A uniformly heated channel, whose coolant may boil, dry out or be supercritical."""

from coolfem.workflows.kinds.heated_channel.answer import RESULTS, describe, estimate
from coolfem.workflows.kinds.heated_channel.schema import HeatedChannel
from coolfem.workflows.model.kind import Kind

KIND = Kind(schema=HeatedChannel, results=lambda case: RESULTS, describe=describe, estimate=estimate)
