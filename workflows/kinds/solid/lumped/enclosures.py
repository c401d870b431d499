"""Radiation between the faces of lumped regions."""

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.solvers.heat import Enclosure, FixedTemperature, HeatProblem, Surface
from coolfem.workflows.kinds.solid.lumped import formulas
from coolfem.workflows.kinds.solid.lumped.regions import Regions


def radiated(
    lumps: Regions, enclosure: Enclosure, temperatures: Floats, time: float
) -> tuple[Indices, Floats]:
    """For each patch of an enclosure, its region, or -1 if its temperature is fixed; and the heat into it, in W."""
    views = enclosure.views
    regions = lumps.of_cell[lumps.problem.mesh.side_cells(views.patch_sides)]
    potentials, emissivities = np.zeros((2, len(regions)))
    for number, surface in enumerate(enclosure.surfaces):
        patches = views.surfaces == number
        at_patches = temperatures[regions[patches]]
        if fixed := fixed_temperature(lumps.problem, surface):
            centres = lumps.problem.mesh.side_centres(views.patch_sides[patches])
            at_patches = formulas.fixed_temperatures(fixed, centres, time)
            regions[patches] = -1
        potentials[patches] = surface.potential(at_patches)[0]
        emissivities[patches] = surface.emissivity_at(at_patches)[0]
    lost = enclosure.radiosity.net_heat(potentials, enclosure.ambient_emission(time), emissivities)
    return regions, -lumps.problem.depth * lost


def fixed_temperature(problem: HeatProblem, surface: Surface) -> FixedTemperature | None:
    """The condition that fixes the temperature of a surface, if it has one."""
    return next((t for t in problem.terms_of(FixedTemperature) if t.boundary == surface.boundary), None)


def emitted(surface: Surface, area: float, temperature: float, _time: float) -> float:
    """The heat, in W, that emission puts into an `area` (m^2) of a surface. It is negative."""
    return -area * surface.strength * float(surface.potential(np.array([temperature]))[0][0])
