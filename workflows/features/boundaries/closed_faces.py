"""What a boundary that takes faces in bulk does about the walls of closed voids, which no surroundings reach."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coolfem.arrays import Indices
from coolfem.errors import warn
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.footprints import Extent, Footprint
from coolfem.geometry.mesh.formatting import place_of, title_of
from coolfem.geometry.mesh.voids import Voids, find_voids
from coolfem.workflows.features.boundaries.schema import BoundaryTable


def without_voids(
    boundary: BoundaryTable, acts: bool, extent: Extent, mesh: Mesh, others: Sequence[Footprint]
) -> Extent:
    """The extent of a boundary that takes faces without naming each; with a warning, if some line a closed void.

    `remaining` leaves those out, unless they are all that it has. `others` are the boundaries that are chosen so far.
    A boundary `acts` if it has a condition, a link or a cooler.
    """
    voids = find_voids(mesh)
    closed = np.intersect1d(voids.closed.sides, extent.sides)
    if not len(closed):
        return extent
    name, walls = f'The boundary "{boundary.name}"', _walls(mesh, voids, closed)
    takes_both = np.isin(extent.sides, voids.open.sides).any()
    if mesh.dimension == 2 and not mesh.axisymmetric:
        if takes_both and acts:
            warn(
                f"{name} also takes {walls}. A hole in a planar part counts as a bore that is open at its "
                "ends. If it is sealed, list its walls as a boundary with no condition."
            )
        return extent
    if not (boundary.remaining and takes_both):
        if acts and (takes_both or boundary.remaining):
            warn(
                f"{name} takes {walls}, which the surroundings do not reach. "
                "If it should not act there, select other faces."
            )
        return extent

    # A loose part in a void has nothing else to cool it.
    bodies = mesh.joined_bodies
    attached = bodies[mesh.side_cells(np.concatenate([voids.open.sides, *(other.sides for other in others)]))]
    is_loose = ~np.isin(bodies[mesh.side_cells(closed)], attached)
    if is_loose.any():
        loose = title_of(mesh, mesh.side_cells(closed[is_loose]))
        warn(
            f"{name} takes the faces of {loose}, which lies loose in a closed void where the surroundings "
            "do not reach. Give those faces a boundary of their own."
        )
    if not is_loose.all():
        warn(
            f"{name} leaves out {_walls(mesh, voids, closed[~is_loose])}, as the surroundings do not "
            "reach there. To act on them, select them."
        )
    left_out = np.setdiff1d(closed[~is_loose], voids.open.sides)
    return replace(
        extent, sides=np.setdiff1d(extent.sides, left_out), open_only=np.intersect1d(closed, voids.open.sides)
    )


def _walls(mesh: Mesh, voids: Voids, sides: Indices) -> str:
    """Some closed faces, in words."""
    noun = "hole" if mesh.dimension == 2 and not mesh.axisymmetric else "closed void"
    nearest = np.linalg.norm(voids.centres - mesh.side_centres(sides[:1]), axis=1).argmin()
    if len(voids.centres) == 1:
        return f"the walls of a {noun} around {place_of(voids.centres[nearest])}"
    return f"the walls of {noun}s, such as that around {place_of(voids.centres[nearest])}"
