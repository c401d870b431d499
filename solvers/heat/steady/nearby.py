"""Find a steady state by correcting that of a nearby case, on its factorisation. See `runtime.baseline`."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coolfem.arrays import Floats
from coolfem.errors import InputError, SolveError
from coolfem.hydraulics.steady import SteadyCoolant, first_guess
from coolfem.runtime import baseline
from coolfem.solvers.fem.reuse import same_numbering
from coolfem.solvers.heat.steady.solver import SteadySolver
from coolfem.solvers.heat.steady.stability import is_stable
from coolfem.solvers.heat.system import System

STEADY_STATES = "steady states"
"""The topic of the states that a run keeps for nearby cases."""

_MOST_KEPT = 8


class _KeptState(NamedTuple):
    solver: SteadySolver
    u: Floats
    coolant: SteadyCoolant | None


def keep_for_nearby(solver: SteadySolver, u: Floats) -> None:
    """Leave the steady state `u`, and the factorisation that found it, to nearby cases."""
    baseline.keep(STEADY_STATES, _KeptState(solver, u, solver.coolant), _MOST_KEPT)


def from_nearby(solver: SteadySolver) -> Floats | None:
    """The unknowns of the stable steady state; or None, if the baseline has none that leads to it."""
    system = solver.system
    near = baseline.take(STEADY_STATES, lambda kept: same_numbering(system.space, kept.solver.system.space))
    if near is None:
        return None
    solver.lean_on(near.solver)
    first = solver.point("source_scale", near.u)
    with suppress(SolveError, InputError), np.errstate(over="ignore", invalid="ignore"):
        _start_coolant_at(system, near.coolant)
        u = solver.solve(system.fixed.impose(near.u), closely=True)
        if is_stable(solver, u):
            return u
    solver.restore("source_scale", first)
    return None


def _start_coolant_at(system: System, near: SteadyCoolant | None) -> None:
    """March the coolant under the heats of a `near` state, and keep that state's fluxes if they fit the walls."""
    channels = system.channels
    if not (channels and near and len(near.heat) == channels.circuits.segment_count):
        return
    flux = near.wall_flux
    fits = flux is not None and all(
        len(flux.local[name]) == len(wall.boiling.segments) for name, wall in channels.walls.items()
    )
    fits_all_ranks = not system.space.total(not fits)
    marched = first_guess(channels.circuits.at(0.0), near.heat)
    channels.linearise(replace(marched, wall_flux=flux if fits_all_ranks else None))
