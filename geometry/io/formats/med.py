"""Salome's MED files. meshio's reader stops at a family with no group, and at complete second-order cells."""

import re
from typing import Any

import h5py
import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import InputError, suggest, warn
from coolfem.geometry.mesh import Points
from coolfem.geometry.mesh.measure import cell_volumes
from coolfem.geometry.meshing.assemble import assemble
from coolfem.geometry.meshing.raw import SHAPES, Block, RawMesh, Request

# Each type's shape and how many of its nodes are in VTK's order, but for a mirroring that is undone later.
_TYPES = {
    "PO1": ("vertex", 1),
    **{f"SE{count}": ("line", count) for count in (2, 3)},
    **{f"TR{count}": ("triangle", min(count, 6)) for count in (3, 6, 7)},
    **{f"QU{count}": ("quad", count) for count in (4, 8, 9)},
    **{"TE4": ("tetra", 4), "T10": ("tetra", 10), "PY5": ("pyramid", 5), "P13": ("pyramid", 13)},
    **{"PE6": ("wedge", 6), "P15": ("wedge", 15), "P18": ("wedge", 15)},
    **{"HE8": ("hexahedron", 8), "H20": ("hexahedron", 20), "H27": ("hexahedron", 20)},
}
_SAME_PART = 0.02  # of its size: a coarse mesh of a round part is a little smaller than a fine one


def read(request: Request) -> RawMesh:
    """One mesh of the file, with its groups of cells and of nodes."""
    with h5py.File(request.path, "r") as file:
        meshes = {
            name: whole if "NOE" in whole else whole[min(whole)] for name, whole in file["ENS_MAA"].items()
        }
        name = _chosen(meshes, request)
        mesh = meshes[name]
        families = mesh["FAS"] if "FAS" in mesh else file.get(f"FAS/{name}", {})
        return _raw(mesh, families)


def _raw(mesh: Any, families: Any) -> RawMesh:
    blocks = []
    for kind, entry in mesh.get("MAI", {}).items():
        if kind not in _TYPES:
            raise InputError(f"MED cells of type {kind} cannot be read. Mesh without polyhedra.")
        shape, count = _TYPES[kind]
        cells = _table(entry["NOD"])[:, :count].astype(np.int64) - 1
        blocks.append(Block(shape, cells, _groups(entry, families.get("ELEME", {}))))
    return RawMesh(_table(mesh["NOE/COO"]), blocks, _groups(mesh["NOE"], families.get("NOEUD", {})))


def _chosen(meshes: dict[str, Any], request: Request) -> str:
    """The mesh that was asked for. Unasked, the finest is taken if all seem to be meshes of one part."""
    if request.name is not None:
        for name in meshes:
            if name.strip() == request.name.strip():
                return name
        raise InputError(f'it holds no mesh "{request.name}". {suggest(request.name, meshes)}', "mesh.name")
    if len(meshes) == 1:
        return next(iter(meshes))
    sizes = {name: _size(mesh) for name, mesh in meshes.items()}
    finest = max(sizes, key=sizes.__getitem__)
    rivals = [name for name, (dimension, _) in sizes.items() if dimension == sizes[finest][0]]
    listed = ", ".join(f'"{name}"' for name in meshes)
    if len(rivals) > 1 and not _are_of_one_part([meshes[name] for name in rivals]):
        raise InputError(
            f"it holds the meshes {listed}, which differ in place or in volume. Choose one with mesh.name "
            "(on the command line, --name), or export a compound of them."
        )
    warn(
        f'{request.path.name} holds the meshes {listed}. Only "{finest}" is read, since no other has more cells. '
        "Choose with mesh.name."
    )
    return finest


def _are_of_one_part(meshes: list[Any]) -> bool:
    """Whether the meshes have the same extent along each axis, and the same volume."""
    boxes = np.array([_box(mesh) for mesh in meshes])
    extent = np.ptp(boxes, axis=(0, 1))
    if (np.ptp(boxes, axis=0) > _SAME_PART * extent + 1e-9 * extent.max()).any():
        return False
    volumes = [cell_volumes(assemble(_raw(mesh, {}), 1.0, False)).sum() for mesh in meshes]
    return bool(np.ptp(volumes) <= _SAME_PART * max(volumes))


def _size(mesh: Any) -> tuple[int, int]:
    """The highest dimension of a mesh's cells, and how many it has of that dimension."""
    counts = [0] * 4
    for kind, entry in mesh.get("MAI", {}).items():
        if kind in _TYPES:
            counts[SHAPES[_TYPES[kind][0]].dimension] += int(entry["NOD"].attrs["NBR"])
    return max(((dimension, count) for dimension, count in enumerate(counts) if count), default=(0, 0))


def _box(mesh: Any) -> Points:
    """The lowest and the highest corner of the box round a mesh's nodes."""
    points = _table(mesh["NOE/COO"])
    return np.pad([points.min(axis=0), points.max(axis=0)], ((0, 0), (0, 3 - points.shape[1])))


def _table(dataset: Any) -> Any:
    return dataset[()].reshape(dataset.attrs["NBR"], -1, order="F")


def _groups(entry: Any, families: Any) -> dict[str, Indices]:
    """The rows in each group. A row has one family, and a family lists the groups that its rows are in."""
    if "FAM" not in entry:
        return {}
    numbers: dict[str, list[int]] = {}
    for family in families.values():
        for letters in family["GRO/NOM"][()] if "GRO" in family else ():
            name = letters.tobytes().split(b"\0")[0].decode(errors="replace").strip()
            # Gmsh saves the unnamed group 4 as G_2D_4.
            numbers.setdefault(re.sub(r"^G_\dD_(?=\d+$)", "", name), []).append(family.attrs["NUM"])
    row_families = entry["FAM"][()]
    return {name: np.flatnonzero(np.isin(row_families, members)) for name, members in numbers.items()}
