"""Run one random case and its reference. Both are stored, by the content of the case."""

import dataclasses
import hashlib
import json
import sys
import tempfile
import time
import zlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.calibration.families import FAMILIES
from benchmarks.calibration.family import Case, Draw, Known, extrapolated
from coolfem.errors import CoolfemError
from coolfem.runtime.cache import cache_folder, write_atomically
from coolfem.runtime.input_files import file_hash
from coolfem.runtime.warning_log import collect_warnings
from coolfem.workflows.run.accuracy import error_rule
from coolfem.workflows.run.accuracy.convergence import refined
from coolfem.workflows.run.accuracy.error_rule import Level
from coolfem.workflows.run.analysis import levels_of
from coolfem.workflows.run.pipeline import precheck


class Ticket(NamedTuple):
    """Which case to draw."""

    family: str
    seed: int
    number: int

    def __str__(self) -> str:
        return f"{self.family} {self.number} of seed {self.seed}"


class Trial(NamedTuple):
    """The levels of a run, and its true results; or why there are none."""

    ticket: Ticket
    levels: Sequence[Level] = ()
    truth: Known = Known({}, {})
    failure: str = ""


def drawn(ticket: Ticket, folder: Path) -> Case:
    """The case of a ticket. Its files are written in `folder`."""
    draw = Draw(folder, ticket.seed, zlib.crc32(ticket.family.encode()), ticket.number)
    return FAMILIES[ticket.family].make(draw)


def trial(ticket: Ticket, only_stored: bool = False) -> Trial | None:
    """A stored run serves until the code changes, and a stored reference for good.

    With `only_stored`, any stored run serves, and a case that has none gives None.
    """
    with tempfile.TemporaryDirectory(prefix="coolfem-calibration-") as folder, collect_warnings():
        case = drawn(ticket, Path(folder))
        try:
            levels = _levels(ticket, case, only_stored)
            truth = _truth(ticket, case, levels, only_stored) if levels else None
        except CoolfemError as error:
            print(f"{ticket} failed: {error}", file=sys.stderr)
            return Trial(ticket, failure=str(error))
    return Trial(ticket, levels, truth) if truth else None


def _levels(ticket: Ticket, case: Case, only_stored: bool) -> list[Level]:
    """All that the rule is given in a run of the case."""
    file = _file("runs", ticket.family, case)
    run = json.loads(file.read_text()) if file.exists() else {"code": "", "levels": []}
    if only_stored or run["code"] == _code_hash():
        return [Level(**level) for level in run["levels"]]
    started = time.process_time()
    checked = case.checked()
    precheck(checked)
    levels = refined(levels_of(checked.kind, checked.case), checked.case.accuracy).levels
    _store(file, {"code": _code_hash(), "levels": [dataclasses.asdict(level) for level in levels]})
    print(
        f"{ticket}: {levels[-1].unknowns:,} unknowns, {time.process_time() - started:.1f} s", file=sys.stderr
    )
    return levels


def _truth(ticket: Ticket, case: Case, levels: Sequence[Level], only_stored: bool) -> Known | None:
    family = FAMILIES[ticket.family]
    file = _file("references", ticket.family, case, family.edition, len(levels))
    if not file.exists():
        if only_stored:
            return None
        started = time.process_time()
        found = family.reference(case, [level.values for level in levels])
        _store(file, found._asdict() if isinstance(found, Known) else found)
        print(f"{ticket}: its reference, {time.process_time() - started:.1f} s", file=sys.stderr)
    stored = json.loads(file.read_text())
    return Known(**stored) if isinstance(stored, dict) else extrapolated(stored)


@cache
def _code_hash() -> str:
    """Of coolfem's source and templates."""
    root = Path(error_rule.__file__).parents[3]
    folders = [root / name for name in ("coolfem", "geometry", "solvers", "workflows")]
    files = sorted(
        file for folder in folders for kind in ("py", "toml") for file in folder.rglob(f"*.{kind}")
    )
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _file(shelf: str, family: str, case: Case, *more: int) -> Path:
    digest = hashlib.sha256(json.dumps([case, more], default=file_hash).encode()).hexdigest()
    return cache_folder("calibration", shelf, family) / f"{digest[:24]}.json"


def _store(file: Path, data: Any) -> None:
    write_atomically(file, json.dumps(data, default=float).encode())
