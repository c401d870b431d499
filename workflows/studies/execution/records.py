"""The results so far: journals that only grow, one for each writer.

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
from coolfem.workflows.studies.execution.folder import STATE

type Record = dict[str, Any]

_MOST_JOURNALS = 1 << 24


def failure(point_id: str, reason: str, stopped: bool = False, runaway: bool = False) -> Record:
    """The record of a point with no result. `stopped` is for one that was ended from outside, or crashed."""
    return {"id": point_id, "status": "failed", "reason": reason, "stopped": stopped, "runaway": runaway}


def outcome(record: Record) -> str:
    """The status of a point; but "runaway" for one that failed by it. Older records say so only in their reason."""
    ran_away = record.get("runaway", record.get("reason", "").startswith("thermal runaway"))
    return "runaway" if ran_away else str(record["status"])


class Records:
    """The best record of each point: its latest result, or else its latest failure.

    Only where each record lies is kept in memory. `writer` is noted in the records that are added, and with
    `read` false the journals that exist are left unread.
    """

    def __init__(self, folder: Path, writer: str = "local", *, read: bool = True) -> None:
        self._folder = folder / STATE / "records"
        self._writer = writer
        self._journals: list[Path] = []
        self._own_journal: int | None = None
        # The offset, the journal and whether the point is solved, in one integer, as there may be a million.
        self._index: dict[bytes, int] = {}
        if read:
            self.reread()

    def reread(self) -> None:
        """Read every journal afresh, with what other writers have added."""
        self._journals.clear()
        self._index.clear()
        self._own_journal = None
        for path in sorted(self._folder.glob("*.log")):
            self._read_journal(path)

    def get(self, point_id: str) -> Record | None:
        """The best record of a point, if it has any."""
        entry = self._index.get(bytes.fromhex(point_id))
        if entry is None:
            return None
        offset, journal = divmod(entry // 2, _MOST_JOURNALS)
        with self._journals[journal].open("rb") as file:
            file.seek(offset)
            return _decode(file.readline())

    def finished(self, point_id: str, kept_in: Path | None = None) -> bool:
        """Whether the point has a result and, if `kept_in` is given, that folder still holds it."""
        entry = self._index.get(bytes.fromhex(point_id), 0)
        solved = entry % 2 == 1
        if not solved or kept_in is None:
            return solved
        stored = stored_summary(kept_in).get("provenance")
        record = self.get(point_id) or {}
        return stored is not None and stored == record.get("provenance")

    def settled(self, point_id: str, kept_in: Path | None = None) -> bool:
        """Whether the point is finished or ran away, so that solving it again would show nothing new."""
        if self.finished(point_id, kept_in):
            return True
        record = self.get(point_id)
        return record is not None and outcome(record) == "runaway"

    def add(self, record: Record) -> None:
        """Append a record to this writer's own journal."""
        if self._own_journal is None:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._own_journal = len(self._journals)
            self._journals.append(self._folder / f"{time.time_ns():020}-{os.urandom(4).hex()}.log")
        text = json.dumps(record | {"by": self._writer}).encode()
        with self._journals[self._own_journal].open("ab") as file:
            offset = file.tell()
            file.write(b"%08x %s\n" % (zlib.crc32(text), text))
        self._add_to_index(record, self._own_journal, offset)

    def _read_journal(self, path: Path) -> None:
        journal = len(self._journals)
        self._journals.append(path)
        offset = 0
        with path.open("rb") as file:
            for line in file:
                record = _decode(line)
                if record:
                    self._add_to_index(record, journal, offset)
                offset += len(line)

    def _add_to_index(self, record: Record, journal: int, offset: int) -> None:
        solved = record["status"] == "ok"
        if solved or not self.finished(record["id"]):
            location = offset * _MOST_JOURNALS + journal
            self._index[bytes.fromhex(record["id"])] = 2 * location + int(solved)


def _decode(line: bytes) -> Record | None:
    checksum, _, text = line.removesuffix(b"\n").partition(b" ")
    return json.loads(text) if text and checksum == b"%08x" % zlib.crc32(text) else None
