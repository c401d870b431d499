"""Working on several MPI ranks. MPI is started only in a process that a launcher started."""

import math
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import Any

from coolfem.errors import CoolfemError, InputError, Suspended
from coolfem.runtime.context import setting
from coolfem.runtime.lazy import lazy_import

MPI = lazy_import("mpi4py.MPI")
futures = lazy_import("concurrent.futures")
sharing = lazy_import("coolfem.runtime.sharing")

# Where launchers state the number of ranks. COOLFEM_RANKS is ours, and overrules them.
_SIZES = ("COOLFEM_RANKS", "PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_PATIENCE = 120.0  # seconds that a rank with an error waits for the others to meet it too
_BRIEF_WAIT = 1e-3  # seconds for which a waiting rank stays awake
_LONGEST_SLEEP = 5e-3  # seconds between its looks after that
_MOST_THREADS = 8
_LAUNCHER_PREFIXES = (
    "PMI_",
    "PMIX_",
    "OMPI_COMM_",
    "HYDRA_",
    "HYDI_",
    "MPI_LOCAL",
    "MPIR_CVAR_CH3_INTERFACE",
)

_lent_cores: ContextVar[int] = ContextVar("lent_cores", default=0)


@cache
def _world() -> Any:
    """The world communicator, or None when this process is alone."""
    stated = next((name for name in _SIZES if os.environ.get(name, "").isdigit()), None)
    expected = int(os.environ[stated]) if stated else 1
    unlaunched = "PMIX_RANK" not in os.environ and "mpi4py.MPI" not in sys.modules
    if expected == 1 and (unlaunched or stated == "COOLFEM_RANKS"):
        return None
    size = MPI.COMM_WORLD.size
    if size != expected and (size == 1 or stated == "COOLFEM_RANKS"):
        raise CoolfemError(
            f"{expected} ranks were started ({stated}), but MPI sees {size}, so each would solve the whole "
            "case alone. Start them with the mpiexec of this Python's MPI or with `srun --mpi=pmi2`. "
            "If independent copies are what you want, set COOLFEM_RANKS=1."
        )
    return MPI.COMM_WORLD if size > 1 else None


def local_cores() -> int:
    """The cores that this process may use, which in a batch job are those it was given."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def was_launched() -> bool:
    """Whether a launcher may have started this process as one of its ranks. Asking does not start MPI."""
    sizes = (os.environ.get(name, "1") for name in _SIZES)
    return any(name.startswith(_LAUNCHER_PREFIXES) for name in os.environ) or any(
        size != "1" for size in sizes
    )


def size() -> int:
    """The number of ranks."""
    world = _world()
    return int(world.size) if world else 1


def is_root() -> bool:
    """Whether this is the rank that prints and writes."""
    world = _world()
    return not world or world.rank == 0


def on_root[T](work: Callable[[], T]) -> T:
    """Do `work` on the first rank. Every rank gets its result, or its CoolfemError.

    The others sleep meanwhile, and lend their cores to `in_threads`. Those on one machine share one copy of the
    result's large arrays.
    """
    world = _world()
    if not world:
        return work()
    machine, leaders = _machines()
    outcome: Any = None
    if world.rank == 0:
        try:
            with setting(_lent_cores, machine.size - 1):
                outcome = work()
        except CoolfemError as error:
            outcome = error
    _all_arrive(world, math.inf)
    if machine.rank == 0:
        outcome = sharing.copied(leaders, outcome)
    outcome = sharing.shared(machine, outcome)
    if isinstance(outcome, CoolfemError):
        raise outcome
    return outcome


def using_idle_cores() -> AbstractContextManager[None]:
    """Within the block, a process that works alone lends its other cores to `in_threads`.

    A rank or a study's worker has none: its fellows fill them. Slurm need not bind a job to the cores that it gives.
    """
    cores = local_cores()
    if "COOLFEM_RANKS" in os.environ or was_launched():
        cores = 1
    elif "SLURM_JOB_ID" in os.environ:
        allotted = os.environ.get("SLURM_CPUS_PER_TASK", "")
        cores = min(cores, int(allotted) if allotted.isdigit() else 1)
    return setting(_lent_cores, cores - 1)


def in_threads[T, R](function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """The function of each item. Within `on_root` or `using_idle_cores`, other cores share the work.

    That suits NumPy's operations on large arrays, during which other threads can run.
    """
    threads = min(1 + _lent_cores.get(), len(items), _MOST_THREADS)
    if threads <= 1:
        return [function(item) for item in items]
    with setting(_lent_cores, 0):  # the threads have none to lend in turn
        contexts = [copy_context() for _ in items]  # which hold NumPy's handling of errors, among others
    with futures.ThreadPoolExecutor(threads) as pool:
        return list(pool.map(lambda context, item: context.run(function, item), contexts, items))


@cache
def _machines() -> tuple[Any, Any]:
    """A communicator of the ranks on this machine; and for the first of them, one of the first on each machine."""
    world = _world()
    machine = world.Split_type(MPI.COMM_TYPE_SHARED, key=world.rank)
    return machine, world.Split(MPI.UNDEFINED if machine.rank else 0, key=world.rank)


def from_all[T](value: T) -> list[T]:
    """Every rank's `value`, on every rank."""
    world = _world()
    return list(world.allgather(value)) if world else [value]


@cache
def _failure_communicator() -> Any:
    """A communicator on which ranks that have failed look for each other, whatever the rest are waiting in."""
    world = _world()
    return world.Dup() if world else None


@contextmanager
def all_or_none() -> Iterator[None]:
    """End every rank if one fails, where the others would wait for ever. Enter it on every rank.

    A CoolfemError that all ranks raise passes through, and so does a Ctrl-C that they have answered together.
    """
    communicator = _failure_communicator()
    try:
        yield
    except BaseException as error:
        may_be_shared = isinstance(error, CoolfemError | Suspended)
        if communicator and not (may_be_shared and _all_arrive(communicator, _PATIENCE)):
            if isinstance(error, KeyboardInterrupt):
                shown, status = "coolfem: interrupted.\n", 130
            elif isinstance(error, CoolfemError):
                shown, status = f"coolfem: {error}\n", 2 if isinstance(error, InputError) else 1
            else:
                shown, status = traceback.format_exc(), 1
            print(shown, end="", file=sys.stderr, flush=True)
            _world().Abort(status)
        raise


def _all_arrive(comm: Any, patience: float) -> bool:
    """Whether all ranks come here within `patience` seconds. MPI's own barrier would keep a core busy."""
    barrier = comm.Ibarrier()
    started = time.monotonic()
    while not barrier.Test():
        waited = time.monotonic() - started
        if waited > patience:
            return False
        if waited > _BRIEF_WAIT:
            time.sleep(min(waited / 50, _LONGEST_SLEEP))
    return True


def solitary_environment() -> dict[str, str]:
    """The environment for a child process that must not take itself for one of our ranks."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(_LAUNCHER_PREFIXES)}
    return kept | {"COOLFEM_RANKS": "1"}
