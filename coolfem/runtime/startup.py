"""Settings that make a process of coolfem's own start sooner: the command, and the workers of a study.

They act on the whole interpreter, so importing coolfem into another program applies none of them.
"""

import atexit
import dataclasses
import gc
import marshal
import os
import sys
import zlib
from functools import cache
from pathlib import Path
from typing import Any

import coolfem
from coolfem.runtime.cache import cache_folder, write_version

_OBJECTS_AT_START = 300_000  # more than the imports of a run make. None of them is garbage
_OBJECTS_LATER = 30_000  # between two searches for garbage
# `CodeCache` relies on how the module `dataclasses` calls `exec`. Add a version once test_startup.py passes on it.
_TESTED_PYTHONS = ((3, 12), (3, 13))


class CodeCache:
    """The bytecode of the methods of dataclasses, kept in a file as Python keeps that of a module.

    At each start, a dataclass writes the source of its methods and compiles it, and Python offers no way to keep that.
    So `prepare_process` puts `execute` in the place of `exec`, in the module `dataclasses` alone. The same source
    always gives the same bytecode, so no class behaves otherwise. If you suspect that one does, empty
    `_TESTED_PYTHONS`. The ladder of benchmarks/peers.py then takes about 0.2 s longer.
    """

    def __init__(self, file: Path) -> None:
        self._file = file
        self._compiled = self._read()
        self._saved = len(self._compiled)

    def execute(self, source: str, *namespaces: Any) -> None:
        """What the built-in `exec` does."""
        if source not in self._compiled:
            self._compiled[source] = marshal.dumps(compile(source, "<string>", "exec"))
        exec(marshal.loads(self._compiled[source]), *namespaces)

    def save(self) -> None:
        """Write the file, if anything was compiled since it was last read or written."""
        if len(self._compiled) > self._saved:
            self._saved = len(self._compiled)
            content = marshal.dumps(self._read() | self._compiled)
            write_version(self._file, _checksum(content) + content)

    def _read(self) -> dict[str, bytes]:
        """The bytecode in the file, by its source; or none, if the file is missing or damaged."""
        try:
            stored = self._file.read_bytes()
        except OSError:
            return {}
        checksum, content = stored[:8], stored[8:]
        return marshal.loads(content) if checksum == _checksum(content) else {}


def _checksum(content: bytes) -> bytes:
    return b"%08x" % zlib.crc32(content)


@cache
def code_cache() -> CodeCache:
    """The cache of this version of coolfem and this build of Python."""
    python = zlib.crc32(sys.version.encode())
    return CodeCache(cache_folder() / f"dataclasses-{coolfem.__version__}-{python:08x}.bin")


def prepare_process() -> None:
    """Call this before the heavy imports."""
    gc.set_threshold(_OBJECTS_AT_START)
    gc.callbacks.append(_search_more_often)
    atexit.register(gc.freeze)  # Python's last search for garbage would cost a tenth of a short command

    if sys.version_info[:2] in _TESTED_PYTHONS:
        vars(dataclasses)["exec"] = code_cache().execute  # hides the built-in from that one module
        atexit.register(code_cache().save)

    # To look for its plug-ins, pydantic would open the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")


def _search_more_often(*_: object) -> None:
    """The first search for garbage marks the end of the start."""
    gc.set_threshold(_OBJECTS_LATER)
    gc.callbacks.remove(_search_more_often)
