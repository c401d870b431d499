"""From the blocks that a file holds to a Mesh: one cell type, in metres, with boundaries as sides."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Indices
from coolfem.errors import InputError, warn
from coolfem.geometry.mesh import Mesh, Points
from coolfem.geometry.mesh.cells import node_order
from coolfem.geometry.mesh.imported import ImportedMesh, Tie, union
from coolfem.geometry.mesh.measure import jacobians, side_nodes
from coolfem.geometry.meshing.convert import complete, uncollapse
from coolfem.geometry.meshing.offsets import with_offsets
from coolfem.geometry.meshing.raw import ABSENT, QUADRATIC, Aliases, Block, RawMesh, number_rows
from coolfem.geometry.meshing.simplices import to_simplices

_NONE = np.empty(0, dtype=np.int64)
_FARTHEST = 1e30  # in the file's unit. Beyond it, products of coordinates overflow


def assemble(raw: RawMesh, scale: float, axisymmetric: bool, order: int | None = None) -> ImportedMesh:
    """The cells of the highest dimension, with their groups, and the groups of their facets.

    `scale` is the file's unit of length in metres. `order` is 1 or 2, and by default the file's own.
    """
    blocks = [block for block in raw.blocks if len(block.cells)]
    dimension = max((block.dimension for block in blocks), default=0)
    if dimension == 0:
        raise InputError("it holds no cells. Mesh the part before saving it.")
    _check_nodes(blocks, np.asarray(raw.points))
    facets = [part for block in blocks if block.dimension == dimension - 1 for part in uncollapse(block)]
    blocks = [part for block in blocks if block.dimension == dimension for part in uncollapse(block)]

    points = np.asarray(raw.points, dtype=float) * scale
    if order is None:
        order = 2 if any(map(_has_midside_nodes, blocks)) else 1
    if order == 2:
        points, blocks = complete(points, blocks)
    else:
        blocks = [replace(block, cells=block.corners) for block in blocks]
    if len({block.shape for block in blocks}) > 1 or blocks[0].shape not in QUADRATIC:
        points, blocks, facets = to_simplices(points, blocks, facets)

    # A cell in two groups may be written twice.
    first, numbers = number_rows(np.concatenate([block.corners for block in blocks]))
    cells = np.concatenate([block.cells for block in blocks]).take(first, axis=0)
    regions, solids = _gather(blocks, numbers)
    used = np.flatnonzero(np.bincount(cells.ravel(), minlength=len(points)))
    renumber = np.full(len(points), -1)
    renumber[used] = np.arange(len(used))
    cell_type = QUADRATIC[blocks[0].shape] if order == 2 else blocks[0].shape
    coordinates = _flatten(points[used], dimension, axisymmetric)
    mesh = _orient(Mesh(coordinates, renumber[cells], cell_type))

    mesh = with_offsets(mesh, raw, scale, renumber)
    boundaries, patches = _match_facets(mesh, facets, renumber)
    for name, group in raw.skins.items():
        in_group = np.isin(mesh.side_cells(mesh.exterior), regions.pop(group, _NONE))
        if in_group.any():
            boundaries[name] = union([boundaries.get(name, _NONE), mesh.exterior[in_group]])
    for name, sides in _node_set_sides(mesh, raw, regions, used).items():
        boundaries.setdefault(name, sides)
    return ImportedMesh(
        mesh.points,
        mesh.cells,
        cell_type,
        regions,
        boundaries,
        axisymmetric,
        region_aliases=_usable_aliases(raw.aliases.get(dimension, {}), regions),
        boundary_aliases=_usable_aliases(raw.aliases.get(dimension - 1, {}), boundaries),
        solids=list(solids.values()),
        patches=list(patches.values()),
        faces=[union([_NONE, *(patches.get(piece, _NONE) for piece in face)]) for face in raw.faces],
        notes=raw.notes,
        slack=raw.slack * scale,
        true_shape=mesh.true_shape,
        ties=_usable_ties(raw.ties, boundaries, scale),
    )


def _has_midside_nodes(block: Block) -> bool:
    return bool((block.cells[:, block.corners.shape[1] :] != ABSENT).any())


def _check_nodes(blocks: list[Block], points: Points) -> None:
    for block in blocks:
        if block.corners.min() < 0 or block.cells.min() < ABSENT or block.cells.max() >= len(points):
            raise InputError("a cell uses a node that is never defined. Export the mesh again.")
    unusable = np.flatnonzero(~(np.abs(points) < _FARTHEST).all(axis=1))
    if len(unusable) and any(np.isin(block.cells, unusable).any() for block in blocks):
        raise InputError("a node has a coordinate that is not a number, or is huge. Export the mesh again.")


def _usable_ties(ties: Sequence[Tie], boundaries: Mapping[str, Indices], scale: float) -> list[Tie]:
    """The ties between boundaries that exist, with their reach in metres."""
    usable = []
    for tie in ties:
        missing = [name for name in (tie.first, tie.second) if name not in boundaries]
        if missing:
            warn(f'The tie "{tie.name}" passes no heat: "{missing[0]}" covers no face of a cell.')
        else:
            usable.append(replace(tie, reach=None if tie.reach is None else tie.reach * scale))
    return usable


def _usable_aliases(aliases: Aliases, groups: Mapping[str, Indices]) -> Aliases:
    """The aliases that stand for groups which exist, and that no group's own name hides."""
    kept = {alias: tuple(name for name in names if name in groups) for alias, names in aliases.items()}
    return {alias: names for alias, names in sorted(kept.items()) if names and alias not in groups}


def _gather(blocks: list[Block], numbers: Indices) -> tuple[dict[str, Indices], dict[int, Indices]]:
    """The `numbers` of the rows in each group and in each piece, where rows run on through the blocks."""
    groups = defaultdict(list)
    pieces = defaultdict(list)
    start = 0
    for block in blocks:
        for name, rows in block.groups.items():
            if len(rows):
                groups[name].append(numbers[start + rows])
        if block.piece is not None:
            pieces[block.piece].append(numbers[start : start + len(block.cells)])
        start += len(block.cells)
    by_name = {name: union(parts) for name, parts in groups.items()}
    return by_name, {piece: union(parts) for piece, parts in pieces.items()}


def _match_facets(
    mesh: Mesh, blocks: list[Block], renumber: Indices
) -> tuple[dict[str, Indices], dict[int, Indices]]:
    """The sides in each group and each piece of facets. A facet between two cells gives both its sides."""
    blocks = [block for block in blocks if block.groups or block.piece is not None]
    if not blocks:
        return {}, {}
    faces = np.array(mesh.reference.faces)

    def corners_of(block: Block) -> Indices:
        """Facets of another shape than the cells' own get corners that match nothing."""
        if block.shape == mesh.reference.face_type:
            return renumber[block.corners]
        return np.full((len(block.cells), faces.shape[1]), -1)

    rows = [corners_of(block) for block in blocks]
    is_on_facet = np.isin(np.arange(len(mesh.points)), np.concatenate(rows))[mesh.cells]
    candidates = np.flatnonzero(np.column_stack([is_on_facet.T[face].all(axis=0) for face in faces]))
    first, numbers = number_rows(np.concatenate([mesh.side_corners(candidates), *rows]))
    lowest, highest = np.full((2, len(first)), -1)
    matched = first < len(candidates)
    lowest[matched] = candidates[first[matched]]
    np.maximum.at(highest, numbers[: len(candidates)], candidates)

    def to_sides(facets: Indices) -> Indices:
        on_cells = facets[matched[facets]]
        return union([lowest[on_cells], highest[on_cells]])

    groups, pieces = _gather(blocks, numbers[len(candidates) :])
    for name, facets in groups.items():
        if not matched[facets].all():
            warn(
                f'Some or all of "{name}" is not on the face of any cell, and is left out. '
                "Shells and beams are not modelled, and the body behind it may be missing from the file."
            )
    boundaries = {name: to_sides(facets) for name, facets in groups.items() if matched[facets].any()}
    return boundaries, {piece: to_sides(facets) for piece, facets in pieces.items() if matched[facets].any()}


def _node_set_sides(
    mesh: Mesh, raw: RawMesh, regions: Mapping[str, Indices], used: Indices
) -> dict[str, Indices]:
    """The outer sides in each of the file's node sets. `used` has the file's number of each node of the mesh."""
    found = {}
    for name, nodes in raw.node_sets.items():
        in_set = np.isin(used, nodes)
        # Abaqus writes the nodes of a set of cells under the same name.
        copies_region = (
            name in regions and in_set[mesh.cells[regions[name], : len(mesh.reference.corners)]].all()
        )
        sides = _sides_within(mesh, in_set, used >= len(raw.points))
        is_tied = any(name in (tie.first, tie.second) for tie in raw.ties)
        if len(sides) and (is_tied or not copies_region):
            found[name] = sides
    return found


def _sides_within(mesh: Mesh, in_set: NDArray[np.bool_], added: NDArray[np.bool_]) -> Indices:
    """The outer sides whose nodes are `in_set`. If any mid-side nodes are, the file's others must be too."""
    nodes = side_nodes(mesh, mesh.exterior)
    corners = len(mesh.reference.faces[0])
    within = in_set[nodes[:, :corners]].all(axis=1)
    if in_set[nodes[:, corners:]].any():
        within &= (in_set | added)[nodes].all(axis=1)
    return mesh.exterior[within]


def _flatten(points: Points, dimension: int, axisymmetric: bool) -> Points:
    """Keep as many coordinates as the cells have dimensions."""
    if axisymmetric and dimension == 3:
        raise InputError("an axisymmetric mesh is a 2-D section, and this one is 3-D. Drop `axisymmetric`.")
    extent = np.ptp(points, axis=0)
    kept = np.sort(np.argsort(-extent, kind="stable")[:dimension])
    if len(kept) < dimension:
        raise InputError(f"its cells are {dimension}-D, but its nodes have {len(kept)} coordinates.")
    if (np.delete(extent, kept) > 1e-6 * extent[kept].min()).any():
        raise InputError(
            f"its cells are {dimension}-D, but they are tilted or curved out of the "
            f"{'XY plane' if dimension == 2 else 'x axis'}, and shells and beams are not modelled. "
            "Rotate a flat part into the XY plane. For a solid, mesh the volumes and put each in a group: "
            "Gmsh saves only what is in a physical group."
        )
    if kept[-1] >= dimension:
        axes = " and ".join("xyz"[axis] for axis in kept)
        if axisymmetric and kept[0] != 0:
            raise InputError(f"the section lies along {axes}. Draw it in the XY plane, with x as the radius.")
        warn(f"The mesh lies along {axes}, which the case must call {' and '.join('xy'[:dimension])}.")
    points = points[:, kept]
    if axisymmetric:
        if points[:, 0].min() < -1e-6 * extent[0]:
            raise InputError(
                f"x is the radius of an axisymmetric mesh, and it reaches {points[:, 0].min():.4g} m. "
                "Draw half of the section, at x >= 0, with the axis along y."
            )
        points[:, 0] = np.maximum(points[:, 0], 0.0)
    return np.ascontiguousarray(points)


def _orient(mesh: Mesh) -> Mesh:
    """Mirror the node order of the cells that are numbered the other way round."""
    nodes = mesh.reference.nodes
    mirrored = 1 - nodes if mesh.dimension == 1 else nodes[:, [1, 0, 2][: mesh.dimension]]
    mirror = node_order(nodes, mirrored)
    negative = jacobians(mesh, nodes.mean(axis=0, keepdims=True), straight=True)[:, 0] < 0
    if not negative.any():
        return mesh
    return replace(mesh, cells=np.where(negative[:, None], mesh.cells.take(mirror, axis=1), mesh.cells))
