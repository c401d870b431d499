"""Multilayer insulation on a boundary that faces large surroundings."""

import numpy as np

from coolfem.arrays import Floats
from coolfem.geometry.mesh import Points
from coolfem.solvers.heat.network.laws import Blanket, GreyRadiation
from coolfem.solvers.heat.places import Boundary
from coolfem.solvers.heat.terms.base import Term
from coolfem.solvers.heat.terms.sources import HeatSource, NonlinearSource
from coolfem.solvers.numerics.newton import below, newton


def insulated(name: str, boundary: str, blanket: Blanket, ambient: float, emissivity: float | None) -> Term:
    """The heat flux into a boundary through a blanket, from surroundings at `ambient`, in K.

    The outer layer radiates to them with `emissivity`. With None, it is at their temperature.
    """
    blanket.check(f'the boundary "{boundary.removesuffix(" (boundary)")}"', ambient)
    if emissivity == 0:
        return HeatSource(name, Boundary(boundary), 0.0)

    def flux(temperature: Floats, _: Points) -> tuple[Floats, Floats]:
        inner, inner_slope = blanket(temperature)
        if emissivity is None:
            return blanket(np.array(ambient))[0] - inner, -inner_slope
        skin = GreyRadiation(emissivity)
        arriving = skin.potential(np.array(ambient))[0]

        def step(outer: Floats, _: bool) -> Floats:
            (through, through_slope), (emitted, emitted_slope) = blanket(outer), skin.potential(outer)
            return (arriving - emitted - (through - inner)) / (through_slope + emitted_slope)

        def size(outer: Floats, change: Floats) -> float:
            return float(np.nan_to_num(np.abs(change / outer)).max(initial=0.0))

        def halving(outer: Floats, change: Floats) -> Floats:
            return np.maximum(outer + change, outer / 2)

        guess = np.maximum(temperature, ambient)
        outer = newton(guess, step, size, converged=below(1e-9), advance=halving, max_iterations=200)
        through, through_slope = blanket(outer)
        emitted_slope = skin.potential(outer)[1]
        return through - inner, -inner_slope * emitted_slope / (emitted_slope + through_slope)

    return NonlinearSource(name, Boundary(boundary), flux, ambient)
