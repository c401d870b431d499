"""Restraints that have no nodes to fix or to share, by Nitsche's symmetric method.

With [u] for the jump of displacement and {t} for a weighted mean of the faces' tractions, each adds

    - {t(u)} . [v]  -  {t(v)} . [u]  +  penalty [u] . [v].

Against the ground, the jump is the displacement itself. Where a face slides, only the normal components count. The form
is exact for any field that the elements can hold, and positive, as in `heat/assembly/nitsche.py`.

Across a gap, each face's displacement is continued to the middle along its gradient. So a rigid rotation, or an even
expansion, opens no jump.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.solvers.elasticity.elements import Elements, Temperatures, add_at
from coolfem.solvers.elasticity.points import CellPoints, to_voigt
from coolfem.solvers.elasticity.restraints import Restraint
from coolfem.solvers.fem.traces import Entries, trace_bounds

type Strain = Callable[[CellPoints], Floats]
"""A strain, at any points."""

_CHUNK = 2_000_000  # entries of the blocks at a time, to bound the memory


@dataclass(frozen=True, eq=False)
class _Face:
    """One face of a chunk of a restraint. Its restrained components are the `directions` of that chunk."""

    points: CellPoints
    shapes: Floats  # (side, point, node): what each shape function adds to the jump
    traction: Floats  # (side, point, direction, 6): what a strain adds to the mean traction
    penalty: Floats  # (side, point, direction, direction): its part of the penalty


@dataclass(frozen=True, eq=False)
class _Operators:
    """What each of the `unknowns` behind a pair of sides adds to the jump and to the mean traction there."""

    unknowns: Indices  # (side, unknown)
    areas: Floats  # (side, point, 1, 1)
    jump: Floats  # (side, point, direction, unknown)
    traction: Floats  # the same
    penalty: Floats  # (side, point, direction, direction)


class WeakRestraints:
    """The terms of the restraints that are not nodal. Every method is collective."""

    def __init__(self, elements: Elements, restraints: Sequence[Restraint]) -> None:
        self._elements = elements
        self._restraints = [each for each in restraints if not each.nodal]
        if self._restraints:
            self._sides = np.unique(
                np.concatenate([f.sides for each in self._restraints for f in each.faces])
            )
            self._bounds = trace_bounds(elements.mesh, elements.space.degree, self._sides)

    def __bool__(self) -> bool:
        return bool(self._restraints)

    def matrix(self, temperatures: Temperatures) -> Any:
        """Their part of the stiffness matrix."""
        entries = Entries(self._elements.vectors)
        for each in self._operators(temperatures):
            count, size = each.unknowns.shape
            # Half of the form, whose other half is its transpose.
            response = (each.penalty @ each.jump / 2 - each.traction).reshape(count, -1, size)
            halves = (each.areas * each.jump).reshape(count, -1, size).swapaxes(1, 2) @ response
            firsts = np.flatnonzero(np.append(True, (each.unknowns[1:] != each.unknowns[:-1]).any(axis=1)))
            halves = np.add.reduceat(halves, firsts)
            entries.add(each.unknowns[firsts], each.unknowns[firsts], halves + halves.swapaxes(1, 2))
        return entries.matrix()

    def product(self, temperatures: Temperatures, displacement: Floats) -> Floats:
        """The product of that matrix with the displacement of all nodes, by way of its jumps and tractions."""
        forces = np.zeros(displacement.size)
        for each in self._operators(temperatures):
            nodal = displacement.ravel()[each.unknowns][:, None, :, None]
            jump = each.areas * (each.jump @ nodal)
            response = each.penalty @ jump - each.areas * (each.traction @ nodal)
            amounts = (each.jump * response - each.traction * jump).sum(axis=(1, 2))
            forces += np.bincount(each.unknowns.ravel(), amounts.ravel(), len(forces))
        return self._elements.space.summed(forces).reshape(displacement.shape)

    def forces(self, temperatures: Temperatures, strain: Strain) -> Floats:
        """Their part of the forces at all nodes, in N, that stand for a stress-free `strain`."""
        elements = self._elements
        forces = np.zeros_like(elements.points)
        for chunk, directions, faces in self._chunks(temperatures):
            mean = sum(face.traction @ strain(face.points)[..., None] for face in faces)
            at_points = chunk.faces[0].areas[..., None] * (directions.swapaxes(2, 3) @ mean)[..., 0]
            for face in faces:
                add_at(forces, elements.nodes[face.points.cells], -face.shapes.swapaxes(1, 2) @ at_points)
        return elements.space.summed(forces)

    def _operators(self, temperatures: Temperatures) -> Iterator[_Operators]:
        dimension, element = self._elements.mesh.dimension, self._elements.element
        for chunk, directions, faces in self._chunks(temperatures):
            nodes = np.hstack([self._elements.nodes[face.points.cells] for face in faces])
            shapes = np.concatenate([face.shapes for face in faces], axis=2)
            yield _Operators(
                (dimension * nodes[..., None] + np.arange(dimension)).reshape(len(chunk), -1),
                chunk.faces[0].areas[..., None, None],
                (shapes[:, :, None, :, None] * directions[:, :, :, None]).reshape(*directions.shape[:3], -1),
                np.concatenate([face.traction @ face.points.strains(element) for face in faces], axis=3),
                np.sum([face.penalty for face in faces], axis=0),
            )

    def _chunks(self, temperatures: Temperatures) -> Iterator[tuple[Restraint, Floats, list[_Face]]]:
        """This rank's share, a little at a time: with the directions (side, point, direction, coordinate) and faces."""
        elements = self._elements
        dimension = elements.mesh.dimension
        for restraint in self._restraints:
            own = restraint[elements.own_rows(len(restraint))]
            size = len(own.faces) * dimension * elements.nodes.shape[1]
            step = max(_CHUNK // (size * max(size, 6 * own.positions.shape[1])), 1)
            for start in range(0, len(own), step):
                chunk = own[start : start + step]
                every = np.broadcast_to(np.eye(dimension), (*chunk.positions.shape, dimension))
                directions = every if chunk.normals is None else chunk.normals[:, :, None]
                yield chunk, directions, self._faces(chunk, directions, temperatures)

    def _faces(self, chunk: Restraint, directions: Floats, temperatures: Temperatures) -> list[_Face]:
        """The softer face gets the larger weight, which keeps the penalty small."""
        elements = self._elements
        unweighted = []
        for face, sign in zip(chunk.faces, (1, -1), strict=False):
            points, normals = face.in_cells(elements.mesh)
            temperature = temperatures.at(points)
            values, derivatives = points.shapes(elements.element, 1)
            shifts = points.inverses @ (chunk.positions - points.positions)[..., None]
            shapes = values + (derivatives @ shifts)[..., 0]
            shapes[np.abs(shapes) < 1e-11] = 0.0  # those that vanish on the face make no entries
            of_stress = directions @ np.tensordot(normals, to_voigt(elements.mesh.dimension), 1)
            traction = of_stress @ elements.laws.stiffness(points, temperature)
            bounds = self._bounds[np.searchsorted(self._sides, face.sides), None, None, None]
            penalty = bounds * traction @ of_stress.swapaxes(2, 3)
            unweighted.append(_Face(points, sign * shapes, sign * traction, penalty))
        softness = [1 / np.trace(face.penalty, axis1=2, axis2=3)[..., None, None] for face in unweighted]
        shares = [each / sum(softness) for each in softness]
        return [
            _Face(face.points, face.shapes, share * face.traction, share**2 * face.penalty)
            for face, share in zip(unweighted, shares, strict=True)
        ]
