"""Solve the design that was found again, on a finer mesh."""

from dataclasses import dataclass

import numpy as np

from coolfem.runtime.progress import announce
from coolfem.workflows.studies.execution.records import Record
from coolfem.workflows.studies.optimisation.descent import Descent
from coolfem.workflows.studies.optimisation.problem import Problem
from coolfem.workflows.studies.optimisation.terrain import End, Terrain
from coolfem.workflows.studies.trials import Trial

_MOST_REFINEMENT = 4
_OVERSHOOT = 1.5  # of what a finer mesh takes from a margin: how far to move inside the limit


@dataclass(frozen=True)
class Confirmation:
    """The record of the finer solve, at this `accuracy.refinement`; or the `obstacle` to one."""

    record: Record | None = None
    refinement: int = 0
    obstacle: str = ""

    @property
    def misses(self) -> bool:
        """Whether the finer mesh was solved, and misses a limit."""
        return self.record is not None and not all(verdict["met"] for verdict in self.record["limits"])


def confirm(problem: Problem, terrain: Terrain, end: End) -> tuple[End, Confirmation]:
    """Solve a feasible end on a finer mesh. If it misses a limit there, try once to move it far enough inside."""
    first = _solve_finer(problem, problem.trial_of(end.sample))
    if not (first.record and first.misses):
        return end, first
    sample = end.sample
    excesses = -np.array([verdict["margin"] for verdict in first.record["limits"]])
    least = terrain.tolerance * np.linalg.norm(sample.slopes[1:] * terrain.sizes(sample.position), axis=1)
    lost_margins = np.maximum(excesses - sample.values[1:], 0.0)
    clearances = _OVERSHOOT * (lost_margins + np.where(excesses > 0, least, 0.0))
    moved = Descent(terrain, sample, clearances).run()
    if moved.sample.feasible and moved.sample is not sample:
        second = _solve_finer(problem, problem.trial_of(moved.sample))
        if second.record and not second.misses:
            return moved, second
    return end, first


def _solve_finer(problem: Problem, trial: Trial) -> Confirmation:
    """A run may have refined by itself, so the refinement is raised until there are more unknowns than it had."""
    unknowns = trial.record["provenance"]["unknowns"]
    own = problem.trials.study.valid_case.case.accuracy.refinement
    for refinement in range(own + 1, _MOST_REFINEMENT + 1):
        announce("Confirming the design on a finer mesh")
        (finer,) = problem.trials.solve([{**trial.settings, "accuracy.refinement": refinement}])
        if not finer.solved:
            return Confirmation(obstacle=f"With accuracy.refinement = {refinement}: {finer.record['reason']}")
        if not unknowns or finer.record["provenance"]["unknowns"] > unknowns:
            return Confirmation(finer.record, refinement)
    return Confirmation(obstacle="The case's own mesh is as fine as accuracy.refinement can make it.")
