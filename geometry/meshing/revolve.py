"""Turn an axisymmetric mesh around the z axis, into curved hexahedra.

Every layer is the same parabolic arc at its own scale, so a wall layer keeps its thickness however few the
cells around. The nodes lie on the true circles.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.cells import CELL_TYPES
from coolfem.geometry.meshing.extrude import NODE_LAYERS, SECTION_NODES, is_anticlockwise, swept_sets
from coolfem.runtime.memory import require_memory

_WIDEST = math.pi / 3
_PINHOLE = 1e-3  # of the first ring of cells
_QUAD = CELL_TYPES["quad9"]


def revolve(section: Mesh, angles: ArrayLike) -> Mesh:
    """The solid between the cuts at `angles`, in radians from the x axis towards y. A whole turn is closed.

    Regions and boundaries keep their names. The cut faces of a part turn are in no boundary, so they are
    planes of symmetry. Cells that reach the axis stop a thousandth of their width short of it: they stay
    proper hexahedra, and the pinhole takes a millionth of their volume.
    """
    cuts = np.asarray(angles, dtype=float)
    steps = np.diff(cuts)
    turn = cuts[-1] - cuts[0]
    closed = math.isclose(turn, 2 * math.pi)
    if section.cell_type != "quad" or not section.axisymmetric:
        raise ValueError("only an axisymmetric mesh of first-order quadrilaterals can be revolved")
    if not ((steps > 0) & (steps < 1.001 * _WIDEST)).all() or (turn > 2 * math.pi and not closed):
        raise ValueError("the angles must rise, by at most 60 degrees each and one turn in all")
    count = len(section.cells) * len(steps)
    require_memory(9 * count, "revolved")

    section_points, quads = _second_order(section)
    plane_count = 2 * len(steps) if closed else 2 * len(steps) + 1
    planes = np.interp(np.arange(plane_count) / 2, np.arange(len(cuts)), cuts)[:, None]
    radius, height = section_points.T
    points = np.stack(np.broadcast_arrays(radius * np.cos(planes), radius * np.sin(planes), height), axis=-1)

    # Radius, height and angle are left-handed, so an anticlockwise cell is swept backwards.
    layers = np.where(is_anticlockwise(section)[:, None], 2 - NODE_LAYERS, NODE_LAYERS)
    plane = (2 * np.arange(len(steps))[:, None, None] + layers) % len(planes)
    cells = plane * len(section_points) + quads[:, SECTION_NODES]
    regions, boundaries = swept_sets(section, len(steps))
    return Mesh(points.reshape(-1, 3), cells.reshape(count, -1), "hexahedron27", regions, boundaries)


def revolved_points(angles: ArrayLike, radius: ArrayLike, angle: ArrayLike, height: ArrayLike) -> Points:
    """Where these cylindrical coordinates lie in a mesh with cuts at `angles`, along a new last axis.

    Probe there. Between nodes the true circle may miss the mesh's arc by more than a wall layer.
    Lengths are in metres and angles in radians.
    """
    cuts = np.asarray(angles, dtype=float)
    r, theta, z = np.broadcast_arrays(radius, angle, height)
    sector = np.clip(np.searchsorted(cuts, theta) - 1, 0, len(cuts) - 2)
    half = np.diff(cuts)[sector] / 2
    middle = cuts[sector] + half
    s = (theta - middle) / half
    arc = r * np.exp(1j * middle) * (1 + s**2 * (np.cos(half) - 1) + 1j * s * np.sin(half))
    return np.stack([arc.real, arc.imag, z], axis=-1)


def cylindrical(points: Points) -> tuple[Floats, Floats, Floats]:
    """The radius (m), angle (rad) and height (m) of points of an axisymmetric mesh, or of a revolved one."""
    if points.shape[1] == 2:
        return points[:, 0], np.zeros(len(points)), points[:, 1]
    return np.hypot(points[:, 0], points[:, 1]), np.arctan2(points[:, 1], points[:, 0]), points[:, 2]


def _second_order(section: Mesh) -> tuple[Points, Indices]:
    """The points and nine-node cells of the section, with its axis opened to the pinhole."""
    corners = section.points.copy()
    cells = section.cells
    on_axis = corners[:, 0] <= 0
    if on_axis.any():
        corners[on_axis, 0] = _PINHOLE * corners[~on_axis, 0].min()
    edges, edge = np.unique(
        np.sort(cells[:, _QUAD.faces], axis=2).reshape(-1, 2), axis=0, return_inverse=True
    )
    centre = len(corners) + len(edges) + np.arange(len(cells))
    points = np.vstack([corners, corners[edges].mean(axis=1), corners[cells].mean(axis=1)])
    return points, np.column_stack([cells, len(corners) + edge.reshape(-1, 4), centre])


def mirrored_angles(angles: ArrayLike) -> Floats:
    """The cuts of a whole turn, in radians, from those of the half turn that starts at 0."""
    half = np.asarray(angles, dtype=float)
    return np.append(-half[:0:-1], half)


def tube_points(angles: ArrayLike | None, points: Points) -> Points:
    """Where points of a round part lie in its mesh: axisymmetric, or else revolved with cuts at `angles`.

    Each point is (radius, position along the axis), or (x, y, z) with z along the axis, in m. A mesh of a half turn
    is that of a part that is its own mirror image in y.
    """
    if points.shape[1] not in (2, 3):
        raise InputError("needs two coordinates, the radius and the position along the axis; or x, y and z.")
    radius, angle, height = cylindrical(points)
    if angles is None:
        return np.column_stack([np.abs(radius), height])
    angle = np.where(radius < 0, math.pi, angle)
    is_half = np.asarray(angles, dtype=float).min() >= 0
    return revolved_points(angles, np.abs(radius), np.abs(angle) if is_half else angle, height)
