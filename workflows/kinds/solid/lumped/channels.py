"""Coolant channels as plain convection, for a lumped estimate."""

import numpy as np

from coolfem.geometry.mesh.footprints import boundary_area
from coolfem.hydraulics.passages import Branch
from coolfem.hydraulics.steady import SteadyCoolant, first_guess, isothermal_gain
from coolfem.solvers.heat import Convection, CoolantChannels, HeatProblem
from coolfem.solvers.heat.channels.walls import wall_name


def as_convection(problem: HeatProblem, term: CoolantChannels) -> list[Convection]:
    """Convection on the wall of each channel."""
    coolant = first_guess(term.circuits)
    branches = [branch for circuit in term.circuits.circuits for branch in circuit.branches]
    return [film for branch in branches for film in _branch_as_convection(problem, term, branch, coolant)]


def _branch_as_convection(
    problem: HeatProblem, term: CoolantChannels, branch: Branch, coolant: SteadyCoolant
) -> list[Convection]:
    """Each channel of a branch as convection to the branch's inlet temperature, by the effectiveness-NTU method.

    That is exact for a wall of one temperature.
    """
    mesh = problem.mesh
    circuits = term.circuits
    names = [passage.name for passage in branch]
    boundaries = [term.walls[name][0] for name in names]
    by_segment = circuits.conductance(coolant.film)
    conductances = [float(by_segment[circuits.segments[name]].mean()) for name in names]
    areas = [problem.depth * boundary_area(mesh, boundary) for boundary in boundaries]

    # The first channel's outlet warms by 1 / (m c_p) for each watt at its inlet.
    first_channel = names[0]
    outlet_station = circuits.stations[first_channel].stop - 1
    inlet_segment = circuits.segments[first_channel].start
    warming_per_watt = coolant.response[outlet_station, inlet_segment]
    transfer_units = max(float(np.dot(conductances, areas) * warming_per_watt), 1e-12)
    effectiveness = -np.expm1(-transfer_units)
    reduction = effectiveness / transfer_units * isothermal_gain(circuits, coolant, branch)
    inlet_temperature = float(coolant.marches[first_channel].bulk_temperature[0])
    return [
        Convection(wall_name(name), boundary, conductance * reduction, inlet_temperature)
        for name, boundary, conductance in zip(names, boundaries, conductances, strict=True)
    ]
