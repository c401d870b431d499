"""The sizes of lumped regions, and the conduction within and between them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Profile
from coolfem.geometry.mesh.footprints import boundary_areas
from coolfem.geometry.mesh.joints import facing_sides
from coolfem.geometry.mesh.measure import cell_volumes, side_areas, side_frames
from coolfem.geometry.mesh.split import interface
from coolfem.materials.solids.axes import axes_at
from coolfem.materials.solids.law import Law
from coolfem.solvers.heat import Contact, HeatProblem
from coolfem.solvers.loads.profiles import shaped


@dataclass(frozen=True)
class ConductionPath:
    """Plane conduction from a region's centre to some of its faces."""

    # Along each of the material's axes: area over length, in m, and conductivity.
    axes: list[tuple[float, Law]]

    def conductance(self, temperature: float) -> float:
        """The conductance, in W/K, at a temperature in K."""
        return sum(shape_factor * float(k(temperature)) for shape_factor, k in self.axes)

    def conductance_integral(self, temperature: float) -> float:
        """The Kirchhoff integral of the conductance up to a temperature in K. Its differences are heats, in W."""
        return sum(shape_factor * float(k.integral(temperature)) for shape_factor, k in self.axes)


@dataclass(frozen=True)
class Link:
    """Conduction between the centres of two regions that touch, through any contact between them."""

    first: int
    second: int
    first_path: ConductionPath
    second_path: ConductionPath
    area: float  # m^2
    contact: Contact | None

    def heat(self, temperatures: Floats) -> float:
        """The heat from the first region to the second, in W, at the temperatures (K) of all regions."""
        first_temperature = temperatures[self.first]
        second_temperature = temperatures[self.second]
        resistance = 1 / self.first_path.conductance(first_temperature)
        resistance += 1 / self.second_path.conductance(second_temperature)
        if self.contact:
            conductance = self.area * self.contact.conductance
            if self.contact.law:
                conductance *= float(self.contact.law((first_temperature + second_temperature) / 2))
            resistance += 1 / conductance
        return (first_temperature - second_temperature) / resistance


class Regions:
    """The regions of a heat problem as lumps, numbered in the order of its conductors.

    Attributes:
        names: The name of each region.
        volumes: The volume of each region, in m^3.
        of_cell: The number of each cell's region.
    """

    def __init__(self, problem: HeatProblem) -> None:
        mesh = problem.mesh
        self.problem = problem
        self.names = [conductor.region for conductor in problem.conductors]
        self.cell_volumes = cell_volumes(mesh) * problem.depth
        self.cell_centres = mesh.cell_centres()
        self.of_cell = np.zeros(len(mesh.cells), dtype=np.int64)
        for region, name in enumerate(self.names):
            self.of_cell[mesh.region(name)] = region
        self.volumes = np.bincount(self.of_cell, self.cell_volumes)

    def means(self, profile: Profile) -> Floats:
        """The mean of a profile over each region."""
        amounts = self.cell_volumes * shaped(profile)(self.cell_centres)
        return np.bincount(self.of_cell, amounts) / self.volumes

    def paths_to(self, boundary: str) -> Iterator[tuple[int, Law, float]]:
        """Plane conduction to a boundary, side by side: a region, a conductivity and an area over length in m."""
        sides = self.problem.mesh.boundary(boundary)
        areas = self.areas_of(boundary)
        regions = self.of_cell[self.problem.mesh.side_cells(sides)]
        for region in np.unique(regions).tolist():
            axes = self.conduction_path(region, sides[regions == region], areas[regions == region]).axes
            for law in dict.fromkeys(law for _, law in axes):
                yield region, law, float(sum(shape for shape, along in axes if along == law))

    def links(self) -> list[Link]:
        """A link for each two regions that touch."""
        mesh = self.problem.mesh
        contacts = {frozenset((contact.first, contact.second)): contact for contact in self.problem.contacts}
        links = []
        for (first, first_name), (second, second_name) in combinations(enumerate(self.names), 2):
            sides = interface(mesh, first_name, second_name)
            joined, overlaps = facing_sides(mesh, first_name, second_name)
            pairs = np.concatenate([np.column_stack([sides, mesh.opposite[sides]]), joined])
            if not len(pairs):
                continue
            areas = np.append(side_areas(mesh, sides), overlaps) * self.problem.depth
            link = Link(
                first,
                second,
                first_path=self.conduction_path(first, pairs[:, 0], areas),
                second_path=self.conduction_path(second, pairs[:, 1], areas),
                area=areas.sum(),
                contact=contacts.get(frozenset((first_name, second_name))),
            )
            links.append(link)
        return links

    def areas_of(self, boundary: str) -> Floats:
        """The area that a boundary takes of each of its sides, in m^2."""
        return boundary_areas(self.problem.mesh, boundary) * self.problem.depth

    def conduction_path(self, region: int, sides: Indices, areas: Floats) -> ConductionPath:
        """The path from a region's centre to these `areas` (m^2) of some sides of its cells."""
        mesh = self.problem.mesh
        conductor = self.problem.conductors[region]
        in_region = self.of_cell == region
        centre = np.average(self.cell_centres[in_region], axis=0, weights=self.cell_volumes[in_region])
        side_centres, normals = side_frames(mesh, sides)

        normal_distances = np.abs(((side_centres - centre) * normals).sum(axis=1))
        distance = np.average(normal_distances, weights=areas)
        # The centre of a tube lies in its bore, so the depth of material behind the faces is a second bound.
        half_depth = self.volumes[region] / areas.sum() / 2
        length = min(distance, half_depth) if distance > 1e-6 * half_depth else half_depth

        axes = axes_at(conductor.axes, side_centres)[..., : mesh.dimension]
        direction_cosines = np.einsum("sd,sad->sa", normals, axes)
        shape_factors = areas @ direction_cosines**2 / length
        return ConductionPath(list(zip(shape_factors, conductor.material.conductivity, strict=True)))
