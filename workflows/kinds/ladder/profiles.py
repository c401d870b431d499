"""How strongly an edge sets off each of the profiles through a stack.

Beside an edge, the temperature of a stack is a sum of profiles through its thickness, each of which decays along the
ladder at its own rate. The slowest is the fin that the whole stack makes, and the fastest lie within single layers.
These figures only place grid lines: the error of a result is measured afterwards.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from coolfem.analytic.ladder import surface_impedance
from coolfem.arrays import Floats
from coolfem.workflows.kinds.ladder.jumps import OUTWARD, Layers

_SLICES = np.diff(np.linspace(0, 1, 6) ** 2)  # of each layer: finer towards the stack's face


class Response(NamedTuple):
    """On one side of an edge, for each profile: its rate of decay in 1/m, and its shares of the energy and the rise."""

    rates: Floats
    energies: Floats
    heights: Floats


@cache
def of_flux(
    layers: Layers,
    to_coolant: float,
    extent: float,
    facing: int,
    is_cooled: bool,
    loaded_fraction: float,
    upstream: float,
) -> Response:
    """At the edge of an even flux into a patch that is `extent` (m) long. `to_coolant` is in W/m^2/K.

    Every temperature rise here is per unit of flux, in K m^2/W. `upstream` is that of the layers which the flux has
    crossed before.
    """
    mean_rise = 1 / to_coolant
    front, back = to_coolant / (loaded_fraction if is_cooled else 1.0), 0.0
    if facing == OUTWARD:  # the layers lie between the patch and the coolant
        mean_rise += sum(thickness / through for thickness, _, through in layers)
        front, back = 0.0, to_coolant
    rise = upstream + loaded_fraction * mean_rise + surface_impedance(np.pi / extent, layers, back)
    rates, profiles, _ = _profiles(layers, front, back)
    heights = profiles[0] ** 2 / (2 * rates**2 * rise)
    energies = heights / (2 * rates * extent)
    if is_cooled:  # a wide strip takes most of its heat at its edges
        energies *= max(rates[0] * extent / 2, 1.0) ** 2
    return Response(rates, energies, heights)


class Cut(NamedTuple):
    """Where some layers end, the heat that runs along them must cross into the others.

    `energies` are the shares of each profile, if all the heat arrives along the stack. `flux` is then the highest
    flux between the two sets, over the heat per length of edge, in 1/m.
    """

    rates: Floats
    energies: Floats
    flux: float


@cache
def of_cut(upper: Layers, lower: Layers, to_coolant: float, upper_ends: bool) -> Cut:
    """Under a step. Both sets of layers are listed from the plane between them. `to_coolant` is in W/m^2/K."""
    rates, profiles, sheets = _profiles((*upper[::-1], *lower), 0.0, to_coolant)
    is_upper = np.arange(len(sheets)) < len(upper) * len(_SLICES)
    ending, staying = (sheets * (is_upper == each) for each in (upper_ends, not upper_ends))
    crossing = (ending - staying * ending.sum() / staying.sum()) / sheets.sum()
    # In K m/W: the resistance that each profile adds to the path along the stack, and that of the path itself.
    added = (crossing @ profiles) ** 2 / rates
    whole = 1 / (rates[0] * sheets.sum())
    passing = whole / (whole + added.sum())
    flux = passing * ending.sum() / sheets.sum() * rates[added.argmax()] + 2 * rates[0]
    return Cut(rates, passing**2 * added / whole, float(flux))


@cache
def _profiles(layers: Layers, front: float, back: float) -> tuple[Floats, Floats, Floats]:
    """The rates of decay, in 1/m; the profiles, as columns; and the conductance along the stack at each row, in W/K.

    The stack has the conductances `front` and `back`, in W/m^2/K, at its face and behind it. The sum of a profile's
    squares times the conductances is 1.
    """
    thicknesses, along, through = (np.repeat(column, len(_SLICES)) for column in np.array(layers).T)
    thicknesses = thicknesses * np.tile(_SLICES, len(layers))
    links = through / thicknesses
    matrix = (
        np.diag(np.append(links, back) + np.append(front, links)) - np.diag(links, 1) - np.diag(links, -1)
    )
    sheets = (np.append(along * thicknesses, 0) + np.append(0, along * thicknesses)) / 2
    squares, profiles = np.linalg.eigh(matrix / np.sqrt(np.outer(sheets, sheets)))
    return np.sqrt(np.maximum(squares, 1e-15 * squares[-1])), profiles / np.sqrt(sheets)[:, None], sheets
