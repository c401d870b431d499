"""What the pipeline needs to know about a kind of case."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from coolfem.geometry.mesh import Mesh
from coolfem.units import Measure
from coolfem.workflows.case.schema import Case
from coolfem.workflows.results.outcome import Comparison, Outcome


@dataclass(frozen=True)
class Kind[C: Case]:
    """A kind of case. Its module exposes one of these as `KIND`.

    The module must import quickly, because `check` and `estimate` load it: import solvers, Gmsh, SciPy
    and CoolProp inside the functions that use them. Doubts are raised with `coolfem.errors.warn`.
    """

    schema: type[C]

    results: Callable[[C], Mapping[str, Measure]]
    """Every name that `solve` or `estimate` may give a value, in the order of showing. Headlines first."""

    describe: Callable[[C], Mapping[str, str]]
    """Derived facts that help to spot a wrong input, by label. `check` prints them."""

    estimate: Callable[[C], Outcome]
    """The handbook answer. It is also the answer of `run`, for a kind with no `solve`."""

    solve: Callable[[C, int], Outcome] | None = None
    """The numerical answer at a level of resolution, on every rank. Each level halves the cell size.

    A run solves levels 0 and 1, and more if a tolerance asks for them. It reports the last, with errors from
    the differences. A level that cannot be had raises `TooLarge`.
    """

    compare: Callable[[C, Outcome], Sequence[Comparison]] | None = None
    """The reported outcome beside the handbook."""

    mesh: Callable[[C, int], Mesh] | None = None
    """The mesh at a level, for `coolfem mesh`."""

    check: Callable[[C], None] | None = None
    """Refuses a valid case that `solve` cannot model, before any meshing. `estimate` skips it."""

    files: Callable[[C], Sequence[Path]] | None = None
    """The files that the case's own files read in turn, such as a script's includes."""

    adapt: Callable[[C], Iterator[tuple[Outcome, Outcome]]] | None = None
    """Ever finer local refinements, each solved at a lower and a higher degree; or none, to go on by levels."""

    aliases: Mapping[str, str] = field(default_factory=dict)
    """The standard name of each result that also keeps an older name, by that older name."""
