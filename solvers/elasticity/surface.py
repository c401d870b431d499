"""The stress on outer faces whose traction is known: those that are free, or under a pressure.

A cell gives the strains along such a face far better than those across it, which it must extrapolate. So the strains
across the face are taken from the traction instead, as they are for a strain gauge.
"""

from collections.abc import Sequence

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.solvers.elasticity.elements import Elements
from coolfem.solvers.elasticity.normals import smooth_normals
from coolfem.solvers.elasticity.points import FacePoints, to_voigt
from coolfem.solvers.elasticity.restraints import Restraint, free_sides

_DEEPEST = 6.0  # a cell's depth behind a side, over its least width


class Surface:
    """This rank's share of those `sides`. `points` are their nodes, which are the `local` ones of their cells.

    It leaves out the cells beside `singular_nodes` of the mesh, and the end of a thin layer of long cells. The stress
    falls to the traction within a small part of those, so the cell's own says more of its peak.
    """

    def __init__(self, elements: Elements, restraints: Sequence[Restraint], singular_nodes: Indices) -> None:
        self._elements = elements
        mesh, layout = elements.mesh, elements.layout
        sides = free_sides(layout, restraints)
        local = elements.space.facet_nodes[sides % len(mesh.reference.faces)]
        faces = FacePoints(sides, elements.element.basix_element.points[local], np.zeros(local.shape))
        points, normals = faces.in_cells(mesh)
        across = np.linalg.norm(points.inverses @ normals[..., None], axis=(2, 3))
        is_used = (_DEEPEST * across > np.linalg.norm(points.inverses, axis=(2, 3))).all(axis=1)
        is_used &= ~np.isin(mesh.cells[points.cells], singular_nodes).any(axis=1)
        pressed = [layout.faces(pressure.faces) for pressure in layout.problem.pressures]
        for _, pieces in pressed:
            is_used &= ~np.isin(sides, pieces.sides)

        rows = np.flatnonzero(is_used)
        rows = rows[elements.own_rows(len(rows))]
        self.sides, self.local = sides[rows], local[rows]
        self.points = points[rows]
        self._normals = smooth_normals(mesh, faces, points.positions, normals)[0][rows] if len(rows) else None
        self._is_pressed = [np.isin(self.sides, whole) for whole, _ in pressed]

    def corrected(self, stress: Floats, temperature: Floats, time: float) -> Floats:
        """The `stress` (Pa) at the points, with the traction of a time in s, and the same strains along the face."""
        assert self._normals is not None
        traction_of = np.tensordot(self._normals, to_voigt(self._elements.mesh.dimension), 1)
        given = -self._pressures(time)[..., None] * self._normals
        excess = traction_of @ stress[..., None] - given[..., None]
        # The transpose turns a gradient of displacement across the face into a strain.
        response = self._elements.laws.stiffness(self.points, temperature) @ traction_of.swapaxes(2, 3)
        return stress - (response @ np.linalg.solve(traction_of @ response, excess))[..., 0]

    def _pressures(self, time: float) -> Floats:
        positions = self.points.positions
        total = np.zeros(positions.shape[:2])
        for pressure, rows in zip(self._elements.layout.problem.pressures, self._is_pressed, strict=True):
            if rows.any():
                at = positions[rows].reshape(-1, positions.shape[2])
                total[rows] += np.broadcast_to(pressure.pressure(at, time), len(at)).reshape(rows.sum(), -1)
        return total
