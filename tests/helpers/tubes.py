"""References for flow in a round tube, written without the package's own laws; and a fluid to test them with."""

import math
from itertools import pairwise

import numpy as np
from scipy.linalg import solve_banded

from coolfem.analytic.channel import Stream
from coolfem.materials.fluids import ConstantFluid, Properties

_OIL = ConstantFluid(Properties(1000.0, 1e-3, 0.5, 4000.0))


def oil(channel, reynolds):
    """A stream of constant properties, with Pr = 8, that enters a channel at 300 K."""
    return Stream.at_temperature(_OIL, reynolds * 1e-3 / channel.diameter * channel.flow_area, 1e6, 300.0)


def shah_drop(mass_flow, length, diameter, density=1000.0, viscosity=1e-3):
    """The laminar drop of a flow that enters flat, by Shah's apparent Fanning friction factor."""
    speed = mass_flow / (density * math.pi * diameter**2 / 4)
    x = length / diameter / (density * speed * diameter / viscosity)
    near = 3.44 / math.sqrt(x)
    apparent = near + (1.25 / (4 * x) + 16 - near) / (1 + 0.00021 / x**2)
    return 4 * apparent * x * density * speed**2 / 2


def graetz(positions, flux=None, wall=None, rings=120):
    """Developed laminar flow by finite volumes across it, marched through `positions`, which are x / (D Re Pr).

    `flux(x)`, as q D / k, or else `wall(x)` is given, in kelvin above the inlet. Returns the wall, the bulk and the
    flux at each position after the first.
    """
    faces = np.sin(np.linspace(0, np.pi / 2, rings + 1))
    centres = (faces[1:] + faces[:-1]) / 2
    flows = np.diff(faces**2 - faces**4 / 2) / 2
    links = 4 * faces[1:-1] / np.diff(centres) / 2
    to_wall = 2 / (1 - centres[-1])
    temperature = np.zeros(rings)
    rows = []
    for start, end in pairwise(positions):
        storage = flows / (end - start)
        bands = np.array([np.r_[0, -links], storage + np.r_[0, links] + np.r_[links, 0], np.r_[-links, 0]])
        right = storage * temperature
        given = (flux or wall)((start + end) / 2)
        right[-1] += given if flux else to_wall * given
        bands[1, -1] += 0 if flux else to_wall
        temperature = solve_banded((1, 1), bands, right)
        surface = temperature[-1] + given / to_wall if flux else given
        rows.append((surface, flows @ temperature / flows.sum(), to_wall * (surface - temperature[-1])))
    return np.array(rows).T
