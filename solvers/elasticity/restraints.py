"""All that restrains the solids, as Gauss points on faces: supports, mirror planes, joints and sliding contacts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.footprints import share_area
from coolfem.geometry.mesh.measure import is_simplex
from coolfem.solvers.elasticity.layout import Layout
from coolfem.solvers.elasticity.normals import EXACT, smooth_normals
from coolfem.solvers.elasticity.points import FacePoints, linear_shapes


@dataclass(frozen=True, eq=False)
class Restraint:
    """No relative motion between one face and the ground, or between two faces, whose points then pair up.

    With `normals` (side, point, coordinate) it is only the motion along those that is stopped, and `doubts` are the
    angles, in radians, by which those of each side may be out. If it is `nodal`, it stops whole components at the
    nodes of whole sides. Any other restraint is imposed by Nitsche's method.
    """

    faces: tuple[FacePoints, ...]
    positions: Floats  # m: midway between the faces
    normals: Floats | None = None
    doubts: Floats | None = None
    nodal: bool = False

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, rows: Any) -> "Restraint":
        normals, doubts = (None if each is None else each[rows] for each in (self.normals, self.doubts))
        faces = tuple(face[rows] for face in self.faces)
        return Restraint(faces, self.positions[rows], normals, doubts, self.nodal)

    @property
    def is_fixed(self) -> bool:
        """Whether it fixes a face to the ground."""
        return self.normals is None and len(self.faces) == 1


def restraints_of(layout: Layout) -> list[Restraint]:
    """Every restraint of a problem."""
    found = [*_supports(layout), *_mirrors(layout), *_between_solids(layout)]
    return [restraint for restraint in found if len(restraint)]


def free_sides(layout: Layout, restraints: Sequence[Restraint]) -> Indices:
    """The outer sides that nothing restrains, anywhere on them."""
    taken = [face.sides for restraint in restraints for face in restraint.faces]
    taken += [layout.on_plane(0)] if layout.mesh.axisymmetric else []
    return np.setdiff1d(layout.mesh.exterior, np.concatenate([layout.cells[:0], *taken]))


def gauss_count(mesh: Mesh, degree: int) -> int:
    """How many Gauss points, each way on a facet, integrate the product of two shape functions."""
    return degree + (1 if is_simplex(mesh.reference) and mesh.dimension == 3 else 2)


def _supports(layout: Layout) -> Iterator[Restraint]:
    """Where supports share whole sides, a fixed one takes them, or else the first."""
    mesh, count = layout.mesh, gauss_count(layout.mesh, layout.problem.degree)
    supports = sorted(layout.problem.supports, key=lambda support: support.sliding)
    taken = layout.cells[:0]
    for number, support in enumerate(supports):
        for earlier in supports[:number]:
            is_cut = np.isin(earlier.faces.cut, support.faces.sides).any()
            if is_cut and share_area(layout.problem.mesh, earlier.faces, support.faces):
                raise InputError(
                    f"shares a part of a face with {earlier.key}. Select that once; `remaining = true` takes only "
                    "what is left.",
                    support.key,
                )
        whole, pieces = layout.faces(support.faces)
        if not (len(whole) or len(pieces)):
            raise InputError(
                "is on no face of a solid, so it would hold nothing. Select others.", support.key
            )
        whole, pieces = np.setdiff1d(whole, taken), pieces[~np.isin(pieces.sides, taken)]
        taken = np.append(taken, whole)
        if len(pieces):
            yield _restraint(mesh, (FacePoints.of_pieces(mesh, pieces, count),), support.sliding)
        if len(whole):
            restraint = _restraint(mesh, (FacePoints.of_sides(mesh, whole, count),), support.sliding)
            is_nodal = np.ones(len(whole), dtype=bool)
            if restraint.normals is not None:
                is_nodal = np.abs(restraint.normals).min(axis=1).max(axis=1) > 1 - 1e-13
            yield replace(restraint[is_nodal], nodal=True)
            yield restraint[~is_nodal]


def _mirrors(layout: Layout) -> Iterator[Restraint]:
    mesh = layout.mesh
    for axis in layout.problem.symmetry.mirrors:
        sides = layout.on_plane(axis)
        if len(sides):
            face = FacePoints.of_sides(mesh, sides, 2)
            positions = face.in_cells(mesh)[0].positions
            normals = np.broadcast_to(-np.eye(mesh.dimension)[axis], positions.shape)
            yield Restraint((face,), positions, normals, np.full(len(sides), EXACT), nodal=True)


def _between_solids(layout: Layout) -> Iterator[Restraint]:
    mesh, count = layout.mesh, gauss_count(layout.mesh, layout.problem.degree)
    if len(layout.slides):
        first = FacePoints.of_sides(mesh, layout.slides[:, 0], count)
        yield _restraint(mesh, (first, _seen_from(mesh, first, layout.slides[:, 1])), sliding=True)
    for sliding in (False, True):
        if segments := layout.joints(sliding):
            # The shape functions of a quadrilateral that is no parallelogram are no polynomials in space.
            matched, areas = segments.rule(mesh, count + (mesh.reference.shape == "hexahedron"))
            sides = segments.pairs[segments.owners].T
            faces = (FacePoints.on_facets(mesh, sides[k], matched[k], areas) for k in range(2))
            yield _restraint(mesh, tuple(faces), sliding)


def _restraint(mesh: Mesh, faces: tuple[FacePoints, ...], sliding: bool) -> Restraint:
    points, normals = faces[0].in_cells(mesh)
    positions = points.positions
    if len(faces) == 2:
        positions = (positions + faces[1].in_cells(mesh)[0].positions) / 2
    if not sliding:
        return Restraint(faces, positions)
    return Restraint(faces, positions, *smooth_normals(mesh, faces[0], positions, normals))


def _seen_from(mesh: Mesh, points: FacePoints, sides: Indices) -> FacePoints:
    """The same points, on the `sides` that coincide with theirs."""
    cell = mesh.reference
    own, other = (np.array(cell.faces)[each % len(cell.faces)] for each in (points.sides, sides))
    here, there = (mesh.points[mesh.side_corners(each)] for each in (points.sides, sides))
    twins = np.linalg.norm(here[:, :, None] - there[:, None], axis=3).argmin(axis=2)
    weights = np.take_along_axis(linear_shapes(cell, points.at), own[:, None], axis=2)
    return FacePoints(sides, weights @ cell.nodes[np.take_along_axis(other, twins, axis=1)], points.areas)
