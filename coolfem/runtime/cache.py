"""Where coolfem keeps what it can always compute again, and how it writes there safely."""

import fcntl
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def cache_folder(*parts: str) -> Path:
    """A writable folder under COOLFEM_CACHE, or else the user's cache, or else the temporary folder."""
    chosen = os.environ.get("COOLFEM_CACHE")
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser())
    folder = Path(chosen or home / "coolfem", *parts).absolute()
    with suppress(OSError):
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


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold an exclusive lock on `path`, which the kernel frees if the process dies.

    On a file system without locks the block runs unlocked.
    """
    with path.open("a") as file:
        with suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_EX)
        yield
