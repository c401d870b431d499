"""What a mesh really holds, as plain data: the check on a wrong unit, a lost body or a missed contact."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from coolfem.arrays import Indices
from coolfem.geometry.mesh.core import Mesh, members
from coolfem.geometry.mesh.formatting import names_of, place_of
from coolfem.geometry.mesh.measure import cell_qualities, cell_volumes, side_areas, total_area
from coolfem.geometry.mesh.proximity import facing, thin_gap

__all__ = ["Audit", "Body", "NearContact", "audit", "near_contacts"]

_POOR = 0.01  # the quality below which a cell is worth a mention


@dataclass(frozen=True)
class Body:
    """Cells that heat can pass between. The volume is in m^3."""

    regions: tuple[str, ...]
    volume: float
    cells: int


@dataclass(frozen=True)
class NearContact:
    """Two surfaces that face each other closely, or touch, and that no heat crosses.

    `first` and `second` are the regions on either side, `gap` is the median gap and `at` a point in it.
    Lengths are in m and the area is in m^2.
    """

    first: tuple[str, ...]
    second: tuple[str, ...]
    gap: float
    area: float
    at: tuple[float, ...]

    def __str__(self) -> str:
        first, second = (
            " / ".join(f'"{n}"' for n in names) or "a part" for names in (self.first, self.second)
        )
        if self.gap > 0:
            state = f"are {self.gap * 1e6:.3g} µm apart"
            advice = (
                "list a contact between them (with a max_gap, if they touch elsewhere), raise mesh.merge_tolerance, "
                "or fill the gap with a solid"
            )
        else:
            state = "touch or overlap, with meshes that do not match"
            advice = "list a contact between them, or raise mesh.merge_tolerance"
        return (
            f"{first} and {second} {state}, over {self.area:.3g} m² near {place_of(self.at)}, "
            f"and no heat crosses there. If it should, {advice}."
        )


@dataclass(frozen=True)
class Audit:
    """In SI. A planar mesh counts as one metre deep, and an axisymmetric one as a whole turn."""

    cell_type: str
    cells: int
    nodes: int
    lower: tuple[float, ...]
    size: tuple[float, ...]
    volume: float
    region_volumes: Mapping[str, float]
    boundary_areas: Mapping[str, float]
    interior_areas: Mapping[str, float]  # of the boundaries that lie partly or wholly between cells
    unassigned_cells: int
    unassigned_volume: float
    bodies: tuple[Body, ...]
    near_contacts: tuple[NearContact, ...]
    worst_quality: float  # 1 for a regular cell, 0 for a flat one, and less for one that is inside out
    median_quality: float
    poor_cells: int

    @property
    def warnings(self) -> list[str]:
        """A sentence on each finding that may make the results wrong."""
        warnings = [str(contact) for contact in self.near_contacts]
        if self.unassigned_cells:
            warnings.append(
                f"{self.unassigned_cells} cells ({self.unassigned_volume:.3g} m³) are in no region."
            )
        if self.worst_quality <= 0:
            warnings.append("Some cells are inside out at a corner or an edge. Mesh the part again.")
        return warnings


def audit(mesh: Mesh, *, reach: float | None = None) -> Audit:
    """Measure a mesh. `reach` is the widest gap, in m, that counts as a near-contact."""
    volumes = cell_volumes(mesh)
    qualities = cell_qualities(mesh)
    unassigned = np.ones(len(mesh.cells), dtype=bool)
    for cells in mesh.regions.values():
        unassigned[cells] = False
    inner = {name: sides[mesh.opposite[sides] >= 0] for name, sides in mesh.boundaries.items()}
    bodies = members(mesh.joined_bodies)
    return Audit(
        cell_type=mesh.cell_type,
        cells=len(mesh.cells),
        nodes=len(mesh.points),
        lower=tuple(mesh.points.min(axis=0).tolist()),
        size=tuple(np.ptp(mesh.points, axis=0).tolist()),
        volume=float(volumes.sum()),
        region_volumes={name: float(volumes[cells].sum()) for name, cells in mesh.regions.items()},
        boundary_areas={name: total_area(mesh, sides) for name, sides in mesh.boundaries.items()},
        interior_areas={name: total_area(mesh, sides) for name, sides in inner.items() if len(sides)},
        unassigned_cells=int(unassigned.sum()),
        unassigned_volume=float(volumes[unassigned].sum()),
        bodies=tuple(
            Body(names_of(mesh, cells), float(volumes[cells].sum()), len(cells)) for cells in bodies
        ),
        near_contacts=near_contacts(mesh, reach=reach),
        worst_quality=float(qualities.min()),
        median_quality=float(np.median(qualities)),
        poor_cells=int((qualities < _POOR).sum()),
    )


def near_contacts(mesh: Mesh, *, reach: float | None = None) -> tuple[NearContact, ...]:
    """Outer surfaces that face each other within `reach` metres and have no joint, narrowest gap first.

    By default the reach is 0.2 mm, or 1 % of the mesh's diagonal if that is less.
    """
    if reach is None:
        reach = thin_gap(mesh)
    pairs, gaps = facing(mesh, mesh.exterior, reach)
    if mesh.joints is not None:
        is_apart = ~np.isin(pairs, mesh.joints.pairs).all(axis=1)
        pairs, gaps = pairs[is_apart], gaps[is_apart]
    if not len(pairs):
        return ()
    cells = mesh.side_cells(pairs)
    traits = [mesh.bodies[cells], *(np.isin(cells, region) for region in mesh.regions.values())]
    # A part is the cells of one body that are in the same regions.
    parts = _label_rows(np.stack(traits, axis=2).reshape(cells.size, -1)).reshape(-1, 2)
    areas = side_areas(mesh, pairs[:, 0])
    contacts = []
    for rows in members(_label_rows(np.sort(parts, axis=1))):
        # The area is seen from both sides, and the side with the finer cells measures it better.
        views = [rows[parts[rows, 0] == part] for part in np.unique(parts[rows])]
        view = max(views, key=len)
        middle = view[np.argsort(gaps[view])[len(view) // 2]]
        first, second = sorted(names_of(mesh, cells[middle, [k]]) for k in range(2))
        gap = float(gaps[middle]) if gaps[middle] > 1e-9 else 0.0
        at = tuple(mesh.side_centres(pairs[middle, :1])[0].tolist())
        area = float(areas[view].sum())
        if len(views) == 1:  # a part that faces itself has both surfaces in one view
            area /= 2
        contacts.append(NearContact(first, second, gap, area, at))
    return tuple(sorted(contacts, key=lambda contact: contact.gap))


def _label_rows(rows: Indices) -> Indices:
    """Number the rows so that equal ones share a number."""
    return np.unique(rows, axis=0, return_inverse=True)[1]
