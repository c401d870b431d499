"""Small meshes whose parts share no nodes. All are drawn in metres."""

from itertools import pairwise

import meshio
import numpy as np
from cad_files import mesh_from_gmsh

from coolfem.geometry.mesh import Mesh
from coolfem.geometry.meshing.assemble import assemble
from coolfem.geometry.meshing.raw import Block, RawMesh
from coolfem.geometry.meshing.session import gmsh_session

CELL_TYPES = ("triangle", "triangle6", "quad", "quad9", "tetra", "tetra10", "hexahedron", "hexahedron27")
# The simplices round the diagonal of a square and of a cube.
FANS = {
    "triangle": [(0, 1, 2), (0, 2, 3)],
    "tetra": [(0, a, b, 6) for a, b in pairwise((1, 2, 3, 7, 4, 5, 1))],
}


def dimension_of(cell_type):
    return 2 if cell_type.startswith(("triangle", "quad")) else 3


def extruded(spans, counts):
    """The points and the cells of a box that Gmsh extrudes from a point, one axis after another."""
    with gmsh_session() as gmsh:
        entity = (0, gmsh.model.geo.addPoint(0, 0, 0))
        for direction, count in zip(np.eye(3), counts, strict=False):
            entity = gmsh.model.geo.extrude([entity], *direction, [count], recombine=True)[1]
        gmsh.model.geo.synchronize()
        gmsh.model.mesh.generate(len(counts))
        labels, coordinates, _ = gmsh.model.mesh.getNodes()
        nodes = gmsh.model.mesh.getElements(len(counts))[2][0]
    steps = np.rint(coordinates.reshape(-1, 3)[:, : len(counts)] * counts).astype(int)
    lines = [np.linspace(*span, count + 1) for span, count in zip(spans, counts, strict=True)]
    points = np.column_stack([line[step] for line, step in zip(lines, steps.T, strict=True)])
    return points, np.argsort(labels)[nodes - 1].reshape(-1, 2 ** len(counts))


def block(cell_type, spans, counts, seed=None):
    """A box with so many cells along each axis. With a seed, its nodes are moved about within its faces."""
    dimension = dimension_of(cell_type)
    spans, counts = np.array(spans[:dimension], dtype=float), np.array(counts[:dimension])
    points, cells = extruded(spans, counts)
    if seed is not None:
        is_free = ~np.isclose(points[..., None], spans, atol=1e-12).any(axis=2)
        points = (
            points
            + is_free
            * np.random.default_rng(seed).uniform(-0.2, 0.2, points.shape)
            * np.ptp(spans, axis=1)
            / counts
        )
    shape = cell_type.rstrip("0123456789")
    if shape in FANS:
        cells = cells[:, FANS[shape]].reshape(-1, dimension + 1)
    return assemble(
        RawMesh(points, [Block(shape, cells)]), 1.0, False, order=2 if cell_type[-1].isdigit() else 1
    )


def drawn(draw, size, order=2):
    """What a function draws with Gmsh's OpenCASCADE kernel, meshed."""
    with gmsh_session() as gmsh:
        draw(gmsh.model.occ)
        gmsh.model.occ.synchronize()
        gmsh.option.setNumber("Mesh.MeshSizeMin", size)
        gmsh.option.setNumber("Mesh.MeshSizeMax", size)
        gmsh.model.mesh.generate(3)
        gmsh.model.mesh.setOrder(order)
        return mesh_from_gmsh(gmsh)


def side_by_side(axisymmetric=False, **parts):
    """One mesh of several parts, each of which is the region of its name."""
    meshes = list(parts.values())
    nodes = np.cumsum([0, *(len(mesh.points) for mesh in meshes)])
    cells = np.cumsum([0, *(len(mesh.cells) for mesh in meshes)])
    return Mesh(
        np.vstack([mesh.points for mesh in meshes]),
        np.vstack([mesh.cells + start for mesh, start in zip(meshes, nodes, strict=False)]),
        meshes[0].cell_type,
        {name: np.arange(cells[k], cells[k + 1]) for k, name in enumerate(parts)},
        axisymmetric=axisymmetric,
    )


def saved(mesh, path):
    """Save a mesh with its regions as a VTU file. Returns the [mesh] table of a case for it."""
    flags = {
        f"region:{name}": [np.isin(np.arange(len(mesh.cells)), cells).astype(np.int8)]
        for name, cells in mesh.regions.items()
    }
    points = np.pad(mesh.points, ((0, 0), (0, 3 - mesh.dimension)))
    meshio.Mesh(points, [(mesh.cell_type, mesh.cells)], cell_data=flags).write(path)
    return {"file": str(path), "unit": "m", "axisymmetric": mesh.axisymmetric}


def metres(*values):
    return [f"{float(value)!r} m" for value in values]


def plane(axis, position, dimension=3):
    """The `select` of the faces across an axis."""
    normal = np.eye(dimension)[axis]
    return {"plane": {"point": metres(*position * normal), "normal": normal.tolist()}}


def box(lower, upper, **keys):
    return {"box": [metres(*lower), metres(*upper)], **keys}
