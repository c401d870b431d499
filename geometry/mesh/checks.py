"""Refuse a boundary on which a condition would silently do nothing."""

from coolfem.arrays import Indices
from coolfem.errors import InputError
from coolfem.geometry.mesh.core import Mesh


def require_exterior(mesh: Mesh, name: str) -> None:
    """Refuse a boundary that has no outer area: a term on it would integrate to zero."""
    sides = mesh.boundary(name)
    inside = int((mesh.opposite[sides] >= 0).sum())
    if inside:
        lies = "lies" if inside == len(sides) else "lies partly"
        raise InputError(
            f'the boundary "{name}" {lies} inside the part, where no condition can act. Name outer faces only.'
        )
    if not len(sides) or _lies_on_axis(mesh, sides):
        raise InputError(f'the boundary "{name}" has no area, so a condition on it would do nothing.')


def _lies_on_axis(mesh: Mesh, sides: Indices) -> bool:
    if not mesh.axisymmetric:
        return False
    return bool(mesh.side_centres(sides)[:, 0].max() <= 1e-12 * mesh.points[:, 0].max())
