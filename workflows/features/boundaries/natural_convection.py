"""`natural_convection` on a boundary: a film coefficient that follows the wall's temperature."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, override

import numpy as np

from coolfem.analytic.natural_convection import FilmsBetween, NaturalFilm
from coolfem.arrays import Floats
from coolfem.errors import locate_error
from coolfem.geometry.mesh import Points
from coolfem.solvers.heat import NonlinearSource
from coolfem.solvers.heat.terms.base import History, extremes_of, value_of
from coolfem.units import Measure
from coolfem.workflows.case.schedules import Schedule
from coolfem.workflows.case.varying import as_offset
from coolfem.workflows.features.boundaries.schema import BoundaryKeys, BoundaryTable
from coolfem.workflows.features.boundaries.terms import FILM
from coolfem.workflows.features.means import mean_reader
from coolfem.workflows.model.feature import Feature, ResultName
from coolfem.workflows.model.thermal_model import Analysis, ThermalModel
from coolfem.workflows.results.outcome import Outcome

if TYPE_CHECKING:
    from coolfem.solvers.heat.solution import HeatSolution
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.transient.record import Monitor


class _Surroundings:
    """The still fluid around one boundary, whose temperature may follow a `history`."""

    def __init__(self, boundary: BoundaryTable) -> None:
        table = boundary.natural_convection
        assert table and isinstance(boundary.ambient_temperature, float | Schedule)
        self._fixed, self.history = as_offset(boundary.ambient_temperature)
        self.extremes = coldest, warmest = extremes_of(self.history, self._fixed)
        with locate_error(_key(boundary.name)):
            film = NaturalFilm(table.fluid, table.orientation, table.length, coldest, table.pressure)
            self.films = FilmsBetween(film, warmest)

    def ambient(self, time: float) -> float:
        """In K, at `time` in s."""
        return value_of(self.history, time, self._fixed)

    def law(self, temperature: Floats, _: Points, time: float = 0.0) -> tuple[Floats, Floats]:
        """The flux into the wall, in W/m^2, and its slope."""
        flux, slope = self.films.flux(temperature, self.ambient(time))
        return -flux, -slope


@dataclass(frozen=True, kw_only=True)
class _Film(NonlinearSource):
    """The term of such a film. Its `law` and its `ambient_temperature` are those of time 0."""

    surroundings: _Surroundings

    @property
    @override
    def histories(self) -> Sequence[History]:
        return [self.surroundings.history] if self.surroundings.history else []

    @override
    def temperature_bounds(self, system: "System") -> Sequence[float]:
        return self.surroundings.extremes

    @override
    def density(self, temperature: Floats, points: Points, time: float) -> tuple[Floats, Floats]:
        return self.surroundings.law(temperature, points, time)


class NaturalConvection(Feature[BoundaryKeys]):
    """Gives the film coefficient of each such boundary, at its mean temperature."""

    @cached_property
    def _surroundings(self) -> Mapping[str, _Surroundings]:
        return {each.name: _Surroundings(each) for each in self.case.boundaries if each.natural_convection}

    @override
    def results(self) -> Iterator[ResultName]:
        """Natural convection.

        - `<boundary>_film_coefficient` [W/m^2/K]: The film coefficient at the boundary's mean temperature. In a
          transient, at the end.
        """
        for boundary in self.case.boundaries:
            if boundary.natural_convection:
                yield ResultName(f"{boundary.name}_film_coefficient", Measure.FILM_COEFFICIENT, boundary.key)

    @override
    def extend(self, model: ThermalModel) -> ThermalModel:
        places = self.case.boundary_places(model.mesh)
        films = [
            _Film(f"{name} {FILM}", places[name], around.law, around.ambient(0.0), surroundings=around)
            for name, around in self._surroundings.items()
        ]
        return model.with_terms(*films)

    @override
    def monitor(self, model: ThermalModel, system: "System") -> "Monitor | None":
        places = self.case.boundary_places(model.mesh)
        means = {name: mean_reader(system, places[name]) for name in self._surroundings}

        def read(state: "HeatSolution") -> dict[str, float]:
            return {
                f"{name}_film_coefficient": around.films.coefficient(
                    means[name](state), around.ambient(state.time)
                )
                for name, around in self._surroundings.items()
            }

        return read if self._surroundings else None

    @override
    def report(self, analysis: Analysis) -> Outcome:
        if not self._surroundings:
            return Outcome({})
        state, transient = analysis.state, analysis.transient
        places = self.case.boundary_places(analysis.model.mesh)
        assumptions = []
        errors = {}
        difference = heat = 0.0  # the error across any film, in K; and of the heat through all of them, in W
        for name, around in self._surroundings.items():
            place = places[name]
            if transient:
                # The range is judged when the wall is furthest from the ambient, where the most heat passes.
                means = transient.series[f"{name}_surface_temperature"]
                ambients = np.array([around.ambient(time) for time in transient.times])
                step = np.abs(means - ambients).argmax()
                mean, ambient = float(means[step]), float(ambients[step])
                coldest = state.with_unknowns(transient.record.lowest).nodal_extremes(place)[0]
                hottest = state.with_unknowns(transient.record.highest).nodal_extremes(place)[1]
            else:
                mean, ambient = state.mean(place), around.ambient(0.0)
                coldest, hottest = state.nodal_extremes(place)
            film = around.films.at(ambient)
            with locate_error(_key(name)):
                film.check(coldest, mean, hottest, f'the boundary "{name}"')
            precision = around.films.precision
            difference = max(difference, precision * (hottest - ambient), precision * (ambient - coldest))
            heat += precision * abs(state.budget[f"{name} {FILM}"])
            errors[f"{name}_film_coefficient"] = precision * float(film.coefficient(mean))
            assumptions.append(
                f'The film on "{name}" is {film.correlation(mean).name}, at the local temperature, in still '
                f"{film.fluid.name}. The stated errors leave out the correlation's own."
            )
        sizes = {Measure.TEMPERATURE: difference, Measure.POWER: heat}
        errors |= {
            name: sizes[measure] for name, measure in analysis.model.results.items() if measure in sizes
        }
        return Outcome({}, assumptions=assumptions, least_errors=errors)


def _key(name: str) -> str:
    return f"boundaries.{name}.natural_convection"
