"""Salome's MED files. meshio's reader stops at a family with no group, and at complete second-order cells."""

import re
from typing import Any

import h5py
import numpy as np

from coolfem.errors import InputError
from coolfem.geometry.mesh import Indices
from coolfem.geometry.meshing.raw import Block, RawMesh, Request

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


def read(request: Request) -> RawMesh:
    """The file's one mesh, with its groups of cells and of nodes."""
    with h5py.File(request.path, "r") as file:
        names = list(file["ENS_MAA"])
        if len(names) != 1:
            raise InputError(f"it holds the meshes {', '.join(names)}. Export one, or a compound of them.")
        whole = file["ENS_MAA"][names[0]]
        mesh = whole if "NOE" in whole else whole[min(whole)]
        families = mesh["FAS"] if "FAS" in mesh else file.get(f"FAS/{names[0]}", {})
        blocks = []
        for kind, entry in mesh["MAI"].items():
            if kind not in _TYPES:
                raise InputError(f"MED cells of type {kind} cannot be read. Mesh without polyhedra.")
            shape, count = _TYPES[kind]
            cells = _table(entry["NOD"])[:, :count].astype(np.int64) - 1
            blocks.append(Block(shape, cells, _groups(entry, families.get("ELEME", {}))))
        return RawMesh(_table(mesh["NOE/COO"]), blocks, _groups(mesh["NOE"], families.get("NOEUD", {})))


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
