"""Abaqus input files, as far as the mesh goes. meshio knows no thermal elements, instances or surfaces."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from coolfem.errors import InputError, warn
from coolfem.geometry.io.abaqus_deck import read_cards
from coolfem.geometry.io.abaqus_elements import FACES, element_shape
from coolfem.geometry.io.abaqus_model import Group, Members, Scope, build_scopes
from coolfem.geometry.mesh import Indices
from coolfem.geometry.meshing.raw import Aliases, Block, RawMesh, Request, positions

# For each scope, its blocks, each with the numbers of its elements.
type _Blocks = dict[str, list[tuple[Indices, Block]]]


def read(request: Request) -> RawMesh:
    """Element sets become regions; surfaces, node sets and sets of facets become boundaries."""
    scopes = build_scopes(read_cards(request.path))
    labels = {key: np.array(list(scope.nodes), dtype=np.int64) for key, scope in scopes.items()}
    offsets = dict(zip(scopes, np.cumsum([0, *map(len, labels.values())]), strict=False))
    blocks: _Blocks = {key: [] for key in scopes}
    for key, scope in scopes.items():
        numbers = [table[:, 0] for _, table in scope.elements]
        if numbers and len(np.unique(np.concatenate(numbers))) < sum(map(len, numbers)):
            raise InputError("two elements have the same number. Renumber them, or put them in parts.")
        for kind, table in scope.elements:
            shape, count = element_shape(kind)
            cells = offsets[key] + positions(labels[key], table[:, 1:], "node")
            if (shape, count) == ("line", 3):  # Abaqus lists the middle node second, and VTK last
                cells = cells[:, [0, 2, 1]]
            blocks[key].append((table[:, 0], Block(shape, cells)))
    all_blocks = [block for each in blocks.values() for _, block in each]
    top = max((block.dimension for block in all_blocks), default=0)
    _check_types([kind for scope in scopes.values() for kind, _ in scope.elements], all_blocks, request)

    node_sets: dict[str, Indices] = {}
    aliases: dict[int, Aliases] = {top: {}, top - 1: {}}
    for key, keyword, name, other_names, group in _names(scopes):
        members = _joined(group.members, key)
        if keyword == "NSET":
            nodes = [
                offsets[m.instance] + np.flatnonzero(np.isin(labels[m.instance], m.labels)) for m in members
            ]
            node_sets[name] = np.concatenate([np.empty(0, dtype=np.int64), *nodes])
        else:
            for each in members:
                for element_numbers, block in blocks[each.instance]:
                    rows = np.flatnonzero(np.isin(element_numbers, each.labels))
                    if not len(rows):
                        continue
                    if keyword == "SURFACE" and block.dimension == top:
                        all_blocks.append(_faces(block, rows, each.face, name))
                    else:
                        block.groups[name] = np.union1d(block.groups.get(name, rows), rows)
        level = aliases[top if keyword == "ELSET" else top - 1]
        for other in other_names:
            level[other] = (*level.get(other, ()), name)
    # Each instance is also a region, unless a set has its name already.
    for key in filter(None, scopes):
        if not any(scopes[key].name in block.groups for block in all_blocks if block.dimension == top):
            for element_numbers, block in blocks[key]:
                if block.dimension == top:
                    block.groups[scopes[key].name] = np.arange(len(element_numbers))
    points = np.concatenate([scope.points() for scope in scopes.values()])
    return RawMesh(points, all_blocks, node_sets, aliases)


def _names(scopes: dict[str, Scope]) -> Iterator[tuple[str, str, str, set[str], Group]]:
    """Each visible set with its scope, keyword, name and other names. A shared name takes its instance's."""
    uses = Counter(key for scope in scopes.values() for key in scope.groups)
    for key, scope in scopes.items():
        for (keyword, capitals), group in scope.groups.items():
            if not group.hidden:
                full = f"{scope.name}.{group.name}" if key else group.name
                name = full if uses[keyword, capitals] > 1 else group.name
                others = {full, group.name, group.material, name.lower(), name.upper()} - {""}
                yield key, keyword, name, others, group


def _joined(members: list[Members], own: str) -> list[Members]:
    """One entry for each instance and face, since a surface may list its elements one to a line."""
    parts: dict[tuple[str, str], list[Indices]] = {}
    for each in members:
        parts.setdefault((each.instance or own, each.face), []).append(each.labels)
    return [Members(np.concatenate(labels), *key) for key, labels in parts.items()]


def _faces(block: Block, rows: Indices, face: str, name: str) -> Block:
    faces = {f"{s}{number}": each for number, each in enumerate(FACES.get(block.shape, ()), 1) for s in "SE"}
    if face not in faces:
        raise InputError(
            f'the surface "{name}" must give a face of its elements, from S1 to S{len(faces) // 2}, '
            f'and it gives "{face}".'
        )
    shape = {2: "line", 3: "triangle", 4: "quad"}[len(faces[face])]
    return Block(shape, block.cells[rows][:, faces[face]], {name: np.arange(len(rows))})


def _check_types(kinds: list[str], blocks: list[Block], request: Request) -> None:
    top = max((block.dimension for block in blocks), default=0)
    dimensions = {kind: block.dimension for kind, block in zip(kinds, blocks, strict=True)}
    for kind, dimension in dimensions.items():
        if "AX" in kind and not request.axisymmetric:
            raise InputError(f"its {kind} elements are axisymmetric. Set axisymmetric = true.")
        if kind.startswith("DCC"):
            warn(f"The {kind} elements are read as plain conductors: their flow is not modelled.")
        if dimension < top and re.match(r"DS|DCC?1D|S\d|STRI", kind):
            warn(f"The {kind} elements are shells or links, which are not modelled: they carry no heat.")
