"""Copy the files that a point reads, so that edits after submission do not reach its job.

The copies keep their places relative to one another, for files that name other files. Their folder is
named after their content, so a second submission finds the checkpoints of the first.
"""

import dataclasses
import hashlib
import json
import os
import shutil
from pathlib import Path

from coolfem.errors import InputError
from coolfem.runtime.input_files import digest, file_hash
from coolfem.workflows.studies.execution.folder import STATE
from coolfem.workflows.studies.execution.jobs import Job
from coolfem.workflows.studies.points.fingerprints import substitute


def snapshot(job: Job, folder: Path) -> Job:
    """The job, reading copies in `folder`. Each content is stored once, however many points read it."""
    if not job.files:
        return job
    store = folder.absolute() / STATE / "inputs"
    hashes = {name: file_hash(Path(name)) for name in job.files}
    root = store / hashlib.sha256(json.dumps(hashes).encode()).hexdigest()[:16]
    copies = {}
    for name, expected_hash in hashes.items():
        copy = root / os.path.normpath(name).lstrip("/")
        copies[name] = str(copy)
        if not _has_hash(copy, expected_hash):
            original = _stored(Path(name), store / expected_hash)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.unlink(missing_ok=True)
            try:
                copy.hardlink_to(original)
            except OSError:
                shutil.copyfile(original, copy)
    return dataclasses.replace(job, case=substitute(job.case, copies), snapshot=str(root))


def _has_hash(path: Path, expected_hash: str) -> bool:
    return path.is_file() and file_hash(path) == expected_hash


def _stored(source: Path, stored: Path) -> Path:
    """The store's copy of a file, which is named after its hash. It is made if it is missing."""
    if not _has_hash(stored, stored.name):
        stored.parent.mkdir(parents=True, exist_ok=True)
        partial = shutil.copyfile(source, stored.with_name("partial"))
        if digest(partial) != stored.name:
            raise InputError("changed while it was being copied. Submit again.", file=str(source))
        partial.replace(stored)
    return stored
