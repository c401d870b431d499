"""Files that a user asked for. They appear whole or not at all, even on a full disk."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from coolfem.errors import InputError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT)  # a full disk, and a full quota


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """Yield a path with the same name, in a hidden folder beside `path`.

    If the block ends well, every file in that folder is moved beside `path`, and replaces any of its name.
    Otherwise nothing is left, and a failure to write becomes an InputError that gives the cause.
    """
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".coolfem-draft-", dir=path.parent) as hidden:
            with _blaming_a_full_disk(Path(hidden)):
                yield Path(hidden, path.name)
            for draft in list(Path(hidden).iterdir()):
                draft.replace(path.with_name(draft.name))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        advice = (
            "Free some space, or choose another disk." if error.errno in NO_ROOM else "Choose another path."
        )
        raise InputError(f"cannot be written: {cause}. {advice}", file=str(path)) from None


def require_new(*paths: Path) -> None:
    """Refuse a path at which something exists."""
    for path in filter(os.path.lexists, paths):
        raise InputError("exists already. Remove it, or choose another name or folder.", file=str(path))


def write_new(files: Mapping[Path, bytes]) -> None:
    """Write all of the files; or none, if one of them exists or cannot be written."""
    require_new(*files)
    try:
        for path, data in files.items():
            with drafting(path) as draft:
                draft.write_bytes(data)
    except InputError:
        for path in files:
            with suppress(OSError):
                path.unlink()
        raise


@contextmanager
def _blaming_a_full_disk(folder: Path) -> Iterator[None]:
    """NumPy and HDF5 report a full disk in words of their own, which do not name it."""
    try:
        yield
    except (OSError, RuntimeError):
        if shutil.disk_usage(folder).free == 0:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) from None
        raise
