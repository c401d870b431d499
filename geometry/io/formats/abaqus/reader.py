"""From the scopes of an Abaqus file to a mesh with regions, boundaries and ties."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import InputError, warn
from coolfem.geometry.io.formats.abaqus.deck import Card, read_cards
from coolfem.geometry.io.formats.abaqus.elements import FACES
from coolfem.geometry.io.formats.abaqus.model import bounded_real, build_scopes, placed_points
from coolfem.geometry.io.formats.abaqus.sets import Group, Members, Scope, among, qualified
from coolfem.geometry.io.formats.element_types import ElementType, check_types
from coolfem.geometry.io.formats.records import in_record
from coolfem.geometry.mesh.imported import Tie
from coolfem.geometry.meshing.raw import Aliases, Block, RawMesh, Request, positions

# For each scope, its blocks, each with the numbers of its elements.
type _Blocks = dict[str, list[tuple[Indices, Block]]]
# A set or a surface: its scope, its keyword and its name in capitals.
type _Key = tuple[str, str, str]

_NOT_BONDS = {
    "NOTEMPERATURE": "NO TEMPERATURE",
    "CYCLICSYMMETRY": "CYCLIC SYMMETRY",
    "MULTISTAGE": "MULTISTAGE",
}


def read(request: Request) -> RawMesh:
    """Element sets become regions; surfaces, node sets and sets of facets become boundaries."""
    scopes = build_scopes(read_cards(request.path))
    labels = {key: np.array(list(scope.nodes), dtype=np.int64) for key, scope in scopes.items()}
    offsets = dict(zip(scopes, np.cumsum([0, *map(len, labels.values())]), strict=False))
    blocks = {key: _blocks(scope, labels[key], offsets[key]) for key, scope in scopes.items()}
    all_blocks = [block for each in blocks.values() for _, block in each]
    top = max((block.dimension for block in all_blocks if len(block.cells)), default=0)
    _check_types(scopes, all_blocks, top, request)

    names = _unique_names(scopes)
    ties = tuple(_ties(scopes, names))
    node_sets: dict[str, Indices] = {}
    skins: dict[str, str] = {}
    aliases: dict[int, Aliases] = {top: {}, top - 1: {}}
    # Surfaces come last, so that one of nodes takes the place of a node set of its name.
    for (key, keyword, capitals), name in sorted(names.items(), key=lambda item: "SURFACE" in item[0][1]):
        group = scopes[key].groups[keyword, capitals]
        if group.hidden:
            continue
        members = _by_instance_and_face(group, key)
        if keyword in ("NSET", "NODESURFACE"):
            nodes = [
                offsets[at] + np.flatnonzero(among(labels[at], each)) for (at, _), each in members.items()
            ]
            node_sets[name] = np.concatenate([np.empty(0, dtype=np.int64), *nodes])
        else:
            for block, rows, face in _elements(members, blocks):
                if keyword == "ELSET" or (block.dimension < top and not face.startswith("E")):
                    _add(block, name, rows)
                elif block.dimension == top and face:
                    all_blocks.append(_faces(block, rows, face, name))
                elif block.dimension == top:
                    _add(block, skins.setdefault(name, f"elements of the surface {name}"), rows)
        level = aliases[top if keyword == "ELSET" else top - 1]
        full = f"{scopes[key].name}.{group.name}" if key else group.name
        for other in {full, group.name, group.material, name.lower(), name.upper()} - {""}:
            level[other] = (*level.get(other, ()), name)
    # Each instance is also a region, unless a set has its name already.
    for key in filter(None, scopes):
        if not any(scopes[key].name in block.groups for block in all_blocks if block.dimension == top):
            for element_numbers, block in blocks[key]:
                if block.dimension == top:
                    block.groups[scopes[key].name] = np.arange(len(element_numbers))
    points = np.concatenate([placed_points(scope) for scope in scopes.values()])
    return RawMesh(points, all_blocks, node_sets, aliases, skins=skins, ties=ties)


def _blocks(scope: Scope, labels: Indices, offset: int) -> list[tuple[Indices, Block]]:
    """The blocks of a scope whose nodes have these labels, and start at `offset` among all nodes."""
    numbers = [table[:, 0] for _, table in scope.elements]
    if numbers and len(np.unique(np.concatenate(numbers))) < sum(map(len, numbers)):
        raise InputError("two elements have the same number. Renumber them, or put them in parts.")
    blocks = []
    for kind, table in scope.elements:
        cells = offset + positions(labels, table[:, 1:], "node")
        if kind.shape == "line" and cells.shape[1] == 3:  # Abaqus lists the middle node second, and VTK last
            cells = cells[:, [0, 2, 1]]
        blocks.append((table[:, 0], Block(kind.shape, cells)))
    return blocks


def _check_types(scopes: dict[str, Scope], blocks: list[Block], top: int, request: Request) -> None:
    def as_used(kind: ElementType) -> ElementType:
        """Lines make up a 1-D part, and may mark the edges of a 2-D one. In a 3-D one they are links."""
        if kind.shape == "line" and top != 2 and not kind.name.startswith("B"):
            return replace(kind, has_section=top == 3)
        return kind

    kinds = [as_used(kind) for scope in scopes.values() for kind, _ in scope.elements]
    skipped = [name for scope in scopes.values() for name in scope.skipped_types]
    check_types(list(zip(kinds, blocks, strict=True)), skipped, request)
    for name in sorted({kind.name for kind in kinds if kind.name.startswith("DCC")}):
        warn(f"The {name} elements are read as plain conductors: their flow is not modelled.")


def _unique_names(scopes: dict[str, Scope]) -> dict[_Key, str]:
    """The name of each set and surface. One that several scopes use takes its instance's name in front."""
    uses = Counter(
        (keyword.removeprefix("NODE"), capitals)
        for scope in scopes.values()
        for keyword, capitals in scope.groups
    )
    names = {}
    for key, scope in scopes.items():
        for (keyword, capitals), group in scope.groups.items():
            is_shared = key and uses[keyword.removeprefix("NODE"), capitals] > 1
            names[key, keyword, capitals] = f"{scope.name}.{group.name}" if is_shared else group.name
    return names


def _ties(scopes: dict[str, Scope], names: dict[_Key, str]) -> Iterator[Tie]:
    """Each pair of surfaces that a *TIE bonds. Those surfaces are no longer hidden."""
    for key, scope in scopes.items():
        for card in scope.ties:
            with in_record(card.title):
                yield from _tied_pairs(card, key, scopes, names)


def _tied_pairs(card: Card, key: str, scopes: dict[str, Scope], names: dict[_Key, str]) -> Iterator[Tie]:
    title = ".".join(filter(None, [scopes[key].name, card.options.get("NAME") or "tie"]))
    for option in _NOT_BONDS.keys() & card.options.keys():
        warn(f'The tie "{title}" has the option {_NOT_BONDS[option]}, so no heat crosses it here.')
        return
    reach = bounded_real(card.options.get("POSITIONTOLERANCE", ""))
    if reach < 0 or not card.rows or any(len(row) != 2 for row in card.rows):
        raise InputError("it needs two surfaces on each line, and a tolerance that is not negative.")

    def boundary(name: str, *keywords: str) -> str | None:
        for scope_key, rest in [(key, name), *qualified(name, scopes)]:
            for keyword in keywords:
                if group := scopes[scope_key].groups.get((keyword, rest.upper())):
                    group.hidden = False
                    return names[scope_key, keyword, rest.upper()]
        warn(f'The tie "{title}" passes no heat: the file does not define "{name}".')
        return None

    for secondary, main in card.rows:
        if "TIEDNSET" in card.options:
            first = boundary(card.option("TIEDNSET"), "NSET")
        else:
            first = boundary(secondary, "SURFACE", "NODESURFACE")
        second = boundary(main, "SURFACE", "NODESURFACE")
        if first and second:
            yield Tie(title, first, second, reach or None)


def _by_instance_and_face(group: Group, own: str) -> dict[tuple[str, str], list[Members]]:
    """The members in few lots, since a surface may list its elements one to a line."""
    lots: dict[tuple[str, str], list[Members]] = {}
    for each in group.members:
        lots.setdefault((each.instance or own, each.face), []).append(each)
    return lots


def _elements(
    lots: dict[tuple[str, str], list[Members]], blocks: _Blocks
) -> Iterator[tuple[Block, Indices, str]]:
    """Each block that has some of the members, with their rows and their face."""
    for (instance, face), members in lots.items():
        for element_numbers, block in blocks[instance]:
            rows = np.flatnonzero(among(element_numbers, members))
            if len(rows):
                yield block, rows, face


def _add(block: Block, name: str, rows: Indices) -> None:
    block.groups[name] = np.union1d(block.groups.get(name, rows), rows)


def _faces(block: Block, rows: Indices, face: str, name: str) -> Block:
    faces = {f"{s}{number}": each for number, each in enumerate(FACES.get(block.shape, ()), 1) for s in "SE"}
    if face not in faces:
        raise InputError(
            f'the surface "{name}" must give a face of its elements, from S1 to S{len(faces) // 2}, or none; '
            f'and it gives "{face}".'
        )
    shape = {2: "line", 3: "triangle", 4: "quad"}[len(faces[face])]
    return Block(shape, block.cells[rows][:, faces[face]], {name: np.arange(len(rows))})
