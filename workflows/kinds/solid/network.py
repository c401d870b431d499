"""A heat problem lumped into one temperature for each region."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from coolfem.geometry.mesh import Indices
from coolfem.solvers.heat import Boundary, Exchange, Film, Fixed, HeatProblem, Load, Region
from coolfem.solvers.heat.posedness import place

type Floats = NDArray[np.float64]


@dataclass(frozen=True)
class _Source:
    """The heat that a condition puts into one region, given its temperature and the time."""

    name: str
    region: int
    heat: Callable[[float, float], float]


class Network:
    """`sinks` are the films and the radiation, without the conduction that leads to them."""

    def __init__(self, problem: HeatProblem) -> None:
        from coolfem.geometry.mesh.measure import cell_volumes
        from coolfem.geometry.mesh.split import interface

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
        self.sources = [source for condition in problem.conditions for source in self._sources(condition)]
        contacts = {frozenset((contact.first, contact.second)): contact for contact in problem.contacts}
        self._links = []
        for (i, first), (j, second) in combinations(enumerate(self.names), 2):
            if len(sides := interface(mesh, first, second)):
                paths = self._path(i, sides), self._path(j, mesh.opposite[sides])
                self._links.append(
                    (i, j, paths, self._areas(sides).sum(), contacts.get(frozenset((first, second))))
                )

    def gains(self, temperatures: Floats, time: float) -> Floats:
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
        """NaN for a region whose heat capacity is not known."""
        return self.volumes * [
            solid.density * float(solid.specific_heat(at))
            if solid.density and solid.specific_heat
            else np.nan
            for solid, at in zip(self.materials, temperatures, strict=True)
        ]

    def _areas(self, sides: Indices) -> Floats:
        from coolfem.geometry.mesh.measure import side_areas

        return side_areas(self.problem.mesh, sides) * self.problem.depth

    def _path(self, region: int, sides: Indices) -> Callable[[float], tuple[float, float]]:
        """From a region's centre to some of its faces: the integral of the conductance over T, and its value."""
        from coolfem.geometry.mesh.measure import side_frames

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

    def _sources(self, condition: object) -> list[_Source]:
        assert isinstance(condition, Load | Film | Fixed | Exchange)
        mesh, where = self.problem.mesh, place(condition)
        if isinstance(where, Region):
            items = mesh.region(where.name)
            owners, sizes, points = self._owner[items], self._cells[items], self._centres[items]
        else:
            items = mesh.boundary(where.name)
            owners, sizes, points = (
                self._owner[mesh.side_cells(items)],
                self._areas(items),
                mesh.side_centres(items),
            )
        if isinstance(condition, Load):
            sizes = sizes * np.asarray(
                condition.density(points) if callable(condition.density) else condition.density
            )
            sizes *= 1.0 if condition.power is None else condition.power / (sizes.sum() or 1.0)
        sources = []
        for region in np.unique(owners).tolist():
            mine = owners == region
            size = sizes[mine].sum()
            path = self._path(region, items[mine]) if isinstance(condition, Fixed | Film) else None
            sources.append(_Source(condition.name, region, _law(condition, size, points[:1], path)))
            if isinstance(where, Boundary) and isinstance(condition, Film | Exchange):
                self.sinks.append(_Source(condition.name, region, _law(condition, size, points[:1], None)))
                self.wetted[region] = max(self.wetted[region], size)
        return sources


def _law(
    condition: Load | Film | Fixed | Exchange,
    size: float,
    point: Floats,
    path: Callable[[float], tuple[float, float]] | None,
) -> Callable[[float, float], float]:
    if isinstance(condition, Exchange):
        return lambda at, _: size * float(condition.law(np.array([at]), point)[0][0])
    history = condition.history
    if isinstance(condition, Load):
        return lambda _, time: size * (history(time) if history else 1.0)

    def known(time: float) -> float:
        assert not callable(condition.temperature)
        return condition.temperature + (history(time) if history else 0.0)

    if isinstance(condition, Fixed):
        assert path is not None
        return lambda at, time: path(known(time))[0] - path(at)[0]
    assert not callable(condition.coefficient)
    film = size * condition.coefficient
    return lambda at, time: film / (1 + (film / path(at)[1] if path else 0.0)) * (known(time) - at)
