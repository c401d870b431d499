"""The passes of a model that is `by_degree`: each solves one mesh with elements of two degrees.

Their difference gives the error of each result, and shows which cells to split for the next pass. What no degree can
see is measured by further solves at the lower one: the shape of curved faces, and edges that cut through facets.
"""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import TooLarge
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.measure import is_simplex
from coolfem.geometry.mesh.true_shape import fitted, misshapen
from coolfem.runtime import memory, parallel
from coolfem.runtime.lazy import importing_meanwhile, lazy_import
from coolfem.runtime.progress import announce
from coolfem.runtime.warning_log import suppress_warnings
from coolfem.workflows.case.schema import Case
from coolfem.workflows.features.boundaries.edge_error import singular_cells
from coolfem.workflows.features.thermal_case import ThermalCase
from coolfem.workflows.model.kind import Kind
from coolfem.workflows.model.thermal_model import ThermalModel
from coolfem.workflows.results.outcome import Outcome, without_solution
from coolfem.workflows.run.accuracy.nearby import nearby_changes
from coolfem.workflows.run.accuracy.refinement_study import Pass

# These load DOLFINx, which can be done while Gmsh meshes the part on another core.
_SOLVERS = ("coolfem.workflows.run.solving", "coolfem.workflows.run.accuracy.degree_errors")
_FOR_A_STRUCTURE = ("coolfem.workflows.features.structure.analysis", "scipy.optimize")
if TYPE_CHECKING:
    from coolfem.solvers.elasticity import stiffness_solver
    from coolfem.solvers.fem import refinement
    from coolfem.workflows.run import solving, variants
    from coolfem.workflows.run.accuracy import degree_errors
else:
    solving, degree_errors = map(lazy_import, _SOLVERS)
    stiffness_solver = lazy_import("coolfem.solvers.elasticity.stiffness_solver")
    refinement = lazy_import("coolfem.solvers.fem.refinement")
    variants = lazy_import("coolfem.workflows.run.variants")

# Of the error indicator, which the cells to split must hold. The smaller ones serve where the size limit is near.
_MARKED_SHARES = (0.9, 0.6, 0.3)
# Of a result's error. If curved faces make so much, their cells are split; or the part is meshed afresh.
_NOTICEABLE, _MOST_OF_IT = 0.2, 0.7
_SLOWEST_RATIO = 0.5  # of one pass's error to that of the pass before
_FEW_STEPS = 200  # up to which a transient is solved again with doubled steps
_STEP_SHARE = 1 / 8  # of the change from doubled steps. Halved steps of second order are left with a twelfth
_LOCAL_GROWTH = 1.3  # of the unknowns, in a pass that splits only some cells, at the least
_MOST_LOCAL_LEVELS = 3  # how far such passes raise the level, which halves the segments of channels and leads


@dataclass(frozen=True)
class _LastPass:
    """What the next pass needs to choose its cells. `shape_shares` is the curved faces' part of each error."""

    solved: "solving.Solved"
    degrees: "degree_errors.Degrees"
    shape_shares: Mapping[str, float]


class _Before(NamedTuple):
    """The results of the pass before, and the sum of its indicator."""

    values: Mapping[str, float]
    indicator: float

    @classmethod
    def of(cls, last: _LastPass) -> Self:
        """All that is kept of it while the next is solved."""
        return cls(last.solved.outcome.values, float(last.degrees.indicator.sum()))

    def still_to_come(self, outcome: Outcome, degrees: "degree_errors.Degrees") -> dict[str, float]:
        """What is left of each result's change since then, if it shrinks as the indicator did.

        Split cells can bring two errors of opposite signs into balance, and the degrees then agree by chance.
        """
        ratio = (
            min(float(degrees.indicator.sum()) / self.indicator, _SLOWEST_RATIO) if self.indicator else 0.0
        )
        names = self.values.keys() & outcome.values.keys()
        return {name: abs(outcome.values[name] - self.values[name]) * ratio / (1 - ratio) for name in names}


class Passes:
    """Solves a case on ever finer meshes. Call it on every rank.

    A steady model in lines, triangles or tetrahedra is refined locally. Any other is built afresh at the next level.
    """

    def __init__(self, kind: Kind[Any], case: Case) -> None:
        assert isinstance(case, ThermalCase)
        self._kind = kind
        self._case = case
        self._count = 0
        self._level = case.accuracy.refinement - 1  # at which the kind built the present mesh
        self._splits = 0  # how often that has been split since
        self._last: _LastPass | None = None  # if its cells can be split

    def solve(self, wanted: Sequence[str], most_unknowns: float) -> Pass:
        """The next pass, for the sake of some results. It splits cells within `most_unknowns`, or raises TooLarge."""
        kind, case = self._kind, self._case
        mesh = self._next_mesh(wanted, most_unknowns)
        before = _Before.of(self._last) if self._last and mesh else None
        self._last = None
        with memory.within(memory.MemoryBudget(case.accuracy.memory, finer_follows=not self._count)):
            lower_model, model = self._models(mesh)
        prefix = f"Mesh {self._count + 1}: solving" if self._count else "Solving"

        shares_factors = case.structure and lower_model.degree > 1  # those of linear elements do not serve
        with stiffness_solver.sharing_factors() if shares_factors else nullcontext():
            announce(f"{prefix} with elements of degree {lower_model.degree}")
            lower, answers, of_edges = self._solve_lower(lower_model)
            of_shape = self._errors_of_shape(lower_model, lower)
            announce(f"{prefix} with elements of degree {model.degree}")
            higher = solving.solved(kind, case, model, reported=True)

        boundaries = {name: place.name for name, place in case.boundary_places(model.mesh).items()}
        answers.append(degree_errors.Answer.of(higher.analysis, higher.outcome.values))
        degrees = degree_errors.Degrees(higher.analysis, answers, case.probes, boundaries)
        if model.time_span:
            nearby = self._changes_in_time(lower_model, lower, higher.outcome)
        else:
            nearby = before.still_to_come(higher.outcome, degrees) if before else {}
        for name, change in degree_errors.changes_of_displacement(model.mesh, lower, higher.outcome).items():
            nearby[name] = max(nearby.get(name, 0.0), change)
        errors = {
            name: error + of_shape.get(name, 0.0) + of_edges.get(name, 0.0)
            for name, error in degrees.errors(nearby).items()
        }
        self._count += 1
        if model.locally_refinable and not model.time_span and is_simplex(model.mesh.reference):
            shares = {name: of_shape.get(name, 0.0) / error for name, error in errors.items() if error}
            self._last = _LastPass(higher, degrees, shares)
        return Pass(lower, higher.outcome, errors, _LOCAL_GROWTH if self._last else _level_growth(model))

    def _next_mesh(self, wanted: Sequence[str], most_unknowns: float) -> Mesh | None:
        """The last mesh with some cells split; or None, if the kind is to build its next level."""
        last = self._last
        if last and not self._prefers_next_level(last, wanted, most_unknowns):
            self._splits += 1
            return _refined(last, wanted, most_unknowns)
        self._level, self._splits = self._level + 1, 0
        return None

    def _prefers_next_level(self, last: _LastPass, wanted: Sequence[str], most_unknowns: float) -> bool:
        """Whether the kind's next level fits, and gains more than splitting cells would."""
        model = last.solved.analysis.model
        if last.solved.outcome.unknowns * _level_growth(model) > most_unknowns:
            return False
        if model.keeps_mesh:
            # The errors of degree 2 are found from linear elements, and fall only as fast as theirs.
            return model.degree < 3 and not self._splits
        return bool(self._splits) and _follows_cad_loosely(last, wanted)

    def _models(self, mesh: Mesh | None) -> tuple[ThermalModel, ThermalModel]:
        """The next pass's model, at the lower and at the higher degree; on a `mesh` of split cells, if given."""
        kind, case = self._kind, self._case
        assert kind.model
        level = self._level + min(self._splits, _MOST_LOCAL_LEVELS)
        # Ranks must start PETSc together, and only the first waits for Gmsh.
        upcoming = (*_SOLVERS, *(_FOR_A_STRUCTURE if case.structure else ()))
        with importing_meanwhile(*upcoming if parallel.size() == 1 else ()):
            bare = kind.model(case, self._level + 1)
        assert isinstance(bare, ThermalModel)
        with refinement.repeating():
            with suppress_warnings():
                lower = kind.completed(case, replace(bare, degree=bare.degree - 1), level)
            higher = kind.completed(case, bare, level + 1)
        assert lower.mesh.cells is higher.mesh.cells or np.array_equal(lower.mesh.cells, higher.mesh.cells), (
            "features must split cells by `mesh_level`"
        )
        return replace(lower, mesh=mesh or higher.mesh), replace(higher, mesh=mesh or higher.mesh)

    def _solve_lower(
        self, model: ThermalModel
    ) -> "tuple[Outcome, list[degree_errors.Answer], dict[str, float]]":
        """The lower degree's outcome; its answer, after that of the degree below if it has one; and its edges' errors.

        None of them holds a matrix, so those of the heat are freed before the higher degree's are made.
        """
        with suppress_warnings():
            lower = solving.solved(self._kind, self._case, model, reported=False)
        answers = [degree_errors.Answer.of(lower.analysis, lower.outcome.values)]
        # A third degree gives the rate of convergence. In time the steps would blur that, at a whole run's cost.
        if model.degree > 1 and not model.time_span:
            lowest = solving.figures_alone(self._case, replace(model, degree=model.degree - 1))
            if lowest:
                answers.insert(0, degree_errors.Answer.of(*lowest))
        return (
            without_solution(lower.outcome),
            answers,
            variants.errors_of_edges(self._kind, self._case, lower),
        )

    def _changes_in_time(self, model: ThermalModel, lower: Outcome, higher: Outcome) -> dict[str, float]:
        """The changes around each result of a transient, whose lower degree has this `model`.

        The error of the elements may cancel that of the steps all along. So where the steps are few, their own
        error is measured too, by doubling them. A front's swing would drown that.
        """
        changes = nearby_changes(lower, higher, model.results)
        has_front = any(conductor.material.peak for conductor in model.conductors)
        if has_front or np.size(lower.tables["history"]["time"].values) > _FEW_STEPS:
            return changes
        with suppress_warnings():
            coarser = replace(model, level=model.level - 1)
            of_steps = variants.changes_in(self._kind, self._case, coarser, lower, "the time steps")
        return changes | {
            name: max(changes.get(name, 0.0), _STEP_SHARE * each) for name, each in of_steps.items()
        }

    def _errors_of_shape(self, model: ThermalModel, outcome: Outcome) -> dict[str, float]:
        """What curved sides add to the errors, from solving a model again with their nodes a little off."""
        if model.mesh.true_shape is None:
            return {}
        mesh, share = misshapen(model.mesh)
        changes = variants.changes_in(
            self._kind, self._case, replace(model, mesh=mesh), outcome, "curved faces"
        )
        return {name: change / share for name, change in changes.items()}


def _level_growth(model: ThermalModel) -> float:
    """About how many times as many unknowns the kind's next level has."""
    dimension = model.mesh.dimension
    return float((model.degree + 1) / model.degree if model.keeps_mesh else 2) ** dimension


def _follows_cad_loosely(last: _LastPass, wanted: Sequence[str]) -> bool:
    """Whether the curved faces make most of a wanted result's error.

    Split cells lie on the faces only as well as those were measured on the first mesh.
    """
    shape = last.solved.analysis.model.mesh.true_shape
    is_cad = shape is not None and shape.exact
    return is_cad and any(last.shape_shares.get(name, 0.0) > _MOST_OF_IT for name in wanted)


def _refined(last: _LastPass, wanted: Sequence[str], most_unknowns: float) -> Mesh:
    """The mesh of the next pass."""
    outcome, mesh = last.solved.outcome, last.solved.analysis.model.mesh
    others = outcome.cell_errors() if outcome.cell_errors else None
    indicator = last.degrees.indicator  # which all ranks work out together

    def split() -> Mesh:
        for share in _MARKED_SHARES:
            marked = _marked(last, indicator, wanted, share)
            if others is not None:
                marked = np.union1d(marked, refinement.worst_cells(np.asarray(others), share))
            finer = refinement.refine(mesh, marked) if len(marked) else mesh
            unknowns = outcome.unknowns * len(finer.cells) / len(mesh.cells)
            if unknowns <= most_unknowns:
                return fitted(finer)
        raise TooLarge.beyond(unknowns, int(most_unknowns))

    return parallel.on_root(split)


def _marked(last: _LastPass, indicator: Floats, wanted: Sequence[str], share: float) -> Indices:
    """The cells in which the degrees differ most: of all, and around each wanted result, which may carry little heat.

    With them go the cells whose errors the degrees cannot show.
    """
    analysis, degrees = last.solved.analysis, last.degrees
    model, shape = analysis.model, analysis.model.mesh.true_shape
    marked = [
        refinement.worst_cells(indicator, share),
        singular_cells(model, analysis.state.system.datum),
    ]
    for name in wanted:
        around = degrees.cells_around(name)
        marked += [around[refinement.worst_cells(indicator[around], share**2)], degrees.cell_at(name)]
    if shape and shape.exact and any(last.shape_shares.get(name, 0.0) > _NOTICEABLE for name in wanted):
        marked.append(model.mesh.side_cells(shape.sides))
    return np.unique(np.concatenate(marked))
