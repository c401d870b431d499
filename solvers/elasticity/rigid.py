"""The rigid-body motions that the restraints leave free, and their removal without adding stress.

A motion is an affine map: the displacement at x is its product with (1, x). The load is first balanced by a force
that is spread evenly over the volume, as inertia would be. A few springs then make the matrix regular, and carry
nothing. Last, the mean translation and rotation are taken out of the displacement.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Points, components
from coolfem.geometry.mesh.core import members
from coolfem.geometry.mesh.pieces import unit
from coolfem.runtime.lazy import lazy_import
from coolfem.solvers.elasticity.layout import Layout
from coolfem.solvers.elasticity.restraints import Restraint

linalg = lazy_import("scipy.linalg")

_MOST_TURN = 0.3  # the sine of the angle by which a normal may be turned to let a motion pass


@dataclass(frozen=True, eq=False)
class Motions:
    """The free motions of `bodies` that slide on each other, as `maps` (body, motion, coordinate, 1 + coordinate)."""

    bodies: Indices
    maps: Floats

    def at(self, bodies: Indices, points: Floats) -> Floats:
        """Each motion (row, point, coordinate, motion), at points (row, point, 1 + coordinate) of each row's body.

        It is zero on a body that is not among these.
        """
        moved = np.zeros((*points.shape[:2], self.maps.shape[2], self.maps.shape[1]))
        for body, maps in zip(self.bodies, self.maps, strict=True):
            moved[bodies == body] = np.einsum("rpa,kxa->rpxk", points[bodies == body], maps)
        return moved


def homogeneous(points: Points) -> Floats:
    """(1, x) for each point x."""
    return np.concatenate([np.ones((*points.shape[:-1], 1)), points], axis=-1)


def fixed_bodies(layout: Layout, restraints: Sequence[Restraint]) -> Indices:
    """The bodies that have a fixed support."""
    bodies = [_bodies(layout, each)[0] for each in restraints if each.is_fixed]
    return np.unique(np.concatenate([layout.cells[:0], *bodies]))


def free_motions(
    layout: Layout, restraints: Sequence[Restraint], held: Indices, turning: bool = True
) -> list[Motions]:
    """The motions that no sliding face stops, of each set of bodies that has any. The `held` bodies have none.

    Without `turning`, only translations are looked for.
    """
    sliding = [each for each in restraints if each.normals is not None]
    links = [np.column_stack(_bodies(layout, each)) for each in sliding if len(each.faces) == 2]
    pairs = np.concatenate([np.zeros((0, 2), dtype=np.int64), *links])
    pairs = pairs[~np.isin(pairs, held).any(axis=1)]
    found = []
    for bodies in members(components(int(layout.bodies.max()) + 1, *pairs.T)):
        if bodies[0] in held:
            continue
        motions = _all_motions(layout, bodies, turning)
        count = motions.maps.shape[1]
        across, overall = np.zeros((2, count, count))
        for _, each, moved in _on_faces(layout, sliding, motions):
            assert each.normals is not None and each.doubts is not None
            weights = np.sqrt(each.faces[0].areas)[..., None]
            gaps = (each.normals[:, :, None] @ (moved[0] - sum(moved[1:])))[:, :, 0]
            across += _gram(gaps * weights / each.doubts[:, None, None])
            overall += sum(_gram(face * weights[..., None]) for face in moved)
        if overall.any():
            # A motion is free if its angle to the sliding faces is, on average, within the doubt in their normals.
            angles, combined = linalg.eigh(across, overall)
            motions = replace(motions, maps=np.einsum("bkxa,kl->blxa", motions.maps, combined[:, angles < 1]))
        if motions.maps.shape[1]:
            found.append(motions)
    return found


def aligned(layout: Layout, restraints: Sequence[Restraint], free: Sequence[Motions]) -> list[Restraint]:
    """The restraints, with their normals turned by the little that puts them at right angles to every free motion.

    The free motions then meet no resistance at all, as they meet none on the true faces.
    """
    weak = [each for each in restraints if each.normals is not None and not each.nodal]
    for motions in free:
        weak = [_aligned(layout, restraint, motions) for restraint in weak]
    return [*(each for each in restraints if each.normals is None or each.nodal), *weak]


def _aligned(layout: Layout, restraint: Restraint, motions: Motions) -> Restraint:
    """One of them, without the parts of its normals that lie along the slips which these motions cause."""
    assert restraint.normals is not None
    normals = restraint.normals.copy()
    for rows, _, moved in _on_faces(layout, [restraint], motions):
        slips = moved[0] - sum(moved[1:])
        sizes, directions = np.linalg.eigh(slips @ slips.swapaxes(2, 3))
        along = (normals[rows, :, None] @ directions)[:, :, 0]
        is_slip = (sizes > 1e-12 * np.square(moved).max()) & (np.abs(along) < _MOST_TURN)
        normals[rows] = unit(normals[rows] - (directions @ (along * is_slip)[..., None])[..., 0])
    return replace(restraint, normals=normals)


class FreeBodies:
    """Some free `Motions`, at the nodes. Forces and displacements have a row for each node of the whole mesh.

    `bodies` and `points` (m) are those of each node. `moments` are the integrals of its shape function times (1, x).
    `stopped` marks the components that a restraint keeps at zero.
    """

    def __init__(
        self, motions: Motions, bodies: Indices, points: Points, moments: Floats, stopped: NDArray[np.bool_]
    ) -> None:
        self.bodies = motions.bodies
        self._nodes = nodes = np.flatnonzero(np.isin(bodies, motions.bodies))
        count = motions.maps.shape[1]
        is_free = ~stopped[nodes, :, None]

        def on_free_components(rows: Floats) -> Floats:
            return (motions.at(bodies[nodes], rows[:, None])[:, 0] * is_free).reshape(-1, count)

        modes = on_free_components(homogeneous(points[nodes]))
        inertia = on_free_components(moments[nodes]) / moments[nodes, 0].sum()
        # Scaled so that each mode has a mean square of 1 over the volume, and none has a part of another.
        scaling = np.linalg.inv(np.linalg.cholesky(modes.T @ inertia)).T
        self._modes, self._inertia = modes @ scaling, inertia @ scaling

    def springs(self, is_corner: NDArray[np.bool_]) -> Indices:
        """As many components as there are motions, by their flat numbers, that together stop them best."""
        dimension = len(self._modes) // len(self._nodes)
        candidates = np.flatnonzero(np.repeat(is_corner[self._nodes], dimension))
        pivots = linalg.qr(self._modes[candidates].T, mode="r", pivoting=True)[1]
        chosen = candidates[pivots[: self._modes.shape[1]]]
        return dimension * self._nodes[chosen // dimension] + chosen % dimension

    def imbalance(self, forces: Floats) -> float:
        """The net force along the free motions, over the sum of the forces' sizes."""
        own = forces[self._nodes]
        gross = np.linalg.norm(own, axis=1).sum()
        return float(np.linalg.norm(own.ravel() @ self._modes) / gross) if gross else 0.0

    def balance(self, forces: Floats) -> None:
        """Add to the forces the inertia that balances them."""
        net = forces[self._nodes].ravel() @ self._modes
        forces[self._nodes] -= (self._inertia @ net).reshape(len(self._nodes), -1)

    def centre(self, displacement: Floats) -> None:
        """Take the mean of each free motion out of a displacement."""
        means = displacement[self._nodes].ravel() @ self._inertia
        displacement[self._nodes] -= (self._modes @ means).reshape(len(self._nodes), -1)


def _all_motions(layout: Layout, bodies: Indices, turning: bool) -> Motions:
    """The translations and rotations of each body alone. A body of revolution can only move along its axis."""
    mesh = layout.mesh
    dimension = mesh.dimension
    axes = range(1 if mesh.axisymmetric else 0, dimension)
    planes = list(combinations(range(dimension), 2)) if turning and not mesh.axisymmetric else []
    maps = np.zeros((len(bodies), len(bodies), len(axes) + len(planes), dimension, 1 + dimension))
    for row, body in enumerate(bodies):
        points = mesh.points[mesh.cells[layout.bodies == body]].reshape(-1, dimension)
        centre, size = points.mean(axis=0), np.linalg.norm(np.ptp(points, axis=0))
        own = maps[row, row]
        for number, axis in enumerate(axes):
            own[number, axis, 0] = 1
        for number, (first, second) in enumerate(planes, len(axes)):
            own[number, first, 1 + second], own[number, second, 1 + first] = -1 / size, 1 / size
            own[number, :, 0] = -own[number, :, 1:] @ centre
    return Motions(bodies, maps.reshape(len(bodies), len(bodies) * maps.shape[2], dimension, 1 + dimension))


def _bodies(layout: Layout, restraint: Restraint) -> list[Indices]:
    """The body behind each side of each of a restraint's faces."""
    return [layout.bodies[layout.mesh.side_cells(face.sides)] for face in restraint.faces]


def _on_faces(
    layout: Layout, restraints: Sequence[Restraint], motions: Motions
) -> Iterator[tuple[Indices, Restraint, list[Floats]]]:
    """Of each restraint on the moving bodies: the rows that are on them, that part, and the motions of each face."""
    for restraint in restraints:
        rows = np.flatnonzero(np.isin(_bodies(layout, restraint), motions.bodies).any(axis=0))
        if len(rows) and motions.maps.shape[1]:
            part = restraint[rows]
            points = homogeneous(part.positions)
            yield rows, part, [motions.at(bodies, points) for bodies in _bodies(layout, part)]


def _gram(values: Floats) -> Floats:
    flat = values.reshape(-1, values.shape[-1])
    return flat.T @ flat
