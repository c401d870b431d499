"""The hashes of input files. A run is held to the content that its case was checked with."""

import hashlib
from collections.abc import Mapping
from contextlib import AbstractContextManager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path

from coolfem.errors import InputError
from coolfem.runtime.context import setting

_pinned: ContextVar[Mapping[Path, str] | None] = ContextVar("pinned", default=None)


def digest(path: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_hash(path: Path) -> str:
    """The hash of an input file, which is read again only if it has been touched."""
    try:
        status = path.stat()
        return _remembered_digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", file=str(path)) from None


@lru_cache(maxsize=1024)
def _remembered_digest(path: Path, *_: int) -> str:
    """The further arguments only key the cache."""
    return digest(path)


def pinned(hashes: Mapping[Path, str]) -> AbstractContextManager[None]:
    """Within the block, these files count as having these hashes."""
    return setting(_pinned, hashes)


def pinned_hash(path: Path) -> str:
    """The hash that the file had when the running case was checked; outside a run, its present one."""
    return (_pinned.get() or {}).get(path) or file_hash(path)


def has_changed(path: Path) -> bool:
    """Whether the file was edited or removed since the running case was checked."""
    expected = (_pinned.get() or {}).get(path)
    try:
        return expected is not None and file_hash(path) != expected
    except InputError:
        return True


def require_unchanged(*paths: Path) -> None:
    """Refuse files that have changed since the running case was checked. Call it after reading them."""
    for path in paths:
        if has_changed(path):
            raise InputError(
                "was changed during the run, which still had to read it. Run the case again.", file=str(path)
            )
