"""Where the checkpoints of a run are kept: hidden in its result folder, under a hash of all its inputs."""

import hashlib
import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import coolfem
from coolfem.runtime import parallel
from coolfem.runtime.checkpoints import RESUME, checkpointing
from coolfem.workflows.run.casefile import CheckedCase

CHECKPOINTS = ".coolfem-checkpoints"


@contextmanager
def resumable(checked: CheckedCase, folder: Path) -> Iterator[None]:
    """Transients in the block checkpoint into `folder`, and resume from it. Enter it on every rank.

    Store the result within the block: when it ends well, the folder's checkpoints are removed.
    """
    home = folder.absolute() / CHECKPOINTS

    @cache
    def place() -> Path:
        inputs = [coolfem.__version__, checked.solved_keys, list(checked.hashes.values())]
        return home / hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:24]

    try:
        with checkpointing(place):
            yield
    except KeyboardInterrupt as interrupt:
        # One with no message came between two solves, or would not wait for the step to end.
        if not interrupt.args and any(place().rglob("*.npz")):
            interrupt.args = (f"interrupted. The last checkpoint is kept. {RESUME}",)
        raise
    if parallel.is_root():
        shutil.rmtree(home, ignore_errors=True)
