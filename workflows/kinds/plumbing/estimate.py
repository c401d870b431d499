"""A plumbing case without finite elements: by Derylo's method, or with the section's constants from a series."""

from coolfem.analytic.sections import laminar_constants
from coolfem.workflows.kinds.plumbing import results
from coolfem.workflows.kinds.plumbing.schema import PlumbingCase
from coolfem.workflows.results.outcome import Outcome


def estimate(case: PlumbingCase) -> Outcome:
    """The network's results by the case's method."""
    if case.method == "derylo":
        return results.outcome(case, "derylo")
    return results.outcome(case, laminar_constants(case.tube.section))
