"""Know a point again: by its resolved case, the content of the files that it reads, and the version."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import coolfem
from coolfem.workflows.run.casefile import CheckedCase

type Query = Mapping[str, Any]
"""What is asked of a point beyond its results. "steps" has the change, in SI, of each key that slopes are wanted by.
"times" has the times, in s, at which each of some results is wanted."""


def fingerprint(checked: CheckedCase, handbook: bool, query: Query | None = None) -> str:
    """The same wherever the files lie, so a snapshot or a moved folder keeps its finished points."""
    files = {str(path): f"{path.name} {sha256}" for path, sha256 in checked.hashes.items()}
    handbook = handbook and checked.kind.is_discretised
    identity = [coolfem.__version__, handbook, substitute(checked.solved_keys, files), sorted(files.values())]
    if query:
        identity.append(query)
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:24]


def substitute(data: Any, texts: Mapping[str, str]) -> Any:
    """A case's data with some of its texts replaced."""
    if isinstance(data, dict) and texts:
        return {key: substitute(value, texts) for key, value in data.items()}
    if isinstance(data, list) and texts:
        return [substitute(value, texts) for value in data]
    return texts.get(data, data) if isinstance(data, str) else data
