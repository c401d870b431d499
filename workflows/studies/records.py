"""The answers so far: journals that only grow, one for each writer.

No two processes write to one file, so a shared file system needs no locks. Each line has a checksum,
and one that a kill or a full disk cut short is passed over.
"""

import json
import os
import time
import zlib
from pathlib import Path
from typing import Any

from coolfem.workflows.results.storage import stored_summary
from coolfem.workflows.studies.folder import STATE

type Record = dict[str, Any]

_FILES = 1 << 24


def failure(point_id: str, reason: str, stopped: bool = False) -> Record:
    """`stopped` is for a point that was ended from outside, or that crashed."""
    return {"id": point_id, "status": "failed", "reason": reason, "stopped": stopped}


class Records:
    """The best record of each point: its latest answer, or else its latest failure. Only places are held."""

    def __init__(self, folder: Path, writer: str = "local", *, read: bool = True) -> None:
        self._home, self._writer = folder / STATE / "records", writer
        self._files: list[Path] = []
        self._own: int | None = None
        self._places: dict[bytes, int] = {}
        for path in sorted(self._home.glob("*.log")) if read else ():
            self._files.append(path)
            with path.open("rb") as file:
                offset = 0
                for line in file:
                    if record := _decode(line):
                        self._note(record, len(self._files) - 1, offset)
                    offset += len(line)

    def get(self, point_id: str) -> Record | None:
        place = self._places.get(bytes.fromhex(point_id))
        if place is None:
            return None
        offset, number = divmod(place >> 1, _FILES)
        with self._files[number].open("rb") as file:
            file.seek(offset)
            return _decode(file.readline())

    def finished(self, point_id: str, kept_in: Path | None = None) -> bool:
        """Whether the point has an answer and, if `kept_in` is given, that folder still holds it."""
        if not self._places.get(bytes.fromhex(point_id), 0) & 1:
            return False
        if kept_in is None:
            return True
        stored = stored_summary(kept_in).get("provenance")
        return stored is not None and stored == (self.get(point_id) or {}).get("provenance")

    def add(self, record: Record) -> None:
        if self._own is None:
            self._home.mkdir(parents=True, exist_ok=True)
            self._own = len(self._files)
            self._files.append(self._home / f"{time.time_ns():020}-{os.urandom(4).hex()}.log")
        text = json.dumps(record | {"by": self._writer}).encode()
        with self._files[self._own].open("ab") as file:
            offset = file.tell()
            file.write(b"%08x %s\n" % (zlib.crc32(text), text))
        self._note(record, self._own, offset)

    def _note(self, record: Record, number: int, offset: int) -> None:
        solved = record["status"] == "ok"
        if solved or not self.finished(record["id"]):
            self._places[bytes.fromhex(record["id"])] = (offset * _FILES + number) << 1 | solved


def _decode(line: bytes) -> Record | None:
    stated, _, text = line.removesuffix(b"\n").partition(b" ")
    return json.loads(text) if text and stated == b"%08x" % zlib.crc32(text) else None
