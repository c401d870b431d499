"""Pages that no summary lists. Each ends with its own hash, so that we can tell it from a user's file."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from coolfem.errors import InputError

VIEW_FILE = "view.html"
_SEAL = b"<!-- coolfem "


def _seal(page: bytes) -> bytes:
    return _SEAL + hashlib.sha256(page).hexdigest().encode() + b" -->\n"


def is_ours(path: Path) -> bool:
    """Whether `write` wrote this file, and nobody has changed it since."""
    with suppress(OSError):
        if path.is_file():
            page, mark, rest = path.read_bytes().rpartition(_SEAL)
            return mark + rest == _seal(page)
    return False


def require_free(path: Path, force: bool) -> None:
    """Refuse, before any work, a place that cannot or must not be written."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("is not a file. Give -o a file name, such as page.html.", file=str(path))
        if os.path.lexists(path) and not force and not is_ours(path):
            message = "exists, and is not as coolfem wrote it. Choose another file with -o, or add --force."
            raise InputError(message, file=str(path))
    except OSError as error:
        raise _unwritable(path, error) from None


def write(path: Path, text: str, force: bool) -> None:
    require_free(path, force)
    page, draft = text.encode(), path.with_name(f".coolfem-{os.urandom(4).hex()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(page + _seal(page))
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise _unwritable(path, error) from None


def discard_view(folder: Path) -> None:
    """Remove the interactive page of a result that was replaced, lest it be taken for the new one."""
    if is_ours(folder / VIEW_FILE):
        with suppress(OSError):
            (folder / VIEW_FILE).unlink()


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot be written: {error.strerror}. Choose another file with -o.", file=str(path))
