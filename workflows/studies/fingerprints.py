"""Know a point again: by its resolved case, the content of the files that it reads, and the version."""

import hashlib
import json
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import coolfem
from coolfem.errors import InputError
from coolfem.workflows.results.folder import digest
from coolfem.workflows.run.casefile import CheckedCase


def fingerprint(checked: CheckedCase, handbook: bool) -> str:
    """The same wherever the files lie, so a snapshot or a moved folder keeps its finished points."""
    files = {str(path): f"{path.name} {file_hash(path)}" for path in checked.files}
    handbook = handbook and checked.kind.is_discretised
    identity = [coolfem.__version__, handbook, substitute(checked.resolved, files), sorted(files.values())]
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:24]


def file_hash(path: Path) -> str:
    """The hash of a file, which is read again only if it has been touched."""
    try:
        status = path.stat()
        return _digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", file=str(path)) from None


@lru_cache(maxsize=1024)
def _digest(path: Path, *_: int) -> str:
    """The further arguments only key the cache."""
    return digest(path)


def substitute(data: Any, texts: Mapping[str, str]) -> Any:
    """A case's data with some of its texts replaced."""
    if isinstance(data, dict) and texts:
        return {key: substitute(value, texts) for key, value in data.items()}
    if isinstance(data, list) and texts:
        return [substitute(value, texts) for value in data]
    return texts.get(data, data) if isinstance(data, str) else data
