"""Hooke's law in the cells of a layout, with the components that its mesh leaves out."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.materials.solids import ElasticSolid
from coolfem.solvers.elasticity.layout import Layout
from coolfem.solvers.elasticity.points import CellPoints
from coolfem.solvers.elasticity.restraints import Restraint
from coolfem.solvers.elasticity.rigid import fixed_bodies, free_motions, homogeneous

_ABSENT_SHEARS = {1: [3, 4, 5], 2: [3, 4], 3: []}


class Laws:
    """The laws of all solids. Temperatures are in K, at the points that go with them.

    The stiffness is condensed so that there is no shear stress out of the mesh, and in plane stress no normal stress.
    """

    def __init__(self, layout: Layout) -> None:
        problem = layout.problem
        self._layout = layout
        self._unstressed = _ABSENT_SHEARS[layout.mesh.dimension]
        if problem.plane == "stress":
            self._unstressed = problem.absent_axes + self._unstressed
        self.is_constant = all(solid.is_uniform for solid in problem.solids.values())

    def stiffness(self, points: CellPoints, temperature: Floats) -> Floats:
        """In Pa (cell, point, 6, 6)."""
        stiffness = np.empty((*temperature.shape, 6, 6))
        for solid, rows in self._solids(points.cells):
            stiffness[rows] = self._stiffness(solid, temperature[rows], points.positions[rows])
        return stiffness

    def stress(self, points: CellPoints, temperature: Floats, strain: Floats) -> Floats:
        """The stress, in Pa, of an elastic strain."""
        stress = np.empty_like(strain)
        for solid, rows in self._solids(points.cells):
            stiffness = self._stiffness(solid, temperature[rows], points.positions[rows])
            is_one = stiffness.ndim == 2
            stress[rows] = (
                strain[rows] @ stiffness if is_one else (stiffness @ strain[rows, ..., None])[..., 0]
            )
        return stress

    def thermal_strain(self, points: CellPoints, temperature: Floats) -> Floats:
        """The strain of free expansion from the reference temperature."""
        strain = np.empty((*temperature.shape, 6))
        reference = self._layout.problem.reference_temperature
        for solid, rows in self._solids(points.cells):
            positions = points.positions[rows].reshape(-1, self._layout.mesh.dimension)
            found = solid.thermal_strain(temperature[rows].ravel(), reference, positions)
            strain[rows] = found.reshape(-1, temperature.shape[1], 6)
        return strain

    def _solids(self, cells: Indices) -> Iterator[tuple[ElasticSolid, NDArray[np.bool_]]]:
        regions = self._layout.regions[cells]
        for number, solid in enumerate(self._layout.problem.solids.values()):
            if (rows := regions == number).any():
                yield solid, rows

    def _stiffness(self, solid: ElasticSolid, temperature: Floats, positions: Floats) -> Floats:
        """One matrix for all the points, if the solid is uniform; or else one for each."""
        used = slice(1 if solid.is_uniform else None)
        full = solid.stiffness(temperature.ravel()[used], positions.reshape(-1, positions.shape[2])[used])
        if free := self._unstressed:
            full = full - full[:, :, free] @ np.linalg.solve(full[:, free][:, :, free], full[:, free])
            full[:, free] = full[:, :, free] = 0.0
        return full[0] if solid.is_uniform else full.reshape(*temperature.shape, 6, 6)


def depth_modes(layout: Layout, restraints: Sequence[Restraint]) -> Floats:
    """The ways in which bodies may stretch and bend along the axes that the mesh leaves out.

    Each is a strain that is linear in position (mode, body, component, 1 + coordinate). There are none but in
    generalised plane strain. Bending moves the far sections sideways, so it is free just where a translation is.
    """
    problem, mesh = layout.problem, layout.mesh
    count = int(layout.bodies.max()) + 1
    held = fixed_bodies(layout, restraints) if problem.fixed_along_depth else layout.cells[:0]
    axes = problem.absent_axes if problem.plane == "generalised-strain" else []
    shapes = []  # (body, 1 + coordinate)
    for body in np.setdiff1d(np.arange(count), held) if axes else ():
        shapes.append(np.zeros((count, 1 + mesh.dimension)))
        shapes[-1][body, 0] = 1
    for motions in free_motions(layout, restraints, held, turning=False) if axes else ():
        centres = np.array(
            [mesh.cell_centres()[layout.bodies == body].mean(axis=0) for body in motions.bodies]
        )
        for directions in motions.maps[..., 0].swapaxes(0, 1):
            shapes.append(np.zeros((count, 1 + mesh.dimension)))
            shapes[-1][motions.bodies] = np.column_stack([-(directions * centres).sum(axis=1), directions])
    modes = np.zeros((len(axes), len(shapes), count, 6, 1 + mesh.dimension))
    for number, axis in enumerate(axes if shapes else ()):
        modes[number, :, :, axis] = shapes
    return modes.reshape(-1, count, 6, 1 + mesh.dimension)


def strain_of_mode(layout: Layout, mode: Floats, points: CellPoints) -> Floats:
    """The strain at some points of one of the `depth_modes`, or of a sum of them."""
    return homogeneous(points.positions) @ mode[layout.bodies[points.cells]].swapaxes(1, 2)
