"""The exit status that a finished result or sweep earns."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from coolfem.workflows.results.result import Result
    from coolfem.workflows.studies.result import Sweep

DONE = 0
FAILED = 1
BAD_INPUT = 2
LIMIT_MISSED = 3


def of_result(result: "Result", fail_on_limit: bool) -> int:
    """A missed design limit counts only with `fail_on_limit`."""
    if fail_on_limit and not all(verdict.met for verdict in result.limits):
        return LIMIT_MISSED
    return DONE


def of_sweep(sweep: "Sweep", fail_on_limit: bool) -> int:
    """A point with no answer is a failure, which outranks a missed limit."""
    if not sweep.ok.all():
        return FAILED
    if fail_on_limit and any((margin < 0).any() for margin in sweep.margins.values()):
        return LIMIT_MISSED
    return DONE
