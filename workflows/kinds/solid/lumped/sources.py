"""The heat that each local term puts into a lumped region."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from coolfem.arrays import Floats
from coolfem.solvers.heat import Convection, FixedTemperature, HeatSource, NonlinearSource, Term
from coolfem.solvers.heat.formulas import FormulaTerm
from coolfem.solvers.heat.terms.base import value_of
from coolfem.workflows.kinds.solid.lumped import formulas
from coolfem.workflows.kinds.solid.lumped.regions import ConductionPath

type HeatLaw = Callable[[float, float], float]
"""The heat into a region, in W, from its temperature in K and the time in s."""


@dataclass(frozen=True)
class Source:
    """The heat that a term puts into one region."""

    name: str
    region: int
    heat: HeatLaw


def nominal_heats(term: HeatSource, sizes: Floats, centres: Floats) -> Floats:
    """The heat into each cell or side, in W, before the factor of the source's history."""
    density = term.density(centres) if callable(term.density) else term.density
    heats = sizes * np.asarray(density)
    if term.power is not None:
        heats *= term.power / (heats.sum() or 1.0)
    return heats


def heat_law(term: Term, sizes: Floats, centres: Floats, path: ConductionPath | None) -> HeatLaw:
    """The heat that a term puts into a region, through `path` if there is one.

    `sizes` are the areas (m^2) or the volumes (m^3) of its faces or cells in that region, with these `centres` (m); or,
    for a HeatSource, their nominal heats (W).
    """
    if isinstance(term, FormulaTerm):
        return formulas.heat_law(term, sizes, centres, path.conductance if path else None)
    size = float(sizes.sum())

    def nonlinear(temperature: float, time: float) -> float:
        assert isinstance(term, NonlinearSource)
        density, _ = term.density(np.array([temperature]), centres[:1], time)
        return size * float(density[0])

    def prescribed(_temperature: float, time: float) -> float:
        assert isinstance(term, HeatSource)
        return size * value_of(term.history, time, 1.0)

    def conducted(temperature: float, time: float) -> float:
        assert isinstance(term, FixedTemperature) and path
        face_temperature = float(sizes @ formulas.fixed_temperatures(term, centres, time)) / size
        return path.conductance_integral(face_temperature) - path.conductance_integral(temperature)

    def convected(temperature: float, time: float) -> float:
        assert isinstance(term, Convection)
        assert not (callable(term.film_coefficient) or callable(term.ambient_temperature))
        conductance = size * term.film_coefficient * value_of(term.film_history, time, 1.0)
        if path:  # in series with the film
            conductance /= 1 + conductance / path.conductance(temperature)
        ambient_temperature = term.ambient_temperature + value_of(term.ambient_history, time, 0.0)
        return conductance * (ambient_temperature - temperature)

    if isinstance(term, NonlinearSource):
        return nonlinear
    if isinstance(term, HeatSource):
        return prescribed
    if isinstance(term, FixedTemperature):
        return conducted
    return convected
