"""The coupling between a solid and the radiation in one of its enclosures.

A surface emits by the temperature of each node, and is irradiated patch by patch. With W the integrals of the basis
functions over the patches, A their areas, P the patches' mean potentials and Q their net losses, the nodes lose

    eps M sigma T^4 - W' (eps P - Q / A)

The first part is a NodalLaw, which also preconditions the Jacobian. The mass matrix M is integrated here, at the
same points as W, so that the two parts differ by exactly the sum of Q. An emissivity that follows the temperature
is taken into the potential: each node emits by its own, and a patch absorbs by the mean of its nodes'.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from coolfem.arrays import Floats, Indices
from coolfem.constants import STEFAN_BOLTZMANN
from coolfem.errors import InputError
from coolfem.expressions.formula import NOWHERE, Formula
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.geometry.mesh.measure import (
    basis,
    facet_type,
    normal_to,
    quadrature,
    side_areas,
    side_nodes,
)
from coolfem.runtime import parallel
from coolfem.solvers.fem.backend import PETSc
from coolfem.solvers.fem.space import Space
from coolfem.solvers.heat.checks import uncooled_cells
from coolfem.solvers.heat.laws import Feedback, NodalLaw
from coolfem.solvers.heat.places import Boundary
from coolfem.solvers.heat.terms.sources import load_names
from coolfem.solvers.radiation.tiles import tile_groups
from coolfem.solvers.radiation.view_factors import ViewFactors

if TYPE_CHECKING:
    from coolfem.solvers.heat.system import System
    from coolfem.solvers.heat.terms.enclosure import Enclosure, Surface

_SLACK = 1e-3  # of a temperature: an emissivity that is allowed so near to it passes
_FAINTEST = 1e-10  # an emissivity
_REMEMBERED = 4  # states: the stages of one time step are all metered after they are solved


class Exchange:
    """An enclosure as a Coupling of the system. The first rank holds the dense matrix."""

    def __init__(self, system: "System", enclosure: "Enclosure") -> None:
        self._system = system
        self._enclosure = enclosure
        space, views = system.space, enclosure.views
        self._nodes = [system.nodes(Boundary(surface.boundary)) for surface in enclosure.surfaces]
        self._strengths = np.array([surface.strength for surface in enclosure.surfaces])[views.surfaces]
        self._weights = []  # of each surface: (patch, this rank's nodes of it), in m^2
        self._slopes: list[Floats] = []
        self._emissivity_slopes: list[Floats] = []
        self._recent: dict[bytes, Floats] = {}

        first, end = space.index_map.local_range
        for number, surface in enumerate(enclosure.surfaces):
            weights, mass = _integrals(space, views, space.mesh.boundary(surface.boundary))
            weights, mass = (system.problem.weight * matrix for matrix in (weights, mass[first:end]))
            self._weights.append(weights[:, first + self._nodes[number]])
            csr = (mass.indptr.astype(PETSc.IntType), mass.indices.astype(PETSc.IntType), mass.data)
            matrix = PETSc.Mat().createAIJ(2 * ((space.owned, space.size),), csr=csr, comm=space.comm)
            law = NodalLaw(matrix, self._nodes[number], partial(_emitted, surface), "near")
            system.add_law(law, surface.name)
            system.add_distant_heat(surface.name, partial(self._absorbed, number))
            if surface.formula:
                system.checks.append(partial(self._fault, surface.formula, self._nodes[number]))
                system.feedbacks.append(Feedback(surface.formula, False, partial(self._gain, number)))
        self._transposes = [weights.T.tocsr() for weights in self._weights]
        self._areas = self._integrated([np.ones(len(nodes)) for nodes in self._nodes])

    def prepare(self, u: Floats, time: float) -> None:
        """Linearise about `u`."""
        self._slopes = [slope for _, slope in self._potentials(u)]
        self._emissivity_slopes = [slope for _, slope in self._emissivities(u)]

    def product(self, change: Floats) -> Floats:
        """The change in the residual, in W, as a `change` (K) in the surfaces alters their irradiation."""
        changes = [slope * change[nodes] for slope, nodes in zip(self._slopes, self._nodes, strict=True)]
        potentials = self._integrated(changes) / self._areas
        pairs = zip(self._emissivity_slopes, self._nodes, strict=False)
        emissivities = self._means([slope * change[nodes] for slope, nodes in pairs])
        flux = self._returned(potentials, lambda: self._enclosure.radiosity.change(potentials, emissivities))
        heat = np.zeros(len(change))
        for nodes, transpose in zip(self._nodes, self._transposes, strict=True):
            heat[nodes] -= transpose @ flux
        return heat

    def _absorbed(self, number: int, u: Floats, time: float) -> Floats:
        """The heat, in W, that the nodes of one surface absorb."""
        heat = np.zeros(len(u))
        heat[self._nodes[number]] = self._transposes[number] @ self._absorbed_flux(u, time)
        return heat

    def _absorbed_flux(self, u: Floats, time: float) -> Floats:
        """By patch, in W/m^2. Each surface asks for it in turn, so that of the last few states is kept."""
        ambient = self._enclosure.ambient_emission(time)
        key = b"".join([np.float64(ambient).tobytes(), *(u[nodes].tobytes() for nodes in self._nodes)])
        if self._system.space.total(key not in self._recent):
            potentials = self._integrated([value for value, _ in self._potentials(u)]) / self._areas
            emissivities = self._means([value for value, _ in self._emissivities(u)])
            flux = self._returned(
                potentials, lambda: self._enclosure.radiosity.net_heat(potentials, ambient, emissivities)
            )
            # A rank whose own nodes are unchanged must not keep what it had for another state of the others'.
            kept = list(self._recent.items())[1 - _REMEMBERED :] if self._system.space.comm.size == 1 else []
            self._recent = dict([*kept, (key, flux)])
        return self._recent[key]

    def _potentials(self, u: Floats) -> list[tuple[Floats, Floats]]:
        pairs = zip(self._enclosure.surfaces, self._nodes, strict=True)
        return [surface.potential(u[nodes] + self._system.datum) for surface, nodes in pairs]

    def _emissivities(self, u: Floats) -> list[tuple[Floats, Floats]]:
        """Those of each surface's nodes, with their slopes; or nothing, if none follows the temperature."""
        if not self._enclosure.follows_temperature:
            return []
        pairs = zip(self._enclosure.surfaces, self._nodes, strict=True)
        return [surface.emissivity_at(u[nodes] + self._system.datum) for surface, nodes in pairs]

    def _means(self, by_surface: list[Floats]) -> Floats | None:
        """The mean over each patch of a function that is given at each surface's nodes, if one is."""
        return self._integrated(by_surface) / self._areas if by_surface else None

    def _fault(
        self, formula: Formula, nodes: Indices, u: Floats, _: float, bounds: tuple[float, float]
    ) -> InputError | None:
        temperature = np.clip(u[nodes] + self._system.datum, *bounds)
        return formula.read(NOWHERE, 0.0, temperature, (0.0, _SLACK * temperature)).fault

    def _gain(self, number: int, u: Floats, time: float) -> Floats:
        """The heat, in W, that a surface's nodes would gain were they 1 K warmer, on the patches that gain any."""
        emissivities, slopes = map(list, zip(*self._emissivities(u), strict=True))
        # The areas of the patches cancel from the first quotient.
        growth = self._integrated(slopes) / np.maximum(
            self._integrated(emissivities), _FAINTEST * self._areas
        )
        emitted = self._integrated([slope for _, slope in self._potentials(u)]) / self._areas
        gained = np.maximum(growth * self._absorbed_flux(u, time) - emitted, 0.0)
        heat = np.zeros(len(u))
        heat[self._nodes[number]] = self._transposes[number] @ gained
        return heat

    def _integrated(self, by_surface: list[Floats]) -> Floats:
        """The integral over each patch of a function that is given at each surface's nodes."""
        mine = sum(weights @ values for weights, values in zip(self._weights, by_surface, strict=True))
        return self._system.space.summed(np.asarray(mine))

    def _returned(self, potentials: Floats, net_heat: Callable[[], Floats]) -> Floats:
        """What each patch takes back, in W/m^2, if it loses `net_heat()` for each metre of depth."""
        heat = parallel.on_root(net_heat) if self._system.space.comm.size > 1 else net_heat()
        return self._strengths * potentials - self._system.problem.weight * heat / self._areas


def first_guess(system: "System", enclosure: "Enclosure", u: Floats) -> Floats:
    """`u`, with the bodies that only radiation cools made about as warm as the hottest sink and the loads make them.

    A cold body radiates so little that its equations are singular, and Newton's method would not leave it.
    """
    problem, space = system.problem, system.space
    mesh = problem.mesh
    others = [term for term in problem.terms if type(term) is not type(enclosure)]
    floating = uncooled_cells(mesh, others, mesh.side_cells(enclosure.views.sides))
    if not len(floating):
        return u
    hottest = max(term.sink_temperature(system) for term in problem.terms if term.is_sink)
    heats = system.heats(u, 0 * u)[0]
    load = sum(max(heats[name], 0.0) for name in load_names(problem.terms))
    emissivities = np.array([surface.emissivity for surface in enclosure.surfaces])[enclosure.views.surfaces]
    emitting_area = problem.weight * float(emissivities @ enclosure.views.areas)
    temperature = (hottest**4 + (load / (STEFAN_BOLTZMANN * emitting_area) if emitting_area else 0.0)) ** 0.25
    guess = u.copy()
    guess[space.nodes(space.cells(floating))] = temperature - system.datum
    return guess


def _emitted(surface: "Surface", temperature: Floats, _: float) -> tuple[Floats, Floats]:
    potential, slope = surface.potential(temperature)
    return surface.strength * potential, surface.strength * slope


def _integrals(space: Space, views: ViewFactors, boundary: Indices) -> tuple[Any, Any]:
    """For one surface, W (patch, node) and M (node, node) of all ranks' nodes, in m^2 for each metre of depth."""
    mesh = space.mesh
    is_mine = np.isin(views.sides, boundary) & np.isin(mesh.side_cells(views.sides), space.mesh_cells)
    weights = sparse.csr_array((len(views.areas), space.size))
    mass = sparse.csr_array((space.size, space.size))
    for sides, tiles, points, areas in _quadratures(mesh, views, is_mine, space.degree):
        part = space.sides(sides)
        assert part.facets is not None
        nodes = space.global_numbers[space.node_table(part)]
        values = space.element.tabulate(0, points)[0][:, space.closures[part.facets[0]]]
        by_tile = np.einsum("ftq,tqn->ftn", areas, values.reshape(*areas.shape[1:], -1))
        weights += _summed(by_tile, views.tile_patches[tiles][:, :, None], nodes[:, None, :], weights.shape)
        products = (values[:, :, None] * values[:, None, :]).reshape(len(values), -1)
        by_facet = (areas.reshape(len(sides), -1) @ products).reshape(len(sides), *2 * [nodes.shape[1]])
        mass += _summed(by_facet, nodes[:, :, None], nodes[:, None, :], mass.shape)
    weights, mass = space.comm.allreduce(weights), space.comm.allreduce(mass)
    mass.sort_indices()
    return weights, mass


def _summed(values: Floats, rows: Indices, columns: Indices, shape: tuple[int, int]) -> Any:
    values, rows, columns = (array.ravel() for array in np.broadcast_arrays(values, rows, columns))
    return sparse.csr_array((values, (rows, columns)), shape=shape)


def _quadratures(
    mesh: Mesh, views: ViewFactors, chosen: NDArray[np.bool_], degree: int
) -> Iterator[tuple[Indices, Indices, Points, Floats]]:
    """The `chosen` sides, in groups that are tiled alike and are the same facet of their cells.

    Each group is its sides, their tiles as rows, the Gauss points on the unit cell, and the area (m^2) that each
    point stands for, by side, tile and point.
    """
    cell = mesh.reference
    corners = np.array(cell.corners, dtype=float)
    face_numbers = views.sides % len(cell.faces)
    if mesh.dimension == 1:
        for number in np.flatnonzero(chosen).tolist():
            sides = views.sides[[number]]
            point = corners[list(cell.faces[face_numbers[number]])]
            yield sides, np.array([[number]]), point, side_areas(mesh, sides).reshape(1, 1, 1)
        return

    facet = facet_type(mesh)
    for members, tiles, unit in tile_groups(facet, views.divisions):
        # Many small tiles need few points each.
        count = max(2, -(-(degree + 2) // int(views.divisions[members[0]])))
        at, factors = quadrature(CELL_TYPES["line" if mesh.dimension == 2 else "triangle"], count)
        edges = unit[:, 1:] - unit[:, :1]
        on_facet = (unit[:, :1] + at @ edges).reshape(-1, facet.dimension)
        shapes, gradients = basis(facet, on_facet)
        for number, face in enumerate(cell.faces):
            picked = chosen[members] & (face_numbers[members] == number)
            if not picked.any():
                continue
            sides = views.sides[members[picked]]
            nodes = mesh.points[side_nodes(mesh, sides)]
            tangents = np.tensordot(nodes, gradients, axes=(1, 1)).transpose(0, 2, 1, 3)
            density = np.linalg.norm(normal_to(tangents), axis=2)
            if mesh.axisymmetric:
                density *= 2 * np.pi * nodes[:, :, 0] @ shapes.T
            areas = density.reshape(len(sides), len(unit), -1) * factors * abs(np.linalg.det(edges[0]))
            on_cell = basis(CELL_TYPES[cell.face_type], on_facet)[0] @ corners[list(face)]
            yield sides, tiles[picked], on_cell, areas
