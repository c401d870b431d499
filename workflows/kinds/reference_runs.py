"""What the subjects of `coolfem validate` share, whether they belong to a kind or to a feature."""

from collections.abc import Mapping
from typing import Any

import coolfem
from coolfem.constants import ZERO_CELSIUS
from coolfem.runtime.progress import announce, listening
from coolfem.units import Unit
from coolfem.workflows.kinds.registry import templates
from coolfem.workflows.results.result import Result

type CaseData = dict[str, Any]

CELSIUS = Unit("degC", 1, ZERO_CELSIUS)


def run_reference(title: str, case: str | CaseData, overrides: Mapping[str, Any] | None = None) -> Result:
    """Run a case, or the template of that name, as one step of the progress display."""
    announce(title)
    with listening(None):
        return coolfem.run(templates()[case] if isinstance(case, str) else case, overrides)
