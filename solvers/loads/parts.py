"""A load as small parts, and the rise in temperature that their heat would make in a half-space."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.geometry.mesh import Mesh, Points
from coolfem.solvers.loads.integration import revolved
from coolfem.solvers.loads.profiles import ShapedProfile
from coolfem.solvers.loads.sampling import read
from coolfem.solvers.loads.subcells import Subcells, element_of, sizes_of


@dataclass(frozen=True, eq=False)
class Parts:
    """What is known of each of some subcells. Heats are not weighted by the radius, and none is negative."""

    cells: Indices
    centres: Points  # m, of the heat
    sizes: Floats  # m
    owner_sizes: Floats  # m, of the cell or the facet
    heats: Floats
    uneven: Floats  # what is left of the heat without the even part of the load
    rough: Floats  # the same, as far as the load is not linear
    hidden: Floats  # the heat that its smaller parts could be found to hold
    watts: Floats  # the net heat, weighted by the radius
    is_cut: Any

    def __getitem__(self, rows: Any) -> "Parts":
        return Parts(*(getattr(self, each.name)[rows] for each in fields(self)))


def even_part(sets: list[Subcells], profile: ShapedProfile) -> float:
    """The even part of a load: its median density, from a sample of the subcells."""
    values, weights = [], []
    for subcells in sets:
        step = len(subcells) // 1000 + 1
        readings = read(subcells[::step], profile, 2, 1)
        values.append(readings.values[:, : readings.count].ravel())
        weights.append(step * readings.weights.ravel())
    return float(
        np.quantile(np.concatenate(values), 0.5, weights=np.concatenate(weights), method="inverted_cdf")
    )


def parts_of(subcells: Subcells, profile: ShapedProfile, background: float, rough: float) -> Parts:
    """What a profile puts into subcells, above an even `background`. One that is `rough` from linear counts in full."""
    mesh, reference = subcells.mesh, subcells.reference
    described = []
    for chunk in subcells.chunks():
        readings = read(chunk, profile, 3 if reference.dimension == 3 else 4, 1)
        count, weights = readings.count, readings.weights
        values, positions = readings.values[:, :count], readings.positions[:, :count]
        measures = weights.sum(axis=1)
        heats = (weights * np.abs(values)).sum(axis=1)
        # Where a load ends within a facet, all of it is uneven.
        loads = weights * np.abs(values - (0.0 if chunk.is_cut else background))
        uneven = loads.sum(axis=1)
        misfit = (weights * np.abs(readings.misfits[:, :count])).sum(axis=1)
        shares = loads + 1e-9 * weights * (uneven / np.maximum(measures, 1e-300))[:, None] + 1e-300
        centres = (shares[:, None] @ positions)[:, 0] / shares.sum(axis=1, keepdims=True)
        corners = readings.positions[:, count : count + len(reference.corners)]
        element = element_of(mesh, chunk.on_sides)
        owner_corners = mesh.side_corners(chunk.owners) if chunk.on_sides else mesh.cells[chunk.owners]
        described.append(
            Parts(
                cells=mesh.side_cells(chunk.owners) if chunk.on_sides else chunk.owners,
                centres=centres,
                sizes=np.maximum(sizes_of(reference, corners), 1e-12 * np.abs(corners).max()),
                owner_sizes=sizes_of(element, mesh.points[owner_corners]),
                heats=heats,
                uneven=uneven,
                rough=uneven if chunk.is_cut else np.minimum(uneven, misfit / rough),
                hidden=measures * (readings.hidden + np.abs(readings.misfits).max(axis=1)),
                watts=(weights * values * revolved(mesh, positions)).sum(axis=1),
                is_cut=np.full(len(chunk), chunk.is_cut),
            )
        )
    return joined(described)


def joined(sets: list[Parts]) -> Parts:
    """Several sets of parts as one."""
    return Parts(*(np.concatenate([getattr(parts, each.name) for parts in sets]) for each in fields(Parts)))


def spreading(mesh: Mesh, distances: Any, far: Any) -> Floats:
    """The rise at some distances from a unit of heat on a half-space of unit conductivity, over that `far` away."""
    if mesh.dimension == 3:
        return (1 / distances - 1 / far) / (2 * np.pi)
    return np.log(far / distances) / np.pi if mesh.dimension == 2 else np.asarray(far - distances)


def own_rise(mesh: Mesh, sizes: Any) -> Floats:
    """The same within a subcell of each size, from its own heat."""
    return spreading(mesh, sizes / 4, 2 * sizes)


def distances_to(parts: Parts, targets: Points) -> Floats:
    """From each target to the heat of each part, which is spread over that part."""
    return np.sqrt(((targets[:, None] - parts.centres) ** 2).sum(axis=2) + (parts.sizes / 4) ** 2)


def strongest(mesh: Mesh, parts: Parts, heats: Floats, count: int) -> Indices:
    """The parts whose heat does most to their own temperature."""
    return np.argpartition(-heats * own_rise(mesh, parts.sizes), min(count, len(heats)) - 1)[:count]


def peak_rise(mesh: Mesh, parts: Parts, heats: Floats) -> float:
    """The highest rise that these heats make. Of very many, the weaker are taken to be far away."""
    length = float(np.linalg.norm(np.ptp(parts.centres, axis=0)) + parts.sizes.max())
    sources = strongest(mesh, parts, heats, 4000)
    densest = np.argmax(heats / parts.sizes**mesh.dimension)
    targets = np.append(strongest(mesh, parts, heats, 8), densest)
    rises = spreading(mesh, distances_to(parts[sources], parts.centres[targets]), 2 * length) @ heats[sources]
    return float(rises.max() + (heats.sum() - heats[sources].sum()) * spreading(mesh, length / 3, 2 * length))
