"""Find where the radiation of an enclosure goes, other than to its own boundaries."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from coolfem.arrays import Floats, Indices
from coolfem.errors import InputError, warn
from coolfem.geometry.mesh import Mesh
from coolfem.geometry.mesh.faces import rim_keys
from coolfem.geometry.mesh.formatting import place_of
from coolfem.geometry.mesh.measure import facet_type, side_frames
from coolfem.solvers.heat.symmetry import Symmetry
from coolfem.solvers.radiation.view_factors import ViewFactors

_LOST_RAYS = 3  # so many may slip between tiles by rounding, and as many again in each million
_NOTICEABLE = 0.01  # the share that is worth a warning
_CLOSE_IT = "List every face round the cavity, and none that looks outward; or give ambient_temperature, if it is open."


def require_closed(views: ViewFactors, names: Sequence[str], mesh: Mesh) -> None:
    """Refuse an enclosure, whose boundaries have these `names`, if radiation leaves it. The error says where."""
    lost = views.opening / views.areas
    is_exact = np.isinf(views.rays).any()
    is_seen = lost.any() if is_exact else lost @ views.rays > _LOST_RAYS * (1 + 1e-6 * views.rays.sum())
    if not is_seen or views.opening.sum() <= _slit_area(mesh):
        if len(beyond := _beyond_the_rim(views.sides, mesh)):
            raise InputError(
                f"the enclosure is not closed: it borders on a face that it does not list, {_where(beyond, mesh)}. "
                f"{_CLOSE_IT}"
            )
        return
    share = views.opening.sum() / views.areas.sum()
    escaped = lost - views.strayed
    if len(views.stray_side) and views.strayed @ views.areas > 0.1 * views.opening.sum():
        where = f"Much of it meets faces that the enclosure does not list, {_where(views.stray_side, mesh)}."
    else:
        patch = escaped.argmax()
        place = _where(views.patch_sides[[patch]], mesh)
        where = f'Most escapes from the boundary "{names[views.surfaces[patch]]}", {place}.'
    raise InputError(
        f"the enclosure is not closed: {100 * share:.3g} % of its radiation leaks out. {where} {_CLOSE_IT}"
    )


def _beyond_the_rim(sides: Indices, mesh: Mesh) -> Indices:
    """The other faces' sides at which these end, joints aside. They show a hole that is too small for the rays."""
    if mesh.dimension == 1:
        return sides[:0]
    rims = rim_keys(mesh, sides)[_is_open_rim(sides, mesh)]
    if mesh.joints is not None:
        rims = np.setdiff1d(rims, rim_keys(mesh, mesh.joints.pairs.ravel()))
    others = np.setdiff1d(Symmetry().outer_sides(mesh), sides)
    return others[np.isin(rim_keys(mesh, others), rims).any(axis=1)]


def _is_open_rim(sides: Indices, mesh: Mesh) -> NDArray[np.bool_]:
    """For each rim of each side, whether these sides end there. A closed surface has an even number at each rim."""
    keys = rim_keys(mesh, sides)
    _, positions, counts = np.unique(keys.ravel(), return_inverse=True, return_counts=True)
    return (counts[positions] % 2 == 1).reshape(keys.shape)


def _slit_area(mesh: Mesh) -> float:
    """The most area, in m^2, by which the gaps of joints may be open at their edges. A contact fills its gap."""
    if mesh.joints is None or mesh.dimension == 1:
        return 0.0
    sides = np.unique(mesh.joints.pairs)
    rims = mesh.side_corners(sides)[:, np.array(facet_type(mesh).faces)]
    ends = mesh.points[rims[_is_open_rim(sides, mesh)]]
    if mesh.dimension == 3:
        length = float(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum())
    else:
        length = 2 * np.pi * ends[:, 0, 0].sum() if mesh.axisymmetric else len(ends)
    return float(length * np.abs(mesh.joints.gaps).max())


def warn_of_strays(views: ViewFactors, enclosure: str, names: Sequence[str], mesh: Mesh) -> None:
    """Warn of radiation that meets faces which are not in an open enclosure."""
    areas = np.bincount(views.surfaces, views.areas)
    strayed = np.bincount(views.surfaces, views.strayed * views.areas) / areas
    # They are judged beside the true opening: in a cold cavity, a small face that counts as a warm ambient rules.
    opening = np.bincount(views.surfaces, views.opening) / areas
    strayed[strayed <= _NOTICEABLE * opening] = 0.0
    worst = int(strayed.argmax())
    if strayed.any():
        warn(
            f'{100 * strayed.max():.3g} % of the radiation of "{names[worst]}" meets faces that are not '
            f'in the enclosure "{enclosure}", {_where(views.stray_side, mesh)}. They cast shadows, but count as '
            "its ambient, and take no heat. To make them take part, list them as a boundary with an emissivity."
        )


def warn_of_covered_faces(views: ViewFactors, names: Sequence[str], areas: Floats, mesh: Mesh) -> None:
    """Warn of a boundary whose rays start inside another body. `areas` (m^2) are those that joints leave of each."""
    buried = 1 - (np.bincount(views.surfaces, views.areas) + _slit_area(mesh)) / areas
    worst = int(buried.argmax())
    if buried.max() > _NOTICEABLE:
        patch = (views.buried * (views.surfaces == worst)).argmax()
        warn(
            f'{100 * buried.max():.3g} % of the boundary "{names[worst]}" lies against or inside another '
            f"body, {_where(views.patch_sides[[patch]], mesh)}, and exchanges no radiation there. Leave those "
            "faces out of it, or draw the gap between the two."
        )


def _where(side: Indices, mesh: Mesh) -> str:
    """The place of the first side, in words."""
    cell = mesh.side_cells(side)[0]
    regions = [name for name, cells in mesh.regions.items() if cell in cells]
    region = f' on the region "{regions[0]}"' if regions else ""
    return f"near {place_of(side_frames(mesh, side[:1])[0][0])}{region}"
