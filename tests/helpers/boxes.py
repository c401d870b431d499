"""Small meshes for solver tests."""

import dataclasses

import numpy as np

from coolfem.geometry.meshing.grid import box_mesh


def box(counts, sizes=None, axisymmetric=False, cut=None, start=0.0):
    """A box with faces x0, x1, y0 and so on. Its region is `all`; or `left` and `right` of x = `cut`."""
    sizes = sizes or [1.0] * len(counts)
    lines = [np.linspace(0, size, count + 1) for size, count in zip(sizes, counts, strict=True)]
    lines[0] = lines[0] + start
    regions = {"all": [(-1, 1e9)]} if cut is None else {"left": [(-1, cut)], "right": [(cut, 1e9)]}
    faces = {
        f"{'xyz'[axis]}{end}": lambda _, normal, axis=axis, end=end: normal[:, axis] == 2 * end - 1
        for axis in range(len(counts))
        for end in (0, 1)
    }
    return box_mesh(
        lines, regions, faces | {"skin": lambda centre, _: np.ones(len(centre), bool)}, axisymmetric
    )


def warped(mesh):
    """The unit box with its inner nodes moved, so that no cell is a rectangle."""
    bump = np.prod(np.sin(np.pi * mesh.points), axis=1, keepdims=True)
    return dataclasses.replace(mesh, points=mesh.points + 0.08 * bump)
