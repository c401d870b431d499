"""For tests that depend on the machine: on its other programs, or on how soon another process gets somewhere."""

import os
import time

import pytest

PATIENCE = 120  # seconds; only a failure takes this long


def unavailable(reason):
    """Skip the test; or fail it in CI, where nothing may be missing."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def eventually(condition, what="the condition"):
    """Poll until `condition()` gives something true, and return that."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return value
