"""How much memory a solve will need, and the refusal of one that would not fit."""

import os
from contextlib import AbstractContextManager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from coolfem.errors import TooLarge
from coolfem.runtime.context import setting

_GIB = 2.0**30
_START = 0.25 * _GIB  # the interpreter and its libraries
_FURTHER_RANK = 0.15 * _GIB  # the part of that which ranks do not share


@dataclass(frozen=True)
class MemoryBudget:
    """What a mesh may take. `limit` is in bytes, on all ranks together; None means what the machine has."""

    limit: float | None = None
    finer_follows: bool = False  # a mesh of half the cell size comes next, and it must fit too


_budget: ContextVar[MemoryBudget | None] = ContextVar("memory_budget", default=None)


def current_budget() -> MemoryBudget:
    """The budget of the innermost `within` block, or else the machine's memory."""
    return _budget.get() or MemoryBudget()


def within(chosen: MemoryBudget) -> AbstractContextManager[None]:
    """Limit the meshes of the block to this budget."""
    return setting(_budget, chosen)


def limit() -> float:
    """In bytes: the chosen limit, or else the least of the machine's, the container's and the Slurm job's."""
    if chosen := current_budget().limit:
        return chosen
    limits = [_installed()]
    with suppress(KeyError, ValueError):
        mebibytes = float(os.environ["SLURM_MEM_PER_NODE"])
        if mebibytes:  # zero asks Slurm for the whole node
            limits.append(mebibytes * 2**20)
    nodes = os.environ.get("SLURM_JOB_NUM_NODES", "1")
    return min(limits) * (int(nodes) if nodes.isdigit() else 1)


@cache
def _installed() -> float:
    """The memory of the machine, or of the container if that is less, in bytes."""
    limits = [float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))]
    for file in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(float(Path(file).read_text()))
    return min(limits)


def needed(unknowns: float, shape: str) -> float:
    """The peak memory in bytes of a heat solve with quadratic cells of this shape, as measured."""
    per_unknown = {"tetrahedron": 1.6e3, "hexahedron": 5e3, "revolved": 1.2e4}.get(shape, 1.5e3)
    return _START + per_unknown * unknowns


def require_memory(unknowns: float, shape: str, ranks: int = 1) -> None:
    """Refuse a mesh of about this many unknowns if its solve on so many ranks would not fit."""
    if current_budget().finer_follows:
        unknowns *= {"interval": 2, "triangle": 3, "quadrilateral": 3}.get(shape, 5)  # at the least
    need = needed(unknowns, shape)
    if not current_budget().limit:  # a case's own limit means the same on any number of ranks
        need += (ranks - 1) * _FURTHER_RANK
    available = limit()
    if need > available:
        raise TooLarge(
            f"a mesh of about {unknowns:.2g} unknowns would need about {need / _GIB:.3g} GiB of memory, and the limit "
            f"is {available / _GIB:.3g} GiB. Use a coarser mesh or a larger machine, or raise accuracy.memory.",
            "accuracy.memory",
        )
