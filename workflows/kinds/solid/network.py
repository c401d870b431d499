"""A heat problem lumped into one temperature for each region."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from coolfem.geometry.mesh import Indices
from coolfem.geometry.mesh.measure import cell_volumes, side_areas, side_frames, total_area
from coolfem.geometry.mesh.split import interface
from coolfem.hydraulics.steady import first_guess
from coolfem.solvers.heat import (
    Boundary,
    Convection,
    CoolantChannels,
    FixedTemperature,
    HeatProblem,
    HeatSource,
    NonlinearSource,
    Region,
    Term,
)
from coolfem.solvers.heat.terms.base import value_of
from coolfem.solvers.heat.walls import wall_name

type Floats = NDArray[np.float64]


@dataclass(frozen=True)
class _Source:
    """The heat that a term puts into one region, given its temperature and the time."""

    name: str
    region: int
    heat: Callable[[float, float], float]


class Network:
    """`sinks` are the films and the radiation, without the conduction that leads to them."""

    def __init__(self, problem: HeatProblem) -> None:

        self.problem, mesh = problem, problem.mesh
        self.names = [conductor.region for conductor in problem.conductors]
        self.materials = [conductor.material for conductor in problem.conductors]
        self._cells, self._centres = cell_volumes(mesh) * problem.depth, mesh.cell_centres()
        self._owner = np.zeros(len(mesh.cells), dtype=np.int64)
        for index, name in enumerate(self.names):
            self._owner[mesh.region(name)] = index
        self.volumes = np.bincount(self._owner, self._cells)
        self.wetted = np.zeros(len(self.names))
        self.sinks: list[_Source] = []
        terms = [lumped for term in problem.terms for lumped in self._as_local_terms(term)]
        self.sources = [source for term in terms for source in self._sources(term)]
        contacts = {frozenset((contact.first, contact.second)): contact for contact in problem.contacts}
        self._links = []
        for (i, first), (j, second) in combinations(enumerate(self.names), 2):
            if len(sides := interface(mesh, first, second)):
                paths = self._path(i, sides), self._path(j, mesh.opposite[sides])
                self._links.append(
                    (i, j, paths, self._areas(sides).sum(), contacts.get(frozenset((first, second))))
                )

    def gains(self, temperatures: Floats, time: float) -> Floats:
        """The net heat into each region, in W, at these temperatures (K) and this time (s)."""
        gains = np.zeros(len(temperatures))
        for source in self.sources:
            gains[source.region] += source.heat(temperatures[source.region], time)
        for i, j, paths, area, contact in self._links:
            resistance = 1 / paths[0](temperatures[i])[1] + 1 / paths[1](temperatures[j])[1]
            if contact:
                scale = float(contact.law((temperatures[i] + temperatures[j]) / 2)) if contact.law else 1.0
                resistance += 1 / (area * contact.conductance * scale)
            gains[[i, j]] += np.array([-1, 1]) * (temperatures[i] - temperatures[j]) / resistance
        return gains

    def capacities(self, temperatures: Floats) -> Floats:
        """Of each region, in J/K. NaN for one whose heat capacity is not known."""
        return self.volumes * [
            solid.density * float(solid.specific_heat(at))
            if solid.density and solid.specific_heat
            else np.nan
            for solid, at in zip(self.materials, temperatures, strict=True)
        ]

    def _areas(self, sides: Indices) -> Floats:

        return side_areas(self.problem.mesh, sides) * self.problem.depth

    def _path(self, region: int, sides: Indices) -> Callable[[float], tuple[float, float]]:
        """From a region's centre to some of its faces: the integral of the conductance over T, and its value."""

        mesh, conductor, inside = self.problem.mesh, self.problem.conductors[region], self._owner == region
        middles, normals = side_frames(mesh, sides)
        areas, centre = self._areas(sides), np.average(self._centres[inside], 0, self._cells[inside])
        reach = np.average(np.abs(((middles - centre) * normals).sum(axis=1)), weights=areas)
        # The centre of a tube lies in its bore, so the depth of material behind the faces is a second bound.
        behind = self.volumes[region] / areas.sum() / 2
        length = min(reach, behind) if reach > 1e-6 * behind else behind
        axes = np.eye(3) if conductor.axes is None else np.asarray(conductor.axes)
        shares = areas @ (normals @ axes[:, : mesh.dimension].T) ** 2 / length
        laws = list(zip(shares, conductor.material.conductivity, strict=True))
        return lambda at: (
            sum(s * float(k.integral(at)) for s, k in laws),
            sum(s * float(k(at)) for s, k in laws),
        )

    def _as_local_terms(self, term: Term) -> list[Term]:
        """The term itself; or each channel as a film to its inlet, weakened by the effectiveness of its branch.

        That is exact for a wall of one temperature.
        """
        if not isinstance(term, CoolantChannels):
            return [term]
        mesh, circuits = self.problem.mesh, term.circuits
        state = first_guess(circuits)
        films: list[Term] = []
        for branch in (branch for circuit in circuits.circuits for branch in circuit.branches):
            names = [passage.name for passage in branch]
            boundaries = [term.walls[name][0] for name in names]
            conductances = [float(state.conductance[circuits.segments[name]].mean()) for name in names]
            areas = [
                self.problem.depth * total_area(mesh, mesh.boundary(boundary)) for boundary in boundaries
            ]
            warming_per_watt = state.response[
                circuits.stations[names[0]].stop - 1, circuits.segments[names[0]].start
            ]
            transfer_units = max(float(np.dot(conductances, areas) * warming_per_watt), 1e-12)
            weakening = -np.expm1(-transfer_units) / transfer_units
            inlet = float(state.marches[names[0]].bulk_temperature[0])
            films += [
                Convection(wall_name(name), boundary, conductance * weakening, inlet)
                for name, boundary, conductance in zip(names, boundaries, conductances, strict=True)
            ]
        return films

    def _sources(self, term: Term) -> list[_Source]:
        mesh = self.problem.mesh
        (where,) = term.places
        owners = self._owner[where.cells(mesh)]
        if isinstance(where, Region):
            items = where.cells(mesh)
            sizes, points = self._cells[items], self._centres[items]
        else:
            items = mesh.boundary(where.name)
            sizes, points = self._areas(items), mesh.side_centres(items)
        if isinstance(term, HeatSource):
            sizes = sizes * np.asarray(term.density(points) if callable(term.density) else term.density)
            sizes *= 1.0 if term.power is None else term.power / (sizes.sum() or 1.0)
        sources = []
        for region in np.unique(owners).tolist():
            mine = owners == region
            size = sizes[mine].sum()
            path = (
                self._path(region, items[mine]) if isinstance(term, FixedTemperature | Convection) else None
            )
            sources.append(_Source(term.name, region, _law(term, size, points[:1], path)))
            if isinstance(where, Boundary) and isinstance(term, Convection | NonlinearSource):
                self.sinks.append(_Source(term.name, region, _law(term, size, points[:1], None)))
                self.wetted[region] = max(self.wetted[region], size)
        return sources


def _law(
    term: Term, size: float, point: Floats, path: Callable[[float], tuple[float, float]] | None
) -> Callable[[float, float], float]:
    """The heat that a term puts in, from a region's temperature and the time.

    `size` is the term's area or volume in that region; or, for a known source, its heat.
    """
    if isinstance(term, NonlinearSource):
        return lambda temperature, _: size * float(term.law(np.array([temperature]), point)[0][0])
    if isinstance(term, HeatSource):
        return lambda _, time: size * value_of(term.history, time, 1.0)

    def conducted(temperature: float, time: float) -> float:
        assert isinstance(term, FixedTemperature) and not callable(term.temperature) and path
        return path(term.temperature + value_of(term.history, time, 0.0))[0] - path(temperature)[0]

    def convected(temperature: float, time: float) -> float:
        assert isinstance(term, Convection)
        assert not (callable(term.film_coefficient) or callable(term.ambient_temperature))
        film = size * term.film_coefficient * value_of(term.film_history, time, 1.0)
        in_series = film / (1 + film / path(temperature)[1]) if path else film
        return in_series * (
            term.ambient_temperature + value_of(term.ambient_history, time, 0.0) - temperature
        )

    return conducted if isinstance(term, FixedTemperature) else convected
