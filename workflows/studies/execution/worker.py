"""A process that solves point after point, and so keeps its imports, meshes, matrices and factorisations.

It reads a job from each line of its input, and answers with a record on a line of its output. A line that says
of what kind to `expect` many points is no job, and gets no answer.
"""

import gc
import json
import os
import queue
import shutil
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from coolfem.errors import CoolfemError, Interrupted, RunawayError
from coolfem.runtime import baseline, startup
from coolfem.runtime.lazy import lazy_import
from coolfem.workflows.kinds.registry import find_kind
from coolfem.workflows.results import storage
from coolfem.workflows.results.demand import without_tables
from coolfem.workflows.results.result import Result
from coolfem.workflows.run import pipeline
from coolfem.workflows.run.casefile import CheckedCase, check_case
from coolfem.workflows.run.resuming import resumable
from coolfem.workflows.studies.execution.jobs import Job
from coolfem.workflows.studies.execution.records import Record, failure
from coolfem.workflows.studies.points.fingerprints import fingerprint
from coolfem.workflows.studies.points.study import reason

slopes = lazy_import("coolfem.workflows.studies.execution.slopes")  # a sweep does without

_CHANGED = "a file that the case reads, or the version of coolfem, has changed since the start. Start again."
_SECONDS_PER_SEARCH = 3.0  # of work, between two searches of all objects for garbage


def solve_job(job: Job, is_one_of_many: bool = False) -> Record:
    """The record of a point, whatever happens to it."""
    try:
        checked = check_case(job.case, None)
        if checked.edited_files() or fingerprint(checked, job.handbook, job.query) != job.id:
            raise CoolfemError(_CHANGED)
        if job.query:
            result, answers = slopes.solve_with_slopes(checked, job.handbook, job.query)
        else:
            with baseline.series(is_long=is_one_of_many):
                result, answers = _solve(checked, job), {}
        if checked.edited_files():
            raise CoolfemError(_CHANGED)
    except CoolfemError as error:
        message = reason(error).replace(job.snapshot, "")
        return failure(
            job.id, message, stopped=isinstance(error, Interrupted), runaway=isinstance(error, RunawayError)
        )
    except Exception as error:
        traceback.print_exc()
        return failure(job.id, f"an unforeseen {type(error).__name__}: {reason(error)}")
    return {
        "id": job.id,
        "status": "ok",
        "values": result.values,
        "errors": {name: error for name, error in result.errors.items() if error is not None},
        "limits": [vars(verdict) for verdict in result.limits],
        "warnings": [text.replace(job.snapshot, "") for text in result.warnings],
        "provenance": result.provenance,
        **answers,
    }


def _solve(checked: CheckedCase, job: Job) -> Result:
    folder = Path(job.folder)
    if job.handbook:
        result = pipeline.evaluate(checked, handbook=True, keep_field=False)
        if job.keep:
            storage.save(result, folder, job.report)
    elif job.keep or job.ranks > 1:
        # Ranks on other nodes hand back their result through the folder.
        folder.mkdir(parents=True, exist_ok=True)
        result = pipeline.execute(checked, folder, job.ranks, job.report)
    else:
        with resumable(checked, folder), without_tables():
            result = pipeline.evaluate(checked, keep_field=False)
    if not job.keep:
        shutil.rmtree(folder, ignore_errors=True)
    return result


def _load_for(kind: str, handbook: bool) -> None:
    """Import what the points of a kind will need. If that fails, so will the first of them, which says why."""
    with suppress(CoolfemError):
        if find_kind(kind).model and not handbook:
            import_module("coolfem.workflows.run.solving")
    gc.freeze()  # the modules are no garbage, and each full search would go through them


def _listen(descriptor: int, jobs: queue.SimpleQueue[bytes]) -> None:
    with os.fdopen(descriptor, "rb") as lines:
        for line in lines:
            jobs.put(line)
    os._exit(0)  # whoever started us has finished or was killed: do not solve on for nobody


def main() -> None:
    """Serve jobs until the input ends."""
    # Libraries print, and child processes read, so the two pipes move out of their way.
    requests = os.dup(0)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(sys.stderr.fileno(), 1)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the parent to answer
    signal.signal(signal.SIGUSR1, lambda *_: None)  # only a transient has a use for the warning
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, jobs), daemon=True).start()
    last_search = time.monotonic()
    expects_many = False
    while True:
        message = json.loads(jobs.get())
        if "expect" in message:
            _load_for(message["expect"], message["handbook"])
            expects_many = True
            continue
        record = solve_job(Job(**message), expects_many)
        startup.code_cache().save()  # now, as a worker is ended by a signal
        replies.write(json.dumps(record).encode() + b"\n")
        replies.flush()
        # A system's terms refer back to it, so its matrices are freed only by the collector. A full search is slow.
        if time.monotonic() - last_search > _SECONDS_PER_SEARCH:
            gc.collect()
            last_search = time.monotonic()
        else:
            gc.collect(1)
