"""Read the mesh of the current Gmsh model, with its physical groups."""

from typing import Any

import numpy as np

from coolfem.errors import InputError
from coolfem.geometry.mesh.cells import node_order
from coolfem.geometry.meshing.raw import SHAPES, Aliases, Block, RawMesh, positions

_SHAPE_NAMES = {"Point": "vertex", "Quadrilateral": "quad", "Tetrahedron": "tetra", "Prism": "wedge"}


def read_model(gmsh: Any, *, pieces: bool = False) -> RawMesh:
    """The cells of the two highest dimensions. With `pieces`, each block notes its solid or face."""
    model = gmsh.model
    labels, coordinates, _ = model.mesh.getNodes()
    top = max((model.mesh.getElementProperties(kind)[1] for kind in model.mesh.getElementTypes()), default=0)
    found = []
    aliases: dict[int, Aliases] = {}
    for dimension in range(top, max(top - 2, -1), -1):
        names: dict[int, list[str]] = {}
        for _, number in model.getPhysicalGroups(dimension):
            name = model.getPhysicalName(dimension, number).strip() or str(number)
            aliases.setdefault(dimension, {})[str(number)] = (name,)
            for entity in model.getEntitiesForPhysicalGroup(dimension, number):
                names.setdefault(abs(entity), []).append(name)
        for _, entity in model.getEntities(dimension):
            if dimension == top or pieces or entity in names:
                kinds, _, nodes = model.mesh.getElements(dimension, entity)
                found += [(entity, names.get(entity, []), *pair) for pair in zip(kinds, nodes, strict=True)]
    if not found:
        return RawMesh(np.empty((0, 3)), [])

    used = np.concatenate([nodes for *_, nodes in found], dtype=np.int64, casting="unsafe")
    numbers = positions(labels.astype(np.int64), used, "node")
    layouts = {kind: _layout(gmsh, kind) for kind in {kind for _, _, kind, _ in found}}
    blocks = []
    start = 0
    for entity, groups, kind, nodes in found:
        shape, columns = layouts[kind]
        cells = numbers[start : start + len(nodes)].reshape(-1, len(columns)).take(columns, axis=1)
        start += len(nodes)
        rows = dict.fromkeys(groups, np.arange(len(cells)))
        blocks.append(Block(shape, cells, rows, entity if pieces else None))
    return RawMesh(coordinates.reshape(-1, 3), blocks, aliases=aliases)


def _layout(gmsh: Any, kind: int) -> tuple[str, list[int]]:
    """The shape of a Gmsh element type, and the columns that put its nodes in VTK's order."""
    title, _, order, count, local, corners = gmsh.model.mesh.getElementProperties(kind)
    family = title.split()[0]
    name = _SHAPE_NAMES.get(family, family.lower())
    if order > 2 or name not in SHAPES:
        raise InputError(f'elements of type "{title}" cannot be read. Mesh at first or second order.')
    if count == corners:
        return name, list(range(count))
    local = local.reshape(count, -1)
    centres = [local[list(group)].mean(axis=0) for group in SHAPES[name].centres[: count - corners]]
    midside = node_order(np.array(centres), local)
    return name, [*range(corners), *midside.tolist()]
