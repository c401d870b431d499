"""A heat problem in time: its start, and its checked answer."""

from typing import TYPE_CHECKING

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Profile
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.heat.problem import HeatProblem
from coolfem.solvers.heat.study import TimeSpan
from coolfem.solvers.heat.system import System
from coolfem.solvers.heat.transient.record import Monitor, TransientSolution

if TYPE_CHECKING:
    from coolfem.solvers.heat.transient import checks, enthalpy, integrator
else:  # a steady run starts sooner without them
    enthalpy = lazy_import("coolfem.solvers.heat.transient.enthalpy")
    integrator = lazy_import("coolfem.solvers.heat.transient.integrator")
    checks = lazy_import("coolfem.solvers.heat.transient.checks")


def starting_system(problem: HeatProblem, initial: Profile | None, alone: bool = False) -> System:
    """The system of a problem. One with no sink takes its datum from the `initial` temperature, in K."""
    typical = np.asarray(initial(problem.mesh.points)).mean() if callable(initial) else initial
    return System(problem, alone, float(typical or 0.0))


def given_start(system: System, initial: Profile) -> Floats:
    """The unknowns of an `initial` temperature, in K."""
    return system.space.sample(initial, system.part()) - system.datum


def integrate(system: System, start: Floats, span: TimeSpan, monitor: Monitor) -> TransientSolution:
    """Follow a system in time from the unknowns `start`, and check the answer. `monitor` is read at every step.

    Every conductor needs a density and a specific heat; that of a flow has the fluid's and the matrix's. Give
    histories from `coolfem.histories`: any other function of time is taken to be smooth. Within
    `checkpoints.checkpointing`, the solve saves and resumes.
    """
    if span.initial is not None and any(
        conductor.material.melting for conductor in system.problem.conductors
    ):
        start = enthalpy.in_one_phase(system, start, checks.bounds(system, start))
    stepping = integrator.Integrator(system, start, span, monitor)
    solution = stepping.run()
    checks.require_trusted(solution, stepping.stepper)
    return solution
