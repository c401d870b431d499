"""Where coolfem keeps what it can always compute again, and how it writes there safely."""

import fcntl
import math
import os
import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_ABANDONED_AFTER = 3600.0  # s: a partial file this old was left by a process that was killed
_MOST_VERSIONS = 4


def cache_folder(*parts: str) -> Path:
    """A writable folder under COOLFEM_CACHE, or else the user's cache, or else the temporary folder."""
    chosen = os.environ.get("COOLFEM_CACHE")
    with suppress(OSError, RuntimeError):  # the second is for a user with no home, as in some containers
        root = chosen or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "coolfem")
        folder = Path(root, *parts).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    # Compiled code is loaded from the cache, so a folder that another user could have made will not do.
    if "COOLFEM_SCRATCH_CACHE" not in os.environ:
        os.environ["COOLFEM_SCRATCH_CACHE"] = tempfile.mkdtemp(prefix="coolfem-cache-")
    folder = Path(os.environ["COOLFEM_SCRATCH_CACHE"], *parts)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def write_atomically(path: Path, data: bytes) -> None:
    """Replace a file so that a reader finds either the old content or the new, whole."""
    partial = path.with_name(f".{path.name}.{os.urandom(6).hex()}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_version(path: Path, data: bytes) -> None:
    """Write a file that is named TOPIC-VERSION, with a checksum to end its version; and remove those long outdated.

    A few stay, since several installations may share the cache. If it cannot be written, nothing is.
    """
    topic = path.name.partition("-")[0]
    name = rf"{re.escape(topic)}-(\S+-)?[0-9a-f]{{8}}{re.escape(path.suffix)}"
    with suppress(OSError):
        write_atomically(path, data)
        _trim(path.parent, name, math.inf, _MOST_VERSIONS)


def trim(folder: Path, suffix: str, most_bytes: float, most_files: float = math.inf) -> None:
    """Of the files that are named by a digest and this suffix, remove those used longest ago that pass the limits.

    What killed writers left of such files goes too. Other files stay, and other processes may be trimming as well.
    """
    _trim(folder, rf"[0-9a-f]{{32,}}{re.escape(suffix)}", most_bytes, most_files)


def _trim(folder: Path, name: str, most_bytes: float, most_files: float) -> None:
    """The same, for the files whose names match a regular expression."""
    whole = []
    for file in folder.glob("*"):
        with suppress(OSError):
            status = file.stat()
            is_old = time.time() - status.st_mtime > _ABANDONED_AFTER
            if re.fullmatch(name, file.name):
                whole.append((status.st_mtime, status.st_size, file))
            elif is_old and re.fullmatch(rf"\.{name}\.\w+\.partial", file.name):
                file.unlink()
    total = 0
    for count, (_, size, file) in enumerate(sorted(whole, reverse=True), 1):
        total += size
        if total > most_bytes or count > most_files:
            with suppress(OSError):
                file.unlink()


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold an exclusive lock on `path`, which the kernel frees if the process dies.

    On a file system without locks the block runs unlocked.
    """
    with path.open("a") as file:
        with suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_EX)
        yield
