"""Give a mesh the true shape that was measured on its file's facets."""

import numpy as np

from coolfem.arrays import Indices
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.measure import basis, facet_type, lattice
from coolfem.geometry.mesh.true_shape import on_lattice, with_true_shape
from coolfem.geometry.meshing.raw import RawMesh, number_rows


def with_offsets(mesh: Mesh, raw: RawMesh, scale: float, renumber: Indices) -> Mesh:
    """The mesh that was made of `raw`, at `scale` metres to its unit. `renumber` has each raw node's new number.

    It gets no true shape if its cells were changed into others, or turned into the XY plane.
    """
    found = raw.offsets
    if found is None or mesh.reference.order == 1 or found.shape != mesh.reference.face_type:
        return mesh
    facet = facet_type(mesh)
    wanted = renumber[found.facets[:, : len(facet.corners)]]
    corners = mesh.side_corners(np.arange(len(mesh.cells) * len(mesh.reference.faces)))
    candidates = np.flatnonzero(np.isin(corners, wanted).all(axis=1))
    first, numbers = number_rows(np.concatenate([corners[candidates], wanted]))
    rows = first[numbers[len(candidates) :]]
    is_side = rows < len(candidates)  # a script may draw faces that bound no solid
    sides = candidates[rows[is_side]]

    # The side may start at another corner, or run the other way round.
    points = basis(facet, lattice(facet))[0] @ (scale * raw.points[found.facets[is_side], : mesh.dimension])
    own = on_lattice(mesh, sides)
    given, sought = points - own[:, :1], own - own[:, :1]
    order = ((given**2).sum(axis=2)[:, None] - 2 * sought @ given.swapaxes(1, 2)).argmin(axis=2)
    rows = np.arange(len(sides))[:, None]
    if not np.allclose(points[rows, order], own, rtol=0, atol=1e-5 * np.ptp(mesh.points)):
        return mesh
    offsets = scale * found.offsets[is_side][rows, order, : mesh.dimension]
    return with_true_shape(mesh, sides, own + offsets, exact=True)
