"""The view factors between the patches of an enclosure, made reciprocal and closed so that energy is conserved."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from coolfem.arrays import Floats, Indices
from coolfem.errors import TooLarge
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.joints import exposed_sides
from coolfem.geometry.mesh.measure import side_areas, side_frames, side_nodes
from coolfem.runtime.array_cache import cached_arrays
from coolfem.runtime.lazy import lazy_import
from coolfem.runtime.progress import announce
from coolfem.runtime.seeds import current_seed
from coolfem.solvers.radiation.patches import Faces
from coolfem.solvers.radiation.rays import Landings, Scene
from coolfem.solvers.radiation.tiles import Tiles, choose_divisions, tile

sparse = lazy_import("scipy.sparse")

_METHOD = 3  # raise it with any change to the numbers, so that the cache does not give the old ones
# How many patches each level has, by the mesh's dimension. Their dense matrix sets the last.
_PATCHES = {2: (128, 256, 512, 1024, 2048, 4096), 3: (400, 1600, 4800, 9600)}
_MOST_PATCHES = 13_000
# How many rays each patch casts. They grow at first, so that the levels also show what noise adds to a peak.
_RAYS = {2: (4096, 8192, 8192, 8192, 8192, 8192), 3: (1024, 2048, 2048, 2048)}
_TILES_PER_PATCH = {2: 4, 3: 16}
_TILE_ANGLE = math.radians(5)  # at level 0: how far a curved face may turn within one tile
_SECTORS = (64, 128)  # of a revolution, by level
_CLOSED = 1e-9  # how nearly the rows must sum to 1
_MOST_SCALINGS = 200
_FEWEST_RAYS = 1e-6  # a patch that is wholly buried keeps this much of one ray, and sees only itself


@dataclass(frozen=True, eq=False)
class ViewFactors:
    """The patches of an enclosure, and what each sees. Areas are in m^2, for a planar mesh that is 1 m deep.

    For each patch, its exchange areas A F with all patches and with the opening sum to its area. That is its exposed
    area: what lies against another body, or in a joint, is left out.
    """

    sides: Indices  # of the mesh, surface by surface
    divisions: Indices  # of each side into tiles
    tile_patches: Indices  # the patch of each tile
    surfaces: Indices  # the surface of each patch
    patch_sides: Indices  # one side that each patch lies on
    areas: Floats
    rays: Floats  # how many left each patch's exposed area; infinite if the view factors are exact
    # The upper triangle of the symmetric matrix of exchange areas.
    rows: Indices
    columns: Indices
    values: Floats
    opening: Floats  # the exchange area of each patch with all that is not in the enclosure
    strayed: Floats  # the share of those rays that met other faces of the part
    buried: Floats  # the share of each patch that is not exposed
    stray_side: Indices  # the side, if any, that most of those met

    @cached_property
    def exchange_areas(self) -> Any:
        """The sparse, symmetric matrix of A_i F_ij, in m^2."""
        upper = sparse.csr_array((self.values, (self.rows, self.columns)), shape=(len(self.areas),) * 2)
        return upper + sparse.triu(upper, 1).T

    def between_surfaces(self) -> tuple[Floats, Floats]:
        """The view factors from each surface to each, and last to the opening; and their sampling errors.

        An error is two standard deviations of as many independent rays. The rays are spread more evenly than that.
        """
        count = int(self.surfaces.max()) + 1
        density = self.rays / self.areas
        pairs = self.surfaces[self.rows] * count + self.surfaces[self.columns]
        halved = np.where(self.rows == self.columns, 0.5, 1.0) * self.values

        def summed(between: Floats, to_opening: Floats) -> Floats:
            matrix = np.bincount(pairs, between, count**2).reshape(count, count)
            return np.column_stack([matrix + matrix.T, np.bincount(self.surfaces, to_opening)])

        areas = np.bincount(self.surfaces, self.areas)[:, None]
        variances = summed(halved / (density[self.rows] + density[self.columns]), self.opening / density)
        variances[np.diag_indices(count)] *= 2  # a ray between two patches of one surface counts both ways
        return summed(halved, self.opening) / areas, 2 * np.sqrt(variances) / areas


def view_factors(mesh: Mesh, surfaces: Sequence[Indices], level: int) -> ViewFactors:
    """The view factors between `surfaces`, each a set of outer sides. All other outer sides cast shadows.

    Each `level` about halves the patches' size. The result depends on nothing but the arguments and the current
    seed, and is kept in the cache.
    """
    sides = np.concatenate(surfaces)
    labels = np.repeat(np.arange(len(surfaces)), [len(each) for each in surfaces])
    if mesh.dimension == 1:
        return _across_gaps(mesh, sides, labels)
    others = np.setdiff1d(mesh.exterior, sides)
    if mesh.axisymmetric:
        others = others[mesh.side_centres(others)[:, 0] > 1e-9 * mesh.points[:, 0].max()]
    every = np.append(sides, others)
    seed = current_seed()
    digest = hashlib.sha256(repr((_METHOD, mesh.cell_type, mesh.axisymmetric, level, seed)).encode())
    nodes = side_nodes(mesh, every)
    for array in (
        labels,
        every,
        exposed_sides(mesh, others),
        nodes,
        mesh.points[nodes],
        mesh.bodies[mesh.side_cells(sides)],
    ):
        digest.update(repr(array.shape).encode() + np.ascontiguousarray(array).tobytes())

    def compute() -> dict[str, Any]:
        views = _by_rays(mesh, every, labels, level, seed)
        return {field.name: getattr(views, field.name) for field in fields(views)}

    return ViewFactors(**cached_arrays("view-factors", digest.hexdigest(), compute))


def _by_rays(mesh: Mesh, every: Indices, labels: Indices, level: int, seed: int) -> ViewFactors:
    """`every` is all the outer sides. The first are the enclosure's, and `labels` are their surfaces."""
    sides = every[: len(labels)]
    counts = _PATCHES[mesh.dimension]
    if level >= len(counts):
        raise TooLarge(
            f"an enclosure takes at most {len(counts) - 1} refinements, which give it {counts[-1]:,} patches.",
            "accuracy.refinement",
        )
    faces = Faces(mesh, sides, labels)
    wanted = np.zeros(len(every))
    wanted[: len(sides)] = faces.shares * counts[level] * _TILES_PER_PATCH[mesh.dimension]
    tiles = tile(mesh, every, choose_divisions(mesh, every, wanted, _TILE_ANGLE / 2**level))
    is_own = tiles.facets < len(sides)
    own = Tiles(tiles.divisions[: len(sides)], tiles.facets[is_own], tiles.corners[is_own])
    patches = faces.patches(own, counts[level])
    count = int(patches.max()) + 1
    if count > _MOST_PATCHES:
        raise TooLarge(
            f"the enclosure has so many separate faces that it needs {count:,} patches, and the limit is "
            f"{_MOST_PATCHES:,}. Remove small details from the part, or leave faces that matter little out of it."
        )

    rays = _RAYS[mesh.dimension][level]
    announce(f"Casting {rays * count:,} rays between {count:,} patches")
    sectors = _SECTORS[min(level, len(_SECTORS) - 1)] if mesh.axisymmetric else 0
    in_joints = np.flatnonzero(~is_own & ~np.isin(every, exposed_sides(mesh, every))[tiles.facets])
    landings = Scene(tiles, sectors).cast(patches, rays, seed * len(_PATCHES[2]) + level, in_joints)
    exposed_rays = np.maximum(rays - landings.buried, _FEWEST_RAYS)

    # The tiles are flat, but they stand for the curved facets' whole area.
    sizes = own.sizes * (own.corners[:, :, 0].mean(axis=1) if mesh.axisymmetric else 1.0)
    areas = np.bincount(
        patches, sizes * (side_areas(mesh, sides) / np.bincount(own.facets, sizes))[own.facets]
    )
    areas *= exposed_rays / rays
    facets = own.facets[np.unique(patches, return_index=True)[1]]
    upper, opening = _reciprocal_and_closed(landings, areas, exposed_rays)
    by_side = np.bincount(tiles.facets, landings.by_stray_tile)
    return ViewFactors(
        sides=sides,
        divisions=own.divisions,
        tile_patches=patches,
        surfaces=labels[facets],
        patch_sides=sides[facets],
        areas=areas,
        rays=exposed_rays,
        rows=upper.row,
        columns=upper.col,
        values=upper.data,
        opening=opening,
        strayed=landings.strayed / exposed_rays,
        buried=landings.buried / rays,
        stray_side=every[[by_side.argmax()]] if by_side.any() else every[:0],
    )


def _reciprocal_and_closed(landings: Landings, areas: Floats, rays: Floats) -> tuple[Any, Floats]:
    """The upper triangle of the exchange areas, and each patch's exchange area with the opening, in m^2."""
    # The rays from i to j and those from j to i measure one exchange area. Each counts by its rays per area.
    density = rays / areas
    both_ways = (landings.hits + sparse.diags_array(np.where(rays < 1, rays, 0.0))).tocsr()
    both_ways = (both_ways + both_ways.T).tocoo()
    both_ways.data /= density[both_ways.row] + density[both_ways.col]
    opening = (landings.escaped + landings.strayed) / density
    matrix = both_ways.tocsr()

    # Sinkhorn's iteration scales row i and column i alike, until each row sums to its area. It is no root search:
    # where two faces see little but each other it stalls near the answer, and `Radiosity` returns the small
    # rest to the patch itself, which conserves energy too.
    scales = np.ones(len(areas))
    for _ in range(_MOST_SCALINGS):
        sums = scales * (matrix @ scales + opening) / areas
        if np.abs(sums - 1).max() < _CLOSED:
            break
        scales /= np.sqrt(sums)
    both_ways.data *= scales[both_ways.row] * scales[both_ways.col]
    return sparse.triu(both_ways, format="coo"), scales * opening


def _across_gaps(mesh: Mesh, sides: Indices, labels: Indices) -> ViewFactors:
    """The exact view factors of a line mesh, whose faces are infinite planes or coaxial cylinders."""
    outer = mesh.exterior[side_areas(mesh, mesh.exterior) > 0]
    places, normals = (array[:, 0] for array in side_frames(mesh, outer))
    order = np.lexsort((-normals, places))
    outer, normals = outer[order], normals[order]
    areas = side_areas(mesh, sides)
    numbers = {side: number for number, side in enumerate(sides.tolist())}
    matrix = np.zeros((len(sides), len(sides)))
    strayed = np.zeros(len(sides))
    stray_side = sides[:0]
    for position in np.flatnonzero(np.isin(outer, sides)):
        number = numbers[outer[position]]
        facing = position + int(normals[position])
        seen = areas[number]
        if mesh.axisymmetric and normals[position] < 0:  # a bore sees whatever is inside it, and else itself
            seen = side_areas(mesh, outer[[facing]])[0] if facing >= 0 else 0.0
            matrix[number, number] = areas[number] - seen
        if not 0 <= facing < len(outer):
            continue
        if outer[facing] in numbers:
            matrix[number, numbers[outer[facing]]] = seen
        else:
            strayed[number] = seen / areas[number]
            stray_side = outer[[facing]]
    rows, columns = np.nonzero(np.triu(matrix))
    opening = areas - matrix.sum(axis=1)
    return ViewFactors(
        sides=sides,
        divisions=np.ones(len(sides), dtype=np.int64),
        tile_patches=np.arange(len(sides)),
        surfaces=labels,
        patch_sides=sides,
        areas=areas,
        rays=np.full(len(sides), np.inf),
        rows=rows,
        columns=columns,
        values=matrix[rows, columns],
        opening=np.where(opening > 1e-12 * areas, opening, 0.0),
        strayed=strayed,
        buried=np.zeros(len(sides)),
        stray_side=stray_side,
    )
