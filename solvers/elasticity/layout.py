"""The mesh of the solids alone, cut open where they slide on one another."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, components
from coolfem.geometry.mesh.footprints import Footprint
from coolfem.geometry.mesh.measure import cell_volumes, side_areas
from coolfem.geometry.mesh.mortar import Segments
from coolfem.geometry.mesh.pieces import Pieces
from coolfem.geometry.mesh.split import interface, split
from coolfem.solvers.elasticity.problem import ElasticProblem


class Layout:
    """`mesh` holds the `cells` of the problem's mesh that carry load. All else here is in the numbers of `mesh`.

    `regions` has, for each cell, the position of its region among the problem's solids. `slides` holds the pairs of
    sides that were one facet before the cut.
    """

    def __init__(self, problem: ElasticProblem) -> None:
        self.problem = problem
        whole = problem.mesh
        regions = np.full(len(whole.cells), -1)
        for number, name in enumerate(problem.solids):
            regions[whole.region(name)] = number
        self.cells: Indices = np.flatnonzero(regions >= 0)
        self.regions: Indices = regions[self.cells]
        self._rows = np.where(regions >= 0, np.cumsum(regions >= 0) - 1, -1)

        cut = np.concatenate([self.cells[:0], *(interface(whole, *pair) for pair in problem.sliding)])
        self.slides: Indices = np.column_stack([self._sides(cut), self._sides(whole.opposite[cut])])
        mesh = whole
        if len(self.cells) < len(whole.cells):
            nodes, cells = np.unique(whole.cells[self.cells], return_inverse=True)
            cells = cells.reshape(len(self.cells), -1)
            mesh = Mesh(whole.points[nodes], cells, whole.cell_type, axisymmetric=whole.axisymmetric)
        if problem.degree < mesh.reference.order:
            mesh = _straightened(mesh)
        self.mesh = split(mesh, self.slides[:, 0])

    def region(self, name: str | None) -> Indices:
        """The cells of a region, or all of them."""
        if name is None:
            return np.arange(len(self.cells))
        return np.flatnonzero(self.regions == list(self.problem.solids).index(name))

    def thickness(self, name: str | None = None) -> float:
        """Twice the volume of a region, or of all, over the area around it, in m: of a plate, its thickness."""
        mesh, cells = self.mesh, self.region(name)
        count = len(mesh.reference.faces)
        sides = (count * cells[:, None] + np.arange(count)).ravel()
        sides = sides[~np.isin(mesh.side_cells(mesh.opposite[sides]), cells)]
        for axis in self.problem.symmetry.mirrors:
            sides = np.setdiff1d(sides, self.on_plane(axis))
        return float(2 * self.volumes[cells].sum() / side_areas(mesh, sides).sum())

    @cached_property
    def volumes(self) -> Floats:
        """That of each cell, in m^3."""
        return cell_volumes(self.mesh)

    def faces(self, footprint: Footprint) -> tuple[Indices, Pieces]:
        """The whole sides and the parts of sides that a footprint on the problem's mesh takes of the solids."""
        whole = self._sides(footprint.whole)
        pieces = Pieces(self._sides(footprint.pieces.sides), footprint.pieces.corners)
        return whole[whole >= 0], pieces[pieces.sides >= 0]

    def on_plane(self, axis: int) -> Indices:
        """The outer sides on which this coordinate is zero."""
        sides = self.mesh.exterior
        extent = np.abs(self.mesh.points[:, axis]).max()
        return sides[np.abs(self.mesh.side_centres(sides)[:, axis]) <= 1e-9 * extent]

    def joints(self, sliding: bool) -> Segments | None:
        """The joints that slide, or those that are bonded; or None, if there are none."""
        joints = self.problem.mesh.joints
        if joints is None:
            return None
        pairs = self._sides(joints.pairs)
        chosen = (self._joint_slides == sliding) & (pairs >= 0).all(axis=1)
        return replace(joints.segments, pairs=pairs).of(chosen) if chosen.any() else None

    @property
    def partly_joined(self) -> Indices:
        """The sides within which a joint ends."""
        joints = self.problem.mesh.joints
        sides = self._sides(np.unique(joints.exposed.sides)) if joints else self.cells[:0]
        return sides[sides >= 0]

    @cached_property
    def bodies(self) -> Indices:
        """For each cell, the number of its body: all that is bonded to it, by shared facets or by joints."""
        bodies, bonds = self.mesh.bodies, self.joints(sliding=False)
        if bonds is None:
            return bodies
        first, second = bodies[self.mesh.side_cells(bonds.pairs)].T
        return components(int(bodies.max()) + 1, first, second)[bodies]

    def names(self, cells: Indices) -> str:
        """The regions of some cells, for a message."""
        names = list(self.problem.solids)
        return ", ".join(f'"{names[number]}"' for number in np.unique(self.regions[cells]))

    @cached_property
    def _joint_slides(self) -> NDArray[np.bool_]:
        whole = self.problem.mesh
        assert whole.joints
        slides = np.zeros(len(whole.joints.pairs), dtype=bool)
        for pair in self.problem.sliding:
            slides |= whole.joints.directions(whole, *pair) != 0
        return slides

    def _sides(self, sides: Indices) -> Indices:
        """Sides of the problem's mesh, in the numbers of `mesh`. Those of other cells are negative."""
        count = len(self.problem.mesh.reference.faces)
        return self._rows[sides // count] * count + sides % count


def _straightened(mesh: Mesh) -> Mesh:
    """The mesh with straight cells. Linear elements on curved cells could not even turn without straining."""
    points = mesh.points.copy()
    for node, corners in enumerate(mesh.reference.centres, len(mesh.reference.corners)):
        points[mesh.cells[:, node]] = points[mesh.cells[:, corners]].mean(axis=1)
    return Mesh(points, mesh.cells, mesh.cell_type, axisymmetric=mesh.axisymmetric)
