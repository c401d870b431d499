"""Stress at the nodes: the mean of what the cells around each give, within one region.

On a face whose traction is known, it is the mean of what the sides of the `Surface` give.
A node where regions meet has a stress for each. Each such pair of a node and a region is a *site*.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.measure import determinant
from coolfem.runtime.parallel import in_threads
from coolfem.solvers.elasticity.elements import Elements, Temperatures, add_at
from coolfem.solvers.elasticity.laws import strain_of_mode
from coolfem.solvers.elasticity.points import CellPoints, von_mises
from coolfem.solvers.elasticity.surface import Surface

_DOUBT_ON_A_FACE = 0.4  # of the scatter among the cells there, at the least


@dataclass(frozen=True, eq=False)
class Recovered:
    """What is known at each site.

    `scatter` is the standard deviation of the cells' stresses there, in Pa: the true stress has none. `doubt` is the
    same, but where a site `is_on_face` it is that among the sides. `restrained` is the largest stress,
    in Pa, that the thermal strain would cause if nothing could move.
    """

    stress: Floats
    scatter: Floats
    doubt: Floats
    is_on_face: NDArray[np.bool_]
    temperature: Floats
    restrained: float

    @cached_property
    def von_mises(self) -> Floats:
        """In Pa."""
        return von_mises(self.stress)


class Recovery:
    """`sites` has those of each cell. `nodes` and `regions` are those of each site."""

    def __init__(self, elements: Elements, surface: Surface) -> None:
        self.elements = elements
        self._surface = surface
        count = len(elements.layout.problem.solids)
        keys, sites = np.unique(
            count * elements.nodes + elements.layout.regions[:, None], return_inverse=True
        )
        self.sites: Indices = sites.reshape(elements.nodes.shape)
        self.nodes, self.regions = np.divmod(keys, count)

    @property
    def points(self) -> Points:
        """The position of each site, in m."""
        return self.elements.points[self.nodes]

    def recover(
        self, temperatures: Temperatures, displacement: Floats, mode: Floats | None, time: float
    ) -> Recovered:
        """The stress of a displacement (m) and of a sum of the modes of the depth, at a time in s. It is collective."""
        elements, laws, surface = self.elements, self.elements.laws, self._surface

        def state(points: CellPoints) -> tuple[Floats, Floats, Floats]:
            temperature = temperatures.at(points)
            expansion = laws.thermal_strain(points, temperature)
            strain = points.strain(elements.element, displacement[elements.nodes[points.cells]]) - expansion
            if mode is not None:
                strain += strain_of_mode(elements.layout, mode, points)
            return temperature, expansion, laws.stress(points, temperature, strain)

        def of_cells(points: CellPoints) -> tuple[Floats, float]:
            temperature, expansion, stress = state(points)
            return _terms(points, stress, temperature), _largest_stress(
                elements, points, temperature, expansion
            )

        in_cells, on_faces = np.zeros((2, len(self.nodes), 9))
        restrained = 0.0
        for points, (terms, largest) in zip(
            elements.at_nodes, in_threads(of_cells, elements.at_nodes), strict=True
        ):
            add_at(in_cells, self.sites[points.cells], terms)
            restrained = max(restrained, largest)
        if len(surface.sides):
            points = surface.points
            temperature, _, stress = state(points)
            sites = np.take_along_axis(self.sites[points.cells], surface.local, axis=1)
            add_at(on_faces, sites, _terms(points, surface.corrected(stress, temperature, time), temperature))
        in_cells, on_faces = elements.space.summed(in_cells), elements.space.summed(on_faces)
        stress, scatter, temperature = _means(in_cells)
        doubt, rows = scatter.copy(), on_faces[:, 0] > 0
        stress[rows], among_sides, _ = _means(on_faces[rows])
        doubt[rows] = np.maximum(among_sides, _DOUBT_ON_A_FACE * scatter[rows])
        return Recovered(stress, scatter, doubt, rows, temperature, elements.space.largest(restrained))


def _terms(points: CellPoints, stress: Floats, temperature: Floats) -> Floats:
    """What each point adds to the sums of its site: 1, its stress, that squared and its temperature, all weighted."""
    terms = np.dstack([np.ones_like(temperature), stress, (stress**2).sum(axis=2), temperature])
    return _regularity(points)[..., None] * terms


def _means(sums: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean stress, its standard deviation and the temperature, from sums of `_terms`."""
    means = sums[:, 1:] / sums[:, :1]
    stress = means[:, :6]
    return stress, np.sqrt(np.maximum(means[:, 6] - (stress**2).sum(axis=1), 0)), means[:, 7]


def _regularity(points: CellPoints) -> Floats:
    """A weight that does not depend on a cell's size, and is small where the cell is nearly flat."""
    inverses = points.inverses
    sizes = np.abs(determinant(np.moveaxis(inverses, (2, 3), (0, 1)))) ** (2 / inverses.shape[2])
    return 1e-12 + sizes / np.maximum((inverses**2).sum(axis=(2, 3)), np.finfo(float).tiny)


def _largest_stress(elements: Elements, points: CellPoints, temperature: Floats, strain: Floats) -> float:
    """The largest component, in Pa, of the stress of a strain. The first node of each cell stands for it."""
    first = CellPoints.of(elements.mesh, points.cells, points.at[:, :1])
    return float(np.abs(elements.laws.stress(first, temperature[:, :1], strain[:, :1])).max(initial=0))
